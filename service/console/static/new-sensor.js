// Define a sensor: in a form, or as JSON for all that the form leaves out.

import { json } from "./api.js";
import { button, card, errorState, field, fill, h, select } from "./dom.js";
import { sensorPlace } from "./labels.js";
import { MATRICES } from "./matrices.js";

const BITS = [1, 2, 3, 4, 5, 6, 7, 8];
const HEADER = ["counter", "mean", "norm"];
const JSON_HINT =
  "This is what will be posted to /v1/sensors. Edit it for any other field, or paste what " +
  "qcs plan -o saved.";

export function newSensorPage({ signal }) {
  const fields = definitionFields(() => describe());
  const text = h("textarea", { rows: 24, spellcheck: "false", "aria-label": "Definition as JSON" });
  const trouble = h("div");
  const create = h("button.primary", {}, "Create sensor");
  const back = button("Back to the form", () => describe(), { class: "small", hidden: true });

  function describe() {
    text.value = JSON.stringify(fields.read(), null, 2);
    fields.element.disabled = false;
    back.hidden = true;
  }

  // The form cannot show every definition, so it stands aside once the JSON is edited.
  text.addEventListener("input", () => {
    fields.element.disabled = true;
    back.hidden = false;
  });

  async function onsubmit(event) {
    event.preventDefault();
    create.disabled = true;
    fill(trouble);
    try {
      const headers = { "Content-Type": "application/json" };
      const { id } = await json("v1/sensors", { method: "POST", headers, body: text.value });
      if (!signal.aborted) location.hash = sensorPlace(id);
    } catch (error) {
      fill(trouble, errorState(error));
      trouble.scrollIntoView({ block: "nearest" });
    }
    create.disabled = false;
  }

  describe();
  const title = h("h1", {}, h("a", { href: "#/sensors" }, "Sensors"), " / New sensor");
  const preview = card("Definition", back, h("p.hint", {}, JSON_HINT), text);
  const last = h("span.hint", {}, "A definition cannot be changed later.");
  return h(
    "form.stack",
    { onsubmit },
    h("header.page", {}, title),
    h(
      "div.definition",
      {},
      fields.element,
      h("div.stack", {}, preview, trouble, h("div.row.spread", {}, last, create)),
    ),
  );
}

function definitionFields(changed) {
  const choices = (values) => values.map((value) => [value, value]);
  const number = (attributes) => h("input", { type: "number", min: 1, ...attributes });
  const box = () => h("input", { type: "checkbox", checked: true });
  const name = h("input", { maxlength: 200, placeholder: "Pump 3" });
  const rate = number({ min: 0, step: "any", placeholder: "none" });
  const channels = channelList(changed);
  const [n, m] = [number({ value: 512, required: true }), number({ value: 512, required: true })];
  const bits = select({}, choices(BITS));
  const matrix = select({}, choices(Object.keys(MATRICES)));
  const seed = h("input", { value: 7, inputmode: "numeric", pattern: "[0-9]{1,16}", required: true });
  const order = select({}, choices(["msb", "lsb"]));
  const [header, learn] = [HEADER.map(box), box()];
  const packet = number({ placeholder: "whole frames" });
  const wait = number({ min: 0, step: "any", placeholder: "5" });
  const device = h("input", { placeholder: "none", spellcheck: "false" });
  const port = number({ max: 255, placeholder: "any" });

  const optional = (input) => (input.value === "" ? undefined : input.valueAsNumber);
  const read = () => ({
    name: name.value.trim() || undefined,
    sample_rate: optional(rate),
    channels: channels.read(),
    sensing: { ...MATRICES[matrix.value], seed: +seed.value, m: optional(m), n: optional(n) },
    quantizer: bits.value === "1" ? undefined : { kind: "lloyd_max", bits: +bits.value },
    header: HEADER.filter((_, place) => header[place].checked),
    bit_order: order.value,
    learn: learn.checked,
    packet_bytes: optional(packet),
    packet_wait_seconds: optional(wait),
    dev_eui: device.value.trim() || undefined,
    f_port: optional(port),
  });

  const section = (title, hint, ...body) =>
    h("section.stack.tight", {}, h("h2", {}, title), h("p.hint", {}, hint), body);
  const fields = (...pairs) => h("div.fields", {}, pairs.map((pair) => field(...pair)));
  const check = (input, label) => h("label.check", {}, input, label);
  const element = h(
    "fieldset.card.stack",
    { oninput: changed },
    section(
      "Signal",
      "With a sample rate, the service keeps the signal over time.",
      fields(["Name", name], ["Sample rate in Hz", rate]),
      channels.element,
    ),
    section(
      "Frames",
      "These must match the firmware. Sizes are for one channel.",
      fields(["Samples, n", n], ["Measurements, m", m], ["Bits per measurement", bits]),
      fields(["Matrix", matrix], ["Seed", seed], ["Bit order", order]),
      h(
        "div.row.checks",
        {},
        HEADER.map((part, place) => check(header[place], `Sends its ${part}`)),
        check(learn, "Learn as it runs"),
      ),
    ),
    section(
      "Link",
      "A frame that travels as packets loses a little accuracy with each lost one, and leaves no gap.",
      fields(["Packet size in bytes", packet], ["Seconds to wait for a packet", wait]),
      fields(["LoRaWAN DevEUI", device], ["LoRaWAN port", port]),
    ),
  );
  return { element, read };
}

function channelList(changed) {
  const rows = h("div.stack.tight");

  function add() {
    const taken = read()?.map((channel) => channel.name) ?? [];
    const value = [..."xyz"].find((axis) => !taken.includes(axis)) ?? "";
    const name = h("input", { value, required: true, maxlength: 64, "aria-label": "Channel name" });
    const like = rows.lastChild?.children[1].value;
    const unit = h("input", { value: like, maxlength: 32, placeholder: "unit", "aria-label": "Unit" });
    const remove = () => {
      row.remove();
      more.focus();
      changed();
    };
    const row = h("div.channel", {}, name, unit, button("Remove", remove, { class: "quiet" }));
    rows.append(row);
    name.select();
    changed();
  }

  function read() {
    const channels = [...rows.children].map(({ children: [name, unit] }) => ({
      name: name.value.trim(),
      unit: unit.value.trim() || undefined,
    }));
    return channels.length ? channels : undefined;
  }

  const more = button("Add a channel", add, { class: "small" });
  const hint = h("span.hint", {}, "Name each, if several are sampled together.");
  return { element: h("div.stack.tight", {}, rows, h("div.row", {}, more, hint)), read };
}
