"""Bayes' rule for a normal prior and a quadratic log-likelihood.

With the prior ``N(m, C)`` and the log-likelihood ``c + b·x - x·I·x / 2``, the posterior is normal
with the covariance ``S = (1 + C·I)⁻¹·C`` and the mean ``m + S·(b - I·m)``. In this form neither
``C`` nor ``I`` is inverted, so a prior may be certain and a log may say nothing.

Vectors have the shape (..., coordinates) and matrices (..., coordinates, coordinates). The leading
axes broadcast, so that one call serves all the classes of a plant.
"""

import math
from typing import NamedTuple

import numpy as np

from reprep.plant.arrays import FloatArray, Real


class Quadratic(NamedTuple):
    """The log-likelihood ``constant + slope·x - x·information·x / 2``."""

    constant: Real
    slope: FloatArray
    information: FloatArray

    def moved_to(self, origin: FloatArray) -> "Quadratic":
        """Return this quadratic, which is one in ``x - origin``, as a quadratic in ``x``."""
        slope = self.slope + matvec(self.information, origin)
        constant = self.constant - np.vecdot(self.slope + slope, origin) / 2
        return Quadratic(constant, slope, self.information)


class Gaussian(NamedTuple):
    """A multivariate normal distribution."""

    mean: FloatArray
    covariance: FloatArray


def impossible(dimension: int) -> Quadratic:
    """Return a likelihood that is 0 everywhere."""
    return Quadratic(-np.inf, np.zeros(dimension), np.zeros((dimension, dimension)))


def diagonal(values: FloatArray) -> FloatArray:
    """Return the diagonal matrices that have these vectors as their diagonals."""
    return values[..., None] * np.eye(values.shape[-1])


def variances(covariance: FloatArray) -> FloatArray:
    """Return the diagonal of each matrix."""
    return covariance.diagonal(axis1=-2, axis2=-1)


def matvec(matrix: Real, vector: FloatArray) -> FloatArray:
    """Return the product of each matrix and its vector."""
    return np.asarray((matrix @ vector[..., None])[..., 0])


def update(prior: Gaussian, likelihood: Quadratic) -> tuple[FloatArray, Gaussian]:
    """Return the log of the marginal likelihood (the evidence), and the posterior."""
    at_mean = likelihood.moved_to(-prior.mean)
    shrinkage = np.eye(prior.mean.shape[-1]) + prior.covariance @ likelihood.information
    covariance: Real = np.linalg.solve(shrinkage, prior.covariance)
    shift = matvec(covariance, at_mean.slope)
    log_determinant = np.linalg.slogdet(shrinkage).logabsdet
    log_evidence = at_mean.constant + (np.vecdot(at_mean.slope, shift) - log_determinant) / 2
    return log_evidence, Gaussian(prior.mean + shift, covariance)


def likelihood_of_centre(likelihood: Quadratic, scatter: FloatArray) -> Quadratic:
    """Return, up to a constant, the likelihood of ``c`` where ``x`` is ``N(c, diag(scatter))``."""
    widening = np.linalg.inv(np.eye(len(scatter)) + likelihood.information * scatter)
    return Quadratic(0.0, matvec(widening, likelihood.slope), widening @ likelihood.information)


def log_density(law: Gaussian, points: FloatArray) -> FloatArray:
    """Return the log density at each column of ``points``, of shape (coordinates, points)."""
    root = np.linalg.cholesky(law.covariance)
    standard = np.linalg.inv(root) @ (points - law.mean[:, None])
    log_scale = np.log(root.diagonal()).sum() + len(root) * math.log(2 * math.pi) / 2
    return np.asarray(-(standard**2).sum(axis=0) / 2 - log_scale)
