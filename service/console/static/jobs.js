// Jobs: the live list.

import { allItems, cancelJob, isActive } from "./api.js";
import { button, emptyState, field, h, reporting, select, toast } from "./dom.js";
import { downloads } from "./downloads.js";
import { counted, decibels, measurements } from "./format.js";
import { firstWarning, merged, sensorLink, sensorName, timeAgo } from "./labels.js";
import { liveTable } from "./listing.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "canceled"];

export function jobsPage({ query, signal }) {
  const sensorId = query.get("sensor_id") ?? "";
  const statuses = [["", "any"], ...STATUSES.map((name) => [name, name])];
  const status = select({ onchange: () => apply() }, statuses, query.get("status"));
  const sensors = [["", "any"], ...(sensorId ? [[sensorId, sensorId]] : [])];
  const sensor = select({ onchange: () => apply() }, sensors, sensorId);
  const known = new Map(); // a deleted sensor is null
  const isOfNewSensor = (job) => job.sensor_id && !known.has(job.sensor_id);
  const list = liveTable({
    path: "v1/jobs",
    label: "Jobs",
    head: ["Job", "Status", "Sensor", "SNR", "Warnings", "Size", "Solver", "Created", "Actions"],
    cells: (job) => cells(job, known.get(job.sensor_id)),
    empty,
    prepare: (jobs) => jobs.some(isOfNewSensor) && learnSensors(jobs),
    seconds: 1,
    signal,
  });

  const apply = (page) => list.filter({ status: status.value, sensor_id: sensor.value }, page);

  async function learnSensors(jobs) {
    for (const each of await allItems("v1/sensors", signal)) {
      if (each.id === sensorId) sensor.options[1].text = sensorName(each);
      else if (!known.has(each.id)) sensor.add(new Option(sensorName(each), each.id));
      known.set(each.id, each);
    }
    for (const job of jobs.filter(isOfNewSensor)) known.set(job.sensor_id, null);
  }

  apply(query.get("page"));
  learnSensors([]).catch(() => {}); // the list reports what is wrong
  const filters = h("div.row.filters", {}, field("Status", status), field("Sensor", sensor));
  return h("div.stack.jobs", {}, h("header.page", {}, h("h1", {}, "Jobs"), filters), list.element);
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

export const jobPlace = (id) => `#/jobs/${encodeURIComponent(id)}`;

function jobLink({ id, name }) {
  const text = name?.trim();
  return h(text ? "a.name" : "a.id", { href: jobPlace(id), dir: "auto", title: text || id }, text || id);
}

function snr({ snr_db: measured, estimated_snr_db: estimated }) {
  if (measured !== null) return h("span", { title: "Against the original" }, decibels(measured));
  return estimated !== null && h("span", { title: "The solver's own estimate" }, `≈ ${decibels(estimated)}`);
}

const size = (job) =>
  job.redecode
    ? `${counted(job.redecode.frames_decoded, "frame")} decoded again`
    : `${counted(job.frame_count, "frame")} of ${measurements(job.problem)}`;

const cells = (job, sensor) => [
  jobLink(job),
  statusBadge(job),
  job.sensor_id && (sensor ? sensorLink(sensor) : h("span.hint", {}, "deleted")),
  snr(job),
  h("td.rest", {}, firstWarning(job.error ? [job.error.detail] : merged(job.warnings))),
  h("td.size", {}, size(job)),
  job.problem.solver.name,
  timeAgo(job.created_at),
  isActive(job) ? cancelButton(job.id) : job.status === "succeeded" && !job.redecode && downloads(job),
];

const empty = (filters) =>
  filters.status || filters.sensor_id
    ? emptyState("No job matches", h("p", {}, "New ones appear here as they come."))
    : emptyState(
        "No jobs yet",
        h("p", {}, "Each request to recover some frames appears here as it comes."),
        h("a.button.primary", { href: "#/" }, "Try an example"),
      );
