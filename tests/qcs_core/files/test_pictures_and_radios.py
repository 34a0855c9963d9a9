import io
import json
import struct
import tarfile
import zlib

import numpy as np
import pytest
import tifffile
from scipy.io import savemat

from qcs_core import InputError
from qcs_core.files import read_matrix, read_measurements, read_recording
from qcs_core.files.reading import read_colours, read_patterns

RNG = np.random.default_rng(0)
DEEP = RNG.integers(0, 2**16, (5, 7, 4)).astype(np.uint16)
IQ = np.array([1 + 2j, 3 + 4j, 50 + 6j, 7 + 0j])


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def png(pixels):
    def chunk(kind, body):
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    height, width, bands = pixels.shape
    head = struct.pack(">IIBBBBB", width, height, 16, {1: 0, 2: 4, 3: 2, 4: 6}[bands], 0, 0, 0)
    lines = zlib.compress(b"".join(b"\0" + line.astype(">u2").tobytes() for line in pixels))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", head) + chunk(b"IDAT", lines) + chunk(b"IEND", b"")


@pytest.mark.parametrize(
    "write",
    [
        png,
        lambda own: saved(lambda f: tifffile.imwrite(f, own, photometric="rgb")),
        lambda own: saved(lambda f: tifffile.imwrite(f, own, photometric="rgb", byteorder=">")),
        lambda own: saved(
            lambda f: tifffile.imwrite(f, own, photometric="rgb", compression="zlib")
        ),
    ],
)
def test_colours_of_16_bits_keep_their_depth(write):
    colours = DEEP[..., :3]
    assert np.array_equal(read_colours(write(colours)), np.moveaxis(colours, 2, 0) / 65535)
    grey = colours @ [0.299, 0.587, 0.114] / 65535
    assert np.allclose(read_recording(write(colours)).values, grey, rtol=0, atol=1e-12)


def tiff(pixels, **options):
    return saved(lambda file: tifffile.imwrite(file, pixels, **options))


def test_a_tiff_of_12_bits_is_white_at_4095():
    # Three bytes hold two pixels: 0x000 and 0xFFF, then 0x800 and 0x123.
    file = io.BytesIO(tiff(np.uint8([[0x00, 0x0F, 0xFF], [0x80, 0x01, 0x23]]), metadata=None))
    with tifffile.TiffFile(file) as own:
        own.pages[0].tags["BitsPerSample"].overwrite(12)
        own.pages[0].tags["ImageWidth"].overwrite(2)
    assert np.allclose(read_recording(file.getvalue()).values * 4095, [[0, 4095], [0x800, 0x123]])


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_a_tiff_whose_zero_is_white(dtype, compression):
    ink = DEEP[..., 0].astype(dtype)
    data = tiff(ink, photometric="miniswhite", compression=compression)
    assert np.allclose(read_recording(data).values, 1 - ink / np.iinfo(dtype).max)


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<i4", ">i4", "<u4", "<f4", ">f4"])
def test_a_tiff_of_measured_values_keeps_them(dtype, compression):
    values = (DEEP[..., 0].astype("u4") * 65537).astype(dtype)
    assert np.array_equal(read_recording(tiff(values, compression=compression)).values, values)


def test_a_tiff_that_cannot_be_read_in_full_is_refused():
    planes = tiff(np.moveaxis(DEEP[..., :3], 2, 0), photometric="rgb", planarconfig="separate")
    for data in (planes, tiff(DEEP[..., 0] / 7)):
        with pytest.raises(InputError, match="Save it as PNG"):
            read_recording(data)


@pytest.mark.parametrize("bands", [2, 4])
def test_opacity_of_16_bits_keeps_its_depth(bands):
    pixels = np.dstack([DEEP[..., 0]] * (bands - 1) + [DEEP[..., 1]])
    expected = 1 - (1 - DEEP[..., 0] / 65535) * DEEP[..., 1] / 65535
    assert np.allclose(read_recording(png(pixels)).values, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "write",
    [
        lambda own: saved(lambda f: np.save(f, own)),
        lambda own: saved(lambda f: np.save(f, np.moveaxis(own, 0, 2))),
        lambda own: saved(
            lambda f: savemat(f, {"masks": np.moveaxis(own, 0, 2), "y": own[:, 0, 0]})
        ),
        lambda own: saved(lambda f: tifffile.imwrite(f, 255 * own, photometric="minisblack")),
    ],
)
def test_each_pattern_of_a_stack_becomes_a_row(write):
    patterns = RNG.integers(0, 2, (9, 6, 6)).astype(np.uint8)
    matrix, shape = read_patterns(write(patterns))
    assert shape == (6, 6)
    assert np.array_equal(matrix, patterns.reshape(9, 36))


@pytest.mark.parametrize("sides", [(4, 4, 4), (9, 4, 6)])
def test_a_stack_that_could_be_read_both_ways_asks(sides):
    data = saved(lambda f: np.save(f, np.ones(sides)))
    with pytest.raises(InputError, match="set `stack` to first or last"):
        read_matrix(data)
    assert read_matrix(data, stack="last").shape == (sides[2], sides[0] * sides[1])


@pytest.mark.parametrize(
    ("name", "dtype"), [("cf32_le", "<f4"), ("cf64", "<f8"), ("ci16_be", ">i2"), ("cu8", "u1")]
)
def test_bare_samples_are_read_as_the_named_type(name, dtype):
    data = IQ.view(float).astype(dtype).tobytes()
    recording = read_recording(data + b"\1", sample_type=name, allow_complex=True)
    assert np.array_equal(recording.values, IQ)
    assert "last 1 bytes" in recording.notes[0]
    assert np.array_equal(read_measurements(data, m=4, sample_type=name, allow_complex=True), [IQ])


def test_bare_samples_ask_for_their_type():
    data = RNG.normal(size=200).astype("f4").tobytes()
    with pytest.raises(InputError, match="set `sample_type`"):
        read_recording(data)
    with pytest.raises(InputError, match="such as cf32_le"):
        read_recording(data, sample_type="float")


def sigmf(**members):
    def write(file):
        with tarfile.open(fileobj=file, mode="w") as archive:
            for ending, body in members.items():
                member = tarfile.TarInfo(f"run/run.sigmf-{ending}")
                member.size = len(body)
                archive.addfile(member, io.BytesIO(body))

    return saved(write)


def test_a_sigmf_archive_tells_its_type_and_rate():
    meta = json.dumps({"global": {"core:datatype": "ci16_le", "core:sample_rate": 2e6}}).encode()
    data = IQ.view(float).astype("<i2").tobytes()
    recording = read_recording(sigmf(meta=meta, data=data), allow_complex=True)
    assert np.array_equal(recording.values, IQ)
    assert recording.sample_rate == 2e6
    with pytest.raises(InputError, match="holds no SigMF recording"):
        read_recording(sigmf(meta=meta))
    with pytest.raises(InputError, match="SigMF file is damaged"):
        read_recording(sigmf(meta=b"{", data=data))
