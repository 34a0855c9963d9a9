// Runs against the service at QCS_URL. tests/clients/test_typescript.py starts one.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test } from "node:test";

import {
  bytes,
  connect,
  readFeatures,
  readPrior,
  readSignal,
  readSpectrum,
  readUplinks,
  uplinkLines,
  wait,
} from "../src/index.js";

const url = process.env["QCS_URL"];
assert(url, "set QCS_URL to a running service");
const qcs = connect(url, { apiKey: process.env["QCS_API_KEY"] });

const sensing = { kind: "gaussian", seed: 7, m: 96, n: 16 } as const;
const packed = "e2p6CYsXzgNxNlqd"; // 0.8 at sample 3, -0.6 at sample 11

test("a job comes back with its support", async () => {
  const { data } = await qcs.POST("/v1/jobs", { body: { name: "two", sensing, frames: [{ packed }] } });
  assert(data);
  const job = await wait(qcs, data.id);
  assert.deepEqual([job.name, job.result?.frames[0]?.support], ["two", [3, 11]]);
});

test("a complex job comes back in two parts", async () => {
  // Both parts have the same signs, so this is the same frame turned by 45 degrees.
  const bits = [...Buffer.from(packed, "base64")].flatMap((byte) =>
    [7, 6, 5, 4, 3, 2, 1, 0].map((place) => (byte >> place) & 1),
  );
  const frames = [{ codes: bits.flatMap((bit) => [bit, bit]) }];
  const solver = { name: "auto", shared_support: true } as const;
  const { data } = await qcs.POST("/v1/jobs", { body: { sensing, complex: true, solver, frames } });
  assert(data);
  const frame = (await wait(qcs, data.id)).result?.frames[0];
  assert.deepEqual(frame?.support, [3, 11]);
  assert.deepEqual(frame?.coefficients_imag?.map(Math.sign), [1, -1]);
});

test("a sensor takes raw bytes, once for each key", async () => {
  const { data: sensor } = await qcs.POST("/v1/sensors", { body: { sensing, header: ["counter"] } });
  assert(sensor);
  const path = { id: sensor.id };
  const frame = Uint8Array.from([1, 2, ...Buffer.from(packed, "base64")]);
  const post = () =>
    qcs.POST("/v1/sensors/{id}/frames", {
      params: { path, header: { "Idempotency-Key": "513" } },
      ...bytes(frame),
    });

  const [first, second] = await Promise.all([post(), post()]);

  assert(first.data);
  assert.equal(second.data?.id, first.data.id);
  const job = await wait(qcs, first.data.id);
  assert.deepEqual([job.counters, job.result?.frames[0]?.support], [[513], [3, 11]]);
  await qcs.DELETE("/v1/sensors/{id}", { params: { path } });
});

test("a sensor's signal comes back with its gap", async () => {
  const { data: sensor } = await qcs.POST("/v1/sensors", {
    body: { sensing, header: ["counter"], sample_rate: 16 },
  });
  assert(sensor);
  const path = { id: sensor.id };
  const start = new Date("2026-03-01T12:00:00Z");
  const frames = [0, 2].flatMap((counter) => [counter, 0, ...Buffer.from(packed, "base64")]);
  const { data: job } = await qcs.POST("/v1/sensors/{id}/frames", {
    params: { path, query: { time: start.toISOString() } },
    ...bytes(Uint8Array.from(frames)),
  });
  assert(job);
  await wait(qcs, job.id);

  const { signal } = await readSignal(qcs, sensor.id, { start });
  const { max } = await readSignal(qcs, sensor.id, { points: 3 });

  assert.deepEqual([signal?.length, signal?.[16]], [48, [null]]);
  assert.deepEqual(max, [signal?.[3], [null], signal?.[35]]);
  await assert.rejects(readSignal(qcs, sensor.id, { channels: ["z"] }), /channel/);
  await qcs.DELETE("/v1/sensors/{id}", { params: { path } });
});

