// Sensors: the live list of their health. All are fetched, and sorted and searched in the page.

import { allItems, poll } from "./api.js";
import * as dom from "./dom.js";
import { button, fill, h } from "./dom.js";
import { counted, decibels, hertz, percent, whole } from "./format.js";
import * as labels from "./labels.js";
import { PAGE_LENGTH, updateRows } from "./listing.js";

const SEVERITY = [...labels.STATES.keys()];
const MOST_TAGS = 3; // in a row
const names = new Intl.Collator(undefined, { numeric: true });

/** Within a state, those with an alert come first. */
const severity = ({ health }) => 2 * SEVERITY.indexOf(health.state) + !health.active_alerts.length;

/** A first click on a heading sorts by `order`, which puts trouble on top. */
const COLUMNS = new Map([
  ["name", { title: "Sensor", order: labels.sensorName }],
  ["health", { title: "Health", order: severity }],
  ["novelty", { title: "Novelty", order: ({ health }) => health.novelty, falling: true }],
  ["seen", { title: "Last seen", order: ({ health }) => Date.parse(health.last_seen) || null }],
  ["snr", { title: "Estimated SNR", order: ({ health }) => health.estimated_snr_db }],
  ["received", { title: "Received", order: ({ health }) => health.frames_received }],
  ["lost", { title: "Lost", order: ({ health }) => labels.lostShare(health), falling: true }],
]);

export function sensorsPage({ query, signal }) {
  let sort = COLUMNS.has(query.get("sort")) ? query.get("sort") : "health";
  let reversed = query.has("reverse");
  let state = labels.STATES.has(query.get("state")) ? query.get("state") : "";
  let length = 4 * PAGE_LENGTH;
  let sensors;

  const changing = (change) => () => {
    change();
    const order = { sort: sort === "health" ? "" : sort, reverse: reversed ? 1 : "" };
    dom.keepInAddress({ search: search.value, tag: tag.value, state, ...order });
    if (sensors) show();
  };
  const search = h("input.search", {
    type: "search",
    value: query.get("search"),
    placeholder: "Name, tag, id or DevEUI",
    "aria-label": "Search",
    oninput: changing(() => {}),
  });
  const tag = h("select.tags", { "aria-label": "Tag", onchange: changing(() => {}) });
  const headings = new Map(
    [...COLUMNS].map(([name, { title }]) => {
      const choose = changing(() => ([sort, reversed] = [name, sort === name && !reversed]));
      return [name, h("th", { scope: "col" }, button(title, choose))];
    }),
  );
  const chips = new Map(
    ["", ...SEVERITY].map((name) => {
      const choose = changing(() => (state = state === name ? "" : name));
      const tone = labels.STATES.get(name)?.[0];
      return [name, button("", choose, { class: "small chip", "data-tone": tone, hidden: true })];
    }),
  );
  const rows = h("tbody");
  const head = [...headings.values(), "Signal", "Warnings"];
  const grid = h("div.card.flush.fleet", {}, dom.table("Sensors", head, rows));
  const more = button("Show more", changing(() => (length *= 2)), { hidden: true });
  const [trouble, content] = [h("div"), h("div", {}, dom.loadingState("Loading…"))];

  function show() {
    offerTags(tag, sensors, tag.value);
    const found = sensors.filter(matcher(search.value)).filter(tagged(tag.value));
    const inState = (name) => found.filter(({ health }) => !name || health.state === name);
    for (const [name, chip] of chips) {
      const count = inState(name).length;
      dom.refill(chip, labels.stateName(name || "all"), " ", h("b", {}, whole(count)));
      chip.hidden = !count && name !== state && Boolean(name);
      chip.ariaPressed = name === state;
    }
    const { order, falling = false } = COLUMNS.get(sort);
    const direction = falling === reversed ? 1 : -1;
    for (const [name, heading] of headings) {
      heading.ariaSort = name !== sort ? null : direction > 0 ? "ascending" : "descending";
    }
    const listed = inState(state).sort(comparing(order, direction));
    updateRows(rows, listed.slice(0, length), cells);
    more.hidden = listed.length <= length;
    tools.hidden = !sensors.length;
    if (!listed.length) dom.refill(content, sensors.length ? noMatch() : noSensors());
    else if (!grid.isConnected) fill(content, grid);
  }

  const states = h("div.row", { role: "group", "aria-label": "Health" }, [...chips.values()]);
  const tools = h("div.row.spread", { hidden: true }, states, h("div.row.finding", {}, tag, search));
  offerTags(tag, [], query.get("tag") ?? "");
  poll({
    seconds: 3,
    signal,
    refresh: async () => {
      sensors = await allItems("v1/sensors", signal);
      fill(trouble);
      content.classList.remove("stale");
      show();
    },
    failed: (error) => {
      if (!sensors) fill(content);
      content.classList.add("stale");
      fill(trouble, dom.errorState(error));
    },
  });
  const create = h("a.button.primary", { href: "#/sensors/new" }, "New sensor");
  const header = h("header.page", {}, h("h1", {}, "Sensors"), create);
  return h("div.stack", {}, header, tools, trouble, content, h("div.row.end", {}, more));
}

