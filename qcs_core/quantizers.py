"""How the sensor turned each product into a code. Cell k is [threshold k - 1, threshold k)."""

import abc
import itertools
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from qcs_core.arrays import Floats
from qcs_core.lloyd_max import gaussian_levels, midpoints
from qcs_core.model import Model, Positive, Real, Seed
from qcs_core.operators import seeds

Bits = Annotated[int, Field(ge=1, le=8, description="Bits per measurement.", examples=[3])]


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


class BaseQuantizer(Model):
    dither: Dither | None = None
    """Seeded offsets added before quantizing."""
    has_levels: ClassVar[bool] = True
    """Whether the output values are estimates of the products, and not mere labels."""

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
    def code_bits(self) -> int:
        """Bits that one packed code takes."""
        return (self.cell_count - 1).bit_length()

    @property
    def scale_free(self) -> bool:
        """Whether the codes are plain signs, which say nothing of the amplitude."""
        return self.dither is None and not self.cell_thresholds().any()

    def quantize(self, products: Floats) -> NDArray[np.uint8]:
        """The cell numbers of a (frames, m) array of products."""
        if self.dither is not None:
            products = products + self.dither.offsets(products.shape[-1])
        thresholds = self.cell_thresholds()
        if len(thresholds) == 1:
            return (products >= thresholds).view(np.uint8)
        return np.searchsorted(thresholds, products, side="right").astype(np.uint8)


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
    """Cells of equal width with a threshold at zero. The two outer cells are open."""

    kind: Literal["uniform"] = "uniform"
    bits: Bits
    step: Positive = Field(examples=[0.5])
    """The width of a cell."""

    def cell_levels(self) -> Floats:
        return self.step * (np.arange(1 << self.bits) - (1 << self.bits - 1) + 0.5)

    def cell_thresholds(self) -> Floats:
        return self.step * (np.arange(1.0, 1 << self.bits) - (1 << self.bits - 1))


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


Quantizer = Annotated[Sign | LloydMax | Uniform | Custom, Field(discriminator="kind")]
