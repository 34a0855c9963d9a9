import base64
import json
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from unittest.mock import Mock

import pytest

from qcs_client import Service
from service.cli.main import main
from service.mqtt.bridge import Bridge
from service.mqtt.inbox import Delivery, Inbox
from service.mqtt.state import State
from service.mqtt.topics import FrameFeed
from tests.support.access import bearer
from tests.support.history import RATE, at
from tests.support.jobs import eventually, sparse_signals
from tests.support.mosquitto import OldBroker
from tests.support.receiver import Receiver
from tests.support.sensors import create_sensor, frames_of, mean_snr, packets_of, waves
from workers.store.catalogue.keys import KeyStore


def jobs_at(api, count):
    def listed():
        jobs = api.get("/v1/jobs").json()["items"][::-1]
        return len(jobs) >= count and jobs

    return eventually(listed)


def refused(folder):
    with closing(sqlite3.connect(folder / "state.db", timeout=60)) as state:
        return state.execute("SELECT payload, reason FROM refused").fetchall()


def test_frames_and_both_servers_uplinks_come_back_as_results(api, work, broker, start_bridge):
    sensor, signals = create_sensor(api, id="hall:2.pump-3", dev_eui="00" * 8), sparse_signals(4)
    frames = frames_of(sensor, signals)
    texts = [base64.b64encode(frame).decode() for frame in frames]
    things_stack = {
        "end_device_ids": {"dev_eui": sensor["dev_eui"]},
        "uplink_message": {"f_port": 1, "f_cnt": 3, "frm_payload": texts[2]},
    }
    chirpstack = {"deviceInfo": {"devEui": sensor["dev_eui"]}, "fPort": 1, "data": texts[3]}
    bridge = start_bridge(broker, api.base_url, "--results").logged("subscribed")

    with broker.listening("qcs/sensors/hall:2.pump-3/results") as next_message:
        broker.publish(f"qcs/sensors/{sensor['id']}/frames", frames[:1])
        broker.publish(f"qcs/sensors/{sensor['id']}/frames", frames[1:2], qos=0)
        jobs_at(api, 2)
        broker.publish("v3/app@ttn/devices/pump/up", [json.dumps(things_stack)])
        broker.publish("application/1/device/0000000000000000/event/up", [json.dumps(chirpstack)])
        ids = [job["id"] for job in jobs_at(api, 4)]
        work()
        results = {job["id"]: job for job in (json.loads(next_message().payload) for _ in ids)}

    assert mean_snr([results[id]["result"]["frames"][0]["signal"] for id in ids], signals) > 20
    bridge.process.terminate()
    assert bridge.process.wait(30) == 0


def test_packets_with_a_time_in_their_topic_reach_the_history_and_their_result_has_it(
    site, broker, start_bridge
):
    sensor = site.sensor(packet_bytes=12, packet_wait_seconds=1, name="pump")
    start_bridge(broker, site.http.base_url, "--results").logged("subscribed")

    topic = f"qcs/sensors/{sensor['id']}/frames/2026-03-01T12:00:04Z"
    with broker.listening(f"qcs/sensors/{sensor['id']}/results") as next_message:
        broker.publish(topic, packets_of(sensor, waves(1))[:0:-1])
        eventually(lambda: site.work() or site.health(sensor)["frames_received"])
        job = json.loads(next_message().payload)

    assert (job["sensor_name"], job["start_time"], job["sample_rate"]) == ("pump", at(4), RATE)
    assert mean_snr(site.samples(sensor, start=at(4), end=at(6)).T, waves(1)) > 5


def test_own_ids_work_in_topics_and_in_a_key_for_some_sensors(
    start_api, valkey, broker, start_bridge, tmp_path
):
    ids, keys = ["ward-3.bed_7", "70:B3:D5", "a..b.", "007"], KeyStore(valkey.redis)
    api = start_api()
    api.headers.update(bearer(keys.create()[0]))
    sensors = [create_sensor(api, id=id) for id in [*ids, "ward-3"]]
    [frame] = frames_of(sensors[0], sparse_signals(1))
    key = keys.create(scope="submit", sensors=ids)[0]
    start_bridge(broker, api.base_url, api_key=key).logged("subscribed")

    for id in ["ward-3", *ids]:
        broker.publish(f"qcs/sensors/{id}/frames", [frame])

    assert [job["sensor_id"] for job in jobs_at(api, 4)] == ids
    assert len(refused(tmp_path)) == 1


