"""`qcs sensors list`, `show`, `alerts` and `versions`."""

import argparse
from collections.abc import Iterator
from typing import Any

import orjson

from service.cli.outputs import STDOUT, write_json
from service.cli.remote import Json, Remote, path_of
from service.cli.terminal import counted, local_time, note, print_fields, print_table, printable

_LONGEST_VALUE = 40


def list_sensors(remote: Remote, args: argparse.Namespace) -> None:
    tags = [*args.tags_before, *getattr(args, "having", ())]
    sensors = remote.sensors(state=args.state, tag=tags, q=args.search)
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


def show(remote: Remote, args: argparse.Namespace) -> None:
    sensor = remote.json("GET", path_of("sensors", args.id))
    if args.json:
        return write_json(STDOUT, sensor)
    health, rate = sensor["health"], sensor.get("sample_rate")
    snr, seen = health["estimated_snr_db"], health["last_seen"]
    sensing = "{m} x {n}, {kind}".format_map(sensor["sensing"])
    counts = "{frames_received} received, {frames_lost} lost, {frames_repeated} repeated"
    conflicts = health.get("frames_in_conflict")
    fault, novelty = health.get("last_fault"), health.get("novelty")
    is_hidden = fault not in (None, health["state"])
    fields = {
        "Sensor": sensor["id"],
        "Name": sensor["name"],
        "Version": sensor.get("version"),
        "Tags": ", ".join(f"{name}:{text}" for name, text in sensor.get("tags", {}).items()),
        "DevEUI": sensor["dev_eui"],
        "Measures": f"{sensing}, in frames of {counted(sensor['frame_bytes'], 'byte')}",
        "Channels": ", ".join(map(_channel_text, sensor["channels"] or ())),
        "History": rate and f"{rate:g} Hz, {sensor['history_bytes'] / 1e6:.1f} MB stored",
        "Bands": ", ".join(
            "{name} ({low:g} to {high:g} Hz)".format_map(band) for band in sensor.get("bands", ())
        ),
        "Limits": ", ".join(map(_limit_text, sensor.get("limits", ()))),
        "State": health["state"] + (f", and {fault} before" if is_hidden else ""),
        "Last seen": local_time(seen) if seen else "never",
        "Frames": counts.format_map(health) + (f", {conflicts} in conflict" if conflicts else ""),
        "Packets": sensor["packet_bytes"]
        and counts.replace("frames", "packets").format_map(health),
        "SNR": snr is not None and f"{snr:.1f} dB, estimated",
        "Novelty": novelty is not None and f"{novelty:.2%}",
    }
    print_fields((name, value) for name, value in fields.items() if value)
    print_fields(("Alert", alert["message"]) for alert in health.get("active_alerts", ()))
    return print_fields(("Warning", warning) for warning in health["warnings"])


def _channel_text(channel: Json) -> str:
    scales = [f"{name} {channel[name]:g}" for name in ("gain", "offset") if name in channel]
    details = ", ".join(filter(None, [channel["unit"], *scales]))
    return f"{channel['name']} ({details})" if details else str(channel["name"])


def _limit_text(limit: Json) -> str:
    """As `--limit` takes it."""
    channel, band = limit["channel"], limit["band"]
    name = f"{channel}:" * bool(channel) + limit["feature"] + f"[{band}]" * bool(band)
    bounds = (">", limit["above"]), ("<", limit["below"])
    return ", ".join(f"{name}{sign}{bound:.10g}" for sign, bound in bounds if bound is not None)


def alerts(remote: Remote, args: argparse.Namespace) -> None:
    path = path_of("sensors", args.id) + "/alerts"
    events = remote.json("GET", path, params={"limit": 1000})["items"]
    if args.json:
        return write_json(STDOUT, events)
    if not events:
        return note("No alerts.")
    rows = (
        (
            *(local_time(event["time"]), event["kind"], event["status"]),
            event["webhook"]["status"] if event["webhook"] else "-",
            event["message"],
        )
        for event in events
    )
    return print_table(("TIME", "KIND", "STATUS", "WEBHOOK", "MESSAGE"), rows)


def versions(remote: Remote, args: argparse.Namespace) -> None:
    every = remote.json("GET", path_of("sensors", args.id) + "/versions")["items"]
    if args.json:
        return write_json(STDOUT, every)
    rows = []
    for version in every:
        # A correction is compared with what it corrects.
        earlier = max(version["replaces"], default=version["version"] - 1)
        changes = earlier and _changes(every[earlier - 1]["definition"], version["definition"])
        rows.append(
            (
                version["version"],
                local_time(version["created_at"]),
                ",".join(map(str, version["replaces"])) or "-",
                local_time(version["since"]) if version["since"] else "-",
                " ".join(changes or ()),
            )
        )
    return print_table(("VERSION", "CREATED", "CORRECTS", "SINCE", "CHANGES"), rows)


def _changes(old: Any, new: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    """As `--set` takes them."""
    if path == ("channels",) and _names(old) == _names(new) != []:
        old, new = ({channel["name"]: channel for channel in each} for each in (old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        for name in new | old:
            yield from _changes(old.get(name), new.get(name), (*path, name))
    elif old != new:
        text = new if isinstance(new, str) else orjson.dumps(new).decode()
        yield f"{'.'.join(path)}={text[:_LONGEST_VALUE]}{'...' * (len(text) > _LONGEST_VALUE)}"


def _names(channels: list[Json] | None) -> list[str]:
    return [channel["name"] for channel in channels or ()]
