"""The service behind a real nginx, and the forms in which a request may come."""

import re
import subprocess
from contextlib import ExitStack

import pytest
from pydantic import ValidationError

from tests.support.access import refusal, tenants
from tests.support.jobs import eventually, job_request
from tests.support.programs import free_port, listens, system_program
from tests.support.services import http_client
from workers.settings import Settings

TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@pytest.fixture
def nginx(tmp_path):
    """`nginx(location)`: a client for an nginx with this one block."""
    program = system_program("nginx")
    with ExitStack() as stack:

        def start(location):
            port = free_port()
            folders = "".join(f"{name}_temp_path {tmp_path}/{name};" for name in TEMPORARY)
            server = f"server {{ listen 127.0.0.1:{port}; location {location} }}"
            (tmp_path / "nginx.conf").write_text(
                f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
                f"http {{ access_log off; {folders} {server} }}"
            )
            command = [program, "-e", "stderr", "-c", tmp_path / "nginx.conf"]
            stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
            eventually(lambda: listens(port))
            return stack.enter_context(http_client(f"http://127.0.0.1:{port}"))

        yield start


def origin(api):
    return str(api.base_url).rstrip("/")


def test_a_bare_proxy_pass_does_not_open_a_keyless_service(api, nginx):
    outside = nginx(f"/ {{ proxy_pass {origin(api)}; proxy_http_version 1.0; }}")
    assert "HTTP/1.0" in refusal(outside.get("/v1/webhooks/secret"), 401)
    assert api.get("/v1/webhooks/secret").status_code == 200


@pytest.mark.parametrize("slash", ["/", ""], ids=["prefix cut off", "prefix passed on"])
def test_under_a_root_path_every_link_leads_back(start_api, valkey, nginx, slash):
    [alice] = tenants(valkey, "alice")
    api = start_api(root_path="qcs/")
    outside = nginx(f"/qcs/ {{ proxy_pass {origin(api)}{slash}; }}")
    location = outside.post("/qcs/v1/jobs", json=job_request(), headers=alice).headers["Location"]
    assert outside.get(location, headers=alice).json()["status"] == "queued"

    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", outside.get("/qcs/docs").text)
    assert "/qcs/openapi.json" in links
    assert [outside.get(link).status_code for link in links] == [200] * len(links)
    assert outside.get("/qcs/openapi.json").json()["servers"] == [{"url": "/qcs"}]
    assert outside.get("/qcs/console/main.js").status_code == 200
    assert api.get("/qcs").headers["Location"] == "/qcs/"
    assert refusal(outside.get("/qcs/nowhere"), 404).endswith("See /qcs/docs.")

    for prefix, status in [("", 401), ("/qcs", 401), ("/qcs/qcs", 404)]:
        for path in ("/v1/jobs", "/metrics"):
            refusal(api.get(prefix + path), status)


@pytest.mark.parametrize("path", ["/v1", "/docs/qcs", "https://a.test/qcs", "/a b", "/a/../b"])
def test_a_root_path_that_cannot_work_is_refused(path):
    with pytest.raises(ValidationError):
        Settings(root_path=path)


def test_several_lines_of_a_header_are_one_list(api):
    lines = [("Prefer", "respond-async"), ("Prefer", "wait=0.3"), ("Prefer", "wait=60")]
    reply = api.post("/v1/jobs", json=job_request(), headers=lines)
    assert 0.29 < reply.elapsed.total_seconds() < 30
    lines = [("Content-Encoding", "identity"), ("Content-Encoding", "gzip")]
    refusal(api.post("/v1/jobs", json=job_request(), headers=lines), 415)
