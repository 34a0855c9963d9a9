"""From a solver's estimates to results in the sensor's units, with metrics and warnings."""

import cmath
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from qcs_core.arrays import Floats, Ints, Mask, Scalars, row_dots
from qcs_core.bases import FixedBasis, Identity, fixed_bases
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.estimate import Estimate, Faults, Findings, Lines, standing_out
from qcs_core.decoding.solver import Solution, SolverInput
from qcs_core.errors import SolverError
from qcs_core.frames.measurements import Measurements
from qcs_core.operators.pairs import as_complex
from qcs_core.reporting.diagnosis import Fit, diagnose
from qcs_core.reporting.scoring import compare
from qcs_core.result import Choice, FrameResult, Hardware, Result, Tone

# What is below this share of a norm or a mean may be rounding.
_ROUNDING = 1e-5


def report(
    inputs: SolverInput,
    jobs: Sequence[Measurements],
    spans: Sequence[slice],
    solutions: Sequence[Solution],
    seconds: float,
) -> list[Result | SolverError]:
    """One outcome per job. `spans` are the jobs' rows of the inputs; `seconds` is per frame."""

    def method(index: int) -> object:
        own = solutions[index]
        return own.solver, own.basis, own.request, own.splits

    outcomes: list[Result | SolverError] = []
    shape = inputs.sides if len(inputs.sides) > 1 else None
    # Neighbours that were solved alike share the array work, which would dwarf a lone frame's.
    for _, group in itertools.groupby(range(len(jobs)), method):
        members = list(group)
        first = solutions[members[0]]
        rows = slice(spans[members[0]].start, spans[members[-1]].stop)
        findings = [own for index in members if (own := solutions[index].findings)]
        frames = _Frames(
            (inputs if len(members) == len(jobs) else inputs.take(rows)).over(first.basis),
            Estimate.join([solutions[index].estimate for index in members]),
            Findings.join(findings) if findings else None,
            [jobs[index] for index in members],
            first,
        )
        solver, basis = first.request or (first.solver, first.basis)
        chosen = Choice(solver=solver, basis=basis)
        for index in members:
            failures = solutions[index].estimate.failure
            if failures.any():
                place = np.flatnonzero(failures)[0]
                outcomes.append(SolverError(f"frames[{place}]: {failures[place]}"))
                continue
            start, references = spans[index].start - rows.start, jobs[index].reference
            faults = solutions[index].faults
            results = [
                frames.result(
                    start + i,
                    None if references is None else references[i],
                    seconds,
                    faults and frames.hardware(faults, start, i),
                )
                for i in range(len(failures))
            ]
            result = Result(
                solver="admm" if first.splits else first.solver.name,
                basis=frames.bases[start],
                chosen=chosen,
                frames=results,
                model=solutions[index].model,
                shape=shape,
                row_gains=faults and faults.rows,
            )
            outcomes.append(result.with_prior(solutions[index].prior))
    return outcomes


