/** A client for qcs. Its paths, bodies and answers are typed by `schema.ts`, which is generated. */

import createClient, { type Client } from "openapi-fetch";

import { retrying } from "./retrying.js";
import type { components, paths } from "./schema.js";

export type { components, paths };
export type Job = components["schemas"]["Job"];
export type Sensor = components["schemas"]["Sensor"];
export type SensorPatch = components["schemas"]["SensorPatch"];
export type Signal = components["schemas"]["SensorSignal"];
export type Spectrum = components["schemas"]["SensorSpectrum"];
export type Features = components["schemas"]["SensorFeatures"];
export type Alert = components["schemas"]["Alert"];
export type ProblemDetails = components["schemas"]["ProblemDetails"];
export type Qcs = Client<paths>;

export interface Options {
  apiKey?: string;
  /** How long a request is retried, under one idempotency key. 30 by default. */
  retrySeconds?: number;
}

export function connect(url: string, { apiKey, retrySeconds = 30 }: Options = {}): Qcs {
  return createClient<paths>({
    baseUrl: url,
    headers: apiKey ? { Authorization: `Bearer ${apiKey}` } : {},
    fetch: retrying(retrySeconds),
  });
}

/** The options of a call whose body is raw bytes, which OpenAPI types as a string. */
export function bytes(data: Uint8Array) {
  return {
    body: data as unknown as string,
    bodySerializer: () => data,
    headers: { "Content-Type": "application/octet-stream" },
  };
}

/** The job once it has ended: succeeded, failed or been canceled. */
export async function wait(qcs: Qcs, id: string, signal?: AbortSignal): Promise<Job> {
  for (;;) {
    const { data: job, error, response } = await qcs.GET("/v1/jobs/{id}", {
      params: { path: { id }, header: { prefer: "wait=25" } },
      signal,
    });
    if (!job) throw refusal(error, response);
    // By its time too, since a later service may have further states of either sort.
    if (["succeeded", "failed", "canceled"].includes(job.status) || job.finished_at) return job;
    await new Promise((resolve) => setTimeout(resolve, 200)); // in case it holds no requests
  }
}

export interface SignalOptions {
  start?: Date | string;
  /** Not included. */
  end?: Date | string;
  channels?: string[];
  /** For a chart: at most this many rows. A signal then has `min` and `max` in the place of `signal`. */
  points?: number;
}

/** A sensor's signal over time, with null in its gaps. By default, all of it. */
export async function readSignal(qcs: Qcs, id: string, options: SignalOptions = {}): Promise<Signal> {
  const { start, end, channels: channel, points } = options;
  const { data, error, response } = await qcs.GET("/v1/sensors/{id}/signal", {
    params: { path: { id }, query: { start: text(start), end: text(end), channel, points } },
  });
  if (typeof data === "object") return data;
  throw refusal(error, response);
}

/** The RMS, the peak and so on of each frame and channel, or of at most `points` stretches. */
export async function readFeatures(qcs: Qcs, id: string, options: SignalOptions = {}): Promise<Features> {
  const { start, end, channels: channel, points } = options;
  const { data, error, response } = await qcs.GET("/v1/sensors/{id}/features", {
    params: { path: { id }, query: { start: text(start), end: text(end), channel, points } },
  });
  if (typeof data === "object") return data;
  throw refusal(error, response);
}

export interface SpectrumOptions extends Omit<SignalOptions, "points"> {
  /** For a quick answer: read only so many frames, spread evenly. */
  maxFrames?: number;
}

/** A sensor's spectrum, averaged over whole frames. A sine of amplitude A reads A. */
export async function readSpectrum(qcs: Qcs, id: string, options: SpectrumOptions = {}): Promise<Spectrum> {
  const { start, end, channels: channel, maxFrames: max_frames } = options;
  const { data, error, response } = await qcs.GET("/v1/sensors/{id}/spectrum", {
    params: { path: { id }, query: { start: text(start), end: text(end), channel, max_frames } },
  });
  if (data) return data;
  throw refusal(error, response);
}

/** A stored prior's file. To store it elsewhere, post `bytes(file)` to `/v1/priors`. */
export async function readPrior(qcs: Qcs, id: string): Promise<Uint8Array> {
  const { data, error, response } = await qcs.GET("/v1/priors/{id}/file", {
    params: { path: { id } },
    parseAs: "arrayBuffer",
  });
  if (data) return new Uint8Array(data);
  throw refusal(error, response);
}

/** One line of a download: what a sensor sent in one request or message. */
export interface StoredUplink {
  /** The bytes, in base64. */
  data: string;
  received_at?: string | null;
  /** That of the first sample, if one was given. */
  time?: string | null;
  /** That of the sensor's definition which explains the bytes. */
  version?: number | null;
}

export interface UplinkOptions {
  start?: Date | string;
  /** Not included. */
  end?: Date | string;
  /** Only those that this version of the definition explains. */
  version?: number;
}

/** What a sensor has sent, in the order of arrival. By default, all of it. */
export async function readUplinks(qcs: Qcs, id: string, options: UplinkOptions = {}): Promise<StoredUplink[]> {
  const { start, end, version } = options;
  const { data = "", error, response } = await qcs.GET("/v1/sensors/{id}/uplinks", {
    params: { path: { id }, query: { start: text(start), end: text(end), version } },
    parseAs: "text",
  });
  if (!response.ok) throw refusal(error, response);
  return data.split("\n").filter(Boolean).map((line) => JSON.parse(line) as StoredUplink);
}

/** The options of a call whose body is these uplinks, as JSON lines. */
export function uplinkLines(uplinks: StoredUplink[]) {
  return bytes(new TextEncoder().encode(uplinks.map((each) => JSON.stringify(each)).join("\n")));
}

function text(time?: Date | string): string | undefined {
  return time instanceof Date ? time.toISOString() : time;
}

function refusal(problem: ProblemDetails | undefined, response: Response): Error {
  return new Error(problem?.detail ?? `HTTP ${response.status}`, { cause: problem });
}
