"""Shen and Suter, figures 2 to 5: four metrics and time, in three configurations."""

from dataclasses import replace

from benchmarks.command import header, row
from benchmarks.papers.experiment import AUTO, Experiment, Panel, Record, curves
from benchmarks.papers.trials import Method, Setting

METHODS = (
    Method("biht", told=0),
    Method("rfpi"),
    Method("lp"),
    Method("gamp"),
    Method("l0_prox, mangasarian", {"name": "l0_prox", "penalty": "mangasarian"}),
    Method("l0_prox, logdet", {"name": "l0_prox", "penalty": "logdet"}),
    AUTO,
)
METRICS = ("snr_db", "hamming_error", "misses", "false_alarms", "ms")


def _base(quick: bool) -> Setting:
    return Setting(100, 50, 3) if quick else Setting(1000, 1000, 10)


def _panels(quick: bool) -> dict[str, list[list[Panel]]]:
    base = _base(quick)
    ms = (100,) if quick else (100, 500, 1000, 1500)
    ks = (3,) if quick else (5, 10, 15, 20)
    ns = (50,) if quick else (500, 800, 1200, 1400)
    configurations: list[tuple[str, str, dict[float, Setting]]] = [
        (f"n = {base.n}, k = {base.k}", "m", {m: replace(base, m=m) for m in ms}),
        (f"m = {base.m}, n = {base.n}", "k", {k: replace(base, k=k) for k in ks}),
        (f"m = {base.m}, k = {base.k}", "n", {n: replace(base, n=n) for n in ns}),
    ]
    grid = [
        [
            Panel(title, variable, metric, curves(METHODS, at), metric in ("false_alarms", "ms"))
            for title, variable, at in configurations
        ]
        for metric in METRICS
    ]
    return {"shen": grid}


def _tables(record: Record, quick: bool) -> None:
    """At m = n = 1000 and k = 10. Only `biht` is told k."""
    setting = _base(quick)
    counts = "Hamming error", "Misses per frame", "False alarms per frame"
    header("Solver", "SNR above `biht`'s, dB", *counts, "ms per frame")
    for method in METHODS:
        run = record.get(setting, method)
        gain = run["snr_db"] - record.get(setting, METHODS[0])["snr_db"]
        cells = "{hamming_error:.2g} {misses:.2f} {false_alarms:.2f} {ms:.3g}"
        row(method.markdown, gain, *cells.format(**run).split())


EXPERIMENT = Experiment(trials=40, panels=_panels, tables=_tables)
