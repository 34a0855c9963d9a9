// How several pages show a sensor, its health, a warning or a time.

import { h } from "./dom.js";
import { ago, moment, timeOrDate } from "./format.js";

/** A sensor's states of health, the worst first, each with its tone and its meaning. */
export const STATES = new Map([
  ["silent", ["bad", "Nothing has come from it for too long."]],
  ["failing", ["bad", "Its jobs fail."]],
  ["wrong_seed", ["bad", "Its bits do not fit its matrix."]],
  ["flat", ["bad", "A channel is constant."]],
  ["poor", ["warn", "Most of its latest frames have warnings."]],
  ["lossy", ["warn", "Over a tenth of its latest frames were lost."]],
  ["new", ["plain", "No frame has been decoded yet."]],
  ["ok", ["good", "Its frames arrive, and decode well."]],
]);

export const stateName = (state) => state.replaceAll("_", " ");

export function stateBadge(state) {
  const [tone, meaning] = STATES.get(state);
  return h("span.badge", { "data-tone": tone, title: meaning }, stateName(state));
}

export const sensorName = (sensor) => sensor.name?.trim() || sensor.id;

export function sensorLink(sensor) {
  const [href, name] = [sensorPlace(sensor.id), sensorName(sensor)];
  return h("a.name", { href, dir: "auto", title: name }, name);
}

export function lostShare(health, kind = "frames") {
  const [lost, received] = [health[`${kind}_lost`], health[`${kind}_received`]];
  return lost && lost / (lost + received);
}

/** What is wrong with a sensor, in sentences. No warning of a frame tells of its link. */
export function troubles({ state, warnings, last_seen: seen, last_fault: fault, active_alerts: alerts }) {
  const earlier = fault ? ` Before that, its state was “${stateName(fault)}”.` : "";
  const ofLink = {
    silent: seen ? `Nothing has come from it since ${moment(seen)}.${earlier}` : STATES.get(state)[1],
    lossy: STATES.get(state)[1],
  }[state];
  // The other alerts are of its state.
  const ofSignal = alerts.filter(({ kind }) => kind !== "silence" && kind !== "fault");
  return [...(ofLink ? [ofLink] : []), ...merged(warnings), ...ofSignal.map(alertText)];
}

/** Its message has the figures of the time when it began. */
const alertText = ({ kind, since, message }) =>
  `${kind[0].toUpperCase()}${kind.slice(1)} alert from ${timeOrDate(since)}. ${message}`;

export const tagTexts = ({ tags }) => Object.entries(tags).map(([name, text]) => `${name}:${text}`);

/** Each leads to the list of the sensors that have it. */
export const tagLinks = (sensor) =>
  tagTexts(sensor).map((tag) =>
    h("a.tag", { href: `#/sensors?${new URLSearchParams({ tag })}`, dir: "auto", title: tag }, tag),
  );

/** "x: Too few bits." and "y: Too few bits." become "x, y: Too few bits." */
export function merged(warnings) {
  const groups = new Map();
  for (const warning of warnings) {
    const [, channel, text = warning] = /^(.+?): ([A-Z\d].*)$/s.exec(warning) ?? [];
    groups.set(text, [...(groups.get(text) ?? []), ...(channel ? [channel] : [])].sort());
  }
  return [...groups].map(([text, names]) => (names.length ? `${names.join(", ")}: ${text}` : text));
}

/** As much of the first as fits on a line. A pointer that rests on it shows them all. */
export const firstWarning = (warnings) =>
  warnings.length > 0 && h("span.warned", { title: warnings.join("\n") }, warnings[0]);

export const timeAgo = (time) => h("time", { datetime: time, title: moment(time) }, ago(time));

/** `#/sensors/new` is the form, so a sensor with that id has its first letter escaped. */
export const sensorPlace = (id) => `#/sensors/${id === "new" ? "%6Eew" : encodeURIComponent(id)}`;
