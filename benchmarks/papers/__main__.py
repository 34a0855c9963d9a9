"""Reproduce the experiments of the four papers.

Each experiment prints its tables, and writes its plots and NAME.csv, which has every figure of
every run. benchmarks/results/papers.md sets the papers' claims beside those figures.
"""

import argparse
import shutil
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from threadpoolctl import threadpool_limits

from benchmarks.command import RESULTS, command, section
from benchmarks.papers import choice, fang, jacques, meliek, shen, wrong_k
from benchmarks.papers.experiment import Record
from benchmarks.papers.presentation import plot
from benchmarks.papers.trials import draws, measure

EXPERIMENTS = {
    "jacques": jacques.EXPERIMENT,
    "meliek": meliek.EXPERIMENT,
    "fang": fang.EXPERIMENT,
    "wrong_k": wrong_k.EXPERIMENT,
    "shen": shen.EXPERIMENT,
    "choice": choice.EXPERIMENT,
}
_QUICK_TRIALS = 2


def main(argv: list[str] | None = None) -> None:
    args = _arguments(argv)
    args.out.mkdir(parents=True, exist_ok=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    for name in args.parts:
        # CPU time counts every thread, so the bar is drawn between runs and BLAS keeps to one.
        bar = Progress(*columns, auto_refresh=False, console=Console(stderr=True))
        with threadpool_limits(1), bar:
            record = _run(name, args, bar)
        panels = EXPERIMENTS[name].panels(args.quick)
        for title, rows in panels.items():
            plot(rows, record, args.out / f"{title}.png", dpi=40 if args.quick else 100)
        with section(args, f"papers {name}", EXPERIMENTS[name].tables.__doc__):
            print(f"\nEach point has {_trials(name, args)} trials.")
            EXPERIMENTS[name].tables(record, args.quick)
            for title in panels if args.save else ():
                shutil.copy(args.out / f"{title}.png", RESULTS / f"papers-{title}.png")
                print(f"\n![{title}](papers-{title}.png)")
    print(f"\nThe plots, and the figures of every run, are in {args.out}.")


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = command(__doc__, parts=EXPERIMENTS)
    parser.add_argument(
        "--trials", type=int, help="signals per point; each experiment has a default"
    )
    parser.add_argument("--resume", action="store_true", help="keep the runs that NAME.csv holds")
    parser.add_argument("--out", type=Path, help="default build/papers, or build/papers-quick")
    args = parser.parse_args(argv)
    if args.trials is not None and args.trials < 1:
        parser.error(f"--trials is {args.trials}; expected 1 or more")
    args.out = args.out or Path("build", "papers-quick" if args.quick else "papers")
    return args


def _trials(name: str, args: argparse.Namespace) -> int:
    return args.trials or (_QUICK_TRIALS if args.quick else EXPERIMENTS[name].trials)


def _run(name: str, args: argparse.Namespace, bar: Progress) -> Record:
    path, trials = args.out / f"{name}.csv", _trials(name, args)
    if not args.resume:
        path.unlink(missing_ok=True)
    record, runs = Record(path), EXPERIMENTS[name].runs(args.quick)
    task = bar.add_task(name, total=sum(map(len, runs.values())))
    for setting, methods in runs.items():
        pending = [m for m in methods if record.get(setting, m).get("trials") != trials]
        bar.advance(task, len(methods) - len(pending))
        problems = list(draws(setting, trials)) if pending else []
        for method in pending:
            record.add(setting, method, {"trials": trials} | measure(method, problems))
            bar.update(task, advance=1, refresh=True)
    return record


if __name__ == "__main__":
    main()
