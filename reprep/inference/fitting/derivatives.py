"""The gradient and observed information of a log-likelihood, by central differences.

The *stencil* is a point, and a step ``h`` forth and back from it along each axis and each pair of
axes. Along a move ``m``, the second difference ``(2·f(x) - f(x + h·m) - f(x - h·m)) / h²`` is
``m'·I·m``, where the information ``I`` is minus the Hessian. The whole stencil is evaluated in one
call, as an array of shape (coordinates, points).
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray

_STEP = 1e-4  # free coordinates have no unit, so one step suits them all


class Derivatives(NamedTuple):
    """A log-likelihood's value and its first two derivatives at a point."""

    point: FloatArray
    value: float
    gradient: FloatArray
    information: FloatArray


@cache
def _stencil(dimension: int) -> tuple[FloatArray, IntArray]:
    """Return the stencil's offsets from its centre, and the column for each pair of axes.

    The columns are the moves along the axes and then along the pairs, their opposites, and 0.
    """
    axes = np.eye(dimension)
    first, second = np.triu_indices(dimension, 1)
    moves = np.hstack([axes, axes[:, first] + axes[:, second]])
    column_of = np.diag(np.arange(dimension))
    column_of[first, second] = column_of[second, first] = dimension + np.arange(len(first))
    return _STEP * np.hstack([moves, -moves, np.zeros((dimension, 1))]), column_of


def differentiate(
    function: Callable[[FloatArray], FloatArray],
    point: FloatArray,
    low: FloatArray,
    high: FloatArray,
) -> Derivatives | None:
    """Return the derivatives at ``point``, or None if the function is not finite around it.

    No value beyond the bounds ``low`` and ``high`` is asked for. On a bound the stencil stands just
    inside, and its gradient is extrapolated to the point.
    """
    dimension = len(point)
    offsets, column_of = _stencil(dimension)
    centre = np.minimum(np.maximum(point, low + _STEP), high - _STEP)
    shift = centre - point
    points = centre[:, None] + offsets
    if np.count_nonzero(shift):
        points = np.concatenate([points, point[:, None]], axis=1)
    values = function(points)
    if not np.isfinite(values).all():
        return None

    moves = offsets.shape[1] // 2
    rises = values - values[2 * moves]
    forth = rises[:moves]
    back = rises[moves : 2 * moves]
    curvatures = (forth + back) / -(_STEP**2)
    diagonal = curvatures[:dimension]
    information = (curvatures[column_of] - diagonal - diagonal[:, None]) / 2
    information.flat[:: dimension + 1] = diagonal
    gradient = (forth - back)[:dimension] / (2 * _STEP) + information @ shift
    return Derivatives(point, float(values[-1]), gradient, information)
