"""Every table. A change here needs a migration in `migrations/versions/`, and a new `REVISION`.

`sensor` is a sensor's key. Unlike its id, that is unique among all tenants and never used again.
A frame has a number and no time. A run gives times to a range of numbers, so correcting the times
of a thousand frames changes one row. Times are seconds since 1970, unless they say otherwise.

The views of migration 0003 read some of these columns, and the JSON in `state` and `features`.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
)

REVISION = "0003"
VERSION_TABLE = "qcs_version"

metadata = MetaData()

catalogue = Table(  # it has one row, from when it first meets a Redis
    "qcs_catalogue",
    metadata,
    Column("id", Text, primary_key=True),  # by which that Redis knows this database
    Column("revision", BigInteger, nullable=False),  # it counts the saves
)

entries = Table(  # `catalogue.entries` explains the columns
    "qcs_entries",
    metadata,
    Column("name", Text, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("record", Text),
    Index("qcs_entries_by_revision", "revision"),
)

sensor_copies = Table(
    "qcs_sensor_copies",
    metadata,
    Column("entry", Text, primary_key=True),
    Column("sensor", Text, nullable=False),
    Column("tenant", Text, nullable=False),
    Column("sensor_id", Text, nullable=False),
    Column("name", Text),
    Column("tags", Text, nullable=False),  # JSON
    Column("sample_rate", Double),
    Column("channels", Text, nullable=False),  # JSON
    Column("version", Integer, nullable=False),
    Column("created_at", Double),
    Column("condition", Text, nullable=False),  # its state, unless it is silent
    Column("last_seen", Double),
    Column("silent_at", Double),  # at the earliest
    Column("patience", Double),  # the seconds from its last uplink until it is silent
    Column("estimated_snr_db", Double),
    Column("novelty", Double),
    Column("frames_received", BigInteger, nullable=False),
    Column("frames_lost", BigInteger, nullable=False),
    Column("frames_repeated", BigInteger, nullable=False),
    Column("frames_in_conflict", BigInteger, nullable=False),
)

chunks = Table(  # the bytes of an entry that has any
    "qcs_chunks",
    metadata,
    Column("name", Text, primary_key=True),
    Column("start", BigInteger, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

versions = Table(
    "qcs_versions",
    metadata,
    Column("sensor", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("record", Text, nullable=False),  # a `Version`, as JSON
)

uplinks = Table(  # `Uplink` explains the columns
    "qcs_uplinks",
    metadata,
    Column("sensor", Text, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("received", BigInteger, nullable=False),
    Column("time", Double),
    Column("version", Integer, nullable=False),
    Column("as_sent", Boolean, nullable=False),
    Column("job_id", Text, nullable=False),
    Column("link_count", BigInteger),
    Column("revised", Text),
    Column("segment", SmallInteger),
    Column("places", LargeBinary),
    Column("data", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

histories = Table(
    "qcs_histories",
    metadata,
    Column("sensor", Text, primary_key=True),
    Column("tenant", Text, nullable=False),
    Column("state", Text, nullable=False),  # a `History`, as JSON
    Column("oldest_uplink", BigInteger),  # its number, for retention
    Column("rollups_due", Boolean, nullable=False, server_default="1"),
    sqlite_with_rowid=False,
)

runs = Table(  # `Run` explains the columns
    "qcs_runs",
    metadata,
    Column("segment", Text, primary_key=True),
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
    Column("cleared", Boolean, nullable=False, server_default="0"),
    Index("qcs_runs_by_start", "segment", "start"),
    Index("qcs_runs_by_age", "cleared", "opened_at"),
    sqlite_with_rowid=False,
)

frames = Table(
    "qcs_frames",
    metadata,
    Column("segment", Text, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("digest", BigInteger, nullable=False),  # of what was sent, to know it if it comes again
    Column("samples", LargeBinary, nullable=False),  # as `samples` packs them; empty if it has none
    Column("uplink", BigInteger),  # the one that it came from; null from before they were kept
    Column("doubtful", Boolean),  # its bits did not fit the matrix; if null, see its run
    Column("in_conflict", Boolean),  # a frame that came earlier has some of its time
    Column("features", Text),  # as `features` packs them. They may outlast its samples
)

repeats = Table(  # further uplinks that hold a frame's bytes, and must go when it is deleted
    "qcs_repeats",
    metadata,
    Column("segment", Text, primary_key=True),
    Column("number", BigInteger, primary_key=True),
    Column("uplink", BigInteger, primary_key=True),
    sqlite_with_rowid=False,
)

envelopes = Table(  # `envelope` explains the columns
    "qcs_envelopes",
    metadata,
    Column("segment", Text, primary_key=True),
    Column("level", SmallInteger, primary_key=True),
    Column("block", BigInteger, primary_key=True),
    Column("bins", LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

rollups = Table(  # `rollups` explains the columns
    "qcs_rollups",
    metadata,
    Column("segment", Text, primary_key=True),
    Column("level", SmallInteger, primary_key=True),
    Column("block", BigInteger, primary_key=True),
    Column("columns", Text, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

jobs = Table(  # `jobs` explains the columns
    "qcs_jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("expires_at", Double, nullable=False),
    Column("record", Text, nullable=False),
    Column("input", LargeBinary, nullable=False),
    Column("result", LargeBinary, nullable=False),
    Column("learned", LargeBinary, nullable=False),
    Column("tenant", Text),
    Column("sensor_id", Text),
    Column("sequence", BigInteger),
    Column("created_at", Double),
    Column("finished_at", Double),
    Column("uplink", BigInteger),
    Column("samples", LargeBinary),
    Index("qcs_jobs_by_expiry", "expires_at"),
    Index("qcs_jobs_of_tenant", "tenant", "sequence"),
    Index("qcs_jobs_of_sensor", "sensor_id", "sequence"),
)
