"""Try a grid of sensors on a recording, and find the smallest frame that is good enough."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from numpy.typing import ArrayLike
from pydantic import BaseModel, Field

from qcs_core.arrays import real_array
from qcs_core.engine.driver import Progress, ignore_progress
from qcs_core.errors import InputError
from qcs_core.files import Recording
from qcs_core.frames import simulation
from qcs_core.frames.cutting import Framed, cut, cut_recording
from qcs_core.frames.framing import header_bytes
from qcs_core.frames.sensor import AnySensor, SensorDefinition, checked, sensor_fields
from qcs_core.memory import check_memory
from qcs_core.model import Model
from qcs_core.planning.trials import BISECTIONS, Trial, cheapest, narrow, run_trial, sample_frames
from qcs_core.quantizers import Bits


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The sensors that were tried on a recording, and the one to build."""

    n: int
    """Samples per frame."""
    frame_count: int
    """How many of the recording's frames each sensor was scored on."""
    sample_rate: float | None = None
    """In Hz: the given sensor's, or else the recording's."""
    trials: list[Trial]
    """By `frame_bytes`, and then by `bits`."""
    chosen: Trial | None
    """The smallest frame that reaches `snr_db`; None if none does, or none was asked for."""
    notes: tuple[str, ...]
    """What was left out of the recording."""

    @property
    def sensor(self) -> dict[str, Any] | None:
        """The chosen sensor's definition, for `POST /v1/sensors` or `write_frames`."""
        return self.chosen.sensor if self.chosen else None


class _Options(Model):
    snr_db: float | None
    n: int | None = Field(ge=1)
    bits: list[Bits] = Field(min_length=1)
    budgets: list[Annotated[float, Field(gt=0, le=64)]] = Field(min_length=1)
    frame_bytes: list[int] | None = Field(min_length=1)
    max_frames: int = Field(ge=1)


def plan(
    recording: ArrayLike | Recording,
    *,
    snr_db: float | None = None,
    n: int | None = None,
    sensor: AnySensor | None = None,
    bits: Sequence[int] = (1, 2, 3, 4, 6),
    budgets: Sequence[float] = (0.25, 0.5, 1, 2, 4),
    frame_bytes: Sequence[int] | None = None,
    max_frames: int = 16,
    progress: Progress | None = None,
) -> Plan:
    """Simulate sensors on a recording, and choose the smallest whose mean SNR reaches `snr_db`.

    The recording is a signal to cut into frames of `n` samples, a frame in each row, or what
    `read_recording` returns. Up to `max_frames` of its frames, evenly spread, are measured and
    decoded for each depth in `bits` at each size. The sizes are `budgets`, in bits of codes per
    sample, and the search also looks between them. `frame_bytes` gives exact sizes instead, with
    the header included.

    `sensor` is a definition to start from, whole or in part, as the API takes or returns it. The
    plan replaces its m and its quantizer, and keeps its header (by default the mean and the norm),
    bit order, n, matrix kind, rounds, seed, basis, solver and sample rate. `progress` is as
    for `recover`.
    """
    options = checked(
        _Options,
        snr_db=snr_db,
        n=n,
        bits=bits,
        budgets=budgets,
        frame_bytes=frame_bytes,
        max_frames=max_frames,
    )
    bits, frame_bytes = options.bits, options.frame_bytes
    fields = {"header": simulation.DEFAULT_HEADER} | sensor_fields({} if sensor is None else sensor)
    given: Any = fields.pop("sensing", {})
    given = given.model_dump() if isinstance(given, BaseModel) else dict(given)
    if given.get("kind") == "uploaded":
        raise InputError("A plan chooses m, so it needs a seeded matrix and not an uploaded one.")
    # Any size will do for checking the rest of the definition.
    if "rounds" in given:
        given.setdefault("kind", "hadamard")
    sensing = {"kind": "gaussian", "seed": simulation.DEFAULT_SEED, "n": 2} | given | {"m": 1}
    base = SensorDefinition.of(fields | {"sensing": sensing})

    framed = _framed(recording, base.sensing.n if n is None and "n" in given else n, base)
    frames, header = sample_frames(framed.frames, max_frames), header_bytes(base.header)
    sizes = frame_bytes or [
        header + max(1, round(budget * framed.n / 8)) for budget in options.budgets
    ]
    if min(sizes) <= header:
        raise InputError(
            f"frame_bytes=[{min(sizes)}] leaves no room after a header of {header} bytes."
        )
    largest_m = 8 * (max(sizes) - header) // min(bits)
    kind = given.get("kind") or simulation.default_kind(framed, largest_m)
    basis = base.basis.model_copy(update={"shape": base.basis.shape or framed.shape})
    rate = base.sample_rate or framed.sample_rate
    deviation = simulation.product_deviation(frames, base.header)

    def candidate(depth: int, size: int) -> SensorDefinition:
        if base.solver.about.signs_only and depth > 1:
            raise InputError(f"{base.solver.name} takes signs only, so it needs bits=[1].")
        changes = {
            "sensing": sensing | {"kind": kind, "m": 8 * (size - header) // depth, "n": framed.n},
            "quantizer": simulation.default_quantizer(depth, deviation),
            "basis": basis,
            "sample_rate": rate,
        }
        definition = SensorDefinition.of(fields | changes)
        definition.check()
        check_memory(definition.memory_bytes(len(frames)))
        return definition

    grid = [candidate(depth, size) for size in sorted(set(sizes)) for depth in sorted(set(bits))]
    narrowing = snr_db is not None and frame_bytes is None
    steps, report = len(grid) + 2 * BISECTIONS * narrowing, progress or ignore_progress
    tried: list[Trial] = []

    def attempt(definition: SensorDefinition) -> Trial:
        trial = run_trial(
            definition, frames, lambda done: report(min((len(tried) + done) / steps, 1))
        )
        tried.append(trial)
        return trial

    trials = [attempt(definition) for definition in grid]
    if snr_db is not None and narrowing:
        narrow(trials, snr_db, lambda depth, size: attempt(candidate(depth, size)))
    chosen = None if snr_db is None else cheapest(tried, snr_db)
    if chosen is not None and chosen not in trials:  # the bisection's other steps are not listed
        trials.append(chosen)
    trials.sort(key=lambda trial: (trial.frame_bytes, trial.bits))
    return Plan(
        n=framed.n,
        frame_count=len(frames),
        sample_rate=rate,
        trials=trials,
        chosen=chosen,
        notes=framed.notes,
    )


def _framed(recording: ArrayLike | Recording, n: int | None, sensor: SensorDefinition) -> Framed:
    if not isinstance(recording, Recording):
        recording = Recording(real_array(recording, "recording"))
    values, shape = real_array(recording.values, "recording").astype(float), sensor.basis.shape
    if values.ndim > 2 or (values.shape == shape and not recording.is_image):
        values = cut(values, shape=shape)
    elif values.shape[1:] == (1,) and not recording.is_image:  # a column is one signal
        values = values.ravel()
    return cut_recording(recording._replace(values=values), n=n)
