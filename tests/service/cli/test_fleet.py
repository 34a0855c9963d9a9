"""`qcs demo --fleet`, as a user runs it."""

import os
import signal
import socket
import subprocess
from itertools import islice

import httpx
import numpy as np
import pytest

from service.cli.main import main
from service.runtime.supervisor import QCS
from tests.support.jobs import eventually


def test_a_port_in_use_is_refused_before_anything_starts(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for kind in (["--fleet"], []):
            assert main(["demo", *kind, "--port", str(port)]) != 0
            out, errors = capsys.readouterr()
            assert f"Port {port} on 127.0.0.1 is in use" in errors
            assert out == ""


def test_the_fleet_has_a_history_goes_on_sending_and_leaves_nothing(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen(
        [*QCS, "demo", "--fleet", "--port", str(port)],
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
                novel = http.get("/v1/sensors?sort=novelty").json()["items"]
                trend = http.get("/v1/sensors/cooling-fan/features?channel=x").json()["items"]
                early, late = (
                    http.get("/v1/sensors/cooling-fan/spectrum", params=stretch).json()
                    for stretch in ({"end": trend[30]["time"]}, {"start": trend[-10]["time"]})
                )

                assert http.delete("/v1/sensors/feed-pump").is_success
                assert http.patch("/v1/sensors/mixer", json={"packet_bytes": 509}).is_success
                refusals = sorted(islice((each for each in demo.stdout if "Refused" in each), 2))
                end = chart("Cooling fan")["end"]
                eventually(lambda: chart("Cooling fan")["end"] > end, seconds=60)
        finally:
            os.killpg(demo.pid, signal.SIGINT)  # as Ctrl-C does
        _, errors = demo.communicate(timeout=60)

    assert (states["Air compressor"], states["Yard conveyor"]) == ("wrong_seed", "lossy")
    assert len(fan["max"]) * fan["step_seconds"] >= 600
    assert not fan["doubtful"]
    assert all(None not in row for row in fan["max"])  # lost packets left no gap
    assert compressor["doubtful"]
    assert [None] * 3 in compressor["max"]
    assert url.endswith(f":{port}")
    assert [line.split("'")[1] for line in refusals] == ["Feed pump", "Mixer"]

    alerts = sensors["Air compressor"]["health"]["active_alerts"]
    assert [alert["kind"] for alert in alerts] == ["fault"]  # nonsense passes no limit
    assert novel[0]["name"] == "Cooling fan"
    assert novel[0]["health"]["novelty"] > 5 * novel[1]["health"]["novelty"]
    band = [item["bands"]["bearing"] for item in trend]
    assert band[-1] > 5 * max(band[:100])
    growth = np.subtract(*(each["channels"][0]["amplitudes"] for each in (late, early)))
    above_the_shaft = np.array(late["frequencies"]) > 30
    assert late["frequencies"][np.argmax(growth * above_the_shaft)] == pytest.approx(55, abs=0.3)
    assert (demo.returncode, errors) == (0, "")
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)
