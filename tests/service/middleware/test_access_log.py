import json
import subprocess
import sys

from structlog.testing import capture_logs

from service.runtime.launch import launch
from tests.support.access import refusal, tenants
from tests.support.jobs import eventually, job_request
from tests.support.services import http_client


def test_a_request_leaves_one_line_with_its_ids_and_nothing_that_it_carried(valkey, tmp_path):
    [alice] = tenants(valkey, "alice")
    key, body = alice["Authorization"].split()[1], job_request()
    with (
        (tmp_path / "log").open("w") as file,
        launch("api", log=file, redis_url=valkey.url, log_level="debug") as running,
        http_client(running.url) as api,
    ):
        posted = api.post("/v1/jobs", json=body, headers=alice)
        read = api.get(posted.headers["location"], headers=alice | {"X-Request-ID": "trace-7"})
        wrong = api.post("/v1/jobs", json=body | {"prior_id": ["private"]}, headers=alice)
        stranger = api.get(f"/v1/private?key={key}", headers={"X-Request-ID": '"private"'})
    text = (tmp_path / "log").read_text()
    lines = [json.loads(line) for line in text.splitlines()]
    replies = [posted, read, wrong, stranger]
    assert read.headers["x-request-id"] == "trace-7"
    assert [line["request_id"] for line in lines] == [r.headers["x-request-id"] for r in replies]
    id = posted.json()["id"]
    assert [(e["operation"], e["status"], e.get("tenant"), e.get("job_id")) for e in lines] == [
        ("submit_job", 202, "alice", id),
        ("get_job", 200, "alice", id),
        ("submit_job", 422, "alice", None),
        ("none", 401, None, None),
    ]
    assert not any(secret in text for secret in (key, body["frames"][0]["packed"], "private"))


def test_a_crash_is_a_500_whose_trace_is_only_in_the_log(api, monkeypatch):
    monkeypatch.setattr("service.api.solvers.routes._catalogue", lambda: 1 / 0)
    with capture_logs() as lines:
        reply = api.get("/v1/solvers")
        eventually(lambda: len(lines) == 2)
    assert "division" not in refusal(reply, 500)
    assert reply.headers["x-request-id"].startswith("req_")
    assert [(line["event"], line["log_level"]) for line in lines] == [
        ("request crashed", "error"),
        ("request", "warning"),
    ]


LIBRARY = """
import logging
from workers.logs import configure_logging
from workers.settings import Settings
configure_logging(Settings())
try:
    raise OSError("rediss://me:hunter@2@store.test/0 unix:///s?password=hunter2 qcs_" + "ab" * 32)
except OSError:
    logging.getLogger("library").exception("signing with %s \\udc80", "whsec_hunter2=")
"""


def test_a_librarys_message_is_json_too_and_loses_its_secrets():
    text = subprocess.run([sys.executable, "-c", LIBRARY], capture_output=True, text=True).stderr
    line = json.loads(text)
    assert (line["logger"], line["level"]) == ("library", "error")
    assert "rediss://***@store.test/0 unix:///s?password=*** qcs_***" in line["exception"]
    assert "hunter" not in text