test("a sensor is found, corrected, decoded again and copied", async () => {
  const [path, copy] = [{ id: "ts:a.1" }, { id: "ts:a.2" }];
  const shared = { sample_rate: 16, tags: { client: "typescript" }, include_signal: false };
  await qcs.POST("/v1/sensors", { body: { ...path, ...shared, sensing: { ...sensing, seed: 8 } } });
  const { data: job } = await qcs.POST("/v1/sensors/{id}/frames", {
    params: { path },
    ...bytes(Buffer.from(packed, "base64")),
  });
  assert(job);
  await wait(qcs, job.id);

  const { data: sensor } = await qcs.PATCH("/v1/sensors/{id}", {
    params: { path, query: { since: "2026-01-01T00:00:00Z" } },
    body: { sensing: { seed: 7 } },
  });

  assert(sensor?.redecode_job_id);
  assert.deepEqual([sensor.version, sensor.include_signal, sensor.tags], [2, false, shared.tags]);
  assert.equal((await wait(qcs, sensor.redecode_job_id)).redecode?.frames_decoded, 1);
  const { data: again } = await qcs.POST("/v1/sensors/{id}/redecode", { params: { path } });
  assert(again);
  assert.equal((await wait(qcs, again.id)).redecode?.frames_decoded, 1);

  await qcs.POST("/v1/sensors", { body: { ...sensor, ...copy } });
  assert.deepEqual(await readUplinks(qcs, copy.id), []);
  const uplinks = await readUplinks(qcs, path.id, { start: new Date(0), version: 2 });
  const { data: posted } = await qcs.POST("/v1/sensors/{id}/uplinks", {
    params: { path: copy },
    ...uplinkLines(uplinks),
  });
  assert(posted?.last_job_id);
  await wait(qcs, posted.last_job_id);
  assert.deepEqual(await readUplinks(qcs, copy.id), [{ ...uplinks[0], data: packed, version: 1 }]);
  await assert.rejects(readUplinks(qcs, "nobody"), /no sensor/);

  const { data: page } = await qcs.GET("/v1/sensors", {
    params: { query: { tag: ["client:typescript"] } },
  });
  assert.deepEqual(page?.items.map(({ id }) => id), [copy.id, path.id]);
  for (const each of [path, copy]) {
    const { signal } = await readSignal(qcs, each.id);
    assert.deepEqual([3, 11].map((row) => Math.round(signal?.[row]?.[0] ?? 0)), [1, -1]);
    await qcs.DELETE("/v1/sensors/{id}", { params: { path: each } });
  }
});

test("a sensor has features, a spectrum, alerts and files", async () => {
  const path = { id: "ts:watched" };
  await qcs.POST("/v1/sensors", {
    body: { ...path, sensing, header: ["norm"], sample_rate: 16, limits: [{ feature: "peak", above: 5 }] },
  });
  const frame = Buffer.concat([Buffer.from(Float32Array.of(10).buffer), Buffer.from(packed, "base64")]);
  const { data: job } = await qcs.POST("/v1/sensors/{id}/frames", { params: { path }, ...bytes(frame) });
  assert(job);
  await wait(qcs, job.id);

  const { items } = await readFeatures(qcs, path.id, { points: 10 });
  const spectrum = await readSpectrum(qcs, path.id, { maxFrames: 5 });
  const { data: alerts } = await qcs.GET("/v1/sensors/{id}/alerts", { params: { path } });
  const { data: file } = await qcs.GET("/v1/sensors/{id}/signal", {
    params: { path, query: { format: "parquet" } },
    parseAs: "text",
  });

  assert.deepEqual(items.map(({ peak }) => Math.round(peak ?? 0)), [8]);
  assert.deepEqual([spectrum.frames, spectrum.frequencies.at(-1)], [1, 8]);
  assert.equal(alerts?.items.find(({ kind }) => kind === "limit")?.status, "began");
  assert.match(file ?? "", /^PAR1/);
  await assert.rejects(readSpectrum(qcs, path.id, { channels: ["z"] }), /channel/);
  await qcs.DELETE("/v1/sensors/{id}", { params: { path } });
});

