"""The places that a prior can come from, and the id that it is stored under."""

from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import blake2b

import numpy as np
import orjson
from fastapi import Request

from qcs_core import InputError, Prior, Problem, Result, calibrate
from qcs_core.arrays import Floats
from qcs_core.bases import Dictionary, Learned
from qcs_core.calibration import prior_from
from qcs_core.decoding.priors.learned.prior import check_numbers
from qcs_core.files import Recording
from qcs_core.frames.cutting import cut, cut_recording
from qcs_core.operators import synthesis
from service.api.priors.schemas import PriorSource
from service.http.bodies import compute, compute_on_file
from service.http.caller import Tenant
from workers.errors import ConflictError, NotFoundError
from workers.store.catalogue.blobs import BlobRecord
from workers.store.connection.idempotency import Idempotency
from workers.store.jobs.record import JobRecord, JobStatus
from workers.store.sensors.channel_priors import split_priors
from workers.store.sensors.prior_store import Memory

# Calibration runs in the API process, and takes about 100 bytes for each sample of a frame.
MAX_FRAME_SAMPLES = 2**22

_FIRST_ARRAYS = (b"version.npy", b"mixtures.npy")


async def store(
    caller: Tenant, prior: Prior, source: PriorSource, idempotency: Idempotency | None = None
) -> BlobRecord:
    return await _put(caller, prior.to_bytes(), {"source": source}, idempotency)


def is_prior_file(data: bytes) -> bool:
    """By the first arrays of its archive, so that one which is cut short is known too."""
    return data.startswith(b"PK") and all(name in data[:512] for name in _FIRST_ARRAYS)


async def store_file(caller: Tenant, data: bytes, idempotency: Idempotency | None) -> BlobRecord:
    """Byte for byte, so that it has the id that it had where it came from."""
    await compute(len(data), lambda: check_numbers(Prior.from_bytes(data)))
    # Released clients refuse a source that they do not know.
    return await _put(caller, data, {"source": "recording", "uploaded": True}, idempotency)


async def _put(
    caller: Tenant, data: bytes, about: dict[str, object], idempotency: Idempotency | None
) -> BlobRecord:
    id = "prior_" + blake2b(data, digest_size=12).hexdigest()
    return await caller.priors.put(id, data, about, idempotency=idempotency)


async def from_calibration(request: Request, calibration: str, problem: Problem) -> Prior:
    """From the example in a sensor's definition."""
    n, shape = problem.shape[1], problem.basis.shape
    _check_length(n)
    prior = await compute_on_file(request, lambda: prior_from(calibration, n, shape))
    problem.check(prior)
    return prior


def from_recording(recording: Recording, n: int | None) -> Prior:
    values, is_image = recording.values, recording.is_image
    if recording.gaps:
        values = cut_recording(recording, n=n).frames
    return _calibrated(values, n=n, shape=(len(values), values.shape[1]) if is_image else None)


async def from_job(request: Request, caller: Tenant, id: str, channel: str | None) -> Prior:
    """The prior that the job learned, or else one calibrated on the signals that it recovered."""
    with _named_by("/job_id"):
        record, stored = await caller.jobs.get(id, "learned")
        if record.status is not JobStatus.SUCCEEDED:
            raise ConflictError(f"The job is {record.status}; expected one that has succeeded.")
        if record.redecode:
            raise ConflictError("The job decodes a history again, and has no result of its own.")
        place = _place(channel, record.channel_names)
        if learned := split_priors(stored, record.channel_count)[place]:
            return await compute(len(learned), lambda: Prior.from_bytes(learned))
        _, result = await caller.jobs.get(id, "result")
    return await compute_on_file(request, lambda: _from_result(record, result or b"", place))


async def from_sensor(caller: Tenant, id: str, channel: str | None) -> Prior:
    with _named_by("/sensor_id"):
        channels = orjson.loads((await caller.sensors.get(id)).definition).get("channels")
    names = channels and [each["name"] for each in channels]
    place, stored = _place(channel, names), await caller.sensors.memory(id)
    memory = await compute(len(stored), lambda: Memory.from_bytes(stored, len(names or [None])))
    if (prior := memory.priors[place]) is None:
        raise ConflictError("The sensor has learned nothing yet. It needs `learn` and some frames.")
    return prior


def _place(channel: str | None, names: list[str] | None) -> int:
    if channel is None and len(names or ()) < 2:
        return 0
    if names and channel in names:
        return names.index(channel)
    expected = f"one of {names}, each of which has its own prior" if names else "none"
    got = "nothing" if channel is None else repr(channel)
    raise InputError(f"Got {got}; expected {expected}.", pointer="/channel")


def _of_channel(result: Result, name: str) -> Result:
    for method in result.channels or ():
        if method.name == name:
            frames = [f for f in result.frames if f.channel == name]
            own = {"basis": method.basis, "chosen": method.chosen, "frames": frames}
            return result.model_copy(update=own)
    raise ConflictError(f"None of the measurements of the channel {name!r} arrived in this job.")


def _from_result(record: JobRecord, stored: bytes, channel: int) -> Prior:
    result = Result.model_validate_json(stored)
    if record.channel_names:
        result = _of_channel(result, record.channel_names[channel])
    problem = Problem.model_validate_json(record.problem)
    n = problem.shape[1]
    if problem.complex:
        raise ConflictError("The job is complex, and a prior describes real signals.")
    if record.include_signal:
        signals = np.stack([frame.signal for frame in result.frames if len(frame.signal)])
    elif isinstance(result.chosen.basis, Learned | Dictionary):
        raise ConflictError(
            "The job kept neither a prior of its own nor its signals (include_signal was false). "
            "Use its prior_id, or give the sensor_id of its learning sensor."
        )
    else:
        signals = _from_coefficients(result, n)
    shape = problem.basis.shape or ()
    return _calibrated(signals, n=n, shape=(shape[0], shape[1]) if len(shape) == 2 else None)


def _calibrated(values: Floats, *, n: int | None, shape: tuple[int, int] | None) -> Prior:
    _check_length(cut(values, n=n, shape=shape).shape[1])
    return calibrate(values, n=n, shape=shape)


def _check_length(length: int) -> None:
    if length > MAX_FRAME_SAMPLES:
        raise InputError(
            f"A frame has {length} samples, and the limit for calibration is "
            f"{MAX_FRAME_SAMPLES}. A part of it will do: a prior serves frames of any size."
        )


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
