import numpy as np

from qcs_core import Problem, encode, recover
from qcs_core.frames.measurements import Measurements
from qcs_core.reporting.figure import result_figure
from qcs_core.reporting.plots import draw_signal, new_figure
from tests.support.jobs import SENSING, sparse_signals

SIGNALS = sparse_signals(3)


def test_a_reference_is_drawn_at_the_scale_of_a_result_that_has_no_amplitude():
    problem = Problem(sensing=SENSING, solver={"name": "gamp"})
    measurements = Measurements.from_frames(problem, encode(problem, 40 * SIGNALS, reference=True))
    figure = result_figure(recover(problem, measurements), measurements, 64)
    lines = {line.get_label(): line.get_ydata() for axes in figure.axes for line in axes.lines}
    np.testing.assert_allclose(lines["original"], SIGNALS.ravel())
    assert "amplitude unknown" in figure.get_suptitle()


def test_a_long_signal_is_drawn_with_few_points_and_keeps_its_peaks():
    signal = np.zeros(1_000_003)
    signal[[123_457, -1]] = 5, -3
    [line] = draw_signal(new_figure(height=3), signal, None).lines
    assert len(line.get_ydata()) <= 4000
    assert (line.get_ydata().min(), line.get_ydata().max()) == (-3, 5)
