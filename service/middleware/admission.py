"""Check a request's key and its tenant's limits, before any routing and before the body is read."""

from collections import defaultdict
from contextlib import suppress

from starlette.types import ASGIApp, Receive, Scope, Send

from service.http.caller import is_guarded
from service.http.errors import RefusalError
from service.http.prefer import wait_seconds
from service.middleware.allowance import Allowance
from service.middleware.identity import authenticate
from service.middleware.memory import MemoryBudget, Reservation
from service.middleware.slow_callers import paced, run_while_connected
from workers.settings import Settings
from workers.store.catalogue.keys import Keyring


class Admission:
    """Leaves `identity`, `allowance` and `reservation` in the request's state."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._budget = MemoryBudget(settings.max_inflight_bytes)
        self._allowances: dict[tuple[str, bool], Allowance] = defaultdict(
            lambda: Allowance(settings)
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not is_guarded(scope["path"]):
            await self._app(scope, receive, send)
            return
        state, headers = scope["state"], dict(reversed(scope["headers"]))  # the first one counts
        keyring: Keyring = scope["app"].state.backend.keyring
        settings = self._settings

        # An overloaded process must be able to refuse a request without waiting for the store.
        keys = keyring.recent()
        if keys is not None:
            with suppress(RefusalError):
                state["identity"] = authenticate(keys, settings, scope, headers)
        if "identity" not in state:
            keys = await keyring.current()
            state["identity"] = authenticate(keys, settings, scope, headers)

        long_poll = wait_seconds(headers.get(b"prefer", b"").decode("latin-1"), settings) > 0
        # Scrapes count apart, because they matter most during an overload.
        allowance = self._allowances[state["identity"].tenant, scope["path"] == "/metrics"]
        state["allowance"] = allowance
        with allowance.admit(long_poll=long_poll):
            if (current := await keyring.current()) is not keys:
                state["identity"] = authenticate(current, settings, scope, headers)
            state["reservation"] = reservation = Reservation(self._budget)
            try:
                if long_poll:
                    await run_while_connected(self._app, scope, receive, paced(send))
                else:
                    await self._app(scope, receive, paced(send))
            finally:
                reservation.release()
