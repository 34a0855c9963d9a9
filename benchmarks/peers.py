"""The solver's speed on one thread, beside other decoders of the same frames in the same run.

    python -m benchmarks.peers [--data DIR]

Every method gets the same frames and the same float32 matrix, and times are medians. Ours include
checking the frames and building the result. The real signal is the ECG with `--data`, and a
membrane potential without. Sparse frames have n = m = 1000 and k = 10, and real ones n = m = 512.
All are sent as signs.
"""

import math
import time
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import median

import numpy as np
import spgl1
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from benchmarks.command import command, header, row, section
from benchmarks.signals import (
    JOB_FRAMES,
    RECORDING_PROBLEM,
    SPARSE_PROBLEM,
    SPARSITY,
    Recording,
    recordings,
    sparse_signals,
)
from qcs_core import Prior, Problem, calibrate, encode, recover, score
from qcs_core.arrays import Floats
from qcs_core.bases import Wavelet
from qcs_core.operators import seeded_matrix, synthesis

TURNS = 8
Decoder = Callable[[Floats, Floats], Floats]


def liblinear(matrix: Floats, signs: Floats) -> Floats:
    model = LogisticRegression(l1_ratio=1, solver="liblinear", C=0.1, fit_intercept=False)
    return model.fit(matrix, signs).coef_[0]


def skglm_mcp(matrix: Floats, signs: Floats) -> Floats:
    # Imported here because it is slow to load, and the service's benchmark does not need it.
    from skglm import GeneralizedLinearEstimator, datafits, penalties, solvers

    penalty, solver = (
        penalties.MCPenalty(alpha=0.04, gamma=30),
        solvers.AndersonCD(fit_intercept=False),
    )
    model = GeneralizedLinearEstimator(datafits.Logistic(), penalty, solver)
    return model.fit(matrix, signs).coef_.ravel()


def spgl1_bpdn(matrix: Floats, signs: Floats) -> Floats:
    # The radius is what the best multiple of the true signal leaves unexplained.
    return spgl1.spg_bpdn(matrix, signs, np.sqrt((1 - 2 / np.pi) * len(signs)))[0]


def numpy_qiht(matrix: Floats, signs: Floats) -> Floats:
    m, n = matrix.shape
    step = math.sqrt(2 / math.pi) * (1 - math.sqrt(2 * SPARSITY / m)) / m
    x = np.zeros(n, matrix.dtype)
    for _ in range(1000):
        old, x = x, x + step * ((signs - np.sign(matrix @ x)) @ matrix)
        x[np.argpartition(np.abs(x), -SPARSITY)[:-SPARSITY]] = 0
        if np.linalg.norm(x - old) < 1e-4 * np.linalg.norm(x):
            break
    return x


@dataclass
class Entry:
    """A way to decode some signals: one frame at a time, or `together` as one job."""

    decode: Callable[[slice], Iterable[Floats]]
    signals: Floats
    together: bool = False
    seconds: list[float] = field(default_factory=list)
    snrs: list[float] = field(default_factory=list)

    def take_turn(self, turn: int, turns: int) -> None:
        """Decode this turn's share of the frames, or the whole job once more."""
        singles = [slice(at, at + 1) for at in range(turn, len(self.signals), turns)]
        for rows in [slice(None)] if self.together else singles:
            start = time.perf_counter()
            found = list(self.decode(rows))
            self.seconds.append((time.perf_counter() - start) / len(found))
            self.snrs += [
                score(*pair).snr_db for pair in zip(found, self.signals[rows], strict=True)
            ]

    @property
    def ms(self) -> float:
        return 1e3 * median(self.seconds)


def peer(decoder: Decoder, matrix: Floats, signals: Floats) -> Entry:
    signs = np.where(signals @ matrix.T >= 0, 1, -1).astype(matrix.dtype)
    return Entry(lambda rows: [decoder(matrix, bits) for bits in signs[rows]], signals)


