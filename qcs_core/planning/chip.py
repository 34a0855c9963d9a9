"""What a sensor asks of its chip, and its settings in C for the encoder in firmware/."""

from collections.abc import Mapping

import numpy as np

from qcs_core.errors import InputError
from qcs_core.frames.framing import frame_bytes
from qcs_core.frames.sensor import AnySensor, SensorDefinition
from qcs_core.operators.hadamard import padded_size

_STACK_BYTES = 1024  # a Cortex-M0 takes about 880, and an AVR 810 with the settings
_WORK_BYTES = 4  # an int32_t
_MOST_SAMPLES, _MOST_MEASUREMENTS = 2**16, 2**24  # QCS_MAX_N and QCS_MAX_M


def ram_bytes(sensor: SensorDefinition, sample_bits: int) -> int:
    """One frame's samples, the encoder's work array and stack, the frame and one packet."""
    n, channels = sensor.shape[1], sensor.channel_count
    samples = n * channels * sample_bits // 8
    sent = frame_bytes(sensor, sensor.header, channels) + (sensor.packet_bytes or 0)
    return samples + _WORK_BYTES * _work_length(sensor) + _STACK_BYTES + sent


def c_header(definition: AnySensor) -> str:
    """A C header with a planned sensor's `qcs_sensor`, and the lengths of its buffers."""
    sensor = SensorDefinition.of(definition)
    m, n = sensor.shape
    if n > _MOST_SAMPLES or m > _MOST_MEASUREMENTS:
        raise InputError(
            f"The C encoder takes frames of up to {_MOST_SAMPLES} samples and "
            f"{_MOST_MEASUREMENTS} measurements, and this sensor has {n} and {m}."
        )
    channels = sensor.channel_count
    lengths = {
        "SAMPLES": (
            n * channels,
            "in a frame" + ", with the channels interleaved" * (channels > 1),
        ),
        "WORK_LENGTH": (max(1, _work_length(sensor)), "int32_t of scratch space"),
        "FRAME_BYTES": (frame_bytes(sensor, sensor.header, channels), "of an encoded frame"),
    }
    if sensor.packet_bytes:
        lengths["PACKET_BYTES"] = sensor.packet_bytes, "of each packet from qcs_packet"
    defines = "".join(
        f"#define QCS_SENSOR_{name} {value} /* {meaning} */\n"
        for name, (value, meaning) in lengths.items()
    )
    settings = _initializer(_settings(sensor))
    return (
        "/* Written by `qcs plan`. It must match the sensor's definition in the service. */\n"
        '#ifndef QCS_SENSOR_H\n#define QCS_SENSOR_H\n\n#include "qcs.h"\n\n'
        f"{defines}\nstatic const qcs_sensor sensor = {settings};\n\n#endif\n"
    )


def _work_length(sensor: SensorDefinition) -> int:
    return padded_size(sensor.shape[1]) if sensor.sensing.kind == "hadamard" else 0


def _settings(sensor: SensorDefinition) -> dict[str, object]:
    """Every member of the struct, in its order: C++ insists on the order, and avr-g++ on all."""
    sensing, quantizer = sensor.sensing.model_dump(), sensor.quantizer.model_dump()
    cells = {
        "kind": f"QCS_{quantizer['kind'].upper()}",
        "bits": quantizer.get("bits", 0),
        "sigma": f"{np.float32(quantizer.get('sigma', 0))!s}f",
        "step": 0,
        "thresholds": "NULL",
        "threshold_count": 0,
        "dither_scale": 0,
        "dither_seed": 0,
    }
    return {
        "kind": f"QCS_{sensing['kind'].upper()}",
        **{name: sensing[name] for name in ("seed", "m", "n")},
        "quantizer": _initializer(cells, indent="    "),
        "header": " | ".join(f"QCS_{field.upper()}" for field in sensor.header) or 0,
        "lsb_first": "true" if sensor.bit_order == "lsb" else "false",
        "rounds": sensing.get("rounds", 1),
        "channels": sensor.channel_count,
        "packet_bytes": sensor.packet_bytes or 0,
    }


def _initializer(members: Mapping[str, object], indent: str = "") -> str:
    lines = "".join(f"{indent}    .{name} = {value},\n" for name, value in members.items())
    return f"{{\n{lines}{indent}}}"
