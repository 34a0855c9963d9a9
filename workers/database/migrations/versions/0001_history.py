"""Create the history's tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "qcs_sensors",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "qcs_runs",
        sa.Column("sensor_id", sa.Text, primary_key=True),
        sa.Column("first", sa.BigInteger, primary_key=True),
        sa.Column("last", sa.BigInteger, nullable=False),
        sa.Column("start", sa.Double, nullable=False),
        sa.Column("period", sa.Double, nullable=False),
        sa.Column("timed", sa.BigInteger),
        sa.Column("arrived", sa.Double, nullable=False),
        sa.Column("first_doubtful", sa.BigInteger),
        sa.Column("last_doubtful", sa.BigInteger),
        sa.Column("opened_at", sa.Double, nullable=False),
        sa.Column("written_at", sa.Double, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("qcs_runs_by_start", "qcs_runs", ["sensor_id", "start"])
    op.create_index("qcs_runs_by_age", "qcs_runs", ["opened_at"])
    op.create_table(
        "qcs_frames",
        sa.Column("sensor_id", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, primary_key=True),
        sa.Column("digest", sa.BigInteger, nullable=False),
        sa.Column("samples", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "qcs_envelopes",
        sa.Column("sensor_id", sa.Text, primary_key=True),
        sa.Column("level", sa.SmallInteger, primary_key=True),
        sa.Column("block", sa.BigInteger, primary_key=True),
        sa.Column("bins", sa.LargeBinary, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "qcs_jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("expires_at", sa.Double, nullable=False),
        sa.Column("record", sa.Text, nullable=False),
        sa.Column("input", sa.LargeBinary, nullable=False),
        sa.Column("result", sa.LargeBinary, nullable=False),
        sa.Column("learned", sa.LargeBinary, nullable=False),
    )
    op.create_index("qcs_jobs_by_expiry", "qcs_jobs", ["expires_at"])
    if op.get_bind().dialect.name == "postgresql":
        # Floats do not compress, so do not try. A frame that fits in a page stays in its row.
        op.execute("ALTER TABLE qcs_frames ALTER samples SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE qcs_frames SET (toast_tuple_target = 8160)")
        op.execute("ALTER TABLE qcs_jobs ALTER result SET STORAGE EXTERNAL")
