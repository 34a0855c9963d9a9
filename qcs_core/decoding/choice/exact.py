"""The choice of model for the method with the full covariance.

The candidates are a sparse support in each basis, and a smooth spectrum. They decode the job's
probe frames in turn, and the one under which the codes are likeliest wins. Unless the signal is
exactly sparse, a learned prior then refines the winner's estimate, as far as measurements that
were held out bear that out.
"""

from collections.abc import Sequence

import numpy as np

from qcs_core.arrays import Floats, Ints, row_dots, unit_rows
from qcs_core.bases import AutoBasis, Learned, fixed_bases
from qcs_core.decoding.choice.criteria import (
    belief,
    is_close,
    is_scattered,
    looks_sparse,
    probes,
    relative_error,
)
from qcs_core.decoding.driver import Estimate, chance_evidence
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.fit import Fit
from qcs_core.decoding.methods.full_covariance.models import (
    LARGEST_SIDE,
    Job,
    Model,
    SmoothModel,
    SparseModel,
)
from qcs_core.decoding.methods.full_covariance.refinement import refine
from qcs_core.decoding.solver import Solution, SolverInput

# A model leaves the race when it is this many nats behind the best, and this many more for each
# measurement of a frame.
_BEHIND, _BEHIND_PER_CODE = 20.0, 0.2
# Garbled codes are considered if they would predict each frame better by this many nats.
_SUSPECT = 1.5
# A burst in a real signal can look like garbled codes, and erasing it is the worse mistake. So
# they must explain each measurement better by this many nats for each bit beyond the first.
_FLIPS_COST = 0.04
# Rows that must see a typical sample before a code can be called garbled.
_REDUNDANT = 1.5
# Frames on which a second opinion is taken.
_FEW = 3
# Neither model is exactly true, so it takes this many nats to make one e times likelier.
_CONVINCING = 20.0
# A support is believed if it lies within this many times the spectrum's error of that estimate.
_CONSISTENT = 2.0
# Below this weight in the blend, a learned prior is not worth giving up a sparse support for.
_WORTHWHILE = 0.4
# An error below this share of the energy is the rounding of floats.
_EXACT = 1e-10


def choose_exactly(
    method: MessagePassing, inputs: SolverInput, spans: Sequence[slice]
) -> list[Solution]:
    """Decode each job under the best of the models that its basis allows."""
    frames = len(inputs.cells)
    with np.errstate(all="ignore"):
        return [
            _choose(method, inputs.take(span).during(span.start / frames, span.stop / frames))
            for span in spans
        ]


def _choose(method: MessagePassing, inputs: SolverInput) -> Solution:
    job = Job(inputs, steps=method.max_iterations, nonnegative=method.nonnegative)
    rows, probed = np.arange(len(inputs.cells)), np.flatnonzero(probes(len(inputs.cells)))
    best, smooth = _race_all(job, method.garbled(inputs) or 0.0, probed)
    if (
        method.flip_rate is None
        and np.mean([best.fit(int(r)).garbling() for r in probed]) > _SUSPECT
    ):
        rival, its_smooth = _race_all(job, None, probed[:_FEW])
        m, bits = inputs.matrix.shape[0], min(np.log2(inputs.cells.scale.cell_count), 9)
        # If one row alone sees a sample, a wrong code and a spike in the signal are the same thing.
        telling = its_smooth is None or job.rows_per_sample() > _REDUNDANT
        if telling and _lead(rival, best, probed[:_FEW]) > _FLIPS_COST * m * (bits - 1):
            best, smooth = rival, its_smooth
    if smooth is not None and not inputs.basis.fixed and _strays(best, smooth, probed):
        best = smooth

    may_stay = best is not smooth and isinstance(inputs.basis, AutoBasis) and inputs.prior is None
    if smooth is not None and best is not smooth and not _is_sparse(best, smooth, probed):
        if inputs.basis.fixed:
            return Solution(_checked(best, smooth, rows), method, best.basis)
    elif inputs.basis.fixed or may_stay:
        return Solution(_hedged(best, smooth, rows, probed), method, best.basis)

    learned = Learned(shape=inputs.basis.shape)
    estimate = best.estimate(rows) if smooth in (None, best) else _checked(best, smooth, rows)
    samples = estimate.take(rows)
    samples.x, samples.support = best.samples(estimate.x), None
    if not np.any(belief(estimate).evidence > chance_evidence(inputs.cells.observed)):
        return Solution(samples, method, learned, inputs.prior)
    refined, prior, weight = refine(best, samples, probed)
    if may_stay and weight < _WORTHWHILE:
        return Solution(estimate, method, best.basis)
    return Solution(refined, method, learned, prior)


