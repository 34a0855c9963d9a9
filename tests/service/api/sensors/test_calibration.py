import base64

import numpy as np
import pytest

from tests.support.sensors import (
    WAVE_SENSING,
    create_sensor,
    frames_of,
    mean_snr,
    post_frames,
    signals_of,
    waves,
)


def packed(samples):
    return base64.b64encode(np.asarray(samples, "<f4").tobytes()).decode()


def test_a_calibration_becomes_a_stored_prior_that_improves_the_first_frame(http):
    example = packed(waves(8, start=50))
    plain = create_sensor(http, sensing=WAVE_SENSING)
    sensor, twin = (create_sensor(http, sensing=WAVE_SENSING, calibration=example) for _ in "ab")
    assert "calibration" not in sensor
    assert http.get(f"/v1/priors/{sensor['prior_id']}").json()["source"] == "recording"
    assert twin["prior_id"] == sensor["prior_id"]
    without, calibrated = (
        mean_snr(signals_of(http, post_frames(http, one, frames_of(one, waves(1)))), waves(1))
        for one in (plain, sensor)
    )
    assert calibrated > without + 3


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"calibration": "wave.csv"}, "not base64"),
        ({"calibration": ""}, "whole frames of n = 128"),
        ({"calibration": packed(np.arange(100))}, "whole frames of n = 128"),
        ({"calibration": packed(np.ones(128))}, "constant"),
        ({"calibration": packed(np.full(128, np.nan))}, "finite"),
        ({"calibration": packed(waves(1)), "prior_id": "prior_1"}, "only one of them"),
        ({"calibration": packed(waves(1)), "basis": {"kind": "dct"}}, "place of a basis"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_calibration_is_named(http, fields, words):
    reply = http.post("/v1/sensors", json={"sensing": WAVE_SENSING, **fields})
    assert reply.status_code == 422
    assert words in reply.text


def test_a_tone_that_the_calibration_lacks_is_in_the_result_and_in_its_novelty(http):
    sensor = create_sensor(http, sensing=WAVE_SENSING, calibration=packed(waves(8, start=50)))
    added = 0.7 * waves(1).std() * np.sin(2.5 * np.arange(128))
    jobs = (post_frames(http, sensor, frames_of(sensor, x)) for x in (waves(1), waves(1) + added))
    healthy, changed = (
        http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=60"}).json()["result"]["frames"][
            0
        ]
        for job in jobs
    )
    assert healthy["metrics"]["novelty"] < 0.02 < 0.1 < changed["metrics"]["novelty"]
    listed = [tone["frequency"] for tone in changed.get("tones") or changed["new_tones"]]
    assert min(abs(2 * np.pi * np.array(listed) - 2.5)) < 0.01
    assert changed["warning_codes"] == []
