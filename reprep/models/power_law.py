"""Maximum likelihood for the power-law process (Crow, 1974), for many groups at once.

A group has ``n`` failures at the ages ``t``, in the observed intervals ``(entry, exit]``. Given the
shape ``b``, the scale has a closed form. That leaves a profile log-likelihood that is concave:

    n ln b + (b - 1) Σ ln t - n ln Σ (exit^b - entry^b) + n ln n - n

Its peak is found by Newton's method within a bracket. The intervals of all groups lie end to end
in one array, and each result has the shape (groups,).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reprep.models.shapes import WEIBULL_SHAPES
from reprep.plant.ages import Ages
from reprep.plant.arrays import BoolArray, FloatArray, IntArray
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class PowerLaws:
    """One fit for each group, with ``H(t) = exp(level)·(t/oldest)^shape``."""

    shape: FloatArray
    level: FloatArray
    oldest: FloatArray
    log_likelihood: FloatArray
    has_peak: BoolArray  # false where the likelihood rises to the end of the range of shapes
    failures: FloatArray
    pivot: FloatArray  # the ln(t/oldest) at which ln H is uncorrelated with the shape
    shape_information: FloatArray

    @property
    def scale(self) -> FloatArray:
        """The age by which one failure is expected."""
        return self.oldest * np.exp(-self.level / self.shape)

    @property
    def shape_error(self) -> FloatArray:
        """The standard error of the shape."""
        return 1 / np.sqrt(self.shape_information)

    @property
    def scale_error(self) -> FloatArray:
        """The standard error of the scale, by the delta method."""
        from_pivot = self.level / self.shape + self.pivot
        variance = 1 / self.failures + from_pivot**2 / self.shape_information
        return self.scale * np.sqrt(variance) / self.shape


def fit_power_laws(
    failures: FloatArray,
    sum_log_age: FloatArray,
    entry: FloatArray,
    exit: FloatArray,
    offsets: IntArray,
    tolerance: float = 1e-10,
) -> PowerLaws:
    """Return the maximum-likelihood power law of each group.

    Args:
        failures: Each group's number of failures.
        sum_log_age: The sum of the logs of their ages.
        entry: The age at which each observed interval begins.
        exit: The age at which it ends.
        offsets: Group ``i`` has the intervals ``offsets[i]:offsets[i + 1]``.
        tolerance: The relative precision of the shapes.
    """
    first = offsets[:-1]
    sizes = np.diff(offsets)
    oldest = np.maximum.reduceat(exit, first)
    mean_log_age = sum_log_age / failures - np.log(oldest)
    ages = np.stack([exit, entry]) / oldest.repeat(sizes)
    # Age 0 adds nothing. It stands at log age 0, so that no infinity is multiplied by 0.
    counted = ages > 0
    log_ages = np.log(np.where(counted, ages, 1.0))

    def gained(at_ends: FloatArray) -> FloatArray:
        """Return each group's sum of the values at the exits, less that at the entries."""
        at_exits, at_entries = np.add.reduceat(at_ends, first, axis=1)
        return np.asarray(at_exits - at_entries)

    low = np.full(len(first), WEIBULL_SHAPES.low)
    high = np.full(len(first), WEIBULL_SHAPES.high)
    shape = np.clip(-1 / np.minimum(mean_log_age, -1e-9), 0.2, 5.0)
    for _ in range(80):
        powers = np.exp(shape.repeat(sizes) * log_ages)
        total = gained(powers * counted)
        derivatives = powers * log_ages
        pivot = gained(derivatives) / total
        slope = 1 / shape + mean_log_age - pivot
        curvature = gained(derivatives * log_ages) / total - pivot**2 + 1 / shape**2
        low = np.where(slope > 0, shape, low)
        high = np.where(slope < 0, shape, high)
        # A step in 1/shape, which is exact when every life is observed from new to one age.
        target = shape / (1 - slope / (curvature * shape))
        # Going no further than the bracket's middle keeps it from bouncing between the two ends.
        middle = np.sqrt(low * high)
        target = np.where((target - shape) * (middle - target) >= 0, target, middle)
        moving = np.abs(target - shape) > tolerance * shape
        if not moving.any():
            break
        shape = np.where(moving, target, shape)

    level = np.log(failures / total)
    log_likelihood = failures * (level + np.log(shape / oldest) + (shape - 1) * mean_log_age - 1)
    inside = (shape > WEIBULL_SHAPES.low * 1.001) & (shape < WEIBULL_SHAPES.high / 1.001)
    has_peak = inside & (curvature > 0) & ~moving
    return PowerLaws(
        shape, level, oldest, log_likelihood, has_peak, failures, pivot, failures * curvature
    )


@lru_cache(maxsize=8)  # every model of a class starts from it
def power_law_of(sample: Sample, ages: Ages) -> PowerLaws:
    """Return the power law, as one group, of the failures at ``ages`` in the sample's windows."""
    failures = np.array([ages.count])
    offsets = np.array([0, len(sample.exit)])
    return fit_power_laws(
        failures, np.array([ages.sum_of_logs]), sample.entry, sample.exit, offsets
    )


def rough_power_law(sample: Sample, ages: Ages) -> tuple[float, float]:
    """Return the failures by the age ``sample.span``, and a shape, from which any fit can start.

    They are the power law's, or where that is extreme a constant rate's.
    """
    fit = power_law_of(sample, ages)
    shape = float(fit.shape[0])
    if fit.has_peak[0] and 0.2 < shape < 20:
        return float(np.exp(fit.level[0]) * (sample.span / fit.oldest[0]) ** shape), shape
    return ages.count * sample.span / sample.exposure, 1.0
