"""Searches for the lowest point of a cost curve, over ages or over whole numbers.

Each takes a function that prices an array of candidates at once, and narrows a grid around the
best. None needs a derivative or a starting point.
"""

import math
from collections.abc import Callable

import numpy as np

from reprep.compiled import (
    Matrix,
    OutIndices,
    OutVector,
    Vector,
    advance,
    at_least,
    at_most,
    helper,
    kernel,
)
from reprep.plant.arrays import FloatArray, IntArray
from reprep.policies.terms import NO_GAIN

MOST_COUNT = 2**30
_BLOCK = 16
_ZOOMED = np.linspace(0, 1, 41)


def beats(rate: float, other: float) -> bool:
    """Whether ``rate`` is lower by more than rounding."""
    return rate < other - NO_GAIN * abs(rate)


def count_up_to(rising: FloatArray, values: FloatArray) -> IntArray:
    """How many of ``rising`` are at most each value. For many, NumPy's search is slower."""
    counts = np.zeros(values.shape, np.int64)
    _search(np.append(-np.inf, rising), values.ravel(), counts.reshape(-1))
    return counts


@kernel
def _search(rising: Vector, values: Vector, places: OutIndices) -> None:
    advance(rising, len(rising), 1, values, places)


def vertex(x: FloatArray, y: FloatArray) -> FloatArray:
    """The lowest point of the parabola through the three points on each last axis."""
    left, right = x[..., 1] - x[..., 0], x[..., 2] - x[..., 1]
    fall, rise = y[..., 0] - y[..., 1], y[..., 2] - y[..., 1]
    shift = (right**2 * fall - left**2 * rise) / (2 * (right * fall + left * rise))
    return np.asarray(
        x[..., 1] + np.where(np.isfinite(shift), np.minimum(np.maximum(shift, -left), right), 0.0)
    )


def smoothed_minimum(ages: FloatArray, rates: FloatArray, width: float) -> FloatArray:
    """The minimum of each noisy curve, by parabolas fitted within ``width`` of it in log age."""
    log_age, centres = np.log(ages), np.empty(rates.shape[:-1])
    _centres(log_age, np.gradient(log_age), rates, width, centres.reshape(-1))
    return np.asarray(np.exp(centres))


@kernel
def _centres(
    log_age: Vector, steps: Vector, rates: Matrix, width: float, centres: OutVector
) -> None:
    for row in range(len(rates)):
        own, lowest = rates[row], 0
        for at in range(len(own)):
            lowest = at if own[at] < own[lowest] else lowest
        centre = log_age[lowest]
        for _ in range(3):
            centre += width * _shift(log_age, steps, own, own[lowest], centre, width)
            centre = at_most(at_least(centre, log_age[0]), log_age[-1])
        centres[row] = centre


@helper
def _shift(
    log_age: Vector, steps: Vector, rates: Vector, lowest: float, centre: float, width: float
) -> float:
    """To the vertex of the weighted least-squares parabola, in widths."""
    points, s0, s1, s2, s3, s4, m0, m1, m2 = 0, 1e-12, 0.0, 0.0, 0.0, 1e-12, 0.0, 0.0, 0.0
    for at in range(len(rates)):
        x, excess = (log_age[at] - centre) / width, rates[at] / lowest - 1
        # Where the curve is steep its noise does not matter, and a parabola would not follow it.
        if abs(x) < 1 and excess < 0.2:
            w, points = steps[at] * at_most(1 - excess / 0.2, 1.0) * (1 - x * x), points + 1
            s0, s1, s2, s3, s4 = s0 + w, s1 + w * x, s2 + w * x**2, s3 + w * x**3, s4 + w * x**4
            m0, m1, m2 = m0 + w * excess, m1 + w * x * excess, m2 + w * x**2 * excess
    a, b, c = s2 - s1 * s1 / s0, s3 - s1 * s2 / s0, s4 - s2 * s2 / s0
    u, v = m1 - s1 * m0 / s0, m2 - s2 * m0 / s0
    slope, bend = c * u - b * v, a * v - b * u  # both times the determinant
    return at_most(at_least(-slope / (2 * bend), -0.4), 0.4) if points >= 5 and bend > 0 else 0.0


def lowest_age(rates: Callable[[FloatArray], FloatArray], grid: FloatArray) -> tuple[float, float]:
    """The lowest point of a smooth curve, as age and rate. It may be an end of ``grid``."""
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
        found = _zoom(rates, grid[max(dip - 1, 0)], grid[min(dip + 1, len(grid) - 1)])
        best = min(found, best, key=lambda pair: pair[1])
    return best


def _zoom(
    rates: Callable[[FloatArray], FloatArray], low: float, high: float
) -> tuple[float, float]:
    """The minimum between two ages, by ever finer grids and a last parabola."""
    while True:
        ages = low * (high / low) ** _ZOOMED
        ages[-1] = high
        values = rates(ages)
        at = int(values.argmin())
        around = np.array([max(at - 1, 0), at, min(at + 1, len(ages) - 1)])
        low, high = ages[around[0]], ages[around[2]]
        level = np.ptp(values[around]) <= 1e-9 * abs(values[at])
        if level or (high <= low * 1.004 and 0 < at < len(ages) - 1) or high <= low * (1 + 1e-5):
            age = float(vertex(ages[around], values[around]))
            return age, float(values[at] if age == ages[at] else rates(np.array([age]))[0])


def ladder(low: int, high: int) -> IntArray:
    """Whole numbers from ``low`` to ``high``: every one at first, then ever further apart."""
    if high - low <= 2 * _BLOCK:
        return np.arange(low, high + 1)
    steps = math.ceil(math.log((high - low) / _BLOCK) / math.log(1.4)) + 1
    far = np.geomspace(_BLOCK, high - low, steps).round().astype(np.int64)
    return np.unique(np.append(np.arange(_BLOCK), far)) + low


def between(values: IntArray, at: int) -> IntArray:
    """A finer ladder between the neighbours of ``values[at]``, which it keeps."""
    low, high = values[max(at - 1, 0)], values[min(at + 1, len(values) - 1)]
    finer = np.linspace(low, high, _BLOCK + 1).round().astype(np.int64)
    return np.unique(np.append(finer, values[at]))


def lowest_whole(
    rates: Callable[[IntArray], FloatArray], low: int, high: int, hint: float, limit: float
) -> tuple[int, float]:
    """The whole number from ``low`` to ``high`` with the lowest rate, and that rate.

    The search covers a few times ``hint``, and goes on while the rate falls and has not yet
    settled on ``limit``, its value at infinity.
    """
    values = ladder(low, int(min(high, max(low + _BLOCK - 1, 3 * min(hint, high)))))
    found = rates(values)
    while values[-1] < high and found.argmin() == len(values) - 1:
        if not beats(found[-1], limit) and not beats(limit, found[-1]):
            break
        further = np.unique(np.minimum(values[-1] * np.array([1.5, 2.2, 3.3, 5, 8]), high))
        values = np.append(values, further.astype(np.int64))
        found = np.append(found, rates(values[len(found) :]))
    while True:
        at = int(found.argmin())
        settled = np.all(np.diff(values[max(at - 1, 0) : at + 2]) == 1)
        if settled or (values[at] > _BLOCK + low and not beats(found[at], limit * 1.05)):
            return int(values[at]), float(found[at])
        values = between(values, at)
        found = rates(values)
