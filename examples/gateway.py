"""A gateway that loses no frame: each is on its disk until qcs has it on its own.

    sensor | python3 gateway.py http://127.0.0.1:8000 SENSOR_ID
    python3 gateway.py http://127.0.0.1:8000 pump.json=/dev/ttyUSB0 fan.json=/dev/ttyUSB1

A sensor is its id, or a file with the answer that created it. Use the file if the API key may only
submit. After `=` comes the port, pipe or file to read, by default standard input. Set a serial
port's speed beforehand, with `stty`.

It prints the id of each job, and ends when every input has ended and every frame is delivered. If
it is killed, start it again. It needs only Python's standard library, and sends QCS_API_KEY if that
is set. It takes a sensor's packets as it does frames.
"""

import argparse
import json
import os
import select
import sqlite3
import struct
import sys
import threading
import time
import tty
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

BATCH_FRAMES = 64
LONGEST_PAUSE_SECONDS = 10.0
QUIET_SECONDS = 0.5  # a line that is silent for this long has sent all that it has
NEAR = 16  # a frame follows another if fewer than so many were lost between them
ALREADY_TAKEN = 410  # an earlier attempt got through, and its job has expired since
BAD_FRAMES = (413, 422)
NO_ANSWER = (OSError, HTTPException, ValueError, KeyError)


@dataclass(frozen=True)
class Sensor:
    id: str
    size: int
    """The bytes of a frame, or of a packet."""
    has_counter: bool = False
    packets_per_frame: int | None = None
    frame_seconds: float | None = None

    @classmethod
    def of(cls, answer: dict[str, Any]) -> "Sensor":
        rate = answer.get("sample_rate")
        return cls(
            answer["id"],
            answer.get("packet_bytes") or answer["frame_bytes"],
            "counter" in answer["header"],
            answer.get("packets_per_frame"),
            rate and answer["sensing"]["n"] / rate,
        )


class Splitter:
    """Cuts a stream into frames. After a byte is lost or added, their counters find them again.

    A frame is held until the next one begins, since only that shows that it was whole.
    """

    def __init__(self, sensor: Sensor) -> None:
        self._sensor, self._size = sensor, sensor.size
        self._bytes = bytearray()
        self._last: int | None = None  # the number of the last good frame
        self._shifted = False

    def __len__(self) -> int:
        return len(self._bytes)

    def frames(self, data: bytes, *, quiet: bool, ended: bool) -> Iterator[bytes]:
        self._bytes += data
        size = self._size
        while len(self._bytes) >= size:
            first, second = self._number(0), self._number(size)
            in_step = self._fit(first, second) == 2 and (
                self._last is None or self._fit(self._last, first)
            )
            if self._sensor.has_counter and not in_step:
                if not quiet and len(self._bytes) < 5 * size:
                    return
                if shift := self._shift(quiet):
                    self._drop(shift)
                    self._shifted = True
                    continue
                if not ended and len(self._bytes) % size and len(self._bytes) < 5 * size:
                    return
            # The first frame after a shift may be the one that was damaged.
            alone = second is None and self._fit(self._last, first)
            sound = alone or self._fit(first, second) == 2
            shifted, self._shifted = self._shifted, False
            if shifted and not sound:
                self._drop(size)
                continue
            self._last = first
            yield bytes(self._bytes[:size])
            del self._bytes[:size]

    def _shift(self, quiet: bool) -> int:
        """Where frames now begin. A restart or a late frame breaks the count too, and gives 0."""

        def evidence(start: int) -> int:
            numbers = [self._number(start + k * self._size) for k in range(4)]
            lead = max(self._fit(before, numbers[0]) for before in (self._last, self._number(0)))
            ends_with_a_frame = quiet and (len(self._bytes) - start) % self._size == 0
            return lead + sum(map(self._fit, numbers, numbers[1:])) + 2 * ends_with_a_frame

        best = max(range(self._size, 0, -1), key=evidence)
        return best % self._size if evidence(best) >= 3 else 0

    def _number(self, start: int) -> int | None:
        """The place in the sensor's stream of the frame or packet that would begin here."""
        count = self._sensor.packets_per_frame
        header = "<HH" if count else "<H"
        if start + struct.calcsize(header) > len(self._bytes):
            return None
        counter, index, *_ = *struct.unpack_from(header, self._bytes, start), 0
        return int(counter * (count or 1) + index) if index < (count or 1) else None

    def _fit(self, first: int | None, second: int | None) -> int:
        """2 if the second is the very next, 1 if it follows, and otherwise 0."""
        if first is None or second is None:
            return 0
        step = (second - first) % (2**16 * (self._sensor.packets_per_frame or 1))
        return (step == 1) + (1 <= step <= NEAR)

    def _drop(self, count: int) -> None:
        say(f"{self._sensor.id}: Dropped {count} bytes of a damaged frame.")
        del self._bytes[:count]


