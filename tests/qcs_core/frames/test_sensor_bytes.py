import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcs_core import Frame, InputError, Matrix, Problem, encode, read_frames, recover, write_frames
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix
from tests.support.jobs import SENSING, sparse_signals
from tests.support.sensors import HEADER, mean_snr, pack_codes

SENSOR = {"sensing": SENSING, "header": HEADER}
SIGNALS = 40 * sparse_signals(3) + 7
SIGNS = [1] * SENSING["m"]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    m=st.integers(1, 40),
    bits=st.integers(1, 8),
    count=st.integers(1, 4),
    order=st.sampled_from(["msb", "lsb"]),
    header=st.sets(st.sampled_from(HEADER)),
)
def test_every_layout_is_read_and_written_as_specified(m, bits, count, order, header):
    header = [name for name in HEADER if name in header]
    sensor = {
        "sensing": {**SENSING, "m": m},
        "quantizer": {"kind": "lloyd_max", "bits": bits},
        "header": header,
        "bit_order": order,
    }
    codes = np.random.default_rng(m).integers(0, 2**bits, (count, m))
    fields = {
        "counter": struct.pack("<H", 65_534),
        "mean": struct.pack("<f", -1.5),
        "norm": struct.pack("<f", 0.25),
    }
    prefix = b"".join(fields[name] for name in header)
    data = b"".join(prefix + pack_codes(row, bits, order) for row in codes)

    read = read_frames(sensor, data)

    np.testing.assert_array_equal(Measurements.from_frames(read.problem, read.frames).codes, codes)
    assert {frame.mean for frame in read.frames} == {-1.5 if "mean" in header else None}
    assert {frame.norm for frame in read.frames} == {0.25 if "norm" in header else None}
    assert read.counters == ([65_534] * count if "counter" in header else None)
    assert write_frames(sensor, read.frames, counters=read.counters) == data


@pytest.mark.parametrize("header", [[], ["mean"], ["norm"], ["mean", "norm"]])
def test_only_what_the_header_sends_is_taken_out_before_sensing(header):
    signal = SIGNALS[0]
    centred = signal - signal.mean() * ("mean" in header)
    values = {"mean": signal.mean(), "norm": np.linalg.norm(centred)}
    signs = seeded_matrix(Problem(sensing=SENSING).sensing) @ centred >= 0
    expected = b"".join(struct.pack("<f", values[name]) for name in header)
    expected += np.packbits(signs).tobytes()
    assert write_frames({"sensing": SENSING, "header": header}, signal) == expected


def test_rows_a_stream_and_encoded_frames_give_bytes_that_decode():
    data = write_frames(SENSOR, SIGNALS)
    assert write_frames(SENSOR, SIGNALS.ravel().tolist()) == data
    assert write_frames(SENSOR, encode(Problem(sensing=SENSING), SIGNALS, normalize=True)) == data

    read = read_frames(SENSOR, bytearray(data))
    recovered = [frame.signal for frame in recover(read.problem, read.frames).frames]
    assert read.counters == [0, 1, 2]
    assert mean_snr(recovered, SIGNALS) > 25


def test_counters_wrap():
    data = write_frames(SENSOR, SIGNALS, counters=range(65_535, 65_538))
    assert read_frames(SENSOR, data).counters == [65_535, 0, 1]


def test_an_uploaded_matrix_gives_the_size_that_the_definition_leaves_out():
    values = np.random.default_rng(1).normal(size=(24, SENSING["n"]))
    matrix = Matrix(values)
    sensor = {"sensing": {"kind": "uploaded", "matrix_id": matrix.sensing.matrix_id}}
    data = write_frames(sensor, SIGNALS, matrix=matrix)
    assert data == np.packbits(SIGNALS @ values.T >= 0).tobytes()
    assert read_frames(sensor, data, matrix=matrix).problem.shape == values.shape


@pytest.mark.parametrize(
    ("sensor", "frames", "counters", "words"),
    [
        (SENSOR | {"bitorder": "lsb"}, SIGNALS, None, "bitorder"),
        (SENSOR | {"header": ["norm", "mean"]}, SIGNALS, None, "order"),
        ("sensor_1", SIGNALS, None, "as a dict"),
        (SENSOR, SIGNALS.ravel()[:-1], None, "expected n = 64"),
        (SENSOR, [], None, "empty"),
        (SENSOR, SIGNALS, [1, 2], "each of the 3 frames"),
        (SENSOR, SIGNALS, [1, 2, 2.5], "whole number"),
        (SENSOR, [Frame(codes=SIGNS)], None, "has no mean"),
        ({"sensing": SENSING}, [Frame(codes=SIGNS, norm=2)], None, "has a norm"),
        ({"sensing": SENSING}, [Frame(codes=SIGNS, lost=[3])], None, "lost"),
        ({"sensing": SENSING}, SIGNALS, [1, 2, 3], "no counter"),
    ],
)
def test_what_the_bytes_could_not_hold_is_refused(sensor, frames, counters, words):
    with pytest.raises(InputError, match=words):
        write_frames(sensor, frames, counters=counters)


def test_a_cut_frame_is_refused_with_the_lengths_that_fit():
    with pytest.raises(InputError, match="Got 125 bytes; expected a multiple of 42"):
        read_frames(SENSOR, write_frames(SENSOR, SIGNALS)[:-1])


XYZ = SENSOR | {"channels": [{"name": name, "unit": "g"} for name in "xyz"], "sample_rate": 400}


def test_a_frame_has_the_counter_once_and_then_each_channel_in_turn():
    signals = (40 * sparse_signals(6) + 7).reshape(2, 3, -1)
    alone = {"sensing": SENSING, "header": ["mean", "norm"]}
    expected = b"".join(
        struct.pack("<H", counter) + write_frames(alone, frame)
        for counter, frame in zip((8, 9), signals, strict=True)
    )
    recording = signals.transpose(0, 2, 1).reshape(-1, 3)

    assert write_frames(XYZ, signals, counters=[8, 9]) == expected
    assert write_frames(XYZ, recording, counters=[8, 9]) == expected
    read = read_frames(XYZ, expected)
    assert read.counters == [8, 9]
    assert (
        read.channels["y"].frames == read_frames(alone, write_frames(alone, signals[:, 1])).frames
    )
    assert write_frames(XYZ, read.frames, counters=read.counters) == expected


@pytest.mark.parametrize(
    ("changes", "frames", "words"),
    [
        ({}, SIGNALS.ravel(), "samples x 3 channels"),
        ({}, np.ones((65, 3)), "whole frames of n = 64"),
        ({}, [Frame(codes=SIGNS, mean=0, norm=1)] * 4, "multiple of 3"),
        ({"channels": []}, SIGNALS, "at least 1"),
        ({"channels": [{"name": "x"}] * 2}, SIGNALS, "two channels are called 'x'"),
        ({"channels": [{"name": "x,y"}]}, SIGNALS, "no comma"),
        ({"channels": [{"name": "x", "unit": "g\n"}]}, SIGNALS, "one line"),
        ({"sample_rate": 0}, SIGNALS, "sample_rate"),
    ],
)
def test_a_mistake_about_channels_is_named(changes, frames, words):
    with pytest.raises(InputError, match=words):
        write_frames(XYZ | changes, frames)
