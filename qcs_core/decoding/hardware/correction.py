"""Decode a job again and again, each time with more of its hardware's faults taken out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qcs_core.arrays import Floats, row_dots
from qcs_core.decoding.estimate import Faults, chance_evidence
from qcs_core.decoding.hardware.curves import Curves, may_drift
from qcs_core.decoding.hardware.pictures import DOUBTS, is_spoilt, may_hide_faults, rough_step
from qcs_core.decoding.hardware.residuals import Residuals, constant_products
from qcs_core.decoding.hardware.row_gains import FEWEST_FRAMES, gain_step, gain_variance
from qcs_core.decoding.methods.splitting.rows import Rows
from qcs_core.decoding.solver import Solution, SolverInput

Decode = Callable[[SolverInput], tuple[Solution, Residuals]]

_MOST_ROUNDS, _FEW_FLIPS = 8, 0.002
# No step changes a gain by more than this share, and no gain is further than that from 1.
_MOST_GAIN = 0.75
# One half of the rows sees this many times as much of one half of the frame as the other does.
_UNEVEN_HALVES = 4


def seems_perfect(solution: Solution) -> bool:
    """Message passing takes a fault for noise or for garbled codes, and has found neither."""
    belief = solution.estimate.belief
    is_passed = not (
        getattr(solution.solver, "is_full", True) or solution.splits or solution.basis.shape
    )
    return is_passed and not belief.noise.any() and bool(belief.flip_rate.max() < _FEW_FLIPS)


def corrected(
    decode: Decode, inputs: SolverInput, first: Solution, residuals: Residuals
) -> Solution:
    """One job's solution, given that for perfect hardware and what it left over."""
    cells, constant, parts = inputs.cells, constant_products(inputs), inputs.cells.scale.parts
    has_gain = cells.scale.cell_count > 2
    has_rows = has_gain and len(cells) >= FEWEST_FRAMES and not first.splits
    is_rough = has_gain and may_hide_faults(inputs, first)
    is_suspect = may_drift(residuals, constant, parts) or (has_rows and gain_variance(residuals))
    if not (is_rough or is_suspect) or _runs_along_frame(inputs):
        return first

    curves, variance, solution = Curves(constant, parts, has_gain=has_gain), 0.0, first
    mixes = (inputs if inputs.dictionary else inputs.samples).matrix.mixes
    lamp: Floats = np.ones(cells.lower.shape)
    rows: Floats = np.ones(len(constant))
    own, offsets, unit = inputs, np.zeros(cells.lower.shape), np.ones(len(cells))
    for done in range(_MOST_ROUNDS):
        residuals = residuals.without_stuck(cells)
        step = rough_step(curves, own) if is_rough else None
        # Unless all rows are alike, the coarsest are never held out, and a curve would swing there.
        if step is None and (not is_rough or Rows.of(inputs.samples).are_alike):
            if is_rough and not done:
                curves.terms = 0, 0  # those of a rough step that was refused
            step, is_rough = curves.step(residuals), False
            if step and not (done or mixes or _is_widespread(residuals, step)):
                step, curves.terms = None, (0, 0)
        if step is not None:
            # Signs that a model has failed on say only that the offset is large.
            offsets += (
                (step[0] if has_gain else np.clip(step[0], -1, 1)) * lamp * rows * unit[:, None]
            )
            lamp = _bounded(lamp * _bounded(1 + step[1]))
            residuals.slopes -= residuals.curvatures * (step[0] + step[1] * residuals.products)
        variance = variance or (gain_variance(residuals) if has_rows else 0.0)
        if variance and (row_step := gain_step(residuals, rows, variance)) is not None:
            rows = _bounded(rows * _bounded(1 + row_step))
            rows /= rows.mean()
        elif step is None:
            break
        # An offset can be most of a reading, and the solvers expect products of size 1.
        if has_gain:
            rest = (cells.levels() - offsets) * ~cells.lost
            unit = np.sqrt(row_dots(rest, rest) / cells.observed) + 1e-12
        own = replace(inputs, cells=cells.less(offsets, lamp * rows * unit[:, None]))
        own.cells.amplitude = cells.amplitude * unit
        solution, residuals = decode(own.during(1 - 0.5**done, 1 - 0.5 ** (done + 1)))
    estimate = solution.estimate
    is_related = np.mean(estimate.belief.evidence > chance_evidence(cells.observed)) > 0.5
    if solution is first or estimate.failure.any() or not is_related:
        return first
    _restore(solution, offsets, lamp * rows, unit)
    if is_rough and is_spoilt(inputs, first, solution):
        return first
    return replace(solution, faults=Faults(offsets, lamp, rows if variance else None))


def _is_widespread(residuals: Residuals, step: tuple[Floats, Floats]) -> bool:
    """Under uneven rows a curve can fit the errors of a few, but a fault shows in most."""
    agreeing = np.sign(residuals.slopes * (step[0] + step[1] * residuals.products))
    return bool(agreeing.sum() > DOUBTS * np.sqrt(np.count_nonzero(agreeing)))


def _runs_along_frame(inputs: SolverInput) -> bool:
    """Whether early rows see early samples. A drift is then no different from the signal's own."""
    if inputs.matrix.seeded:
        return False
    operator = inputs.operator if inputs.dictionary else inputs.samples.operator
    frames = np.random.default_rng(0).standard_normal((4, operator.shape[1]), np.float32)
    frames[:, operator.shape[1] // 2 :] = 0
    early, late = np.array_split(np.square(operator.forward(frames)), 2, axis=1)
    return bool(max(early.sum(), late.sum()) > _UNEVEN_HALVES * min(early.sum(), late.sum()))


def _bounded(gains: Floats) -> Floats:
    return np.clip(gains, 1 - _MOST_GAIN, 1 + _MOST_GAIN)


def _restore(solution: Solution, offsets: Floats, gains: Floats, unit: Floats) -> None:
    """Put it in the units of the job's own cells, with the products that the quantizer saw."""
    estimate, belief, findings = solution.estimate, solution.estimate.belief, solution.findings
    assert findings is not None
    estimate.x = (estimate.x * unit[:, None]).astype(np.float32)
    belief.error, belief.noise, belief.unseen = (
        part * unit**2 for part in (belief.error, belief.noise, belief.unseen)
    )
    findings.products = findings.products * gains * unit[:, None] + offsets
    for lines in (findings.tones, findings.new_tones):
        for row in np.flatnonzero([own is not None for own in lines]):
            lines[row] = lines[row].times(unit[row])
