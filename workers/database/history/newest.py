"""Read the newest row that each of many segments has in a table, in one statement."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from workers.database.history.state import Segment
from workers.database.jobs import segment_key
from workers.database.tables import histories

KEY = histories.c.sensor + sa.bindparam("suffix", type_=sa.Text)
"""A segment's key, for the queries that are given to `for_each_segment`."""


def for_each_segment(*queries: sa.Select[Any]) -> sa.Executable:
    """Each query gives one column. Unlike a join, that leaves a planner no choice but the index."""
    values = (query.limit(sa.literal_column("1")).scalar_subquery() for query in queries)
    wanted = histories.c.sensor.in_(sa.bindparam("sensors", expanding=True))
    return sa.select(histories.c.sensor, *values).where(wanted).execution_options(binary=True)


def read_each(
    connection: Connection, statement: sa.Executable, segments: Collection[Segment]
) -> dict[str, list[Any]]:
    """The values by segment's key. They are None for one that has no row."""
    found = {}
    for index in {segment.index for segment in segments}:
        sensors = [segment.sensor for segment in segments if segment.index == index]
        asked = {"sensors": sensors, "suffix": segment_key("", index)}
        for sensor, *values in connection.execute(statement, asked).all():
            found[segment_key(sensor, index)] = values
    return found
