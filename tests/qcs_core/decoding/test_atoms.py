"""Dictionaries, shared supports, complex signals and sparse matrices, through the library."""

import numpy as np
import pytest
import scipy.sparse

from qcs_core import (
    Frame,
    InputError,
    Matrix,
    Problem,
    Result,
    encode,
    read_frames,
    recover,
    score,
    write_frames,
)
from qcs_core.bases import Dct, Fourier, Identity
from qcs_core.decoding.atom_matrix import AtomMatrix
from qcs_core.decoding.methods.full_covariance.columns import Columns
from qcs_core.decoding.methods.full_covariance.regression import AtomPrior, Measured, Regression
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import seeded_matrix, sensing_matrix
from qcs_core.operators.pairs import as_complex, as_pairs
from qcs_core.recovery import recover_jobs
from qcs_core.reporting.export import metric, signals
from qcs_core.reporting.warning_texts import TEXTS
from qcs_core.sensing import Gaussian, Hadamard
from tests.support.atoms import (
    complex_normal,
    four_ones_a_column,
    spikes_and_cosines,
    supports_of,
    weights,
)

RNG = np.random.default_rng(0)
FLOATS, FOUR_BITS = {"kind": "none"}, {"kind": "lloyd_max", "bits": 4}
SOLVERS = [{"name": name} for name in ("auto", "gamp", "vamp")]
SOLVERS.append({"name": "vamp", "covariance": "full"})
SHARED = {"name": "auto", "shared_support": True}
COMPLEX = Matrix(complex_normal(RNG, 200, 100))
ATOMS = Matrix(spikes_and_cosines(64))
SENSING = Gaussian(seed=1, m=64, n=64)


def decoded(x, *, matrix=None, dictionary=None, normalize=False, **fields):
    fields |= {"sensing": matrix.sensing} if matrix else {}
    fields |= {"basis": dictionary.basis} if dictionary else {}
    problem = Problem(complex=np.iscomplexobj(x), **fields)
    frames = encode(problem, x, matrix=matrix, reference=True, normalize=normalize)
    return recover(problem, frames, matrix=matrix, dictionary=dictionary)


def supports(result):
    return [frame.support.tolist() for frame in result.frames]


def warned(result, words):
    return [any(words in text for text in frame.warnings) for frame in result.frames]


def overestimate(result):
    return np.mean(metric(result, "estimated_snr_db") - metric(result, "snr_db"))


@pytest.mark.parametrize("solver", [*SOLVERS, {"name": "qiht", "sparsity": 6}], ids=str)
def test_the_support_indexes_the_atoms_of_a_dictionary(solver):
    truth, atoms = weights(8, 512, 6), spikes_and_cosines(256)
    result = decoded(
        truth @ atoms.T,
        dictionary=Matrix(atoms),
        sensing=Gaussian(seed=1, m=256, n=256),
        quantizer=FOUR_BITS,
        solver=solver,
    )
    assert supports(result) == supports_of(truth)
    assert metric(result, "snr_db").mean() > (45 if solver["name"] != "qiht" else 40)
    assert not any(warned(result, ""))


@pytest.mark.parametrize("stored", [np.asarray, scipy.sparse.csc_matrix])
def test_coefficients_are_the_weights_of_the_atoms_as_they_were_given(stored):
    sizes = 1e3 * np.exp(2 * np.random.default_rng(1).normal(size=128))
    truth, atoms = weights(2, 128, 4) / sizes, spikes_and_cosines(64) * sizes
    dictionary = Matrix(stored(atoms))
    result = decoded(truth @ atoms.T, dictionary=dictionary, sensing=SENSING, quantizer=FLOATS)
    for frame, row in zip(result.frames, truth, strict=True):
        np.testing.assert_allclose(frame.coefficients, row[row != 0], rtol=1e-4)


def test_a_sent_norm_is_that_of_the_samples_and_not_of_the_weights():
    atoms = np.tril(np.ones((64, 64)))
    x = 7 * weights(3, 64, 2) @ atoms.T
    result = decoded(x, dictionary=Matrix(atoms), sensing=SENSING, normalize=True)
    np.testing.assert_allclose(*np.linalg.norm([signals(result), x], axis=2), rtol=1e-5)


