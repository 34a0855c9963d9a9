from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from qcs_core import read_frames, recover
from tests.support.jobs import SENSING, eventually, sparse_signals
from tests.support.sensors import HEADER, create_sensor, packets_of, post_frames, signals_of

SIGNALS = 40 * sparse_signals(3) + 7
NEVER = 3600


def create(api, wait, **fields):
    """A channel takes 4 packets."""
    return create_sensor(api, header=HEADER, packet_bytes=16, packet_wait_seconds=wait, **fields)


def jobs_at(api):
    return api.get("/v1/jobs").json()["items"][::-1]


def decoded(api, work, job):
    def ended():
        work()
        return api.get(f"/v1/jobs/{job['id']}").json()["finished_at"]

    eventually(ended)
    return signals_of(api, job)


def in_the_library(sensor, packets):
    read = read_frames(sensor, b"".join(packets))
    return np.array([frame.signal for frame in recover(read.problem, read.frames).frames])


def assert_same(signals, expected):
    np.testing.assert_allclose(signals, expected, atol=1e-3)


def test_a_frame_is_decoded_as_soon_as_it_is_whole(api, work):
    sensor = create(api, NEVER)
    packets = packets_of(sensor, SIGNALS[0], counters=[9])
    assert sensor["packets_per_frame"] == len(packets) == 4

    ids = {post_frames(api, sensor, [packets[index]])["id"] for index in (2, 0, 2, 3)}
    work()
    [held] = jobs_at(api)
    assert (held["status"], held["counters"]) == ("queued", [9])
    ids.add(post_frames(api, sensor, packets[1:2])["id"])
    work()

    assert_same(signals_of(api, held), in_the_library(sensor, packets))
    ids.add(post_frames(api, sensor, packets[:1])["id"])
    assert ids == {job["id"] for job in jobs_at(api)} == {held["id"]}


def test_frames_are_decoded_after_the_wait_and_again_after_a_late_packet(api, work):
    sensor = create(api, 0.1)
    packets = packets_of(sensor, SIGNALS, counters=[65_535, 0, 1])
    came = [packets[index] for index in (9, 4, 0, 1, 11, 5, 6, 3, 7)]

    first = post_frames(api, sensor, came)
    assert_same(decoded(api, work, first), in_the_library(sensor, came))
    second = post_frames(api, sensor, packets[8:9])

    assert_same(decoded(api, work, second), in_the_library(sensor, packets[8:10] + packets[11:]))
    assert [job["counters"] for job in jobs_at(api)] == [[65_535, 0, 1], [1]]


def test_a_lone_share_waits_for_a_second_however_short_the_wait(api, work):
    sensor = create(api, 0)
    packets = packets_of(sensor, SIGNALS[:2])

    lone = post_frames(api, sensor, packets[:1])
    decoded(api, work, post_frames(api, sensor, packets[4:6]))

    assert post_frames(api, sensor, packets[3:4])["id"] == lone["id"]
    assert_same(decoded(api, work, lone), in_the_library(sensor, [packets[0], packets[3]]))


def test_a_frame_from_after_a_restart_is_not_mixed_with_its_namesake(api, work):
    sensor = create(api, 0.1)
    before, after = packets_of(sensor, SIGNALS[0])[:2], packets_of(sensor, 3 * SIGNALS[1])[2:]
    decoded(api, work, post_frames(api, sensor, before))
    assert_same(decoded(api, work, post_frames(api, sensor, after)), in_the_library(sensor, after))


def test_a_channel_that_is_lost_does_not_take_the_others_with_it(api, work):
    sensor = create(api, 0, channels=[{"name": "x"}, {"name": "y"}])
    packets = packets_of(sensor, SIGNALS[None, :2])
    job = post_frames(api, sensor, packets[1::2])
    eventually(lambda: work() or api.get(f"/v1/jobs/{job['id']}").json()["result"])

    x, y = api.get(f"/v1/jobs/{job['id']}").json()["result"]["frames"]
    assert "signal" not in x
    assert np.linalg.norm(y["signal"] - SIGNALS[1]) < 4


def test_accepted_packets_survive_a_crash_of_the_store(api, valkey, work):
    sensor = create(api, NEVER)
    packets = packets_of(sensor, SIGNALS[0])
    job = post_frames(api, sensor, packets[:3])

    valkey.kill()
    valkey.start()
    eventually(
        lambda: api.post(f"/v1/sensors/{sensor['id']}/frames", content=packets[3]).is_success
    )

    assert_same(decoded(api, work, job), in_the_library(sensor, packets))


