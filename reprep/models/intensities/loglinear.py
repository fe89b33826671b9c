"""The log-linear intensity of Cox and Lewis (1966), which grows or decays exponentially.

``H(t) = rate·(exp(growth·t) - 1) / growth``. Its shape is the growth over a typical age.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.special import exprel

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import ANY, POSITIVE, Domain
from reprep.models.priors import Normal
from reprep.models.problem import Range
from reprep.models.shapes import LINEAR, Shape
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real, by_row

_STEADY = 1e-250  # stands in for a growth of 0


@dataclass(frozen=True)
class LogLinear(Intensity):
    """Intensity ``r(t) = initial·exp(growth·t)``. The public name of ``initial`` is ``rate``."""

    initial: Real
    growth: Real

    family = "loglinear"
    domains: ClassVar[dict[str, Domain]] = {"rate": POSITIVE, "growth": ANY}
    # The prior spans early failure to marked wear-out. Over a typical age the rate grows 2.7 times
    # at its median, with a 90% range of 0.23 to 32 times.
    shapes = (Shape(Normal("growth", 1.0, 1.5), LINEAR, Range(-200.0, 200.0), LINEAR),)

    def rate(self, age: Real) -> Real:
        return self.initial * np.exp(self.growth * age)

    def log_rate(self, age: Real) -> Real:
        return np.log(self.initial) + self.growth * age

    def total_log_rate(self, ages: Ages) -> Real:
        return by_row(ages.count * np.log(self.initial) + self.growth * ages.sum)

    def cumulative(self, age: Real) -> Real:
        growth = np.where(np.abs(self.growth) < _STEADY, _STEADY, self.growth)
        return self.initial * (np.expm1(growth * age) / growth)

    def inverse(self, level: Real) -> Real:
        steady = level / self.initial
        grown = np.maximum(self.growth * steady, -1.0)
        return np.where(grown == 0, steady, np.log1p(grown) / self.growth)

    def age_at_rate(self, rate: FloatArray) -> FloatArray:
        return np.where(rate > self.initial, np.log(rate / self.initial) / self.growth, 0.0)

    def landmarks(self, levels: FloatArray) -> FloatArray:
        decay = 2.0 ** np.arange(-3, 8) / -self.growth if self.growth < 0 else []
        return np.concatenate([self.inverse(levels), decay])

    @property
    def final_rate(self) -> Real:
        return np.where(self.growth > 0, np.inf, np.where(self.growth < 0, 0.0, self.initial))

    @property
    def never_falls(self) -> bool:
        return bool(self.growth >= 0)

    @property
    def endless(self) -> Real:
        return self.growth >= 0

    def times(self, factor: Real) -> Self:
        return type(self)(self.initial * factor, self.growth)

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        (growth,) = values
        return cls(failures / (age * exprel(growth)), growth / age)

    @classmethod
    def starts(cls, beta: float) -> list[tuple[float, ...]]:
        return [(share * (beta - 1),) for share in (0.0, 0.5, 1.0, 2.0)]
