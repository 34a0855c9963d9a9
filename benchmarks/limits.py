"""Go past each limit with the API under a memory cap, then see how cost grows below the limits.

    python -m benchmarks.limits [cap] [cost] [upload]

The cap is the kernel's, on the process's data segment, so this part needs Linux.
"""

import gzip
import io
import json
import re
import socket
import sys
import tempfile
import time
from base64 import b64decode
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.command import command, header, row, section
from benchmarks.load import in_pieces, meanwhile
from benchmarks.signals import sparse_signals
from benchmarks.subject import serving
from qcs_core import Problem, encode
from service.runtime.launch import launch
from service.runtime.store import open_store
from workers.database.connection import sqlite_url
from workers.decoder.worker import Worker
from workers.embedded.valkey import embedded_url
from workers.settings import MIB, Settings

HEADROOM = 192 * MIB
# The limits on size keep their defaults. These would take minutes to reach.
LOAD_LIMITS = {
    "max_stored_bytes": MIB,
    "max_history_bytes": 1,
    "max_queued_jobs": 2,
    "max_long_polls": 3,
    "max_open_requests": 3,
    "max_requests_per_second": 10,
    "max_inflight_bytes": 64 * MIB,
}
SENSING = {"kind": "gaussian", "seed": 7, "m": 512, "n": 1024}

Ask = Callable[[], httpx.Response]


@dataclass(frozen=True)
class Attempt:
    what: str
    expected: str  # what the answer must name
    status: int
    detail: str
    seconds: float
    memory: int  # how far the API's resident memory rose

    @property
    def refused(self) -> bool:
        return self.status in (413, 422, 429) and self.expected in self.detail


def job(frames: int = 1, **sensing: object) -> bytes:
    sensing = SENSING | sensing
    packed = "A" * -(-min(int(str(sensing["m"])), 4096) // 6)
    return json.dumps({"sensing": sensing, "frames": [{"packed": packed}] * frames}).encode()


def codes_job(codes: bytes) -> bytes:
    return b'{"sensing": %b, "frames": [{"codes": [%b]}]}' % (json.dumps(SENSING).encode(), codes)


def npy_header(*shape: int) -> bytes:
    file = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, fields)
    return file.getvalue()


def oversized(http: httpx.Client) -> Iterator[tuple[str, str, Ask]]:
    def post(body: bytes | Iterator[bytes], path: str = "/v1/jobs") -> Ask:
        return partial(http.post, path, content=body)

    yield "A body of 65 MiB", "max_body_bytes", post(b" " * 65 * MIB)
    yield "256 MiB of no declared length", "max_body_bytes", post(iter([b" " * MIB] * 256))
    yield "10 million `[`", "max_json_depth", post(b"[" * 10**7)
    yield "17 million codes", "max_json_values", post(codes_job(b"1," * 17_000_000 + b"1"))
    yield "A million codes, all wrong", "codes[0]", post(codes_job(b"null," * 10**6 + b"1"))
    yield "10,001 frames", "max_frames", post(job(10_001))
    yield "5 million empty frames", "max_frames", post(b'{"frames":[%b{}]}' % (b"{}," * 5_000_000))
    sensor = http.post("/v1/sensors", json={"sensing": SENSING, "packet_bytes": 10})
    frames = f"{sensor.headers['location']}/frames"
    yield "6 million packets", "max_packets", post(bytes(6 * 10**7), frames)
    yield "n = 2^28", "max_n", post(job(n=2**28))
    yield "m = 2^28", "max_m", post(job(m=2**28))
    yield "A 100,000 x 100,000 matrix", "max_solve_bytes", post(job(m=10**5, n=10**5))
    yield "A result of 300 MB", "max_result_bytes", post(job(400, kind="hadamard", n=2**16))
    seeded = "/v1/seeded-matrix?kind=gaussian&seed=1&m=100000&n=100000"
    yield "A download of 40 GB", "max_matrix_bytes", partial(http.get, seeded)
    yield (
        "A file that declares 80 GB",
        "max_matrix_bytes",
        post(npy_header(10**5, 10**5), "/v1/matrices"),
    )
    yield (
        "1 MB of gzip, 1 GiB unpacked",
        "max_matrix_bytes",
        post(gzip.compress(bytes(MIB)) * 1024, "/v1/matrices"),
    )


