// The signal of a job whose frames cannot just be drawn end to end: it has channels, or its
// counters skip, repeat or go back.

import { jobPath, send } from "./api.js";
import { errorState, fill, h } from "./dom.js";
import { timeTitle } from "./figures.js";
import { laneChart } from "./lanes.js";

const COUNTER_PERIOD = 2 ** 16;
const REORDERED =
  "The counters skip, repeat or go back. Frames are drawn in order and once each, with gaps in grey.";

/** `defined` are its sensor's, which have the units. */
export function channelsOf({ result, frame_count: count }, defined) {
  const frames = result.frames.slice(0, result.frames.length / count);
  return defined ?? frames.map((frame) => ({ name: frame.channel ?? "signal" }));
}

const inSequence = ({ counters }) =>
  (counters ?? []).every((counter, place) => counter === (counters[0] + place) % COUNTER_PERIOD);

export const needsJoining = (job) => Boolean(job.result.frames[0].channel) || !inSequence(job);

export function joinedSignal(job, channels) {
  const lanes = laneChart("The signal");
  const note = h("div", {}, !inSequence(job) && h("p.notice", {}, REORDERED));
  const rate = job.problem.sample_rate;
  const show = (columns) =>
    lanes.show({
      lanes: channels.map((channel, place) => ({ ...channel, place, low: columns[place] })),
      start: 0,
      step: 1 / (rate ?? 1),
      xaxis: { title: timeTitle(rate) },
    });
  readColumns(job).then(show, (error) => fill(note, errorState(error)));
  return { element: h("div.stack.tight", {}, note, lanes.element), chart: lanes.chart };
}

/** Each channel's samples, with null in gaps. The service's CSV has the frames in their places. */
async function readColumns({ id, problem, result }) {
  const reply = await send(`${jobPath(id)}/result`, { query: { format: "csv" } });
  const lines = (await reply.text()).split(/\r?\n/).filter((line) => /^[^#]/.test(line));
  const rows = lines
    .slice(lines.length % problem.sensing.n) // a heading
    .map((line) => line.split(",").map(parseFloat));
  const columns = rows[0].map((_, column) =>
    rows.map((row) => (Number.isNaN(row[column]) ? null : row[column])),
  );
  // Without channels, a column is a frame.
  return result.frames[0].channel ? columns : [columns.flat()];
}
