import itertools
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcs_core import Frame, InputError, read_frames, recover, write_frames
from qcs_core.frames.measurements import Measurements
from tests.support.sensors import HEADER, mean_snr, pack_codes, packets_of, waves

SENSING = {"kind": "hadamard", "seed": 5, "m": 2048, "n": 512}
WHOLE = {"sensing": SENSING, "header": HEADER}
SENSOR = WHOLE | {"packet_bytes": 51}
SIGNALS = 30 * waves(4, n=512) + 101_325

quick = settings(max_examples=80, deadline=None, derandomize=True, database=None)


def float_bits(value):
    return int.from_bytes(struct.pack("<f", value), "little")


def arrays(read):
    return Measurements.from_frames(read.problem, read.frames)


@pytest.mark.parametrize("order", ["msb", "lsb"])
def test_packets_are_as_specified(order):
    sensor = {
        "sensing": SENSING | {"m": 20},
        "quantizer": {"kind": "lloyd_max", "bits": 3},
        "header": HEADER,
        "bit_order": order,
        "channels": [{"name": "x"}, {"name": "y"}],
        "packet_bytes": 10,
    }
    codes = np.random.default_rng(0).integers(0, 8, (2, 20)).tolist()
    scales = [(-1.5, 0.25), (1e5, 7.0)]
    frames = [
        Frame(codes=row, mean=mean, norm=norm)
        for row, (mean, norm) in zip(codes, scales, strict=True)
    ]
    expected = b""
    for index, (part, channel) in enumerate(itertools.product(range(4), range(2))):
        mean, norm = map(float_bits, scales[channel])
        expected += struct.pack("<HHI", 513, index, (mean + part * norm) % (2**32 - 5))
        expected += pack_codes(codes[channel][part::4], 3, order)
    assert write_frames(sensor, frames, counters=[513]) == expected


@pytest.mark.parametrize("count", [1, 3, 4, 12, 300])
def test_the_header_takes_no_more_than_8_of_51_bytes(count):
    # One or two packets cannot spare a share, so they have the mean and the norm in full.
    m = 8 * count * (43 if count > 2 else 39)
    assert len(packets_of(SENSOR | {"sensing": SENSING | {"m": m}}, SIGNALS[0])) == count


@pytest.mark.parametrize("m", [64, 344, 512, 688, 1024, 2048])
def test_no_single_loss_costs_the_mean_or_the_norm(m):
    sensing = {"sensing": SENSING | {"m": m}}
    [whole] = read_frames(WHOLE | sensing, write_frames(WHOLE | sensing, SIGNALS[0])).frames
    packets = packets_of(SENSOR | sensing, SIGNALS[0])
    for left in itertools.combinations(packets, min(2, max(1, len(packets) - 1))):
        [frame] = read_frames(SENSOR | sensing, b"".join(left)).frames
        assert (frame.mean, frame.norm) == (whole.mean, whole.norm)


