"""A long job that pauses for a short one. The solver is real, with sleeps around it."""

import json
import time

import pytest

from qcs_core import Problem
from tests.support.jobs import eventually
from workers.decoder import decoding, pauses
from workers.decoder.worker import Worker
from workers.settings import Settings

LONG_FRAMES = 8
SHORT_JOB_SECONDS = 1.0


@pytest.fixture
def run(bench, valkey, monkeypatch):
    """`run(**fields)`: the long job, and the short one that arrives while it is half done."""
    real = decoding.recover_jobs
    monkeypatch.setattr(pauses, "FIRST_PAUSE_SECONDS", 0)

    def run(*, limit=3600, **fields):
        worker = Worker(Settings(redis_url=valkey.url, max_solve_seconds=limit))
        ids = [bench.submit(frames=LONG_FRAMES, **fields)]

        def recover_jobs(problem, jobs, *, progress, **options):
            def step(done):
                if len(ids) == 1:
                    ids.append(bench.submit())
                progress(0.5)

            if len(jobs[0]) == LONG_FRAMES:
                return real(problem, jobs, progress=step, **options)
            time.sleep(SHORT_JOB_SECONDS)
            worker.leases.renew(worker.held[0])  # as the heartbeat does
            return real(problem, jobs, progress=progress, **options)

        monkeypatch.setattr(decoding, "recover_jobs", recover_jobs)
        worker.work()
        return [bench.get(id) for id in ids]

    return run


def test_a_short_jobs_time_is_not_the_long_jobs(bench, run):
    long, short = run()
    assert short.record.finished_at <= long.record.finished_at
    wall = (long.record.finished_at - long.record.started_at).total_seconds()
    own = wall - SHORT_JOB_SECONDS + 0.002  # the record's times are whole milliseconds

    frames = json.loads(long.payload)["frames"]
    assert 0 < sum(frame["metrics"]["solve_seconds"] for frame in frames) < own
    group = bench.redis.hget(f"qcs:job:{long.record.id}", "group").decode()
    assert LONG_FRAMES / float(bench.redis.get(f"qcs:pace:a:{group}")) < own
    # The metric has both jobs, and each second once.
    assert int(bench.redis.hget("qcs:measures", "solve:sum")) / 1000 >= SHORT_JOB_SECONDS
    assert int(bench.redis.hget("qcs:measures", "solve:sum")) / 1000 < wall + 0.5


def test_a_pause_does_not_use_up_the_time_limit(run):
    long, short = run(limit=0.9 * SHORT_JOB_SECONDS)
    assert (long.record.status, short.record.status) == ("succeeded", "succeeded")


@pytest.mark.parametrize(("deadline", "pauses_for_it"), [(5, False), (600, True)])
def test_a_job_pauses_only_if_its_deadline_leaves_time(run, deadline, pauses_for_it):
    long, short = run(deadline_seconds=deadline)
    assert long.record.status == "succeeded"
    assert (short.record.started_at < long.record.finished_at) == pauses_for_it


def test_a_short_job_is_decoded_beside_a_step_that_does_not_end(bench, monkeypatch):
    real, worker = decoding.recover_jobs, Worker(bench.settings)
    monkeypatch.setattr(pauses, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setattr(pauses, "LONG_STEP_SECONDS", 0)
    long, passed = bench.submit(frames=LONG_FRAMES), []

    def recover_jobs(problem, jobs, **options):
        if len(jobs[0]) == LONG_FRAMES:
            short, last_step = bench.submit(), worker.last_step
            eventually(lambda: worker.pass_long_step() or bench.get(short).record.finished)
            passed.append((bench.get(short).record.status, worker.last_step - last_step))
        return real(problem, jobs, **options)

    monkeypatch.setattr(decoding, "recover_jobs", recover_jobs)
    worker.work()
    assert passed == [("succeeded", 0)]
    assert (bench.get(long).record.status, worker.held) == ("succeeded", [])


@pytest.mark.parametrize(
    ("m", "n", "frames", "solver", "is_short"),
    [(512, 1024, 1000, "auto", True), (4400, 4400, 1, "vamp", False)],
)
def test_many_small_frames_may_be_short_and_a_large_factorisation_is_not(
    bench, m, n, frames, solver, is_short
):
    sensing = {"kind": "gaussian", "seed": 1, "m": m, "n": n}
    bench.submit(problem=Problem(sensing=sensing, solver={"name": solver}), frame_count=frames)
    assert bool(bench.leases.claim(max_work=pauses.MAX_SHORT_WORK)) == is_short
