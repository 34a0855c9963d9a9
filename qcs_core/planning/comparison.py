"""The best that the transform codec does with a sensor's bytes, on the same link.

It gets what qcs gets: the longest frame that the limits allow, the calibration to train on, and
the search's excerpt to choose its settings on. It is then scored on the same samples.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qcs_core.planning.codec import Transform, squared_errors, transforms
from qcs_core.planning.excerpts import Excerpt, Excerpts, decibels
from qcs_core.planning.link import Link

_PACKET_NUMBER_BYTES = 2
# An erasure code is tried with as much to spare as leaves a frame each of these chances to fail.
_FAILURES = 10.0 ** -np.arange(0.5, 12, 0.5)
_TYPICAL_FAILURE = 1e-3


class CodecScore(NamedTuple):
    snr_db: float
    protected_snr_db: float
    """With an ideal erasure code, where that helps."""


@dataclass(frozen=True)
class _Scheme:
    """How a block is sent. Any `needed` of its packets give all of it."""

    packets: int
    needed: int
    payload_bits: int
    split: bool
    """Whether each of the first `needed` packets is a frame of its own, and so is of use alone.
    One long frame compresses better, but is lost as a whole."""
    transform: Transform | None = None

    @property
    def frames(self) -> int:
        return self.needed if self.split else 1


class Comparison:
    def __init__(self, excerpts: Excerpts, link: Link, shape: tuple[int, ...] | None) -> None:
        self._excerpts, self._link, self._shape = excerpts, link, shape

    def score(self, n: int, size: int) -> CodecScore:
        """At the bytes of a sensor that has frames of n samples and of this size."""
        link, length = self._link, self._excerpts.search.length
        packets = link.packets(size) * length // n
        if link.packet_bytes:
            payload = 8 * (link.packet_bytes - _PACKET_NUMBER_BYTES)
        else:
            payload = 8 * (link.frame_bytes(size) - link.counter_bytes) // link.channels

        whole = _Scheme(packets, packets, payload, split=False)
        may_split = link.loss > 0 and packets > 1 and self._shape is None
        plain = [whole, replace(whole, split=True)] if may_split else [whole]
        best = min(map(self._with_transform, plain), key=self._searched)
        snr = self._scored(best)
        if not link.loss:
            return CodecScore(snr, snr)

        at_most = link.chance_of_at_most(packets)
        typical, *others = np.searchsorted(at_most, [_TYPICAL_FAILURE, *_FAILURES]).clip(1).tolist()
        coded = self._with_transform(replace(whole, needed=typical))
        coded = min((replace(coded, needed=k) for k in sorted(set(others))), key=self._searched)
        # A failure costs less where packets are of use alone, so one spare packet less may do.
        counts = range(coded.needed, min(coded.needed + 2, packets)) if may_split else ()
        split = (self._with_transform(replace(whole, needed=k, split=True)) for k in counts)
        return CodecScore(snr, max(snr, self._scored(min(best, coded, *split, key=self._searched))))

    def _with_transform(self, scheme: _Scheme) -> _Scheme:
        search, trained = self._excerpts.search, len(self._excerpts.calibration) > 0
        n = -(-search.length // scheme.frames)
        choices = transforms(n, self._shape, margin=search.margin, trained=trained)
        return min((replace(scheme, transform=choice) for choice in choices), key=self._searched)

    def _searched(self, scheme: _Scheme) -> float:
        return self._error(scheme, self._excerpts.search, self._excerpts.calibration)

    def _scored(self, scheme: _Scheme) -> float:
        excerpts = self._excerpts
        return decibels(self._error(scheme, excerpts.score, excerpts.calibration + excerpts.search))

    def _error(self, scheme: _Scheme, excerpt: Excerpt, training: Excerpt) -> float:
        """The relative error, as expected over all patterns of loss."""
        transform, bits = scheme.transform, scheme.needed * scheme.payload_bits // scheme.frames
        assert transform is not None
        pieces = excerpt.pieces(scheme.frames, transform.margin)
        examples = training.pieces(scheme.frames, transform.margin) if len(training) else pieces
        errors = [
            squared_errors(transform.coefficients(*channel), bits)
            for channel in zip(pieces, examples, strict=True)
        ]
        coding = excerpt.relative(np.array(errors) / (pieces.shape[2] - 2 * transform.margin))
        failure = self._failure(scheme)
        gaps = failure and failure * max(coding, excerpt.gap_error(scheme.frames))
        return (1 - failure) * coding + gaps

    def _failure(self, scheme: _Scheme) -> float:
        """The chance that a frame is lost."""
        link, too_few = self._link, scheme.needed - 1
        if scheme.split:  # its own packet, and too many of the others
            return link.loss * float(link.chance_of_at_most(scheme.packets - 1)[too_few])
        return float(link.chance_of_at_most(scheme.packets)[too_few])
