"""Bands, limits and alert_url in a sensor's definition."""

import pytest

from qcs_core import write_frames
from tests.support.history import at
from tests.support.sensors import HEADER, WAVE_SENSING, frames_of, waves

BAND = {"name": "hum", "low": 5, "high": 10}
LIMIT = {"feature": "rms", "above": 1}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"bands": [BAND | {"low": 10}]}, "/bands/0", "high to be above low"),
        ({"bands": [BAND | {"high": 33}]}, "/bands/0/high", "at most 32"),
        ({"bands": [BAND, BAND]}, "/bands/1/name", "two bands are called 'hum'"),
        ({"bands": [BAND], "sample_rate": None}, "/bands", "expected a sample_rate"),
        ({"limits": [{"feature": "rms"}]}, "/limits/0", "above, below or both"),
        ({"limits": [LIMIT | {"below": 2}]}, "/limits/0", "the greater of the two"),
        ({"limits": [LIMIT, LIMIT]}, "/limits/1", "repeats"),
        ({"limits": [LIMIT | {"feature": "loudness"}]}, "/limits/0/feature", "'peak_frequency'"),
        ({"limits": [LIMIT | {"band": "hum"}]}, "/limits/0/band", "no band 'hum'"),
        ({"limits": [LIMIT | {"band": "hum", "feature": "peak"}]}, "/limits/0", "only an RMS"),
        ({"limits": [LIMIT | {"channel": "x"}]}, "/limits/0/channel", "no channel 'x'"),
        ({"limits": [LIMIT], "header": []}, "/limits/0/feature", "'norm' in header"),
        ({"limits": [LIMIT | {"feature": "novelty"}]}, "/limits/0/feature", "learn or a prior_id"),
        ({"alert_url": "mailto:me"}, "/alert_url", "starts with https://"),
        ({"alert_url": "http://127.0.0.1:1"}, "/alert_url", "QCS_WEBHOOK_HOSTS"),
        ({"dev_eui": "12345"}, "/dev_eui", "expected 16 hex digits"),
    ],
)
def test_what_could_never_work_is_refused_at_its_field(shared_site, fields, pointer, words):
    sensor = {"sensing": WAVE_SENSING, "header": HEADER, "sample_rate": 64} | fields
    reply = shared_site.http.post("/v1/sensors", json=sensor)

    [error] = reply.json()["errors"]
    assert (reply.status_code, error["pointer"]) == (422, pointer)
    assert words in error["detail"]


def test_an_answer_can_be_posted_and_patched_back_and_the_library_takes_it(shared_site):
    sensor = shared_site.sensor(bands=[BAND], limits=[LIMIT | {"band": "hum"}])
    assert shared_site.patch(sensor, sensor)["version"] == 1
    copy = shared_site.http.post("/v1/sensors", json=sensor | {"id": None}).json()
    assert (copy["bands"], copy["limits"]) == ([BAND], sensor["limits"])
    assert "no band 'hum'" in shared_site.patch(sensor, {"bands": None}, 422)["detail"]
    assert len(write_frames(sensor, waves(1))) == sensor["frame_bytes"]


def test_todays_limits_do_not_block_a_correction_of_frames_with_other_channels(shared_site):
    sensor = shared_site.sensor()
    shared_site.post(sensor, frames_of(sensor, waves(1)))
    shared_site.patch(sensor, {"channels": [{"name": "x"}], "limits": [LIMIT | {"channel": "x"}]})

    corrected = shared_site.patch(sensor, {"sensing": {"seed": 4}}, since=at(0))
    assert corrected["limits"][0]["channel"] == "x"