def _race_all(job: Job, garbled: float | None, rows: Ints) -> tuple[Model, Model | None]:
    """The model with the most evidence that the basis allows; and the smooth one, if it fits."""
    inputs = job.inputs
    bases = [inputs.domain] if inputs.basis.fixed else fixed_bases(inputs.basis.shape)
    models: list[Model] = [SparseModel(job, basis, garbled) for basis in bases]
    smooth = SmoothModel(job, garbled) if min(inputs.matrix.shape) <= LARGEST_SIDE else None
    for model in models:
        if all(_explains(model, row) for row in rows):
            return model, None
    rivals = models if smooth is None or inputs.basis.fixed else [*models, smooth]
    return _race(rivals, rows), smooth


def _strays(model: Model, smooth: Model, rows: Ints) -> bool:
    """Whether a support that is not sparse lies too far from the spectrum's estimate.

    It may explain a real signal's bursts better and still be far off between the measurements.
    """
    if model is smooth or _is_sparse(model, smooth, rows):
        return False
    apart = _distances(model, smooth, rows) / belief(smooth.estimate(rows)).error
    return bool(np.median(apart) > _CONSISTENT)


def _race(models: list[Model], rows: Ints) -> Model:
    """The model with the most evidence. One that falls far behind decodes no more frames."""
    nats = dict.fromkeys(models, 0.0)
    for row in rows:
        for model in nats:
            nats[model] += model.fit(row).log_evidence
        bar = max(nats.values()) - _BEHIND - _BEHIND_PER_CODE * len(models[0].columns)
        nats = {model: total for model, total in nats.items() if not total < bar}
    return max(nats, key=nats.__getitem__)


def _lead(model: Model, other: Model, rows: Ints) -> float:
    """Nats for each frame by which a model has more evidence than another."""
    return float(np.mean([model.fit(r).log_evidence - other.fit(r).log_evidence for r in rows]))


def _explains(model: Model, row: int) -> bool:
    """Whether a small support leaves nothing of the frame over, so that no rival need be tried."""
    estimate = model.estimate(np.array([row]))
    if (is_scattered(estimate) & (relative_error(estimate) < _EXACT)).all():
        return True
    return model.fit(row).noiseless and bool((is_close(estimate) & looks_sparse(estimate)).all())


def _is_sparse(model: Model, smooth: Model, rows: Ints) -> bool:
    """Whether the supports are small and scattered, and do better than a spectrum."""
    scattered = is_scattered(model.estimate(rows)).mean() >= 0.75
    return bool(scattered) and _lead(model, smooth, rows[:_FEW]) > 0


def _distances(model: Model, other: Model, rows: Ints) -> Floats:
    ours, theirs = (m.samples(m.estimate(rows).x) for m in (model, other))
    if model.job.inputs.cells.scale_free:
        ours = unit_rows(ours) * np.sqrt(row_dots(theirs, theirs))[:, None]
    return row_dots(ours - theirs, ours - theirs)


def _hedged(model: Model, smooth: Model | None, rows: Ints, probed: Ints) -> Estimate:
    """A sparse model's estimate, with an error that allows for the signal's not being sparse."""
    estimate = model.estimate(rows)
    if smooth is not None:
        few = probed[:_FEW]
        doubt = np.exp(-_lead(model, smooth, few) / _CONVINCING)
        share = doubt * relative_error(smooth.estimate(few)).mean()
        belief(estimate).error += share * row_dots(estimate.x, estimate.x)
    return estimate


def _checked(model: Model, smooth: Model, rows: Ints) -> Estimate:
    """A sparse model's estimate of a signal that is not sparse, with an error that allows for it.

    Its own error leaves out the many small coefficients wherever the matrix sees little. So it is
    credited only with half of the decibels by which it predicts better than the spectrum.
    """
    estimate, theirs = model.estimate(rows), belief(smooth.estimate(rows))
    gain = np.minimum([_uncertainty(model.fit(r), smooth.fit(r)) for r in rows], 1) ** 0.5
    apart = _distances(model, smooth, rows) - theirs.error
    ours = belief(estimate)
    ours.error = np.maximum.reduce([ours.error, gain * theirs.error, apart])
    ours.unseen = np.maximum(ours.unseen, gain * theirs.unseen)
    return estimate


def _uncertainty(fit: Fit, other: Fit) -> float:
    """The variance of a fit's predictions over another's: in a typical row, or in all together."""
    ours, theirs = (f.prediction.variance.mean() + f.sites.noise for f in (fit, other))
    return max(fit.spread / other.spread, float(ours / theirs))
