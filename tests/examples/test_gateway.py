import json
import os
import sqlite3
import struct
import subprocess
import sys
import termios
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np

from tests.support.jobs import eventually
from tests.support.receiver import Receiver, relay_to
from tests.support.sensors import create_sensor, frames_of, packets_of, waves

GATEWAY = Path(__file__).parents[2] / "examples" / "gateway.py"


def frames(counters, norm=1.0):
    return b"".join(struct.pack("<Hf", counter, norm) + bytes(32) for counter in counters)


def start(url, sensor, folder):
    # -S: without site-packages, as on a gateway that has nothing installed.
    command = [sys.executable, "-S", GATEWAY, str(url), sensor["id"], "--frame-bytes", "38"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(command, cwd=folder, env={"no_proxy": "*"}, **pipes)


def spooled(folder):
    with closing(sqlite3.connect(folder / "spool.db", timeout=60)) as spool:
        return spool.execute("SELECT data, refusal FROM frames").fetchall()


def counters_at(api):
    jobs = api.get("/v1/jobs").json()["items"]
    return [counter for job in reversed(jobs) for counter in job["counters"]]


def test_each_frame_arrives_once_through_lost_answers_and_a_killed_gateway(api, tmp_path):
    sensor = create_sensor(api, header=["counter", "norm"])

    with (
        Receiver(lambda call: relay_to(api)(call) and None) as deaf,
        start(deaf.url, sensor, tmp_path) as gateway,
    ):
        try:
            gateway.stdin.write(frames(range(3)))
            gateway.stdin.flush()
            eventually(lambda: counters_at(api))
            gateway.stdin.write(frames(range(3, 100)))
            gateway.stdin.flush()
            eventually(lambda: len(spooled(tmp_path)) == 100)
        finally:
            gateway.kill()
    with start(api.base_url, sensor, tmp_path) as gateway:
        gateway.communicate(frames(range(100, 110)), timeout=60)

    assert gateway.returncode == 0
    assert counters_at(api) == list(range(110))
    assert spooled(tmp_path) == []


def test_a_bad_frame_is_set_aside_and_the_others_go_on(api, tmp_path):
    sensor, bad = create_sensor(api, header=["counter", "norm"]), frames([2], norm=-1)

    with start(api.base_url, sensor, tmp_path) as gateway:
        _, log = gateway.communicate(frames([0, 1]) + bad + frames([3, 4]) + b"cut", timeout=60)

    assert counters_at(api) == [0, 1, 3, 4]
    [(kept, reason)] = spooled(tmp_path)
    assert kept == bad
    assert "norm is -1" in reason
    assert b"3 bytes into a frame" in log


def test_two_sensors_keep_their_capture_times_through_a_lost_byte_and_an_outage(site, tmp_path):
    signals = 7.37 * waves(8) + 3.14
    pump, fan = site.sensor(), site.sensor(packet_bytes=12)
    sent = frames_of(pump, signals)
    sent[3] = sent[3][:15] + sent[3][16:]
    (tmp_path / "fan.bin").write_bytes(b"".join(packets_of(fan, signals)))
    for name, sensor in (("pump", pump), ("fan", fan)):
        (tmp_path / f"{name}.json").write_text(json.dumps(sensor))
    device, port = os.openpty()
    options = {"cwd": tmp_path, "env": {"no_proxy": "*"}, "stderr": subprocess.DEVNULL}

    def command(url, *sensors):
        return [sys.executable, "-S", GATEWAY, str(url), *sensors]

    with Receiver(lambda call: 503) as down:
        sensors = f"pump.json={os.ttyname(port)}", "fan.json=fan.bin"
        with subprocess.Popen(command(down.url, *sensors), **options) as gateway:
            try:
                eventually(lambda: not termios.tcgetattr(port)[3] & termios.ICANON)
                before = time.time()
                os.write(device, b"".join(sent))
                eventually(lambda: len(spooled(tmp_path)) == 7 + 8 * fan["packets_per_frame"])
                after = time.time()
            finally:
                gateway.kill()
                os.close(device)
                os.close(port)
    sensors = "pump.json", f"fan.json={os.devnull}"
    subprocess.run(command(site.http.base_url, *sensors), input=b"", check=True, **options)
    site.work()

    for sensor, missing in ((pump, [3]), (fan, [])):
        frames = site.samples(sensor).reshape(signals.shape)
        assert np.flatnonzero(np.isnan(frames).any(axis=1)).tolist() == missing
    start = datetime.fromisoformat(site.get(pump).json()["start"]).timestamp()
    assert before <= start + 7 * 2 <= after  # one read brought seven whole frames of two seconds


def test_a_spool_of_the_first_release_is_delivered(api, tmp_path):
    sensor = create_sensor(api, header=["counter", "norm"])
    with closing(sqlite3.connect(tmp_path / "spool.db")) as spool, spool:
        spool.execute(
            "CREATE TABLE frames "
            "(number INTEGER PRIMARY KEY, sensor TEXT, data BLOB, key TEXT, refusal TEXT)"
        )
        row = sensor["id"], frames([0])
        spool.execute("INSERT INTO frames VALUES (1, ?, ?, NULL, NULL)", row)

    with start(api.base_url, sensor, tmp_path) as gateway:
        gateway.communicate(frames([1]), timeout=60)

    assert counters_at(api) == [0, 1]
