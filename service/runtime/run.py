"""Serve the application with uvicorn."""

import asyncio
import faulthandler
import gc
import os
import resource
import signal
import socket
from contextlib import suppress
from functools import partial
from types import FrameType

import uvicorn

from qcs_core.recovery import warm_up
from service.app import create_app
from service.runtime.connection import Connection
from workers.background import stop_tasks
from workers.settings import Settings

# How long the process may live once open requests have had their time: one second to store the
# request counts, one to stop the background tasks, and two to spare.
_EXIT_SECONDS = 4


class Server(uvicorn.Server):
    def __init__(self, settings: Settings) -> None:
        self._app = create_app(settings)
        self._drain_seconds = max(1, round(settings.drain_seconds))
        config = uvicorn.Config(
            self._app,
            loop="uvloop",
            http=Connection,
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=75,  # longer than a proxy's, so the proxy is the one to close
            timeout_graceful_shutdown=self._drain_seconds,
        )
        super().__init__(config)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._listeners = [listener.dup() for listener in sockets or []]
        await super().startup(sockets)

    async def on_tick(self, counter: int) -> bool:
        """Ten times a second, take every connection that is still waiting.

        Libuv accepts one in each turn of the loop. Under overload the turns are long, and new
        callers would wait unanswered in the kernel's backlog when they should get 429.
        """
        loop = asyncio.get_running_loop()
        connection = partial(Connection, self.config, self.server_state, self.lifespan.state)
        opening = []
        for listener in self._listeners:
            listener.setblocking(False)
            with suppress(OSError):  # none is left, or no file descriptor is
                for _ in range(self.config.backlog):
                    opening.append(loop.connect_accepted_socket(connection, listener.accept()[0]))
        await asyncio.gather(*opening, return_exceptions=True)
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for listener in self._listeners:
            listener.close()
        self._app.state.backend.completions.close()
        await super().shutdown(sockets)
        this_task = asyncio.current_task()
        # Uvicorn cancels the requests that outlast the drain, but only once.
        await stop_tasks(lambda: asyncio.all_tasks() - {this_task})

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if not self.should_exit:
            # Nothing cancels a thread or a blocked loop. This prints their stacks and exits with 1.
            seconds = self._drain_seconds + _EXIT_SECONDS
            faulthandler.dump_traceback_later(seconds, exit=True)
        super().handle_exit(sig, frame)


def run_api(settings: Settings, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT, then answer the open requests and return."""
    # Seeded matrices need the kernels too, and no request may wait for the compiler.
    # An exception from a signal's handler would break the compiler, and there is nothing to drain.
    handler = signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    warm_up(settings.data_dir)
    signal.signal(signal.SIGTERM, handler)
    _allow_many_connections()
    server = Server(settings)
    gc.freeze()  # or each full collection walks every library's objects, and requests wait
    server.run(sockets=[listener])


def _allow_many_connections() -> None:
    """The usual soft limit, 1,024 open files, is less than one tenant's share."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        wanted = 10_240 if hard == resource.RLIM_INFINITY else hard  # macOS's true limit
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
