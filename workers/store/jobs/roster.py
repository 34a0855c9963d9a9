"""The decoding processes that the store knows. Asking about them loads no solver."""

import socket

from workers.store.connection.clients import Redis
from workers.store.connection.scripts import Script

_FORFEIT = Script("workers/forfeit")
_WORKERS = Script("workers/list")


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def forfeit(store: Redis, worker: str) -> None:
    _FORFEIT.run(store, worker)


def workers_on_this_host(store: Redis) -> int:
    hosts = [name.decode().rpartition(":")[0] for name in _WORKERS.run(store)]
    return hosts.count(socket.gethostname())
