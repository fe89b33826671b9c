"""Searches for the lowest point of a cost curve, over ages or over whole numbers.

Each takes a function that prices an array of candidates at once, and narrows a grid around the
best. None needs a derivative or a starting point.
"""

import math
from collections.abc import Callable

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray, by_value
from reprep.policies.terms import NO_GAIN

MOST_COUNT = 2**30  # stands in for no limit on a failure count
_BLOCK = 16  # whole numbers that are priced in one call
_ZOOMED = np.linspace(0, 1, 41)
_STEEP = 0.2  # above a curve's lowest cost, as a share of it


def beats(rate: float, other: float) -> bool:
    """Tell whether ``rate`` is lower than ``other`` by more than rounding."""
    return rate < other - NO_GAIN * abs(rate)


def vertex(x: FloatArray, y: FloatArray) -> FloatArray:
    """Return the lowest point of the parabola through the three points on each last axis."""
    left = x[..., 1] - x[..., 0]
    right = x[..., 2] - x[..., 1]
    fall = y[..., 0] - y[..., 1]
    rise = y[..., 2] - y[..., 1]
    shift = (right**2 * fall - left**2 * rise) / (2 * (right * fall + left * rise))
    return np.asarray(x[..., 1] + np.where(np.isfinite(shift), np.clip(shift, -left, right), 0.0))


@by_value
def smoothed_minimum(ages: FloatArray, rates: FloatArray, width: float) -> FloatArray:
    """Return the age at which each noisy cost curve is lowest, by local quadratic regression.

    ``rates`` has the shape (..., ages). A parabola is fitted within ``width`` of the lowest point
    in log age, with Epanechnikov weights, and twice more about the last one's vertex.
    """
    log_age = np.log(ages)
    rates = np.where(np.isnan(rates), np.inf, rates)
    excess = np.fmin(rates / rates.min(axis=-1, keepdims=True) - 1, _STEEP)
    # Where the curve is steep its noise does not matter, and a parabola would not follow it.
    relevance = np.gradient(log_age) * np.minimum(1 - excess / _STEEP, 1.0)
    centre = log_age[rates.argmin(axis=-1)]
    for _ in range(3):
        offset = (log_age - centre[..., None]) / width
        weight = relevance * np.maximum(1 - offset**2, 0.0)
        shift = _weighted_vertex(offset, excess, weight)
        centre = np.clip(centre + width * shift, log_age[0], log_age[-1])
    return np.asarray(np.exp(centre))


def _weighted_vertex(x: FloatArray, y: FloatArray, weight: FloatArray) -> FloatArray:
    """Return the vertex of each least-squares parabola, within ±0.4; 0 if it has no minimum."""
    design = np.stack([np.ones_like(x), x, x * x], axis=-2)
    weighted = design * weight[..., None, :]
    normal = weighted @ design.mT + 1e-12 * np.eye(3)
    coefficients = np.linalg.solve(normal, weighted @ y[..., None])
    slope = coefficients[..., 1, 0]
    curvature = coefficients[..., 2, 0]
    usable = (np.count_nonzero(weight, axis=-1) >= 5) & (curvature > 0)
    return np.where(usable, np.clip(-slope / (2 * curvature), -0.4, 0.4), 0.0)


def lowest_age(rates: Callable[[FloatArray], FloatArray], grid: FloatArray) -> tuple[float, float]:
    """Return the age and the rate at the lowest point of a smooth curve.

    The three lowest local minima on ``grid`` are refined. The answer may be an end of the grid.
    """
    values = rates(grid)
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.flatnonzero((values < padded[:-2]) & (values <= padded[2:]))
    if not dips.size:
        return float(grid[0]), math.inf
    dips = dips[np.argsort(values[dips], kind="stable")][:3]
    best = (float(grid[dips[0]]), float(values[dips[0]]))
    for dip in dips[values[dips] <= values.min() + 0.5 * abs(values.min())]:
        if dip != dips[0] and not beats(values[dip], padded[[dip, dip + 2]].max()):
            continue  # rounding on a level stretch
        refined = _zoom(rates, grid[max(dip - 1, 0)], grid[min(dip + 1, len(grid) - 1)])
        best = min(refined, best, key=lambda pair: pair[1])
    return best


def _zoom(
    rates: Callable[[FloatArray], FloatArray], low: float, high: float
) -> tuple[float, float]:
    """Return the minimum between two ages, by ever finer grids and a last parabola."""
    while True:
        ages = low * (high / low) ** _ZOOMED
        ages[-1] = high
        values = rates(ages)
        at = int(values.argmin())
        around = np.array([max(at - 1, 0), at, min(at + 1, len(ages) - 1)])
        low, _, high = ages[around]
        level = np.ptp(values[around]) <= 1e-9 * abs(values[at])
        if level or (high <= low * 1.004 and 0 < at < len(ages) - 1) or high <= low * (1 + 1e-5):
            age = float(vertex(ages[around], values[around]))
            return age, float(values[at] if age == ages[at] else rates(np.array([age]))[0])


def ladder(low: int, high: int) -> IntArray:
    """Return whole numbers from ``low`` to ``high``: each at first, then ever further apart."""
    if high - low <= 2 * _BLOCK:
        return np.arange(low, high + 1)
    steps = math.ceil(math.log((high - low) / _BLOCK) / math.log(1.4)) + 1
    far = np.geomspace(_BLOCK, high - low, steps).round().astype(np.int64)
    return np.unique(np.append(np.arange(_BLOCK), far)) + low


def between(values: IntArray, at: int) -> IntArray:
    """Return a finer ladder between the neighbours of ``values[at]``, which it keeps."""
    low = values[max(at - 1, 0)]
    high = values[min(at + 1, len(values) - 1)]
    finer = np.linspace(low, high, _BLOCK + 1).round().astype(np.int64)
    return np.unique(np.append(finer, values[at]))


def lowest_whole(
    rates: Callable[[IntArray], FloatArray], high: int, hint: float, limit: float
) -> tuple[int, float]:
    """Return the whole number from 1 to ``high`` with the lowest rate, and that rate.

    The search covers a few times ``hint``, and goes on while the rate falls and has not yet
    settled on ``limit``, its value at infinity.
    """
    candidates = ladder(1, int(min(high, max(_BLOCK, 3 * hint))))
    costs = rates(candidates)
    while candidates[-1] < high and costs.argmin() == len(candidates) - 1:
        if not beats(costs[-1], limit) and not beats(limit, costs[-1]):
            break
        further = np.unique(np.minimum(candidates[-1] * np.array([1.5, 2.2, 3.3, 5, 8]), high))
        candidates = np.append(candidates, further.astype(np.int64))
        costs = np.append(costs, rates(candidates[len(costs) :]))
    while True:
        best = int(costs.argmin())
        settled = np.all(np.diff(candidates[max(best - 1, 0) : best + 2]) == 1)
        if settled or (candidates[best] > _BLOCK + 1 and not beats(costs[best], limit * 1.05)):
            return int(candidates[best]), float(costs[best])
        candidates = between(candidates, best)
        costs = rates(candidates)
