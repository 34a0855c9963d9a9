// The fields of a sensor's definition that a form shows. The JSON beside it has the rest.

import { h } from "./dom.js";
import { boxes, choice, entry, rowList } from "./form-parts.js";
import { MATRICES } from "./matrices.js";

const BITS = [..."12345678"];
const HEADER = ["counter", "mean", "norm"];
const FEATURES = ["rms", "peak", "mean", "peak_frequency", "estimated_snr_db", "novelty"];

const number = (expects, attributes) => ({ type: "number", "data-expects": expects, ...attributes });
const count = (attributes) => number("Enter a whole number above 0.", { min: 1, ...attributes });
const real = (attributes) => number("Enter a number.", { step: "any", ...attributes });
const positive = (placeholder) =>
  number("Enter a number above 0, or leave it empty.", { min: 1e-99, step: "any", placeholder });
const notNegative = (attributes) =>
  number("Enter a number that is 0 or more.", { min: 0, step: "any", ...attributes });
const named = { required: true, maxlength: 64, "data-expects": "Enter a name." };

/** The form's sections, and their `parts` in the order in which they write. */
export function definitionFields() {
  const parts = [];
  const own = (part) => parts.push(part) && part.element;
  const line = (...inLine) => h("div.fields", {}, inLine.map(own));
  const section = (title, hint, ...body) =>
    h("section.stack.tight", {}, h("h2", {}, title), h("p.hint", {}, hint), body);

  const sections = [
    section(
      "Signal",
      "With a sample rate, the service keeps the signal over time.",
      line(
        entry("/name", "Name", { maxlength: 200, placeholder: "Pump 3" }),
        entry("/sample_rate", "Sample rate in Hz", positive("none")),
      ),
      own(channels()),
      own(tags()),
    ),
    section(
      "Frames",
      "These must match the firmware. Sizes are for one channel.",
      line(matrix(), seed(), bitOrder()),
      line(
        entry("/sensing/n", "Samples, n", count()),
        entry("/sensing/m", "Measurements, m", count()),
        bits(),
      ),
      h("div.row.checks", {}, own(header()), own(learning())),
    ),
    section(
      "Link",
      "A frame that travels as packets loses a little accuracy with each lost one, and leaves no gap.",
      line(
        entry("/packet_bytes", "Packet size in bytes", count({ placeholder: "whole frames" })),
        entry("/packet_wait_seconds", "Packet wait in seconds", notNegative({ placeholder: "learned" })),
      ),
      line(device(), port()),
    ),
    section(
      "Alerts",
      "A change of health raises an alert, and so does a feature that passes a limit.",
      line(
        entry("/alert_url", "Post alerts to", { placeholder: "no URL", spellcheck: "false" }),
        entry("/silent_after_seconds", "Silent after, seconds", positive("automatic")),
      ),
      own(bands()),
      own(limits()),
    ),
  ];
  return { sections, parts };
}

const channels = () =>
  rowList("/channels", {
    noun: "channel",
    hint: "Name each, if several are sampled together.",
    columns: {
      name: ["Channel name", named],
      unit: ["Unit", { maxlength: 32 }],
      gain: ["Gain", real({ placeholder: 1 })],
      offset: ["Offset", real({ placeholder: 0 })],
    },
    fresh: (others) => ({
      name: [..."xyz"].find((axis) => others.every(({ name }) => name !== axis)),
      unit: others.at(-1)?.unit,
    }),
  });

/** Tags are a map, and its rows a list. */
function tags() {
  const list = rowList("/tags", {
    noun: "tag",
    hint: "Such as site and north. The list of sensors filters by them.",
    columns: { name: ["Tag name", { ...named, maxlength: 100 }], text: ["Tag text", {}] },
  });
  const show = ({ tags }) =>
    list.show({ tags: Object.entries(tags ?? {}).map(([name, text]) => ({ name, text })) });
  const write = (definition) =>
    (definition.tags = Object.fromEntries(list.value().map(({ name = "", text = "" }) => [name, text])));
  return { ...list, show, write };
}

const bands = () =>
  rowList("/bands", {
    noun: "band",
    hint: "A range of frequencies whose RMS is a feature of its own.",
    columns: {
      name: ["Band name", named],
      low: ["Lowest frequency", notNegative({ required: true, placeholder: "Hz" })],
      high: ["Highest frequency", notNegative({ required: true, placeholder: "Hz" })],
    },
  });

const limits = () =>
  rowList("/limits", {
    noun: "limit",
    hint: "In the feature's own unit. A band has only an rms.",
    columns: {
      feature: ["Feature", { choices: FEATURES }],
      band: ["Of the band", { placeholder: "none" }],
      channel: ["Of the channel", { placeholder: "any" }],
      above: ["Above", real()],
      below: ["Below", real()],
    },
  });

const matrix = () =>
  choice(
    "/sensing",
    "Matrix",
    Object.keys(MATRICES),
    (sensing) =>
      Object.keys(MATRICES).find((name) => {
        const { kind, rounds = 1 } = MATRICES[name];
        return sensing?.kind === kind && (sensing.rounds ?? 1) === rounds;
      }),
    (sensing, name) => ({ ...MATRICES[name], seed: sensing?.seed, m: sensing?.m, n: sensing?.n }),
  );

function seed() {
  const limits = { min: 0, max: Number.MAX_SAFE_INTEGER };
  return entry("/sensing/seed", "Seed", number("Enter a whole number of up to 15 digits.", limits));
}

const bitOrder = () =>
  choice("/bit_order", "Bit order", ["msb", "lsb"], (order) => order ?? "msb", (_, name) => name);

const bits = () =>
  choice(
    "/quantizer",
    "Bits per measurement",
    BITS,
    (quantizer) => ({ sign: "1", lloyd_max: `${quantizer?.bits}` })[quantizer?.kind ?? "sign"],
    (quantizer, name) => {
      const { dither, sigma } = quantizer ?? {};
      return name === "1" ? { kind: "sign", dither } : { kind: "lloyd_max", bits: +name, sigma, dither };
    },
  );

const header = () =>
  boxes(
    "/header",
    HEADER.map((part) => `Sends its ${part}`),
    (parts) => HEADER.map((part) => Array.isArray(parts) && parts.includes(part)),
    (ticks) => HEADER.filter((_, place) => ticks[place]),
  );

const learning = () => boxes("/learn", ["Learn as it runs"], (learn) => [learn], ([tick]) => tick);

const device = () =>
  entry("/dev_eui", "LoRaWAN DevEUI", {
    placeholder: "none",
    spellcheck: "false",
    pattern: String.raw`\s*([0-9A-Fa-f]{2}[ :\-]?){7}[0-9A-Fa-f]{2}\s*`,
    "data-expects": "A DevEUI has 16 characters from 0 to 9 and A to F, such as 70B3D57ED0000001.",
  });

function port() {
  const limits = { min: 1, max: 255, placeholder: "any" };
  return entry("/f_port", "LoRaWAN port", number("Enter a whole number from 1 to 255.", limits));
}
