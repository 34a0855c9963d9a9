import json
import threading

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from service.runtime.launch import launch
from tests.support.jobs import eventually, job_request, sparse_signals
from tests.support.receiver import in_turn
from tests.support.sensors import create_sensor, frames_of, post_frames
from tests.support.services import http_client
from workers.webhooks.delivery import MAX_UNDER_WAY_PER_RECEIVER


@pytest.fixture
def start(start_api):
    def start(*receivers, **settings):
        hosts = [receiver.host for receiver in receivers]
        return start_api(**{"webhook_hosts": hosts, "webhook_retry_seconds": [0, 0], **settings})

    return start


def secret_of(api):
    return api.get("/v1/webhooks/secret").json()["secret"]


def submit(api, receiver):
    return api.post("/v1/jobs", json=job_request(webhook_url=f"{receiver.url}/hook?a=1")).json()


def canceled_job(api, receiver):
    return api.post(f"/v1/jobs/{submit(api, receiver)['id']}/cancel").json()


def delivery(api, job, when=lambda state: state["status"] != "pending"):
    def reached():
        state = api.get(f"/v1/jobs/{job['id']}").json().get("webhook")
        return state and when(state) and state

    return eventually(reached)


def test_a_finished_job_arrives_with_its_result_and_a_standard_signature(start, receive, work):
    receiver = receive()
    api = start(receiver)
    job = submit(api, receiver)
    assert (job["webhook"]["status"], job["webhook"]["attempts"]) == ("pending", 0)

    work()
    state = delivery(api, job)

    [call] = receiver.calls
    event = Webhook(secret_of(api)).verify(call.body, call.headers)
    assert (call.path, event["type"], event["data"]["id"]) == (
        "/hook?a=1",
        "job.succeeded",
        job["id"],
    )
    assert event["data"]["result"] == api.get(f"/v1/jobs/{job['id']}").json()["result"]
    assert (state["status"], state["attempts"], state["error"]) == ("delivered", 1, None)
    assert state["delivered_at"]
    assert state["next_attempt_at"] is None
    with pytest.raises(WebhookVerificationError):
        Webhook(secret_of(api)).verify(call.body + b" ", call.headers)


def test_a_sensors_jobs_are_sent_and_a_long_result_is_left_out(start, receive, work, monkeypatch):
    monkeypatch.setattr("workers.webhooks.delivery.MAX_RESULT_BYTES", 100)
    receiver = receive()
    api = start(receiver)
    sensor = create_sensor(api, webhook_url=receiver.url, header=["counter"])
    job = post_frames(api, sensor, frames_of(sensor, sparse_signals(), counter=9))

    work()
    delivery(api, job)

    data = json.loads(receiver.calls[0].body)["data"]
    assert (data["sensor_id"], data["counters"]) == (sensor["id"], [9])
    assert (data["status"], data["result"]) == ("succeeded", None)


def test_retries_are_one_message_and_wait_their_turn(start, receive):
    receiver = receive(in_turn(500, None, (429, {"Retry-After": "1"}), 200))
    api = start(receiver, webhook_retry_seconds="0,0.3,0")

    state = delivery(api, canceled_job(api, receiver))

    assert (state["status"], state["attempts"], state["error"]) == ("delivered", 4, None)
    assert len({(call.headers["webhook-id"], call.body) for call in receiver.calls}) == 1
    times = [call.time for call in receiver.calls]
    assert times[2] - times[1] >= 0.29
    assert times[3] - times[2] >= 0.99


@pytest.mark.parametrize(("status", "attempts"), [(500, 3), (410, 1), (307, 3)])
def test_delivery_ends_at_the_last_retry_or_at_410_and_follows_no_redirect(
    start, receive, status, attempts
):
    elsewhere = receive()
    receiver = receive(in_turn((status, {"Location": elsewhere.url, "Set-Cookie": "a=b"})))
    api = start(receiver, elsewhere)

    state = delivery(api, canceled_job(api, receiver))

    assert (state["status"], state["attempts"]) == ("failed", attempts)
    assert f"answered {status}" in state["error"]
    assert (len(receiver.calls), elsewhere.calls) == (attempts, [])
    assert "cookie" not in receiver.calls[-1].headers


