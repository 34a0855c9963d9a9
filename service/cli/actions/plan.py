"""`qcs plan`."""

import argparse
import re
from typing import Any

import orjson

from qcs_core import InputError, Problem, plan
from qcs_core.files import Recording
from qcs_core.frames.framing import header_bytes
from qcs_core.frames.simulation import seeded_fields
from qcs_core.planning.search import Plan
from qcs_core.planning.trials import Trial
from service.cli.inputs import load_frames
from service.cli.outputs import STDOUT, format_of, write, write_json
from service.cli.problem_flags import validated, with_method
from service.cli.terminal import counted, note, print_table, progress_bar


def plan_sensor(args: argparse.Namespace) -> bool:
    """Whether the wanted SNR, if there is one, was reached."""
    if args.output and args.snr is None:
        raise InputError("--output saves the sensor for a wanted SNR, so it needs --snr.")
    found = _planned(args)
    trials, chosen = found.trials, found.chosen
    subject = f"{counted(found.frame_count, 'frame')} of {found.n} samples"
    subject += f" at {found.sample_rate:,.10g} Hz" if found.sample_rate else ""

    if args.json:
        document = {
            "n": found.n,
            "frames": found.frame_count,
            "sample_rate": found.sample_rate,
            "trials": [_as_json(trial) for trial in trials],
            "chosen": chosen and _as_json(chosen),
            "sensor": found.sensor,
        }
        write_json(STDOUT, document)
    else:
        header = header_bytes(args.frame_header)
        print(f"Mean SNR in dB over {subject}. Sizes include {header} bytes of header.\n")
        _print_trials(trials, found.n, found.sample_rate)
        if chosen:
            _print_choice(chosen, args.snr)
        elif args.snr is None:
            print("\nAdd --snr DB to get the definition of the smallest sensor that reaches it.")
    if args.output and chosen:
        write_json(args.output, chosen.sensor, indent=True)
    if args.plot:
        from qcs_core.planning.figure import plan_figure
        from qcs_core.reporting.plots import render

        figure = plan_figure(trials, chosen, args.snr, title=f"Mean SNR over {subject}")
        write(args.plot, render(figure, format_of(args.plot)))
    if args.snr is not None and chosen is None:
        best = max(trials, key=lambda trial: trial.snr_db)
        note(
            f"Nothing reached {args.snr:g} dB: the best was {best.snr_db:.1f} dB, at "
            f"{best.frame_bytes} bytes. Try larger --budgets or --bytes, and more --bits."
        )
        return False
    return True


def _planned(args: argparse.Namespace) -> Plan:
    framed = load_frames(args, args.recording, args.n)
    # The method's flags are checked on a whole problem, whose m the plan then replaces.
    fields = {
        "sensing": {"kind": "gaussian", "seed": 0, "m": 1, "n": framed.n},
        "basis": {"kind": "auto", "shape": framed.shape},
    }
    method = validated(Problem, with_method(args, fields))
    sensing = {name: value for name in ("kind", "seed") if (value := vars(args)[name]) is not None}
    if args.rounds:
        sensing |= seeded_fields(args.kind or "hadamard", args.rounds)
    sensor = dict(method) | {"sensing": sensing, "header": args.frame_header}
    values = framed.frames.reshape(framed.shape) if framed.shape else framed.frames
    try:
        with progress_bar("Trying sensors") as progress:
            return plan(
                Recording(
                    values, is_image=framed.shape is not None, sample_rate=framed.sample_rate
                ),
                snr_db=args.snr,
                sensor=sensor,
                bits=args.bits,
                budgets=args.budgets,
                frame_bytes=args.bytes,
                max_frames=args.frames,
                progress=progress,
            )
    except InputError as error:
        as_flags = re.sub(r"(?:frame_)?(bits|bytes)=\[(\d+)\]", r"--\1 \2", str(error))
        raise InputError(as_flags) from None


def _as_json(trial: Trial) -> dict[str, Any]:
    names = ("bits", "m", "frame_bytes", "snr_db", "worst_snr_db")
    return {name: getattr(trial, name) for name in names}


def _print_trials(trials: list[Trial], n: int, rate: float | None) -> None:
    depths = sorted({trial.bits for trial in trials})
    cells = {(trial.frame_bytes, trial.bits): f"{trial.snr_db:.1f}" for trial in trials}
    rows = (
        (
            size,
            f"{8 * size / n:.2f}",
            *([f"{size * rate / n:,.1f}"] if rate else []),
            *(cells.get((size, bits), "") for bits in depths),
        )
        for size in sorted({trial.frame_bytes for trial in trials})
    )
    head = (
        "bytes/frame",
        "bits/sample",
        *(["bytes/s"] if rate else []),
        *(counted(bits, "bit") for bits in depths),
    )
    print_table(head, rows, align=">")


def _print_choice(chosen: Trial, wanted: float) -> None:
    print(
        f"\nFor {wanted:g} dB: {chosen.frame_bytes} bytes a frame, with "
        f"{chosen.m} measurements of {counted(chosen.bits, 'bit')}. "
        f"That gave {chosen.snr_db:.1f} dB, and {chosen.worst_snr_db:.1f} dB on the worst frame."
    )
    if chosen.sensor["learn"]:
        print("The decoder learned from these frames; a new sensor gets there as it learns too.")
    print(f"Post this to /v1/sensors:\n\n{orjson.dumps(chosen.sensor).decode()}")
