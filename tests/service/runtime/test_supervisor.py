"""`qcs serve` under signals. Every process that is killed here is one that the test started."""

import json
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from benchmarks import faults
from service.runtime.launch import environment, launch
from service.runtime.supervisor import QCS
from tests.support.jobs import WAIT, endless_request, eventually, job_in_state, job_request
from tests.support.services import http_client
from workers.embedded.valkey import embedded_url
from workers.store.connection.clients import connect


def alive(processes):
    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(runs, processes))


def test_no_job_is_lost_while_each_part_is_killed(tmp_path):
    report = faults.run(jobs=150, kills=5, seed=1, folder=tmp_path, lease_seconds=3)
    assert report.kills == dict.fromkeys(faults.VICTIMS, 1)
    assert report.accepted == 150
    assert report.clean, report


def test_it_drains_on_sigterm_resumes_later_and_leaves_no_orphan_when_killed(tmp_path):
    settings = {"data_dir": tmp_path, "workers": 1, "drain_seconds": 0.5}
    with launch(**settings) as first, http_client(first.url) as http, ThreadPoolExecutor() as pool:
        poll = pool.submit(http.post, "/v1/jobs", json=endless_request(), headers=WAIT)
        [job] = eventually(lambda: http.get("/v1/jobs?status=running").json()["items"])
        processes = faults.parts(first.process.pid)["everything"]
        first.process.send_signal(signal.SIGTERM)
        assert poll.result().status_code == 202
        assert first.process.wait(60) == 0
        eventually(lambda: not alive(processes))

    with launch(**settings, api_processes=2) as second, http_client(second.url) as http:
        assert job_in_state(http, job["id"], "running")["attempts"] == 1
        assert len(faults.parts(second.process.pid)["api"]) == 2
        processes = faults.parts(second.process.pid)["everything"]
        second.process.kill()
        eventually(lambda: not alive(processes))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """A service with one worker, which these tests may harm."""
    folder = tmp_path_factory.mktemp("data")
    with (
        launch(data_dir=folder, workers=1, lease_seconds=3) as running,
        http_client(running.url) as http,
        connect(embedded_url(folder)) as store,
    ):
        yield running, http, store, folder


def test_a_job_whose_worker_dies_three_times_fails_and_the_next_one_runs(own):
    running, http, _, _ = own
    url = http.post("/v1/jobs", json=endless_request()).headers["Location"]
    for attempt in (1, 2, 3):
        eventually(lambda attempt=attempt: http.get(url).json()["attempts"] == attempt)
        faults.parts(running.process.pid)["decoder"][0].kill()
    job = http.get(url, headers=WAIT).json()
    assert (job["status"], job["error"]["code"]) == ("failed", "worker_lost")
    assert http.post("/v1/jobs", json=job_request(), headers=WAIT).status_code == 200


def test_a_running_job_rides_out_a_restart_of_the_store(own):
    running, http, _, _ = own
    id = http.post("/v1/jobs", json=endless_request()).json()["id"]
    job_in_state(http, id, "running")
    faults.parts(running.process.pid)["valkey"][0].kill()
    short = eventually(lambda: http.post("/v1/jobs", json=job_request()).headers.get("Location"))
    assert http.get(short, headers=WAIT).json()["status"] == "succeeded"
    assert job_in_state(http, id, "running")["attempts"] == 1
    http.delete(f"/v1/jobs/{id}")
    assert http.post("/v1/jobs", json=job_request(), headers=WAIT).status_code == 200


def test_a_pickled_message_is_never_opened(own, tmp_path):
    _, http, store, _ = own
    witness = tmp_path / "opened"
    message = {
        "content-type": "application/x-python-serialize",
        "content-encoding": "utf-8",
        "body": f"cos\nmkdir\n(V{witness}\ntR.",  # unpickling this makes the folder
        "headers": {"task": "qcs.decode", "id": "x"},
        "properties": {"delivery_tag": "x", "delivery_info": {"routing_key": "qcs:wakeups"}},
    }
    store.lpush("qcs:wakeups", json.dumps(message))
    assert http.post("/v1/jobs", json=job_request(), headers=WAIT).status_code == 200
    assert not witness.exists()


def test_a_folder_or_port_in_use_is_refused_in_one_line(own, tmp_path):
    running, http, _, folder = own
    port = running.url.rpartition(":")[2]
    for flags, words in [
        (["--port", port, "--data-dir", tmp_path], f"Port {port}"),
        (["--port", "0", "--data-dir", folder], str(folder)),
    ]:
        done = subprocess.run(
            [*QCS, "serve", *flags], env=environment(), capture_output=True, text=True, timeout=60
        )
        [line] = done.stderr.splitlines()
        assert done.returncode == 2
        assert words in line
        assert "in use" in line
    assert http.get("/readyz").status_code == 200


def test_only_the_api_listens_on_tcp_and_only_on_loopback(own):
    running, _, _, _ = own
    addresses = {
        f"http://{connection.laddr.ip}:{connection.laddr.port}"
        for process in alive(faults.parts(running.process.pid)["everything"])
        for connection in process.net_connections("tcp")
        if connection.status == psutil.CONN_LISTEN
    }
    assert addresses == {running.url}
    assert running.url.startswith("http://127.0.0.1:")
