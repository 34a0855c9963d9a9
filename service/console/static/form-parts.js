// Controls that each show a part of a JSON document.
//
// A part has its `element`, `show(document)`, `value()` and `write(document)`. Only a part whose
// value has changed is asked to write, so whatever a control cannot show stays as it was.

import { button, field, fill, h, select } from "./dom.js";

const OTHER = "as in the JSON";

const steps = (pointer) => pointer.split("/").slice(1);

const valueAt = (document, pointer) => steps(pointer).reduce((node, step) => node?.[step], document);

export const isObject = (value) => value?.constructor === Object;

function put(node, [step, ...rest], value) {
  if (rest.length) put(isObject(node[step]) ? node[step] : (node[step] = {}), rest, value);
  else if (value === undefined) delete node[step];
  else node[step] = value;
}

function typed({ type, value }) {
  if (value.trim() === "") return undefined;
  return type === "number" ? Number(value) : value.trim();
}

/** A text, or with `type: "number"` a number. An empty one is left out of the document. */
export function entry(pointer, label, attributes) {
  const input = h("input", { "data-pointer": pointer, ...attributes });
  return {
    element: h("div.entry", {}, field(label, input)),
    show: (document) => (input.value = valueAt(document, pointer) ?? ""),
    value: () => input.value,
    write: (document) => put(document, steps(pointer), typed(input)),
  };
}

/** `nameOf(value)` is the one of `names` that describes it, and `change(value, name)` a new value. */
export function choice(pointer, label, names, nameOf, change) {
  const menu = select({ "data-pointer": pointer }, [...names, OTHER].map((name) => [name, name]));
  return {
    element: h("div.entry", {}, field(label, menu)),
    show(document) {
      const name = nameOf(valueAt(document, pointer));
      menu.lastChild.hidden = menu.lastChild.disabled = names.includes(name);
      menu.value = names.includes(name) ? name : OTHER;
    },
    value: () => menu.value,
    write: (document) => put(document, steps(pointer), change(valueAt(document, pointer), menu.value)),
  };
}

/** A box for each of `labels`. `ticked(value)` has a truth for each, and `valueOf` undoes that. */
export function boxes(pointer, labels, ticked, valueOf) {
  const inputs = labels.map(() => h("input", { type: "checkbox" }));
  const checks = inputs.map((input, place) => h("label.check", {}, input, labels[place]));
  const value = () => inputs.map((input) => input.checked);
  return {
    element: h("div.entry", { "data-pointer": pointer }, h("div.row.checks", {}, checks)),
    show(document) {
      ticked(valueAt(document, pointer)).forEach((tick, place) => (inputs[place].checked = tick));
    },
    value,
    write: (document) => put(document, steps(pointer), valueOf(value())),
  };
}

/**
 * A list of objects, with a row for each. `columns` maps a key to its label and its input's
 * attributes, or its `choices`. `fresh(items)` is a new item. No two may have the same `name`.
 */
export function rowList(pointer, { noun, hint, columns, fresh }) {
  const list = h("div.stack.tight", { oninput: checkNames });
  let rows = [];

  const control = ([, { choices, ...attributes }], value) =>
    choices
      ? select(attributes, choices.map((name) => [name, name]), value)
      : h("input", { value, ...attributes });

  function newRow(item) {
    const keys = Object.keys(columns);
    const inputs = new Map(keys.map((key) => [key, control(columns[key], item?.[key])]));
    const remove = () => change(rows.filter((other) => other !== row), more);
    const cells = keys.map((key) => h("div.entry", {}, field(columns[key][0], inputs.get(key))));
    const line = h("div.cells", {}, cells, button("Remove", remove, { class: "quiet" }));
    const row = { item, inputs, element: h("div.entry", {}, line) };
    return row;
  }

  function arrange(wanted) {
    rows = wanted;
    rows.forEach(({ element, inputs }, place) => {
      element.dataset.pointer = `${pointer}/${place}`;
      for (const [key, input] of inputs) input.dataset.pointer = `${pointer}/${place}/${key}`;
    });
    fill(list, rows.map((row) => row.element));
    checkNames();
  }

  function change(wanted, focused) {
    arrange(wanted);
    focused.focus();
    focused.select?.();
    more.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function checkNames() {
    const inputs = rows.map((row) => row.inputs.get("name")).filter(Boolean);
    const names = inputs.map(typed);
    names.forEach((name, place) => {
      const isTaken = name && names.indexOf(name) < place;
      inputs[place].setCustomValidity(isTaken ? `Another ${noun} is already called “${name}”.` : "");
    });
  }

  const value = () =>
    rows.map(({ item, inputs }) => ({
      ...item,
      ...Object.fromEntries([...inputs].map(([key, input]) => [key, typed(input)])),
    }));
  const add = () => {
    const row = newRow(fresh?.(value()));
    change([...rows, row], row.element.querySelector("input, select"));
  };
  const more = button(`Add a ${noun}`, add, { class: "small" });
  const last = h("div.row", {}, more, h("span.hint", {}, hint));
  return {
    element: h("div.stack.tight", {}, list, h("div.entry", { "data-pointer": pointer }, last)),
    show(document) {
      const items = valueAt(document, pointer);
      arrange(Array.isArray(items) ? items.map(newRow) : []);
    },
    value,
    write: (document) => put(document, steps(pointer), rows.length ? value() : undefined),
  };
}
