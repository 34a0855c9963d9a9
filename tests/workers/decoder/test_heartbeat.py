"""When a process decides to end. The heartbeat runs in the test, and ending is an exception."""

import os

import pytest

from workers.decoder import heartbeat
from workers.decoder.worker import Worker
from workers.store.jobs.roster import workers_on_this_host


@pytest.fixture
def run_heartbeat(monkeypatch):
    def exit(code):
        raise SystemExit(code)

    monkeypatch.setattr(os, "_exit", exit)
    monkeypatch.setattr(heartbeat, "BEAT_SECONDS", 0.01)
    monkeypatch.setattr(heartbeat, "MISSED_WAKEUP_SECONDS", 0.1)
    monkeypatch.setattr(heartbeat, "HUNG_SECONDS", 0.1)

    def run(worker):
        with pytest.raises(SystemExit) as ending:
            heartbeat.Heartbeat(worker).run()
        assert workers_on_this_host(worker.leases.store) == 0
        return ending.value.code

    return run


def test_a_worker_that_leaves_a_wakeup_waiting_ends(bench, run_heartbeat):
    bench.submit()
    assert run_heartbeat(Worker(bench.settings)) == 1


def test_a_solve_that_ignores_its_cancellation_ends_the_process(bench, run_heartbeat):
    id, worker = bench.submit(), Worker(bench.settings)
    with worker.busy:
        worker.held.append(worker.leases.claim())
        bench.run(bench.jobs().cancel(id))
        assert run_heartbeat(worker) == 1


def test_an_idle_worker_that_is_told_to_stop_ends_cleanly(bench, run_heartbeat):
    worker = Worker(bench.settings)
    worker.stop()
    assert run_heartbeat(worker) == 0
