import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.io import savemat

from qcs_core import Problem, encode
from tests.support.pictures import camera, snr, transform

PICTURE = camera(64)
ZIGZAG = Problem(sensing=transform("walsh", "zigzag", 0.3, (64, 64)), quantizer={"kind": "none"})
SCANNER = "--transform fourier --rows mask.png -o out.npy --shaped"


def save_png(name, levels):
    Image.fromarray(np.round(255 * levels).astype(np.uint8)).save(name)


@pytest.mark.parametrize(
    "rows", ["zigzag", "rows.csv", "ones.txt --count-from 1", "places.csv", "rows.npy"]
)
def test_a_file_of_readings_becomes_a_picture(qcs, rows):
    listed = ZIGZAG.sensing.measured_rows()
    np.savetxt("readings.csv", encode(ZIGZAG, PICTURE)[0].values)
    np.savetxt("rows.csv", listed, "%d", header="row", comments="")
    np.savetxt("ones.txt", listed[None] + 1, "%d")
    np.savetxt("places.csv", np.c_[divmod(listed, 64)], "%d", ",")
    np.save("rows.npy", listed)
    outcome = qcs(f"recover readings.csv --transform walsh --shape 64x64 --rows {rows} -o out.png")
    assert "admm, natural images" in outcome.out
    assert snr(np.asarray(Image.open("out.png")) / 255, PICTURE) > 23


@pytest.mark.parametrize("is_whole", [False, True])
def test_a_scanners_centred_mask_and_spectrum(qcs, is_whole):
    sensing = Problem(sensing=transform("fourier", "variable_density", 0.3, (64, 64))).sensing
    mask = np.fft.fftshift(np.isin(np.arange(4096), sensing.measured_rows()).reshape(64, 64))
    mask[0, 0], picture = False, PICTURE * np.exp(1j * np.linspace(0, 3, 64))
    spectrum = np.fft.fftshift(np.fft.fft2(picture))
    save_png("mask.png", mask)
    np.save("k.npy", spectrum * mask if is_whole else spectrum[mask])
    assert "pass --centred" in qcs(f"recover k.npy {SCANNER}").err
    assert qcs(f"recover k.npy {SCANNER} --centred --complex").code == 0
    assert snr(np.load("out.npy"), picture) > 26


@pytest.mark.parametrize("depth", ["", "--bits 10", "--bits 6 --signed"])
def test_a_colour_picture_comes_back_as_one(qcs, depth):
    colours = np.dstack([PICTURE, PICTURE.T, 1 - PICTURE])
    save_png("photo.png", colours)
    qcs(f"encode photo.png --colour --transform walsh --rows variable-density {depth} -o job.json")
    assert "against the reference" in qcs("recover job.json -o out.tif --reference photo.png").out
    assert snr(tifffile.imread("out.tif") / 65535, colours) > 21


def test_a_permutation_and_on_off_patterns_reach_the_request(qcs):
    save_png("photo.png", PICTURE)
    permutation = np.random.default_rng(0).permutation(4096)
    savemat("order.mat", {"p": permutation + 1})
    flags = "--transform hadamard --rows random --seed 3 --m 900 --on-off --permutation order.mat"
    sensing = json.loads(qcs(f"encode photo.png {flags}").out)["sensing"]
    assert sensing["permutation"] == permutation.tolist()
    assert (sensing["entries"], sensing["seed"], sensing["m"]) == ("on_off", 3, 900)


def test_a_stack_of_patterns_gives_the_pictures_shape(qcs):
    masks, picture = np.random.default_rng(0).integers(0, 2, (16, 16, 160)), camera(16)
    savemat("run.mat", {"masks": masks, "y": np.tensordot(picture, masks)})
    qcs("recover run.mat --variable y --matrix run.mat --matrix-variable masks -o out.csv --shaped")
    assert snr(np.loadtxt("out.csv", delimiter=","), picture) > 20


@pytest.mark.parametrize(
    "name", ["run.sigmf-meta", "run.sigmf-data", "run.bin --sample-type cf32_le"]
)
def test_a_radios_samples_are_encoded(qcs, name):
    tone = np.exp(0.4j * np.arange(128)).astype(np.complex64)
    for file in ("run.bin", "run.sigmf-data"):
        tone.tofile(file)
    Path("run.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": "cf32_le"}}))
    [frame] = json.loads(qcs(f"encode {name} --reference").out)["frames"]
    assert np.allclose(frame["reference_imag"], tone.imag)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--transform walsh --shape 8x8", "needs --rows"),
        ("--transform walsh --rows zigzag", "needs the frame's --shape"),
        ("--transform walsh --rows zigzag --shape 6x6", "powers of two"),
        ("--transform walsh --rows y.csv --shape 8x8", "Expected whole numbers"),
        ("--transform walsh --rows rows.csv --shape 2x2", "--count-from 1"),
        ("--rows zigzag --seed 1 --m 4 --n 8", "it describes a --transform"),
        ("--seed 1 --m 4 --n 8 -o out.png", "needs a picture"),
    ],
)
def test_a_mistake_is_named(qcs, flags, words):
    np.savetxt("y.csv", [0.3, -1.2, 2.5, 0.7])
    np.savetxt("rows.csv", [2, 1, 4, 3], "%d")
    outcome = qcs(f"recover y.csv {flags}")
    assert outcome.code == 2
    assert words in outcome.err
