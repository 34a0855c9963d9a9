"""Each sensor's entry again as plain columns, for the views that dashboards read."""

from collections.abc import Sequence
from typing import Any

import orjson
from sqlalchemy import Connection

from workers.database.statements import in_parts, upsert
from workers.database.tables import sensor_copies

# While it sends, a sensor's entry is saved every five minutes (`lua/shared/saving.lua`).
_UNSAVED_SECONDS = 330
_COUNTS = "frames_received", "frames_lost", "frames_repeated", "frames_in_conflict"


def put(connection: Connection, some: Sequence[tuple[str, int, str | None]]) -> None:
    """Each is an `Entry` of a sensor."""
    rows = [_row(name, changed, orjson.loads(own)) for name, changed, own in some if own]
    upsert(connection, sensor_copies, rows)
    for names in in_parts([name for name, _, record in some if record is None]):
        connection.execute(sensor_copies.delete().where(sensor_copies.c.entry.in_(names)))


def _row(entry: str, changed: int, fields: dict[str, Any]) -> dict[str, Any]:
    def number(name: str, unit: float = 1) -> float | None:
        return float(fields[name]) * unit if fields.get(name) else None

    definition = orjson.loads(fields["definition"])
    channels, name = definition.get("channels") or [{"name": "signal"}], definition.get("name")
    last_seen, silent_at = number("last_seen", 1e-3), number("silent_at", 1e-3)
    patience = silent_at - last_seen if silent_at and last_seen else None
    if silent_at and silent_at > changed / 1e6 and not definition.get("sample_rate"):
        silent_at += _UNSAVED_SECONDS  # no stored uplink would show that it has sent since
    snr_db = orjson.loads(fields.get("recent", "{}")).get("snr_db")
    return {
        "entry": entry,
        "sensor": fields["key"],
        "tenant": fields["tenant"],
        "sensor_id": fields["id"],
        "name": name and name.replace("\0", "\ufffd"),  # PostgreSQL's texts cannot hold it
        "tags": orjson.dumps(definition.get("tags") or {}).decode(),
        "sample_rate": definition.get("sample_rate"),
        "channels": orjson.dumps(
            [{"name": own["name"], "unit": own.get("unit")} for own in channels]
        ).decode(),
        "version": int(fields["version"]),
        "created_at": number("created_at", 1e-3),
        "condition": fields.get("condition", "new"),
        "last_seen": last_seen,
        "silent_at": silent_at,
        "patience": patience,
        "estimated_snr_db": None if snr_db is None else round(snr_db, 1),
        "novelty": number("novelty"),
        **{count: int(fields.get(count, 0)) for count in _COUNTS},
    }
