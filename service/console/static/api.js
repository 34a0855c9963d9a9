// The public API. Paths are relative, so the console also works under a proxy's prefix.

import { byteSize } from "./format.js";

const KEY = "qcs.key";
const MOST_TRIES = 4;
const LONGEST_PAGE = 1000;

export const storedKey = () => sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? "";

export const keyIsRemembered = () => localStorage.getItem(KEY) !== null;

export function storeKey(key, remember) {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
  if (key) (remember ? localStorage : sessionStorage).setItem(KEY, key);
}

export class ApiError extends Error {
  /** `status` is 0 if the service gave no answer. `faults` are its `errors`, one for each field. */
  constructor(message, status, faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
  }

  get mayPass() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

export const sensorPath = (id) => `v1/sensors/${encodeURIComponent(id)}`;

export const isActive = (job) => job.status === "queued" || job.status === "running";

export const queryString = (query) =>
  String(new URLSearchParams(Object.entries(query).filter(([, value]) => (value ?? "") !== "")));

export async function send(path, { query, headers, ...options } = {}) {
  const url = query ? `${path}?${queryString(query)}` : path;
  const key = storedKey();
  if (key) headers = { ...headers, Authorization: `Bearer ${key}` };
  for (let tries = 1; ; tries++) {
    const response = await fetch(url, { ...options, headers }).catch(() => {
      options.signal?.throwIfAborted();
      throw new ApiError("The service does not answer. Is it still running?", 0);
    });
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    const detail = problem.detail ?? `The service answered with status ${response.status}.`;
    if (response.status === 401) dispatchEvent(new CustomEvent("keyrefused", { detail }));
    const wait = Number(response.headers.get("Retry-After") ?? Infinity);
    if (response.status !== 429 || !(wait <= 5) || tries === MOST_TRIES) {
      throw new ApiError(forPeople(detail), response.status, problem.errors);
    }
    await pause(wait, options.signal);
  }
}

/** "67108864 bytes (max_body_bytes)" is for the operator, who sets it. */
const forPeople = (detail) =>
  detail.replace(/(\d{4,}) bytes/g, (_, bytes) => byteSize(+bytes)).replace(/ \(max_\w+\)/g, "");

export const json = async (path, options) => (await send(path, options)).json();

export const sendJson = (method, path, body, options) =>
  json(path, {
    method,
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    ...options,
  });

export const cancelJob = (id) => json(`${jobPath(id)}/cancel`, { method: "POST" });

/** The job once it has ended. `report` sees each state before that. */
export async function waitFor(job, signal, report) {
  while (isActive(job)) {
    report(job);
    try {
      job = await json(jobPath(job.id), { signal, headers: { Prefer: "wait=0.5" } });
    } catch (error) {
      if (!error.mayPass) throw error;
      await pause(2, signal); // a job outlives a restart of the service
    }
  }
  return job;
}

/** Every item of a paged resource. */
export async function allItems(path, signal) {
  const items = [];
  let cursor;
  do {
    const page = await json(path, { query: { cursor, limit: LONGEST_PAGE }, signal });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

/** A link cannot carry the key, so the file is fetched and then saved. */
export async function download(path, query, filename) {
  const response = await send(path, { query });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = filename;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Run `refresh` now and then every `seconds`, while the tab is in view, until `signal` aborts. */
export async function poll({ seconds, signal, refresh, failed }) {
  for (let first = true; !signal.aborted; first = false) {
    try {
      if (first || !document.hidden) await refresh();
    } catch (error) {
      if (signal.aborted) return;
      failed(error);
      if (!error.mayPass) return;
    }
    await pause(seconds, signal);
  }
}

async function pause(seconds, signal) {
  if (!signal?.aborted) await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}