def overloaded(http: httpx.Client, settings: Settings) -> Iterator[tuple[str, str, Ask]]:
    def until_refused(ask: Ask) -> httpx.Response:
        for _ in range(2000):
            if (reply := ask()).is_error:
                break
        return reply

    @contextmanager
    def left_open(count: int, head: str) -> Iterator[None]:
        with ExitStack() as stack:
            for _ in range(count):
                connection = socket.create_connection((http.base_url.host, http.base_url.port))
                stack.enter_context(connection).sendall(
                    f"{head}\r\nHost: localhost\r\n\r\n".encode()
                )
            time.sleep(1)  # for them to be read, and the rate's bucket to fill again
            yield

    matrix = npy_header(600, 600) + np.random.default_rng(0).random((600, 600)).tobytes()
    yield (
        "A matrix past the quota",
        "max_stored_bytes",
        partial(http.post, "/v1/matrices", content=matrix),
    )
    sensor = http.post("/v1/sensors", json={"sensing": SENSING, "sample_rate": 1})
    frame = np.random.default_rng(0).bytes(SENSING["m"] // 8)
    send = partial(http.post, f"{sensor.headers['location']}/frames", content=frame)
    send().raise_for_status()
    with closing((worker := Worker(settings)).history), worker.leases.store:
        worker.work()
    yield "A frame past the history's quota", "max_history_bytes", send
    submit = partial(http.post, "/v1/jobs", content=job())
    time.sleep(1)
    url = submit().headers["location"]
    yield "Jobs, with no worker", "max_queued_jobs", partial(until_refused, submit)
    with left_open(LOAD_LIMITS["max_long_polls"], f"GET {url} HTTP/1.1\r\nPrefer: wait=60"):
        yield (
            "One more long-poll",
            "max_long_polls",
            partial(http.get, url, headers={"Prefer": "wait=1"}),
        )
    with left_open(LOAD_LIMITS["max_open_requests"], "POST /v1/jobs HTTP/1.1\r\nContent-Length: 9"):
        yield "One more open request", "max_open_requests", partial(http.get, url)
    download = "/v1/seeded-matrix?kind=rademacher&seed=1&m=2000&n=2000"
    time.sleep(0.5)  # for the service to see those hang up
    with left_open(1, f"GET {download} HTTP/1.1"):
        yield "A second large download", "max_inflight_bytes", partial(http.get, download)
    yield (
        "Requests without pause",
        "max_requests_per_second",
        partial(until_refused, partial(http.get, url)),
    )


def memory_of(pid: int, field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


def measured(pid: int, ask: Ask) -> tuple[httpx.Response, float, int]:
    """The answer, its seconds, and the peak of that process's memory above where it began."""
    Path(f"/proc/{pid}/clear_refs").write_text("5")  # resets the peak
    before, started = memory_of(pid, "VmRSS"), time.perf_counter()
    reply = ask()
    return reply, time.perf_counter() - started, max(0, memory_of(pid, "VmHWM") - before)


def past_each_limit(folder: Path) -> list[Attempt]:
    data, attempts = folder / "capped", []
    stores = {"redis_url": embedded_url(data), "database_url": sqlite_url(folder / "history")}
    with (
        open_store(Settings(data_dir=data, redis_url=None), create=True),
        (folder / "log").open("w") as log,
        launch("api", log=log, **stores, **LOAD_LIMITS) as running,
        httpx.Client(base_url=running.url, timeout=300, trust_env=False) as http,
    ):
        http.get("/readyz").raise_for_status()
        pid = running.process.pid
        cap = memory_of(pid, "VmData") + HEADROOM
        psutil.Process(pid).rlimit(psutil.RLIMIT_DATA, (cap, cap))
        for cases in (oversized(http), overloaded(http, Settings(**stores))):
            for what, expected, ask in cases:
                time.sleep(0.1)  # to stay below the rate
                reply, seconds, memory = measured(pid, ask)
                detail = reply.json().get("detail", "") if reply.is_error else ""
                attempts.append(Attempt(what, expected, reply.status_code, detail, seconds, memory))
        http.get("/readyz").raise_for_status()
    return attempts


def sparse_job(frames: int, *, as_codes: bool = False, **sensing: object) -> bytes:
    problem = Problem.model_validate({"sensing": SENSING | sensing, "basis": {"kind": "identity"}})
    m, n = problem.shape
    signals = sparse_signals(frames, n, n // 100)
    sent = [frame.model_dump(exclude_none=True) for frame in encode(problem, signals)]
    if as_codes:
        octets = [np.frombuffer(b64decode(frame["packed"]), np.uint8) for frame in sent]
        sent = [{"codes": np.unpackbits(each)[:m].tolist()} for each in octets]
    return json.dumps(problem.model_dump(exclude_none=True) | {"frames": sent}).encode()


def matrix_file(rows: int, *, text: bool) -> bytes:
    values, file = np.random.default_rng(0).standard_normal((rows, 4000)), io.BytesIO()
    if text:
        np.savetxt(file, values, "%.6f", ",")
    else:
        np.save(file, values)
    return file.getvalue()


GROWING: list[tuple[str, str, int, Callable[[int], bytes]]] = [
    ("Frames in a job, packed", "/v1/jobs", 500, sparse_job),
    ("Frames in a job, as codes", "/v1/jobs", 500, partial(sparse_job, as_codes=True)),
    ("m = n, hadamard", "/v1/jobs", 104_857, lambda n: sparse_job(1, kind="hadamard", m=n, n=n)),
    ("Rows of 4,000, `.npy`", "/v1/matrices", 400, partial(matrix_file, text=False)),
    ("Rows of 4,000, CSV", "/v1/matrices", 400, partial(matrix_file, text=True)),
]


def print_costs(repeats: int, shrink: int) -> None:
    header("Input", "Size", "Time", "At ten times the size", "Ratio", "The API's memory there")
    with serving(workers=1) as subject:
        http, api = subject.http, subject.processes["api"][0].pid

        def cost(path: str, body: bytes) -> tuple[float, int]:
            ask = partial(http.post, path, content=body, headers={"Prefer": "wait=60"})
            reply, seconds, memory = measured(api, ask)
            if reply.raise_for_status().json().get("status", "succeeded") != "succeeded":
                raise RuntimeError(f"The job did not succeed in time: {reply.text[:300]}")
            http.delete(reply.headers["location"]).raise_for_status()
            return seconds, memory

        def least_cost(path: str, body: bytes) -> tuple[float, int]:
            times, peaks = zip(*(cost(path, body) for _ in range(repeats)), strict=True)
            return min(times), max(peaks)

        for what, path, full_size, make in GROWING:
            size = full_size // shrink
            small, _ = least_cost(path, make(size))
            large, memory = least_cost(path, make(10 * size))
            times = f"{small:.2f} s", f"{large:.2f} s", large / small
            row(what, f"{size:,}", *times, f"{memory / MIB:.0f} MiB")


def print_uploads(repeats: int, shrink: int) -> None:
    header("Rows of 4,000, `.npy`", "Size", "Time", "Slowest one-frame job meanwhile")
    with serving(workers=1) as subject:
        http, waits = subject.http, [0.0]
        small = partial(http.post, "/v1/jobs", content=sparse_job(1), headers={"Prefer": "wait=60"})

        def time_small_job() -> None:
            waits.append(small().raise_for_status().elapsed.total_seconds())

        def upload(file: bytes) -> float:
            with meanwhile(time_small_job):
                reply = http.post("/v1/matrices", content=in_pieces(file)).raise_for_status()
            http.delete(reply.headers["location"]).raise_for_status()
            return reply.elapsed.total_seconds()

        small()
        for rows in (400 // shrink, 4000 // shrink, 16_000 // shrink):
            file, waits[:] = matrix_file(rows, text=False), [0.0]
            seconds = min(upload(file) for _ in range(repeats))
            row(f"{rows:,}", f"{len(file) / 1e6:.0f} MB", f"{seconds:.2f} s", f"{max(waits):.2f} s")


def main() -> int:
    parser = command(__doc__, parts=("cap", "cost", "upload"))
    parser.add_argument("--repeats", type=int, default=2, help="the fastest of these counts")
    args = parser.parse_args()

    attempts = []
    with section(args, "limits", __doc__):
        if "cap" in args.parts:
            with tempfile.TemporaryDirectory() as folder:
                attempts = past_each_limit(Path(folder))
            header("Request", "Answer", "Time", "Memory")
            for each in attempts:
                answer = f"`{each.expected}`" if each.refused else f"WRONG: {each.detail}"
                costs = f"{1000 * each.seconds:.0f} ms", f"{each.memory / MIB:.0f} MiB"
                row(each.what, f"{each.status}, {answer}", *costs)
        if "cost" in args.parts:
            print_costs(*((1, 100) if args.quick else (args.repeats, 1)))
        if "upload" in args.parts:
            print_uploads(*((1, 100) if args.quick else (args.repeats, 1)))
    return 0 if all(attempt.refused for attempt in attempts) else 1


if __name__ == "__main__":
    sys.exit(main())
