"""Draw the pictures of docs/concepts.md, and print the SNR that each ECG in them has.

python -m benchmarks.concepts [--plots docs/images]
"""

from pathlib import Path

import numpy as np
import pywt
from matplotlib.figure import Figure

from benchmarks.command import command, header, row
from qcs_core import Problem, encode, recover, score
from qcs_core.operators import seeded_matrix

BLUE, ORANGE, GREY = "#1f6fb4", "#d9661f", "#9a9a9a"


def gaussian(m: int, n: int) -> Problem:
    return Problem(sensing={"kind": "gaussian", "seed": 7, "m": m, "n": n})


def measuring() -> Figure:
    """y = sign(Ax) for a frame small enough to show every number."""
    m, n = 24, 16
    x = np.zeros(n)
    x[[3, 11]] = 0.8, -0.6
    matrix = seeded_matrix(gaussian(m, n).sensing)
    products = matrix @ x
    signs = np.where(products >= 0, 1, -1)

    figure = Figure(figsize=(8, 4.4))
    panels = [  # left edge in cells, values, the value of the fullest colour, title
        (1, matrix, 2.5, f"A: the sensing matrix\nm = {m} rows, n = {n} columns"),
        (22, x[:, None], 1, "x: the frame\nn samples"),
        (31, products[:, None], 2, "Ax: the\nm products"),
        (42, signs[:, None], 1.4, "y: the m bits\nthat are sent"),
    ]
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 48), ylim=(m + 1.5, -3.5), aspect="equal")
    axes.set_axis_off()
    for left, values, fullest, title in panels:
        rows, columns = values.shape
        edges = left + np.arange(columns + 1), (m - rows) / 2 + np.arange(rows + 1)
        colours = {"cmap": "RdBu", "vmin": -fullest, "vmax": fullest}
        axes.pcolormesh(*edges, values, edgecolors="0.8", linewidth=0.3, **colours)
        axes.text(left + columns / 2, -0.8, title, ha="center", va="bottom")
    for place, sign in enumerate(signs):
        axes.text(
            42.5, place + 0.55, int(sign > 0), ha="center", va="center", size=7, color="white"
        )
    for place, symbol in ((19.5, r"$\times$"), (27, "$=$"), (37, r"$\longrightarrow$")):
        axes.text(place, m / 2, symbol, ha="center", va="center", size=20)
    axes.text(37, m / 2 - 1.2, "keep the sign", ha="center")
    axes.text(9, m + 1, "Blue is positive, red negative, white zero.", ha="center", size=8)
    return figure


def narrowing() -> Figure:
    """The frames of two samples that agree with the first 1, 4 and 16 signs."""
    x = np.array([0.8, 0.6])
    grid = np.stack(np.meshgrid(*[np.linspace(-1.3, 1.3, 700)] * 2), axis=-1)
    figure = Figure(figsize=(8, 3), layout="constrained")
    for axes, m in zip(figure.subplots(1, 3), (1, 4, 16), strict=True):
        matrix = seeded_matrix(gaussian(m, 2).sensing)
        agrees = ((grid @ matrix.T >= 0) == (matrix @ x >= 0)).all(axis=-1)
        axes.contourf(grid[..., 0], grid[..., 1], agrees, [0.5, 1], colors=[BLUE], alpha=0.35)
        for first, second in matrix:
            axes.axline((0, 0), (-second, first), color=GREY, linewidth=0.7)
        axes.plot(*x, "o", color=ORANGE, markersize=4)
        axes.annotate("x", x, (-3, 7), textcoords="offset points", color=ORANGE, size=12)
        axes.set(title=f"m = {m}", xlabel="First sample", xticks=[], yticks=[], aspect="equal")
        axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    figure.axes[0].set_ylabel("Second sample")
    return figure


def decibels(snrs_db: tuple[int, ...]) -> Figure:
    """One ECG at each of these SNRs, whole and close up."""
    ecg = pywt.data.ecg().reshape(2, 512).astype(float)
    ecg -= ecg.mean(axis=1, keepdims=True)
    figure = Figure(figsize=(8, 5.2), layout="constrained")
    rows = figure.subplots(len(snrs_db), 2, sharex="col", sharey="col", width_ratios=(2, 1))
    header("Wanted SNR, dB", "m", "SNR, dB")
    for (whole, close), wanted in zip(rows, snrs_db, strict=True):
        m, signal = decoded_to(wanted, ecg)
        for axes, samples in ((whole, np.arange(512)), (close, np.arange(260, 340))):
            axes.plot(samples, ecg[0, samples], color=GREY, linewidth=2.5, label="Original")
            axes.plot(samples, signal[samples], color=BLUE, linewidth=0.9, label="Recovered")
            axes.set(xlim=samples[[0, -1]], yticks=[])
        found = score(signal, ecg[0])
        row(wanted, m, found.snr_db)
        title = (
            f"{found.snr_db:.0f} dB, from {m:,} signs: the error is {found.error:.0%} of the signal"
        )
        whole.set_title(title, loc="left")
    rows[0, 0].legend(frameon=False)
    rows[0, 1].set_title("Close up", loc="left")
    for axes in rows[-1]:
        axes.set_xlabel("Sample")
    return figure


def decoded_to(snr_db: float, frames: np.ndarray) -> tuple[int, np.ndarray]:
    """A number of signs that gives about this SNR, and the first frame decoded from them."""
    fewest, most = 32, 65_536
    for _ in range(10):
        m = round((fewest * most) ** 0.5)
        problem = gaussian(m, frames.shape[1])
        signal = recover(problem, encode(problem, frames, normalize=True)).frames[0].signal
        excess = score(signal, frames[0]).snr_db - snr_db
        if abs(excess) < 0.3:
            break
        fewest, most = (fewest, m) if excess > 0 else (m, most)
    return m, signal


def main() -> None:
    parser = command(__doc__, save=False)
    parser.add_argument("--plots", type=Path, default=Path("docs/images"), metavar="DIR")
    args = parser.parse_args()
    figures = {
        "measuring": measuring(),
        "narrowing": narrowing(),
        "decibels": decibels((10, 15) if args.quick else (10, 20, 30)),
    }
    for name, figure in figures.items():
        figure.savefig(args.plots / f"concepts-{name}.png", dpi=110)


if __name__ == "__main__":
    main()
