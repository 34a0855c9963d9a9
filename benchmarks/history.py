"""How long a sensor's signal takes to download, against the same bytes as a static file.

    python -m benchmarks.history
    python -m benchmarks.history --database-url postgresql://localhost/empty

The sensor has three channels at 400 Hz. Decoding a day would take long, so its frames are noise,
which the worker's own code writes to the history, a minute's worth at a time. The static file is
sent by the kernel's `sendfile`, as a web server would. Two clients fetch everything in turns:
httpx, which the Python client uses, and a bare reader, which costs next to nothing.
"""

import io
import math
import multiprocessing
import os
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import numpy as np

from benchmarks.command import command, header, row
from qcs_core.arrays import Floats
from service.http.times import time_text
from service.runtime.launch import launch
from workers.database.connection import Database, embedded_database_url
from workers.database.history.numbering import WRAP, Sent
from workers.database.history.recording import Entry, record
from workers.database.history.timeline import Arrival
from workers.database.jobs import ArchivedJob
from workers.settings import Settings

N, RATE, CHANNELS = 512, 400, 3
START = 1.8e9
JOB_FRAMES = 47
SENSOR = {
    "sensing": {"kind": "gaussian", "seed": 7, "m": N, "n": N},
    "header": ["counter", "mean", "norm"],
    "sample_rate": RATE,
    "channels": [{"name": name} for name in "xyz"],
}
_BUFFER = bytearray(2**20)


def fill(database: Database, sensor_id: str, jobs: range) -> None:
    noise = np.random.default_rng(0).standard_normal((JOB_FRAMES, CHANNELS, N), np.float32)
    for job in jobs:
        numbers = range(job * JOB_FRAMES, (job + 1) * JOB_FRAMES)
        sent = [Sent(number % WRAP, number) for number in numbers]
        entry = Entry(
            job=ArchivedJob(f"{sensor_id} {job}", 0, "", b"", b"", b""),
            tenant="default",
            sensor_id=sensor_id,
            sample_rate=RATE,
            arrival=Arrival(sent, time.time(), START + numbers[0] * N / RATE),
            samples=noise.astype(float),
            doubtful=[False] * JOB_FRAMES,
            scale="absolute",
        )
        with database.transaction(write=True) as connection:
            record(connection, entry, run_seconds=3600)


def _send_forever(listener: socket.socket, file: Path) -> None:
    while True:
        with listener.accept()[0] as connection:
            connection.recv(65_536)
            fields = f"Content-Length: {file.stat().st_size}\r\nConnection: close"
            connection.sendall(f"HTTP/1.1 200 OK\r\n{fields}\r\n\r\n".encode())
            with file.open("rb") as opened:
                connection.sendfile(opened)


@contextmanager
def static(file: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = multiprocessing.get_context("spawn").Process(
            target=_send_forever, args=(listener, file)
        )
        server.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        finally:
            server.kill()
            server.join()


def read_bare(url: str) -> None:
    _, host, path, query, _ = urlsplit(url)
    with closing(HTTPConnection(host, timeout=120)) as connection:
        connection.request("GET", f"{path}?{query}")
        reply = connection.getresponse()
        assert reply.status == 200
        while reply.readinto(_BUFFER):
            pass


def read_with_httpx(http: httpx.Client, url: str) -> None:
    with http.stream("GET", url) as reply:
        assert sum(map(len, reply.raise_for_status().iter_raw()))


def milliseconds(http: httpx.Client, urls: list[str], rounds: int) -> Floats:
    """The medians: a row for each URL, with httpx and with the bare reader."""
    os.sync()  # or the disk is still busy with what was stored

    def once(read: Callable[[str], None], url: str) -> float:
        started = time.perf_counter()
        read(url)
        return 1000 * (time.perf_counter() - started)

    readers = (partial(read_with_httpx, http), read_bare)
    times = [[[once(read, url) for read in readers] for url in urls] for _ in range(rounds)]
    medians: Floats = np.median(times, axis=0)
    return medians


def main() -> int:
    parser = command(__doc__)
    parser.add_argument("--database-url", help="an empty PostgreSQL database; by default SQLite")
    args = parser.parse_args()
    hour, rounds = (60, 1) if args.quick else (3600, 15)
    jobs = math.ceil(24 * hour * RATE / N / JOB_FRAMES)
    chosen = {"database_url": args.database_url} if args.database_url else {}
    with (
        tempfile.TemporaryDirectory(prefix="qcs-history-") as folder,
        Path(folder, "log").open("w") as log,
        launch(log=log, data_dir=folder, workers=1, **chosen) as running,
        httpx.Client(base_url=running.url, timeout=120, trust_env=False) as http,
        Database(embedded_database_url(Settings(data_dir=folder, **chosen))) as database,
        static(file := Path(folder, "hour.npy")) as static_url,
    ):
        id = http.post("/v1/sensors", json=SENSOR).raise_for_status().json()["id"]
        signal = f"{running.url}/v1/sensors/{id}/signal"
        one_hour = f"{signal}?start={time_text(START + hour)}&end={time_text(START + 2 * hour)}"
        npy = f"{one_hour}&format=npy"

        fill(database, id, range(math.ceil(jobs / 10)))
        file.write_bytes(http.get(npy).content)
        samples = np.load(io.BytesIO(file.read_bytes()))
        assert samples.shape == (hour * RATE, CHANNELS)
        assert not np.isnan(samples).any()
        sent, small = milliseconds(http, [static_url, npy], rounds)

        fill(database, id, range(math.ceil(jobs / 10), jobs))
        _, large, day = milliseconds(http, [static_url, npy, f"{signal}?points=2000"], rounds)
        others = [f"{one_hour}&format={format}" for format in ("wav", "json", "csv")]
        wav, json, csv = milliseconds(http, others, 1)

    header("Request", "httpx, ms", "Ratio", "Bare, ms", "Ratio", "Ratio to")
    for name, spent, peer, peer_name in (
        (f"An hour as a static `.npy` file of {samples.nbytes / 1e6:.1f} MB", sent, sent, "Itself"),
        ("That hour from the history, with 2.4 hours stored", small, sent, "The static file"),
        ("The same with 24 hours stored", large, small, "2.4 hours stored"),
        ("The day in 2,000 points", day, large, "The hour as `.npy`"),
        ("The hour as WAV", wav, large, "The same"),
        ("As JSON", json, large, "The same"),
        ("As CSV", csv, large, "The same"),
    ):
        cells = [
            (f"{own:.0f}", f"{own / other:.2f}") for own, other in zip(spent, peer, strict=True)
        ]
        row(name, *cells[0], *cells[1], peer_name)
    return 0


if __name__ == "__main__":
    sys.exit(main())
