"""How long a sensor's signal takes to download, against a static file, and what its features cost.

    python -m benchmarks.history
    python -m benchmarks.history --postgresql postgresql://localhost/postgres

The sensor has three channels at 400 Hz. Decoding a day would take long, so its frames are noise,
which the worker's own code writes to the history, a minute's worth at a time. The static file is
sent by the kernel's `sendfile`, as a web server would. Two clients fetch everything in turns:
httpx, which the Python client uses, and a bare reader, which costs next to nothing.

For the trend, another such sensor has a month of features, with two bands. Only the hour that it is
compared with still has its samples. The processor time of features is that of computing, packing
and rolling them up. It is compared with all that the service spends on a frame of a real recording
under a stored prior, which is the cheapest kind.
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

from benchmarks.command import command, header, row, section
from benchmarks.fleet.sensors import Fleet
from benchmarks.signals import RECORDING_PROBLEM, raw_recordings
from benchmarks.subject import Subject, serving
from qcs_core import encode, recover
from qcs_core.arrays import Floats
from qcs_core.files import write_arrays
from qcs_core.reporting.features import Band, of_frames, of_samples
from service.http.times import time_text
from workers.database import tables
from workers.database.catalogue.versions import Layout
from workers.database.connection import Database, sqlite_url
from workers.database.history import features, rollups
from workers.database.history.numbering import WRAP, Sent
from workers.database.history.recording import Content, Recorder
from workers.database.history.state import ROLL_UP_FRAMES, lock_histories, write_histories
from workers.database.samples import pack, round_off
from workers.database.uplinks import Uplink

N, RATE, CHANNELS = 512, 400, 3
LAYOUT = Layout(N, RATE, list("xyz"))
BANDS = Band("low", 5, 40), Band("high", 40, 150)
START = 1.7e9
JOB_FRAMES, BATCH_FRAMES = 47, 256
SENSOR = {
    "sensing": {"kind": "gaussian", "seed": 7, "m": N, "n": N},
    "header": ["counter", "mean", "norm"],
    "sample_rate": RATE,
    "channels": [{"name": name} for name in LAYOUT.names],
    "bands": [band._asdict() for band in BANDS],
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


def fill(
    database: Database, key: str, uplinks: range, frames: int, gap: float = 0, *, bare: bool = False
) -> None:
    """Store these uplinks, each with so many frames and a time. `gap` is in frames.

    `bare` frames have only their features, as when their samples have expired.
    """
    noise = np.random.default_rng(0).standard_normal((frames * CHANNELS, N), np.float32)
    samples = pack(round_off(noise, np.full(len(noise), 20.0)).reshape(frames, CHANNELS, N))
    measured = features.pack(of_samples(noise, RATE, BANDS), CHANNELS)
    content = partial(
        Content, LAYOUT, samples=[b""] * frames if bare else samples, features=measured
    )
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
                recorder.add(uplink, content(sent, doubtful=[False] * frames))
            recorder.finish()
            write_histories(connection, [history])


def roll_up(database: Database, key: str) -> None:
    """As the service would within a minute."""
    start: float | None = -math.inf
    while start is not None:
        with database.transaction(write=True) as connection:
            start = rollups.roll_up(connection, key, start)


def trends(http: httpx.Client, database: Database, hour: int, days: int, rounds: int) -> Floats:
    """The milliseconds of an hour's features and of all, each in 2,000 points."""
    signal, key = create_sensor(http, database)
    url = signal.removesuffix("signal") + "features?points=2000"
    jobs = math.ceil(hour * RATE / N / JOB_FRAMES)
    older = (24 * days - 1) * jobs
    fill(database, key, range(older), JOB_FRAMES, bare=True)
    fill(database, key, range(older, older + jobs), JOB_FRAMES)
    roll_up(database, key)
    # As many as a live sensor can have that are not rolled up yet.
    every = older + jobs + ROLL_UP_FRAMES // JOB_FRAMES
    fill(database, key, range(older + jobs, every), JOB_FRAMES)
    items = http.get(url).json()["items"]
    assert sum(item.get("frames", 1) for item in items) == every * JOB_FRAMES * CHANNELS
    start = START + older * JOB_FRAMES * N / RATE
    one_hour = f"{url}&start={time_text(start)}&end={time_text(start + hour)}"
    return milliseconds(http, [one_hour, url], rounds)


