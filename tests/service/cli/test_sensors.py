import json
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from qcs_client import Service
from tests.support.history import RATE, T0, N, at
from tests.support.jobs import WAIT
from tests.support.sensors import WAVE_SENSING, channel_frames, frames_of, waves, whole_snr


@pytest.fixture
def url(site, monkeypatch):
    monkeypatch.setenv("QCS_URL", str(site.http.base_url))


@pytest.fixture
def working(site):
    """A worker takes whatever comes, as a command that waits needs."""
    stop = threading.Event()

    def work():
        while not stop.wait(0.05):
            site.work()

    with ThreadPoolExecutor(1) as pool:
        worker = pool.submit(work)
        yield
        stop.set()
        worker.result()


def test_a_sensor_is_created_listed_shown_and_exported(qcs, url, site):
    plan = json.dumps({"sensing": WAVE_SENSING | {"seed": 1}, "name": "old"})
    flags = f"--seed 3 --sample-rate {RATE} --channels x:g,y --frame-header counter,mean,norm"
    id = qcs(f"sensors create - {flags} --name", "pump 3", stdin=plan).out.strip()
    sensor = qcs(f"sensors show {id} --json").json()
    assert (sensor["sensing"]["seed"], sensor["channels"][0]) == (3, {"name": "x", "unit": "g"})
    idle = qcs("sensors create --seed 1 --m 64 --n 64").out.strip()
    site.post(sensor, channel_frames(sensor, [waves(4), waves(4, period=40)]))
    site.work()

    assert qcs("sensors -q").out.split() == [idle, id]
    assert qcs("sensors list --state ok,flat").out.splitlines()[1].split()[:4] == [
        id,
        "ok",
        "4",
        "0",
    ]
    shown = qcs(f"sensors show {id}").out
    assert all(words in shown for words in ("pump 3", "x (g), y", "4 received, 0 lost"))
    assert qcs(f"sensors export {id} -o all.npy").code == 0
    np.testing.assert_array_equal(np.load("all.npy"), site.samples(sensor))
    lines = qcs(f"sensors export {id} --last 1m --channel y").out.splitlines()
    assert (lines[0], len(lines)) == ("time,y", 1 + 60 * RATE)
    assert sum(not line.endswith(",") for line in lines[1:]) == 4 * N

    for line, words in [
        (f"export {id} --start yesterday -o bad.csv", "RFC 3339"),
        (f"export {idle} -o bad.csv", "no sample_rate"),
        ("export nobody", "no sensor"),
        ("list --state bad", "wrong_seed"),
        ("create --seed 1", "sensing"),
    ]:
        outcome = qcs(f"sensors {line}")
        assert (outcome.code > 0, words in outcome.err) == (True, True), outcome
    assert not list(Path().glob("bad*"))


def test_an_own_id_tags_and_units_are_stored_found_and_given_back(qcs, url):
    flags = "--seed 3 --m 128 --n 128 --channels x:mV,y:mV --gain 0.5 --offset -1,2 --tag site:a:b"
    made = qcs(f"sensors create --id ward-3.bed:7 {flags} --tag floor:07 --name", "Bed Seven")
    shown = qcs("sensors show ward-3.bed:7 --json")
    qcs("sensors create - --id twin --unset tags.floor --set channels.y.gain=2", stdin=shown.out)
    first, twin = shown.json(), qcs("sensors show twin --json").json()

    assert made.out == "ward-3.bed:7\n"
    assert (first["tags"], twin["tags"]) == ({"site": "a:b", "floor": "07"}, {"site": "a:b"})
    assert [(c["gain"], c["offset"]) for c in twin["channels"]] == [(0.5, -1), (2, 2)]
    assert twin["sensing"] == first["sensing"]
    assert "x (mV, gain 0.5, offset -1)" in qcs("sensors show twin").out
    assert qcs("sensors -q --tag site:a:b").out.split() == ["twin", "ward-3.bed:7"]
    assert qcs("sensors --tag floor list -q --tag site").out.split() == ["ward-3.bed:7"]
    assert qcs("sensors list -q --search", "SEVEN twi").out.split() == ["twin"]
    assert "twin" in qcs("sensors create - --id twin", stdin=shown.out).err

    deleted = qcs("sensors delete nobody twin")
    assert (deleted.code, deleted.out, "nobody" in deleted.err) == (1, "twin deleted\n", True)
    assert qcs("sensors -q").out.split() == ["ward-3.bed:7"]


