// A chart with a lane for each channel. Names and units are the user's text, so they are laid
// over the chart as elements, and never given to Plotly.

import { chart } from "./chart.js";
import { h, refill } from "./dom.js";

const MARGIN = { l: 52, r: 20, t: 0, b: 40, autoexpand: false };
const LABEL_HEIGHT = 24;
const LANE_COLORS = 6; // --lane-0 and so on

export const laneColor = (place) => `lane-${place % LANE_COLORS}`;

export function swatch(color) {
  const element = h("i.swatch");
  element.style.setProperty("--tone", `var(--${color})`);
  return element;
}

export function laneChart(label, labelsName = "Channels in the chart") {
  const plot = chart(label, "fitted");
  const labels = h("ul", { "aria-label": labelsName });
  const element = h("div.lanes", {}, plot, labels);

  /**
   * A lane is `{name, unit, place, traces, gaps, doubtful}`. `traces(tint, color)` are Plotly's.
   * The last two have `[from, to]` pairs, which `print` turns into values of `xaxis`.
   */
  function draw({ lanes, print, xaxis, yaxis }) {
    element.style.setProperty("--lanes", lanes.length);
    refill(labels, lanes.map(laneLabel));
    plot.show((color) => {
      const height = plot.clientHeight - MARGIN.b;
      const layout = {
        margin: MARGIN,
        showlegend: false,
        hovermode: "x unified",
        hoversubplots: "axis",
        grid: { rows: lanes.length, columns: 1, pattern: "coupled" },
        xaxis: { ...xaxis, anchor: axisName("y", lanes.length - 1), automargin: false },
        shapes: [],
      };
      const traces = lanes.flatMap(({ place, traces, gaps = [], doubtful = [] }, index) => {
        const top = 1 - index / lanes.length;
        const domain = [Math.max(0, top - 1 / lanes.length), top - LABEL_HEIGHT / height];
        const axis = { domain, fixedrange: true, nticks: 5, automargin: false, exponentformat: "SI" };
        layout[axisName("yaxis", index)] = { ...axis, ...yaxis };
        layout.shapes.push(
          ...bands("gap", gaps, domain, print, color("gap"), "below"),
          ...bands("doubtful", doubtful, domain, print, color("doubtful"), "above"),
        );
        const shared = { name: `lane ${index}`, yaxis: axisName("y", index), mode: "lines" };
        return traces(color(laneColor(place)), color).map((trace) => ({ ...shared, ...trace }));
      });
      return { traces, layout };
    });
  }

  /**
   * Evenly spaced rows. A lane has `low` and `high`, with null in gaps. `high` is left out if the
   * values are samples and not an envelope. Row i is at `start + i * step`, and gaps count only
   * `within` a `[from, to]` pair.
   */
  function show({ lanes, start, step, print = (x) => x, xaxis, doubtful, within }) {
    const at = (row) => start + row * step;
    const [first, last] = within ?? [-Infinity, Infinity];
    const rows = { x0: print(start), dx: step };
    const described = (lane) => ({
      ...lane,
      doubtful,
      gaps: runs(lane.low, (value) => value === null)
        .map(([from, to]) => [Math.max(at(from), first), Math.min(at(to), last)])
        .filter(([from, to]) => from < to),
      traces: (tint) =>
        lane.high ? envelope(lane, rows, (row) => print(at(row + 0.5)), tint) : [samples(lane, rows, tint)],
    });
    draw({ lanes: lanes.map(described), print, xaxis });
  }

  // Before the chart is on the page it has no width.
  const width = () =>
    plot.clientWidth ? plot.clientWidth - MARGIN.l - MARGIN.r : Math.min(innerWidth, 1200);
  return { element, chart: plot, draw, show, width };
}

const axisName = (prefix, index) => (index ? `${prefix}${index + 1}` : prefix);

const laneLabel = ({ name, unit, place }) =>
  h(
    "li",
    {},
    swatch(laneColor(place)),
    h("bdi", {}, name),
    unit && h("bdi.hint", {}, `(${unit})`),
  );

const samples = ({ low }, rows, tint) => ({
  ...rows,
  y: low,
  line: { color: tint, width: 1.25 },
  hovertemplate: "%{y:.4~g}<extra></extra>",
});

/** An outline for each stretch between gaps, and an unseen trace that answers the pointer. */
function envelope({ low, high }, rows, middleOf, tint) {
  const [x, y] = [[], []];
  for (const [from, to] of runs(low, (value) => value !== null)) {
    const forth = Array.from({ length: to - from }, (_, row) => from + row);
    const back = forth.toReversed();
    x.push(...[...forth, ...back, from].map(middleOf), null);
    y.push(...forth.map((row) => high[row]), ...back.map((row) => low[row]), high[from], null);
  }
  const outline = { x, y, fill: "toself", fillcolor: `${tint}70`, hoverinfo: "skip" };
  const hovertemplate = "%{customdata:.4~g} to %{y:.4~g}<extra></extra>";
  return [
    { ...outline, name: "outline", line: { color: tint, width: 1 } },
    { ...rows, y: high, customdata: low, hovertemplate, opacity: 0, line: { color: tint } },
  ];
}

/** One shape for all of them: Plotly is slow with hundreds. A date in a path has no space. */
function bands(name, stretches, [bottom, top], print, fillcolor, layer) {
  const edge = (x) => String(print(x)).replace(" ", "_");
  const path = stretches
    .map(([from, to]) => `M${edge(from)},${bottom}H${edge(to)}V${top}H${edge(from)}Z`)
    .join("");
  const style = { fillcolor, layer, line: { width: 0 } };
  return path ? [{ name, type: "path", xref: "x", yref: "paper", path, ...style }] : [];
}

/** `[from, to]` for each unbroken run of values that pass the test; `to` is past its end. */
function runs(values, test) {
  const found = [];
  values.forEach((value, row) => {
    if (!test(value)) return;
    if (found.at(-1)?.[1] === row) found.at(-1)[1]++;
    else found.push([row, row + 1]);
  });
  return found;
}
