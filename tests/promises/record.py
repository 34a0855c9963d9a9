"""Record what a release offers and stores: `python -m tests.promises.record v0_2`.

It unpacks the release's commit and runs itself again on that code, so it alone may use the
release's internals. A new release gets a new folder. `v0_1/` is from before there was a history.
"""

import gzip
import io
import json
import lzma
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import psutil
import redis

from qcs_core import calibrate
from tests.promises import surface
from tests.promises.record_history import Histories, postgresql_dump
from tests.promises.release import CENTURY_SECONDS, HERE, ROOT, WAIT, qcs, serving, unpack_release
from tests.promises.signals import SPIKES, WAVE, WAVE_SENSING, sensor_bytes, signs
from tests.support.receiver import Receiver

WAKEUPS = "qcs:wakeups"


def record(folder):
    def write(name, value):
        (folder / name).write_text(json.dumps(value, indent=1) + "\n")

    folder.mkdir(exist_ok=True)
    write("names.json", {name: surface.arguments_of(name) for name in surface.public_names()})
    write("flags.json", {command: surface.flags_of(command) for command in surface.commands()})
    write("settings.json", settings())
    document = (ROOT / "openapi" / "openapi.json").read_bytes()
    (folder / "openapi.json.gz").write_bytes(gzip.compress(document, mtime=0))
    (folder / "prior.bin").write_bytes(calibrate(WAVE[:4]).to_bytes())
    with tempfile.TemporaryDirectory() as scratch:
        write("store.json", record_store(Path(scratch) / "data", folder))


def settings():
    """Each variable, with its default as a user would write it."""
    from workers.settings import Settings

    def text(value):
        return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)

    values = Settings(workers=1, redis_url=None).model_dump()
    return {f"QCS_{name.upper()}": "" if v is None else text(v) for name, v in values.items()}


def record_store(data_dir, folder):
    """Fill a service, back it up, kill it and keep its folder. Returns what it held."""
    keys = {
        tenant: qcs("keys", "create", "--tenant", tenant, "--data-dir", data_dir).strip()
        for tenant in ("acme", "other", "revoked")
    }
    qcs("keys", "revoke", keys["revoked"], "--data-dir", data_dir)
    backup, variables = (
        data_dir.with_name("backup"),
        {"QCS_RETENTION_SECONDS": str(CENTURY_SECONDS)},
    )
    with (
        Receiver(lambda call: 503) as receiver,
        serving(data_dir, QCS_WEBHOOK_HOSTS=receiver.host, **variables) as (http, process),
        redis.Redis(unix_socket_path=str(data_dir / "valkey.sock")) as store,
    ):
        http.headers["Authorization"] = f"Bearer {keys['acme']}"
        processes = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        try:
            histories = Histories(http, store, data_dir, processes, receiver)
            held = fill(http, histories)
            histories.stop_the_api()
            # An idempotency key lasts a day, and the tests must find it in any year.
            for key in store.scan_iter():
                if store.ttl(key) > 3600:
                    store.expire(key, CENTURY_SECONDS)
            [message] = store.lrange(WAKEUPS, 0, -1)
            listed = json.loads(qcs("keys", "list", "--json", "--data-dir", data_dir))
            qcs("backup", backup, "--data-dir", data_dir)
            histories.write_only_to_the_database()
        finally:
            for each in reversed(processes):
                each.suspend()
            for each in processes:
                each.kill()
    (folder / "backup.tar.xz").write_bytes(lzma.compress(backup.read_bytes()))
    (folder / "postgresql.sql.xz").write_bytes(lzma.compress(postgresql_dump(backup)))
    with tarfile.open(folder / "data.tar.xz", "w:xz") as archive:
        for name in ("appendonlydir", "history.sqlite", "history.sqlite-wal"):
            archive.add(data_dir / name, name)
    wakeup = {"queue": WAKEUPS, "message": message.decode()}
    return {"keys": keys, "key_list": listed, "wakeup": wakeup, **held}


