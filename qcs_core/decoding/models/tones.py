"""A frame is a few tones, steady or decaying, at any frequencies."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qcs_core.arrays import Floats, Mask, row_dots
from qcs_core.bases import Identity
from qcs_core.decoding.estimate import Lines
from qcs_core.decoding.methods.linear import fit_noise
from qcs_core.decoding.methods.sinusoids.atoms import Atom, Tone, Transient
from qcs_core.decoding.methods.sinusoids.search import LONGEST_SEARCHED, Measuring, search
from qcs_core.decoding.models.model import Model
from qcs_core.decoding.models.sparse import BURST_NATS
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings
from qcs_core.operators.pairs import as_complex

# The longer of the two windows whose ranks are compared.
_WINDOW = 128
SEARCH_CAUTION = 2.0
"""Real tones and knocks are never quite of an atom's shape, which about doubles the error."""
# More tones than this only approximate some other signal, so what they leave over is no noise.
_FEW_TONES = 5


class Tones(Model):
    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """A search takes far longer than the earlier models, whose estimate shows if it is due."""
        inputs = standings.inputs
        may_search = inputs.basis == self.basis or is_searchable(inputs)
        frames = frames & (may_search and not self.attempt.solver.shares_support)
        for candidate, rows in standings.leading(frames & (inputs.basis != self.basis)):
            if not candidate.method.is_full or candidate.fits or candidate.splits:
                x = candidate.estimate.x[candidate.places(rows)]
                samples = inputs.over(candidate.basis).synthesis.forward(x)
                signals = as_complex(samples) if inputs.parts == 2 else samples
                frames[rows] = list(map(_looks_tonal, signals, standings.error[rows]))
        return frames

    def decode(self, part: Part, standings: Standings) -> Candidate:
        inputs = part.inputs.over(Identity())
        method = self.attempt.method(inputs)
        job = self.attempt.job(inputs)
        measuring = Measuring(inputs.operator, job.row_scale, inputs.parts)
        # With the full covariance, a prior does not tell what is new. Its tones are found again.
        kinds = [Tone, Transient] if method.is_full and standings.inputs.prior else [Tone]
        fits, sizes, lines = [], [], []
        for row in range(len(inputs.cells)):
            sites = job.sites(row, noise=1)
            found = search(measuring, sites, kinds, job.effort, constant=inputs.parts == 1)
            fits.append(found.fit())
            sizes.append([2 + atom.free for atom in found.sum.atoms])
            # Under signs the atoms are those of a sum of norm 1.
            norm = np.linalg.norm(fits[-1].x) if inputs.cells.scale_free else 1
            lines.append(lines_of(found.sum.moved(), job.frame(row)[1] * norm, inputs.parts))
        estimate = job.estimate(fits)
        estimate.support, belief = None, estimate.belief
        # Tones may hide wherever the peaks of a spectrum may.
        for other in standings.candidates:
            if other.fits and np.isin(part.rows, other.rows).all():
                theirs = other.take(part.rows)
                share = theirs.belief.unseen / (row_dots(theirs.x, theirs.x) + 1e-30)
                belief.unseen = share * row_dots(estimate.x, estimate.x)
        belief.error = belief.error + belief.unseen
        if inputs.parts == 1 and standings.inputs.basis != self.basis:
            many = np.array([len(own) > _FEW_TONES for own in sizes])
            estimate = fit_noise(inputs, estimate, many)
            assert belief.held_out is not None
            belief.held_out.cost += BURST_NATS * method.is_full * many * list(map(sum, sizes))
        caution = SEARCH_CAUTION if inputs.parts == 1 and inputs.cells.scale.cell_count > 2 else 1
        return Candidate(estimate, method, self.basis, caution=caution, lines=lines)


def is_searchable(inputs: SolverInput) -> bool:
    return not inputs.is_picture and sum(inputs.matrix.shape) <= LONGEST_SEARCHED


def lines_of(atoms: Sequence[Atom], unit: float, parts: int) -> Lines:
    """The tones among these atoms. Those of a real frame have no negative frequencies."""
    tones = [atom for atom in atoms if isinstance(atom, Tone)]
    tones.sort(key=lambda tone: -abs(tone.amplitude))
    turns = np.array([tone.shape[0] for tone in tones]) / (2 * np.pi)
    amplitudes = np.array([tone.amplitude * tone.wave[0] for tone in tones], complex) * unit
    turns -= np.round(turns)
    if parts == 1:
        amplitudes = np.sqrt(2) * np.where(turns < 0, amplitudes.conj(), amplitudes)
        turns = np.abs(turns)
    return Lines(turns, np.array([tone.shape[1] for tone in tones]) + 0.0, amplitudes)


def _looks_tonal(signal: Floats, error: float) -> bool:
    """The windows of a few tones span as few dimensions whatever their length. Those of a band of
    frequencies span twice as many when they are twice as long.
    """

    def rank(length: int) -> int:
        windows = sliding_window_view(signal, length)[:: 1 + 2 * (len(signal) // 2048)]
        powers = np.linalg.eigvalsh(windows.conj().T @ windows)
        return int(np.sum(powers.cumsum() > max(error, 1e-4) * powers.sum()))

    length = max(2, min(_WINDOW, len(signal) // 2))
    return len(signal) > 1 and rank(length) <= 1.5 * rank(length // 2) + 1
