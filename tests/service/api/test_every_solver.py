"""Each registered solver, as a gateway reaches it."""

import pytest

from qcs_core import score
from qcs_core.solvers import SOLVERS
from tests.qcs_core.solvers.cases import Case, options

WAIT = {"Prefer": "wait=60"}


def request(case, solver):
    return {
        "sensing": {"kind": "gaussian", "seed": case.seed, "m": case.m, "n": case.n},
        "quantizer": case.quantizer or {"kind": "sign"},
        "basis": {"kind": "identity"},
        "solver": solver,
        "frames": [{"codes": row.tolist()} for row in case.codes],
    }


@pytest.mark.parametrize("name", SOLVERS)
def test_a_job_gives_what_the_library_gives(http, name):
    case = Case(frames=2)
    job = http.post("/v1/jobs", json=request(case, options(name, case.k)), headers=WAIT).json()
    assert job["status"] == "succeeded"
    for served, local in zip(job["result"]["frames"], case.solve(name), strict=True):
        assert score(served["signal"], local.signal).snr_db > 60


def test_every_solver_is_listed_with_its_options(http):
    listed = {entry["name"]: entry for entry in http.get("/v1/solvers").json()["items"]}
    assert list(listed) == list(SOLVERS)
    assert listed["l0_prox"]["options"]["properties"]["penalty"]["enum"] == [
        "logdet",
        "mangasarian",
    ]


@pytest.mark.parametrize(
    ("case", "solver", "cause"),
    [
        ({}, {"name": "biht"}, "sparsity"),
        ({"quantizer": {"kind": "lloyd_max", "bits": 2}}, {"name": "rfpi"}, "signs only"),
        ({"m": 64, "n": 70_000}, {"name": "lp"}, "entries"),
    ],
)
def test_what_a_solver_cannot_use_is_refused_at_submission(http, case, solver, cause):
    response = http.post("/v1/jobs", json=request(Case(**case), solver))
    assert response.status_code == 422
    assert cause in response.json()["detail"]
    assert "'auto'" in response.json()["detail"]


def test_contradictory_bits_fail_an_lp_job_and_say_so(http):
    body = request(Case(m=300, n=20).flip(0.1), {"name": "lp"})
    job = http.post("/v1/jobs", json=body, headers=WAIT).json()
    assert job["status"] == "failed"
    assert "the bits contradict each other" in job["error"]["detail"]
