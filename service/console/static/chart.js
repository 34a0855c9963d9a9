// A zoomable chart, drawn by Plotly. Plotly reads its labels as markup: give it no user's text.

import { button, errorState, fill, h } from "./dom.js";
import { clockOffset, parseTime, printTime } from "./time.js";

const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };
const KEYS = {
  "+": [0.5, 0],
  "=": [0.5, 0],
  "-": [2, 0],
  ArrowLeft: [1, -0.25],
  ArrowRight: [1, 0.25],
};

let library;

/** The library is large, so it is fetched once a page may need it, and holds up nothing. */
export function loadPlotly() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => {
      library = undefined;
      reject(new Error("The chart library could not be loaded."));
    };
    const onload = () => resolve(window.Plotly);
    document.head.append(h("script", { src: "console/plotly.min.js", onload, onerror }));
  });
  return library;
}

class Chart extends HTMLElement {
  #plot = h("div");
  #describe;
  #resizes = new ResizeObserver(() => this.#draw());
  #redraw = () => this.#draw();
  #release = () => {
    if (this.#held?.missedDraw) setTimeout(this.#redraw);
    this.#held = undefined;
  };
  #held; // while a button is down, since drawing would break off the drag

  /**
   * If set, the chart's owner does the zooming of its date axis, and shows a new figure. It has
   * `move` and `reset` like the chart's, and `zoom(low, high)` for a drag, in Plotly's own ms.
   */
  navigator;

  /** `describe(color)` gives `{traces, layout}`; `color(name)` is the theme's `--name`. */
  show(describe) {
    this.#describe = describe;
    this.#draw();
    return this;
  }

  connectedCallback() {
    this.#resizes.observe(this);
    addEventListener("themechange", this.#redraw);
    addEventListener("pointerup", this.#release);
    addEventListener("pointercancel", this.#release);
    this.onpointerdown = ({ button }) => (this.#held = button === 0 ? {} : undefined);
    this.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === "0") this.reset();
      else if (event.key in KEYS) this.move(...KEYS[event.key]);
      else return;
      event.preventDefault();
    };
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    removeEventListener("themechange", this.#redraw);
    removeEventListener("pointerup", this.#release);
    removeEventListener("pointercancel", this.#release);
    window.Plotly?.purge(this.#plot);
  }

  /** Scale the width of the view, and shift it by a share of that width. */
  move(scale, shift) {
    if (this.navigator) return this.navigator.move(scale, shift);
    const axis = this.#plot.layout?.xaxis;
    if (!axis) return;
    const isDate = axis.type === "date";
    const [low, high] = axis.range.map((end) => (isDate ? parseDate(end) : end));
    const middle = (low + high) / 2 + shift * (high - low);
    const range = [-0.5, 0.5].map((side) => middle + side * scale * (high - low));
    window.Plotly.relayout(this.#plot, { "xaxis.range": isDate ? range.map(printDate) : range });
  }

  reset() {
    if (this.navigator) return this.navigator.reset();
    window.Plotly?.purge(this.#plot);
    this.#draw();
  }

  async #draw() {
    const Plotly = await loadPlotly().catch((error) => {
      fill(this, errorState(error, this.#redraw));
    });
    if (!Plotly || !this.#describe || !this.clientWidth) return;
    if (this.#held) return void (this.#held.missedDraw = true);
    if (!this.#plot.parentNode) fill(this, this.#plot);
    const color = (name) => getComputedStyle(this).getPropertyValue(`--${name}`).trim();
    const { traces, layout } = this.#describe(color);
    const config = this.navigator ? { ...CONFIG, doubleClick: "autosize" } : CONFIG;
    await Plotly.react(this.#plot, traces, this.#styled(layout, color), config);
    if (!this.navigator) return;
    this.#plot.removeAllListeners?.("plotly_relayout");
    this.#plot.on?.("plotly_relayout", (change) => {
      if (change["xaxis.autorange"]) this.navigator.reset();
      else this.navigator.zoom(...this.#plot.layout.xaxis.range.map(parseDate));
    });
  }

  #styled(layout, color) {
    const axis = {
      gridcolor: color("grid"),
      zeroline: false,
      automargin: true,
      ticklabelstandoff: 4,
      spikecolor: color("muted"),
      spikethickness: -2,
    };
    const styled = {
      width: this.clientWidth,
      height: this.clientHeight,
      margin: { l: 52, r: 12, t: 8, b: 24 },
      font: { family: getComputedStyle(this).fontFamily, size: 12, color: color("muted") },
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      hoverlabel: {
        bgcolor: color("surface"),
        bordercolor: color("line"),
        font: { color: color("text") },
      },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      // On a touch screen a drag must scroll the page, so the buttons do the zooming.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      uirevision: this.navigator ? undefined : "keep the zoom",
      ...layout,
    };
    for (const name of Object.keys(layout).filter((name) => /^[xy]axis/.test(name))) {
      const { title, ...rest } = layout[name];
      styled[name] = { ...axis, ...rest, title: { text: title, standoff: 8, font: { size: 12 } } };
    }
    return styled;
  }
}

customElements.define("qcs-chart", Chart);

// Plotly's dates have no zone, so they are read and written as if they were UTC.
const parseDate = (text) => parseTime(`${text.replace(" ", "T")}${text.length > 10 ? "Z" : ""}`);
export const printDate = (time) => printTime(time).slice(0, -1).replace("T", " ");

/** A time as Plotly should show it: on the reader's clock. */
export const localDate = (text) => printDate(parseTime(text) + clockOffset(parseTime(text)));

export function chart(label, size) {
  const keys = "Plus and minus zoom, the arrows pan, and 0 resets.";
  return h(`qcs-chart.${size}`, { role: "img", tabindex: 0, "aria-label": `${label}. ${keys}` });
}

const ZOOM_NAMES = ["Pan left", "Zoom out", "Zoom in", "Pan right", "Reset the zoom"];

export function zoomButtons(target, [left, out, into, right, reset] = ZOOM_NAMES) {
  const tool = (text, name, action) => button(text, action, { "aria-label": name, title: name });
  return h(
    "div.group",
    {},
    tool("‹", left, () => target.move(...KEYS.ArrowLeft)),
    tool("−", out, () => target.move(...KEYS["-"])),
    tool("+", into, () => target.move(...KEYS["+"])),
    tool("›", right, () => target.move(...KEYS.ArrowRight)),
    tool("Reset", reset, () => target.reset()),
  );
}