def test_an_update_changes_the_named_fields_of_the_tagged_sensors_only(qcs, url, site):
    for id, place, gain in [("a", "north", 2), ("b", "north", 3), ("c", "south", 4)]:
        channels = [{"name": "x", "unit": "g", "gain": gain}]
        site.sensor(id=id, tags={"site": place, "old": ""}, channels=channels, bit_order="lsb")
    before = qcs("sensors --json").json()

    flags = "--seed 9 --channels x:mg --offset -1 --set tags.firmware=1.10 --unset tags.old"
    done = qcs(f"sensors update --tag site:north {flags}")

    assert done.out == "a is now at version 2\nb is now at version 2\n"
    for sensor, gain in zip(before[1:], (3, 2), strict=True):
        sensor["sensing"]["seed"], sensor["version"] = 9, 2
        sensor["tags"] = {"site": "north", "firmware": "1.10"}
        sensor["channels"] = [{"name": "x", "unit": "mg", "gain": gain, "offset": -1}]
    assert qcs("sensors --json").json() == before
    assert qcs(f"sensors update a {flags}").out == "a stays at version 2\n"
    changes = qcs("sensors versions a").out.splitlines()[2].split()[5:]
    assert {"sensing.seed=9", "channels.x.unit=mg", "tags.old=null"} < set(changes)
    assert qcs("sensors update c --patch - --json", stdin='{"name": "7"}').json()[0]["name"] == "7"

    # One that is refused does not keep the others from the change.
    taken = qcs("sensors update --tag site:north --dev-eui 70B3D57ED0000001")
    assert (taken.code, taken.out) == (1, "a is now at version 3\n")
    assert taken.err.startswith("qcs: b: ")
    for line, words in [
        ("update a", "Say what to change"),
        ("update --seed 1", "Say which sensors"),
        ("update a --tag site:west --seed 1", "--set tags.NAME=TEXT"),
        ("--tag site:south update --tag site --seed 1", "only filter a list"),
        ("update --tag site:west --seed 1", "No sensor has the tag"),
        ("update a --seed 1 --wait", "--wait needs --since"),
        ("update a --seed 1 --since yesterday", "RFC 3339"),
        ("update a --set sede=1", "sede"),
        ("update a --gain 1,2", "for 1 channel"),
        ("update a --set channels.z.gain=1", "no channel 'z'"),
        ("create --seed 1 --m 8 --n 8 --gain 2", "--channels"),
    ]:
        outcome = qcs(f"sensors {line}")
        assert (outcome.code, words in outcome.err) == (2, True), outcome
    assert len(qcs("sensors versions a --json").json()) == 3


def test_a_wrong_seed_is_corrected_and_the_history_decoded_again(qcs, url, site, working):
    sensor = site.sensor(id="pump.3", sensing=WAVE_SENSING | {"seed": 4})
    site.post(sensor, frames_of(sensor | {"sensing": WAVE_SENSING}, waves(4)), 0, headers=WAIT)
    assert whole_snr(site.samples(sensor).ravel(), waves(4).ravel()) < 1

    done = qcs("sensors update pump.3 --seed 3 --since all --wait")

    assert (done.code, done.out.splitlines()[-1]) == (0, "pump.3: 4 frames decoded again")
    assert whole_snr(site.samples(sensor).ravel(), waves(4).ravel()) > 10
    assert qcs("sensors versions pump.3").out.splitlines()[2].split()[3] == "1"
    part = qcs(f"sensors redecode pump.3 --start {at(2)} --end {at(6)}")
    assert (part.code, part.out) == (0, "pump.3: 2 frames decoded again\n")
    job = qcs("sensors redecode pump.3 --no-wait").out.strip()
    assert "4 frames decoded again" in qcs(f"jobs show {job} --wait").out
    refused = qcs("sensors update pump.3 --m 104 --since 1h")
    assert (refused.code, "nothing was changed" in refused.err) == (2, True)


