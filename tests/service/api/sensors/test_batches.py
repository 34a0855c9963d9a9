"""Workers take the waiting frames of many sensors at once."""

import io
import random
from collections import Counter

import numpy as np
import pytest

from qcs_core import Prior, Problem, SolverError, read_frames, recover
from tests.support.jobs import SENSING, job_request, sparse_signals
from tests.support.leases import decode_claimed, lose_the_workers
from tests.support.sensors import create_sensor, frames_of, post_frames, signals_of, waves
from workers.decoder import decoding
from workers.decoder.recording import Recording
from workers.settings import Settings
from workers.store.jobs.record import MAX_ATTEMPTS
from workers.store.leases import Leases

SENSORS = 4  # as many frames as a first batch has


@pytest.fixture
def solves(monkeypatch):
    """The number of jobs in each call of the solver."""
    sizes, real = [], decoding.recover_jobs

    def counted(problem, jobs, **options):
        sizes.append(len(jobs))
        return real(problem, jobs, **options)

    monkeypatch.setattr(decoding, "recover_jobs", counted)
    return sizes


def one_frame_each(site, sensors):
    """Each one's job and frame. The norms of their signals are 1, 2, 3 and so on."""
    signals = waves(len(sensors)) * np.arange(1, len(sensors) + 1)[:, None]
    frames = [frames_of(*pair)[0] for pair in zip(sensors, signals, strict=True)]
    return [site.post(s, [frame], 0) for s, frame in zip(sensors, frames, strict=True)], frames


def read(site, job):
    return site.http.get(f"/v1/jobs/{job['id']}").json()


def uplink_count(site, sensor):
    return len(site.http.get(f"/v1/sensors/{sensor['id']}/uplinks").content.splitlines())


def test_sensors_that_share_a_prior_are_one_batch_and_each_gets_its_own_result(
    site, valkey, solves
):
    file = io.BytesIO()
    np.save(file, waves(16, start=50).ravel())
    id = site.http.post("/v1/priors?n=128", content=file.getvalue()).json()["id"]
    sensors = [site.sensor(prior_id=id) for _ in range(SENSORS)]
    jobs, frames = one_frame_each(site, sensors)
    site.work()

    assert solves == [SENSORS]
    prior = Prior.from_bytes(decoding.read_blob(valkey.redis, "default", "prior", id))
    for sensor, job, frame in zip(sensors, jobs, frames, strict=True):
        problem = Problem(sensing=sensor["sensing"])
        alone = recover(problem, read_frames(sensor, frame).frames, prior=prior).frames[0].signal
        [served] = signals_of(site.http, job)
        np.testing.assert_allclose(served, alone, atol=1e-3)
        np.testing.assert_array_equal(site.samples(sensor).ravel(), served.astype(np.float32))
        assert read(site, job)["sensor_id"] == sensor["id"]
        assert site.health(sensor)["frames_received"] == 1


def test_sensors_of_different_seeds_and_units_in_one_claim_keep_their_own(api, work, solves):
    signals, jobs = sparse_signals(SENSORS), []
    for index, signal in enumerate(signals):
        sensing, channels = SENSING | {"seed": index % 2}, [{"name": "x", "gain": index + 1}]
        sensor = create_sensor(api, sensing=sensing, channels=channels)
        jobs.append(post_frames(api, sensor, frames_of(sensor, signal)))
    work()

    assert solves == [2, 2]
    for index, job in enumerate(jobs):
        np.testing.assert_allclose(signals_of(api, job)[0] / (index + 1), signals[index], atol=0.15)


@pytest.mark.parametrize(
    ("error", "code"),
    [(SolverError("it diverged"), "solver_failed"), (KeyError(), "internal_error")],
)
def test_one_bad_frame_fails_no_other_in_its_batch(site, monkeypatch, error, code):
    real = decoding.recover_jobs

    def fails_on_the_second(problem, jobs, **options):
        if any(np.isclose(job.norm[0], 2) for job in jobs):
            raise error
        return real(problem, jobs, **options)

    monkeypatch.setattr(decoding, "recover_jobs", fails_on_the_second)
    sensors = [site.sensor() for _ in range(SENSORS)]
    jobs, _ = one_frame_each(site, sensors)
    site.work()

    assert [uplink_count(site, sensor) for sensor in sensors] == [1] * SENSORS
    assert read(site, jobs.pop(1))["error"]["code"] == code
    del sensors[1]
    for sensor, job in zip(sensors, jobs, strict=True):
        assert read(site, job)["attempts"] == 1
        np.testing.assert_allclose(
            site.samples(sensor).ravel(), signals_of(site.http, job)[0], 1e-6
        )


def test_a_frame_that_keeps_killing_its_worker_fails_alone_and_its_bytes_are_kept(site, valkey):
    sensors = [site.sensor() for _ in range(2)]
    (killer, bystander), _ = one_frame_each(site, sensors)
    leases, claims = Leases(valkey.redis, Settings(), "dying"), []
    for _ in range(MAX_ATTEMPTS):
        claims.append(leases.claim(history=True).ids)
        site.work()
        lose_the_workers(valkey.redis)
    site.work()

    assert claims == [[killer["id"], bystander["id"]], [killer["id"]], [killer["id"]]]
    assert read(site, killer)["error"]["code"] == "worker_lost"
    assert read(site, bystander)["status"] == "succeeded"
    assert [uplink_count(site, sensor) for sensor in sensors] == [1, 1]