class Clock:
    """Tells when each frame's first sample was taken, from when the frame came."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self._counter, self._start, self._arrival = 0, -float("inf"), -float("inf")
        self.burst = ""
        """The same for frames whose times follow from each other's, by their counters."""

    def start_of(self, frame: bytes, arrival: float, behind: int = 0) -> float | None:
        """None if frames come faster than they are sampled, as from a file.

        `behind` is how many more frames or packets the same read brought, as after a stall.
        """
        if (period := self._sensor.frame_seconds) is None:
            return None
        whole_by = arrival - behind // (self._sensor.packets_per_frame or 1) * period
        counter = self._counter + 1
        if self._sensor.has_counter:
            counter = int.from_bytes(frame[:2], "little")
        step = (counter - self._counter + 2**15) % 2**16 - 2**15
        start = self._start + step * period
        if self.burst and -NEAR <= step <= 0:  # a further packet, a repeat, or a late frame
            return start if start + period <= arrival + QUIET_SECONDS + period / 2 else None
        slack, hurried = QUIET_SECONDS + period / 2, arrival - self._arrival < period / 2
        off = start + period > arrival + slack
        if start + period < whole_by - slack or (off and not hurried):  # it slept or drifted
            start, off, self.burst = whole_by - period, False, uuid.uuid4().hex
        self._counter, self._start, self._arrival = counter, start, arrival
        return None if off else start


