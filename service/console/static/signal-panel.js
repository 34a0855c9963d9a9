// The samples that are in view, or their envelope.

import { json, sensorPath } from "./api.js";
import { h } from "./dom.js";
import { counted, whole } from "./format.js";
import { laneChart, swatch } from "./lanes.js";
import { downloadRow, panel, selection, timeAxis } from "./panel.js";
import { parseTime, zoneName } from "./time.js";

const SAMPLES_PER_PIXEL = 3; // up to here every sample is drawn, and past it an envelope
const MOST_POINT_VALUES = 300_000; // the API's limit on points times channels
const MOST_DOWNLOADED = 30e6; // values, since the browser holds the whole file in memory
const FORMATS = ["csv", "parquet", "npy", "wav", "json"];
const ENVELOPE = "The band spans the least and the greatest sample. Drag to zoom in.";

export function signalPanel(sensor, view, signal) {
  const path = `${sensorPath(sensor.id)}/signal`;
  const period = 1000 / sensor.sample_rate;
  const lanes = laneChart("The signal over time");

  async function load(signal) {
    const [range, shown] = [view.time.range, view.shownChannels()];
    const count = Math.ceil((range[1] - range[0]) / period) + 1;
    const most = Math.floor(MOST_POINT_VALUES / (sensor.channels?.length ?? 1));
    const exact = count <= Math.min(SAMPLES_PER_PIXEL * lanes.width(), most);
    const points = exact ? "" : Math.min(lanes.width(), most, Math.ceil(count / SAMPLES_PER_PIXEL));
    const reply = await json(path, { query: { ...selection(range, shown), points }, signal });
    const rows = reply.signal ?? reply.min;
    if (!rows.some((row) => row.some((value) => value !== null))) {
      const hasExpired = !view.samples || range[1] <= view.samples[0];
      return { lack: hasExpired ? "The samples of this time are no longer kept." : "This time is a gap: no frame is stored for it." };
    }
    const axis = timeAxis(range);
    const column = (rows, index) => rows?.map((row) => row[index]);
    lanes.chart.navigator = view.navigator(axis.offset);
    lanes.show({
      ...axis,
      lanes: shown.map((channel, index) => ({
        ...channel,
        low: column(rows, index),
        high: column(reply.max, index),
      })),
      start: parseTime(reply.start),
      step: 1000 * reply.step_seconds,
      doubtful: reply.doubtful.map(({ start, end }) => [start, end].map(parseTime)),
      within: view.samples,
    });
    const caption = [
      h("span", {}, swatch("gap"), "Gap"),
      reply.doubtful.length > 0 && h("span", {}, swatch("doubtful"), "Doubtful: do not use"),
      reply.scale === "unit_norm" && h("span", {}, "Amplitude unknown: each frame has unit norm."),
      h("span", {}, `Times in ${zoneName(range[1])}. ${reply.max ? ENVELOPE : ""}`),
    ];
    return { caption };
  }

  function request(format) {
    const [range, shown] = [view.time.range, view.shownChannels()];
    const values = ((range[1] - range[0]) / period) * shown.length;
    if (values > MOST_DOWNLOADED) {
      throw new Error(
        `That is ${counted(values, "value")}, and the console saves ${whole(MOST_DOWNLOADED)} ` +
          "at most. Zoom in, or use qcs sensors export.",
      );
    }
    return { path, query: { ...selection(range, shown), doubt: format === "csv" ? true : null } };
  }

  const footer = downloadRow(sensor, FORMATS, "Download", request);
  return panel("Signal", { lanes, footer, load, signal });
}
