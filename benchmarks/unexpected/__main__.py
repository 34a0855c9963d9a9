"""Decode what no prior or basis expects, and count the frames whose error estimate misleads.

python -m benchmarks.unexpected [--seed S] [--data DIR] [--save] [part ...]
"""

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.command import command, section
from benchmarks.signals import raw_recordings
from benchmarks.unexpected import events, jobs, lines, pictures
from benchmarks.unexpected.run import Run

PARTS = {
    "events": events.events,
    "learning": events.learning,
    "decaying": lines.decaying,
    "signs": lines.signs,
    "means": pictures.means,
    "jobs": jobs.jobs,
}


def main() -> None:
    parser = command(__doc__, parts=PARTS, data=True)
    parser.add_argument("--seed", type=int, default=0, help="for the matrices and the signals")
    args = parser.parse_args()
    recordings = raw_recordings(args.data)
    with threadpool_limits(1):
        for part in args.parts:
            with section(args, f"unexpected {part}", PARTS[part].__doc__):
                run = Run(args.quick, recordings)
                PARTS[part](run, np.random.default_rng(args.seed))
                run.print_trust()


if __name__ == "__main__":
    main()