class Spool:
    """Frames in order of arrival. Those of one request share its idempotency key."""

    def __init__(self, path: str) -> None:
        self._db = sqlite3.connect(path, timeout=60, isolation_level=None)
        self._db.executescript("""
            PRAGMA synchronous = FULL;
            CREATE TABLE IF NOT EXISTS frames (
                number INTEGER PRIMARY KEY, sensor TEXT, data BLOB, key TEXT, refusal TEXT);
            CREATE INDEX IF NOT EXISTS by_key ON frames (key);
            CREATE INDEX IF NOT EXISTS by_sensor ON frames (sensor);
            CREATE TABLE IF NOT EXISTS sensors (id TEXT PRIMARY KEY, answer TEXT);
        """)
        for column in ("start REAL", "burst TEXT"):  # which a spool of release 0.1 lacks
            found = self._db.execute("SELECT name || ' ' || type FROM pragma_table_info('frames')")
            if (column,) not in found.fetchall():
                self._db.execute(f"ALTER TABLE frames ADD COLUMN {column}")

    def close(self) -> None:
        self._db.close()

    def described(self, sensor_id: str, ask: Callable[[], Any]) -> Any:
        """A definition never changes, so the service is asked for it only once."""
        kept = self._db.execute("SELECT answer FROM sensors WHERE id = ?", (sensor_id,)).fetchone()
        if kept:
            return json.loads(kept[0])
        answer = ask()
        self._db.execute("REPLACE INTO sensors VALUES (?, ?)", (sensor_id, json.dumps(answer)))
        return answer

    def add(self, sensor: Sensor, frame: bytes, start: float | None, burst: str) -> None:
        self._db.execute(
            "INSERT INTO frames (sensor, data, start, burst) VALUES (?, ?, ?, ?)",
            (sensor.id, frame, start, burst),
        )

    def next_request(self, sensor: Sensor) -> tuple[str, list[bytes], float | None] | None:
        """The key is on the disk before it is used, so a retry is the same even after a crash."""
        oldest = "FROM frames WHERE sensor = ? AND refusal IS NULL ORDER BY number LIMIT"
        first = self._db.execute(f"SELECT key, burst, start {oldest} 1", (sensor.id,)).fetchone()
        if first is None:
            return None
        key, burst, start = first
        if key is None:
            key = uuid.uuid4().hex
            self._db.execute(
                "UPDATE frames SET key = ? WHERE burst IS ? "
                f"AND number IN (SELECT number {oldest} ?)",
                (key, burst, sensor.id, BATCH_FRAMES),
            )
        if sensor.packets_per_frame:  # the time that goes with packets is their earliest frame's
            [[start]] = self._db.execute("SELECT min(start) FROM frames WHERE key = ?", (key,))
        rows = self._db.execute("SELECT data FROM frames WHERE key = ? ORDER BY number", (key,))
        return key, [data for (data,) in rows], start

    def remove(self, key: str) -> None:
        self._db.execute("DELETE FROM frames WHERE key = ?", (key,))

    def split(self, key: str) -> None:
        self._db.execute("UPDATE frames SET key = key || '-' || number WHERE key = ?", (key,))

    def set_aside(self, key: str, reason: str) -> None:
        self._db.execute("UPDATE frames SET refusal = ? WHERE key = ?", (reason, key))


def say(text: str) -> None:
    os.write(sys.stderr.fileno(), f"{text}\n".encode())


def call(url: str, data: bytes | None = None, key: str | None = None) -> Any:
    headers = {"Idempotency-Key": key, "Content-Type": "application/octet-stream"} if key else {}
    if api_key := os.environ.get("QCS_API_KEY"):
        headers["Authorization"] = f"Bearer {api_key}"
    with urlopen(Request(url, data, headers), timeout=30) as answer:
        return json.load(answer)


def forward(spool: Spool, url: str, key: str, frames: list[bytes], start: float | None) -> None:
    """Returns once the service has either taken these frames or found fault with them."""
    if start is not None:
        url += "?" + urlencode({"time": datetime.fromtimestamp(start, UTC).isoformat()})
    pause = 0.25
    while True:
        wanted = 0
        try:
            os.write(sys.stdout.fileno(), f"{call(url, b''.join(frames), key)['id']}\n".encode())
            return spool.remove(key)
        except HTTPError as answer:
            reason = detail_of(answer)
            if answer.code == ALREADY_TAKEN:
                return spool.remove(key)
            if answer.code in BAD_FRAMES and len(frames) > 1:
                return spool.split(key)  # one bad frame must not take the others with it
            if answer.code in BAD_FRAMES:
                say(f"Set a frame aside: {reason}")
                return spool.set_aside(key, reason)
            # Any other answer, even to a wrong key or id, can be put right while the frames wait.
            retry_after = answer.headers.get("Retry-After", "")
            wanted = int(retry_after) if retry_after.isdecimal() else 0
        except NO_ANSWER as error:
            reason = str(error)
        say(f"Keeping the frames for later: {reason}")
        time.sleep(max(pause, wanted))
        pause = min(2 * pause, LONGEST_PAUSE_SECONDS)


def detail_of(error: Exception) -> str:
    if not isinstance(error, HTTPError):
        return str(error)
    try:
        with error:
            return str(json.load(error)["detail"])
    except (*NO_ANSWER, TypeError):
        return str(error)


