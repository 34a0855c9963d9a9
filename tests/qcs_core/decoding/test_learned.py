"""The learned prior: from the bits, from a calibration, and carried on from frame to frame."""

import numpy as np
import pytest
import pywt

from benchmarks.signals import normalised, recordings, snrs, sparse_signals
from qcs_core import InputError, Prior, Problem, calibrate, encode, recover, score
from qcs_core.frames.measurements import Measurements
from qcs_core.online_learning import recover_in_turn
from qcs_core.operators import synthesis
from qcs_core.recovery import recover_jobs
from qcs_core.sensing import Gaussian, Hadamard

PROBLEM = Problem(sensing=Gaussian(seed=7, m=512, n=512))
ECG = normalised(pywt.data.ecg().reshape(2, 512).astype(float))
TIME = np.arange(24 * 512).reshape(24, 512)
HUM = normalised(np.sin(0.7853 * TIME) + 0.1 * np.sin(3 * 0.7853 * TIME))
KNOCKS = normalised(np.exp(-(TIME % 147.3) / 15) * np.sin(1.7 * (TIME % 147.3)))


def decode(signals, problem=PROBLEM, **options):
    return recover(problem, encode(problem, signals), **options)


def snr(signals, problem=PROBLEM, **options):
    return snrs([decode(signals, problem, **options)], signals).mean()


def test_an_ecg_is_learned_from_its_own_bits():
    result, sparse = decode(ECG), Problem(sensing=PROBLEM.sensing, basis={"kind": "wavelet"})
    assert (result.chosen.basis.kind, result.basis.kind) == ("learned", "wavelet")
    assert snrs([result], ECG).mean() > snr(ECG, sparse) + 4
    frame = result.frames[0]
    coefficients = synthesis(result.basis, 512).adjoint(frame.signal[None])[0]
    np.testing.assert_allclose(frame.coefficients, coefficients[frame.support], atol=1e-5)
    assert 10 < len(frame.support) < 100
    assert np.linalg.norm(frame.coefficients) > 0.97


@pytest.mark.parametrize(
    ("name", "in_one_job", "alone"),
    # The best QIHT gets 9.1, 2.7 and 7.7 dB.
    [("Membrane potential", 17.5, 16.8), ("EEG", 6.2, 6.1), ("Photograph, row by row", 13.0, 12.8)],
)
def test_real_recordings_are_far_ahead_of_qiht(name, in_one_job, alone):
    first_half, frames = recordings(None)[name]
    together = snr(signals := frames[:16])
    assert together > in_one_job
    assert snr(signals, prior=calibrate(first_half)) > in_one_job - 0.3
    assert np.mean([snr(signal[None]) for signal in signals[:4]]) > alone


def test_tones_that_differ_from_frame_to_frame_are_followed():
    tones = normalised(np.sin(np.random.default_rng(0).uniform(0.1, 3, (24, 1)) * TIME))
    assert snr(tones) > 28


def test_an_image_gains_from_two_dimensional_windows():
    image = normalised(pywt.data.camera().reshape(64, 8, 64, 8).mean(axis=(1, 3)).reshape(1, -1))
    wavelets, auto = (
        Problem(sensing=Hadamard(seed=1, m=4096, n=4096), basis={"kind": kind, "shape": (64, 64)})
        for kind in ("wavelet", "auto")
    )
    assert snr(image, auto) > snr(image, wavelets) + 3


def test_a_job_does_not_depend_on_its_neighbours():
    signals = [ECG[:1], sparse_signals(10, 512, 5), HUM[:9], sparse_signals(1, 512, 5), ECG]
    jobs = [Measurements.from_frames(PROBLEM, encode(PROBLEM, job)) for job in signals]
    seen = []
    for job, shared in zip(jobs, recover_jobs(PROBLEM, jobs, progress=seen.append), strict=True):
        alone = recover(PROBLEM, job)
        assert shared.chosen == alone.chosen
        for one, other in zip(shared.frames, alone.frames, strict=True):
            np.testing.assert_allclose(one.signal, other.signal, atol=2e-3)
    assert np.diff(seen).min() > -1e-9
    assert 0.8 < seen[-1] <= 1


@pytest.mark.parametrize("basis", ["auto", "learned"])
def test_nonsense_that_repeats_in_every_frame_is_not_learned_by_heart(basis):
    wrong = Problem(sensing=Gaussian(seed=8, m=512, n=512), basis={"kind": basis})
    result = recover(wrong, encode(PROBLEM, HUM))
    assert result.prior is None
    assert all("Check the seed" in frame.warnings[0] for frame in result.frames)


def test_a_calibration_serves_at_any_offset_amplitude_and_length():
    prior, frames = calibrate(1e6 + 40 * KNOCKS[:16].ravel()), KNOCKS[16:]
    assert snr(frames, prior=prior) > snr(frames[:1]) + 5
    assert snr(frames + 0.05, prior=prior) > 20
    assert snr(frames[:, :100], Problem(sensing=Gaussian(seed=1, m=100, n=100)), prior=prior) > 12
    assert decode(frames, prior=prior).prior is None


def test_a_prior_survives_storage():
    prior = decode(ECG).prior
    first, second = (
        decode(ECG, prior=p).frames[0] for p in (prior, Prior.from_bytes(prior.to_bytes()))
    )
    np.testing.assert_array_equal(first.signal, second.signal)
    with pytest.raises(InputError, match="not a stored prior"):
        Prior.from_bytes(prior.to_bytes()[:-40])


def test_an_adapting_prior_improves_and_follows_a_change():
    prior, scores = None, []
    for signal in [*KNOCKS[:16], *HUM[:3]]:
        result = decode(signal, prior=prior, adapt=True)
        prior = result.prior
        scores.append(snrs([result], signal[None])[0])
    assert np.mean(scores[12:16]) > scores[0] + 3
    assert scores[-1] > 20


def test_jobs_in_turn_share_batches_and_end_as_they_would_one_by_one():
    prior = decode(KNOCKS, adapt=True).prior
    signals = np.concatenate([KNOCKS[::-1][:14], HUM[:3]])
    jobs = [Measurements.from_frames(PROBLEM, encode(PROBLEM, signal)) for signal in signals]

    together = recover_in_turn(PROBLEM, jobs, prior=prior)

    refits = 0
    for job, result in zip(jobs, together, strict=True):
        alone = recover(PROBLEM, job, prior=prior, adapt=True)
        assert score(result.frames[0].signal, alone.frames[0].signal).snr_db > 40
        assert (result.prior.age, result.prior.unlearned) == (
            alone.prior.age,
            alone.prior.unlearned,
        )
        refits, prior = refits + (alone.prior.mixtures is not prior.mixtures), result.prior
    assert 2 <= refits <= 6
    assert len({result.frames[0].metrics.solve_seconds for result in together}) < 12


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ({"basis": {"kind": "dct"}}, "takes the place of a basis"),
        ({"basis": {"kind": "auto", "shape": (16, 32)}}, "signals, not images"),
        ({"sensing": Gaussian(seed=1, m=9, n=9)}, "at least"),
    ],
)
def test_a_prior_that_cannot_serve_is_refused(rest, words):
    with pytest.raises(InputError, match=words):
        Problem(**{"sensing": PROBLEM.sensing} | rest).check(calibrate(ECG))


@pytest.mark.parametrize(
    ("samples", "words"),
    [(np.ones(600), "constant"), ([1, 2], "at least"), ([np.inf] * 99, "finite")],
)
def test_a_useless_calibration_is_refused(samples, words):
    with pytest.raises(InputError, match=words):
        calibrate(samples)
