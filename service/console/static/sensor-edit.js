// Change a sensor's definition: from its next frame on, or as a correction of the past.

import { json, sendJson, sensorPath } from "./api.js";
import { ask } from "./ask.js";
import { affectsSamples, changeList, changesBetween, changeText, patchOf } from "./changes.js";
import { definitionForm } from "./definition-form.js";
import { errorState, field, fill, h, loadingState, toast } from "./dom.js";
import { moment } from "./format.js";
import { sensorName, sensorPlace } from "./labels.js";

export const EVER = "1970-01-01T00:00:01Z";

const HINT = "Edit this for any field that the form lacks. Only what you change is sent.";

export function sensorEditor({ id, signal }) {
  const name = h("bdi", {}, id);
  const body = h("div");

  async function load() {
    fill(body, loadingState("Loading…"));
    try {
      const { items } = await json(`${sensorPath(id)}/versions`, { signal });
      const definitions = items.map((version) => withoutNulls({ ...version.definition, id: null }));
      fill(name, sensorName({ ...definitions.at(-1), id }));
      fill(body, form(definitions));
    } catch (error) {
      fill(body, errorState(error, error.mayPass && load));
    }
  }

  function form(definitions) {
    const present = definitions.at(-1);
    const past = correction(definitions);

    async function save(definition) {
      const since = past.since();
      const changes = [...(since ? past.changes() : []), ...changesBetween(present, definition)];
      if (since && !changes.length) throw new Error("Change the field that was wrong, and then save.");
      if (!(await isAgreed(changes, since, present))) return;
      await sendJson("PATCH", sensorPath(id), patchOf(changes), { query: { since } });
      toast(changes.length ? "Saved." : "Nothing was changed.");
      if (!signal.aborted) location.hash = sensorPlace(id);
    }

    const footer = present.sample_rate && past.element;
    return definitionForm(present, { action: "Save", save, hint: HINT, footer });
  }

  load();
  const back = h("a", { href: sensorPlace(id) }, name);
  const title = h("h1", {}, h("a", { href: "#/sensors" }, "Sensors"), " / ", back, " / Edit");
  return h("div.stack", {}, h("header.page", {}, title), body);
}

const withoutNulls = (value) => JSON.parse(JSON.stringify(value, (_, each) => each ?? undefined));

/** The choice of correcting the past. That can also take changes that were saved earlier. */
function correction(definitions) {
  const earlier = new Map(
    definitions
      .flatMap((older) => changesBetween(older, definitions.at(-1)))
      .filter(affectsSamples)
      .map((change) => [change.path.join("."), { change, box: h("input", { type: "checkbox" }) }]),
  );
  const options = [...earlier.values()];
  const since = h("input", {
    type: "datetime-local",
    step: 1,
    "data-expects": "Enter a whole date and time, or leave it empty.",
    oninput: () =>
      since.setCustomValidity(new Date(since.value) > Date.now() ? "That is in the future." : ""),
  });
  const details = h(
    "fieldset.stack.tight",
    { hidden: true, disabled: true },
    h("div.entry", {}, field("All that arrived since", since)),
    h("p.hint", {}, "On your own clock. Leave it empty for the whole history."),
    options.length > 0 && h("p", {}, "Apply these earlier changes to the past as well:"),
    options.map(({ change, box }) => h("label.check", {}, box, changeText(change))),
  );
  const wanted = h("input", {
    type: "checkbox",
    onchange: () => (details.hidden = details.disabled = !wanted.checked),
  });
  return {
    element: h(
      "section.card.stack.tight",
      {},
      h("p.hint", {}, "A change holds from the next frame on, as it should for new firmware."),
      h("label.check", {}, wanted, "The definition was wrong: correct the past too"),
      details,
    ),
    since: () => (wanted.checked ? (since.value ? new Date(since.value).toISOString() : EVER) : null),
    changes: () => options.filter(({ box }) => box.checked).map(({ change }) => change),
  };
}

/** Labels, bands and limits can simply be changed back. */
function isAgreed(changes, since, present) {
  if (!since && !changes.some(affectsSamples)) return true;
  const stretch = since === EVER ? "The whole history" : `All that arrived since ${moment(since)}`;
  const effect = since
    ? `${stretch} is decoded again from the stored bytes, and its present samples are replaced.`
    : "Frames that come from now on are read in this way, and those that do not fit are refused.";
  const body = [
    changeList(changes),
    h("p", {}, effect),
    present.learn && h("p", {}, "The sensor may have to forget what it has learned."),
  ];
  const [title, action] = since ? ["Correct the past?", "Correct"] : ["Change the decoding?", "Change"];
  return ask(title, body, { action, isFinal: true });
}
