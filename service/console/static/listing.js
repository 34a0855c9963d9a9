// A table of a paged resource that keeps itself up to date.

import { json, poll } from "./api.js";
import { button, errorState, fill, h, keepInAddress, loadingState, table } from "./dom.js";

export const PAGE_LENGTH = 25;

/**
 * `cells(item)` gives a row's contents; `empty(query)` what to show in place of no rows.
 * `prepare(items)` fetches whatever else the cells need.
 * Returns the element, and `filter(query, page)` to start again with other query parameters.
 * The address holds those and the `page`, so that Back returns to the same rows.
 */
export function liveTable({ path, label, head, cells, empty, prepare, seconds, signal }) {
  const body = h("tbody");
  const grid = h("div.card.flush", {}, table(label, head, body));
  const [trouble, content] = [h("div"), h("div")];
  const newer = button("Newer", () => turnTo(cursors.slice(0, -1)));
  const older = button("Older", () => turnTo([...cursors, following]));
  const pager = h("div.row.end", { hidden: true }, newer, older);
  let query, cursors, following, watching;

  function turnTo(trail) {
    cursors = trail;
    keepInAddress({ ...query, page: cursors.join("-") });
    watching?.abort();
    watching = new AbortController();
    const until = AbortSignal.any([signal, watching.signal]);
    newer.disabled = older.disabled = true;
    poll({
      seconds,
      signal: until,
      refresh: async () => {
        const paging = { cursor: cursors.at(-1), limit: PAGE_LENGTH };
        const page = await json(path, { query: { ...query, ...paging }, signal: until });
        await prepare(page.items);
        if (!until.aborted) show(page);
      },
      failed: (error) => {
        if (!grid.isConnected) fill(content);
        fill(trouble, errorState(error));
      },
    });
  }

  function show({ items, next_cursor }) {
    following = next_cursor;
    newer.disabled = !cursors.length;
    older.disabled = !following;
    pager.hidden = newer.disabled && older.disabled;
    fill(trouble);
    updateRows(body, items, cells);
    const wanted = items.length ? grid : empty(query);
    if (content.textContent !== wanted.textContent) fill(content, wanted);
  }

  return {
    element: h("div.stack", {}, trouble, content, pager),
    filter(parameters, page) {
      query = parameters;
      fill(content, loadingState("Loading…"));
      turnTo(page?.match(/\d{1,18}/g) ?? []);
    },
  };
}

/** Only cells that changed are replaced, so that focus, a selection and a click survive. */
export function updateRows(body, items, cells) {
  const ids = new Set(items.map((item) => item.id));
  for (const row of [...body.rows]) if (!ids.has(row.dataset.id)) row.remove();
  const present = new Map([...body.rows].map((row) => [row.dataset.id, row]));
  items.forEach((item, place) => {
    const row = h(
      "tr",
      { "data-id": item.id },
      cells(item).map((cell) => (cell?.tagName === "TD" ? cell : h("td", {}, cell))),
    );
    const shown = present.get(item.id) ?? row;
    if (shown !== body.rows[place]) body.insertBefore(shown, body.rows[place] ?? null);
    [...row.cells].forEach((cell, column) => {
      if (!cell.isEqualNode(shown.cells[column])) shown.cells[column].replaceWith(cell);
    });
  });
}
