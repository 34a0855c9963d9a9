// One job: its progress, and then its result.

import { isActive, jobPath, json, waitFor } from "./api.js";
import { emptyState, errorState, facts, fill, h, loadingState } from "./dom.js";
import { counted, matrixName, measurements, moment } from "./format.js";
import { cancelButton, statusBadge } from "./jobs.js";
import { resultView } from "./result.js";

export function jobPage({ id, signal }) {
  const [badge, action, about] = [h("span"), h("span"), h("div")];
  const body = h("div.stack");

  async function load() {
    fill(body, loadingState("Loading…"));
    try {
      let job = await json(jobPath(id), { signal });
      fill(about, description(job));
      if (isActive(job)) {
        fill(action, cancelButton(id));
        fill(body, emptyState("Not finished yet", h("p", {}, "The result will appear here.")));
        job = await waitFor(job, signal, (latest) => fill(badge, statusBadge(latest)));
      }
      fill(action);
      fill(badge, statusBadge(job));
      fill(about, description(job));
      fill(body, outcome(job));
    } catch (error) {
      fill(body, errorState(error, error.mayPass && load));
    }
  }

  load();
  const title = h("h1", {}, h("a", { href: "#/jobs" }, "Jobs"), " / ", h("span.id", {}, id));
  return h(
    "div.stack",
    {},
    h("header.page", {}, title, h("div.row", {}, badge, action)),
    about,
    body,
  );
}

function description(job) {
  const { sensing } = job.problem;
  const sensor = job.sensor_id;
  return facts([
    ["Created", moment(job.created_at)],
    ["Kept until", job.expires_at && moment(job.expires_at)],
    [
      "Sensing",
      `${matrixName(sensing)}, ${measurements(job.problem)} for ${counted(sensing.n, "sample")}`,
    ],
    ["Solver", job.problem.solver.name],
    ["Sensor", sensor && h("a", { href: `#/sensors/${encodeURIComponent(sensor)}` }, sensor)],
  ]);
}

function outcome(job) {
  if (job.result) return resultView([job]);
  if (job.error) return errorState({ message: job.error.detail });
  return emptyState("Canceled", h("p", {}, "The job was stopped before it had a result."));
}
