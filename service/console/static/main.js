// The frame around the pages: routing, the theme and the API key.

import { keyIsRemembered, storedKey, storeKey } from "./api.js";
import { emptyState, fill, h } from "./dom.js";
import { jobPage } from "./job.js";
import { jobsPage } from "./jobs.js";
import { newSensorPage } from "./new-sensor.js";
import { sensorPage } from "./sensor.js";
import { sensorsPage } from "./sensors.js";
import { tryPage } from "./try.js";

const THEME = "qcs.theme";
const PAGES = new Map([
  ["try", { title: "Try it", list: kept(tryPage) }],
  ["jobs", { title: "Jobs", list: jobsPage, item: jobPage }],
  ["sensors", { title: "Sensors", list: sensorsPage, item: sensorPage, blank: kept(newSensorPage) }],
]);

const main = document.querySelector("main");
let leaving = new AbortController();

/** A page that is built once, so that a look at another loses none of its entries. */
function kept(build) {
  let page;
  return () => (page ??= build());
}

function route() {
  leaving.abort();
  leaving = new AbortController();
  const [path, search] = location.hash.replace(/^#\/?/, "").split("?");
  const [name, id] = (path || "try").split("/");
  const page = PAGES.get(name);
  const view = id === "new" ? page?.blank : id ? page?.item : page?.list;
  const context = { id: id && unescaped(id), query: new URLSearchParams(search), signal: leaving.signal };
  const missing = () => emptyState("No such page", h("a", { href: "#/" }, "Go to the start"));
  fill(main, (view ?? missing)(context));
  document.title = page ? `${page.title} · qcs` : "qcs";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.dataset.page === name ? "page" : null;
  }
}

function unescaped(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // then nothing has this id, which its page says
  }
}

function setUpTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const toggle = document.querySelector("#theme");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const other = () => (document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  const apply = () => {
    document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? systemTheme();
    toggle.textContent = other() === "dark" ? "Dark" : "Light";
    toggle.ariaLabel = `Switch to the ${other()} theme`;
    dispatchEvent(new Event("themechange"));
  };
  toggle.addEventListener("click", () => {
    if (other() === systemTheme()) localStorage.removeItem(THEME);
    else localStorage.setItem(THEME, other());
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}

function setUpKey() {
  const dialog = document.querySelector("#key-dialog");
  const reason = dialog.querySelector("#key-reason");
  const form = dialog.querySelector("form");
  const { key, remember, close } = form.elements;
  const ask = (why) => {
    if (dialog.open) return;
    reason.textContent = why;
    reason.hidden = !why;
    key.value = storedKey();
    remember.checked = keyIsRemembered();
    dialog.showModal();
  };
  document.querySelector("#key").addEventListener("click", () => ask(""));
  addEventListener("keyrefused", ({ detail }) =>
    ask(storedKey() ? detail : "This service needs an API key."),
  );
  close.addEventListener("click", () => dialog.close());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const earlier = storedKey();
    storeKey(key.value.trim(), remember.checked);
    dialog.close();
    if (storedKey() !== earlier) dispatchEvent(new Event("keychange"));
    const forms = [...main.querySelectorAll("form[data-entries]")];
    if (!forms.some((form) => form.checkVisibility())) route();
  });
}

// A file dropped beside its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
// A page fills in too late for the browser to bring Back to the same place on it.
history.scrollRestoration = "manual";
addEventListener("click", ({ target }) => {
  if (target.closest("a")) history.replaceState({ top: scrollY }, "");
});
addEventListener("hashchange", () => {
  route();
  main.focus({ preventScroll: true });
  const top = history.state?.top ?? 0;
  main.style.minHeight = top ? `${top + innerHeight - main.offsetTop}px` : "";
  scrollTo(0, top);
});
setUpTheme();
setUpKey();
route();
