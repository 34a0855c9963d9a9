"""Binary formats of instruments and cameras, archives, and complex and sparse arrays."""

import gzip
import importlib.util
import io
import os
import zipfile

import edfio
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from qcs_core.errors import InputError
from qcs_core.files import (
    TooLargeError,
    read_channels,
    read_matrix,
    read_measurements,
    read_recording,
    write_arrays,
)

# Users never see the libraries' warnings, which go to the child process's standard error.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword in DataFrame")

X = np.sin(np.arange(200) / 5).round(3)
CSV = ("t,x\n" + "".join(f"{i / 100},{x}\n" for i, x in enumerate(X))).encode()
GREY = np.arange(48, dtype=np.uint8).reshape(6, 8) * 5


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def optional(name):
    """A library of the `formats` extra, which CI has."""
    return importlib.import_module(name) if os.environ.get("CI") else pytest.importorskip(name)


def test_a_zip_gives_its_one_table():
    beside = {"meta/device.csv": "a,1", "README.txt": "1", "__MACOSX/._a": "1", "plot.png": "1"}
    assert_array_equal(read_recording(zipped({"run/Raw Data.csv": CSV} | beside)).values, X)
    assert_array_equal(read_recording(zipped({"a.csv.gz": gzip.compress(CSV)})).values, X)


def test_a_zip_of_several_tables_asks_which():
    mat = saved(scipy.io.savemat, {"u": X, "v": -X})
    data = zipped({"Gyroscope.csv": CSV, "run.mat": mat})
    with pytest.raises(InputError, match=r"`variable` to one of: 'Gyroscope\.csv', 'run\.mat'"):
        read_recording(data)
    assert_array_equal(read_recording(data, variable="gyroscope").values, X)
    assert_array_equal(read_recording(data, variable="run.mat/v").values, -X)
    with pytest.raises(InputError, match="holds another"):
        read_recording(zipped({"inner.zip": data}))


@pytest.mark.parametrize(
    ("file", "signal"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]
)
def test_each_channel_of_an_edf_has_its_own_rate(file, signal):
    signals = [signal(X, 100, label="ECG II"), signal(X[:20], 10, label="Resp")]
    data = saved(file(signals).write)
    with pytest.raises(InputError, match="one of: 'ECG II', 'Resp'"):
        read_recording(data)
    for column, samples, rate in [("ecg ii", X, 100), (2, X[:20], 10)]:
        recording = read_recording(data, column=column)
        assert_allclose(recording.values, samples, atol=1e-4)
        assert (recording.sample_rate, recording.notes) == (rate, ())
    with pytest.raises(InputError, match="different sample rates"):
        read_channels(data, [1, 2])
    cut = read_recording(data[:-10], column=1)
    assert (len(cut.values), bool(cut.notes)) == (100, True)


def test_a_pause_in_an_edf_is_a_gap(child):
    data = saved(edfio.Edf([edfio.EdfSignal(X, 50)], annotations=()).write)
    data = data.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+9\x14\x14")
    recording = read_recording(data)
    assert (recording.gaps, recording.sample_rate) == (((150, 300),), 50)


def edf_with(**fields):
    """A file of one channel, with some fields of its header written another way."""
    signal = edfio.EdfSignal(X, 100, physical_range=(-1.5, 1.5))
    data = bytearray(saved(edfio.Edf([signal]).write))
    starts = {"date": 168, "time": 176, "duration": 244, "low": 360, "high": 368, "top": 384}
    for name, text in fields.items():
        data[starts[name] : starts[name] + 8] = text.encode().ljust(8)
    return data


@pytest.mark.parametrize(
    "fields",
    [
        {"low": "-1,5", "high": "1,5", "duration": "1,0"},
        {"top": "32767.0"},
        {"date": "3.4.21", "time": "", "high": " 1.5\0\0\0\0"},
    ],
)
def test_a_loosely_written_edf_keeps_its_scale(fields):
    recording = read_recording(edf_with(**fields))
    assert_allclose(recording.values, X, atol=1e-4)
    assert recording.sample_rate == 100


def test_an_edf_with_no_scale_is_refused():
    with pytest.raises(InputError, match="limits that are no numbers"):
        read_recording(edf_with(high="n/a"))


def streamed_flac(samples):
    """An encoder that writes to a pipe leaves the length at 0."""
    data = saved(soundfile.write, samples, 8000, format="FLAC")
    return data[:22] + bytes(4) + data[26:]


@pytest.mark.parametrize("tag", [b"", b"ID3\3\0\0\0\0\2\1" + bytes(257)], ids=["bare", "ID3"])
def test_a_flac_may_have_a_tag_and_no_length(tag):
    samples = np.tile(X / 2, 400)
    assert_allclose(read_recording(tag + streamed_flac(samples)).values, samples, atol=1e-4)


