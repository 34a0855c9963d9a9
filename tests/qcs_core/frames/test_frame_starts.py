import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from qcs_core.files import read_recording
from qcs_core.frames.cutting import cut_recording
from qcs_core.frames.simulation import cropped_to_powers_of_two


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    runs=st.lists(st.tuples(st.integers(80, 200), st.integers(2, 10**5)), min_size=2, max_size=4),
    rate=st.sampled_from([50, 250, 360]),
    empty=st.integers(0, 10),
)
def test_each_frame_starts_at_the_time_of_its_first_sample(runs, rate, empty):
    """A sample's value is its number. The clock has whole milliseconds."""
    numbers = np.cumsum([step for length, gap in runs for step in [1] * length + [gap]]) - 1
    rows = (f"{k / rate:.3f},{k if i >= empty else ''}\n" for i, k in enumerate(numbers[:-1]))
    recording = read_recording(("seconds,x\n" + "".join(rows)).encode(), column="x")
    for framed in (whole := cut_recording(recording, n=24), cropped_to_powers_of_two(whole)):
        if len(recording.gaps) == len(runs) - 1 + bool(empty):
            times = np.divide(framed.starts, framed.sample_rate)
            np.testing.assert_allclose(times, framed.frames[:, 0] / rate, atol=3 / rate)
        else:  # at 360 Hz, such a clock hides a gap of a sample or two
            assert (rate, min(gap for _, gap in runs) < 5) == (360, True)


def test_a_row_with_an_empty_cell_leaves_a_frames_gap():
    recording = read_recording(b"1,5,2\n4,,9\n3,8,1\n2,2,7\n", layout="rows")
    assert cut_recording(recording).starts == [0, 6, 9]
    assert cut_recording(read_recording(b"1\n5\n2\n4\n"), n=2).starts is None
