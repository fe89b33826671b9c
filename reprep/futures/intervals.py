"""The 90% interval of a set of draws."""

import math

import numpy as np

from reprep.plant.arrays import FloatArray

TAIL = 0.05  # beyond each end of a 90% interval
_TIE = 1e-12  # sums of the same prices in another order


def central_interval(draws: FloatArray, needed: float = 0.5) -> tuple[FloatArray, FloatArray]:
    """Return the lower and upper ends along the first axis; NaN where a draw is NaN.

    Whole numbers tie. A value at an end is kept only if the share ``needed`` of its draws lies
    inside the 90%: keeping every value that reaches into it would cover far more than 90%.
    """
    ordered = np.sort(draws, axis=0)
    unknown = np.isnan(ordered[-1])
    lower = _outermost(ordered, needed)
    upper = _outermost(ordered[::-1], needed)
    return np.where(unknown, np.nan, lower), np.where(unknown, np.nan, upper)


def _outermost(ordered: FloatArray, needed: float) -> FloatArray:
    """Return the first of the ``ordered`` values that is kept."""
    outside = TAIL * len(ordered) - 1e-9
    edge: FloatArray = ordered[math.ceil(outside) - 1]
    # A run of ties that reaches further in than this is kept, however far it goes.
    near = ordered[: math.ceil(outside / (1 - needed)) + 1]
    tied = np.isclose(near, edge, rtol=_TIE, atol=0.0)
    ties = tied.sum(axis=0)
    next_value = tied.argmax(axis=0) + ties
    following = np.take_along_axis(ordered, np.minimum(next_value, len(ordered) - 1)[None], 0)[0]
    return np.asarray(np.where(next_value - needed * ties >= outside, edge, following))


def interval_around(estimate: float, draws: FloatArray) -> tuple[float, float]:
    """Return the central interval, widened if need be to hold ``estimate``."""
    lower, upper = central_interval(draws)
    return min(float(lower), estimate), max(float(upper), estimate)


def forecast_interval(futures: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the central interval of a forecast, which keeps more of the tied values.

    A miss costs more here. Needing half would add up to 5% to a small count's interval score.
    """
    return central_interval(futures, needed=0.25)
