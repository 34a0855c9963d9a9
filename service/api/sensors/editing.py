"""Change a sensor's definition: from now on, or as a correction of what it has already sent."""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial
from typing import Any

import orjson
from fastapi import Request
from pydantic import ValidationError

from qcs_core import InputError
from service.api.jobs.row_lists import with_lists
from service.api.sensors.definitions import checked_definition
from service.api.sensors.history import NO_HISTORY
from service.api.sensors.limits import count_frames
from service.api.sensors.schemas import SensorRequest
from service.http.bodies import compute, validated
from service.http.caller import Tenant
from service.http.times import from_microseconds
from service.http.validation import faults_of
from workers.database import uplinks
from workers.database.catalogue.versions import Version, Versions
from workers.database.connection import required
from workers.database.uplinks import Uplink
from workers.errors import ConflictError, StaleError
from workers.settings import Settings
from workers.store.sensors.definitions import WIRE_FIELDS, decoding_of, new_version
from workers.store.sensors.tenant_sensors import SensorRecord

Json = dict[str, Any]

_TRIES = 5
# What was filled in from an upload, and does not hold for another.
_FROM_UPLOAD = {"sensing": ("m", "n", "nonzeros"), "basis": ("atoms",)}
# Fields that mean nothing without another.
_NEEDS = {"f_port": "dev_eui", "packet_wait_seconds": "packet_bytes"}


async def change_sensor(
    request: Request, caller: Tenant, id: str, patch: Json, since: int | None
) -> SensorRecord:
    if patch.get("id") not in (None, id):
        raise InputError("A sensor's id cannot be changed. Its name can.", pointer="/id")
    for _ in range(_TRIES - 1):
        with suppress(StaleError):
            return await _change(request, caller, id, patch, since)
    return await _change(request, caller, id, patch, since)


async def _change(
    request: Request, caller: Tenant, id: str, patch: Json, since: int | None
) -> SensorRecord:
    record = await caller.sensors.get(id)
    versions = before = await caller.sensors.versions(record)
    current = before.current
    labels = await _as_posted(caller, current)

    async def patched(old: Version) -> str:
        own = await _as_posted(caller, old)
        base = labels | {name: own[name] for name in decoding_of(old.definition)}
        if any(own[name] != labels[name] for name in ("sample_rate", "channels", "header")):
            base |= {"bands": own["bands"], "limits": []}  # today's may not fit it
        if old is not current and "prior_id" not in patch:  # it may have been deleted since
            base["prior_id"] = own["prior_id"] if own["prior_id"] == labels["prior_id"] else None
        return await checked_definition(request, caller, _merged(base, patch))

    definition = await patched(current)
    if since is None:
        if _is_same(definition, current.definition):
            return record
        versions = Versions([*before.every, new_version(id, definition, before)])
    else:
        replaced: dict[str, list[Version]] = defaultdict(list)
        for old in await _in_use(caller, record, before, since):
            replaced[definition if old is current else await patched(old)].append(old)
        # The sensor goes on with the last.
        for text in sorted(replaced, key=lambda text: text == definition):
            new = new_version(id, text, versions, since=since, replaces=replaced[text])
            versions = Versions([*versions.every, new])
        await _check_uplinks(caller, record, before, versions, since)
    forgets = _forgets(current, versions.current)
    return await caller.sensors.change(record, versions, forgets=forgets, since=since)


async def _as_posted(caller: Tenant, version: Version) -> Json:
    sensor = await with_lists(caller, SensorRequest.model_validate_json(version.definition))
    return sensor.model_dump(mode="json")


def _is_same(definition: str, stored: str) -> bool:
    """An earlier release may have stored it with fewer fields."""
    return SensorRequest.model_validate_json(definition) == SensorRequest.model_validate_json(
        stored
    )