function offerTags(menu, sensors, chosen) {
  const tags = [...new Set([chosen, ...sensors.flatMap(labels.tagTexts)])].filter(Boolean);
  const option = (value, text = value) => h("option", { value }, text);
  dom.refill(menu, option("", "Any tag"), tags.sort(names.compare).map((tag) => option(tag)));
  menu.value = chosen;
  menu.hidden = !tags.length;
}

/** As in the API: `site:north`, or `site` for any text. */
const tagged = (tag) => (sensor) =>
  !tag || Object.hasOwn(sensor.tags, tag) || labels.tagTexts(sensor).includes(tag);

/** Every word must be there. A DevEUI may be typed with its separators. */
function matcher(search) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (sensor) => {
    const { name, id, dev_eui: device, health } = sensor;
    const text = [name, labels.stateName(health.state), ...labels.tagTexts(sensor)].join(" ").toLowerCase();
    // Ids are random digits, so a short word such as "3" would find nearly all of them.
    const codes = `${id} ${device ?? ""}`.toLowerCase();
    const inCodes = (word) => (word.length >= 4 || !name) && codes.includes(word);
    return words.every(
      (word) => text.includes(word) || inCodes(word) || inCodes(word.replace(/\b[:-]\b/g, "")),
    );
  };
}

/** What has no value comes last either way, and ties go by name. */
const comparing = (order, direction) => (first, second) => {
  const [a, b] = [order(first), order(second)];
  const difference = typeof a === "string" ? names.compare(a, b) : a - b;
  const byName = () => names.compare(labels.sensorName(first), labels.sensorName(second));
  return (a === null) - (b === null) || direction * difference || byName();
};

/** On a phone there are no columns, so a number carries its `label`. */
const figure = (label, ...content) => h("td", { "data-label": label }, content);

function cells(sensor) {
  const { health, channels, sample_rate: rate } = sensor;
  const snr = health.estimated_snr_db;
  const share = health.frames_lost > 0 && ` (${percent(labels.lostShare(health))})`;
  return [
    h("div.named", {}, labels.sensorLink(sensor), labels.tagLinks(sensor).slice(0, MOST_TAGS)),
    labels.stateBadge(health.state),
    figure("Novelty", health.novelty === null ? "–" : percent(health.novelty)),
    figure("Seen", health.last_seen ? labels.timeAgo(health.last_seen) : "never"),
    figure("SNR", snr === null ? "–" : decibels(snr)),
    figure("Received", whole(health.frames_received)),
    figure("Lost", whole(health.frames_lost), share && h("span.hint", {}, share)),
    rate ? `${channels?.length ?? 1} × ${hertz(rate)}` : counted(channels?.length ?? 1, "channel"),
    h("td.rest", {}, labels.firstWarning(labels.troubles(health))),
  ];
}

const noMatch = () =>
  dom.emptyState("No sensor matches", h("p", {}, "Try fewer words, another tag or another state."));

const noSensors = () =>
  dom.emptyState(
    "No sensors yet",
    h("p", {}, "Describe a sensor once, and from then on post only its bytes."),
    h("p", {}, dom.withCode("To see a simulated fleet first, run `qcs demo --fleet`.")),
  );
