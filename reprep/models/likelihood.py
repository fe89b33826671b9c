"""The likelihood of any process, for assets that differ.

A unit's intensity is its process's, times three factors:

- a known one, from the asset's size and covariates;
- the asset's *frailty*, which stays with the location through every replacement;
- the unit's own frailty, which each replacement draws afresh.

Both frailties are gamma with mean 1. They are integrated out.
"""

import numpy as np

from reprep.models.counts import TINY_THETA
from reprep.models.frailties import over_assets, sum_by, under_gamma
from reprep.models.process import Process
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample


def expected_by_life(process: Process, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
    """The sum of the failures' log intensities, and each life's expected failures, at frailty 1.

    ``factor`` is the known one: a number, or one for each asset along its last axis.
    """
    if isinstance(factor, float):
        log_rates, hazards = process.intensity_terms(sample, 1.0)
        return log_rates, sum_by(hazards, sample.life_windows)
    by_window = factor.take(sample.asset, axis=-1)
    log_rates, hazards = process.intensity_terms(sample, by_window)
    log_rates = log_rates + np.log(factor) @ sample.weight_by_asset
    return log_rates, sum_by(hazards * by_window, sample.life_windows)


def log_likelihood(
    process: Process, sample: Sample, factor: Real = 1.0, variance: Real = None
) -> FloatArray:
    """One value for each row of parameters. ``variance`` is that of the assets' frailty, if any."""
    value, expected = expected_by_life(process, sample, factor)
    theta = process.unit_variance
    if not np.count_nonzero(theta):
        if variance is None:
            return np.asarray(value - expected.sum(axis=-1))
        variance, expected = np.maximum(variance, TINY_THETA), sum_by(expected, sample.asset_lives)
        return np.asarray(value + under_gamma(variance, sample.weight_by_asset, expected))
    if variance is not None:
        by_asset, expected = over_assets(expected, sample, variance, theta)
        value = value + by_asset
    # A unit that came through unobserved time without a major failure is likelier to be a good one.
    survived = None
    if isinstance(unseen := process.unseen_major_hazard(sample), np.ndarray):
        survived = unseen * (factor[..., sample.life_asset] if np.ndim(factor) else 1.0)
    theta = np.maximum(theta, TINY_THETA)
    return np.asarray(value + under_gamma(theta, sample.weight_by_life, expected, survived))
