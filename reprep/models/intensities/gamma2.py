"""The hazard of a gamma distribution of shape 2, with ``H(t) = b·t - ln(1 + b·t)``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.plant.arrays import FloatArray, Real


def _standard_cumulative(scaled: Real) -> Real:
    """Return ``x - ln(1 + x)``. That cancels for small x, where its series is exact to rounding."""
    level = scaled - np.log1p(scaled)
    small = scaled < 1e-4
    if not np.count_nonzero(small):
        return level
    return np.where(small, scaled * scaled * (1 / 2 - scaled * (1 / 3 - scaled / 4)), level)


@dataclass(frozen=True)
class Gamma2(Intensity):
    """Intensity ``r(t) = b² t / (1 + b t)``, which rises from 0 toward ``b = ceiling``.

    The public name of ``ceiling`` is ``rate``.
    """

    ceiling: Real

    family = "gamma2"
    never_falls = True
    domains: ClassVar[dict[str, Domain]] = {"rate": POSITIVE}

    def rate(self, age: Real) -> Real:
        scaled = self.ceiling * age
        return self.ceiling * scaled / (1 + scaled)

    def cumulative(self, age: Real) -> Real:
        return _standard_cumulative(self.ceiling * age)

    def inverse(self, level: Real) -> Real:
        # H is convex and the start lies above the root, so Newton's steps cannot overshoot.
        scaled = level + np.sqrt(2 * level) + 1e-300
        for _ in range(4):
            scaled = scaled - (_standard_cumulative(scaled) - level) * (1 + scaled) / scaled
        return scaled / self.ceiling

    def age_at_rate(self, rate: FloatArray) -> FloatArray:
        return np.asarray(rate / (self.ceiling * np.maximum(self.ceiling - rate, 0.0)))

    @property
    def final_rate(self) -> Real:
        return self.ceiling

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        return cls(cls(1.0).inverse(failures) / age)
