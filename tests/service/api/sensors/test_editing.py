"""Changing a sensor from now on, correcting its past, and the labels that a fleet needs."""

import base64
from datetime import UTC, datetime

import numpy as np
import pytest

from qcs_core import write_frames
from tests.support.history import QUICK, RATE, N, at, marked, on_both_sites
from tests.support.sensors import HEADER, WAVE_SENSING, frames_of, signals_of, waves, whole_snr

SIGNALS = 3 * waves(8) + 1
EVER = {"since": at(0)}
MISSEEDED = {"sensing": WAVE_SENSING | {"seed": 4}}
TWO_BITS = {"kind": "uniform", "bits": 2, "step": 1.0}


@pytest.fixture
def site(shared_site):
    return shared_site


def now():
    return datetime.now(UTC).isoformat()


def snr(site, sensor, signals=SIGNALS, **limits):
    return whole_snr(site.samples(sensor, **limits)[:, 0], signals.ravel())


def with_seed(sensor, seed):
    return sensor | {"sensing": sensor["sensing"] | {"seed": seed}}


def test_a_change_holds_from_the_next_uplink_even_while_earlier_ones_wait(site):
    sensor = site.sensor()
    site.post(sensor, frames_of(sensor, SIGNALS[:4]), 0)
    changed = site.patch(sensor, {"sensing": {"seed": 9}})
    site.post(sensor, frames_of(changed, SIGNALS[4:], counter=4))
    site.work()
    assert (sensor["version"], changed["version"], changed["redecode_job_id"]) == (1, 2, None)
    assert snr(site, sensor) > 10
    assert [line["version"] for line in site.uplinks(sensor)] == [1, 2]
    versions = site.http.get(f"/v1/sensors/{sensor['id']}/versions").json()["items"]
    assert [each["definition"]["sensing"]["seed"] for each in versions] == [3, 9]


@pytest.mark.parametrize(
    ("shared_site", "stated", "patch"),
    [
        (
            "sqlite",
            MISSEEDED | {"learn": True},
            {"sensing": {"seed": 3}},
        ),
        ("sqlite", {"sensing": WAVE_SENSING | {"n": 64}}, {"sensing": {"n": N}}),
        ("postgresql", {"bit_order": "lsb"}, {"bit_order": "msb"}),
        ("postgresql", {"sample_rate": 100}, {"sample_rate": RATE}),
    ],
    ids=["seed", "n", "bit order", "rate"],
    indirect=["shared_site"],
)
def test_a_correction_gives_the_signal_that_the_right_definition_would_have(site, stated, patch):
    frames, sensor = frames_of(site.sensor(), SIGNALS), site.sensor(**stated)
    first = site.post(sensor, frames[:3], 0)
    site.post(sensor, frames[3:6])
    site.work()
    result = signals_of(site.http, first)
    site.post(sensor, frames[6:7])  # it still waits
    corrected = site.patch(sensor, patch, **EVER)
    site.post(sensor, frames[7:])
    site.work()

    assert site.job(corrected["redecode_job_id"])["status"] == "succeeded"
    answer = site.get(sensor).json()
    assert (answer["start"], answer["doubtful"]) == ("2026-03-01T12:00:00.000000Z", [])
    assert snr(site, sensor) > 10
    assert (site.counts(sensor), site.health(sensor)["state"]) == ([8, 0, 0, 0], "ok")
    assert {line["version"] for line in site.uplinks(sensor)} == {2}
    np.testing.assert_array_equal(signals_of(site.http, first), result)


def test_a_wrong_range_is_corrected(site):
    right = site.sensor(quantizer=TWO_BITS, header=["counter"])
    sensor = site.sensor(quantizer=TWO_BITS | {"step": 4.0}, header=["counter"])
    site.post(sensor, frames_of(right, waves(4)), 0)
    site.work()
    assert snr(site, sensor, waves(4)) < 0
    site.patch(sensor, {"quantizer": {"step": 1.0}}, **EVER)
    site.work()
    assert snr(site, sensor, waves(4)) > 10


def test_a_correction_leaves_alone_what_came_before_its_time(site):
    sensor = site.sensor()
    site.post(sensor, frames_of(sensor, SIGNALS[:4]), 0)
    since = now()
    site.post(sensor, frames_of(with_seed(sensor, 9), SIGNALS[4:], counter=4))
    site.work()
    before = site.samples(sensor, end=at(8))
    assert site.health(sensor)["state"] != "ok"
    job = site.patch(sensor, {"sensing": {"seed": 9}}, since=since)["redecode_job_id"]
    site.work()
    np.testing.assert_array_equal(site.samples(sensor, end=at(8)), before)
    assert snr(site, sensor) > 10
    assert site.job(job)["redecode"]["frames_decoded"] == 4
    assert [line["version"] for line in site.uplinks(sensor)] == [1, 2]


