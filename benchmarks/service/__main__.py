"""Measure the service against its yardsticks, and print the tables of docs/speed.md."""

from collections import defaultdict
from contextlib import ExitStack, nullcontext

from benchmarks.command import command, header, row
from service.cli.settings import limit_threads


def main() -> None:
    limit_threads(1)
    from benchmarks.service.cases import CASES, Run
    from benchmarks.subject import serving

    args, tables = command(__doc__, parts=CASES).parse_args(), defaultdict(list)
    with ExitStack() as stack:
        run = Run(serving, rounds=3, shrink=1)
        if args.quick:
            # Starting a service would take most of the time, so one stands in for them all.
            shared = stack.enter_context(serving(workers=1))
            run = Run(lambda workers: nullcontext(shared), rounds=1, shrink=50)
        for name in args.parts:
            for headings, *cells in CASES[name](run):
                tables[headings].append(cells)
    for headings, rows in tables.items():
        header(*headings)
        for cells in rows:
            row(*cells)


if __name__ == "__main__":
    main()
