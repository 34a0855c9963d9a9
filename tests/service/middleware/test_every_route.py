"""The routes come from the application, so a new one is tested without being named here."""

import base64

import pytest
from fastapi.routing import iter_route_contexts

from service.app import create_app
from tests.support.access import DEV_EUI, bearer, let_keys_settle, one_of_each, refusal, tenants
from tests.support.jobs import SENSING, job_request, sparse_signals
from tests.support.sensors import HEADER, frames_of, packets_of, waves
from workers.settings import Settings
from workers.store.catalogue.keys import KeyStore
from workers.store.leases import Leases

PUBLIC = {"/", "/healthz", "/readyz", "/docs", "/docs/oauth2-redirect", "/openapi.json"}
STATIC = ("/console", "/static-offline-docs")
ROUTES = sorted(
    (method, route.path)
    for route in iter_route_contexts(create_app(Settings()).routes)
    for method in route.methods or ["GET"]
)
GUARDED = [(m, path) for m, path in ROUTES if path not in PUBLIC and not path.startswith(STATIC)]
# What each scope may call. A new route is closed to both until it says otherwise with `allows`.
SECRET = ("GET", "/v1/webhooks/secret")
READ = {route for route in GUARDED if route[0] == "GET" and route != SECRET}
UPLINKS = {(method, path) for method, path in GUARDED if path.startswith("/v1/lorawan/")}
SUBMIT_TO_SENSOR = {
    ("POST", "/v1/sensors/{id}/frames"),
    ("POST", "/v1/sensors/{id}/uplinks"),
    *UPLINKS,
}
SUBMIT = {("POST", "/v1/jobs"), *SUBMIT_TO_SENSOR}
FRAME = bytes(SENSING["m"] // 8)


@pytest.fixture
def callers(valkey):
    return tenants(valkey, "alice", "bob")


@pytest.fixture
def owned(api, callers, work):
    ids = one_of_each(api, callers[0])
    work()
    return ids


def filled(path, owned):
    """A parameter that is not listed here is new, and somebody must decide whose it is."""
    id = owned[path.split("/")[2]] if "{id}" in path else None
    return path.replace(":path", "").format(id=id, name="ecg", path="up")


def body_for(method, path):
    """One that the route takes, so that only the caller can be the reason for a refusal."""
    if method == "PATCH":
        return {"json": {"name": "renamed"}}
    if method == "POST" and path.endswith("/uplinks"):
        return {"json": {"data": base64.b64encode(FRAME).decode()}}
    return {"content": FRAME if method == "POST" else None}


def test_an_anonymous_caller_gets_nothing(api, owned):
    assert len(GUARDED) > 15
    for method, path in GUARDED:
        url = filled(path, owned)
        for headers in ({}, bearer("qcs_" + "0" * 64)):
            refusal(api.request(method, url, headers=headers), 401)


@pytest.mark.parametrize(
    ("scope", "one_sensor", "expected"),
    [
        ("full", False, set(GUARDED)),
        ("read", False, READ),
        ("submit", False, SUBMIT),
        ("submit", True, SUBMIT_TO_SENSOR),
    ],
)
def test_a_key_may_call_the_routes_of_its_scope_and_no_other(
    api, valkey, owned, scope, one_sensor, expected
):
    sensors = [owned["sensors"]] if one_sensor else []
    key, _ = KeyStore(valkey.redis).create("alice", scope=scope, sensors=sensors)
    let_keys_settle()
    let_in = set()
    for method, path in GUARDED:
        reply = api.request(method, filled(path, owned), headers=bearer(key))
        assert reply.status_code != 401
        assert reply.status_code < 500
        if reply.status_code == 403:
            assert "insufficient_scope" in reply.headers["www-authenticate"]
        else:
            let_in.add((method, path))
    assert let_in == expected


def test_a_key_for_one_sensor_submits_to_no_other(api, valkey, callers, owned):
    alice, own = callers[0], owned["sensors"]
    other_eui = DEV_EUI[:-1] + "2"
    sensor = {"sensing": SENSING, "dev_eui": other_eui}
    other = api.post("/v1/sensors", json=sensor, headers=alice).json()["id"]
    gateway = bearer(KeyStore(valkey.redis).create("alice", scope="submit", sensors=[own])[0])
    let_keys_settle()
    data = base64.b64encode(FRAME).decode()
    for id, eui, allowed in [(own, DEV_EUI, True), (other, other_eui, False)]:
        reply = api.post(f"/v1/sensors/{id}/frames", content=FRAME, headers=gateway)
        assert reply.status_code == (202 if allowed else 403)
        reply = api.post(f"/v1/sensors/{id}/uplinks", json={"data": data}, headers=gateway)
        assert reply.status_code == (202 if allowed else 403)
        for server, uplink in {
            "chirpstack": {"deviceInfo": {"devEui": eui}, "data": data},
            "the-things-stack": {
                "end_device_ids": {"dev_eui": eui},
                "uplink_message": {"frm_payload": data, "f_port": 1, "f_cnt": 1},
            },
        }.items():
            reply = api.post(f"/v1/lorawan/{server}", json=uplink, headers=gateway)
            assert reply.json()["outcome"] == ("accepted" if allowed else "ignored")
        jobs = api.get("/v1/jobs", params={"sensor_id": id}, headers=alice).json()["items"]
        assert len(jobs) == 4 * allowed


def test_a_gateway_sends_packets_and_only_a_reader_sees_their_signal(site, valkey, callers):
    api = site.http
    definition = {"sensing": SENSING, "header": HEADER, "packet_bytes": 16, "sample_rate": 64}
    own, other = (api.post("/v1/sensors", json=definition, headers=callers[0]) for _ in range(2))
    keys, url = KeyStore(valkey.redis), own.headers["Location"]
    gateway = bearer(keys.create("alice", scope="submit", sensors=[own.json()["id"]])[0])
    reader = bearer(keys.create("alice", scope="read")[0])
    let_keys_settle()
    for packet in packets_of(own.json(), sparse_signals()):
        for path, key in [(url, reader), (other.headers["Location"], gateway)]:
            refusal(api.post(f"{path}/frames", content=packet, headers=key), 403)
        assert api.post(f"{url}/frames", content=packet, headers=gateway).status_code == 202
    site.work()
    for method, key in [("GET", gateway), ("DELETE", gateway), ("DELETE", reader)]:
        refusal(api.request(method, f"{url}/signal", headers=key), 403)
    for part in ("features", "spectrum", "alerts"):
        refusal(api.get(f"{url}/{part}", headers=gateway), 403)
        assert api.get(f"{url}/{part}", headers=reader).status_code == 200
    assert len(api.get(f"{url}/signal", headers=reader).json()["signal"]) == SENSING["n"]
    assert len(api.get("/v1/jobs", headers=reader).json()["items"]) == 1


def test_two_tenants_sensors_with_one_id_share_no_uplink_version_or_job(site, callers):
    api, url = site.http, "/v1/sensors/pump"
    alice, bob = callers
    for caller in callers:
        definition = {"id": "pump", "sensing": SENSING, "sample_rate": 64, "tags": {"site": "a"}}
        assert api.post("/v1/sensors", json=definition, headers=caller).status_code == 201
    [frame] = frames_of(api.get(url, headers=alice).json(), sparse_signals())
    job = api.post(f"{url}/frames", content=frame, headers=alice).headers["Location"]
    site.work()
    since = {"since": "2020-01-01T00:00:00Z"}
    api.patch(url, params=since, json={"bit_order": "lsb", "name": "bobs"}, headers=bob)
    assert api.post(f"{url}/redecode", headers=bob).status_code == 202
    site.work()

    assert api.get(f"{url}/uplinks", headers=bob).content == b""
    for caller, count in [(alice, 1), (bob, 0)]:
        assert len(api.get(f"{url}/features", headers=caller).json()["items"]) == count
        assert api.get(f"{url}/spectrum", headers=caller).json()["frames"] == count
    for method, path in [("GET", ""), ("GET", "/result"), ("POST", "/cancel"), ("DELETE", "")]:
        refusal(api.request(method, job + path, headers=bob), 404)
    assert api.delete("/v1/jobs?status=succeeded", headers=bob).json() == {"deleted": 2}
    assert api.delete(url, headers=bob).status_code == 204

    assert base64.b64decode(api.get(f"{url}/uplinks", headers=alice).json()["data"]) == frame
    assert len(api.get(f"{url}/versions", headers=alice).json()["items"]) == 1
    assert api.get("/v1/sensors?q=bobs", headers=alice).json()["items"] == []
    assert len(api.get("/v1/sensors?tag=site:a", headers=alice).json()["items"]) == 1
    [decoded] = api.get(job, headers=alice).json()["result"]["frames"]
    stored = api.get(f"{url}/signal", headers=alice).json()["signal"]
    assert [sample for [sample] in stored] == decoded["signal"]


def test_the_public_routes_need_no_key_and_show_nothing_of_anybodys(api, owned):
    for path in PUBLIC & {path for _, path in ROUTES}:
        reply = api.get(path)
        assert reply.status_code == 200
        assert not any(text in reply.text for text in [*owned.values(), "alice"])


def test_the_schema_says_which_routes_need_a_key(api):
    for path, operations in api.get("/openapi.json").json()["paths"].items():
        for operation in operations.values():
            assert (operation.get("security") == []) == (path in PUBLIC)
            assert ({"401", "403", "429"} <= set(operation["responses"])) == (path not in PUBLIC)


def test_another_tenants_id_is_like_one_that_does_not_exist(api, callers, owned):
    alice, bob = callers
    named = [(method, path) for method, path in GUARDED if "{id}" in path]
    assert {path.split("/")[2] for _, path in named} == set(owned)
    for method, path in sorted(named, key=lambda route: (route[0] == "DELETE", -len(route[1]))):
        id = owned[path.split("/")[2]]
        unknown = id[:-4] + "0000"
        body = body_for(method, path)
        theirs = api.request(method, path.format(id=id), headers=bob, **body)
        nobodys = api.request(method, path.format(id=unknown), headers=bob, **body)
        assert refusal(theirs, 404) == refusal(nobodys, 404).replace(unknown, id)
        own = api.request(method, path.format(id=id), headers=alice, **body)
        assert own.status_code not in (401, 403, 404), (method, path, own.text)


def test_no_other_route_shows_another_tenant_anything(api, callers, owned):
    alice, bob = callers
    for collection, id in owned.items():
        assert id in api.get(f"/v1/{collection}", headers=alice).text
    for method, path in GUARDED:
        if "{id}" not in path:
            reply = api.request(method, filled(path, owned), headers=bob)
            assert reply.status_code < 500
            assert not any(text in reply.text for text in [*owned.values(), "alice"]), path
    secrets = {api.get("/v1/webhooks/secret", headers=caller).text for caller in callers}
    assert len(secrets) == 2


def test_a_body_cannot_name_what_another_tenant_owns(api, callers, owned, work):
    uploaded = {"kind": "uploaded", "matrix_id": owned["matrices"]}
    learner = api.post("/v1/sensors", json={"sensing": SENSING, "learn": True}, headers=callers[0])
    frames = b"".join(frames_of(learner.json(), waves(8, n=SENSING["n"])))
    api.post(f"{learner.headers['Location']}/frames", content=frames, headers=callers[0])
    work()
    for path, body in [
        ("/v1/jobs", job_request() | {"sensing": uploaded}),
        ("/v1/sensors", {"sensing": uploaded}),
        ("/v1/jobs", job_request(prior_id=owned["priors"])),
        ("/v1/sensors", {"sensing": SENSING, "prior_id": owned["priors"]}),
        ("/v1/priors", {"job_id": owned["jobs"]}),
        ("/v1/priors", {"sensor_id": learner.json()["id"]}),
    ]:
        own, other = (api.post(path, json=body, headers=caller) for caller in callers)
        assert own.is_success, own.text
        assert "There is no" in refusal(other, 422)


def test_a_device_is_a_tenants_own(api, callers, owned):
    alice, bob = callers
    uplink = {"deviceInfo": {"devEui": DEV_EUI}, "data": base64.b64encode(FRAME).decode()}
    answer = api.post("/v1/lorawan/chirpstack", json=uplink, headers=bob).json()
    assert answer["reason"].startswith("No sensor has the dev_eui")
    assert api.post("/v1/lorawan/chirpstack", json=uplink, headers=alice).is_success
    sensor = {"sensing": SENSING, "dev_eui": DEV_EUI}
    assert api.post("/v1/sensors", json=sensor, headers=bob).status_code == 201
    listed = api.get("/v1/jobs", params={"sensor_id": owned["sensors"]}, headers=bob)
    assert listed.json()["items"] == []


def test_an_idempotency_key_is_a_tenants_own(api, callers):
    once = {"Idempotency-Key": "same"}
    replies = [api.post("/v1/jobs", json=job_request(), headers=c | once) for c in callers]
    assert len({reply.json()["id"] for reply in replies}) == 2


def test_a_backlog_does_not_hold_up_another_tenant(start_api, callers, valkey):
    alice, bob = callers
    api, body = start_api(max_queued_jobs=30), job_request()
    for seed in range(30):
        api.post("/v1/jobs", json=body | {"sensing": SENSING | {"seed": seed}}, headers=alice)
    refusal(api.post("/v1/jobs", json=body, headers=alice), 429)
    assert api.post("/v1/jobs", json=body, headers=bob).status_code == 202

    leases = Leases(valkey.redis, Settings(), "worker")
    assert [leases.claim().jobs[0].record.tenant for _ in range(3)] == ["alice", "bob", "alice"]
