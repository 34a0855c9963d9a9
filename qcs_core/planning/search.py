"""Find the best sensor in few trials.

Every frame length is tried once, with and without a calibrated prior, in the same bytes. Only the
best few go on to have their bit depth tuned, and only the winner is tried with other matrices.
Each size of frame then gets its own bit depth. None of that sees the excerpt that gives the scores.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qcs_core.calibration import calibration_of, prior_from
from qcs_core.decoding.driver import Progress
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.frames import simulation
from qcs_core.frames.sensor import SensorDefinition
from qcs_core.machine import check_memory
from qcs_core.planning.candidates import Candidates, Matrix
from qcs_core.planning.events import WANTED_TONE_DB, EventTrials
from qcs_core.planning.excerpts import Excerpt, Excerpts
from qcs_core.planning.trials import Trial, run_trial

BISECTIONS = 4  # narrows the gap between two sizes to a sixteenth
_FINALISTS = 3
_FIRST_DEPTH = 5  # on real signals the best is seldom far from it
# What a longer frame, a dearer matrix or a prior learned from the bits must gain, in dB.
_MIN_GAIN_DB = 0.3
# In dB. Deeper codes are fewer, and with too few a frame fails outright.
_PRICE_OF_A_BIT = 0.1
_NOTHING_DB = 3.0
# This share of the measurements gives 1 to 3 dB less, unless frames begin to fail.
_THINNED, _COLLAPSE_DB = 0.75, 6.0
# With this many measurements there is room for another tone; below this SNR, a faint one is lost in
# the error and not for want of room.
_ROOMY, _CLEAN_DB = 128, 25.0
_LEAST_CALIBRATION = 256  # samples, in frames that are not constant


class Design(NamedTuple):
    """What a sensor keeps at every size of frame."""

    n: int
    matrix: Matrix
    calibrated: bool


class Search:
    def __init__(self, candidates: Candidates, excerpts: Excerpts, progress: Progress) -> None:
        """`progress` is told how many trials are done, which need not be a whole number."""
        self._candidates, self._excerpts, self._progress = candidates, excerpts, progress
        self._depths = candidates.depths()
        self._tried: dict[tuple[Design, int, int], Trial] = {}
        self._scored: dict[tuple[Design, int], Trial] = {}
        self._thinned: dict[tuple[Design, int], Trial] = {}
        self._priors: dict[tuple[int, bool], Prior] = {}
        self._best_depths: dict[tuple[Design, int], int] = {}

    def choose(self, lengths: Sequence[int]) -> Design:
        """The best design, at the wanted SNR or else at a small size, where designs differ most."""
        candidates, link = self._candidates, self._candidates.link
        designs = [
            Design(n, candidates.matrices(n)[0], calibrated)
            for n in lengths
            for calibrated in ((True, False) if self._can_calibrate(n) else (False,))
        ]
        longest = designs[0]
        sizes = candidates.sizes(longest.n)
        if len(designs) == len(candidates.matrices(longest.n)) == 1:
            return longest
        size = sizes[(len(sizes) - 1) // 3]
        if (wanted := candidates.options.snr_db) is not None:
            _, enough = self.bracket(sizes, lambda size: self.best(longest, size).snr_db >= wanted)
            size = enough or sizes[-1]
        bits = self.best(longest, size).bits

        def size_of(design: Design) -> int:
            return link.size_within(link.frame_bytes(size) * design.n // longest.n)

        def merit(design: Design, trial: Trial) -> float:
            """The SNR, less a price for all that makes a sensor harder to build or to run."""
            price = design.n / longest.n + (design.calibrated + 2 * bool(trial.sensor["learn"])) / 2
            price += candidates.matrices(design.n).index(design.matrix)
            return trial.snr_db - _MIN_GAIN_DB * price

        designs = [design for design in designs if size_of(design) >= link.smallest]
        designs.sort(key=lambda design: -merit(design, self._try(design, size_of(design), bits)))
        winner = max(designs[:_FINALISTS], key=lambda one: merit(one, self.best(one, size_of(one))))
        bits = self.best(winner, size_of(winner)).bits
        rivals = (winner._replace(matrix=matrix) for matrix in candidates.matrices(winner.n))
        return max(rivals, key=lambda one: merit(one, self._try(one, size_of(one), bits)))

    def bracket(
        self, sizes: Sequence[int], is_enough: Callable[[int], bool]
    ) -> tuple[int | None, int | None]:
        """The largest size that falls short below the first that is enough, and that one.

        Unless the user chose the sizes, it goes on halving below the smallest.
        """
        options, smallest = self._candidates.options, self._candidates.link.smallest
        enough = next(filter(is_enough, sizes), None)
        if enough != sizes[0]:
            return max(size for size in sizes if enough is None or size < enough), enough
        while options.budgets is None and options.frame_bytes is None and enough > smallest:
            if not is_enough(half := max(smallest, enough // 2)):
                return half, enough
            enough = half
        return None, enough

    def smallest(self, design: Design, snr_db: float) -> int | None:
        """The least size that reaches the SNR in the search, and then again in its score.

        It is fragile, or has no room for a new tone, only if the user listed it.
        """
        options, sizes = self._candidates.options, self._candidates.sizes(design.n)
        listed = sizes if options.budgets or options.frame_bytes else ()
        if allowed := self._candidates.largest_allowed(design.n):
            sizes = sorted({*sizes, allowed})

        def is_enough(size: int) -> bool:
            return (
                self.best(design, size).snr_db >= snr_db
                and self.score(design, size).snr_db >= snr_db
                and (size in listed or not self.is_fragile(design, size, snr_db))
                and (size in listed or has_room(size))
            )

        def has_room(size: int) -> bool:
            """A steady tone needs so few measurements that a second one would ruin its frames."""
            if self.best(design, size).m >= _ROOMY or self.score(design, size).snr_db < _CLEAN_DB:
                return True
            events = self.events(design, size)
            return events is None or events.keeps_tone(WANTED_TONE_DB)

        short, enough = self.bracket(sizes, is_enough)
        if short is None or enough is None or options.frame_bytes is not None:
            return enough
        return bisect(short, enough, is_enough)

    def is_fragile(self, design: Design, size: int, snr_db: float) -> bool:
        """Whether the SNR falls far below this one with somewhat fewer measurements.

        Just above that edge a frame fails now and then, too seldom for an excerpt to show it.
        """
        if (design, size) not in self._thinned:
            sensor = self._definition(design, size, self.best(design, size).bits)
            sensing = sensor.sensing.model_copy(update={"m": math.ceil(_THINNED * sensor.shape[0])})
            link = replace(self._candidates.link, packet_bytes=None, loss=0)
            self._thinned[design, size] = run_trial(
                sensor.model_copy(update={"sensing": sensing}),
                self.prior(design),
                self._excerpts.score,
                link,
                size,
                self._reporter(),
            )
        return self._thinned[design, size].snr_db < snr_db - _COLLAPSE_DB

    def best(self, design: Design, size: int) -> Trial:
        """The best bit depth's trial. Unless the user listed the depths, it climbs to that one."""

        def snr(bits: int) -> float:
            return self._try(design, size, bits).snr_db

        def merit(bits: int) -> float:
            return snr(bits) - _PRICE_OF_A_BIT * bits

        if self._candidates.options.bits is not None:
            return self._try(design, size, max(self._depths, key=snr))
        if (design, size) not in self._best_depths:
            bits = self._likely_depth(size / design.n)
            # With too few measurements nothing comes back, and there is no slope to climb.
            while bits > 1 and snr(bits) < _NOTHING_DB:
                bits -= 1
            for step in (-1, 1):
                while bits + step in self._depths and merit(bits + step) > merit(bits):
                    bits += step
            self._best_depths[design, size] = bits
        return self._try(design, size, self._best_depths[design, size])

    def score(self, design: Design, size: int) -> Trial:
        """The best sensor of this size, on the excerpt that the search never sees."""
        if (design, size) not in self._scored:
            sensor = self._definition(design, size, self.best(design, size).bits)
            trial = self._run(sensor, self.prior(design), self._excerpts.score, size)
            if design.calibrated:
                calibration = self._calibration(design.n, final=True)
                trial = replace(trial, sensor=trial.sensor | {"calibration": calibration})
            self._scored[design, size] = trial
        return self._scored[design, size]

    def events(self, design: Design, size: int) -> EventTrials | None:
        """None for images, and where no frame varies."""
        frames = self._excerpts.score.frames(design.n)
        if self._candidates.base.basis.shape or not np.ptp(frames, axis=2).any():
            return None
        scored, prior = self.score(design, size), self.prior(design)
        return EventTrials(scored, prior, self._excerpts.score, self._reporter(0))

    def prior(self, design: Design, *, final: bool = True) -> Prior | None:
        """The final one also learns from the search's excerpt, which has then done its job."""
        if design.calibrated and (design.n, final) not in self._priors:
            calibration = self._calibration(design.n, final=final)
            shape = self._candidates.base.basis.shape
            self._priors[design.n, final] = prior_from(calibration, design.n, shape)
        return self._priors[design.n, final] if design.calibrated else None

    def trials(self, design: Design, sizes: Sequence[int]) -> list[Trial]:
        """What the search tried with this design at these sizes, by size and then by depth."""
        keys = sorted(key for key in self._tried if key[0] == design and key[1] in sizes)
        return [self._tried[key] for key in keys]

    def check(self, n: int) -> None:
        """Raise now what would stop the largest trial."""
        candidates = self._candidates
        design = Design(n, candidates.matrices(n)[0], False)
        sensor = self._definition(design, candidates.sizes(n)[-1], self._depths[0])
        sensor.check()
        check_memory(sensor.memory_bytes(self._excerpts.score.blocks.size // n))

    def _can_calibrate(self, n: int) -> bool:
        base, frames = self._candidates.base, self._excerpts.calibration.frames(n)
        takes_prior = base.solver.about.bayesian and base.basis.takes_prior
        enough = n * int(np.sum(np.ptp(frames, axis=2) > 0)) >= _LEAST_CALIBRATION
        return self._candidates.options.calibrate and takes_prior and enough

    def _likely_depth(self, rate: float) -> int:
        """The one that was best at the nearest size for each sample."""

        def distance(key: tuple[Design, int]) -> float:
            return abs(math.log(rate * key[0].n / key[1]))

        nearest = min(self._best_depths, key=distance, default=None)
        return _FIRST_DEPTH if nearest is None else self._best_depths[nearest]

    def _calibration(self, n: int, *, final: bool) -> str:
        excerpts = self._excerpts
        excerpt = excerpts.calibration + excerpts.search if final else excerpts.calibration
        return calibration_of(excerpt.frames(n).reshape(-1, n))

    def _definition(self, design: Design, size: int, bits: int) -> SensorDefinition:
        frames = self._excerpts.search.frames(design.n).reshape(-1, design.n)
        deviation = simulation.product_deviation(frames, self._candidates.base.header)
        return self._candidates.definition(design.n, design.matrix, size, bits, deviation)

    def _try(self, design: Design, size: int, bits: int) -> Trial:
        if (design, size, bits) not in self._tried:
            sensor, prior = self._definition(design, size, bits), self.prior(design, final=False)
            self._tried[design, size, bits] = self._run(sensor, prior, self._excerpts.search, size)
        return self._tried[design, size, bits]

    def _run(
        self, sensor: SensorDefinition, prior: Prior | None, excerpt: Excerpt, size: int
    ) -> Trial:
        return run_trial(sensor, prior, excerpt, self._candidates.link, size, self._reporter())

    def _reporter(self, weight: float = 1) -> Progress:
        """For the next piece of work, which counts as this share of a trial."""
        done = len(self._tried) + len(self._scored) + len(self._thinned)
        return lambda share: self._progress(done + weight * share)


def bisect(short: int, enough: int, is_enough: Callable[[int], bool]) -> int:
    for _ in range(BISECTIONS):
        if (middle := (short + enough) // 2) == short:
            break
        short, enough = (short, middle) if is_enough(middle) else (middle, enough)
    return enough
