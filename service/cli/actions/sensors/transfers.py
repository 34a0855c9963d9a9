"""The actions of `qcs sensors` that move data between a sensor's history and a file."""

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
from service.cli.outputs import STDOUT, format_of, write, write_json
from service.cli.remote import Json, Remote, job_path, path_of
from service.cli.terminal import counted, note, progress_bar


def export(remote: Remote, args: argparse.Namespace) -> None:
    query = stretch_query(args, "channel", "points", "doubt") | {"format": format_of(args.output)}
    headers = _download(remote, path_of("sensors", args.id) + "/signal", query, args.output)
    if args.output != STDOUT:
        note(f"Saved {args.output}, which starts at {headers['Signal-Start']}.")
    if headers["Signal-Doubtful"] != "0":
        is_marked = args.doubt or query["format"] in ("json", "parquet")
        which = "See `doubtful`." if is_marked else "In a CSV file, --doubt says which."
        note(f"Warning: the bits of some frames did not fit the matrix. {which}")


def features(remote: Remote, args: argparse.Namespace) -> None:
    query = stretch_query(args, "channel", "points") | {"format": format_of(args.output)}
    _download(remote, path_of("sensors", args.id) + "/features", query, args.output)
    if args.output != STDOUT:
        note(f"Saved {args.output}.")


def spectrum(remote: Remote, args: argparse.Namespace) -> None:
    from service.http.tables import Column, CsvTable

    query = stretch_query(args, "channel", "max_frames")
    answer = remote.json("GET", path_of("sensors", args.id) + "/spectrum", params=query)
    left_out = f"{answer['frames_left_out']} were left out as missing or doubtful"
    if not answer["frames"]:
        raise QcsError(f"No frame that can be used lies wholly in that time; {left_out}.")
    if format_of(args.output) == "json":
        write_json(args.output, answer)
    else:
        channels = answer["channels"]
        columns = [Column(own["name"], "float64", own["unit"]) for own in channels]
        table = CsvTable([Column("frequency", "float64", "Hz"), *columns])
        rows = table.part([answer["frequencies"], *(own["amplitudes"] for own in channels)])
        write(args.output, table.head() + rows)
    skipped = f", and {answer['frames_skipped']} skipped" * (answer["frames_skipped"] > 0)
    note(f"Averaged {counted(answer['frames'], 'frame')}; {left_out}{skipped}.")
    if answer["scale"] != "absolute":
        note("Warning: the frames' amplitudes are unknown, so these are not in the sensor's units.")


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
