import numpy as np
import pytest
from scipy.signal import welch

from qcs_core.reporting.spectrum import PowerSum, average


def tone(frames, n, rate, frequency, amplitude):
    return amplitude * np.sin(2 * np.pi * frequency / rate * np.arange(frames * n)).reshape(-1, n)


def summed(frames, rate):
    sums = PowerSum(frames.shape[1], rate, 1)
    sums.add(frames, 0)
    return sums


@pytest.mark.parametrize("seed", range(20))
def test_a_tone_reads_its_amplitude_at_any_frequency_length_and_offset(seed):
    rng = np.random.default_rng(seed)
    n, rate, amplitude = (
        int(rng.integers(16, 700)),
        10 ** rng.uniform(-2, 6),
        10 ** rng.normal(0, 9),
    )
    frequency = rng.uniform(2, n / 2 - 2) * rate / n
    frames = tone(5, n, rate, frequency, amplitude) + 100 * amplitude

    frequencies, [amplitudes], _ = average([summed(frames, rate)], 1)

    assert amplitudes.max() == pytest.approx(amplitude, rel=0.012)
    assert abs(frequencies[amplitudes.argmax()] - frequency) < 0.14 * rate / n
    assert frequencies[[0, -1]] == pytest.approx([0, rate / 2])


@pytest.mark.parametrize("n", [2, 7, 64, 101])
def test_it_is_welchs_average_however_the_frames_are_handed_in(n):
    frames, sums = np.random.default_rng(n).standard_normal((9, n)), PowerSum(n, 50, 2)
    broken = frames[:1].copy()
    broken[0, 0] = np.nan
    for part in (frames[:2], broken, frames[2:]):
        sums.add(part, 1)
    window = np.hanning(2 * n + 1)[1::2]

    spectrum = average([sums], 2)

    def level(rows):
        return rows - np.average(rows, axis=-1, weights=window)[..., None]

    grid, squares = welch(frames.ravel(), 50, window, n, 0, 4 * n, level, scaling="spectrum")
    np.testing.assert_allclose(spectrum.frequencies, grid)
    np.testing.assert_allclose(spectrum.amplitudes[1, 1:-1] ** 2, 2 * squares[1:-1], atol=1e-12)
    assert spectrum.frames.tolist() == [0, 9]
    assert np.isnan(spectrum.amplitudes[0]).all()


def test_a_faint_tone_shows_beside_a_loud_one():
    frames = (tone(4, 512, 512, 20.3, 1) + tone(4, 512, 512, 200.4, 1e-5)).astype(np.float32)
    frequencies, [amplitudes], _ = average([summed(frames, 512)], 1)
    assert amplitudes[frequencies > 150].max() == pytest.approx(1e-5, rel=0.02)


def test_versions_count_by_their_time_and_only_up_to_half_their_rate():
    slow = summed(tone(3, 100, 10, 2.03, 4), 10)  # 30 s
    fast = summed(tone(1000, 64, 6400, 2345, 3), 6400)  # 10 s

    frequencies, [amplitudes], [frames] = average([fast, slow], 1)

    assert amplitudes[frequencies <= 5].max() == pytest.approx(4 * (30 / 40) ** 0.5, rel=0.012)
    assert amplitudes[frequencies > 5].max() == pytest.approx(3, rel=0.012)
    assert (np.diff(frequencies) > 0).all()
    assert (frames, len(frequencies)) == (1003, 201 + 128)
