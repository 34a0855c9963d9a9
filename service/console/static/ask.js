// A question in a dialog, for what cannot be undone or needs a few entries.

import { button, errorState, fill, h } from "./dom.js";
import { invalidEntries, showFaults } from "./field-errors.js";

/**
 * Resolves to whether the button `action` was pressed, and `work()` then succeeded. If that
 * fails, the dialog stays and says why. It is a part of the page, and goes with it.
 */
export function ask(title, body, { action, work, isFinal = false }) {
  const trouble = h("div");
  const agree = h(isFinal ? "button.danger" : "button.primary", {}, action);
  const cancel = button("Cancel", () => dialog.close(), { autofocus: isFinal });

  async function onsubmit(event) {
    event.preventDefault();
    fill(trouble);
    const invalid = invalidEntries(form);
    showFaults(form, invalid);
    if (invalid.length) return;
    agree.disabled = true;
    try {
      await work?.();
      dialog.close("agreed");
    } catch (error) {
      fill(trouble, errorState(error));
    }
    agree.disabled = false;
  }

  const form = h(
    "form.stack",
    { novalidate: true, "data-entries": true, onsubmit },
    h("h2", {}, title),
    body,
    trouble,
    h("div.row.end", {}, cancel, agree),
  );
  const dialog = h("dialog.question", { "aria-label": title }, form);
  document.querySelector("main").append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "agreed");
    });
  });
}