@pytest.mark.parametrize("moment", ["before it writes", "after it has written"])
def test_uplinks_whose_lease_ran_out_are_taken_again_and_stored_once(
    site, valkey, monkeypatch, moment
):
    """The first worker only stalls, and goes on once another has done all its work."""
    owner, step = (
        (Recording, "__init__") if moment == "before it writes" else (Leases, "finish_uplinks")
    )
    real = getattr(owner, step)

    def stalls(*arguments):
        monkeypatch.setattr(owner, step, real)
        lose_the_workers(valkey.redis)
        site.work()
        return real(*arguments)

    monkeypatch.setattr(owner, step, stalls)
    sensors, jobs = [site.sensor() for _ in range(2)], {}
    for sensor in sensors:
        jobs[sensor["id"]] = [site.post(sensor, [frame]) for frame in frames_of(sensor, waves(2))]
    site.work()

    assert getattr(owner, step) is real
    for sensor in sensors:
        served = np.ravel([signals_of(site.http, job) for job in jobs[sensor["id"]]])
        np.testing.assert_array_equal(site.samples(sensor).ravel(), served.astype(np.float32))
        health = site.health(sensor)
        assert (health["frames_received"], health["frames_repeated"]) == (2, 0)
        assert uplink_count(site, sensor) == 2
    assert [job["status"] for job in site.http.get("/v1/jobs").json()["items"]] == ["succeeded"] * 4
    totals = valkey.redis.hmget("qcs:totals", ["queued", "running", "succeeded"])
    assert totals == [b"0", b"0", b"4"]


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_events_keeps_the_books_and_leaves_no_uplink_behind(api, valkey, work, seed):
    rng, leases = random.Random(seed), Leases(valkey.redis, Settings(), "worker")
    sensors = [create_sensor(api, learn=learn) for learn in (False, False, True)]
    frame = frames_of(sensors[0], sparse_signals())
    ids, held, final = [], [], {}

    def post():
        ids.append(post_frames(api, rng.choice(sensors), frame)["id"])

    def claim():
        if batch := leases.claim():
            held.append((batch, decode_claimed(leases, batch)))

    moves = [
        *(post, post, claim, claim),
        lambda: held and rng.choice(held[-2:])[1](),
        lambda: held and leases.release(rng.choice(held[-2:])[0]),
        lambda: lose_the_workers(valkey.redis),
        lambda: api.post(f"/v1/jobs/{rng.choice(ids)}/cancel").status_code,
        lambda: api.delete(f"/v1/jobs/{rng.choice(ids)}").status_code,
    ]
    post()
    for _ in range(60):
        assert rng.choice(moves)() != 500
        jobs = api.get("/v1/jobs?limit=100").json()["items"]
        counts = Counter(job["status"] for job in jobs)
        for job in (job for job in jobs if job["finished_at"]):
            assert final.setdefault(job["id"], job) == job
        for status in ("queued", "running"):
            assert int(valkey.redis.hget("qcs:usage:default", status) or 0) == counts[status]

    lose_the_workers(valkey.redis)
    work()
    assert api.delete("/v1/jobs?until=2199-01-01T00:00:00Z").json() == {"deleted": len(jobs)}
    for sensor in sensors:
        api.delete(f"/v1/sensors/{sensor['id']}")
    assert set(valkey.redis.hmget("qcs:usage:default", ["bytes", "queued", "running"])) == {b"0"}
    kinds = {key.decode().split(":")[1] for key in valkey.redis.scan_iter()}
    assert not kinds & {"uplink", "waiting", "running", "losses", "batch", "batches", "queue"}


def test_uplinks_gather_until_somebody_asks_for_one(api, valkey):
    leases, sensor = Leases(valkey.redis, Settings(), "worker"), create_sensor(api)
    path, [frame] = f"/v1/sensors/{sensor['id']}/frames", frames_of(sensor, sparse_signals())
    job = post_frames(api, sensor, [frame])
    assert not valkey.redis.exists("qcs:hurry")

    for ask in (
        lambda: api.get(f"/v1/jobs/{job['id']}"),
        lambda: api.post(path, content=frame, headers={"Prefer": "wait=0.01"}),
        lambda: api.post("/v1/jobs", json=job_request()),
    ):
        ask()
        leases.gather(3600)  # a store that did not end this at once would time out
        assert not valkey.redis.exists("qcs:hurry")


@pytest.mark.parametrize(("waiting", "pauses"), [(SENSORS - 1, 1), (SENSORS, 0)])
def test_a_worker_lets_uplinks_gather_only_after_a_batch_with_room(
    site, monkeypatch, waiting, pauses
):
    gathered = []
    monkeypatch.setattr(Leases, "gather", lambda _, seconds: gathered.append(seconds))
    one_frame_each(site, [site.sensor() for _ in range(waiting)])
    site.work()
    assert [seconds < 0.01 * waiting for seconds in gathered] == [True] * pauses