def test_flac_is_read_like_wav():
    data = saved(soundfile.write, np.c_[X, -X] / 2, 8000, format="FLAC", subtype="PCM_24")
    recording = read_recording(data, column=2)
    assert_allclose(recording.values, -X / 2, atol=1e-6)
    assert recording.sample_rate == 8000


@pytest.mark.parametrize(
    ("pixels", "options", "tolerance"),
    [
        (GREY, {"format": "JPEG", "quality": 98}, 0.02),
        (np.dstack([GREY] * 3), {"format": "JPEG", "quality": 98, "progressive": True}, 0.02),
        (GREY, {"format": "TIFF", "compression": "tiff_lzw"}, 0),
        (GREY, {"format": "TIFF", "big_tiff": True}, 0),
        (np.dstack([GREY] * 3), {"format": "TIFF"}, 0),
        (GREY.astype("<u2") * 257, {"format": "TIFF"}, 0),
        ((GREY.astype("u2") * 257).astype(">u2"), {"format": "TIFF"}, 0),
        (GREY.astype("f4") / 255, {"format": "TIFF"}, 0),
    ],
    ids=range(8),
)
def test_jpeg_and_tiff_are_grey_from_zero_to_one(pixels, options, tolerance):
    image = read_recording(saved(Image.fromarray(pixels).save, **options))
    assert image.is_image
    assert_allclose(image.values, GREY / 255, atol=tolerance + 1e-7)


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_a_photo_is_turned_upright(format):
    exif = Image.Exif()
    exif[0x0112] = 6  # the orientation of a camera that was held on its side
    data = saved(Image.fromarray(GREY).save, format=format, exif=exif)
    assert_allclose(read_recording(data).values, np.rot90(GREY, -1) / 255, atol=0.04)


def test_a_tiff_of_several_pages_asks_which():
    pages = [Image.fromarray(GREY), Image.fromarray(255 - GREY)]
    data = saved(pages[0].save, format="TIFF", save_all=True, append_images=pages[1:])
    with pytest.raises(InputError, match="2 pages"):
        read_recording(data)
    assert_allclose(read_recording(data, variable="2").values, 1 - GREY / 255)


def parquet(**columns):
    table = optional("pyarrow").table(columns)
    return saved(lambda file: optional("pyarrow.parquet").write_table(table, file))


def tdms(**channels):
    nptdms = optional("nptdms")

    def write(file):
        with nptdms.TdmsWriter(file) as writer:
            for half in (0, 1):
                writer.write_segment(
                    nptdms.ChannelObject(
                        "Run", name, np.array_split(samples, 2)[half], {"wf_increment": 0.01}
                    )
                    for name, samples in channels.items()
                )

    return saved(write)


def wfdb_files(folder):
    optional("wfdb").wrsamp(
        "100",
        fs=100,
        units=["mV", "mV"],
        sig_name=["x", "V5"],
        d_signal=np.c_[X * 1000, X].round().astype(int),
        fmt=["212", "212"],
        adc_gain=[1000, 1000],
        baseline=[0, 0],
        write_dir=str(folder),
    )
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("format", ["parquet", "tdms", "wfdb"])
def test_the_formats_of_the_extra_give_samples_and_rate(format, child, tmp_path):
    times = np.datetime64("2026-03-04T10:00") + np.arange(200) * np.timedelta64(10, "ms")
    data = {
        "parquet": lambda: parquet(at=times[::-1], site=["a"] * 200, x=X[::-1], y=X),
        "tdms": lambda: tdms(y=X[:50], x=X),
        "wfdb": lambda: zipped(wfdb_files(tmp_path)),
    }[format]()
    recording = read_recording(data, column="x")
    assert_allclose(recording.values, X)
    assert (recording.sample_rate, recording.gaps) == (100, ())


