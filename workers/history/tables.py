"""Every table. A change here needs a migration in `migrations/versions/`, and a new `REVISION`.

A frame has a number and no time. A run gives times to a range of numbers, so correcting the times
of a thousand frames changes one row. Times are seconds since 1970.
"""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    Index,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
)

REVISION = "0001"
VERSION_TABLE = "qcs_version"

metadata = MetaData()

sensors = Table(
    "qcs_sensors",
    metadata,
    Column("id", Text, primary_key=True),
    Column("tenant", Text, nullable=False),
    Column("state", Text, nullable=False),  # a `SensorState`, as JSON
    sqlite_with_rowid=False,
)

runs = Table(  # `Run` explains the columns
    "qcs_runs",
    metadata,
    Column("sensor_id", Text, primary_key=True),
    Column("first", BigInteger, primary_key=True),
    Column("last", BigInteger, nullable=False),
    Column("start", Double, nullable=False),
    Column("period", Double, nullable=False),
    Column("timed", BigInteger),
    Column("arrived", Double, nullable=False),
    Column("first_doubtful", BigInteger),
    Column("last_doubtful", BigInteger),
    Column("opened_at", Double, nullable=False),
    Column("written_at", Double, nullable=False),
    Index("qcs_runs_by_start", "sensor_id", "start"),
    Index("qcs_runs_by_age", "opened_at"),
    sqlite_with_rowid=False,
)

frames = Table(
    "qcs_frames",
    metadata,
    Column("sensor_id", Text, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("digest", BigInteger, nullable=False),  # of what was sent, to know it if it comes again
    Column("samples", LargeBinary, nullable=False),  # n x channels, little-endian float32 or 64
)

envelopes = Table(  # `envelope` explains the columns
    "qcs_envelopes",
    metadata,
    Column("sensor_id", Text, primary_key=True),
    Column("level", SmallInteger, primary_key=True),
    Column("block", BigInteger, primary_key=True),
    Column("bins", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

jobs = Table(  # what Redis would otherwise hold of a finished job, until that expires
    "qcs_jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("expires_at", Double, nullable=False),
    Column("record", Text, nullable=False),
    Column("input", LargeBinary, nullable=False),
    Column("result", LargeBinary, nullable=False),  # JSON, compressed with zlib
    Column("learned", LargeBinary, nullable=False),
    Index("qcs_jobs_by_expiry", "expires_at"),
)
