"""The cores and memory that this process may use: the machine's, or less in a container."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from qcs_core.errors import InputError

_ROOT = Path("/")


@cache
def usable_memory(root: Path = _ROOT) -> int:
    """In bytes. `root` is the folder that holds `proc` and `sys`."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _control_groups(root, "memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(limits)


def check_memory(needed_bytes: int) -> None:
    """Refuse at once the work that the system would kill minutes later."""
    memory = usable_memory()
    if needed_bytes > memory:
        raise InputError(
            f"This needs about {needed_bytes / 2**30:.0f} GiB of memory, and the machine has "
            f"{memory / 2**30:.0f} GiB. Use fewer or shorter frames, or hadamard sensing."
        )


@cache
def usable_cores(root: Path = _ROOT) -> int:
    """A quota of one and a half cores counts as two."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [allowed or 1]
    for group in _control_groups(root, "cpu"):
        version_1 = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        match _numbers(group / "cpu.max") or version_1:
            case [quota, period] if quota > 0 and period > 0:
                limits.append(math.ceil(quota / period))
    return min(limits)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folder of this process's cgroup and of each above it, in both versions of cgroups.

    A container may see its own group at the top, and then the deeper folders do not exist.
    """
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="replace").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top = root / "sys/fs/cgroup" / (controller if controllers else "")
                own = PurePosixPath(path.lstrip("/"))
                yield from (top / folder for folder in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """None if the file is absent, or says `max`."""
    try:
        return [int(word) for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
