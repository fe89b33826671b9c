"""The hazard of a gamma distribution, as an intensity that levels off.

``H(t) = -ln Q(shape, rate·t)``, where ``Q`` is the regularised upper incomplete gamma function.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.models.priors import Normal
from reprep.models.problem import Range
from reprep.models.shapes import LOG, Shape
from reprep.plant.arrays import FloatArray, Real

_FAR = 600.0  # beyond this H, the survival function is close to underflow


def _standard_cumulative(shape: Real, x: Real) -> FloatArray:
    """Return ``H`` at rate 1, to full precision from age 0 to the far tail."""
    shape, x = np.broadcast_arrays(shape, x)
    level = np.empty(x.shape)
    young = x < np.maximum(shape, 1.0)  # the survival function may be too close to 1
    level[young] = -np.log1p(-special.gammainc(shape[young], x[young]))
    level[~young] = -np.log(np.maximum(special.gammaincc(shape[~young], x[~young]), 1e-300))
    far = level > _FAR
    if far.any():
        level[far] = _far_log_rate(shape[far], x[far]) - _log_density(shape[far], x[far])
    return level


def _standard_log_rate(shape: Real, x: Real) -> FloatArray:
    """Return ``ln r`` at rate 1."""
    level = _standard_cumulative(shape, x)
    log_rate = _log_density(shape, x) + level
    far = level > _FAR  # where those two cancel
    return np.where(far, _far_log_rate(shape, x), log_rate) if far.any() else np.asarray(log_rate)


def _log_density(shape: Real, x: Real) -> Real:
    return special.xlogy(shape - 1, np.minimum(x, 1e300)) - x - special.gammaln(shape)


def _far_log_rate(shape: Real, x: Real) -> Real:
    """Return ``ln r`` far beyond the mode, by twelve terms of Legendre's continued fraction."""
    x = np.clip(x, 2 + shape, 1e300)
    fraction = x + 25 - shape
    for n in range(12, 0, -1):
        fraction = x + 2 * n - 1 - shape - n * (n - shape) / fraction
    return np.log(fraction / x)


@dataclass(frozen=True)
class Gamma(Intensity):
    """The hazard of a gamma distribution. It tends to ``ceiling``, publicly named ``rate``."""

    shape: Real
    ceiling: Real

    family = "gamma"
    domains: ClassVar[dict[str, Domain]] = {"shape": POSITIVE, "rate": POSITIVE}
    # The prior spans early failure to marked wear-out: 90% of it lies from 0.8 to 7.9.
    shapes = (Shape(Normal("gamma_shape", math.log(2.5), 0.7), LOG, Range(1e-2, 1e4), LOG),)

    def rate(self, age: Real) -> Real:
        return np.exp(self.log_rate(age))

    def log_rate(self, age: Real) -> Real:
        return np.log(self.ceiling) + _standard_log_rate(self.shape, self.ceiling * age)

    def cumulative(self, age: Real) -> Real:
        return _standard_cumulative(self.shape, self.ceiling * age)

    def inverse(self, level: Real) -> Real:
        shape, level = np.broadcast_arrays(self.shape, level)
        x = np.empty(level.shape)
        young = level < 1e-3
        x[young] = special.gammaincinv(shape[young], -np.expm1(-level[young]))
        x[~young] = special.gammainccinv(shape[~young], np.exp(-np.minimum(level[~young], _FAR)))
        far = level > _FAR
        if far.any():
            for _ in range(8):  # Newton's method, as H is nearly straight out here
                short = level[far] - _standard_cumulative(shape[far], x[far])
                x[far] += short * np.exp(-_far_log_rate(shape[far], x[far]))
        return x / self.ceiling

    @property
    def final_rate(self) -> Real:
        return self.ceiling

    @property
    def never_falls(self) -> bool:
        return bool(self.shape >= 1)

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        (shape,) = values
        return cls(shape, cls(shape, 1.0).inverse(failures) / age)

    @classmethod
    def starts(cls, beta: float) -> list[tuple[float, ...]]:
        return [(0.3,), (1.0,), (2.0,), (5.0,), (15.0,)]
