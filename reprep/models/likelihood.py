"""The likelihood of any process, for assets that differ.

A unit's intensity is its process's, times three factors:

- a known one, from the asset's size and covariates;
- the asset's *frailty*, which stays with the location through every replacement;
- the unit's own frailty, which each replacement draws afresh.

Both frailties are gamma with mean 1. They are integrated out.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from reprep.arrays import FloatArray, Real, by_row
from reprep.fleet.sample import Sample
from reprep.models.counts import TINY_THETA
from reprep.models.process import Process

_TINY_VARIANCE = 1e-12  # stands in for 0
_SMALL_VARIANCE = 1e-4
_STEPS = np.linspace(-3.0, 2.0, 11)
_NODES, _WEIGHTS = np.sinh(_STEPS)[:, None, None], np.cosh(_STEPS)


class Frailty(NamedTuple):
    """A gamma distribution: what an asset's history says of its frailty."""

    mean: Real
    shape: Real


def _sum_by(values: FloatArray, offsets: Real) -> FloatArray:
    if values.shape[-1] == len(offsets) - 1:
        return values
    return np.add.reduceat(values, offsets[:-1], axis=-1)


def expected_by_life(process: Process, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
    """The sum of the failures' log intensities, and each life's expected failures, at frailty 1.

    ``factor`` is the known one: a number, or one for each asset along its last axis.
    """
    if not np.ndim(factor):
        log_rates, hazards = process.intensity_terms(sample, 1.0)
        return log_rates, _sum_by(hazards, sample.life_windows)
    by_window = factor.take(sample.asset, axis=-1)
    log_rates, hazards = process.intensity_terms(sample, by_window)
    log_rates = log_rates + np.log(factor) @ sample.weight_by_asset
    return log_rates, _sum_by(hazards * by_window, sample.life_windows)


def asset_frailty(expected: FloatArray, sample: Sample, variance: Real, theta: Real) -> Frailty:
    """Exact where units have no frailty of their own (``theta`` is 0).

    Otherwise it is the gamma distribution with the true one's mode and curvature on the log scale.
    """
    prior, lives = 1 / np.maximum(variance, _TINY_VARIANCE), sample.asset_lives
    shape = prior + sample.weight_by_asset
    if not np.count_nonzero(theta):
        return Frailty(shape / (prior + _sum_by(expected, lives)), shape)
    seen, trust = sample.weight_by_life, 1 / (1 + theta * expected)
    mean = (prior + _sum_by(seen * trust, lives)) / (prior + _sum_by(expected * trust, lives))
    for _ in range(3):
        scaled = expected * mean.take(sample.life_asset, axis=-1)
        trust = 1 / (1 + theta * scaled)
        slope = prior * (1 - mean) + _sum_by((seen - scaled) * trust, lives)
        shape = prior * mean + _sum_by(scaled * (1 + theta * seen) * trust**2, lives)
        mean = mean * np.exp(np.minimum(np.maximum(slope / shape, -1.0), 1.0))
    return Frailty(mean, shape)


def _log_width(shape: Real) -> Real:
    """``ln Γ(shape) + shape - shape·ln(shape)``, by Stirling's series where that cancels."""
    small, inverse = np.minimum(shape, 50.0), 1 / shape
    series = np.log(2 * np.pi * inverse) / 2 + inverse * (1 / 12 - inverse**2 / 360)
    return np.where(shape < 50, gammaln(small) + small - small * np.log(small), series)


def _beyond_gamma(
    frailty: Frailty, expected: FloatArray, sample: Sample, prior: Real, theta: Real
) -> FloatArray:
    """The log of each asset's true integral over its gamma approximation's, by quadrature."""
    theta, seen = np.maximum(theta, TINY_THETA), sample.weight_by_life
    shift = np.minimum(_NODES / np.sqrt(frailty.shape), 30.0)  # of the log frailty
    growth = np.expm1(shift)
    lives = growth.take(sample.life_asset, axis=-1)
    lives *= theta * expected / (1 + theta * expected)
    lives = np.log1p(lives, out=lives)
    lives *= 1 / theta + seen
    true = (prior + sample.weight_by_asset) * shift - prior * frailty.mean * growth
    true -= _sum_by(lives, sample.asset_lives)
    true_sum, gamma_sum = (
        np.tensordot(_WEIGHTS, np.exp(np.minimum(height, 50.0, out=height), out=height), 1)
        for height in (true, frailty.shape * (shift - growth))
    )
    return np.asarray(np.log(true_sum / gamma_sum))


def _repeats(seen: Real, variance: Real) -> Real:
    """The sum over failures of ``ln(1 + variance·n)``, where ``n`` of its group came earlier.

    ``seen`` holds each group's failures, which are not whole numbers where they have weights.
    """
    if seen.dtype.kind == "i":
        with_more = np.bincount(seen)[:0:-1].cumsum()[::-1]
        return np.log1p(variance * np.arange(len(with_more))) @ with_more
    shape, seen = 1 / np.maximum(variance, _SMALL_VARIANCE), seen[seen > 0]
    whole = (gammaln(shape + seen) - gammaln(shape) - seen * np.log(shape)).sum(axis=-1)
    # Below a small variance the gamma functions cancel, and the sum is in proportion to it.
    return whole * by_row(variance * shape)


def _under_gamma(variance: Real, seen: Real, expected: FloatArray, survived: Real = None) -> Real:
    """What groups of failures add to the likelihood, where each group has a gamma frailty."""
    value, load = _repeats(seen, variance), variance * expected
    if survived is not None:
        value = value + (np.log1p(variance * survived) / variance).sum(axis=-1)
        load = load + variance * survived
    logs = np.log1p(load)
    return value - logs.sum(axis=-1) / by_row(variance) - logs @ seen


def log_likelihood(
    process: Process, sample: Sample, factor: Real = 1.0, variance: Real = None
) -> FloatArray:
    """One value for each row of parameters. ``variance`` is that of the assets' frailty, if any."""
    value, expected = expected_by_life(process, sample, factor)
    theta = process.unit_variance
    if not np.count_nonzero(theta):
        if variance is None:
            return np.asarray(value - expected.sum(axis=-1))
        variance, expected = np.maximum(variance, TINY_THETA), _sum_by(expected, sample.asset_lives)
        return np.asarray(value + _under_gamma(variance, sample.weight_by_asset, expected))
    if variance is not None:
        frailty = asset_frailty(expected, sample, variance, theta)
        prior, log_mean = 1 / np.maximum(variance, _TINY_VARIANCE), np.log(frailty.mean)
        by_asset = prior * (log_mean - np.expm1(log_mean)) + sample.weight_by_asset * log_mean
        by_asset += _log_width(frailty.shape) - _log_width(prior)
        expected = expected * frailty.mean[..., sample.life_asset]
        value = value + (by_asset + _beyond_gamma(frailty, expected, sample, prior, theta)).sum(-1)
    # A unit that came through unobserved time without a major failure is likelier to be a good one.
    survived = None
    if np.ndim(unseen := process.unseen_major_hazard(sample)):
        survived = unseen * (factor[..., sample.life_asset] if np.ndim(factor) else 1.0)
    theta = np.maximum(theta, TINY_THETA)
    return np.asarray(value + _under_gamma(theta, sample.weight_by_life, expected, survived))
