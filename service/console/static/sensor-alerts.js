// A sensor's alerts: each time that one began or ended.

import { card, h } from "./dom.js";
import { moment } from "./format.js";

const NONE = "None so far. A change of health raises one, as do frames that stay novel, and a limit.";

/** `events` are the API's, the newest first. */
export function alertsCard(sensor, events) {
  const active = new Set(sensor.health.active_alerts.map((alert) => alert.id));
  const items = events.map(({ id, kind, status, time, message, webhook }) => {
    const isActive = status === "began" && active.has(id);
    const title = h("b", { class: isActive && "active" }, `${kind} ${status}`, isActive && ", and goes on");
    return h(
      "li",
      {},
      h("div.row.spread", {}, title, h("span.hint", {}, moment(time))),
      h("p", { dir: "auto" }, message),
      webhook && h("p.hint", {}, `Webhook ${webhook.status}. `, webhook.error),
    );
  });
  const where = sensor.alert_url ? ["Posted to ", h("bdi", {}, sensor.alert_url)] : "To have them posted to you, edit the sensor and give an address.";
  const list = items.length ? h("ol.log", { "aria-label": "Alerts", tabindex: 0 }, items) : h("p", {}, NONE);
  return card("Alerts", null, h("div.stack.tight", {}, list, h("p.hint.address", {}, where)));
}
