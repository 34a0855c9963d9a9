"""Recover signals from one-bit and few-bit compressed measurements.

The names in `__all__` are the library's public surface. They load on first use, so that a command
that only needs an exception does not wait for SciPy and Numba.
"""

import importlib
from typing import TYPE_CHECKING

from qcs_core.errors import InputError, QcsError, SolverError

__all__ = [
    "Frame",
    "InputError",
    "Matrix",
    "Prior",
    "Problem",
    "QcsError",
    "Result",
    "SolverError",
    "calibrate",
    "encode",
    "plan",
    "read_frames",
    "recover",
    "score",
    "write_frames",
]

if TYPE_CHECKING:
    from qcs_core.calibration import calibrate
    from qcs_core.decoding.priors.learned.prior import Prior
    from qcs_core.frames.encoder import encode
    from qcs_core.frames.frame import Frame
    from qcs_core.frames.sensor_bytes import read_frames, write_frames
    from qcs_core.matrix import Matrix
    from qcs_core.planning.planner import plan
    from qcs_core.problem import Problem
    from qcs_core.recovery import recover
    from qcs_core.reporting.scoring import score
    from qcs_core.result import Result
else:
    _MODULES = {
        "calibrate": "calibration",
        "encode": "frames.encoder",
        "Frame": "frames.frame",
        "Prior": "decoding.priors.learned.prior",
        "Matrix": "matrix",
        "plan": "planning.planner",
        "Problem": "problem",
        "read_frames": "frames.sensor_bytes",
        "recover": "recovery",
        "Result": "result",
        "score": "reporting.scoring",
        "write_frames": "frames.sensor_bytes",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
