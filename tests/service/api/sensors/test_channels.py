"""A sensor's channels are decoded apart, each with its own prior."""

import numpy as np
import pytest

from tests.support.sensors import (
    HEADER,
    WAVE_SENSING,
    channel_frames,
    create_sensor,
    mean_snr,
    post_frames,
    signals_of,
    waves,
)

CHANNELS = [{"name": "x", "unit": "g"}, {"name": "y", "unit": None}]
PERIODS = (23.3, 51.7)


@pytest.mark.parametrize("learn", [False, True])
def test_each_channel_is_decoded_as_a_sensor_of_its_own_would_be(api, work, learn):
    fields = {"sensing": WAVE_SENSING, "header": HEADER, "learn": learn}
    sensor = create_sensor(api, channels=CHANNELS, **fields)
    alone = [create_sensor(api, **fields) for _ in CHANNELS]
    for start in (0, 4):
        signals = [3 * waves(4, period=period, start=start) + 1 for period in PERIODS]
        job = post_frames(api, sensor, channel_frames(sensor, signals, counter=start))
        jobs = [
            post_frames(api, own, channel_frames(own, [rows]))
            for own, rows in zip(alone, signals, strict=True)
        ]
        work()
        for channel, own in enumerate(jobs):
            together, apart = signals_of(api, job)[channel::2], signals_of(api, own)
            assert np.allclose(together, apart, atol=0.02)
            assert mean_snr(together - 1, signals[channel] - 1) > 10

    job = api.get(f"/v1/jobs/{job['id']}").json()
    assert (job["frame_count"], job["counters"]) == (4, [4, 5, 6, 7])
    assert [frame["channel"] for frame in job["result"]["frames"]] == ["x", "y"] * 4
    assert [channel["name"] for channel in job["result"]["channels"]] == ["x", "y"]

    source = {"sensor_id": sensor["id"]} if learn else {"job_id": job["id"]}
    priors = [api.post("/v1/priors", json=source | {"channel": name}) for name in "xy"]
    assert len({prior.json()["id"] for prior in priors}) == 2
    refusal = api.post("/v1/priors", json=source)
    assert (refusal.status_code, refusal.json()["errors"][0]["pointer"]) == (422, "/channel")
