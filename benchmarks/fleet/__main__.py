"""Real signals from fleets of sensors, beside the release, which is taken from git.

The signal is the ECG with `--data`, and a membrane potential without. docs/speed.md explains the
tables.
"""

from contextlib import ExitStack, nullcontext
from functools import cache, partial
from pathlib import Path

from benchmarks.command import command, tables
from benchmarks.release import ROOT, unpacked
from service.cli.settings import limit_threads


def main() -> None:
    limit_threads(1)
    from benchmarks.fleet.cases import CASES, Run
    from benchmarks.signals import raw_recordings, recordings
    from benchmarks.subject import serving

    parser = command(__doc__, parts=CASES, data=True)
    text = "keep the release here, which spares later runs compiling it"
    parser.add_argument("--release", type=Path, metavar="DIR", help=text)
    text = "keep the history in scratch databases of this server, which must be on this machine"
    parser.add_argument("--postgresql", metavar="URL", help=text)
    args = parser.parse_args()
    name, samples = next(iter(raw_recordings(args.data).items()))
    recording = recordings(args.data, quick=args.quick)[name]
    print(f"Signal: {name}")
    with ExitStack() as stack:
        release = stack.enter_context(unpacked(args.release))
        # Starting services would take most of a quick run, so each code has one for all the cases.
        serve = partial(serving, postgresql=args.postgresql)
        shared = cache(lambda code: stack.enter_context(serve(workers=1, code=code)))
        start = (lambda workers, code=ROOT: nullcontext(shared(code))) if args.quick else serve
        run = Run(start, release, samples, recording, args.quick)
        tables(row for part in args.parts for row in CASES[part](run))


if __name__ == "__main__":
    main()
