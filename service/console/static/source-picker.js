// What to measure: a built-in example, or the user's own file and how to read it.

import { send } from "./api.js";
import { button, emptyState, field, fill, h, select } from "./dom.js";
import { byteSize } from "./format.js";

const PHOTO_TYPES = ["image/jpeg", "image/webp", "image/gif", "image/bmp", "image/avif"];
const LONGEST_NAME = 200; // of a job
const MOST_COLUMN_BUTTONS = 32; // the menu has the rest
const LAYOUTS = { rows: "A frame in each row", columns: "A frame in each column", image: "An image" };

/** `chosen` is called with the example, or with nothing for a file. A photo keeps `mostPixels`. */
export function sourcePicker(examples, mostPixels, chosen) {
  let current;
  const buttons = examples.map((example) =>
    h(
      "button.example",
      {
        type: "button",
        "aria-pressed": "false",
        title: example.description,
        onclick: () => choose({ example }),
      },
      h("b", {}, example.title),
      h("span", {}, example.description),
    ),
  );
  const onchange = ({ target }) => {
    if (target.files.length) choose({ file: target.files[0] });
    target.value = ""; // so that the same file, once edited, can be chosen again
  };
  const fileName = h("b", {}, "Drop your own file, or browse");
  const drop = h(
    "label.drop",
    {},
    h("input", { type: "file", onchange }),
    fileName,
    h("span", {}, "A table, a log, a sound or an image"),
  );

  const told = (...choices) => select({}, [["", "from the file"], ...choices.map((c) => [c, c])]);
  const options = {
    column: h("input", { placeholder: "name or number" }),
    variable: h("input", { placeholder: "sheet or file" }),
    layout: told("rows", "columns", "image"),
    decimal: told("point", "comma"),
    header: told("true", "false"),
    index: told("true", "false"),
  };
  const fields = Object.entries(options).map(([name, input]) => field(name, input));
  // Once the file's columns are known, this takes the place of typing one.
  const onpick = ({ target }) => {
    setOptions({ column: target.value });
    target.form.requestSubmit();
  };
  const menu = h("select", { onchange: onpick });
  const menuField = h("div", { hidden: true }, field("Signal to recover", menu));
  const details = h(
    "details",
    { hidden: true },
    h("summary", {}, "How to read the file"),
    h("div.pair", {}, fields),
  );

  function setOptions({ column = "", layout = "" }) {
    menu.value = options.column.value = column;
    options.layout.value = layout;
  }

  function choose(source) {
    current = source;
    buttons.forEach((button, index) => (button.ariaPressed = examples[index] === source.example));
    fill(fileName, source.file?.name ?? "Drop your own file, or browse");
    drop.classList.toggle("chosen", Boolean(source.file));
    details.hidden = !source.file;
    menuField.hidden = true;
    for (const input of Object.values(options)) input.value = "";
    chosen(source.example);
  }

  return {
    element: h("div.stack.tight", {}, h("div.examples", {}, buttons, drop), menuField, details),
    chooseFile: (file) => choose({ file }),
    chooseFirst: () => buttons[0].click(),
    isEmpty: () => !current,

    /** The query parameters that say how to read the file. */
    options: () => Object.fromEntries(Object.entries(options).map(([name, { value }]) => [name, value])),

    /** The file's `body`, and `notes` on what was done to it. */
    async read(signal) {
      const { example, file } = current;
      if (example) {
        const response = await send(`v1/examples/${example.name}`, { signal });
        return { body: await response.blob(), notes: [] };
      }
      return PHOTO_TYPES.includes(file.type) ? asPng(file, mostPixels) : readable(file);
    },

    /** What its jobs are called. */
    name() {
      const parts = [current.example?.title ?? current.file.name, options.variable.value, options.column.value];
      return [...parts.filter(Boolean).join(", ")].slice(0, LONGEST_NAME).join("").toWellFormed();
    },

    /** The service's refusal of the file, in words about the file. */
    refusal({ status, message }) {
      if (status !== 413 || !current.file) return message;
      const { name, size } = current.file;
      const limit = /^The body is larger than the limit of (.*)\.$/.exec(message)?.[1];
      const reason = limit ? `This service takes files of up to ${limit}.` : message;
      const advice = "Try a part of it, or run `qcs encode` on your own computer.";
      return `${name} is too large, at ${byteSize(size)}. ${reason} ${advice}`;
    },

    /** The question that the service's `choices` ask. `picked` is called once it is answered. */
    columnPicker({ faults: [{ choices }], message }, picked) {
      const label = (choice) => (/^\d+$/.test(choice) ? `Column ${choice}` : choice);
      const answer = (text, values) =>
        button(text, () => {
          setOptions(values);
          picked();
        });
      const typed = options.column.value;
      const items = choices.map((value) => h("option", { value }, label(value)));
      fill(menu, items).value = "";
      menuField.hidden = false;
      const group = (name, items) => h("div.row.choices", { role: "group", "aria-label": name }, items);
      const columns = choices.slice(0, MOST_COLUMN_BUTTONS).map((column) => answer(label(column), { column }));
      const layouts = Object.entries(LAYOUTS).map(([layout, text]) => answer(text, { layout }));
      return emptyState(
        "Which column is the signal?",
        h("p", {}, typed ? `“${typed}” does not name one column.` : `${current.file.name} has several.`),
        group("Columns", columns),
        choices.length > columns.length && h("p.hint", {}, "The menu below the file lists more."),
        message.includes("`layout`") && [
          h("p.hint", {}, "Or read the whole table as:"),
          group("Layouts", layouts),
        ],
      );
    },

    /** If a message asks for one of the options, put the cursor there. */
    answer(message) {
      const name = /[Ss]et `(\w+)`/.exec(message)?.[1];
      if (!Object.hasOwn(options, name)) return;
      details.open = true;
      options[name].focus();
    },
  };
}

/** A failed upload would be blamed on the service, so a folder or a changed file is found first. */
async function readable(file) {
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw new Error("The file cannot be read. If it has changed, choose it again.");
    });
  return { body: file, notes: [] };
}

/** The browser reads more kinds of photo than the service, and shrinks one before it is sent. */
async function asPng(file, mostPixels) {
  const photo = await createImageBitmap(file).catch(() => {
    throw new Error("The image cannot be read.");
  });
  const scale = Math.min(1, Math.sqrt(mostPixels / (photo.width * photo.height)));
  const side = (length) => Math.min(mostPixels, Math.max(1, Math.floor(length * scale)));
  const [width, height] = [side(photo.width), side(photo.height)];
  const canvas = new OffscreenCanvas(width, height);
  const context = Object.assign(canvas.getContext("2d"), { imageSmoothingQuality: "high" });
  context.drawImage(photo, 0, 0, width, height);
  const note = `Shrank the image from ${photo.width} x ${photo.height} to ${width} x ${height} pixels.`;
  return { body: await canvas.convertToBlob({ type: "image/png" }), notes: scale < 1 ? [note] : [] };
}
