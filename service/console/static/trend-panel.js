// One feature of the frames that are in view, over time.

import { json, sensorPath } from "./api.js";
import { h } from "./dom.js";
import { laneChart, swatch } from "./lanes.js";
import { downloadRow, panel, selection, timeAxis } from "./panel.js";
import { parseTime } from "./time.js";

const PIXELS_PER_POINT = 2;
const GAP_STEPS = 2.5; // the API's rule: items that are further apart have a gap between them
const FORMATS = ["csv", "parquet", "json"];

/**
 * `name` and `band` are as in a limit. Where a point stands for several frames, `of` says which of
 * their values it has, and `spread` gives their least and their greatest.
 */
const FEATURES = [
  { name: "rms", title: "RMS", of: "RMS", spread: (item) => [item.rms_min, item.rms_max] },
  { name: "peak", title: "Peak", of: "greatest" },
  { name: "mean", title: "Mean", of: "mean" },
  { name: "peak_frequency", title: "Peak frequency", unit: "Hz", of: "peak frequency" },
  { name: "novelty", title: "Novelty", unit: "share of the power", of: "greatest", needs: "a stored or learned prior" },
  { name: "estimated_snr_db", title: "Estimated SNR", unit: "dB", of: "lowest" },
];

const bandFeature = ({ name: band, low, high }) => ({
  name: "rms",
  band,
  title: `Band ${band}: ${low} to ${high} Hz`,
  of: "RMS",
  spread: (item) => [own(item.bands, band), own(item.bands_max, band)],
  needs: "frames that were decoded since the band was named. Decode again for the older ones",
});

const own = (values, name) => (values && Object.hasOwn(values, name) ? values[name] : null);

const keyOf = ({ name, band }) => (band ? `band:${band}` : name);

export function trendPanel(sensor, view, signal) {
  const path = `${sensorPath(sensor.id)}/features`;
  const features = [...FEATURES, ...sensor.bands.map(bandFeature)];
  const lanes = laneChart("The trend", "Channels in the trend");
  // At first it shows what the sensor's first limit watches.
  const usual = keyOf({ name: sensor.limits[0]?.feature ?? "rms", band: sensor.limits[0]?.band });
  const choices = features.map((feature) => [keyOf(feature), feature.title]);
  const menu = view.menu("feature", "Feature", choices, usual, () => trend.load());

  async function load(signal) {
    const [range, shown] = [view.time.range, view.shownChannels()];
    const feature = features.find((each) => keyOf(each) === menu.value);
    const points = Math.ceil(lanes.width() / PIXELS_PER_POINT);
    const reply = await json(path, { query: { ...selection(range, shown), points }, signal });
    const valueOf = (item) => (feature.band ? own(item.bands, feature.band) : item[feature.name]);
    if (!reply.items.length) return { lack: "No frame in this time has features." };
    if (reply.items.every((item) => valueOf(item) === null)) {
      return { lack: `No frame in this time has this feature.${feature.needs ? ` It needs ${feature.needs}.` : ""}` };
    }

    const [axis, step] = [timeAxis(range), 1000 * reply.step_seconds];
    const limits = sensor.limits.filter(({ feature: name, band }) => keyOf({ name, band }) === menu.value);
    const described = shown.map((channel) => {
      const items = reply.items.filter((item) => item.channel === channel.name);
      const levels = limits
        .filter((limit) => [null, channel.name].includes(limit.channel))
        .flatMap(({ above, below }) => [above, below].filter((level) => level !== null));
      const stretches = unbroken(items, step);
      return {
        ...channel,
        unit: feature.unit ?? channel.unit,
        gaps: stretches.slice(1).map((next, place) => [timeOf(stretches[place].at(-1)) + step, timeOf(next[0])]),
        doubtful: items.filter(isDoubtful).map((item) => [timeOf(item), timeOf(item) + step]),
        traces: (tint, color) => [
          ...spreads(stretches, feature.spread, valueOf, axis.print, tint),
          line(stretches, valueOf, axis.print, tint),
          ...levels.map((level) => limitLine(level, axis.xaxis.range, color("bad"))),
        ],
      };
    });
    lanes.chart.navigator = view.navigator(axis.offset);
    lanes.draw({ ...axis, lanes: described });
    const several = `Each point is the ${feature.of} of several frames${feature.spread ? ", and the shade reaches the greatest" : ""}.`;
    const caption = [
      described.some(({ gaps }) => gaps.length) && h("span", {}, swatch("gap"), "Gap"),
      limits.length > 0 && h("span", {}, h("i.dashes"), "Limit"),
      reply.items.some(isDoubtful) && h("span", {}, swatch("doubtful"), "Doubtful"),
      h("span", {}, reply.items.some((item) => item.frames > 1) ? several : "Each point is a frame."),
    ];
    return { caption };
  }

  const footer = downloadRow(sensor, FORMATS, "Download features", () => ({
    path,
    query: selection(view.time.range, view.shownChannels()),
    ends: " features",
  }));
  const trend = panel("Trend", { tools: menu, lanes, footer, load, signal });
  return trend;
}

const timeOf = (item) => parseTime(item.time);

const isDoubtful = (item) => item.warning_codes.includes("unrelated");

function unbroken(items, step) {
  const stretches = [];
  items.forEach((item, place) => {
    if (!place || timeOf(item) - timeOf(items[place - 1]) > GAP_STEPS * step) stretches.push([]);
    stretches.at(-1).push(item);
  });
  return stretches;
}

const joined = (stretches, valuesOf) => stretches.flatMap((items) => [...valuesOf(items), null]).slice(0, -1);

/** With markers, since a frame between two gaps has no line. */
const line = (stretches, valueOf, print, tint) => ({
  x: joined(stretches, (items) => items.map((item) => print(timeOf(item)))),
  y: joined(stretches, (items) => items.map(valueOf)),
  mode: "lines+markers",
  line: { color: tint, width: 1.25 },
  marker: { size: 3 },
  hovertemplate: "%{y:.4~g}<extra></extra>",
});

/** So that one loud frame among many still shows. */
function spreads(stretches, spread, valueOf, print, tint) {
  if (!spread || !stretches.flat().some((item) => item.frames > 1)) return [];
  const around = (valuesOf) =>
    joined(stretches, (items) => {
      const known = items.filter((item) => valueOf(item) !== null);
      return [...known.map((item) => valuesOf(item, 1)), ...known.reverse().map((item) => valuesOf(item, 0))];
    });
  const x = around((item) => print(timeOf(item)));
  const y = around((item, side) => spread(item)[side] ?? valueOf(item));
  return [{ name: "spread", x, y, fill: "toself", fillcolor: `${tint}40`, line: { width: 0 }, hoverinfo: "skip" }];
}

const limitLine = (level, x, color) => ({
  name: "limit",
  x,
  y: [level, level],
  line: { color, width: 1, dash: "dash" },
  hoverinfo: "skip",
});
