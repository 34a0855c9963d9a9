// The tones that explain a frame, or that are new beside what its prior describes.

import { card, h, table } from "./dom.js";

const digits = (value, count) => value.toLocaleString("en", { maximumSignificantDigits: count });

/** False if the frame lists none. `rate` is in Hz, if it is known; `whose` names the solver. */
export function toneCard({ tones, new_tones: added }, rate, whose) {
  const listed = tones ?? added ?? [];
  const title = `${tones ? "Tones" : "New tones"}${whose ? ` of ${whose}` : ""}`;
  const head = [
    rate ? "Frequency, Hz" : "Frequency, cycles per sample",
    "Amplitude",
    rate ? "Damping per second" : "Damping per sample",
    "Phase, radians",
  ];
  const rows = listed.map(({ frequency, amplitude, damping, phase }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, digits(frequency * (rate ?? 1), 6)),
      h("td", {}, digits(amplitude, 4)),
      h("td", {}, damping ? digits(damping * (rate ?? 1), 3) : "steady"),
      h("td", {}, phase.toFixed(2)),
    ),
  );
  return rows.length > 0 && card(title, null, table(title, head, h("tbody", {}, rows)));
}
