"""The 90% interval of a set of draws."""

import numpy as np

from reprep.arrays import FloatArray

TAIL = 0.05


def central_interval(draws: FloatArray, needed: float = 0.5) -> tuple[FloatArray, FloatArray]:
    """The lower and upper ends along the first axis; NaN where a draw is NaN.

    Whole numbers tie. A value at an end is kept only if the share ``needed`` of its draws lies
    inside the 90%: keeping every value that reaches into it would cover far more than 90%.
    """
    ordered = np.sort(draws, axis=0)
    size = len(ordered)
    rank = np.arange(size).reshape(-1, *[1] * (draws.ndim - 1))
    step = ordered[1:] != ordered[:-1]
    edge = np.ones_like(ordered[:1], dtype=bool)
    first = np.maximum.accumulate(np.where(np.concatenate([edge, step]), rank, 0))
    last = np.minimum.accumulate(np.where(np.concatenate([step, edge]), rank, size)[::-1])[::-1]
    share = needed * (last + 1 - first)
    inside = (last + 1 - share >= TAIL * size - 1e-9) & (first + share <= (1 - TAIL) * size + 1e-9)
    unknown = np.isnan(ordered[-1])
    lower = np.where(inside, ordered, np.inf).min(axis=0)
    upper = np.where(inside, ordered, -np.inf).max(axis=0)
    return np.where(unknown, np.nan, lower), np.where(unknown, np.nan, upper)


def forecast_interval(futures: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A miss costs more here. Needing half would add up to 5% to a small count's interval score."""
    return central_interval(futures, needed=0.25)