def test_a_refused_message_is_kept_and_holds_up_no_other(api, broker, start_bridge, tmp_path):
    sensor = create_sensor(api)
    start_bridge(broker, api.base_url, "--frames", "plant/+/{sensor}").logged("subscribed")

    broker.publish(f"plant/hall/{sensor['id']}", [b"short"])
    broker.publish("plant/hall/sensor_unknown", [b"stray"])
    broker.publish("plant/hall/..", [b"dots"])
    broker.publish(f"plant/hall/{sensor['id']}/{'!' * 22_000}", [b"long"])
    broker.publish(f"plant/hall/{sensor['id']}", [bytes(32)] * 2)

    assert len(jobs_at(api, 2)) == 2  # frames that are alike are not taken for one message
    payloads, reasons = zip(*refused(tmp_path), strict=True)
    assert payloads == (b"short", b"stray", b"dots", b"long")
    assert "multiple of 32" in reasons[0]


def test_a_wrong_address_takes_nothing_off_the_broker(api, broker, start_bridge, tmp_path):
    sensor = create_sensor(api)
    with Receiver(lambda call: 404) as other:
        bridge = start_bridge(broker, other.url).logged("subscribed")
        broker.publish(f"qcs/sensors/{sensor['id']}/frames", [bytes(32)], retain=True)
        bridge.logged("waits for the service").process.terminate()
        assert bridge.process.wait(30) == 0

    start_bridge(broker, api.base_url).logged("subscribed")
    broker.publish(f"qcs/sensors/{sensor['id']}/frames", [bytes(64)])

    # The retained copy, which the second subscription brings, is no new frame.
    assert [job["frame_count"] for job in jobs_at(api, 2)] == [1, 2]
    assert refused(tmp_path) == []


def test_a_shared_subscription_takes_frames_and_uplinks(api, broker, start_bridge):
    sensor = create_sensor(api, dev_eui="00" * 8)
    data = base64.b64encode(bytes(32)).decode()
    uplink = {"deviceInfo": {"devEui": sensor["dev_eui"]}, "fPort": 1, "data": data}
    flags = "--frames", "$share/g/plant/{sensor}", "--chirpstack", "$share/g/lora/+"
    start_bridge(broker, api.base_url, *flags).logged("subscribed")

    broker.publish(f"plant/{sensor['id']}", [bytes(32)])
    broker.publish("lora/1", [json.dumps(uplink)])

    assert [job["sensor_id"] for job in jobs_at(api, 2)] == [sensor["id"]] * 2


def test_a_fault_of_the_bridge_s_own_sets_only_its_message_aside(api, tmp_path):
    class Faulty(FrameFeed):
        def post_for(self, topic):
            if topic == "bad":
                raise RecursionError
            stop.set()
            return super().post_for(topic)

    sensor, stop = create_sensor(api), threading.Event()
    with closing(State(tmp_path / "state.db")) as state, Service(str(api.base_url)) as service:
        inbox, flags = Inbox(state, "session"), {"is_resent": False, "is_retained": False}
        for topic in ("bad", sensor["id"]):
            inbox.keep(Delivery(topic=topic, payload=bytes(32), packet_id=None, **flags))
        parts = {"broker": Mock(), "service": service, "state": state, "inbox": inbox}
        Bridge(**parts, feeds=[Faulty("{sensor}")], owes_results=False, stop=stop).run()

    assert (len(jobs_at(api, 1)), refused(tmp_path)) == (1, [(bytes(32), "RecursionError()")])


