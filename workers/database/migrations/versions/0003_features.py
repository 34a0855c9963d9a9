"""Add frames' features, their rollups, and the views that `docs/watching.md` promises.

Older frames and sensors are completed later, by `workers/store/upkeep.py`.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_COUNTS = {
    "frames_received": "received",
    "frames_lost": "lost",
    "frames_repeated": "repeated",
    "frames_in_conflict": "conflicts",
}
_LABELS = "s.tenant, s.sensor_id, s.name"
_TIME = "r.start + ({number} - r.first) * r.period"
_BLOCK_END = "r.start + (r.last + 1 - r.first) * r.period"


class _Sqlite:
    """The pieces of SQL that differ."""

    now = "(julianday('now') - 2440587.5) * 86400"
    greatest = "max"

    def timestamp(self, seconds: str) -> str:
        return f"strftime('%Y-%m-%dT%H:%M:%fZ', {seconds}, 'unixepoch')"

    def json(self, text: str) -> str:
        return text

    def at(self, json: str, key: str | int, kind: str = "text") -> str:
        return f"json_extract({json}, '${f'[{key}]' if isinstance(key, int) else f'.{key}'}')"

    def json_at(self, json: str, key: str | int) -> str:
        return self.at(json, key)

    def text(self, element: str) -> str:
        return element

    def elements(self, json: str, name: str) -> str:
        """With the columns `value` and `key`, which counts from 0."""
        return f"json_each({json}) {name}"

    def of_channel(self, name: str, unit: str) -> tuple[str, str, str]:
        """A join that works out these two once for each segment, if it can, and then each."""
        return "", name, unit

    def frames(self, segment: str) -> tuple[str, str, str]:
        """Runs as `r`, a frame's number, and its features. CROSS JOIN keeps this order."""
        joins = (
            f"CROSS JOIN qcs_runs r ON r.segment = {segment} CROSS JOIN qcs_frames f "
            "ON f.segment = r.segment AND f.number BETWEEN r.first AND r.last "
            "AND f.in_conflict IS NOT 1"
        )
        return joins, "f.number", "f.features"


class _Postgresql(_Sqlite):
    now = "CAST(extract(epoch FROM statement_timestamp()) AS float8)"
    greatest = "greatest"

    def timestamp(self, seconds: str) -> str:
        return f"to_timestamp({seconds})"

    def json(self, text: str) -> str:
        return f"CAST({text} AS jsonb)"

    def at(self, json: str, key: str | int, kind: str = "text") -> str:
        return f"CAST({json} ->> {key!r} AS {kind})"

    def json_at(self, json: str, key: str | int) -> str:
        return f"({json} -> {key!r})"

    def text(self, element: str) -> str:
        return f"({element} #>> '{{}}')"

    def elements(self, json: str, name: str) -> str:
        # The planner expects an array to be short. Else it would compile even the smallest query.
        return (
            f"LATERAL (SELECT value, CAST(place AS integer) - 1 AS key "
            f"FROM unnest(ARRAY(SELECT jsonb_array_elements({json}))) "
            f"WITH ORDINALITY AS element (value, place)) {name}"
        )

    def of_channel(self, name: str, unit: str) -> tuple[str, str, str]:
        join = (
            "CROSS JOIN LATERAL (SELECT array_agg(channel ORDER BY key) AS names, "
            f"array_agg(unit ORDER BY key) AS units FROM (SELECT key, {name} AS channel, "
            f"{unit} AS unit FROM unnest(ARRAY(SELECT generate_series(0, "
            f"{self.at('g.value', 'channels', 'integer')} - 1))) AS c (key)) c) labels"
        )
        return join, "labels.names[c.key + 1]", "labels.units[c.key + 1]"

    def frames(self, segment: str) -> tuple[str, str, str]:
        """OFFSET keeps this order, in which a frame is read only if its time is asked for."""
        joins = (
            f"CROSS JOIN LATERAL (SELECT first, last, start, period FROM qcs_runs "
            f"WHERE segment = {segment} OFFSET 0) r "
            "CROSS JOIN LATERAL unnest(ARRAY(SELECT generate_series(r.first, r.last))) "
            "AS n (number) "
            "CROSS JOIN LATERAL (SELECT CAST(features AS jsonb) AS features FROM qcs_frames "
            f"WHERE segment = {segment} AND number = n.number AND in_conflict IS NOT TRUE "
            "OFFSET 0) f"
        )
        return joins, "n.number", "f.features"


def upgrade() -> None:
    is_postgresql = op.get_bind().dialect.name == "postgresql"
    _add_tables()
    if is_postgresql:
        op.execute("ALTER TABLE qcs_rollups ALTER data SET STORAGE EXTERNAL")
    sql = _Postgresql() if is_postgresql else _Sqlite()
    for name, query in {"sensors": _sensors, "health": _health, "features": _features}.items():
        op.execute(f"CREATE VIEW qcs_{name} AS {query(sql)}".replace(":", r"\:"))


