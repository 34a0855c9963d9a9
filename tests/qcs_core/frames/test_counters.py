import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcs_core.frames.counters import arrange


def runs_of(frames):
    """Frames are (counter, content)."""
    order = arrange([counter for counter, _ in frames], lambda a, b: frames[a] == frames[b])
    return [[frames[index] for index in run.values()] for run in order.runs]


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(first=st.integers(0, 2**16) | st.integers(65_300, 65_535), seed=st.integers(0, 2**32))
def test_frames_that_were_lost_repeated_and_shuffled_come_out_in_order_once_each(first, seed):
    numbers = first + np.random.default_rng(seed).integers(300, size=300)
    frames = [(number % 2**16, number) for number in numbers.tolist()]
    assert runs_of(frames) == [sorted(set(frames), key=lambda frame: frame[1])]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (range(50), range(20)),
        (range(3, 50), range(20)),
        (range(50), range(4, 70)),
        (range(5000, 5010), range(3)),
    ],
)
def test_a_restart_begins_a_new_run(before, after):
    runs = [[(counter, "old") for counter in before], [(counter, "new") for counter in after]]
    assert runs_of(runs[0] + runs[1] + runs[0][-1:]) == runs


def test_a_counter_may_wrap_more_than_once():
    frames = [(number % 2**16, "flat") for number in range(0, 200_000, 1024)]
    assert runs_of(frames) == [frames]
