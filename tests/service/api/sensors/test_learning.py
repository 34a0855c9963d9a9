import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from benchmarks.subject import parts
from qcs_core import Problem, cache, read_frames, recover
from tests.support.leases import decode_claimed, lose_the_workers
from tests.support.sensors import (
    WAVE_SENSING,
    create_sensor,
    frames_of,
    mean_snr,
    post_frames,
    signals_of,
    waves,
)
from workers.embedded.valkey import embedded_url
from workers.settings import Settings
from workers.store.connection.clients import connect
from workers.store.leases import Leases
from workers.store.sensors.prior_store import Memory, PriorStore


def learning_sensor(http, **fields):
    basis = {"kind": "learned"}
    return create_sensor(http, sensing=WAVE_SENSING, basis=basis, learn=True, **fields)


def post_each(http, sensor, signals):
    return [post_frames(http, sensor, [frame]) for frame in frames_of(sensor, signals)]


def decoded(http, jobs):
    return np.concatenate([signals_of(http, job) for job in jobs])


def in_a_chain(sensor, signals, prior=None):
    """What the library gives when each frame starts from the prior of the one before."""
    problem = Problem(sensing=sensor["sensing"], basis=sensor["basis"])
    rows = []
    for frame in frames_of(sensor, signals):
        result = recover(problem, read_frames(problem, frame).frames, prior=prior, adapt=True)
        prior = type(result.prior).from_bytes(result.prior.to_bytes())
        rows.append(result.frames[0].signal)
    return np.array(rows)


def frames_learned(http, sensor):
    return http.get(f"/v1/sensors/{sensor['id']}").json()["frames_learned"]


def leases(valkey, name):
    return Leases(valkey.redis, Settings(lease_seconds=60), name)


def test_a_burst_builds_on_itself_in_order_across_two_workers(http):
    sensor, signals = learning_sensor(http), waves(6)

    recovered = decoded(http, post_each(http, sensor, signals))

    np.testing.assert_allclose(recovered, in_a_chain(sensor, signals), atol=1e-4)
    assert frames_learned(http, sensor) == 6
    http.delete(f"/v1/sensors/{sensor['id']}")


def test_a_sensors_jobs_go_to_one_worker_at_a_time_in_their_order(api, valkey):
    sensor, other = learning_sensor(api), learning_sensor(api)
    ids = [job["id"] for job in post_each(api, sensor, waves(7))]
    [others] = post_each(api, other, waves(1))
    one, two = leases(valkey, "one"), leases(valkey, "two")

    first = one.claim()
    assert (first.ids, two.claim().ids, two.claim()) == (ids[:4], [others["id"]], None)

    one.release(first)
    api.post(f"/v1/jobs/{ids[1]}/cancel")
    api.delete(f"/v1/jobs/{ids[0]}")
    second = two.claim()
    assert (second.ids, one.claim()) == (ids[2:6], None)

    decode_claimed(two, second)()
    assert one.claim().ids == ids[6:]


def memory_of(valkey):
    [key] = valkey.redis.keys("qcs:sensor-prior:*")
    return valkey.redis.get(key)


def remembered(valkey):
    return len(Memory.from_bytes(memory_of(valkey), 1).priors[0].examples)


def taught_sensor(api, work):
    """One that has met so many frames that the next few need no refit."""
    sensor = learning_sensor(api)
    post_frames(api, sensor, frames_of(sensor, waves(128)))
    work()
    return sensor


@pytest.mark.parametrize("forgetful", [False, True], ids=["kept parsed", "read anew"])
def test_a_job_appends_only_its_frames_and_the_next_goes_on_from_them(api, work, valkey, forgetful):
    sensor, signals = taught_sensor(api, work), waves(3, start=128)
    before, jobs = memory_of(valkey), []
    for signal in signals:
        jobs += post_each(api, sensor, signal)
        if forgetful:
            cache.configure()
        work()

    after = memory_of(valkey)
    assert after.startswith(before)
    assert len(after) - len(before) < 3 * 300
    [prior] = Memory.from_bytes(before, 1).priors
    np.testing.assert_allclose(decoded(api, jobs), in_a_chain(sensor, signals, prior), atol=1e-4)
    assert frames_learned(api, sensor) == remembered(valkey) == 131


def test_a_worker_that_dies_before_it_finishes_has_taught_nothing(api, work, valkey):
    sensor, worker = taught_sensor(api, work), leases(valkey, "one")
    jobs = post_each(api, sensor, waves(3, start=128))
    batch = worker.claim()
    finish = decode_claimed(worker, batch)
    worker.release(batch)

    work()  # in this process, which still has the priors that were never stored
    assert finish() == set()

    assert len(decoded(api, jobs)) == 3
    assert frames_learned(api, sensor) == remembered(valkey) == 131


