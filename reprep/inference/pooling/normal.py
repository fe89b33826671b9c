"""Log-likelihoods that are quadratic, and their products with normal priors.

Every array may have leading axes, so that one call serves all the classes of a plant.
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


class Gaussian(NamedTuple):
    mean: FloatArray
    covariance: FloatArray


def impossible(size: int) -> Quadratic:
    """A likelihood of 0."""
    return Quadratic(-np.inf, np.zeros(size), np.zeros((size, size)))


def diagonal(values: FloatArray) -> FloatArray:
    return values[..., None] * np.eye(values.shape[-1])


def variances(covariance: FloatArray) -> FloatArray:
    return np.diagonal(covariance, axis1=-2, axis2=-1)


def product(matrix: Real, vector: FloatArray) -> FloatArray:
    return np.asarray((matrix @ vector[..., None])[..., 0])


def update(prior: Gaussian, data: Quadratic) -> tuple[FloatArray, Gaussian]:
    """The log of the evidence, and the posterior."""
    pull = product(data.information, prior.mean)
    at_mean = data.constant + np.sum((data.slope - pull / 2) * prior.mean, axis=-1)
    gradient = data.slope - pull
    narrowing = np.eye(prior.mean.shape[-1]) + prior.covariance @ data.information
    covariance: Real = np.linalg.solve(
        narrowing, np.broadcast_to(prior.covariance, narrowing.shape)
    )
    shift = product(covariance, gradient)
    evidence = at_mean + (np.sum(gradient * shift, axis=-1) - np.linalg.slogdet(narrowing)[1]) / 2
    return evidence, Gaussian(prior.mean + shift, covariance)


def blurred(data: Quadratic, scatter: FloatArray) -> Quadratic:
    """Up to a constant, the likelihood of a centre that ``x`` has these variances about."""
    widening = np.linalg.inv(np.eye(len(scatter)) + data.information * scatter)
    return Quadratic(0.0, product(widening, data.slope), widening @ data.information)


def log_density(law: Gaussian, points: FloatArray) -> FloatArray:
    """At each column of ``points``."""
    root = np.linalg.cholesky(law.covariance)
    return standard_log_density(root, np.linalg.solve(root, points - law.mean[:, None]))


def standard_log_density(root: Real, standard: Real) -> FloatArray:
    """At ``mean + root @ standard``, where ``root`` is the covariance's Cholesky factor."""
    spread = np.log(root.diagonal()).sum() + len(root) * math.log(2 * math.pi) / 2
    return np.asarray(-(standard**2).sum(axis=0) / 2 - spread)
