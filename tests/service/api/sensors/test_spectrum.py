"""A sensor's spectrum, over the frames of a stretch."""

import numpy as np
import pytest

from qcs_core import write_frames
from tests.support.history import RATE, N, at, on_both_sites
from tests.support.sensors import create_sensor, frames_of, waves

# Twice as many floats as samples, so that the history holds what was sent. A frame lasts a second.
EXACT = {
    "sensing": {"kind": "hadamard", "seed": 1, "m": 64, "n": 32},
    "quantizer": {"kind": "none"},
    "basis": {"kind": "dct"},
    "sample_rate": 32,
}


@pytest.fixture
def site(shared_site):
    return shared_site


def spectrum(site, sensor, **params):
    reply = site.http.get(f"/v1/sensors/{sensor['id']}/spectrum", params=params)
    assert reply.is_success, reply.text
    return reply.json()


def counts(answer):
    return [answer[f"frames{kind}"] for kind in ("", "_left_out", "_doubtful", "_skipped")]


def peak(answer, channel=0, above=0):
    amplitudes = np.array(answer["channels"][channel]["amplitudes"], float)
    place = np.nanargmax(amplitudes * (np.array(answer["frequencies"]) > above))
    return answer["frequencies"][place], amplitudes[place]


def tone(seconds, frequency, amplitude, rate=32):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(seconds * rate) / rate)


def near(frequency, amplitude):
    return pytest.approx(frequency, abs=0.13), pytest.approx(amplitude, rel=0.02)


@on_both_sites
def test_tones_read_in_their_channels_units_across_versions(site):
    channels = [{"name": "x", "unit": "g", "gain": 0.01, "offset": 7}, {"name": "y"}]
    sensor = site.sensor(**EXACT, channels=channels)
    samples = np.column_stack([tone(4, 5.4, 300), tone(4, 11, 2)])
    site.post(sensor, [write_frames(sensor, samples)], 0)
    site.work()
    faster = {"sample_rate": 128, "sensing": {"m": 128, "n": 64}}
    sensor = site.patch(sensor, faster | {"channels": [{"name": "z"}, *channels[:1]]})
    samples = np.column_stack([tone(4, 50, 9, 128), tone(4, 5.4, 300, 128) + tone(4, 40, 50, 128)])
    site.post(sensor, [write_frames(sensor, samples)], 4)
    site.work()

    whole, early = spectrum(site, sensor), spectrum(site, sensor, end=at(4), channel="y,x")

    about = [(own["name"], own["unit"], own["frames"]) for own in whole["channels"]]
    assert about == [("z", None, 8), ("x", "g", 12), ("y", None, 4)]
    assert (counts(whole), whole["scale"]) == ([12, 0, 0, 0], "absolute")
    assert [peak(whole, 0), peak(whole, 1), peak(whole, 2)] == [
        near(50, 9),
        near(5.4, 3),
        near(11, 2),
    ]
    assert peak(whole, 1, above=16) == near(40, 0.5)
    unknown = [amplitude is None for amplitude in whole["channels"][2]["amplitudes"]]
    assert unknown == [frequency > 16 for frequency in whole["frequencies"]]
    assert [peak(early, 0), peak(early, 1)] == [near(11, 2), near(5.4, 3)]
    assert early["frequencies"] == [k / 4 for k in range(65)]


@on_both_sites
def test_gaps_and_doubtful_frames_are_left_out_and_counted(site):
    sensor = site.sensor()
    other = sensor | {"sensing": sensor["sensing"] | {"seed": 99}}
    good, loud = frames_of(sensor, waves(10)), frames_of(other, 1e3 * waves(10))
    for frames in (good[:3], loud[3:5], good[6:8], loud[8:]):
        site.post(sensor, frames, 0 if frames[0] == good[0] else None)
        site.work()

    answer = spectrum(site, sensor)

    assert counts(answer) == [5, 5, 4, 0]
    # The wave's norm is 1, and its harmonics fall as 1/k.
    amplitude = (2 / N / sum(k**-2 for k in range(1, 5))) ** 0.5
    assert peak(answer) == (pytest.approx(RATE / 23.3, abs=0.1), pytest.approx(amplitude, rel=0.1))
    nothing = spectrum(site, sensor, start=at(6), end=at(12))
    assert counts(nothing) == [0, 3, 2, 0]
    assert (nothing["frequencies"], nothing["channels"][0]["amplitudes"]) == ([], [])


