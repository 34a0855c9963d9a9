// A sensor's history: one choice of time and channels, for its signal, its trend and its spectrum.
// The whole view is in the page's address.

import { json, sensorPath } from "./api.js";
import { zoomButtons } from "./chart.js";
import { button, emptyState, fill, h, keepInAddress, refill, select } from "./dom.js";
import { moment } from "./format.js";
import { laneColor, swatch } from "./lanes.js";
import { signalPanel } from "./signal-panel.js";
import { spectrumPanel } from "./spectrum-panel.js";
import { TimeWindow } from "./time-window.js";
import { parseTime } from "./time.js";
import { trendPanel } from "./trend-panel.js";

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
const LEAST_SAMPLES = 8;
const LEAST_SPAN = 2; // Plotly's dates end at a tenth of a millisecond

/**
 * Returns the `element`; `refresh()`, which resolves to whether the sensor has any history; the
 * `range()` in view; and `interrupt(reason)`, to say in a word why nothing new comes, or that it does.
 */
export function signalHistory(sensor, { query, signal }) {
  const period = 1000 / sensor.sample_rate;
  const channels = (sensor.channels ?? [{ name: "signal" }]).map((channel, place) => ({ ...channel, place }));
  const usual = channels.slice(0, USUAL_CHANNELS);
  const named = channels.filter(({ name }) => query.get("channels")?.split(",").includes(name));
  const shown = new Set(named.length ? named : usual);
  const time = new TimeWindow(query, {
    usualSpan: SPANS.find(([, span]) => span >= USUAL_FRAMES * sensor.sensing.n * period)[1],
    leastSpan: Math.max(LEAST_SAMPLES * period, LEAST_SPAN),
  });
  const menus = [];
  let interruption;

  /** What the panels know of the view. */
  const view = {
    time,
    /** `[start, end]` of the stored samples, if there are any. Features may reach further back. */
    samples: undefined,
    shownChannels: () => channels.filter((channel) => shown.has(channel)),
    asked: (name) => query.get(name) ?? "",
    /** For a chart whose times are `offset` ahead of UTC. */
    navigator: (offset) => ({
      move: steering((scale, shift) => time.move(scale, shift)),
      zoom: steering((start, end) => time.show(start - offset, end - offset)),
      reset: steering(() => time.reset()),
    }),
    /** A choice that the address holds as `name`, unless it is the `usual` one. */
    menu(name, label, choices, usual, changed) {
      const chosen = choices.some(([value]) => value === query.get(name)) ? query.get(name) : usual;
      const onchange = () => (remember(), changed());
      const menu = select({ class: "small", "aria-label": label, onchange }, choices, chosen);
      menus.push(() => [name, menu.value === usual ? "" : menu.value]);
      return menu;
    },
  };

  function remember() {
    const [now, atFirst] = [view.shownChannels(), usual].map((some) => some.map(({ name }) => name).join());
    const chosen = Object.fromEntries(menus.map((entry) => entry()));
    keepInAddress({ ...time.toQuery(), channels: now === atFirst ? "" : now, ...chosen });
  }

  /** An action that changes the time or the channels. */
  const steering =
    (change) =>
    (...values) => {
      change(...values);
      remember();
      show("load");
    };
  const live = button("Live", steering(() => (time.live ? time.pause() : time.follow())), { class: "small live" });
  const spans = SPANS.map(([name, span]) => button(name, steering(() => time.follow(span))));
  const toggles = channels.map((channel) => {
    const toggle = steering(() => (shown.size > 1 && shown.delete(channel)) || shown.add(channel));
    const label = [swatch(laneColor(channel.place)), h("bdi", {}, channel.name)];
    return button(label, toggle, { class: "small chip" });
  });
  const panels = [signalPanel, trendPanel, spectrumPanel].map((build) => build(sensor, view, signal));
  const charts = h("div.panels", {}, panels.map((panel) => panel.element));
  const outside = h("div");

  async function refresh() {
    const all = (part) => json(`${sensorPath(sensor.id)}/${part}`, { query: { points: 1 }, signal });
    const extentOf = ({ start, end }) => [start, end].map(parseTime);
    const [samples, features] = await Promise.all([all("signal"), all("features")]);
    view.samples = samples.min.length ? extentOf(samples) : undefined;
    if (!view.samples && !features.start) return false;
    time.extent = [...(view.samples ?? extentOf(features))];
    if (features.start && parseTime(features.start) < time.extent[0] - period) {
      time.extent[0] = parseTime(features.start);
    }
    show("refresh");
    return true;
  }

  function show(how) {
    showLive();
    spans.forEach((each, place) => (each.ariaPressed = time.live && time.span === SPANS[place][1]));
    toggles.forEach((each, place) => (each.ariaPressed = shown.has(channels[place])));
    charts.hidden = time.isOutside;
    if (time.isOutside) return refill(outside, outsideNotice());
    fill(outside);
    for (const panel of panels) panel[how]();
  }

  function showLive() {
    const isStalled = time.live && Boolean(interruption);
    live.ariaPressed = time.live;
    live.classList.toggle("stalled", isStalled);
    refill(live, isStalled ? `Not live: ${interruption}` : "Live");
  }

  const outsideNotice = () =>
    emptyState(
      "This time is outside the history",
      h("p", {}, `You asked for ${time.range.map(moment).join(" to ")}.`),
      h("p", {}, `The history runs from ${time.extent.map(moment).join(" to ")}.`),
      button("Show the newest", steering(() => time.reset())),
    );

  const tools = h(
    "div.row.spread.toolbar",
    {},
    h("div.row", { role: "group", "aria-label": "Channels" }, channels.length > 1 && toggles),
    h(
      "div.row",
      {},
      h("div.group", { role: "group", "aria-label": "Show the last" }, spans),
      zoomButtons(view.navigator(0)),
      live,
    ),
  );
  return {
    element: h("div.stack.tight", {}, tools, outside, charts),
    refresh,
    range: () => time.extent && !time.isOutside && time.range,
    interrupt(reason) {
      interruption = reason;
      showLive();
    },
  };
}
