import base64
import io
import json
import socket
import tracemalloc
from contextlib import closing
from http.client import HTTPResponse

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from service.app import create_app
from service.http.bodies import BODY_MODELS
from service.http.errors import RefusalError
from service.http.json_size import parsed_size
from service.runtime.connection import MAX_HEAD_BYTES
from tests.support.access import refusal
from tests.support.jobs import SENSING, job_request, sparse_signals
from tests.support.sensors import create_sensor
from workers.settings import Settings
from workers.store.leases import Leases

BODY = json.dumps(job_request(sparse_signals(3)))


@pytest.mark.parametrize(
    ("name", "enough", "status"),
    [
        ("max_body_bytes", len(BODY), 413),
        ("max_json_values", len(SENSING) + 3, 413),
        ("max_json_depth", 3, 422),
        ("max_frames", 3, 422),
        ("max_n", SENSING["n"], 422),
        ("max_m", SENSING["m"], 422),
    ],
)
def test_a_limit_admits_its_value_and_refuses_the_next(start_api, name, enough, status):
    tight = start_api(**{name: enough - 1})
    assert f"({name})" in refusal(tight.post("/v1/jobs", content=BODY), status)
    assert tight.get("/v1/jobs").json()["items"] == []
    assert start_api(**{name: enough}).post("/v1/jobs", content=BODY).status_code == 202


def test_every_json_route_checks_the_nesting(api):
    paths = [
        path
        for path, operations in api.get("/openapi.json").json()["paths"].items()
        if "application/json"
        in operations.get("post", {}).get("requestBody", {}).get("content", {})
    ]
    assert len(paths) >= 2
    for path in paths:
        reply = api.post(path, content='{"a":' * 9999)
        assert "max_json_depth" in refusal(reply, 422), path


def test_a_result_is_limited_before_the_solve_and_after_it(start_api, work):
    api = start_api(max_result_bytes=2000)
    assert "max_result_bytes" in refusal(api.post("/v1/jobs", content=BODY), 422)
    reply = api.post("/v1/jobs", json=json.loads(BODY) | {"include_signal": False})
    work(max_result_bytes=100)
    error = api.get(reply.headers["location"]).json()["error"]
    assert (error["code"], "max_result_bytes" in error["detail"]) == ("result_too_large", True)


