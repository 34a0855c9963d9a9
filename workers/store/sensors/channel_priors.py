"""The priors that a sensor's channels have learned, as one stored value.

One channel's is stored as it is. Several are stored in turn, each after its length, which is 0 for
a channel that has learned nothing.
"""

from collections.abc import Sequence

_LENGTH_BYTES = 4


def join_priors(priors: Sequence[bytes]) -> bytes:
    if len(priors) == 1 or not any(priors):
        return priors[0]
    return b"".join(len(prior).to_bytes(_LENGTH_BYTES) + prior for prior in priors)


def split_priors(stored: bytes | None, channels: int) -> list[bytes]:
    if channels == 1 or not stored:
        return [stored or b""] * channels
    priors, end = [], 0
    for _ in range(channels):
        start = end + _LENGTH_BYTES
        end = start + int.from_bytes(stored[end:start])
        priors.append(stored[start:end])
    return priors
