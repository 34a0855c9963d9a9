"""Receivers that keep only signs, and the plots of docs/complex.md.

python -m benchmarks.receivers [--data DIR] [--plots docs/images] [--save] [part ...]
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.signal import find_peaks
from threadpoolctl import threadpool_limits

from benchmarks.command import command, header, row, section
from benchmarks.signals import complex_normal, sparse_weights
from qcs_core import Matrix, Problem, Result, recover, score
from qcs_core.frames.measurements import Measurements
from qcs_core.operators.pairs import as_complex, as_pairs
from qcs_core.reporting import plots
from qcs_core.reporting.export import signals

Array = NDArray[Any]

_GRID = np.arange(-900, 901) / 10
# The subcarriers that an Intel 5300 reports of a 20 MHz channel, which has 64.
_SUBCARRIERS = np.array([*range(-28, -1, 2), -1, *range(1, 28, 2), 28])


def _signs(received: Array) -> Array:
    return as_complex(np.where(as_pairs(received) >= 0, 1.0, -1.0))


def _decode(
    signs: Array, values: Array, atoms: Array | None = None, basis: str = "auto", **solver: bool
) -> Result:
    matrix, dictionary = Matrix(values), None if atoms is None else Matrix(atoms)
    fields = {"sensing": matrix.sensing, "complex": True, "solver": {"name": "auto"} | solver}
    fields["basis"] = dictionary.basis if dictionary else {"kind": basis}
    problem = Problem.model_validate(fields)
    measurements = Measurements.from_codes(problem, as_pairs(signs))
    return recover(problem, measurements, matrix=matrix, dictionary=dictionary)


def _omp(signs: Array, columns: Array, k: int) -> Array:
    """Orthogonal matching pursuit, which takes the signs for the products themselves."""
    found, norms = (
        np.zeros((len(signs), columns.shape[1]), complex),
        np.linalg.norm(columns, axis=0),
    )
    for weights, target in zip(found, signs, strict=True):
        kept: list[int] = []
        for _ in range(k):
            rest = target - columns[:, kept] @ weights[kept]
            kept.append(int(np.argmax(np.abs(rest.conj() @ columns) / norms)))
            weights[kept] = np.linalg.lstsq(columns[:, kept], target)[0]
    return found


def _snr(found: Array, truth: Array) -> float:
    return float(np.mean([score(*pair).snr_db for pair in zip(found, truth, strict=True)]))


def _figure(panels: int) -> tuple[Figure, list[Axes]]:
    figure = plots.new_figure(height=2.8)
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def _save(args: argparse.Namespace, figure: Figure, name: str) -> None:
    for axes in figure.axes:
        plots.tidy(axes)
    lines = figure.axes[0].get_legend_handles_labels()
    figure.legend(*lines, frameon=False, loc="outside upper center", ncols=3)
    (args.plots / f"complex-{name}.png").write_bytes(plots.render(figure, "png"))


def channel(args: argparse.Namespace) -> None:
    """4 paths among 100 delays, sounded by known pilots that each have one of four phases (QPSK).

    Each SNR is the mean over 100 channels. OMP, orthogonal matching pursuit, picks one column at a
    time and takes the signs for the products themselves.
    """
    rng, counts = np.random.default_rng(1), [200] if args.quick else [50, 100, 200, 400, 800]
    taps = sparse_weights(rng, 2 if args.quick else 100, 100, 4, parts=2)
    taps /= np.linalg.norm(taps, axis=1, keepdims=True)
    header("Pilots", *map(str, counts))
    figure, panels = _figure(2)
    for axes, (name, noise) in zip(
        panels, {"no noise": 0, "noise at -10 dB": 0.1**0.5}.items(), strict=True
    ):
        ours, theirs = [], []
        for m in counts:
            sequence = np.exp(0.5j * np.pi * (rng.integers(4, size=m + 99) + 0.5))
            pilots = np.lib.stride_tricks.sliding_window_view(sequence, 100)[:, ::-1]
            signs = _signs(taps @ pilots.T + noise * complex_normal(rng, len(taps), m))
            ours.append(_snr(signals(_decode(signs, pilots)), taps))
            theirs.append(_snr(_omp(signs, pilots, 4), taps))
        row(f"`auto`, {name}, dB", *ours)
        row(f"OMP, told k, {name}, dB", *theirs)
        axes.semilogx(counts, ours, "o-", color=plots.RECOVERED, label="auto, told nothing")
        axes.semilogx(counts, theirs, "s-", color=plots.ERROR, label="OMP, told k")
        axes.set(xlabel="pilots", ylabel="SNR, dB", title=name, xticks=counts, xticklabels=counts)
        axes.minorticks_off()
    if args.plots:
        _save(args, figure, "channel")


def wifi(args: argparse.Namespace) -> None:
    """Each antenna's measured response at 30 subcarriers, from the signs of random mixtures.

    Each figure is the mean SNR in dB of 96 real responses, whose measurements are simulated. The
    dictionary has 128 delays, a quarter of a sample apart. A packet's three antennas hear the same
    echoes, so they may share a support. OMP has that dictionary and its best k from 1 to 8.
    """
    if args.data is None or not (file := args.data / "recordings" / "wifi_channels.npy").exists():
        print("This needs --data, with recordings/wifi_channels.npy.")
        return
    responses = np.load(file)[:: 128 if args.quick else 8].reshape(-1, 30).astype(complex)
    delays = np.exp(-2j * np.pi * np.outer(_SUBCARRIERS, np.arange(-64, 64) / 4) / 64)
    header(
        "Measurements",
        "`auto`",
        "With delays as atoms",
        "One support a packet",
        "OMP",
        "Least squares",
    )
    for m in (60,) if args.quick else (15, 30, 120, 60):
        mixing = complex_normal(np.random.default_rng(m), m, 30)
        signs = _signs(responses @ mixing.T)
        packets = np.split(signs, len(signs) // 3)
        shared = np.vstack(
            [signals(_decode(p, mixing, delays, shared_support=True)) for p in packets]
        )
        pursuits = [_omp(signs, mixing @ delays, k) @ delays.T for k in range(1, 9)]
        pursued = max(pursuits, key=lambda found: _snr(found, responses))
        apart = [signals(_decode(signs, mixing, atoms)) for atoms in (None, delays)]
        linear = np.linalg.lstsq(mixing, signs.T)[0].T
        row(m, *(_snr(found, responses) for found in (*apart, shared, pursued, linear)))
    if args.plots:
        figure, panels = _figure(2)
        for axes, part, name in zip(panels, (np.real, np.imag), ("real", "imaginary"), strict=True):
            for found, style in (
                (responses, {"color": plots.ORIGINAL, "linewidth": 3, "label": "measured"}),
                (shared, {"color": plots.RECOVERED, "label": "auto, one support a packet"}),
                (pursued, {"color": plots.ERROR, "linewidth": 0.8, "label": "OMP"}),
            ):
                axes.plot(_SUBCARRIERS, part(found[0] / np.linalg.norm(found[0])), **style)
            axes.set(xlabel="subcarrier", title=f"{name} part")
        _save(args, figure, "wifi")


def _steering(degrees: Array) -> Array:
    """60 antennas in a line, half a wavelength apart."""
    return np.asarray(np.exp(1j * np.pi * np.outer(np.arange(60), np.sin(np.radians(degrees)))))


def _draw_sources(rng: np.random.Generator, gap: float | None) -> Array:
    """Three directions from -60 to 60 degrees, 5 apart or more; or two of them `gap` apart."""
    while np.diff(angles := np.sort(rng.uniform(-60, 60, 3))).min() < 5:
        pass
    return angles if gap is None else np.array([angles[0], angles[1], angles[1] + gap])


def directions(args: argparse.Namespace) -> None:
    """Three sources, each 6 dB below the noise at an antenna, in 64 snapshots.

    The 60 antennas are in a line, half a wavelength apart, and the matrix has a column for every
    0.1 degrees. A trial counts if exactly three directions are found, each within 0.2 degrees. The
    beamformer takes the highest peaks of the power from each direction.
    """
    rng, trials, grid = np.random.default_rng(1), 1 if args.quick else 20, _steering(_GRID)
    header("Sources", "`auto`, shared support", "Beamformer, told that there are three")
    figure, panels = _figure(2)
    cases = {"5 degrees apart or more": None, "Two of them 1.5 degrees apart": 1.5}
    for axes, (name, gap) in zip(
        panels, list(cases.items())[: 1 if args.quick else 2], strict=False
    ):
        hits = np.zeros(2, int)
        for _ in range(trials):
            angles = _draw_sources(rng, gap)
            waves = complex_normal(rng, 64, 3) @ _steering(angles).T
            signs = _signs(waves + 10**0.3 * complex_normal(rng, 64, 60))
            result = _decode(signs, grid, basis="identity", shared_support=True)
            found = _GRID[result.frames[0].support]
            beam = np.mean(np.abs(signs @ grid.conj()) ** 2, axis=0)
            peaks = find_peaks(beam)[0]
            strongest = np.sort(_GRID[peaks[np.argsort(beam[peaks])[-3:]]])
            hits += [len(a) == 3 and np.abs(a - angles).max() <= 0.2 for a in (found, strongest)]
        row(name, *(f"{count} of {trials}" for count in hits))
        level = 10 * np.log10(beam / beam.max())
        axes.plot(_GRID, level, color=plots.ERROR, linewidth=0.8, label="beamformer")
        axes.vlines(
            angles, level.min(), 1, color=plots.ORIGINAL, linewidth=2, zorder=0, label="sources"
        )
        axes.plot(found, np.ones(len(found)), "v", color=plots.RECOVERED, label="auto")
        span = (-75, 75) if gap is None else (angles[1] - 6, angles[2] + 6)
        axes.set(xlabel="degrees", ylabel="power, dB", title=name.lower(), xlim=span)
    if args.plots:
        _save(args, figure, "directions")


PARTS = {"channel": channel, "wifi": wifi, "directions": directions}


def main() -> None:
    parser = command(__doc__, parts=PARTS, data=True)
    parser.add_argument("--plots", type=Path, help="where to write the plots")
    args = parser.parse_args()
    with threadpool_limits(1):
        for part in args.parts:
            with section(args, f"receivers {part}", PARTS[part].__doc__):
                PARTS[part](args)


if __name__ == "__main__":
    main()
