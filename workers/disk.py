"""Whether the embedded Valkey has room to write."""

import resource
import shutil
from contextlib import suppress
from pathlib import Path

# Valkey takes back a write that did not fit, so a full disk may still show a little room.
_NO_ROOM_BYTES = 2**21


def disk_fault(data_dir: Path) -> str | None:
    """Why nothing more can be written to this folder, if that is so."""
    with suppress(OSError):
        disk = shutil.disk_usage(data_dir)
        if disk.free < min(_NO_ROOM_BYTES, disk.total / 4):
            return (
                "The disk is full: the job store's data folder has no room. Free some space on it."
            )
        limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
        if limit != resource.RLIM_INFINITY:
            sizes = [file.stat().st_size for file in data_dir.glob("appendonlydir/*")]
            if limit - max(sizes, default=0) < min(_NO_ROOM_BYTES, limit / 4):
                return (
                    "The disk is full for the job store: its file has reached the limit of "
                    f"{limit} bytes (ulimit -f). Start the service with a higher one."
                )
    return None
