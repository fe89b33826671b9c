"""An intensity that rises in a straight line, with ``H(t) = intercept·t + slope·t²/2``.

Its shape is the slope's share of the failures by a typical age.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import NON_NEGATIVE, Domain
from reprep.models.priors import Normal
from reprep.models.shapes import LINEAR, LOGIT, SHARES, Shape
from reprep.plant.arrays import FloatArray, Real


@dataclass(frozen=True)
class Linear(Intensity):
    """Intensity ``r(t) = intercept + slope·t``. A falling line would turn negative."""

    intercept: Real
    slope: Real

    family = "linear"
    never_falls = True
    domains: ClassVar[dict[str, Domain]] = {"intercept": NON_NEGATIVE, "slope": NON_NEGATIVE}
    # Any mix of chance and wear is plausible: 90% of the prior lies from 8% to 92%.
    shapes = (Shape(Normal("slope_share", 0.0, 1.5), LOGIT, SHARES, LINEAR),)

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

    def times(self, factor: Real) -> Self:
        return type(self)(self.intercept * factor, self.slope * factor)

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        (share,) = values
        mean_rate = failures / age
        return cls(mean_rate * (1 - share), 2 * mean_rate * share / age)

    @classmethod
    def starts(cls, beta: float) -> list[tuple[float, ...]]:
        return [(min(max(beta - 1, 0.0), 0.95),)]
