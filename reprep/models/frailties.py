"""Gamma frailties of mean 1, integrated out of a likelihood (Lawless, 1987).

A group with the frailty ``Z`` has ``n`` failures where ``E`` are expected at frailty 1. Its
likelihood holds the factor ``Z^n·exp(-Z·E)``, whose mean over a gamma ``Z`` of variance ``v`` is

    v^n · Γ(1/v + n) / Γ(1/v) · (1 + v·E)^-(1/v + n)

The groups are assets, whose frailty has the variance ``variance``, or lives, whose frailty has the
variance ``theta``. Where a model has both (nested frailties), the life's is integrated by that
formula and the asset's by adaptive quadrature.

``expected`` has the shape (rows, groups), with a row for each row of parameters. A variance is a
number, or has the shape (rows, 1).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from reprep.models.counts import TINY_THETA
from reprep.plant.arrays import FloatArray, Real, by_row, sum_by
from reprep.plant.sample import Sample

_TINY_VARIANCE = 1e-12  # stands in for 0
_SMALL_VARIANCE = 1e-4  # below it, a difference of two log gamma functions is lost in rounding
# The trapezoid rule after a sinh substitution, in standard deviations of the log frailty.
# With 11 nodes the tests hold the log-likelihood within 0.002 of a dense double integral.
_STEPS = np.linspace(-3.0, 2.0, 11)
_NODES = np.sinh(_STEPS)
_WEIGHTS = np.cosh(_STEPS)


class Frailty(NamedTuple):
    """The gamma posterior of each asset's frailty, given its history."""

    mean: Real
    shape: Real


def gamma_frailty_term(variance: Real, failures: Real, expected: FloatArray) -> Real:
    """Return the log of the module's formula, summed over the groups.

    ``failures`` holds each group's ``n``, which is no whole number where failures have weights.
    """
    logs = np.log1p(variance * expected)
    decay = logs.sum(axis=-1) / by_row(variance) + logs @ failures
    return _log_rising_factorials(variance, failures) - decay


def _log_rising_factorials(variance: Real, failures: Real) -> Real:
    """Return the sum over the groups of ``ln(v^n·Γ(1/v + n)/Γ(1/v))``."""
    if failures.dtype.kind == "i":
        # A failure that follows k others of its group adds ln(1 + v·k), which is exact near v = 0.
        groups_with_more = len(failures) - np.bincount(failures).cumsum()
        return np.log1p(variance * np.arange(len(groups_with_more))) @ groups_with_more
    failures = failures[failures > 0]
    shape = 1 / np.maximum(variance, _SMALL_VARIANCE)
    terms = gammaln(shape + failures) - gammaln(shape) - failures * np.log(shape)
    return terms.sum(axis=-1) * by_row(variance * shape)  # below the floor it is linear in v


def asset_frailty(expected: FloatArray, sample: Sample, variance: Real, theta: Real) -> Frailty:
    """Return the posterior of each asset's frailty, from each life's ``expected`` failures.

    It is exact where ``theta`` is 0. Otherwise it is the gamma distribution that has the true
    posterior's mode and curvature on the log scale, found by three of Newton's steps.
    """
    precision = 1 / np.maximum(variance, _TINY_VARIANCE)
    lives = sample.asset_lives
    if not np.count_nonzero(theta):
        shape = precision + sample.weight_by_asset
        return Frailty(shape / (precision + sum_by(expected, lives)), shape)
    failures = sample.weight_by_life
    # A life's failures speak of its asset only as far as its own frailty does not explain them.
    share = 1 / (1 + theta * expected)
    mode = precision + sum_by(failures * share, lives)
    mode = mode / (precision + sum_by(expected * share, lives))
    for _ in range(3):
        at_mode = expected * mode.take(sample.life_asset, axis=-1)
        share = 1 / (1 + theta * at_mode)
        slope = precision * (1 - mode) + sum_by((failures - at_mode) * share, lives)
        curvature = precision * mode + sum_by(at_mode * (1 + theta * failures) * share**2, lives)
        mode = mode * np.exp((slope / curvature).clip(-1.0, 1.0))
    return Frailty(mode, curvature)


def log_mean_over(frailty: Frailty, log_of: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Return the log of a function's mean over each frailty. ``log_of`` is the function's log."""
    shift = np.minimum(np.multiply.outer(_NODES, frailty.shape**-0.5), 30.0)
    density = frailty.shape * (shift - np.expm1(shift))
    weighted = np.exp(np.minimum(density + log_of(frailty.mean * np.exp(shift)), 50.0))
    mean = np.einsum("n,n...", _WEIGHTS, weighted) / np.einsum("n,n...", _WEIGHTS, np.exp(density))
    return np.asarray(np.log(mean))


def _log_gamma_integral(shape: Real) -> Real:
    """Return the log of the integral of ``exp(shape·(u + 1 - exp(u)))`` over all ``u``."""
    exact = gammaln(shape) + shape - shape * np.log(shape)
    stirling = np.log(2 * np.pi / shape) / 2 + (1 / 12 - 1 / (360 * shape**2)) / shape
    return np.where(shape < 50, exact, stirling)  # the exact form cancels for a large shape


def nested_frailty_term(
    expected: FloatArray, sample: Sample, variance: Real, theta: Real
) -> tuple[FloatArray, FloatArray]:
    """Return what the assets' frailty adds to the log-likelihood, and ``expected`` at its mode.

    The lives' own term, ``gamma_frailty_term``, is then to be taken at that mode. The integral over
    an asset's frailty is that of its gamma approximation, which has a closed form, times the ratio
    of the true integral to it. Both parts of that ratio are summed on the same nodes, so their
    errors cancel.
    """
    mode, shape = asset_frailty(expected, sample, variance, theta)
    expected = expected * mode.take(sample.life_asset, axis=-1)
    precision = 1 / np.maximum(variance, _TINY_VARIANCE)
    theta = np.maximum(theta, TINY_THETA)
    failures = sample.weight_by_asset

    # At each node, along a new first axis, the frailty is the mode times exp(shift) = 1 + growth.
    shift = np.minimum(np.multiply.outer(_NODES, shape**-0.5), 30.0)
    growth = np.expm1(shift)
    share = theta * expected / (1 + theta * expected)
    by_life = np.log1p(share * growth.take(sample.life_asset, axis=-1))
    by_life *= 1 / theta + sample.weight_by_life
    log_true = (precision + failures) * shift - precision * mode * growth
    log_true -= sum_by(by_life, sample.asset_lives)
    true = np.einsum("n,n...", _WEIGHTS, np.exp(np.minimum(log_true, 50.0)))
    approximate = np.einsum("n,n...", _WEIGHTS, np.exp(shape * (shift - growth)))

    at_mode = precision * (np.log(mode) - (mode - 1)) + failures * np.log(mode)
    width = _log_gamma_integral(shape) - _log_gamma_integral(precision)
    return (at_mode + width + np.log(true / approximate)).sum(axis=-1), expected
