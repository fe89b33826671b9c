"""The plain forecast at the recent rate, which is the yardstick of reprep's own."""

import numpy as np
import scipy

from reprep.futures.intervals import TAIL
from reprep.plant.arrays import FloatArray

_DECAY = 0.7  # each period back counts this many times the one after it
_WIDENING = 1.2  # of the periods' weighted variance, as a few periods tend to understate it


def recent_rate_interval(seen: FloatArray, exposure: FloatArray) -> tuple[float, float]:
    """Return the 90% bounds of the next period's failures, as a negative binomial count.

    Periods are oldest first, and ``exposure`` is a share of the coming period's.
    """
    known = exposure > 1e-9
    if not known.any():
        return np.nan, np.nan
    weight = (_DECAY ** np.arange(len(seen))[::-1])[known]
    seen, exposure = seen[known], exposure[known]
    mean = (weight @ seen + 0.5) / (weight @ exposure)
    spans = weight.sum() ** 2 / (weight @ weight)
    scatter = weight @ ((seen - mean * exposure) ** 2 / exposure) / weight.sum()
    scatter *= spans / max(spans - 1, 1)
    variance = _WIDENING * max(scatter, mean) * (1 + 1 / spans)
    bounds = scipy.stats.nbinom.ppf([TAIL, 1 - TAIL], mean**2 / (variance - mean), mean / variance)
    return float(bounds[0]), float(bounds[1])
