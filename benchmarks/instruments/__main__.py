"""Cameras, scanners and imperfect hardware, beside total variation.

    python -m benchmarks.instruments

With SigPy installed, `pictures` also runs its solver. The project does not depend on it.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.command import command, section
from benchmarks.instruments import hardware, pictures
from qcs_core.recovery import warm_up

PARTS = {
    "pictures": pictures.pictures,
    "small": pictures.small,
    "size": pictures.size,
    "hardware": hardware.hardware,
    "lamp": hardware.lamp,
}


def main() -> None:
    parser = command(__doc__, parts=PARTS, save=True)
    parser.add_argument("--seed", type=int, default=0, help="of the matrices and the noise")
    args = parser.parse_args()
    warm_up()
    for name in args.parts:
        with threadpool_limits(1), section(args, f"instruments {name}", PARTS[name].__doc__):
            PARTS[name](np.random.default_rng(args.seed), quick=args.quick)


if __name__ == "__main__":
    main()
