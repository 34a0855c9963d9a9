// Try it: measure an example or a file as a sensor would, and recover it.

import { cancelJob, json, sendJson, waitFor } from "./api.js";
import { loadPlotly } from "./chart.js";
import { button, emptyState, errorState, field, fill, h, loadingState, select } from "./dom.js";
import { jobPlace } from "./jobs.js";
import { MATRICES } from "./matrices.js";
import { resultView, seriesNames } from "./result.js";
import { requestCard } from "./snippets.js";
import { solverPicker } from "./solver-picker.js";
import { sourcePicker } from "./source-picker.js";

const MAX_SAMPLES = 16384; // enough to judge by, and back in seconds
const CAMERA = "Single-pixel camera";
const KINDS = { ...MATRICES, [CAMERA]: { kind: "single_pixel" } };
const FLOATS = "floats";
const BITS = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, FLOATS];
const BUDGETS = [0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16];
const BITS_PER_COEFFICIENT = 24; // a rule of thumb, for a first guess at the sparsity

export function tryPage() {
  const page = h("div");
  const load = async () => {
    fill(page, loadingState("Loading…"));
    try {
      const [examples, solvers] = await Promise.all([json("v1/examples"), json("v1/solvers")]);
      fill(page, workbench(examples.items, solvers.items));
      loadPlotly().catch(() => {}); // a chart reports the failure, if one is drawn
    } catch (error) {
      fill(page, errorState(error, load));
    }
  };
  addEventListener("keychange", () => page.querySelector("form") || load());
  load();
  return page;
}

function workbench(examples, solvers) {
  const choices = (values) => values.map((value) => [value, value]);
  const bits = select({}, choices(BITS), 1);
  const budget = select({}, choices(BUDGETS), 1);
  const matrix = select({}, choices(["automatic", ...Object.keys(KINDS)]), "automatic");
  const length = h("input", { type: "number", min: 2, max: MAX_SAMPLES, placeholder: "automatic" });
  const pickers = [
    solverPicker("Solver", solvers),
    solverPicker("Compare with", solvers, { optional: true }),
  ];
  let n = 512;
  let knownSparsity;
  let running = new AbortController();
  let scored; // the settings of the result that is shown

  const source = sourcePicker(examples, MAX_SAMPLES, (example) => {
    length.value = example?.n ?? "";
    knownSparsity = example?.sparsity;
    if (example) {
      bits.value = example.bits;
      budget.value = example.budget;
      if (example.kind || matrix.value === CAMERA) matrix.value = example.kind ? CAMERA : "automatic";
      n = example.n ?? MAX_SAMPLES;
    }
    for (const picker of pickers) picker.suggestBasis(example?.basis ?? "wavelet");
    fitSolvers();
    // Not `requestSubmit`, which does nothing while the Recover button's own event is handled.
    if (form.reportValidity()) run();
  });

  function fitSolvers() {
    const depth = bits.value === FLOATS ? 32 : Number(bits.value);
    const sent = (length.valueAsNumber || n) * Math.min(budget.value, 2);
    const sparsity = knownSparsity ?? Math.max(1, Math.round(sent / BITS_PER_COEFFICIENT));
    for (const picker of pickers) picker.fit({ bits: depth, sparsity });
  }

  const sensorQuery = () => ({
    ...(bits.value === FLOATS ? { unquantized: true } : { bits: bits.value }),
    ...KINDS[matrix.value],
    budget: budget.value,
    n: length.value,
  });
  const methods = () => pickers.map((picker) => picker.read()).filter(Boolean);

  function markIfStale() {
    const isStale = Boolean(scored) && scored !== JSON.stringify([source.name(), sensorQuery(), source.options(), methods()]);
    stale.hidden = !isStale;
    output.classList.toggle("stale", isStale);
  }

  /** `made` are the settings that a result came from. */
  function show(content, made) {
    fill(output, stale, content);
    scored = made;
    markIfStale();
  }

  async function run() {
    running.abort();
    const mine = (running = new AbortController());
    const { signal } = mine;
    const bar = h("progress", { "aria-label": "Progress" });
    const stage = h("p", {}, "Measuring…");
    const cancel = button("Cancel", () => {
      mine.abort();
      show(emptyState("Canceled", h("p", {}, "Change the settings, and recover again.")));
    });
    show(h("div.empty", {}, bar, h("div", { role: "status" }, stage), cancel));
    if (output.getBoundingClientRect().top > innerHeight / 2 || scrollY > output.offsetTop) {
      output.scrollIntoView({ block: "start" });
    }
    try {
      const [sensor, reading, name] = [sensorQuery(), source.options(), source.name()];
      const { body, notes } = await source.read(signal);
      const query = { ...reading, ...sensor, reference: true, max_samples: MAX_SAMPLES };
      const encoding = await json("v1/encode", { method: "POST", body, query, signal });
      n = encoding.request.sensing.n;
      fitSolvers();

      const made = JSON.stringify([name, sensor, reading, methods()]);
      const requests = methods().map((method) => withMethod({ name, ...encoding.request }, method));
      const done = requests.map(() => 0);
      const report = (index) => (job) => {
        done[index] = job.progress;
        bar.value = done.reduce((sum, share) => sum + share) / done.length;
        stage.textContent = job.status === "queued" ? "Waiting for a worker…" : "Recovering…";
      };
      const outcomes = await Promise.allSettled(
        requests.map((request, index) => recover(request, signal, report(index))),
      );
      if (!signal.aborted) show(outcomeView(encoding, notes, requests, outcomes), made);
    } catch (error) {
      if (signal.aborted) return;
      if (error.faults?.[0]?.choices?.length) {
        show(source.columnPicker(error, run));
        output.querySelector(".choices button").focus({ preventScroll: true });
        return;
      }
      show(errorState({ message: source.refusal(error) }, error.mayPass && run));
      source.answer(error.message);
    }
  }

  const onsubmit = (event) => {
    event.preventDefault();
    if (source.isEmpty()) source.chooseFirst();
    else run();
  };
  const onchange = () => {
    fitSolvers();
    markIfStale();
  };
  const step = (title, ...body) => h("fieldset", {}, h("legend", {}, title), body);
  const form = h(
    "form.card.controls",
    { "data-entries": true, onsubmit, oninput: markIfStale, onchange },
    step("Signal", source.element),
    step(
      "Sensor",
      h(
        "div.pair",
        {},
        field("Bits per measurement", bits),
        field("Budget, bits/sample", budget),
        field("Samples per frame", length),
        field("Matrix", matrix),
      ),
    ),
    step(
      "Decoder",
      h(
        "div.stack.tight",
        {},
        pickers.map((picker) => picker.element),
      ),
    ),
    h("button.primary", {}, "Recover"),
  );
  const stale = h(
    "div.notice.row.spread",
    { role: "status" },
    h("p", {}, h("b", {}, "Stale: "), "the settings have changed since this result was made."),
    button("Recover again", () => form.requestSubmit(), { class: "small" }),
  );
  const output = h("section.stack.output", { "aria-label": "Result" }, welcome(source));
  addEventListener("keychange", () => {
    running.abort();
    show(welcome(source)); // the result may be another tenant's
  });
  addEventListener("drop", ({ dataTransfer: { files } }) => {
    if (form.isConnected && files.length) source.chooseFile(files[0]);
  });
  fitSolvers();
  return h("div.workbench", {}, h("h1.unseen", {}, "Try it"), form, output);
}

