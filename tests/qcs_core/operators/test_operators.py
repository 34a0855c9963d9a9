import weakref

import numpy as np
import pytest
import pywt
import scipy.fft
import scipy.linalg

from qcs_core import InputError, Matrix, cache
from qcs_core.bases import BaseBasis, Dct, Identity, Wavelet
from qcs_core.operators import Source, seeded_matrix, synthesis
from qcs_core.operators.hadamard import walsh_hadamard
from qcs_core.sensing import Gaussian, Hadamard, Rademacher, Seeded

RNG = np.random.default_rng(0)
PLAIN = RNG.normal(size=(300, 200))
ORIGINS = [kind(seed=1, m=m, n=90) for kind in (Gaussian, Rademacher, Hadamard) for m in (40, 300)]
ORIGINS += [Hadamard(seed=1, m=300, n=90, rounds=2), Hadamard(seed=1, m=40, n=90, rounds=3)]
BASES = [
    Identity(),
    Dct(),
    Dct(shape=(9, 10)),
    Wavelet(),
    Wavelet(name="db2", level=28),
    Wavelet(name="haar", shape=(9, 10)),
]


@pytest.fixture
def small_cache():
    yield
    cache.configure()


@pytest.mark.parametrize("origin", [*ORIGINS, Matrix(5 * PLAIN[:40, :90])], ids=repr)
@pytest.mark.parametrize("basis", BASES, ids=repr)
@pytest.mark.parametrize("density", [0.05, 1])
def test_every_operator_is_its_matrix_and_has_that_adjoint(origin, basis, density):
    source, rng = Source(origin), np.random.default_rng(1)
    operator, values = source.operator(basis), getattr(origin, "values", None)
    values = seeded_matrix(origin) if values is None else values
    matrix = synthesis(basis, 90).adjoint(values.astype(float)) / source.gain
    z, x = (
        (rng.normal(size=(3, size)) * (rng.random((3, size)) < density)).astype(np.float32)
        for size in operator.shape
    )
    kept = x.copy(), z.copy()
    forward, back = operator.forward(x), operator.adjoint(z)
    assert forward.dtype == back.dtype == np.float32
    np.testing.assert_allclose(forward, x @ matrix.T, atol=1e-4)
    np.testing.assert_allclose(np.vecdot(forward, z), np.vecdot(x, back), atol=1e-3)
    np.testing.assert_array_equal(np.hstack([x, z]), np.hstack(kept))


@pytest.mark.parametrize("n", [1, 2, 7, 45, 100, 128])
@pytest.mark.parametrize("basis", [Dct(), Wavelet(), Wavelet(name="coif2", level=3)], ids=repr)
def test_bases_are_orthonormal_for_any_length(basis, n):
    vectors = synthesis(basis, n).forward(np.eye(n))
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(n), atol=1e-9)
    np.testing.assert_allclose(synthesis(basis, n).adjoint(vectors), np.eye(n), atol=1e-9)


def test_coefficients_are_in_the_order_of_scipy_and_pywavelets():
    x = PLAIN.ravel()[None, :1024]
    np.testing.assert_allclose(synthesis(Dct(), 1024).adjoint(x), scipy.fft.dct(x, norm="ortho"))
    for shape in (None, (32, 32)):
        pyramid = pywt.wavedecn(x.reshape(shape or -1), "sym4", "periodization")
        found = synthesis(Wavelet(shape=shape), 1024).adjoint(x)[0]
        np.testing.assert_allclose(found, pywt.coeffs_to_array(pyramid)[0].ravel(), atol=1e-12)


@pytest.mark.parametrize("bits", [0, 1, 5, 6, 11])
def test_the_fast_transform_is_sylvesters_matrix(bits):
    x = PLAIN.ravel()[: 2 << bits].reshape(2, -1)
    np.testing.assert_allclose(walsh_hadamard(x), x @ scipy.linalg.hadamard(2**bits), atol=1e-10)


@pytest.mark.usefixtures("small_cache")
def test_the_cache_reuses_operators_and_keeps_to_its_bound():
    def build(seed):
        return Source(Gaussian(seed=seed, m=100, n=100)).operator(Identity())

    cache.configure(max_bytes=300_000)
    assert build(0) is build(0)
    alive = [weakref.ref(build(seed)) for seed in range(10)]
    assert [reference() is not None for reference in alive] == [False] * 7 + [True] * 3


@pytest.mark.usefixtures("small_cache")
def test_seeded_matrices_are_shared_through_a_bounded_folder(tmp_path):
    sensings = [Gaussian(seed=seed, m=100, n=100) for seed in range(6)]
    for _process in range(2):
        cache.configure(max_bytes=300_000, directory=tmp_path)
        for sensing in sensings:
            entries = Source(sensing).operator(Identity()).entries()
            np.testing.assert_array_equal(entries, seeded_matrix(sensing))
        assert 80_000 <= sum(file.stat().st_size for file in tmp_path.iterdir()) <= 300_000
        for file in tmp_path.iterdir():
            file.unlink()
            file.write_bytes(b"torn")


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (PLAIN + 0.5, "non-zero mean"),
        (PLAIN > 0, "0 or 1"),
        (PLAIN + np.roll(PLAIN, 1, axis=1), "correlated"),
        (PLAIN * RNG.lognormal(0, 0.5, 200), "columns are uneven"),
        (PLAIN * RNG.lognormal(0, 0.5, (300, 1)), "rows are uneven"),
        (PLAIN * (np.arange(200) != 4), "Zero columns: 1, the first at index 4"),
        (PLAIN * (np.arange(300) != 9)[:, None], "Zero rows: 1, the first at index 9"),
        (PLAIN * 1e-6, "root mean square"),
    ],
)
def test_a_matrix_says_what_is_unusual_about_it(values, words):
    [note] = Matrix(values).notes
    assert words in note


@pytest.mark.parametrize("values", [PLAIN, np.sign(PLAIN), PLAIN[:30, :20], PLAIN / 17])
def test_an_ordinary_matrix_has_no_notes(values):
    assert Matrix(values).notes == []


def test_equal_numbers_have_one_digest_however_they_are_stored():
    signs = np.sign(PLAIN)
    forms = [signs, signs.astype(">f4"), np.asfortranarray(signs.astype(np.int8)), signs.tolist()]
    assert len({Matrix(form).digest for form in forms}) == 1
    assert Matrix(signs.reshape(200, 300)).digest != Matrix(signs).digest


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([[1, np.nan]], r"nan at index \[0, 1\]"),
        ([[1, 2], [3]], "different lengths"),
        ([["1"]], "real numbers"),
        ([[1, complex(0, np.inf)]], r"inf at index \[0, 1\]"),
        ([1, 2], "two dimensions"),
        ([[0, 0]], "zero"),
        ([[]], "empty"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(values, words):
    with pytest.raises(InputError, match=words):
        Matrix(values)


def test_a_new_kind_cannot_be_used_until_it_says_what_it_is():
    class Circulant(Seeded):
        pass

    class Chirplets(BaseBasis):
        pass

    for make in (lambda: Circulant(seed=1, m=4, n=4), Chirplets):
        with pytest.raises(TypeError, match="abstract"):
            make()
