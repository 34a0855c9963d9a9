"""The slips of somebody who writes a gateway, each of which should explain itself."""

import gzip

import pytest

from tests.support.jobs import SENSING, WAIT, job_request
from tests.support.sensors import create_sensor

CURL = {"Content-Type": "application/x-www-form-urlencoded"}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"quantiser": {}}, "no such field; expected one of sensing, quantizer, basis, solver"),
        ({"solver": {"name": "gamp", "steps": 9}}, "max_iterations"),
        ({"frames": [{"bits": [1]}]}, "expected one of codes, packed, levels"),
        ({"frames": [[1, 0]]}, "expected an object (fields: codes, packed"),
        ({"solver": "qiht"}, "expected an object (fields: name)"),
        ({"sensing": {"m": 8}}, "required; expected one of 'gaussian', 'rademacher'"),
        ({"quantizer": {"kind": "sign", "dither": {"sead": 1}}}, "expected one of seed, scale"),
        ({"frames": []}, "frames: Got [], expected a length of at least 1."),
        ({"frames": [{"codes": [0.25]}]}, "codes[0]: Got 0.25, expected a whole number."),
    ],
)
def test_a_wrong_field_is_told_what_was_expected(http, fields, words):
    request = {"sensing": SENSING, "frames": [{"codes": [1]}]} | fields
    assert words in http.post("/v1/jobs", json=request).json()["detail"]


def test_frames_that_are_wrapped_or_spelled_out_are_refused_with_the_cause(http):
    sensor = create_sensor(http)
    path, frame = f"/v1/sensors/{sensor['id']}/frames", bytes(sensor["frame_bytes"])
    compressed = {"content": gzip.compress(frame), "headers": {"Content-Encoding": "gzip"}}
    for request, status, words in (
        ({"files": {"file": frame}}, 415, "--data-binary"),
        (compressed, 415, "Content-Encoding"),
        ({"json": {"packed": "e2p6CYsXzgNxNlqd"}}, 422, "looks like text"),
        ({"content": frame + b"\n"}, 422, "line end"),
    ):
        reply = http.post(path, **request)
        assert reply.status_code == status
        assert words in reply.json()["detail"]
    http.delete(f"/v1/sensors/{sensor['id']}")


@pytest.mark.parametrize("path", ["/v1/matrices", "/v1/priors", "/v1/encode"])
def test_a_file_that_curl_stripped_of_its_line_ends_says_so(http, path):
    assert "--data-binary" in http.post(path, content="1,-1-1,1", headers=CURL).json()["detail"]
    assert "curl" not in http.post(path, content="none\n", headers=CURL).json()["detail"]


def test_a_stripped_matrix_that_still_reads_as_numbers_gets_a_note(http):
    reply = http.post("/v1/matrices", content="1,0,10,1,1", headers=CURL)
    assert "--data-binary" in reply.json()["notes"][0]
    http.delete(reply.headers["location"])


def test_a_matrix_inside_a_json_object_is_told_what_is_read(http):
    reply = http.post("/v1/matrices", json={"matrix": [[1, 2], [3, 5]]})
    assert "JSON object" in reply.json()["detail"]


def test_accept_picks_a_downloads_format_unless_the_query_does(http):
    job = http.post("/v1/jobs", json=job_request(), headers=WAIT).json()
    for path, accept, expected in (
        ("result", "text/csv", "text/csv; charset=utf-8"),
        ("result?format=npy", "text/csv", "application/octet-stream"),
        ("result", "text/html,*/*;q=0.8", "application/octet-stream"),
        ("plot", "image/svg+xml", "image/svg+xml"),
    ):
        reply = http.get(f"/v1/jobs/{job['id']}/{path}", headers={"Accept": accept})
        assert reply.headers["content-type"] == expected


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_monitor_may_probe_with_head(http, path):
    assert http.head(path).status_code == 200
