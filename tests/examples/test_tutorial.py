import math
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text()
SNR = re.compile(r"8192 samples, SNR ([0-9]+) dB")
TREND = re.compile(r"^bearing: ([0-9 ]+)$", re.M)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.skipif(not (shutil.which("cc") and shutil.which("curl")), reason="needs cc and curl")
def test_the_tutorial_runs_as_it_is_written(tmp_path):
    for name in ("firmware", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    for name, arguments in {"python": "", "qcs": "-m service"}.items():
        (tmp_path / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
        (tmp_path / name).chmod(0o755)
    script = "".join(re.findall(r"^```sh\n(.*?)^```", TUTORIAL, re.M | re.S))
    script, ports = re.subn("QCS_PORT=8000", f"QCS_PORT={free_port()}", script)
    assert ports == 1
    env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "QCS_WORKERS": "1", "no_proxy": "*"}

    with subprocess.Popen(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=tmp_path,
        env=os.environ | env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as shell:
        try:
            output, _ = shell.communicate(timeout=240)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)

    assert shell.returncode == 0, output
    assert '"status":"succeeded"' in output
    assert "time,signal\n2026-03-01T12:00:00.000000Z," in output
    assert "Keeping the frames for later" in output
    assert int(SNR.search(output)[1]) == pytest.approx(int(SNR.search(TUTORIAL)[1]), abs=3)
    true_rms = [300 * (frame + 0.5) / 16 / 2**0.5 for frame in range(16)]
    for text in (output, TUTORIAL):
        trend = [int(value) for value in TREND.search(text)[1].split()]
        assert math.dist(trend, true_rms) < 0.2 * math.hypot(*true_rms), output
        assert text.count("limit began: ") == text.count("novelty began: ") == 1
