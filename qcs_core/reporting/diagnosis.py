"""How well an estimate fits its measurements, and what looks wrong."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.bases import Dct, Identity
from qcs_core.decoding.choice.criteria import misfit
from qcs_core.decoding.driver import Estimate, chance_evidence
from qcs_core.decoding.solver import SolverInput

# Nats that the best of many supports saves on unrelated bits, beyond its own description.
_CHANCE = 8.0
_POOR_SNR_DB, _FINE_SNR_DB = 6.0, 30.0
_MANY_FLIPS = 0.15
# Coefficients per measurement, beyond which a fit to fine cells proves nothing.
_CROWDED = 0.35
# A solver is belied if the codes prove this many times the error that it claims.
_BELIED = 4
# Blind spots are worth a warning from this share of the energy on.
_LEAST_UNSEEN = 0.04
# With entries of +-1 and k coefficients there are only 2^k distinct measurements.
_FEW_FOR_SIGNS = 12

UNRELATED = (
    "The bits do not fit the matrix better than chance, so do not use this signal. Check the "
    "seed, m and n, the quantizer and the bit order. If those are right, there are too few bits "
    "for this signal."
)
ONE_CODE = (
    "Every measurement has the same code, so the signal is not identifiable. The sensor may be "
    "silent or stuck, or the quantizer's range may not suit it."
)
_TOO_FEW_BITS = (
    "Too few bits for this signal: expect only about {:.0f} dB. Send more measurements or more "
    "frames in a job, or name a calibrated prior."
)
_CORRUPTED = (
    "About {:.0%} of the codes do not fit the matrix. The link may be corrupting them, or the "
    "bit order may be wrong."
)
_MISFIT = (
    "{:.0%} of the codes do not fit the result. Check the sparsity, the basis and the bit order, "
    "or try solver 'auto'."
)
_SATURATED = (
    "The quantizer is saturated: {:.0%} of the measurements are in its two outer cells. Widen "
    "its range, or have the sensor divide by the norm."
)
_OUT_OF_RANGE = (
    "The amplitude is not identifiable: the signal is far too {} for the thresholds and dither. "
    "Match them to it, or send the norm."
)
_TWO_VALUED = (
    "With signs of a two-valued matrix, the sizes of so few samples are not identifiable, and "
    "the error estimate may be too hopeful. Use dither, more bits or a Gaussian matrix."
)
_UNMEASURED = "{} {} are not identifiable: they have no effect on the measurements."
_BLIND_SPOTS = (
    "The matrix has blind spots for this kind of signal: about {:.0%} of its energy may be in "
    "parts that are not identifiable."
)
_LOCAL_SIGNS = (
    "Each row sees only a small part of the frame, so with signs alone the loudness of one part "
    "against another is not identifiable. Use dither, more bits or a dense matrix."
)
_BELIED_BY_CODES = (
    "The result fits its codes much worse than the solver believed: expect {:.0f} dB at best."
)
_UNSUITED = (
    "This method assumes that every row mixes the whole frame and that no two columns are alike, "
    "which is not so here. Do not trust its error estimate; use solver 'auto'."
)
_CONSTANT = (
    "The frame is constant: its norm is 0 once its mean is taken out, so its codes say nothing. "
    "The sensor may be silent or stuck."
)
_MEAN_ALONE = (
    "A mean was sent without a norm, so it was added to a signal of unit norm. Send both to get "
    "the sensor's units."
)
_UNFINISHED = "The solver did not converge: it ran out of iterations after {}."


class Fit:
    """Figures of merit, one per frame."""

    def __init__(
        self, inputs: SolverInput, estimate: Estimate, support: Mask, norm: Floats, *, suited: bool
    ) -> None:
        self.inputs, self.estimate, self.norm = inputs, estimate, norm
        self.suited = suited
        """Whether the matrix is of a kind that the solver's own error estimate holds for."""
        cells, belief = inputs.cells, estimate.belief
        self.sparsity = support.sum(axis=1)
        self.energy = row_dots(estimate.x, estimate.x)
        self.products = inputs.operator.forward(estimate.x)
        self.hamming_error = self.share(cells.missed(self.products))
        self.snr_db: Floats | None = None
        if belief is None:
            self.unrelated = self._description_is_longer()
            return
        self.unrelated = ~(belief.evidence > chance_evidence(cells.observed))
        # An unsuited method takes the largest products for garbled codes, so that is no excuse.
        proven = misfit(
            cells,
            self.products,
            belief if suited else replace(belief, flip_rate=0 * belief.flip_rate),
        )
        self.belied: Mask = proven > _BELIED * belief.error
        belief = replace(belief, error=np.maximum(belief.error, proven))
        # The error of the direction, which is 2 - 2 cos for an angle with sin^2 as below.
        sine_squared = belief.relative_error(estimate.x)
        error = 2 * sine_squared / (1 + np.sqrt(1 - sine_squared))
        self.snr_db = -10 * np.log10(np.maximum(error, np.where(self.unrelated, 1, 1e-14))) + 0.0

    def share(self, marked: Mask) -> Floats:
        """The share of each frame's measurements that are marked, among those that arrived."""
        cells = self.inputs.cells
        share: Floats = (marked & ~cells.lost).sum(axis=1) / cells.observed
        return share

    def metrics(self) -> dict[str, NDArray[Any]]:
        estimate, belief = self.estimate, self.estimate.belief
        metrics: dict[str, NDArray[Any]] = {
            "hamming_error": self.hamming_error,
            "iterations": estimate.iterations,
            "converged": estimate.converged,
        }
        if self.inputs.cells.scale.fine:
            metrics["residual"] = self._residual()
        if belief is not None and self.snr_db is not None:
            noise = np.sqrt(belief.noise / (self.energy + belief.error + belief.noise + 1e-30))
            snr_db = np.where(self.norm == 0, 0, self.snr_db)
            metrics["estimated_snr_db"] = snr_db.astype(float).round(2)
            metrics["flip_rate"] = belief.flip_rate.astype(float).round(4)
            metrics["noise"] = noise.astype(float).round(5)
        return metrics

    def _residual(self) -> Floats:
        """How far the products lie outside their cells, in amplitudes: the root mean square."""
        cells, products = self.inputs.cells, self.products.astype(float)
        outside = products - np.clip(products, cells.lower, cells.upper)
        residual: Floats = np.sqrt(row_dots(outside, outside) / np.maximum(cells.observed, 1))
        return residual

    def _description_is_longer(self) -> Mask:
        """Whether naming the support takes more nats than the fit saves on the top bits."""
        cells, n = self.inputs.cells, self.estimate.x.shape[1]
        middle = cells.scale.cell_count // 2
        if cells.scale.fine:
            upper, found = cells.levels() >= 0, self.products >= 0
        else:
            upper, found = cells.codes >= middle, cells.codes_of(self.products) >= middle
        wrong = np.minimum(self.share(upper != found), 0.5)
        saved = cells.observed * (_entropy(self.share(upper)) - _entropy(wrong))
        # Convex solvers leave many tiny entries, which explain nothing and cost nothing.
        squares = np.square(self.estimate.x)
        count = np.maximum((squares > 0.01 * squares.max(axis=1, keepdims=True)).sum(axis=1), 1)
        longer: Mask = saved < count * np.log(np.e * n / count) + _CHANCE
        # Few-bit cells that are all met say more than their top bits do.
        doubtful = (middle == 1) | (self.hamming_error > 0.25)
        if cells.scale.fine:
            # With no more measurements than samples, enough coefficients fit any numbers.
            doubtful |= (cells.observed < n) & (count > _CROWDED * cells.observed)
        return longer & doubtful


