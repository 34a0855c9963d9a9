"""Solvers that minimise a stated objective, against independent methods."""

import numpy as np
import pytest
from scipy.optimize import linprog
from sklearn.linear_model import LogisticRegression
from spgl1 import spg_bpdn

from qcs_core import InputError, Problem, SolverError
from qcs_core.frames.measurements import Measurements
from qcs_core.recovery import recover_jobs
from qcs_core.solvers.logsum import Logsum
from tests.qcs_core.solvers.cases import Case


def unit(x):
    return x / np.linalg.norm(x)


def least_weighted_l1(signed, weights):
    """The whole linear program at once, by HiGHS's interior-point method."""
    both = np.hstack([signed, -signed])
    answer = linprog(
        np.tile(weights, 2),
        A_ub=-both,
        b_ub=np.zeros(len(both)),
        A_eq=both.sum(axis=0)[None],
        b_eq=[1],
        method="highs-ipm",
    )
    return np.subtract(*answer.x.reshape(2, -1))


@pytest.mark.parametrize("weight", [0.1, 0.5])
def test_l1_logistic_agrees_with_scikit_learn(weight):
    uneven = np.random.default_rng(0).normal(size=(150, 80)) * np.linspace(0.5, 2, 80)
    case = Case(m=150, n=80, k=5, uploaded=uneven)
    norms = np.linalg.norm(uneven, axis=0)
    peer = LogisticRegression(
        l1_ratio=1, C=1 / weight, solver="liblinear", fit_intercept=False, tol=1e-8, max_iter=1000
    )
    [expected] = peer.fit(uneven / norms, case.codes[0]).coef_ / norms
    [frame] = case.solve("l1_logistic", weight=weight, tolerance=1e-4)
    assert frame.signal == pytest.approx(unit(expected), abs=1e-3)
    assert frame.support.tolist() == np.flatnonzero(expected).tolist()


@pytest.mark.parametrize("bits", [2, 5])
def test_bpdn_agrees_with_spgl1(bits):
    entries = 7 * np.random.default_rng(0).normal(size=(80, 160))
    quantizer = {"kind": "lloyd_max", "bits": bits, "sigma": 7}
    case = Case(m=80, n=160, k=5, uploaded=entries, quantizer=quantizer)
    levels = case.problem("bpdn").quantizer.cell_levels()[case.codes[0]]
    radius = np.linalg.norm(levels - case.products[0])
    expected = spg_bpdn(entries, levels, radius, opt_tol=1e-7, iter_lim=5000)[0]
    [frame] = case.solve("bpdn", radius=radius, tolerance=1e-4)
    assert frame.metrics.converged
    assert frame.signal == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("bits", "distortion"), [(2, 0.1175), (3, 0.03454), (4, 0.009497)])
def test_the_default_radius_of_bpdn_is_the_distortion_that_max_tabulated(bits, distortion):
    case = Case(m=2000, n=100, quantizer={"kind": "lloyd_max", "bits": bits})
    levels = case.problem("bpdn").quantizer.cell_levels()[case.codes[0]]
    [frame] = case.solve("bpdn")
    misfit = np.mean((levels - case.entries @ frame.signal) ** 2)
    assert misfit == pytest.approx(distortion, rel=0.08)


def test_bpdn_does_not_claim_to_meet_a_radius_that_cannot_be_met():
    case = Case(quantizer={"kind": "lloyd_max", "bits": 3})
    [frame] = case.solve("bpdn", radius=1e-3, max_iterations=300)
    assert not frame.metrics.converged


@pytest.mark.parametrize("size", [(100, 50, 4), (250, 300, 6), (60, 300, 6)], ids=str)
def test_lp_on_working_sets_solves_the_whole_program(size):
    case = Case(*size)
    expected = least_weighted_l1(case.signed, np.ones(case.n))
    assert case.solve("lp")[0].signal == pytest.approx(unit(expected), abs=1e-5)


def test_contradictory_bits_fail_their_own_job_and_no_other():
    clean, flipped = Case(m=300, n=20), Case(m=300, n=20).flip(0.1)
    problem = clean.problem("lp")
    jobs = [Measurements.from_codes(problem, case.codes) for case in (flipped, clean)]
    failure, result = recover_jobs(problem, jobs)
    assert isinstance(failure, SolverError)
    assert "the bits contradict each other" in str(failure)
    assert clean.snr(result.frames) > 20


