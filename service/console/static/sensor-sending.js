// How to send a sensor's frames: a command to paste, and what each byte is.

import { sensorPath, storedKey } from "./api.js";
import { button, card, h, table } from "./dom.js";
import * as format from "./format.js";
import { copy, shellWord } from "./snippets.js";

const SCALES = {
  mean: "float32: what was subtracted from the samples",
  norm: "float32: what they were then divided by",
};

export function sendingCard(sensor) {
  const url = new URL(`${sensorPath(sensor.id)}/frames`, location.href);
  url.username = url.password = "";
  const key = storedKey() ? ' -H "Authorization: Bearer $QCS_API_KEY"' : "";
  const line = `curl ${shellWord(url.href)}${key} --data-binary @frames.bin`;
  const code = h("pre.wrapped", { role: "region", "aria-label": "The command" }, line);
  const { what, parts } = sensor.packet_bytes ? packetLayout(sensor) : frameLayout(sensor);
  const hint = `frames.bin holds one or more ${what}, end to end. Numbers are little-endian.`;
  const copying = button("Copy", () => copy(code), { class: "small" });
  const body = [code, h("p.hint", {}, key ? "Set QCS_API_KEY to your key first. " : null, hint), layoutTable(parts)];
  return card("Send frames", copying, h("div.stack.tight", {}, body));
}

/** `parts` are `[name, bytes, meaning]`. */
function layoutTable(parts) {
  let end = 0;
  const rows = parts.map(([name, bytes, meaning]) => {
    const first = end;
    end += bytes;
    const cells = [bytes > 1 ? `${first} to ${end - 1}` : `${first}`, h("bdi", {}, name), meaning];
    return h("tr", {}, cells.map((cell) => h("td", {}, cell)));
  });
  return h("div.layout", {}, table("Layout", ["Bytes", "Part", "Holds"], h("tbody", {}, rows)));
}

const scalesOf = ({ header }) =>
  header.filter((name) => name in SCALES).map((name) => [name, 4, SCALES[name]]);

const codeCount = ({ sensing, complex }) =>
  sensing.m * (complex || sensing.transform === "fourier" ? 2 : 1);

const codeBits = ({ quantizer }) => (quantizer.kind === "none" ? 32 : format.bitsOf(quantizer));

function codeForm(sensor) {
  if (sensor.quantizer.kind === "none") return "each a float32";
  const first = sensor.bit_order === "msb" ? "highest" : "lowest";
  return `each of ${format.counted(codeBits(sensor), "bit")}, ${first} bit first`;
}

function frameLayout(sensor) {
  const counter = sensor.header.includes("counter") ? [["counter", 2, "uint16: one more for each frame"]] : [];
  const [first, ...others] = sensor.channels?.map((channel) => channel.name) ?? [];
  const each = (sensor.frame_bytes - 2 * counter.length) / (1 + others.length);
  const scales = scalesOf(sensor);
  const codes = ["codes", each - 4 * scales.length, `${format.counted(codeCount(sensor), "code")}, ${codeForm(sensor)}`];
  const own = [...scales, codes].map(([name, ...rest]) => [others.length ? `${name} of ${first}` : name, ...rest]);
  const more = others.length ? [[others.join(", "), each * others.length, "The same for each, in turn"]] : [];
  return { what: `frames of ${format.counted(sensor.frame_bytes, "byte")}`, parts: [...counter, ...own, ...more] };
}

/** docs/packets.md specifies it. */
function packetLayout(sensor) {
  const channels = sensor.channels?.length ?? 1;
  const parts = sensor.packets_per_frame / channels;
  let scales = scalesOf(sensor);
  const room = () => sensor.packet_bytes - 4 - 4 * scales.length;
  if (parts * Math.floor((8 * room()) / codeBits(sensor)) < codeCount(sensor)) {
    scales = [["share", 4, "uint32: (mean + part × norm) mod (2³² − 5), over the bits of both as float32"]];
  }
  return {
    what: `packets of ${format.counted(sensor.packet_bytes, "byte")}`,
    parts: [
      ["counter", 2, "uint16: the frame's"],
      ["index", 2, `uint16: part × ${channels} + channel, for the parts 0 to ${format.whole(parts - 1)}`],
      ...scales,
      ["codes", room(), `The codes part, part + ${format.whole(parts)} and so on, ${codeForm(sensor)}; then zeros`],
    ],
  };
}
