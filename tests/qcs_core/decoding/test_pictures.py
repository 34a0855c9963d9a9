"""Pictures, volumes and long frames, under matrices of which only the products are used."""

from importlib.resources import files

import numpy as np
import pytest
import pywt
import scipy.fft
import scipy.ndimage
import scipy.signal

from benchmarks.instruments import pictures
from benchmarks.instruments.scenes import flat_target
from qcs_core import InputError, Matrix, Problem, Result, encode, recover
from qcs_core.decoding.priors.pictures import network
from qcs_core.operators import seeded_matrix
from tests.support.pictures import camera, decoded, snr, transform

PICTURE = camera(64)
VARIED = transform("walsh", "variable_density", 0.3, (64, 64))


@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize(
    "sampling",
    [
        ("walsh", "coarsest", 0.25),
        ("walsh", "variable_density", 0.2),
        ("fourier", "variable_density", 0.25),
        ("identity", "random", 0.3),
    ],
)
def test_a_photograph_beats_total_variation_and_knows_its_error(sampling, noise):
    case = pictures.transformed(camera(128), sampling, np.random.default_rng(0), noise)
    outcome = pictures.compare(case)
    assert outcome.lead > 0.5
    assert abs(outcome.too_hopeful) < 5
    assert not outcome.warned


@pytest.mark.parametrize("seed", range(3))
def test_coarse_patterns_that_were_not_measured_are_filled_in_and_counted_as_error(seed):
    case = pictures.transformed(PICTURE, ("walsh", "random", 0.25), np.random.default_rng(seed))
    outcome = pictures.compare(case)
    assert outcome.lead > 0
    assert outcome.warned or outcome.too_hopeful < 4


@pytest.mark.parametrize("is_uploaded", [True, False])
def test_a_flat_target_comes_back_exactly(is_uploaded):
    rng = np.random.default_rng(0)
    target, matrix = flat_target(32, rng), Matrix(rng.integers(0, 2, (400, 1024)))
    sensing = (
        matrix.sensing if is_uploaded else transform("fourier", "variable_density", 0.2, (32, 32))
    )
    basis = {"kind": "auto", "shape": (32, 32)}
    result = decoded(target, sensing, matrix=matrix if is_uploaded else None, basis=basis)
    assert result.model == "total_variation"
    assert snr(result.image, target) > 40


def test_a_large_upload_does_as_well_as_the_transform_that_it_writes_out():
    sensing = transform("walsh", "zigzag", 0.25, (64, 64), entries="on_off")
    matrix = Matrix(seeded_matrix(Problem(sensing=sensing).sensing))
    uploaded = decoded(
        PICTURE, matrix.sensing, matrix=matrix, basis={"kind": "auto", "shape": (64, 64)}
    )
    assert (uploaded.solver, uploaded.model) == ("admm", "natural_images")
    assert snr(uploaded.image, PICTURE) > snr(decoded(PICTURE, sensing).image, PICTURE) - 0.2


@pytest.mark.parametrize(
    ("quantizer", "least"), [({"kind": "sign"}, 13), ({"kind": "lloyd_max", "bits": 3}, 21)]
)
def test_scrambled_patterns_serve_with_coarse_codes(quantizer, least):
    permutation = np.random.default_rng(0).permutation(4096)
    sensing = transform("hadamard", "random", 1, (64, 64), permutation=permutation)
    result = decoded(PICTURE, sensing, quantizer=quantizer, normalize=True)
    assert snr(result.image - PICTURE.mean(), PICTURE - PICTURE.mean()) > least


@pytest.mark.parametrize("quantizer", [{"kind": "sign"}, {"kind": "lloyd_max", "bits": 4}])
def test_coarse_patterns_in_open_cells_are_not_trusted(quantizer):
    result = decoded(PICTURE, VARIED, quantizer=quantizer, normalize=True)
    [frame], true = result.frames, snr(result.image - PICTURE.mean(), PICTURE - PICTURE.mean())
    assert true > 1
    assert frame.warnings
    assert frame.metrics.estimated_snr_db < true + 4


def test_rows_in_the_wrong_order_warn():
    frames = encode(Problem(sensing=VARIED, quantizer={"kind": "none"}), PICTURE)
    wrong = Problem(sensing=VARIED | {"order": "cake_cutting"}, quantizer={"kind": "none"})
    assert recover(wrong, frames).frames[0].warnings


def test_exact_readings_of_every_row_overrule_the_model():
    result = decoded(PICTURE, transform("walsh", "zigzag", 1, (64, 64)))
    assert snr(result.image, PICTURE) > 100


def test_lost_readings_are_left_out():
    problem = Problem(sensing=VARIED, quantizer={"kind": "none"})
    [frame] = encode(problem, PICTURE)
    values, lost = np.array(frame.values), list(range(600, 1200, 3))
    values[lost] = 1e6
    damaged = frame.model_copy(update={"values": values.tolist(), "lost": lost})
    assert snr(recover(problem, [damaged]).image, PICTURE) > 22


