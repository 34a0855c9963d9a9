// Faults in a form, each in plain words beside its control.
//
// A control, or a group of them, has its value's JSON pointer or query parameter as `data-pointer`,
// and stands in an `.entry`. `data-expects` says what to enter, in place of the browser's words.

import { h, withCode } from "./dom.js";

const CONTROLS = "input, select, textarea";

let count = 0;

/** What the browser finds wrong, as `[control, text]` pairs. */
export const invalidEntries = (root) =>
  [...root.querySelectorAll(CONTROLS)]
    .filter((control) => control.willValidate && !control.validity.valid)
    .map((control) => [
      control,
      (!control.validity.customError && control.dataset.expects) || control.validationMessage,
    ]);

/** The service's refusal as such pairs. What is about no control goes to `fallback`. */
export function refusedEntries(root, error, fallback) {
  const places = new Map(
    [...root.querySelectorAll("[data-pointer]")].map((place) => [place.dataset.pointer, place]),
  );
  // A conflict has no list of faults, but begins with its field's name.
  const [, field = "", rest = error.message] = /^(\w+): (.*)/s.exec(error.message) ?? [];
  const faults = error.faults?.length ? error.faults : [{ pointer: field && `/${field}`, detail: rest }];
  const label = (name) => places.get(`/${name}`)?.labels?.[0]?.textContent;
  return faults.map(({ pointer, parameter, detail }) => {
    const place = places.get(parameter ?? pointer);
    if (place) return [place, sentence(detail.replace(/`?\b([a-z]+_\w+)`?/g, withLabel(label)))];
    const path = parameter ?? pointer?.slice(1).replaceAll("/", ".");
    return [fallback, path && !detail.startsWith(path) ? `\`${path}\`: ${sentence(detail)}` : detail];
  });
}

const withLabel = (label) => (text, name) => (label(name) ? `“${label(name)}”` : text);

const sentence = (text) =>
  text
    .replace(/^Input should/, "It should")
    .replace(/^[a-z]/, (letter) => letter.toUpperCase())
    .replace(/(?<![.?])$/, ".");

/** Show these faults and no others, and put the cursor on the first. */
export function showFaults(root, faults) {
  for (const control of root.querySelectorAll("[aria-invalid]")) clearFault(control);
  for (const [place, text] of faults) markFault(place, text);
  const first = root.querySelector("[aria-invalid]");
  first?.focus({ preventScroll: true });
  if (first) noteOf(first).scrollIntoView({ block: "center" });
}

export function markFault(place, text) {
  const control = place.matches(CONTROLS) ? place : place.querySelector(`${CONTROLS}, button`);
  if (noteOf(control)) return noteOf(control).append(" ", ...withCode(text));
  const note = h("p.fault", { id: `fault-${++count}`, role: "alert" }, withCode(text));
  place.closest(".entry").append(note);
  control.ariaInvalid = true;
  control.setAttribute("aria-describedby", note.id);
}

export function clearFault(control) {
  noteOf(control)?.remove();
  control.ariaInvalid = null;
  control.removeAttribute("aria-describedby");
}

const noteOf = (control) => document.getElementById(control.getAttribute("aria-describedby"));