def test_a_rate_can_be_corrected_from_a_time_on(site):
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked(range(3)), 0)
    since = now()
    site.post(sensor, marked(range(3, 5)))
    site.work()
    site.patch(sensor, {"sample_rate": 8}, since=since)
    site.work()
    site.post(sensor, marked([5]))
    site.work()
    assert site.marks(sensor) == [0, 1, 2, 3, 3, 4, 4, 5, 5]
    assert site.counts(sensor) == [6, 0, 0, 0]


def test_a_mistaken_correction_can_be_taken_back(site):
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked([0, 1, 3]), 0)
    site.work()
    before = site.read(sensor)
    for patch in ({"sample_rate": 5, "sensing": {"n": 24}}, QUICK):
        site.patch(sensor, patch, **EVER)
        site.work()
    assert (site.marks(sensor), site.counts(sensor)) == ([0, 1, None, 3], [3, 1, 0, 0])
    assert site.read(sensor)["history_bytes"] == before["history_bytes"]


@on_both_sites
def test_one_history_spans_versions_of_any_shape(site):
    sensor, counter = site.sensor(**QUICK), 0
    for patch, m in [
        ({}, 16),
        ({"sensing": {"m": 32}}, 32),
        ({"sensing": {"n": 32}}, 32),
        ({"sample_rate": 32}, 32),
        ({"bit_order": "lsb"}, 32),
    ]:
        site.patch(sensor, patch)
        site.post(sensor, marked([counter, counter + 1], m=m), None if counter else 0)
        counter += 2
    for _ in range(2):
        site.work()
        assert site.marks(sensor) == [0, 1, 2, 3, 4, 4, 5, 5, 6, 7, 8, 9]
        assert site.get(sensor).json()["sample_rate"] == 32
        assert np.rint(site.samples(sensor, points=1)).ravel().tolist() == [0, 9]
        assert site.counts(sensor) == [10, 0, 0, 0]
        job = site.redecode(sensor)
    site.work()
    assert site.job(job["id"])["redecode"]["frames_decoded"] == 10
    assert site.get(sensor, end=at(4)).json()["sample_rate"] == 16


def test_a_correction_keeps_what_else_differs_between_versions(site):
    sensor = site.sensor(**MISSEEDED)
    site.post(sensor, frames_of(with_seed(sensor, 3), SIGNALS[:4]), 0)
    later = site.patch(sensor, {"sensing": {"m": 256}})
    site.post(sensor, frames_of(with_seed(later, 3), SIGNALS[4:], counter=4))
    site.work()
    assert site.patch(sensor, {"sensing": {"seed": 3}}, **EVER)["sensing"]["m"] == 256
    site.work()
    assert snr(site, sensor) > 10


@pytest.mark.parametrize("decoded", [False, True])
def test_a_change_that_cannot_apply_is_refused_and_changes_nothing(site, decoded):
    sensor = site.sensor(**QUICK)
    site.post(sensor, marked(range(3)), 0)
    decoded and site.work()
    before = site.read(sensor)
    for patch, params, words in [
        ({"sensing": {"m": 24}}, EVER, "cannot apply to the uplink"),
        ({"header": ["mean", "norm"]}, EVER, "cannot apply to the uplink"),
        ({"sample_rate": None}, EVER, "sample_rate"),
        ({"name": "x"}, {"since": "2199-01-01T00:00:00Z"}, "future"),
        ({"name": "x"}, {"sinse": at(0)}, "sinse"),
        ({"sample_rat": 5}, {}, "sample_rat"),
        ({"sensing": {"sede": 5}}, {}, "sede"),
        ({"sensing": None}, {}, "sensing"),
        ({"id": "other"}, {}, "id cannot"),
        ([], {}, ""),
    ]:
        assert words in site.patch(sensor, patch, 422, **params)["detail"]
    assert site.read(sensor) == before
    site.work()
    assert site.marks(sensor) == [0, 1, 2]


def test_a_history_can_begin_and_end(site):
    sensor = site.sensor(**QUICK | {"sample_rate": None})
    assert "no history" in site.patch(sensor, {"sample_rate": 16}, 409, **EVER)["detail"]
    for counter, rate in enumerate([None, 16, None]):
        site.patch(sensor, {"sample_rate": rate})
        site.post(sensor, marked([counter]), counter)
    site.work()
    assert site.marks(sensor) == [1]


def test_a_patch_may_replace_a_kind(site):
    sensor = site.sensor(quantizer=TWO_BITS, packet_bytes=20, packet_wait_seconds=1)
    changed = site.patch(sensor, {"quantizer": {"kind": "sign"}, "packet_bytes": None})
    assert changed["quantizer"] == site.sensor()["quantizer"]
    assert (changed["packet_bytes"], changed["packet_wait_seconds"]) == (None, None)


