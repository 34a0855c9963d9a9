"""Programs and scripts that were written for the release still run. Never edit them to pass."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.promises.release import HERE, RELEASES, qcs, unpack_release
from tests.promises.signals import WAVE


def run(program, **variables):
    environment = os.environ | {"NO_PROXY": "*"} | variables
    command = [sys.executable, "-P", HERE / program]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_program_runs_on_todays_library():
    run("library_program.py")


def test_a_program_runs_on_todays_client(service):
    run("client_program.py", QCS_URL=service.url)


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_client_understands_todays_service(release, service, tmp_path):
    if not unpack_release(release, tmp_path, "openapi/qcs_client"):
        pytest.skip(f"this is not a git checkout that has commit {RELEASES[release]}")
    run("client_program.py", QCS_URL=service.url, PYTHONPATH=str(tmp_path / "openapi"))


def test_a_script_runs_on_todays_commands(service, tmp_path):
    recording, request, output = (tmp_path / name for name in ("x.npy", "job.json", "y.npy"))
    np.save(recording, WAVE[:2].ravel())
    request.write_text(qcs("encode", recording, "--n", 128, "--bits", 3, "--budget", 3))
    result = json.loads(qcs("recover", request, "--json", "-o", output, "--url", service.url))
    assert [frame["scale"] for frame in result["frames"]] == ["absolute"] * 2
    assert np.linalg.norm(np.load(output) - WAVE[:2]) < 0.2 * np.linalg.norm(WAVE[:2])
    assert qcs("jobs", "--limit", 1, "--quiet", QCS_URL=service.url).startswith("job_")
