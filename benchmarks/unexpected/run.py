"""What the parts share: the recordings, and a count of how well each frame judged itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from benchmarks.command import header, row
from benchmarks.signals import angular_snrs
from qcs_core.arrays import Floats, Scalars
from qcs_core.result import FrameResult

_TOO_HIGH_DB, _GOOD_DB = 6, 20


class Verdict(NamedTuple):
    misleads: bool
    is_good: bool
    is_good_and_warned: bool


@dataclass
class Run:
    quick: bool
    recordings: dict[str, Floats]
    verdicts: list[Verdict] = field(default_factory=list)

    def judge(self, frames: Sequence[FrameResult], truth: Scalars, sent_mean: Floats = 0) -> Floats:
        """The frames' SNRs. Their error estimates and warnings are counted too."""
        snrs = angular_snrs(truth - sent_mean, np.array([f.samples for f in frames]) - sent_mean)
        for frame, snr in zip(frames, snrs, strict=True):
            is_warned, is_good = bool(frame.warnings), snr > _GOOD_DB
            misleads = not is_warned and frame.metrics.estimated_snr_db > snr + _TOO_HIGH_DB
            self.verdicts.append(Verdict(misleads, is_good, is_good and is_warned))
        return snrs

    def print_trust(self) -> None:
        high, good = f"No warning, estimate {_TOO_HIGH_DB} dB too high", f"Over {_GOOD_DB} dB"
        header("Frames judged", high, good, "Of those, warned")
        row(len(self.verdicts), *map(int, np.sum(self.verdicts, axis=0)))
