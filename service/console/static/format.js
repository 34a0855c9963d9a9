// Numbers, times and problems in words.

export const whole = (value) => Math.round(value).toLocaleString("en");

export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

export const decibels = (value) => `${value.toFixed(1)} dB`;

export const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;

export const duration = (seconds) =>
  seconds < 1 ? `${Number((1000 * seconds).toPrecision(2))} ms` : `${seconds.toFixed(1)} s`;

export const moment = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** The time of day if it is today's, and otherwise the date. */
export function timeOrDate(time) {
  const date = new Date(time);
  if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString();
  return date.toLocaleDateString(undefined, { dateStyle: "medium" });
}

const UNITS = [
  ["day", 86400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];

export function ago(time) {
  const seconds = (Date.now() - new Date(time)) / 1000;
  const [unit, length] = UNITS.find(([, length]) => seconds >= length) ?? [];
  return seconds >= 10 ? `${counted(Math.floor(seconds / length), unit)} ago` : "just now";
}

export const hertz = (rate) => `${rate.toLocaleString("en", { maximumSignificantDigits: 10 })} Hz`;

export function byteSize(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(bytes || 1) / 3));
  const size = Number((bytes / 1000 ** power).toPrecision(3));
  return power ? `${size} ${"kMGT"[power - 1]}B` : counted(bytes, "byte");
}

export const bitsOf = (quantizer) =>
  quantizer.bits ?? Math.ceil(Math.log2((quantizer.thresholds?.length ?? 1) + 1));

const codeName = (quantizer) =>
  quantizer.kind === "none" ? "float" : counted(bitsOf(quantizer), "bit");

export const matrixName = ({ kind, rounds = 1, transform }) =>
  transform ? `${transform} transform` : rounds > 1 ? `${kind} of ${rounds} rounds` : kind;

export const measurements = ({ sensing, quantizer, complex }) =>
  `${whole(sensing.m)} × ${complex || sensing.transform === "fourier" ? "2 × " : ""}${codeName(quantizer)}`;

export const basisName = (kind) => ({ dct: "DCT", fourier: "Fourier" })[kind] ?? kind;

export function method(result) {
  if (result.model || result.solver === "admm") {
    return `${result.solver}, ${result.model?.replaceAll("_", " ") ?? `${basisName(result.basis.kind)} basis`}`;
  }
  const kinds = new Set((result.channels ?? [result]).map(({ chosen }) => chosen.basis.kind));
  // A choice is called `auto` only if tones won.
  const names = { learned: "learned prior", tones: "tones", auto: "tones" };
  const model = (kind) => names[kind] ?? `${basisName(kind)} basis`;
  return `${result.solver}, ${[...kinds].map(model).join(" and ")}`;
}

const varies = ({ signal }) => !signal || signal.some((value) => value !== signal[0]);

/** The mean of a metric over the frames that have it; null if none has. */
export function meanMetric(frames, name) {
  // A channel whose packets were all lost has no signal, and was not decoded.
  if (frames.some((frame) => frame.signal)) frames = frames.filter((frame) => frame.signal);
  // Constant frames, such as silence, are exact whatever the bits, and would swamp a mean SNR.
  if (name.endsWith("snr_db") && frames.some(varies)) frames = frames.filter(varies);
  const values = frames.map((frame) => frame.metrics[name]).filter((value) => value != null);
  return values.length ? values.reduce((sum, value) => sum + value, 0) / values.length : null;
}
