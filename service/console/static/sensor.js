// One sensor: its health, its signal and its definition.

import { json, poll, queryString, sensorPath } from "./api.js";
import * as dom from "./dom.js";
import { fill, h, refill, tile } from "./dom.js";
import * as format from "./format.js";
import { lostShare, sensorName, stateBadge, troubles } from "./labels.js";
import { latestFrames, RECENT_JOBS } from "./latest-frames.js";
import { signalHistory } from "./signal-history.js";

export function sensorPage({ id, query, signal }) {
  const [name, badge] = [h("bdi", {}, id), h("span")];
  const [trouble, health, about] = [h("div"), h("div.stack"), h("div")];
  const body = h("div", {}, dom.loadingState("Loading…"));
  let view, shownVersion;

  async function refresh() {
    const sensor = await json(sensorPath(id), { signal });
    refill(name, sensorName(sensor));
    refill(badge, stateBadge(sensor.health.state));
    refill(health, tiles(sensor.health), warnings(sensor.health));
    refill(about, definition(sensor));

    view ??= (sensor.sample_rate ? signalHistory : latestFrames)(sensor, { query, signal });
    const limit = sensor.sample_rate ? 1 : RECENT_JOBS;
    const filter = { sensor_id: id, status: "succeeded", limit };
    const { items } = await json("v1/jobs", { query: filter, signal });
    // The signal changes only when a job ends, or when frames are removed.
    const version = `${items[0]?.id} ${sensor.history_bytes}`;
    if (version !== shownVersion) {
      const shown = (await view.refresh(items)) ? view.element : nothingYet(id);
      if (shown !== body.firstChild) fill(body, shown);
      shownVersion = version;
    }
    fill(trouble);
  }

  const failed = (error) => {
    if (!shownVersion) fill(body);
    fill(trouble, dom.errorState(error));
  };
  poll({ seconds: 2, signal, refresh, failed });
  const title = h("h1", {}, h("a", { href: "#/sensors" }, "Sensors"), " / ", name);
  const jobs = h("a.button", { href: `#/jobs?${queryString({ sensor_id: id })}` }, "Its jobs");
  const header = h("header.page", {}, h("div.row", {}, title, badge), jobs);
  return h("div.stack", {}, header, trouble, health, body, about);
}

const nothingYet = (id) =>
  dom.emptyState(
    "No frames decoded yet",
    h("p", {}, "Post the sensor's bytes, and its signal appears here."),
    h("pre", {}, `curl ${new URL(`${sensorPath(id)}/frames`, location.href)} --data-binary @frames.bin`),
  );

function tiles(health) {
  const { last_seen: seen, estimated_snr_db: snr, frames_repeated: repeated } = health;
  if (!seen) return null;
  return h(
    "dl.tiles.compact",
    {},
    tile("Last seen", format.ago(seen), format.timeOrDate(seen)),
    tile("Estimated SNR", snr === null ? "unknown" : format.decibels(snr), "of its latest frames"),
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

const learning = (sensor) =>
  sensor.learn
    ? `learned from ${format.counted(sensor.frames_learned, "frame")}`
    : sensor.prior_id
      ? "stored prior"
      : "not learning";

function definition(sensor) {
  const { sensing, sample_rate: rate, packets_per_frame: packets } = sensor;
  const samples = format.counted(sensing.n, "sample");
  const facts = dom.facts([
    ["Id", h("span.id", {}, sensor.id)],
    ["Sample rate", rate && format.hertz(rate)],
    ["Sensing", `${format.matrixName(sensing)}, ${format.measurements(sensor)} for ${samples}`],
    ["Seed", sensing.seed?.toString()],
    [
      "Frame",
      packets
        ? `${format.counted(packets, "packet")} of ${format.counted(sensor.packet_bytes, "byte")}`
        : format.counted(sensor.frame_bytes, "byte"),
    ],
    ["Prior", learning(sensor)],
    ["History", rate && format.byteSize(sensor.history_bytes)],
    ["DevEUI", sensor.dev_eui],
    ["Port", sensor.f_port],
  ]);
  return dom.card("Definition", null, facts);
}