@quick
@given(
    m=st.integers(3, 300),
    bits=st.integers(1, 8),
    size=st.integers(9, 60),
    order=st.sampled_from(["msb", "lsb"]),
    header=st.sampled_from([[], ["mean"], ["counter", "norm"], HEADER]),
    channels=st.integers(1, 3),
    first=st.sampled_from([0, 65_534]),
    seed=st.integers(0, 2**32),
)
def test_any_packets_in_any_order_give_the_codes_that_they_hold(
    m, bits, size, order, header, channels, first, seed
):
    whole = {
        "sensing": {"kind": "rademacher", "seed": 1, "m": m, "n": 8},
        "quantizer": {"kind": "lloyd_max", "bits": bits},
        "header": [name for name in HEADER if name in ("counter", *header)],
        "bit_order": order,
        "channels": [{"name": str(index)} for index in range(channels)],
    }
    sensor = whole | {"header": header, "packet_bytes": size}
    random, counters = np.random.default_rng(seed), range(first, first + 4)
    signals = random.normal(size=(4, channels, 8))
    sent = read_frames(whole, write_frames(whole, signals, counters=counters))
    packets = packets_of(sensor, signals, counters=counters)
    parts = len(packets) // (4 * channels)

    shuffled = b"".join(packets[index] for index in random.permutation(len(packets)))
    assert read_frames(sensor, shuffled) == sent

    chosen = random.integers(len(packets), size=len(packets))
    came = np.isin(np.arange(len(packets)), chosen).reshape(4, parts, channels)
    read = read_frames(sensor, b"".join(packets[index] for index in chosen))
    for name, channel in read.channels.items():
        numbers = [sent.counters.index(counter) for counter in channel.counters]
        assert numbers == sorted(set(numbers))
        assert set(numbers) >= set(np.flatnonzero(came[..., int(name)].sum(axis=1) >= 2))
        for row, (number, frame) in enumerate(zip(numbers, channel.frames, strict=True)):
            kept = came[number, np.arange(m) % parts, int(name)]
            original = sent.channels[name].frames[number]
            assert (frame.lost or []) == np.flatnonzero(~kept).tolist()
            assert (frame.mean, frame.norm) == (original.mean, original.norm)
            codes = arrays(channel).codes[row], arrays(sent.channels[name]).codes[number]
            np.testing.assert_array_equal(codes[0][kept], codes[1][kept])


@pytest.mark.parametrize("order", ["msb", "lsb"])
@pytest.mark.parametrize(
    "quantizer", [{"kind": "none"}, {"kind": "uniform", "bits": 12, "step": 0.01, "signed": True}]
)
def test_floats_and_wide_codes_travel_as_packets(quantizer, order):
    whole = WHOLE | {"quantizer": quantizer, "bit_order": order}
    sensor = whole | {"packet_bytes": 51}
    sent = arrays(read_frames(whole, write_frames(whole, SIGNALS[0])))
    packets = packets_of(sensor, SIGNALS[0])
    came = arrays(read_frames(sensor, b"".join(packets[1:])))
    assert np.flatnonzero(came.lost).tolist() == list(range(0, 2048, len(packets)))
    np.testing.assert_array_equal(came.codes[~came.lost], sent.codes[~came.lost])


def test_frames_that_lost_a_third_of_their_packets_decode_nearly_as_well():
    packets = packets_of(SENSOR, SIGNALS)

    def snr(packets):
        read = read_frames(SENSOR, b"".join(packets))
        signals = [frame.signal - 101_325 for frame in recover(read.problem, read.frames).frames]
        return mean_snr(signals, SIGNALS - 101_325)

    assert snr(packet for index, packet in enumerate(packets) if index % 3) > snr(packets) - 6 > 15


def test_frames_from_before_and_after_a_restart_are_not_mixed():
    other = 5 * waves(2, n=512, period=9.1)
    before, after = packets_of(SENSOR, SIGNALS[:2]), packets_of(SENSOR, other)
    # Each frame's first packets are missing before the restart, and its last ones after it.
    read = read_frames(SENSOR, b"".join(before[3:6] + before[9:] + after[:3] + after[6:9]))
    assert read.counters == [0, 1, 0, 1]
    assert [round(frame.norm) for frame in read.frames] == [30, 30, 5, 5]


def test_a_lone_share_gives_no_frame():
    read = read_frames(SENSOR, packets_of(SENSOR, SIGNALS)[0])
    assert (read.frames, read.counters) == ([], [])


@pytest.mark.parametrize(
    ("sensor", "data", "words"),
    [
        (SENSOR, bytes(50), "multiple of 51"),
        (SENSOR, b"", "Got 0 bytes"),
        (SENSOR, bytes(266), "fits whole frames"),
        (SENSOR, bytes(51) + struct.pack("<HH", 0, 6) + bytes(47), r"packets\[1\] has the index 6"),
        (SENSOR | {"header": ["norm"]}, struct.pack("<HHf", 0, 0, -1) + bytes(43), "out of range"),
        (SENSOR | {"packet_bytes": 8}, bytes(8), "too small"),
    ],
)
def test_a_mistake_is_named(sensor, data, words):
    with pytest.raises(InputError, match=words):
        read_frames(sensor, data)