def test_the_error_under_nearly_equal_atoms_is_that_of_the_samples():
    places = np.arange(64)[:, None] - np.arange(0, 64, 0.25)
    bumps = np.exp(-(places**2) / 18) / 2
    fields = {"dictionary": Matrix(bumps), "sensing": SENSING, "quantizer": FOUR_BITS}
    x = weights(12, 256, 3) @ bumps.T
    result = decoded(x, normalize=True, **fields)
    assert metric(result, "snr_db").mean() > 30
    assert -5 < overestimate(result) < 2
    assert all(warned(decoded(x[:2], solver={"name": "gamp"}, **fields), "Do not trust"))


def test_equal_and_empty_atoms_do_no_harm():
    atoms = Matrix(np.hstack([np.eye(64), np.eye(64), np.zeros((64, 2))]))
    result = decoded(weights(4, 64, 4), dictionary=atoms, sensing=SENSING, quantizer=FLOATS)
    assert metric(result, "snr_db").min() > 100
    assert list(map(len, supports(result))) == [4] * 4


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_frames_that_share_a_support_need_few_signs(solver):
    x, sensing = weights(32, 400, 10, shared=True), Gaussian(seed=1, m=100, n=400)
    result = decoded(x, sensing=sensing, solver=solver | {"shared_support": True})
    assert supports(result) == supports_of(x)
    assert metric(result, "snr_db").mean() > 15
    assert -4 < overestimate(result) < 2
    assert not any(warned(result, ""))


@pytest.mark.parametrize("solver", [SOLVERS[1], SOLVERS[3]], ids=str)
def test_a_support_is_shared_by_all_frames_of_a_job_and_by_no_other_job(solver):
    """The long job is past the size of a batch and of a search. Its end shows one atom alone."""
    problem = Problem(sensing=Gaussian(seed=1, m=48, n=64), solver=SHARED | solver)
    long, short = weights(140, 64, 3, shared=True), weights(12, 64, 3, seed=1, shared=True)
    long[100:, np.flatnonzero(long[0])[1:]] = 0
    jobs = [Measurements.from_frames(problem, encode(problem, x)) for x in (long, short)]
    first, second = recover_jobs(problem, jobs)
    assert supports(first) == supports_of(long[[0] * 140])
    assert supports(second) == supports_of(short)
    np.testing.assert_allclose(signals(second), signals(recover(problem, jobs[1])), atol=1e-6)


def test_frames_that_share_no_support_are_told_so():
    result = decoded(weights(16, 200, 4), sensing=Gaussian(seed=1, m=80, n=200), solver=SHARED)
    assert all(warned(result, "do not seem to share"))
    assert overestimate(result) < 3


@pytest.mark.parametrize("steady", [False, True])
@pytest.mark.parametrize("quantizer", [{"kind": "sign"}, FOUR_BITS], ids=str)
def test_many_frames_of_one_support_do_not_make_a_wrong_seed_look_right(quantizer, steady):
    x = weights(24, 200, 4, shared=True)[np.arange(24) * (not steady)]
    fields = {"quantizer": quantizer, "solver": SHARED, "basis": Identity()}
    right, wrong = (Problem(sensing=Gaussian(seed=s, m=50, n=200), **fields) for s in (1, 2))
    assert all(warned(recover(wrong, encode(right, x)), TEXTS["unrelated"]))


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_the_signs_of_both_parts_give_a_complex_signal(solver):
    x = weights(12, 100, 4, is_complex=True)
    codes = as_pairs(x @ COMPLEX.values.T) >= 0
    problem = Problem(sensing=COMPLEX.sensing, complex=True, solver=solver)
    result = recover(problem, [Frame(codes=row.tolist()) for row in 1 * codes], matrix=COMPLEX)
    result = Result.model_validate_json(result.to_json())
    found = [frame.signal + 1j * frame.signal_imag for frame in result.frames]
    assert np.mean([score(*pair).snr_db for pair in zip(found, x, strict=True)]) > 28.5
    assert supports(result) == supports_of(x)
    np.testing.assert_allclose(result.frames[0].weights, found[0][x[0] != 0], rtol=1e-5)
    assert b"signal" not in result.to_json(include_signal=False)


