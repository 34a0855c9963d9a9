// A card with one chart of the stretch of history that is in view.

import { download } from "./api.js";
import { printDate } from "./chart.js";
import { button, errorState, fill, h, refill, reporting } from "./dom.js";
import { sensorName } from "./labels.js";
import { clockOffset, printTime } from "./time.js";

const REST = 4; // times as long as a fetch took, before new frames may cause the next

/**
 * `load(signal)` fetches and draws. It resolves to `{caption}`, or to `{lack}`: why there is nothing
 * to draw. Returns the `element`, `load()` for a changed view, and `refresh()` for new frames.
 */
export function panel(title, { tools, lanes, footer, load, signal }) {
  const [trouble, lacking, legend] = [h("div"), h("p.lack", { hidden: true }), h("p.hint.legend")];
  let loading = new AbortController();
  let [rested, isWanted] = [Promise.resolve(), false];

  async function run() {
    loading.abort();
    loading = new AbortController();
    const mine = AbortSignal.any([signal, loading.signal]);
    try {
      const { caption, lack } = await load(mine);
      [lanes.element.hidden, lacking.hidden] = [Boolean(lack), !lack];
      refill(lacking, lack);
      refill(legend, caption);
      fill(trouble);
    } catch (error) {
      if (mine.aborted) return;
      fill(trouble, errorState(error, start));
    }
    lanes.element.classList.toggle("stale", trouble.hasChildNodes());
  }

  function start() {
    const began = performance.now();
    const rest = () => new Promise((done) => setTimeout(done, REST * (performance.now() - began)));
    rested = run().then(rest);
  }

  async function refresh() {
    if (isWanted) return;
    isWanted = true;
    await rested;
    isWanted = false;
    start();
  }

  const element = h(
    "section.card.stack.tight",
    { "aria-label": title },
    h("header", {}, h("h2", {}, title), tools && h("div.row", {}, tools)),
    trouble,
    lanes.element,
    lacking,
    h("footer", {}, legend, footer),
  );
  return { element, load: start, refresh };
}

/** The whole chart has one offset from UTC, so that a change to summer time does not fold it. */
export function timeAxis(range) {
  const offset = clockOffset(range[1]);
  const print = (time) => printDate(time + offset);
  return { offset, print, xaxis: { type: "date", range: range.map(print) } };
}

/** `request(format)` gives the `path` and the `query` of a file, and what its name `ends` with. */
export function downloadRow(sensor, formats, label, request) {
  async function save(format) {
    const { path, query, ends = "" } = request(format);
    const stamp = query.start.slice(0, 19).replaceAll(/[-:]/g, "");
    const name = `${sensorName(sensor).slice(0, 60)} ${stamp}Z${ends}`.replaceAll(/[^\p{L}\p{N}]+/gu, "-");
    await download(path, { ...query, format }, `${name}.${format}`);
  }
  const buttons = formats.map((format) =>
    button(format, reporting(() => save(format)), { "aria-label": `${label} as ${format}` }),
  );
  return h("div.row", {}, h("span.hint", {}, label), h("div.group", {}, buttons));
}

export function selection(range, channels) {
  const [start, end] = range.map(printTime);
  return { start, end, channel: channels.map((channel) => channel.name).join() };
}
