// What the charts and pictures show. A series is `{name, values, original}` or `{name, frame}`.

import { h } from "./dom.js";
import { hertz } from "./format.js";

const SERIES_COLORS = ["first", "second"];
const MOST_MARKERS = 2000; // more are slow to draw, and hide each other

const line = (name, y, color, width, rest = {}) => ({
  name,
  y,
  mode: "lines",
  line: { color, width },
  hovertemplate: "%{y:.4~g}",
  ...rest,
});

export const timeTitle = (rate) => (rate ? `seconds, at ${hertz(rate)}` : "sample");

/** Where frames of `n` samples that begin at `starts` are drawn, with a null in each break. */
function timeline(starts, n, dx) {
  const isBroken = (frame) => frame > 0 && starts[frame] !== starts[frame - 1] + n;
  const broken = (samplesOf) =>
    starts.flatMap((_, frame) => (isBroken(frame) ? [null, ...samplesOf(frame)] : samplesOf(frame)));
  const gaps = starts.flatMap((start, frame) => {
    const end = frame ? starts[frame - 1] + n : start;
    return end < start ? [[end * dx, start * dx]] : [];
  });
  const times = (frame) => Array.from({ length: n }, (_, sample) => (starts[frame] + sample) * dx);
  return {
    x: broken(times),
    gaps,
    placed: (values) => broken((frame) => values.slice(frame * n, (frame + 1) * n)),
  };
}

/** Its outline keeps the narrowest gap in sight. */
const gapShape = (gaps, color) => ({
  name: "gap",
  type: "path",
  path: gaps.map(([from, to]) => `M${from},0H${to}V1H${from}Z`).join(""),
  yref: "paper",
  layer: "below",
  fillcolor: color,
  line: { color, width: 2 },
  showlegend: true,
});

/**
 * Recovered signals over the original, and below them their errors. `rate` is in Hz, if known, and
 * `starts` has each frame's first sample. Series share one original, unless they are `apart`.
 */
export const signalFigure = (series, { rate, starts = [0], apart } = {}) => (color) => {
  const { x, gaps, placed } = timeline(starts, series[0].values.length / starts.length, 1 / (rate ?? 1));
  const title = timeTitle(rate);
  const colors = SERIES_COLORS.map(color);
  // The first is the one that was asked for, so it is drawn last, on top.
  const lines = (trace) => series.map(trace).reverse();
  const traces = lines(({ name, values }, index) =>
    line(name, placed(values), colors[index], 1.5, { x, legendgroup: name, legendrank: 2 + index }),
  );
  const shapes = gaps.length ? [gapShape(gaps, color("gap"))] : [];
  const layout = { hovermode: "x unified", xaxis: { title }, yaxis: {}, shapes };
  if (!series[0].original) return { traces, layout };

  const originals = series.slice(0, apart ? undefined : 1).map(({ name, original }) =>
    line(apart ? `original ${name}` : "original", placed(original), color("original"), 4, { x, legendrank: 1 }),
  );
  const errors = lines(({ name, values, original }, index) => {
    const error = values.map((value, place) => (original[place] === null ? null : value - original[place]));
    const rest = { x, yaxis: "y2", legendgroup: name, showlegend: false };
    return line(`error of ${name}`, placed(error), colors[index], 1, rest);
  });
  return {
    traces: [...originals, ...traces, ...errors],
    layout: {
      ...layout,
      xaxis: { title, anchor: "y2" },
      yaxis: { domain: [0.26, 1] },
      yaxis2: { domain: [0, 0.2], title: "error", nticks: 4 },
    },
  };
};

/** A stem for each coefficient of the support. Two series may differ in basis, so each has a row. */
export const coefficientFigure = (series, n) => (color) => {
  const traces = series.flatMap(({ name, frame }, index) => {
    const { support, coefficients: real, coefficients_imag: imaginary } = frame;
    const coefficients = imaginary?.map((part, place) => Math.hypot(real[place], part)) ?? real;
    const tint = color(SERIES_COLORS[index]);
    const yaxis = `y${index + 1}`;
    const stems = {
      x: support.flatMap((place) => [place, place, null]),
      y: coefficients.flatMap((value) => [0, value, null]),
      mode: "lines",
      line: { color: tint, width: 1 },
      hoverinfo: "skip",
      yaxis,
    };
    const heads = {
      name,
      x: support,
      y: coefficients,
      mode: "markers",
      marker: { color: tint, size: support.length > 300 ? 3 : 5 },
      hovertemplate: "%{x}: %{y:.4~g}<extra></extra>",
      yaxis,
    };
    return support.length > MOST_MARKERS ? [stems] : [stems, heads];
  });
  const xaxis = { title: "index", range: [-0.01 * n, 1.01 * n], anchor: `y${series.length}` };
  const row = { zeroline: true, zerolinecolor: color("line") };
  const rows =
    series.length === 1
      ? { yaxis: row }
      : {
          yaxis: { ...row, domain: [0.54, 1], title: series[0].name },
          yaxis2: { ...row, domain: [0, 0.46], title: series[1].name },
        };
  return { traces, layout: { showlegend: false, xaxis, ...rows } };
};

/** `points` are `{time, snr, hamming}`, oldest first. */
export const qualityFigure = (points) => (color) => {
  const trace = (name, key, tint, rest) => ({
    name,
    x: points.map((point) => point.time),
    y: points.map((point) => point[key]),
    mode: "lines+markers",
    line: { color: color(tint), width: 1.5 },
    marker: { size: 5 },
    cliponaxis: false,
    ...rest,
  });
  return {
    traces: [
      trace("estimated SNR", "snr", "first", { hovertemplate: "%{y:.1f} dB" }),
      trace("codes that differ", "hamming", "second", { yaxis: "y2", hovertemplate: "%{y:.2%}" }),
    ],
    layout: {
      hovermode: "x unified",
      xaxis: { type: "date", anchor: "y2" },
      yaxis: { domain: [0.36, 1], ticksuffix: " dB" },
      yaxis2: { domain: [0, 0.28], tickformat: ".1~%", rangemode: "tozero", nticks: 4 },
    },
  };
};

/** Images side by side, after their original if it is known, all in the greys of the first. */
export function pictures(recovered, [height, width]) {
  const [{ original }] = recovered;
  const isKnown = original && !original.includes(null);
  const series = isKnown ? [{ name: "original", values: original }, ...recovered] : recovered;
  const low = series[0].values.reduce((a, b) => Math.min(a, b));
  const span = series[0].values.reduce((a, b) => Math.max(a, b)) - low || 1;
  const figures = series.map(({ name, values }) => {
    const pixels = new ImageData(width, height);
    values.forEach((value, place) => {
      pixels.data.fill((255 * (value - low)) / span, 4 * place, 4 * place + 3);
      pixels.data[4 * place + 3] = 255;
    });
    const canvas = h("canvas", { width, height, role: "img", "aria-label": name });
    canvas.getContext("2d").putImageData(pixels, 0, 0);
    return h("figure", {}, canvas, h("figcaption", {}, name));
  });
  return h("div.pictures", {}, figures);
}
