// The files that a job's result comes as.

import { download, jobPath } from "./api.js";
import { downloadButtons } from "./dom.js";

/** Each button's resource and query. */
const FILES = {
  picture: ["result", { format: "png" }],
  tiff: ["result", { format: "tiff" }],
  npy: ["result", { format: "npy" }],
  csv: ["result", { format: "csv" }],
  "timed csv": ["result", { format: "csv", timed: true }],
  mat: ["result", { format: "mat" }],
  png: ["plot", { format: "png" }],
  svg: ["plot", { format: "svg" }],
};
const MEANINGS = {
  csv: "A column for each frame, or for each channel",
  "timed csv": "The whole signal in one column for each channel, beside its times",
};
const PLOTS = ["png", "svg"];
const IMAGE = ["picture", "tiff", "npy", "csv", "mat", ...PLOTS];
const SIGNAL = ["npy", "csv", "timed csv", "mat", ...PLOTS];

/** A job in a list has no result, and is taken to have a signal. */
function offered({ problem, result }) {
  if (result && !result.frames.some((frame) => frame.signal)) return PLOTS;
  if (result?.shape) return IMAGE;
  const isImage = problem.basis.shape || problem.sensing.shape?.length > 1;
  return isImage ? IMAGE.slice(2) : SIGNAL;
}

export function downloads(job) {
  const group = downloadButtons(offered(job), (name) => {
    const [resource, query] = FILES[name];
    return download(`${jobPath(job.id)}/${resource}`, query, `${job.id}.${query.format}`);
  });
  for (const button of group.children) button.title = MEANINGS[button.textContent] ?? "";
  return group;
}