@pytest.mark.parametrize("rival_first", [False, True])
def test_a_batch_that_lost_its_lease_teaches_no_frame_twice(api, work, valkey, rival_first):
    sensor, worker = taught_sensor(api, work), leases(valkey, "one")
    post_each(api, sensor, waves(3, start=128))
    batch = worker.claim()
    finish = decode_claimed(worker, batch)
    lose_the_workers(valkey.redis)

    if rival_first:
        work()
    assert finish() == set()
    work()

    assert frames_learned(api, sensor) == remembered(valkey) == 131


def test_workers_that_are_killed_teach_each_frame_once(service, http):
    sensor = learning_sensor(http)
    jobs = post_each(http, sensor, waves(120))
    running = {"sensor_id": sensor["id"], "status": "running"}
    for _ in range(2):  # a job would not survive a third time
        while not http.get("/v1/jobs", params=running).json()["items"]:
            assert frames_learned(http, sensor) < 120
        for process in parts(service.process.pid)["decoder"]:
            process.kill()
        learned = frames_learned(http, sensor)
        while frames_learned(http, sensor) == learned < 120:
            time.sleep(0.01)

    assert len(decoded(http, jobs)) == frames_learned(http, sensor) == 120
    folder = Path(psutil.Process(service.process.pid).environ()["QCS_DATA_DIR"])
    with connect(embedded_url(folder)) as store:
        [prior] = PriorStore(store, "default", sensor["id"], 1).read().priors
    assert len(prior.examples) == 120
    http.delete(f"/v1/sensors/{sensor['id']}")


def test_what_was_learned_survives_a_crash_and_can_be_reset(api, work, valkey):
    sensor, signals = learning_sensor(api), waves(20)
    post_frames(api, sensor, frames_of(sensor, signals[:16]))
    work()
    valkey.kill()
    valkey.start()

    taught, untaught = [], []
    for signal in signals[16:]:
        taught += post_each(api, sensor, signal)
        work()
    assert frames_learned(api, sensor) == 20
    for signal in signals[16:]:
        assert api.post(f"/v1/sensors/{sensor['id']}/reset").json()["frames_learned"] == 0
        untaught += post_each(api, sensor, signal)
        work()

    gain = mean_snr(decoded(api, taught), signals[16:]) - mean_snr(
        decoded(api, untaught), signals[16:]
    )
    assert gain > 3
    np.testing.assert_allclose(
        decoded(api, untaught[:1]), in_a_chain(sensor, signals[16]), atol=1e-4
    )


def test_jobs_from_before_a_reset_teach_nothing(api, work, valkey):
    sensor, worker = learning_sensor(api), leases(valkey, "one")
    post_each(api, sensor, waves(2))
    running = worker.claim()

    api.post(f"/v1/sensors/{sensor['id']}/reset")
    decode_claimed(worker, running)()
    work()

    assert frames_learned(api, sensor) == 0
    assert api.post("/v1/priors", json={"sensor_id": sensor["id"]}).status_code == 409


def test_a_reset_parts_the_jobs_that_wait(api, work):
    sensor = learning_sensor(api)
    post_each(api, sensor, waves(2))
    api.post(f"/v1/sensors/{sensor['id']}/reset")
    jobs = post_each(api, sensor, waves(2, start=2))
    work()

    assert frames_learned(api, sensor) == 2
    np.testing.assert_allclose(decoded(api, jobs), in_a_chain(sensor, waves(2, start=2)), atol=1e-4)


def test_a_sensor_stores_one_prior_and_frees_it(api, work, valkey):
    sensor = learning_sensor(api)
    jobs = post_each(api, sensor, waves(2))
    work()
    assert len(valkey.redis.keys("qcs:sensor-prior:*")) == 1
    assert valkey.redis.keys("qcs:learned:*") == []

    for path in (*(f"/v1/jobs/{job['id']}" for job in jobs), f"/v1/sensors/{sensor['id']}"):
        api.delete(path)

    assert valkey.redis.hget("qcs:usage:default", "bytes") == b"0"


def test_a_sensor_follows_a_signal_that_changes(api, work):
    sensor = learning_sensor(api)
    post_frames(api, sensor, frames_of(sensor, waves(32)))
    work()
    stale = api.post("/v1/priors", json={"sensor_id": sensor["id"]}).json()
    fixed = create_sensor(api, sensing=WAVE_SENSING, prior_id=stale["id"])

    changed = waves(40, period=9.7)
    for part in np.split(changed, 5):
        job = post_frames(api, sensor, frames_of(sensor, part))
    rival = post_frames(api, fixed, frames_of(fixed, part))
    while api.get(f"/v1/jobs/{job['id']}").json()["status"] == "queued":
        work()

    # Under the stale prior the new wave comes back too, but it never stops being new.
    learned, stale = (mean_snr(signals_of(api, each), part) for each in (job, rival))
    assert learned > max(stale, 25)
    frames = [api.get(f"/v1/jobs/{each['id']}").json()["result"]["frames"] for each in (job, rival)]
    learned, stale = ([frame["metrics"]["novelty"] for frame in own] for own in frames)
    assert max(learned) < 0.01
    assert min(stale) > 0.5
