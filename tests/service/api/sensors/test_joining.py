import io

import numpy as np
import pytest

from qcs_core import write_frames
from tests.support.jobs import sparse_signals
from tests.support.sensors import create_sensor, post_frames

GAP = None


@pytest.mark.parametrize(
    ("counters", "contents", "columns", "words"),
    [
        ([65_535, 0, 1], [0, 1, 2], [0, 1, 2], "warnings: none"),
        ([0, 4, 3, 3], [0, 1, 2, 2], [0, GAP, GAP, 2, 1], "counters 1 to 2"),
        ([0, 1, 0, 1], [0, 1, 2, 3], [0, 1, GAP, 2, 3], "started again"),
        ([7, 30_000], [0, 1], [0, GAP, 1], "One empty frame stands for them"),
    ],
)
def test_a_csv_and_a_plot_follow_the_counters(api, work, counters, contents, columns, words):
    sensor, signals = create_sensor(api, header=["counter"]), sparse_signals(4)
    job = post_frames(api, sensor, [write_frames(sensor, signals[contents], counters=counters)])
    work()

    text = api.get(f"/v1/jobs/{job['id']}/result?format=csv").text
    picture = api.get(f"/v1/jobs/{job['id']}/plot?format=svg").text
    array = np.load(io.BytesIO(api.get(f"/v1/jobs/{job['id']}/result").content))

    expected = [np.full(64, np.nan) if index is GAP else signals[index] for index in columns]
    table = np.loadtxt(text.splitlines()[-64:], delimiter=",")
    np.testing.assert_allclose(table.T, expected, atol=0.1)
    assert words in text
    assert ("missing" in picture) == ("warning" in picture) == (GAP in columns)
    np.testing.assert_allclose(array, signals[contents], atol=0.1)  # a row for each counter
