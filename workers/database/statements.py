"""Statements that several tables need."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy import Connection

T = TypeVar("T")

_PER_QUERY = 5000  # well within either database's limit on parameters


def upsert(connection: Connection, table: sa.Table, rows: Sequence[dict[str, Any]]) -> None:
    """Insert these rows, each in the place of any that has its key."""
    if rows:
        connection.execute(_upsert(table), rows)


def in_parts(values: Sequence[T]) -> Iterator[Sequence[T]]:
    """As many at a time as one `IN` can list."""
    return (values[start : start + _PER_QUERY] for start in range(0, len(values), _PER_QUERY))


@cache
def _upsert(table: sa.Table) -> sa.Executable:
    # As text, since SQLAlchemy compiles its own ON CONFLICT anew for every execution.
    names = [column.name for column in table.columns]
    keys = [column.name for column in table.primary_key]
    changes = ", ".join(f"{name} = excluded.{name}" for name in names if name not in keys)
    return sa.text(
        f"INSERT INTO {table.name} ({', '.join(names)}) VALUES (:{', :'.join(names)}) "
        f"ON CONFLICT ({', '.join(keys)}) DO {f'UPDATE SET {changes}' if changes else 'NOTHING'}"
    )
