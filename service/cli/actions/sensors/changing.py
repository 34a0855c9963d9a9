"""`qcs sensors update`, `redecode` and `delete`: each acts on one sensor or on many."""

import argparse
from collections.abc import Callable
from typing import TypeVar

from qcs_core import InputError, QcsError
from service.cli.actions.jobs import redecoded_text
from service.cli.actions.sensors.fields import changed, changes_of, read_definition
from service.cli.actions.sensors.stretch import stretch_query
from service.cli.outputs import STDOUT, write_json
from service.cli.remote import Json, NoAccessError, Remote, job_path, path_of
from service.cli.terminal import note, printable, progress_bar

T = TypeVar("T")


def update(remote: Remote, args: argparse.Namespace) -> int:
    patch, changes = read_definition(args.definition), changes_of(args)
    if not (patch or changes):
        raise InputError(
            "Say what to change, as in --seed 8, --set tags.site=north or --patch FILE."
        )
    if args.wait and args.since is None:
        raise InputError("--wait needs --since: a change from now on decodes nothing again.")
    query = {} if args.since is None else {"since": args.since}

    def change(id: str) -> Json:
        path = path_of("sensors", id)
        before = remote.json("GET", path)
        body = changed(patch, changes, patches=before)
        sensor = remote.json("PATCH", path, json=body, params=query)
        if not args.json:
            verb = "stays" if sensor["version"] == before["version"] else "is now"
            again = f"; {sensor['redecode_job_id']} decodes it again" if query else ""
            print(printable(f"{id} {verb} at version {sensor['version']}{again}"), flush=True)
        return sensor

    ids = _chosen(remote, args)
    sensors = _for_each(ids, change)
    is_done = len(sensors) == len(ids)
    if args.wait:
        jobs = [remote.json("GET", job_path(sensor["redecode_job_id"])) for sensor in sensors]
        is_done &= _have_succeeded(_wait(remote, jobs, quiet=args.json))
    if args.json:
        write_json(STDOUT, sensors)
    return 0 if is_done else 1


def redecode(remote: Remote, args: argparse.Namespace) -> int:
    query, ids = stretch_query(args), _chosen(remote, args)
    jobs = _for_each(
        ids, lambda id: remote.json("POST", path_of("sensors", id) + "/redecode", params=query)
    )
    is_done = len(jobs) == len(ids)
    if args.wait:
        is_done &= _have_succeeded(jobs := _wait(remote, jobs, quiet=args.json))
    if args.json:
        write_json(STDOUT, jobs)
    elif not args.wait:
        for job in jobs:
            print(printable(job["id"]))
    return 0 if is_done else 1


def delete(remote: Remote, args: argparse.Namespace) -> int:
    def remove(id: str) -> None:
        remote.request("DELETE", path_of("sensors", id))
        print(printable(f"{id} deleted"))

    ids = list(dict.fromkeys(args.ids))
    return 0 if len(_for_each(ids, remove)) == len(ids) else 1


def _chosen(remote: Remote, args: argparse.Namespace) -> list[str]:
    if args.ids and args.having:
        raise InputError(
            "--tag chooses sensors, so it does not go with an id. To give a sensor a tag, "
            "update it with --set tags.NAME=TEXT."
        )
    if args.ids:
        return list(dict.fromkeys(args.ids))
    if not args.having:
        raise InputError("Say which sensors, by their ids or with --tag.")
    if not (sensors := remote.sensors(tag=args.having)):
        raise InputError(f"No sensor has the tag {' and '.join(args.having)}.")
    return [sensor["id"] for sensor in reversed(sensors)]


def _for_each(ids: list[str], act: Callable[[str], T]) -> list[T]:
    """What each success returns. A sensor that is refused does not keep the others from it."""
    done = []
    for id in ids:
        try:
            done.append(act(id))
        except QcsError as error:
            if len(ids) == 1 or isinstance(error, NoAccessError):
                raise
            note(f"qcs: {id}: {error}")
    return done


def _wait(remote: Remote, jobs: list[Json], *, quiet: bool) -> list[Json]:
    ended: list[Json] = []
    try:
        with progress_bar("Decoding again") as progress:
            for job in jobs:
                ended.append(
                    remote.wait(job, lambda done: progress((len(ended) + done) / len(jobs)))
                )
    except KeyboardInterrupt:
        note("The service goes on decoding. `qcs jobs` lists the jobs, and cancels them.")
        raise
    for job in ended:
        if job["status"] != "succeeded":
            reason = f" {job['error']['detail']}" if job["error"] else ""
            note(f"qcs: {job['sensor_id']}: {job['id']} ended as {job['status']}.{reason}")
        elif not quiet:
            print(printable(f"{job['sensor_id']}: {redecoded_text(job['redecode'])}"))
    return ended


def _have_succeeded(jobs: list[Json]) -> bool:
    return all(job["status"] == "succeeded" for job in jobs)
