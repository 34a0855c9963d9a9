"""Dictionaries, shared supports, complex jobs and sparse matrices, through the API."""

import io

import numpy as np
import pytest
import scipy.sparse
from scipy.io import loadmat

from qcs_core import Matrix, write_frames
from qcs_core.files import read_recording
from tests.support.atoms import (
    complex_normal,
    four_ones_a_column,
    spikes_and_cosines,
    supports_of,
    weights,
)
from tests.support.jobs import SENSING, WAIT, job_request

ATOMS = spikes_and_cosines(64)
COMPLEX = Matrix(complex_normal(np.random.default_rng(0), 128, 64))


def upload(api, values):
    reply = api.post("/v1/matrices", content=Matrix(values).to_bytes())
    return {"kind": "uploaded", "matrix_id": reply.json()["id"]}


def supports(job):
    return [frame["support"] for frame in job["result"]["frames"]]


def fault(reply):
    [error] = reply.json()["errors"]
    assert reply.status_code == 422
    return error["pointer"], error["detail"]


def test_a_dictionary_cannot_vanish_from_under_a_job_or_a_sensor(api, work):
    basis, truth = upload(api, ATOMS), weights(2, 128, 3)
    request, path = job_request(truth @ ATOMS.T, basis=basis), f"/v1/matrices/{basis['matrix_id']}"
    job = api.post("/v1/jobs", json=request).headers["Location"]
    assert api.delete(path).status_code == 409
    sensor = api.post("/v1/sensors", json={"sensing": SENSING, "basis": basis}).headers["Location"]
    data = write_frames(api.get(sensor).json(), truth @ ATOMS.T)
    sent = api.post(f"{sensor}/frames", content=data).headers["Location"]
    work()
    assert api.delete(path).status_code == 409
    api.delete(sensor)
    assert api.delete(path).status_code == 204

    assert supports(api.get(job).json()) == supports(api.get(sent).json()) == supports_of(truth)
    saved = loadmat(io.BytesIO(api.get(f"{job}/result?format=mat").content))
    np.testing.assert_allclose(saved["coefficients"] @ ATOMS.T, saved["signal"], atol=0.01)
    pointer, detail = fault(api.post("/v1/jobs", json=request))
    assert (pointer, detail[:22]) == ("/basis/matrix_id", "There is no dictionary")


def test_one_matrix_may_be_both_the_sensing_and_the_dictionary(api, work):
    values = np.random.default_rng(1).normal(size=(32, 32))
    both, truth = upload(api, values), weights(1, 32, 2)
    fields = {"sensing": both, "basis": both, "quantizer": {"kind": "none"}}
    job = api.post("/v1/jobs", json=job_request(truth @ values.T, matrix=Matrix(values), **fields))
    work()
    assert supports(api.get(job.headers["Location"]).json()) == supports_of(truth)
    assert api.delete(f"/v1/matrices/{both['matrix_id']}").status_code == 204


def test_jobs_that_wait_together_keep_their_own_supports_and_dictionaries(api, work):
    solver, jobs = {"name": "gamp", "shared_support": True}, []
    for seed, atoms in enumerate([ATOMS, ATOMS, ATOMS[:, ::-1]]):
        truth = weights(2, 128, 3, seed=seed, shared=True)
        request = job_request(truth @ atoms.T, basis=upload(api, atoms), solver=solver)
        jobs.append((api.post("/v1/jobs", json=request).headers["Location"], truth))
    work()
    for job, truth in jobs:
        assert supports(api.get(job).json()) == supports_of(truth)


def test_a_complex_result_downloads_as_complex_numbers(http):
    sensing, x = upload(http, COMPLEX.values), weights(2, 64, 3, is_complex=True)
    assert http.get(f"/v1/matrices/{sensing['matrix_id']}").json()["complex"]
    fields = {"sensing": sensing, "complex": True, "quantizer": {"kind": "none"}}
    request = job_request(x, matrix=COMPLEX, **fields)
    request["frames"][0] |= {"reference": x[0].real.tolist(), "reference_imag": x[0].imag.tolist()}
    job = http.post("/v1/jobs", json=request, headers=WAIT).json()
    frame, path = job["result"]["frames"][0], f"/v1/jobs/{job['id']}"
    np.testing.assert_allclose(frame["signal_imag"], x[0].imag, atol=1e-4)
    assert frame["metrics"]["snr_db"] > 80
    for format, options in {"npy": {}, "csv": {}, "mat": {"variable": "coefficients"}}.items():
        file = http.get(f"{path}/result", params={"format": format}).content
        read = read_recording(file, n=64, allow_complex=True, **options)
        np.testing.assert_allclose(read.values, x, atol=1e-4)
    assert "imaginary part" in http.get(f"{path}/plot?format=svg").text
    assert http.post("/v1/priors", json={"job_id": job["id"]}).status_code == 409
    assert fault(http.post("/v1/jobs", json=request | {"complex": False}))[0] == "/complex"


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"complex": True, "sample_rate": 100}, "/sample_rate", "real samples only"),
        ({"complex": True, "learn": True}, "/learn", "learned prior"),
        ({"solver": {"name": "auto", "shared_support": True}, "learn": True}, "/learn", "shared"),
        ({"solver": {"name": "bpdn", "shared_support": True}}, "/solver", "use 'auto'"),
        ({"basis": {"kind": "uploaded", "matrix_id": "x"}}, "/basis/matrix_id", "no dictionary"),
    ],
)
def test_a_sensor_that_could_not_work_is_refused(api, fields, pointer, words):
    found, detail = fault(api.post("/v1/sensors", json={"sensing": SENSING} | fields))
    assert found == pointer
    assert words in detail


def test_a_complex_sensor_takes_raw_frames(api, work):
    sensor = api.post("/v1/sensors", json={"sensing": SENSING, "complex": True}).json()
    truth = weights(2, 64, 3, is_complex=True)
    assert sensor["frame_bytes"] == 2 * SENSING["m"] // 8
    data = write_frames(sensor, np.fft.ifft(truth))
    job = api.post(f"/v1/sensors/{sensor['id']}/frames", content=data).headers["Location"]
    work()
    assert supports(api.get(job).json()) == supports_of(truth)


def test_a_sparse_matrix_is_stored_and_limited_by_its_entries(start_api):
    api, file = start_api(max_matrix_bytes=2**20, max_stored_bytes=2**19), io.BytesIO()
    scipy.sparse.save_npz(file, four_ones_a_column(1024, 8192))
    stored = api.post("/v1/matrices", content=file.getvalue()).json()
    assert (stored["m"], stored["n"], stored["nonzeros"]) == (1024, 8192, 4 * 8192)
    sensing = {"kind": "uploaded", "matrix_id": stored["id"], "nonzeros": 1}
    job = api.post("/v1/jobs", json={"sensing": sensing, "frames": [{"codes": [1] * 1024}]})
    assert job.json()["problem"]["sensing"]["nonzeros"] == 4 * 8192


def test_the_memory_limit_counts_atoms_and_frames_that_are_decoded_together(start_api):
    api = start_api(max_solve_bytes=2**26)
    request = job_request(solver={"name": "gamp"})
    request["frames"] *= 1000
    assert api.post("/v1/jobs", json=request).status_code == 202
    for more in (
        {"solver": {"name": "gamp", "shared_support": True}},
        {"basis": upload(api, np.ones((64, 20_000)))},
    ):
        assert "max_solve_bytes" in fault(api.post("/v1/jobs", json=request | more))[1]
