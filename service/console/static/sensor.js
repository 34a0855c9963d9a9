// One sensor: its health, its history, its alerts and its definition.

import { json, poll, queryString, sensorPath } from "./api.js";
import * as dom from "./dom.js";
import { button, fill, h, refill, tile } from "./dom.js";
import * as format from "./format.js";
import { lostShare, sensorName, sensorPlace, stateBadge, tagLinks, troubles } from "./labels.js";
import { latestFrames, RECENT_JOBS } from "./latest-frames.js";
import { decodeAgain, redecodingNotice, relabel, remove } from "./sensor-actions.js";
import { alertsCard } from "./sensor-alerts.js";
import { definitionCard, versionsCard } from "./sensor-definition.js";
import { sensorEditor } from "./sensor-edit.js";
import { sendingCard } from "./sensor-sending.js";
import { signalHistory } from "./signal-history.js";

export const sensorPage = (context) => (context.query.has("edit") ? sensorEditor : overview)(context);

function overview({ id, signal }) {
  const [name, labels] = [h("bdi", {}, id), h("div.row")];
  const [trouble, health] = [h("div"), h("div.stack")];
  const [alerts, versions, about, sending] = [h("div"), h("div"), h("div"), h("div")];
  const body = h("div", {}, dom.loadingState("Loading…"));
  const redecoding = redecodingNotice(signal);
  const get = (part, query) => json(`${sensorPath(id)}${part}`, { query, signal });
  let sensor, view, viewing, builtFor, shownFor;
  let refreshing = Promise.resolve();

  /** One at a time, so that an older answer never replaces a newer one. */
  const refresh = () => (refreshing = refreshing.then(load, load));

  async function load() {
    sensor = await get("");
    const definition = `${sensor.created_at} ${sensor.version}`;
    if (definition !== builtFor) await build();
    builtFor = definition;
    refill(name, sensorName(sensor));
    refill(labels, stateBadge(sensor.health.state), tagLinks(sensor));
    refill(health, tiles(sensor.health), warnings(sensor.health));
    refill(about, definitionCard(sensor));
    actions.hidden = false;
    again.hidden = !sensor.sample_rate;
    view.interrupt?.(sensor.health.state === "silent" && "silent");

    const filter = { sensor_id: id, status: "succeeded", limit: sensor.sample_rate ? 1 : RECENT_JOBS };
    const [jobs, events, progress] = await Promise.all([
      json("v1/jobs", { query: filter, signal }),
      get("/alerts", { limit: 100 }),
      redecoding.follow(sensor.redecode_job_id),
    ]);
    refill(alerts, alertsCard(sensor, events.items));
    // The signal changes only when a job ends or gets on, or when frames are removed.
    const frames = `${definition} ${jobs.items[0]?.id} ${sensor.history_bytes} ${progress}`;
    if (frames !== shownFor) {
      const shown = (await view.refresh(jobs.items)) ? view.element : nothingToShow(sensor.health);
      if (shown !== body.firstChild) fill(body, shown);
      shownFor = frames;
    }
    fill(trouble);
    health.classList.remove("stale");
  }

  /** What depends on the definition alone. */
  async function build() {
    fill(versions, versionsCard((await get("/versions")).items));
    fill(sending, sendingCard(sensor));
    viewing?.abort();
    viewing = new AbortController();
    view = (sensor.sample_rate ? signalHistory : latestFrames)(sensor, {
      query: new URLSearchParams(location.hash.split("?")[1]),
      signal: AbortSignal.any([signal, viewing.signal]),
    });
  }

  function failed(error) {
    if (signal.aborted) return;
    if (error.status === 404) {
      viewing?.abort();
      return fill(page, h("header.page", {}, title), missing(sensor, id));
    }
    if (!shownFor) fill(body);
    fill(trouble, dom.errorState(error));
    // What is shown is no longer known to be so.
    refill(labels, sensor && [h("span.badge", {}, "unknown"), tagLinks(sensor)]);
    health.classList.add("stale");
    view?.interrupt?.("no answer");
  }

  const acting = (action) => async () => (await action()) && refresh().catch(failed);
  const again = button("Decode again", acting(() => decodeAgain(sensor, view.range())));
  const actions = h(
    "div.row",
    { hidden: true },
    h("a.button", { href: `#/jobs?${queryString({ sensor_id: id })}` }, "Its jobs"),
    button("Rename or tag", acting(() => relabel(sensor))),
    h("a.button", { href: `${sensorPlace(id)}?edit` }, "Edit or correct"),
    again,
    button("Delete", () => remove(sensor)),
  );
  const title = h("h1", {}, h("a", { href: "#/sensors" }, "Sensors"), " / ", name);
  const page = h(
    "div.stack.sensor",
    {},
    h("header.page", {}, h("div.row", {}, title, labels), actions),
    trouble,
    redecoding.element,
    health,
    body,
    h("div.halves", {}, h("div.stack", {}, alerts, versions), h("div.stack", {}, about, sending)),
  );
  poll({ seconds: 2, signal, refresh, failed });
  return page;
}

const missing = (sensor, id) =>
  dom.emptyState(
    sensor ? "This sensor has been deleted" : "There is no such sensor",
    h("p", {}, sensor ? "Its history went with it." : ["None has the id ", h("span.id", {}, id), ". It may have been deleted."]),
    h("a.button", { href: "#/sensors" }, "See all sensors"),
  );

const nothingToShow = ({ estimated_snr_db: snr }) =>
  snr === null
    ? dom.emptyState("No frames decoded yet", h("p", {}, "Post the sensor's bytes as shown below, and its signal appears here."))
    : dom.emptyState("No frames are kept", h("p", {}, "Those that it sent have expired, or were deleted."));

function tiles(health) {
  const { last_seen: seen, estimated_snr_db: snr, frames_repeated: repeated, novelty } = health;
  if (!seen) return null;
  return h(
    "dl.tiles.compact",
    {},
    tile("Last seen", format.ago(seen), format.timeOrDate(seen)),
    tile("Estimated SNR", snr === null ? "unknown" : format.decibels(snr), "lately"),
    novelty !== null && tile("Novelty", format.percent(novelty), "of its power"),
    tile(
      "Frames received",
      format.whole(health.frames_received),
      repeated ? `and ${format.counted(repeated, "repeat")}` : "no repeats",
    ),
    tile(
      "Frames lost",
      format.whole(health.frames_lost),
      `${format.percent(lostShare(health))} of those sent`,
    ),
    health.packets_received > 0 &&
      tile(
        "Packets lost",
        format.whole(health.packets_lost),
        `${format.percent(lostShare(health, "packets"))} of those sent`,
      ),
  );
}

function warnings(health) {
  const items = troubles(health).map((text) => h("li", {}, dom.withCode(text)));
  return items.length > 0 && h("ul.notice.warning", { "aria-label": "Warnings" }, items);
}
