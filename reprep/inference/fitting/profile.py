"""Profile-likelihood intervals, which still hold for an estimate at the end of its range.

A 95% interval holds the values at which the log-likelihood, maximised over the other coordinates,
is within 1.92 of its peak (Wilks, 1938).
"""

import numpy as np
from scipy.optimize import brentq

from reprep.inference.fitting.newton import NoMaximumError, maximise
from reprep.models.problem import Factor, Maximum
from reprep.plant.arrays import FloatArray

_DROP = 1.920729410347062  # half the 95% point of chi-squared with one degree of freedom


def profile_interval(factor: Factor, peak: Maximum, axis: int, terms: int) -> tuple[float, float]:
    """Return the 95% limits of one free coordinate. For ``terms``, see ``maximise``."""
    ranges = factor.ranges[:axis] + factor.ranges[axis + 1 :]
    start = [tuple(np.delete(peak.free, axis))]

    def above_the_limit(value: float) -> float:
        def held(free: FloatArray) -> FloatArray:
            return factor.log_likelihood(np.insert(free, axis, value, axis=0))

        try:
            height = maximise(Factor(held, ranges, start), terms, 1e-4).log_likelihood
        except NoMaximumError:  # the others run to an extreme, so nothing rules this value out
            return _DROP
        return height - peak.log_likelihood + _DROP

    def limit_toward(end: float) -> float:
        if above_the_limit(end) >= 0:
            return end
        return float(brentq(above_the_limit, end, peak.free[axis], xtol=1e-4))

    return limit_toward(factor.ranges[axis].low), limit_toward(factor.ranges[axis].high)
