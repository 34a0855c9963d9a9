"""An alert's event in a sentence."""

from qcs_core.frames.watching import Limit
from workers.store.sensors.alerts import Cause

_FAULTS = {
    "lossy": ("Frames are being lost.", "Frames are no longer being lost."),
    "poor": ("Most frames have warnings.", "Frames no longer have warnings."),
    "flat": ("A channel is constant.", "No channel is constant any more."),
    "wrong_seed": ("The bits do not fit the matrix.", "The bits fit the matrix again."),
    "failing": ("Frames fail to be decoded.", "Frames are decoded again."),
}


def message_of(event: Cause) -> str:
    has_ended = event.status == "ended"
    where = f" in channel {event.channel}" if event.channel else ""
    if event.limit:
        return _of_limit(event, event.limit, where)
    if event.kind == "novelty":
        if has_ended:
            return "Frames are no longer novel."
        return f"Frames stay novel: {event.value:.1%} of the power{where} is unexpected."
    if event.kind == "silence":
        if has_ended:
            return "The sensor sends again."
        before = f" Before that, its state was {event.fault}." if event.fault else ""
        return f"The sensor has gone silent.{before}"
    return _FAULTS[event.fault or ""][has_ended]


def _of_limit(event: Cause, limit: Limit, where: str) -> str:
    feature = limit.feature + (f" of the band {limit.band}" if limit.band else "") + where
    if event.value is None:
        end = "has that limit no more" if event.is_removed else "is within its limit again"
        return f"The {feature} {end}."
    is_high = limit.below is None or (limit.above is not None and event.value >= limit.above)
    side, bound = ("above", limit.above) if is_high else ("below", limit.below)
    return f"The {feature} is {event.value:.7g}, {side} its limit of {bound:.7g}."
