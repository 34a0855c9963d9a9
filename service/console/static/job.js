// One job: its progress, and then its result.

import { isActive, jobPath, json, sensorPath, waitFor } from "./api.js";
import { emptyState, errorState, facts, fill, h, loadingState } from "./dom.js";
import { counted, matrixName, measurements, moment } from "./format.js";
import { cancelButton, statusBadge } from "./jobs.js";
import { sensorLink } from "./labels.js";
import { resultView } from "./result.js";

export function jobPage({ id, signal }) {
  const [badge, action, about] = [h("span"), h("span"), h("div")];
  const [body, name] = [h("div.stack"), h("span", {}, h("span.id", {}, id))];

  async function load() {
    fill(body, loadingState("Loading…"));
    try {
      let job = await json(jobPath(id), { signal });
      if (job.name?.trim()) fill(name, h("bdi", {}, job.name));
      // The job outlives its sensor, and is worth showing without it.
      const sensor =
        job.sensor_id && (await json(sensorPath(job.sensor_id), { signal }).catch(() => null));
      fill(about, description(job, sensor));
      if (isActive(job)) {
        fill(action, cancelButton(id));
        fill(body, emptyState("Not finished yet", h("p", {}, "The result will appear here.")));
        job = await waitFor(job, signal, (latest) => fill(badge, statusBadge(latest)));
      }
      const original = isScored(job) && (await json(`${jobPath(id)}/original`, { signal }));
      fill(action);
      fill(badge, statusBadge(job));
      fill(about, description(job, sensor));
      fill(body, outcome(job, sensor, original?.frames));
    } catch (error) {
      fill(body, errorState(error, error.mayPass && load));
    }
  }

  load();
  const title = h("h1", {}, h("a", { href: "#/jobs" }, "Jobs"), " / ", name);
  return h(
    "div.stack",
    {},
    h("header.page", {}, title, h("div.row", {}, badge, action)),
    about,
    body,
  );
}

const isScored = (job) => job.result?.frames.some((frame) => frame.metrics.snr_db != null);

function description(job, sensor) {
  const { sensing } = job.problem;
  return facts([
    ["Id", job.name?.trim() ? h("span.id", {}, job.id) : null],
    ["Created", moment(job.created_at)],
    ["Kept until", job.expires_at && moment(job.expires_at)],
    [
      "Sensing",
      `${matrixName(sensing)}, ${measurements(job.problem)} for ${counted(sensing.n, "sample")}`,
    ],
    ["Solver", job.problem.solver.name],
    ["Sensor", sensor ? sensorLink(sensor) : job.sensor_id],
  ]);
}

const redecoded = (counts) =>
  emptyState(
    `${counted(counts.frames_decoded, "frame")} decoded again`,
    h("p", {}, "Their new samples are in the sensor's signal."),
    unchanged(counts.frames_without_uplinks, "the bytes are not stored"),
    unchanged(counts.frames_failed, "decoding failed"),
  );

const unchanged = (count, reason) =>
  count > 0 && h("p", {}, `${counted(count, "frame")} stayed unchanged, because ${reason}.`);

function outcome(job, sensor, originals) {
  if (job.result) return resultView([job], { originals, channels: sensor?.channels });
  if (job.error) return errorState({ message: job.error.detail });
  if (job.redecode && job.status === "succeeded") return redecoded(job.redecode);
  return emptyState("Canceled", h("p", {}, "The job was stopped before it had a result."));
}
