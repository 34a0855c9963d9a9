"""The events follow `messages.proto` of The Things Stack and `integration.proto` of ChirpStack."""

import base64

import pytest

from tests.support.jobs import SENSING, sparse_signals
from tests.support.sensors import create_sensor, frames_of, mean_snr, signals_of

TIME = "2026-03-01T10:20:30.123456789Z"


def present(**fields):
    return {name: value for name, value in fields.items() if value}


def things_stack(api, data, *, count=0, session=1, port=1, eui="70B3D57ED00000AB", locked=False):
    uplink = present(
        session_key_id=base64.b64encode(bytes([session] * 16)).decode(),
        f_port=port,
        f_cnt=count,
        frm_payload=base64.b64encode(data).decode(),
        rx_metadata=[{"gateway_ids": {"gateway_id": "roof"}, "rssi": -80}],
        received_at=TIME,
        app_s_key=locked and {"encrypted_key": "AAAA"},
    )
    device = {"device_id": "pump", "dev_eui": eui, "dev_addr": "260B0001"}
    event = {"end_device_ids": device, "received_at": TIME, "uplink_message": uplink}
    return api.post("/v1/lorawan/the-things-stack", json=event)


def chirpstack(api, data, *, count=0, session=1, port=1, eui="70B3D57ED00000AB", locked=False):
    event = present(
        deduplicationId=f"{session:08x}-0000-4000-8000-{count:012x}",
        time=TIME.replace("Z", "+00:00"),
        deviceInfo={"deviceName": "pump", "devEui": eui.lower(), "tags": {}},
        devAddr="260b0001",
        fCnt=count,
        fPort=port,
        data=base64.b64encode(data).decode(),
        rxInfo=[{"gatewayId": "0016c001ff000001", "rssi": -80}],
        joinServerContext=locked and {"sessionKeyId": "01"},
    )
    return api.post("/v1/lorawan/chirpstack?event=up", json=event)


@pytest.fixture(params=[things_stack, chirpstack])
def uplink(request, api):
    return lambda data, **fields: request.param(api, data, **fields)


@pytest.fixture
def sensor(api):
    return create_sensor(api, dev_eui="70-b3-d5-7e-d0-00-00-ab", f_port=1)


def job_count(api):
    return len(api.get("/v1/jobs").json()["items"])


def test_an_uplink_becomes_one_job_however_often_it_comes(api, work, sensor, uplink):
    signals = sparse_signals(2)
    frame, other = frames_of(sensor, signals)

    first, copy = uplink(frame).json(), uplink(frame).json()
    work()

    assert (first["outcome"], copy["outcome"]) == ("accepted", "duplicate")
    assert (copy["job_id"], job_count(api)) == (first["job_id"], 1)
    job = api.get(f"/v1/jobs/{first['job_id']}").json()
    assert mean_snr(signals_of(api, job), signals[:1]) > 20
    assert job["sensor_id"] == sensor["id"]
    assert job["uplink"] == {
        "dev_eui": "70B3D57ED00000AB",
        "f_cnt": 0,
        "received_at": "2026-03-01T10:20:30.123456+00:00",
    }

    api.delete(f"/v1/jobs/{job['id']}")
    assert uplink(frame).json() == copy
    for new in (uplink(frame, count=1), uplink(frame, session=2), uplink(other)):
        assert new.json()["outcome"] == "accepted"


def test_what_holds_no_frames_is_ignored_and_what_cannot_be_used_is_refused(api, sensor, uplink):
    for reply in (uplink(b"", port=0), uplink(b"battery", port=2)):
        assert (reply.status_code, reply.json()["outcome"]) == (200, "ignored")
    for reply, status, words in [
        (uplink(bytes(31)), 422, "expected a multiple of 32"),
        (uplink(bytes(32), locked=True), 422, "still encrypted"),
        (uplink(bytes(32), eui="0" * 16), 404, "No sensor has the dev_eui 0000000000000000"),
    ]:
        assert reply.status_code == status
        assert words in reply.json()["detail"]
    assert job_count(api) == 0


def test_other_events_are_acknowledged(api, sensor):
    device = {"end_device_ids": {"device_id": "pump", "dev_eui": sensor["dev_eui"]}}
    copy_of_an_uplink = {"f_port": 1, "frm_payload": base64.b64encode(bytes(32)).decode()}
    for path, event in [
        ("the-things-stack/", {**device, "join_accept": {"session_key_id": "AQ=="}}),
        ("the-things-stack/up/normalized", {**device, "uplink_normalized": copy_of_an_uplink}),
        ("chirpstack?event=status", {"deviceInfo": {"devEui": "1" * 16}, "batteryLevel": 80}),
        ("chirpstack?event=a-future-kind", {}),
    ]:
        reply = api.post(f"/v1/lorawan/{path}", json=event)
        assert (reply.status_code, reply.json()["outcome"]) == (200, "ignored")
    assert job_count(api) == 0


def test_protocol_buffers_are_refused_with_the_remedy(api):
    binary = {"Content-Type": "application/octet-stream"}
    for path in ("the-things-stack", "chirpstack?event=up"):
        reply = api.post(f"/v1/lorawan/{path}", content=b"\n\x01a", headers=binary)
        assert reply.status_code == 415
        assert "to JSON" in reply.json()["detail"]


def test_a_device_has_one_sensor_at_a_time(api, sensor):
    rival = {"sensing": SENSING, "dev_eui": "70b3d57ed00000ab"}
    refusal = api.post("/v1/sensors", json=rival)
    assert refusal.status_code == 409
    assert sensor["id"] in refusal.json()["detail"]

    api.delete(f"/v1/sensors/{sensor['id']}")
    successor = create_sensor(api, **rival)
    job = api.get(f"/v1/jobs/{chirpstack(api, bytes(32)).json()['job_id']}").json()
    assert job["sensor_id"] == successor["id"]
