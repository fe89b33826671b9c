"""What one class's log says of each candidate, in a form small enough to pool.

This is the Laplace approximation (Tierney and Kadane, 1986). Each log-likelihood is replaced by the
quadratic that touches it at the mode of its product with the *default prior*, which is what is
believed before any log is read. That mode exists even for a class that has never failed. The
quadratic only proposes the posterior's draws, which the exact likelihood then weighs.

A point has the shape (coordinates,), with the coordinates of ``candidates``.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reprep.inference.fitting.newton import NoMaximumError, maximise
from reprep.inference.fitting.timing import with_matched_levels
from reprep.inference.pooling.candidates import Candidate, Observations, Stream
from reprep.inference.pooling.normal import Gaussian, Quadratic, update, variances
from reprep.models.power_law import rough_power_law
from reprep.models.problem import Factor, Maximum, Range
from reprep.models.process import Process
from reprep.models.registry import MODELS
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.events import Severity

_TOLERANCE = 0.02  # in log-likelihood, as the quadratic covers the rest of the way
_FEWEST_FOR_MODEL_STARTS = 8  # failures: with fewer, the mode is near the prior's
# Distances from the prior's mean, in its standard deviations.
_SEARCH_RANGE = 12.0
_FARTHEST_START = 4.0
_START_FOR_A_BOUND = 1.5  # a value on its bound is infinitely far out, where the mode is not


@dataclass(frozen=True)
class Evidence:
    """All that a class hands to pooling."""

    likelihoods: dict[Candidate, Quadratic]
    share_offset: float  # see ``Observations.with_share_offset``


def _starts(
    observations: Observations, candidate: Candidate, prior: Gaussian
) -> list[tuple[float, ...]]:
    """Return the points from the likeliest of which the posterior's mode is sought.

    They lie around the crude failure rate, with the prior's shapes and with no ageing. Where the
    log may outweigh the prior, the starts of maximum likelihood join them.
    """
    sample = observations.sample
    if not candidate.has_law or sample.exposure <= 0:
        return [tuple(prior.mean)]
    failures = len(observations.streams[candidate.stream].age)
    sizes = np.exp(observations.design.columns[sample.asset, 0])
    exposure = (sample.exit - sample.entry) @ sizes
    level = np.log((failures + 0.5) / exposure / observations.family.plant_rate)
    usual = prior.mean[1:]
    flat = np.where(np.abs(usual) < 1, 0.0, usual)  # no ageing, with the usual variances
    starts = [(level + shift, *shapes) for shapes in (usual, flat) for shift in (-0.5, 0.0, 0.5)]
    if candidate.model in MODELS and failures >= _FEWEST_FOR_MODEL_STARTS:
        starts += _model_starts(observations, candidate, prior, level)
    return starts


def _model_starts(
    observations: Observations, candidate: Candidate, prior: Gaussian, level: float
) -> list[tuple[float, ...]]:
    """Return the starts that the model states, drawn in where the prior rules them out."""
    model = MODELS[candidate.model].parameterisation
    stream = observations.streams[candidate.stream]
    if not model.is_identifiable(stream):
        return []
    _, beta = rough_power_law(stream, stream.ages)
    deviation = np.sqrt(variances(prior.covariance))
    starts = []
    for values in model.starts(stream, beta):
        point = prior.mean.copy()
        point[1 : 1 + len(values)] = model.coordinates(values)
        distance = (point - prior.mean) / deviation
        limit = np.where(np.isfinite(distance), _FARTHEST_START, _START_FOR_A_BOUND)
        distance = np.fmin(np.fmax(distance, -limit), limit)  # NaN goes to the low end
        point = prior.mean + deviation * distance
        starts.append((level, *point[1:]))

    def model_at(points: FloatArray) -> tuple[Process, Real]:
        regression = observations.model_at(candidate, points)
        return regression.process, regression.factor

    return with_matched_levels(starts, stream, model_at)


def _posterior_mode(
    observations: Observations, candidate: Candidate, prior: Gaussian
) -> Maximum | None:
    """Return the peak of the likelihood times ``prior``, or None if the likelihood overflows."""
    variance = variances(prior.covariance)
    reach = _SEARCH_RANGE * np.sqrt(variance)
    limits = zip(prior.mean - reach, prior.mean + reach, strict=True)
    ranges = tuple(Range(low, high, True, True) for low, high in limits)
    mean = prior.mean[:, None]
    half_precision = 0.5 / variance

    def log_posterior(points: FloatArray) -> FloatArray:
        penalty = half_precision @ np.square(points[..., 0] - mean)
        return np.asarray(observations.log_likelihood(candidate, points) - penalty)

    posterior = Factor(log_posterior, ranges, _starts(observations, candidate, prior))
    try:
        return maximise(posterior, observations.sample.terms, _TOLERANCE)
    except NoMaximumError:
        return None


def _regularised(information: FloatArray, gradient: FloatArray) -> FloatArray:
    """Return the information with its eigenvalues raised where the log-likelihood is nearly linear.

    Along each eigenvector the quadratic is then concave, and promises a gain of at most 2.
    """
    curvatures, axes = np.linalg.eigh(information)
    return np.asarray(axes * np.maximum(curvatures, (gradient @ axes) ** 2 / 4) @ axes.T)


def _laplace_approximation(mode: Maximum, prior: Gaussian) -> Quadratic:
    """Return the quadratic that touches the log-likelihood at the posterior's ``mode``.

    There the likelihood's gradient balances the prior's.
    """
    precision = 1 / variances(prior.covariance)
    distance = mode.free - prior.mean
    gradient = precision * distance
    value = mode.log_likelihood + gradient @ distance / 2
    information = _regularised(mode.information - np.diag(precision), gradient)
    return Quadratic(value, gradient, information).moved_to(mode.free)


def _stream_likelihoods(
    observations: Observations, stream: Stream, models: Sequence[str]
) -> dict[Candidate, Quadratic]:
    """Return the Laplace approximation of each candidate of one stream."""
    likelihoods = {}
    for candidate in observations.candidates(stream, models):
        prior = observations.default_prior(candidate)
        mode = _posterior_mode(observations, candidate, prior)
        if mode:
            likelihoods[candidate] = _laplace_approximation(mode, prior)
    return likelihoods


def _with_share_offset(
    observations: Observations, likelihoods: Mapping[Candidate, Quadratic]
) -> Observations:
    """Return the observations with the offset of ``SHARE``, if the family has major failures.

    It is taken at the posterior mean of the likeliest model of the repairable failures.
    """
    if observations.sample.exposure <= 0 or not observations.family.by_severity[Severity.MAJOR]:
        return observations
    updates = {
        candidate: update(observations.default_prior(candidate), likelihood)
        for candidate, likelihood in likelihoods.items()
        if candidate.stream == "repairs" and candidate.model in MODELS
        if likelihood.constant > -math.inf
    }
    if not updates:
        return observations
    # Of models that coincide, rounding must not pick the winner.
    likeliest = max(updates, key=lambda candidate: round(float(updates[candidate][0]), 4))
    _, posterior = updates[likeliest]
    return observations.with_share_offset(likeliest, posterior.mean)


def evidence_of(observations: Observations, models: Sequence[str]) -> Evidence:
    """Return a class's evidence on these models."""
    repairs = _stream_likelihoods(observations, "repairs", models)
    observations = _with_share_offset(observations, repairs)
    major = _stream_likelihoods(observations, "major", models)
    return Evidence(repairs | major, observations.share_offset)
