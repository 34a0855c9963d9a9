"""`qcs plan`."""

import argparse
import re
from typing import Any

from qcs_core import InputError, Problem, plan
from qcs_core.frames.simulation import seeded_fields
from qcs_core.planning.planner import Outcome, Plan
from qcs_core.planning.trials import Trial
from service.cli.inputs import load_recordings, reading
from service.cli.outputs import STDOUT, format_of, write, write_json
from service.cli.plan_summary import print_plan, subject
from service.cli.problem_flags import validated, with_method
from service.cli.terminal import note, progress_bar

_ARGUMENT = re.compile(
    r"(?:frame_)?(bits|bytes|latency|interval|ram|packet_bytes)=\[?([-+.e\d]*\d)\]?"
)
_FIELD = re.compile(
    r"\b(latency|ram|sample_rate|duty_cycle|interval)(?=: Input)"
    r"|`(sample_rate|region|data_rate|duty_cycle|interval)`"
)


def plan_sensor(args: argparse.Namespace) -> bool:
    """False if one sensor was asked for, and none will do."""
    wants_one = args.snr is not None or len(set(args.bytes or args.budgets or ())) == 1
    if not wants_one:
        for flag, path in (("--output", args.output), ("--c-header", args.c_header)):
            if path:
                raise InputError(
                    f"{flag} saves one sensor, so it needs --snr, or one size in --budgets or "
                    "--bytes."
                )
    found = _planned(args)
    for text in found.notes:
        note(text)
    if args.json:
        write_json(STDOUT, _as_json(found))
    else:
        print_plan(found, args.snr, saved=args.output is not None)
    if args.output and found.chosen:
        write_json(args.output, found.sensor, indent=True)
    if args.plot:
        from qcs_core.planning.figure import plan_figure
        from qcs_core.reporting.plots import render

        figure = plan_figure(found, args.snr, title=subject(found))
        write(args.plot, render(figure, format_of(args.plot)))
    if args.c_header and found.c_header:
        write(args.c_header, found.c_header.encode())
    if wants_one and found.chosen is None:
        note(_shortfall(found, args))
        return False
    return True


def _planned(args: argparse.Namespace) -> Plan:
    recordings, names = load_recordings(args, args.recording, args.n)
    # The method's flags are checked on a whole problem, whose sensing the plan then replaces.
    whole = {"sensing": {"kind": "gaussian", "seed": 0, "m": 1, "n": 2}}
    method = validated(Problem, with_method(args, whole))
    sensing = {name: value for name in ("kind", "seed") if (value := vars(args)[name]) is not None}
    if args.rounds:
        sensing |= seeded_fields(args.kind or "hadamard", args.rounds)
    try:
        with progress_bar("Trying sensors") as progress, reading(args.recording):
            return plan(
                dict(zip(names, recordings, strict=True)) if names else recordings[0],
                snr_db=args.snr,
                sample_rate=args.sample_rate,
                latency=args.latency,
                ram=args.ram and round(args.ram),
                sample_bits=args.sample_bits,
                packet_bytes=args.packet_bytes,
                loss=args.loss,
                region=args.region,
                data_rate=args.data_rate,
                duty_cycle=args.duty_cycle,
                interval=args.interval,
                n=args.n,
                sensor=dict(method) | {"sensing": sensing, "header": args.frame_header},
                bits=args.bits,
                budgets=args.budgets,
                frame_bytes=args.bytes,
                calibrate=not args.no_calibration,
                max_frames=args.frames,
                progress=progress,
            )
    except InputError as error:
        text = _ARGUMENT.sub(lambda match: f"{_flag(match[1])} {match[2]}", str(error))
        raise InputError(_FIELD.sub(lambda match: _flag(match[1] or match[2]), text)) from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_json(found: Plan) -> dict[str, Any]:
    def fields(trial: Trial) -> dict[str, Any]:
        verdict = {"better": trial.better} if isinstance(trial, Outcome) else {}
        return {name: value for name, value in vars(trial).items() if name != "sensor"} | verdict

    return {
        "n": found.n,
        "frames": found.frame_count,
        "sample_rate": found.sample_rate,
        "loss": found.loss,
        "radio": found.radio and vars(found.radio),
        "interval": found.interval,
        "outcomes": [fields(outcome) for outcome in found.outcomes],
        "trials": [fields(trial) for trial in found.trials],
        "chosen": found.chosen and fields(found.chosen),
        "events": found.events and vars(found.events),
        "notes": found.notes,
        "sensor": found.sensor,
    }


def _shortfall(found: Plan, args: argparse.Namespace) -> str:
    def surely(outcome: Outcome) -> float:
        return min(outcome.snr_db, outcome.search_snr_db)

    allowed = list(filter(found.keeps_up, found.outcomes))
    best = max(allowed or found.outcomes, key=surely)
    if len(allowed) < len(found.outcomes):
        within = f"The best that {found.radio} allows gave {surely(best):.1f} dB."
        within = within if allowed else f"{found.radio} allows nothing that was tried."
        return f"{within} Try a longer --interval, a higher --data-rate or a lower --snr."
    advice = "Try larger --budgets or --bytes" + ", and more --bits" * bool(args.bits)
    if found.loss and not args.packet_bytes:
        advice = "Each lost frame is a gap, so send long frames as packets, with --packet-bytes"
    return (
        f"Nothing reached {args.snr:g} dB: the best was {surely(best):.1f} dB, at "
        f"{best.frame_bytes} bytes. {advice}."
    )