@pytest.mark.parametrize(
    "sensing", [SENSING, Hadamard(seed=1, m=40, n=64, rounds=2)], ids=lambda s: s.kind
)
@pytest.mark.parametrize("shape", [None, (8, 8)])
def test_auto_finds_tones_in_the_fourier_basis_as_numpy_numbers_them(sensing, shape):
    truth = weights(2, 64, 3, is_complex=True)
    grid = truth.reshape(2, *(shape or (64,)))
    x = np.fft.ifftn(grid, axes=range(1, grid.ndim), norm="ortho").reshape(2, 64)
    result = decoded(x, sensing=sensing, quantizer=FLOATS, basis={"kind": "auto", "shape": shape})
    assert (result.basis.kind, metric(result, "misses").sum()) == ("fourier", 0)
    np.testing.assert_allclose(result.frames[1].weights, truth[1][truth[1] != 0], atol=1e-4)


def test_signs_of_a_real_matrix_cannot_weigh_one_part_against_the_other():
    x, sensing = weights(8, 64, 3, is_complex=True), Gaussian(seed=1, m=256, n=64)
    result = decoded(x, sensing=sensing)
    assert all(warned(result, "real part against the imaginary"))
    assert overestimate(result) < 0
    dithered = decoded(x, sensing=sensing, quantizer={"kind": "sign", "dither": {"seed": 3}})
    assert not any(warned(dithered, ""))
    assert metric(dithered, "snr_db").mean() > 20


@pytest.mark.parametrize("turn", [0, 0.5])
def test_signs_of_qpsk_pilots_cannot_tell_the_sizes_of_a_few_paths(turn):
    phases = np.random.default_rng(0).integers(4, size=(400, 64)) + turn
    matrix = Matrix(np.exp(0.5j * np.pi * phases))
    problem = Problem(sensing=matrix.sensing, complex=True)
    frames = encode(problem, weights(1, 64, 3, is_complex=True), matrix=matrix)
    [frame] = recover(problem, frames, matrix=matrix).frames
    assert "two-valued" in " ".join(frame.warnings)


def test_three_directions_are_found_on_a_fine_grid_in_heavy_noise():
    rng, grid = np.random.default_rng(1), np.arange(-600, 601) / 10
    steering = np.exp(1j * np.pi * np.outer(np.arange(60), np.sin(np.radians(grid))))
    sources, matrix = [195, 640, 1010], Matrix(steering)
    received = complex_normal(rng, 32, 3) @ steering[:, sources].T + 2 * complex_normal(rng, 32, 60)
    problem = Problem(sensing=matrix.sensing, complex=True, solver=SHARED, basis=Identity())
    codes = Measurements.from_codes(problem, as_pairs(received) >= 0)
    result = recover(problem, codes, matrix=matrix)
    assert np.abs(result.frames[0].support - sources).max() <= 2
    assert not any(warned(result, TEXTS["unrelated"]))


@pytest.mark.parametrize("layout", [{}, {"packet_bytes": 24}], ids=str)
def test_a_complex_sensors_bytes_hold_two_codes_for_each_measurement(layout):
    sensor = {"sensing": COMPLEX.sensing, "complex": True, "header": ["norm"]} | layout
    x = 5 * weights(2, 100, 3, is_complex=True)
    data = write_frames(sensor, x, matrix=COMPLEX)
    assert layout or data[4:54] == np.packbits(as_pairs(COMPLEX.values @ x[0]) >= 0).tobytes()
    read = read_frames(sensor, data[24:] if layout else data)
    found = signals(recover(read.problem, read.frames, matrix=COMPLEX))
    assert score(found, x, absolute=True).snr_db > 25