const welcome = (source) =>
  emptyState(
    "See what one bit per sample keeps",
    h(
      "p",
      {},
      "Pick an example, or drop a recording anywhere on this page. A simulated sensor keeps a " +
        "bit or two of each random projection, and the service recovers the signal from those alone.",
    ),
    button("Recover a heartbeat", source.chooseFirst, { class: "primary" }),
  );

const withMethod = ({ frames, ...problem }, { solver, basis }) => ({
  ...problem,
  basis: { ...problem.basis, ...basis },
  solver,
  frames,
});

/** The job once it has succeeded. Aborting cancels it on the service too. */
async function recover(request, signal, report) {
  // Not abortable: without the answer there would be no id to cancel.
  const posted = await sendJson("POST", "v1/jobs", request);
  const job = await waitFor(posted, signal, report).catch((error) => {
    if (signal.aborted) cancelJob(posted.id).catch(() => {}); // it may have ended meanwhile
    throw error;
  });
  if (job.status !== "succeeded") throw new Error(job.error?.detail ?? "The job was canceled.");
  return job;
}

/** If one of two solvers fails, the other's result is still shown. */
function outcomeView(encoding, notes, requests, outcomes) {
  const jobs = outcomes.map((outcome) => outcome.value).filter(Boolean);
  const errors = outcomes.map(
    ({ reason }, index) =>
      reason && errorState({ message: `${requests[index].solver.name}: ${reason.message}` }),
  );
  if (!jobs.length) return errors;
  const originals = encoding.request.frames.map((frame) => ({ signal: frame.reference }));
  const names = seriesNames(jobs);
  const links = jobs.map(({ id }, index) =>
    h("a", { href: jobPlace(id) }, jobs.length > 1 ? `Open the job of ${names[index]}` : "Open this job"),
  );
  return [
    errors,
    h("div.row.spread", {}, h("h2", {}, h("bdi", {}, jobs[0].name)), h("div.row.links", {}, links)),
    [...notes, ...encoding.notes].map((note) => h("p.notice", {}, note)),
    resultView(jobs, { originals, frameBytes: encoding.frame_bytes }),
    requestCard(requests.filter((_, index) => outcomes[index].value), names),
  ];
}
