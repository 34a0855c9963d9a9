// Define a sensor.

import { sendJson } from "./api.js";
import { definitionForm } from "./definition-form.js";
import { fill, h } from "./dom.js";
import { sensorPlace } from "./labels.js";

const FIRST_DRAFT = {
  sensing: { kind: "gaussian", seed: 7, m: 512, n: 512 },
  header: ["counter", "mean", "norm"],
  bit_order: "msb",
  learn: true,
};
const HINT =
  "This is what will be posted to /v1/sensors. Edit it for any other field, or paste what " +
  "qcs plan -o saved.";

export function newSensorPage() {
  const title = h("h1", {}, h("a", { href: "#/sensors" }, "Sensors"), " / New sensor");
  const page = h("div.stack");

  async function save(definition) {
    const { id } = await sendJson("POST", "v1/sensors", definition);
    if (page.isConnected) location.hash = sensorPlace(id);
    startAfresh();
  }

  function startAfresh() {
    const form = definitionForm(FIRST_DRAFT, { action: "Create sensor", save, hint: HINT });
    return fill(page, h("header.page", {}, title), form);
  }

  return startAfresh();
}