def test_a_frame_is_taken_up_after_a_process_died_while_submitting_it(api, valkey, work):
    sensor = create(api, NEVER)
    packets = packets_of(sensor, SIGNALS[0])
    first = post_frames(api, sensor, packets[:2])
    valkey.redis.hset(f"qcs:assembly:{first['id']}", "state", "closed")
    second = post_frames(api, sensor, packets[2:])
    valkey.redis.zadd("qcs:assemblies", {first["id"]: 0})

    assert_same(decoded(api, work, second), in_the_library(sensor, packets))
    assert_same(decoded(api, work, first), in_the_library(sensor, packets[:2]))


def test_a_lone_share_fails_its_job_after_an_hour(api, valkey):
    sensor = create(api, NEVER)
    job = post_frames(api, sensor, packets_of(sensor, SIGNALS[0])[:1])
    valkey.redis.hincrby(f"qcs:assembly:{job['id']}", "last_packet_at", -3_600_000)
    valkey.redis.zadd("qcs:assemblies", {job["id"]: 0})

    error = eventually(lambda: api.get(f"/v1/jobs/{job['id']}").json()["error"])
    assert error["code"] == "packets_lost"


def test_packets_that_race_through_two_processes_are_each_used_and_leave_nothing_behind(
    start_api, valkey, work
):
    apis = start_api(), start_api()
    sensor, signals = create(apis[0], 0), 40 * sparse_signals(12) + 7
    usage = valkey.redis.hgetall("qcs:usage:default")
    packets = packets_of(sensor, signals)
    order = np.random.default_rng(0).permutation(2 * len(packets))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda i: post_frames(apis[i % 2], sensor, [packets[i // 2]]), order))
    eventually(lambda: not valkey.redis.keys("qcs:assembl*"))

    jobs = jobs_at(apis[0])
    for counter in range(12):
        versions = [decoded(apis[0], work, job) for job in jobs if job["counters"] == [counter]]
        whole = in_the_library(sensor, packets[4 * counter : 4 * counter + 4])
        assert any(np.allclose(version, whole, atol=1e-3) for version in versions)
    for job in jobs:
        apis[0].delete(f"/v1/jobs/{job['id']}")
    assert valkey.redis.hgetall("qcs:usage:default") == usage | {b"queued": b"0", b"running": b"0"}
    assert all(valkey.redis.ttl(key) > 0 for key in valkey.redis.keys("qcs:packets:*"))


def test_waiting_for_the_answer_waits_for_missing_packets_too(http):
    sensor = create(http, 0.2)
    came = packets_of(sensor, SIGNALS[0])[1:]
    job = post_frames(http, sensor, came, {"Prefer": "wait=60"})
    http.delete(f"/v1/sensors/{sensor['id']}")
    assert_same([job["result"]["frames"][0]["signal"]], in_the_library(sensor, came))


def test_a_held_job_can_be_canceled_and_ends_with_its_sensor(api, work):
    sensor = create(api, 1)
    packets = packets_of(sensor, SIGNALS[0])
    canceled = post_frames(api, sensor, packets[:1])
    api.post(f"/v1/jobs/{canceled['id']}/cancel")
    orphan = post_frames(api, sensor, packets[1:2])
    api.delete(f"/v1/sensors/{sensor['id']}")

    error = eventually(lambda: api.get(f"/v1/jobs/{orphan['id']}").json()["error"])
    assert (error["code"], sensor["id"] in error["detail"]) == ("packets_lost", True)
    assert [job["status"] for job in jobs_at(api)] == ["canceled", "failed"]


def test_a_quota_refuses_a_new_frame_but_not_the_rest_of_one(start_api, work):
    api = start_api(max_queued_jobs=1)
    sensor = create(api, NEVER)
    packets = packets_of(sensor, SIGNALS[:2])
    job = post_frames(api, sensor, packets[:1])

    assert api.post(f"/v1/sensors/{sensor['id']}/frames", content=packets[4]).status_code == 429
    post_frames(api, sensor, packets[1:4])
    assert_same(decoded(api, work, job), in_the_library(sensor, packets[:4]))


@pytest.mark.parametrize(
    ("body", "words"),
    [(bytes(15), "multiple of 16"), (bytes(16) + b"\0\0\4" + bytes(13), "index 4")],
)
def test_bad_packets_are_refused_and_nothing_is_kept(api, body, words):
    reply = api.post(f"/v1/sensors/{create(api, 0)['id']}/frames", content=body)
    assert (reply.status_code, words in reply.json()["detail"], jobs_at(api)) == (422, True, [])


@pytest.mark.parametrize(
    ("fields", "words"),
    [({"packet_bytes": 8, "header": HEADER}, "too small"), ({"packet_wait_seconds": 1}, "applies")],
)
def test_a_definition_that_cannot_work_is_refused(api, fields, words):
    reply = api.post("/v1/sensors", json={"sensing": SENSING, **fields})
    assert (reply.status_code, words in reply.json()["detail"]) == (422, True)
