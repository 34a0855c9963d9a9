// A sensor's definition in short, and the versions that it has had.

import { affectsSamples, changeList, changesBetween } from "./changes.js";
import { card, facts, h } from "./dom.js";
import * as format from "./format.js";
import { EVER } from "./sensor-edit.js";

const learning = (sensor) =>
  sensor.learn
    ? `learned from ${format.counted(sensor.frames_learned, "frame")}`
    : sensor.prior_id
      ? "stored prior"
      : "not learning";

export function definitionCard(sensor) {
  const { sensing, sample_rate: rate, packets_per_frame: packets } = sensor;
  const samples = format.counted(sensing.n, "sample");
  const pairs = [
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
  ];
  return card("Definition", null, facts(pairs));
}

/** `versions` are the API's, the oldest first. */
export function versionsCard(versions) {
  const items = versions.map(({ version, created_at, since, replaces, definition }) => {
    const from = (number) => changesBetween(versions[number - 1].definition, definition);
    const changes = version > 1 && [
      ...from(replaces[0] ?? version - 1).filter(affectsSamples),
      ...from(version - 1).filter((change) => !affectsSamples(change)),
    ];
    return h(
      "li",
      {},
      h("div.row.spread", {}, h("b", {}, `Version ${version}`), h("span.hint", {}, format.moment(created_at))),
      h("p.hint", {}, !changes ? "Created" : since ? corrects(since, replaces) : "From then on"),
      changes && changeList(changes),
    );
  });
  return card("Versions", null, h("ol.log", { "aria-label": "Versions", tabindex: 0 }, items.reverse()));
}

function corrects(since, replaces) {
  const isWhole = Date.parse(since) <= Date.parse(EVER);
  const stretch = isWhole ? "in the whole history" : `for all that arrived since ${format.moment(since)}`;
  return `Corrects version ${replaces.join(" and ")}, ${stretch}`;
}
