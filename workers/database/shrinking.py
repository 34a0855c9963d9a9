"""Give an SQLite file's free pages back to the disk. By itself SQLite only uses them again."""

import sqlite3

# Round choices. Some free room stays, since new frames soon fill what expired ones leave.
_SPARE_SHARE, _SPARE_BYTES = 0.1, 2**20
_STEP_BYTES = 2**23  # writers wait for one step
_REWRITE_BYTES = 2**28  # a file with so much in it is rewritten in seconds


def shrink(connection: sqlite3.Connection) -> bool:
    """Take one step, outside any transaction. Returns whether there was one to take."""

    def pragma(name: str) -> int:
        return int(connection.execute(f"PRAGMA {name}").fetchall()[0][0])

    def excess_bytes() -> float:
        spare = max(_SPARE_BYTES, _SPARE_SHARE * pragma("page_count") * page)
        return pragma("freelist_count") * page - spare

    page = pragma("page_size")
    if excess_bytes() <= 0:
        return False
    if pragma("auto_vacuum"):
        connection.executescript(f"PRAGMA incremental_vacuum({_STEP_BYTES // page})")
    elif (pragma("page_count") - pragma("freelist_count")) * page <= _REWRITE_BYTES:
        # An earlier release's file can shrink in steps only once it has been rewritten.
        connection.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
    else:
        return False
    if excess_bytes() <= 0:
        # The file is cut at a checkpoint. Waiting for a reader would hold up writers meanwhile.
        patience = pragma("busy_timeout")
        pragma("busy_timeout = 0")
        try:
            pragma("wal_checkpoint(TRUNCATE)")
        finally:
            pragma(f"busy_timeout = {patience}")
    return True
