"""How kernels are compiled, and where their machine code is kept."""

import contextlib
import hashlib
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. Infinities and NaN keep their meaning: open cells rely on it.
_OPTIONS = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy"}
_PACKAGE = Path(__file__).parent


def _writable_folder(places: Iterable[Path | str]) -> Path | None:
    """A folder for today's machine code, in the first of `places` that can be written.

    Numba notices a change to a kernel's own file, but not to the files that it inlines. So the
    folder is named for the contents of every file of this package.
    """
    sources = b"".join(file.read_bytes() for file in sorted(_PACKAGE.glob("*.py")))
    for place in filter(None, places):
        folder = Path(place, f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}")
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


_FOLDER = _writable_folder(
    [numba.config.CACHE_DIR, _PACKAGE / "__pycache__", user_cache_path("qcs")]
)
_unsaved: list[Any] = []


class _Cache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler, which takes 0.3 s."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # the allocator, which is all that kernels call
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _save_in(folder: Path | None, compiled: Any) -> None:
    if folder is None:
        _unsaved.append(compiled)
        return
    # Numba reads this setting here and never again, so other packages' kernels are not affected.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled._cache = _Cache(compiled.py_func)
    finally:
        numba.config.CACHE_DIR = theirs


def fall_back_on(place: Path) -> None:
    """Keep the machine code in `place`, if none of the usual places can be written."""
    if _unsaved and (folder := _writable_folder([place])):
        while _unsaved:
            _save_in(folder, _unsaved.pop())


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        _save_in(_FOLDER, compiled)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A scalar function for use inside a kernel's loop."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
