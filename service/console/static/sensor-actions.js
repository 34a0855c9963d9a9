// What a sensor's page can do to it, other than edit its definition.

import { cancelJob, isActive, jobPath, json, send, sendJson, sensorPath } from "./api.js";
import { ask } from "./ask.js";
import { changesBetween, patchOf } from "./changes.js";
import { button, fill, h, refill, reporting, toast } from "./dom.js";
import { entry, rowList } from "./form-parts.js";
import { byteSize, counted, moment } from "./format.js";
import { sensorName } from "./labels.js";
import { printTime } from "./time.js";

const NEWS_MS = 60_000; // a job that ended longer before the page was opened is not mentioned

export function relabel(sensor) {
  const tagName = {
    required: true,
    maxlength: 100,
    pattern: "[^:]+",
    placeholder: "site",
    "data-expects": "Enter a name without a colon.",
  };
  const parts = [
    entry("/name", "Name", { maxlength: 200 }),
    rowList("/tags", {
      noun: "tag",
      hint: "The list of sensors can be filtered by it.",
      columns: {
        name: ["Tag name", tagName],
        text: ["Tag text", { maxlength: 1000, placeholder: "north" }],
      },
    }),
  ];
  const rows = Object.entries(sensor.tags).map(([name, text]) => ({ name, text }));
  for (const part of parts) part.show({ name: sensor.name, tags: rows });

  function work() {
    const typed = {};
    for (const part of parts) part.write(typed);
    // The form trims what it reads, which must not change a tag that was left alone.
    const tagOf = ({ name, text = "" }) =>
      Object.entries(sensor.tags).find((old) => old[0].trim() === name && old[1].trim() === text) ?? [name, text];
    const tags = Object.fromEntries((typed.tags ?? []).map(tagOf));
    const changes = changesBetween({ name: sensor.name, tags: sensor.tags }, { ...typed, tags });
    return sendJson("PATCH", sensorPath(sensor.id), patchOf(changes));
  }

  return ask("Name and tags", parts.map((part) => part.element), { action: "Save", work });
}

/** `range` is the stretch in view. */
export function decodeAgain(sensor, range) {
  const choice = (checked) => h("input", { type: "radio", name: "stretch", checked });
  const [whole, part] = [choice(true), choice(false)];
  const body = [
    h("p", {}, "The stored bytes are decoded again, and replace the present samples and features."),
    h("label.check", {}, whole, "The whole history"),
    range && h("label.check", {}, part, `What is in view: ${range.map(moment).join(" to ")}`),
  ];
  function work() {
    const [start, end] = part.checked ? range.map(printTime) : [];
    return send(`${sensorPath(sensor.id)}/redecode`, { method: "POST", query: { start, end } });
  }
  return ask("Decode again?", body, { action: "Start decoding", work, isFinal: true });
}

export async function remove(sensor) {
  const history = sensor.history_bytes > 0 && `, its history of ${byteSize(sensor.history_bytes)}`;
  const body = h(
    "p",
    {},
    h("b", {}, h("bdi", {}, sensorName(sensor))),
    history,
    " and what it has learned are removed. That cannot be undone.",
  );
  const work = () => send(sensorPath(sensor.id), { method: "DELETE" });
  if (!(await ask("Delete this sensor?", body, { action: "Delete for good", work, isFinal: true }))) return;
  toast("The sensor was deleted.");
  location.hash = "#/sensors";
}

/** The notice of the job that decodes a history again. `follow(id)` resolves to how far it is. */
export function redecodingNotice(signal) {
  const element = h("div");
  const since = Date.now() - NEWS_MS;
  const [text, bar] = [h("span"), h("progress", { "aria-label": "Progress of decoding again" })];
  const stop = button("Stop", reporting(() => cancelJob(job.id)), { class: "small" });
  const notice = h("div.notice.row", { role: "status" }, text, bar, stop);
  let job;

  async function follow(id) {
    if (id && (job?.id !== id || isActive(job))) {
      job = await json(jobPath(id), { signal }).catch((error) => {
        if (error.status !== 404) throw error;
        return { id, finished_at: 0 }; // it has expired
      });
      show();
    }
    return `${job?.id} ${job?.status} ${job?.progress}`;
  }

  function show() {
    if (!isActive(job) && new Date(job.finished_at) < since) return fill(element);
    bar.hidden = stop.hidden = !isActive(job);
    bar.value = job.progress;
    notice.classList.toggle("error", job.status === "failed");
    refill(text, progressText(job));
    if (!notice.isConnected) fill(element, notice);
  }

  return { element, follow };
}

function progressText({ status, redecode, error }) {
  const done = counted(redecode.frames_decoded, "frame");
  const left = redecode.frames_without_uplinks + redecode.frames_failed;
  const rest = left ? ` ${counted(left, "frame")} could not be, and stayed unchanged.` : "";
  if (status === "succeeded") return `${done} decoded again.${rest}`;
  if (status === "canceled") return `Decoding again was stopped after ${done}.`;
  if (status === "failed") return `Decoding again failed after ${done}. ${error.detail}`;
  return `Decoding again: ${done} so far.`;
}
