"""Meliek et al., figures 1 to 3: QIHT and its three accelerations against m, at one bit."""

from dataclasses import replace

from benchmarks.command import header, row
from benchmarks.papers.experiment import AUTO, Experiment, Panel, Record, curves
from benchmarks.papers.trials import Draw, Method, Setting
from qcs_core import Problem
from qcs_core.decoding.driver import Iteration
from qcs_core.decoding.solver import SolverInput
from qcs_core.result import FrameResult
from qcs_core.solvers.classical.accelerated_qiht import AsPrinted
from qcs_core.solvers.classical.acceleration import Target

QIHT = Method("qiht", told=0)
NAMES = ("aqiht_dr", "aqiht_cg", "aqiht_cgdr")
# The printed forms often cycle to the limit, which makes them too slow to run at every size.
_SIZES_AS_PRINTED = (64, 192, 320, 448, 576, 704, 832, 1024, 1280)


def _with_unquantized_measurements(draw: Draw, problem: Problem) -> list[FrameResult]:
    """The pseudo-code as printed. It reads the products that the sensor never sends."""
    served = problem.solver

    class Unquantized(type(served)):  # type: ignore[misc]
        def start(self, inputs: SolverInput) -> Iteration:
            products = draw.products.astype("float32")
            return AsPrinted(self, inputs, Target.point(products, inputs.cells.lost))

    return draw.decode(problem.model_copy(update={"solver": Unquantized(**dict(served))}))


FORMS = {
    "As printed: unquantized y": [
        Method(f"{name}, unquantized", {"name": name}, 0, _with_unquantized_measurements)
        for name in NAMES
    ],
    "As printed, with y = q": [
        Method(f"{name}, levels", {"name": name, "aim": "levels"}, told=0) for name in NAMES
    ],
    "As served: the cells": [Method(name, told=0) for name in NAMES],
}


def _panels(quick: bool) -> dict[str, list[list[Panel]]]:
    n, k, sizes = (128, 4, (128, 256)) if quick else (1024, 16, range(64, 1281, 64))
    settings = {float(m): Setting(m, n, k) for m in sizes}

    some = settings if quick else {float(m): settings[m] for m in _SIZES_AS_PRINTED}

    def panel(title: str, metric: str) -> Panel:
        lines = [
            *curves([QIHT], settings),
            *curves(FORMS[title], some if title.startswith("As printed") else settings),
            *curves([AUTO], settings),
        ]
        lines = [replace(line, label=line.label.partition(",")[0]) for line in lines]
        return Panel(title, "m", metric, lines, log=metric != "snr_db")

    metrics = ("snr_db", "error", "iterations", "ms")
    return {"meliek": [[panel(title, metric) for title in FORMS] for metric in metrics]}


def _tables(record: Record, quick: bool) -> None:
    """QIHT and three forms of each acceleration, on m = 1024 signs, with n = 1024 and k = 16."""
    setting = Setting(128, 128, 4) if quick else Setting(1024, 1024, 16)
    header("Solver", "SNR, dB", "Error", "Median iterations", "Ran to the limit", "ms per frame")
    for method in (QIHT, *(method for form in FORMS.values() for method in form), AUTO):
        run = record.get(setting, method)
        cells = "{snr_db:.1f} {error:.3f} {iterations:.0f} {unconverged:.0%} {ms:.3g}"
        row(method.markdown, *cells.format(**run).split())


EXPERIMENT = Experiment(trials=100, panels=_panels, tables=_tables)
