import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from qcs_core.files import Recording
from qcs_core.frames.cutting import cut_recording


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 200), st.integers(2, 200), st.integers(2, 5000))
def test_an_image_of_any_shape_is_shrunk_to_the_limit(height, width, limit):
    framed = cut_recording(
        Recording(np.full((height, width), 0.5), is_image=True), max_samples=limit
    )
    assert 1 <= framed.n == np.prod(framed.shape) <= limit
    assert np.all(framed.frames == 0.5)
    assert bool(framed.notes) == (height * width > limit)
