"""Signed, wide and unquantized measurements in each of their forms."""

import base64
import struct

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from qcs_core import Frame, InputError, Problem, read_frames, write_frames
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.packing import from_bytes, to_bytes
from qcs_core.quantizers import Uniform

SENSING = {"kind": "gaussian", "seed": 1, "m": 3, "n": 4}
FLOATS = {"kind": "none"}
ADC = {"kind": "uniform", "bits": 12, "step": 0.5, "signed": True, "rounding": "nearest"}


def read(quantizer, **frame):
    problem = Problem(sensing=SENSING, quantizer=quantizer)
    problem.check()
    return Measurements.from_frames(problem, [Frame(**frame)]).codes[0].tolist()


@pytest.mark.parametrize(
    ("signed", "rounding", "codes"),
    [
        (False, "floor", [0, 3, 3, 4, 4, 5, 7]),
        (True, "floor", [-4, -1, -1, 0, 0, 1, 3]),
        (True, "nearest", [-4, -1, 0, 0, 1, 1, 3]),
        (False, "nearest", [0, 0, 0, 0, 1, 1, 7]),
    ],
)
def test_what_a_code_stands_for(signed, rounding, codes):
    quantizer = Uniform(bits=3, step=2, signed=signed, rounding=rounding)
    products = np.array([[-1e30, -1.01, -1, 0, 1, 2.9, 1e30]])
    assert quantizer.quantize(products).tolist() == [codes]
    lower, upper = quantizer.bounds_of(quantizer.quantize(products))
    assert ((lower <= products) & (products < upper)).all()


def test_a_product_on_a_threshold_is_in_the_cell_above_whatever_the_division_rounds_to():
    quantizer = Uniform(bits=10, step=0.1)
    thresholds = 0.1 * np.arange(-511, 512)
    assert_array_equal(quantizer.quantize(thresholds), np.arange(1, 1024))
    assert_array_equal(quantizer.quantize(np.nextafter(thresholds, -np.inf)), np.arange(1023))


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("bits", range(1, 33))
def test_codes_are_packed_as_one_long_number_and_stored_whole(bits, signed):
    quantizer, low = Uniform(bits=bits, step=1, signed=signed), -signed * 2 ** (bits - 1)
    codes = [low, low + 2**bits - 1, int(np.random.default_rng(bits).integers(2**bits)) + low]
    length, words = -(-3 * bits // 8), [code % 2**bits for code in codes]
    expected = {
        "msb": sum(w << 8 * length - bits * (i + 1) for i, w in enumerate(words)).to_bytes(length),
        "lsb": sum(w << bits * i for i, w in enumerate(words)).to_bytes(length, "little"),
    }
    sent = Measurements.from_codes(Problem(sensing=SENSING, quantizer=quantizer), [codes])
    for order, data in expected.items():
        assert to_bytes(quantizer, sent.codes, order).tobytes() == data
        packed = np.frombuffer(data, np.uint8)[None]
        assert from_bytes(quantizer, packed, 3, order).tolist() == [codes]
    assert read(quantizer, packed=base64.b64encode(expected["msb"]).decode()) == codes
    assert read(quantizer, codes=codes) == codes
    assert read(quantizer, levels=quantizer.levels_of(sent.codes)[0]) == codes
    stored = sent.to_bytes()
    assert Measurements.from_bytes(stored).codes.tolist() == [codes]
    assert stored[4] == (1 if bits <= 8 and not signed else 2)


def test_an_int8_array_is_taken_as_it_is():
    problem = Problem(sensing=SENSING, quantizer=ADC | {"bits": 8})
    codes = np.array([[-128, 0, 127]], np.int8)
    assert_array_equal(Measurements.from_codes(problem, codes).codes, codes)
    assert read(problem.quantizer, codes=codes[0]) == [-128, 0, 127]


def test_floats_keep_every_digit_in_the_store():
    sent = Measurements.from_codes(Problem(sensing=SENSING, quantizer=FLOATS), [0.1, -1e-200, 1e30])
    assert Measurements.from_bytes(sent.to_bytes()).codes.tolist() == [[0.1, -1e-200, 1e30]]


@pytest.mark.parametrize(
    ("quantizer", "bit_order", "layout", "sent"),
    [
        (FLOATS, "msb", "<3f", {"values": [0.5, -3, 1e10]}),
        (ADC | {"bits": 16}, "lsb", "<3h", {"codes": [-32768, -1, 258]}),
        (ADC | {"bits": 32}, "msb", ">3i", {"codes": [-(2**31), -1, 258]}),
    ],
)
def test_a_sensors_bytes_are_plain_c_arrays(quantizer, bit_order, layout, sent):
    sensor = {"sensing": SENSING, "quantizer": quantizer, "bit_order": bit_order}
    [numbers] = sent.values()
    data = struct.pack("<H", 0) + struct.pack(layout, *numbers)
    assert write_frames(sensor | {"header": ["counter"]}, [Frame(**sent)]) == data
    [frame] = read_frames(sensor | {"header": ["counter"]}, data).frames
    assert read(quantizer, **frame.model_dump()) == numbers


NAN = base64.b64encode(struct.pack("<3f", 1, np.nan, 2)).decode()


@pytest.mark.parametrize(
    ("quantizer", "frame", "message"),
    [
        (ADC, {"codes": [0, 2048, 0]}, r"codes\[1\] is 2048; expected -2048 to 2047"),
        (ADC | {"signed": False}, {"codes": [0, -5, 0]}, "set the quantizer's `signed`"),
        (ADC, {"levels": [0, 0.5, 0.7]}, "from -1024 to 1023.5 in steps of 0.5"),
        (ADC, {"values": [0, 1, 2]}, '"kind": "none"'),
        ({"kind": "sign"}, {"levels": [0.1, -2, 0.7]}, '"kind": "none"'),
        (FLOATS, {"codes": [0, 1, 2]}, "send `values`"),
        (FLOATS, {"values": [0, 1, 2, 3]}, "has 4 values; expected m = 3"),
        (FLOATS, {"packed": NAN}, r"packed\[1\] is nan"),
        ({"kind": "sign", "dither": {"offsets": [1, 2]}}, {}, "has 2 values; expected m = 3"),
    ],
)
def test_a_mistake_is_named(quantizer, frame, message):
    with pytest.raises(InputError, match=message):
        read(quantizer, **frame)


def test_a_lost_float_may_be_anything():
    assert read(FLOATS, packed=NAN, lost=[1]) == [1, 0, 2]


def test_the_cells_of_a_wide_quantizer_are_never_listed():
    with pytest.raises(InputError, match="too many to list"):
        Uniform(bits=32, step=1).cell_levels()
