"""A caller's operator in SciPy's protocol, checked to be linear and to have the right adjoint."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from qcs_core.arrays import Scalars
from qcs_core.errors import InputError

# Inner products that should be equal may differ by this share of their typical size. That allows
# for float32, and for a transform that is itself approximate, as a non-uniform FFT is.
_TOLERANCE = 1e-2
_TRIALS = 3


class LinearOperator(Protocol):
    @property
    def shape(self) -> tuple[int, int]: ...
    def matvec(self, x: Any, /) -> Any: ...
    def rmatvec(self, z: Any, /) -> Any: ...


def is_operator(value: object) -> bool:
    return hasattr(value, "matvec")


class Checked:
    """Its products take a stack of frames, one in each row."""

    def __init__(self, operator: Any) -> None:
        shape: Any = getattr(operator, "shape", None)
        if np.shape(shape) != (2,) or np.asarray(shape).dtype.kind not in "iu" or np.min(shape) < 1:
            raise InputError(f"the operator's shape is {shape}; expected two sizes, m and n")
        self._operator, self.shape = operator, (int(operator.shape[0]), int(operator.shape[1]))
        rng, (m, n) = np.random.default_rng(0), self.shape
        self.is_complex = np.dtype(getattr(operator, "dtype", None)).kind == "c"
        x = rng.standard_normal((_TRIALS, n))
        self.is_complex |= np.iscomplexobj(self.forward(x[:1]))
        z = rng.standard_normal((_TRIALS, m))
        if self.is_complex:
            x, z = (own + 1j * rng.standard_normal(own.shape) for own in (x, z))
        products = self.forward(x)
        size = float(np.linalg.norm(products))
        if not size:
            raise InputError("the operator gives only zeros, so it measures nothing")
        mixed = self.forward(x[:1] - 2 * x[1:2]) - products[0] + 2 * products[1]
        if np.linalg.norm(mixed) > _TOLERANCE * size:
            raise InputError("the operator's matvec is not linear")
        there, back = np.vecdot(z, products), np.vecdot(self.adjoint(z), x)
        if np.linalg.norm(there - back) > _TOLERANCE * size:
            raise InputError(
                f"the operator's rmatvec is not the adjoint of its matvec: <z, A x> is "
                f"{there[0]:.4g}, but <A^H z, x> is {back[0]:.4g}. An inverse is no adjoint; check "
                "the scale and the complex conjugate"
            )

    def forward(self, x: Scalars) -> Scalars:
        return self._each("matvec", x, self.shape[0])

    def adjoint(self, z: Scalars) -> Scalars:
        return self._each("rmatvec", z, self.shape[1])

    def entries(self) -> Scalars:
        m, n = self.shape
        return self.adjoint(np.eye(m)).conj() if m <= n else self.forward(np.eye(n)).T

    def _each(self, name: str, rows: Scalars, length: int) -> Scalars:
        product: Callable[[Scalars], Any] | None = getattr(self._operator, name, None)
        try:
            if product is None:
                raise NotImplementedError
            kind = complex if self.is_complex else float
            answers = np.array([np.ravel(product(np.array(row, kind))) for row in rows])
        except NotImplementedError:
            raise InputError(f"the operator has no {name}; expected matvec and rmatvec") from None
        except ValueError as error:
            raise InputError(f"the operator's {name} failed: {error}") from error
        if answers.shape[1] != length or answers.dtype.kind not in "biufc":
            raise InputError(
                f"the operator's {name} gave {answers.shape[1]} {answers.dtype} values; "
                f"expected {length} numbers"
            )
        if not np.isfinite(answers).all() and np.isfinite(rows).all():
            raise InputError(f"the operator's {name} gave numbers that are not finite")
        return answers
