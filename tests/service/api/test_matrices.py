import io

import numpy as np

from qcs_core import Matrix
from tests.support.jobs import job_request

VALUES = np.random.default_rng(0).standard_normal((256, 64))


def npy(values, **options):
    file = io.BytesIO()
    np.save(file, values, **options)
    return file.getvalue()


def test_a_matrix_is_stored_once_however_it_was_saved(api):
    first = api.post("/v1/matrices", content=npy(VALUES))
    again = api.post("/v1/matrices", content=npy(np.asfortranarray(VALUES).astype(">f8")))
    assert first.status_code == 201
    assert first.json() == again.json() == api.get(first.headers["Location"]).json()
    assert api.get("/v1/matrices").json() == {"items": [first.json()], "next_cursor": None}


def test_a_matrix_cannot_vanish_from_under_a_waiting_job(api, work):
    id = api.post("/v1/matrices", content=npy(VALUES)).json()["id"]
    request = job_request(sensing={"kind": "uploaded", "matrix_id": id}, matrix=Matrix(VALUES))
    job = api.post("/v1/jobs", json=request).headers["Location"]
    assert api.delete(f"/v1/matrices/{id}").status_code == 409
    work()
    assert api.delete(f"/v1/matrices/{id}").status_code == 204
    assert api.get(f"/v1/matrices/{id}").status_code == 404
    assert api.get(job).json()["status"] == "succeeded"
    assert api.post("/v1/jobs", json=request).status_code == 422


def test_files_that_are_no_matrix_are_refused(api):
    objects = npy(np.array([[None]]), allow_pickle=True)
    for file in (b"", npy(VALUES)[:200], npy(VALUES * np.nan), npy(VALUES * 0), objects):
        assert api.post("/v1/matrices", content=file).status_code == 422
    assert api.get("/v1/matrices").json()["items"] == []


def test_sizes_past_the_limit_name_it(start_api):
    api = start_api(max_matrix_bytes=1000)
    upload = api.post("/v1/matrices", content=npy(VALUES))
    download = api.get("/v1/seeded-matrix?kind=gaussian&seed=1&m=16&n=16")
    assert (upload.status_code, download.status_code) == (413, 422)
    assert "max_matrix_bytes" in upload.json()["detail"]
    assert "max_matrix_bytes" in download.json()["detail"]


def test_more_seeded_rows_keep_the_earlier_ones(api):
    few, many = (
        np.load(io.BytesIO(api.get(f"/v1/seeded-matrix?kind=rademacher&seed=1&m={m}&n=9").content))
        for m in (3, 5)
    )
    assert many.shape == (5, 9)
    assert set(many.ravel()) == {-1, 1}
    np.testing.assert_array_equal(few, many[:3])
