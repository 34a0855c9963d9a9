"""The generator against published vectors, and against firmware/seeds.md in plain integers."""

import re
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
import scipy.stats

from qcs_core.kernels.threefry import fill_words
from qcs_core.operators import seeded_matrix
from qcs_core.quantizers import Dither
from qcs_core.sensing import Gaussian, Hadamard, Rademacher

SEEDS = [0, 7, 2**53 - 1]


def threefry(counter, key):
    words = np.empty((1, 2), np.uint32)
    fill_words(np.uint64(key), *counter, words)
    return words[0].tolist()


def bits(seed, stream, row, block):
    low, high = threefry((row, stream * 2**28 + block), seed)
    return low + 2**32 * high


def sign(seed, stream, i, j):
    return -1 if bits(seed, stream, i, j // 64) >> j % 64 & 1 else 1


def normal(seed, stream, i, j):
    def table(t):
        return round(-4096 * NormalDist().inv_cdf((t + 0.5) / 65536))

    u = bits(seed, stream, i, j // 4) >> 16 * (j % 4) & 0xFFFF
    t = u & 0x7FFF
    a, b = table(t & ~127), table((t & ~127) + 128)
    size = table(t) if t < 128 else a - (((a - b) * (t & 127) + 64) >> 7)
    return (-size if u >> 15 else size) / 4096


def hadamard(seed, n, i, j, rounds=1):
    k = (n - 1).bit_length()
    h, (block, place) = k // 2, divmod(i, 2**k)
    high, low = divmod(place, 2**h)
    for first in (0, 2):
        high ^= bits(seed, 3, 4 * block + first, low) % 2 ** (k - h)
        low ^= bits(seed, 3, 4 * block + first + 1, high) % 2**h

    def entry(row, r):
        if r == 0:
            return (-1) ** (row & j).bit_count() * sign(seed, 2, block, j)
        return 2 ** (-k / 2) * sum(
            (-1) ** (row & t).bit_count() * sign(seed, 5, 4 * block + r, t) * entry(t, r - 1)
            for t in range(2**k)
        )

    return entry(high * 2**h + low, rounds - 1)


@pytest.mark.parametrize(
    ("counter", "key", "output"),
    [
        ((0, 0), 0, [0x6B200159, 0x99BA4EFE]),
        ((0xFFFFFFFF, 0xFFFFFFFF), 2**64 - 1, [0x1CB996FC, 0xBB002BE7]),
        ((0x243F6A88, 0x85A308D3), 0x03707344_13198A2E, [0xC4923A9C, 0x483DF7A0]),
    ],
)
def test_threefry_gives_the_answers_of_random123(counter, key, output):
    assert threefry(counter, key) == output


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("m", "n"), [(1, 1), (20, 7), (11, 131)])
def test_matrices_follow_the_specification(seed, m, n):
    entries = {
        Gaussian: lambda i, j: normal(seed, 0, i, j),
        Rademacher: lambda i, j: sign(seed, 1, i, j),
        Hadamard: lambda i, j: hadamard(seed, n, i, j),
    }
    for kind, entry in entries.items():
        expected = [[entry(i, j) for j in range(n)] for i in range(m)]
        assert seeded_matrix(kind(seed=seed, m=m, n=n)).tolist() == expected
    assert Dither(seed=seed, scale=2).offsets(m).tolist() == [
        2 * normal(seed, 4, 0, i) for i in range(m)
    ]


@pytest.mark.parametrize(
    ("m", "n", "rounds"), [(3, 1, 2), (20, 7, 2), (3, 66, 2), (9, 3, 3), (9, 4, 4)]
)
def test_later_rounds_follow_the_specification(m, n, rounds):
    expected = [[hadamard(7, n, i, j, rounds) for j in range(n)] for i in range(m)]
    matrix = seeded_matrix(Hadamard(seed=7, m=m, n=n, rounds=rounds))
    np.testing.assert_allclose(matrix, expected, atol=1e-6)


def test_one_round_is_written_as_it_was_before_there_were_rounds():
    fields = {"kind": "hadamard", "seed": 7, "m": 2, "n": 3}
    assert Hadamard(**fields, rounds=1).model_dump() == fields
    assert Hadamard(**fields, rounds=2).model_dump() == fields | {"rounds": 2}


def test_the_documented_vectors_hold():
    page = (Path(__file__).parents[3] / "firmware/seeds.md").read_text()
    for column, seed in enumerate(SEEDS[1:]):
        gaussian = 4096 * seeded_matrix(Gaussian(seed=seed, m=2, n=6))
        rows = [
            *gaussian,
            seeded_matrix(Rademacher(seed=seed, m=1, n=8))[0],
            *seeded_matrix(Hadamard(seed=seed, m=10, n=6))[[0, 9]],
            *np.rint(8**0.5 * seeded_matrix(Hadamard(seed=seed, m=10, n=6, rounds=2))[[0, 9]]),
            8 * seeded_matrix(Hadamard(seed=seed, m=10, n=6, rounds=3))[9],
            4096 * Dither(seed=seed).offsets(6),
        ]
        printed = re.findall(r"^\| [`d].*? \| ([-\d ]+) \| ([-\d ]+) \|$", page, re.MULTILINE)
        assert [list(map(int, cells[column].split())) for cells in printed] == [
            row.tolist() for row in rows
        ]


@pytest.mark.parametrize("kind", [Gaussian, Rademacher, Hadamard])
def test_more_rows_keep_the_earlier_ones(kind):
    few, many = (seeded_matrix(kind(seed=3, m=m, n=700)) for m in (150, 1300))
    np.testing.assert_array_equal(few, many[:150])


def test_gaussian_entries_are_standard_normal():
    entries = seeded_matrix(Gaussian(seed=1, m=500, n=1000)).ravel()
    assert scipy.stats.kstest(entries, "norm").pvalue > 0.01
    assert entries.var() == pytest.approx(1, abs=0.01)
