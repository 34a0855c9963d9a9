"""Matrix-free sensing: random signs, a fast Walsh-Hadamard transform, random rows."""

import functools

import numpy as np

from qcs_core import cache
from qcs_core.arrays import Floats, Ints
from qcs_core.operators import seeds
from qcs_core.operators.factorisation import Factorisation
from qcs_core.operators.linear import Operator, Product, Scaling
from qcs_core.operators.sensing_matrix import Atoms, SensingMatrix

_CACHED_BITS = 16


@functools.cache
def _sylvester(bits: int) -> Floats:
    index = np.arange(2**bits)
    return np.where(np.bitwise_count(index[:, None] & index) % 2, -1, 1).astype(np.float32)


def walsh_hadamard(x: Floats) -> Floats:
    """H x for each row, with H[i, j] = (-1)^popcount(i & j). Rows have a power-of-two length.

    H is a Kronecker product of small Hadamard matrices. Each pass applies one of them by BLAS and
    moves its axis to the end, so after the last pass the axes are back in order.
    """
    frames, size = x.shape
    bits = size.bit_length() - 1
    if bits > _CACHED_BITS:
        # One pass across the stretches that fit the processor's cache, and the rest within each.
        across = min(bits - _CACHED_BITS, 5)
        stretches = _sylvester(across) @ x.reshape(frames, 2**across, -1)
        for stretch in stretches.reshape(-1, 1, stretches.shape[2]):
            stretch[:] = walsh_hadamard(stretch)
        return stretches.reshape(frames, size)
    passes = max(1, -(-bits // 5))
    for done in range(passes):
        factor = _sylvester((bits + done) // passes)
        x = x.reshape(frames, len(factor), size // len(factor)).transpose(0, 2, 1) @ factor
    return x.reshape(frames, size)


def padded_size(n: int) -> int:
    return 1 << (n - 1).bit_length()


class HadamardStack(Operator):
    """Every row of as many sign-flipped Hadamard matrices as m needs. Columns are orthogonal.

    Each later round flips signs and transforms again, scaled so that it keeps the norm.
    """

    def __init__(self, seed: int, m: int, n: int, rounds: int) -> None:
        self._size = padded_size(n)
        blocks = -(-m // self._size)
        self._signs = seeds.signs(seed, seeds.Stream.HADAMARD_SIGNS, blocks, n)
        self._later_signs = seeds.later_hadamard_signs(seed, blocks, self._size, rounds)
        self.shape = blocks * self._size, n

    def forward(self, x: Floats) -> Floats:
        blocks = np.zeros((len(x), len(self._signs), self._size), x.dtype)
        np.multiply(x[:, None], self._signs, out=blocks[..., : self.shape[1]])
        blocks = self._transform(blocks)
        for signs in self._later_signs:
            blocks = self._transform(blocks * signs)
        return self._rescaled(blocks.reshape(len(x), self.shape[0]))

    def adjoint(self, z: Floats) -> Floats:
        blocks = self._transform(z.reshape(len(z), len(self._signs), self._size))
        for signs in reversed(self._later_signs):
            blocks = self._transform(blocks * signs)
        return self._rescaled(np.einsum("fbn,bn->fn", blocks[..., : self.shape[1]], self._signs))

    @property
    def nbytes(self) -> int:
        return sum(signs.nbytes for signs in (self._signs, *self._later_signs))

    def _transform(self, blocks: Floats) -> Floats:
        return walsh_hadamard(blocks.reshape(-1, self._size)).reshape(blocks.shape)

    def _rescaled(self, sums: Floats) -> Floats:
        """Scaling last keeps sums of whole numbers exact, so a product of zero has no sign."""
        later = len(self._later_signs)
        return sums * float(self._size ** (-later / 2)) if later else sums


class Selection(Operator):
    """Keeps the entries `rows` of a vector of length n."""

    def __init__(self, rows: Ints, n: int) -> None:
        self.shape, self.rows = (len(rows), n), rows

    @functools.cached_property
    def is_distinct(self) -> bool:
        return bool(np.bincount(self.rows).max() == 1)

    def forward(self, x: Floats) -> Floats:
        return np.take(x, self.rows, axis=1)

    def adjoint(self, z: Floats) -> Floats:
        x = np.zeros((len(z), self.shape[1]), z.dtype)
        for own, values in zip(x, z, strict=True):
            if self.is_distinct:
                own[self.rows] = values
            else:
                np.add.at(own, self.rows, values)
        return x

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes


class HadamardMatrix(SensingMatrix):
    """Rows of a `HadamardStack`. Its entries are never formed."""

    seeded = has_fast_factors = True
    is_stored = False

    def __init__(self, seed: int, m: int, n: int, rounds: int) -> None:
        self._seed, self.shape, self._rounds = seed, (m, n), rounds

    @property
    def key(self) -> str:
        return f"hadamard {self._seed} {self.shape} {self._rounds}"

    @property
    def two_valued(self) -> bool:
        return self._rounds == 1

    def operator(self, atoms: Atoms | None = None) -> Operator:
        stack = self._stack(atoms)
        return Product(Selection(self._rows(), stack.shape[0]), stack)

    def factorisation(self, atoms: Atoms | None, *, scale_columns: bool) -> Factorisation:
        stack = self._stack(atoms)
        height, n = stack.shape
        return Factorisation(
            left=Product(stack, Scaling(n, height**-0.5)),
            singular=np.array([height**0.5], np.float32),
            right=Scaling(n),
            measured_rows=self._rows(),
        )

    def column_squares(self, atoms: Atoms | None) -> Floats:
        """Exact for the samples under one round; otherwise, true on average."""
        return np.full(self.shape[1], self.shape[0], np.float32)

    def _rows(self) -> Ints:
        seed, (m, n) = self._seed, self.shape
        key = "hadamard rows", seed, m, n
        return cache.cached(key, lambda: seeds.hadamard_rows(seed, padded_size(n), m))

    def _stack(self, atoms: Atoms | None) -> Operator:
        n, recipe = self.shape[1], (self._seed, *self.shape, self._rounds)
        stack = cache.cached(("hadamard", *recipe), lambda: HadamardStack(*recipe))
        synthesis = Scaling(n) if atoms is None else atoms.synthesis(n)
        return stack if synthesis.is_identity else Product(stack, synthesis)
