"""`qcs recover` lists the tones that it finds."""

import re

import numpy as np
import pytest

MATRIX = np.random.default_rng(0).normal(size=(60, 200))
TIME = np.arange(200) / 2000


@pytest.mark.parametrize(
    ("flags", "unit", "frequencies"),
    [
        ("--sample-rate 2kHz", "Hz", [737, 91.5]),
        ("--basis tones", "cycles/sample", [0.3685, 0.04575]),
    ],
)
def test_tones_are_listed_in_hertz_where_the_rate_is_known(qcs, flags, unit, frequencies):
    np.save("a", MATRIX)
    np.save("y", MATRIX @ (3.2 * np.sin(2 * np.pi * 737 * TIME) + np.sin(2 * np.pi * 91.5 * TIME)))
    shown = qcs(f"recover y.npy --matrix a.npy --unquantized {flags}").out
    assert re.search(r"Method +\w+, tones", shown)
    assert re.search(rf"{unit} +amplitude", shown)
    rows = np.array(re.findall(r"tone +([\d.]+) +([\d.]+)", shown), float)
    np.testing.assert_allclose(rows.T, [frequencies, [3.2, 1]], rtol=1e-3)