def feature_costs(subject: Subject, samples: Floats, count: int) -> Iterator[tuple[object, ...]]:
    """For each way to send, the processor's milliseconds for a frame and for its features."""
    with tempfile.TemporaryDirectory() as folder, Database(sqlite_url(Path(folder, "h"))) as own:
        rolling = 0.0
        for turn in range(count):  # as often as the service can ever do it
            fill(own, "s", range(turn, turn + 1), ROLL_UP_FRAMES)
            started = time.thread_time()
            roll_up(own, "s")
            rolling += 1000 * (time.thread_time() - started) / (count * ROLL_UP_FRAMES)
    example = write_arrays({"signal": samples[: len(samples) // 2]}, "npy")
    prior = subject.http.post("/v1/priors", content=example).raise_for_status().json()["id"]
    rows = recover(RECORDING_PROBLEM, encode(RECORDING_PROBLEM, samples[None, :N])).frames
    for name, sensors, wait in (
        ("Alone", 1, True),
        ("In batches, from many sensors", count, False),
    ):
        fleet = Fleet(subject, samples, sensors, prior_id=prior, bands=SENSOR["bands"])
        fleet.stream(2, wait=wait)
        whole = fleet.stream(4 * count if wait else count, wait=wait).cpu_ms["everything"]
        spent = []
        for _ in range(count):
            recover(RECORDING_PROBLEM, encode(RECORDING_PROBLEM, samples[None, :N]))  # cold caches
            started = time.thread_time()
            features.pack(of_frames(rows * sensors, RATE, BANDS), 1)
            spent.append(1000 * (time.thread_time() - started) / sensors)
        added = float(np.median(spent)) + rolling
        yield name, f"{whole:.2f}", f"{added:.3f}", f"{added / max(whole - added, added):.3f}"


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
    parser = command(__doc__, data=True)
    text = "keep the history in a scratch database of this server, which must be on this machine"
    parser.add_argument("--postgresql", metavar="URL", help=text)
    args = parser.parse_args()
    hour, rounds = (60, 1) if args.quick else (3600, 15)
    jobs = math.ceil(24 * hour * RATE / N / JOB_FRAMES)
    with (
        tempfile.TemporaryDirectory(prefix="qcs-history-") as folder,
        serving(workers=1, postgresql=args.postgresql) as subject,
        Database(subject.database.url) as database,
        static(file := Path(folder, "hour.npy")) as static_url,
    ):
        http, recording = subject.http, next(iter(raw_recordings(args.data).values()))
        costs = list(feature_costs(subject, recording, 2 if args.quick else 32))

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

        short, month = trends(http, database, hour, 1 if args.quick else 30, rounds)

    with section(args, "history", __doc__):
        header("Request", "httpx, ms", "Ratio", "Bare, ms", "Ratio", "Ratio to")
        for name, spent, peer, peer_name in (
            (
                f"An hour as a static `.npy` file of {samples.nbytes / 1e6:.1f} MB",
                sent,
                sent,
                "Itself",
            ),
            ("That hour from the history, with 2.4 hours stored", small, sent, "The static file"),
            ("The same with 24 hours stored", large, small, "2.4 hours stored"),
            ("The day in 2,000 points", day, large, "The hour as `.npy`"),
            ("The hour as WAV", wav, large, "The same"),
            ("As JSON", json, large, "The same"),
            ("As CSV", csv, large, "The same"),
            (f"{lone:,} frames, each with a gap after it, in 2,000 points", few, few, "Itself"),
            (f"{5 * lone:,} such frames", many, few, f"{lone:,} frames"),
            ("An hour's features in 2,000 points", short, short, "Itself"),
            ("A month's", month, short, "The hour's"),
        ):
            cells = [
                (f"{own:.0f}", f"{own / other:.2f}") for own, other in zip(spent, peer, strict=True)
            ]
            row(name, *cells[0], *cells[1], peer_name)
        header("Frames are decoded", "Processor time, ms", "Features, ms", "Share added")
        for cells in costs:
            row(*cells)
    return 0


if __name__ == "__main__":
    sys.exit(main())
