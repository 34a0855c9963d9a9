"""The time that a batch has run for, told apart from the time that it stood paused."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic


class Stopwatch:
    """It starts at once. One thread pauses it, and any thread may read it."""

    def __init__(self) -> None:
        self._started = monotonic()
        # The total of the pauses that are over, and when the present one began. They are one
        # value so that a reader never sees half of a change.
        self._pauses: tuple[float, float | None] = (0.0, None)

    @property
    def paused_seconds(self) -> float:
        total, since = self._pauses
        return total if since is None else total + monotonic() - since

    @property
    def running_seconds(self) -> float:
        return monotonic() - self._started - self.paused_seconds

    @contextmanager
    def pause(self) -> Iterator[None]:
        self._pauses = (self.paused_seconds, monotonic())
        try:
            yield
        finally:
            self._pauses = (self.paused_seconds, None)
