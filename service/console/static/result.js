// The result of one job, or of two side by side.

import { chart, zoomButtons } from "./chart.js";
import { card, fill, h, select, table, tile, withCode } from "./dom.js";
import { downloads } from "./downloads.js";
import { coefficientFigure, pictures, signalFigure } from "./figures.js";
import * as format from "./format.js";
import { channelsOf, joinedSignal, needsJoining } from "./joined.js";
import { toneCard } from "./tones.js";

const MOST_SAMPLES = 65536; // past this, the signal is shown one frame at a time
const MOST_WARNINGS = 6;
const COMPLEX_PARTS = [
  ["real part", "signal"],
  ["imaginary part", "signal_imag"],
];
const METRICS = [
  ["snr_db", "SNR against the original", format.decibels],
  ["estimated_snr_db", "SNR by the solver's own estimate", format.decibels],
  ["hamming_error", "Measurements that the result misses", format.percent],
  ["residual", "Distance from the measurements", (share) => share.toPrecision(2)],
  ["flip_rate", "Learned share of flipped codes", format.percent],
  ["noise", "Learned noise before the quantizer", format.percent],
  ["novelty", "Power that the prior did not expect", format.percent],
  ["iterations", "Iterations", format.whole],
  [
    "converged",
    "Frames that converged",
    (share, count) => `${Math.round(share * count)} of ${count}`,
  ],
  ["solve_seconds", "Solve time per frame", format.duration],
];

/** `originals` are frames like a result's, if they are known; `channels` has their units. */
export function resultView(jobs, { originals, frameBytes, channels } = {}) {
  const names = seriesNames(jobs);
  return [
    headline(jobs, names, frameBytes),
    warnings(jobs, names),
    hardware(jobs[0].result),
    plots(jobs, names, originals, channelsOf(jobs[0], channels)),
    metrics(jobs, names),
  ];
}

const hasSignal = (job) => job.result.frames.some((frame) => frame.signal);

export function seriesNames(jobs) {
  if (jobs.length === 1) return ["recovered"];
  const names = jobs.map((job) => job.problem.solver.name);
  return names[0] === names[1] ? names.map((name, index) => `${name} (${index + 1})`) : names;
}

function headline(jobs, names, frameBytes) {
  const [{ problem, result, frame_count: count }] = jobs;
  const { n } = problem.sensing;
  const qualities = jobs.map((job, index) => {
    const measured = format.meanMetric(job.result.frames, "snr_db");
    const snr = measured ?? format.meanMetric(job.result.frames, "estimated_snr_db");
    const label = measured === null ? "Estimated SNR" : "SNR";
    const element = tile(
      jobs.length > 1 ? `${label} of ${names[index]}` : label,
      snr === null ? "unknown" : format.decibels(snr),
      format.method(job.result),
    );
    element.classList.add(index ? "second" : "first");
    return element;
  });
  const samples = `for ${format.counted(n, "sample")}`;
  const sent = frameBytes
    ? tile(
        "Sent per frame",
        format.counted(frameBytes, "byte"),
        `${format.measurements(problem)} ${samples}`,
      )
    : tile("Measurements", format.measurements(problem), samples);
  const seconds = result.frames.length * format.meanMetric(result.frames, "solve_seconds");
  const time = tile("Solve time", format.duration(seconds), format.counted(count, "frame"));
  return h("dl.tiles", {}, qualities, sent, jobs.length === 1 && time);
}

export function warnings(jobs, names = []) {
  const lines = jobs.flatMap(({ result: { frames }, frame_count: count }, index) => {
    const places = new Map();
    frames.forEach((frame, place) => {
      for (const text of frame.warnings) {
        if (!places.has(text)) places.set(text, []);
        places.get(text).push(place);
      }
    });
    return [...places].map(([text, [first, ...rest]]) => {
      const { channel } = frames[first];
      const place = [
        `frame ${Math.floor((first * count) / frames.length)}`,
        channel && `of ${channel}`,
        rest.length && `and ${rest.length} more`,
      ];
      const where = [
        jobs.length > 1 && names[index],
        frames.length > 1 && place.filter(Boolean).join(" "),
      ].filter(Boolean);
      return h("li", {}, where.length > 0 && h("b", {}, `${where.join(", ")}: `), withCode(text));
    });
  });
  const more = lines.length - MOST_WARNINGS;
  const items = [lines.slice(0, MOST_WARNINGS), more > 0 && h("li", {}, `And ${more} more.`)];
  return lines.length > 0 && h("ul.notice.warning", { "aria-label": "Warnings" }, items);
}

function hardware({ frames }) {
  const found = Object.entries(frames.find((frame) => frame.hardware)?.hardware ?? {});
  const figures = found.map(([name, value]) => `${name.replaceAll("_", " ")} ${value.toPrecision(3)}`);
  return figures.length > 0 && h("p.notice", {}, `The hardware seems imperfect. Allowed for: ${figures.join(", ")}.`);
}

