"""Poisson regression on stretches of working time, with normal priors that shrink the effects.

With a rate that is constant within each stretch, this is the likelihood of proportional hazards
with covariates that change (Holford, 1980; Laird and Olivier, 1981).
"""

from typing import NamedTuple

import numpy as np

from reprep.plant.arrays import FloatArray

_MOST_STEPS = 60  # a safeguard: the log-likelihood is concave, and settles in far fewer
_TOLERANCE = 1e-6  # in log-likelihood


class Rates(NamedTuple):
    """The posterior mode of the effects, and what follows from it."""

    effects: FloatArray
    covariance: FloatArray
    expected: FloatArray  # failures in each stretch
    log_evidence: float  # by Laplace's approximation, up to a constant


def fit_rates(
    columns: FloatArray,
    exposure: FloatArray,
    failures: FloatArray,
    deviations: FloatArray,
    start: FloatArray | None = None,
) -> Rates:
    """Return the fit of ``failures ~ Poisson(exposure·exp(columns·effects))``, by Newton's method.

    ``columns`` has a row for each stretch. Each effect has a prior of mean 0 and its ``deviation``.
    """
    precision = deviations**-2.0
    observed = failures @ columns

    def at(effects: FloatArray) -> tuple[float, FloatArray]:
        expected = exposure * np.exp(np.minimum(columns @ effects, 200.0))
        return observed @ effects - expected.sum() - precision @ effects**2 / 2, expected

    effects = np.zeros(len(precision)) if start is None else start
    value, expected = at(effects)
    for _ in range(_MOST_STEPS):
        information = (columns.T * expected) @ columns + np.diag(precision)
        gradient = observed - expected @ columns - precision * effects
        step = np.linalg.solve(information, gradient)
        if gradient @ step < _TOLERANCE:
            break
        while (trial := at(effects + step))[0] < value and np.abs(step).max() > 1e-12:
            step /= 2
        effects, (value, expected) = effects + step, trial
    occam = np.linalg.slogdet(information * np.outer(deviations, deviations))[1] / 2
    return Rates(
        effects, np.asarray(np.linalg.inv(information), float), expected, float(value - occam)
    )
