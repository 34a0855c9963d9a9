"""`qcs serve` on a disk that fills up. That is a small tmpfs, so it needs the right to mount."""

import io
import json
import resource
import subprocess
from contextlib import suppress

import numpy as np
import pytest

from service.runtime.launch import launch
from tests.support.access import refusal
from tests.support.jobs import WAIT, eventually, job_request
from tests.support.services import http_client
from workers.disk import disk_fault


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=16m", "none", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_it_says_that_the_disk_is_full_and_carries_on_once_there_is_room(small_disk, tmp_path):
    np.save(matrix := io.BytesIO(), np.ones((500, 1000), np.float32))
    with (
        (tmp_path / "log").open("w") as log,
        launch(log=log, data_dir=small_disk / "data", workers=1) as running,
        http_client(running.url) as http,
    ):
        job = http.post("/v1/jobs", json=job_request(), headers=WAIT).headers["Location"]
        with suppress(OSError):
            (small_disk / "ballast").write_bytes(bytes(2**24))
        for reply in (http.post("/v1/matrices", content=matrix.getvalue()), http.get("/readyz")):
            assert "The disk is full" in refusal(reply, 503)
        eventually(lambda: '"event":"the disk is full"' in (tmp_path / "log").read_text())

        (small_disk / "ballast").unlink()
        eventually(lambda: http.get("/readyz").is_success)
        assert http.get(job).json()["status"] == "succeeded"
        assert http.post("/v1/matrices", content=matrix.getvalue()).status_code == 201
    events = [json.loads(line)["event"] for line in (tmp_path / "log").read_text().splitlines()]
    assert events.count("the disk is full") == events.count("child died; starting it again") == 1


def test_a_limit_on_the_size_of_files_counts_as_a_full_disk(tmp_path, monkeypatch):
    (tmp_path / "appendonlydir").mkdir()
    (tmp_path / "appendonlydir" / "writes.aof").write_bytes(bytes(1000))
    monkeypatch.setattr(resource, "getrlimit", lambda _: (10_000, 10_000))
    assert disk_fault(tmp_path) is None
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1010, 1010))
    assert "ulimit -f" in disk_fault(tmp_path)
