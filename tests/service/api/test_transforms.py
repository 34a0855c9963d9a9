import io

import numpy as np
import pytest
import tifffile
from PIL import Image

from qcs_core import Problem, encode, write_frames
from tests.support.jobs import WAIT, job_request
from tests.support.pictures import camera, snr, transform

PICTURE = camera(64)
NAMED = transform("fourier", "variable_density", 0.3, (64, 64))
ROWS = Problem(sensing=NAMED).sensing.measured_rows().tolist()
LISTED = {"kind": "transform", "transform": "fourier", "shape": [64, 64], "rows": ROWS}


def request_for(sensing, picture=PICTURE):
    fields = {"sensing": sensing, "quantizer": {"kind": "none"}}
    frames = encode(Problem(**fields), picture)
    return fields | {"frames": [frame.model_dump(exclude_none=True) for frame in frames]}


def run(http, request):
    job = http.post("/v1/jobs", json=request, headers=WAIT).json()
    assert job["status"] == "succeeded", job
    return job


def download(http, job, **query):
    return http.get(f"/v1/jobs/{job['id']}/result", params=query)


def test_a_long_list_is_stored_once_and_can_be_named(http):
    first, second = (run(http, request_for(LISTED, own)) for own in (PICTURE, PICTURE.T))
    short = first["problem"]["sensing"]
    assert "rows" not in short
    assert second["problem"]["sensing"] == short
    assert http.get(f"/v1/matrices/{short['matrix_id']}").json()["m"] == len(ROWS)
    third = run(http, request_for(LISTED) | {"sensing": short | {"m": None}})
    assert third["result"]["frames"][0]["signal"] == first["result"]["frames"][0]["signal"]
    assert snr(first["result"]["frames"][0]["signal"], PICTURE) > 25

    for sensing, words in (
        (short | {"shape": [32, 128]}, "lists for the shape"),
        (short | {"m": 5}, "but m is 5"),
        (short | {"matrix_id": "none"}, "none"),
        ({"kind": "uploaded", "matrix_id": short["matrix_id"]}, "no matrix"),
    ):
        reply = http.post("/v1/jobs", json=request_for(LISTED) | {"sensing": sensing})
        assert reply.status_code == 422
        assert words in reply.text


def test_a_sensor_keeps_its_lists_and_decodes_its_bytes(http):
    permutation = np.random.default_rng(0).permutation(4096).tolist()
    sensing = transform("walsh", "random", 1, (64, 64), permutation=permutation)
    created = http.post("/v1/sensors", json={"sensing": sensing, "header": ["mean", "norm"]}).json()
    sensor = http.get(f"/v1/sensors/{created['id']}").json()
    assert created["sensing"]["permutation"] == sensor["sensing"]["permutation"] == permutation
    data = write_frames(sensor, PICTURE[None])
    job = http.post(f"/v1/sensors/{sensor['id']}/frames", content=data, headers=WAIT).json()
    assert snr(job["result"]["frames"][0]["signal"], PICTURE) > 19
    assert http.delete(f"/v1/matrices/{job['problem']['sensing']['matrix_id']}").status_code == 409


@pytest.mark.parametrize("bands", [1, 2, 3])
def test_a_picture_downloads_as_a_picture(http, bands):
    scene = np.array([PICTURE, PICTURE.T, 1 - PICTURE])[:bands]
    job = run(http, request_for(NAMED, scene))
    array = np.load(io.BytesIO(download(http, job, shaped=True).content))
    assert array.shape == np.moveaxis(scene, 0, -1).squeeze().shape
    pages = np.clip(np.moveaxis(np.atleast_3d(array), -1, 0), 0, 1)
    assert snr(pages, scene) > 24

    deep = tifffile.imread(io.BytesIO(download(http, job, format="tiff").content)).squeeze()
    assert np.allclose(
        deep / 65535, (np.dstack(pages) if bands == 3 else pages).squeeze(), atol=1e-5
    )
    shown = np.asarray(Image.open(io.BytesIO(download(http, job, format="png").content)))
    assert np.allclose(shown / 255, np.dstack(pages) if bands == 3 else np.hstack(pages), atol=3e-3)
    text = download(http, job, format="csv", shaped=True, frame=bands - 1).text
    assert np.allclose(np.clip(np.loadtxt(io.StringIO(text), delimiter=","), 0, 1), pages[-1])
    assert download(http, job, format="png", frame=bands).status_code == 422


def test_a_signal_is_no_picture(http):
    reply = download(http, run(http, job_request()), format="png")
    assert reply.status_code == 422
    assert "no picture" in reply.text


def test_a_megapixel_is_within_the_default_limits(http):
    sensing = transform("fourier", "variable_density", 1, (1024, 1024))
    reply = http.post(
        "/v1/sensors", json={"sensing": sensing, "complex": True, "quantizer": {"kind": "none"}}
    )
    assert reply.status_code == 201


def test_a_stack_of_patterns_uploads_as_a_matrix(http):
    np.save(file := io.BytesIO(), np.random.default_rng(0).integers(0, 2, (8, 8, 48)))
    stored = http.post("/v1/matrices", content=file.getvalue()).json()
    assert (stored["m"], stored["n"]) == (48, 64)
    assert "basis.shape of [8, 8]" in stored["notes"][-1]


def test_any_picture_can_be_tried_under_a_single_pixel_camera(http):
    Image.fromarray((255 * camera(128)[:70, :100]).astype(np.uint8)).save(
        file := io.BytesIO(), "png"
    )
    query = {"kind": "single_pixel", "bits": 12, "budget": 3, "reference": True}
    encoding = http.post("/v1/encode", content=file.getvalue(), params=query).json()
    assert "middle 64 x 64" in encoding["notes"][0]
    assert run(http, encoding["request"])["result"]["frames"][0]["metrics"]["snr_db"] > 17
