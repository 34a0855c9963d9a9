"""Which server is the primary, as the connections of one client know it."""

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from workers.disk import disk_fault
from workers.store.connection.address import Address, Place

_SENTINEL_SECONDS = 1.0  # then the next one is asked


class ExplainedError(redis.ConnectionError):
    """A failed connection, with a message that is fit for a caller."""


class Primary:
    """When one connection finds that the primary has changed or fallen silent, all are retired.

    Otherwise each idle connection in a pool would cost one more request to find that out.
    """

    def __init__(self, address: Address) -> None:
        self.address = address
        self.generation = 0  # a connection that was made in an earlier one is retired
        self._place: Place | None = None
        self._sentinels = address.sentinels.places if address.sentinels else ()

    def retire(self, generation: int) -> None:
        self.generation = max(self.generation, generation + 1)

    def locate(self) -> Place:
        """Ask the Sentinels. If they name another server than before, connections are retired."""
        place = self._ask_sentinels()
        if self._place not in (None, place):
            self.retire(self.generation)
        self._place = place
        return place

    def check_disk(self) -> None:
        """An embedded Valkey that cannot write ends itself, and cannot log why."""
        if self.address.data_dir and (fault := disk_fault(self.address.data_dir)):
            raise ExplainedError(fault)

    def _ask_sentinels(self) -> Place:
        assert self.address.sentinels is not None
        name, options = self.address.sentinels.name, self.address.sentinels.options
        failure, cause = "", None
        for host, port in (places := self._sentinels):
            try:
                with redis.Redis(
                    host,
                    port,
                    protocol=2,
                    socket_timeout=_SENTINEL_SECONDS,
                    socket_connect_timeout=_SENTINEL_SECONDS,
                    retry=Retry(NoBackoff(), 0),
                    **options,
                ) as sentinel:
                    found = sentinel.execute_command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", name)
            except redis.RedisError as error:
                cause = error
                continue
            if found:
                self._sentinels = tuple(dict.fromkeys([(host, port), *places]))  # this one first
                return found[0].decode(), int(found[1])
            failure = f"No Sentinel knows a primary called {name!r}."
        if isinstance(cause, redis.AuthenticationError):
            failure = "A Sentinel refuses the login. Check sentinel_password in redis_url."
        raise ExplainedError(failure or "No Sentinel of the job store can be reached.") from cause
