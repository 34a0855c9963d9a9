"""`qcs sensors`."""

import argparse
import sys
from datetime import UTC, datetime

from qcs_core import InputError
from service.cli.inputs import json_object, read_file, reading
from service.cli.outputs import STDOUT, format_of, write_json
from service.cli.remote import Json, Remote, connect, path_of
from service.cli.terminal import counted, local_time, note, print_fields, print_table, printable

_LONGEST_PAGE = 1000
_FIELDS = (
    "name",
    "sample_rate",
    "channels",
    "header",
    "packet_bytes",
    "learn",
    "dev_eui",
    "f_port",
)
_SENSING_FIELDS = ("kind", "seed", "rounds", "m", "n")


def act(args: argparse.Namespace) -> int:
    action = {"create": _create, "list": _list, "show": _show, "export": _export}[args.action]
    with connect(args.url) as remote:
        action(remote, args)
    return 0


def _create(remote: Remote, args: argparse.Namespace) -> None:
    definition: Json | None = {}
    if args.definition:
        data = read_file(args.definition)
        with reading(args.definition):
            definition = json_object(data)
    if definition is None:
        raise InputError(f"{args.definition} is not a JSON object; expected a sensor's definition.")
    sensing = definition.get("sensing", {"kind": "gaussian"})
    if isinstance(sensing, dict):
        definition["sensing"] = sensing | _given(args, _SENSING_FIELDS)
    sensor = remote.json("POST", "/v1/sensors", json=definition | _given(args, _FIELDS))
    if args.json:
        write_json(STDOUT, sensor)
    else:
        print(printable(sensor["id"]))


def _list(remote: Remote, args: argparse.Namespace) -> None:
    sensors: list[Json] = []
    query = {"state": args.state, "limit": _LONGEST_PAGE}
    while query.get("cursor", "") is not None:
        page = remote.json("GET", "/v1/sensors", params=query)
        sensors += page["items"]
        query["cursor"] = page["next_cursor"]

    if args.json:
        write_json(STDOUT, sensors)
    elif args.quiet:
        for sensor in sensors:
            print(printable(sensor["id"]))
    elif sensors:
        print_table(
            ("ID", "STATE", "RECEIVED", "LOST", "SNR", "LAST SEEN", "NAME"), map(_row, sensors)
        )
    else:
        note("No sensors.")


def _row(sensor: Json) -> tuple[object, ...]:
    health = sensor["health"]
    snr, seen = health["estimated_snr_db"], health["last_seen"]
    return (
        *(sensor["id"], health["state"], health["frames_received"], health["frames_lost"]),
        "-" if snr is None else f"{snr:.1f}",
        local_time(seen) if seen else "never",
        sensor["name"] or "",
    )


def _show(remote: Remote, args: argparse.Namespace) -> None:
    sensor = remote.json("GET", path_of("sensors", args.id))
    if args.json:
        return write_json(STDOUT, sensor)
    health, rate = sensor["health"], sensor.get("sample_rate")
    snr, seen = health["estimated_snr_db"], health["last_seen"]
    channels = [
        c["name"] + (f" ({c['unit']})" if c["unit"] else "") for c in sensor["channels"] or ()
    ]
    sensing = "{m} x {n}, {kind}".format_map(sensor["sensing"])
    counts = "{frames_received} received, {frames_lost} lost, {frames_repeated} repeated"
    fields = {
        "Sensor": sensor["id"],
        "Name": sensor["name"],
        "Measures": f"{sensing}, in frames of {counted(sensor['frame_bytes'], 'byte')}",
        "Channels": ", ".join(channels),
        "History": rate and f"{rate:g} Hz, {sensor['history_bytes'] / 1e6:.1f} MB stored",
        "State": health["state"],
        "Last seen": local_time(seen) if seen else "never",
        "Frames": counts.format_map(health),
        "Packets": sensor["packet_bytes"]
        and counts.replace("frames", "packets").format_map(health),
        "SNR": snr is not None and f"{snr:.1f} dB, estimated",
    }
    print_fields((name, value) for name, value in fields.items() if value)
    return print_fields(("Warning", warning) for warning in health["warnings"])


def _export(remote: Remote, args: argparse.Namespace) -> None:
    query = _given(args, ("start", "end", "channel", "points")) | {"format": format_of(args.output)}
    if args.last is not None:
        if args.end:
            raise InputError("--last ends now, so --end does not apply. Give --start with it.")
        now = datetime.now(UTC)
        query |= {"start": (now - args.last).isoformat(), "end": now.isoformat()}
    path = path_of("sensors", args.id) + "/signal"
    if args.output == STDOUT:
        headers = remote.download(path, sys.stdout.buffer, query)
        sys.stdout.flush()
    else:
        # A download that breaks off must not leave what looks like the whole signal.
        unfinished = args.output.with_name(args.output.name + ".part")
        try:
            with unfinished.open("wb") as file:
                headers = remote.download(path, file, query)
            unfinished.replace(args.output)
        finally:
            unfinished.unlink(missing_ok=True)
        note(f"Saved {args.output}, which starts at {headers['Signal-Start']}.")
    if headers["Signal-Doubtful"] != "0":
        note("Warning: the bits of some frames did not fit the matrix. A .json file says which.")


def _given(args: argparse.Namespace, names: tuple[str, ...]) -> Json:
    return {name: value for name in names if (value := getattr(args, name)) is not None}
