"""A user's program for the released Python client. It calls the service at `QCS_URL`."""

import asyncio
import os

import numpy as np

import qcs_client
from qcs_client import Client, Recovery, Service
from qcs_client.api.jobs import get_job, list_jobs
from qcs_client.models import Job, ProblemDetails

SENSING = {"kind": "gaussian", "seed": 7, "m": 96, "n": 16}
X = np.zeros(16)
X[[3, 11]] = 0.8, -0.6


def error_of(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except qcs_client.ServiceError as error:
        return error
    raise AssertionError("the call succeeded")


def recover_arrays(qcs):
    signs = qcs.seeded_matrix(**SENSING) @ X >= 0
    recovery = qcs.recover(signs, sensing=SENSING, timeout=60)
    assert isinstance(recovery, Recovery)
    assert (recovery.signals.shape, recovery.supports[0].tolist()) == ((1, 16), [3, 11])
    assert np.allclose(recovery.coefficients[0], [0.8, -0.6], atol=0.1)
    assert recovery.estimated_snr_db[0] > 15
    assert (recovery.warnings, recovery.job.status) == ([[]], "succeeded")

    masked = np.ma.masked_array(signs, np.arange(96) == 5)
    fields = {"sensing": SENSING, "mean": [0], "norm": [2], "reference": [2 * X]}
    job_id = qcs.submit(masked, idempotency_key=recovery.job.id, **fields)
    assert qcs.submit(masked, idempotency_key=recovery.job.id, **fields) == job_id
    assert np.allclose(qcs.wait(job_id, timeout=60).signals, 2 * X, atol=0.2)


def store_things(qcs):
    array = np.random.default_rng(20).standard_normal((96, 16))
    matrix = qcs.upload_matrix(array)
    sensor = qcs.create_sensor(sensing={"kind": "uploaded", "matrix_id": matrix.id})
    assert (matrix.m, matrix.n, sensor.frame_bytes) == (96, 16, 12)
    job_id = qcs.submit_frames(sensor.id, np.packbits(array @ X >= 0))
    assert qcs.wait(job_id).supports[0].tolist() == [3, 11]

    sampled = {"kind": "uploaded", "matrix_id": qcs.upload_matrix(np.eye(16)).id}
    adc = {"kind": "uniform", "bits": 8, "step": 1 / 128}
    [signal] = qcs.recover(
        np.floor(128 * X).astype(int) + 128, sensing=sampled, quantizer=adc
    ).signals
    assert np.allclose(signal, X, atol=0.01)

    wave = np.sin(np.arange(512) / 3.1) ** 3
    prior = qcs.calibrate(wave, n=64, image=False)
    sensing = {"kind": "hadamard", "seed": 1, "m": 256, "n": 64}
    signs = qcs.seeded_matrix(**sensing) @ wave[:64] >= 0
    [signal] = qcs.recover(signs, sensing=sensing, prior_id=prior.id).signals
    assert np.corrcoef(signal, wave[:64])[0, 1] > 0.9

    conflict = error_of(qcs.request, "DELETE", f"/v1/matrices/{matrix.id}")
    assert isinstance(conflict, qcs_client.ConflictError)
    for path in (f"sensors/{sensor.id}", f"matrices/{matrix.id}", f"priors/{prior.id}"):
        qcs.request("DELETE", f"/v1/{path}")


def catch_errors(qcs):
    invalid = error_of(qcs.submit, [1, 0], sensing=SENSING)
    assert isinstance(invalid, qcs_client.InvalidRequestError)
    assert (invalid.status, len(invalid.errors)) == (422, 1)
    assert "96" in invalid.detail
    assert isinstance(error_of(qcs.wait, "job_" + "0" * 24), qcs_client.NotFoundError)
    assert issubclass(qcs_client.AccessError, qcs_client.ApiError)
    assert issubclass(qcs_client.UnavailableError, qcs_client.ServiceError)

    # Random bits are never consistent, so this job runs until it is canceled.
    job_id = qcs.submit(
        np.random.default_rng(0).integers(2, size=(8, 2048)),
        sensing={"kind": "gaussian", "seed": 1, "m": 2048, "n": 1024},
        solver={"name": "qiht", "sparsity": 200, "max_iterations": 100_000},
    )
    late = error_of(qcs.wait, job_id, timeout=0)
    qcs.request("POST", f"/v1/jobs/{job_id}/cancel")
    canceled = error_of(qcs.wait, job_id)
    assert (type(late), late.job.id) == (qcs_client.WaitTimeoutError, job_id)
    assert (type(canceled), canceled.job.status) == (qcs_client.JobFailedError, "canceled")


def use_the_generated_layer(qcs):
    page = list_jobs.sync(client=qcs.client, status="succeeded", limit=1)
    assert page.items[0].status == "succeeded"
    assert isinstance(get_job.sync("job_" + "0" * 24, client=qcs.client), ProblemDetails)

    async def read():
        async with Client(os.environ["QCS_URL"]) as client:
            return await get_job.asyncio(page.items[0].id, client=client)

    assert isinstance(asyncio.run(read()), Job)


with Service(retry_seconds=30) as service:
    recover_arrays(service)
    store_things(service)
    catch_errors(service)
    use_the_generated_layer(service)
