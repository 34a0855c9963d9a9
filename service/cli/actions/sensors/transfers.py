"""`qcs sensors export`, `uplinks` and `post`: between a sensor's history and a file."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx

from qcs_client import StoredUplink
from qcs_core import InputError, QcsError
from qcs_core.files.charsets import decode
from service.cli.actions.sensors.stretch import stretch_query
from service.cli.inputs import read_file, reading
from service.cli.outputs import STDOUT, format_of, write_json
from service.cli.remote import Json, Remote, job_path, path_of
from service.cli.terminal import counted, note, progress_bar


def export(remote: Remote, args: argparse.Namespace) -> None:
    query = stretch_query(args, "channel", "points") | {"format": format_of(args.output)}
    headers = _download(remote, path_of("sensors", args.id) + "/signal", query, args.output)
    if args.output != STDOUT:
        note(f"Saved {args.output}, which starts at {headers['Signal-Start']}.")
    if headers["Signal-Doubtful"] != "0":
        note("Warning: the bits of some frames did not fit the matrix. A .json file says which.")


def uplinks(remote: Remote, args: argparse.Namespace) -> None:
    query = stretch_query(args, "version")
    _download(remote, path_of("sensors", args.id) + "/uplinks", query, args.output)
    if args.output != STDOUT:
        with args.output.open("rb") as file:
            note(f"Saved {counted(sum(1 for _ in file), 'uplink')} in {args.output}.")


def post(remote: Remote, args: argparse.Namespace) -> None:
    data = read_file(args.file)
    with reading(args.file):
        chosen = _of_versions(list(_read_uplinks(data)), args.version)
    with progress_bar("Posting") as progress:
        done = remote.submit_uplinks(args.id, _reporting(chosen, progress))
        if args.wait and done.last_job_id:
            job = remote.wait(remote.json("GET", job_path(done.last_job_id)), lambda _: None)
            if job["status"] != "succeeded":
                raise QcsError(f"The last uplink's job, {job['id']}, ended as {job['status']}.")
    if args.json:
        write_json(STDOUT, done.to_dict())
    else:
        print(f"Posted {counted(done.accepted, 'uplink')}.")


def _download(remote: Remote, path: str, query: Json, output: Path) -> httpx.Headers:
    if output == STDOUT:
        headers = remote.download(path, sys.stdout.buffer, query)
        sys.stdout.flush()
        return headers
    # A download that breaks off must not leave what looks like all of it.
    unfinished = output.with_name(output.name + ".part")
    try:
        with unfinished.open("wb") as file:
            headers = remote.download(path, file, query)
        unfinished.replace(output)
    finally:
        unfinished.unlink(missing_ok=True)
    return headers


def _read_uplinks(data: bytes) -> Iterator[StoredUplink]:
    for number, line in enumerate(decode(data).split("\n"), 1):
        try:
            if line.strip():
                yield StoredUplink.from_json(line)
        except ValueError as error:
            raise InputError(f"Line {number} is not an uplink: {error}.") from None


def _of_versions(every: list[StoredUplink], wanted: list[int] | None) -> list[StoredUplink]:
    """Bytes of another definition, such as another seed, may fit and be decoded to noise."""
    present = sorted({each.version for each in every if each.version is not None})
    listed = ",".join(map(str, present))
    if wanted is None:
        if len(present) > 1:
            raise InputError(
                f"It holds uplinks of the versions {listed}, and the sensor would read them all "
                f"by its present definition. If that is right, pass --version {listed}. If not, "
                "post one version at a time, and update the sensor in between."
            )
        return every
    if not (chosen := [each for each in every if each.version in wanted]):
        raise InputError(f"It holds no uplinks of that --version, only of: {listed or 'none'}.")
    return chosen


def _reporting(
    every: list[StoredUplink], progress: Callable[[float], None]
) -> Iterator[StoredUplink]:
    for done, uplink in enumerate(every):
        progress(done / len(every))
        yield uplink