def _entropy(chance: Floats) -> Floats:
    nats: Floats = entr(chance) + entr(1 - chance)
    return nats


def diagnose(fit: Fit) -> list[list[str]]:
    """The warnings of each frame, the gravest first."""
    # A frame that was sent with norm 0 is its mean, whatever its bits are.
    doubtful = fit.norm != 0
    warnings = [[] if varies else [_CONSTANT] for varies in doubtful]
    for marked, words, figures in _findings(fit):
        for row in (marked & doubtful).nonzero()[0].tolist():
            warnings[row].append(words if figures is None else words.format(figures[row]))
    return warnings


def _findings(fit: Fit) -> Iterator[tuple[Mask, str, NDArray[Any] | None]]:
    """Each check: the frames that it marks, its words, and each frame's figure for them."""
    inputs, estimate, cells = fit.inputs, fit.estimate, fit.inputs.cells
    matrix, quantizer, count = inputs.matrix, cells.scale.quantizer, cells.scale.cell_count
    related, unsent = ~fit.unrelated, np.isnan(fit.norm)
    unmeasured = matrix.unmeasured(inputs.basis) if inputs.basis.fixed else 0
    yield fit.unrelated, UNRELATED, None
    first = np.take_along_axis(cells.codes, cells.lost.argmin(axis=1, keepdims=True), axis=1)
    yield fit.share(cells.codes != first) == 0, ONE_CODE, None
    if estimate.belief is not None and fit.snr_db is not None:
        flip_rate = estimate.belief.flip_rate
        unseen = estimate.belief.unseen / (fit.energy + estimate.belief.error + 1e-30)
        blind = (unseen > _LEAST_UNSEEN) & (estimate.belief.unseen > estimate.belief.error / 3)
        yield related & fit.belied & (fit.snr_db < _FINE_SNR_DB), _BELIED_BY_CODES, fit.snr_db
        yield np.full(len(related), not fit.suited), _UNSUITED, None
        yield related & blind & (not unmeasured), _BLIND_SPOTS, unseen
        yield related & ~blind & (fit.snr_db < _POOR_SNR_DB), _TOO_FEW_BITS, fit.snr_db
        yield related & (flip_rate > _MANY_FLIPS) & fit.suited, _CORRUPTED, flip_rate
    else:
        tolerated = _MANY_FLIPS * (3 if cells.scale.fine else quantizer.code_bits)
        yield related & (fit.hamming_error > tolerated), _MISFIT, fit.hamming_error
    if count > 2:
        outer = fit.share(np.isinf(cells.lower) | np.isinf(cells.upper))
        # Halfway from an even spread over the cells to all in the outer two.
        yield outer > (2 / count + 1) / 2, _SATURATED, outer
    if cells.scale.fine:
        yield unsent & _only_signs(fit), _OUT_OF_RANGE.format("small"), None
    elif not cells.scale_free:
        ratio = cells.amplitude / cells.scale.span
        yield related & unsent & (ratio > 10), _OUT_OF_RANGE.format("large"), None
        faint = ratio < 0.1 if count == 2 else _only_signs(fit)
        yield unsent & faint, _OUT_OF_RANGE.format("small"), None
    elif isinstance(inputs.basis, Identity) and matrix.two_valued:
        yield related & (fit.sparsity <= _FEW_FOR_SIGNS), _TWO_VALUED, None
    if unmeasured:
        what = "sample(s)" if isinstance(inputs.basis, Identity) else "coefficient(s)"
        yield related, _UNMEASURED.format(unmeasured, what), None
    if cells.scale_free and matrix.local and not isinstance(inputs.basis, Dct):
        yield related, _LOCAL_SIGNS, None
    yield cells.centred & unsent & cells.scale_free, _MEAN_ALONE, None
    yield ~estimate.converged, _UNFINISHED, estimate.iterations


def _only_signs(fit: Fit) -> Mask:
    """Which frames stay in the two cells around zero, and so carry no more than their signs."""
    cells = fit.inputs.cells
    dither = np.abs(cells.scale.offsets).mean()
    dithered = (cells.amplitude < 10 * dither) & (dither < 10 * cells.amplitude)
    signs: Mask = (fit.share(~cells.at_zero()) == 0) & ~dithered
    return signs
