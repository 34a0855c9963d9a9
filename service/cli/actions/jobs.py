"""`qcs jobs`."""

import argparse
from datetime import UTC, datetime

from qcs_core import InputError, QcsError, Result
from service.cli.outputs import STDOUT, format_of, prints_signal, write, write_json
from service.cli.remote import Json, Remote, connect, job_path
from service.cli.summary import print_summary
from service.cli.terminal import (
    counted,
    local_time,
    note,
    print_fields,
    print_table,
    printable,
    progress_bar,
)

_LONGEST_PAGE = 1000


def act(args: argparse.Namespace) -> int:
    with connect(args.url) as remote:
        actions = {"list": _list, "show": _show, "cancel": _cancel, "delete": _delete}
        return actions[args.action](remote, args)


def _filters(args: argparse.Namespace) -> Json:
    query = {"status": args.status, "sensor_id": args.sensor}
    if args.older_than is not None:
        earliest = datetime.fromtimestamp(0, UTC)  # that the service takes
        query["until"] = max(datetime.now(UTC) - args.older_than, earliest).isoformat()
    return {name: value for name, value in query.items() if value is not None}


def _list(remote: Remote, args: argparse.Namespace) -> int:
    jobs: list[Json] = []
    cursor = None
    while len(jobs) < args.limit:
        query = _filters(args) | {"cursor": cursor}
        query["limit"] = min(args.limit - len(jobs), _LONGEST_PAGE)
        page = remote.json("GET", "/v1/jobs", params={k: v for k, v in query.items() if v})
        jobs += page["items"]
        if (cursor := page["next_cursor"]) is None:
            break

    if args.json:
        write_json(STDOUT, jobs)
    elif args.quiet:
        for job in jobs:
            print(printable(job["id"]))
    elif jobs:
        rows = (
            (
                job["id"],
                _status(job),
                job["frame_count"],
                "{m}x{n}".format_map(job["problem"]["sensing"]),
                job["problem"]["solver"]["name"],
                local_time(job["created_at"]),
                _snr(job),
                job.get("name") or "",
            )
            for job in jobs
        )
        print_table(("ID", "STATUS", "FRAMES", "mxn", "SOLVER", "CREATED", "SNR", "NAME"), rows)
        if cursor is not None:
            note("There are older jobs: raise --limit.")
    else:
        note("No jobs.")
    return 0


def _show(remote: Remote, args: argparse.Namespace) -> int:
    piped, path = prints_signal(args), job_path(args.id)
    job = remote.json("GET", path)
    if args.wait:
        with progress_bar("Waiting") as progress:
            job = remote.wait(job, progress)
    if args.json:
        write_json(STDOUT, job)
    elif not piped:
        _print_job(job)
    for file, resource in ((args.output, "result"), (args.plot, "plot")):
        if file:
            query = {"format": format_of(file)} | ({"shaped": True} if args.shaped else {})
            write(file, remote.request("GET", f"{path}/{resource}", params=query).content)
    return 1 if job["status"] in ("failed", "canceled") else 0


def _cancel(remote: Remote, args: argparse.Namespace) -> int:
    """A job that cannot be canceled does not keep the others from it."""
    canceled = []
    for id in args.ids:
        try:
            canceled.append(remote.json("POST", job_path(id) + "/cancel"))
        except QcsError as error:
            if len(args.ids) == 1:
                raise
            note(f"qcs: {id}: {error}")
    if args.json:
        write_json(STDOUT, canceled)
    else:
        for job in canceled:
            print(printable(f"{job['id']} canceled"))
    return 0 if len(canceled) == len(args.ids) else 1


def _delete(remote: Remote, args: argparse.Namespace) -> int:
    if args.status is None and args.older_than is None:
        raise InputError("Say which jobs to delete, with --older-than or --status.")
    answer = remote.json("DELETE", "/v1/jobs", params=_filters(args))
    if args.json:
        write_json(STDOUT, answer)
    else:
        print(f"Deleted {counted(answer['deleted'], 'job')}.")
    return 0


def redecoded_text(counts: Json) -> str:
    """What a job that decodes a history again has done."""
    parts = [f"{counted(counts['frames_decoded'], 'frame')} decoded again"]
    if count := counts["frames_without_uplinks"]:
        parts.append(f"{count} unchanged because their bytes are not stored")
    if count := counts["frames_failed"]:
        parts.append(f"{count} unchanged because decoding failed")
    return ", ".join(parts)


def _print_job(job: Json) -> None:
    sensing = "{m} x {n}, {kind}".format_map(job["problem"]["sensing"])
    fields = {
        "Job": job["id"],
        "Name": job.get("name"),
        "Status": _status(job),
        "Error": job["error"] and job["error"]["detail"],
        "Created": local_time(job["created_at"]),
        "Sensor": job["sensor_id"],
    }
    if counts := job.get("redecode"):
        fields["Decoded"] = redecoded_text(counts)
    else:
        fields["Measured"] = f"{counted(job['frame_count'], 'frame')}, {sensing}"
    print_fields((name, value) for name, value in fields.items() if value)
    if job["result"]:
        print_summary(Result.model_validate(job["result"]), job["problem"].get("sample_rate"))


def _snr(job: Json) -> str:
    """In dB. A tilde marks the solver's own estimate."""
    if job.get("snr_db") is not None:
        return f"{job['snr_db']:.1f}"
    return "-" if job.get("estimated_snr_db") is None else f"~{job['estimated_snr_db']:.1f}"


def _status(job: Json) -> str:
    return f"running:{job['progress']:.0%}" if job["status"] == "running" else str(job["status"])
