"""The likelihood of any process, for assets that differ.

A point process with the intensity ``λ`` has the log-likelihood ``Σ ln λ(t_i) - ∫ λ(t) dt``. The sum
is over the failures and the integral over the observed windows, which allows for left truncation,
gaps and right censoring. A unit's intensity is its process's, times four factors:

- a known one, from the asset's size and covariates;
- that of its readings, whose log is given as ``condition``, of the shape (rows, states);
- the asset's *frailty*, which stays with the location through every replacement;
- the unit's own frailty, which each replacement draws afresh.

Both frailties are gamma with mean 1, and ``frailties`` integrates them out. Parameters are numbers,
or have the shape (rows, 1). The known factor is 1.0, or has the shape (rows, assets).

An asset's frailty is judged from observed time alone: that its unit has grown old unobserved does
not count in its favour. Every constant of the density is kept, so that AIC and BIC compare across
models.
"""

import numpy as np

from reprep.models.counts import TINY_THETA
from reprep.models.frailties import (
    Frailty,
    asset_frailty,
    gamma_frailty_term,
    log_mean_over,
    nested_frailty_term,
)
from reprep.models.interval_terms import hazard_run_up
from reprep.models.nhpp import Nhpp
from reprep.models.process import CountingProcess, Process
from reprep.plant.arrays import FloatArray, Real, sum_by
from reprep.plant.events import Severity
from reprep.plant.sample import Sample


def _terms(
    process: Process, sample: Sample, factor: Real, condition: FloatArray | None
) -> tuple[Real, FloatArray]:
    """Return the process's ``intensity_terms``, with the factors of the readings."""
    log_rates, hazards = process.intensity_terms(sample, factor)
    if condition is None:
        return log_rates, hazards
    assert isinstance(process, CountingProcess) and sample.stretches and sample.state is not None
    failures = np.bincount(sample.state, sample.ages.weight, condition.shape[-1])
    hazards = sample.stretches.by_window(process.mean_failures, np.exp(condition))
    return log_rates + condition @ failures, hazards


def expected_by_life(
    process: Process, sample: Sample, factor: Real, condition: FloatArray | None = None
) -> tuple[Real, FloatArray]:
    """Return the sum of the failures' log intensities, and each life's expected failures.

    Both are at frailty 1, and include the known ``factor`` and that of the ``condition``.
    """
    if isinstance(factor, float):
        log_rates, hazards = _terms(process, sample, 1.0, condition)
        return log_rates, sum_by(hazards, sample.life_windows)
    by_window = factor.take(sample.asset, axis=-1)
    log_rates, hazards = _terms(process, sample, by_window, condition)
    log_rates = log_rates + np.log(factor) @ sample.weight_by_asset
    return log_rates, sum_by(hazards * by_window, sample.life_windows)


def _beyond_first_order(process: Nhpp, sample: Sample, factor: Real, frailty: Frailty) -> Real:
    """Return the rest of the log-likelihood of the major failures' intervals, under a frailty.

    ``ending_lives`` took each term to first order in the frailty. The true terms over those are
    averaged over the posterior ``frailty`` that they gave.
    """
    majors = sample.of_severity[Severity.MAJOR]
    stream = process.intensity if majors is sample and process.major is None else process.major
    if stream is None:
        return 0.0
    assets = sample.asset[majors.intervals.window[:, 0]]
    gain = majors.intervals.gained(stream.cumulative)
    gain = gain * (factor[..., assets] if np.ndim(factor) else factor)
    failed, first, owner = np.unique(assets, return_index=True, return_inverse=True)

    def log_ratio(z: FloatArray) -> FloatArray:
        z = z[..., owner]
        true = np.log(np.expm1(-z * gain) / np.expm1(-gain))
        excess = (true - np.log(z) + (z - 1) * hazard_run_up(gain)) * majors.intervals.weight
        return np.add.reduceat(excess, first, axis=-1)

    mean, shape = (part[..., failed] for part in np.broadcast_arrays(*frailty))
    return log_mean_over(Frailty(mean, shape), log_ratio).sum(axis=-1)


def log_likelihood(
    process: Process,
    sample: Sample,
    factor: Real = 1.0,
    variance: Real = None,
    condition: FloatArray | None = None,
) -> FloatArray:
    """Return the log-likelihood of the failures' times, for each row of parameters.

    ``variance`` is that of the assets' frailty, or None in a model without one.
    """
    value, expected = expected_by_life(process, sample, factor, condition)
    theta = process.unit_variance
    if not np.count_nonzero(theta):
        if variance is None:
            return np.asarray(value - expected.sum(axis=-1))
        variance = np.maximum(variance, TINY_THETA)
        by_asset = sum_by(expected, sample.asset_lives)
        value = value + gamma_frailty_term(variance, sample.weight_by_asset, by_asset)
        if isinstance(process, Nhpp) and sample.intervals.major.any():
            frailty = asset_frailty(expected, sample, variance, 0.0)
            value = value + _beyond_first_order(process, sample, factor, frailty)
        return np.asarray(value)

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
