"""How long a sensor's signal takes to download, against the same bytes as a static file.

    python -m benchmarks.history
    python -m benchmarks.history --database-url postgresql://localhost/empty

The sensor has three channels at 400 Hz. Decoding a day would take long, so its frames are noise,
which the worker's own code writes to the history, a minute's worth at a time. The static file is
sent by the kernel's `sendfile`, as a web server would. One client fetches everything, in turns.
"""

import io
import math
import multiprocessing
import socket
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np

from benchmarks.command import command, header, row
from service.http.times import time_text
from service.runtime.launch import launch
from workers.history.archive import ArchivedJob
from workers.history.database import Database, embedded_database_url
from workers.history.numbering import WRAP, Sent
from workers.history.recording import Entry, record
from workers.history.timeline import Arrival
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
            while connection.recv(65_536):
                head = f"HTTP/1.1 200 OK\r\nContent-Length: {file.stat().st_size}\r\n\r\n"
                connection.sendall(head.encode())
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


def milliseconds(http: httpx.Client, urls: list[str], rounds: int) -> list[float]:
    """The median for each. The bytes are read and dropped, so that the client costs little."""

    def once(url: str) -> float:
        started = time.perf_counter()
        with http.stream("GET", url) as reply:
            assert sum(map(len, reply.raise_for_status().iter_raw()))
        return 1000 * (time.perf_counter() - started)

    times = [[once(url) for url in urls] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*times[1:], strict=True)]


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
        signal = f"/v1/sensors/{id}/signal"
        one_hour = f"{signal}?start={time_text(START + hour)}&end={time_text(START + 2 * hour)}"
        npy = f"{one_hour}&format=npy"

        fill(database, id, range(math.ceil(jobs / 10)))
        file.write_bytes(http.get(npy).content)
        samples = np.load(io.BytesIO(file.read_bytes()))
        assert samples.shape == (hour * RATE, CHANNELS)
        assert not np.isnan(samples).any()
        sent, small = milliseconds(http, [static_url, npy], rounds)

        fill(database, id, range(math.ceil(jobs / 10), jobs))
        charts = [f"{signal}?points={points}" for points in (1000, 2000)]
        _, large, *days = milliseconds(http, [static_url, npy, *charts], rounds)
        others = [f"{one_hour}&format={format}" for format in ("wav", "json", "csv")]
        wav, json, csv = milliseconds(http, others, min(rounds, 3))

    header("Request", "Milliseconds", "Ratio", "To")
    row(f"An hour as a static `.npy` file of {samples.nbytes / 1e6:.1f} MB", sent, "", "")
    row("That hour from the history, with 2.4 hours stored", small, small / sent, "The static file")
    row("The same with 24 hours stored", large, f"{large / small:.2f}", "2.4 hours stored")
    for name, spent in zip(
        (
            "The day in 1,000 points",
            "The day in 2,000 points",
            "The hour as WAV",
            "As JSON",
            "As CSV",
        ),
        (*days, wav, json, csv),
        strict=True,
    ):
        row(name, spent, f"{spent / large:.2f}", "The hour as `.npy`")
    return 0


if __name__ == "__main__":
    sys.exit(main())
