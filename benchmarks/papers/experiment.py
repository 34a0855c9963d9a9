"""An experiment: which methods run on which settings, and the panels that show the outcome."""

import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from benchmarks.papers.trials import Method, Setting

Figures = Mapping[str, float]
AUTO = Method("auto")
METRICS = {
    "snr_db": "SNR (dB)",
    "error": "error",
    "hamming_error": "Hamming error",
    "misses": "misses",
    "false_alarms": "false alarms",
    "miss_rate": "miss rate",
    "false_alarm_rate": "false-alarm rate",
    "iterations": "median iterations",
    "ms": "CPU time per frame (ms)",
}


@dataclass(frozen=True)
class Curve:
    label: str
    points: Mapping[float, tuple[Setting, Method]]
    """The run behind each value on the horizontal axis."""
    dashed: bool = False


@dataclass(frozen=True)
class Panel:
    """One metric against one variable."""

    title: str
    variable: str
    metric: str
    curves: Sequence[Curve]
    log: bool = False


@dataclass(frozen=True)
class Experiment:
    trials: int
    panels: Callable[[bool], Mapping[str, Sequence[Sequence[Panel]]]]
    """Given whether the run is quick: each plot's rows of panels, by the plot's name."""
    tables: Callable[["Record", bool], None]
    """Prints the tables of those runs. Its docstring is their method."""

    def runs(self, quick: bool) -> dict[Setting, list[Method]]:
        """What the panels need, each run once."""
        runs: dict[Setting, list[Method]] = {}
        panels = [panel for rows in self.panels(quick).values() for row in rows for panel in row]
        for curve in (curve for panel in panels for curve in panel.curves):
            for setting, method in curve.points.values():
                if method not in runs.setdefault(setting, []):
                    runs[setting].append(method)
        return runs


def curves(methods: Iterable[Method], settings: Mapping[float, Setting]) -> list[Curve]:
    """One curve for each method, over the same settings."""
    return [
        Curve(method.label, {x: (setting, method) for x, setting in settings.items()})
        for method in methods
    ]


class Record:
    """A CSV file with one row per run. It is written as runs end, so that it can be resumed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows: dict[tuple[float | str, ...], Figures] = {}
        if path.exists():
            with path.open(newline="") as file:
                for row in csv.DictReader(file):
                    label = row.pop("method")
                    self._keep(label, {name: float(value) for name, value in row.items()})

    def get(self, setting: Setting, method: Method) -> Figures:
        """Empty if that run has not been made."""
        return self._rows.get((method.label, *asdict(setting).values()), {})

    def add(self, setting: Setting, method: Method, figures: Figures) -> None:
        row = {**asdict(setting), **figures}
        with self._path.open("a", newline="") as file:
            writer = csv.writer(file)
            if not self._rows:
                writer.writerow(["method", *row])
            writer.writerow([method.label, *(f"{value:.6g}" for value in row.values())])
        self._keep(method.label, row)

    def values(self, curve: Curve, metric: str) -> list[float]:
        return [self.get(*run)[metric] for run in curve.points.values()]

    def _keep(self, label: str, row: Figures) -> None:
        rates = {
            "miss_rate": row["misses"] / row["k"],
            "false_alarm_rate": row["false_alarms"] / (row["n"] - row["k"]),
        }
        self._rows[label, *(row[each.name] for each in fields(Setting))] = {**row, **rates}
