"""The job that decodes a stretch of a sensor's history again."""

import orjson

from workers.database.catalogue.versions import Version
from workers.database.history.stretch import Stretch
from workers.settings import Settings
from workers.store.jobs.record import FORMAT, Redecode, new_job_id

_OF_THE_SENSOR = ("problem", "sensor_id")


def redecode_fields(
    tenant: str, key: str, version: Version, stretch: Stretch, settings: Settings
) -> bytes:
    """The first fields of its record."""
    fields = {
        "id": new_job_id(),
        "format": FORMAT,
        "tenant": tenant,
        "group": "history-again",
        "redecode": Redecode(sensor=key, stretch=stretch).model_dump_json(),
        "frame_count": 0,
        "work": 0,
        "include_signal": 0,
        "retention_ms": round(settings.retention_seconds * 1000),
    }
    return orjson.dumps(fields | {name: version.job[name] for name in _OF_THE_SENSOR})
