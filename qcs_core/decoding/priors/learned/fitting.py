"""Steps of expectation-maximisation for a mixture, from windows with known white noise."""

import math
from functools import lru_cache, partial

import numpy as np
from scipy.linalg.lapack import ssyevr

from qcs_core.arrays import Floats, Ints, row_dots, unit_rows
from qcs_core.decoding.priors.learned.layouts import Layout
from qcs_core.decoding.priors.learned.mixture import Mixture
from qcs_core.decoding.priors.learned.windows import Grid
from qcs_core.kernels.windows import fold_covariance, gather_members

# A window counts towards a component's covariance from this responsibility on.
_LEAST_SHARE = 0.02
# At first this share of the windows is taken to be quiet, and gets a quarter of the components.
_QUIET = 0.75
# Windows closer than this many samples count as one when judging what noise alone would show.
_SPACING = 2
# A direction with less variance than this, in units of the noise, is not worth its cost.
_WEAKEST = 0.3


def refit(
    old: Mixture | None,
    layout: Layout,
    windows: Floats,
    noises: Floats,
    samples: int,
    steps: int = 1,
) -> Mixture:
    """The mixture after `steps` of EM on `windows`, which were cut from `samples` noisy samples."""
    noise, independent = float(noises.sum()) / len(noises), min(samples / _SPACING, len(windows))
    subspace, floor = _subspace(windows, noise, layout, samples)
    reduced = windows @ subspace.T
    if layout.components == 1 and (old is None or len(old.log_weights) == 1):
        shares = np.ones((1, len(windows)), np.float32)
    elif old is None:
        labels = _first_labels(reduced @ subspace, layout)
        shares = (labels == np.arange(layout.components)[:, None]).astype(np.float32)
    else:
        shares = old.responsibilities(windows @ old.subspace.T, noises)
    fit = partial(_maximise, layout, subspace, floor, reduced, noises, noise, independent)
    mixture = fit(shares)
    for _ in range(steps - 1):
        mixture = fit(mixture.responsibilities(reduced, noises))
    return mixture


def _maximise(
    layout: Layout,
    subspace: Floats,
    floor: float,
    reduced: Floats,
    noises: Floats,
    noise: float,
    independent: float,
    shares: Floats,
) -> Mixture:
    """The likeliest mixture, given each component's `shares` of the windows in the subspace."""
    counts = shares.sum(axis=1) + 1e-3
    means = shares @ reduced / counts[:, None]
    levels = (shares @ noises + 1e-3 * noise) / counts + floor
    ratios = len(subspace) / (counts * independent / len(reduced))
    spectra = []
    columns = (1 / (counts * levels)).tolist(), ratios.tolist()
    for share, mean, scale, ratio in zip(shares, means, *columns, strict=True):
        members = gather_members(reduced, share, _LEAST_SHARE, mean, scale)
        spectra.append(_eigen_above(members.T @ members, _least_power(ratio)))
    ranks = np.array([len(powers) for powers, _ in spectra])
    # Each component's first row is its mean, which has no variance.
    powers = np.concatenate([part for powers, _ in spectra for part in ([0], powers)])
    vectors = [
        part for mean, (_, rows) in zip(means, spectra, strict=True) for part in (mean[None], rows)
    ]
    variances = levels.repeat(ranks + 1) * shrink_spikes(powers, ratios.repeat(ranks + 1))
    return Mixture(
        size=layout.size,
        stride=layout.stride,
        sharpness=layout.sharpness,
        optimism=layout.optimism,
        floor=floor,
        subspace=subspace,
        bounds=np.append(0, (ranks + 1).cumsum()),
        vectors=np.concatenate(vectors, dtype=np.float32),
        variances=variances.astype(np.float32),
        log_weights=np.log((counts + 1) / (counts + 1).sum()).astype(np.float32),
    )


def _least_power(ratio: float) -> float:
    """The eigenvalue that `shrink_spikes` takes to `_WEAKEST`."""
    spike = (_WEAKEST + math.sqrt(_WEAKEST**2 + 4 * ratio * (1 + _WEAKEST))) / 2
    return (1 + spike) * (1 + ratio / spike)


