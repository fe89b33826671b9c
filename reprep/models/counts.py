"""The distribution of a life's number of failures: Poisson or negative binomial.

By the age at which the baseline's cumulative intensity is ``H``, a generalized Polya process has

    Pr[N = n] = exp(-H) · (1 - exp(-theta·H))^n · Π_{k<n} (1/theta + k) / n!

Its mean is ``m = (exp(theta·H) - 1) / theta``, and its variance ``m·(1 + theta·m)``. The limit at
``theta = 0`` is the Poisson distribution of mean ``H``. Here ``H`` is called ``hazard``.
"""

import numpy as np
from scipy import special

from reprep.plant.arrays import FloatArray, IntArray, Real

# Formulas written with log1p and expm1 are exact to rounding at this theta, which stands in for 0.
TINY_THETA = 1e-30
NEGLIGIBLE_HAZARD = 128.0  # exp(-128) of the units is none

_MOST_TERMS = 192  # that are summed one by one, which gives all the lower counts too


def chance_below(counts: IntArray, hazard: Real, theta: Real = 0.0) -> tuple[Real, Real]:
    """Return ``Pr[N < counts]``, and the sum of ``(1 + theta·n)·Pr[N = n]`` over the same ``n``.

    The first axis of ``counts`` lists alternatives. Its other axes broadcast against ``hazard``.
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
    log_chances = n * np.log(-np.expm1(-theta * hazard) / theta) + log_ways - hazard
    chances = np.exp(np.maximum(log_chances, -600.0))  # nothing smaller matters
    below = _partial_sums(chances, counts)
    return below, below if poisson else _partial_sums(chances * boost, counts)


def _partial_sums(terms: FloatArray, counts: IntArray) -> FloatArray:
    """Return the sums of the first ``counts`` terms along the first axis."""
    sums = np.zeros((len(terms) + 1, *terms.shape[1:]))
    np.cumsum(terms, axis=0, out=sums[1:])
    if counts.size == len(counts):  # the same counts at every age
        return sums[counts.ravel()]
    return np.take_along_axis(sums, counts, axis=0)


def _by_special_functions(counts: IntArray, hazard: Real, theta: Real) -> tuple[Real, Real]:
    """Return ``chance_below`` by the incomplete gamma and beta functions, for large counts.

    They are called only where the answer is neither all nor nothing.
    """
    centre = hazard_of_mean(counts, theta)
    spread = np.sqrt(1 + counts / (1 + theta * counts))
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
    x = np.exp(-theta * near)
    rest = -np.expm1(-theta * near)
    flip = x > 0.5  # pass whichever of x and 1 - x is known to full precision

    def beta(a: FloatArray) -> FloatArray:
        values = np.empty(len(a))
        values[flip] = special.betaincc(k[flip], a[flip], rest[flip])
        values[~flip] = special.betainc(a[~flip], k[~flip], x[~flip])
        return np.asarray(values * np.exp(near - hazard))

    below[unsure] = beta(1 / theta)
    weighted[unsure] = beta(1 / theta + 1) / x
    return below, weighted


def hazard_of_mean(mean: Real, theta: Real) -> Real:
    """Return the ``H`` at which the expected count is ``mean``."""
    theta = np.maximum(theta, TINY_THETA)
    return np.log1p(theta * mean) / theta


def hazards_around(counts: IntArray, theta: float) -> FloatArray:
    """Return values of ``H``, 2.5 standard deviations apart, that span the large ``counts``.

    They lie on one lattice, so that neighbouring counts share them.
    """
    root = np.sqrt(max(theta, TINY_THETA))
    centres = np.round(2 * np.arcsinh(root * np.sqrt(counts[counts > 16])) / root / 2.5)
    lattice = np.unique(centres[:, None] + np.arange(-4, 6))
    means = (np.sinh(root * lattice[lattice > 0] * 2.5 / 2) / root) ** 2
    return np.asarray(hazard_of_mean(means, theta))


def hazard_beyond(count: int, theta: float) -> float:
    """Return an ``H`` by which ``count`` failures have come, with all but 1e-16 of the chance."""
    return float(hazard_of_mean(count, theta) + 10 * np.sqrt(count / (1 + theta * count)) + 45)
