"""The power law, also called the Weibull or Crow-AMSAA process (Crow, 1974).

``H(t) = (t/scale)^shape``. The free coordinates are ``ln H(span)`` and ``ln shape``.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.models.priors import LOG_BETA
from reprep.models.problem import LEVEL, LOG_SHAPE
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real, by_row


@dataclass(frozen=True)
class Weibull(Intensity):
    """Intensity ``r(t) = (b/s)(t/s)^(b-1)``, with ``b = shape`` and ``s = scale``."""

    shape: Real
    scale: Real

    family = "weibull"
    is_power_law = True
    domains: ClassVar[dict[str, Domain]] = {"shape": POSITIVE, "scale": POSITIVE}
    ranges = (LEVEL, LOG_SHAPE)
    prior = (LOG_BETA,)

    def rate(self, age: Real) -> Real:
        return self.shape / self.scale * np.power(age / self.scale, self.shape - 1)

    def log_rate(self, age: Real) -> Real:
        return self._log_rate_at_one + (self.shape - 1) * np.log(age)

    @property
    def _log_rate_at_one(self) -> Real:
        return np.log(self.shape) - self.shape * np.log(self.scale)

    def total_log_rate(self, ages: Ages) -> Real:
        return by_row(ages.count * self._log_rate_at_one + (self.shape - 1) * ages.sum_of_logs)

    def at_log_ages(self, log_age: FloatArray, failures: FloatArray) -> tuple[Real, FloatArray]:
        total = by_row(self._log_rate_at_one) * failures.sum()
        total = total + by_row(self.shape - 1) * (log_age @ failures)
        return total, np.exp(self.shape * (log_age - np.log(self.scale)))

    def cumulative(self, age: Real) -> Real:
        return np.power(age / self.scale, self.shape)

    def inverse(self, level: Real) -> Real:
        return self.scale * np.power(level, 1 / self.shape)

    def age_at_rate(self, rate: FloatArray) -> FloatArray:
        exponent = np.divide(1.0, self.shape - 1)
        return np.asarray(self.scale * np.power(rate * self.scale / self.shape, exponent))

    @property
    def final_rate(self) -> Real:
        return np.where(self.shape > 1, np.inf, np.where(self.shape < 1, 0.0, 1 / self.scale))

    @property
    def never_falls(self) -> bool:
        return bool(self.shape >= 1)

    def shapes_at(self, age: float) -> tuple[Real, ...]:
        return (np.log(self.shape),)

    def times(self, factor: Real) -> Self:
        return type(self)(self.shape, self.scale * factor ** (-1 / self.shape))

    @classmethod
    def from_free(cls, free: FloatArray, span: float) -> Self:
        shape = np.exp(free[1])
        return cls(shape, span * np.exp(-free[0] / shape))

    @classmethod
    def starts(cls, level: float, shape: float) -> list[tuple[float, ...]]:
        return [(level, math.log(shape))]