def _subspace(windows: Floats, noise: float, layout: Layout, samples: int) -> tuple[Floats, float]:
    """The directions in which the windows stand above the noise, and the white variance left."""
    count, length = windows.shape
    covariance = windows.T @ windows / (count * noise)
    edge = 1 + layout.doubt * np.sqrt(length / min(samples, 4 * count))
    # A stationary covariance looks the same backwards. Imposing that halves the noise in its
    # estimate, and splits it into an even and an odd problem of half the size.
    halves = zip(_folds(length), fold_covariance(covariance), strict=False)
    parts = [(fold, *_eigen_above(half, edge)) for fold, half in halves]
    powers = np.concatenate([powers for _, powers, _ in parts])
    kept = powers.argsort()[-layout.dimensions :]
    subspace = np.concatenate([directions @ fold for fold, _, directions in parts])[kept]
    if not len(kept):
        subspace = np.full((1, length), length**-0.5, np.float32)
    rest = length - len(kept)
    if not rest:
        return subspace, 0.0
    excess = (np.trace(covariance) - powers[kept].sum()) / rest - 1
    excess -= 3 * np.sqrt(2 * length / (samples * rest))
    return subspace, max(float(excess * noise), 0.0)


@lru_cache(maxsize=16)
def _folds(length: int) -> list[Floats]:
    """Orthonormal rows that span the even vectors, and the odd ones if there are any."""
    identity, half = np.eye(length, dtype=np.float32), length // 2
    folds = (identity + identity[::-1])[: length - half], (identity - identity[::-1])[:half]
    return [unit_rows(fold) for fold in folds if len(fold)]


def _eigen_above(symmetric: Floats, edge: float) -> tuple[Floats, Floats]:
    """The eigenvalues above `edge`, and their vectors as rows. Finding only those is faster."""
    values, vectors, count, _, failed = ssyevr(symmetric, range="V", vl=edge, vu=2 * edge + 1e30)
    count = 0 if failed else count
    return values[:count], vectors[:, :count].T


def shrink_spikes(powers: Floats, ratios: Floats | np.float32) -> Floats:
    """The signal's variance along sample eigenvectors, in units of the noise.

    `ratios` is dimensions over samples. Noise alone reaches (1 + sqrt(ratio))^2, and above that it
    still inflates an eigenvalue and tilts its vector. Donoho, Gavish and Johnstone, "Optimal
    Shrinkage of Eigenvalues in the Spiked Covariance Model".
    """
    excess = np.maximum(powers - 1 - ratios, 2 * np.sqrt(ratios))
    spike = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratios, 0))) / 2
    aligned: Floats = (spike**2 - ratios) / (spike + ratios)
    return np.where(powers > (1 + np.sqrt(ratios)) ** 2, aligned, 0)


def _first_labels(windows: Floats, layout: Layout) -> Ints:
    """Group the quiet windows by energy, and the loud ones by their most telling feature."""
    windows = windows - windows.mean(axis=1, keepdims=True)
    rank = row_dots(windows, windows).argsort().argsort() / len(windows)
    quiet = max(1, layout.components // 4)
    loud = layout.components - quiet
    by_energy = np.minimum(rank / _QUIET * quiet, quiet - 1)
    by_feature = quiet + np.minimum(_feature(windows, layout.size) * loud, loud - 1)
    return np.where(rank > _QUIET, by_feature, by_energy).astype(np.int64)


def _feature(windows: Floats, size: Grid) -> Floats:
    """From 0 to 1: where a signal's peak sits, or which way an image's edges run."""
    if min(size) == 1:
        place: Floats = np.abs(windows).argmax(axis=1) / windows.shape[1]
        return place
    images = windows.reshape(-1, *size)
    down, across = np.asarray(np.gradient(images, axis=(1, 2)))
    turn: Floats = np.angle(np.square(across + 1j * down).sum(axis=(1, 2))) / (2 * np.pi) + 0.5
    return turn
