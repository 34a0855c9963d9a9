// A sensor's signal over time: a live chart that fetches just what is in view.

import { download, json, sensorPath } from "./api.js";
import { printDate, zoomButtons } from "./chart.js";
import * as dom from "./dom.js";
import { button, fill, h } from "./dom.js";
import { counted, whole } from "./format.js";
import { sensorName } from "./labels.js";
import { laneChart, laneColor, swatch } from "./lanes.js";
import { TimeWindow } from "./time-window.js";
import { clockOffset, parseTime, printTime, zoneName } from "./time.js";

const MINUTE = 60_000;
const SPANS = [
  ["10 s", MINUTE / 6],
  ["1 min", MINUTE],
  ["10 min", 10 * MINUTE],
  ["1 h", 60 * MINUTE],
  ["1 day", 1440 * MINUTE],
  ["All", Infinity],
];
const USUAL_FRAMES = 100; // the first view is the shortest span that holds this many
const USUAL_CHANNELS = 6;
const SAMPLES_PER_PIXEL = 3; // up to here every sample is drawn, and past it an envelope
const LEAST_SAMPLES = 8;
const LEAST_SPAN = 2; // Plotly's dates end at a tenth of a millisecond
const MOST_POINT_VALUES = 300_000; // the API's limit on points times channels
const MOST_DOWNLOADED = 30e6; // values, since the browser holds the whole file in memory
const FORMATS = ["csv", "npy", "wav", "json"];
const ENVELOPE = "The band spans the least and the greatest sample. Drag to zoom in.";

/** Returns the card, and `refresh()`, which resolves to whether the sensor has any history. */
export function signalHistory(sensor, { query, signal }) {
  const path = `${sensorPath(sensor.id)}/signal`;
  const period = 1000 / sensor.sample_rate;
  const channels = (sensor.channels ?? [{ name: "signal" }]).map((channel, place) => ({
    ...channel,
    place,
    shown: place < USUAL_CHANNELS,
  }));
  const view = new TimeWindow(query, {
    usualSpan: SPANS.find(([, span]) => span >= USUAL_FRAMES * sensor.sensing.n * period)[1],
    leastSpan: Math.max(LEAST_SAMPLES * period, LEAST_SPAN),
  });
  const lanes = laneChart("The signal over time");
  const [trouble, caption] = [h("div"), h("p.hint.legend")];
  let loading = new AbortController();
  let offset = 0; // one for the whole chart, so that a change to summer time does not fold it

  /** An action that changes the view. */
  const steering =
    (change) =>
    (...values) => {
      change(...values);
      dom.keepInAddress(view.toQuery());
      load().catch((error) => fill(trouble, dom.errorState(error, steering(() => {}))));
    };
  lanes.chart.navigator = {
    move: steering((scale, shift) => view.move(scale, shift)),
    zoom: steering((start, end) => view.show(start - offset, end - offset)),
    reset: steering(() => view.reset()),
  };
  const toggleLive = steering(() => (view.live ? view.pause() : view.follow()));
  const live = button("Live", toggleLive, { class: "small live" });
  const spans = SPANS.map(([name, span]) => button(name, steering(() => view.follow(span))));
  const toggles = channels.map((channel) => {
    const toggle = steering(() => {
      channel.shown = !channel.shown || shownChannels().length === 1;
    });
    const label = [swatch(laneColor(channel.place)), h("bdi", {}, channel.name)];
    return button(label, toggle, { class: "small chip" });
  });

  const shownChannels = () => channels.filter((channel) => channel.shown);

  function selection() {
    const [start, end] = view.range.map(printTime);
    const names = shownChannels().map((channel) => channel.name);
    return { start, end, channel: names.length < channels.length ? names.join() : "" };
  }

  async function refresh() {
    const all = await json(path, { query: { points: 1 }, signal });
    view.extent = [all.start, all.end].map(parseTime);
    if (!all.min.length) return false;
    await load();
    return true;
  }

  async function load() {
    live.ariaPressed = view.live;
    spans.forEach((each, place) => (each.ariaPressed = view.live && view.span === SPANS[place][1]));
    toggles.forEach((each, place) => (each.ariaPressed = channels[place].shown));
    loading.abort();
    const mine = (loading = new AbortController()).signal;
    const [range, shown] = [view.range, shownChannels()];
    const count = Math.ceil((range[1] - range[0]) / period) + 1;
    // Before the chart is on the page it has no width.
    const pixels = lanes.width() > 0 ? lanes.width() : Math.min(innerWidth, 1200);
    const most = Math.floor(MOST_POINT_VALUES / channels.length);
    const exact = count <= Math.min(SAMPLES_PER_PIXEL * pixels, most);
    const points = exact ? "" : Math.min(pixels, most, Math.ceil(count / SAMPLES_PER_PIXEL));
    const options = { query: { ...selection(), points }, signal: AbortSignal.any([signal, mine]) };
    try {
      draw(await json(path, options), range, shown);
    } catch (error) {
      if (!mine.aborted) throw error;
    }
  }

  function draw(reply, range, shown) {
    offset = clockOffset(range[1]);
    const print = (time) => printDate(time + offset);
    const column = (rows, index) => rows?.map((row) => row[index]);
    lanes.show({
      lanes: shown.map((channel, index) => ({
        ...channel,
        low: column(reply.signal ?? reply.min, index),
        high: column(reply.max, index),
      })),
      start: parseTime(reply.start),
      step: 1000 * reply.step_seconds,
      print,
      xaxis: { type: "date", range: range.map(print) },
      doubtful: reply.doubtful.map(({ start, end }) => [start, end].map(parseTime)),
      within: view.extent,
    });
    fill(trouble);
    dom.refill(
      caption,
      h("span", {}, swatch("gap"), "Gap"),
      reply.doubtful.length > 0 && h("span", {}, swatch("doubtful"), "Doubtful: do not use"),
      reply.scale === "unit_norm" && h("span", {}, "Amplitude unknown: each frame has unit norm."),
      h("span", {}, `Times in ${zoneName(range[1])}. ${reply.max ? ENVELOPE : ""}`),
    );
  }

  async function save(format) {
    const [start, end] = view.range;
    const values = ((end - start) / period) * shownChannels().length;
    if (values > MOST_DOWNLOADED) {
      throw new Error(
        `That is ${counted(values, "value")}, and the console saves ${whole(MOST_DOWNLOADED)} ` +
          "at most. Zoom in, or use qcs sensors export.",
      );
    }
    const stamp = printTime(start).slice(0, 19).replaceAll(/[-:]/g, "");
    const name = `${sensorName(sensor).slice(0, 60)} ${stamp}Z`.replaceAll(/[^\p{L}\p{N}]+/gu, "-");
    await download(path, { ...selection(), format }, `${name}.${format}`);
  }

  const picker =
    channels.length > 1 && h("div.row", { role: "group", "aria-label": "Channels" }, toggles);
  const element = h(
    "section.card.stack.tight",
    { "aria-label": "Signal" },
    h(
      "header",
      {},
      h("div.row", {}, h("h2", {}, "Signal"), picker),
      h(
        "div.row",
        {},
        h("div.group", { role: "group", "aria-label": "Show the last" }, spans),
        zoomButtons(lanes.chart),
        live,
      ),
    ),
    trouble,
    lanes.element,
    h(
      "footer",
      {},
      caption,
      h("div.row", {}, h("span.hint", {}, "Download this view"), dom.downloadButtons(FORMATS, save)),
    ),
  );
  return { element, refresh };
}
