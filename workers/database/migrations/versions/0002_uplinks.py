"""Add the catalogue and the uplinks, and let a history have several segments.

Jobs are completed later, by `workers/store/upgrade.py`, since Redis has part of each.
"""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _add_catalogue()
    _add_uplinks()
    _divide_histories()
    for name, kind in (
        *(("tenant", sa.Text), ("sensor_id", sa.Text), ("sequence", sa.BigInteger)),
        *(("created_at", sa.Double), ("finished_at", sa.Double)),
        *(("uplink", sa.BigInteger), ("samples", sa.LargeBinary)),
    ):
        op.add_column("qcs_jobs", sa.Column(name, kind))
    op.create_index("qcs_jobs_of_tenant", "qcs_jobs", ["tenant", "sequence"])
    op.create_index("qcs_jobs_of_sensor", "qcs_jobs", ["sensor_id", "sequence"])
    if op.get_bind().dialect.name == "postgresql":
        op.execute("ALTER TABLE qcs_chunks ALTER data SET STORAGE EXTERNAL")


def _add_catalogue() -> None:
    op.create_table(
        "qcs_catalogue",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "qcs_entries",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("record", sa.Text),
    )
    op.create_index("qcs_entries_by_revision", "qcs_entries", ["revision"])
    op.create_table(
        "qcs_chunks",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("start", sa.BigInteger, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "qcs_versions",
        sa.Column("sensor", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("record", sa.Text, nullable=False),
    )


def _add_uplinks() -> None:
    op.create_table(
        "qcs_uplinks",
        sa.Column("sensor", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("received", sa.BigInteger, nullable=False),
        sa.Column("time", sa.Double),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("as_sent", sa.Boolean, nullable=False),
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("link_count", sa.BigInteger),
        sa.Column("revised", sa.Text),
        sa.Column("segment", sa.SmallInteger),
        sa.Column("places", sa.LargeBinary),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "qcs_repeats",
        sa.Column("segment", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("uplink", sa.BigInteger, primary_key=True),
        sqlite_with_rowid=False,
    )
    op.add_column("qcs_frames", sa.Column("uplink", sa.BigInteger))
    op.add_column("qcs_frames", sa.Column("doubtful", sa.Boolean))
    op.add_column("qcs_frames", sa.Column("in_conflict", sa.Boolean))


def _divide_histories() -> None:
    """A sensor's id becomes its key, and all that it has stored becomes its first segment."""
    op.execute("ALTER TABLE qcs_sensors RENAME TO qcs_histories")
    op.execute("ALTER TABLE qcs_histories RENAME COLUMN id TO sensor")
    op.add_column("qcs_histories", sa.Column("oldest_uplink", sa.BigInteger))
    for table in ("qcs_runs", "qcs_frames", "qcs_envelopes"):
        op.execute(f"ALTER TABLE {table} RENAME COLUMN sensor_id TO segment")
    op.add_column("qcs_runs", sa.Column("cleared", sa.Boolean, nullable=False, server_default="0"))
    op.drop_index("qcs_runs_by_age")
    op.create_index("qcs_runs_by_age", "qcs_runs", ["cleared", "opened_at"])

    connection = op.get_bind()
    query = (
        "SELECT segment, max(start + (last - first + 1) * period) FROM qcs_runs GROUP BY segment"
    )
    ends = {row[0]: row[1] for row in connection.execute(sa.text(query))}
    for key, stored in connection.execute(sa.text("SELECT sensor, state FROM qcs_histories")).all():
        segment = json.loads(stored) | {"sensor": key, "index": 0, "until": ends.get(key, 0)}
        state = {"stored_bytes": segment.pop("stored_bytes"), "segments": [segment], "live": 0}
        connection.execute(
            sa.text("UPDATE qcs_histories SET state = :state WHERE sensor = :key"),
            {"state": json.dumps(state), "key": key},
        )
