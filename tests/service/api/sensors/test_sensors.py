import io
import struct

import numpy as np
import pytest

from qcs_core import Matrix, read_frames, write_frames
from tests.support.jobs import SENSING, sparse_signals
from tests.support.sensors import (
    HEADER,
    create_sensor,
    frames_of,
    mean_snr,
    post_frames,
    signals_of,
)


def test_the_library_takes_a_sensor_as_the_api_returns_it(api):
    sensor = create_sensor(api, header=HEADER, bit_order="lsb", name="pump", learn=True)
    signals = 40 * sparse_signals(3) + 7

    data = write_frames(sensor, signals, counters=[500, 501, 502])

    assert data == b"".join(frames_of(sensor, signals, counter=500))
    assert post_frames(api, sensor, [data])["counters"] == read_frames(sensor, data).counters


def test_raw_frames_come_back_in_the_sensors_units(api, work):
    sensor = create_sensor(api, header=HEADER, bit_order="lsb")
    signals = 40 * sparse_signals(3) + 7

    job = post_frames(api, sensor, frames_of(sensor, signals, counter=500))
    work()

    assert sensor["frame_bytes"] == 10 + 256 // 8
    assert (job["sensor_id"], job["frame_count"]) == (sensor["id"], 3)
    assert job["counters"] == [500, 501, 502]
    assert mean_snr(signals_of(api, job) - 7, signals - 7) > 15
    np.testing.assert_allclose(signals_of(api, job), signals, atol=4)


def test_a_wrong_length_is_refused_with_lengths_that_fit(api):
    sensor = create_sensor(api, header=HEADER)
    for length, words in [
        (100, "such as 84 (2 frames) or 126 (3 frames)"),
        (0, "such as 42 (1 frame) or 84 (2 frames)"),
        (32, "fits frames without a header"),
    ]:
        reply = api.post(f"/v1/sensors/{sensor['id']}/frames", content=bytes(length))
        assert reply.status_code == 422
        assert words in reply.json()["detail"]
    assert api.get("/v1/jobs").json()["items"] == []


def test_a_header_or_code_that_cannot_be_is_refused_by_frame(api):
    sensor = create_sensor(
        api, header=["norm"], quantizer={"kind": "custom", "thresholds": [-1, 1]}
    )
    good = struct.pack("<f", 1) + bytes(64)
    for bad, words in [
        (struct.pack("<f", np.nan) + bytes(64), "frames[1].norm is nan"),
        (struct.pack("<f", -2) + bytes(64), "frames[1].norm is -2"),
        (struct.pack("<f", 1) + b"\xff" * 64, "frames[1].codes[0] is 3; expected 0 to 2"),
    ]:
        reply = api.post(f"/v1/sensors/{sensor['id']}/frames", content=good + bad)
        assert reply.status_code == 422
        assert words in reply.json()["detail"]


def test_a_faulty_definition_is_refused_by_field(api):
    for fields, pointer in [
        ({"header": ["norm", "mean"]}, "/header"),
        ({"header": ["mean", "mean"]}, "/header"),
        ({"bit_order": "big"}, "/bit_order"),
        ({"dev_eui": "70B3"}, "/dev_eui"),
        ({"f_port": 2}, "/f_port"),
        ({"prior_id": "prior_unknown"}, "/prior_id"),
        ({"learn": True, "solver": {"name": "qiht", "sparsity": 3}}, "/learn"),
        ({"learn": True, "basis": {"kind": "dct"}}, "/learn"),
        ({"webhook_url": "https://hooks.test/"}, "/webhook_url"),
        ({"frames": []}, "/frames"),
    ]:
        reply = api.post("/v1/sensors", json={"sensing": SENSING, **fields})
        assert reply.status_code == 422, fields
        assert reply.json()["errors"][0]["pointer"] == pointer
    assert api.get("/v1/sensors").json()["items"] == []


def test_sensors_and_their_jobs_are_listed(api):
    first, second = (create_sensor(api, name=name) for name in ("<b>Pumpe ü</b>", "two"))
    jobs = [post_frames(api, sensor, [bytes(32)])["id"] for sensor in (first, second, first)]

    page = api.get("/v1/sensors", params={"limit": 1}).json()
    rest = api.get("/v1/sensors", params={"cursor": page["next_cursor"]}).json()
    of_first = api.get("/v1/jobs", params={"sensor_id": first["id"]}).json()["items"]

    listed = [sensor | {"health": first["health"]} for sensor in page["items"] + rest["items"]]
    assert listed == [second, first]
    assert api.get(f"/v1/sensors/{first['id']}").json()["name"] == "<b>Pumpe ü</b>"
    assert [job["id"] for job in of_first] == [jobs[2], jobs[0]]


@pytest.mark.parametrize("learn", [False, True])
def test_a_deleted_sensor_takes_no_frames_but_its_jobs_are_decoded(api, work, valkey, learn):
    sensor, signals = create_sensor(api, learn=learn), sparse_signals(2)
    jobs = [post_frames(api, sensor, [frame]) for frame in frames_of(sensor, signals)]
    url = f"/v1/sensors/{sensor['id']}"

    assert api.delete(url).status_code == 204
    work()

    for reply in (
        api.get(url),
        api.delete(url),
        api.post(f"{url}/reset"),
        api.post(f"{url}/frames", content=bytes(32)),
        api.post(f"{url}/frames", content=bytes(5)),
    ):
        assert reply.status_code == 404
    assert mean_snr([signals_of(api, job)[0] for job in jobs], signals) > 20
    for job in jobs:
        api.delete(f"/v1/jobs/{job['id']}")
    assert valkey.redis.hget("qcs:usage:default", "bytes") == b"0"
    assert valkey.redis.keys("*sensor*") == []


def test_a_sensor_keeps_its_uploaded_matrix(api, work):
    values, signals = np.random.default_rng(0).standard_normal((200, 64)), sparse_signals()
    file = io.BytesIO()
    np.save(file, values)
    matrix = api.post("/v1/matrices", content=file.getvalue()).json()
    sensor = create_sensor(api, sensing={"kind": "uploaded", "matrix_id": matrix["id"]})

    job = post_frames(api, sensor, frames_of(sensor, signals, matrix=Matrix(values)))
    work()

    assert sensor["frame_bytes"] == 25
    assert mean_snr(signals_of(api, job), signals) > 20
    assert api.delete(f"/v1/matrices/{matrix['id']}").status_code == 409
    api.delete(f"/v1/sensors/{sensor['id']}")
    assert api.delete(f"/v1/matrices/{matrix['id']}").status_code == 204
