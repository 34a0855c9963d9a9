// The seeded matrices that a form offers, by their names there.

export const MATRICES = {
  Gaussian: { kind: "gaussian" },
  Rademacher: { kind: "rademacher" },
  "Hadamard, 1 round": { kind: "hadamard" },
  "Hadamard, 2 rounds": { kind: "hadamard", rounds: 2 },
};
