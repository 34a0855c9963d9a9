"""Create, list and show a service's sensors, and export their signals.

examples:
  qcs sensors create plan.json --name "pump 3" --sample-rate 400 --channels x:g,y:g,z:g
  qcs sensors create --seed 7 --m 512 --n 512 --frame-header counter,mean,norm --learn
  qcs sensors list --state silent,flat,wrong_seed
  qcs sensors show sensor_9d2c41f07be35a6810c4e7b3
  qcs sensors export sensor_9d2c41f07be35a6810c4e7b3 --last 1h -o pump.csv

An API key is read from QCS_API_KEY.
"""

import argparse
import os
import re
from datetime import timedelta

from service.cli import arguments
from service.cli.commands.jobs import DEFAULT_URL

STATES = ("ok", "new", "lossy", "poor", "flat", "wrong_seed", "failing", "silent")
FORMATS = ("csv", "npy", "wav", "json")

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION")
    create, listing, show, export = (
        actions.add_parser(name, help=text, description=text)
        for name, text in (
            ("create", "store a sensor, and print its id"),
            ("list", "list sensors with their health, newest first (the default)"),
            ("show", "show a sensor and its health"),
            ("export", "save a sensor's signal over time"),
        )
    )
    # An action's own copy of a flag has no default, which would overwrite one given before it.
    unset = argparse.SUPPRESS
    for each in (parser, create, listing, show, export):
        text = f"the service (default: QCS_URL, or {DEFAULT_URL})"
        each.add_argument("--url", default=unset, help=text)
    for each in (parser, create, listing, show):
        each.add_argument("--json", action="store_true", default=unset, help="print JSON")
    for each in (parser, listing):
        text = f"only those in any of these states: {', '.join(STATES)}"
        each.add_argument("--state", type=arguments.list_of(_state), default=unset, help=text)
        text = "print only their ids"
        each.add_argument("-q", "--quiet", action="store_true", default=unset, help=text)
    for each in (show, export):
        each.add_argument("id", type=_id, metavar="ID")
    _add_definition(create)
    _add_export(export)
    url = os.environ.get("QCS_URL") or DEFAULT_URL
    parser.set_defaults(action="list", url=url, json=False, state=[], quiet=False)


def run(args: argparse.Namespace) -> int:
    from service.cli.actions.sensors import act

    return act(args)


def _add_definition(parser: argparse.ArgumentParser) -> None:
    text = "the sensor as JSON, as `qcs plan -o` saves it; - for stdin. Flags override its fields"
    parser.add_argument("definition", nargs="?", metavar="FILE", help=text)
    add = parser.add_argument
    add("--name", help="a label of your own")
    add("--sample-rate", type=arguments.number, metavar="HZ", help="it turns the history on")
    add("--channels", type=arguments.list_of(_channel), metavar="NAME[:UNIT],...")
    arguments.add_seeded(parser)
    add("--m", metavar="m", type=arguments.whole(1), help="measurements per frame")
    add("--n", metavar="n", type=arguments.whole(2), help="samples per frame")
    text = "what comes before a frame's codes: any of counter,mean,norm, or none"
    add("--frame-header", dest="header", type=arguments.frame_header, metavar="FIELDS", help=text)
    add("--packet-bytes", type=arguments.whole(1), metavar="N", help="frames travel as packets")
    add("--learn", action="store_const", const=True, help="carry what is learned from job to job")
    add("--dev-eui", metavar="HEX", help="its LoRaWAN device")
    add("--f-port", type=arguments.whole(1, 255), metavar="PORT", help="and that device's port")


def _add_export(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = "a .csv, .npy, .wav or .json file (default: CSV on standard output)"
    path = arguments.output_path(*FORMATS, dash=True)
    add("-o", "--output", type=path, default="-", metavar="FILE", help=text)
    since = parser.add_mutually_exclusive_group().add_argument
    since(
        "--start", metavar="TIME", help="such as 2026-03-01T12:00:00Z (default: the first sample)"
    )
    since("--last", type=_duration, metavar="SPAN", help="up to now, such as 90s, 15m, 1h or 7d")
    add("--end", metavar="TIME", help="not included (default: after the last sample)")
    add("--channel", metavar="NAME,...", help="only these channels")
    text = "at most this many rows, each with the least and the greatest sample of its time"
    add("--points", type=arguments.whole(1), metavar="N", help=text)


def _id(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("expected a sensor's id, got nothing")
    return text


def _state(text: str) -> str:
    if text not in STATES:
        raise argparse.ArgumentTypeError(f"expected any of {', '.join(STATES)}, got {text!r}")
    return text


def _channel(text: str) -> dict[str, str | None]:
    name, _, unit = text.partition(":")
    return {"name": name.strip(), "unit": unit.strip() or None}


def _duration(text: str) -> timedelta:
    if not (parts := re.fullmatch(r"([0-9]{1,5}(?:\.[0-9]+)?)([smhd])", text)):
        raise argparse.ArgumentTypeError(
            f"expected a span such as 90s, 15m, 1h or 7d, got {text!r}"
        )
    return timedelta(**{_UNITS[parts[2]]: float(parts[1])})
