"""The sample rate that a sensor's given times imply."""

import numpy as np

from workers.database.history.state import Segment

_LEAST_TIMES, _MOST_TIMES = 3, 8
_JITTER = 0.1  # seconds by which two given times may differ from a steady pace
_DRIFT = 0.02  # the most that the timeline follows
# Frames that lie further apart than this many of their lengths come from a sensor that sleeps.
_LONGEST_STEP = 2.9


def note_time(segment: Segment, count: int, time: float | None) -> None:
    """`count` is the frame's number, or without counters how many came before it."""
    if time is not None:
        segment.timings = [*segment.timings[1 - _MOST_TIMES :], (count, time)]


def implied_rate(segment: Segment) -> float | None:
    """None unless the latest times keep a steady pace that the segment's rate does not explain."""
    if len(segment.timings) < _LEAST_TIMES:
        return None
    counts, times = zip(*sorted(segment.timings), strict=True)
    frames, seconds = counts[-1] - counts[0], times[-1] - times[0]
    expected = frames * segment.frame_seconds
    if abs(seconds - expected) <= _DRIFT * expected + _JITTER:
        return None
    if not expected / 100 < seconds < _LONGEST_STEP * expected:
        return None
    steps = np.diff(counts) * (seconds / frames)
    is_steady = (np.abs(np.diff(times) - steps) <= _DRIFT * steps + _JITTER).all()
    return segment.n * frames / seconds if is_steady else None
