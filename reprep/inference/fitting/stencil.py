"""One of Newton's steps, from a log-likelihood's values on a stencil of points.

The stencil's columns are a small move along each axis and each pair of axes, the opposite moves,
and the centre. On a bound it stands just inside, and the point itself is one more column.
"""

import math

import numpy as np

from reprep.compiled import (
    Matrix,
    OutMatrix,
    Vector,
    at_least,
    at_most,
    helper,
    kernel,
)
from reprep.inference.fitting.curvature import principal_axes

_STEP = 1e-4  # free coordinates have no unit, so one step suits them all
_LONGEST = 2.0  # of Newton's steps, along any axis
GRADIENT, STEP, TARGET, INFORMATION = 0, 1, 2, 3  # the rows that ``newton_step`` fills


@kernel
def surround(point: Vector, bounds: Matrix, points: OutMatrix) -> int:
    """Lays out the stencil, and returns how many columns it has."""
    size, shifted = len(point), False
    half = size * (size + 1) // 2
    for axis in range(size):
        centre = at_most(at_least(point[axis], bounds[0, axis] + _STEP), bounds[1, axis] - _STEP)
        shifted |= centre != point[axis]
        for column in range(2 * half + 1):
            points[axis, column] = centre
        points[axis, 2 * half + 1] = point[axis]
    for one in range(size):
        for other in range(one + 1):
            move = one * (one + 1) // 2 + other
            for axis in (one, other):
                points[axis, move] = points[axis, 2 * half] + _STEP
                points[axis, half + move] = points[axis, 2 * half] - _STEP
    return 2 * half + 1 + shifted


@helper
def _bend(values: Vector, half: int, one: int, other: int) -> float:
    move, centre = one * (one + 1) // 2 + other, values[2 * half]
    bend: float = (centre - values[move]) + (centre - values[half + move])
    return bend / _STEP**2


@kernel
def newton_step(
    points: Matrix, values: Vector, bounds: Matrix, found: OutMatrix
) -> tuple[float, float, bool]:
    """Twice the gain to be expected, the step's greatest length, and whether the hill is concave.

    The gain is NaN if a value is not finite. Taking curvatures by their size makes the step climb
    on a saddle too. A coordinate that presses against its bound stays there.
    """
    size, gradient, step = len(points), found[GRADIENT], found[STEP]
    half, information = size * (size + 1) // 2, found[INFORMATION:]
    for value in values:
        if not math.isfinite(value):
            return math.nan, math.nan, False
    for one in range(size):
        information[one, one] = _bend(values, half, one, one)
        for other in range(one):
            both = _bend(values, half, one, other) - information[one, one]
            information[one, other] = (both - information[other, other]) / 2
            information[other, one] = information[one, other]
    bends, axes, free = np.empty((size, size)), np.empty((size, size)), np.empty(size, np.bool_)
    for one in range(size):
        move, at = one * (one + 3) // 2, points[one, -1]
        slope = (values[move] - values[half + move]) / (2 * _STEP)
        for other in range(size):
            slope += information[one, other] * (points[other, 2 * half] - points[other, -1])
        held = (at <= bounds[0, one] and slope <= 0) or (at >= bounds[1, one] and slope >= 0)
        free[one], gradient[one], step[one] = not held, 0.0 if held else slope, 0.0
    principal_axes(information, free, bends, axes)
    gain, reach, concave = 0.0, 0.0, True
    for axis in range(size):
        slope, bend = 0.0, at_least(abs(bends[axis, axis]), 1e-6)
        for one in range(size):
            slope += gradient[one] * axes[one, axis]
        for one in range(size):
            step[one] += axes[one, axis] * slope / bend
        gain, concave = gain + slope * slope / bend, concave and bends[axis, axis] > 0
    for one in range(size):
        reach = at_least(abs(step[one]), reach)
    for one in range(size):
        step[one] *= _LONGEST / at_least(reach, _LONGEST)
        target = points[one, -1] + step[one]
        found[TARGET, one] = at_most(at_least(target, bounds[0, one]), bounds[1, one])
    return gain, reach, concave
