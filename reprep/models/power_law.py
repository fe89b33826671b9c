"""The power law's maximum likelihood, for many groups in one array pass.

Given the shape ``b``, the scale has a closed form. What is left is concave in ``b``:

    n ln b + (b - 1) Σ ln t - n ln Σ (exit^b - entry^b) + n ln n - n
"""

import math
from dataclasses import dataclass

import numpy as np

from reprep.models.problem import LOG_SHAPE
from reprep.plant.arrays import BoolArray, FloatArray, IntArray

LOWEST_SHAPE, HIGHEST_SHAPE = math.exp(LOG_SHAPE.low), math.exp(LOG_SHAPE.high)
_TOLERANCE = 1e-10  # of a shape


@dataclass(frozen=True)
class PowerLaws:
    """One fit a group. ``H(t) = exp(level)·(t/oldest)^shape``."""

    shape: FloatArray
    level: FloatArray
    oldest: FloatArray
    log_likelihood: FloatArray
    found: BoolArray  # false where the likelihood rises to the end of the range of shapes
    failures: FloatArray
    pivot: FloatArray  # ln(t/oldest) at which ln H is uncorrelated with the shape
    shape_information: FloatArray

    @property
    def scale(self) -> FloatArray:
        return self.oldest * np.exp(-self.level / self.shape)

    @property
    def shape_error(self) -> FloatArray:
        return 1 / np.sqrt(self.shape_information)

    @property
    def scale_error(self) -> FloatArray:
        lever = self.level / self.shape + self.pivot
        variance = 1 / self.failures + lever**2 / self.shape_information
        return self.scale * np.sqrt(variance) / self.shape


def fit_power_laws(
    failures: FloatArray,
    sum_log_age: FloatArray,
    entry: FloatArray,
    exit: FloatArray,
    offsets: IntArray,
) -> PowerLaws:
    """Fit each group of observed intervals ``(entry, exit]``, which ``offsets`` delimits."""
    first, sizes = offsets[:-1], np.diff(offsets)
    oldest = np.maximum.reduceat(exit, first)
    log_oldest = np.log(oldest)
    mean_log_age = sum_log_age / failures - log_oldest
    shift = np.repeat(log_oldest, sizes)
    ends = [(1.0, exit), (-1.0, entry)] if entry.any() else [(1.0, exit)]
    # Age 0 has weight 0, and stands at log-age 0 so that no infinity is ever multiplied by it.
    terms = [
        (sign * (age > 0), np.where(age > 0, np.log(np.maximum(age, 1e-300)) - shift, 0.0))
        for sign, age in ends
    ]

    def moments(shape: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        sums, shapes = np.zeros((3, len(first))), np.repeat(shape, sizes)
        for sign, log_age in terms:
            weight = sign * np.exp(shapes * log_age)
            for power in range(3):
                sums[power] += np.add.reduceat(weight, first)
                weight *= log_age
        mean = sums[1] / sums[0]
        return sums[0], mean, sums[2] / sums[0] - mean**2 + 1 / shape**2

    low, high = np.full(len(first), LOWEST_SHAPE), np.full(len(first), HIGHEST_SHAPE)
    shape = np.clip(-1 / np.minimum(mean_log_age, -1e-9), 0.2, 5.0)
    for _ in range(80):
        total, pivot, curvature = moments(shape)
        slope = 1 / shape + mean_log_age - pivot
        low, high = np.where(slope > 0, shape, low), np.where(slope < 0, shape, high)
        # A step in 1/shape, which is exact when every life is observed from new to one age.
        target = shape / (1 - slope / (curvature * shape))
        # Going no further than the bracket's middle keeps it from bouncing between the two ends.
        middle = np.sqrt(low * high)
        target = np.where((target - shape) * (middle - target) >= 0, target, middle)
        moving = np.abs(target - shape) > _TOLERANCE * shape
        if not moving.any():
            break
        shape = np.where(moving, target, shape)
    level = np.log(failures / total)
    log_likelihood = failures * (
        level + np.log(shape) + (shape - 1) * mean_log_age - log_oldest - 1
    )
    found = (
        (shape > LOWEST_SHAPE * 1.001) & (shape < HIGHEST_SHAPE / 1.001) & (curvature > 0) & ~moving
    )
    return PowerLaws(
        shape, level, oldest, log_likelihood, found, failures, pivot, failures * curvature
    )
