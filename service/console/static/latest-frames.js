// What a sensor without a history can show: its latest frame, and the quality of its latest jobs.

import { jobPath, json } from "./api.js";
import { chart, localDate, zoomButtons } from "./chart.js";
import { card, fill, h } from "./dom.js";
import { coefficientFigure, pictures, qualityFigure, signalFigure, timeTitle } from "./figures.js";
import { meanMetric } from "./format.js";
import { laneChart } from "./lanes.js";

export const RECENT_JOBS = 48;
const MOST_SAMPLES = 2 ** 21; // each job is fetched whole, so long ones leave room for fewer
const NO_HISTORY = "A sensor with a sample rate keeps its whole signal, and shows it over time.";

/** Returns the cards, and `refresh(jobs)`, which resolves to whether there is anything to show. */
export function latestFrames(sensor, { signal }) {
  const [first, image] = [h("div"), h("div")];
  const latest = chart("The latest frame", "medium");
  const lanes = laneChart("The latest frame");
  const quality = chart("Quality over time", "medium");
  const channels = sensor.channels ?? [{}];
  let points = new Map();
  let shownId;

  async function refresh(jobs) {
    const withResults = jobs.filter((job) => !job.redecode);
    const recent = withinBudget(withResults, channels.length * sensor.sensing.n);
    if (!recent.length) return false;
    if (recent[0].id !== shownId) showLatest(await fetchJob(recent[0].id));
    for (const job of recent) if (!points.has(job.id)) await fetchJob(job.id);
    points = new Map(recent.map((job) => [job.id, points.get(job.id)]));
    quality.show(qualityFigure([...points.values()].filter(Boolean).reverse()));
    return true;
  }

  /** Null if the job has expired since it was listed. */
  async function fetchJob(jobId) {
    const job = await json(jobPath(jobId), { signal }).catch((error) => {
      if (error.status !== 404) throw error;
      return null;
    });
    points.set(jobId, job && qualityOf(job));
    return job;
  }

  function showLatest(job) {
    if (!job) return;
    const frames = job.result.frames.slice(-channels.length);
    const [title, tools, body] = draw(frames, job.result.basis.shape);
    if (!shownId) fill(first, card(title, tools, body, h("p.hint", {}, NO_HISTORY)));
    shownId = job.id;
  }

  function draw(frames, shape) {
    const { n } = sensor.sensing;
    const series = frames.map((frame) => ({
      name: frame.channel ?? "recovered",
      values: frame.signal ?? Array(n).fill(null),
    }));
    if (!sensor.include_signal) {
      latest.show(coefficientFigure([{ name: "recovered", frame: frames[0] }], n));
      const whose = sensor.channels ? ` of ${channels[0].name}` : "";
      return [`Latest coefficients${whose}`, zoomButtons(latest), latest];
    }
    if (shape) return ["Latest signal", null, fill(image, pictures(series, shape))];
    if (!sensor.channels) {
      return ["Latest signal", zoomButtons(latest), latest.show(signalFigure(series))];
    }
    lanes.show({
      lanes: channels.map((channel, place) => ({ ...channel, place, low: series[place].values })),
      start: 0,
      step: 1,
      xaxis: { title: timeTitle() },
    });
    return ["Latest signal", zoomButtons(lanes.chart), lanes.element];
  }

  const second = card("Quality over time", zoomButtons(quality), quality);
  return { element: h("div.stack", {}, first, second), refresh };
}

function withinBudget(jobs, frameSamples) {
  let samples = 0;
  return jobs.filter((job, place) => {
    samples += job.frame_count * frameSamples;
    return place === 0 || samples <= MOST_SAMPLES;
  });
}

const qualityOf = ({ created_at, result }) => ({
  time: localDate(created_at),
  snr: meanMetric(result.frames, "estimated_snr_db"),
  hamming: meanMetric(result.frames, "hamming_error"),
});
