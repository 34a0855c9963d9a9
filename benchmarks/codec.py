"""qcs at its best against a transform codec, in the same bytes, on a clean link and a lossy one.

    python -m benchmarks.codec [--data DIR] [--only NAME ...] [--keep DIR] [--plots DIR] [--save]

Every point is a `qcs_core.plan`, scored on frames that its search did not use. A recording takes
about a minute. With --keep, a later run takes over what an earlier one has measured.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import NullLocator

from benchmarks.command import command, header, row, section
from benchmarks.signals import raw_recordings
from qcs_core import plan
from qcs_core.arrays import Floats
from qcs_core.planning.figure import draw_outcomes
from qcs_core.planning.planner import Outcome
from qcs_core.reporting import plots

BUDGETS, LOSSES = (0.25, 0.5, 1, 2, 4), (0, 0.02, 0.1, 0.25, 0.5)
PACKET_BYTES, LOSSY_BUDGET = 51, 1
COLUMNS = 4

Curves = dict[str, list[Outcome]]


def recordings(data: Path | None) -> dict[str, Floats | dict[str, Floats]]:
    """The walk's three axes are one sensor."""
    found: dict[str, Any] = {}
    for name, samples in raw_recordings(data).items():
        if name.startswith("Walking, "):
            found.setdefault("Walking", {})[name[-1]] = samples
        else:
            found[name] = samples
    return found


def measure(recording: Floats | dict[str, Floats], *, quick: bool) -> Curves:
    narrow: dict[str, Any] = {"n": 512, "bits": [3], "max_frames": 2} if quick else {}
    clean = plan(recording, budgets=BUDGETS[1:3] if quick else BUDGETS, **narrow)
    # The frame that suits the worst link is a long one, which costs nothing on the others.
    lossy: list[Outcome] = []
    for loss in reversed(LOSSES[2:4] if quick else LOSSES):
        link = {"packet_bytes": PACKET_BYTES, "loss": loss, "budgets": [LOSSY_BUDGET]}
        [outcome] = plan(recording, **link, **narrow).outcomes
        lossy.insert(0, outcome)
        sensing = {key: value for key, value in outcome.sensor["sensing"].items() if key != "m"}
        narrow |= {"sensor": {"sensing": sensing}}
    return {"clean": clean.outcomes, "lossy": lossy}


def kept(folder: Path | None, name: str, recording: Any, *, quick: bool) -> Curves:
    file = folder and folder / f"{name}.json"
    if file and file.exists():
        stored = json.loads(file.read_text())
        return {link: [Outcome(**fields) for fields in rows] for link, rows in stored.items()}
    curves = measure(recording, quick=quick)
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(curves, default=vars))
    return curves


def bits_per_sample(outcome: Outcome) -> float:
    return 8 * outcome.frame_bytes / outcome.n / len(outcome.sensor.get("channels", [None]))


def draw(results: dict[str, Curves], link: str, losses: tuple[float, ...]) -> bytes:
    rows = -(-len(results) // COLUMNS)
    figure = plots.new_figure(height=0.8 + 2.1 * rows)
    panels = figure.subplots(rows, COLUMNS, squeeze=False).ravel()
    for axes, (name, curves) in zip(panels, results.items(), strict=False):
        outcomes = curves[link]
        if link == "clean":
            sizes = [1000 * bits_per_sample(outcome) / 8 for outcome in outcomes]
            draw_outcomes(axes, sizes, outcomes, protected=False)
            axes.set_xscale("log")
            axes.set_xticks([50, 100, 200, 500], ["50", "100", "200", "500"])
            axes.xaxis.set_minor_locator(NullLocator())
        else:
            draw_outcomes(axes, 100 * np.array(losses), outcomes, protected=True)
            axes.set_xticks([0, 10, 25, 50])
        axes.set_ylim(bottom=0)
        axes.set_title(name, fontsize="medium")
    for axes in panels[len(results) :]:
        axes.remove()
    across = "bytes for 1,000 samples" if link == "clean" else "packets lost (%)"
    figure.supxlabel(across, fontsize="medium")
    figure.supylabel("SNR (dB)", fontsize="medium")
    lines = panels[0].get_legend_handles_labels()
    figure.legend(*lines, frameon=False, loc="outside upper center", ncols=3)
    return plots.render(figure, "png")


def compare(args: argparse.Namespace) -> None:
    """The SNR in dB of qcs and of a transform codec, in the same bytes, headers included.

    Each figure for qcs is the best sensor that `qcs plan` finds, with frames of up to 4,096
    samples. It is the SNR of the whole signal, on frames that the search did not use, at about one
    bit a sample. On the lossy link, whole packets of 51 bytes make that 1.2 bits, or 0.8 where a
    frame is one packet. The erasure code is ideal, and is tuned to the rate of loss.
    """
    losses = LOSSES[2:4] if args.quick else LOSSES
    header(
        *("Recording", "Frame", "Clean link: qcs", "Codec"),
        *("10% lost: qcs", "Codec alone", "With an erasure code"),
    )
    results = {}
    for name, recording in recordings(args.data).items():
        if name not in (args.only or [name]):
            continue
        results[name] = curves = kept(args.keep, name, recording, quick=args.quick)
        clean = min(curves["clean"], key=lambda one: abs(bits_per_sample(one) - LOSSY_BUDGET))
        lossy = curves["lossy"][losses.index(0.1)]
        row(
            *(name, clean.n, clean.snr_db, clean.codec_snr_db),
            *(lossy.snr_db, lossy.codec_snr_db, lossy.protected_codec_snr_db),
        )
    for link, name in (("clean", "codec-bytes"), ("lossy", "codec-loss")) if args.plots else ():
        (args.plots / f"{name}.png").write_bytes(draw(results, link, losses))


def main() -> None:
    parser = command(__doc__, data=True)
    parser.add_argument("--only", metavar="NAME", nargs="+", help="the recordings to take")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the results here")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="draw the two figures here")
    args = parser.parse_args()
    with section(args, "codec", compare.__doc__):
        compare(args)


if __name__ == "__main__":
    main()
