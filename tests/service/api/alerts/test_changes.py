"""Which changes are events, and which are not."""

import random

import pytest

from tests.support.alerts import RATE, Machine
from tests.support.history import at
from tests.support.jobs import SENSING, eventually
from workers.decoder.decoding import Interruption
from workers.store.leases import Leases

RMS_LIMIT = {"feature": "rms", "above": 10}


@pytest.fixture
def site(shared_site):
    return shared_site


def run(site, machine, values, at_once=1000):
    for start in range(0, len(values), at_once):
        machine.send(values[start : start + at_once])
        site.work()


def test_a_limit_begins_with_the_frame_that_passes_it_and_ends_after_eight_clear_ones(site):
    channels = [{"name": "x"}, {"name": "y"}]
    machine = Machine(
        site.http, name="pump", tags={"a": "b"}, channels=channels, limits=[RMS_LIMIT]
    )
    machine.send([(1, 1), (1, 9.9), (11, 12), (1, 30), *[(1, 1)] * 7], time=at(0))
    site.work()

    [event] = machine.events()
    assert (event["channel"], event["frame_time"]) == ("y", "2026-03-01T12:00:02Z")
    assert event["value"] == pytest.approx(12, rel=0.01)
    assert (event["sensor_name"], event["tags"], event["webhook"]) == ("pump", {"a": "b"}, None)
    assert "above its limit of 10" in event["message"]
    assert machine.health()["active_alerts"] == [
        {"id": event["id"], "kind": "limit", "since": event["time"], "message": event["message"]}
    ]

    run(site, machine, [(1, 1)])
    assert machine.story() == ["limit began", "limit ended"]
    assert machine.health()["active_alerts"] == []


def test_a_limit_may_be_on_a_band_of_one_channel_or_a_lower_one(site):
    # Two spikes have a flat spectrum, so a quarter of the frequencies have half of the RMS.
    limits = [
        {"feature": "rms", "band": "low", "channel": "x", "above": 10},
        {"feature": "peak", "below": 1},
    ]
    bands, channels = [{"name": "low", "low": 0, "high": RATE / 8}], [{"name": "x"}, {"name": "y"}]
    machine = Machine(site.http, channels=channels, bands=bands, limits=limits)
    run(site, machine, [(15, 100), (30, 0.1)])

    band, peak = machine.events()
    assert (band["channel"], band["value"]) == ("x", pytest.approx(15, rel=0.1))
    assert (peak["channel"], peak["value"]) == ("y", pytest.approx(0.1 * 32**0.5, rel=0.1))
    assert "below its limit of 1" in peak["message"]


def test_a_value_that_settles_just_inside_its_limit_ends_the_alert_after_64_frames(site):
    machine = Machine(site.http, limits=[RMS_LIMIT])
    run(site, machine, [11] + [9.5] * 63)
    assert machine.story() == ["limit began"]
    run(site, machine, [9.5])
    assert machine.story() == ["limit began", "limit ended"]


def test_removing_a_limit_ends_its_alert_and_waiting_frames_do_not_raise_it_again(site):
    kept = {"feature": "peak", "above": 10}
    machine = Machine(site.http, limits=[RMS_LIMIT, kept])
    run(site, machine, [20])
    machine.send([20])
    site.patch(machine.sensor, {"limits": [kept]})
    site.work()

    assert machine.story() == ["limit began", "limit began", "limit ended"]
    assert machine.events()[-1]["limit"]["feature"] == "rms"
    [active] = machine.health()["active_alerts"]
    assert "peak" in active["message"]


def test_a_fault_is_one_event_and_bits_that_fit_nothing_pass_no_limit(site):
    machine = Machine(site.http, limits=[RMS_LIMIT])
    run(site, machine, [1] * 3 + [0] * 3 + ["misseeded"] * 4 + [1] * 8, at_once=1)

    assert machine.story() == ["flat began", "wrong_seed began", "wrong_seed ended"]
    assert [event["state"] for event in machine.events()] == ["flat", "wrong_seed", "ok"]


def test_a_channel_that_fits_counts_only_if_half_of_its_frame_does(site):
    machine = Machine(site.http, limits=[RMS_LIMIT], channels=[{"name": name} for name in "xyz"])
    run(site, machine, [(20, "misseeded", "misseeded")])
    assert "limit began" not in machine.story()

    run(site, machine, [(20, 1, "misseeded")])
    assert "limit began" in machine.story()


