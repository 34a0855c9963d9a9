"""The data folder, which one service at a time may use."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qcs_core import InputError

_PATIENCE_SECONDS = 1.0  # a killed service's Valkey may take a moment to let go


@contextmanager
def locked_data_dir(path: Path) -> Iterator[int]:
    """Yields the lock's descriptor. The lock lasts while any process that inherits it lives."""
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = (path / "lock").open("a")
    except OSError as error:
        raise InputError(f"Cannot use {path} as the data folder: {error.strerror}.") from None
    with file:
        until = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > until:
                    raise InputError(
                        f"The data folder {path} is in use by another qcs. "
                        "Stop that one, or pick another with --data-dir."
                    ) from None
                time.sleep(0.05)
        yield file.fileno()
