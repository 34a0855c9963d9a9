import asyncio
import base64
import struct
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from qcs_core import read_frames, recover
from tests.support.access import bearer
from tests.support.jobs import SENSING, eventually, sparse_signals
from tests.support.sensors import HEADER, create_sensor, packets_of, post_frames, signals_of
from workers.store.catalogue.keys import KeyStore
from workers.store.jobs.tenant_jobs import Jobs
from workers.store.sensors import assemblies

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


def wait_of(valkey, job):
    """In seconds from the job's last packet."""
    last = int(valkey.redis.hget(f"qcs:assembly:{job['id']}", "last_packet_at"))
    return (valkey.redis.zscore("qcs:assemblies", job["id"]) - last) / 1000


def let_pass(valkey, sensor, job, seconds):
    """As if so much time had passed since the job's last packet."""
    for key, field in [
        (f"qcs:assembly:{job['id']}", "last_packet_at"),
        (f"qcs:sensor:default:{sensor['id']}", "last_seen"),
    ]:
        if valkey.redis.exists(key):
            valkey.redis.hincrby(key, field, -1000 * seconds)
    valkey.redis.zadd("qcs:assemblies", {job["id"]: -1000 * seconds}, xx=True, incr=True)


@pytest.mark.parametrize("gap", [12, 280], ids=["SF7", "SF12"])
def test_by_default_a_frame_at_eu868s_gaps_is_one_job_even_with_losses(api, valkey, gap):
    sensor = create_sensor(api, packet_bytes=8)
    packets = packets_of(sensor, SIGNALS[:2])
    assert sensor["packets_per_frame"] == 8

    came = [*range(8), 8, 9, 12, 15]
    for index, following in zip(came, [*came[1:], 16], strict=True):
        job = post_frames(api, sensor, [packets[index]])
        if index != 7:
            assert gap * (following - index) < wait_of(valkey, job) <= max(13 * gap, 1200)
            let_pass(valkey, sensor, job, gap * (following - index))

    assert [job["counters"] for job in jobs_at(api)] == [[0], [1]]
    assert wait_of(valkey, job) <= 13 * gap


def test_the_default_wait_is_short_on_a_fast_link_and_grows_after_a_late_packet(api, valkey):
    sensor = create_sensor(api, packet_bytes=8)
    packets = packets_of(sensor, SIGNALS[0])
    first = post_frames(api, sensor, packets[:2])
    assert wait_of(valkey, first) == 5

    let_pass(valkey, sensor, first, 3000)
    eventually(lambda: not valkey.redis.exists(f"qcs:assembly:{first['id']}"))
    assert wait_of(valkey, post_frames(api, sensor, packets[2:4])) == 80


def test_a_body_that_is_stored_in_slices_is_one_job_and_one_uplink(site, monkeypatch):
    monkeypatch.setattr(assemblies, "_PACKETS_AT_ONCE", 3)
    api, sensor = site.http, create(site.http, 0, sample_rate=64)
    packets = packets_of(sensor, SIGNALS)
    body = [packets[index] for index in np.random.default_rng(0).permutation(24) // 2]

    job = post_frames(api, sensor, body)

    assert_same(decoded(api, site.work, job), in_the_library(sensor, packets))
    assert [base64.b64decode(line["data"]) for line in site.uplinks(sensor)] == [b"".join(body)]
    assert post_frames(api, sensor, body)["id"] == job["id"]
    assert len(jobs_at(api)) == 1


def test_no_script_handles_more_than_a_slice_of_a_large_body(api, valkey):
    sensor = create_sensor(api, packet_bytes=5)  # of 32 packets
    body = [struct.pack("<HHB", frame, part, 1) for frame in range(200) for part in range(32)]
    valkey.redis.config_set("slowlog-log-slower-than", 0)
    valkey.redis.config_set("slowlog-max-len", 100_000)

    job = post_frames(api, sensor, body)

    # A script's own entry follows those of the commands that it has called.
    names = [entry[3][0].upper() for entry in valkey.redis.execute_command("SLOWLOG", "GET", -1)]
    scripts = [place for place, name in enumerate(names) if name.startswith(b"EVAL")]
    assert len(names) > 2 * len(body) > 2 * np.diff(scripts).max()
    assert (job["frame_count"], valkey.redis.exists(f"qcs:assembly:{job['id']}")) == (200, 0)


def test_a_submit_key_sees_the_result_only_of_packets_that_it_brought_whole(
    start_api, valkey, work
):
    keys = KeyStore(valkey.redis)
    full, submit = (bearer(keys.create("a", scope=scope)[0]) for scope in ("full", "submit"))
    api = start_api()
    api.headers.update(full)
    sensor = create(api, 0)
    packets = packets_of(sensor, SIGNALS)

    def answer(some, **headers):
        with ThreadPoolExecutor(1) as pool:
            reply = pool.submit(
                post_frames, api, sensor, some, submit | {"Prefer": "wait=60"} | headers
            )
            eventually(lambda: work() or reply.done())
        job = reply.result()
        assert job["status"] == "succeeded"
        return job["result"] or job["estimated_snr_db"]

    once = {"Idempotency-Key": "k"}
    assert answer(packets[:4])
    decoded(api, work, post_frames(api, sensor, packets[4:7]))
    assert answer(packets[:1]) is None
    assert answer(packets[7:8], **once) is None  # a late one, which is decoded with the others
    assert post_frames(api, sensor, packets[:1])["result"]
    api.delete(f"/v1/sensors/{sensor['id']}")
    assert answer(packets[7:8], **once) is None


@pytest.mark.parametrize("query", ["", "?status=queued"])
def test_a_job_that_becomes_whole_while_jobs_are_listed_is_in_the_list(api, monkeypatch, query):
    sensor = create(api, NEVER)
    packets = packets_of(sensor, SIGNALS[0])
    job, real = post_frames(api, sensor, packets[:3]), Jobs._waiting

    async def waiting(*args):
        found = await real(*args)
        await asyncio.to_thread(post_frames, api, sensor, packets[3:])
        return found

    monkeypatch.setattr(Jobs, "_waiting", waiting)
    assert [item["id"] for item in api.get(f"/v1/jobs{query}").json()["items"]] == [job["id"]]
