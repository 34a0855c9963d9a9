"""Transform sensing, against matrices that are written out from their definitions."""

from functools import reduce

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
from pydantic import ValidationError

from qcs_core import InputError, Problem, encode
from qcs_core.operators.pairs import as_pairs
from qcs_core.sensing import TransformRows


def written_out(kind, shape):
    def axis(side):
        if kind in ("walsh", "hadamard"):
            rows = scipy.linalg.hadamard(side)
            return rows[np.argsort((np.diff(rows) != 0).sum(1))] if kind == "walsh" else rows
        eye = np.eye(side)
        return {"cosine": scipy.fft.dct(eye, axis=0, norm="ortho"), "fourier": np.fft.fft(eye)}.get(
            kind, eye
        )

    return reduce(np.kron, map(axis, shape))


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("shape", [(16,), (4, 8), (2, 4, 4)])
@pytest.mark.parametrize("name", ["walsh", "hadamard", "cosine", "fourier", "identity", "on_off"])
def test_products_and_adjoint_are_those_of_the_definition(name, shape, is_complex):
    rng, n, kind = np.random.default_rng(0), np.prod(shape), name.replace("on_off", "walsh")
    rows, permutation = np.r_[0, rng.integers(0, n, 20)], rng.permutation(n)
    entries = "on_off" if name == "on_off" else "signed"
    sensing = TransformRows(
        transform=kind, shape=shape, rows=rows, permutation=permutation, entries=entries
    )
    matrix = written_out(kind, shape)[rows] @ np.eye(n)[permutation]
    matrix = (matrix + 1) / 2 if name == "on_off" else matrix
    x = rng.normal(size=(2, n)) + (1j * rng.normal(size=(2, n)) if is_complex else 0)
    expected = as_pairs(x @ matrix.T) if is_complex or kind == "fourier" else x @ matrix.T

    problem = Problem(sensing=sensing, quantizer={"kind": "none"}, complex=is_complex)
    assert np.allclose([frame.values for frame in encode(problem, x.reshape(2, *shape))], expected)
    resolved = sensing.resolve(complex=is_complex)
    operator = resolved.paired() if is_complex else resolved.operator()
    unknowns, z = as_pairs(x) if is_complex else x, rng.normal(size=expected.shape)
    assert np.allclose(operator.forward(unknowns) * resolved.gain, expected)
    assert np.allclose(np.sum(operator.adjoint(z) * unknowns) * resolved.gain, np.sum(z * expected))
    if not is_complex:
        assert np.allclose(resolved.row_power, np.mean(operator.entries() ** 2, axis=1), atol=1e-6)


@pytest.mark.parametrize(
    ("order", "rows"),
    [
        ("coarsest", [0, 1, 4, 5, 2, 6, 8, 9, 10]),
        ("zigzag", [0, 4, 1, 8, 5, 2, 12, 9, 6]),
        ("cake_cutting", [0, 1, 4, 2, 8, 3, 5, 12, 6]),
        ("variable_density", [0, 5, 4, 1, 3, 11, 13, 9, 2]),
        ("random", [0, 5, 11, 3, 4, 13, 1, 9, 7]),
    ],
)
def test_a_named_order_never_changes_and_means_the_same_patterns_in_both_spellings(order, rows):
    walsh, sylvester = (
        TransformRows(transform=kind, shape=(4, 4), order=order, m=9).measured_rows()
        for kind in ("walsh", "hadamard")
    )
    assert walsh.tolist() == rows
    assert (written_out("walsh", (4, 4))[walsh] == written_out("hadamard", (4, 4))[sylvester]).all()


def test_fourier_orders_begin_with_the_lowest_frequencies_of_either_sign():
    rows = TransformRows(transform="fourier", shape=(9,), order="coarsest", m=5).measured_rows()
    assert rows.tolist() == [0, 1, 8, 2, 7]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"shape": [6, 4], "rows": [0]}, "powers of two"),
        ({"rows": [16]}, "expected 0 to 15"),
        ({"rows": [1], "order": "zigzag"}, "both rows and order"),
        ({}, "expected rows, or order"),
        ({"order": "zigzag"}, "needs m"),
        ({"order": "zigzag", "m": 17}, "from 1 to 16"),
        ({"order": "zigzag", "m": 4, "seed": 1}, "seed is for"),
        ({"rows": [1, 2], "m": 3}, "there are 2 rows"),
        ({"rows": [1], "permutation": [0] * 16}, "each number from 0 to 15 once"),
        ({"rows": [1], "transform": "cosine", "entries": "on_off"}, "for walsh and hadamard"),
        ({"rows": [1], "shape": [2**14] * 3}, "expected fewer"),
    ],
)
def test_a_mistake_is_named(fields, words):
    with pytest.raises(ValidationError, match=words):
        TransformRows(**{"transform": "walsh", "shape": [4, 4]} | fields)


def test_the_basis_takes_the_transforms_shape_and_may_not_contradict_it():
    sensing = TransformRows(transform="walsh", shape=(4, 8), rows=[0])
    assert Problem(sensing=sensing).basis.shape == (4, 8)
    with pytest.raises(InputError, match=r"sensing\.shape is \[4, 8\]"):
        Problem(sensing=sensing, basis={"kind": "dct", "shape": (8, 4)}).check()
