"""How the sensor turned each product into a code. Cell k is [threshold k - 1, threshold k)."""

import abc
import itertools
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from qcs_core.arrays import Codes, Floats
from qcs_core.errors import InputError
from qcs_core.lloyd_max import gaussian_levels, midpoints
from qcs_core.model import LARGEST, Model, Positive, Real, Seed
from qcs_core.operators import seeds

Bits = Annotated[int, Field(ge=1, le=8, description="Bits per measurement.", examples=[3])]

# A quantizer with more cells than this is fine: its cells are computed, and not looked up.
MOST_COARSE_CELLS = 256
_MOST_LISTED_CELLS = 2**16
# Offsets are part of a problem, and so of every answer that describes its job or sensor.
_MOST_OFFSETS = 2**16


class Dither(Model):
    """Known Gaussian offsets, added to the products before the quantizer; the same for each frame.

    They let even one bit carry the amplitude.
    """

    seed: Seed = Field(examples=[11])
    """The seed of the offsets. It may equal the matrix's."""
    scale: Positive = 1.0
    """Their standard deviation. Best near that of the products, which is the frame's norm."""

    def offsets(self, m: int) -> Floats:
        unit = seeds.gaussians(self.seed, seeds.Stream.DITHER, 1, m)[0]
        return self.scale * np.asarray(unit, np.float64)

    def added(self, m: int) -> Floats:
        return self.offsets(m)

    @property
    def is_zero(self) -> bool:
        return False


class ListedDither(Model):
    """Your own offsets, added to the products before the quantizer; the same for each frame."""

    offsets: tuple[Real, ...] = Field(
        max_length=_MOST_OFFSETS, fail_fast=True, examples=[[0.3, -1.2, 0.7]]
    )
    """One for each measurement. A comparator with threshold t has the offset -t."""

    def added(self, m: int) -> Floats:
        if len(self.offsets) != m:
            raise InputError(
                f"quantizer.dither.offsets has {len(self.offsets)} values; expected m = {m}",
                pointer="/quantizer/dither/offsets",
            )
        return np.array(self.offsets)

    @property
    def is_zero(self) -> bool:
        return not any(self.offsets)


def _dither_kind(dither: Any) -> str:
    is_listed = isinstance(dither, ListedDither) or (
        isinstance(dither, dict) and "offsets" in dither
    )
    return "ListedDither" if is_listed else "Dither"


AnyDither = Annotated[
    Annotated[Dither, Tag("Dither")] | Annotated[ListedDither, Tag("ListedDither")],
    Discriminator(_dither_kind),
]


class BaseQuantizer(Model):
    """A code is what the sensor sends for a cell. Codes count up from `lowest_code`."""

    dither: AnyDither | None = None
    """Known offsets added before quantizing: drawn from a `seed`, or listed as `offsets`."""
    has_levels: ClassVar[bool] = True
    """Whether the output values are estimates of the products, and not mere labels."""
    has_cells: ClassVar[bool] = True
    """If not, each product is its own code."""

    @abc.abstractmethod
    def cell_levels(self) -> Floats:
        """The output value of each cell."""

    def cell_thresholds(self) -> Floats:
        """The borders between cells, rising."""
        return midpoints(self.cell_levels())

    @property
    def cell_count(self) -> int:
        return len(self.cell_levels())

    @property
    def lowest_code(self) -> int:
        return 0

    @property
    def highest_code(self) -> int:
        return self.lowest_code + self.cell_count - 1

    @property
    def code_bits(self) -> int:
        """Bits that one packed code takes."""
        return (self.cell_count - 1).bit_length()

    @property
    def code_type(self) -> np.dtype[Any]:
        """The smallest NumPy type that holds every code."""
        return np.min_scalar_type(self.lowest_code or self.highest_code)

    @property
    def fine(self) -> bool:
        """Whether a code is as good as a number: there are over 256 cells, or none."""
        return self.cell_count > MOST_COARSE_CELLS

    @property
    def scale_free(self) -> bool:
        """Whether the codes are plain signs, which say nothing of the amplitude."""
        is_plain = self.dither is None or self.dither.is_zero
        return is_plain and self.cell_count == 2 and not self.cell_thresholds().any()

    def quantize(self, products: Floats) -> Codes:
        """The codes of a (frames, m) array of products."""
        if self.dither is not None:
            products = products + self.dither.added(products.shape[-1])
        return self.codes_of(products)

    def codes_of(self, inputs: Floats) -> Codes:
        """The code of each input, to which any dither has been added."""
        thresholds = self.cell_thresholds()
        if len(thresholds) == 1:
            return (inputs >= thresholds).view(np.uint8)
        return np.searchsorted(thresholds, inputs, side="right").astype(np.uint8)

    def levels_of(self, codes: Codes) -> Floats:
        """The output value of each code."""
        return self.cell_levels().take(codes)

    def bounds_of(self, codes: Codes) -> tuple[Floats, Floats]:
        """The lower and the upper border of each code's cell."""
        edges = np.concatenate([[-np.inf], self.cell_thresholds(), [np.inf]])
        return edges[:-1].take(codes), edges[1:].take(codes)


class Sign(BaseQuantizer):
    """One bit: the sign. Zero counts as +1."""

    kind: Literal["sign"] = "sign"
    has_levels: ClassVar[bool] = False

    def cell_levels(self) -> Floats:
        return np.array([-1.0, 1.0])


