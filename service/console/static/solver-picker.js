// A solver, its basis and its options, built from the schemas of `GET /v1/solvers`.

import { field, fill, h, select } from "./dom.js";
import { basisName } from "./format.js";

const BASES = ["identity", "dct", "wavelet", "tones"].map((kind) => [kind, basisName(kind)]);

export function solverPicker(label, solvers, { optional = false } = {}) {
  const choices = solvers.map(({ name }) => [name, name]);
  const solver = select(
    { onchange: showOptions },
    optional ? [["", "nothing"], ...choices] : choices,
  );
  const basis = select({}, BASES, "wavelet");
  const details = h("div.stack.tight");
  let controls = [];
  let suggestedSparsity;

  function showOptions() {
    const entry = solvers.find(({ name }) => name === solver.value);
    const { properties = {}, required = [] } = entry?.options ?? {};
    controls = Object.entries(properties)
      .filter(([name]) => name !== "name")
      .map(([name, schema]) => optionControl(name, schema, required.includes(name)))
      .filter(Boolean);
    const isMain = (control) => control.required || control.name === "sparsity";
    const labelled = (control) => field(control.name.replaceAll("_", " "), control.input);
    const main = controls.filter(isMain).map(labelled);
    const rest = controls.filter((control) => !isMain(control)).map(labelled);
    const named = entry && entry.name !== "auto";
    // Only the solvers that learn a flip rate have a prior, which tones need.
    const tones = [...basis.options].find(({ value }) => value === "tones");
    tones.disabled = !("flip_rate" in properties);
    if (tones.disabled && tones.selected) basis.value = "dct";
    fill(
      details,
      entry && h("p.hint", {}, named ? entry.when : "Chooses the method and the basis by itself."),
      named && h("div.pair", {}, field("basis", basis), main),
      named &&
        rest.length > 0 &&
        h("details", {}, h("summary", {}, "More options"), h("div.pair", {}, rest)),
    );
    suggestSparsity();
  }

  /** Fill in a sparsity that is needed, until the user types their own. */
  function suggestSparsity() {
    const input = controls.find(({ name, required }) => name === "sparsity" && required)?.input;
    if (input) input.defaultValue = suggestedSparsity;
  }

  showOptions();
  return {
    element: h("div.stack.tight", {}, field(label, solver), details),

    suggestBasis(kind) {
      basis.value = kind;
    },

    /** Follow the sensor: a solver for signs cannot take several bits. */
    fit({ bits, sparsity }) {
      suggestedSparsity = sparsity;
      for (const option of solver.options) {
        option.disabled = bits > 1 && solvers.some((s) => s.name === option.value && s.signs_only);
      }
      if (solver.selectedOptions[0].disabled) {
        solver.selectedIndex = 0;
        showOptions();
      }
      suggestSparsity();
    },

    /** The `solver` and `basis` of a request; null if none is chosen. */
    read() {
      if (!solver.value) return null;
      const given = controls.filter(({ input }) => input.value !== "");
      const options = given.map(({ name, read }) => [name, read()]);
      return {
        solver: { name: solver.value, ...Object.fromEntries(options) },
        basis: { kind: solver.value === "auto" ? "auto" : basis.value },
      };
    },
  };
}

/** Null for an option that no simple control can hold. An empty control means the default. */
function optionControl(name, schema, required) {
  const kind = schema.anyOf?.find(({ type }) => type !== "null") ?? schema;
  const shared = { required, title: schema.description };
  const choices = kind.type === "boolean" ? [true, false] : kind.enum;
  if (choices) {
    const options = choices.map((choice) => [JSON.stringify(choice), String(choice)]);
    const input = select(shared, [["", "default"], ...options]);
    return { name, required, input, read: () => JSON.parse(input.value) };
  }
  if (kind.type !== "integer" && kind.type !== "number") return null;
  const input = h("input", {
    ...shared,
    type: "number",
    step: kind.type === "integer" ? 1 : "any",
    min: kind.minimum,
    max: kind.maximum,
    placeholder: required ? null : (schema.default ?? "automatic"),
  });
  return { name, required, input, read: () => input.valueAsNumber };
}
