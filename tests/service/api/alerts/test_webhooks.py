"""Alerts and results as a receiver gets them, whatever restarts."""

import json

import pytest
from standardwebhooks import Webhook

from tests.support.alerts import RATE, Machine
from tests.support.history import at
from tests.support.jobs import eventually
from tests.support.receiver import Receiver, in_turn
from tests.support.services import http_client, serving, worker_process
from workers.settings import Settings

LIMITS = [{"feature": "rms", "above": 10}]


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver


def delivered(machine, count):
    def done():
        events = machine.events()
        return [each["webhook"]["status"] for each in events] == ["delivered"] * count and events

    return eventually(done)


def test_silence_is_told_unasked_with_a_signature_and_a_retry_is_the_same(start_site, receiver):
    receiver.answer = in_turn(500, 204)
    site = start_site(webhook_hosts=[receiver.host], webhook_retry_seconds=[0])
    labels = {"name": "pump ü", "tags": {"site": "north"}}
    machine = Machine(site.http, alert_url=receiver.url, silent_after_seconds=0.3, **labels)
    machine.send([1])
    eventually(lambda: len(receiver.calls) == 2)
    [listed] = delivered(machine, 1)

    first, second = receiver.calls
    assert (first.body, first.headers["webhook-id"]) == (second.body, second.headers["webhook-id"])
    secret = site.http.get("/v1/webhooks/secret").json()["secret"]
    event = Webhook(secret).verify(second.body, second.headers)
    assert (event["type"], event["data"]) == ("alert.began", listed | {"webhook": None})
    assert (listed["state"], listed["sensor_name"], listed["tags"]) == ("silent", *labels.values())

    machine.send([1])
    eventually(lambda: len(receiver.calls) > 2)
    assert json.loads(receiver.calls[2].body)["type"] == "alert.ended"


def test_a_host_that_is_no_longer_listed_is_not_called(valkey, database_url, work, receiver):
    stores = {"redis_url": valkey.url, "database_url": database_url, "webhook_retry_seconds": []}
    with (
        serving(Settings(**stores, webhook_hosts=[receiver.host])) as url,
        http_client(url) as http,
    ):
        machine = Machine(http, alert_url=receiver.url, limits=LIMITS)
        machine.send([20])
    work(database_url=database_url)
    with (
        Receiver() as other,
        serving(Settings(**stores, webhook_hosts=[other.host])) as url,
        http_client(url) as machine.http,
    ):
        error = eventually(lambda: machine.events()[0]["webhook"]["error"])

    assert error.startswith(f"alert_url: {receiver.host} is not on the operator's list")
    assert receiver.calls == []


def test_the_services_own_outage_makes_no_sensor_silent(site, valkey):
    machine, brief = (Machine(site.http, silent_after_seconds=seconds) for seconds in (60, 0.1))
    machine.send([1])
    key, back = f"qcs:sensor:default:{machine.sensor['id']}", -600_000
    with valkey.redis.pipeline() as earlier:  # as if all had stood still for ten minutes
        earlier.hincrby(key, "last_seen", back).hincrby(key, "silent_at", back)
        earlier.zincrby("qcs:silences", back, f"default {machine.sensor['id']}")
        earlier.hincrby("qcs:sweep", "at", back).execute()
    brief.send([1])

    eventually(brief.events)
    assert machine.events() == []


def test_a_store_that_loses_its_data_neither_forgets_nor_repeats_an_alert(
    start_site, valkey, receiver
):
    receiver.answer = lambda call: 503
    site = start_site(webhook_hosts=[receiver.host], webhook_retry_seconds=[1000])
    machine = Machine(site.http, alert_url=receiver.url, limits=LIMITS, tags={"a": "b"})
    machine.send([20])
    site.work()
    eventually(lambda: machine.events()[0]["webhook"]["error"])
    name = f"default {machine.sensor['id']}"
    eventually(lambda: valkey.redis.zscore("qcs:save-later", f"alerts {name}") is None)
    eventually(lambda: not valkey.redis.exists("qcs:unsaved"))

    receiver.answer = lambda call: 204
    valkey.redis.flushall()
    machine.send([20] + [1] * 8)
    site.work()

    assert [event["number"] for event in delivered(machine, 2)] == [1, 2]
    assert machine.story() == ["limit began", "limit ended"]
    assert len({call.body for call in receiver.calls}) == 2


def test_several_workers_and_apis_tell_each_change_once_across_a_killed_store(
    start_site, valkey, database_url, receiver
):
    sites = [start_site(webhook_hosts=[receiver.host]) for _ in range(2)]
    fields = {"alert_url": receiver.url, "limits": LIMITS, "silent_after_seconds": 3600}
    machines = [Machine(each.http, **fields) for each in sites * 2]
    for values in ([20], [21], [1] * 4):
        for machine in machines:
            machine.send(values)
    sites[0].work()
    for machine in machines:
        delivered(machine, 1)
    valkey.kill()
    valkey.start()

    with worker_process(redis_url=valkey.url, database_url=database_url, workers=2):
        for value in [1] * 4 + [20] * 3:
            for machine in machines:
                machine.send([value])
        events = [event for machine in machines for event in delivered(machine, 3)]

    assert all(m.story() == ["limit began", "limit ended", "limit began"] for m in machines)
    told = [json.loads(call.body)["data"]["id"] for call in receiver.calls]
    assert sorted(told) == sorted(event["id"] for event in events)


@pytest.mark.parametrize("rate", [RATE, None])
def test_a_pushed_result_has_the_sensors_name_its_time_and_its_rate(start_site, receiver, rate):
    site = start_site(webhook_hosts=[receiver.host])
    machine = Machine(site.http, name="pump", webhook_url=receiver.url, sample_rate=rate)
    machine.send([1, 2], time=at(0.123456))
    machine.send([3])  # only a history can tell its time, from its counter
    site.work()
    eventually(lambda: len(receiver.calls) == 2)

    jobs = sorted((json.loads(call.body)["data"] for call in receiver.calls), key=lambda j: j["id"])
    expected = [("pump", at(0.123456), rate), ("pump", rate and at(2.123456), rate)]
    for found in (jobs, [site.job(job["id"]) for job in jobs]):
        assert [(j["sensor_name"], j["start_time"], j["sample_rate"]) for j in found] == expected
