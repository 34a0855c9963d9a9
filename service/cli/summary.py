"""A result in a screenful."""

import numpy as np

from qcs_core import Result
from qcs_core.reporting.export import decoded, mean_metric, method, metric, warnings
from qcs_core.reporting.joining import channel_names
from qcs_core.result import FrameResult
from service.cli.terminal import counted, print_fields, print_table

_MOST_ROWS, _MOST_TONES = 10, 20


def print_summary(result: Result, sample_rate: float | None) -> None:
    whole, names = result, channel_names(result)
    result = result.model_copy(update={"frames": decoded(result)})
    frames, count = result.frames, len(whole.frames) // (len(names) or 1)
    absolute = all(frame.scale == "absolute" for frame in frames)
    kind = "" if frames[0].signal_imag is None else "complex "
    sides = " x ".join(map(str, result.shape or [len(frames[0].signal)]))
    size = f" of {sides} {kind}samples" if len(frames[0].signal) else ""
    scale = "in the sensor's units" if absolute else "at unit norm: the amplitude is unknown"
    fields = [
        ("Recovered", f"{counted(count, 'frame')}{size}, {scale}"),
        *([("Channels", ", ".join(names))] if names else []),
        ("Method", method(result)),
    ]
    for label, name, source in (
        ("SNR", "snr_db", "against the reference"),
        ("Estimate", "estimated_snr_db", "by the solver's error estimate"),
    ):
        if (snr := mean_metric(result, name)) is not None:
            fields.append((label, f"{snr:.1f} dB {source}"))
    if not np.isnan(novelty := metric(result, "novelty")).all():
        most = "up to " * (len(frames) > 1) + f"{np.nanmax(novelty):.2%}"
        fields.append(("Novelty", f"{most} of a frame's power was not expected by the prior"))
    if found := next((frame.hardware for frame in frames if frame.hardware), None):
        figures = (f"{name.replace('_', ' ')} {own:.3g}" for name, own in found if own is not None)
        fields.append(
            ("Hardware", f"allowed for {', '.join(figures)}" + " (first frame)" * (count > 1))
        )
    differing = metric(result, "hamming_error").mean()
    fit = f"{differing:.2%} of the codes differ from the result's"
    if (residual := mean_metric(result, "residual")) is not None:
        fit = f"the result misses the measurements by {residual:.2g} of their size"
    converged, seconds = metric(result, "converged").sum(), metric(result, "solve_seconds").sum()
    support = round(sum(len(frame.support) for frame in frames) / len(frames))
    basis = (
        "your dictionary" if result.basis.kind == "uploaded" else f"the {result.basis.kind} basis"
    )
    fields += [
        ("Fit", fit),
        ("Converged", f"{converged:.0f} of {len(frames)}, in {seconds:.2f} s"),
        ("Support", f"{counted(support, 'coefficient')} a frame, in {basis}"),
    ]
    print_fields(fields)
    print()
    if len(whole.frames) > 1:
        _print_frames(whole.frames, len(names) or 1)
    elif not (frames[0].tones or result.model):
        _print_coefficients(frames[0])
    _print_tones(whole.frames, len(names) or 1, sample_rate)
    if lines := warnings(whole):
        print()
        print_fields(("Warning", line) for line in lines[:_MOST_ROWS])
        _print_rest(len(lines), "warning")


def _print_coefficients(frame: FrameResult) -> None:
    pairs = zip(frame.support, frame.weights, strict=True)
    largest = sorted(pairs, key=lambda pair: -abs(pair[1]))[:_MOST_ROWS]
    rows = [(place, f"{value:.5g}") for place, value in sorted(largest)]
    print_table(("index", "coefficient"), rows, align=">")
    _print_rest(len(frame.support), "smaller coefficient")


def _print_frames(frames: list[FrameResult], channels: int) -> None:
    rows = [
        (
            _label(index, frame, channels),
            len(frame.support),
            _decibels(frame.metrics.snr_db),
            _decibels(frame.metrics.estimated_snr_db),
            frame.metrics.iterations,
        )
        for index, frame in enumerate(frames[:_MOST_ROWS])
    ]
    print_table(("frame", "support", "SNR", "estimate", "iterations"), rows, align=">")
    _print_rest(len(frames), "more frame")


def _print_tones(frames: list[FrameResult], channels: int, sample_rate: float | None) -> None:
    rate, rows = sample_rate or 1, []
    for index, frame in enumerate(frames):
        for tone in frame.tones or frame.new_tones or ():
            figures = f"{tone.frequency * rate:.6g}", f"{tone.amplitude:.4g}"
            shape = f"{tone.damping * rate:.3g}", f"{tone.phase:z.2f}"
            kind = "tone" if frame.tones else "new tone"
            rows.append((_label(index, frame, channels), kind, *figures, *shape))
    if rows:
        units = ("Hz", "damping/s") if sample_rate else ("cycles/sample", "damping/sample")
        if len(frames) > 1 or not frames[0].tones:
            print()
        head = "frame", "kind", units[0], "amplitude", units[1], "phase"
        print_table(head, rows[:_MOST_TONES], align=">")
        _print_rest(len(rows), "more tone", _MOST_TONES)


def _label(index: int, frame: FrameResult, channels: int) -> str:
    return f"{index // channels} {frame.channel}" if frame.channel else str(index)


def _print_rest(count: int, noun: str, shown: int = _MOST_ROWS) -> None:
    if count > shown:
        print(f"and {counted(count - shown, noun)}; --json has all")


def _decibels(value: float | None) -> str:
    return "-" if value is None else f"{value:.1f} dB"