@pytest.mark.parametrize(
    ("fields", "uploads", "pointer", "words"),
    [
        ({"basis": ATOMS.basis}, {}, "/basis/matrix_id", "no dictionary was given"),
        ({}, {"dictionary": ATOMS}, "/basis/kind", "dictionary.basis"),
        (
            {"basis": ATOMS.basis},
            {"dictionary": Matrix(ATOMS.values.T)},
            "/basis/matrix_id",
            "transposed dictionary",
        ),
        ({"basis": ATOMS.basis}, {"dictionary": Matrix(np.eye(64))}, "/basis/atoms", "64 x 64"),
        ({"basis": ATOMS.basis}, {"dictionary": Matrix(1j * ATOMS.values)}, "/complex", "set com"),
        ({"basis": Fourier()}, {}, "/basis/kind", "set complex"),
        ({"complex": True, "solver": {"name": "lp"}}, {}, "/solver/name", "use 'auto'"),
        ({"complex": True, "basis": {"kind": "learned"}}, {}, "/basis/kind", "learned prior"),
        ({"solver": SHARED, "basis": {"kind": "learned"}}, {}, "/basis/kind", "shared_support"),
        (
            {"complex": True, "solver": {"name": "auto", "nonnegative": True}},
            {},
            "/solver/nonnegative",
            "real signals",
        ),
        (
            {"basis": ATOMS.basis, "solver": {"name": "qiht", "sparsity": 129}},
            {"dictionary": ATOMS},
            "/solver/sparsity",
            "128 atoms",
        ),
    ],
)
def test_parts_that_do_not_fit_are_refused(fields, uploads, pointer, words):
    problem = Problem(sensing=SENSING, **fields)
    with pytest.raises(InputError, match=words) as caught:
        recover(problem, [Frame(codes=[0, 1] * (problem.code_count // 2))], **uploads)
    assert caught.value.pointer == pointer


def test_complex_numbers_where_real_ones_belong_and_the_reverse_are_refused():
    with pytest.raises(InputError, match=r"expected 2m = 128\. A complex measurement has two"):
        recover(Problem(sensing=SENSING, complex=True), [Frame(codes=[1] * 64)])
    with pytest.raises(InputError, match="complex set to true"):
        encode(Problem(sensing=SENSING), 1j * np.ones(64))
    with pytest.raises(InputError, match="the matrix is complex"):
        encode(Problem(sensing=COMPLEX.sensing), np.ones(100), matrix=COMPLEX)
    frame = Frame(codes=[1] * 64, reference=[1] * 64, reference_imag=[1] * 64)
    with pytest.raises(InputError, match="in a complex job"):
        recover(Problem(sensing=SENSING), [frame])


@pytest.mark.parametrize("form", ["csr_array", "csc_matrix", "coo_array", "lil_matrix"])
def test_a_sparse_matrix_stays_sparse_and_is_the_same_matrix_as_its_dense_form(form):
    values = four_ones_a_column(32, 64).astype(np.int8)
    sparse, full = Matrix(getattr(scipy.sparse, form)(values)), Matrix(values.toarray())
    assert scipy.sparse.issparse(Matrix.from_bytes(sparse.to_bytes()).values)
    assert (sparse.nonzeros, sparse.digest, sparse.notes) == (256, full.digest, full.notes)
    assert sparse.nbytes < full.nbytes / 3


@pytest.mark.parametrize(("entry", "words"), [(np.nan, r"nan at index \[2, 1\]"), (0, "is zero")])
def test_a_sparse_matrix_of_no_use_is_refused(entry, words):
    with pytest.raises(InputError, match=words):
        Matrix(scipy.sparse.coo_array(([float(entry)], ([2], [1])), shape=(4, 4)))


@pytest.mark.parametrize(
    "solver", [SOLVERS[0], SOLVERS[2], {"name": "iht", "sparsity": 3}], ids=str
)
def test_a_sparse_matrix_serves_any_solver(solver):
    matrix, x = (
        Matrix(four_ones_a_column(96, 128)),
        Dct().synthesis(128).forward(weights(2, 128, 3)),
    )
    result = decoded(x, matrix=matrix, quantizer=FLOATS, solver=solver, basis=Dct())
    assert metric(result, "snr_db").min() > 30


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_large_sparse_matrix_is_never_made_dense(monkeypatch, is_complex):
    monkeypatch.setattr(sensing_matrix, "FILLED_ENTRIES", 1000)
    for dense_form in (Matrix, AtomMatrix):
        monkeypatch.delattr(dense_form, "scaled_entries")
    matrix = Matrix(four_ones_a_column(128, 512, seed=5) * (1 + 1j if is_complex else 1))
    result = decoded(weights(2, 512, 5, is_complex=is_complex), matrix=matrix, quantizer=FLOATS)
    assert metric(result, "snr_db").min() > 100
    assert not any(warned(result, ""))


@pytest.mark.parametrize("m", [2048, 4096, 8192])
def test_four_ones_a_column_fit_the_default_memory_limit_at_8192_samples(m):
    assert Problem(sensing=Matrix(four_ones_a_column(m, 8192)).sensing).memory_bytes(64) < 2**31


@pytest.mark.parametrize("sensing", ["seeded", "hadamard", "complex"])
@pytest.mark.parametrize("basis", [Identity(), Dct(), Fourier(), None], ids=str)
def test_an_atom_matrix_is_the_sensing_matrix_times_the_atoms(sensing, basis):
    rng = np.random.default_rng(2)
    described = (Gaussian if sensing == "seeded" else Hadamard)(seed=1, m=12, n=16)
    values = complex_normal(rng, 12, 16) if sensing == "complex" else seeded_matrix(described)
    resolved = Matrix(values) if sensing == "complex" else described.resolve()
    dictionary = None if basis else Matrix(complex_normal(rng, 16, 20))
    matrix = AtomMatrix(resolved, basis or dictionary.basis, dictionary, 2)
    x = rng.normal(size=(3, matrix.shape[1])).astype(np.float32)
    samples, products = as_complex(matrix.synthesise(x)), matrix.operator().forward(x)
    np.testing.assert_allclose(products * matrix.gain, as_pairs(samples @ values.T), atol=1e-4)
    np.testing.assert_allclose(x @ matrix.scaled_entries().T, products, atol=1e-4)
    if dictionary:
        np.testing.assert_allclose(matrix.coefficients(x) @ dictionary.values.T, samples, atol=1e-4)
    svd = matrix.factorisation(None, scale_columns=False)
    again = svd.left.forward(svd.singular * svd.right.adjoint(x))
    again = again if svd.measured_rows is None else again[:, svd.measured_rows]
    scale = 1 if svd.row_scale is None else svd.row_scale
    np.testing.assert_allclose(again, products * scale, atol=1e-4)


@pytest.mark.parametrize("parts", [1, 2])
def test_each_move_of_a_search_gains_what_the_gaussian_evidence_does(parts):
    rng, prior = np.random.default_rng(3), AtomPrior(typical=1, log_odds=0)
    values, targets = rng.normal(size=(10, 6 * parts)), rng.normal(size=(3, 10))
    columns, precisions = Columns(values, parts), rng.uniform(1, 2, (3, 10))

    def evidence(*atoms):
        rows = columns.of(np.array(atoms))
        covariances = rows.T @ rows + np.eye(10) / precisions[:, None]
        misfit = np.vecdot(targets, np.linalg.solve(covariances, targets[..., None])[..., 0])
        return -(misfit + np.linalg.slogdet(covariances)[1]).sum() / 2

    measured = Measured(precisions, targets, 0 * targets, np.zeros(3), np.ones(3))
    table = Regression(columns, measured, prior, np.array([0, 1]), np.ones(2))
    table.add(4, 1.0)
    table.remove(0)
    assert table.kept.tolist() == [1, 4]
    assert table.worth()[1] == pytest.approx(evidence(1, 4) - evidence(1))
    assert table.replacement(0).nats[5] == pytest.approx(evidence(4, 5) - evidence(4))
