"""Record what a release offers and stores: `python -m tests.promises.record FOLDER`.

This wrote `v0_1/`, apart from `interrupted.rdb`. It unpacks `release.COMMIT` and runs itself again
on that code, so it alone may use the release's internals. A new release gets a new folder.
"""

import gzip
import io
import json
import os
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
from tests.promises.release import HERE, ROOT, WAIT, qcs, serving, unpack_release
from tests.promises.signals import SPIKES, WAVE, WAVE_SENSING, c_encoder_output, sensor_bytes, signs

CENTURY_SECONDS = 100 * 365 * 86_400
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
        (folder / "encoder.txt").write_text(c_encoder_output(Path(scratch)))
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
    with serving(data_dir, QCS_RETENTION_SECONDS=str(CENTURY_SECONDS)) as (http, process):
        http.headers["Authorization"] = f"Bearer {keys['acme']}"
        processes = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        try:
            held = fill(http, workers=[each for each in processes if "worker" in each.cmdline()])
            with redis.Redis(unix_socket_path=str(data_dir / "valkey.sock")) as store:
                # An idempotency key lasts a day, and the tests must find it in any year.
                for key in store.scan_iter():
                    if store.ttl(key) > 3600:
                        store.expire(key, CENTURY_SECONDS)
                [message] = store.lrange(WAKEUPS, 0, -1)
            listed = json.loads(qcs("keys", "list", "--json", "--data-dir", data_dir))
            (folder / "backup.rdb").unlink(missing_ok=True)
            qcs("backup", folder / "backup.rdb", "--data-dir", data_dir)
        finally:
            for each in reversed(processes):
                each.suspend()
            for each in processes:
                each.kill()
    with tarfile.open(folder / "data.tar.xz", "w:xz") as archive:
        archive.add(data_dir / "appendonlydir", "appendonlydir")
    wakeup = {"queue": WAKEUPS, "message": message.decode()}
    return {"keys": keys, "key_list": listed, "wakeup": wakeup, **held}


def fill(http, workers):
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
    for worker in workers:
        worker.suspend()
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
    paths = [f"/v1/jobs/{id}" for id in finished]
    paths += ["/v1/matrices", "/v1/priors", f"/v1/sensors/{radio}", "/v1/webhooks/secret"]
    return {
        "answers": {path: http.get(path).raise_for_status().text for path in paths},
        "waiting": waiting,
        "repeated": {"id": repeated_id, "request": repeated},
        "learner": http.get(f"/v1/sensors/{learner}").json(),
    }


if __name__ == "__main__":
    if HERE.parents[1] != ROOT:
        record(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as release:
            assert unpack_release(release), "git does not have the release here"
            path = os.pathsep.join([release, f"{release}/openapi", str(ROOT)])
            command = [sys.executable, "-P", "-m", "tests.promises.record", sys.argv[1]]
            subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)
