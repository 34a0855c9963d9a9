// How two definitions of a sensor differ. A change is `{path, from, to}`; null stands for no value.

import { h } from "./dom.js";
import { isObject } from "./form-parts.js";

const LONGEST_VALUE = 160;
// The others are labels and addresses, or say what to watch.
const DECODING = new Set(
  "sensing quantizer complex header bit_order packet_bytes basis solver sample_rate channels prior_id learn".split(" "),
);

export const affectsSamples = ({ path }) => DECODING.has(path[0]);

const own = (object, name) => (Object.hasOwn(object, name) ? object[name] : null);

export function changesBetween(from = null, to = null, path = []) {
  if (isObject(from) && isObject(to)) {
    const names = [...new Set([...Object.keys(from), ...Object.keys(to)])];
    return names.flatMap((name) => changesBetween(own(from, name), own(to, name), [...path, name]));
  }
  return JSON.stringify(from) === JSON.stringify(to) ? [] : [{ path, from, to }];
}

/** The JSON merge patch that makes these changes. */
export function patchOf(changes) {
  const patch = Object.create(null);
  for (const { path, to } of changes) {
    const parent = path.slice(0, -1).reduce((node, name) => (node[name] ??= Object.create(null)), patch);
    parent[path.at(-1)] = to;
  }
  return patch;
}

function printed(value) {
  const text = value === null ? "none" : JSON.stringify(value);
  return h("bdi", {}, text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text);
}

export const changeText = ({ path, from, to }) =>
  h("span.change", {}, h("code", {}, path.join(".")), " ", printed(from), " → ", printed(to));

export const changeList = (changes) =>
  h("ul.plain", {}, changes.map((change) => h("li", {}, changeText(change))));
