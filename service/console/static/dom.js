// Every element is built here, from text nodes: no string is ever parsed as HTML.

/** `h("a.button", {href, onclick}, "text", child)`. Null and false children are left out. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

/** Like `fill`, but what has not changed stays, so that a selection and the focus survive. */
export function refill(element, ...children) {
  const fresh = fill(element.cloneNode(), ...children);
  if (!fresh.isEqualNode(element)) fill(element, ...fresh.childNodes);
}

/** Show the page's state in its address, so that a reload or a link brings it back. */
export function keepInAddress(query) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const search = given.length ? `?${new URLSearchParams(given)}` : "";
  history.replaceState(history.state, "", location.hash.split("?")[0] + search);
}

const isShown = (value) => value !== null && value !== undefined && value !== false;

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const field = (label, control) => h("label.field", {}, h("span", {}, label), control);

/** `options` are `[value, label]` pairs. */
export function select(attributes, options, selected) {
  const items = options.map(([value, label]) =>
    h("option", { value, selected: value === selected }, label),
  );
  return h("select", attributes, items);
}

export function card(title, tools, ...body) {
  const head = h("header", {}, h("h2", {}, title), tools && h("div.row", {}, tools));
  return h("section.card", {}, head, body);
}

/** `head` has each column's name, or its whole `th`. */
export function table(label, head, body) {
  const cells = head.map((name) => (name.tagName ? name : h("th", { scope: "col" }, name)));
  const grid = h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, cells)), body);
  return h("div.scroll", {}, grid);
}

export const facts = (pairs) =>
  h(
    "dl.facts",
    {},
    pairs
      .filter(([, value]) => isShown(value))
      .map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );

export const tile = (label, value, note) =>
  h("div.tile", {}, h("dt", {}, label), h("dd", {}, h("strong", {}, value), h("span", {}, note)));

/** The service's messages set option names in backticks. */
export const withCode = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part));

export const emptyState = (title, ...body) => h("div.empty", {}, h("h2", {}, title), body);

export const loadingState = (text) =>
  h("div.empty", { role: "status" }, h("progress", { "aria-label": text }), h("p", {}, text));

export const errorState = (error, retry) =>
  h(
    "div.notice.error",
    { role: "alert" },
    h("p", {}, withCode(error.message)),
    retry && button("Try again", retry),
  );

export const downloadButtons = (formats, save) =>
  h(
    "div.group",
    {},
    formats.map((name) =>
      button(
        name,
        reporting(() => save(name)),
        { "aria-label": `Download as ${name}` },
      ),
    ),
  );

let toastTimer;

export function toast(text) {
  const element = document.querySelector("#toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), 5000);
}

/** A click handler that says so if its work fails. */
export const reporting = (work) => () => work().catch((error) => toast(error.message));
