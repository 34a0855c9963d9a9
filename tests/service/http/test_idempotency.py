import json
from concurrent.futures import ThreadPoolExecutor

import httpx

from service.api.jobs import submission
from service.api.sensors import intake
from tests.support.jobs import SENSING, job_request, sparse_signals
from tests.support.sensors import create_sensor

KEY = {"Idempotency-Key": "one"}


def creations(api):
    """For each route that creates: its path, its list, a body and another body."""
    sensor = create_sensor(api)["id"]
    jobs = [json.dumps(job_request(sparse_signals(seed=seed))) for seed in (1, 2)]
    sensors = [json.dumps({"sensing": SENSING, "name": name}) for name in "ab"]
    return [
        ("/v1/jobs", "/v1/jobs", *jobs),
        (f"/v1/sensors/{sensor}/frames", "/v1/jobs", bytes(32), b"\x01" * 32),
        ("/v1/sensors", "/v1/sensors", *sensors),
        ("/v1/matrices", "/v1/matrices", "0.5,2\n3,-4\n1,5", "0.7,2\n3,-4\n1,5"),
    ]


def count(api, listing):
    return len(api.get(listing).json()["items"])


def test_racing_copies_on_two_servers_create_one_thing(start_api):
    servers = [start_api(), start_api()]
    api = servers[0]
    for path, listing, body, _ in creations(api):
        before = count(api, listing)
        with ThreadPoolExecutor(6) as pool:
            copies = [pool.submit(s.post, path, content=body, headers=KEY) for s in servers * 3]
        replies = [copy.result() for copy in copies]

        assert len({(r.status_code, r.json()["id"], r.headers["location"]) for r in replies}) == 1
        assert sum("idempotent-replayed" not in reply.headers for reply in replies) == 1
        assert count(api, listing) == before + 1


def test_another_body_is_refused_and_a_removed_thing_is_not_created_again(api):
    for path, listing, body, other in creations(api):
        before = count(api, listing)
        first = api.post(path, content=body, headers=KEY)

        reused = api.post(path, content=other, headers=KEY)
        api.delete(first.headers["location"])
        late = api.post(path, content=body, headers=KEY)

        assert reused.status_code == 422
        assert reused.json()["errors"][0]["parameter"] == "Idempotency-Key"
        assert late.status_code == 410
        assert first.json()["id"] in late.json()["detail"]
        assert count(api, listing) == before


def test_a_refused_request_does_not_use_up_its_key(api):
    for path, _, body, _ in creations(api):
        assert api.post(path, content=b"no", headers=KEY).is_client_error
        assert api.post(path, content=body, headers=KEY).is_success


def test_a_retry_after_a_crash_gets_the_finished_job(api, work, valkey):
    request = job_request()
    first = api.post("/v1/jobs", json=request, headers=KEY).json()
    work()
    valkey.kill()
    valkey.start()

    retry = api.post("/v1/jobs", json=request, headers={"Idempotency-Key": '"one"'})

    assert retry.status_code == httpx.codes.OK
    assert (retry.json()["id"], retry.json()["attempts"]) == (first["id"], 1)
    assert retry.json()["result"]["frames"]
    [receipt] = valkey.redis.keys("qcs:receipt:*")
    assert valkey.redis.ttl(receipt) > 24 * 3600


def test_a_retry_is_replayed_after_what_it_named_is_gone(api, work):
    """The cached description of a sensor or matrix is gone too, as after a restart."""
    matrix = api.post("/v1/matrices", content="0.5,2\n3,-4\n1,5").json()["id"]
    sensor = create_sensor(api)["id"]
    source = api.post("/v1/jobs", json=job_request()).json()["id"]
    work()
    job = {"sensing": {"kind": "uploaded", "matrix_id": matrix}, "frames": [{"codes": [1, 0, 1]}]}
    for path, body, named in (
        ("/v1/jobs", json.dumps(job), f"/v1/matrices/{matrix}"),
        (f"/v1/sensors/{sensor}/frames", bytes(32), f"/v1/sensors/{sensor}"),
        ("/v1/priors", json.dumps({"job_id": source}), f"/v1/jobs/{source}"),
    ):
        first = api.post(path, content=body, headers=KEY)
        work()
        assert api.delete(named).status_code == 204
        submission._known.clear()
        intake._known.clear()

        retry = api.post(path, content=body, headers=KEY)

        assert retry.json()["id"] == first.json()["id"]
        assert retry.headers["idempotent-replayed"] == "true"
        assert api.post(path, content=body, headers={"Idempotency-Key": "new"}).is_client_error
        api.delete(first.headers["location"])
        assert api.post(path, content=body, headers=KEY).status_code == 410


def test_each_sensor_has_keys_of_its_own(api):
    paths = [f"/v1/sensors/{create_sensor(api)['id']}/frames" for _ in range(2)]
    assert len({api.post(p, content=bytes(32), headers=KEY).json()["id"] for p in paths}) == 2


def test_an_empty_or_overlong_key_is_refused(api):
    for key in ("", "k" * 256):
        reply = api.post("/v1/jobs", json=job_request(), headers={"Idempotency-Key": key})
        assert reply.status_code == 422
        assert reply.json()["detail"].startswith("Idempotency-Key")
