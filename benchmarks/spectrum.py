"""How long a sensor's spectrum takes, and how much memory, as the stretch grows.

    python -m benchmarks.spectrum --days 3

The sensor and its frames of noise are those of `benchmarks.history`, on SQLite, where a day takes
0.35 GB of the disk. Times are the service's processor time. The peer is `scipy.signal.welch`
on the same samples, which it is handed in memory.
"""

import io
import math
import sys
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import psutil
from scipy.signal import welch

from benchmarks.command import command, header, row, section
from benchmarks.history import JOB_FRAMES, RATE, START, N, create_sensor, fill
from service.http.times import time_text
from service.runtime.launch import launch
from workers.database.connection import Database, embedded_database_url
from workers.settings import Settings


def main() -> int:
    parser = command(__doc__)
    parser.add_argument("--days", type=int, default=1, help="how much to store")
    args = parser.parse_args()
    with section(args, "spectrum", __doc__):
        measure(args.days, hour=10 if args.quick else 3600)
    return 0


def measure(days: int, hour: int) -> None:
    with (
        tempfile.TemporaryDirectory(prefix="qcs-spectrum-") as folder,
        Path(folder, "log").open("w") as log,
        launch(log=log, data_dir=folder, workers=1) as running,
        httpx.Client(base_url=running.url, timeout=600, trust_env=False) as http,
        Database(embedded_database_url(Settings(data_dir=folder))) as database,
    ):
        signal, key = create_sensor(http, database)
        jobs = math.ceil(days * 24 * hour * RATE / N / JOB_FRAMES)
        fill(database, key, range(jobs), JOB_FRAMES)
        url, first_hour = signal.removesuffix("signal") + "spectrum", time_text(START + hour)
        http.get(url, params={"max_frames": 1}).raise_for_status()
        processes = psutil.Process().children(recursive=True)

        header("Stretch", "Frames", "Processor, ms", "Each frame, us", "Growth of memory, MB")
        for name, query in (
            ("An hour", {"end": first_hour}),
            (f"{24 * days} hours", {}),
            ("The same with `max_frames=2000`", {"max_frames": 2000}),
        ):
            before = used(processes)
            frames = http.get(url, params=query).raise_for_status().json()["frames"]
            seconds, memory = used(processes) - before
            row(name, frames, 1e3 * seconds, 1e6 * seconds / frames, memory / 1e6)
        file = http.get(signal, params={"end": first_hour, "format": "npy"}).content

    samples, started = np.load(io.BytesIO(file)), time.process_time()
    welch(samples, RATE, nperseg=N, noverlap=0, nfft=4 * N, axis=0)
    seconds, frames = time.process_time() - started, len(samples) // N
    row("The hour by SciPy", frames, 1e3 * seconds, 1e6 * seconds / frames, "")


def used(processes: list[psutil.Process]) -> np.ndarray:
    """The service's seconds of processor time, and its resident bytes."""
    return np.sum([(sum(p.cpu_times()[:2]), p.memory_info().rss) for p in processes], axis=0)


if __name__ == "__main__":
    sys.exit(main())