@pytest.mark.parametrize("rate", [RATE, None])
def test_a_link_that_loses_a_frame_now_and_then_is_one_alert(site, rate):
    machine, states = Machine(site.http, sample_rate=rate), []
    for _ in range(4):
        for values in ([1, "lost", "lost", "lost", "lost", 1], [1] * 30):
            run(site, machine, values)
            states.append(machine.health()["state"])
    assert states == ["lossy", "ok"] * 4
    assert machine.story() == ["lossy began"]
    run(site, machine, [1] * 34)
    assert machine.story() == ["lossy began", "lossy ended"]


def test_old_frames_raise_nothing_when_they_are_decoded_again_or_sent_again(site):
    machine = Machine(site.http, limits=[RMS_LIMIT])
    frames = machine.frames([20] + [1 + k / 100 for k in range(8)])
    site.post(machine.sensor, frames)
    site.work()
    site.post(machine.sensor, frames[:1])
    site.work()
    site.redecode(machine.sensor)
    site.work()
    site.patch(machine.sensor, {"sensing": {"seed": 1}}, since=at(0))
    site.work()
    site.patch(machine.sensor, {"sensing": {"seed": SENSING["seed"]}})
    run(site, machine, [1])

    assert machine.health()["state"] == "wrong_seed"
    assert machine.story() == ["limit began", "limit ended"]


def test_silence_keeps_the_last_fault_and_a_sensor_that_keeps_pausing_stays_one_alert(site):
    machine = Machine(site.http, silent_after_seconds=0.4)
    run(site, machine, [0])
    eventually(lambda: "silence began" in machine.story())
    health = machine.health()
    assert (health["state"], health["last_fault"]) == ("silent", "flat")
    assert {alert["kind"] for alert in health["active_alerts"]} == {"fault", "silence"}

    for count in (2, 3):
        machine.send([0])
        eventually(lambda count=count: machine.story().count("silence began") == count)
    for _ in range(2):
        machine.send([0])
        eventually(lambda: machine.health()["state"] == "silent")
    assert machine.story().count("silence ended") == 2
    assert machine.events()[-1]["fault"] == "flat"

    site.patch(machine.sensor, {"silent_after_seconds": 1000})
    assert (machine.story()[-1], machine.events()[-1]["state"]) == ("silence ended", "flat")


def test_the_latest_hundred_events_are_listed_in_pages_and_go_with_their_sensor(site):
    machine = Machine(site.http, id="busy", limits=[RMS_LIMIT])
    run(site, machine, ([20] + [1] * 8) * 51)
    first = site.http.get(f"{machine.path}/alerts", params={"limit": 60}).json()
    rest = site.http.get(f"{machine.path}/alerts", params={"cursor": first["next_cursor"]}).json()

    assert [event["number"] for event in first["items"] + rest["items"]] == [*range(102, 2, -1)]
    assert rest["next_cursor"] is None
    site.http.delete(machine.path)
    assert site.http.get(f"{machine.path}/alerts").status_code == 404
    assert Machine(site.http, id="busy").events() == []


@pytest.mark.parametrize("seed", range(4))
def test_each_change_is_one_event_however_frames_are_batched_and_workers_fail(
    site, seed, monkeypatch
):
    rng, finish = random.Random(seed), Leases.finish_uplinks

    def unreliable(*args):
        if rng.random() < 0.3:
            raise Interruption  # with the frames in the database, and nothing noted in Redis
        return finish(*args) | finish(*args)  # as when the first answer is lost

    monkeypatch.setattr(Leases, "finish_uplinks", unreliable)
    machine, expected = Machine(site.http, limits=[RMS_LIMIT]), []
    for _ in range(4):
        hovering = [rng.gauss(10, 0.3) for _ in range(rng.randint(0, 30))]
        faulty, name = rng.choice(
            [
                ([rng.uniform(11, 99) for _ in range(rng.randint(1, 9))], "limit"),
                ([*hovering, 10.5, *hovering], "limit"),
                ([0] * rng.randint(3, 9), "flat"),
                (["misseeded"] * rng.randint(3, 5), "wrong_seed"),
            ]
        )
        expected += [f"{name} began", f"{name} ended"]
        for values in (faulty, [rng.uniform(1, 8) for _ in range(rng.randint(16, 20))]):
            while values:
                count = rng.randint(1, 12)
                machine.send(values[:count])
                values = values[count:]
                if not values or rng.random() < 0.5:
                    site.work()

    assert machine.story() == expected
    assert [event["number"] for event in machine.events()] == [*range(1, len(expected) + 1)]
