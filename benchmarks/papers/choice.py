"""No paper's experiment: every solver on one problem, and what `auto` gains from more bits."""

import numpy as np

from benchmarks.command import header, row
from benchmarks.papers.experiment import AUTO, Curve, Experiment, Panel, Record, curves
from benchmarks.papers.trials import Method, Setting
from qcs_core.solvers import SOLVERS


def _with_defaults(name: str) -> Method:
    sparsity = SOLVERS[name].model_fields.get("sparsity")
    return Method(name, told=0 if sparsity and sparsity.is_required() else None)


def _panels(quick: bool) -> dict[str, list[list[Panel]]]:
    n, k = (64, 3) if quick else (1000, 10)
    flips = {100 * share: Setting(n, n, k, flips=share) for share in (0.0, 0.05)}
    everyone = curves(map(_with_defaults, SOLVERS), flips)
    solvers = [
        Panel(f"m = n = {n}, k = {k}", "% of signs flipped", metric, everyone, metric == "ms")
        for metric in ("snr_db", "ms")
    ]

    rates = (40,) if quick else (10, 15, 20, 30, 40, 60, 80, 120, 160)
    by_sparsity = [
        Curve(f"k = {each}", {rate: (Setting(rate * each, n, each), AUTO) for rate in rates})
        for each in ((k,) if quick else (5, 10, 20, 40))
    ]
    budget, depths = 100 * k, (1, 3) if quick else range(1, 9)
    by_noise = [
        Curve(
            f"noise {noise:.0%}",
            {bits: (Setting(budget // bits, n, k, bits, noise), AUTO) for bits in depths},
        )
        for noise in ((0.0,) if quick else (0.0, 0.03, 0.1, 0.3))
    ]
    bits = [
        Panel(f"auto, signs, n = {n}", "bits per coefficient, m / k", "snr_db", by_sparsity),
        Panel(f"auto, {budget} bits, k = {k}", "bits per measurement", "snr_db", by_noise),
    ]
    return {"choice-solvers": [solvers], "choice-bits": [bits]}


def _tables(record: Record, quick: bool) -> None:
    """Exactly sparse signals with n = 1000, by the method of benchmarks/results/papers.md.

    First, each solver with its default options decodes m = 1000 signs of frames with k = 10. Times
    are for ten jobs to a batch, without flips. Each SNR is good to about 0.6 dB.

    The last table spends 1000 bits on a frame with k = 10, through a Lloyd-Max quantizer that
    matches its norm. Noise comes before the quantizer, as a share of the products' size. A gain is
    the SNR of `auto` less what it reaches with signs and no noise.
    """
    [[solvers, _]], [[by_sparsity, by_noise]] = _panels(quick).values()
    found = {curve.label: record.values(curve, "snr_db") for curve in solvers.curves}
    times = {curve.label: record.values(curve, "ms")[0] for curve in solvers.curves}
    header("Solver", "dB behind `auto`", "dB behind `auto`, 5% of signs flipped", "ms per frame")
    for name in sorted(found, key=lambda name: -round(found[name][0], 1)):
        row(f"`{name}`", *np.subtract(found["auto"], found[name]), f"{times[name]:.3g}")

    curve = by_sparsity.curves[0 if quick else 1]
    header("Signs per coefficient, m / k", *curve.points)
    row(f"SNR of `auto` at {curve.label}, dB", *map(round, record.values(curve, "snr_db")))

    header("Noise", *(f"Gain with {b}-bit codes, dB" for b in by_noise.curves[0].points))
    signs = record.values(by_noise.curves[0], "snr_db")[0]
    for curve in by_noise.curves:
        gains = np.round(np.subtract(record.values(curve, "snr_db"), signs), 1)
        cells = [f"**{gain}**" if gain == gains.max() else gain for gain in gains]
        row(curve.label.removeprefix("noise "), *cells)


EXPERIMENT = Experiment(trials=50, panels=_panels, tables=_tables)
