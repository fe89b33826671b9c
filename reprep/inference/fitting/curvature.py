"""The principal axes of a log-likelihood's curvature, on matrices too small to be worth LAPACK."""

import math

import numpy as np

from reprep.compiled import (
    Flags,
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    at_least,
    fill,
    helper,
    kernel,
)


@helper
def principal_axes(information: Matrix, free: Flags, matrix: OutMatrix, axes: OutMatrix) -> None:
    """Among the ``free`` coordinates, by Jacobi's rotations. ``matrix`` ends up diagonal."""
    for one in range(len(matrix)):
        for other in range(len(matrix)):
            axes[one, other] = one == other
            matrix[one, other] = (
                information[one, other] if free[one] and free[other] else one == other
            )
    for _ in range(30):
        turned = False
        for p in range(len(matrix)):
            for q in range(p):
                if not matrix[p, q] ** 2 > 1e-26 * abs(matrix[p, p] * matrix[q, q]):
                    continue
                turned, ratio = True, (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
                tan = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(1 + ratio * ratio))
                cos = 1 / math.sqrt(1 + tan * tan)
                for at in range(len(matrix)):
                    one, other = axes[at, p], axes[at, q]
                    axes[at, p], axes[at, q] = cos * (one - tan * other), cos * (other + tan * one)
                    if at != p and at != q:
                        one, other = matrix[at, p], matrix[at, q]
                        matrix[at, p] = matrix[p, at] = cos * (one - tan * other)
                        matrix[at, q] = matrix[q, at] = cos * (other + tan * one)
                matrix[p, p] -= tan * matrix[p, q]
                matrix[q, q] += tan * matrix[p, q]
                matrix[p, q] = matrix[q, p] = 0.0
        if not turned:
            return


@kernel
def bend_enough(gradient: Vector, information: OutMatrix) -> None:
    """Where a log-likelihood is nearly straight, it is bent to promise a gain of at most 2."""
    size = len(gradient)
    bends, axes, free = np.empty((size, size)), np.empty((size, size)), np.empty(size, np.bool_)
    fill(free, True)
    principal_axes(information, free, bends, axes)
    fill(information.reshape(-1), 0.0)
    for axis in range(size):
        slope = 0.0
        for one in range(size):
            slope += gradient[one] * axes[one, axis]
        bend = at_least(bends[axis, axis], slope * slope / 4)
        for one in range(size):
            for other in range(size):
                information[one, other] += bend * axes[one, axis] * axes[other, axis]


@kernel
def along_axes(
    peak: Vector, information: Matrix, free: Flags, first: int, points: OutMatrix, steps: OutVector
) -> None:
    """Small moves from a peak along the axes of its covariance, for the delta method.

    They take the columns from ``first`` on in each half of ``points``, forth and back. ``steps``
    are their lengths in standard deviations. A coordinate that is not ``free`` stays.
    """
    size, half = len(peak), len(steps)
    bends, axes = np.empty((size, size)), np.empty((size, size))
    for one in range(size):
        fill(points[one], peak[one])
    principal_axes(information, free, bends, axes)
    for axis in range(size):
        deviation, longest = at_least(bends[axis, axis], 1e-8) ** -0.5 * free[axis], 1e-2
        for one in range(size):
            longest = at_least(abs(axes[one, axis]) * deviation, longest)
        steps[first + axis] = step = 1e-6 / longest
        for one in range(size):
            points[one, first + axis] += axes[one, axis] * deviation * step
            points[one, half + first + axis] -= axes[one, axis] * deviation * step
