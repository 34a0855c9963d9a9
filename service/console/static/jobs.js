// Jobs: the live list.

import { allItems, cancelJob, isActive } from "./api.js";
import { button, emptyState, field, h, keepInAddress, reporting, select, toast } from "./dom.js";
import { counted, measurements } from "./format.js";
import { firstWarning, merged, sensorLink, sensorName, timeAgo } from "./labels.js";
import { liveTable } from "./listing.js";
import { downloads } from "./result.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "canceled"];

export function jobsPage({ query, signal }) {
  const sensorId = query.get("sensor_id") ?? "";
  const statuses = [["", "any"], ...STATUSES.map((name) => [name, name])];
  const status = select({ onchange: apply }, statuses, query.get("status"));
  const sensors = [["", "any"], ...(sensorId ? [[sensorId, sensorId]] : [])];
  const sensor = select({ onchange: apply }, sensors, sensorId);
  const known = new Map(); // a deleted sensor is null
  const isOfNewSensor = (job) => job.sensor_id && !known.has(job.sensor_id);
  const list = liveTable({
    path: "v1/jobs",
    label: "Jobs",
    head: ["Job", "Status", "Sensor", "Warnings", "Size", "Solver", "Created", "Actions"],
    cells: (job) => cells(job, known.get(job.sensor_id)),
    empty,
    prepare: (jobs) => jobs.some(isOfNewSensor) && learnSensors(jobs),
    seconds: 1,
    signal,
  });

  function apply() {
    const filters = { status: status.value, sensor_id: sensor.value };
    keepInAddress(filters);
    list.filter(filters);
  }

  async function learnSensors(jobs) {
    for (const each of await allItems("v1/sensors", signal)) {
      if (each.id === sensorId) sensor.options[1].text = sensorName(each);
      else if (!known.has(each.id)) sensor.add(new Option(sensorName(each), each.id));
      known.set(each.id, each);
    }
    for (const job of jobs.filter(isOfNewSensor)) known.set(job.sensor_id, null);
  }

  apply();
  learnSensors([]).catch(() => {}); // the list reports what is wrong
  const filters = h("div.row.filters", {}, field("Status", status), field("Sensor", sensor));
  return h("div.stack", {}, h("header.page", {}, h("h1", {}, "Jobs"), filters), list.element);
}

export const statusBadge = (job) =>
  h(
    "span.status",
    {},
    h("span.badge", { "data-status": job.status, title: job.error?.detail }, job.status),
    job.status === "running" && h("progress", { value: job.progress, "aria-label": "Progress" }),
  );

export const cancelButton = (id) =>
  button(
    "Cancel",
    reporting(async () => {
      await cancelJob(id);
      toast("The job was canceled.");
    }),
    { class: "small" },
  );

const cells = (job, sensor) => [
  h("a.id", { href: `#/jobs/${encodeURIComponent(job.id)}`, title: job.id }, job.id),
  statusBadge(job),
  job.sensor_id && (sensor ? sensorLink(sensor) : h("span.hint", {}, "deleted")),
  h("td.rest", {}, firstWarning(job.error ? [job.error.detail] : merged(job.warnings))),
  job.redecode
    ? `${counted(job.redecode.frames_decoded, "frame")} decoded again`
    : `${counted(job.frame_count, "frame")} of ${measurements(job.problem)}`,
  job.problem.solver.name,
  timeAgo(job.created_at),
  isActive(job) ? cancelButton(job.id) : job.status === "succeeded" && !job.redecode && downloads(job.id),
];

const empty = (filters) =>
  filters.status || filters.sensor_id
    ? emptyState("No job matches", h("p", {}, "New ones appear here as they come."))
    : emptyState(
        "No jobs yet",
        h("p", {}, "Each request to recover some frames appears here as it comes."),
        h("a.button.primary", { href: "#/" }, "Try an example"),
      );
