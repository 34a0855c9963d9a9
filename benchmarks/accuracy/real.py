"""Real recordings, with simulated one-bit measurements, against QIHT at its best setting."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.accuracy.run import HONEST, Run, honest_share, overestimates
from benchmarks.command import header, row
from benchmarks.signals import HELD_OUT, TUNED_ON, normalised, other_signals, photograph, snrs
from benchmarks.signals import RECORDING_PROBLEM as PROBLEM
from qcs_core import Problem, Result, calibrate, encode, recover
from qcs_core.arrays import Floats
from qcs_core.bases import AutoBasis, Dct, Wavelet
from qcs_core.sensing import Hadamard
from qcs_core.solvers.qiht import Qiht

WAYS = "one job", "one frame alone", "one frame, calibrated"


def _best(problems: list[Problem], signals: Floats) -> Result:
    results = [recover(problem, encode(problem, signals)) for problem in problems]
    return max(results, key=lambda result: snrs([result], signals).mean())


def _baseline(signals: Floats) -> Result:
    problems = [
        Problem(sensing=PROBLEM.sensing, basis=basis, solver=Qiht(sparsity=sparsity))
        for basis in (Dct(), Wavelet())
        for sparsity in (16, 32)
    ]
    return _best(problems, signals)


def recordings(run: Run) -> None:
    """Up to 64 frames of n = 512 from each recording's second half, as m = 512 Gaussian signs.

    Each frame has its mean removed and unit norm. QIHT gets the best of cosines or wavelets with k
    = 16 or 32. `auto` is told nothing. It decodes all frames as one job, each frame alone, and each
    frame under a prior calibrated on the first half. The last table counts the frames whose error
    estimate is within 3 dB of the true SNR. A positive mean there is too hopeful.
    """
    drawn, honesty, group = {}, [], None
    for name, (first_half, signals) in run.recordings.items():
        if group != (group := _group(name)):
            header(group, "Frames", "QIHT, dB", *(f"`auto`, {way}, dB" for way in WAYS))
        frames, prior = encode(PROBLEM, signals), calibrate(first_half)
        baseline, job = _baseline(signals), recover(PROBLEM, frames)
        ways = [
            [job],
            [recover(PROBLEM, [frame]) for frame in frames],
            [recover(PROBLEM, [frame], prior=prior) for frame in frames],
        ]
        found = [snrs(way, signals) for way in ways]
        row(name, len(signals), snrs([baseline], signals).mean(), *np.mean(found, axis=1))
        bias = f"{overestimates([job], found[0]).mean():+z.1f}"
        honesty.append([name, *map(honest_share, ways, found), bias])
        median = np.argsort(found[0])[len(signals) // 2]
        drawn[name] = signals[median], baseline.frames[median].signal, job.frames[median].signal
    shares = [f"Within 3 dB, {way}" for way in WAYS]
    header("Recording", *shares, "Mean of estimate minus truth, one job, dB")
    for cells in honesty:
        row(*cells)
    if run.plots is not None:
        _draw_frames(dict(list(drawn.items())[: len(TUNED_ON)]), run.plots / "recordings.png")


def _group(name: str) -> str:
    if name in TUNED_ON:
        return "Used to choose the defaults"
    return "Kept for reporting" if name in HELD_OUT else "Shipped in a package"


def other(run: Run) -> None:
    """Jobs of up to 32 frames of n = 512, as m = 512 Gaussian signs, beside QIHT at its best.

    All but the first two signals are synthetic. All were in view when the defaults were chosen.
    """
    header("Signal", "QIHT, dB", "`auto`, one job, dB", HONEST)
    for name, frames in other_signals().items():
        signals = frames[:2] if run.quick else frames
        result = recover(PROBLEM, encode(PROBLEM, signals))
        found, floor = snrs([result], signals), snrs([_baseline(signals)], signals)
        row(name, floor.mean(), found.mean(), honest_share([result], found))


def picture(run: Run) -> None:
    """A 256 x 256 photograph at one bit for each pixel, under `hadamard` sensing.

    `auto` is told the picture's shape, and QIHT gets its best sparsity. The photograph was in view
    when the defaults were chosen.
    """
    step = 4 if run.quick else 1
    image = photograph()[::step, ::step]
    signal = normalised(image.reshape(1, -1))
    sensing = Hadamard(seed=7, m=image.size, n=image.size)
    problems = [
        Problem(sensing=sensing, basis=Wavelet(shape=image.shape), solver=Qiht(sparsity=sparsity))
        for sparsity in ([100] if run.quick else [1000, 1500, 2000, 3000, 4000])
    ]
    results = {
        "QIHT in wavelets": _best(problems, signal),
        "auto": _best([Problem(sensing=sensing, basis=AutoBasis(shape=image.shape))], signal),
    }
    header("Photograph", "SNR, dB")
    pictures = {"Original": signal}
    for name, result in results.items():
        snr = snrs([result], signal)[0]
        row(name, snr)
        pictures[f"{name}, {snr:.1f} dB"] = result.frames[0].signal
    if run.plots is not None:
        figure = Figure(figsize=(9, 3.3), layout="constrained")
        for axes, (title, pixels) in zip(figure.subplots(1, 3), pictures.items(), strict=True):
            axes.imshow(pixels.reshape(image.shape), "gray", vmin=signal.min(), vmax=signal.max())
            axes.set_title(title)
            axes.set_axis_off()
        figure.savefig(run.plots / "photograph.png", dpi=90)


def _draw_frames(frames: dict[str, tuple[Floats, Floats, Floats]], path: Path) -> None:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    grid = figure.subplots(len(frames), 2, sharey="row")
    for pair, (name, (signal, *estimates)) in zip(grid, frames.items(), strict=True):
        shown = slice(96 if name == "Mains" else None)
        methods = zip(pair, ("QIHT", "auto"), estimates, ("#d9730d", "#1f62c9"), strict=True)
        for axes, method, estimate, colour in methods:
            axes.plot(signal[shown], color="0.75", linewidth=2.5, label="original")
            axes.plot(estimate[shown], color=colour, linewidth=0.9, label="recovered")
            snr = -20 * np.log10(np.linalg.norm(signal - estimate))
            axes.set_title(f"{name}: {method}, {snr:.1f} dB", loc="left", fontsize=10)
            axes.set_yticks([])
            axes.spines[["top", "right", "left"]].set_visible(False)
    grid[0, 1].legend(frameon=False, fontsize=9)
    figure.savefig(path, dpi=90)
