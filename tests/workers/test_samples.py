"""How a frame's samples are stored."""

import numpy as np
import pytest

from workers.database.samples import pack, round_off, unpack

N = 64
ROWS = np.random.default_rng(0).standard_normal((6, N)).astype(np.float32)
TYPICAL_DB = np.full(len(ROWS), 20.0)


def stored_sizes(frames):
    """Of frames x channels x n, once they have been seen to come back exactly."""
    _, channels, n = frames.shape
    stored = pack(frames)
    for data, frame in zip(stored, frames, strict=True):
        np.testing.assert_array_equal(unpack([data], n, channels)[0].T, frame)
    return [len(data) for data in stored]


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("channels", [1, 3])
def test_a_rounded_sample_takes_three_bytes(scale, channels):
    rows = ROWS * np.float32(scale)
    rounded = round_off(rows, TYPICAL_DB)
    assert np.abs(rounded - rows).max() <= np.abs(rows).max() * 2.0**-22
    np.testing.assert_array_equal(round_off(rounded, TYPICAL_DB), rounded)
    assert set(stored_sizes(rounded.reshape(-1, channels, N))) == {channels * (4 + 3 * N)}


def test_the_bytes_are_a_step_then_the_upper_bits_then_the_lower():
    counts = [2**22, -1, 258, 0, -(2**22)]
    [stored] = pack(np.array([[counts]], np.float32) / 4)
    assert stored.hex(" ") == "00 00 80 3e 00 40 ff ff 01 00 00 00 00 c0 00 ff 02 00 00"


def test_rounding_is_left_out_where_it_could_add_to_the_error():
    for rows, snr_db in [(ROWS, 110), (ROWS + np.float32(1e5), 20), (ROWS, np.nan)]:
        np.testing.assert_array_equal(round_off(rows, np.full(len(rows), snr_db)), rows)


def test_each_frame_takes_the_shortest_form_that_loses_nothing():
    rounded, missing = round_off(ROWS, TYPICAL_DB)[0], np.full(N, np.nan)
    frames = np.array([rounded, np.zeros(N), ROWS[0], missing, ROWS[0].astype(float) / 3])
    assert stored_sizes(frames[:, None]) == [4 + 3 * N] * 2 + [4 * N] * 2 + [8 * N]


@pytest.mark.parametrize("n", range(1, 7))
def test_the_forms_of_a_very_short_frame_are_told_apart(n):
    assert stored_sizes(np.arange(1.0, n + 1).reshape(1, 1, n)) == [min(4 * n, 4 + 3 * n)]


def test_extreme_values_come_back():
    values = [np.finfo(np.float32).max, 1e-45, 1 - 2**-24, -1, 1e300, np.inf]
    assert len(stored_sizes(np.array(values)[:, None, None] * np.ones(N))) == len(values)


def test_a_frame_without_bytes_is_a_gap():
    gap = unpack([b"", b""], N, 3)
    assert gap.shape == (2, N, 3)
    assert np.isnan(gap).all()
