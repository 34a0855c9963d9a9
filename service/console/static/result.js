// The result of one job, or of two side by side.

import { download } from "./api.js";
import { chart, zoomButtons } from "./chart.js";
import { button, card, fill, h, reporting, table, tile, withCode } from "./dom.js";
import { coefficientFigure, pictures, signalFigure } from "./figures.js";
import * as format from "./format.js";

const MOST_SAMPLES = 65536; // past this, the signal is shown one frame at a time
const MOST_WARNINGS = 6;
const FORMATS = ["npy", "csv", "mat", "png", "svg"];
const METRICS = [
  ["snr_db", "SNR against the original", format.decibels],
  ["estimated_snr_db", "SNR by the solver's own estimate", format.decibels],
  ["hamming_error", "Measurements that the result misses", format.percent],
  ["residual", "Distance from the measurements", (share) => share.toPrecision(2)],
  ["flip_rate", "Learned share of flipped codes", format.percent],
  ["noise", "Learned noise before the quantizer", format.percent],
  ["iterations", "Iterations", format.whole],
  [
    "converged",
    "Frames that converged",
    (share, count) => `${Math.round(share * count)} of ${count}`,
  ],
  ["solve_seconds", "Solve time per frame", format.duration],
];

/** `originals` has the samples of each frame, if they are known. */
export function resultView(jobs, { originals, frameBytes } = {}) {
  const names = seriesNames(jobs);
  return [
    headline(jobs, names, frameBytes),
    warnings(jobs, names),
    plots(jobs, names, originals),
    metrics(jobs, names),
  ];
}

export function downloads(id, formats = FORMATS) {
  const buttons = formats.map((name) =>
    button(
      name,
      reporting(() => download(id, name)),
      { "aria-label": `Download as ${name}` },
    ),
  );
  return h("div.group", {}, buttons);
}

function seriesNames(jobs) {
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
  const seconds = count * format.meanMetric(result.frames, "solve_seconds");
  const time = tile("Solve time", format.duration(seconds), format.counted(count, "frame"));
  return h("dl.tiles", {}, qualities, sent, jobs.length === 1 && time);
}

export function warnings(jobs, names = []) {
  const lines = jobs.flatMap(({ result: { frames } }, index) => {
    const places = new Map();
    frames.forEach((frame, place) => {
      for (const text of frame.warnings) {
        if (!places.has(text)) places.set(text, []);
        places.get(text).push(place);
      }
    });
    return [...places].map(([text, [first, ...rest]]) => {
      const where = [
        jobs.length > 1 && names[index],
        frames.length > 1 && `frame ${first}${rest.length ? ` and ${rest.length} more` : ""}`,
      ].filter(Boolean);
      return h("li", {}, where.length > 0 && h("b", {}, `${where.join(", ")}: `), withCode(text));
    });
  });
  const more = lines.length - MOST_WARNINGS;
  const items = [lines.slice(0, MOST_WARNINGS), more > 0 && h("li", {}, `And ${more} more.`)];
  return lines.length > 0 && h("ul.notice.warning", { "aria-label": "Warnings" }, items);
}

function plots(jobs, names, originals) {
  const [{ problem, result, frame_count: count }] = jobs;
  const { n } = problem.sensing;
  const { shape } = result.basis;
  const hasSignal = "signal" in result.frames[0];
  const allAtOnce = !shape && count * n <= MOST_SAMPLES;
  const top = shape ? h("div") : chart("The signal", "tall");
  const stems = chart("The coefficients of the support", jobs.length > 1 ? "medium" : "short");
  const caption = h("p.hint");

  const showSignal = (start, end) => {
    const series = jobs.map((job, index) => ({
      name: names[index],
      values: job.result.frames.slice(start, end).flatMap((frame) => frame.signal),
    }));
    const original = originals?.slice(start, end).flat();
    if (!shape) return top.show(signalFigure(series, original, problem.sample_rate));
    fill(
      top,
      pictures(original ? [{ name: "original", values: original }, ...series] : series, shape),
    );
  };
  const showFrame = (place) => {
    if (hasSignal && !allAtOnce) showSignal(place, place + 1);
    const series = jobs.map((job, index) => ({
      name: names[index],
      frame: job.result.frames[place],
    }));
    stems.show(coefficientFigure(series, n));
    const sentences = series.map(({ name, frame }, index) => {
      const basis = format.basisName(jobs[index].result.basis.kind);
      const share = `${format.whole(frame.support.length)} of ${format.whole(n)} ${basis} coefficients`;
      return `The support${jobs.length > 1 ? ` of ${name}` : ""} holds ${share}.`;
    });
    fill(caption, sentences.join(" "));
  };
  const onchange = ({ target }) => target.reportValidity() && showFrame(target.valueAsNumber);
  const picker =
    count > 1 &&
    h(
      "label.check",
      {},
      "Frame",
      h("input", { type: "number", min: 0, max: count - 1, value: 0, required: true, onchange }),
    );

  if (hasSignal && allAtOnce) showSignal(0, count);
  showFrame(0);
  const pickAbove = hasSignal && !allAtOnce;
  const unscaled = result.frames.some((frame) => frame.scale === "unit_norm");
  return [
    hasSignal &&
      card(
        shape ? "Image" : "Signal",
        [pickAbove && picker, !shape && zoomButtons(top)],
        top,
        unscaled &&
          h("p.hint", {}, "Signs carry no amplitude, so each frame is shown at unit norm."),
      ),
    card("Coefficients", [!pickAbove && picker, zoomButtons(stems)], stems, caption),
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
  const rows = METRICS.map(([name, label, print]) => {
    const values = jobs.map((job) => format.meanMetric(job.result.frames, name));
    const cells = values.map((value) => (value === null ? "–" : print(value, jobs[0].frame_count)));
    return values.some((value) => value !== null) && row(label, cells);
  });
  const files = jobs.map((job, index) =>
    h(
      "div.row",
      {},
      h("span.hint", {}, jobs.length > 1 ? `Download ${names[index]}` : "Download"),
      downloads(job.id, "signal" in job.result.frames[0] ? FORMATS : ["png", "svg"]),
    ),
  );
  const head = [jobs[0].frame_count > 1 ? "Mean over the frames" : "Metric", ...names];
  return card("Metrics", files, table("Metrics", head, h("tbody", {}, rows)));
}