def ours(problem: Problem, signals: Floats, *, together: bool, prior: Prior | None = None) -> Entry:
    frames = encode(problem, signals)

    def decode(rows: slice) -> list[Floats]:
        return [frame.signal for frame in recover(problem, frames[rows], prior=prior).frames]

    return Entry(decode, signals, together)


def table(title: str, peers: dict[str, Entry], own: dict[str, Entry], *unlisted: Entry) -> None:
    """The entries take turns, so that a slow spell of the machine favours none of them."""
    entries = peers | own
    everyone = [*entries.values(), *unlisted]
    for entry in everyone:
        entry.decode(slice(1))  # compiling is not timed
    turns = min(TURNS, len(everyone[0].signals))
    for turn in range(turns):
        for entry in everyone:
            entry.take_turn(turn, turns)
    first, fastest = next(iter(peers.values())).ms, min(entry.ms for entry in peers.values())
    best = max(np.mean(entry.snrs) for entry in entries.values())
    ratios = "Times as fast as the fastest peer", "Times as fast as scikit-learn"
    header(title, "Median ms per frame", *ratios, "SNR below the best, dB")
    for name, entry in entries.items():
        speeds = [f"{ms:.3g}" for ms in (entry.ms, fastest / entry.ms, first / entry.ms)]
        row(name, *speeds, best - np.mean(entry.snrs))


def sparse(count: int, *, with_skglm: bool) -> None:
    problem, matrix = SPARSE_PROBLEM, seeded_matrix(SPARSE_PROBLEM.sensing)
    signals = sparse_signals(count, matrix.shape[1])
    peers = {
        "scikit-learn, l1 logistic regression": peer(liblinear, matrix, signals),
        "QIHT in plain NumPy, told k": peer(numpy_qiht, matrix, signals),
        "spgl1, basis pursuit denoising": peer(spgl1_bpdn, matrix, signals),
    }
    if with_skglm:
        peers["skglm, MCP logistic regression"] = peer(
            skglm_mcp, np.asfortranarray(matrix), signals
        )
    job = ours(problem, signals, together=True)
    own = {
        "`auto`, one frame alone": ours(problem, signals, together=False),
        f"`auto`, a job of {count} frames": job,
    }
    dense = (signals + 1).astype(np.float32)
    products = Entry(lambda rows: dense[rows] @ matrix.T @ matrix, dense, together=True)
    table("Sparse frames", peers, own, products)
    results = recover(problem, encode(problem, signals)).frames
    iterations = np.mean([frame.metrics.iterations for frame in results])
    share = job.ms / (iterations * products.ms)
    print(f"\nThe job takes {share:.2f} times as long as {iterations:.1f} pairs of dense products.")


def real(name: str, recording: Recording) -> None:
    problem, signals, prior = RECORDING_PROBLEM, recording.frames, calibrate(recording.first_half)
    wavelets = synthesis(Wavelet(), signals.shape[1])
    matrix = wavelets.adjoint(seeded_matrix(problem.sensing))
    peers = {
        "scikit-learn, in wavelets": peer(liblinear, matrix, wavelets.adjoint(signals)),
        "spgl1, in wavelets": peer(spgl1_bpdn, matrix, wavelets.adjoint(signals)),
    }
    own = {
        f"`auto`, {size}, {how}": ours(problem, signals, together=together, prior=given)
        for how, given in {"learning the prior": None, "with a calibrated prior": prior}.items()
        for size, together in {"one frame alone": False, f"a job of {len(signals)}": True}.items()
    }
    table(name, peers, own)


def main() -> None:
    args = command(__doc__, data=True).parse_args()
    warnings.simplefilter("ignore")  # the peers' own notices would break up the tables
    with threadpool_limits(1), section(args, "peers", __doc__):
        # skglm compiles itself on every run, which takes longer than all the rest of a quick one.
        sparse(2 if args.quick else JOB_FRAMES, with_skglm=not args.quick)
        real(*next(iter(recordings(args.data, quick=args.quick).items())))


if __name__ == "__main__":
    main()
