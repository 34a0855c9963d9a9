"""The events follow `messages.proto` of The Things Stack and `integration.proto` of ChirpStack."""

import base64
import itertools

import pytest
from structlog.testing import capture_logs

from tests.support.jobs import SENSING, sparse_signals
from tests.support.sensors import create_sensor, frames_of, mean_snr, packets_of, signals_of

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


def test_no_devices_fault_is_an_error_that_could_disable_the_webhook(api, sensor, uplink):
    create_sensor(api, dev_eui="1" * 16)
    with capture_logs() as lines:
        cases = [
            (uplink(b"", port=0), "no application payload"),
            (uplink(b"battery", port=2), "takes port 2"),
            (uplink(bytes(32), port=202, eui="1" * 16), "clock synchronization"),
            (uplink(bytes(31)), "expected a multiple of 32"),
            (uplink(bytes(32), locked=True), "still encrypted"),
            (uplink(bytes(32), eui="0" * 16), "No sensor has the dev_eui 0000000000000000"),
        ]
    for reply, words in cases:
        assert (reply.status_code, reply.json()["outcome"]) == (200, "ignored")
        assert words in reply.json()["reason"]
    assert job_count(api) == 0
    logged = [line["reason"] for line in lines if line["event"] == "uplink ignored"]
    assert logged == [reply.json()["reason"] for reply, _ in cases[1:]]
    metrics = api.get("/metrics").text
    for cause, count in {"other_port": 2, "bad_payload": 2, "unknown_device": 1}.items():
        assert f'qcs_uplinks_ignored_total{{cause="{cause}"}} {count}.0' in metrics


@pytest.mark.parametrize("marks", [{"simulated": True}, {}])
def test_a_second_simulated_uplink_is_no_duplicate(api, sensor, marks):
    event = marks | {
        "end_device_ids": {"device_id": "pump", "dev_eui": sensor["dev_eui"]},
        "uplink_message": {"f_port": 1, "frm_payload": base64.b64encode(bytes(32)).decode()},
    }
    for _ in range(2):
        assert api.post("/v1/lorawan/the-things-stack", json=event).json()["outcome"] == "accepted"
    assert job_count(api) == 2


def test_a_device_may_have_a_sensor_on_each_port(api, sensor, uplink):
    def sensor_on(port):
        job_id = uplink(bytes(32), port=port, count=next(counts)).json()["job_id"]
        return job_id and api.get(f"/v1/jobs/{job_id}").json()["sensor_id"]

    counts, device = itertools.count(), {"sensing": SENSING, "dev_eui": sensor["dev_eui"]}
    second, clock = (create_sensor(api, **device, f_port=port) for port in (2, 202))
    assert api.post("/v1/sensors", json=device | {"f_port": 2}).status_code == 409
    assert list(map(sensor_on, (1, 2, 3, 202))) == [sensor["id"], second["id"], None, clock["id"]]

    api.delete(f"/v1/sensors/{sensor['id']}")
    assert list(map(sensor_on, (1, 2))) == [None, second["id"]]


def test_packets_in_uplinks_make_one_frame(api, work, uplink):
    sensor = create_sensor(api, dev_eui="70B3D57ED00000AB", packet_bytes=12, packet_wait_seconds=60)
    packets = packets_of(sensor, sparse_signals())

    sent = [(7, packets[0]), (7, packets[0]), (8, packets[0]), *enumerate(packets[1:], 9)]
    answers = [uplink(packet, count=count).json() for count, packet in sent]
    work()

    outcomes = [answer["outcome"] for answer in answers]
    assert outcomes == ["accepted", "duplicate", "duplicate", "accepted", "accepted", "accepted"]
    [job] = api.get("/v1/jobs").json()["items"]
    assert {answer["job_id"] for answer in answers} == {job["id"]}
    assert job["uplink"]["f_cnt"] == 7
    assert mean_snr(signals_of(api, job), sparse_signals()) > 20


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


def test_a_sensor_for_every_port_shares_its_device_with_no_other(api, sensor):
    rival = {"sensing": SENSING, "dev_eui": "70b3d57ed00000ab"}
    refusal = api.post("/v1/sensors", json=rival)
    assert refusal.status_code == 409
    assert sensor["id"] in refusal.json()["detail"]

    api.delete(f"/v1/sensors/{sensor['id']}")
    successor = create_sensor(api, **rival)
    job = api.get(f"/v1/jobs/{chirpstack(api, bytes(32)).json()['job_id']}").json()
    assert job["sensor_id"] == successor["id"]
