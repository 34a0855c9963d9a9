"""A sensor on the wire."""

import re
from datetime import datetime
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from qcs_core.frames.sensor import ANSWER_FIELDS, SENSOR_ID, SensorDefinition
from qcs_core.frames.watching import MAX_BANDS, MAX_LIMITS, Band, Limit
from service.api.jobs.request import WebhookUrl
from service.api.sensors.health import Health
from service.http.paging import NextCursor

EXAMPLES = {
    "learning": {
        "summary": "One bit per sample, with a header, learning as it runs",
        "value": {
            "name": "pump 3",
            "sensing": {"kind": "gaussian", "seed": 7, "m": 512, "n": 512},
            "header": ["counter", "mean", "norm"],
            "learn": True,
        },
    },
}

_DEV_EUI = r"^([0-9A-Fa-f]{2}[ :-]?){7}[0-9A-Fa-f]{2}$"


def _in_hex(text: str) -> str:
    if not re.fullmatch(_DEV_EUI, text):
        raise ValueError(f"got {text[:40]!r}; expected 16 hex digits, such as 70B3D57ED0000001")
    return text


DevEui = Annotated[str, Field(json_schema_extra={"pattern": _DEV_EUI}), AfterValidator(_in_hex)]


def plain_dev_eui(text: str) -> str:
    return text.translate(str.maketrans("", "", " :-")).upper()


class SensorRequest(SensorDefinition):
    """How a sensor measures and packs its frames. Only `sensing` is required."""

    id: str | None = Field(
        None,
        description="An id of your own: up to 100 letters, digits and `. _ : -`, starting with a "
        "letter or a digit. By default one is made.",
        examples=["ward-3.bed-7"],
    )
    tags: dict[str, Annotated[str, Field(max_length=1000)]] = Field(
        {},
        max_length=100,
        description="Texts of your own, each under a name, by which the list can be filtered.",
        examples=[{"site": "north"}],
    )
    prior_id: str | None = Field(
        None, max_length=100, description="A stored prior to use, or with `learn` to start from."
    )
    learn: bool = Field(
        False, description="Carry what each job learns about the signal over to the next."
    )
    include_signal: bool = Field(True, description="False leaves `signal` out of the results.")
    webhook_url: WebhookUrl = None
    alert_url: str | None = Field(
        None,
        max_length=2000,
        description="Where to post its alerts. The operator must have listed the host.",
        examples=["https://hooks.example.com/alerts"],
    )
    bands: list[Band] = Field(
        [], max_length=MAX_BANDS, description="Each frame's features include the RMS in these."
    )
    limits: list[Limit] = Field(
        [], max_length=MAX_LIMITS, description="A feature that passes one raises an alert."
    )
    silent_after_seconds: float | None = Field(
        None,
        ge=0.001,
        le=1e9,
        description="It counts as `silent` once nothing has come for this long. By default, five "
        "of its usual pauses.",
    )
    dev_eui: DevEui | None = Field(
        None,
        description="The LoRaWAN device whose uplinks are this sensor's frames: 16 hex digits.",
        examples=["70B3D57ED0000001"],
    )
    f_port: int | None = Field(
        None, ge=1, le=255, description="Take uplinks on this LoRaWAN port only; by default on any."
    )
    packet_wait_seconds: float | None = Field(
        None,
        ge=0,
        le=3600,
        description="Decode a frame that lacks packets once none has come for this long. By "
        "default it is four of the pauses that were seen between its packets, and at least 5 s.",
    )
    calibration: str | None = Field(
        None,
        exclude=True,
        json_schema_extra={"writeOnly": True},
        description="An example of the signal, as `qcs plan` writes it: whole frames of "
        "little-endian float32, in base64. A prior is learned from it and stored, and the sensor "
        "gets that `prior_id`.",
    )

    @model_validator(mode="before")
    @classmethod
    def _without_answers(cls, data: Any) -> Any:
        """So that what GET answers can be posted."""
        if not isinstance(data, dict):
            return data
        return {k: v for k, v in data.items() if k in cls.model_fields or k not in ANSWER_FIELDS}

    @field_validator("id")
    @classmethod
    def _fits_a_path(cls, id: str | None) -> str | None:
        if id is not None and not re.fullmatch(SENSOR_ID, id):
            raise ValueError(
                f"got {id[:110]!r}; expected up to 100 letters, digits and . _ : -, starting "
                "with a letter or a digit"
            )
        return id

    @field_validator("tags")
    @classmethod
    def _can_be_asked_for(cls, tags: dict[str, str]) -> dict[str, str]:
        for name, text in tags.items():
            if not 0 < len(name) <= 100 or ":" in name or not (name + text).isprintable():
                raise ValueError(
                    f"got {name[:110]!r}; expected a name of 1 to 100 characters without a colon, "
                    "and both it and its text on one line"
                )
        return tags

    @field_validator("calibration")
    @classmethod
    def _one_prior(cls, calibration: str | None, info: ValidationInfo) -> str | None:
        if calibration is not None and info.data.get("prior_id") is not None:
            raise ValueError("it takes the place of prior_id; expected only one of them")
        return calibration

    @field_validator("dev_eui")
    @classmethod
    def _plain(cls, dev_eui: str | None) -> str | None:
        return dev_eui and plain_dev_eui(dev_eui)

    @field_validator("packet_wait_seconds")
    @classmethod
    def _with_packets(cls, seconds: float | None, info: ValidationInfo) -> float | None:
        if seconds is not None and info.data.get("packet_bytes", 0) is None:
            raise ValueError("it applies to packets; expected packet_bytes with it")
        return seconds

    @field_validator("f_port")
    @classmethod
    def _with_a_device(cls, port: int | None, info: ValidationInfo) -> int | None:
        if port is not None and info.data.get("dev_eui", "") is None:
            raise ValueError("it applies to LoRaWAN uplinks; expected a dev_eui with it")
        return port


class SensorPatch(BaseModel, extra="allow"):
    """A JSON merge patch (RFC 7396): any of a sensor's fields, with null for one to remove."""


class Sensor(SensorRequest):
    """A stored sensor."""

    id: str = Field(description="The sensor's id.", examples=["sensor_9d2c41f07be35a6810c4e7b3"])
    version: int = Field(1, description="It counts the sensor's definitions, from 1.")
    frame_bytes: int = Field(description="The length of one frame, header included.", examples=[74])
    packets_per_frame: int | None = Field(
        None, description="How many packets a frame takes, if the sensor has `packet_bytes`."
    )
    frames_learned: int = Field(description="Frames learned from since it was created or reset.")
    created_at: datetime = Field(description="When it was created.")
    health: Health
    history_bytes: int = Field(description="What its signal and its uplinks take in the history.")
    redecode_job_id: str | None = Field(
        None, description="The latest job that decodes its history again, as a correction starts."
    )


class SensorVersion(BaseModel):
    """One of the definitions that a sensor has had."""

    version: int
    created_at: datetime = Field(description="When it was made.")
    since: datetime | None = Field(
        description="If it is a correction: the arrival from which on it explains older uplinks."
    )
    replaces: list[int] = Field(description="The versions that those uplinks had before.")
    definition: SensorRequest


class SensorVersions(BaseModel):
    """A sensor's definitions, the oldest first."""

    items: list[SensorVersion]


class SensorPage(BaseModel):
    """Sensors, in the order that was asked for."""

    items: list[Sensor]
    next_cursor: NextCursor
