"""A channel's gain and offset."""

import numpy as np
import pytest
from pydantic import ValidationError

from qcs_core import Problem, encode
from qcs_core.frames.measurements import Measurements
from qcs_core.frames.sensor import Channel
from qcs_core.recovery import recover_jobs
from qcs_core.reporting.channels import Channels

PROBLEM = Problem(
    sensing={"kind": "gaussian", "seed": 7, "m": 256, "n": 64}, basis={"kind": "tones"}
)
TIME = np.arange(64)
COUNTS = 1024 + 200 * np.cos(2 * np.pi * 0.1317 * TIME + 0.5)


@pytest.fixture(scope="module")
def decoded():
    """`decoded(**fields)`: the same counts through a plain channel and one with these fields."""
    sent = Measurements.from_frames(PROBLEM, encode(PROBLEM, [COUNTS] * 2, normalize=True))
    [result] = recover_jobs(PROBLEM, [sent.take(slice(1))])

    def through(**fields):
        channels = Channels(sent, [Channel(name="counts"), Channel(name="scaled", **fields)])
        return channels.join({0: result, 1: result}).frames

    return through


@pytest.mark.parametrize("gain", [0.005, -0.005])
def test_counts_come_out_in_the_channels_unit(decoded, gain):
    plain, scaled = decoded(gain=gain, offset=-5.12)
    np.testing.assert_allclose(plain.signal, COUNTS, atol=10)
    np.testing.assert_allclose(scaled.signal, gain * COUNTS - 5.12, atol=0.05)
    np.testing.assert_allclose(scaled.coefficients, gain * plain.coefficients, rtol=1e-6)
    assert scaled.metrics == plain.metrics

    [before], [after] = plain.tones, scaled.tones
    assert after.amplitude * np.exp(1j * after.phase) == pytest.approx(
        gain * before.amplitude * np.exp(1j * before.phase)
    )


def test_a_large_offset_does_not_round_a_faint_signal_away(decoded):
    plain, scaled = decoded(gain=1e-6, offset=1e5)
    np.testing.assert_allclose((scaled.signal - 1e5) * 1e6, plain.signal, atol=1e-3)


@pytest.mark.parametrize("fields", [{"gain": 0}, {"gain": np.nan}, {"offset": np.inf}])
def test_a_scale_that_would_erase_the_signal_is_refused(fields):
    with pytest.raises(ValidationError, match=next(iter(fields))):
        Channel(name="x", **fields)
