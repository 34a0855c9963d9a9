"""What the service itself costs, on sparse frames that are cheap to decode.

It is `qcs serve` with two workers, with logging on and every write synced to the disk, and the load
generator shares its cores. Frames have n = m = 1000 and k = 10, are sent as signs, and are decoded
by `auto` with `include_signal` off and no history. A rate is the best of three rounds, and one in
frames includes returning the results. scikit-learn decodes the same frames with no HTTP around it.
The bare route is FastAPI queuing an empty Celery task, on a Valkey that writes nothing to the disk.

Waits are from request to result, while jobs arrive at random times for 10 s, at 70% of the rate.
One slow spell of the machine sets the 99th percentile, which can differ eightfold between runs. The
growth of a job or a matrix is timed on a new service, so it includes generating the matrix.
"""

from contextlib import ExitStack, nullcontext

from benchmarks.command import command, section, tables
from service.cli.settings import limit_threads


def main() -> None:
    limit_threads(1)
    from benchmarks.service.cases import CASES, Run
    from benchmarks.subject import serving

    args = command(__doc__, parts=CASES).parse_args()
    with ExitStack() as stack, section(args, "service", __doc__):
        run = Run(serving, rounds=3, shrink=1)
        if args.quick:
            # Starting a service would take most of the time, so one stands in for them all.
            shared = stack.enter_context(serving(workers=1))
            run = Run(lambda workers: nullcontext(shared), rounds=1, shrink=50)
        tables(row for part in args.parts for row in CASES[part](run))


if __name__ == "__main__":
    main()
