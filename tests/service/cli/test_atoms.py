"""`qcs recover` on complex files, a dictionary, a shared support and a sparse matrix."""

from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from scipy.io import loadmat, savemat

from qcs_core import score
from qcs_core.files import read_recording
from qcs_core.operators.pairs import as_complex, as_pairs
from tests.support.atoms import (
    complex_normal,
    four_ones_a_column,
    spikes_and_cosines,
    supports_of,
    weights,
)

MATRIX = complex_normal(np.random.default_rng(0), 96, 32)
SIGNAL = weights(1, 32, 3, is_complex=True)
SIGNS = as_complex(np.sign(as_pairs(SIGNAL @ MATRIX.T)))


def supports(outcome):
    return [frame["support"] for frame in outcome.json()["frames"]]


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("y.npy", lambda name: np.save(name, SIGNS)),
        ("y.mat", lambda name: savemat(name, {"y": SIGNS.T})),
        ("y.txt", lambda name: np.savetxt(name, SIGNS.T)),
        (
            "y.csv",
            lambda name: Path(name).write_text("\n".join(f"{y:g}"[:-1] + "i" for y in SIGNS[0])),
        ),
        ("pairs.txt", lambda name: np.savetxt(name, as_pairs(SIGNS))),
        (
            "iq.csv",
            lambda name: np.savetxt(name, as_pairs(SIGNS.T), "%d", ",", header="I,Q", comments=""),
        ),
    ],
)
def test_complex_signs_are_read_however_they_were_saved(qcs, name, save):
    savemat("a.mat", {"A": MATRIX})
    save(name)
    assert supports(qcs(f"recover {name} --matrix a.mat --json")) == supports_of(SIGNAL)


def test_a_complex_result_is_scored_shown_and_saved(qcs):
    for name, values in {"a": MATRIX, "y": SIGNAL @ MATRIX.T, "x": SIGNAL}.items():
        np.save(name, values)
    shown = qcs("recover y.npy --matrix a.npy --reference x.npy -o x.csv").out
    assert "32 complex samples" in shown
    assert "against the reference" in shown
    saved = read_recording(Path("x.csv").read_bytes(), allow_complex=True).values
    assert score(saved, SIGNAL, absolute=True).snr_db > 80


def test_real_numbers_for_a_complex_matrix_are_pointed_out(qcs):
    np.save("a.npy", MATRIX)
    np.save("y.npy", SIGNS.real)
    assert "complex ones such as 1-1i, or 192" in qcs("recover y.npy --matrix a.npy").err


def test_a_complex_recording_goes_from_encode_to_recover(qcs):
    np.save("iq.npy", 3 * np.fft.ifft(SIGNAL[0]))
    request = qcs("encode iq.npy --m 64 --bits 3 --frame-header norm --reference").out
    result = qcs("recover --json", stdin=request).json()
    assert result["basis"]["kind"] == "fourier"
    assert result["frames"][0]["metrics"]["snr_db"] > 28


@pytest.mark.parametrize("remote", [False, True])
def test_a_dictionary_a_shared_support_and_a_sparse_matrix_go_together(qcs, request, remote):
    matrix, atoms = four_ones_a_column(32, 64), spikes_and_cosines(64)
    truth = weights(5, 128, 4, shared=True)
    scipy.sparse.save_npz("a.npz", matrix)
    savemat("d.mat", {"D": atoms.T, "other": np.eye(3)})
    np.save("y.npy", truth @ atoms.T @ matrix.T)
    line = (
        "recover y.npy --matrix a.npz --shared-support --dictionary d.mat --dictionary-variable D"
    )
    line += f" --url {request.getfixturevalue('service').url}" if remote else ""
    assert "transposed dictionary" in qcs(line).err
    assert supports(qcs(f"{line} --dictionary-transpose --json -o x.mat")) == supports_of(truth)
    np.testing.assert_allclose(loadmat("x.mat")["coefficients"], truth, atol=1e-4)
    assert "needs --solver auto" in qcs(f"{line} --solver lp").err
