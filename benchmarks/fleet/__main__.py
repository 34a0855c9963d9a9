"""What real signals from fleets of sensors cost.

Each sensor posts one frame in each request: n = 512 samples as m = 512 signs. Each starts at its
own place in the recording, which is the ECG with `--data` and a membrane potential without, and all
have the same seed. Sensors that learn have been taught at least 32 frames.

The service is `qcs serve` with two workers, with the history and logging on and every write synced
to the disk. The load generator shares its cores. Processor time is that of all the service's
processes, and bytes written are those that Linux counts, in whole pages. Bytes stored include the
job's result and what a prior grew by.
"""

from contextlib import ExitStack, nullcontext
from functools import cache, partial
from pathlib import Path

from benchmarks.command import command, section, tables
from benchmarks.release import ROOT, unpacked
from service.cli.settings import limit_threads


def main() -> None:
    limit_threads(1)
    from benchmarks.fleet.cases import CASES, Run
    from benchmarks.signals import raw_recordings, recordings
    from benchmarks.subject import serving

    parser = command(__doc__, parts=CASES, data=True)
    parser.epilog = "Unless it is to --save, it also runs the latest release, taken from git."
    text = "keep the release here, which spares later runs compiling it"
    parser.add_argument("--release", type=Path, metavar="DIR", help=text)
    text = "keep the history in scratch databases of this server, which must be on this machine"
    parser.add_argument("--postgresql", metavar="URL", help=text)
    args = parser.parse_args()
    name, samples = next(iter(raw_recordings(args.data).items()))
    recording = recordings(args.data, quick=args.quick)[name]
    with ExitStack() as stack, section(args, "fleet", __doc__):
        print(f"\nSignal: {name}")
        codes = (ROOT,) if args.save else (stack.enter_context(unpacked(args.release)), ROOT)
        # Starting services would take most of a quick run, so each code has one for all the cases.
        serve = partial(serving, postgresql=args.postgresql)
        shared = cache(lambda code: stack.enter_context(serve(workers=1, code=code)))
        start = (lambda workers, code=ROOT: nullcontext(shared(code))) if args.quick else serve
        run = Run(start, codes, samples, recording, args.quick)
        tables(row for part in args.parts for row in CASES[part](run))


if __name__ == "__main__":
    main()
