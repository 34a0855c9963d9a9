"""A list of jobs shows their warnings, wherever the results are kept."""

import pytest

from qcs_core.reporting.warning_texts import TEXTS
from tests.support.jobs import job_request
from tests.support.sensors import frames_of, waves


@pytest.mark.parametrize("sample_rate", [None, 64])
def test_a_job_lists_each_warning_once_with_its_channel(site, sample_rate):
    sensor = site.sensor(sample_rate=sample_rate, channels=[{"name": "x"}, {"name": "y"}])
    right = frames_of(sensor, waves(3))
    wrong = frames_of(sensor | {"sensing": sensor["sensing"] | {"seed": 99}}, waves(3))
    job = site.post(sensor, [x + y[2:] for x, y in zip(right, wrong, strict=True)])
    assert job["warnings"] == []
    site.work()
    [listed] = site.http.get("/v1/jobs").json()["items"]
    assert listed["warnings"] == [f"y: {TEXTS['unrelated']}"]
    assert site.http.get(f"/v1/jobs/{job['id']}").json()["warnings"] == listed["warnings"]


def test_a_job_of_no_sensor_has_them_too(api, work):
    request = job_request()
    api.post("/v1/jobs", json=request)
    api.post("/v1/jobs", json=request | {"sensing": request["sensing"] | {"seed": 99}})
    work()
    assert [job["warnings"] for job in api.get("/v1/jobs").json()["items"]] == [
        [TEXTS["unrelated"]],
        [],
    ]
