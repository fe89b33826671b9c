"""What the failures that are known only to an interval add to a log-likelihood.

Let the cumulative intensity gain ``D`` across an interval. Its ``n`` repairable failures are a
Poisson count, and add ``n·ln D`` where exact ones add their ``ln r`` (Sun and Zhao, 2013). A major
failure adds ``ln(1 - exp(-D))``, and its unit is known to have lived only to the interval's start.

Here both are divided by the interval's width, so that they tend to the density as it shrinks.
``Sample.log_interval_constant`` turns the sum back into a probability.

Where a replacement cuts an interval, ``D`` is that of the old unit and the new one together. A
model with a frailty for each unit charges all of such a count to one of them. So it does not apply
where those counts alone make the intervals wide, or where major failures lie in wide intervals.
Models of working times take the imputed ages in narrow intervals, and do not apply to wide ones.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from reprep.plant.ages import Ages
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample

Cumulative = Callable[[Real], Real]


def total_log_rate(at_ages: Callable[[Ages], Real], cumulative: Cumulative, sample: Sample) -> Real:
    """Return the sum of the failures' log intensities. One in an interval has the mean over it.

    ``at_ages`` gives that sum for failures at known ages.
    """
    intervals = sample.intervals
    if not len(intervals):
        return at_ages(sample.ages)
    mean_rates = intervals.gained(cumulative) / intervals.width
    return at_ages(sample.exact_ages) + np.log(mean_rates) @ intervals.weight


def hazard_run_up(gain: FloatArray) -> FloatArray:
    """Return the mean hazard that a unit runs up before it fails, if it fails within ``gain``."""
    return np.asarray(1 - 1 / exprel(gain))


def ending_lives(
    cumulative: Cumulative, sample: Sample, factor: Real
) -> tuple[FloatArray, FloatArray]:
    """Return what the major failures' intervals add to the log intensities, and to each window.

    ``1 - exp(-D)`` is written as ``c·exp(-m)``, where ``m`` is the hazard run up in the interval.
    With a frailty ``Z`` it is then ``c·Z·exp(-Z·m)`` to first order, as an exact failure's term is.
    Both results leave out the known ``factor`` of each window.
    """
    intervals = sample.intervals
    windows = intervals.window[:, 0]
    known = factor[..., windows] if np.ndim(factor) else factor
    gain = known * intervals.gained(cumulative)
    run_up = hazard_run_up(gain)
    log_rates = np.log(-np.expm1(-gain) / (known * intervals.width)) + run_up
    hazards = np.zeros((*gain.shape[:-1], len(sample.exit)))
    hazards[..., windows] = run_up / known
    return log_rates @ intervals.weight, hazards
