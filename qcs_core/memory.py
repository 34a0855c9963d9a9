"""Refuse at once the work that the system would kill minutes later."""

import os

from qcs_core.errors import InputError


def check_memory(needed_bytes: int) -> None:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed_bytes > memory:
        raise InputError(
            f"This needs about {needed_bytes / 2**30:.0f} GiB of memory, and the machine has "
            f"{memory / 2**30:.0f} GiB. Use fewer or shorter frames, or hadamard sensing."
        )
