"""The likelihood of any process, for assets that differ.

A point process with the intensity ``λ`` has the log-likelihood ``Σ ln λ(t_i) - ∫ λ(t) dt``. The sum
is over the failures and the integral over the observed windows, which allows for left truncation,
gaps and right censoring. A unit's intensity is its process's, times three factors:

- a known one, from the asset's size and covariates;
- the asset's *frailty*, which stays with the location through every replacement;
- the unit's own frailty, which each replacement draws afresh.

Both frailties are gamma with mean 1, and ``frailties`` integrates them out. Parameters are numbers,
or have the shape (rows, 1). The known factor is 1.0, or has the shape (rows, assets).
"""

import numpy as np

from reprep.models.counts import TINY_THETA
from reprep.models.frailties import gamma_frailty_term, nested_frailty_term
from reprep.models.process import Process
from reprep.plant.arrays import FloatArray, Real, sum_by
from reprep.plant.sample import Sample


def expected_by_life(process: Process, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
    """Return the sum of the failures' log intensities, and each life's expected failures.

    Both are at frailty 1, and include the known ``factor``.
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
    """Return the log-likelihood of the failures' times, for each row of parameters.

    ``variance`` is that of the assets' frailty, or None in a model without one.
    """
    value, expected = expected_by_life(process, sample, factor)
    theta = process.unit_variance
    if not np.count_nonzero(theta):
        if variance is None:
            return np.asarray(value - expected.sum(axis=-1))
        variance = np.maximum(variance, TINY_THETA)
        by_asset = sum_by(expected, sample.asset_lives)
        return np.asarray(value + gamma_frailty_term(variance, sample.weight_by_asset, by_asset))

    if variance is not None:
        asset_term, expected = nested_frailty_term(expected, sample, variance, theta)
        value = value + asset_term
    theta = np.maximum(theta, TINY_THETA)
    survived = process.unseen_major_hazard(sample)
    if np.ndim(survived):
        # Condition on having come through unobserved time without a major failure, which makes a
        # unit likelier to be a good one.
        if np.ndim(factor):
            survived = survived * factor[..., sample.life_asset]
        value = value + (np.log1p(theta * survived) / theta).sum(axis=-1)
        expected = expected + survived
    return np.asarray(value + gamma_frailty_term(theta, sample.weight_by_life, expected))