test("a prior is downloaded, and uploaded under the same id", async () => {
  const recording = Array.from({ length: 64 }, (_, k) => Math.sin(k / 3)).join("\n");
  const { data: prior } = await qcs.POST("/v1/priors", {
    params: { query: { n: 16 } },
    ...bytes(new TextEncoder().encode(recording)),
  });
  assert(prior);
  const params = { path: { id: prior.id } };
  const file = await readPrior(qcs, prior.id);
  await qcs.DELETE("/v1/priors/{id}", { params });
  await assert.rejects(readPrior(qcs, prior.id), /no prior/);

  const { data: copy } = await qcs.POST("/v1/priors", bytes(file));

  assert.deepEqual([copy?.id, copy?.uploaded], [prior.id, true]);
  await qcs.DELETE("/v1/priors/{id}", { params });
});

test("a later service's kinds and states are read, and its jobs waited for", async (context) => {
  const later = { problem: { sensing: { kind: "chirp" } } };
  const answers = [
    { ...later, status: "paused", finished_at: null },
    { ...later, status: "superseded", finished_at: "2030-01-01T00:00:00Z" },
  ];
  const last = answers[1];
  const server = createServer((_, response) => {
    response.writeHead(200, { Connection: "close" }).end(JSON.stringify(answers.shift()));
  }).listen(0, "127.0.0.1");
  context.after(() => server.close());
  await once(server, "listening");

  const job = await wait(connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`), "job_1");

  assert.deepEqual(job, last);
});

test("floats and an ADC's counts come back in their own units", async () => {
  const { data: file } = await qcs.GET("/v1/seeded-matrix", {
    params: { query: sensing },
    parseAs: "arrayBuffer",
  });
  assert(file);
  const matrix = new Float32Array(file.slice(-4 * sensing.m * sensing.n));
  const values = [...matrix].filter((_, place) => place % sensing.n === 3).map((a) => 400 * a);
  const adc = { kind: "uniform", bits: 12, step: 1, signed: true, rounding: "nearest" } as const;

  for (const [quantizer, frame] of [
    [{ kind: "none" }, { values }],
    [adc, { codes: values.map(Math.round) }],
  ] as const) {
    const { data } = await qcs.POST("/v1/jobs", { body: { sensing, quantizer, frames: [frame] } });
    assert(data);
    const found = (await wait(qcs, data.id)).result?.frames[0];
    assert.deepEqual([found?.support, found?.coefficients.map(Math.round)], [[3], [400]]);
  }
});

test("what the types forbid, the service refuses by field", async () => {
  const { error } = await qcs.POST("/v1/jobs", {
    // @ts-expect-error: there is no such kind
    body: { sensing: { ...sensing, kind: "uniform" }, frames: [{ packed }] },
  });
  assert.equal(error?.status, 422);
  assert.match(error.errors?.[0]?.pointer ?? "", /^\/sensing/);
});

test("a retry keeps its key and waits as long as it is told", async (context) => {
  const seen: { key: unknown; at: number }[] = [];
  const server = createServer((request, response) => {
    seen.push({ key: request.headers["idempotency-key"], at: Date.now() });
    response.writeHead(seen.length > 1 ? 202 : 503, { "Retry-After": "1", Connection: "close" });
    response.end("{}");
  }).listen(0, "127.0.0.1");
  context.after(() => server.close());
  await once(server, "listening");
  const busy = connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);

  const { response } = await busy.POST("/v1/jobs", { body: { sensing, frames: [{ packed }] } });

  const [first, second] = seen;
  assert(first?.key && second);
  assert.deepEqual([response.status, second.key], [202, first.key]);
  assert(second.at - first.at >= 1000);
});
