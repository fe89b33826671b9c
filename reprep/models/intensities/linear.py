"""An intensity that rises in a straight line, with ``H(t) = intercept·t + slope·t²/2``."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy.special import expit

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import NON_NEGATIVE, Domain
from reprep.models.priors import Normal
from reprep.models.problem import LEVEL, Range
from reprep.plant.arrays import FloatArray, Real


@dataclass(frozen=True)
class Linear(Intensity):
    """Intensity ``r(t) = intercept + slope·t``. A falling line would turn negative."""

    intercept: Real
    slope: Real

    family = "linear"
    never_falls = True
    domains: ClassVar[dict[str, Domain]] = {"intercept": NON_NEGATIVE, "slope": NON_NEGATIVE}
    ranges = (LEVEL, Range(0.0, 1.0, low_attainable=True, high_attainable=True))
    prior = (Normal("slope_share", 0.0, 1.5),)

    def rate(self, age: Real) -> Real:
        return self.intercept + self.slope * age

    def cumulative(self, age: Real) -> Real:
        return (self.intercept + self.slope * age / 2) * age

    def inverse(self, level: Real) -> Real:
        root = np.sqrt(self.intercept**2 + 2 * self.slope * level)
        return 2 * level / np.maximum(self.intercept + root, 1e-300)

    def age_at_rate(self, rate: FloatArray) -> FloatArray:
        return np.where(rate > self.intercept, (rate - self.intercept) / self.slope, 0.0)

    @property
    def final_rate(self) -> Real:
        return np.where(self.slope > 0, np.inf, self.intercept)

    def shapes_at(self, age: float) -> tuple[Real, ...]:
        return (np.log(self.slope * age / 2) - np.log(self.intercept),)

    def times(self, factor: Real) -> Self:
        return type(self)(self.intercept * factor, self.slope * factor)

    @classmethod
    def with_failures(cls, shapes: FloatArray, failures: Real, age: float) -> Self:
        return cls.from_free(np.array([np.log(failures), expit(shapes[0])]), age)

    @classmethod
    def from_free(cls, free: FloatArray, span: float) -> Self:
        """Return the member whose second coordinate is the slope's share of ``H(span)``."""
        mean_rate = np.exp(free[0]) / span
        return cls(mean_rate * (1 - free[1]), 2 * mean_rate * free[1] / span)

    @classmethod
    def starts(cls, level: float, shape: float) -> list[tuple[float, ...]]:
        return [(level, min(max(shape - 1, 0.0), 0.95))]
