"""Decode structured matrices with `auto` and with plain decoders, and count where `auto` fails.

python -m benchmarks.zoo [--seed S] [--rows] [--data DIR] [--save] [part ...]
"""

import argparse
import time
import tracemalloc
from collections import Counter
from typing import NamedTuple

import numpy as np
import pywt
import scipy.linalg
import scipy.signal
from threadpoolctl import threadpool_limits

from benchmarks.command import command, header, row, section
from benchmarks.signals import angular_snrs, normalised, photograph, recordings, sparse_signals
from benchmarks.zoo import cases, plain
from qcs_core import Matrix, Problem, Result, cache, encode, recover
from qcs_core.arrays import Floats

_COUNTS = "Rows", "Solved by a plain decoder", "Behind", "Frames", "Mislead", "Over 20 dB", "Nagged"


class Decoded(NamedTuple):
    result: Result
    snrs: Floats
    middles: Floats
    seconds: float
    memory: int
    """The estimate that the service holds against its limit."""


def decode(
    values: Floats, truth: Floats, bits: int, shape: tuple[int, int] | None = None
) -> Decoded:
    """Through a uniform quantizer that just covers the products, with `auto` told nothing."""
    products, matrix = truth @ values.T, Matrix(values)
    step = 1.05 * np.abs(products).max() / 2 ** (bits - 1)
    quantizer = {"kind": "uniform", "bits": bits, "step": step} if bits > 1 else {"kind": "sign"}
    problem = Problem(
        sensing=matrix.sensing, quantizer=quantizer, basis={"kind": "auto", "shape": shape}
    )
    frames, started = encode(problem, truth, matrix=matrix), time.process_time()
    result = recover(problem, frames, matrix=matrix)
    seconds = time.process_time() - started
    snrs = angular_snrs(truth, np.array([frame.signal for frame in result.frames]))
    middles = (np.floor(products / step) + 0.5) * step
    return Decoded(result, snrs, middles, seconds, problem.memory_bytes(len(truth)))


def _tally(
    name: str, values: Floats, truth: Floats, bits: int, args: argparse.Namespace
) -> Counter[str]:
    shape = (cases.SIDE, cases.SIDE) if truth.shape[1] == cases.SIDE**2 else None
    result, snrs, middles, *_ = decode(values, truth, bits, shape)
    claimed = np.array([frame.metrics.estimated_snr_db for frame in result.frames])
    warned = np.array([bool(frame.warnings) for frame in result.frames])
    rival = max(
        f(values, middles, truth, shape)
        for f in (plain.smooth_least_squares, plain.matching_pursuit)
    )
    solved, good = rival >= 10, snrs > 20
    misled = ~warned & (snrs < 15) & (claimed > snrs + 10)
    counts = (
        1,
        solved,
        solved and snrs.mean() < rival - 2,
        len(snrs),
        misled.sum(),
        good.sum(),
        (good & warned).sum(),
    )
    if args.rows:
        row(
            name,
            bits,
            result.chosen.basis.kind,
            snrs.mean(),
            claimed.mean(),
            rival,
            *(int(counts[i]) for i in (2, 4, 6)),
        )
    return Counter(dict(zip(_COUNTS, map(int, counts), strict=True)))


def kinds(args: argparse.Namespace) -> None:
    """Real and synthetic signals of 256 samples, and 32 x 32 images, under structured matrices.

    A row is one signal at one depth from 1 to 8 bits, as one job of clean codes. The plain decoders
    are smooth least squares and orthogonal matching pursuit, each tuned against the true signal. A
    row is solved if one of them reaches 10 dB, and behind if that one also beats `auto` by over 2
    dB. A frame misleads if it has no warning, is under 15 dB, and its error estimate is 10 dB too
    high. It is nagged if it is over 20 dB and has a warning.
    """
    rng, depths = np.random.default_rng(args.seed), (1, 3, 5, 8)
    groups = [(cases.matrices(rng), cases.signals(rng, 2 if args.quick else 6))]
    if not args.quick:
        groups.append((cases.cameras(rng), cases.scenes(rng, 2)))
    if args.rows:
        header(
            "Row",
            "Bits",
            "Model",
            "`auto`, dB",
            "Its estimate",
            "Plain, dB",
            "Behind",
            "Mislead",
            "Nagged",
        )
    totals: dict[str, Counter[str]] = {}
    for matrices, signals in groups:
        for turn, (name, values) in enumerate(matrices.items()):
            totals[name] = Counter()
            for place, (kind, truth) in enumerate(signals.items()):
                # Every pair gets two of the depths. The quick form has one pair for each matrix.
                if args.quick and place != turn % len(signals):
                    continue
                for bits in (8,) if args.quick else depths[(turn + place + args.seed) % 2 :: 2]:
                    totals[name] += _tally(f"{name}: {kind}", values, truth, bits, args)
    header("Matrix", *_COUNTS)
    for name, total in (totals | {"All": sum(totals.values(), Counter())}).items():
        row(name, *(total[count] for count in _COUNTS))


