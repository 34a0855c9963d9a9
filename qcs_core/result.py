"""What a decode returns."""

from typing import Annotated, Any, Literal, Self

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import (
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    model_validator,
)
from pydantic import WithJsonSchema as Schema

from qcs_core.arrays import Floats, Scalars
from qcs_core.bases import Basis, FixedBasis
from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.errors import InputError
from qcs_core.model import Described
from qcs_core.solvers import AnySolver


def _numbers(values: Any) -> NDArray[Any]:
    return values if isinstance(values, np.ndarray) else np.array(values, float)


def _indices(values: Any) -> NDArray[Any]:
    return np.asarray(values, np.int64)


_AS_LIST = PlainSerializer(np.ndarray.tolist, when_used="json")
Numbers = Annotated[
    NDArray[np.floating[Any]],
    PlainValidator(_numbers),
    _AS_LIST,
    Schema({"type": "array", "items": {"type": "number"}}),
]
Indices = Annotated[
    NDArray[np.int64],
    PlainValidator(_indices),
    _AS_LIST,
    Schema({"type": "array", "items": {"type": "integer"}}),
]


class _Output(Described):
    """Ignores unknown fields, so that a later release's results still load."""

    model_config = ConfigDict(frozen=True)


class Metrics(_Output):
    """How far to trust a frame. A field that does not apply is left out."""

    hamming_error: float = Field(examples=[0.002])
    """The share of measurements that the result would quantize to another code. For floats and
    for over 8 bits, the share that it misses by more than a tenth of their root mean square."""
    iterations: int = Field(examples=[11])
    """Iterations of the solver that gave the result."""
    converged: bool
    """False if the solver stopped at its iteration limit."""
    solve_seconds: float = Field(examples=[0.0009])
    """This frame's share of the time that its batch took."""
    estimated_snr_db: float | None = Field(default=None, examples=[35.1])
    """The solver's own error estimate; it needs no reference. From `auto`, `gamp` and `vamp`.
    It is 0 if the codes say nothing, as in a constant frame."""
    flip_rate: float | None = Field(default=None, examples=[0.05])
    """The learned share of codes that were changed after the quantizer."""
    noise: float | None = Field(default=None, examples=[0.02])
    """The learned deviation of the noise before the quantizer, as a share of the products'."""
    residual: float | None = Field(default=None, examples=[0.001])
    """For floats and for over 8 bits: how far the result's products are from the measurements,
    as a share of those. Both are root mean squares."""
    novelty: float | None = Field(default=None, examples=[0.002])
    """Under a stored or remembered prior: the share of the frame's power that it did not expect,
    from 0 to 1. Compare it with that of the sensor's healthy frames."""
    snr_db: float | None = Field(default=None, examples=[36.2])
    """With a reference: -20 log10(error)."""
    error: float | None = Field(default=None, examples=[0.0155])
    """With a reference: the error's norm over the reference's, after taking out a sent `mean`.
    If `scale` is `unit_norm`, the reference is scaled to unit norm first."""
    misses: int | None = Field(default=None, examples=[1])
    """With a reference: how many of its non-zero coefficients are not in the support."""
    false_alarms: int | None = Field(default=None, examples=[0])
    """With a reference: how many coefficients of the support are zero in it."""


class Tone(_Output):
    """At sample t, counted from 0: amplitude exp(-damping t) cos(2 pi frequency t + phase).

    In a complex job, exp(i ...) takes the place of the cosine.
    """

    frequency: float = Field(examples=[0.1474])
    """Cycles per sample: from 0 to 0.5, or in a complex job from -0.5. Times the rate, Hz."""
    damping: float = Field(examples=[0])
    """The decay per sample. It is 0 for a steady tone, and negative for one that grows."""
    amplitude: float = Field(examples=[3.2])
    """At the first sample, on the signal's scale."""
    phase: float = Field(examples=[-1.57])
    """At the first sample, in radians."""


class Hardware(_Output):
    """Faults of the instrument that were found in a frame's codes, and allowed for.

    Offsets are in the units of the quantizer's input. Under signs alone, those are the products of
    a frame of norm 1.
    """

    offset: float | None = Field(default=None, examples=[0.3])
    """What was added to each product, on average over the frame."""
    offset_imag: float | None = None
    """If products are complex: what was added to their imaginary parts."""
    drift: float | None = Field(default=None, examples=[0.6])
    """By how much that offset changed during the frame: its highest value less its lowest."""
    lamp_drift: float | None = Field(default=None, examples=[0.01])
    """The same for a factor on all products, such as a lamp's brightness, whose mean is 1."""
    gain_spread: float | None = Field(default=None, examples=[0.1])
    """The standard deviation of the result's `row_gains`."""