def _merged(base: Json, patch: Json) -> SensorRequest:
    """What the patch makes meaningless is dropped: the fields of a kind that it replaces, say."""
    base = orjson.loads(orjson.dumps(base))
    if patch.get("calibration") is not None:
        del base["prior_id"]
    base |= {name: None for name, needed in _NEEDS.items() if patch.get(needed, "") is None}
    for part, names in _FROM_UPLOAD.items():
        own = patch.get(part)
        if isinstance(own, dict) and own.get("matrix_id") not in (
            None,
            base[part].get("matrix_id"),
        ):
            base[part] = {name: value for name, value in base[part].items() if name not in names}
    try:
        return SensorRequest.model_validate(_merge(base, patch))
    except ValidationError as error:
        for fault in (fault for fault in faults_of(error) if fault["type"] == "extra_forbidden"):
            place = base
            for name in fault["loc"][:-1]:  # which has the names of kinds among those of fields
                place = inner if isinstance(inner := place.get(str(name)), dict) else place
            place.pop(str(fault["loc"][-1]), None)
    return validated(SensorRequest, _merge(base, patch))


def _merge(base: Any, patch: Any) -> Any:
    """RFC 7396."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(base) if isinstance(base, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = _merge(merged.get(name), value)
    return merged


def _forgets(old: Version, new: Version) -> bool:
    """Whether what the sensor has learned is of another signal, or was learned from a mistake."""
    before, after = decoding_of(old.definition), decoding_of(new.definition)
    names = ("basis", "prior_id", "learn", *(WIRE_FIELDS if new.replaces else ()))
    return any(before[name] != after[name] for name in names) or not new.is_of_one_signal(old)


async def _in_use(
    caller: Tenant, record: SensorRecord, versions: Versions, since: int
) -> list[Version]:
    """The current one, and those that explain any uplink that was received from this time on."""
    if not any(version.layout.sample_rate for version in versions.every):
        raise ConflictError(f"{NO_HISTORY} No uplinks are stored that `since` could correct.")
    # First those that wait, since they move to the database.
    spans = [(u.version, u.received, u.received) async for u in _waiting(caller, record, since)]
    database = required(caller.backend.database)
    stored = await database.read(uplinks.arrivals_by_version, record.key, since)
    changes = [version.since for version in versions.every if version.since]
    numbers = {
        versions.explaining(number, time).number
        for number, first, last in (*spans, *stored)
        for time in (first, *(time for time in changes if first < time <= last))
    }
    return [versions.every[number - 1] for number in sorted(numbers | {versions.current.number})]


async def _waiting(caller: Tenant, record: SensorRecord, since: int) -> AsyncIterator[Uplink]:
    async for waiting in caller.sensors.waiting(record):
        if "history" in waiting.header and (uplink := waiting.to_store()).received >= since:
            yield uplink


async def _check_uplinks(
    caller: Tenant, record: SensorRecord, before: Versions, after: Versions, since: int
) -> None:
    """Raise an `InputError` unless the corrected versions can read all that they are to explain."""
    is_read_alike = True
    for new in after.every[len(before.every) :]:
        if not new.layout.sample_rate:
            fault = (
                "A correction cannot take sample_rate away. Leave out `since` to end the history."
            )
            raise InputError(fault, pointer="/sample_rate")
        is_read_alike &= all(new.reads_as(before.every[old - 1]) for old in new.replaces)
    if is_read_alike:
        return
    check, database = (
        partial(_check_some, after, caller.settings),
        required(caller.backend.database),
    )
    some, last = [uplink async for uplink in _waiting(caller, record, since)], 0
    while True:
        await compute(sum(8 * len(uplink.data) for uplink in some), partial(check, some))
        if not (some := await database.read(uplinks.page, record.key, last, since)):
            return
        last = some[-1].number


def _check_some(versions: Versions, settings: Settings, some: list[Uplink]) -> None:
    for uplink in some:
        wire = versions.explaining(uplink.version, uplink.received).wire
        try:
            count_frames(wire, uplink.data, settings)
        except InputError as error:
            when = from_microseconds(uplink.received).isoformat()
            raise InputError(
                f"The change cannot apply to the uplink that was received at {when}, so nothing "
                f"was changed. {str(error).removesuffix('.')}. If the device has new firmware, "
                "leave out `since`, or give a later one."
            ) from None
