"""What every registered solver promises."""

import numpy as np
import pytest
from pydantic import ValidationError

from qcs_core import Frame, InputError, Problem, SolverError, encode, recover, score
from qcs_core.frames.measurements import Measurements
from qcs_core.operators import synthesis
from qcs_core.solvers import SOLVERS
from tests.qcs_core.solvers.cases import Case, options

every_solver = pytest.mark.parametrize("name", SOLVERS)
SIGNS_ONLY = [name for name, solver in SOLVERS.items() if solver.about.signs_only]
ANY_CELLS = [name for name in SOLVERS if name not in SIGNS_ONLY]
TOLD_SPARSITY = [name for name in SOLVERS if "sparsity" in options(name, 1)]
QUANTIZERS = {
    "lloyd_max": {"kind": "lloyd_max", "bits": 4, "sigma": 1.2},
    "uniform": {"kind": "uniform", "bits": 8, "step": 0.03},
    "custom": {"kind": "custom", "thresholds": [-1.5, -0.7, -0.1, 0.3, 0.9, 1.6]},
    "dithered": {"kind": "uniform", "bits": 3, "step": 0.7, "dither": {"seed": 3, "scale": 0.3}},
}


def enough_db(name):
    """Solvers that take a sign for a noisy value gain little from it."""
    return {"bpdn": 7, "single_threshold": 9}.get(name, 15)


def outcome(case, name):
    """The first frame's result, or None if it is right for `lp` to have found a contradiction."""
    try:
        return case.solve(name)[0]
    except SolverError as error:
        if name == "lp" and "contradict" in str(error):
            return None
        raise


@every_solver
def test_it_describes_itself_and_its_options(name):
    solver = SOLVERS[name]
    assert all([solver.about.summary, solver.about.citation, solver.about.when])
    assert all(field.description for key, field in solver.model_fields.items() if key != "name")


@every_solver
@pytest.mark.parametrize("size", [(200, 50, 3), (600, 1000, 4)], ids=["n=50", "n=1000"])
def test_defaults_recover_an_easy_problem(name, size):
    case = Case(*size, frames=3)
    results = case.solve(name)
    assert case.snr(results) > enough_db(name)
    assert all(frame.metrics.converged for frame in results)
    assert np.allclose([np.linalg.norm(frame.signal) for frame in results], 1, atol=1e-5)


@every_solver
def test_it_works_matrix_free_and_in_a_basis(name):
    sensing = {"kind": "hadamard", "seed": 2, "m": 250, "n": 64}
    problem = Problem(sensing=sensing, basis={"kind": "dct"}, solver=options(name, 3))
    coefficients = np.zeros((1, 64))
    coefficients[0, [5, 20, 41]] = 1.0, -0.8, 0.6
    [signal] = synthesis(problem.basis, 64).forward(coefficients)
    [frame] = recover(problem, encode(problem, signal)).frames
    assert score(frame.signal, signal).snr_db > enough_db(name)
    assert {5, 20, 41} <= set(frame.support)


@every_solver
def test_it_is_deterministic_and_leaves_its_input_alone(name):
    case = Case(frames=2, uploaded=np.random.default_rng(0).normal(size=(200, 50)))
    problem, codes = case.problem(name), case.codes.copy()
    measurements = Measurements.from_codes(problem, codes)
    stored = measurements.to_bytes()
    first, second = (recover(problem, measurements, matrix=case.matrix) for _ in range(2))
    assert np.array_equal([f.signal for f in first.frames], [f.signal for f in second.frames])
    assert np.array_equal(codes, case.codes)
    assert measurements.to_bytes() == stored


@every_solver
def test_a_frame_is_decoded_as_well_alone_as_in_a_batch(name):
    case = Case(frames=5, seed=4)
    problem = case.problem(name)
    alone = [recover(problem, [Frame(codes=row.tolist())]).frames[0] for row in case.codes]
    # Rounding differs with the batch's width, and can steer a search to another consistent point.
    assert case.snr(case.solve(name)) == pytest.approx(case.snr(alone), abs=1.5)


@every_solver
def test_lost_measurements_are_ignored(name):
    case, lost = Case(m=800), list(range(0, 800, 2))
    [intact] = case.solve(name, lost=lost)
    case.codes[:, lost] ^= 1
    [garbled] = case.solve(name, lost=lost)
    assert np.array_equal(garbled.signal, intact.signal)
    assert case.snr([garbled]) > enough_db(name)