class FrameResult(_Output):
    """One recovered frame."""

    signal: Numbers = Field(default_factory=lambda: np.empty(0))
    """The n samples. Left out if the request set `include_signal` to false."""
    signal_imag: Numbers | None = None
    """In a complex job, their imaginary parts; `signal` then has the real parts."""
    scale: Literal["unit_norm", "absolute"]
    """`absolute` if the signal is in the sensor's units; `unit_norm` if only its shape is known."""
    support: Indices = Field(examples=[[17, 402]])
    """Which coefficients of the result's basis are not zero, sorted, counting from 0."""
    coefficients: Numbers = Field(examples=[[0.8, -0.6]])
    """Their values, on the signal's scale, without a sent `mean`."""
    coefficients_imag: Numbers | None = None
    """In a complex job, their imaginary parts."""
    metrics: Metrics
    warnings: list[str]
    """What looks wrong, in plain words. The words may change between releases."""
    warning_codes: list[str] = Field(default_factory=list, examples=[["too_few_bits"]])
    """A stable name for each of `warnings`, in the same order. Later releases may add names."""
    tones: list[Tone] | None = None
    """If a few tones explain the frame: those, the strongest first."""
    new_tones: list[Tone] | None = None
    """If a learned prior explains the frame but for a few tones: those, the strongest first."""
    hardware: Hardware | None = None
    """Left out if the instrument seems perfect."""
    channel: str | None = Field(default=None, examples=["x"])
    """The channel that this is a frame of, if its sensor has `channels`."""

    _shape: tuple[int, ...] | None = PrivateAttr(default=None)

    @property
    def image(self) -> Scalars:
        """`samples` in the result's `shape`."""
        if self._shape is None or not len(self.signal):
            raise InputError("this frame is no picture: it needs basis.shape, and its signal")
        return self.samples.reshape(self._shape)

    @property
    def samples(self) -> Scalars:
        """`signal`, with its imaginary parts if it has any."""
        return _joined(self.signal, self.signal_imag)

    @property
    def weights(self) -> Scalars:
        """`coefficients`, with their imaginary parts if they have any."""
        return _joined(self.coefficients, self.coefficients_imag)


def _joined(real: Floats, imaginary: Floats | None) -> Scalars:
    return real if imaginary is None else real + 1j * imaginary


class Choice(_Output):
    """The method that gave a result. Put both fields in a request to ask for it directly."""

    solver: AnySolver
    basis: Basis


class ChannelMethod(_Output):
    """How one of a sensor's channels was decoded."""

    name: str = Field(examples=["x"])
    basis: FixedBasis
    """The basis that the `support` of this channel's frames indexes."""
    chosen: Choice


class Result(_Output):
    """The recovered frames of a job, in the order that they came."""

    solver: str = Field(examples=["gamp"])
    """The solver that gave the result; never `auto`."""
    basis: FixedBasis
    """The basis that `support` indexes. Under a learned prior, the one that needs fewest."""
    chosen: Choice
    frames: list[FrameResult]
    """For a sensor with `channels`, each frame has an entry for each channel in turn."""
    channels: list[ChannelMethod] | None = None
    """Channels are decoded apart. `solver`, `basis` and `chosen` are then the first one's."""
    model: str | None = Field(default=None, examples=["natural_images"])
    """The model that led, if `chosen` cannot name it: `total_variation`, `natural_images`, or the
    library's `denoiser`. Later releases may add names."""
    shape: tuple[int, ...] | None = Field(default=None, examples=[[256, 256]])
    """A frame's sides, if it is a picture or a volume. Its samples are listed row by row."""
    row_gains: Numbers | None = None
    """If the job's frames show that the rows have gains of their own: those, with a mean of 1."""
    _prior: Prior | None = PrivateAttr(default=None)

    @property
    def image(self) -> Scalars:
        """The picture, in its `shape`. Several frames are its bands, along a last axis."""
        bands = [frame.image for frame in self.frames]
        return bands[0] if len(bands) == 1 else np.stack(bands, axis=-1)

    @model_validator(mode="after")
    def _give_frames_their_shape(self) -> Self:
        for frame in self.frames if self.shape else ():
            frame._shape = self.shape
        return self

    @property
    def prior(self) -> Prior | None:
        """The prior that this decode learned, if it learned one. It is not part of the JSON."""
        return self._prior

    def with_prior(self, prior: Prior | None) -> Self:
        self._prior = prior
        return self

    def to_json(self, include_signal: bool = True) -> bytes:
        """The result as the API sends it."""

        def fields(value: object) -> dict[str, Any]:
            return {
                name: item
                for name, item in vars(value).items()
                if item is not None
                and (not name.startswith("signal") or (include_signal and len(item)))
            }

        return orjson.dumps(self, default=fields, option=orjson.OPT_SERIALIZE_NUMPY)
