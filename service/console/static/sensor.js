// One sensor: its latest signal, and its quality over time.

import { jobPath, json, poll, queryString, sensorPath } from "./api.js";
import { chart, localDate, zoomButtons } from "./chart.js";
import { card, emptyState, errorState, facts, fill, h, loadingState, tile } from "./dom.js";
import { coefficientFigure, pictures, qualityFigure, signalFigure } from "./figures.js";
import * as format from "./format.js";
import { warnings } from "./result.js";
import { learning, sensorName } from "./sensors.js";

const HISTORY_JOBS = 48;
const HISTORY_SAMPLES = 2 ** 21; // each job is fetched whole, so long ones shorten the history

export function sensorPage({ id, signal }) {
  const name = h("bdi", {}, id);
  const [trouble, about, summary, image] = [h("div"), h("div"), h("div.stack"), h("div")];
  const body = h("div.stack", {}, loadingState("Loading…"));
  const latest = chart("The latest frame", "medium");
  const quality = chart("Quality over time", "medium");
  let points = new Map();
  let shownId;

  async function refresh() {
    const query = { sensor_id: id, limit: HISTORY_JOBS };
    const [sensor, { items }] = await Promise.all([
      json(sensorPath(id), { signal }),
      json("v1/jobs", { query, signal }),
    ]);
    fill(
      trouble,
      items[0]?.error && errorState({ message: `The latest job failed: ${items[0].error.detail}` }),
    );
    fill(name, sensorName(sensor));
    const fresh = description(sensor);
    if (fresh.textContent !== about.textContent) fill(about, fresh);

    const recent = withinBudget(items.filter((job) => job.status === "succeeded"));
    if (!recent.length) {
      shownId = undefined;
      const text = `Post its frames to /${sensorPath(id)}/frames, and the latest appears here.`;
      return fill(body, emptyState("No frames decoded yet", h("p", {}, text)));
    }
    if (recent[0].id !== shownId) showLatest(sensor, await fetchJob(recent[0].id));
    for (const job of recent) if (!points.has(job.id)) await fetchJob(job.id);
    points = new Map(recent.map((job) => [job.id, points.get(job.id)]));
    quality.show(qualityFigure([...points.values()].filter(Boolean).reverse()));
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

  function showLatest(sensor, job) {
    if (!job) return;
    const frame = job.result.frames.at(-1);
    const { shape } = job.result.basis;
    const series = [{ name: "recovered", values: frame.signal, frame }];
    const isImage = frame.signal && shape;
    if (isImage) fill(image, pictures(series, shape));
    else
      latest.show(
        frame.signal ? signalFigure(series, undefined, sensor.sample_rate) : coefficientFigure(series, sensor.sensing.n),
      );
    fill(summary, tiles(job), warnings([job]));
    if (!shownId) {
      const title = frame.signal ? "Latest signal" : "Latest coefficients";
      fill(
        body,
        summary,
        isImage ? card(title, null, image) : card(title, zoomButtons(latest), latest),
        card("Quality over time", zoomButtons(quality), quality),
      );
    }
    shownId = job.id;
  }

  const failed = (error) => {
    if (!shownId) fill(body);
    fill(trouble, errorState(error));
  };
  poll({ seconds: 2, signal, refresh, failed });
  const title = h("h1", {}, h("a", { href: "#/sensors" }, "Sensors"), " / ", name);
  const jobs = h("a.button", { href: `#/jobs?${queryString({ sensor_id: id })}` }, "Its jobs");
  return h("div.stack", {}, h("header.page", {}, title, jobs), about, trouble, body);
}

function withinBudget(jobs) {
  let samples = 0;
  return jobs.filter((job, place) => {
    samples += job.frame_count * job.problem.sensing.n;
    return place === 0 || samples <= HISTORY_SAMPLES;
  });
}

const qualityOf = ({ created_at, result }) => ({
  time: localDate(created_at),
  snr: format.meanMetric(result.frames, "estimated_snr_db"),
  hamming: format.meanMetric(result.frames, "hamming_error"),
});

const description = (sensor) =>
  facts([
    ["Id", sensor.id],
    [
      "Sensing",
      `${format.matrixName(sensor.sensing)}, ${format.measurements(sensor)} for ${format.counted(sensor.sensing.n, "sample")}`,
    ],
    ["Frame", format.counted(sensor.frame_bytes, "byte")],
    ["Prior", learning(sensor)],
    ["DevEUI", sensor.dev_eui],
  ]);

function tiles(job) {
  const { snr, hamming } = qualityOf(job);
  const received = new Date(job.created_at);
  return h(
    "dl.tiles",
    {},
    tile(
      "Estimated SNR",
      snr === null ? "unknown" : format.decibels(snr),
      format.method(job.result),
    ),
    tile("Codes that differ", format.percent(hamming), "from those of the result"),
    tile(
      "Received",
      received.toLocaleTimeString(),
      received.toLocaleDateString(undefined, { dateStyle: "medium" }),
    ),
  );
}