@every_solver
@pytest.mark.parametrize("m", [20, 200])
@pytest.mark.parametrize("code", [0, 1])
def test_equal_bits_give_a_warning(name, m, code):
    case = Case(m=m)
    case.codes[:] = code
    if frame := outcome(case, name):
        assert np.isfinite(frame.signal).all()
        assert frame.warnings


@every_solver
@pytest.mark.parametrize(
    "size",
    [(1, 50, 3), (6, 50, 3), (4, 50, 20), (1, 1, 1)],
    ids=["m=1", "m=2K", "m<2K", "m=n=1"],
)
def test_too_few_measurements_give_a_warning(name, size):
    [frame] = Case(*size).solve(name)
    assert np.isfinite(frame.signal).all()
    assert frame.warnings


@every_solver
@pytest.mark.parametrize("size", [(30, 1, 1), (40, 4, 4)], ids=["n=1", "K=n"])
def test_it_recovers_a_tiny_signal_that_is_not_sparse(name, size):
    case = Case(*size)
    assert case.snr(case.solve(name)) > 5


@every_solver
def test_it_copes_with_a_matrix_that_has_a_mean_and_dead_lines(name):
    entries = 1e3 * (np.random.default_rng(0).normal(size=(200, 50)) + 0.7)
    entries[3], entries[:, 7] = 0, 0
    [frame] = Case(uploaded=entries).solve(name)
    assert np.isfinite(frame.signal).all()
    assert frame.signal.any()


@pytest.mark.parametrize("name", ANY_CELLS)
@pytest.mark.parametrize("quantizer", QUANTIZERS)
def test_few_bit_cells_give_the_amplitude(name, quantizer):
    case = Case(frames=3, quantizer=QUANTIZERS[quantizer])
    results = case.solve(name)
    assert {frame.scale for frame in results} == {"absolute"}
    assert case.snr(results, absolute=True) > enough_db(name) + 3


@pytest.mark.parametrize("name", ANY_CELLS)
def test_dithered_signs_give_the_amplitude(name):
    case = Case(m=1000, frames=3, quantizer={"kind": "sign", "dither": {"seed": 5}})
    results = case.solve(name)
    assert case.snr(results) > enough_db(name) - 3
    # Least squares on coarse levels shrinks the answer, and an l1 penalty shrinks it again.
    least = {"iht": 0.5, "bpdn": 0.2}.get(name, 0.8)
    assert all(least < np.linalg.norm(frame.signal) < 1.25 for frame in results)


@pytest.mark.parametrize("name", ANY_CELLS)
@pytest.mark.parametrize("sigma", [1e-20, 1e20])
def test_a_quantizer_of_the_wrong_range_gives_a_warning(name, sigma):
    [frame] = Case(quantizer={"kind": "lloyd_max", "bits": 3, "sigma": sigma}).solve(name)
    assert np.isfinite(frame.signal).all()
    assert frame.warnings


@pytest.mark.parametrize("name", SIGNS_ONLY)
@pytest.mark.parametrize(
    "quantizer", [QUANTIZERS["lloyd_max"], {"kind": "sign", "dither": {"seed": 1}}]
)
def test_a_sign_solver_refuses_other_cells_and_names_one_that_would_do(name, quantizer):
    with pytest.raises(InputError, match=r"signs only.*'auto'"):
        Case(quantizer=quantizer).problem(name).check()


@pytest.mark.parametrize("name", TOLD_SPARSITY)
def test_a_missing_sparsity_is_refused_and_names_a_solver_that_needs_none(name):
    with pytest.raises(ValidationError, match="use solver 'auto'") as refusal:
        SOLVERS[name].model_validate({"name": name})
    assert refusal.value.errors()[0]["loc"] == ("sparsity",)


@pytest.mark.parametrize(
    "name", [n for n in SOLVERS if "max_iterations" in SOLVERS[n].model_fields]
)
def test_running_out_of_iterations_is_reported(name):
    [frame] = Case(m=400, n=200, k=8).solve(name, max_iterations=1)
    assert (frame.metrics.converged, frame.metrics.iterations) == (False, 1)
    assert any("iterations" in warning for warning in frame.warnings)


@every_solver
def test_it_can_be_cancelled(name):
    def cancel(_done):
        raise InterruptedError

    case = Case()
    with pytest.raises(InterruptedError):
        recover(case.problem(name), [Frame(codes=case.codes[0].tolist())], progress=cancel)
