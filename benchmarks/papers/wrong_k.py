"""Shen and Suter, figure 1: BIHT when it is told the wrong sparsity."""

from benchmarks.command import header, row
from benchmarks.papers.experiment import AUTO, Curve, Experiment, Panel, Record
from benchmarks.papers.trials import Method, Setting


def _panel(setting: Setting) -> Panel:
    told = {
        float(setting.k + off): (setting, Method(f"biht, told k{off:+}", {"name": "biht"}, off))
        for off in range(-2, 3)
    }
    lines = [Curve("biht", told), Curve("auto", dict.fromkeys(told, (setting, AUTO)), dashed=True)]
    return Panel(f"m = {setting.m}, k = {setting.k}", "k that biht is told", "snr_db", lines)


def _panels(quick: bool) -> dict[str, list[list[Panel]]]:
    n, k = (100, 3) if quick else (1000, 10)
    return {"wrong_k": [[_panel(Setting(m, n, k)) for m in (n // 2, n)]]}


def _tables(record: Record, quick: bool) -> None:
    """BIHT when it is told the wrong sparsity, with n = 1000."""
    [panels] = _panels(quick)["wrong_k"]
    header("SNR of `biht`, dB", *(f"Told k = {k:.0f}" for k in panels[0].curves[0].points))
    for panel in panels:
        row(panel.title, *record.values(panel.curves[0], "snr_db"))


EXPERIMENT = Experiment(trials=200, panels=_panels, tables=_tables)