def test_a_delivery_under_way_survives_the_death_of_everything(start, receive, valkey):
    killed = threading.Event()
    receiver = receive(lambda call: 200 if killed.is_set() else killed.wait(60) and None)
    settings = {"webhook_hosts": receiver.host, "webhook_timeout_seconds": 60}
    with launch("api", redis_url=valkey.url, **settings) as first, http_client(first.url) as api:
        job, secret = canceled_job(api, receiver), secret_of(api)
        eventually(lambda: receiver.calls)
        first.process.kill()
    killed.set()
    valkey.kill()
    valkey.start()
    # As if the dead process's lease had run out.
    [outbox], [lane] = valkey.redis.keys("qcs:outbox:*"), valkey.redis.zrange("qcs:lanes", 0, -1)
    valkey.redis.zincrby(outbox, -65_000, job["id"])
    valkey.redis.zincrby("qcs:lanes", -65_000, lane)

    state = delivery(start(receiver), job)

    assert (state["status"], state["attempts"]) == ("delivered", 2)
    lost, again = receiver.calls
    assert Webhook(secret).verify(again.body, again.headers)["type"] == "job.canceled"
    assert again.headers["webhook-id"] == lost.headers["webhook-id"]


def test_a_hung_receiver_delays_neither_decoding_nor_other_receivers(start, receive, work):
    answer = threading.Event()
    hung, quick = receive(lambda call: answer.wait(60) and 200), receive()
    api = start(hung, quick, webhook_timeout_seconds=60)
    stuck = [canceled_job(api, hung) for _ in range(12)]
    eventually(lambda: len(hung.calls) == MAX_UNDER_WAY_PER_RECEIVER)

    job = submit(api, quick)
    work()

    assert delivery(api, job)["status"] == "delivered"
    assert len(hung.calls) == MAX_UNDER_WAY_PER_RECEIVER
    answer.set()
    assert {delivery(api, job)["attempts"] for job in stuck} == {1}


def test_two_servers_deliver_each_webhook_once(start, receive, valkey):
    receiver = receive()
    api, _ = start(receiver), start(receiver)

    for job in [canceled_job(api, receiver) for _ in range(12)]:
        delivery(api, job)

    assert len(receiver.calls) == len({call.headers["webhook-id"] for call in receiver.calls}) == 12
    assert valkey.redis.keys("qcs:outbox:*") == valkey.redis.keys("qcs:lanes") == []


def test_a_pending_delivery_keeps_its_job_until_that_is_deleted(start, receive, valkey):
    receiver = receive(in_turn(500))
    api = start(receiver, webhook_retry_seconds=[3600], retention_seconds=0.001)
    job = canceled_job(api, receiver)

    state = delivery(api, job, when=lambda state: state["error"])

    assert api.get(f"/v1/jobs/{job['id']}").json()["expires_at"] > state["next_attempt_at"]
    api.delete(f"/v1/jobs/{job['id']}")
    api.delete(f"/v1/jobs/{submit(api, receiver)['id']}")
    assert valkey.redis.keys("qcs:outbox:*") == valkey.redis.keys("qcs:lanes") == []


def test_after_a_rotation_both_secrets_verify_for_a_time(start, receive, valkey):
    receiver = receive()
    api = start(receiver)
    old = secret_of(api)
    new, retried = (
        api.post("/v1/webhooks/secret/rotate", headers={"Idempotency-Key": "1"}).json()["secret"]
        for _ in range(2)
    )
    delivery(api, canceled_job(api, receiver))
    valkey.redis.hincrby("qcs:webhook-secret:default", "previous_until", -86_400_000)
    delivery(api, canceled_job(api, receiver))

    assert old != new == retried == secret_of(api)
    during, after = receiver.calls
    for secret, call in [(old, during), (new, during), (new, after)]:
        assert Webhook(secret).verify(call.body, call.headers)["type"] == "job.canceled"
    with pytest.raises(WebhookVerificationError):
        Webhook(old).verify(after.body, after.headers)
