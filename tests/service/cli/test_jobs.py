import json
import socket
from pathlib import Path

import numpy as np
import pytest

from tests.support.jobs import job_request, sparse_signals
from workers.store.catalogue.keys import KeyStore


@pytest.fixture
def submit(api, monkeypatch):
    monkeypatch.setenv("QCS_URL", str(api.base_url))
    return lambda: api.post("/v1/jobs", json=job_request()).json()["id"]


def test_jobs_are_listed_newest_first_filtered_and_canceled(qcs, submit):
    assert qcs("jobs") == (0, "", "No jobs.\n")
    first, second, third = submit(), submit(), submit()
    assert qcs(f"jobs cancel {second}").out == f"{second} canceled\n"
    rows = [line.split()[:2] for line in qcs("jobs").out.splitlines()[1:]]
    assert rows == [[third, "queued"], [second, "canceled"], [first, "queued"]]
    assert qcs("jobs list --status queued --quiet").out.split() == [third, first]
    assert [job["id"] for job in qcs("jobs --limit 2 --json").json()] == [third, second]

    outcome = qcs(f"jobs cancel job_unknown {first}")
    assert (outcome.code, outcome.out) == (1, f"{first} canceled\n")
    assert "job_unknown" in outcome.err
    assert qcs(f"jobs show {first}").code == 1


def test_show_waits_for_the_result_and_saves_it(qcs, http, service):
    id = http.post("/v1/jobs", json=job_request()).json()["id"]
    outcome = qcs(f"jobs --url {service.url} show --wait {id} -o out.npy --plot out.png")
    assert outcome.code == 0
    assert "succeeded" in outcome.out
    np.testing.assert_allclose(np.load("out.npy"), sparse_signals(), atol=0.05)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_mistakes_are_named(qcs, submit):
    for line, words in [
        ("jobs show", "required: ID"),
        ("jobs cancel", "required: ID"),
        ("jobs show job_unknown", "job_unknown"),
        ("jobs show ..", "job"),
        ("jobs show job_1 --status failed", "unrecognized arguments"),
    ]:
        outcome = qcs(line)
        assert (outcome.code, outcome.out) == (2, "")
        assert words in outcome.err


def test_the_key_comes_from_the_environment(qcs, valkey, start_api, monkeypatch):
    key = KeyStore(valkey.redis).create("lab")[0]
    line = f"jobs --json --url {start_api().base_url}"
    assert qcs(line).code == 1
    assert "QCS_API_KEY" in qcs(line).err
    monkeypatch.setenv("QCS_API_KEY", key + "\n")
    assert qcs(line).json() == []


def test_a_service_that_is_not_there_fails_without_retries(qcs, service):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = qcs(f"jobs --url 127.0.0.1:{closed.getsockname()[1]}")
    assert outcome.code == 1
    assert "cannot be reached" in outcome.err
    assert "no qcs service at" in qcs(f"jobs --url {service.url}/docs").err


def test_a_job_is_listed_with_its_name_and_its_snr(qcs, http, service):
    request, url = job_request(solver={"name": "gamp"}), f"--url {service.url}"
    outcome = qcs(f"recover {url} --name", "pump\x1b 3", stdin=json.dumps(request))
    assert outcome.code == 0, outcome.err
    [job] = qcs(f"jobs {url} --limit 1 --json").json()
    metrics = http.get(f"/v1/jobs/{job['id']}").json()["result"]["frames"][0]["metrics"]
    assert (job["name"], job["snr_db"]) == ("pump\x1b 3", None)
    assert job["estimated_snr_db"] == pytest.approx(metrics["estimated_snr_db"], abs=0.01)
    row = qcs(f"jobs {url} --limit 1").out.splitlines()[1]
    assert row.split()[-3:] == [f"~{job['estimated_snr_db']:.1f}", "pump\\x1b", "3"]
    assert "Name       pump" in qcs(f"jobs show {job['id']} {url}").out
