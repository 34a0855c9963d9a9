"""Pictures that chose no default and trained nothing. Each ships with a dependency."""

import gzip
from pathlib import Path

import numpy as np
import pywt
from matplotlib import get_data_path
from PIL import Image
from sklearn.datasets import load_sample_image

from qcs_core.arrays import Floats, Scalars


def photographs(side: int) -> dict[str, Floats]:
    """The middle square of each, from 0 to 1."""
    samples = Path(get_data_path(), "sample_data")
    head = np.frombuffer(gzip.decompress((samples / "s1045.ima.gz").read_bytes()), ">u2")
    with Image.open(samples / "grace_hopper.jpg") as portrait:
        found = {
            "Stairs": pywt.data.ascent(),
            "From the air": pywt.data.aero(),
            "Portrait": np.asarray(portrait.convert("L")),
            "Temple": load_sample_image("china.jpg").mean(axis=2),
            "Flower": load_sample_image("flower.jpg").mean(axis=2),
            "Head, by MRI": head.reshape(256, 256) / head.max() * 255,
        }
    return {name: _square(pixels, side) for name, pixels in found.items()}


def _square(pixels: Floats, side: int) -> Floats:
    kept = min(pixels.shape)
    top, left = ((own - kept) // 2 for own in pixels.shape)
    middle = Image.fromarray(pixels[top : top + kept, left : left + kept].astype(np.float32))
    resampling = Image.Resampling.BOX if side <= kept else Image.Resampling.BICUBIC
    return np.asarray(middle.resize((side, side), resampling), float) / 255


def flat_target(side: int, rng: np.random.Generator) -> Floats:
    """A disc and three bars, each of one grey."""
    down, across = np.mgrid[:side, :side] / side
    target = 0.6 * (np.hypot(down - 0.35, across - rng.uniform(0.3, 0.7)) < 0.2)
    for left in (0.1, 0.4, 0.7):
        target[(down > 0.65) & (down < 0.9) & (abs(across - left - 0.1) < 0.08)] = rng.uniform(
            0.3, 1
        )
    return target


def with_phase(picture: Floats, rng: np.random.Generator) -> Scalars:
    """As a scanner's field gives it: smooth, and over about a turn."""
    down, across = np.mgrid[-1 : 1 : picture.shape[0] * 1j, -1 : 1 : picture.shape[1] * 1j]
    terms = [down, across, down * across, down**2, across**2]
    return picture * np.exp(1j * np.tensordot(rng.uniform(-2, 2, 5), terms, 1))


def psnr(estimate: Scalars, picture: Scalars) -> float:
    return float(-10 * np.log10(np.mean(np.abs(estimate - picture) ** 2)))
