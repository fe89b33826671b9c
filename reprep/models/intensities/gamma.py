"""The hazard of a gamma distribution."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from reprep.compiled import OutMatrix, Vector, at_least, at_most, kernel
from reprep.elementary import exp, log, log1p
from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.models.priors import Normal
from reprep.models.problem import LEVEL, Range
from reprep.plant.arrays import FloatArray, Real

_FAR = 600.0  # beyond this H, the survival function is close to underflow


def _standard(shape: Real, x: Real) -> tuple[FloatArray, FloatArray]:
    """``H`` and ``ln r`` at rate 1."""
    size, rows = np.broadcast(shape, x).shape, np.size(shape)
    if rows > 1 and np.shape(shape) != (size[0], *[1] * (len(size) - 1)):
        shape, rows = np.broadcast_to(shape, size), math.prod(size)
    level, log_rate = found = np.empty((2, *size, 1))
    level[..., 0] = x
    if found.size:
        _hazards(np.ravel(shape), *found.reshape(2, rows, -1))
    return level[..., 0], log_rate[..., 0]


@kernel
def _hazards(shapes: Vector, levels: OutMatrix, log_rates: OutMatrix) -> None:
    """From the ages that ``levels`` holds, with a row for each shape.

    A series serves up to the mode, and Legendre's continued fraction beyond it. Each has as many
    terms as its hardest age needs, so that all ages can be taken side by side.
    """
    size = levels.shape[1]
    young, old, series, fraction = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for row in range(len(shapes)):
        shape, ages, log_rate = shapes[row], levels[row], log_rates[row]
        root, turn = math.sqrt(shape) if 0 < shape < 1e12 else 0.0, shape + 3
        for at in range(size):
            young[at], series[at] = at_most(ages[at], turn), 1.0
            old[at] = fraction[at] = at_most(at_least(ages[at], turn), 1e300)
        for n in range(int(27 + 8.5 * root), 0, -1):
            share = 1 / (shape + n)
            for at in range(size):
                series[at] = 1 + young[at] * share * series[at]
        for n in range(int(32 + 2.5 * root), 0, -1):
            above, below = 2 * n - 1 - shape, n * (n - shape)
            for at in range(size):
                fraction[at] = old[at] + above - below / fraction[at]
        log_gamma, log_shape = math.lgamma(shape), math.log(shape)
        for at in range(size):
            log_age, early = log(at_most(ages[at], 1e300)), ages[at] < turn
            log_density = ((shape - 1) * log_age if shape != 1 else 0.0) - ages[at] - log_gamma
            failed = exp(shape * log_age - ages[at] - log_gamma - log_shape) * series[at]
            found = log1p(-failed if early else fraction[at] / old[at] - 1)
            ages[at] = abs(found) if early else found - log_density
            log_rate[at] = log_density - found if early else found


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

    def cumulative(self, age: Real) -> Real:
        return _standard(self.shape, self.ceiling * age)[0]

    def inverse(self, level: Real) -> Real:
        size = np.broadcast(self.shape, level).shape
        shape, level = (np.zeros(size or 1) + own for own in (self.shape, level))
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