def test_what_get_answers_can_be_sent_back(site):
    channels = [{"name": "ecg", "unit": "mV", "gain": 0.005}]
    sensor = site.sensor(channels=channels, tags={"a": "b"}, learn=True, packet_bytes=20)
    answer = site.read(sensor)
    assert site.patch(sensor, answer) == answer
    assert site.patch(sensor, answer | {"name": "new"})["version"] == 2
    assert site.http.post("/v1/sensors", json=answer).status_code == 409
    site.http.delete(f"/v1/sensors/{sensor['id']}")
    again = site.http.post("/v1/sensors", json=answer).json()
    assert again | {"created_at": None} == answer | {"created_at": None}


def test_a_device_moves_to_another_sensor_and_the_first_keeps_its_history(site):
    device = {"dev_eui": "2" * 16, "f_port": 1}
    old, new = site.sensor(**QUICK, **device), site.sensor(**QUICK)

    def send(counter):
        data = base64.b64encode(marked([counter])[0]).decode()
        event = {"deviceInfo": {"devEui": "2" * 16}, "fCnt": counter, "fPort": 1, "data": data}
        assert site.http.post("/v1/lorawan/chirpstack", json=event).json()["outcome"] == "accepted"

    send(1)
    assert old["id"] in site.patch(new, device, 409)["detail"]
    site.patch(old, {"dev_eui": None})
    site.patch(new, device)
    send(2)
    site.work()
    assert (site.marks(old), site.marks(new)) == ([1], [2])


def test_an_own_id_that_is_used_again_starts_with_no_history(site):
    for mark in (1, 2):
        sensor = site.sensor(**QUICK, id="ward-3.bed:7")
        site.post(sensor, marked([mark]), mark)
        site.work()
        assert (sensor["id"], site.marks(sensor)) == ("ward-3.bed:7", [mark])
        assert site.http.delete("/v1/sensors/ward-3.bed:7").status_code == 204
    for id in ("", "a/b", "..", "a b", "x" * 101):
        reply = site.http.post("/v1/sensors", json={"sensing": WAVE_SENSING, "id": id})
        assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, "/id")


def test_the_list_filters_by_tags_and_by_text(site):
    site.sensor(id="t1", name="Große Pumpe", tags={"site": "north", "at": "12:30"})
    second = site.sensor(id="t2", tags={"site": "south", "spare": ""})

    def listed(**params):
        return [each["id"] for each in site.http.get("/v1/sensors", params=params).json()["items"]]

    assert listed(tag="site:north") == listed(tag="at:12:30") == listed(q="PUMPE große") == ["t1"]
    assert listed(tag="site") == ["t2", "t1"]
    assert listed(tag=["site", "spare"]) == listed(q="sout", state="new") == ["t2"]
    assert listed(tag="site:nor") == []
    moved = site.patch(second, {"tags": {"site": "north", "spare": None}})
    assert moved["tags"] == {"site": "north"}
    assert listed(tag="site:north") == ["t2", "t1"]
    refusal = site.http.get("/v1/sensors", params={"site": "north"})
    assert (refusal.status_code, refusal.json()["errors"][0]["parameter"]) == (422, "site")


def test_gain_and_offset_turn_counts_into_the_channels_unit(site):
    counts, channel = 400 * waves(4) + 1024, {"name": "ecg", "unit": "mV"}
    plain = site.sensor(channels=[channel])
    scaling = {"channels": [channel | {"gain": -0.005, "offset": 5.12}]}
    scaled = site.sensor(**scaling)
    jobs = [site.post(each, [write_frames(plain, counts)], 0) for each in (plain, scaled)]
    site.work()
    expected = -0.005 * site.samples(plain) + 5.12
    np.testing.assert_allclose(site.samples(scaled), expected, atol=1e-4)
    np.testing.assert_allclose(signals_of(site.http, jobs[1]).reshape(-1, 1), expected, atol=1e-4)

    site.patch(plain, scaling, **EVER)
    site.work()
    assert snr(site, plain, -0.005 * counts + 5.12) > 10


def test_channels_keep_their_columns_when_one_is_added_or_renamed(site):
    def frame(counter, *marks):
        return marked([counter])[0][:2] + b"".join(marked([mark])[0][2:] for mark in marks)

    sensor = site.sensor(**QUICK, header=HEADER, channels=[{"name": "x"}])
    site.post(sensor, [frame(0, 1)], 0)
    site.patch(sensor, {"channels": [{"name": "b"}]})
    site.post(sensor, [frame(1, 2)])
    site.patch(sensor, {"channels": [{"name": "a"}, {"name": "b"}]})
    site.post(sensor, [frame(2, 9, 3)])
    site.work()
    assert site.marks(sensor, channel="a") == [None, None, 9]
    assert site.marks(sensor, channel="b") == [1, 2, 3]