def local(args: argparse.Namespace) -> None:
    """One job of up to 64 frames with n = 512, under m = 256 rows that each see few samples.

    The peer is least squares with a penalty on roughness, at its best weight.
    """
    rng, n, m = np.random.default_rng(args.seed), 512, 256
    found = recordings(args.data)
    name = "ECG" if "ECG" in found else "Membrane potential"
    truth = found[name].frames[: 4 if args.quick else 64]
    matrices = {
        "Gaussian": rng.standard_normal((m, n)),
        "Random mask": np.eye(n)[np.sort(rng.choice(n, m, replace=False))],
        "Two ones in each column": cases.ones_in_columns(rng, m, n, 2),
        "Random demodulator": np.kron(np.eye(m), np.ones(2)) * rng.choice([-1, 1], n),
        "Blocks": scipy.linalg.block_diag(*rng.standard_normal((16, 16, 32))),
    }
    decode(matrices["Gaussian"], truth, 8)
    header(
        f"{name}, 8 bits",
        "`auto`, dB",
        "Smooth least squares, dB",
        "ms per frame",
        "Times the Gaussian's",
    )
    first = None
    for kind, values in list(matrices.items())[: 2 if args.quick else None]:
        _, snrs, middles, seconds, _ = decode(values, truth, 8)
        first = first or seconds
        smooth = plain.smooth_least_squares(values, middles, truth, None)
        row(kind, snrs.mean(), smooth, 1e3 * seconds / len(truth), seconds / first)


def large(args: argparse.Namespace) -> None:
    """Structured matrices with a quarter as many rows as columns, uploaded dense."""
    rng, side, n = np.random.default_rng(args.seed), *((16, 256) if args.quick else (128, 8192))
    scene = photograph().reshape(side, 256 // side, side, -1).mean(axis=(1, 3)).reshape(1, -1)
    ecg = normalised(scipy.signal.resample(np.tile(pywt.data.ecg(), 6), 8192)[None, :n])
    header(
        "One frame, 12 bits",
        "`auto`, dB",
        "Its estimate",
        "Seconds",
        "Memory estimate, MiB",
        "Peak of the arrays, MiB",
    )
    for name, make, truth, shape in (
        (
            f"{n // 128} spikes, n = {n:,}, four ones in each column",
            lambda: cases.ones_in_columns(rng, n // 4, n, 4),
            sparse_signals(1, n, n // 128, rng),
            None,
        ),
        (
            f"ECG, n = {n:,}, four ones in each column",
            lambda: cases.ones_in_columns(rng, n // 4, n, 4),
            ecg,
            None,
        ),
        (
            f"{side} x {side} photograph, ordered Walsh patterns",
            lambda: cases.walsh_patterns(side, side**2 // 4),
            scene,
            (side, side),
        ),
    ):
        cache.configure()
        values = make()
        tracemalloc.start()
        result, snrs, _, seconds, memory = decode(values, truth.astype(np.float32), 12, shape)
        peak = tracemalloc.get_traced_memory()[1] >> 20
        tracemalloc.stop()
        row(name, snrs[0], result.frames[0].metrics.estimated_snr_db, seconds, memory >> 20, peak)


PARTS = {"large": large, "kinds": kinds, "local": local}


def main() -> None:
    parser = command(__doc__, parts=PARTS, data=True)
    parser.add_argument("--seed", type=int, default=0, help="for the matrices and the signals")
    parser.add_argument("--rows", action="store_true", help="also print every row")
    args = parser.parse_args()
    with threadpool_limits(1):
        for part in args.parts:
            with section(args, f"zoo {part}", PARTS[part].__doc__):
                PARTS[part](args)


if __name__ == "__main__":
    main()