def receive(spool: Spool, sensor: Sensor, port: str) -> None:
    source = os.open(port, os.O_RDONLY | os.O_NOCTTY) if port else sys.stdin.fileno()
    if port and os.isatty(source):
        tty.setraw(source)  # or the terminal's line editing would eat some of the bytes
    splitter, clock = Splitter(sensor), Clock(sensor)
    reads: list[tuple[int, float]] = []  # for each read, the bytes so far and the time
    total, ended = 0, False
    while not ended:
        ready = select.select([source], [], [], QUIET_SECONDS)[0]
        data = os.read(source, 2**16) if ready else b""
        ended = bool(ready) and not data
        if data:
            total += len(data)
            reads.append((total, time.time()))
        for frame in splitter.frames(data, quiet=not data, ended=ended):
            end = total - len(splitter) + len(frame)
            reads = [read for read in reads if read[0] >= end]
            start = clock.start_of(frame, reads[0][1], (reads[0][0] - end) // sensor.size)
            spool.add(sensor, frame, start, clock.burst)
    if len(splitter):
        say(f"{sensor.id}: The input ended {len(splitter)} bytes into a frame.")


def serve(args: argparse.Namespace, sensor: Sensor, port: str, done: list[Sensor]) -> None:
    """Adds the sensor to `done` if its input ends as it should, and all of it is delivered."""
    ended = threading.Event()

    def read() -> None:
        with closing(Spool(args.spool)) as spool:
            try:
                receive(spool, sensor, port)
                ended.set()
            except OSError as error:
                say(f"{sensor.id}: {error}")

    # Its own thread, so that frames reach the disk while a request hangs.
    receiver = threading.Thread(target=read, daemon=True)
    receiver.start()
    with closing(Spool(args.spool)) as spool:
        while True:
            more_may_come = receiver.is_alive()
            if request := spool.next_request(sensor):
                forward(spool, f"{sensor_url(args, sensor.id)}/frames", *request)
            elif more_may_come:
                receiver.join(0.1)
            else:
                return done.append(sensor) if ended.is_set() else None


def sensor_url(args: argparse.Namespace, sensor_id: str) -> str:
    return f"{args.url.rstrip('/')}/v1/sensors/{quote(sensor_id, safe='')}"


def find_sensor(args: argparse.Namespace, spool: Spool, name: str) -> Sensor:
    try:
        if Path(name).is_file():
            return Sensor.of(json.loads(Path(name).read_bytes()))
        return Sensor.of(spool.described(name, lambda: call(sensor_url(args, name))))
    except NO_ANSWER as error:
        say(f"{name}: Cannot read the sensor's definition: {detail_of(error)}")
    if args.frame_bytes is None:
        sys.exit("Give a file with the answer that created the sensor, or --frame-bytes.")
    say(f"{name}: Going on without capture times, and without a guard against lost bytes.")
    return Sensor(name, args.frame_bytes)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("url", help="the service")
    parser.add_argument("sensors", nargs="+", metavar="SENSOR[=PORT]")
    parser.add_argument("--frame-bytes", type=int, help="for a sensor that cannot be looked up")
    parser.add_argument("--spool", default="spool.db", help="where frames wait (default: spool.db)")
    args = parser.parse_args()
    names, _, ports = zip(*(text.partition("=") for text in args.sensors), strict=True)
    if not args.url.startswith(("http://", "https://")):
        parser.error("expected a URL that starts with http:// or https://")
    if args.frame_bytes is not None and args.frame_bytes < 1:
        parser.error("expected --frame-bytes >= 1")
    if min(len(set(names)), len(set(ports))) < len(names):
        parser.error("expected each sensor once, and a port of its own for each")
    with closing(Spool(args.spool)) as spool:
        sensors = [find_sensor(args, spool, name) for name in names]

    # A thread for each sensor, so that one whose frames are refused holds up no other.
    done: list[Sensor] = []
    threads = [
        threading.Thread(target=serve, args=(args, sensor, port, done), daemon=True)
        for sensor, port in zip(sensors, ports, strict=True)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    return 0 if len(done) == len(sensors) else 1


if __name__ == "__main__":
    sys.exit(main())