def test_a_long_parquet_table_with_a_null_is_split():
    values = [None if i == 140 else x for i, x in enumerate(X.repeat(2))]
    data = parquet(time=np.arange(400) // 2 / 100, axis=["x", "z"] * 200, value=values)
    assert read_recording(data, column="x").gaps == ((70, 1),)
    assert_array_equal(read_recording(data, column="z").values, X)


@pytest.mark.parametrize("unit", ["time32 s", "time32 ms", "time64 us"])
def test_a_parquet_time_of_day_gives_the_rate_across_midnight(unit):
    arrow, (kind, unit) = optional("pyarrow"), unit.split()
    ticks = (86_300 + 2 * np.arange(200)) % 86_400 * {"s": 1, "ms": 10**3, "us": 10**6}[unit]
    times = arrow.array(ticks.tolist(), getattr(arrow, kind)(unit))
    days = np.datetime64("2026-03-04") + (np.arange(200) >= 50).astype("m8[D]")
    recording = read_recording(parquet(day=days, at=times, x=X))
    assert_array_equal(recording.values, X)
    assert (recording.sample_rate, recording.gaps) == (0.5, ())


COUNTS = (X * 1000).round().astype("<i2")


@pytest.mark.parametrize(
    "header",
    [
        "r 1 1e+02 200\nr.dat 16 1E+03/mV 16 24 0 0 0 x",
        "r 1 100 200\nr.dat 16 1000/a.u. 16 24 0 0 0 x",
        "r 1 100 200\nr.dat 16 1000.0(24.0)/µV 16.0 0 0 0 0 x",
        "# ward 3\r\nr 1 100/1000(0) 200 09:30:00 2011\r\nr.dat\t16 1000/mV 16 24 0 0 0 x",
        "old/r 1 100\nold/r.dat 16 1000/mV 16 24 0 0 0 x",
    ],
    ids=["exponents", "a unit with dots", "points", "a bare year", "a folder"],
)
def test_a_loosely_written_wfdb_header_keeps_its_scale_zero_and_rate(header):
    optional("wfdb")
    data = zipped({"r.hea": header, "r.dat": (COUNTS + 24).tobytes()})
    recording = read_recording(data, column="x")
    assert_allclose(recording.values, X)
    assert recording.sample_rate == 100


@pytest.mark.parametrize(("rate", "gain"), [("62,5", "200"), ("5", "2,5/mV"), ("5", "2/deg C")])
def test_a_wfdb_field_that_cannot_be_read_is_not_given_a_default(rate, gain):
    optional("wfdb")
    header = f"r 1 {rate} 200\nr.dat 16 {gain} 16 24 0 0 0 x"
    with pytest.raises(InputError, match="The WFDB header"):
        read_recording(zipped({"r.hea": header, "r.dat": COUNTS.tobytes()}))


@pytest.mark.parametrize("pause", [0, 50])
def test_a_wfdb_record_in_segments_is_one_signal(pause):
    optional("wfdb")
    parts = ["layout 0", "a 100", f"~ {pause}", "b 100"] if pause else ["a 100", "b 100"]
    files = {"r.hea": "\n".join([f"r/{len(parts)} 1 100 {200 + pause}", *parts])}
    if pause:
        files["layout.hea"] = "layout 1 100 0\n~ 0 1000/mV 16 0 0 0 0 x"
    for name, counts, gain in [("a", COUNTS[:100], 1000), ("b", 2 * COUNTS[100:], 2000)]:
        files[f"{name}.hea"] = f"{name} 1 100 100\n{name}.dat 16 {gain}/mV 16 0 0 0 0 x"
        files[f"{name}.dat"] = counts.tobytes()
    recording = read_recording(zipped(files))
    assert_allclose(recording.values, X)
    assert (recording.sample_rate, recording.gaps) == (100, ((100, 50),) if pause else ())
    assert_allclose(read_recording(zipped(files), variable="b").values, X[100:])


def test_a_wfdb_record_needs_both_its_files_and_opens_no_other(tmp_path):
    header = wfdb_files(tmp_path)["100.hea"]
    with pytest.raises(InputError, match=r"one zip with its \.dat"):
        read_recording(header)
    with pytest.raises(InputError, match=r"needs the file '100\.dat'"):
        read_recording(zipped({"100.hea": header}))
    with pytest.raises(InputError):
        read_recording(zipped({"100.hea": header.replace(b"100.dat", bytes(tmp_path / "100.dat"))}))


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"PAR1\x15\x04", "Parquet"),
        (b"TDSm\x0e\0\0\0", "TDMS"),
        (b"100 2 360 650000\r\n100.dat 212 200 11 1024 995 -22131 0 MLII\r\n", "WFDB"),
    ],
    ids=range(3),
)
def test_without_the_extra_a_format_is_named_with_the_command(data, name, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=rf"{name} format.*pip install 'qcs\[formats\]'"):
        read_recording(data)


@pytest.mark.parametrize(
    "build",
    [
        lambda: zipped({"a.csv": b"0\n" * 2**21}),
        lambda: saved(Image.new("L", (2000, 2000)).save, format="JPEG"),
        lambda: saved(Image.new("1", (2000, 2000)).save, format="TIFF", compression="group4"),
        lambda: saved(soundfile.write, np.zeros(2**18), 8000, format="FLAC"),
        lambda: streamed_flac(np.zeros(2**18)),
        lambda: saved(edfio.Edf([edfio.EdfSignal(X.repeat(1000), 100)]).write),
        lambda: parquet(x=np.zeros(2**18)),
        lambda: tdms(x=np.zeros(2**18, "i1")),
    ],
    ids=["zip", "jpeg", "tiff", "flac", "streamed flac", "edf", "parquet", "tdms"],
)
def test_a_file_past_the_limit_is_refused(build):
    with pytest.raises(TooLargeError, match="1,048,576 bytes"):
        read_recording(build(), max_bytes=2**20)