class _Frames:
    """Frames that one method solved, rescaled and judged together."""

    def __init__(
        self,
        inputs: SolverInput,
        estimate: Estimate,
        findings: Findings | None,
        jobs: Sequence[Measurements],
        first: Solution,
    ) -> None:
        solver, suited = first.solver, first.splits or first.solver.suits(inputs.matrix)
        x, n = estimate.x, inputs.matrix.shape[1]
        self._estimate, self._nonnegative = estimate, getattr(solver, "nonnegative", False)
        self._atoms = inputs.matrix if isinstance(inputs.matrix, AtomMatrix) else None
        self._signals, self._parts = x, inputs.parts
        if self._atoms is not None:
            self._signals = self._atoms.synthesise(x)
        elif not isinstance(inputs.domain, Identity):
            self._signals = inputs.domain.synthesis(n).forward(x)
        self._coefficients: Scalars
        if not inputs.basis.fixed:
            sizes = np.array([len(job) for job in jobs])
            self.bases, self._coefficients, self._support = _sparsest(inputs, estimate, sizes)
        else:
            self.bases = [inputs.domain] * len(x)
            self._coefficients = x if self._atoms is None else self._atoms.coefficients(x)
            self._support = x != 0 if estimate.support is None else estimate.support

        mean = np.concatenate([job.mean for job in jobs])
        norm = np.concatenate([job.norm for job in jobs])
        norm = np.where(_is_rounded_mean(self._signals, mean, norm), 0, norm)
        sent = ~np.isnan(norm)
        self._support = self._support & (norm != 0)[:, None]
        measured = x if self._atoms is None else self._signals
        length = np.sqrt(row_dots(measured, measured), dtype=np.float64)
        to_unit = 1 / np.where(length > 0, length, 1)
        unsent = to_unit if inputs.cells.scale_free else inputs.cells.amplitude
        self._scale, self._unit = inputs.cells.scale, unsent
        self._factor: list[float] = np.where(sent, norm * to_unit, unsent).tolist()
        self._size: list[float] = (self._factor * length / np.sqrt(n)).tolist()
        self._mean: list[float] = np.where(np.isnan(mean), 0, mean).tolist()
        self._absolute: list[bool] = (sent | (not inputs.cells.scale_free)).tolist()

        fit = Fit(inputs, estimate, findings, self._support, norm, suited=suited)
        self._warnings, self._findings = diagnose(fit), findings
        self._metrics = {name: values.tolist() for name, values in fit.metrics().items()}

    def hardware(self, faults: Faults, start: int, place: int) -> Hardware:
        """That of the frame at this `place` of a job, whose first row here is `start`."""
        offsets = faults.offsets[place].reshape(-1, self._scale.parts).T
        offsets = offsets * self._unit[start + place] * self._scale.gain
        figures = dict(zip(("offset", "offset_imag"), offsets.mean(axis=1), strict=False))
        figures |= {
            "drift": np.ptp(offsets, axis=1).max(),
            "lamp_drift": np.ptp(faults.lamp[place]),
        }
        figures |= {} if faults.rows is None else {"gain_spread": faults.rows.std()}
        return Hardware.model_validate({name: own for name, own in figures.items() if own})

    def result(
        self, row: int, reference: Floats | None, seconds: float, hardware: Hardware | None
    ) -> FrameResult:
        factor, mean, size = self._factor[row], self._mean[row], self._size[row]
        # float32 is short in JSON, but would round a faint signal away under a large mean.
        narrow = 1e-20 < factor < 1e20 and abs(mean) < 1e3 * size
        scalar = np.float32 if narrow else np.float64
        signal = self._signals[row] * scalar(factor)
        if mean:
            signal[:: self._parts] += mean
        if self._nonnegative:
            np.maximum(signal, 0, out=signal)
        support = self._support[row].nonzero()[0]
        metrics = {name: values[row] for name, values in self._metrics.items()}
        if reference is not None and not np.isnan(reference[0]):
            metrics |= self._against(reference, signal, mean, row)
        coefficients = self._coefficients[row, support] * scalar(factor)
        arrays = {"signal": signal, "coefficients": coefficients}
        if self._parts == 2:
            arrays = _in_parts("signal", as_complex(signal)) | _in_parts(
                "coefficients", coefficients
            )
        lists = {}
        if self._findings is not None:
            found = {"tones": self._findings.tones[row], "new_tones": self._findings.new_tones[row]}
            lists = {
                name: _listed(own.times(factor)) for name, own in found.items() if own and factor
            }
        return FrameResult.model_validate(
            {
                **arrays,
                **lists,
                "scale": "absolute" if self._absolute[row] else "unit_norm",
                "support": support,
                "hardware": hardware,
                "metrics": metrics | {"solve_seconds": seconds},
                "warnings": list(self._warnings[row].values()),
                "warning_codes": list(self._warnings[row]),
            }
        )

    def _against(self, reference: Floats, signal: Floats, mean: float, row: int) -> dict[str, Any]:
        reference, signal = reference.copy(), signal.astype(np.float64)
        reference[:: self._parts] -= mean
        signal[:: self._parts] -= mean
        score = vars(compare(signal, reference, absolute=self._absolute[row]))
        coefficients: Scalars | None
        if self._atoms is None:
            coefficients = self.bases[row].synthesis(len(reference)).adjoint(reference[None])
        elif (coefficients := self._atoms.analyse(reference[None])) is None:
            return score
        true = np.abs(coefficients[0]) > _ROUNDING * np.linalg.norm(reference)
        found = self._support[row]
        return score | {
            "misses": int(np.sum(true & ~found)),
            "false_alarms": int(np.sum(found & ~true)),
        }


def _is_rounded_mean(signals: Floats, mean: Floats, norm: Floats) -> Mask:
    """Which frames were constant, and sent only what the rounding of their mean left over."""
    n = signals.shape[1]
    faint: Mask = norm / np.sqrt(n) < _ROUNDING * np.abs(mean)
    if faint.any():
        faint &= signals.sum(axis=1) ** 2 > n * row_dots(signals, signals) / 2
    return faint


def _listed(lines: Lines) -> list[Tone]:
    return [
        Tone(frequency=frequency, damping=damping, amplitude=abs(size), phase=cmath.phase(size))
        for frequency, damping, size in zip(*lines, strict=True)
    ]


def _in_parts(name: str, values: Scalars) -> dict[str, Scalars]:
    return {name: values.real.copy(), f"{name}_imag": values.imag.copy()}


def _sparsest(
    inputs: SolverInput, estimate: Estimate, sizes: Ints
) -> tuple[list[FixedBasis], Floats, Mask]:
    """For each frame: a basis; its coefficients; and which of those stand above the error.

    Each job, of `sizes` frames, takes the basis in which fewest do.
    """
    count, n = estimate.x.shape
    bar = standing_out(estimate.belief.error - estimate.belief.unseen, n)
    bases = fixed_bases(inputs.basis.shape)
    candidates = np.array([basis.synthesis(n).adjoint(estimate.x) for basis in bases])
    # A basis that spreads the signal thinly also has few above the bar, so judge it by how many it
    # would need to hold all of the energy.
    costs = np.minimum(np.square(candidates), bar).sum(axis=2)
    best = np.add.reduceat(costs, sizes.cumsum() - sizes, axis=1).argmin(axis=0).repeat(sizes)
    coefficients = candidates[best, np.arange(count)]
    return [bases[index] for index in best.tolist()], coefficients, np.square(coefficients) > bar
