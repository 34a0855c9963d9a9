"""How the gateway cuts a stream and tells the time, on simulated lines."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from examples.gateway import Clock, Sensor, Splitter
from qcs_core import write_frames
from tests.support.sensors import HEADER, waves

SENSING = {"kind": "hadamard", "seed": 1, "m": 512, "n": 128}


def sent(counters, packets=False):
    definition = {"sensing": SENSING, "header": HEADER} | ({"packet_bytes": 24} if packets else {})
    data = write_frames(definition, 7.37 * waves(len(counters)) + 3.14, counters=counters)
    sensor = Sensor("s", 24, True, 4) if packets else Sensor("s", 74, True)
    return sensor, [data[at : at + sensor.size] for at in range(0, len(data), sensor.size)]


def received(sensor, pieces, *, slow):
    """A slow line falls quiet after each piece."""
    splitter, frames = Splitter(sensor), []
    for piece in pieces:
        frames += splitter.frames(piece, quiet=False, ended=False)
        frames += splitter.frames(b"", quiet=slow, ended=False)
    return [*frames, *splitter.frames(b"", quiet=True, ended=True)]


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(
    first=st.sampled_from([0, 250, 65_530, 12_345]),
    damaged=st.integers(1, 11),
    place=st.integers(0, 73),
    count=st.sampled_from([1, 1, 2, 9]),
    added=st.booleans(),
    packets=st.booleans(),
    slow=st.booleans(),
)
def test_lost_or_added_bytes_cost_their_frame_and_at_most_one_more(
    first, damaged, place, count, added, packets, slow
):
    sensor, frames = sent(range(first, first + 16), packets)
    place, pieces = place % sensor.size, list(frames)
    start, rest = frames[damaged][:place], frames[damaged][place:]
    pieces[damaged] = start + (b"\x55" * count + rest if added else rest[count:])

    found = received(sensor, pieces, slow=slow)

    assert found == [frame for frame in frames if frame in found]
    assert set(frames) - set(found) <= set(frames[damaged - 1 : damaged + 1])


@pytest.mark.parametrize("slow", [False, True])
def test_a_stream_may_be_joined_in_the_middle_of_a_frame(slow):
    sensor, frames = sent(range(700, 710))
    assert received(sensor, [frames[0][30:], *frames[1:]], slow=slow) == frames[1:]


@pytest.mark.parametrize("packets", [False, True])
@pytest.mark.parametrize("slow", [False, True])
def test_restarts_gaps_repeats_and_late_frames_are_no_damage(packets, slow):
    shuffled = np.random.default_rng(0).permutation(200).tolist()
    sensor, frames = sent([5, 6, 7, 0, 1, 9, 8, 8, 15, 4000, 0, 0, *shuffled], packets)
    assert received(sensor, frames, slow=slow) == frames


def starts(arrivals):
    """Of frames of 2 s, from each one's counter, its arrival, and maybe how many came behind it."""
    clock = Clock(Sensor("s", 2, has_counter=True, frame_seconds=2.0))
    return [clock.start_of(struct.pack("<H", counter), *rest) for counter, *rest in arrivals]


def test_capture_times_ride_out_jitter_losses_and_a_wrap():
    arrivals = [(65_534, 102), (65_535, 104.3), (1, 107.9), (0, 108), (2, 110.1)]
    assert starts(arrivals) == [100, 102, 106, 104, 108]


def test_capture_times_follow_a_sleep_and_a_restart():
    assert starts([(70, 102), (71, 104), (72, 502), (0, 510)]) == [100, 102, 500, 508]


@pytest.mark.parametrize("period", [1.99, 2.01])
def test_capture_times_stay_near_a_clock_that_drifts(period):
    found = starts([(counter, period * (counter + 1)) for counter in range(2000)])
    assert np.abs(found - period * np.arange(2000)).max() < 1.6


def test_a_stall_of_the_gateway_leaves_no_gap():
    arrivals = [(0, 102), (1, 108.2, 2), (2, 108.2, 1), (3, 108.2, 0), (4, 110)]
    assert starts(arrivals) == [100, 102, 104, 106, 108]


def test_a_burst_that_comes_in_one_read_ends_at_its_arrival():
    assert starts([(0, 102, 2), (1, 102, 1), (2, 102, 0)]) == [96, 98, 100]


def test_frames_that_come_all_at_once_are_left_to_their_counters():
    assert starts([(counter, 102) for counter in range(3)]) == [100, None, None]
