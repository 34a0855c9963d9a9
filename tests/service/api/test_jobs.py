import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qcs_core import Frame, Problem, recover
from service.api.jobs.schemas import EXAMPLES, Job, JobPage
from service.http.prefer import wait_seconds
from tests.support.jobs import SENSING, eventually, job_request, sparse_signals
from workers.settings import Settings

SIGNS = [1, -1] * 128


def changed(**fields):
    return {"sensing": SENSING, "frames": [{"codes": SIGNS}], **fields}


BAD_REQUESTS = [
    (changed(frames=[{"codes": SIGNS[1:]}]), "/frames/0/codes", "255"),
    (changed(frames=[{"codes": SIGNS}, {"codes": [5, *SIGNS[1:]]}]), "/frames/1/codes/0", "5"),
    (changed(frames=[{"codes": ["x"]}]), "/frames/0/codes/0", "'x'"),
    (changed(frames=[{"packed": "not base64!"}]), "/frames/0/packed", "base64"),
    (changed(frames=[{"packed": "AAAA"}]), "/frames/0/packed", "32"),
    (changed(frames=[{"codes": SIGNS, "mean": float("nan")}]), "/frames/0/mean", "nan"),
    (changed(frames=[{"codes": SIGNS, "packed": "AAAA"}]), "/frames/0", "exactly one"),
    (changed(frames=[]), "/frames", "at least 1"),
    (changed(frames=[{"packed": ""}] * 10_001), "/frames", "max_frames"),
    (changed(colour="red"), "/colour", "no such field"),
    (changed(sensing={**SENSING, "rows": 3}), "/sensing/rows", "no such field"),
    (changed(sensing={**SENSING, "seed": -1}), "/sensing/seed", "-1"),
    (changed(sensing={"kind": "gaussian", "seed": 1, "m": 8}), "/sensing/n", "required"),
    (changed(sensing={"seed": 1, "m": 8, "n": 8}), "/sensing/kind", "required"),
    (changed(sensing={**SENSING, "n": 2**24}), "/sensing", "max_solve_bytes"),
    (changed(sensing={"kind": "uploaded", "matrix_id": "nope"}), "/sensing/matrix_id", "'nope'"),
    (changed(solver={"name": "magic"}), "/solver/name", "'qiht'"),
    (changed(solver={"name": "qiht", "sparsity": 65}), "/solver/sparsity", "64"),
    (changed(prior_id="nope"), "/prior_id", "'nope'"),
    (changed(deadline_seconds=0), "/deadline_seconds", "greater than 0"),
    ({"frames": [{"codes": SIGNS}]}, "/sensing", "required"),
    ([], "", "object"),
]


def test_bad_input_names_its_field_and_queues_nothing(api, subtests):
    for body, pointer, words in BAD_REQUESTS:
        with subtests.test(pointer, words=words):
            reply = api.post("/v1/jobs", content=json.dumps(body))
            assert reply.status_code == 422
            assert reply.headers["content-type"] == "application/problem+json"
            problem = reply.json()
            assert problem["errors"][0]["pointer"] == pointer
            assert words in problem["detail"]
            assert pointer.rpartition("/")[2] in problem["detail"]
    assert api.get("/v1/jobs").json()["items"] == []


def test_every_other_error_is_a_problem_document_too(start_api):
    api = start_api(max_body_bytes=100)
    for status, words, reply in [
        (400, "not JSON", api.post("/v1/jobs", content=b'{"sensing": ')),
        (400, "not JSON", api.post("/v1/jobs", content=b"\xff\xfe")),
        (413, "max_body_bytes", api.post("/v1/jobs", content=b" " * 101)),
        (413, "max_body_bytes", api.post("/v1/jobs", content=iter([b" " * 60] * 2))),
        (404, "'nope'", api.get("/v1/jobs/nope")),
        (404, "'nope'", api.delete("/v1/jobs/nope")),
        (404, "'nope'", api.post("/v1/jobs/nope/cancel")),
        (404, "/v1/nope", api.get("/v1/nope")),
        (405, "PUT", api.put("/v1/jobs")),
        (422, "limit", api.get("/v1/jobs?limit=0")),
        (422, "cursor", api.get("/v1/jobs?cursor=x")),
        (422, "'succeeded'", api.get("/v1/jobs?status=done")),
    ]:
        assert reply.headers["content-type"] == "application/problem+json"
        assert reply.status_code == reply.json()["status"] == status
        assert words in reply.json()["detail"]


