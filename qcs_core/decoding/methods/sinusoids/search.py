"""Find the atoms that one frame's cells call for, and fit their shapes.

Each step is linear in the amplitudes and in small changes of the shapes, as in Gauss and Newton's
method, and takes the Gaussian posterior under the sites of expectation propagation. Then the peak
of the residual's spectrum joins as a new atom, or one that has not earned its place leaves.
Mamandipoor, Ramasamy and Madhow, "Newtonized Orthogonal Matching Pursuit".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qcs_core.arrays import Floats, Scalars, unit_rows
from qcs_core.decoding.likelihood.sites import Sites
from qcs_core.decoding.methods.full_covariance.fit import (
    Effort,
    Fit,
    energy_across,
)
from qcs_core.decoding.methods.full_covariance.gaussian import OverCoefficients
from qcs_core.decoding.methods.sinusoids.atoms import Atom, Tone
from qcs_core.operators.linear import Operator
from qcs_core.operators.pairs import as_complex, as_pairs

MOST_ATOMS, LONGEST_SEARCHED = 40, 2**18
"""Unless it is asked for, no search is made in a frame with more samples and codes than this."""
# Long frames get fewer atoms, down to 4, so that atoms times samples and codes stay below this.
_MOST_ENTRIES = 2**20
# Each atom needs this many codes for its four to six numbers.
_CODES_PER_ATOM = 6
# Tones of equal size hide each other, so this many atoms are tried beyond those that seem to be
# worth it. Each has this many steps to prove itself.
_SPARE_ATOMS, _TRIAL_STEPS = 2, 3
# A damping or a constant stays only if it lies this many of its own deviations from zero.
_DEVIATIONS = 3.0
# A step of 1 would change a wave by its whole norm, which is beyond the linear model.
_LONGEST_STEP = 0.7
# Iterating ends when the signal moves by less than this share of its expected error.
_SETTLED = 0.1
# The share of the energy by which the rounding of float32 products alone moves it.
_ROUNDING = 1e-13
# At first sight, an atom under signs can look this many nats worse than it turns out.
_NEAR_NATS = 3
# The search gives up after this many steps that gained less than a nat.
_PATIENCE = 8
# The share of its deviation that is left to a length which is held.
_HELD = 0.1
_DAMPING = 0.8


@dataclass(frozen=True)
class Measuring:
    """From waves to the products, each multiplied by its `row_scale`."""

    operator: Operator
    row_scale: Floats
    parts: int

    @property
    def n(self) -> int:
        return self.operator.shape[1] // self.parts

    def samples(self, waves: Sequence[Scalars]) -> Floats:
        rows = np.array(waves)
        return (as_pairs(rows) if self.parts == 2 else np.sqrt(2) * rows.real).astype(np.float32)

    def columns(self, samples: Floats) -> Floats:
        return (self.operator.forward(samples) * self.row_scale).T

    def adjoint(self, weights: Floats) -> Scalars:
        [signal] = self.operator.adjoint((weights * self.row_scale)[None].astype(np.float32))
        return as_complex(signal) if self.parts == 2 else signal


class Sum:
    """The posterior of these atoms' amplitudes and shapes, and perhaps of a real `constant`."""

    def __init__(
        self, measuring: Measuring, atoms: Sequence[Atom], constant: bool, sites: Sites
    ) -> None:
        self.measuring, self.atoms, self.constant, self.sites = measuring, atoms, constant, sites
        rows, variances = [np.empty((0, measuring.operator.shape[1]), np.float32)], []
        self._starts = [0]
        energies = np.array([abs(atom.amplitude) ** 2 for atom in atoms])
        # Signs leave the size free, so the prior holds it at 1.
        unit = max(energies.sum(), 1e-30) if sites.frame.scale_free else 1
        for atom, energy in zip(atoms, energies, strict=True):
            size = atom.amplitude / np.sqrt(unit)
            rows.append(measuring.samples([atom.wave, 1j * atom.wave, *size * atom.derivatives]))
            variances += [energy / unit / 2 + 1e-30] * 2 + [1] * len(atom.derivatives)
            self._starts.append(len(variances))
        if constant:
            rows.append(np.full((1, measuring.n), measuring.n**-0.5, np.float32))
            variances.append(1e-2 if sites.frame.scale_free else 1e2)
        self._samples = np.concatenate(rows)
        columns = (
            measuring.columns(self._samples) if variances else np.empty((len(sites.targets), 0))
        )
        self.posterior = OverCoefficients(columns, np.array(variances), sites)
        self.x: Floats = self.posterior.mean @ self._samples

    @cached_property
    def error(self) -> float:
        """The expected squared error of x."""
        errors = self.posterior.root.astype(np.float32) @ self._samples
        return float(energy_across(errors, self.x, self.sites.frame.scale_free).sum())

    @cached_property
    def surplus(self) -> Floats:
        """The nats that each atom adds to the others, less those that it takes to name it."""
        surplus, whole = [], self.posterior.root
        if self.sites.frame.scale_free and self.atoms:
            # The sites of signs only say which products are near zero, so x = 0 would satisfy them
            # all. So x's length counts as measured.
            along = unit_rows(whole @ (self._samples @ self.x))
            whole = whole - (1 - _HELD) * np.outer(along, along @ whole)
        for atom, start, end in zip(self.atoms, self._starts, self._starts[1:], strict=False):
            root = whole[:, start:end] / np.sqrt(self.posterior.variances[start:end])
            mean = self.posterior.mean[start:end] / np.sqrt(self.posterior.variances[start:end])
            covariance = root.T @ root
            fit = mean @ np.linalg.solve(covariance, mean) + np.linalg.slogdet(covariance)[1]
            surplus.append(fit / 2 - atom.naming_nats)
        return np.array(surplus)

    def moved(self) -> list[Atom]:
        """The atoms after one step."""
        mean = self.posterior.mean
        # Under signs the derivatives are those of a sum of norm 1.
        mean = mean / (np.linalg.norm(self.x) + 1e-30) if self.sites.frame.scale_free else mean
        parts = np.split(mean, self._starts[1:])
        return [
            atom.moved(complex(*own[:2]), own[2:] / max(np.abs(own[2:]).max() / _LONGEST_STEP, 1))
            for atom, own in zip(self.atoms, parts, strict=False)
        ]

    def newcomer(self, kinds: Sequence[type[Atom]]) -> tuple[Atom, float]:
        """The atom that would add most, and about its surplus."""
        measuring, posterior = self.measuring, self.posterior
        residual = measuring.adjoint(posterior.weights)
        atoms = [atom for kind in kinds for atom in kind.likeliest(residual)]
        waves = [turn * atom.wave for atom in atoms for turn in (1, 1j)]
        rows = measuring.columns(measuring.samples(waves)).T
        pulls = (rows @ posterior.weights).reshape(-1, 2)
        weighted = posterior.solve(rows)[1].reshape(len(atoms), 2, -1)
        grams = rows.reshape(weighted.shape) @ weighted.mT
        sizes = np.einsum("kii->k", grams) + 1e-30
        grams += 1e-2 * sizes[:, None, None] * np.eye(2)
        amplitudes = np.linalg.solve(grams, pulls[..., None])[..., 0]
        fits = np.vecdot(pulls, amplitudes) / 2
        surplus = fits - 2 * np.log1p(fits) - [atom.naming_nats for atom in atoms]
        # A steady tone has fewer numbers to pay for, and comes first.
        best = int((surplus + (np.arange(len(atoms)) == 0)).argmax())
        return replace(atoms[best], amplitude=complex(*amplitudes[best])), float(surplus[best])

    def simplified(self, atoms: Sequence[Atom]) -> tuple[list[Atom], bool]:
        """These atoms and the constant, without the numbers that may as well be zero."""
        deviations = _DEVIATIONS * np.linalg.norm(self.posterior.root, axis=0)
        simpler = [
            atom.steady()
            if isinstance(atom, Tone)
            and atom.free > 1
            and abs(atom.shape[1]) < deviations[end - 1] * atom.units[1]
            else atom
            for atom, end in zip(atoms, self._starts[1:], strict=True)
        ]
        return simpler, self.constant and bool(abs(self.posterior.mean[-1]) > deviations[-1])


