"""The three places that a prior can come from."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from fastapi import Request

from qcs_core import InputError, Prior, Problem, Result, calibrate
from qcs_core.arrays import Floats
from qcs_core.bases import Learned
from qcs_core.files import Recording
from qcs_core.frames.cutting import cut
from qcs_core.operators import synthesis
from service.http.bodies import compute, compute_on_file
from service.http.caller import Tenant
from workers.errors import ConflictError, NotFoundError
from workers.store.job_record import JobRecord, JobStatus

# Calibration runs in the API process, and takes about 100 bytes for each sample of a frame.
MAX_FRAME_SAMPLES = 2**22


def from_recording(recording: Recording, n: int | None) -> Prior:
    values, is_image = recording.values, recording.is_image
    return _calibrated(values, n=n, shape=(len(values), values.shape[1]) if is_image else None)


async def from_job(request: Request, caller: Tenant, id: str) -> Prior:
    """The prior that the job learned, or else one calibrated on the signals that it recovered."""
    with _named_by("/job_id"):
        record, learned = await caller.jobs.get(id, "learned")
        if record.status is not JobStatus.SUCCEEDED:
            raise ConflictError(f"The job is {record.status}; expected one that has succeeded.")
        if learned:
            return await compute(len(learned), lambda: Prior.from_bytes(learned))
        _, result = await caller.jobs.get(id, "result")
    return await compute_on_file(request, lambda: _from_result(record, result or b""))


async def from_sensor(caller: Tenant, id: str) -> Prior:
    learned = await caller.sensors.learned_prior(id)
    if learned is None:
        with _named_by("/sensor_id"):
            await caller.sensors.get(id)
        raise ConflictError("The sensor has learned nothing yet. It needs `learn` and some frames.")
    return await compute(len(learned), lambda: Prior.from_bytes(learned))


def _from_result(record: JobRecord, stored: bytes) -> Prior:
    result = Result.model_validate_json(stored)
    problem = Problem.model_validate_json(record.problem)
    n = problem.shape[1]
    if record.include_signal:
        signals = np.stack([frame.signal for frame in result.frames])
    elif isinstance(result.chosen.basis, Learned):
        raise ConflictError(
            "The job kept neither a prior of its own nor its signals (include_signal was false). "
            "Use its prior_id, or give the sensor_id of its learning sensor."
        )
    else:
        signals = _from_coefficients(result, n)
    shape = problem.basis.shape or ()
    return _calibrated(signals, n=n, shape=(shape[0], shape[1]) if len(shape) == 2 else None)


def _calibrated(values: Floats, *, n: int | None, shape: tuple[int, int] | None) -> Prior:
    if (length := cut(values, n=n, shape=shape).shape[1]) > MAX_FRAME_SAMPLES:
        raise InputError(
            f"A frame has {length} samples, and the limit for calibration is "
            f"{MAX_FRAME_SAMPLES}. A part of it will do: a prior serves frames of any size."
        )
    return calibrate(values, n=n, shape=shape)


def _from_coefficients(result: Result, n: int) -> Floats:
    coefficients = np.zeros((len(result.frames), n))
    for row, frame in zip(coefficients, result.frames, strict=True):
        row[frame.support] = frame.coefficients
    return synthesis(result.basis, n).forward(coefficients)


@contextmanager
def _named_by(pointer: str) -> Iterator[None]:
    try:
        yield
    except NotFoundError as error:
        raise InputError(str(error), pointer=pointer) from None
