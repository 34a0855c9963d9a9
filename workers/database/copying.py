"""Copy a whole database, as it is at one moment, between any two databases."""

import sqlalchemy as sa

from workers.database.connection import Database
from workers.database.tables import metadata

_ROWS_AT_ONCE = 64


def is_empty(database: Database) -> bool:
    with database.transaction() as connection:
        tables = metadata.sorted_tables
        return not any(connection.scalar(sa.select(sa.exists(table.select()))) for table in tables)


def copy(source: Database, target: Database) -> None:
    """`target` must be empty. It gets everything or nothing."""
    with source.transaction() as reader, target.transaction(write=True) as writer:
        for table in metadata.sorted_tables:
            rows = reader.execute(table.select(), execution_options={"yield_per": _ROWS_AT_ONCE})
            for some in rows.mappings().partitions():
                writer.execute(table.insert(), [dict(row) for row in some])
