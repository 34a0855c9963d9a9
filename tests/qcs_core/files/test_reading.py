import io
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from qcs_core.errors import InputError
from qcs_core.files import read_matrix, read_measurements, read_recording

SIGNS = np.sign(np.random.default_rng(0).normal(size=(3, 8)))
LOG = b"time (s),ECG (mV),resp,note\n0,0.5,7,ok\n0.1,-1,,ok\n0.2,2,9,lead off\n"


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_transpose_swaps_rows_and_columns():
    assert_array_equal(read_matrix(npy(SIGNS), transpose=True), SIGNS.T)
    assert_array_equal(read_recording(npy(SIGNS), transpose=True, column=2).values, SIGNS[1])


def test_several_signals_are_listed_without_the_time_and_the_notes():
    with pytest.raises(InputError, match=r"`column` to one of: 'ECG \(mV\)', 'resp'\. Otherwise"):
        read_recording(LOG)


@pytest.mark.parametrize("column", ["ECG (mV)", "ecg", "2", 2])
def test_a_column_is_picked_by_name_or_number_whatever_the_others_hold(column):
    assert_array_equal(read_recording(LOG, column=column).values, [0.5, -1, 2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": "note"}, "Line 2, column 4 is 'ok'"),
        ({"column": "pulse"}, "no column 'pulse'. Set `column` to one of"),
        ({"column": 0}, "no column '0'"),
        ({"column": 2, "layout": "rows"}, "not both"),
        ({"layout": "diagonal"}, "expected one of: rows, columns, image"),
        ({"decimal": ","}, "expected one of: point, comma"),
    ],
)
def test_a_wrong_choice_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        read_recording(LOG, **options)


def test_a_time_column_beside_a_signal_needs_no_name():
    table = np.column_stack([np.arange(8) / 360, SIGNS[0]])
    assert_array_equal(read_recording(npy(table)).values, SIGNS[0])


def test_a_table_is_frames_or_an_image_only_when_told():
    with pytest.raises(InputError, match="set `layout` to rows or columns"):
        read_recording(npy(SIGNS))
    for stored, options in [
        (SIGNS, {"layout": "rows"}),
        (SIGNS, {"n": 8}),
        (SIGNS.T, {"layout": "columns"}),
        (SIGNS.T, {"n": 8}),
        (SIGNS, {"layout": "image"}),
    ]:
        recording = read_recording(npy(stored), **options)
        assert_array_equal(recording.values, SIGNS)
        assert recording.is_image == (options.get("layout") == "image")


@pytest.mark.parametrize(
    ("stored", "layout", "expected"),
    [
        (SIGNS, None, SIGNS),
        (SIGNS.T, None, SIGNS),
        (SIGNS[0], None, SIGNS[:1]),
        (SIGNS[0], "rows", SIGNS[:1]),
        (SIGNS[:1], None, SIGNS[:1]),
        (SIGNS.ravel(), "stream", SIGNS),
        (np.tri(8), "rows", np.tri(8)),
        (np.tri(8), "columns", np.tri(8).T),
    ],
)
def test_measurements_come_as_frames_by_m(stored, layout, expected):
    assert_array_equal(read_measurements(npy(stored), m=8, layout=layout), expected)


def test_measurements_may_be_truth_values():
    assert_array_equal(read_measurements(b"y\nTrue\nFalse\nTRUE\n", m=3), [[1, 0, 1]])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (npy(np.ones((8, 8))), "Set `layout` to rows or columns"),
        (npy(np.ones(24)), "3 frames end to end, set `layout` to stream"),
        (npy(np.ones(20)), "only fits the transposed matrix, 20 x 8: set `transpose`"),
        (npy(np.ones((2, 7))), "holds 2 x 7 values, but a frame has m = 8"),
        (b"0\n" + b"1\n" * 8, "set `header` to true"),
    ],
    ids=["square", "stream", "transposed", "short", "pandas series"],
)
def test_lengths_that_do_not_fit_say_what_would(data, message):
    with pytest.raises(InputError, match=message):
        read_measurements(data, m=8, n=20)


def test_reading_text_loads_no_library_of_another_format():
    program = (
        "import sys; from qcs_core.files import read_matrix; read_matrix(b'1.5,2'); "
        "print(*sys.modules.keys() & {'h5py', 'openpyxl', 'PIL', 'scipy.io', 'soundfile'})"
    )
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert output.stdout.split() == []
