"""How well an estimate fits its measurements, and what looks wrong."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.bases import Dct, Identity
from qcs_core.decoding.error_estimate import parts_are_apart
from qcs_core.decoding.estimate import MANY_FLIPS, Estimate, Findings, chance_evidence
from qcs_core.decoding.solver import SolverInput
from qcs_core.reporting.warning_texts import TEXTS

# Nats that the best of many supports saves on unrelated bits, beyond its own description.
_CHANCE = 8.0
_POOR_SNR_DB = 6.0
# A solver is belied if the codes prove this many times the error that it claims, unless even that
# error is too small to matter.
_BELIED, _FINE_SNR_DB = 4, 30.0
# A result warns if its products miss this share of the measurements' energy, whatever the cause.
_MOST_MISSED = 0.1
# Coefficients per measurement, beyond which a fit to fine cells proves nothing.
_CROWDED = 0.35
# Blind spots are worth a warning from this share of the energy on.
_LEAST_UNSEEN = 0.04
# A picture's mean is measured if its products have this share of a typical pixel's power.
_LEAST_MEASURED = 1e-3
# The signs of a few knocks can pass for those of tones down to this share of error, or 18 dB.
_TONAL_ERROR = 0.016
# With entries of +-1 and k coefficients there are only 2^k distinct measurements.
_FEW_FOR_SIGNS = 12


class Fit:
    """Figures of merit, one per frame."""

    def __init__(
        self,
        inputs: SolverInput,
        estimate: Estimate,
        findings: Findings | None,
        support: Mask,
        norm: Floats,
        *,
        suited: bool,
    ) -> None:
        self.inputs, self.estimate, self.findings, self.norm = inputs, estimate, findings, norm
        self.suited = suited
        """Whether the matrix is of a kind that the solver's own error estimate holds for."""
        cells, belief = inputs.cells, estimate.optional_belief
        self.sparsity = support.sum(axis=1)
        self.energy = row_dots(estimate.x, estimate.x)
        self.products = findings.products if findings else inputs.operator.forward(estimate.x)
        self.hamming_error = self.share(cells.missed(self.products))
        self.snr_db: Floats | None = None
        if belief is None:
            self.unrelated = self._description_is_longer()
            return
        self.unrelated = ~(belief.evidence > chance_evidence(cells.observed))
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
        estimate, belief = self.estimate, self.estimate.optional_belief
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
        if self.findings and self.inputs.prior is not None:
            metrics["novelty"] = np.where(
                self.norm == 0, 0, self.findings.novelty.astype(float).round(6)
            )
        return metrics

    def missed_share(self) -> Floats:
        """The energy by which the products miss their cells, as a share of the measurements'."""
        cells = self.inputs.cells
        if cells.scale.cell_count == 2:
            return np.zeros(len(cells))
        levels = cells.levels().astype(float)
        return np.minimum(
            self._residual() ** 2 * cells.observed / (row_dots(levels, levels) + 1e-30), 1
        )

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


def diagnose(fit: Fit) -> list[dict[str, str]]:
    """The warnings of each frame by their codes, the gravest first."""
    # A frame that was sent with norm 0 is its mean, whatever its bits are.
    doubtful = fit.norm != 0
    warnings = [{} if varies else {"constant": TEXTS["constant"]} for varies in doubtful]
    for marked, code, figure in _checks(fit):
        for row in (marked & doubtful).nonzero()[0].tolist():
            own = figure[row] if isinstance(figure, np.ndarray) else figure
            warnings[row][code] = TEXTS[code].format(own)
    return warnings


