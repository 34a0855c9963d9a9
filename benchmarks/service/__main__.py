"""Measure the service against its yardsticks, and print the tables of docs/speed.md."""

from contextlib import ExitStack, nullcontext

from benchmarks.command import command, tables
from service.cli.settings import limit_threads


def main() -> None:
    limit_threads(1)
    from benchmarks.service.cases import CASES, Run
    from benchmarks.subject import serving

    args = command(__doc__, parts=CASES).parse_args()
    with ExitStack() as stack:
        run = Run(serving, rounds=3, shrink=1)
        if args.quick:
            # Starting a service would take most of the time, so one stands in for them all.
            shared = stack.enter_context(serving(workers=1))
            run = Run(lambda workers: nullcontext(shared), rounds=1, shrink=50)
        tables(row for part in args.parts for row in CASES[part](run))


if __name__ == "__main__":
    main()
