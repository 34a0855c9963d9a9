import base64
import io

import numpy as np
import pytest
from openpyxl import Workbook

from qcs_core.files import write_arrays
from service.api.examples.catalogue import EXAMPLES
from tests.support.jobs import WAIT

SIGNAL = 3 + np.sin(np.arange(300) / 5)
FILE = write_arrays({"signal": SIGNAL}, "npy")


def test_the_bits_are_the_signs_of_the_published_matrix_times_each_centred_frame(http):
    encoding = http.post("/v1/encode?n=128&budget=0.5&seed=3", content=FILE).json()
    sensing = encoding["request"]["sensing"]
    assert sensing == {"kind": "gaussian", "seed": 3, "m": 64, "n": 128}
    matrix = np.load(io.BytesIO(http.get("/v1/seeded-matrix", params=sensing).content))
    for frame, samples in zip(
        encoding["request"]["frames"], SIGNAL[:256].reshape(2, -1), strict=True
    ):
        centred = samples - samples.mean()
        assert base64.b64decode(frame.pop("packed")) == np.packbits(matrix @ centred >= 0).tobytes()
        assert frame == pytest.approx({"mean": samples.mean(), "norm": np.linalg.norm(centred)})
    assert encoding["frame_bytes"] == 64 // 8 + 4 + 4
    assert "last 44 samples" in encoding["notes"][0]


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_is_recovered_at_the_settings_that_it_suggests(http, name):
    [example] = [item for item in http.get("/v1/examples").json()["items"] if item["name"] == name]
    query = {key: example[key] for key in ("n", "bits", "budget") if example[key]}
    file = http.get(f"/v1/examples/{name}").content
    encoding = http.post("/v1/encode", params=query | {"reference": True}, content=file).json()
    job = http.post("/v1/jobs", json=encoding["request"], headers=WAIT).json()
    assert np.mean([frame["metrics"]["snr_db"] for frame in job["result"]["frames"]]) > 14


@pytest.mark.parametrize(
    ("file", "query", "words"),
    [
        (b"", {}, "empty"),
        (b"x,y\n1,5\n7,2\n4,4\n", {}, "`column`"),
        (b"1\n9.9e37\n2\n", {}, "missing data"),
        (FILE, {"n": 301}, "300 samples"),
        (FILE, {"bits": 33}, "bits"),
        (FILE, {"budget": "nan"}, "budget"),
        (FILE, {"max_samples": 100}, "max_samples"),
        (b"1\n3\n2\n" * 1000, {"n": 3000, "kind": "gaussian"}, "hadamard"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_encoded_is_refused_with_its_cause(http, file, query, words):
    reply = http.post("/v1/encode", params=query, content=file)
    assert reply.status_code == 422
    assert words in reply.json()["detail"]


def test_an_empty_cell_in_a_workbooks_only_column_is_noted(http):
    book, file = Workbook(), io.BytesIO()
    for value in (0.5, 2, None, -1):
        book.active.append([value])
    book.save(file)
    [note] = http.post("/v1/encode", content=file.getvalue()).json()["notes"]
    assert note.startswith("Row 4 of sheet 'Sheet' follows a blank")


def test_an_unknown_example_lists_the_known_ones(http):
    reply = http.get("/v1/examples/whale")
    assert reply.status_code == 404
    assert "ecg" in reply.json()["detail"]


def test_rounds_reach_the_encoder_the_published_matrix_and_the_decoder(http):
    query = "n=128&rounds=2&bits=2&budget=2&reference=true"
    request = http.post(f"/v1/encode?{query}", content=FILE).json()["request"]
    sensing = request["sensing"]
    assert sensing == {"kind": "hadamard", "seed": 7, "m": 128, "n": 128, "rounds": 2}
    matrix = np.load(io.BytesIO(http.get("/v1/seeded-matrix", params=sensing).content))
    top_bits = np.unpackbits(np.frombuffer(base64.b64decode(request["frames"][0]["packed"]), "u1"))
    assert (top_bits[::2] == (matrix @ (SIGNAL[:128] - SIGNAL[:128].mean()) >= 0)).all()
    job = http.post("/v1/jobs", json=request, headers=WAIT).json()
    assert job["problem"]["sensing"] == sensing
    assert job["result"]["frames"][0]["metrics"]["snr_db"] > 12
    refusal = http.get("/v1/seeded-matrix", params=sensing | {"kind": "gaussian"})
    assert (refusal.status_code, "only hadamard" in refusal.text) == (422, True)


@pytest.mark.parametrize(
    ("query", "form", "size"),
    [("unquantized=true", "values", 256), ("bits=12&signed=true&rounding=nearest", "packed", 96)],
)
def test_floats_and_wide_codes_are_encoded_and_decoded(http, query, form, size):
    encoding = http.post(f"/v1/encode?n=128&m=64&reference=true&{query}", content=FILE).json()
    assert (form in encoding["request"]["frames"][0], encoding["frame_bytes"]) == (True, size + 8)
    job = http.post("/v1/jobs", json=encoding["request"], headers=WAIT).json()
    assert job["result"]["frames"][0]["metrics"]["snr_db"] > 35
