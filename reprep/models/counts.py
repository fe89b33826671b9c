"""Poisson and negative binomial counts, with theta = 0 as the Poisson case."""

import numpy as np
from scipy import special

from reprep.plant.arrays import FloatArray, IntArray, Real

# Formulas written with log1p and expm1 are exact to rounding at this theta, which stands in for 0.
TINY_THETA = 1e-30
NEGLIGIBLE_HAZARD = 128.0  # exp(-128) of the units is none

_MOST_TERMS = 192


def chance_below(counts: IntArray, hazard: Real, theta: Real = 0.0) -> tuple[Real, Real]:
    """``Pr[N < counts]``, and the sum of ``(1 + theta·n)·Pr[N = n]`` over the same ``n``.

    ``N`` has ``Pr[N = 0] = exp(-hazard)`` and variance ``mean·(1 + theta·mean)``. The first axis of
    ``counts`` lists alternatives. Its other axes broadcast against ``hazard``.
    """
    poisson = not np.any(theta > TINY_THETA)
    theta = np.maximum(theta, TINY_THETA)
    hazard = np.clip(hazard, 1e-200, 1e200)
    top = int(counts.max())
    if top > _MOST_TERMS:
        return _by_special_functions(counts, hazard, theta)
    n = np.arange(max(top, 1), dtype=float).reshape(-1, *[1] * hazard.ndim)
    boost = 1 + theta * n
    log_ways = np.cumsum(np.log(boost), axis=0) - np.log(boost) - special.gammaln(n + 1)
    terms = n * np.log(-np.expm1(-theta * hazard) / theta)
    terms += log_ways
    terms -= hazard
    # Denormal numbers are slow, and nothing this small matters.
    np.exp(np.maximum(terms, -600.0, out=terms), out=terms)
    below = _partial_sums(terms, counts)
    return below, below if poisson else _partial_sums(terms * boost, counts)


def _partial_sums(terms: FloatArray, counts: IntArray) -> FloatArray:
    sums = np.zeros((len(terms) + 1, *terms.shape[1:]))
    for n, term in enumerate(terms):  # several times faster than cumsum along a leading axis
        np.add(sums[n], term, out=sums[n + 1])
    if counts.size == len(counts):
        return sums[counts.ravel()]
    return np.take_along_axis(sums, counts, axis=0)


def _by_special_functions(counts: IntArray, hazard: Real, theta: Real) -> tuple[Real, Real]:
    """They are slow, so they serve only where the answer is neither all nor nothing."""
    centre, spread = hazard_of_mean(counts, theta), np.sqrt(1 + counts / (1 + theta * counts))
    surely = hazard < centre - 9 * spread
    below = surely.astype(float)
    weighted = surely * np.exp(np.minimum(theta * hazard, 600))
    unsure = ~surely & (hazard < centre + 10 * spread + 45) & (counts > 0)
    k, hazard, theta = (np.broadcast_to(v, unsure.shape)[unsure] for v in (counts, hazard, theta))
    if np.all(theta * k < 1e-10):
        below[unsure] = weighted[unsure] = special.gammaincc(k, hazard)
        return below, weighted
    theta = np.maximum(theta, 1e-10 / k)
    # Far out, both sums fall exactly as exp(-hazard), and exp(-theta·hazard) would underflow.
    near = np.minimum(hazard, 200 / theta)
    x, rest = np.exp(-theta * near), -np.expm1(-theta * near)
    flip = x > 0.5  # pass whichever of x and 1 - x is known to full precision

    def beta(a: FloatArray) -> FloatArray:
        values = np.empty(len(a))
        values[flip] = special.betaincc(k[flip], a[flip], rest[flip])
        values[~flip] = special.betainc(a[~flip], k[~flip], x[~flip])
        return np.asarray(values * np.exp(near - hazard))

    below[unsure], weighted[unsure] = beta(1 / theta), beta(1 / theta + 1) / x
    return below, weighted


def hazard_of_mean(mean: Real, theta: Real) -> Real:
    """The baseline ``H`` at which the expected count is ``mean``."""
    theta = np.maximum(theta, TINY_THETA)
    return np.log1p(theta * mean) / theta


def hazards_around(counts: IntArray, theta: float) -> FloatArray:
    """Values of ``H``, 2.5 standard deviations apart, over which the large ``counts`` are reached.

    They lie on one lattice, so that neighbouring counts share them.
    """
    root = np.sqrt(max(theta, TINY_THETA))
    centres = np.round(2 * np.arcsinh(root * np.sqrt(counts[counts > 16])) / root / 2.5)
    lattice = np.unique(centres[:, None] + np.arange(-4, 6))
    means = (np.sinh(root * lattice[lattice > 0] * 2.5 / 2) / root) ** 2
    return np.asarray(hazard_of_mean(means, theta))


def hazard_beyond(count: int, theta: float) -> float:
    """An ``H`` by which ``count`` failures have come with all but 1e-16 of the probability."""
    return float(hazard_of_mean(count, theta) + 10 * np.sqrt(count / (1 + theta * count)) + 45)
