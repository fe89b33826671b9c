"""The hazard of a gamma distribution."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from reprep.arrays import FloatArray, Real
from reprep.fleet.ages import Ages
from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.models.priors import Normal
from reprep.models.problem import LEVEL, Range

_FAR = 600.0  # beyond this H, the survival function is close to underflow
_SMOOTH = 12.0  # up to this shape, the sum over condensed ages is right to about 1e-7 a failure


def _standard(shape: Real, x: Real) -> tuple[FloatArray, FloatArray]:
    """``H`` and ``ln r`` at rate 1."""
    log_density = np.atleast_1d(special.xlogy(shape - 1, x) - x - special.gammaln(shape))
    size, spread = np.broadcast(shape, x).shape, np.zeros(log_density.shape)
    shape, x = shape + spread, x + spread
    level = -np.log(np.maximum(special.gammaincc(shape, x), 1e-300))
    if (young := level < 1e-3).any():
        level[young] = -np.log1p(-special.gammainc(shape[young], x[young]))
    log_rate = log_density + level
    if (far := level > _FAR).any():
        a, y = shape[far], x[far]
        fraction = y + 25 - a  # Legendre's continued fraction, from its twelfth term back
        for n in range(12, 0, -1):
            fraction = y + 2 * n - 1 - a - n * (n - a) / fraction
        log_rate[far] = np.log(fraction / y)
        level[far] = log_rate[far] - log_density[far]
    return level.reshape(size), log_rate.reshape(size)


@dataclass(frozen=True)
class Gamma(Intensity):
    """The hazard of a gamma distribution. It tends to ``ceiling``, publicly named ``rate``."""

    shape: Real
    ceiling: Real

    family = "gamma"
    domains: ClassVar[dict[str, Domain]] = {"shape": POSITIVE, "rate": POSITIVE}
    ranges = (LEVEL, Range(math.log(1e-2), math.log(1e4)))
    prior = (Normal("gamma_shape", math.log(2.5), 0.7),)

    def rate(self, age: Real) -> Real:
        return np.exp(self.log_rate(age))

    def log_rate(self, age: Real) -> Real:
        return np.log(self.ceiling) + _standard(self.shape, self.ceiling * age)[1]

    def total_log_rate(self, ages: Ages) -> Real:
        if (steep := np.ravel(self.shape) > _SMOOTH).all():
            return ages.total(self.log_rate)
        total = ages.condensed.total(self.log_rate)
        if steep.any():
            total[steep] = ages.total(Gamma(self.shape[steep], self.ceiling[steep]).log_rate)
        return total

    def cumulative(self, age: Real) -> Real:
        return _standard(self.shape, self.ceiling * age)[0]

    def inverse(self, level: Real) -> Real:
        size = np.broadcast(self.shape, level).shape
        shape, level = np.broadcast_arrays(np.atleast_1d(self.shape), np.atleast_1d(level))
        x = special.gammainccinv(shape, np.exp(-np.minimum(level, _FAR)))
        if (young := level < 1e-3).any():
            x[young] = special.gammaincinv(shape[young], -np.expm1(-level[young]))
        if (far := level > _FAR).any():
            for _ in range(8):  # H is nearly straight out here
                reached, log_rate = _standard(shape[far], x[far])
                x[far] += (level[far] - reached) * np.exp(-log_rate)
        return x.reshape(size) / self.ceiling

    @property
    def final_rate(self) -> Real:
        return self.ceiling

    @property
    def never_falls(self) -> bool:
        return bool(self.shape >= 1)

    def shapes_at(self, age: float) -> tuple[Real, ...]:
        return (np.log(self.shape),)

    @classmethod
    def with_failures(cls, shapes: FloatArray, failures: Real, age: float) -> Self:
        shape = np.exp(shapes[0])
        return cls(shape, cls(shape, 1.0).inverse(failures) / age)

    @classmethod
    def from_free(cls, free: FloatArray, span: float) -> Self:
        # Rate over shape is nearly fixed by the data when the shape is large.
        shape = np.exp(free[1])
        return cls(shape, np.exp(free[0]) * (1 + shape) / (2 * span))

    @classmethod
    def starts(cls, level: float, shape: float) -> list[tuple[float, ...]]:
        shapes = np.array([0.3, 1.0, 2.0, 5.0, 15.0])
        scaled = Gamma(shapes, 1.0).inverse(min(math.exp(level), 1e9))
        levels = np.log(np.maximum(2 * scaled / (1 + shapes), 1e-20))
        return list(zip(levels, np.log(shapes), strict=True))
