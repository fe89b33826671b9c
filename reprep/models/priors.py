"""The priors of a model's parameters, and the coordinates in which they are normal.

docs/pooling.md lists every prior with its reason.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from reprep.plant.arrays import FloatArray, Real

P = TypeVar("P", covariant=True)


class Normal(NamedTuple):
    """The prior of one coordinate. Models that use the same ``name`` learn about it together."""

    name: str
    mean: float
    deviation: float


@dataclass(frozen=True)
class Parameterisation(Generic[P]):
    """A model in coordinates that mean the same in every class, so that classes can be pooled.

    ``build(shapes, failures, age)`` is the process with these shape coordinates in which a new
    unit has about ``failures`` failures by ``age``.

    ``locate(process, age)`` is its inverse: ``(failures, *shapes)``. It tells a search where to
    start, so it may be rough, and infinite or NaN for a process that these cannot hold.
    """

    shapes: tuple[Normal, ...]
    build: Callable[[FloatArray, Real, float], P]
    locate: Callable[[Any, float], tuple[Real, ...]]
    overhaul: tuple[Normal, ...] = ()  # the shapes that it adds where a plant overhauls

    def shapes_for(self, overhauls: bool) -> tuple[Normal, ...]:
        """Return the priors of the shape coordinates, in a plant with or without overhauls."""
        return self.shapes + self.overhaul if overhauls else self.shapes


_LOG_FAILURES = np.linspace(-12.0, 12.0, 97)


def failures_where(rising: Callable[[FloatArray], FloatArray]) -> float:
    """Return about the number of failures at which a rising function of it passes 1, or NaN."""
    logs = np.log(rising(np.exp(_LOG_FAILURES)))
    return float(np.exp(np.interp(0.0, logs, _LOG_FAILURES, np.nan, np.nan)))


# Published Weibull shapes of machines and their parts lie mostly between 0.7 and 4.
LOG_BETA = Normal("beta", math.log(1.6), 0.5)
# Nine in ten standard deviations of a frailty lie between 0.2 and 1.3 times the mean.
LOG_VARIANCE = Normal("variance", math.log(0.25), 1.2)
