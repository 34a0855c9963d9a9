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
import sqlalchemy as sa

from benchmarks.command import command, header, row
from qcs_core.arrays import Floats
from service.http.times import time_text
from service.runtime.launch import launch
from workers.database import tables
from workers.database.catalogue.versions import Layout
from workers.database.connection import Database, embedded_database_url
from workers.database.history.numbering import WRAP, Sent
from workers.database.history.recording import Content, Recorder
from workers.database.history.state import lock_histories, write_histories
from workers.database.samples import pack, round_off
from workers.database.uplinks import Uplink
from workers.settings import Settings

N, RATE, CHANNELS = 512, 400, 3
LAYOUT = Layout(N, RATE, list("xyz"))
START = 1.7e9
JOB_FRAMES, BATCH_FRAMES = 47, 256
SENSOR = {
    "sensing": {"kind": "gaussian", "seed": 7, "m": N, "n": N},
    "header": ["counter", "mean", "norm"],
    "sample_rate": RATE,
    "channels": [{"name": name} for name in LAYOUT.names],
}
_BUFFER = bytearray(2**20)


def create_sensor(http: httpx.Client, database: Database) -> tuple[str, str]:
    """The URL of its signal, and the key under which the database knows it."""

    def keys() -> set[str]:
        with database.transaction() as connection:
            return set(connection.scalars(sa.select(tables.versions.c.sensor)))

    before = keys()
    id = http.post("/v1/sensors", json=SENSOR).raise_for_status().json()["id"]
    [key] = keys() - before
    return str(http.base_url.join(f"/v1/sensors/{id}/signal")), key


def fill(database: Database, key: str, uplinks: range, frames: int, gap: float = 0) -> None:
    """Store these uplinks, each with so many frames and a time. `gap` is in frames."""
    noise = np.random.default_rng(0).standard_normal((frames * CHANNELS, N), np.float32)
    samples = pack(round_off(noise, np.full(len(noise), 20.0)).reshape(frames, CHANNELS, N))
    now = time.time_ns() // 1000
    arrived = partial(Uplink, sensor=key, number=now, received=now, version=1, job_id="", data=b"")
    for begin in range(0, len(uplinks), size := BATCH_FRAMES // frames):
        with database.transaction(write=True) as connection:
            history = lock_histories(connection, "default", [key])[key]
            recorder = Recorder(connection, history, run_seconds=3600)
            for index in uplinks[begin : begin + size]:
                counts = range(index * frames, (index + 1) * frames)
                sent = [Sent(count % WRAP, count) for count in counts]
                uplink = arrived(time=START + index * (frames + gap) * N / RATE)
                recorder.add(uplink, Content(LAYOUT, sent, samples, [False] * frames))
            recorder.finish()
            write_histories(connection, [history])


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
        signal, key = create_sensor(http, database)
        one_hour = f"{signal}?start={time_text(START + hour)}&end={time_text(START + 2 * hour)}"
        npy = f"{one_hour}&format=npy"

        fill(database, key, range(math.ceil(jobs / 10)), JOB_FRAMES)
        file.write_bytes(http.get(npy).content)
        samples = np.load(io.BytesIO(file.read_bytes()))
        assert samples.shape == (hour * RATE, CHANNELS)
        assert not np.isnan(samples).any()
        sent, small = milliseconds(http, [static_url, npy], rounds)

        fill(database, key, range(math.ceil(jobs / 10), jobs), JOB_FRAMES)
        _, large, day = milliseconds(http, [static_url, npy, f"{signal}?points=2000"], rounds)
        others = [f"{one_hour}&format={format}" for format in ("wav", "json", "csv")]
        wav, json, csv = milliseconds(http, others, 1)

        signal, key = create_sensor(http, database)
        lone, chart = 30 if args.quick else 3000, [f"{signal}?points=2000"]
        fill(database, key, range(lone), 1, gap=1)
        [few] = milliseconds(http, chart, rounds)
        fill(database, key, range(lone, 5 * lone), 1, gap=1)
        [many] = milliseconds(http, chart, rounds)

    header("Request", "httpx, ms", "Ratio", "Bare, ms", "Ratio", "Ratio to")
    for name, spent, peer, peer_name in (
        (f"An hour as a static `.npy` file of {samples.nbytes / 1e6:.1f} MB", sent, sent, "Itself"),
        ("That hour from the history, with 2.4 hours stored", small, sent, "The static file"),
        ("The same with 24 hours stored", large, small, "2.4 hours stored"),
        ("The day in 2,000 points", day, large, "The hour as `.npy`"),
        ("The hour as WAV", wav, large, "The same"),
        ("As JSON", json, large, "The same"),
        ("As CSV", csv, large, "The same"),
        (f"{lone:,} frames, each with a gap after it, in 2,000 points", few, few, "Itself"),
        (f"{5 * lone:,} such frames", many, few, f"{lone:,} frames"),
    ):
        cells = [
            (f"{own:.0f}", f"{own / other:.2f}") for own, other in zip(spent, peer, strict=True)
        ]
        row(name, *cells[0], *cells[1], peer_name)
    return 0


if __name__ == "__main__":
    sys.exit(main())