@on_both_sites
def test_any_stretch_takes_its_whole_frames_and_no_others(site, monkeypatch):
    monkeypatch.setattr("workers.database.history.whole_frames._RUNS_AT_ONCE", 3)
    monkeypatch.setattr("workers.database.history.whole_frames.PART_VALUES", 4 * 32)
    rng, sensor = np.random.default_rng(22), site.sensor(**EXACT, header=["mean", "norm"])
    seconds = np.cumsum(rng.choice([1, 1, 2, 1.5, 2.5], 24))  # a half starts another run
    amplitudes = rng.uniform(1, 9, len(seconds))
    for second, amplitude in zip(seconds.tolist(), amplitudes, strict=True):
        site.post(sensor, [write_frames(sensor, tone(1, 8, amplitude))], second)
    site.work()

    for start, end in [(0, 99), *np.sort(rng.integers(-8, 170, (15, 2)) / 4).tolist()]:
        answer = spectrum(site, sensor, start=at(start), end=at(end))

        inside = (seconds >= start) & (seconds + 1 <= end)
        used, left_out, *others = counts(answer)
        assert (used, others) == (inside.sum(), [0, 0])
        if used:
            # A gap at either end counts only if the numbers of a run say that frames are missing.
            room = min(end, seconds[-1] + 1) - max(start, seconds[0])
            assert np.ptp(seconds[inside]) + 0.5 <= used + left_out <= room + 0.5
            assert peak(answer) == near(8, np.mean(amplitudes[inside] ** 2) ** 0.5)
    every = counts(spectrum(site, sensor))
    assert counts(spectrum(site, sensor, max_frames=10**30)) == every
    for most in (7, 12, 23):
        some = counts(spectrum(site, sensor, max_frames=most))
        assert most / 2 < some[0] <= most
        assert sum(some) == sum(every)


def test_a_sample_of_the_frames_spans_the_time_and_keeps_in_step_with_no_cycle(site, monkeypatch):
    sensor = site.sensor(**EXACT)
    frames = [tone(1, 4 if k % 2 else 8, 2) + tone(1, 12, 2 * (k >= 48)) for k in range(96)]
    site.post(sensor, [write_frames(sensor, np.array(frames))], 0)
    site.work()
    monkeypatch.setattr("service.api.signal.routes.MAX_VALUES", 24 * 32)

    answer = spectrum(site, sensor)

    assert counts(answer) == [24, 0, 0, 72]
    amplitudes = dict(zip(answer["frequencies"], answer["channels"][0]["amplitudes"], strict=True))
    assert [amplitudes[hz] for hz in (4, 8, 12)] == pytest.approx([2**0.5] * 3, rel=0.15)


def test_a_frame_that_overlaps_another_counts_once(site):
    sensor = site.sensor(**EXACT)
    site.post(sensor, [write_frames(sensor, tone(3, 8, 2))], 0)
    site.post(sensor, [write_frames(sensor, tone(1, 5, 99), counters=[700])], 1)
    site.work()
    assert site.counts(sensor)[3] == 1
    answer = spectrum(site, sensor)
    assert (counts(answer), peak(answer)) == ([3, 1, 0, 0], near(8, 2))


def test_it_says_when_amplitudes_are_unknown(site):
    sensor = site.sensor(header=["counter"])
    assert counts(spectrum(site, sensor)) == [0, 0, 0, 0]
    site.post(sensor, frames_of(sensor, waves(1)), 0)
    site.work()
    assert spectrum(site, sensor)["scale"] == "unit_norm"


def test_mistakes_are_named(site):
    url = f"/v1/sensors/{site.sensor()['id']}/spectrum"
    for params in [{"channel": "z"}, {"start": at(5), "end": at(4)}, {"max_frames": 0}]:
        [error] = site.http.get(url, params=params).json()["errors"]
        assert error["parameter"] == list(params)[-1]
    plain = site.http.get(f"/v1/sensors/{create_sensor(site.http)['id']}/spectrum")
    assert (plain.status_code, "sample_rate" in plain.json()["detail"]) == (409, True)