@pytest.mark.parametrize("normalize", [False, True])
def test_nonnegative_helps_a_picture_on_black(normalize):
    picture, solver = np.maximum(PICTURE - 0.55, 0), {"name": "auto", "nonnegative": True}
    sensing = transform("cosine", "variable_density", 0.15, (64, 64))
    free, bounded = (
        decoded(picture, sensing, normalize=normalize, **own).image
        for own in ({}, {"solver": solver})
    )
    assert bounded.min() >= 0
    assert snr(bounded, picture) > snr(free, picture)


@pytest.mark.parametrize("kind", ["stars", "cosines", "long spikes", "long tones"])
def test_a_sparse_frame_is_still_exact(kind):
    rng, shape = np.random.default_rng(0), (2**14,) if "long" in kind else (128, 128)
    signal = rng.uniform(1, 2, shape) * (rng.random(shape) < 0.004)
    signal = scipy.fft.idctn(signal, norm="ortho") if kind == "cosines" else signal
    signal = (
        np.cos(np.arange(2**14)[:, None] * [0.3, 1.234]) @ [1, 0.5] if "tones" in kind else signal
    )
    sampled = "fourier" if kind in ("stars", "long spikes") else "identity"
    [frame] = decoded(signal, transform(sampled, "random", 0.15, shape)).frames
    assert snr(frame.signal, signal) > 80
    assert not frame.warnings
    assert frame.hardware is None


def test_stars_through_a_coarse_quantizer_go_on_to_the_full_covariance():
    rng = np.random.default_rng(0)
    stars = rng.uniform(1, 2, (32, 32)) * (rng.random((32, 32)) < 0.008)
    quantizer = {"kind": "lloyd_max", "bits": 5, "sigma": np.linalg.norm(stars)}
    result = decoded(stars, transform("walsh", "zigzag", 1, (32, 32)), quantizer=quantizer)
    assert snr(result.image, stars) > 38


def test_a_long_real_signal_learns_its_own_windows():
    times = np.cumsum(1 + 0.2 * np.sin(np.arange(2**14) ** 1.3 / 9000))
    ecg = np.interp(times, np.arange(1024), pywt.data.ecg(), period=1024)
    sensing = transform("walsh", "variable_density", 0.3, ecg.shape)
    result, in_wavelets = decoded(ecg, sensing), decoded(ecg, sensing, basis={"kind": "wavelet"})
    assert result.model == "windows"
    assert snr(result.frames[0].signal, ecg) > snr(in_wavelets.frames[0].signal, ecg) + 3


def test_a_volume_keeps_its_shape():
    volume = np.array([np.roll(camera(32), shift, 1) for shift in range(4)])
    result = decoded(volume, transform("fourier", "variable_density", 0.2, volume.shape))
    assert result.image.shape == (4, 32, 32)
    assert snr(result.image, volume) > 21


def test_frames_are_the_bands_of_one_image_also_after_json():
    bands = np.array([PICTURE, PICTURE.T, 1 - PICTURE])
    result = Result.model_validate_json(decoded(bands, VARIED).to_json())
    assert snr(result.image, np.moveaxis(bands, 0, -1)) > 23
    assert (result.frames[1].image == result.image[..., 1]).all()
    assert (result.chosen.solver.name, result.chosen.basis.kind) == ("auto", "auto")


def test_a_signal_has_no_image():
    result = decoded(np.eye(1, 32), {"kind": "gaussian", "seed": 0, "m": 16, "n": 32})
    with pytest.raises(InputError, match="no picture"):
        _ = result.image


def test_progress_rises_often_and_can_cancel():
    problem, shares = Problem(sensing=VARIED, quantizer={"kind": "none"}), []
    frames = encode(problem, PICTURE)
    recover(problem, frames, progress=shares.append)
    assert shares == sorted(shares)
    assert len(set(shares)) > 30
    assert 0.5 < shares[-1] <= 1
    with pytest.raises(ZeroDivisionError):
        recover(problem, frames, progress=lambda done: 1 / (done < 0.3))


def test_the_built_in_prior_is_small_and_denoises_at_any_size_scale_and_offset():
    assert len((files("qcs_core.decoding.priors.pictures") / "natural.npz").read_bytes()) < 10**6
    clean = camera(512)[:301, :270]
    noisy = (clean + np.random.default_rng(0).normal(0, 0.1, clean.shape)).astype(np.float32)
    denoise = network.NaturalImage()
    assert min(snr(denoise(noisy, 0.1), clean) for _ in range(8)) > snr(noisy, clean) + 9
    scaled = network.NaturalImage()(50 * noisy - 7, 5.0)
    assert np.allclose((scaled + 7) / 50, network.NaturalImage()(noisy, 0.1), atol=1e-3)


def test_a_layer_is_a_convolution():
    with (files("qcs_core.decoding.priors.pictures") / "natural.npz").open("rb") as file:
        weights = np.load(file)["last"].astype(float)
    x = np.random.default_rng(0).normal(size=(9, 7, 32)).astype(np.float32)
    padded = np.pad(x, [(1, 1), (1, 1), (0, 0)])
    expected = [scipy.signal.correlate(padded, own.transpose(1, 2, 0), "valid") for own in weights]
    assert np.allclose(network._layer(x, "last"), np.dstack(expected), atol=1e-4)
