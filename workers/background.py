"""Tasks that run beside an API process's requests, and how to stop them for certain."""

import asyncio
from collections.abc import Callable, Collection, Coroutine
from typing import Any, Self

import structlog

from workers.errors import UnavailableError

Task = asyncio.Task[Any]

STOP_SECONDS = 1.0
_CANCEL_AGAIN_SECONDS = 0.02

log = structlog.get_logger()


async def stop_tasks(tasks: Callable[[], Collection[Task]]) -> None:
    """Cancel `tasks()` again and again until all have ended, or for `STOP_SECONDS` at most.

    Once is not enough. Python 3.11's `asyncio.wait_for` drops a cancellation that arrives just as
    the awaited call ends, and redis-py sends every command through it. An `asyncio.TaskGroup`
    cancels only once too, and then waits for ever.
    """
    loop = asyncio.get_running_loop()
    until = loop.time() + STOP_SECONDS
    while running := [task for task in tasks() if not task.done()]:
        for task in running:
            task.cancel()
        _, left = await asyncio.wait(running, timeout=_CANCEL_AGAIN_SECONDS)
        if left and loop.time() > until:
            log.error("tasks did not stop", tasks=sorted(task.get_name() for task in left))
            return


class BackgroundTasks:
    """Owns the tasks that it starts: it logs their crashes, and stops them when its block ends."""

    def __init__(self) -> None:
        self._running: set[Task] = set()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    def start(self, work: Coroutine[Any, Any, None]) -> Task:
        task = asyncio.create_task(work, name=getattr(work, "__qualname__", None))
        self._running.add(task)
        task.add_done_callback(self._ended)
        return task

    async def stop(self) -> None:
        await stop_tasks(lambda: self._running)

    def _ended(self, task: Task) -> None:
        self._running.discard(task)
        error = None if task.cancelled() else task.exception()
        if error and not isinstance(error, UnavailableError):  # requests report an outage
            log.error("background task crashed", task=task.get_name(), exc_info=error)
