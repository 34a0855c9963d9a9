"""A sensor's health, with a history or without."""

import numpy as np
import pytest

from tests.support.history import RATE, N
from tests.support.jobs import eventually
from tests.support.sensors import channel_frames, frames_of, packets_of, waves


def gauges(site):
    lines = [line for line in site.http.get("/metrics").text.splitlines() if "qcs_sensors{" in line]
    return {line.split('"')[1]: float(line.split()[1]) for line in lines if line[-4:] != " 0.0"}


def listed(site, *states):
    names, query = [], {"state": states, "limit": 1}
    while query.get("cursor", "") is not None:
        page = site.http.get("/v1/sensors", params=query).json()
        names, query["cursor"] = names + [s["name"] for s in page["items"]], page["next_cursor"]
    return names


@pytest.mark.parametrize("rate", [RATE, None])
def test_each_fault_has_its_word_and_sensors_are_listed_and_counted_by_it(site, rate):
    def sensor(name, **fields):
        return site.sensor(name=name, sample_rate=rate, **fields)

    good, wrong, _ = sensor("ok"), sensor("wrong_seed"), sensor("new")
    silent = sensor("silent", silent_after_seconds=0.2)
    flat = sensor("flat", channels=[{"name": "x"}, {"name": "y"}])
    for each in (good, silent):
        site.post(each, frames_of(each, waves(6)))
    other = wrong | {"sensing": wrong["sensing"] | {"seed": 99}}
    site.post(wrong, frames_of(other, waves(6)))
    site.post(flat, channel_frames(flat, [waves(6), np.full((6, N), 5.0)]))
    site.work()
    eventually(lambda: site.health(silent)["state"] == "silent")

    states = ["ok", "wrong_seed", "new", "silent", "flat"]
    assert [listed(site, state) for state in states] == [[state] for state in states]
    assert listed(site, "ok", "flat", "poor") == ["flat", "ok"]
    assert gauges(site) == dict.fromkeys(states, 1)
    assert 10 < site.health(good)["estimated_snr_db"] < 40
    assert site.health(good)["warnings"] == []
    assert "Check the seed" in site.health(wrong)["warnings"][0]

    site.post(wrong, frames_of(wrong, waves(16), counter=6))
    site.http.delete(f"/v1/sensors/{flat['id']}")
    site.work()
    assert site.health(wrong)["state"] == "ok"
    assert gauges(site) == {"ok": 2, "new": 1, "silent": 1}


@pytest.mark.parametrize("together", [1, 8])
@pytest.mark.parametrize(("wrong", "state"), [(range(5, 8), "wrong_seed"), (range(5), "ok")])
def test_the_latest_frames_decide_the_state_however_they_are_batched(site, together, wrong, state):
    sensor = site.sensor()
    frames = frames_of(sensor, waves(8))
    misseeded = frames_of(sensor | {"sensing": sensor["sensing"] | {"seed": 99}}, waves(8))
    frames[wrong.start : wrong.stop] = misseeded[wrong.start : wrong.stop]
    for start in range(0, 8, together):
        site.post(sensor, frames[start : start + together])
        site.work()
    assert site.health(sensor)["state"] == state


@pytest.mark.parametrize("rate", [RATE, None])
def test_counters_tell_what_was_lost_and_repeated(site, rate):
    sensor, signals = site.sensor(sample_rate=rate), waves(12)
    # A wrap, with 65,535 and 2 lost and 1 late; then a loss of 96; then a reboot.
    counters = [65_533, 65_534, 0, 3, 1, 3, 100, 0, 1]
    for place, counter in zip([0, 1, 2, 3, 4, 3, 5, 6, 7], counters, strict=True):
        site.post(sensor, frames_of(sensor, signals[place : place + 1], counter=counter))
    site.work()
    health = site.health(sensor)
    assert [health[f"frames_{kind}"] for kind in ("received", "lost", "repeated")] == [8, 98, 1]


@pytest.mark.parametrize("rate", [RATE, None])
def test_packets_are_counted_too_and_a_retry_is_no_repeat(site, rate):
    sensor = site.sensor(sample_rate=rate, packet_bytes=12, packet_wait_seconds=0)
    packets = packets_of(sensor, waves(3))
    assert sensor["packets_per_frame"] == 4
    site.post(sensor, packets[:4] + packets[3:4] + packets[9:])  # the second frame is lost
    for _ in range(2):
        site.post(sensor, packets[:4], headers={"Idempotency-Key": "again"})
    eventually(lambda: site.work() or site.health(sensor)["frames_received"])

    health, kinds = site.health(sensor), ("received", "lost", "repeated")
    assert [health[f"frames_{kind}"] for kind in kinds] == [2, 1, 1]
    assert [health[f"packets_{kind}"] for kind in kinds] == [7, 5, 5]


def test_a_sleep_that_recurs_is_no_silence_and_one_outage_changes_nothing(site, valkey):
    sensor = site.sensor()
    key = f"qcs:sensor:default:{sensor['id']}"

    def seconds_until_silent_after(pause):
        for name in ("last_seen", "longest_at"):
            if valkey.redis.hexists(key, name):
                valkey.redis.hincrby(key, name, -1000 * pause)
        site.post(sensor, frames_of(sensor, waves(1)))
        seen, silent = map(int, valkey.redis.hmget(key, ["last_seen", "silent_at"]))
        return pytest.approx((silent - seen) / 1000, rel=0.5)

    pauses = [2, 2, 600, 2, 2, 600, 2]
    assert [seconds_until_silent_after(pause) for pause in pauses] == [15] * 5 + [3000] * 2
