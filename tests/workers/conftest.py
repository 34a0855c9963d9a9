import asyncio
from functools import cache

import pytest

from qcs_core import Problem, encode
from qcs_core.frames.measurements import Measurements
from tests.support.jobs import SENSING, sparse_signals
from workers.settings import Settings
from workers.store.connection.clients import connect_async
from workers.store.jobs.completions import Completions
from workers.store.jobs.record import Submission
from workers.store.jobs.tenant_jobs import Jobs
from workers.store.leases import Leases


@cache
def measured(seed, frames):
    problem = Problem(sensing=SENSING | {"seed": seed})
    sent = encode(problem, sparse_signals(frames))
    return problem, Measurements.from_frames(problem, sent).to_bytes()


class Bench:
    """The store with no API and no worker: the test makes every move, the sweep included."""

    def __init__(self, valkey, runner):
        self.redis, self.run = valkey.redis, runner.run
        self.settings = Settings(redis_url=valkey.url)
        self.store = connect_async(valkey.url)
        self.leases = Leases(self.redis, self.settings, "test:1")

    def jobs(self, tenant="a"):
        return Jobs(self.store, Completions(), self.settings, tenant)

    def submit(self, *, tenant="a", seed=7, frames=1, **fields):
        problem, data = measured(seed, frames)
        job = Submission(
            **{"problem": problem, "measurements": data, "frame_count": frames} | fields
        )
        return self.run(self.jobs(tenant).submit(job)).record.id

    def get(self, id, tenant="a"):
        return self.run(self.jobs(tenant).get(id))


@pytest.fixture
def bench(valkey):
    with asyncio.Runner() as runner:
        bench = Bench(valkey, runner)
        yield bench
        runner.run(bench.store.aclose())
