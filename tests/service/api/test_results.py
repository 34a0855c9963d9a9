import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy.io import loadmat

from qcs_core.files import read_recording
from tests.support.jobs import WAIT, job_request, sparse_signals
from workers.store.catalogue.keys import KeyStore

SIGNALS = sparse_signals(3)


@pytest.fixture
def job(http):
    request = job_request(SIGNALS, solver={"name": "gamp"})
    return http.post("/v1/jobs", json=request, headers=WAIT).json()


def download(http, job, resource, **query):
    return http.get(f"/v1/jobs/{job['id']}/{resource}", params=query)


@pytest.mark.parametrize(
    ("format", "media_type", "read"),
    [
        ("npy", "application/octet-stream", lambda data: np.load(io.BytesIO(data))),
        ("csv", "text/csv", lambda data: read_recording(data, n=64).values),
        ("mat", "application/x-matlab-data", lambda data: loadmat(io.BytesIO(data))["signal"]),
    ],
)
def test_each_format_holds_the_numbers_of_the_json(http, job, format, media_type, read):
    reply = download(http, job, "result", format=format)
    assert reply.headers["content-type"].startswith(media_type)
    assert reply.headers["content-disposition"] == f'attachment; filename="{job["id"]}.{format}"'
    assert read(reply.content).tolist() == [frame["signal"] for frame in job["result"]["frames"]]


def test_a_matlab_file_has_the_support_as_a_mask_and_a_metric_for_each_frame(http, job):
    file = loadmat(io.BytesIO(download(http, job, "result", format="mat").content))
    assert np.array_equal(file["support"], SIGNALS != 0)
    np.testing.assert_allclose(file["coefficients"], SIGNALS, atol=0.05)
    assert file["hamming_error"].shape == (3, 1)
    assert (file["solver"].item(), file["scale"].item()) == ("gamp", "unit_norm")


def test_the_plot_comes_as_png_and_as_svg(http, job):
    png, svg = download(http, job, "plot"), download(http, job, "plot", format="svg", frame=2)
    assert Image.open(io.BytesIO(png.content)).format == "PNG"
    assert svg.headers["content-type"] == "image/svg+xml"
    assert ElementTree.fromstring(svg.content).tag.endswith("svg")
    assert "frame 2" in svg.text


@pytest.mark.parametrize(
    ("resource", "query", "words"),
    [("result", {"format": "xls"}, "'mat', 'png' or 'tiff'"), ("plot", {"frame": 3}, "0 to 2")],
)
def test_a_wrong_parameter_is_named(http, job, resource, query, words):
    reply = download(http, job, resource, **query)
    assert reply.status_code == 422
    assert words in reply.json()["detail"]


def test_a_job_without_its_signal_can_be_plotted_but_not_downloaded(http):
    job = http.post("/v1/jobs", json=job_request(include_signal=False), headers=WAIT).json()
    assert download(http, job, "plot").status_code == 200
    assert "include_signal" in download(http, job, "result").json()["detail"]


def test_an_unfinished_job_says_so_to_its_tenant_and_nothing_to_another(valkey, start_api):
    own, other = (KeyStore(valkey.redis).create(name)[0] for name in ("own", "other"))
    api = start_api()
    api.headers["Authorization"] = f"Bearer {own}"
    job = api.post("/v1/jobs", json=job_request()).json()
    for key, status, words in ((own, 409, "queued"), (other, 404, "job"), ("", 401, "key")):
        api.headers["Authorization"] = f"Bearer {key}".strip()
        for resource in ("result", "plot"):
            reply = download(api, job, resource)
            assert reply.status_code == status
            assert words in reply.json()["detail"]