function plots(jobs, names, originals, channels) {
  const [{ problem, result, frame_count: count, frame_starts: starts }] = jobs;
  const { n } = problem.sensing;
  const { shape, atoms = n } = result.basis;
  const withSignal = hasSignal(jobs[0]);
  const allAtOnce = !shape && count * n <= MOST_SAMPLES;
  // Lanes have neither originals nor a recording's times, so such a job shows a channel at a time.
  const inLanes = needsJoining(jobs[0]) && !originals && !starts;
  const joined = withSignal && allAtOnce && inLanes && joinedSignal(jobs[0], channels);
  const top = joined?.chart ?? (shape ? h("div") : chart("The signal", "tall"));
  const stems = chart("The coefficients of the support", jobs.length > 1 ? "medium" : "short");
  const caption = h("p.hint");
  const tones = h("div.stack");

  const showSignal = (numbers) => {
    const rows = numbers.map((frame) => frame * channels.length + channel.selectedIndex);
    const values = (frames, part) => rows.flatMap((row) => frames[row]?.[part] ?? Array(n).fill(null));
    const one = (name, job, part) => ({
      name,
      values: values(job.result.frames, part),
      original: originals && values(originals, part),
    });
    const series = problem.complex
      ? COMPLEX_PARTS.map(([name, part]) => one(name, jobs[0], part))
      : jobs.map((job, index) => one(names[index], job, "signal"));
    if (shape) return fill(top, pictures(series, shape));
    const places = numbers.map((frame) => starts?.[frame] ?? frame * n);
    top.show(signalFigure(series, { rate: problem.sample_rate, starts: places, apart: problem.complex }));
  };
  const showFrame = () => {
    if (!number.reportValidity()) return;
    const place = number.valueAsNumber * channels.length + channel.selectedIndex;
    if (withSignal && !joined) showSignal(allAtOnce ? [...Array(count).keys()] : [number.valueAsNumber]);
    const series = jobs.map((job, index) => ({
      name: names[index],
      frame: job.result.frames[place],
    }));
    stems.show(coefficientFigure(series, atoms));
    const lists = series.map(({ name, frame }) =>
      toneCard(frame, problem.sample_rate, jobs.length > 1 && name),
    );
    fill(tones, lists);
    tones.hidden = !lists.some(Boolean);
    const sentences = series.map(({ name, frame }, index) => {
      const { result } = jobs[index];
      const basis = format.basisName((result.channels?.[channel.selectedIndex] ?? result).basis.kind);
      const share = `${format.whole(frame.support.length)} of ${format.whole(atoms)} ${basis} coefficients`;
      return `The support${jobs.length > 1 ? ` of ${name}` : ""} holds ${share}.`;
    });
    fill(caption, sentences.join(" "), problem.complex && " The stems show their magnitudes.");
  };
  const limits = { min: 0, max: count - 1, value: 0, required: true };
  const number = h("input", { type: "number", ...limits, onchange: showFrame });
  const channel = select(
    { onchange: showFrame },
    channels.map(({ name }) => [name, name]),
  );
  const picker = [
    channels.length > 1 && h("label.check", {}, "Channel", channel),
    count > 1 && h("label.check", {}, "Frame", number),
  ];

  showFrame();
  const pickAbove = withSignal && !joined && (!allAtOnce || channels.length > 1);
  const unscaled = result.frames.some((frame) => frame.scale === "unit_norm");
  return [
    withSignal &&
      card(
        shape ? "Image" : "Signal",
        [pickAbove && picker, !shape && zoomButtons(top)],
        joined?.element ?? top,
        unscaled &&
          h("p.hint", {}, "Signs carry no amplitude, so each frame is shown at unit norm."),
      ),
    card("Coefficients", [!pickAbove && picker, zoomButtons(stems)], stems, caption),
    tones,
  ];
}

function metrics(jobs, names) {
  const row = (label, cells) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label),
      cells.map((cell) => h("td", {}, cell)),
    );
  const count = jobs[0].result.frames.length;
  const rows = METRICS.map(([name, label, print]) => {
    const values = jobs.map((job) => format.meanMetric(job.result.frames, name));
    const cells = values.map((value) => (value === null ? "–" : print(value, count)));
    return values.some((value) => value !== null) && row(label, cells);
  });
  const files = jobs.map((job, index) =>
    h(
      "div.row",
      {},
      h("span.hint", {}, jobs.length > 1 ? `Download ${names[index]}` : "Download"),
      downloads(job),
    ),
  );
  const head = [count > 1 ? "Mean over the frames" : "Metric", ...names];
  return card("Metrics", files, table("Metrics", head, h("tbody", {}, rows)));
}
