import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy.io import loadmat

from qcs_core.files import read_recording
from tests.support.history import RATE, N
from tests.support.jobs import WAIT, job_request, sparse_signals
from tests.support.sensors import channel_frames, waves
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


def timed_table(http, job):
    lines = download(http, job, "result", format="csv", timed=True).text.splitlines()
    head, *rows = (line for line in lines if not line.startswith("#"))
    return head, np.loadtxt(rows, delimiter=",")


def test_a_timed_csv_has_one_column_beside_the_sample_numbers(http, job):
    head, table = timed_table(http, job)
    signal = [value for frame in job["result"]["frames"] for value in frame["signal"]]
    assert (head, table.T.tolist()) == ("sample,signal", [list(range(192)), signal])
    assert download(http, job, "result", timed=True).status_code == 422


def test_a_timed_csv_puts_each_channel_where_its_counter_says(shared_site):
    site = shared_site
    sensor = site.sensor(channels=[{"name": "=x"}, {"name": "y"}], solver={"name": "gamp"})
    signals = waves(2), 5 + waves(2)
    early, late = (channel_frames(sensor, [s[:1] for s in signals], counter=c) for c in (7, 507))
    job = site.post(sensor, [*early, *late])
    site.work()
    head, table = timed_table(site.http, job)
    assert head == "seconds,'=x,y"
    assert table[:, 0].tolist() == (np.r_[:N, 500 * N : 501 * N] / RATE).tolist()
    np.testing.assert_allclose(table[:, 1:].mean(axis=0), [s[0].mean() for s in signals], atol=0.01)
    [listed] = site.http.get("/v1/jobs").json()["items"]
    frames = site.job(job["id"])["result"]["frames"]
    estimates = [frame["metrics"]["estimated_snr_db"] for frame in frames]
    assert listed["estimated_snr_db"] == pytest.approx(np.mean(estimates), abs=0.01)


def test_the_original_is_on_the_scale_of_the_result_and_its_score_is_on_the_job(http):
    request = job_request(SIGNALS, solver={"name": "gamp"})
    for place in (0, 2):
        request["frames"][place]["reference"] = (7 * SIGNALS[place]).tolist()
    job = http.post("/v1/jobs", json=request, headers=WAIT).json()
    first, second, third = download(http, job, "original").json()["frames"]
    assert second is None
    np.testing.assert_allclose([first["signal"], third["signal"]], SIGNALS[::2])
    errors = [frame["signal"] for frame in job["result"]["frames"][::2]] - SIGNALS[::2]
    snr = -20 * np.log10(np.linalg.norm(errors, axis=1))
    assert job["snr_db"] == pytest.approx(snr.mean(), abs=0.01)


@pytest.mark.parametrize(
    ("starts", "words"),
    [([0, 64], "one for each frame, 3"), ([0, 64, 64], "rising"), ([-1, 0, 1], "frame_starts[0]")],
)
def test_frame_starts_must_fit_the_frames(http, starts, words):
    reply = http.post("/v1/jobs", json=job_request(SIGNALS, frame_starts=starts))
    assert reply.status_code == 422
    assert words in reply.json()["detail"]
