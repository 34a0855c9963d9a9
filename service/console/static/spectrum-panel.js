// The spectrum of the stretch that is in view, over that of an earlier one.

import { json, sensorPath } from "./api.js";
import { zoomButtons } from "./chart.js";
import { button, h } from "./dom.js";
import { counted, moment, whole } from "./format.js";
import { laneChart, swatch } from "./lanes.js";
import { panel, selection } from "./panel.js";
import { parseTime, printTime } from "./time.js";

const HOUR = 3_600_000;
const MOST_SAMPLES = 2 ** 20; // of a channel: a longer stretch is averaged over frames spread across it
const LOG_DECADES = 4;
const ZOOM_NAMES = ["Lower frequencies", "More frequencies", "Fewer frequencies", "Higher frequencies", "All frequencies"];

const earlierBy = (shift) => (range) => range.map((time) => time - shift);

/** From the range in view, and the time of the first sample, to the range to compare with. */
const EARLIER = new Map([
  // No more than a quarter of the history, so that it differs from a view of all of it.
  ["oldest", ["the oldest frames", ([start, end], first) => [first, first + Math.min(end - start, (end - first) / 4)]]],
  ["before", ["the time just before", ([start, end]) => [2 * start - end, start]]],
  ["hour", ["an hour earlier", earlierBy(HOUR)]],
  ["day", ["a day earlier", earlierBy(24 * HOUR)]],
  ["week", ["a week earlier", earlierBy(7 * 24 * HOUR)]],
  ["none", ["nothing", () => null]],
]);

export function spectrumPanel(sensor, view, signal) {
  const path = `${sensorPath(sensor.id)}/spectrum`;
  const lanes = laneChart("The spectrum", "Channels in the spectrum");
  const reload = () => spectrum.load();
  // A stretch that was kept is in the address as `start/end`.
  const keptRange = (text) => text.split("/").map(parseTime);
  const keptChoice = (text) => [text, `Against ${moment(keptRange(text)[0])}`];
  const asked = view.asked("against");
  const choices = [...EARLIER].map(([name, [title]]) => [name, `Against ${title}`]);
  if (keptRange(asked)[0] < keptRange(asked)[1]) choices.push(keptChoice(asked));
  const against = view.menu("against", "Compare with", choices, "oldest", reload);
  // A new tone is faint at first, and a linear scale would hide it.
  const scale = view.menu("scale", "Scale", [["log", "Log"], ["linear", "Linear"]], "log", reload);

  function keep() {
    const [value, title] = keptChoice(view.time.range.map(printTime).join("/"));
    against[EARLIER.size] = new Option(title, value);
    against.value = value;
    against.dispatchEvent(new Event("change"));
  }

  async function load(signal) {
    const [range, shown] = [view.time.range, view.shownChannels()];
    const find = EARLIER.get(against.value)?.[1] ?? (() => keptRange(against.value));
    const earlier = find(range, view.samples?.[0] ?? range[0]);
    const max_frames = Math.max(8, Math.floor(MOST_SAMPLES / sensor.sensing.n));
    const fetchOf = (range) => json(path, { query: { ...selection(range, shown), max_frames }, signal });
    const isStored = earlier && view.samples && earlier[1] > Math.max(earlier[0], view.samples[0]);
    const [now, then] = await Promise.all([fetchOf(range), isStored && fetchOf(earlier)]);
    if (!now.frames) {
      const doubted = "The frames in this time are doubtful, so it has no spectrum.";
      return { lack: now.frames_doubtful ? doubted : "The samples of this time hold no whole frame, so it has no spectrum." };
    }

    const curve = ({ frequencies: x, channels }, index, color, width, word) => ({
      x,
      y: channels[index].amplitudes,
      line: { color, width },
      hovertemplate: `${word} %{y:.3~g}<extra></extra>`,
    });
    lanes.draw({
      lanes: shown.map((channel, index) => ({
        ...channel,
        traces: (tint, color) => [
          ...(then?.frames ? [{ name: "earlier", ...curve(then, index, color("original"), 3.5, "earlier") }] : []),
          curve(now, index, tint, 1.25, "in view"),
        ],
      })),
      xaxis: { ticksuffix: " Hz", hoverformat: ".5~g" },
      yaxis: scale.value === "log" ? logAxis([now, then]) : { type: "linear", rangemode: "tozero" },
    });
    const stretch = earlier?.map(moment).join(" to ");
    const caption = [
      h("span", {}, `In view: ${framesOf(now)}.`),
      then?.frames
        ? h("span", {}, swatch("original"), `${stretch}: ${framesOf(then)}.`)
        : earlier && h("span", {}, `Nothing to compare with: no usable frame from ${stretch}.`),
      now.scale === "unit_norm" && h("span", {}, "Its height is relative, since frames have unit norm."),
    ];
    return { caption };
  }

  const keeping = button("Keep", keep, {
    class: "small",
    "aria-label": "Keep this stretch to compare with",
    title: "Keep this stretch to compare with",
  });
  const footer = h("div.row", {}, scale, zoomButtons(lanes.chart, ZOOM_NAMES));
  const spectrum = panel("Spectrum", { tools: [against, keeping], lanes, footer, load, signal });
  return spectrum;
}

/** Each frame's mean is taken out, and the near 0 that this leaves at 0 Hz must not set the range. */
function logAxis(spectra) {
  const channels = spectra.flatMap((spectrum) => spectrum?.channels ?? []);
  const highest = channels.flatMap((channel) => channel.amplitudes).reduce((a, b) => Math.max(a, b), 0);
  const top = Math.log10(2 * highest || 1);
  return { type: "log", range: [top - LOG_DECADES, top], dtick: 1 };
}

const framesOf = ({ frames, frames_left_out: out, frames_skipped: skipped }) =>
  (skipped ? `${whole(frames)} of ${counted(frames + skipped, "frame")}, evenly spread` : counted(frames, "frame")) +
  (out ? `, without ${whole(out)} missing or doubtful` : "");
