"""The power law, also called the Weibull or Crow-AMSAA process (Crow, 1974).

``H(t) = (t/scale)^shape``.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from reprep.models.intensities.base import Intensity
from reprep.models.parameters import POSITIVE, Domain
from reprep.models.priors import LOG_BETA
from reprep.models.shapes import LOG, WEIBULL_SHAPES, Shape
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
    shapes = (Shape(LOG_BETA, LOG, WEIBULL_SHAPES, LOG),)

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

    def times(self, factor: Real) -> Self:
        return type(self)(self.shape, self.scale * factor ** (-1 / self.shape))

    @classmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        (shape,) = values
        return cls(shape, age * np.exp(-np.log(failures) / shape))

    @classmethod
    def starts(cls, beta: float) -> list[tuple[float, ...]]:
        return [(beta,)]