Z = np.array([[1 + 2j, -0.5 - 1.25j, 3], [2j, 10.5 - 3j, -1 + 0.125j]])
COMPLEX = {
    "npy": saved(np.save, Z.astype("c8")),
    "mat": saved(scipy.io.savemat, {"Z": Z}),
    "Matrix Market": saved(scipy.io.mmwrite, Z),
    "savetxt": saved(np.savetxt, Z),
    "savetxt with commas": saved(np.savetxt, Z, delimiter=","),
    "print": str(Z).encode(),
    "repr": repr(Z.astype("c8")).encode(),
    "Python list": str(Z.tolist()).encode(),
    "writematrix": b"1+2i,-0.5-1.25i,3+0i\n0+2i,10.5-3i,-1+0.125i\n",
    "a spreadsheet": b"a;b;c\n1+2i;-0,5-1,25i;3\n2i;1,05E+01-3i;-1+1,25E-01i\n",
    "typed for MATLAB": b"[1+2i, -0.5 - 1.25i, 3; 2i, 10.5-3i, -1+0.125i]",
    "MATLAB's display": b"Z =\n\n  Columns 1 through 2\n\n   1.0000 + 2.0000i  -0.5000 - 1.2500i\n"
    b"   0.0000 + 2.0000i  10.5000 - 3.0000i\n\n  Column 3\n\n   3.0000 + 0.0000i\n"
    b"  -1.0000 + 0.1250i\n",
    "Octave": b"# name: Z\n# type: complex matrix\n# rows: 2\n# columns: 3\n"
    b" (1,2) (-0.5,-1.25) (3,0)\n (0,2) (10.5,-3) (-1,0.125)\n",
}


@pytest.mark.parametrize("way", COMPLEX)
def test_complex_numbers_are_read_only_where_they_are_welcome(way):
    data = COMPLEX[way]
    assert_array_equal(read_matrix(data, allow_complex=True), Z)
    assert_array_equal(read_measurements(data, m=3, allow_complex=True), Z)
    assert_array_equal(read_recording(data, column=2, allow_complex=True).values, Z[:, 1])
    for read in (read_matrix, lambda data: read_recording(data, column=2)):
        with pytest.raises(InputError, match="is complex"):
            read(data)


def test_a_long_vector_that_numpy_wrapped_is_one_signal():
    signal = (X[:23] + 1j * X[1:24]).round(3)
    assert_array_equal(read_recording(str(signal).encode(), allow_complex=True).values, signal)


@pytest.mark.parametrize("format", ["npy", "csv", "mat"])
def test_complex_frames_are_written_with_every_digit(format):
    frames = np.r_[Z / 3, Z * 1e-20]
    data = write_arrays({"signal": frames}, format)
    assert_array_equal(read_recording(data, n=3, allow_complex=True).values, frames)


HUGE = scipy.sparse.coo_array(([1, -2], ([0, 20_000], [5, 29_999])), shape=(20_001, 30_000))


@pytest.mark.parametrize(
    "data",
    [
        saved(scipy.sparse.save_npz, HUGE),
        saved(scipy.io.savemat, {"A": HUGE}, do_compression=True),
        saved(scipy.io.savemat, {"run": {"A": HUGE}}),
        saved(scipy.io.savemat, {"A": HUGE}, format="4"),
        saved(scipy.io.mmwrite, HUGE),
    ],
    ids=["npz", "mat", "mat struct", "mat v4", "Matrix Market"],
)
def test_a_sparse_matrix_can_stay_sparse(data):
    matrix = read_matrix(data, keep_sparse=True, transpose=True, max_bytes=2**20)
    assert (type(matrix), matrix.dtype) == (scipy.sparse.csr_array, np.float64)
    assert (matrix != HUGE.T).nnz == 0


def test_a_sparse_matrix_is_checked_like_a_dense_one(child):
    data = saved(scipy.sparse.save_npz, scipy.sparse.csc_array(Z))
    assert_array_equal(read_matrix(data, keep_sparse=True, allow_complex=True).toarray(), Z)
    with pytest.raises(InputError, match="Row 1, column 1 is complex"):
        read_matrix(data, keep_sparse=True)
    data = saved(scipy.sparse.save_npz, scipy.sparse.csc_array([[0, np.inf]]))
    with pytest.raises(InputError, match="Row 1, column 2 is inf"):
        read_matrix(data, keep_sparse=True)
