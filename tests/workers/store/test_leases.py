import random
from collections import Counter
from contextlib import suppress

import pytest

from tests.support.leases import let_leases_run_out, lose_the_workers, sweep
from workers.errors import ConflictError, NotFoundError
from workers.store.jobs.record import MAX_ATTEMPTS
from workers.store.jobs.roster import forfeit
from workers.store.leases import Leases, Outcome


def finish(bench, batch, body=b"{}", pace=16):
    outcomes = [Outcome(id, body) for id in batch.ids]
    return bench.leases.finish(batch, outcomes, pace=pace)


def test_one_id_makes_one_job(bench):
    assert bench.submit(id="job_x") == bench.submit(id="job_x", seed=8) == "job_x"
    assert bench.leases.claim().ids == ["job_x"]
    assert bench.leases.claim() is None


def test_a_batch_holds_the_waiting_jobs_of_one_problem_and_tenant(bench):
    first, other_seed, other_tenant, second = (
        bench.submit(**fields) for fields in ({}, {"seed": 8}, {"tenant": "b"}, {})
    )
    batches = [bench.leases.claim().ids for _ in range(3)]
    assert batches == [[first, second], [other_tenant], [other_seed]]


def test_a_batch_grows_to_the_pace_of_the_last(bench):
    for _ in range(16):
        bench.submit()
    first = bench.leases.claim()
    finish(bench, first, pace=40)
    assert (len(first.jobs), len(bench.leases.claim().jobs)) == (4, 10)


def test_slow_jobs_are_shared_among_the_workers_and_quick_ones_stay_together(bench):
    for name in ("test:1", "test:2"):
        Leases(bench.redis, bench.settings, name).announce(alive=True)
    for _ in range(4):
        bench.submit()
    slow = bench.leases.claim()
    finish(bench, slow, pace=1000)
    assert (len(slow.jobs), len(bench.leases.claim().jobs)) == (2, 2)


def test_a_backlog_holds_up_no_other_tenant_and_no_smaller_job(bench):
    for _ in range(6):
        bench.submit(frames=8)
    other_tenant, small = bench.submit(tenant="b"), bench.submit()
    assert [bench.leases.claim().ids for _ in range(3)][1:] == [[other_tenant], [small]]


def test_a_worker_that_lost_its_lease_cannot_write(bench):
    id = bench.submit()
    stale = bench.leases.claim()
    lose_the_workers(bench.redis)
    fresh = bench.leases.claim()

    bench.leases.renew(stale)
    assert stale.abandoned
    assert finish(bench, stale, b'"stale"') == set()
    assert finish(bench, fresh, b'"fresh"') == {id}
    assert finish(bench, stale, b'"stale"') == finish(bench, fresh, b'"twice"') == set()
    record, result = bench.get(id)
    assert (record.status, record.attempts, result) == ("succeeded", 2, b'"fresh"')


def test_a_job_that_keeps_killing_its_worker_fails_alone(bench):
    killer, bystander = bench.submit(), bench.submit()
    deaths = 0
    while batch := bench.leases.claim():
        if killer in batch.ids:
            deaths += 1
            lose_the_workers(bench.redis)
        else:
            finish(bench, batch)
    record = bench.get(killer).record
    assert (record.status, record.error_code) == ("failed", "worker_lost")
    assert deaths == MAX_ATTEMPTS == 3
    assert bench.get(bystander).record.status == "succeeded"


def test_a_paused_worker_takes_only_small_jobs_that_have_killed_nobody(bench):
    bench.submit(seed=1)
    bench.leases.claim()
    lose_the_workers(bench.redis)
    bench.submit(frames=8)
    small = bench.submit()
    assert bench.leases.claim(max_work=256 * 64).ids == [small]
    assert bench.leases.claim(max_work=256 * 64) is None


def test_a_short_job_that_turned_out_long_waits_for_a_free_worker(bench):
    id = bench.submit()
    bench.leases.release(bench.leases.claim(max_work=2**20), pace=0.2)
    assert bench.leases.claim(max_work=2**20) is None
    assert bench.leases.claim().ids == [id]


