"""A sensor in the field is never updated: its seed and its bytes keep their meaning."""

import base64
import hashlib
import shutil

import numpy as np
import pytest

from qcs_core import Problem, encode
from qcs_core.operators import seeded_matrix
from tests.promises.release import HERE
from tests.promises.signals import C_COMPILER, c_encoder_output

LARGEST_SEED = 2**53 - 1


def matrix_of(kind, seed, m, n):
    return seeded_matrix(Problem(sensing={"kind": kind, "seed": seed, "m": m, "n": n}).sensing)


@pytest.mark.parametrize(
    ("kind", "seed", "row", "entries"),
    [
        ("gaussian", 7, 0, [4044, -948, 1835, -2956, 1369, 3038]),
        ("gaussian", 7, 1, [-4621, -3591, -5828, 2023, 14123, -781]),
        ("gaussian", LARGEST_SEED, 0, [-1077, 655, 271, -1210, 1745, -2135]),
        ("gaussian", LARGEST_SEED, 1, [-1696, -342, -6015, 6542, 1600, -5833]),
        ("rademacher", 7, 0, [-1, -1, 1, 1, -1, 1, -1, 1]),
        ("rademacher", LARGEST_SEED, 0, [1, 1, 1, 1, -1, 1, -1, 1]),
        ("hadamard", 7, 0, [1, 1, -1, 1, 1, 1]),
        ("hadamard", 7, 9, [1, 1, -1, -1, -1, -1]),
        ("hadamard", LARGEST_SEED, 0, [-1, -1, -1, 1, -1, 1]),
        ("hadamard", LARGEST_SEED, 9, [-1, -1, 1, 1, 1, 1]),
    ],
)
def test_a_seed_gives_its_published_row(kind, seed, row, entries):
    unit = 4096 if kind == "gaussian" else 1
    assert (unit * matrix_of(kind, seed, 10, len(entries))[row]).tolist() == entries


@pytest.mark.parametrize(
    ("seed", "offsets"),
    [
        (7, [-1625, -3150, 3660, 2834, -1768, -1873]),
        (LARGEST_SEED, [813, -244, -7890, 4532, 11707, 928]),
    ],
)
def test_a_seed_gives_its_published_dither(seed, offsets):
    # A silent frame measures the dither alone, and a narrow cell around each offset pins it.
    thresholds = sorted(offset + side for offset in offsets for side in (-0.5, 0.5))
    dither = {"seed": seed, "scale": 4096}
    problem = Problem(
        sensing={"kind": "gaussian", "seed": 1, "m": 6, "n": 4},
        quantizer={"kind": "custom", "thresholds": thresholds, "dither": dither},
    )
    [frame] = encode(problem, np.zeros(4))
    codes = [int(digit, 16) for digit in base64.b64decode(frame.packed).hex()]
    assert codes == [2 * sorted(offsets).index(offset) + 1 for offset in offsets]


@pytest.mark.parametrize(
    ("kind", "digest"),
    [
        ("gaussian", "f8c3e0a75a7354e2"),
        ("rademacher", "10075a7e13e42470"),
        ("hadamard", "7810181b234384c5"),
    ],
)
def test_a_seed_gives_the_whole_matrix_that_the_release_made(kind, digest):
    entries = (4096 * matrix_of(kind, 2**40 + 5, 700, 300)).astype("<i2", order="C")
    assert hashlib.sha256(entries).hexdigest()[:16] == digest


@pytest.mark.skipif(not shutil.which(C_COMPILER), reason="there is no C compiler")
def test_firmware_written_for_the_release_builds_and_sends_the_same_bytes(tmp_path):
    released = (HERE / "v0_1" / "encoder.txt").read_text()
    assert c_encoder_output(tmp_path).splitlines() == released.splitlines()
