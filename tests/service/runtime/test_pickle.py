"""Nothing is unpickled. Each pickle here would do no more than make a folder of the test's own."""

import base64
import io
import json
import os
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np

from service.runtime.launch import environment
from service.runtime.supervisor import QCS
from tests.support.access import refusal
from tests.support.jobs import WAIT, eventually, job_request

ROOT = Path(__file__).parents[3]


class MakesAFolder:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_an_uploaded_pickle_is_refused_unread(api, tmp_path):
    objects = np.array([[MakesAFolder(tmp_path / "unpickled")]], dtype=object)
    npy, npz = io.BytesIO(), io.BytesIO()
    np.save(npy, objects)
    np.savez(npz, objects)
    for file in (npy.getvalue(), npz.getvalue(), pickle.dumps(objects)):
        refusal(api.post("/v1/matrices", content=file), 422)
    assert not (tmp_path / "unpickled").exists()


def test_a_worker_drops_a_pickled_message_and_carries_on(api, valkey, tmp_path):
    body = pickle.dumps(([MakesAFolder(tmp_path / "unpickled")], {}, {}))
    message = {
        "body": base64.b64encode(body).decode(),
        "content-type": "application/x-python-serialize",
        "content-encoding": "binary",
        "headers": {"lang": "py", "task": "qcs.decode", "id": "1"},
        "properties": {
            "body_encoding": "base64",
            "delivery_tag": "1",
            "delivery_info": {"exchange": "", "routing_key": "qcs:wakeups"},
        },
    }
    valkey.redis.lpush("qcs:wakeups", json.dumps(message))
    env = environment(redis_url=valkey.url, workers=1)
    with subprocess.Popen([*QCS, "worker"], env=env, stderr=subprocess.PIPE, text=True) as worker:
        try:
            eventually(lambda: not valkey.redis.exists("qcs:wakeups"), 120)
            job = api.post("/v1/jobs", json=job_request(), headers=WAIT).json()
        finally:
            worker.terminate()
            lines = [json.loads(line) for line in worker.stderr]
    assert job["status"] == "succeeded"
    assert not (tmp_path / "unpickled").exists()
    assert any("ContentDisallowed" in str(line) for line in lines)
    assert any(line.get("job_ids") == [job["id"]] for line in lines)


def test_no_source_file_asks_for_pickle():
    asks = re.compile(r"(import|from) (_?pickle|cloudpickle|dill|shelve)|allow_pickle=(?!False)")
    sources = [
        f for part in ("qcs_core", "workers", "service") for f in (ROOT / part).rglob("*.py")
    ]
    assert len(sources) > 100
    assert [file for file in sources if asks.search(file.read_text())] == []
