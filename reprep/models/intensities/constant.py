"""A constant intensity, with ``H(t) = rate·t``: the homogeneous Poisson process."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real, by_row


@dataclass(frozen=True)
class Constant(Intensity):
    """Intensity ``r(t) = level``, whose public name is ``rate``."""

    level: Real

    family = "constant"
    is_power_law = True
    never_falls = True
    domains: ClassVar[dict[str, Domain]] = {"rate": POSITIVE}

    def rate(self, age: Real) -> Real:
        return self.level * np.ones_like(age)

    def total_log_rate(self, ages: Ages) -> Real:
        return by_row(ages.count * np.log(self.level))

    def cumulative(self, age: Real) -> Real:
        return self.level * age

    def inverse(self, level: Real) -> Real:
        return level / self.level

    def age_at_rate(self, rate: FloatArray) -> FloatArray:
        return np.where(rate > self.level, np.inf, 0.0)

    @property
    def final_rate(self) -> Real:
        return self.level

    def times(self, factor: Real) -> Self:
        return type(self)(self.level * factor)

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        return cls(failures / age)
