"""One picture by both methods, for the docs."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.instruments import pictures, plain
from benchmarks.instruments.scenes import photographs, psnr


def draw(path: Path, rng: np.random.Generator, *, quick: bool) -> None:
    picture = photographs(32 if quick else 256)["Stairs"]
    case = pictures.transformed(picture, ("walsh", "variable_density", 0.2), rng)
    peer = max(map(case.peer, plain.WEIGHTS), key=lambda own: psnr(own, picture))
    shown = {"The scene": picture, "Total variation": peer, "qcs": pictures.decode(case)[0].image}
    figure = Figure((9, 3.3), layout="constrained")
    for axes, (name, own) in zip(figure.subplots(1, 3), shown.items(), strict=True):
        axes.imshow(own, cmap="gray", vmin=0, vmax=1)
        axes.set_title(name if own is picture else f"{name}, {psnr(own, picture):.1f} dB")
        axes.set_axis_off()
    figure.savefig(path, dpi=96)
