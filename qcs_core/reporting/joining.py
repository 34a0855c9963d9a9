"""A result's frames as one signal: in the order of their counters, once each, with gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcs_core.frames.counters import PERIOD, arrange
from qcs_core.reporting.warning_texts import TEXTS
from qcs_core.result import FrameResult, Result

GAP = -1

# Past these a gap would dwarf the signal, so one empty frame stands for it.
_LONGEST_GAP, _MOST_EMPTY_SAMPLES = 100, 2**23
# Two decodes of the same bytes differ only by rounding, which an iteration may magnify.
_SAME_WITHIN = 0.01


@dataclass(frozen=True, slots=True)
class Joined:
    result: Result
    """Its frames are in order and once each, and warn of what was wrong with their order."""
    places: NDArray[np.int64]
    """Frames x channels, gaps included: the row of the first result that goes there, or `GAP`."""
    numbers: NDArray[np.int64]
    """Of each frame of `result`, how many came or were lost before it. A restart counts as one."""

    def lay_out(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Values for each row of the first result, as frames x channels x ..., with NaN in gaps."""
        placed: NDArray[Any] = rows[self.places]
        placed[self.places == GAP] = np.nan
        return placed


def channel_names(result: Result) -> list[str]:
    """Empty, unless the frames are those of named channels in turn."""
    return list(dict.fromkeys(frame.channel for frame in result.frames if frame.channel))


def join(result: Result, counters: Sequence[int] | None) -> Joined:
    """`counters` has one for each frame, which its channels share. Without them nothing moves."""
    rows = np.arange(len(result.frames)).reshape(-1, len(channel_names(result)) or 1)
    if counters is None:
        return Joined(result, rows, np.arange(len(rows)))

    def same(first: int, second: int) -> bool:
        pairs = zip(rows[first], rows[second], strict=True)
        return all(_alike(result.frames[one], result.frames[other]) for one, other in pairs)

    order = arrange(counters, same)
    repeated = set(order.repeats)
    frame_samples = rows.shape[1] * max(len(frame.signal) for frame in result.frames)
    room = _MOST_EMPTY_SAMPLES // max(frame_samples, 1)
    frames: list[FrameResult] = []
    places: list[int] = []
    numbers = [-1]
    for run in order.runs:
        last, late = None, _late(run)
        for counter, index in run.items():
            warnings, missing = {}, 0 if last is None else counter - last - 1
            if last is None and places:
                missing = 1
                places.append(GAP)
                warnings["counter_restarted"] = TEXTS["counter_restarted"]
            elif missing:
                drawn = missing if missing <= min(_LONGEST_GAP, room) else 1
                places += [GAP] * drawn
                room -= drawn
                warnings["gap"] = TEXTS["gap"].format(_missing_frames(counter, missing, drawn))
            if index in late:
                warnings["out_of_order"] = TEXTS["out_of_order"]
            if index in repeated:
                warnings["repeated"] = TEXTS["repeated"]
            first, *others = (result.frames[row] for row in rows[index])
            added = {
                "warnings": [*first.warnings, *warnings.values()],
                "warning_codes": [*first.warning_codes, *warnings],
            }
            frames += [first.model_copy(update=added), *others]
            places.append(index)
            numbers.append(numbers[-1] + missing + 1)
            last = counter
    column = np.array(places)[:, None]
    return Joined(
        result.model_copy(update={"frames": frames}),
        np.where(column == GAP, GAP, rows[places]),
        np.array(numbers[1:]),
    )


def _alike(first: FrameResult, second: FrameResult) -> bool:
    if not len(first.signal) or first.signal.shape != second.signal.shape:
        return first.signal.shape == second.signal.shape
    size = np.linalg.norm(first.samples - first.samples.mean())
    return bool(np.linalg.norm(first.samples - second.samples) <= _SAME_WITHIN * size)


def _late(run: dict[int, int]) -> set[int]:
    """The frames that came after one with a higher counter."""
    indices = np.array(list(run.values()))
    return set(indices[indices > np.minimum.accumulate(indices[::-1])[::-1]].tolist())


def _missing_frames(counter: int, missing: int, drawn: int) -> str:
    first, last = (counter - missing) % PERIOD, (counter - 1) % PERIOD
    if missing == 1:
        return f"the frame with the counter {first} is missing."
    return f"{missing} frames, with the counters {first} to {last}, are missing." + (
        " One empty frame stands for them." if drawn < missing else ""
    )
