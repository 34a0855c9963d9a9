"""How accurate `auto` is on sparse signals and on recordings, beside baselines and ceilings.

python -m benchmarks.accuracy [--data DIR] [--plots docs/images] [--save] [part ...]
"""

from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.accuracy import atoms, depths, large, real, rounds, synthetic, trust, values
from benchmarks.accuracy.run import Run
from benchmarks.command import command, section
from benchmarks.signals import recordings

PARTS = {
    # First, because a child process inherits its parent's peak memory.
    "large": large.large,
    "sparse": synthetic.sparse,
    "matrices": synthetic.matrices,
    "rounds": rounds.rounds,
    "amplitude": synthetic.amplitude,
    "values": values.values,
    "atoms": atoms.atoms,
    "depths": depths.depths,
    "recordings": real.recordings,
    "other": real.other,
    "photograph": real.picture,
    "wrong-seed": trust.wrong_seed,
}


def main() -> None:
    parser = command(__doc__, parts=PARTS, data=True)
    parser.add_argument("--plots", type=Path, help="where to write the plots")
    parser.add_argument("--trials", type=int, default=512, help="frames per synthetic case")
    args = parser.parse_args()
    trials = 8 if args.quick else args.trials
    run = Run(trials, args.quick, recordings(args.data, quick=args.quick), args.plots)
    with threadpool_limits(1):
        for part in args.parts:
            with section(args, f"accuracy {part}", PARTS[part].__doc__):
                PARTS[part](run)


if __name__ == "__main__":
    main()
