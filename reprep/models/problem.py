"""How a model states its likelihood to the optimiser."""

import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from reprep.plant.arrays import FloatArray, Real

P = TypeVar("P", covariant=True)


class Range(NamedTuple):
    """The span of a free coordinate.

    A *real* end is a value that the model can take, such as theta = 0. Any other end only bounds
    the search, and a fit that stops there has found no maximum.
    """

    low: float
    high: float
    real_low: bool = False
    real_high: bool = False
    profiled: str = ""  # the parameter that it is, if that has a profile-likelihood interval


LEVEL = Range(-60.0, 60.0)
LOG_SHAPE = Range(math.log(0.02), math.log(200.0))

# A frailty's variance is even near 0, which it can be, and logarithmic above that.
_SMALL_VARIANCE = 0.02
VARIANCE = Range(0.0, math.asinh(1e3 / _SMALL_VARIANCE), real_low=True)


def variance_at(free: Real) -> Real:
    return _SMALL_VARIANCE * np.sinh(free)


class Maximum(NamedTuple):
    free: FloatArray
    log_likelihood: float
    information: FloatArray  # minus the matrix of second derivatives


class Factor(NamedTuple):
    """A factor of the likelihood that shares no parameter with the others.

    ``log_likelihood`` takes free coordinates of shape (coordinates, points, 1), so that one array
    pass serves a whole stencil or a set of draws, and returns one value for each point.
    """

    log_likelihood: Callable[[FloatArray], FloatArray]
    ranges: tuple[Range, ...]
    starts: Sequence[tuple[float, ...]] = ()
    climb_all: bool = False  # each start is a separate hill
    maximum: Maximum | None = None  # where it is known without a general search
    compared: bool = True  # false for repair times, which are no part of AIC or BIC


class Problem(NamedTuple, Generic[P]):
    """A likelihood as independent factors, and the process ``P`` at any of their coordinates."""

    parts: Sequence[Factor]
    build: Callable[[Sequence[FloatArray]], P]  # from the free coordinates of each part
    note: str | None = None
