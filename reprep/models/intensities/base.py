"""What every family of intensities provides.

The intensity ``r(t)`` is the rate of failures at age ``t``, and ``H(t)`` is its integral from 0.
Parameters are numbers or have the shape (rows, 1), and broadcast against ages.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from reprep.models.parameters import Domain, Named
from reprep.models.shapes import Shape
from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real


class Hazard(ABC):
    """A failure rate ``r(t)`` by age, with its integral ``H(t)``."""

    is_power_law: ClassVar[bool] = False

    @abstractmethod
    def rate(self, age: Real) -> Real:
        """Return ``r(t)``."""

    def log_rate(self, age: Real) -> Real:
        """Return ``ln r(t)``."""
        return np.log(self.rate(age))

    def total_log_rate(self, ages: Ages) -> Real:
        """Return the sum of ``ln r`` over these failures, for each row of parameters."""
        return ages.total(self.log_rate)

    def at_log_ages(self, log_age: FloatArray, failures: FloatArray) -> tuple[Real, FloatArray]:
        """Return the sum of ``ln r`` over the ``failures`` at each age, and ``H`` at each age."""
        age = np.exp(log_age)
        failed = failures > 0
        return self.log_rate(age[..., failed]) @ failures[failed], self.cumulative(age)

    @abstractmethod
    def cumulative(self, age: Real) -> Real:
        """Return ``H(t)``."""

    @abstractmethod
    def inverse(self, level: Real) -> Real:
        """Return the age at which ``H`` reaches ``level``; infinite if it never does."""


class Intensity(Hazard):
    """A family that can be fitted: by its shapes, and its failures by a typical age."""

    family: ClassVar[str]
    domains: ClassVar[dict[str, Domain]]  # by the parameters' public names, in field order
    shapes: ClassVar[tuple[Shape, ...]] = ()

    @classmethod
    @abstractmethod
    def from_shapes(cls, values: Sequence[Real], failures: Real, age: Real) -> Self:
        """Return the member with these values of its shapes whose ``H(age)`` is ``failures``."""

    @classmethod
    def starts(cls, beta: float) -> list[tuple[float, ...]]:
        """Return values of its shapes to start a fit from, given a power law's shape."""
        return [()]

    def times(self, factor: Real) -> Self | None:
        """Return the member with ``factor`` times the intensity, if there is one."""
        return None

    @property
    @abstractmethod
    def final_rate(self) -> Real:
        """The limit of ``r(t)`` at great age."""

    @property
    @abstractmethod
    def never_falls(self) -> bool:
        """Whether the intensity is constant or rising at every age."""

    @property
    def endless(self) -> Real:
        """Whether ``H`` grows without bound."""
        return True

    def age_at_rate(self, rate: FloatArray) -> FloatArray:
        """Return the first age at which an intensity that never falls reaches ``rate``."""
        low, high = self.inverse(np.array([1e-14, 1e14]))
        return bisect(self.rate, rate, low, high)

    def landmarks(self, levels: FloatArray) -> FloatArray:
        """Return ages between which the intensity is smooth enough for one quadrature panel."""
        return np.asarray(self.inverse(levels))

    def named(self) -> Named:
        """Return the parameters by their public names."""
        values = vars(self).values()
        return {key: (v, self.domains[key]) for key, v in zip(self.domains, values, strict=True)}

    def spec(self) -> dict[str, Any]:
        """Return the ``intensity`` table of a SPEC."""
        return {"family": self.family} | {key: float(v) for key, (v, _) in self.named().items()}


def bisect(rising: Callable[[Real], Real], target: FloatArray, low: Real, high: Real) -> FloatArray:
    """Return the age at which ``rising`` reaches ``target``, by bisection on the log scale.

    It is 0 if that is before ``low``, and infinite if after ``high``.
    """
    left, right = (np.broadcast_to(np.log(end), target.shape) for end in (low, high))
    for _ in range(50):
        middle = (left + right) / 2
        short = rising(np.exp(middle)) < target
        left = np.where(short, middle, left)
        right = np.where(short, right, middle)
    age = np.where(rising(low) > target, 0.0, np.exp(right))
    return np.where(rising(high) < target, np.inf, age)
