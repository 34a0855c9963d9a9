import gzip
import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.io.wavfile
import scipy.sparse
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from qcs_core.errors import InputError
from qcs_core.files import TooLargeError, isolation, read_matrix, read_recording

A = np.array([[1.5, 0, -3], [0, 5.25, 6]])
SPARSE = scipy.sparse.csc_array(A)
SCIPY_IO = Path(scipy.io.__file__).parent
LIMIT = 2**20


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def mat(variables, **options):
    return saved(scipy.io.savemat, variables, **options)


def hdf5(build, **options):
    file = io.BytesIO()
    with h5py.File(file, "w", **options) as root:
        build(root)
    return file.getvalue()


def mat73(array):
    def build(root):
        root.create_dataset("A", data=array.T, compression="gzip").attrs["MATLAB_class"] = b"double"
        root.create_dataset("note", data=np.ones((4, 4), "u2")).attrs["MATLAB_class"] = b"char"

    return hdf5(build, userblock_size=512)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    return saved(book.save)


def png(pixels):
    return saved(Image.fromarray(pixels).save, "PNG")


def wav(samples, subtype="PCM_16"):
    return saved(soundfile.write, samples, 8000, subtype, format="WAV")


def octave(kind, body):
    return f"# Created by Octave 9.2.0\n# name: A\n# type: {kind}\n{body}\n\n".encode()


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


