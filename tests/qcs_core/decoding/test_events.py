"""What a prior has never seen: new tones, impacts and changed heartbeats."""

import numpy as np
import pytest
import pywt

from benchmarks.signals import angular_snrs
from benchmarks.zoo.cases import ones_in_columns
from qcs_core import Matrix, Problem, calibrate, encode, recover

N = 768
TIMES = np.arange(40 * N).reshape(-1, N)
RNG = np.random.default_rng(0)
MACHINE = 5 * np.sin(0.13 * TIMES) + 0.3 * np.sin(0.39 * TIMES) + RNG.normal(0, 0.01, TIMES.shape)
HEALTHY, PRIOR = MACHINE[32:38], calibrate(MACHINE[:32])
SPARSE = Matrix(ones_in_columns(RNG, 200, N, 3) * RNG.choice([-8.0, 8.0], (200, N)))
SENSORS = {
    "few bits": ({"kind": "hadamard", "rounds": 2, "seed": 2, "m": 50, "n": N}, 5, None),
    "signs": ({"kind": "rademacher", "seed": 2, "m": N, "n": N}, 1, None),
    "sparse matrix": (SPARSE.sensing, 6, SPARSE),
}
SINCE = np.arange(N) - np.linspace(50, 600, 6)[:, None].round()
IMPACTS = 15 * (SINCE >= 0) * np.exp(-abs(SINCE) / 12) * np.sin(1.3 * SINCE)


def problem_of(name):
    sensing, bits, _ = SENSORS[name]
    quantizer = {"kind": "lloyd_max", "bits": bits} if bits > 1 else {"kind": "sign"}
    return Problem(sensing=sensing, quantizer=quantizer)


def each_alone(name, signals, prior):
    problem, matrix = problem_of(name), SENSORS[name][2]
    sent = encode(problem, signals, matrix=matrix, normalize=True)
    return [recover(problem, [frame], matrix=matrix, prior=prior).frames[0] for frame in sent]


def share_back(frames, healthy, added):
    return np.sum(([frame.signal for frame in frames] - healthy) * added) / np.sum(added**2)


def novelties(frames):
    return np.array([frame.metrics.novelty for frame in frames])


@pytest.mark.parametrize("share", [0.5, 0.1])
@pytest.mark.parametrize("name", SENSORS)
def test_a_new_tone_comes_back_is_listed_and_counts_as_novelty(name, share):
    steps = np.linspace(0.6, 2.9, 6)[:, None]
    added = 5 * share * np.sin(steps * np.arange(N))
    frames = each_alone(name, HEALTHY + added, PRIOR)
    assert share_back(frames, HEALTHY, added) == pytest.approx(1, abs=0.1)
    assert novelties(frames) == pytest.approx(share**2 / (1 + share**2), rel=0.35)
    for frame, [step] in zip(frames, steps, strict=True):
        listed = [2 * np.pi * tone.frequency for tone in frame.tones or frame.new_tones]
        assert np.abs(listed - step).min() < 0.002


@pytest.mark.parametrize("name", SENSORS)
def test_an_impact_comes_back_no_less_than_with_no_prior(name):
    ours, plain = (each_alone(name, HEALTHY + IMPACTS, prior) for prior in (PRIOR, None))
    assert share_back(ours, HEALTHY, IMPACTS) > max(share_back(plain, HEALTHY, IMPACTS) - 0.01, 0.8)
    assert np.sum(novelties(ours) > novelties(each_alone(name, HEALTHY, PRIOR)).max()) >= 5


@pytest.mark.parametrize("name", ["few bits", "signs"])
def test_a_healthy_frame_holds_nothing_new(name):
    frames = each_alone(name, HEALTHY, PRIOR)
    assert not any(frame.new_tones or frame.warnings for frame in frames)
    assert novelties(frames).max() < 0.002


def test_without_a_prior_there_is_no_novelty():
    assert each_alone("signs", HEALTHY[:1], None)[0].metrics.novelty is None


