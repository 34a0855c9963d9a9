"""Jacques et al., figure 2: SNR against the bit budget, at 1 to 5 bits per measurement."""

import numpy as np

from benchmarks.command import header, row
from benchmarks.papers.experiment import AUTO, Curve, Experiment, Panel, Record
from benchmarks.papers.trials import Draw, Method, Setting
from qcs_core import Problem
from qcs_core.result import FrameResult


def _with_true_radius(draw: Draw, _problem: Problem) -> list[FrameResult]:
    """The paper gives BPDN the exact norm of each frame's quantization error."""
    radii = np.linalg.norm(draw.quantizer.cell_levels()[draw.codes] - draw.products, axis=1)
    return [
        draw.decode(draw.problem({"name": "bpdn", "radius": radius}), slice(at, at + 1))[0]
        for at, radius in enumerate(radii)
    ]


METHODS = (
    Method("bpdn, told the radius", {"name": "bpdn"}, oracle=_with_true_radius),
    Method("bpdn"),
    Method("single_threshold", told=0),
    Method("iht", told=0),
    Method("qiht", told=0),
    AUTO,
)


def _panels(quick: bool) -> dict[str, list[list[Panel]]]:
    n, k = (128, 4) if quick else (1024, 16)
    budgets, depths = ((128, 256), (1, 4)) if quick else (range(64, 1281, 64), range(1, 6))

    def curve(method: Method, bits: int) -> Curve:
        points = {float(b): (Setting(b // bits, n, k, bits), method) for b in budgets}
        return Curve(f"b = {bits}", points)

    panels = [
        Panel(method.label, "bit budget", "snr_db", [curve(method, bits) for bits in depths])
        for method in METHODS
    ]
    return {"jacques": [panels[:3], panels[3:]]}


def _tables(record: Record, quick: bool) -> None:
    """With n = 1024 and k = 16, up to 1280 bits are spent at b bits for each measurement."""
    panels = [panel for each in _panels(quick)["jacques"] for panel in each]
    header("SNR in dB at the largest budget", *(curve.label for curve in panels[0].curves))
    for method, panel in zip(METHODS, panels, strict=True):
        row(method.markdown, *(record.values(curve, "snr_db")[-1] for curve in panel.curves))


EXPERIMENT = Experiment(trials=30, panels=_panels, tables=_tables)
