"""Fang et al., figure 1: false-alarm and miss rates against k, at m = 100 and n = 50."""

from benchmarks.command import header, row
from benchmarks.papers.experiment import AUTO, Experiment, Panel, Record, curves
from benchmarks.papers.trials import Method, Setting

METHODS = (
    Method("logsum", {"weight": 0.5}),
    Method("l1_logistic", {"weight": 0.5}),
    Method("lp"),
    Method("gamp"),
    AUTO,
)


def _panels(quick: bool) -> dict[str, list[list[Panel]]]:
    settings = {float(k): Setting(100, 50, k) for k in ((2, 6) if quick else range(2, 13, 2))}
    lines = curves(METHODS, settings)
    metrics = ("false_alarm_rate", "miss_rate", "snr_db")
    return {"fang": [[Panel("m = 100, n = 50", "k", metric, lines) for metric in metrics]]}


def _tables(record: Record, quick: bool) -> None:
    """Errors in the support, from m = 100 signs, with n = 50 and a weight of 1/2."""
    sizes = (2, 6) if quick else (2, 6, 10)
    rates = "False-alarm rate", "Miss rate"
    header("Solver", *(f"{rate}, k = {k}" for rate in rates for k in sizes))
    for method in METHODS[:-1]:
        runs = [record.get(Setting(100, 50, k), method) for k in sizes]
        false_alarms = [f"{run['false_alarm_rate']:.2g}" for run in runs]
        row(method.markdown, *false_alarms, *(f"{run['miss_rate']:.2f}" for run in runs))


EXPERIMENT = Experiment(trials=500, panels=_panels, tables=_tables)
