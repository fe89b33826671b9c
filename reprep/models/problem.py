"""How a likelihood is stated to the optimiser.

The optimiser moves through *free coordinates*: transforms of the parameters that have no time unit,
and in which the likelihood is close to normal. A likelihood is a product of ``Factor``s that share
no coordinate, so each is maximised by itself.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from reprep.plant.arrays import FloatArray

P = TypeVar("P", covariant=True)


class Range(NamedTuple):
    """The span of a parameter, or of its free coordinate.

    An *attainable* end is a value that the model can take, such as theta = 0. Any other end only
    bounds the search, and a fit that stops there has found no maximum.
    """

    low: float
    high: float
    low_attainable: bool = False
    high_attainable: bool = False
    profiled: str = ""  # a parameter on a linear scale that gets a profile-likelihood interval

    def stops_search(self, value: float) -> bool:
        """Return whether ``value`` lies at an end that the model cannot take."""
        at_low = value < self.low + 1e-3 and not self.low_attainable
        return at_low or (value > self.high - 1e-3 and not self.high_attainable)


LEVEL = Range(-60.0, 60.0)  # of a log rate: so wide that only a search that runs away ends there


class Maximum(NamedTuple):
    """The peak of a factor: its free coordinates, its height and its observed information."""

    free: FloatArray
    log_likelihood: float
    information: FloatArray  # minus the Hessian


@dataclass(frozen=True)
class Factor:
    """A factor of the likelihood that shares no parameter with the others.

    ``log_likelihood`` takes free coordinates of shape (coordinates, points, 1), so that one call
    serves a whole stencil or a set of draws, and returns one value for each point.
    """

    log_likelihood: Callable[[FloatArray], FloatArray]
    ranges: tuple[Range, ...]
    starts: Sequence[tuple[float, ...]] = ()
    climb_all: bool = False  # each start is on a separate hill; else only the likeliest is used
    maximum: Maximum | None = None  # where it is known without a general search
    compared: bool = True  # false for repair times, which are no part of AIC or BIC

    @cached_property
    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """The low ends of the ranges, and the high ends."""
        low = np.array([span.low for span in self.ranges])
        return low, np.array([span.high for span in self.ranges])


class Problem(NamedTuple, Generic[P]):
    """A likelihood as independent factors, and the process ``P`` at any of their coordinates."""

    factors: Sequence[Factor]
    build: Callable[[Sequence[FloatArray]], P]  # from the free coordinates of each factor
    note: str | None = None  # for the reader of the fit