def test_lp_finds_the_contradiction_of_one_row_with_both_signs():
    case = Case(m=2, n=3, k=1, uploaded=np.ones((2, 3)))
    case.codes[0] = 0, 1
    with pytest.raises(SolverError, match="contradict"):
        case.solve("lp")


def test_lp_stops_at_its_time_limit():
    with pytest.raises(SolverError, match=r"not solved within.*'auto'"):
        Case(m=250, n=300).solve("lp", time_limit=1e-9)


@pytest.mark.parametrize("name", ["lp", "logsum"])
def test_a_matrix_too_large_to_factorise_is_refused(name):
    sensing = {"kind": "hadamard", "seed": 0, "m": 8192, "n": 8192}
    with pytest.raises(InputError, match=r"at most [\d,]+ entries.*use 'l0_prox' or 'auto'"):
        Problem(sensing=sensing, solver={"name": name}).check()


@pytest.mark.parametrize("penalty", ["logdet", "mangasarian"])
def test_the_rounds_of_l0_prox_solve_what_highs_solves(penalty):
    case = Case(m=40, n=30, k=8, seed=1)
    stacked = np.vstack([case.signed, case.signed.sum(axis=0)])
    first = least_weighted_l1(case.signed / np.linalg.norm(stacked, 2), np.ones(case.n))
    weights = 1 / (np.abs(first) + 0.2) if penalty == "logdet" else np.exp(-np.abs(first) / 0.2)
    second = least_weighted_l1(case.signed, weights / weights.max())
    assert np.abs(unit(first) - unit(second)).max() > 0.02
    exact = {"penalty": penalty, "epsilon": 0.2, "dual_step": 250, "round_iterations": 10_000}
    # The first program is nearly flat along an edge, so its minimum is reached before its vertex.
    [x] = (frame.signal for frame in case.solve("l0_prox", rounds=1, **exact))
    x = x * (case.signed @ first).sum() / (case.signed @ x).sum()
    assert np.abs(x).sum() == pytest.approx(np.abs(first).sum(), rel=1e-3)
    assert (case.signed @ x).min() > -2e-3
    [frame] = case.solve("l0_prox", rounds=2, **exact)
    assert frame.signal == pytest.approx(unit(second), abs=1e-3)


@pytest.mark.parametrize("penalty", ["logdet", "mangasarian"])
def test_l0_prox_is_within_3_db_of_biht_without_being_told_the_sparsity(penalty):
    case = Case(m=1000, n=1000, k=10, frames=16)
    assert case.snr(case.solve("l0_prox", penalty=penalty)) > case.snr(case.solve("biht")) - 3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [(100, 50, 6), (150, 300, 4)], ids=["direct", "iterative"])
def test_the_log_sum_objective_never_rises(size, seed):
    signed = Case(*size, seed=seed).flip(0.02 * seed).signed
    signed /= np.linalg.norm(signed, axis=0)

    def objective(x):
        # An entry that has died counts as tiny, not as minus infinity.
        return np.logaddexp(0, -signed @ x).sum() + 0.5 * np.log(np.maximum(x**2, 1e-40)).sum()

    state = Logsum(weight=0.5).start_on(signed.copy())
    values = [objective(state.x[0])]
    for _ in range(60):
        state.step()
        values.append(objective(state.x[0]))
    assert np.diff(values).max() < 1e-9
    # It ends where the objective is flat in every live entry.
    [x] = state.x
    slope = -(1 / (1 + np.exp(signed @ x))) @ signed
    assert slope[x != 0] * x[x != 0] == pytest.approx(-1, abs=1e-3)


def test_logsum_raises_fewer_false_alarms_than_the_l1_methods():
    case = Case(m=100, n=50, k=6, frames=24)

    def false_alarms(name):
        pairs = zip(case.solve(name), case.signals, strict=True)
        return sum(np.sum(x[frame.support] == 0) for frame, x in pairs)

    assert 5 * false_alarms("logsum") < min(false_alarms("l1_logistic"), false_alarms("lp"))


def test_rfpi_with_a_fixed_weight_ends_at_a_stationary_point_on_the_sphere():
    case, weight = Case(m=100, n=50, k=4), 30
    [frame] = case.solve("rfpi", weight=weight, rounds=1, round_iterations=20_000, tolerance=1e-7)
    x, live = frame.signal.astype(float), frame.support
    pull = weight / case.m * np.minimum(case.signed @ x, 0) @ case.signed
    slope = (pull + np.sign(x))[live]
    assert slope - (slope @ x[live]) * x[live] == pytest.approx(0, abs=0.02)
    assert np.abs(np.delete(pull, live)).max() <= 1.01
