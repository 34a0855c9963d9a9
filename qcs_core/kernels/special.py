"""Branch-free float32 special functions. The C library's would keep a loop from vectorising."""

from collections.abc import Callable

import numpy as np
from numpy import float32
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from qcs_core.arrays import Floats
from qcs_core.kernels.compiling import inlined

# A Gaussian holds under 1e-15 of its mass past this many standard deviations.
TAIL = float32(8)
ZERO, HALF, ONE = float32(0), float32(0.5), float32(1)


def _fit(
    function: Callable[[Floats], Floats], low: float, high: float, degree: int
) -> tuple[float32, ...]:
    """Coefficients of the Chebyshev interpolant on [low, high], highest power first."""
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(series.convert(kind=Polynomial).coef[::-1].astype(float32))


_EXP = _fit(lambda t: np.exp(-t), 0, 1, 6)
_LOG = _fit(np.log1p, 0, 1, 7)
_MILLS = _fit(lambda k: np.sqrt(np.pi / 2) * erfcx((4 / k - 4) / np.sqrt(2)), 1 / 3, 1, 7)


@inlined
def _horner(coefficients: tuple[float32, ...], x: float32) -> float32:
    total = ZERO
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inlined
def clip(x: float32, limit: float32) -> float32:
    x = x if x < limit else limit
    return x if x > -limit else -limit


@inlined
def at_least(x: float, least: float) -> float:
    """NaN stays NaN, here and in `at_most`, so that a frame that diverges is found out."""
    return least if x < least else x


@inlined
def at_most(x: float, most: float) -> float:
    return most if x > most else x


@inlined
def decay(t: float32) -> float32:
    """exp(-t) for 0 <= t <= 32, as the 32nd power of exp(-t / 32). Relative error 1e-5."""
    value = _horner(_EXP, t * float32(1 / 32))
    for _ in range(5):
        value *= value
    return value


@inlined
def log(x: float32) -> float32:
    """The logarithm of a positive normal number, from its exponent and mantissa."""
    bits = float32(x).view(np.int32)
    mantissa = np.int32((bits & 0x7FFFFF) | 0x3F800000).view(float32)
    exponent = float32(np.int32((bits >> 23) - 127))
    return exponent * float32(np.log(2)) + _horner(_LOG, mantissa - ONE)


@inlined
def density_and_tail(x: float32) -> tuple[float32, float32]:
    """The standard normal density at x, and the mass beyond |x|, for |x| <= TAIL."""
    density = decay(HALF * x * x) * float32(1 / np.sqrt(2 * np.pi))
    return density, density * _horner(_MILLS, ONE / (ONE + float32(0.25) * abs(x)))
