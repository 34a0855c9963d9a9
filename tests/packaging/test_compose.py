"""No Docker engine is needed: the file is checked, and its commands are run as plain processes."""

import argparse
import json
import os
import re
import socket
import subprocess
import sys
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import yaml

from service.cli.settings import add_settings, read_settings
from service.runtime.exposure import check_exposure
from service.runtime.launch import environment
from service.runtime.supervisor import QCS
from tests.support.jobs import WAIT, eventually, job_request
from tests.support.sensors import create_sensor, post_frames
from tests.support.services import http_client
from workers.embedded.valkey import valkey_command

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def test_the_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.run([*check, ROOT / "docker-compose.yml"]).returncode == 0


def test_only_the_api_is_published_and_only_to_this_machine():
    published = {name: part["ports"] for name, part in SERVICES.items() if "ports" in part}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_the_image_does_not_run_as_root():
    assert re.findall(r"^USER (\S+)", (ROOT / "Dockerfile").read_text(), re.M) == ["10001"]


def test_the_image_is_given_a_lock_with_the_formats_extra():
    [lock] = re.findall(r"^COPY (requirements/\S+)", (ROOT / "Dockerfile").read_text(), re.M)
    assert f"!{lock}" in (ROOT / ".dockerignore").read_text().split()
    assert "\npyarrow==" in (ROOT / lock).read_text()


def test_the_documented_docker_run_starts_with_its_data_on_a_volume(valkey, monkeypatch):
    image = (ROOT / "Dockerfile").read_text()
    [line] = re.findall(r"^docker run .*", (ROOT / "docs" / "operations.md").read_text(), re.M)
    flags = dict(pairwise(line.split()))
    variables = [*re.findall(r"^ENV (QCS_\S+)", image, re.M), flags["-e"]]
    monkeypatch.setattr(os, "environ", dict(each.split("=") for each in variables))
    command, *words = json.loads(re.search(r"^CMD (.*)", image, re.M)[1])
    add_settings(parser := argparse.ArgumentParser())
    settings = read_settings(parser.parse_args(words))

    assert command == "serve"
    assert flags["-p"] == f"127.0.0.1:8000:{settings.port}"
    assert flags["-v"] == f"qcs:{settings.data_dir}"
    assert f"VOLUME {settings.data_dir}\n" in image
    listener = SimpleNamespace(getsockname=lambda: (settings.host, settings.port))  # none is opened
    check_exposure(settings, listener, valkey.url)


def test_its_commands_make_a_working_service(tmp_path, postgres):
    store_port, api_port, database_url = free_port(), free_port(), postgres.new_database()

    def local(text):
        """Only the addresses change: everything stays on loopback, on free ports."""
        text = str(text).replace("valkey:6379", f"127.0.0.1:{store_port}")
        text = text.replace("0.0.0.0", "127.0.0.1").replace("8000", api_port)
        return text.replace("postgresql://qcs@postgres/qcs", database_url)

    def env(name):
        given = SERVICES[name].get("environment", {})
        return environment() | {key: local(value) for key, value in given.items()}

    def healthy(name):
        _, program, *words = SERVICES[name]["healthcheck"]["test"]
        command = [*{"qcs": QCS, "python": [sys.executable]}[program], *map(local, words)]
        return subprocess.run(command, env=env(name), capture_output=True).returncode == 0

    with ExitStack() as stack:

        def start(name, command):
            process = stack.enter_context(subprocess.Popen(command, env=env(name), cwd=tmp_path))
            stack.callback(process.terminate)
            return process

        server = [valkey_command(tmp_path)[0], *SERVICES["valkey"]["command"][1:]]
        start("valkey", [*server, "--bind", "127.0.0.1", "--port", store_port])
        api = start("api", [*QCS, *map(local, SERVICES["api"]["command"])])
        worker = start("worker", [*QCS, *map(local, SERVICES["worker"]["command"])])
        eventually(lambda: healthy("api"), 120)
        with http_client(f"http://127.0.0.1:{api_port}") as http:
            job = http.post("/v1/jobs", json=job_request(), headers=WAIT).json()
            sensor = create_sensor(http, sample_rate=100)
            post_frames(http, sensor, [bytes(32)], WAIT)
            assert len(http.get(f"/v1/sensors/{sensor['id']}/signal").json()["signal"]) == 64
        assert job["status"] == "succeeded"
        assert healthy("worker")

        for process in (api, worker):
            process.terminate()
        assert (api.wait(30), worker.wait(30)) == (0, 0)
        assert not healthy("worker")
