"""`qcs demo --fleet`, as a user runs it."""

import os
import signal
import subprocess

import httpx
import pytest

from service.runtime.supervisor import QCS
from tests.support.jobs import eventually


def test_the_fleet_has_a_history_goes_on_sending_and_leaves_nothing(tmp_path):
    with subprocess.Popen(
        [*QCS, "demo", "--fleet"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
    ) as demo:
        try:
            line = next(line for line in demo.stdout if line.startswith("Console"))
            url = line.split()[1].removesuffix("/#/sensors")
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as http:
                sensors = {each["name"]: each for each in http.get("/v1/sensors").json()["items"]}
                states = {name: each["health"]["state"] for name, each in sensors.items()}

                def chart(name):
                    return http.get(f"/v1/sensors/{sensors[name]['id']}/signal?points=150").json()

                fan, compressor = chart("Cooling fan"), chart("Air compressor")
                eventually(lambda: chart("Cooling fan")["end"] > fan["end"], seconds=60)
        finally:
            os.killpg(demo.pid, signal.SIGINT)  # as Ctrl-C does
        _, errors = demo.communicate(timeout=60)

    assert (states["Air compressor"], states["Yard conveyor"]) == ("wrong_seed", "lossy")
    assert len(fan["max"]) * fan["step_seconds"] >= 600
    assert not fan["doubtful"]
    assert all(None not in row for row in fan["max"])  # lost packets left no gap
    assert compressor["doubtful"]
    assert [None] * 3 in compressor["max"]
    assert (demo.returncode, errors) == (0, "")
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)
