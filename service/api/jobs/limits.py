"""The limits on a job's size, checked from its description alone."""

from qcs_core import InputError, Problem
from workers.settings import MIB, Settings

# For estimating the length of a result's JSON.
_SAMPLE_BYTES = 12  # one number and its comma
_FRAME_BYTES = 300  # one frame's metrics, and a support of a few indices


def check_shape(m: int, n: int, settings: Settings, *, pointer: str = "") -> None:
    for name, size, limit in (("m", m, settings.max_m), ("n", n, settings.max_n)):
        if size > limit:
            raise InputError(
                f"Got {name} = {size}, and the limit is {limit} (max_{name}).",
                pointer=pointer and f"{pointer}/{name}",
            )


def check_solve(problem: Problem, frame_count: int, settings: Settings) -> None:
    m, n = problem.shape
    check_shape(m, n, settings, pointer="/sensing")
    if frame_count > settings.max_frames:
        raise InputError(
            f"Got {frame_count} frames, and the limit is {settings.max_frames} (max_frames).",
            pointer="/frames",
        )
    needed = problem.memory_bytes(frame_count)
    if needed > settings.max_solve_bytes:
        atoms = f", {problem.atom_count} atoms" if problem.dictionary_id else ""
        raise InputError(
            f"With m = {m}, n = {n}{atoms} and {frame_count} frames the solve needs about "
            f"{needed // MIB} MiB, and the limit is {settings.max_solve_bytes // MIB} MiB "
            "(max_solve_bytes). Send fewer or shorter frames, or use hadamard sensing.",
            pointer="/sensing",
        )


def check_result(samples: int, frame_count: int, settings: Settings) -> None:
    """`samples` is what each frame of the result will carry: n, or 0 without its signal."""
    size = frame_count * (_FRAME_BYTES + _SAMPLE_BYTES * samples)
    if size > settings.max_result_bytes:
        raise InputError(
            f"The result would take about {size} bytes, and the limit is "
            f"{settings.max_result_bytes} (max_result_bytes). Send fewer frames in a job, "
            "or set include_signal to false.",
            pointer="/frames",
        )
