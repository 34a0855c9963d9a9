"""Sensors that send floats, an ADC's integers, or the signs of listed thresholds."""

import numpy as np
import pytest

from qcs_core import read_frames, recover
from qcs_core.operators import seeded_matrix
from qcs_core.sensing import Gaussian
from tests.support.jobs import SENSING, sparse_signals
from tests.support.sensors import create_sensor, packets_of, post_frames, signals_of

SIGNALS = 400 * sparse_signals(2)
PRODUCTS = SIGNALS @ seeded_matrix(Gaussian(**SENSING)).T
THRESHOLDS = np.linspace(-600, 600, SENSING["m"])
ADC = {"kind": "uniform", "bits": 16, "step": 1, "signed": True, "rounding": "nearest"}
COMPARATORS = {"kind": "sign", "dither": {"offsets": (-THRESHOLDS).tolist()}}


@pytest.mark.parametrize(
    ("fields", "sent", "tolerance"),
    [
        ({"quantizer": {"kind": "none"}}, PRODUCTS.astype("<f4"), 1e-3),
        ({"quantizer": ADC, "bit_order": "lsb"}, np.rint(PRODUCTS).astype("<i2"), 0.05),
        ({"quantizer": COMPARATORS}, np.packbits(PRODUCTS >= THRESHOLDS), 60),
    ],
)
def test_raw_frames_are_decoded_in_the_sensors_units(http, fields, sent, tolerance):
    sensor = create_sensor(http, **fields)
    assert (sensor["quantizer"] | fields["quantizer"]) == sensor["quantizer"]
    job = post_frames(http, sensor, [sent.tobytes()])
    np.testing.assert_allclose(signals_of(http, job), SIGNALS, atol=tolerance)


@pytest.mark.parametrize(
    ("dither", "pointer", "words"),
    [
        ({"offsets": [1, 2]}, "/quantizer/dither/offsets", "has 2 values; expected m"),
        ({"offsets": ["x"]}, "/quantizer/dither/offsets/0", "number"),
        ({"offsets": [1], "seed": 1}, "/quantizer/dither/seed", "expected one of offsets"),
        ({"scale": 1}, "/quantizer/dither/seed", "required"),
    ],
)
def test_a_mistake_in_the_dither_is_pointed_at(http, dither, pointer, words):
    quantizer = {"kind": "sign", "dither": dither}
    reply = http.post("/v1/sensors", json={"sensing": SENSING, "quantizer": quantizer})
    [error] = reply.json()["errors"]
    assert (reply.status_code, error["pointer"]) == (422, pointer)
    assert words in error["detail"]


def test_a_float_that_is_not_a_number_is_refused(http):
    sensor, values = create_sensor(http, quantizer={"kind": "none"}), PRODUCTS.astype("<f4")
    values[1, 5] = np.nan
    reply = http.post(f"/v1/sensors/{sensor['id']}/frames", content=values.tobytes())
    assert reply.status_code == 422
    assert "[1, 5]" in reply.json()["detail"]


@pytest.mark.parametrize("bit_order", ["msb", "lsb"])
@pytest.mark.parametrize("quantizer", [{"kind": "none"}, ADC | {"bits": 13}])
def test_wide_measurements_survive_lost_packets(quantizer, bit_order):
    sensor = {"sensing": SENSING, "quantizer": quantizer, "bit_order": bit_order}
    sensor |= {"header": ["counter"], "packet_bytes": 51}
    read = read_frames(sensor, b"".join(packets_of(sensor, SIGNALS[:1])[2:]))
    assert read.frames[0].lost
    [frame] = recover(read.problem, read.frames).frames
    np.testing.assert_allclose(frame.signal, SIGNALS[0], atol=0.1)
