"""Set a sensor's fields from a file, from flags and from texts such as a CSV's cells."""

import argparse
import re
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any

import orjson

from qcs_core import InputError
from service.cli.inputs import json_object, read_file, reading
from service.cli.remote import Json
from service.cli.terminal import counted

FieldPath = tuple[str, ...]
Change = tuple[FieldPath, Any]  # a value of None removes the field

SCALES = ("gain", "offset")

SENSING = ("kind", "seed", "rounds", "m", "n")
_FLAGS = (
    *("id", "name", "sample_rate", "channels", "header", "packet_bytes", "learn"),
    *("dev_eui", "f_port", "alert_url", "bands", "limits", *SENSING, *SCALES),
)
# These stay text even if they look like a number.
_TEXTS = (
    *("id", "name", "unit", "dev_eui", "prior_id", "matrix_id", "calibration"),
    *("webhook_url", "alert_url"),
)


def read_definition(name: str | None) -> Json:
    if not name:
        return {}
    data = read_file(name)
    with reading(name):
        definition = json_object(data)
    if definition is None:
        raise InputError(f"{name} is not a JSON object; expected a sensor's fields.")
    return definition


def changes_of(args: argparse.Namespace) -> list[Change]:
    flags = {name: getattr(args, name, None) for name in _FLAGS}
    changes = [(field_path(name), value) for name, value in flags.items() if value is not None]
    for name, text in args.assignments or ():
        path = field_path(name)
        changes.append((path, None if text is None else value_of(path, text)))
    return changes


def field_path(name: str) -> FieldPath:
    """The names of a tag and of a channel may hold dots."""
    first, dot, rest = name.partition(".")
    if first == "tags" and dot:
        return first, rest
    if first == "channels" and dot:
        channel, _, field = rest.rpartition(".")
        if not channel:
            raise InputError(f"Got {name!r}; expected a channel's field, as in channels.x.gain.")
        return first, channel, field
    return ("sensing", name) if name in SENSING else tuple(name.split("."))


def value_of(path: FieldPath, text: str) -> Any:
    if path[-1] in _TEXTS or (path[0] == "tags" and len(path) > 1):
        return text
    if re.fullmatch(r"[-+]?[0-9]{1,19}", text):
        return int(text)
    if path == ("header",) and not text.startswith("["):
        return [] if text == "none" else re.split("[, ]+", text)
    with suppress(ValueError):
        return orjson.loads(text.lower() if text.lower() in ("true", "false") else text)
    if re.fullmatch(r"[-+]?[0-9]{0,19}\.[0-9]+", text):  # such as .5, which JSON lacks
        return float(text)
    return text


def changed(document: Json, changes: Sequence[Change], *, patches: Json | None = None) -> Json:
    """With these changes. It is a definition, or a merge patch for the sensor `patches`."""
    document = deepcopy(document)
    for path, value in deepcopy(changes):
        if value is not None and path == ("channels",):
            _keep_scales(document.get("channels") or (patches or {}).get("channels"), value)
        if path[0] in SCALES or (path[0] == "channels" and len(path) > 1):
            if patches is not None:  # a merge patch replaces a list whole
                document.setdefault("channels", deepcopy(patches["channels"]))
            _change_channels(document.get("channels"), path, value)
            continue
        place = document
        for name in path[:-1]:
            if place.get(name) is None:
                place[name] = {}
            if not isinstance(place := place[name], dict):
                raise InputError(f"Cannot set {'.'.join(path)}, because {name} has no fields.")
        if value is None and patches is None:
            place.pop(path[-1], None)
        else:
            place[path[-1]] = value
    return document


def _objects(channels: Any) -> list[Json]:
    """Anything else is left for the service to refuse."""
    return [one for one in channels if isinstance(one, dict)] if isinstance(channels, list) else []


def _keep_scales(before: Any, after: Any) -> None:
    """A channel that keeps its name keeps its gain and its offset."""
    for new in _objects(after):
        for old in _objects(before):
            if old.get("name") == new.get("name"):
                new.update({name: old[name] for name in SCALES if name in old} | new)


def _change_channels(channels: Any, path: FieldPath, value: Any) -> None:
    if not (chosen := _objects(channels)):
        raise InputError(f"{path[-1]} belongs to a channel. Name one, as in --channels ecg:mV.")
    if path[0] == "channels":
        names = [channel.get("name") for channel in chosen]
        if path[1] not in names:
            raise InputError(f"There is no channel {path[1]!r}; expected one of {names}.")
        chosen = [chosen[names.index(path[1])]]
    values = value if isinstance(value, list) else [value]
    if len(values) not in (1, len(chosen)):
        raise InputError(
            f"Got {len(values)} numbers as {path[-1]} for {counted(len(chosen), 'channel')}; "
            "expected one for all, or one for each."
        )
    for channel, own in zip(chosen, values * len(chosen), strict=False):
        channel[path[-1]] = own
        if own is None:
            del channel[path[-1]]