class LloydMax(BaseQuantizer):
    """The least-squares quantizer for Gaussian products."""

    kind: Literal["lloyd_max"] = "lloyd_max"
    bits: Bits
    sigma: Positive = 1.0
    """The products' standard deviation, which for a seeded matrix is the frame's norm."""

    def cell_levels(self) -> Floats:
        return self.sigma * gaussian_levels(self.bits)


class Uniform(BaseQuantizer):
    """Cells of equal width, as an ADC has. The two outer cells are open."""

    kind: Literal["uniform"] = "uniform"
    bits: int = Field(ge=1, le=32, examples=[3])
    """Bits per measurement."""
    step: Positive = Field(examples=[0.5])
    """The width of a cell."""
    signed: bool = Field(default=False, exclude_if=lambda signed: not signed)
    """Codes run from -2^(bits - 1), in two's complement when packed, and not from 0."""
    rounding: Literal["floor", "nearest"] = Field(
        default="floor", exclude_if=lambda rounding: rounding == "floor"
    )
    """With `nearest`, code k is k steps, plus or minus a half, so unsigned codes span a range
    from zero up. With `floor`, the range is centred on zero, which is a threshold: a signed
    code k is from k to k + 1 steps, and an unsigned code is 2^(bits - 1) more."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.fine and self.step * self.cell_count > LARGEST:
            raise ValueError(f"2^{self.bits} steps of {self.step:g} span more than {LARGEST:g}")
        return self

    @property
    def cell_count(self) -> int:
        return 1 << self.bits

    @property
    def lowest_code(self) -> int:
        return -(self.cell_count // 2) if self.signed else 0

    @property
    def _zero(self) -> float:
        """Code k's cell starts at k minus this many steps."""
        return 0.5 if self.rounding == "nearest" else self.lowest_code + self.cell_count / 2

    def cell_levels(self) -> Floats:
        return self.levels_of(self._every_code())

    def cell_thresholds(self) -> Floats:
        return self._start(self._every_code()[1:])

    def codes_of(self, inputs: Floats) -> Codes:
        codes = np.floor(np.divide(inputs, self.step, dtype=np.float64) + self._zero)
        # The division rounds, and can put an input on the wrong side of a threshold.
        codes += (inputs >= self._start(codes + 1)) * 1.0 - (inputs < self._start(codes))
        clipped: Codes = np.fmin(np.fmax(codes, self.lowest_code), self.highest_code)
        return clipped.astype(self.code_type)

    def levels_of(self, codes: Codes) -> Floats:
        return self._start(codes + np.float64(0.5))

    def bounds_of(self, codes: Codes) -> tuple[Floats, Floats]:
        lower = np.where(codes == self.lowest_code, -np.inf, self._start(codes))
        upper = np.where(codes == self.highest_code, np.inf, self._start(codes + np.float64(1)))
        return lower, upper

    def _start(self, codes: Codes) -> Floats:
        starts: Floats = self.step * (codes - np.float64(self._zero))
        return starts

    def _every_code(self) -> Codes:
        if self.cell_count > _MOST_LISTED_CELLS:
            raise InputError(
                f"2^{self.bits} cells are too many to list; use levels_of or bounds_of"
            )
        return np.arange(self.lowest_code, self.highest_code + 1)


class Custom(BaseQuantizer):
    """Your own thresholds."""

    kind: Literal["custom"] = "custom"
    thresholds: tuple[Real, ...] = Field(min_length=1, max_length=255, examples=[[-1, 0, 1]])
    """The borders between cells, strictly rising."""
    levels: tuple[Real, ...] | None = Field(default=None, max_length=256)
    """One output value inside each cell. By default its middle; an open cell's lies half the
    next cell's width out, or 1 from a lone threshold."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for before, after in itertools.pairwise(self.thresholds):
            if before >= after:
                raise ValueError(f"thresholds must rise strictly, but {after} follows {before}")
        if self.levels is not None:
            cells = np.searchsorted(self.thresholds, self.levels, side="right").tolist()
            if cells != list(range(len(self.thresholds) + 1)):
                raise ValueError(
                    f"levels must hold one value inside each of the {len(self.thresholds) + 1} "
                    f"cells, in order, but they fall in cells {cells}"
                )
        return self

    def cell_thresholds(self) -> Floats:
        return np.array(self.thresholds)

    def cell_levels(self) -> Floats:
        if self.levels is not None:
            return np.array(self.levels)
        edges = self.cell_thresholds()
        widths = np.diff(edges) if len(edges) > 1 else np.array([2.0])
        return midpoints(np.concatenate([edges[:1] - widths[0], edges, edges[-1:] + widths[-1]]))


class Unquantized(BaseQuantizer):
    """No quantizer: each frame has its products as `values`. Any noise in them is learned."""

    kind: Literal["none"] = "none"
    has_cells: ClassVar[bool] = False

    @property
    def cell_count(self) -> int:
        """As many as a float32, which is how a value is packed, has patterns."""
        return 2**32

    @property
    def code_type(self) -> np.dtype[Any]:
        return np.dtype(np.float64)

    def cell_levels(self) -> Floats:
        raise InputError("quantizer 'none' has no cells to list")

    def codes_of(self, inputs: Floats) -> Codes:
        return inputs.astype(np.float64)

    def levels_of(self, codes: Codes) -> Floats:
        return codes.astype(np.float64)

    def bounds_of(self, codes: Codes) -> tuple[Floats, Floats]:
        return self.levels_of(codes), self.levels_of(codes)


Quantizer = Annotated[Sign | LloydMax | Uniform | Custom | Unquantized, Field(discriminator="kind")]
