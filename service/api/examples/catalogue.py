"""The examples. Each is synthetic or ships with PyWavelets, so none is stored here."""

import io
from collections.abc import Callable
from functools import cache

import numpy as np
import pywt
from PIL import Image

from qcs_core.arrays import Floats
from qcs_core.files import write_arrays
from service.api.examples.schemas import Example


def _ecg() -> Floats:
    return np.asarray(pywt.data.ecg(), float)


def _bearing() -> Floats:
    time = np.arange(2048)
    since_knock = (time + 150) % 187
    ringing = np.exp(-since_knock / 22) * np.sin(2 * np.pi * since_knock / 13)
    return np.asarray(0.5 * np.sin(2 * np.pi * time / 310) + ringing)


def _spikes() -> Floats:
    signal = np.zeros(1024)
    places = [61, 148, 263, 305, 417, 530, 642, 688, 803, 951]
    signal[places] = [0.9, -0.5, 1.4, 0.6, -1.1, 0.4, -0.8, 1.0, -1.3, 0.7]
    return signal


def _photo() -> Floats:
    return np.asarray(pywt.data.camera().reshape(128, 4, 128, 4).mean(axis=(1, 3)))


_CATALOGUE: list[tuple[Example, Callable[[], Floats]]] = [
    (
        Example(
            name="ecg",
            title="Heartbeat",
            description="A real ECG, from PyWavelets.",
            format="npy",
            n=1024,
            bits=1,
            budget=1,
            basis="wavelet",
        ),
        _ecg,
    ),
    (
        Example(
            name="bearing",
            title="Worn bearing",
            description="Synthetic: a hum and a ringing knock.",
            format="npy",
            n=512,
            bits=2,
            budget=1,
            basis="dct",
        ),
        _bearing,
    ),
    (
        Example(
            name="spikes",
            title="Ten spikes",
            description="Synthetic, among 1,024 samples.",
            format="npy",
            n=1024,
            bits=1,
            budget=0.5,
            basis="identity",
            sparsity=10,
        ),
        _spikes,
    ),
    (
        Example(
            name="photo",
            title="Photograph",
            description="128 \N{MULTIPLICATION SIGN} 128 pixels, by Lav Varshney (CC0).",
            format="png",
            n=None,
            bits=2,
            budget=1,
            basis="wavelet",
        ),
        _photo,
    ),
    (
        Example(
            name="camera",
            title="Single-pixel camera",
            description="A quarter of the Walsh patterns.",
            format="png",
            n=None,
            bits=12,
            budget=3,
            basis="wavelet",
            kind="single_pixel",
        ),
        _photo,
    ),
]
EXAMPLES = {example.name: example for example, _ in _CATALOGUE}


@cache
def example_file(name: str) -> bytes:
    [(example, make)] = [entry for entry in _CATALOGUE if entry[0].name == name]
    if example.format == "npy":
        return write_arrays({"signal": make()}, "npy")
    file = io.BytesIO()
    Image.fromarray(make().round().astype(np.uint8)).save(file, "png")
    return file.getvalue()
