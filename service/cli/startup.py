"""A short command spends most of its time importing, and then taking all that apart again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# More objects than the imports make, none of which is garbage.
_OBJECTS = 1_000_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Collect cycles seldom inside the block, and never among what is left at its end."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS)
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(*usual)