def fill(http, histories):
    def post(path, **request):
        return http.post(path, **request).raise_for_status().json()["id"]

    def npy(array):
        file = io.BytesIO()
        np.save(file, array)
        return file.getvalue()

    matrix = np.random.default_rng(0).integers(-9, 10, (128, 32))
    matrix_id = post("/v1/matrices", content=npy(matrix))
    prior_id = post("/v1/priors", content=npy(WAVE[:4].ravel()), params={"n": WAVE.shape[1]})
    definition = {"sensing": WAVE_SENSING, "header": ["counter", "mean", "norm"]}
    learner = post("/v1/sensors", json={**definition, "learn": True, "name": "learner"})
    radio = post("/v1/sensors", json={**definition, "prior_id": prior_id, "dev_eui": "AB" * 8})
    seeded = signs({"kind": "gaussian", "seed": 7, "m": 128, "n": 32}, SPIKES)
    uploaded = signs({"kind": "uploaded", "matrix_id": matrix_id}, SPIKES, matrix)
    repeated = {"content": json.dumps(seeded), "headers": {"Idempotency-Key": "reading-1"}}

    finished = [
        post("/v1/jobs", json=seeded, headers=WAIT),
        post(f"/v1/sensors/{learner}/frames", content=sensor_bytes(range(4)), headers=WAIT),
    ]
    histories.finish_some(matrix_id, matrix)
    histories.stop_the_worker()
    finished.append(post("/v1/jobs", json={**seeded, "deadline_seconds": 0.1}, headers=WAIT))
    finished.append(post("/v1/jobs", json=seeded))
    post(f"/v1/jobs/{finished[-1]}/cancel")

    repeated_id = post("/v1/jobs", **repeated)
    named = {"solver": {"name": "biht", "sparsity": 2}, "basis": {"kind": "identity"}}
    with_prior = {**signs(WAVE_SENSING, WAVE[4]), "prior_id": prior_id}
    waiting = {
        repeated_id: "spikes",
        post("/v1/jobs", json=uploaded): "spikes",
        post("/v1/jobs", json={**seeded, **named}): "spikes",
        post("/v1/jobs", json=with_prior): 4,
        post(f"/v1/sensors/{learner}/frames", content=sensor_bytes([5])): 5,
        post(f"/v1/sensors/{learner}/frames", content=sensor_bytes([6])): 6,
        post(f"/v1/sensors/{radio}/frames", content=sensor_bytes([7])): 7,
    }
    assert len(http.get("/v1/jobs?status=queued").json()["items"]) == len(waiting)
    histories.leave_some_waiting()
    paths = [f"/v1/jobs/{id}" for id in finished + histories.finished]
    paths += ["/v1/matrices", "/v1/priors", "/v1/webhooks/secret"]
    answers = {path: http.get(path).raise_for_status().text for path in paths}
    changing = ("health", "history_bytes", "frames_learned")
    for sensor in http.get("/v1/sensors").json()["items"]:
        fixed = {name: value for name, value in sensor.items() if name not in changing}
        answers[f"/v1/sensors/{sensor['id']}"] = json.dumps(fixed)
    return {
        "answers": answers,
        "histories": histories.held,
        "waiting": waiting,
        "repeated": {"id": repeated_id, "request": repeated},
        "learner": http.get(f"/v1/sensors/{learner}").json(),
    }


if __name__ == "__main__":
    if HERE.parents[1] != ROOT:
        record(HERE / sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as release:
            assert unpack_release(sys.argv[1], release), "git does not have the release here"
            shutil.rmtree(f"{release}/tests")  # or its own copy of this file would run
            path = os.pathsep.join([release, f"{release}/openapi", str(ROOT)])
            command = [sys.executable, "-P", "-m", "tests.promises.record", sys.argv[1]]
            subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)
