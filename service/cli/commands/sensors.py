"""Create, change and list a service's sensors, and move their signals and uplinks.

examples:
  qcs sensors create plan.json --id pump-3 --tag site:north --sample-rate 400 --channels x:g,y:g
  qcs sensors create --seed 7 --m 512 --n 512 --channels ecg:mV --gain 0.005 --offset -5.12
  qcs sensors create plan.json --csv devices.csv
  qcs sensors list --tag site:north --state silent,flat,wrong_seed
  qcs sensors update pump-3 --seed 8 --since 2026-03-01T12:00:00Z --wait
  qcs sensors update --tag site:north --set quantizer.bits=2 --set tags.firmware=1.4
  qcs sensors update pump-3 --band bearing:80-120 --limit 'rms[bearing]>0.1' --alert-url URL
  qcs sensors export pump-3 --last 1h -o pump.csv
  qcs sensors features pump-3 --last 30d --points 2000 -o trend.parquet
  qcs sensors uplinks pump-3 | qcs sensors post pump-3 - --url https://other.example.org

An API key is read from QCS_API_KEY.
"""

import argparse
import os
import re
from datetime import UTC, datetime, timedelta
from importlib import import_module

from service.cli import arguments
from service.cli.commands.jobs import DEFAULT_URL

STATES = ("ok", "new", "lossy", "poor", "flat", "wrong_seed", "failing", "silent")
FORMATS = ("csv", "parquet", "npy", "wav", "json")

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days"}
_SPAN = re.compile(r"([0-9]{1,5}(?:\.[0-9]+)?)([smhd])")
_EARLIEST = datetime.fromtimestamp(0, UTC)  # that the service takes
_TIME = "such as 2026-03-01T12:00:00Z"
# Each action's module in `service.cli.actions.sensors`, its function there, and its help.
_ACTIONS = {
    "create": ("creating", "create", "store a sensor, or one for each row of a CSV, and print ids"),
    "list": ("reading", "list_sensors", "list sensors and their health, newest first (default)"),
    "show": ("reading", "show", "show a sensor and its health"),
    "alerts": ("reading", "alerts", "list when a sensor's alerts began and ended, newest first"),
    "versions": ("reading", "versions", "list the definitions that a sensor has had"),
    "update": ("changing", "update", "change sensors from now on, or correct their past"),
    "redecode": ("changing", "redecode", "decode sensors' stored uplinks again"),
    "delete": ("changing", "delete", "delete sensors, with their signals and uplinks"),
    "export": ("transfers", "export", "save a sensor's signal over time"),
    "features": ("transfers", "features", "save the features of a sensor's frames, such as RMS"),
    "spectrum": ("transfers", "spectrum", "save a sensor's spectrum, averaged over its frames"),
    "uplinks": ("transfers", "uplinks", "save what a sensor has sent, as JSON lines"),
    "post": ("transfers", "post", "give a sensor the uplinks that were saved from another"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION")
    own = {
        name: actions.add_parser(name, help=text, description=text)
        for name, (_, _, text) in _ACTIONS.items()
    }
    # An action's own copy of a flag has no default, which would overwrite one given before it.
    unset = argparse.SUPPRESS
    downloads = ("export", "features", "spectrum", "uplinks")
    for each in (parser, *own.values()):
        text = f"the service (default: QCS_URL, or {DEFAULT_URL})"
        each.add_argument("--url", default=unset, help=text)
        if each not in [own[name] for name in ("delete", *downloads)]:
            each.add_argument("--json", action="store_true", default=unset, help="print JSON")
    for each in (parser, own["list"]):
        text = f"only those in any of these states: {', '.join(STATES)}"
        each.add_argument("--state", type=arguments.list_of(_state), default=unset, help=text)
        text = "only those with these words in their id, name, DevEUI or tags"
        each.add_argument("--search", metavar="WORDS", default=unset, help=text)
        text = "print only their ids"
        each.add_argument("-q", "--quiet", action="store_true", default=unset, help=text)
    for each in (parser, own["list"], own["update"], own["redecode"]):
        # Apart, so that the tags before the action and those after it all count.
        dest = "tags_before" if each is parser else "having"
        text = "the sensors with this tag; repeat it for several, all of which they must have"
        each.add_argument(
            "--tag", dest=dest, action="append", default=[], metavar="NAME[:TEXT]", help=text
        )
    for name in ("show", "alerts", "versions", "post", *downloads):
        own[name].add_argument("id", type=_id, metavar="ID")
    for name in ("update", "redecode", "delete"):
        own[name].add_argument(
            "ids", nargs="+" if name == "delete" else "*", type=_id, metavar="ID"
        )
    _add_create(own["create"])
    _add_update(own["update"])
    _add_redecode(own["redecode"])
    _add_exports(own["export"], own["features"], own["spectrum"])
    _add_uplinks(own["uplinks"], own["post"])
    url = os.environ.get("QCS_URL") or DEFAULT_URL
    parser.set_defaults(action="list", url=url, json=False, state=[], search="", quiet=False)


def run(args: argparse.Namespace) -> int:
    from qcs_core import InputError
    from service.cli.remote import connect

    if args.action != "list" and (args.state or args.search or args.tags_before):
        raise InputError(f"--state, --search and --tag before `{args.action}` only filter a list.")
    module, function, _ = _ACTIONS[args.action]
    action = getattr(import_module(f"service.cli.actions.sensors.{module}"), function)
    with connect(args.url) as remote:
        return action(remote, args) or 0


def _add_create(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = "the sensor as JSON, as `qcs plan -o` or `show --json` gives it; - for stdin"
    add("definition", nargs="?", metavar="FILE", help=f"{text}. Flags override its fields")
    add("--id", type=_id, help="an id of your own, such as ward-3.bed-7")
    text = "give it this tag; may be repeated"
    add("--tag", dest="assignments", type=_tag, action="append", metavar="NAME:TEXT", help=text)
    text = (
        "create a sensor for each row. The first row names the fields that differ, such as "
        "id,dev_eui,name,seed,gain,tags.site. Rows that exist already are skipped"
    )
    add("--csv", metavar="FILE", help=text)
    _add_fields(parser)


def _add_update(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    text = (
        f"also correct what was received from then on, and decode it again: a time {_TIME}, "
        "a span before now such as 2h, or all"
    )
    add("--since", type=_since, metavar="TIME", help=text)
    add("--wait", action="store_true", help="until it has been decoded again")
    text = "the fields to change, as JSON; - for stdin. Flags override them"
    add("--patch", dest="definition", metavar="FILE", help=text)
    _add_fields(parser)


def _add_fields(parser: argparse.ArgumentParser) -> None:
    # Before Python 3.14, the value in `--offset -1,2` would be taken for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("fields")
    add = group.add_argument
    add("--name", help="a label of your own")
    add("--sample-rate", type=arguments.number, metavar="HZ", help="it turns the history on")
    add("--channels", type=arguments.list_of(_channel), metavar="NAME[:UNIT],...")
    numbers = arguments.list_of(arguments.number)
    text = "a result is gain x sample + offset. One number for all channels, or one for each"
    add("--gain", type=numbers, metavar="G,...", help=text)
    add("--offset", type=numbers, metavar="O,...", help="the same")
    arguments.add_seeded(group)
    add("--m", metavar="m", type=arguments.whole(1), help="measurements per frame")
    add("--n", metavar="n", type=arguments.whole(2), help="samples per frame")
    text = "what comes before a frame's codes: any of counter,mean,norm, or none"
    add("--frame-header", dest="header", type=arguments.frame_header, metavar="FIELDS", help=text)
    add("--packet-bytes", type=arguments.whole(1), metavar="N", help="frames travel as packets")
    text = "carry what is learned from job to job"
    add("--learn", action=argparse.BooleanOptionalAction, help=text)
    add("--dev-eui", metavar="HEX", help="its LoRaWAN device")
    add("--f-port", type=arguments.whole(1, 255), metavar="PORT", help="and that device's port")
    add("--alert-url", metavar="URL", help="where to post its alerts")
    text = "a band in Hz, as in bearing:80-120. Repeat it; together they replace its bands"
    add("--band", dest="bands", type=_band, action="append", metavar="NAME:LOW-HIGH", help=text)
    text = (
        "alert if a feature passes this, as in 'peak>2', 'x:mean<0' for one channel or "
        "'rms[bearing]>0.1' for a band. Repeat it; together they replace its limits"
    )
    add("--limit", dest="limits", type=_limit, action="append", metavar="LIMIT", help=text)
    text = "any field, as in bit_order=lsb, tags.site=north or channels.x.unit=g; may be repeated"
    add(
        "--set",
        dest="assignments",
        type=_assignment,
        action="append",
        metavar="FIELD=VALUE",
        help=text,
    )
    text = "remove a field, such as dev_eui or tags.site; may be repeated"
    add("--unset", dest="assignments", type=_removal, action="append", metavar="FIELD", help=text)


def _add_stretch(parser: argparse.ArgumentParser, what: str) -> None:
    since = parser.add_mutually_exclusive_group().add_argument
    since("--start", metavar="TIME", help=f"{_TIME} (default: the first {what})")
    since("--last", type=_duration, metavar="SPAN", help="up to now, such as 90s, 15m, 1h or 7d")
    text = f"not included (default: after the last {what})"
    parser.add_argument("--end", metavar="TIME", help=text)


def _add_redecode(parser: argparse.ArgumentParser) -> None:
    _add_stretch(parser, "sample")
    text = "until it is done, which is the default; otherwise print the jobs' ids"
    parser.add_argument("--wait", action=argparse.BooleanOptionalAction, default=True, help=text)


def _add_exports(
    signal: argparse.ArgumentParser,
    features: argparse.ArgumentParser,
    spectrum: argparse.ArgumentParser,
) -> None:
    for parser, formats in [
        (signal, FORMATS),
        (features, ("csv", "parquet", "json")),
        (spectrum, ("csv", "json")),
    ]:
        text = f"a file that ends in .{', .'.join(formats)} (default: CSV on standard output)"
        path = arguments.output_path(*formats, dash=True)
        parser.add_argument("-o", "--output", type=path, default="-", metavar="FILE", help=text)
        _add_stretch(parser, "sample")
        parser.add_argument("--channel", metavar="NAME,...", help="only these channels")
    text = "at most this many rows, each with the least and the greatest sample of its time"
    signal.add_argument("--points", type=arguments.whole(1), metavar="N", help=text)
    text = "give the CSV a column that marks frames whose bits did not fit the matrix"
    signal.add_argument("--doubt", action="store_true", default=None, help=text)
    text = "at most this many rows for each channel, each of which may stand for several frames"
    features.add_argument("--points", type=arguments.whole(1), metavar="N", help=text)
    text = "for a quick answer, read only so many frames, spread evenly"
    spectrum.add_argument("--max-frames", type=arguments.whole(1), metavar="N", help=text)


def _add_uplinks(download: argparse.ArgumentParser, post: argparse.ArgumentParser) -> None:
    path, text = arguments.output_path(dash=True), "(default: standard output)"
    download.add_argument("-o", "--output", type=path, default="-", metavar="FILE", help=text)
    _add_stretch(download, "arrival")
    text = "only those that this version of the definition explains"
    download.add_argument("--version", type=arguments.whole(1), metavar="N", help=text)

    post.add_argument("file", metavar="FILE", help="as `uplinks` saves it; - for stdin")
    text = "only those of these versions; needed if the file holds several"
    versions = arguments.list_of(arguments.whole(1))
    post.add_argument("--version", type=versions, metavar="N,...", help=text)
    post.add_argument("--wait", action="store_true", help="until the last one is decoded")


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


def _band(text: str) -> dict[str, object]:
    if not (parts := re.fullmatch(r"(.+):([0-9.]+)-([0-9.]+)", text)):
        raise argparse.ArgumentTypeError(f"expected a band such as bearing:80-120, got {text!r}")
    return {"name": parts[1], "low": arguments.number(parts[2]), "high": arguments.number(parts[3])}


def _limit(text: str) -> dict[str, object]:
    if not (parts := re.fullmatch(r"(?:([^[]+):)?(\w+)(?:\[(.+)\])? *([<>]) *([^<>]+)", text)):
        raise argparse.ArgumentTypeError(
            f"expected a limit such as 'rms>0.5', in quotes, got {text!r}"
        )
    channel, feature, band, sign, number = parts.groups()
    side = "above" if sign == ">" else "below"
    return {"feature": feature, "band": band, "channel": channel, side: arguments.number(number)}


def _tag(text: str) -> tuple[str, str]:
    name, colon, value = text.partition(":")
    if not name or (not colon and "=" in name):
        raise argparse.ArgumentTypeError(f"expected a tag such as site:north, got {text!r}")
    return f"tags.{name}", value


def _assignment(text: str) -> tuple[str, str]:
    field, equals, value = text.partition("=")
    if not (field and equals):
        raise argparse.ArgumentTypeError(f"expected FIELD=VALUE, got {text!r}")
    return field, value


def _removal(field: str) -> tuple[str, None]:
    return field, None


def _since(text: str) -> str:
    if text == "all":
        return _EARLIEST.isoformat()
    if _SPAN.fullmatch(text):
        return max(datetime.now(UTC) - _duration(text), _EARLIEST).isoformat()
    return text


def _duration(text: str) -> timedelta:
    if not (parts := _SPAN.fullmatch(text)):
        raise argparse.ArgumentTypeError(
            f"expected a span such as 90s, 15m, 1h or 7d, got {text!r}"
        )
    return timedelta(**{_UNITS[parts[2]]: float(parts[1])})
