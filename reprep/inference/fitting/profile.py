"""Profile-likelihood intervals, which still hold for an estimate at the end of its range."""

import numpy as np
from scipy.optimize import brentq

from reprep.inference.fitting.newton import NoMaximumError, maximise
from reprep.models.problem import Factor, Maximum
from reprep.plant.arrays import FloatArray

_DROP = 1.920729410347062  # half the 95% point of chi-squared with one degree of freedom


def profile_interval(part: Factor, peak: Maximum, axis: int, terms: int) -> tuple[float, float]:
    """The 95% limits of one free coordinate. The likelihood has about ``terms`` terms."""
    ranges = part.ranges[:axis] + part.ranges[axis + 1 :]
    start = [tuple(np.delete(peak.free, axis))]

    def above_the_limit(value: float) -> float:
        def held(free: FloatArray) -> FloatArray:
            return part.log_likelihood(np.insert(free, axis, value, axis=0))

        try:
            height = maximise(Factor(held, ranges, start), terms, 1e-4).log_likelihood
        except NoMaximumError:  # the others run to an extreme, so nothing rules this value out
            return _DROP
        return height - peak.log_likelihood + _DROP

    best, span = float(peak.free[axis]), part.ranges[axis]
    low, high = (
        end if above_the_limit(end) >= 0 else brentq(above_the_limit, end, best, xtol=1e-4)
        for end in (span.low, span.high)
    )
    return low, high