@dataclass(frozen=True)
class Found:
    sum: Sum
    steps: int
    converged: bool

    def fit(self) -> Fit:
        found, naming = self.sum, np.array([atom.naming_nats for atom in self.sum.atoms])
        # An atom with a surplus would be found again without any one code, and flatters nothing.
        flattery = np.clip(naming - found.surplus, 0, naming).sum()
        score = found.sites.score(found.posterior.prediction)
        return Fit(
            x=found.x,
            variances=np.ones_like(found.x),
            error=found.error,
            unseen=0.0,
            score=score - flattery,
            # Sites that are far from settled can give an evidence that is too good to be true.
            log_evidence=min(found.posterior.log_evidence, score) - naming.sum(),
            sites=found.sites,
            prediction=found.posterior.prediction,
            iterations=self.steps,
            converged=self.converged,
        )


def workspace_bytes(m: int, n: int) -> int:
    """An atom takes up to 128 bytes for each sample and code, and trying new ones takes five."""
    return 128 * (_most_atoms(m, n) + 5) * (m + n)


def _most_atoms(m: int, n: int) -> int:
    return max(4, min(MOST_ATOMS, _MOST_ENTRIES // (m + n)))


def search(
    measuring: Measuring,
    sites: Sites,
    kinds: Sequence[type[Atom]],
    effort: Effort,
    *,
    start: Sequence[Atom] = (),
    constant: bool = False,
    thorough: bool = True,
    most: int = MOST_ATOMS,
) -> Found:
    """The atoms of these `kinds` that the sites call for, from those to `start` with.

    Unless it is `thorough`, it tries only those that look worth it at first sight.
    """
    observed = int(np.sum(np.isfinite(sites.frame.lower) | np.isfinite(sites.frame.upper)))
    most = max(1, min(most, _most_atoms(*measuring.operator.shape), observed // _CODES_PER_ATOM))
    atoms, spare, last = list(start), _SPARE_ATOMS * thorough, None
    record, waited = -np.inf, 0
    for steps in range(1, effort.steps + 1):
        effort.tick()
        fitted = Sum(measuring, atoms, constant and bool(atoms), sites)
        nats = fitted.posterior.log_evidence - sum(atom.naming_nats for atom in atoms)
        # The first sites are too rough to give a record.
        record, waited = (nats, 0) if nats > record + 1 or steps < 3 else (record, waited + 1)
        is_stuck = waited >= _PATIENCE
        moving = (last is None or _has_moved(fitted, last)) and not is_stuck
        atoms, last = fitted.moved(), fitted.x
        # Signs measure the noise against the signal, so they need some signal first.
        if atoms or not sites.frame.scale_free:
            sites = sites.relearned(fitted.posterior.prediction, _DAMPING, lower=False)
        unproven = fitted.surplus < 0
        failed = unproven & np.array([atom.age >= _TRIAL_STEPS for atom in atoms], bool)
        if failed.any():
            del atoms[int(np.where(failed, fitted.surplus, 0).argmin())]
            spare -= 1
            continue
        if len(atoms) < most and not is_stuck:
            newcomer, surplus = fitted.newcomer(kinds)
            if surplus > -_NEAR_NATS * (steps == 1) or unproven.sum() < spare:
                atoms.append(newcomer)
                continue
        if moving or unproven.any() or (sites.noise < fitted.sites.noise / 2 and not is_stuck):
            continue
        simpler, stays = fitted.simplified(atoms)
        if simpler == atoms and stays == fitted.constant:
            return Found(fitted, steps, converged=True)
        atoms, constant, waited = simpler, stays, min(waited, _PATIENCE - 3)
    return Found(fitted, effort.steps, converged=False)


def _has_moved(fitted: Sum, earlier: Floats) -> bool:
    step = energy_across(fitted.x - earlier, fitted.x, fitted.sites.frame.scale_free)
    return bool(step > _SETTLED * fitted.error + _ROUNDING * (fitted.x @ fitted.x))
