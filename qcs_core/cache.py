"""Operators and factorisations that are dear to build, kept within a memory bound."""

import contextlib
import hashlib
import tempfile
import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Protocol, TypeVar, cast

import numpy as np
from cachetools import LRUCache

from qcs_core.arrays import Floats

DEFAULT_MAX_BYTES = 2**30
# Counted for each entry, so that very many tiny ones are bounded too.
_ENTRY_BYTES = 2048


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


T = TypeVar("T", bound=Sized)


def _empty(max_bytes: int) -> LRUCache[Hashable, Sized]:
    return LRUCache(max_bytes, getsizeof=lambda value: value.nbytes + _ENTRY_BYTES)


_lock = threading.Lock()
_entries = _empty(DEFAULT_MAX_BYTES)
_directory: Path | None = None


def configure(*, max_bytes: int = DEFAULT_MAX_BYTES, directory: Path | None = None) -> None:
    """Empty the cache and set its bound. Processes given one `directory` share seeded matrices."""
    global _entries, _directory
    if directory is not None:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
    _entries, _directory = _empty(max_bytes), directory


def cached(key: Hashable, build: Callable[[], T]) -> T:
    """The value kept under `key`, built if it is absent. One past the bound is not kept."""
    with _lock:
        value = _entries.get(key)
    if value is None:
        keep(key, value := build())
    return cast(T, value)


def keep(key: Hashable, value: Sized) -> None:
    with _lock, contextlib.suppress(ValueError):
        _entries[key] = value


def find(key: Hashable, kind: type[T]) -> T | None:
    """The value that was kept under `key`, if it is still there."""
    with _lock:
        value = _entries.get(key)
    return value if isinstance(value, kind) else None


def shared(name: str, build: Callable[[], Floats]) -> Floats:
    """An array that the processes of a host map from one file, if a directory is configured."""
    if _directory is None:
        return build()
    path = _directory / f"{hashlib.sha256(name.encode()).hexdigest()}.npy"
    with contextlib.suppress(OSError, ValueError, EOFError):
        return _mapped(path)
    array = build()
    # A full disk, or a neighbour that evicts at the same moment, only costs the sharing.
    with contextlib.suppress(OSError):
        if _make_room(_directory, array.nbytes):
            with tempfile.NamedTemporaryFile(dir=_directory) as file:
                np.save(file, array)
                file.flush()
                path.unlink(missing_ok=True)
                path.hardlink_to(file.name)
            return _mapped(path)
    return array


def _mapped(path: Path) -> Floats:
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _make_room(directory: Path, needed: int) -> bool:
    """Delete the oldest files until `needed` bytes fit. Mappings of a deleted file stay valid."""
    room = _entries.maxsize - needed
    if room < 0:
        return False
    files = [(file.stat(), file) for file in directory.iterdir()]
    for status, file in sorted(files, key=lambda entry: -entry[0].st_mtime):
        room -= status.st_size + _ENTRY_BYTES
        if room < 0:
            file.unlink(missing_ok=True)
    return True