def test_a_large_body_is_read_as_a_small_one_is(api):
    for text in (
        json.dumps(changed()),
        json.dumps(changed(frames=[{"codes": SIGNS, "norm": float("inf")}])),
        json.dumps(changed(**{"\ud800": 1})),
        json.dumps(changed())[:-1],
        "1" * 5000,
    ):
        small, large = (api.post("/v1/jobs", content=text + " " * n) for n in (0, 2**20))
        assert small.status_code == large.status_code < 500
        assert small.json().get("errors") == large.json().get("errors")


def test_a_byte_order_mark_is_ignored(api):
    assert api.post("/v1/jobs", content=json.dumps(changed()).encode("utf-8-sig")).is_success


def test_the_result_is_the_librarys_and_fits_the_schema(api, work):
    request = job_request(sparse_signals(2))
    url = api.post("/v1/jobs", json=request).headers["Location"]
    work()
    reply = api.get(url)
    assert reply.json().keys() == Job.model_fields.keys() - {"redecode"}
    frames = [Frame(**frame) for frame in request["frames"]]
    expected = recover(Problem(sensing=SENSING), frames)
    served = Job.model_validate_json(reply.content).result
    for ours, theirs in zip(served.frames, expected.frames, strict=True):
        np.testing.assert_allclose(ours.signal, theirs.signal, atol=1e-6)


def test_the_documented_examples_decode_without_a_warning(api, work):
    urls = [api.post("/v1/jobs", json=e["value"]).headers["Location"] for e in EXAMPLES.values()]
    work()
    for url in urls:
        assert api.get(url).json()["result"]["frames"][0]["warnings"] == []


def test_the_signal_can_be_left_out(api, work):
    without, with_ = (
        api.post("/v1/jobs", json=job_request(include_signal=include)).headers["Location"]
        for include in (False, True)
    )
    work()
    assert "signal" not in api.get(without).json()["result"]["frames"][0]
    assert len(api.get(with_).json()["result"]["frames"][0]["signal"]) == 64


def test_pages_run_newest_first_and_hold_still_while_jobs_come_and_go(api):
    ids = [api.post("/v1/jobs", json=changed()).json()["id"] for _ in range(5)]
    first = api.get("/v1/jobs?limit=2").json()
    api.post("/v1/jobs", json=changed())
    api.delete(f"/v1/jobs/{ids[3]}")
    rest = api.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["items"] + rest["items"]] == ids[::-1]
    assert rest["next_cursor"] is None
    assert "result" not in rest["items"][0]
    JobPage.model_validate(rest)


def test_a_canceled_job_is_never_decoded_and_a_finished_one_cannot_be_canceled(api, work):
    canceled, finished = (api.post("/v1/jobs", json=job_request()).json()["id"] for _ in range(2))
    for _ in range(2):
        assert api.post(f"/v1/jobs/{canceled}/cancel").json()["status"] == "canceled"
    work()
    assert api.post(f"/v1/jobs/{finished}/cancel").status_code == 409
    [listed] = api.get("/v1/jobs?status=canceled").json()["items"]
    assert (listed["id"], listed["attempts"]) == (canceled, 0)


def test_results_expire_and_waiting_jobs_do_not(start_api, work):
    api = start_api(retention_seconds=0.05)
    finished = api.post("/v1/jobs", json=job_request()).headers["Location"]
    work()
    waiting = api.post("/v1/jobs", json=job_request()).headers["Location"]
    late = api.post("/v1/jobs", json=job_request(deadline_seconds=0.06)).headers["Location"]
    assert (
        api.get(late, headers={"Prefer": "wait=30"}).json()["error"]["code"] == "deadline_exceeded"
    )
    eventually(lambda: api.get(finished).status_code == 404)
    assert api.get(waiting).json()["status"] == "queued"


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        (None, 0),
        ("wait=5", 5),
        ("respond-async, WAIT = 7;x=y", 7),
        ('wait="2"', 2),
        ("wait=0.5", 0.5),
        ("wait=9999", 60),
        ("wait", 60),
        ("wait=soon", 0),
        ("wait=-1", 0),
        ("nowait=5", 0),
    ],
)
def test_prefer_is_read_as_rfc_7240_says(header, seconds):
    assert wait_seconds(header, Settings()) == seconds


@given(st.text(alphabet='wait=,;" 0123456789.e-'))
def test_no_preference_waits_beyond_the_cap(header):
    assert 0 <= wait_seconds(header, Settings.model_construct()) <= 60
