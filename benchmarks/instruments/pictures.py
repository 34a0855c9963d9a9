"""Pictures under the matrices that instruments have."""

import importlib.util
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.command import header, row
from benchmarks.instruments import plain
from benchmarks.instruments.scenes import flat_target, photographs, psnr, with_phase
from qcs_core import Matrix, Problem, recover
from qcs_core.arrays import Scalars
from qcs_core.frames.measurements import Measurements
from qcs_core.operators.pairs import as_pairs

_NOISE = 0.005
_SAMPLINGS = {
    "Coarsest Walsh, 25%": ("walsh", "coarsest", 0.25),
    "Zigzag Walsh, 12.5%": ("walsh", "zigzag", 0.125),
    "Variable-density Walsh, 20%": ("walsh", "variable_density", 0.2),
    "Fourier with phase, 25%": ("fourier", "variable_density", 0.25),
    "Pixels, 30%": ("identity", "random", 0.3),
}


class Case(NamedTuple):
    picture: Scalars
    problem: Problem
    readings: Scalars
    peer: Callable[[float], Scalars]
    matrix: Matrix | None = None


class Outcome(NamedTuple):
    decibels: float
    lead: float
    seconds: float
    peer_seconds: float
    too_hopeful: float
    """The error estimate less the true SNR."""
    warned: bool

    @property
    def is_honest(self) -> bool:
        return abs(self.too_hopeful) <= 3 or self.warned


def transformed(
    picture: Scalars,
    sampling: tuple[str, str, float],
    rng: np.random.Generator,
    noise: float = _NOISE,
) -> Case:
    (kind, order, share), side = sampling, len(picture)
    sensing: dict[str, Any] = {"kind": "transform", "transform": kind, "shape": picture.shape}
    sensing |= {"order": order, "m": round(share * picture.size)}
    sensing |= {"seed": int(rng.integers(2**31))} if order in ("random", "variable_density") else {}
    problem = Problem(sensing=sensing, quantizer={"kind": "none"}, complex=kind == "fourier")
    rows = plain.transform_rows(kind, side, problem.sensing.measured_rows())
    picture = with_phase(picture, rng) if problem.complex else picture
    products = rows.forward(picture)
    errors = rng.normal(0, noise, (len(products), 2)) @ [1, 1j if problem.complex else 0]
    readings = (products + errors) * rows.scale
    return Case(picture, problem, readings, lambda own: plain.total_variation(rows, readings, own))


def _uploaded(picture: Scalars, entries: Scalars, readings: Scalars, **fields: Any) -> Case:
    matrix, basis = Matrix(entries), {"kind": "auto", "shape": picture.shape}
    problem = Problem(
        sensing=matrix.sensing, basis=basis, **{"quantizer": {"kind": "none"}} | fields
    )
    rows, whitened = plain.whitened(entries, readings, len(picture))
    return Case(
        picture, problem, readings, lambda own: plain.total_variation(rows, whitened, own), matrix
    )


def decode(case: Case) -> tuple[Any, float]:
    values = as_pairs(case.readings) if np.iscomplexobj(case.readings) else case.readings
    sent = Measurements.from_codes(case.problem, case.problem.quantizer.quantize(values[None]))
    start = time.process_time()
    [frame] = recover(case.problem, sent, matrix=case.matrix).frames
    return frame, time.process_time() - start


def compare(case: Case) -> Outcome:
    frame, seconds = decode(case)
    start = time.process_time()
    best = max(psnr(case.peer(weight), case.picture) for weight in plain.WEIGHTS)
    peer_seconds = (time.process_time() - start) / len(plain.WEIGHTS)
    decibels = psnr(frame.image, case.picture)
    too_hopeful = frame.metrics.estimated_snr_db - decibels + psnr(0, case.picture)
    return Outcome(
        decibels, decibels - best, seconds, peer_seconds, too_hopeful, bool(frame.warnings)
    )


def _summarise(name: str, outcomes: list[Outcome]) -> None:
    decibels, leads, seconds, peer_seconds, _, warned = np.array(outcomes).T
    honest = sum(own.is_honest for own in outcomes)
    times = f"{seconds.mean():.2f}", seconds.sum() / peer_seconds.sum()
    row(
        name,
        decibels.mean(),
        leads.mean(),
        leads.min(),
        *times,
        f"{honest} of {len(leads)}",
        int(warned.sum()),
    )


def _header() -> None:
    leads = "Lead over total variation, dB", "Least lead, dB"
    trust = "Estimate within 3 dB, or a warning", "Warned"
    header("Case", "PSNR, dB", *leads, "Seconds", "Times the peer's", *trust)


