import asyncio
from contextlib import suppress

from structlog.testing import capture_logs

from workers import background
from workers.background import BackgroundTasks
from workers.errors import UnavailableError


async def ignore_cancellations(count):
    for _ in range(count):
        with suppress(asyncio.CancelledError):
            await asyncio.Event().wait()


def test_a_task_stops_though_it_loses_cancellations_and_starts_another():
    async def run():
        async def stubborn():
            await ignore_cancellations(2)
            tasks.start(ignore_cancellations(2))
            await asyncio.Event().wait()

        async with BackgroundTasks() as tasks:
            tasks.start(stubborn())
            await asyncio.sleep(0)
        return asyncio.all_tasks() - {asyncio.current_task()}

    assert asyncio.run(run()) == set()


def test_a_task_that_will_not_stop_is_named_and_left(monkeypatch):
    monkeypatch.setattr(background, "STOP_SECONDS", 0)

    async def run():
        async with BackgroundTasks() as tasks:
            task = tasks.start(ignore_cancellations(2))
            await asyncio.sleep(0)
        return task.done()

    with capture_logs() as lines:
        assert not asyncio.run(run())
    assert [line["tasks"] for line in lines] == [["ignore_cancellations"]]


def test_a_crash_is_logged_and_an_outage_is_not():
    crash = KeyError()

    async def fail(error):
        raise error

    async def run():
        async with BackgroundTasks() as tasks:
            await asyncio.wait([tasks.start(fail(e)) for e in (crash, UnavailableError("down"))])

    with capture_logs() as lines:
        asyncio.run(run())
    assert [line["exc_info"] for line in lines] == [crash]
