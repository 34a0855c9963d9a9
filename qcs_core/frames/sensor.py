"""A sensor's definition: its problem, and how it packs a frame."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from qcs_core.decoding.priors.learned.prior import Prior
from qcs_core.errors import InputError
from qcs_core.frames.packet_layout import PacketLayout
from qcs_core.model import LARGEST, Model, Real
from qcs_core.problem import HIGHEST_RATE, LOWEST_RATE, Problem

T = TypeVar("T", bound=BaseModel)

HeaderField = Literal["counter", "mean", "norm"]
AnySensor = Mapping[str, Any] | Problem

# What only the API's answers have.
ANSWER_FIELDS = frozenset(
    {"version", "frame_bytes", "packets_per_frame", "frames_learned", "created_at"}
    | {"health", "history_bytes", "redecode_job_id"}
)
# What the API's sensor has besides. They are named, so that a misspelt `bit_order` is an error.
SERVICE_FIELDS = frozenset(
    {"prior_id", "calibration", "learn", "include_signal", "webhook_url", "dev_eui", "f_port"}
    | {"id", "tags", "silent_after_seconds", "packet_wait_seconds", "bands", "limits", "alert_url"}
    | ANSWER_FIELDS
)
SENSOR_ID = r"[A-Za-z0-9][A-Za-z0-9._:-]{0,99}"
MAX_CHANNELS = 64


class Channel(Model):
    """One of the signals that a sensor samples together."""

    name: str = Field(min_length=1, max_length=64, examples=["x"])
    """What files and charts call it. It may not hold a comma, which separates names in a list."""
    unit: str | None = Field(default=None, max_length=32, examples=["g"])
    """The unit of its results, which are `gain` times the sensor's samples, plus `offset`."""
    gain: Real = Field(default=1, examples=[0.005], exclude_if=lambda gain: gain == 1)
    """What one step of the sensor's own samples, such as an ADC's count, is in `unit`."""
    offset: Real = Field(default=0, examples=[-5.12], exclude_if=lambda offset: offset == 0)
    """What a sample of 0 is in `unit`."""

    @field_validator("gain")
    @classmethod
    def _keeps_the_signal(cls, gain: float) -> float:
        if abs(gain) < 1 / LARGEST:
            raise ValueError(f"got {gain:g}, which would erase the signal; expected another number")
        return gain

    @field_validator("name", "unit")
    @classmethod
    def _one_line(cls, text: str | None) -> str | None:
        if text is not None and not text.isprintable():
            raise ValueError(f"got {text!r}; expected printable characters on one line")
        return text

    @field_validator("name")
    @classmethod
    def _listable(cls, name: str) -> str:
        if "," in name or name != name.strip():
            raise ValueError(f"got {name!r}; expected no comma, and no space at either end")
        return name


def _named_apart(channels: list[Channel]) -> list[Channel]:
    names = [channel.name for channel in channels]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"two channels are called {name!r}; expected a name for each")
    return channels


ChannelList = Annotated[
    list[Channel], Field(min_length=1, max_length=MAX_CHANNELS), AfterValidator(_named_apart)
]


class SensorDefinition(Problem):
    """How a sensor measures and packs its frames."""

    name: str | None = Field(None, max_length=200, description="A label of your own.")
    header: list[HeaderField] = Field(
        [],
        max_length=3,
        description="What comes before the codes of each frame, in this order, little-endian: "
        "`counter` (uint16), `mean` (float32), `norm` (float32).",
    )
    bit_order: Literal["msb", "lsb"] = Field(
        "msb", description="Whether bytes and codes begin with their most or least significant bit."
    )
    # Unlike a job, a sensor shows every field, even one that is not set.
    complex: bool = Field(
        False,
        description="The signal is complex. A frame then has 2m codes: that of the real and that "
        "of the imaginary part, for each measurement in turn.",
    )
    sample_rate: float | None = Field(
        None,
        ge=LOWEST_RATE,
        le=HIGHEST_RATE,
        description="Samples a second in each channel.",
        examples=[256],
    )
    channels: ChannelList | None = Field(
        None,
        description="The signals that are sampled together; by default one, with no name. A frame "
        "is the counter once, and then each channel's mean, norm and codes in turn.",
    )
    packet_bytes: int | None = Field(
        None,
        ge=5,
        le=65_535,
        description="Frames travel as packets of this size, any of which may be lost. A packet "
        "always has its frame's counter, so this adds `counter` to `header`.",
        examples=[51],
    )

    @model_validator(mode="before")
    @classmethod
    def _packets_have_a_counter(cls, data: Any) -> Any:
        if not isinstance(data, dict) or data.get("packet_bytes") is None:
            return data
        header = data.get("header", [])
        if not isinstance(header, list | tuple) or "counter" in header:
            return data
        return data | {"header": ["counter", *header]}

    @field_validator("header")
    @classmethod
    def _in_wire_order(cls, header: list[HeaderField]) -> list[HeaderField]:
        ordered = [name for name in get_args(HeaderField) if name in header]
        if header != ordered:
            raise ValueError(f"got {header}; expected each once, in the frame's order: {ordered}")
        return header

    @classmethod
    def of(cls, sensor: AnySensor) -> Self:
        """Check a definition as the API takes or returns it. A `Problem` has no header."""
        return checked(cls, **sensor_fields(sensor))

    def check(self, prior: Prior | None = None) -> None:
        super().check(prior)
        if self.packet_bytes is not None:
            self.packet_layout()

    def packet_layout(self) -> PacketLayout:
        return PacketLayout.of(
            self.packet_bytes or 0,
            m=self.code_count,
            bits=self.quantizer.code_bits,
            header=self.header,
            channels=self.channel_count,
        )

    @property
    def channel_count(self) -> int:
        return len(self.channels) if self.channels else 1

    @property
    def problem(self) -> Problem:
        return Problem(**{name: getattr(self, name) for name in Problem.model_fields})


def sensor_fields(sensor: AnySensor) -> dict[str, Any]:
    """The fields that the library has a use for, unchecked."""
    if not isinstance(sensor, Mapping | Problem):
        raise InputError(
            f"the sensor is a {type(sensor).__name__}; expected its definition as a dict"
        )
    return {name: value for name, value in dict(sensor).items() if name not in SERVICE_FIELDS}


def checked(model: type[T], /, **fields: Any) -> T:
    """The model with these fields, or an `InputError` that names the first faulty one."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from error