def test_renewing_keeps_a_lease_and_an_outage_of_the_store_does_not_end_one(bench):
    id = bench.submit()
    batch = bench.leases.claim()
    let_leases_run_out(bench.redis)
    sweep(bench.redis, since_last=60)
    batch.progress = 0.5
    bench.leases.renew(batch)
    sweep(bench.redis)
    record = bench.get(id).record
    assert (record.status, record.progress, batch.lost) == ("running", 0.5, set())


def test_a_worker_known_to_be_dead_loses_its_jobs_at_once(bench):
    id = bench.submit()
    bench.leases.claim()
    for worker, status in (("another:2", "running"), (bench.leases.worker, "queued")):
        forfeit(bench.redis, worker)
        sweep(bench.redis)
        assert bench.get(id).record.status == status


def test_handing_a_job_back_costs_it_no_attempt(bench):
    id = bench.submit()
    bench.leases.release(bench.leases.claim())
    assert bench.get(id).record.attempts == 0
    assert bench.leases.claim().ids == [id]


def test_wakeups_are_coalesced_and_a_lost_one_is_sent_again(bench):
    for _ in range(3):
        bench.submit()
    assert bench.redis.llen("qcs:wakeups") == 1
    bench.redis.delete("qcs:wakeups")
    sweep(bench.redis)
    assert bench.redis.llen("qcs:wakeups") == 1


def test_a_job_of_a_newer_format_waits_for_a_newer_worker(bench):
    id = bench.submit()
    bench.redis.hset(f"qcs:job:{id}", "format", 5)
    ours = bench.submit(seed=8)
    assert bench.leases.claim().ids == [ours]
    assert bench.leases.claim() is None


def test_another_tenant_cannot_tell_that_a_job_exists(bench):
    id, stranger = bench.submit(), bench.jobs("b")
    for action in (stranger.get, stranger.cancel, stranger.delete):
        with pytest.raises(NotFoundError):
            bench.run(action(id))
    assert bench.run(stranger.page(limit=10)) == ([], None)


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_events_keeps_the_books_and_leaves_nothing_behind(bench, seed):
    rng, jobs = random.Random(seed), bench.jobs()
    ids, batches, final = [bench.submit()], [], {}
    moves = [
        lambda: ids.append(bench.submit(seed=rng.randrange(2))),
        lambda: ids.append(bench.submit(deadline_seconds=rng.choice([0.001, 100]))),
        lambda: batches.extend(filter(None, [bench.leases.claim()])),
        lambda: batches and finish(bench, rng.choice(batches[-3:]), b"%d" % rng.randrange(999)),
        lambda: batches and bench.leases.release(rng.choice(batches[-3:])),
        lambda: lose_the_workers(bench.redis),
        lambda: bench.run(jobs.cancel(rng.choice(ids))),
        lambda: bench.run(jobs.delete(rng.choice(ids))),
    ]
    for _ in range(80):
        with suppress(NotFoundError, ConflictError):
            rng.choice(moves)()
        records, _ = bench.run(jobs.page(limit=1000))
        counts = Counter(record.status for record in records)
        for record in filter(lambda record: record.finished, records):
            assert final.setdefault(record.id, record) == record
        for status in ("queued", "running"):
            assert int(bench.redis.hget("qcs:usage:a", status) or 0) == counts[status]
            assert len(bench.run(jobs.page(status=status, limit=1000))[0]) == counts[status]
        assert bench.redis.zcard("qcs:leases") == counts["running"]

    for record in records:
        bench.run(jobs.delete(record.id))
    assert {bench.redis.hget("qcs:usage:a", name) for name in ("bytes", "queued")} == {b"0"}
    kinds = {key.decode().split(":")[1] for key in bench.redis.scan_iter()}
    assert kinds <= {"hurry", "measures", "pace", "sequence", "sweep", "totals", "usage", "wakeups"}
