"""Cameras, scanners and imperfect hardware, beside total variation.

    python -m benchmarks.instruments [--seed S] [--plots DIR] [--save] [part ...]

With SigPy installed, `pictures` also runs its solver. The project does not depend on it.
"""

from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.command import command, section
from benchmarks.instruments import hardware, pictures
from benchmarks.instruments.figure import draw
from qcs_core.recovery import warm_up

PARTS = {
    "pictures": pictures.pictures,
    "small": pictures.small,
    "size": pictures.size,
    "hardware": hardware.hardware,
    "lamp": hardware.lamp,
}


def main() -> None:
    parser = command(__doc__, parts=PARTS)
    parser.add_argument("--seed", type=int, default=0, help="of the matrices and the noise")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="draw single-pixel.png here")
    args = parser.parse_args()
    warm_up()
    for name in args.parts:
        with threadpool_limits(1), section(args, f"instruments {name}", PARTS[name].__doc__):
            PARTS[name](np.random.default_rng(args.seed), quick=args.quick)
    if args.plots:
        draw(args.plots / "single-pixel.png", np.random.default_rng(args.seed), quick=args.quick)


if __name__ == "__main__":
    main()
