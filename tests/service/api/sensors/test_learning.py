import numpy as np

from qcs_core import Problem, read_frames, recover
from tests.support.sensors import (
    WAVE_SENSING,
    create_sensor,
    frames_of,
    mean_snr,
    post_frames,
    signals_of,
    waves,
)
from workers.decoder.decoding import decode
from workers.settings import Settings
from workers.store.leases import Leases


def learning_sensor(http, **fields):
    basis = {"kind": "learned"}
    return create_sensor(http, sensing=WAVE_SENSING, basis=basis, learn=True, **fields)


def post_each(http, sensor, signals):
    return [post_frames(http, sensor, [frame]) for frame in frames_of(sensor, signals)]


def decoded(http, jobs):
    return np.concatenate([signals_of(http, job) for job in jobs])


def in_a_chain(sensor, signals):
    """What the library gives when each frame starts from the prior of the one before."""
    problem = Problem(sensing=sensor["sensing"], basis=sensor["basis"])
    prior, rows = None, []
    for frame in frames_of(sensor, signals):
        result = recover(problem, read_frames(problem, frame).frames, prior=prior, adapt=True)
        prior = type(result.prior).from_bytes(result.prior.to_bytes())
        rows.append(result.frames[0].signal)
    return np.array(rows)


def frames_learned(http, sensor):
    return http.get(f"/v1/sensors/{sensor['id']}").json()["frames_learned"]


def leases(valkey, name):
    return Leases(valkey.redis, Settings(lease_seconds=60), name)


def finish(valkey, worker, batch):
    worker.finish(
        batch, decode(valkey.redis, batch.jobs, lambda _: None, batch.stopwatch), pace=100
    )


def test_a_burst_builds_on_itself_in_order_across_two_workers(http):
    sensor, signals = learning_sensor(http), waves(6)

    recovered = decoded(http, post_each(http, sensor, signals))

    np.testing.assert_allclose(recovered, in_a_chain(sensor, signals), atol=1e-4)
    assert frames_learned(http, sensor) == 6
    http.delete(f"/v1/sensors/{sensor['id']}")


def test_only_the_first_of_a_sensors_jobs_can_be_claimed(api, valkey):
    sensor, other = learning_sensor(api), learning_sensor(api)
    ids = [job["id"] for job in post_each(api, sensor, waves(4))]
    [others] = post_each(api, other, waves(1))
    one, two = leases(valkey, "one"), leases(valkey, "two")

    first = one.claim()
    assert (first.ids, two.claim().ids, two.claim()) == (ids[:1], [others["id"]], None)

    one.release(first)
    api.post(f"/v1/jobs/{ids[1]}/cancel")
    assert (two.claim().ids, one.claim()) == (ids[:1], None)

    api.delete(f"/v1/jobs/{ids[0]}")
    third = one.claim()
    assert (third.ids, two.claim()) == (ids[2:3], None)

    finish(valkey, one, third)
    assert two.claim().ids == ids[3:]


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
    finish(valkey, worker, running)
    work()

    assert frames_learned(api, sensor) == 0
    assert api.post("/v1/priors", json={"sensor_id": sensor["id"]}).status_code == 409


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

    assert mean_snr(signals_of(api, job), part) > mean_snr(signals_of(api, rival), part) + 6