def test_uplinks_are_saved_and_posted_to_another_service(qcs, url, site, service):
    sensor = site.sensor(id="moved.1")
    definition = qcs("sensors show moved.1 --json").out
    for counter, frame in enumerate(frames_of(sensor, waves(3))):
        site.post(sensor, [frame], 2 * counter)
    reseeded = qcs("sensors update moved.1 --seed 4 --json").json()[0]
    site.post(sensor, frames_of(reseeded, waves(1, start=3), counter=3), 6)
    site.work()
    there = f"sensors --url {service.url}"

    assert "Saved 4 uplinks" in qcs("sensors uplinks moved.1 -o up.jsonl").err
    qcs(f"{there} create -", stdin=definition)
    mixed = qcs(f"{there} post moved.1 up.jsonl")
    assert (mixed.code, "--version 1,2" in mixed.err) == (2, True)
    assert qcs(f"{there} post moved.1 up.jsonl --version 1").out == "Posted 3 uplinks.\n"
    qcs(f"{there} update moved.1 --seed 4")
    last = qcs("sensors uplinks moved.1 --version 2").out
    assert qcs(f"{there} post moved.1 - --wait --json", stdin=last).json()["accepted"] == 1

    assert qcs(f"{there} uplinks moved.1").out == Path("up.jsonl").read_text()
    qcs(f"{there} export moved.1 --start {at(0)} -o there.npy")
    assert whole_snr(np.load("there.npy").ravel(), waves(4).ravel()) > 10
    for text, words in [("[]", "Line 2 is not an uplink"), ('{"data": "AA=="}', "Uplink 2: ")]:
        refused = qcs(f"{there} post moved.1 -", stdin=last + text)
        assert (refused.code, words in refused.err) == (2, True), refused
    assert qcs(f"{there} delete moved.1").code == 0


def test_the_python_client_gives_a_signal_with_its_times(site):
    sensor = site.sensor(channels=[{"name": "x"}, {"name": "y"}])
    with Service(str(site.http.base_url), verify=False, trust_env=False) as qcs:
        qcs.submit_frames(sensor["id"], channel_frames(sensor, [waves(4), -waves(4)]), time=T0)
        site.work()
        signal = qcs.signal(sensor["id"], start=at(1), end=T0 + timedelta(seconds=9), channels="y")
        np.testing.assert_array_equal(signal.values[:-RATE], site.samples(sensor)[RATE:, 1:])
        assert (signal.start, signal.doubtful) == (T0 + timedelta(seconds=1), False)
        assert signal.times[RATE] == np.datetime64("2026-03-01T12:00:02")
        chart = qcs.signal(sensor["id"], start=-timedelta(hours=1), end=datetime.now(UTC), points=9)
        assert chart.values.shape == (9, 2, 2)
        assert [each.health.frames_received for each in qcs.sensors("ok")] == [4]
        assert qcs.sensors("silent") == []
        with pytest.raises(ValueError, match="no zone"):
            qcs.signal(sensor["id"], start=datetime(2026, 3, 1))


def test_bands_and_limits_are_set_and_shown_and_their_alerts_listed(qcs, url, site):
    sensor = site.sensor(id="pump", channels=[{"name": "x"}])
    limits = ["--limit", "x:rms[hum]>0.01", "--limit", "mean<-1e3"]
    assert qcs("sensors update pump --band hum:2-4.5", *limits).code == 0
    site.post(sensor, frames_of(sensor, waves(2)))
    site.work()

    shown = qcs("sensors show pump").out
    assert all(words in shown for words in ("hum (2 to 4.5 Hz)", "x:rms[hum]>0.01, mean<-1000"))
    [event] = qcs("sensors alerts pump --json").json()
    assert "band hum in channel x" in event["message"]
    assert event["message"] in shown
    assert event["message"] in qcs("sensors alerts pump").out
    assert qcs("sensors update pump --unset limits").code == 0
    assert site.read(sensor)["limits"] == []
