"""One tenant's share of an API process."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil, inf
from time import monotonic

from workers.errors import LimitError
from workers.settings import Settings

# Once a tenant has hit a limit on open requests, each turn of the event loop admits only this many
# of its requests, until none has been refused for _CALM_SECONDS. Without that bound the turns grow
# long, each round trip to the store grows with them, and the process does nothing but refuse.
# Both numbers are round choices, not fitted; benchmarks/overload.py shows their effect.
_ADMITTED_IN_A_TURN = 32
_CALM_SECONDS = 1.0

CROWDED = (
    "Your requests come faster than they can be answered, and have passed the limit on open ones "
    "(max_open_requests, max_long_polls)."
)


class _TurnQuota:
    """Lets a fixed number of requests pass in each turn of the event loop."""

    _passed = 0

    def passes(self) -> bool:
        if not self._passed:
            asyncio.get_running_loop().call_soon(setattr, self, "_passed", 0)
        self._passed += 1
        return self._passed <= _ADMITTED_IN_A_TURN


class Allowance:
    """A token bucket that holds one second of requests, and counts of those that are open."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tokens = self._burst = max(1.0, settings.max_requests_per_second)
        self._filled_at = monotonic()
        self._open = {"max_open_requests": 0, "max_long_polls": 0}
        self._crowded_until = -inf
        self._arrivals, self._admissions = _TurnQuota(), _TurnQuota()

    @property
    def crowded(self) -> bool:
        return monotonic() < self._crowded_until

    def turns_away(self) -> bool:
        """Whether to refuse a request as it arrives, before the application spends time on it."""
        return self._crowds(self._arrivals)

    @contextmanager
    def admit(self, *, long_poll: bool) -> Iterator[None]:
        """Count a request as open for as long as the block lasts, or raise `LimitError`."""
        name = "max_long_polls" if long_poll else "max_open_requests"
        if (count := self._open[name]) >= getattr(self._settings, name):
            self._crowded_until = monotonic() + _CALM_SECONDS
            kind = "requests with `Prefer: wait`" if long_poll else "requests"
            raise LimitError(f"You have {count} {kind} open, which is the limit ({name}).")
        if self._crowds(self._admissions):
            raise LimitError(CROWDED)
        self._take_token()
        self._open[name] += 1
        try:
            yield
        finally:
            self._open[name] -= 1

    def _crowds(self, quota: _TurnQuota) -> bool:
        if not self.crowded or quota.passes():
            return False
        self._crowded_until = monotonic() + _CALM_SECONDS
        return True

    def _take_token(self) -> None:
        rate, now = self._settings.max_requests_per_second, monotonic()
        self._tokens = min(self._burst, self._tokens + rate * (now - self._filled_at))
        self._filled_at = now
        if self._tokens < 1:
            raise LimitError(
                f"You are past the limit of {rate:g} requests a second (max_requests_per_second).",
                retry_after=ceil((1 - self._tokens) / rate),
            )
        self._tokens -= 1