def _checks(fit: Fit) -> Iterator[tuple[Mask, str, NDArray[Any] | str | None]]:
    """Each check: the frames that it marks, its code, and what goes into its words."""
    inputs, estimate, cells = fit.inputs, fit.estimate, fit.inputs.cells
    matrix, quantizer, count = inputs.matrix, cells.scale.quantizer, cells.scale.cell_count
    related, unsent = ~fit.unrelated, np.isnan(fit.norm)
    unmeasured = matrix.unmeasured(inputs.basis) if inputs.basis.fixed else 0
    yield fit.unrelated, "unrelated", None
    first = cells.codes[np.arange(len(cells)), cells.lost.argmin(axis=1), None]
    yield ((cells.codes == first) | cells.lost).all(axis=1), "one_code", None
    found = fit.findings
    if found and estimate.optional_belief is not None and fit.snr_db is not None:
        flip_rate = estimate.belief.flip_rate
        unseen = estimate.belief.unseen / (fit.energy + estimate.belief.error + 1e-30)
        blind = (unseen > _LEAST_UNSEEN) & (estimate.belief.unseen > estimate.belief.error / 3)
        belied = (found.belied > _BELIED) & (fit.snr_db < _FINE_SNR_DB)
        missed = fit.missed_share()
        dropped = (missed > _MOST_MISSED) & (np.round(flip_rate * cells.observed) > 0)
        yield (
            related & (belied | (missed > _MOST_MISSED)) & ~dropped,
            "missed_measurements",
            fit.snr_db,
        )
        yield related & dropped, "dropped_measurements", missed
        yield np.full(len(related), not fit.suited), "unsuited_solver", None
        yield related & blind & (not unmeasured), "blind_spots", unseen
        yield related & ~blind & (fit.snr_db < _POOR_SNR_DB), "too_few_bits", fit.snr_db
        yield related & (flip_rate > MANY_FLIPS) & fit.suited, "corrupted", flip_rate
        yield found.unshared, "not_shared", None
    else:
        tolerated = MANY_FLIPS * (3 if cells.scale.fine else quantizer.code_bits)
        yield related & (fit.hamming_error > tolerated), "misfit", fit.hamming_error
    if count > 2:
        outer = fit.share(np.isinf(cells.lower) | np.isinf(cells.upper))
        # Halfway from an even spread over the cells to all in the outer two.
        yield outer > (2 / count + 1) / 2, "saturated", outer
    if cells.scale.fine:
        yield unsent & _only_signs(fit), "out_of_range", "small"
    elif not cells.scale_free:
        ratio = cells.amplitude / cells.scale.span
        yield related & unsent & (ratio > 10), "out_of_range", "large"
        faint = ratio < 0.1 if count == 2 else _only_signs(fit)
        yield unsent & faint, "out_of_range", "small"
    elif isinstance(inputs.basis, Identity) and matrix.two_valued:
        yield related & (fit.sparsity <= _FEW_FOR_SIGNS), "two_valued", None
    if unmeasured:
        what = "sample(s)" if isinstance(inputs.basis, Identity) else "coefficient(s)"
        yield related, "unmeasured", f"{unmeasured} {what}"
    if inputs.grid[0] > 1 and inputs.has_real_samples and not unmeasured:
        seen = ~cells.lost if count == 2 else np.isfinite(cells.upper - cells.lower)
        power = seen @ np.square(matrix.constant_products[0]) / cells.observed
        yield related & ~cells.centred & (power < _LEAST_MEASURED), "unmeasured_mean", None
    # Tones that fit well are as loud in one part as in another, real and imaginary ones too.
    free = related.copy()
    if found and (matrix.local or inputs.parts == 2):
        is_tonal = [own is not None or isinstance(inputs.basis, Dct) for own in found.tones]
        free &= ~(is_tonal & (found.own_error < _TONAL_ERROR))
    elif isinstance(inputs.basis, Dct):
        free[:] = False
    if cells.scale_free and matrix.local:
        yield free, "local_signs", None
    if parts_are_apart(inputs):
        yield free, "parts_apart", None
    yield cells.centred & unsent & cells.scale_free, "mean_without_norm", None
    yield ~estimate.converged, "not_converged", estimate.iterations


def _only_signs(fit: Fit) -> Mask:
    """Which frames stay in the two cells around zero, and so carry no more than their signs."""
    cells = fit.inputs.cells
    dither = np.abs(cells.scale.offsets).mean()
    dithered = (cells.amplitude < 10 * dither) & (dither < 10 * cells.amplitude)
    signs: Mask = (fit.share(~cells.at_zero()) == 0) & ~dithered
    return signs
