"""Fit one frame under a denoiser, and learn how far to follow the measurements.

The numbers here were chosen on photographs that neither the network nor any reported figure uses.
"""

from typing import NamedTuple

import numpy as np

from qcs_core.arrays import Floats
from qcs_core.decoding.estimate import Belief, Estimate, HeldOut
from qcs_core.decoding.methods.splitting.held_out import Misses, coarse_error, errors, misses_of
from qcs_core.decoding.methods.splitting.simulation import simulated_error
from qcs_core.decoding.methods.splitting.steps import Measured, State
from qcs_core.decoding.priors.denoiser import Cleaner
from qcs_core.decoding.solver import SolverInput

# A search halves the denoiser's deviation up to this often, which is as far as float32 goes. It
# takes the noise to be a share of that deviation, so the two fall together.
_HALVINGS, _NOISE_SHARE = 18, 0.5
# At each deviation it steps until a step is this share of it. Small frames can afford more steps.
_SETTLED, _STEPPED_SAMPLES, _FEWEST_STEPS, _MOST_STEPS = 0.01, 2**17, 5, 60
# It ends once two halvings in turn gain less than this many nats for each held-out code, or one
# loses by some standard errors. It keeps the last fit that is not behind by a smaller number.
_LEAST_GAIN_NATS, _CLEARLY_WORSE, _WORSE = 0.01, 2.0, 0.5
_SETTLING_DEVIATION, _SETTLING_STEPS = 0.5, 150
# A fit that misses the held-out codes by less than this share of the variance is as good as exact.
_EXACT = 1e-5
# A refinement's deviations fall between these multiples of the first fit's error, but not below
# one of its noise. Its first steps are judged by the held-out codes, and the others use them.
_FIRST_DEVIATION, _LAST_DEVIATION, _LEAST_DEVIATION = 2.5, 0.7, 1.25
_JUDGED_STEPS, _LATER_STEPS = 6, 4
# Those later steps leave this share of the error that the judged ones had.
_REFINED = 0.7
# A refinement that is further behind than this many nats a code has met a drawing, and loses.
_MOST_CREDIT = 0.6
# A trial on another picture is rough. Where the held-out codes see the finest detail too, it counts
# only if it shows this many times the error that they do.
_OVERRULING = 3


class Fit(NamedTuple):
    x: Floats
    denoised: Floats
    """x before its last step towards the cells."""
    trial: Floats
    """The estimate that the held-out codes had no part in."""
    misses: Misses
    noise: float
    """The deviation of the noise before the quantizer, for a row of norm 1."""
    unseen: float
    """The squared error in what the matrix does not see, by the held-out codes."""
    seen: float
    simulated: float
    """The squared error of a picture like it, by a trial."""
    credit: float = 0.0
    """Nats for each code that it deserves beyond those of its `misses`."""

    @property
    def error(self) -> float:
        return max(self.unseen, self.simulated) + self.seen + 1e-30


