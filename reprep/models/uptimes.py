"""The distributions of a working time in alpha-series and geometric processes, each at scale 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from reprep.models.intensities.base import Hazard
from reprep.models.intensities.constant import Constant
from reprep.models.intensities.gamma import Gamma
from reprep.models.intensities.weibull import Weibull
from reprep.plant.arrays import Real


@dataclass(frozen=True)
class LogNormal(Hazard):
    """The hazard of a time whose logarithm is normal, with mean 0 and deviation ``sigma``."""

    sigma: Real

    def rate(self, age: Real) -> Real:
        return np.exp(self.log_rate(age))

    def log_rate(self, age: Real) -> Real:
        spread = np.log(np.sqrt(2 * np.pi) * self.sigma * age)
        return self.cumulative(age) - (np.log(age) / self.sigma) ** 2 / 2 - spread

    def cumulative(self, age: Real) -> Real:
        return -special.log_ndtr(-np.log(age) / self.sigma)

    def inverse(self, level: Real) -> Real:
        return np.exp(-self.sigma * special.ndtri_exp(-level))


@dataclass(frozen=True)
class Uptime:
    """A family of working times, as functions of its shape."""

    hazard: Callable[[Real], Hazard]
    mean: Callable[[Real], Real]
    has_shape: bool = True


UPTIMES = {
    "exponential": Uptime(lambda _: Constant(1.0), lambda _: 1.0, has_shape=False),
    "weibull": Uptime(
        lambda shape: Weibull(shape, 1.0), lambda shape: special.gamma(1 + 1 / shape)
    ),
    "gamma": Uptime(lambda shape: Gamma(shape, 1.0), lambda shape: shape),
    "lognormal": Uptime(LogNormal, lambda sigma: np.exp(sigma**2 / 2)),
}
