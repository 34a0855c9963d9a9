/** A client for qcs. Its paths, bodies and answers are typed by `schema.ts`, which is generated. */

import createClient, { type Client } from "openapi-fetch";

import { retrying } from "./retrying.js";
import type { components, paths } from "./schema.js";

export type { components, paths };
export type Job = components["schemas"]["Job"];
export type Sensor = components["schemas"]["Sensor"];
export type Signal = components["schemas"]["SensorSignal"];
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

/** The job once it has succeeded, failed or been canceled. */
export async function wait(qcs: Qcs, id: string, signal?: AbortSignal): Promise<Job> {
  for (;;) {
    const { data: job, error, response } = await qcs.GET("/v1/jobs/{id}", {
      params: { path: { id }, header: { prefer: "wait=25" } },
      signal,
    });
    if (!job) throw new Error(error?.detail ?? `HTTP ${response.status}`, { cause: error });
    if (job.status !== "queued" && job.status !== "running") return job;
    await new Promise((resolve) => setTimeout(resolve, 200)); // in case it holds no requests
  }
}

export interface SignalOptions {
  start?: Date | string;
  /** Not included. */
  end?: Date | string;
  channels?: string[];
  /** For a chart: at most this many rows, as `min` and `max` in the place of `signal`. */
  points?: number;
}

/** A sensor's signal over time, with null in its gaps. By default, all of it. */
export async function readSignal(qcs: Qcs, id: string, options: SignalOptions = {}): Promise<Signal> {
  const text = (time?: Date | string) => (time instanceof Date ? time.toISOString() : time);
  const { start, end, channels: channel, points } = options;
  const { data, error, response } = await qcs.GET("/v1/sensors/{id}/signal", {
    params: { path: { id }, query: { start: text(start), end: text(end), channel, points } },
  });
  if (typeof data === "object") return data;
  throw new Error(error?.detail ?? `HTTP ${response.status}`, { cause: error });
}
