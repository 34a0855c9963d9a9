"""Whatever is killed, each frame that the broker has kept becomes exactly one job."""

import json
import struct
import threading

import pytest

from service.runtime.launch import launch
from tests.support.jobs import eventually
from tests.support.mosquitto import OldBroker
from tests.support.programs import free_port
from tests.support.receiver import Receiver, relay_to
from tests.support.sensors import create_sensor
from tests.support.services import http_client


def send(broker, sensor, counters, **options):
    frames = [struct.pack("<H", counter) + bytes(range(32)) for counter in counters]
    broker.publish(f"qcs/sensors/{sensor['id']}/frames", frames, **options)


def counters_at(api):
    jobs = api.get("/v1/jobs", params={"limit": 1000}).json()["items"]
    return [counter for job in reversed(jobs) for counter in job["counters"]]


def assert_each_once(api, count):
    eventually(lambda: count - 1 in counters_at(api))
    assert counters_at(api) == list(range(count))


def test_the_bridge_is_killed_between_storing_a_frame_and_acknowledging_it(
    api, broker, start_bridge
):
    sensor, stored = create_sensor(api, header=["counter"]), threading.Event()

    def lose_the_tenth_answer(call):
        answer = relay_to(api)(call)
        return stored.set() if call.body[:1] == b"\x09" else answer

    with Receiver(lose_the_tenth_answer) as relay:
        bridge = start_bridge(broker, relay.url).logged("subscribed")
        send(broker, sensor, range(30))
        assert stored.wait(60)
        bridge.kill()
    send(broker, sensor, range(30, 60))
    start_bridge(broker, api.base_url)

    assert_each_once(api, 60)


def test_the_broker_is_killed_and_goes_back_to_what_it_had_saved(api, broker, start_bridge):
    sensor, may_pass = create_sensor(api, header=["counter"]), threading.Event()

    with Receiver(lambda call: relay_to(api)(call) if may_pass.is_set() else 503) as relay:
        bridge = start_bridge(broker, relay.url).logged("subscribed")
        send(broker, sensor, range(50))
        broker.save()
        may_pass.set()
        eventually(lambda: len(counters_at(api)) > 5)
        broker.kill()
        broker.start()
        bridge.logged("subscribed", 2)
        send(broker, sensor, range(50, 60))

        assert_each_once(api, 60)


@pytest.mark.parametrize("is_old", [False, True])
def test_retained_and_qos_0_messages_outlast_a_stop_while_the_service_is_away(
    api, broker, start_bridge, is_old
):
    sensor = create_sensor(api, header=["counter"])
    send(broker, sensor, [0], retain=True)

    with OldBroker(broker, refusal=b"") as old, Receiver(lambda call: 503) as away:
        reached = old if is_old else broker
        bridge = start_bridge(reached, away.url).logged("waits for the service")
        with broker.listening("#") as next_message:  # to know that the broker has sent them on
            send(broker, sensor, range(1, 20), qos=0)
            while next_message().payload[0] != 19:
                pass
        bridge.process.terminate()
        assert bridge.process.wait(30) == 0
        assert "messages wait for the next start" in bridge.log()

        start_bridge(reached, api.base_url).logged("subscribed")
        send(broker, sensor, [20])
        assert_each_once(api, 21)


def test_the_service_is_killed(api, valkey, broker, start_bridge):
    sensor = create_sensor(api, header=["counter"])
    settings = {"redis_url": valkey.url, "port": free_port()}

    with launch("api", **settings) as first:
        bridge = start_bridge(broker, first.url).logged("subscribed")
        send(broker, sensor, range(100))
        eventually(lambda: counters_at(api))
        first.process.kill()
        valkey.kill()
    send(broker, sensor, range(100, 120))
    bridge.logged("waits for the service")
    valkey.start()

    with launch("api", **settings) as second, http_client(second.url) as http:
        assert_each_once(http, 120)


def test_a_result_is_published_by_the_run_after_the_one_that_took_its_frame(
    api, work, broker, start_bridge
):
    sensor = create_sensor(api, header=["counter"])
    bridge = start_bridge(broker, api.base_url, "--results").logged("subscribed")
    send(broker, sensor, range(2))
    eventually(lambda: counters_at(api) == [0, 1])
    bridge.kill()
    work()

    with broker.listening(f"qcs/sensors/{sensor['id']}/results") as next_message:
        start_bridge(broker, api.base_url, "--results")
        jobs = [json.loads(next_message().payload) for _ in range(2)]

    assert sorted(job["counters"] for job in jobs) == [[0], [1]]
    assert len(jobs[0]["result"]["frames"][0]["signal"]) == 64