def _add_tables() -> None:
    op.add_column("qcs_frames", sa.Column("features", sa.Text))
    op.add_column(
        "qcs_histories", sa.Column("rollups_due", sa.Boolean, nullable=False, server_default="1")
    )
    op.create_table(
        "qcs_rollups",
        sa.Column("segment", sa.Text, primary_key=True),
        sa.Column("level", sa.SmallInteger, primary_key=True),
        sa.Column("block", sa.BigInteger, primary_key=True),
        sa.Column("columns", sa.Text, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    texts = "sensor", "tenant", "sensor_id", "tags", "channels", "condition"
    numbers = "sample_rate", "created_at", "last_seen", "silent_at", "patience"
    op.create_table(
        "qcs_sensor_copies",
        sa.Column("entry", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        sa.Column("name", sa.Text),
        *(sa.Column(name, sa.Double) for name in (*numbers, "estimated_snr_db", "novelty")),
        sa.Column("version", sa.Integer, nullable=False),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in _COUNTS),
    )


def _sensors(sql: _Sqlite) -> str:
    return f"""
        SELECT {_LABELS}, {sql.json("s.tags")} AS tags, s.sample_rate,
            {sql.json("s.channels")} AS channels, s.version,
            {sql.timestamp("s.created_at")} AS created_at
        FROM qcs_sensor_copies s"""


def _health(sql: _Sqlite) -> str:
    """A copy may be minutes old, so the latest uplink and the history's counts come before it."""
    uplink = "coalesce((SELECT max(number) FROM qcs_uplinks WHERE sensor = s.sensor), 0)"
    seen = f"{sql.greatest}(coalesce(s.last_seen, 0), {uplink} / CAST(1e6 AS float8))"
    segments = sql.elements(sql.json_at(sql.json("h.state"), "segments"), "g")
    counts = (
        f"CAST(coalesce((SELECT sum(coalesce({sql.at('g.value', field, 'bigint')}, 0)) "
        f"FROM {segments}), s.{name}) AS bigint) AS {name}"
        for name, field in _COUNTS.items()
    )
    return f"""
        SELECT {_LABELS}, {sql.json("s.tags")} AS tags,
            CASE WHEN s.silent_at <= {sql.now} AND {seen} + s.patience <= {sql.now}
                THEN 'silent' ELSE s.condition END AS state,
            nullif(nullif(s.condition, 'ok'), 'new') AS last_fault,
            {sql.timestamp(f"nullif({seen}, 0)")} AS last_seen,
            {", ".join(counts)}, s.estimated_snr_db, s.novelty
        FROM qcs_sensor_copies s LEFT JOIN qcs_histories h ON h.sensor = s.sensor"""


def _features(sql: _Sqlite) -> str:
    index = sql.at("g.value", "index", "integer")
    segment = f"(s.sensor || CASE WHEN {index} > 0 THEN '.' || {index} ELSE '' END)"
    joins, number, stored = sql.frames(segment)
    places = {"mean": 0, "rms": 1, "peak": 2, "peak_frequency": 3}
    places |= {"estimated_snr_db": 5, "novelty": 6}
    numbers = (f"{sql.at('c.value', place, 'float8')} AS {name}" for name, place in places.items())
    unit = f"""(SELECT {sql.at("u.value", "unit")} FROM {sql.elements(sql.json("s.channels"), "u")}
        WHERE {sql.at("u.value", "name")} = {_channel(sql)})"""
    labels, channel, unit = sql.of_channel(_channel(sql), unit)
    return f"""
        SELECT {_LABELS}, {sql.json("s.tags")} AS tags,
            {sql.timestamp(_TIME.format(number=number))} AS time,
            {channel} AS channel, {unit} AS unit,
            {", ".join(numbers)},
            {sql.json_at("c.value", 4)} AS bands, {sql.json_at("c.value", 7)} AS warning_codes,
            {sql.timestamp("r.start")} AS block_start, {sql.timestamp(_BLOCK_END)} AS block_end
        FROM qcs_sensor_copies s
        JOIN qcs_histories h ON h.sensor = s.sensor
        CROSS JOIN {sql.elements(sql.json_at(sql.json("h.state"), "segments"), "g")}
        {labels} {joins}
        CROSS JOIN {sql.elements(stored, "c")}
        WHERE {sql.at("c.value", 1)} IS NOT NULL"""


def _channel(sql: _Sqlite) -> str:
    """As in the signal: its present name if channels have only been renamed, or else its own."""
    names, present = sql.json_at("g.value", "names"), sql.elements(sql.json("s.channels"), "p")
    owns, name = sql.elements(names, "o"), sql.at("p.value", "name")
    text = sql.text("o.value")
    own = f"(SELECT {text} FROM {owns} WHERE o.key = c.key)"
    now = f"(SELECT {name} FROM {present} WHERE p.key = c.key)"
    return f"""
        CASE WHEN {own} = {now} THEN {now}
        WHEN {sql.at("g.value", "channels", "integer")} = (SELECT count(*) FROM {present})
            AND NOT EXISTS (SELECT 1 FROM {owns}, {present}
                WHERE {text} = {name} AND o.key <> p.key)
            THEN {now}
        ELSE coalesce({own}, {now}, CAST(c.key AS text)) END"""