FILES = {
    "npy": saved(np.save, A),
    "npy, big-endian and by columns": saved(np.save, np.asfortranarray(A, ">f4")),
    "npy, half precision": saved(np.save, A.astype("f2")),
    "npy, with an axis of one": saved(np.save, A[None]),
    "npy, complex with no imaginary part": saved(np.save, A + 0j),
    "npy, records": saved(np.save, np.rec.fromarrays(A.T, names="a,b,c")),
    "npz": saved(np.savez_compressed, A=A, y=np.ones(2), seed=7, note="text"),
    "npz, sparse": saved(scipy.sparse.save_npz, SPARSE),
    "mat v4": mat({"A": A, "note": "text"}, format="4"),
    "mat v4, sparse": mat({"A": SPARSE}, format="4"),
    "mat v5": mat({"x": np.ones(3), "A": A, "note": "text", "cell": np.array([1, "a"], object)}),
    "mat v7": mat({"m": 2, "A": A}, do_compression=True),
    "mat v7, sparse": mat({"A": SPARSE}, do_compression=True),
    "mat v7, struct": mat({"run": {"rate": 5, "sensor": {"A": A}}}, do_compression=True),
    "mat v7.3": mat73(A),
    "hdf5": hdf5(lambda root: root.create_dataset("run/A", data=A)),
    "octave": octave("matrix", "# rows: 2\n# columns: 3\n 1.5 0 -3\n 0 5.25 6"),
    "octave, by columns": octave("float matrix", "# ndims: 2\n 2 3\n1.5\n0\n0\n5.25\n-3\n6"),
    "octave, sparse": octave(
        "sparse matrix", "# nnz: 4\n# rows: 2\n# columns: 3\n1 1 1.5\n2 2 5.25\n1 3 -3\n2 3 6"
    ),
    "matrix market": saved(scipy.io.mmwrite, A, comment="Größe"),
    "matrix market, sparse": saved(scipy.io.mmwrite, SPARSE),
    "matrix market, from Windows": saved(scipy.io.mmwrite, SPARSE)
    .decode()
    .replace("\n", "\r\n")
    .encode("utf-16"),
    "gzip": gzip.compress(saved(scipy.io.mmwrite, SPARSE)),
    "xlsx": workbook(Data=A.tolist()),
    "xlsx, laid out": workbook(
        Notes=[["Read me"], ["Bench", 2]],
        Data=[["Title"], [], [None, "row", "a", "b", "c"], [None, 1, *A[0]], [None, 2, *A[1]]],
    ),
    "xlsx, numbers as text": workbook(Data=[["1,5", 0, "-3"], [0, "5,25", 6]]),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_matrix(name):
    matrix = read_matrix(FILES[name])
    assert_array_equal(matrix, A)
    assert matrix.dtype == np.float64
    assert matrix.flags.c_contiguous
    assert matrix.flags.writeable


@pytest.mark.parametrize("name", [name for name in FILES if name != "octave, sparse"])
def test_a_file_cut_short_is_refused(name):
    with pytest.raises(InputError):
        read_matrix(FILES[name][: len(FILES[name]) * 3 // 4 - 10], variable="A")


@pytest.mark.parametrize(
    "data",
    [
        saved(np.savez, A=A, B=2 * A),
        mat({"A": A, "B": 2 * A}),
        workbook(A=A.tolist(), B=(2 * A).tolist()),
    ],
    ids=["npz", "mat", "xlsx"],
)
def test_two_matrices_are_listed_until_one_is_named(data):
    choices = r"Set `variable` to one of: 'A' \(2 x 3\), 'B' \(2 x 3\)"
    for wrong in (None, "C"):
        with pytest.raises(InputError, match=choices):
            read_matrix(data, variable=wrong)
    assert_array_equal(read_matrix(data, variable="B"), 2 * A)


REFUSALS = {
    "Row 2, column 3 is nan": saved(np.save, np.where(A == 6, np.nan, A)),
    "Row 1, column 3 is complex": mat({"A": np.where(A == -3, 1j, A)}),
    "'A' is complex": octave("complex matrix", "# rows: 1\n# columns: 2\n (1,0) (1,2)"),
    "2 x 2 x 2. If it is a stack of patterns": saved(np.save, np.ones((2, 2, 2))),
    "array is empty": saved(np.save, np.ones((0, 3))),
    "type <U1": saved(np.save, np.array(["a"])),
    "pickled Python objects": saved(np.save, np.array([{}])),
    "a Python pickle": pickle.dumps(A),
    "several arrays in a row": saved(np.save, A) * 2,
    "no array of numbers, only 'note'": mat({"note": "text"}),
    "Cell B2 of sheet 'Data' is empty": workbook(Data=[[1.5, 2, 3], [4, None, 6], [7, 8, 9]]),
    "Line 3 is '1 1 1,5'": b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 1,5\n",
    "an .xls workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "an office document, but not .xlsx": zipped("mimetype", "a spreadsheet"),
    "not in a known format": np.random.default_rng(0).bytes(2000),
    "a WAV recording; expected a matrix": wav(np.zeros(4)),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_its_cause(message):
    with pytest.raises(InputError, match=message):
        read_matrix(REFUSALS[message])


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_wav_has_full_scale_at_one(subtype):
    samples = [0, 0.5, -0.25, -1]
    assert_array_equal(read_recording(wav(samples, subtype)).values, samples)


def test_a_wav_channel_is_picked_by_number():
    data = wav(np.array([[0, 0.5], [0.125, -0.5], [0.25, 0.25]]))
    with pytest.raises(InputError, match=r"2 channels\. Set `column` to one of: 1, 2"):
        read_recording(data)
    assert_array_equal(read_recording(data, column=2).values, [0.5, -0.5, 0.25])


def test_png_is_grey_from_zero_to_one():
    grey = np.array([[0, 51, 255], [102, 204, 153]], np.uint8)
    for pixels in (grey, grey.astype(np.uint16) * 257, np.dstack([grey] * 3)):
        image = read_recording(png(pixels))
        assert image.is_image
        assert_allclose(image.values, grey / 255)
    red_and_clear = np.array([[[255, 0, 0, 255], [0, 0, 0, 0]]], np.uint8)
    assert_allclose(read_recording(png(red_and_clear)).values, [[0.299, 1]])


def mat_that_understates_its_size():
    plain = mat({"A": A})
    stream = zlib.compress(plain[128:] + bytes(32 * LIMIT), 1)
    return plain[:128] + struct.pack("<II", 15, len(stream)) + stream


HUGE = scipy.sparse.coo_array(([1.0], ([0], [0])), shape=(30_000, 30_000))
BOMBS = {
    "npy": lambda: npy_header((10**6, 10**6)),
    "npz": lambda: saved(np.savez_compressed, A=np.zeros((2000, 2000), "u1")),
    "npz with padding": lambda: zipped("A.npy", saved(np.save, A) + bytes(16 * LIMIT)),
    "sparse npz": lambda: saved(scipy.sparse.save_npz, HUGE),
    "mat": lambda: mat({"A": np.zeros((2000, 2000), "u1")}, do_compression=True),
    "mat that understates its size": mat_that_understates_its_size,
    "sparse mat": lambda: mat({"A": HUGE}, do_compression=True),
    "sparse mat v4": lambda: mat({"A": HUGE}, format="4"),
    "hdf5": lambda: hdf5(lambda root: root.create_dataset("A", (10**6, 10**6), "f8", chunks=True)),
    "hdf5 chunk": lambda: hdf5(
        lambda root: root.create_dataset(
            "A", (2, 2), "f8", maxshape=(None, None), chunks=(9999, 9999)
        )
    ),
    "matrix market": lambda: saved(scipy.io.mmwrite, HUGE),
    "octave": lambda: octave("sparse matrix", "# nnz: 0\n# rows: 99999\n# columns: 99999"),
    "xlsx": lambda: zipped("xl/workbook.xml", bytes(16 * LIMIT)),
    "wide xlsx": lambda: workbook(Data=[{"XFD": 1}] * 20),
    "png": lambda: png(np.zeros((4000, 4000), bool)),
    "gzip": lambda: gzip.compress(bytes(32 * LIMIT), 1),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_file_that_would_expand_past_the_limit_is_refused_first(name):
    data = BOMBS[name]()
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="1,048,576 bytes"):
            read_matrix(data, max_bytes=LIMIT)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 10 * LIMIT


def test_a_npy_header_cannot_claim_more_than_follows_it():
    with pytest.raises(InputError, match="take 800,000,000 bytes, but 8 follow"):
        read_matrix(npy_header((10**4, 10**4)) + bytes(8))


@pytest.mark.parametrize("way", ["link", "soft link", "storage", "virtual"])
def test_hdf5_never_reaches_into_another_file(way, tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "raw.bin"
    other.write_bytes(hdf5(lambda root: root.create_dataset("A", data=A)))
    raw.write_bytes(A.tobytes())

    def build(root):
        if way == "storage":
            root.create_dataset("A", A.shape, "f8", external=[(raw, 0, A.nbytes)])
        elif way == "virtual":
            layout = h5py.VirtualLayout(A.shape, "f8")
            layout[:] = h5py.VirtualSource(other, "A", A.shape)
            root.create_virtual_dataset("A", layout)
        else:
            root["A" if way == "link" else "#hidden"] = h5py.ExternalLink(other, "A")
            root["B"] = h5py.SoftLink("#hidden")

    with h5py.File(tmp_path / "main.h5", "w") as root:
        build(root)
    with pytest.raises(InputError, match=r"another file|no array of numbers"):
        read_matrix((tmp_path / "main.h5").read_bytes())


def test_a_child_process_hands_back_names_faults_and_limits(child):
    data = workbook(Data=[["time", "good", "bad"], [0, 1.5, 2], [1, -2, "oops"], [2, 4, 3]])
    assert_array_equal(read_recording(data, column="good").values, [1.5, -2, 4])
    with pytest.raises(TooLargeError):
        read_matrix(png(np.zeros((9, 9), bool)), max_bytes=8)


def test_a_file_that_crashes_its_parser_is_an_input_error(child):
    data = bytearray(mat({"A": A}))
    data[176] = 19  # a data type just past the end of SciPy's table of them
    with pytest.raises(InputError, match="damaged"):
        read_matrix(bytes(data))


def test_a_parser_that_does_not_finish_is_stopped(child, monkeypatch):
    monkeypatch.setattr(isolation, "_BASE_SECONDS", 0.001)
    with pytest.raises(InputError, match="did not end"):
        read_matrix(FILES["mat v5"])


def saved_by_matlab(pattern):
    """SciPy ships files that MATLAB 4 to 7 wrote, in both byte orders, for its own tests."""
    paths = list((SCIPY_IO / "matlab" / "tests" / "data").glob(f"{pattern}.mat"))
    assert paths
    return [path.read_bytes() for path in paths]


def test_files_that_matlab_saved():
    expected = np.zeros((3, 5))
    expected[0], expected[:, 0] = range(1, 6), range(1, 4)
    for data in saved_by_matlab("testmatrix_*") + saved_by_matlab("testsparse_*"):
        assert_array_equal(read_matrix(data), expected)
    for data in saved_by_matlab("testdouble_*") + saved_by_matlab("testhdf5_*"):
        assert_allclose(read_matrix(data), [np.pi / 4 * np.arange(9)])  # v7.3 stores a column
    for data in saved_by_matlab("testsparsecomplex_*"):
        with pytest.raises(InputError, match="Row 1, column 1 is complex"):
            read_matrix(data)


@pytest.mark.parametrize(
    "name",
    ["8000Hz-be-3ch-5S-24bit", "8000Hz-le-3ch-5S-24bit-rf64", "44100Hz-2ch-32bit-float-le"],
)
def test_wav_files_that_others_saved(name):
    path = SCIPY_IO / "tests" / "data" / f"test-{name}.wav"
    rate, samples = scipy.io.wavfile.read(path)
    recording = read_recording(path.read_bytes(), column=2)
    assert_array_equal(recording.values, samples[:, 1] / (2**31 if "24bit" in name else 1))
    assert (recording.sample_rate, recording.notes) == (rate, ())


def test_a_matrix_market_pattern_is_ones():
    data = b"%%MatrixMarket matrix coordinate pattern general\n% a graph\n2 3 2\n1 3\n2 1\n"
    assert_array_equal(read_matrix(data), [[0, 0, 1], [1, 0, 0]])


def sparse_mat73(matrix, kind="double"):
    """MATLAB keeps the columns' starts, and leaves out the rest if there is no entry."""
    matrix = scipy.sparse.csc_array(matrix)

    def build(root):
        group = root.create_group("A")
        group.attrs.update(MATLAB_class=kind.encode(), MATLAB_sparse=np.uint64(matrix.shape[0]))
        group["jc"] = matrix.indptr.astype("u8")
        if matrix.nnz:
            group["ir"], values = matrix.indices.astype("u8"), matrix.data
            is_complex = np.iscomplexobj(values)
            group["data"] = values.view([("real", "f8"), ("imag", "f8")]) if is_complex else values

    return hdf5(build, userblock_size=512)


def test_sparse_matrices_of_matlab_v73():
    assert_array_equal(read_matrix(sparse_mat73(A)), A)
    assert_array_equal(read_matrix(sparse_mat73(np.eye(5, dtype="u1"), "logical")), np.eye(5))
    assert_array_equal(read_matrix(sparse_mat73(0 * A)), 0 * A)
    for message, matrix in {"is complex": 1j * A, "is empty": np.ones((0, 0))}.items():
        with pytest.raises(InputError, match=message):
            read_matrix(sparse_mat73(matrix))


@pytest.mark.parametrize("size", [512, 1024, 2**16])
def test_hdf5_may_start_with_a_users_block(size):
    data = hdf5(lambda root: root.create_dataset("A", data=A), userblock_size=size)
    assert_array_equal(read_matrix(b"Bench 2\n" + data[8:]), A)


@pytest.mark.parametrize(
    ("stored", "attributes"),
    [
        (np.int16([2, 4, -999, 8]), {"scale_factor": [0.5], "add_offset": 9, "_FillValue": -999}),
        (np.float32([10, 11, 1e20, 13]), {"missing_value": 1e20}),
        (np.int8([-56, -36, -1, 0]), {"_Unsigned": "true", "_FillValue": np.int8([-1])}),
    ],
    ids=["packed", "missing", "unsigned"],
)
def test_hdf5_is_unpacked_as_netcdf_says(stored, attributes):
    data = hdf5(lambda root: root.create_dataset("x", data=stored).attrs.update(attributes))
    recording = read_recording(data)
    assert_array_equal(recording.values, [200, 220, 0] if stored.itemsize == 1 else [10, 11, 13])
    assert recording.gaps == ((2, 1),)


@pytest.mark.parametrize("size", [0, 8])
def test_a_wav_whose_recorder_was_cut_off_gives_every_sample(size):
    samples = np.arange(1, 17) / 32
    data = bytearray(wav(samples))
    data[4:8], data[40:44] = struct.pack("<I", 36 + size), struct.pack("<I", size)
    recording = read_recording(data)
    assert_array_equal(recording.values, samples)
    assert f"states {size} bytes of samples, but 32 follow" in recording.notes[0]
    assert "but 28 follow" in read_recording(wav(samples)[:-4]).notes[0]


@pytest.mark.parametrize(
    "tail", [b"LIST\4\0\0\0INFO", b"TAG" + b"x" * 125, bytes(64)], ids=range(3)
)
def test_what_is_appended_to_a_wav_is_no_sample(tail):
    recording = read_recording(wav([0.5, 0.25]) + tail)
    assert (recording.values.tolist(), recording.notes) == ([0.5, 0.25], ())
