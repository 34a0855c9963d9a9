"""A short command spends most of its time importing, and then taking all that apart again."""

import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# SciPy copies every name of NumPy's, which imports these, though it has no use for them.
_UNUSED_IN_NUMPY = "f2py", "testing"


@contextmanager
def quick_imports() -> Iterator[None]:
    """For the imports of a command that serves no schema.

    It changes the whole process, so it does nothing in a program that has loaded the library.
    """
    if "qcs_core.model" in sys.modules:
        yield
        return
    gc.disable()
    try:
        from qcs_core.model import skip_descriptions

        skip_descriptions()
        for name in _UNUSED_IN_NUMPY:
            _import_on_first_use("numpy", name)
        yield
    finally:
        gc.freeze()  # what the imports made lasts until the exit, so it need never be searched
        gc.enable()


def _import_on_first_use(package: str, name: str) -> None:
    spec = importlib.util.find_spec(f"{package}.{name}")
    if spec is None or spec.loader is None or spec.name in sys.modules:
        return
    spec.loader = importlib.util.LazyLoader(spec.loader)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    setattr(sys.modules[package], name, module)
