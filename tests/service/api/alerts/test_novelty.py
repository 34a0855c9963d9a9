"""Frames that stay novel, and the list by novelty."""

import io

import numpy as np
import pytest

from tests.support.history import N
from tests.support.sensors import frames_of, waves


@pytest.fixture
def prior_id(shared_site):
    recording = io.BytesIO()
    np.save(recording, waves(64).ravel())
    reply = shared_site.http.post("/v1/priors", params={"n": N}, content=recording.getvalue())
    return reply.json()["id"]


def with_tone(shares):
    """A frame for each share of its power that a new tone has."""
    shares = np.array(shares)[:, None]
    tone = np.sqrt(2 / N) * np.sin(1.9 * np.arange(len(shares) * N)).reshape(-1, N)
    return np.sqrt(1 - shares) * waves(len(shares)) + np.sqrt(shares) * tone


def test_a_tone_that_stays_is_one_alert_and_one_that_passes_is_none(shared_site, prior_id):
    site, sensing = shared_site, {"kind": "gaussian", "seed": 3, "m": 3 * N, "n": N}
    sensor = site.sensor(prior_id=prior_id, sensing=sensing)
    shares = [0] * 10 + [0.2] * 3 + [0] * 2 + [0.03] * 8 + [0] * 12
    frames, found = frames_of(sensor, with_tone(shares)), []
    for part in (frames[:15], frames[15:23], frames[23:]):
        site.post(sensor, part)
        site.work()
        events = site.http.get(f"/v1/sensors/{sensor['id']}/alerts").json()["items"]
        found.append([(event["kind"], event["status"]) for event in events])

    began = ("novelty", "began")
    assert found == [[], [began], [("novelty", "ended"), began]]
    assert events[1]["value"] == pytest.approx(0.03, rel=0.5)
    assert site.health(sensor)["novelty"] < 0.005


def test_sensors_are_listed_by_novelty_in_pages_and_a_wrong_seed_has_none(shared_site, prior_id):
    site, tags = shared_site, {"listed": "yes"}
    shares = {"slight": 0.1, "none": 0, "great": 0.4, "twin": 0.4}
    for name, share in shares.items():
        sensor = site.sensor(id=name, prior_id=prior_id, tags=tags)
        site.post(sensor, frames_of(sensor, with_tone([share] * 4)))
    wrong = site.sensor(id="wrong", prior_id=prior_id, tags=tags)
    site.post(wrong, frames_of(wrong | {"sensing": wrong["sensing"] | {"seed": 9}}, waves(4)))
    site.sensor(id="idle", tags=tags)
    site.work()
    site.patch({"id": "slight"}, {"name": "renamed"})

    def listed(**query):
        ids, query = [], query | {"sort": "novelty", "tag": "listed"}
        while query.get("cursor", "") is not None:
            page = site.http.get("/v1/sensors", params=query).json()
            ids, query["cursor"] = ids + [each["id"] for each in page["items"]], page["next_cursor"]
        return ids

    for limit in (1, 3, 4, 50):
        assert listed(limit=limit) == ["twin", "great", "slight", "none", "idle", "wrong"]
    assert listed(state=["new", "wrong_seed"]) == ["idle", "wrong"]

    great = site.patch({"id": "great"}, {"prior_id": None})
    site.post(great, frames_of(great, waves(1), counter=4))
    site.work()
    assert (site.health(great)["novelty"], site.health(great)["active_alerts"]) == (None, [])
    assert listed() == ["twin", "slight", "none", "idle", "wrong", "great"]
