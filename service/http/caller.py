"""Who is calling, and the part of the store that is theirs. Every tenant's route takes it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from workers.backend import Backend
from workers.blobs import Blobs
from workers.jobs.ledger import Ledger
from workers.sensors import Sensors
from workers.settings import Settings


@dataclass(frozen=True, slots=True)
class Tenant:
    name: str
    backend: Backend
    reserve: Callable[[int], None]  # call it before spending that many bytes on this request

    @property
    def settings(self) -> Settings:
        return self.backend.settings

    @property
    def jobs(self) -> Ledger:
        return Ledger(
            self.backend.store, self.backend.completions, self.settings, self.name, self.reserve
        )

    @property
    def matrices(self) -> Blobs:
        return Blobs(self.backend.store, self.name, "matrix", self.settings.max_stored_bytes)

    @property
    def priors(self) -> Blobs:
        return Blobs(self.backend.store, self.name, "prior", self.settings.max_stored_bytes)

    @property
    def sensors(self) -> Sensors:
        return Sensors(self.backend.store, self.name, self.settings.max_stored_bytes)


def is_guarded(path: str) -> bool:
    """Whether a path needs a key. Paths decide, so that no route can forget to ask."""
    return path.startswith(("/v1/", "/metrics"))


async def identify(request: Request) -> Tenant:
    """`Gate` has checked the key. Outside the guarded paths it has not, and this raises."""
    state = request.state
    return Tenant(state.identity.tenant, request.app.state.backend, state.reservation.grow)


Caller = Annotated[Tenant, Depends(identify)]