@pytest.mark.parametrize("is_old", [False, True])
def test_a_result_over_the_broker_s_limit_is_named_and_holds_up_no_other(
    api, work, start_broker, start_bridge, tmp_path, is_old
):
    broker = start_broker("allow_anonymous true", "max_packet_size 8000")
    large, small = create_sensor(api), create_sensor(api)
    frames = frames_of(large, sparse_signals(12))

    with OldBroker(broker) as old, broker.listening("qcs/sensors/+/results") as next_message:
        bridge = start_bridge(old if is_old else broker, api.base_url, "--results")
        bridge.logged("subscribed")
        broker.publish(f"qcs/sensors/{large['id']}/frames", [b"".join(frames)])
        broker.publish(f"qcs/sensors/{small['id']}/frames", frames[:1])
        ids = [job["id"] for job in jobs_at(api, 2)]
        work()
        assert json.loads(next_message().payload)["id"] == ids[1]
        bridge.logged("result set aside")
        broker.publish(f"qcs/sensors/{large['id']}/frames", [b"".join(frames * 2)])
        jobs_at(api, 3)
        work()
        bridge.logged("result set aside", 2)

    assert ids[0] in refused(tmp_path)[0][1]
    assert bridge.log().count("connection to the broker lost") == (3 if is_old else 0)
    assert ("no MQTT 5" in bridge.log()) == is_old


def test_a_denied_result_is_named_and_published_once_it_is_allowed(
    api, work, start_broker, start_bridge, tmp_path
):
    rules = tmp_path / "rules"
    rules.write_text("topic qcs/sensors/+/frames\ntopic read qcs/#\n")
    broker, sensor = start_broker("allow_anonymous true", f"acl_file {rules}"), create_sensor(api)
    bridge = start_bridge(broker, api.base_url, "--results").logged("subscribed")

    with broker.listening("qcs/sensors/+/results") as next_message:
        broker.publish(f"qcs/sensors/{sensor['id']}/frames", frames_of(sensor, sparse_signals(1)))
        [job] = jobs_at(api, 1)
        work()
        bridge.logged("broker denied a result").logged("Not authorized")
        rules.write_text("topic qcs/#\n")
        broker.process.send_signal(signal.SIGHUP)
        assert json.loads(next_message().payload)["id"] == job["id"]


def test_the_bridge_starts_without_the_solvers():
    code = "import sys, service.cli.actions.mqtt; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_it_logs_in_over_tls_and_names_what_is_wrong(api, start_broker, start_bridge, tmp_path):
    certificate, key, users = (tmp_path / name for name in ("cert.pem", "key.pem", "users"))
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run([*request.split(), *names], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "qcs", "secret"], check=True)
    broker = start_broker(f"certfile {certificate}", f"keyfile {key}", f"password_file {users}")
    login = broker, api.base_url, "--broker", f"mqtts://qcs@127.0.0.1:{broker.port}"

    for flags, words in [([], "verify failed"), (["--ca-file", certificate], "Not authorized")]:
        bridge = start_bridge(*login, *flags, mqtt_password="wrong")
        assert (bridge.process.wait(60), words in bridge.log()) == (1, True)
    start_bridge(*login, "--ca-file", certificate, mqtt_password="secret").logged("subscribed")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--broker http://127.0.0.1", "mqtt://HOST"),
        ("--frames plant/frames", "{sensor} as one of its levels"),
        ("--frames $share/{sensor}/frames", "$share/GROUP/TOPIC"),
        ("--frames $share/g/a/{sensor} --results a/{sensor}", "that frames come from"),
        ("--chirpstack a/#/b", "not a topic filter"),
        ("--results qcs/sensors/{sensor}/frames/out", "that frames come from"),
        ("--ca-file ca.pem", "mqtts://"),
    ],
)
def test_a_wrong_flag_is_named(capsys, start_broker, api, flags, words):
    broker = f"127.0.0.1:{start_broker().port}"
    assert main(["mqtt", "--broker", broker, "--url", str(api.base_url), *flags.split()]) == 2
    assert words in capsys.readouterr().err
