"""Who is calling, and the part of the store that is theirs. Every tenant's route takes it."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from workers.settings import Settings
from workers.store.backend import Backend
from workers.store.catalogue.blobs import Blobs
from workers.store.jobs.tenant_jobs import Jobs
from workers.store.sensors.tenant_sensors import Sensors


@dataclass(frozen=True, slots=True)
class Tenant:
    name: str
    backend: Backend
    reserve: Callable[[int], None]  # call it before spending that many bytes on this request
    only_sensors: tuple[str, ...] = ()  # if the key is limited to some
    may_read: bool = True  # false for a key that may only submit

    def may_submit_to(self, sensor_id: str) -> bool:
        return not self.only_sensors or sensor_id in self.only_sensors

    @property
    def settings(self) -> Settings:
        return self.backend.settings

    @property
    def jobs(self) -> Jobs:
        backend = self.backend
        return Jobs(
            backend.store,
            backend.completions,
            self.settings,
            self.name,
            self.reserve,
            backend.database,
        )

    @property
    def matrices(self) -> Blobs:
        return Blobs(self.backend.store, self.name, "matrix", *self._for_blobs)

    @property
    def priors(self) -> Blobs:
        return Blobs(self.backend.store, self.name, "prior", *self._for_blobs)

    @property
    def sensors(self) -> Sensors:
        return Sensors(self.backend.store, self.name, self.settings, self.backend.keeper.save)

    @property
    def _for_blobs(self) -> tuple[int, Callable[[], Awaitable[None]]]:
        return self.settings.max_stored_bytes, self.backend.keeper.save


def is_guarded(path: str) -> bool:
    """Whether a path needs a key. Paths decide, so that no route can forget to ask."""
    return path.startswith(("/v1/", "/metrics"))


async def identify(request: Request) -> Tenant:
    """The tenant whose key `Admission` checked. Raises on a path that needs no key."""
    identity, reserve = request.state.identity, request.state.reservation.grow
    backend, may_read = request.app.state.backend, identity.scope != "submit"
    return Tenant(identity.tenant, backend, reserve, identity.sensors, may_read)


Caller = Annotated[Tenant, Depends(identify)]