class Fitting:
    """`inputs` has one frame, and `garbled` is the share of its codes that the link replaced."""

    def __init__(self, inputs: SolverInput, garbled: float) -> None:
        self._some = Measured(inputs, garbled, holding_out=True)
        self._all = Measured(inputs, garbled, holding_out=False)
        self._inputs, self._steps, self._usual_steps = inputs, 0, 40
        self._mixes = self._all.rows.are_alike and not inputs.matrix.local

    def search(self, clean: Cleaner, earlier: Fit | None = None, *, is_convex: bool = False) -> Fit:
        """Denoise less and less, until that stops helping to predict the held-out codes."""
        x = self._some.first_guess()
        # A few spikes stand far above the deviation, and must be let in one by one.
        deviation = max(float(x.std()), float(np.abs(x - x.mean()).max()) / 8, 1e-6 / len(x))
        state, history, idle = State(x, np.zeros_like(x)), list[Misses](), 0
        for _ in range(_HALVINGS):
            state = self._settled(self._some, state, clean, deviation)
            history.append(misses := self._misses(state.x))
            best = max(history, key=lambda own: own.nats.sum())
            if not misses.is_worse(best, _WORSE):
                kept = state, deviation, misses.level
            gain = (misses.nats - history[-2].nats).sum() if len(history) > 1 else np.inf
            idle = 0 if gain > _LEAST_GAIN_NATS * len(misses.nats) else idle + 1
            # Under a deviation that is above the error, nothing may have been let in yet.
            if (
                idle > 1 or misses.is_worse(best, _CLEARLY_WORSE)
            ) and 10 * deviation**2 < misses.level:
                break
            deviation /= 2
        (trial, deviation, level), is_noisy = kept, kept[0] is not state
        is_close = level < _EXACT * x.var()
        if (
            is_convex
            and not is_close
            and coarse_error(self._all, trial.x, np.inf) > level * len(x) / 4
        ):
            # Coarse patterns that were not measured settle slowly, and faster under a larger
            # deviation. A convex prior gives the same answer under that, with less noise.
            larger = max(deviation, _SETTLING_DEVIATION * float(x.std()))
            for _ in range(_SETTLING_STEPS):
                noise = _NOISE_SHARE * (deviation * larger) ** 0.5
                trial = self._step(self._some, trial, clean, larger, noise)
        state = self._settled(self._all, trial, clean, 2 * deviation)
        state = self._settled(self._all, state, clean, deviation)
        # A fit follows its own noise and misses that of a held-out code: the truth lies between.
        noise = (level * self._all.mean_square_miss(state.x)) ** 0.25
        x = state.x if is_noisy else self._all.pulled(state.x, deviation, 0)
        if earlier or self._mixes:
            return self._fit(x, state.x, trial.x, noise, earlier.simulated if earlier else 0.0)
        fit = self._fit(
            x,
            state.x,
            trial.x,
            noise,
            simulated_error(self._all, x, deviation, noise * is_noisy, self._tick),
        )
        counts = self._all.rows.miss_finest or fit.simulated > _OVERRULING * fit.unseen
        return fit if counts else fit._replace(simulated=0.0)

    def refine(self, clean: Cleaner, start: Fit) -> Fit:
        """A few steps from another model's fit, for a denoiser that is dear."""
        spread, noise = (start.error / len(start.x)) ** 0.5 + 1e-12, start.noise
        last = max(_LAST_DEVIATION * spread, _LEAST_DEVIATION * noise)
        first, count = max(_FIRST_DEVIATION * spread, last), _JUDGED_STEPS + _LATER_STEPS
        deviations = np.geomspace(first, last, count).tolist()
        state, self._usual_steps = State(start.trial, np.zeros_like(start.x)), count // 2
        for deviation in deviations[:_JUDGED_STEPS]:
            trial = state = self._step(self._some, state, clean, deviation, noise)
        for deviation in deviations[_JUDGED_STEPS:]:
            state = self._step(self._all, state, clean, deviation, noise)
        fit = self._fit(
            self._all.pulled(state.x, last, noise), state.x, trial.x, noise, start.simulated
        )
        fit = fit._replace(unseen=_REFINED * fit.unseen, simulated=_REFINED * fit.simulated)
        # The held-out codes saw neither those steps nor the finest detail, but the errors did.
        shown = (fit.misses.nats - start.misses.nats).sum() / max(len(fit.misses.nats), 1)
        return fit._replace(
            credit=min(float(np.log(start.error / fit.error) / 2 - shown), _MOST_CREDIT)
        )

    def estimate(self, fit: Fit) -> Estimate:
        frame, x = self._some, fit.x[None]
        variances = fit.misses.variances(frame)
        cost = -fit.credit * self._inputs.cells.observed
        held_out = HeldOut(frame.products(fit.trial)[None], variances[None], cost)
        coarse = coarse_error(self._all, fit.x, fit.unseen)
        belief = Belief(
            error=np.array([fit.error + coarse]),
            noise=np.array([fit.noise**2 * x.size]),
            flip_rate=np.zeros(1),
            evidence=np.array([self._evidence(fit)]),
            unseen=np.array([0.0 if self._mixes else fit.error - fit.seen + coarse]),
            held_out=held_out,
        )
        estimate = Estimate(x, None, belief)
        estimate.iterations, estimate.converged = np.array([self._steps]), np.ones(1, bool)
        if not np.isfinite(fit.x @ fit.x + fit.error):
            x[:], estimate.failure[0] = 0, f"the solver diverged at iteration {self._steps}"
        return estimate

    def _evidence(self, fit: Fit) -> float:
        """Nats by which a held-out code is predicted better than from the frame's mean alone."""
        gains = fit.misses.nats - self._misses(self._some.constant(), slope=0).nats
        return float(gains.sum()) / max(len(gains), 1)

    def _fit(
        self, x: Floats, denoised: Floats, trial: Floats, noise: float, simulated: float
    ) -> Fit:
        misses = self._misses(trial)
        return Fit(
            x, denoised, trial, misses, noise, *errors(self._all, x, misses, noise), simulated
        )

    def _misses(self, x: Floats, slope: float | None = None) -> Misses:
        return misses_of(self._some, self._some.products(x), 0 if self._mixes else slope)

    def _settled(self, frame: Measured, state: State, clean: Cleaner, deviation: float) -> State:
        for _ in range(min(max(_STEPPED_SAMPLES // len(state.x), _FEWEST_STEPS), _MOST_STEPS)):
            old, state = state, self._step(frame, state, clean, deviation, _NOISE_SHARE * deviation)
            if np.mean(np.square(state.x - old.x)) < (_SETTLED * deviation) ** 2:
                break
        return state

    def _step(
        self, frame: Measured, state: State, clean: Cleaner, deviation: float, noise: float
    ) -> State:
        self._tick()
        return frame.step(state, clean, deviation, noise)

    def _tick(self) -> None:
        """How many steps remain is not known, so progress is a guess that slows down."""
        self._inputs.progress(self._steps / (self._steps + self._usual_steps))
        self._steps += 1
