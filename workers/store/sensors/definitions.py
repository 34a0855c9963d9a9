"""From a sensor's definition to a version, and to the fields that Redis needs of it."""

import math
import secrets
import time
from hashlib import blake2b
from typing import Any

import orjson

from qcs_core.frames.sensor import SensorDefinition
from qcs_core.frames.watching import Limit
from workers.database.catalogue.versions import Version, Versions
from workers.store.jobs.record import Submission
from workers.store.sensors.alerts import limit_name

# Whatever decides which measurements the same bytes stand for.
WIRE_FIELDS = ("sensing", "quantizer", "complex", "header", "bit_order", "packet_bytes")
DECODING_FIELDS = (*WIRE_FIELDS, "basis", "solver", "sample_rate", "channels", "prior_id", "learn")
_OF_ONE_JOB = ("id", "group", "frame_count", "work", "memory")


def new_version(
    sensor_id: str,
    definition: str,
    earlier: Versions | None = None,
    *,
    since: int | None = None,
    replaces: list[Version] | None = None,
) -> Version:
    """The one after all `earlier` ones. With `since`, it corrects those that it `replaces`."""
    fields = orjson.loads(definition)
    sensor = SensorDefinition.of(fields)
    job = Submission(
        problem=sensor,
        measurements=b"",
        frame_count=1,
        include_signal=fields.get("include_signal", True),
        prior_id=fields.get("prior_id"),
        channels=sensor.channels,
        webhook_url=fields.get("webhook_url"),
    ).fields()
    # Sensors whose frames take about as long share batches, whatever their seeds and priors are.
    kind = sensor.shape, sensor.solver, sensor.basis.kind, fields.get("learn"), "prior_id" in job
    group = "uplinks-" + blake2b(repr(kind).encode(), digest_size=6).hexdigest()
    number = firmware = earlier.current.number + 1 if earlier else 1
    if replaces:
        firmware = replaces[-1].firmware
    elif earlier and _sends_alike(sensor, earlier.current.wire.sensor):
        firmware = earlier.current.firmware
    before = earlier.every if earlier else ()
    alike = (old.number for old in before if decoding_of(old.definition) == decoding_of(definition))
    return Version(
        number=number,
        stamp=secrets.token_hex(6),
        definition=definition,
        created_at=time.time(),
        since=since,
        replaces=[version.number for version in replaces or ()],
        firmware=firmware,
        decodes_as=next(alike, number),
        group=f"history-{group}" if sensor.sample_rate else group,
        frame_work=int(job["work"]),
        job={name: value for name, value in job.items() if name not in _OF_ONE_JOB}
        | {"sensor_id": sensor_id, "sensor_name": sensor.name or ""},
    )


def decoding_of(definition: str) -> dict[str, Any]:
    """The fields that a frame's samples and their times depend on."""
    fields = orjson.loads(definition)
    return {name: fields.get(name) for name in DECODING_FIELDS}


def sensor_fields(tenant: str, id: str, key: str, versions: Versions) -> dict[str, Any]:
    """Of its hash. Those that its definition does not give are None."""
    current = versions.current
    fields, job = orjson.loads(current.definition), current.job
    tags, silence = fields.get("tags") or {}, fields.get("silent_after_seconds")
    texts = id, fields.get("name"), fields.get("dev_eui"), *(f"{k}:{v}" for k, v in tags.items())
    limits = map(Limit.model_validate, fields.get("limits", ()))
    # Stored uplinks cannot be decoded again without the matrices that they were measured with.
    matrices = {
        version.job.get(role)
        for version in versions.every
        if version.layout.sample_rate
        for role in ("matrix_id", "dictionary_id")
    } - {job.get("matrix_id"), job.get("dictionary_id")}
    return {
        "tenant": tenant,
        "id": id,
        "key": key,
        "definition": current.definition,
        "version": current.number,
        "stamp": current.stamp,
        **{role: job.get(role) for role in ("matrix_id", "dictionary_id", "prior_id")},
        "earlier_matrices": " ".join(sorted(filter(None, matrices))) or None,
        "dev_eui": fields.get("dev_eui"),
        "silent_after_ms": silence and str(math.ceil(silence * 1000)),
        "limits": "\n".join(map(limit_name, limits)) or None,
        "tags": orjson.dumps(tags).decode(),
        "words": "\n".join(filter(None, texts)).casefold(),
    }


def without_nulls(fields: dict[str, Any]) -> bytes:
    return orjson.dumps({name: value for name, value in fields.items() if value is not None})


def _sends_alike(one: SensorDefinition, other: SensorDefinition) -> bool:
    is_alike = all(getattr(one, name) == getattr(other, name) for name in WIRE_FIELDS)
    return is_alike and one.channel_count == other.channel_count