def pictures(rng: np.random.Generator, *, quick: bool) -> None:
    """Six pictures of 256 x 256 pixels from 0 to 1, with noise of deviation 0.005 in each reading.

    PSNR is the SNR against a white picture. Total variation takes 300 steps in NumPy, and gets the
    best of four weights for each picture. Times are processor times, and the peer's is for one
    weight. Each figure is a mean over the pictures.
    """
    scenes = list(photographs(32 if quick else 256).values())[: 1 if quick else None]
    decode(transformed(scenes[0][:32, :32], _SAMPLINGS["Pixels, 30%"], rng))
    _header()
    every, scans = [], []
    for name, sampling in _SAMPLINGS.items():
        cases = [transformed(picture, sampling, rng) for picture in scenes]
        _summarise(name, outcomes := list(map(compare, cases)))
        every += outcomes
        scans += cases * (sampling[0] == "fourier")
    if importlib.util.find_spec("sigpy"):
        _summarise("Fourier with phase, beside SigPy", [compare(_with_sigpy(own)) for own in scans])
    _summarise("All, beside NumPy", every)


def _with_sigpy(case: Case) -> Case:
    rows, side = case.problem.sensing.measured_rows(), len(case.picture)
    return case._replace(peer=lambda weight: plain.by_sigpy(rows, case.readings, side, weight))


def small(rng: np.random.Generator, *, quick: bool) -> None:
    """Smaller pictures, uploaded matrices and flat targets, by the method of `pictures`.

    The ADC has 8 bits, and its range is set around the readings. Flat targets have no noise.
    """
    side, count = (16, 1) if quick else (64, None)
    scenes, n = list(photographs(side).values())[:count], side**2
    _header()
    larger = list(photographs(2 * side).values())[:count]
    for name, some, sampling in (
        ("128 x 128, coarsest Walsh, 25%", larger, ("walsh", "coarsest", 0.25)),
        ("64 x 64, Walsh at random, 25%", scenes, ("walsh", "random", 0.25)),
        ("64 x 64, Fourier with phase, 30%", scenes, ("fourier", "variable_density", 0.3)),
    ):
        _summarise(name, [compare(transformed(picture, sampling, rng)) for picture in some])

    patterns, outcomes = rng.integers(0, 2, (3 * n // 10, n)).astype(np.float32), []
    for picture in scenes:
        readings = patterns @ picture.ravel()
        step = np.ptp(readings) / 250
        offsets = np.full(len(patterns), -(readings.min() + readings.max()) / 2)
        adc = {"kind": "uniform", "bits": 8, "step": step, "dither": {"offsets": offsets.tolist()}}
        rounded = (np.floor((readings + offsets) / step) + 0.5) * step - offsets
        outcomes.append(compare(_uploaded(picture, patterns, rounded, quantizer=adc)))
    _summarise("64 x 64, uploaded on/off patterns, offset ADC, 30%", outcomes)

    targets = [flat_target(side // 2, rng) for _ in scenes]
    patterns = rng.integers(0, 2, (n // 10, n // 4)).astype(np.float32)
    cases = [_uploaded(target, patterns, patterns @ target.ravel()) for target in targets]
    _summarise("32 x 32 flat targets, uploaded on/off patterns, 40%", list(map(compare, cases)))
    sampling, targets = (
        ("walsh", "variable_density", 0.3),
        [flat_target(2 * side, rng) for _ in scenes],
    )
    cases = [transformed(target, sampling, rng, noise=0) for target in targets]
    _summarise("128 x 128 flat targets, variable-density Walsh, 30%", list(map(compare, cases)))


def size(rng: np.random.Generator, *, quick: bool) -> None:
    """One picture at two sizes. The larger is a mosaic of the six, so that it has as much detail.

    Memory is the peak of the decoder's arrays, in a second run. Python and its libraries add about
    200 MiB.
    """
    side = 16 if quick else 256
    tiles = list(photographs(side).values())
    mosaic = np.block([[tiles[(4 * i + j) % len(tiles)] for j in range(4)] for i in range(4)])
    header("Case", "Seconds at 256 x 256", "At 1024 x 1024", "Times as long", "PSNR, dB", "MiB")
    decode(transformed(tiles[0][:32, :32], _SAMPLINGS["Pixels, 30%"], rng))
    for name in ("Coarsest Walsh, 25%", "Fourier with phase, 25%")[: 1 if quick else None]:
        _, short = decode(transformed(tiles[0], _SAMPLINGS[name], rng))
        frame, long = decode(case := transformed(mosaic, _SAMPLINGS[name], rng))
        tracemalloc.start()
        decode(case)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        row(name, f"{short:.2f}", long, long / short, psnr(frame.image, case.picture), peak >> 20)