def test_what_users_bring_is_within_the_default_limits(api):
    def job(kind, m, n, frames, **fields):
        sensing = {"kind": kind, "seed": 1, "m": m, "n": n}
        return {"sensing": sensing, "frames": [{"packed": "A" * -(-m // 6)}] * frames, **fields}

    for body in [
        job("hadamard", 2**22, 2**20, 1),
        job("hadamard", 2**17, 2**16, 1, basis={"kind": "wavelet", "shape": [256, 256]}),
        job("gaussian", 2048, 1024, 10_000),
        job("gaussian", 4000, 4000, 100),
    ]:
        reply = api.post("/v1/jobs", json=body)
        assert reply.status_code == 202, reply.text[:300]


def depth(value):
    inner = value.values() if isinstance(value, dict) else value
    return 1 + max(map(depth, inner), default=0) if isinstance(value, dict | list) else 0


TRICKY = st.text('[]{}"\\a', max_size=6)
DOCUMENTS = st.recursive(
    TRICKY,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TRICKY, inner, max_size=2),
    max_leaves=8,
)
SHALLOW = Settings(max_json_depth=2)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(DOCUMENTS)
def test_brackets_in_strings_do_not_count_as_nesting(document):
    try:
        parsed_size(json.dumps(document).encode(), SHALLOW)
    except RefusalError:
        assert depth(document) > 2
    else:
        assert depth(document) <= 2


def arrays(schema):
    if isinstance(schema, dict):
        if schema.get("type") in ("list", "tuple"):
            yield schema
        schema = [value for name, value in schema.items() if name != "metadata"]
    if isinstance(schema, list | tuple):
        for part in schema:
            yield from arrays(part)


def test_no_array_of_wrong_items_can_make_millions_of_errors():
    create_app(Settings())  # imports every route
    found = [array for model in BODY_MODELS for array in arrays(model.__pydantic_core_schema__)]
    fixed = [a for a in found if a["type"] == "tuple" and "variadic_item_index" not in a]
    assert len(found) > 5
    assert [a for a in found if not (a in fixed or a.get("fail_fast") or "max_length" in a)] == []


def exchange(api, data):
    with socket.create_connection((api.base_url.host, api.base_url.port), 30) as connection:
        connection.sendall(data)
        with closing(HTTPResponse(connection)) as reply:
            reply.begin()
            return reply.status, json.loads(reply.read())


def test_what_comes_before_the_body_is_limited_too(api):
    start = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nX-Filler: "
    assert exchange(api, start.ljust(MAX_HEAD_BYTES - 4, b"a") + b"\r\n\r\n")[0] == 200
    status, problem = exchange(api, start.ljust(MAX_HEAD_BYTES, b"a"))
    assert (status, str(MAX_HEAD_BYTES) in problem["detail"]) == (431, True)
    assert exchange(api, b"not http\r\n\r\n")[1]["status"] == 400


def test_a_declared_size_is_refused_before_any_body_is_sent(api):
    head = b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n"
    assert exchange(api, head)[0] == 413


def test_a_body_that_stops_arriving_is_given_up(api, monkeypatch):
    monkeypatch.setattr("service.http.bodies.STALL_SECONDS", 0.05)
    head = b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{"
    assert exchange(api, head)[0] == 408


def test_a_small_file_of_a_huge_picture_is_not_calibrated(api):
    file = io.BytesIO()
    Image.linear_gradient("L").resize((2049, 2048)).save(file, "png")
    assert "4194304" in refusal(api.post("/v1/priors", content=file.getvalue()), 422)


def first_packets(count):
    """Of so many frames, 10 bytes each."""
    packets = np.zeros((count, 5), "<u2")
    packets[:, 0] = np.arange(count)
    return packets.tobytes()


def as_line(data):
    return json.dumps({"data": base64.b64encode(data).decode()}).encode()


def test_a_body_of_very_many_small_parts_is_refused_before_it_is_split(start_api):
    api = start_api(max_frames=128, max_packets=100_000)

    def sensor(**fields):
        made = create_sensor(api, sensing=SENSING | {"m": 8}, **fields)
        return f"/v1/sensors/{made['id']}"

    tiny, packets = sensor(), sensor(packet_bytes=10)
    wide = sensor(packet_bytes=10, channels=[{"name": str(name)} for name in range(64)])
    for path, body, limit in [
        (f"{packets}/frames", first_packets(100_001), "max_packets"),
        (f"{packets}/frames", first_packets(100_000), "max_frames"),
        (f"{wide}/frames", first_packets(100_000), "max_frames"),
        (f"{tiny}/frames", bytes(10**6), "max_frames"),
        (f"{tiny}/uplinks", as_line(bytes(10**6)), "max_frames"),
        (f"{tiny}/uplinks", b'{"data":"AA==","x":[' + b"[]," * 300_000 + b"0]}", "max_frames"),
        (f"{packets}/uplinks", as_line(first_packets(100_000)), "max_frames"),
        (f"{packets}/uplinks", (as_line(bytes(10_000)) + b"\n") * 101, "max_packets"),
    ]:
        tracemalloc.start()
        try:
            detail = refusal(api.post(path, content=body), 422)
            _, peak = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
        assert f"({limit})" in detail
        assert peak < 10 * len(body), (path, detail)


def test_packets_that_may_still_come_count_towards_the_limit(start_api):
    api = start_api(max_packets=12)
    sensor = create_sensor(api, packet_bytes=10)
    assert sensor["packets_per_frame"] == 6
    path = f"/v1/sensors/{sensor['id']}/frames"
    assert "(max_packets)" in refusal(api.post(path, content=first_packets(3)), 422)
    assert api.post(path, content=first_packets(2)).status_code == 202


def test_thousands_of_unknown_fields_are_counted_and_not_listed(api):
    fields = dict.fromkeys(map(str, range(5000)), 0)
    sensor = create_sensor(api)
    for reply in [
        api.post("/v1/jobs", json=json.loads(BODY) | fields),
        api.patch(f"/v1/sensors/{sensor['id']}", json=fields),
    ]:
        assert "5000 unknown" in refusal(reply, 422)


def test_large_records_make_short_pages_and_small_batches_and_none_is_missed(api, valkey):
    m, offsets = 2**16, np.random.default_rng(0).standard_normal(2**16).tolist()
    problem = {
        "sensing": {"kind": "hadamard", "seed": 1, "m": m, "n": 16},
        "quantizer": {"kind": "sign", "dither": {"offsets": offsets}},
    }
    sensor = create_sensor(api, **problem)
    job = {"url": "/v1/jobs", "json": problem | {"frames": [{"packed": "A" * -(-m // 6)}]}}
    frame = {"url": f"/v1/sensors/{sensor['id']}/frames", "content": bytes(m // 8)}
    ids = [api.post(**request).json()["id"] for request in [job] * 6 + [frame] * 5]

    pages = [api.get("/v1/jobs").json()]
    while cursor := pages[-1]["next_cursor"]:
        pages.append(api.get("/v1/jobs", params={"cursor": cursor}).json())

    assert [item["id"] for page in pages for item in page["items"]] == ids[::-1]
    assert max(len(page["items"]) for page in pages) <= 4
    group = valkey.redis.hget(f"qcs:job:{ids[0]}", "group").decode()
    valkey.redis.set(f"qcs:pace:default:{group}", 1000)
    assert len(Leases(valkey.redis, Settings(), "worker").claim().jobs) == 4
