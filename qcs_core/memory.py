"""Refuse at once the work that the system would kill minutes later."""

from qcs_core.errors import InputError
from qcs_core.machine import usable_memory


def check_memory(needed_bytes: int) -> None:
    memory = usable_memory()
    if needed_bytes > memory:
        raise InputError(
            f"This needs about {needed_bytes / 2**30:.0f} GiB of memory, and the machine has "
            f"{memory / 2**30:.0f} GiB. Use fewer or shorter frames, or hadamard sensing."
        )
