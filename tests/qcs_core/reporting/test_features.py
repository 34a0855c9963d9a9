"""Features against closed forms."""

import numpy as np
import pytest

from qcs_core.reporting.features import Band, of_samples

RATE = 400


def tone(frequency, amplitude, n=512, phase=0.3):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(n) / RATE + phase)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_faint_tone_shows_in_its_band_beside_a_strong_one_and_a_large_mean(scale):
    bands = [Band("strong", 40, 60), Band("faint", 70, 90), Band("empty", 100, 200)]
    for frequency in np.linspace(50, 51, 9):  # on and between the frame's own lines
        signal = scale * (1000 + tone(frequency, 2) + tone(80.3, 0.1))
        [found] = of_samples(signal[None], RATE, bands)
        assert found.mean / scale == pytest.approx(1000, abs=0.02)
        assert found.rms / scale == pytest.approx(np.hypot(2, 0.1) / 2**0.5, rel=0.01)
        assert 1.9 < found.peak / scale < 2.12  # samples may miss the crests
        assert found.peak_frequency == pytest.approx(frequency, abs=0.02)
        assert found.bands["strong"] / scale == pytest.approx(2 / 2**0.5, rel=0.01)
        assert found.bands["faint"] / scale == pytest.approx(0.1 / 2**0.5, rel=0.03)
        assert found.bands["empty"] / scale < 0.002


def test_the_stronger_of_two_tones_is_the_peak_wherever_it_falls():
    rows = [tone(frequency, 1) + tone(100, 0.85) for frequency in np.linspace(50, 51, 17)]
    assert all(found.peak_frequency < 52 for found in of_samples(np.array(rows), RATE))


@pytest.mark.parametrize("n", [1, 2, 3, 16, 127, 512])
def test_bands_that_cover_all_frequencies_hold_all_the_power(n):
    rng = np.random.default_rng(n)
    rows = rng.standard_normal((20, n)).cumsum(axis=1).astype(np.float32)
    edges = [0, *np.sort(rng.uniform(0, RATE / 2, 5)), RATE / 2]
    bands = [Band(str(i), edges[i], edges[i + 1]) for i in range(6)]
    for row, found in zip(rows.astype(float), of_samples(rows, RATE, bands), strict=True):
        expected = row.mean(), row.std(), np.abs(row - row.mean()).max()
        assert found[:3] == pytest.approx(expected, rel=1e-6)
        assert np.linalg.norm(list(found.bands.values())) == pytest.approx(row.std(), rel=1e-6)
        assert n == 1 or 0 < found.peak_frequency <= RATE / 2


@pytest.mark.parametrize("start", [64, 240, 416])
def test_a_burst_counts_alike_in_most_of_its_frame(start):
    burst = np.zeros(512)
    burst[start : start + 32] = tone(150, 1, 32) * np.hanning(32)
    [found] = of_samples((tone(20, 1) + burst)[None], RATE, [Band("high", 100, 200)])
    assert found.bands["high"] == pytest.approx(burst.std(), rel=0.1)


def test_a_constant_has_no_frequency_and_nothing_has_one_without_a_rate():
    bands = [Band("all", 0, 200)]
    assert of_samples(np.full((1, 100), 0.1), RATE, bands)[0][:5] == (0.1, 0, 0, None, {"all": 0})
    [turning] = of_samples(3 * np.exp(2j * np.pi * np.arange(8)[None] / 8), None)
    assert turning[1:5] == (3, 3, None, {})
