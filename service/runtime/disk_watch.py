"""The disk under the embedded Valkey, which ends itself when it cannot write."""

import math
import shutil
import time
from contextlib import suppress
from pathlib import Path

import structlog

from service.runtime.child import Child
from workers.disk import disk_fault

# A warning comes when the free space is below both. They are round choices.
_LOW_SHARE, _LOW_BYTES = 0.1, 2**30
_CHECK_SECONDS = 1.0
_REPEAT_SECONDS = 600.0

log = structlog.get_logger()


class DiskWatch:
    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._fault: str | None = None
        self._check_at = -math.inf

    def keeps_down(self, valkey: Child) -> bool:
        """Whether Valkey has ended for want of room, and there still is none. Logs each change."""
        if valkey.process.poll() is None:
            self._warn_if_low()
            return False
        before, self._fault = self._fault, disk_fault(self._data_dir)
        if self._fault and not before:
            log.error("the disk is full", reason=self._fault, data_dir=str(self._data_dir))
        elif before and not self._fault:
            log.info("the disk has room again")
        return self._fault is not None

    def _warn_if_low(self) -> None:
        if (now := time.monotonic()) < self._check_at:
            return
        self._check_at = now + _CHECK_SECONDS
        with suppress(OSError):
            disk = shutil.disk_usage(self._data_dir)
            if disk.free < min(_LOW_SHARE * disk.total, _LOW_BYTES):
                self._check_at = now + _REPEAT_SECONDS
                log.warning(
                    "the disk is filling up", free_bytes=disk.free, data_dir=str(self._data_dir)
                )