@pytest.mark.parametrize("name", ["few bits", "signs"])
def test_a_learning_sensor_takes_up_a_tone_that_stays(name):
    problem, prior, frames = problem_of(name), PRIOR, []
    added = 0.5 * np.sin(1.9 * TIMES)
    for frame in encode(problem, np.vstack([MACHINE + added] * 2)[:64], normalize=True):
        result = recover(problem, [frame], prior=prior, adapt=True)
        prior, frames = result.prior, frames + result.frames
    assert share_back(frames[:24], MACHINE[:24], added[:24]) > 0.8
    assert share_back(frames[48:], MACHINE[8:24], added[8:24]) > 0.85
    assert np.median(novelties(frames[48:])) < novelties(frames)[0] / 5


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_few_measurements_do_not_spoil_a_prior_that_is_built_anew(seed):
    n, rng = 1024, np.random.default_rng(seed)
    phases = np.cumsum(0.21 + 2e-4 * np.sin(np.arange(56 * n) / 900))
    hum = np.sin(phases[:, None] * [1, 2, 3]) @ [1, 0.3, 0.1] + rng.normal(0, 0.005, 56 * n)
    prior, healthy = calibrate(hum[: 16 * n], n=n), hum[16 * n :].reshape(-1, n)
    added, frames = 0.1 * np.sin(1.41 * np.arange(40 * n)).reshape(-1, n), []
    sensing = {"kind": "hadamard", "rounds": 2, "seed": seed, "m": 54, "n": n}
    problem = Problem(sensing=sensing, quantizer={"kind": "lloyd_max", "bits": 5})
    for frame in encode(problem, healthy + added, normalize=True):
        result = recover(problem, [frame], prior=prior, adapt=True)
        prior, frames = result.prior, frames + result.frames
    for eight in np.split(np.arange(40), 5):
        assert share_back([frames[k] for k in eight], healthy[eight], added[eight]) > 0.55


def test_a_learning_sensor_remembers_nothing_of_a_wrong_seed():
    wrong = Problem(sensing={"kind": "rademacher", "seed": 3, "m": N, "n": N})
    result = recover(problem_of("signs"), encode(wrong, HEALTHY[:1]), prior=PRIOR, adapt=True)
    assert result.frames[0].warning_codes[0] == "unrelated"
    assert result.prior is PRIOR


def heartbeats(rng, p_wave):
    """Beats of three bumps, at an uneven rate."""
    peaks, times = np.cumsum(rng.uniform(230, 300, 130)), np.arange(40 * N)[:, None]
    waves = [(p_wave, -55, 9), (1, 0, 3.5), (0.25, 80, 16)]
    bumps = (size * np.exp(-(((times - peaks - at) / wide) ** 2) / 2) for size, at, wide in waves)
    return sum(bumps).sum(axis=1).reshape(-1, N) + rng.normal(0, 0.005, (40, N))


def test_a_wave_that_a_heartbeat_lacks_is_not_painted_in():
    healthy, changed = (heartbeats(np.random.default_rng(1), size) for size in (0.15, 0))
    prior = calibrate(healthy[:32])
    usual, frames = (each_alone("signs", own[32:], prior) for own in (healthy, changed))
    assert share_back(frames, healthy[32:], (changed - healthy)[32:]) > 0.95
    assert np.sum(novelties(frames) > novelties(usual).max()) >= 7


@pytest.mark.parametrize("name", ["signs", "sparse matrix"])
def test_hum_on_a_heartbeat_comes_back_beside_it(name):
    healthy = heartbeats(np.random.default_rng(1), 0.15)
    hum = 0.1 * np.sin(1.05 * TIMES[:3])
    frames = each_alone(name, healthy[32:35] + hum, calibrate(healthy[:32]))
    assert share_back(frames, healthy[32:35], hum) > 0.9


def test_a_signal_of_another_kind_is_decoded_as_if_there_were_no_prior():
    ecg = pywt.data.ecg()[None, :N].astype(float)
    ours, plain = (each_alone("signs", ecg, prior)[0] for prior in (PRIOR, None))
    snrs = [angular_snrs(ecg - ecg.mean(), own.signal - ecg.mean()) for own in (ours, plain)]
    assert snrs[0] > snrs[1] - 0.5
    assert ours.metrics.novelty > 0.5
