// A sensor's definition in a form and as JSON. Either can be edited, and the other follows.

import { definitionFields } from "./definition-fields.js";
import { button, card, errorState, fill, h } from "./dom.js";
import { clearFault, invalidEntries, markFault, refusedEntries, showFaults } from "./field-errors.js";
import { isObject } from "./form-parts.js";

/**
 * Its button, named `action`, calls `save(definition)`. If that throws the service's refusal, each
 * fault is shown at its field. `hint` stands above the JSON, and `footer` above the button.
 */
export function definitionForm(initial, { action, save, hint, footer }) {
  const { sections, parts } = definitionFields();
  const fields = h("fieldset.card.stack", { oninput: describe }, sections);
  const text = h("textarea", {
    rows: 24,
    spellcheck: "false",
    "aria-label": "Definition as JSON",
    oninput: readText,
  });
  const undo = button("Discard the faulty JSON", discard, { class: "small", hidden: true });
  const submit = h("button.primary", {}, action);
  const trouble = h("div");
  let base, shown; // what the parts were last given, and the value of each then

  const state = (part) => JSON.stringify(part.value());

  function show(definition) {
    base = definition;
    for (const part of parts) part.show(base);
    shown = parts.map(state);
  }

  function read() {
    const definition = structuredClone(base);
    parts.forEach((part, place) => state(part) !== shown[place] && part.write(definition));
    return definition;
  }

  function describe(event) {
    if (event) clearFault(event.target);
    text.value = JSON.stringify(read(), null, 2);
  }

  function readText() {
    showFaults(form, []);
    const { definition, fault = "" } = parsed(text.value);
    text.setCustomValidity(fault);
    // An entry in the form would write over the text, so the form waits until that is mended.
    fields.disabled = Boolean(fault);
    undo.hidden = !fault;
    if (fault) markFault(text, fault);
    else show(definition);
  }

  function discard() {
    describe();
    readText();
    text.focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    fill(trouble);
    const invalid = invalidEntries(form);
    showFaults(form, invalid);
    if (invalid.length) return;
    submit.disabled = true;
    try {
      await save(JSON.parse(text.value));
    } catch (error) {
      if ([409, 422].includes(error.status)) showFaults(form, refusedEntries(form, error, text));
      else fill(trouble, errorState(error)).scrollIntoView({ block: "nearest" });
    }
    submit.disabled = false;
  }

  // Enter in a field would send a definition that is half done.
  const onkeydown = (event) =>
    event.key === "Enter" && event.target.matches("input, select") && event.preventDefault();
  const preview = card("Definition", undo, h("p.hint", {}, hint), h("div.entry", {}, text));
  const form = h(
    "form.definition",
    { novalidate: true, "data-entries": true, onsubmit, onkeydown },
    fields,
    h("div.stack", {}, preview, footer, trouble, h("div.row.end", {}, submit)),
  );
  show(initial);
  describe();
  return form;
}

function parsed(text) {
  try {
    const definition = JSON.parse(text);
    return isObject(definition) ? { definition } : { fault: "A definition is an object in { }." };
  } catch (error) {
    return { fault: `This is not valid JSON yet. ${error.message}` };
  }
}
