"""What one class's log says of each candidate, in a form small enough to pool.

This is the Laplace approximation (Tierney and Kadane, 1986). Each log-likelihood is replaced by the
quadratic that touches it at the mode of its product with the *default prior*, which is what is
believed before any log is read. That mode exists even for a class that has never failed. The
quadratic only proposes the posterior's draws, which the exact likelihood then weighs.

A point has the shape (coordinates,), with the coordinates of ``candidates``.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reprep.inference.fitting.fit import Fit, NoFit
from reprep.inference.fitting.newton import NoMaximumError, maximise
from reprep.inference.fitting.regression import Regression
from reprep.inference.pooling.candidates import Candidate, Observations, Stream
from reprep.inference.pooling.normal import Gaussian, Quadratic, update, variances
from reprep.models.nhpp import Nhpp
from reprep.models.problem import Factor, Maximum, Range
from reprep.models.registry import MODELS
from reprep.plant.arrays import FloatArray
from reprep.plant.events import Severity

_TOLERANCE = 0.02  # in log-likelihood, as the quadratic covers the rest of the way
_FEWEST_FOR_OWN_FIT = 8  # failures: with fewer, the class's own fit may be far from the mode
# Distances from the prior's mean, in its standard deviations.
_SEARCH_RANGE = 12.0
_FARTHEST_START = 4.0
_START_FOR_A_BOUND = 1.5  # an estimate on its bound is infinitely far out, where the mode is not


@dataclass(frozen=True)
class Evidence:
    """All that a class hands to pooling."""

    likelihoods: dict[Candidate, Quadratic]
    share_offset: float  # see ``Observations.with_share_offset``
    failure_weights: FloatArray | None = None  # from the calendar factors, if any is evident


def _crude_starts(
    observations: Observations, candidate: Candidate, mean: FloatArray
) -> list[tuple[float, ...]]:
    """Return starts around the crude failure rate, with the prior's shapes and with no ageing."""
    sample = observations.sample
    if not candidate.has_law or sample.exposure <= 0:
        return [tuple(mean)]
    failures = len(observations.streams[candidate.stream].age) + 0.5
    sizes = np.exp(observations.design.columns[sample.asset, 0])
    exposure = (sample.exit - sample.entry) @ sizes
    level = np.log(failures / exposure / observations.family.plant_rate)
    flat = np.where(np.abs(mean) < 1, 0.0, mean)  # no ageing, with the usual variances
    return [(level + shift, *shapes[1:]) for shapes in (mean, flat) for shift in (-0.5, 0.0, 0.5)]


def _start_from_fit(
    observations: Observations, candidate: Candidate, fitted: Regression, prior: Gaussian
) -> tuple[float, ...]:
    """Return the coordinates of the class's own fit, drawn in where the prior rules them out."""
    design = observations.design
    family = observations.family
    process = fitted.process
    if isinstance(process, Nhpp) and process.major:
        is_major = candidate.stream == "major"
        process = Nhpp(process.major) if is_major else replace(process, major=None)
    parameterisation = MODELS[candidate.model].parameterisation
    failures, *shapes = parameterisation.locate(process, family.typical_age)
    shapes = shapes[: len(parameterisation.shapes_for(family.plant_overhauls))]
    level = np.log(failures / family.typical_age / family.plant_rate)

    effects = np.zeros(len(design.terms))
    if not design.alike:  # the class's own terms have other units and another reference asset
        pairs = zip(fitted.design.terms, fitted.effects.ravel(), strict=True)
        per_unit = {term.name: effect / term.unit for term, effect in pairs}
        effects = np.array([per_unit.get(term.name, 0.0) * term.unit for term in design.terms])
        level += np.mean(np.log(fitted.factor / design.factor(effects[:, None, None])))

    log_variance = []
    if candidate.frailty and fitted.variance is not None:
        log_variance = [np.log(fitted.variance)]
    elif candidate.frailty:  # the log then seldom shows a frailty
        log_variance = [candidate.frailty.mean - candidate.frailty.deviation / 2]

    mean = prior.mean[1:]
    deviation = np.sqrt(variances(prior.covariance)[1:])
    distance = (np.array([*shapes, *log_variance, *effects]) - mean) / deviation
    limit = np.where(np.isfinite(distance), _FARTHEST_START, _START_FOR_A_BOUND)
    distance = np.fmin(np.fmax(distance, -limit), limit)  # NaN goes to the low end
    return (level, *(mean + deviation * distance))


def _posterior_mode(
    observations: Observations, candidate: Candidate, prior: Gaussian, fit: Fit | None
) -> Maximum | None:
    """Return the peak of the likelihood times ``prior``, or None if the likelihood overflows.

    The search starts from the class's own ``fit`` if it can.
    """
    variance = variances(prior.covariance)
    reach = _SEARCH_RANGE * np.sqrt(variance)
    limits = zip(prior.mean - reach, prior.mean + reach, strict=True)
    ranges = tuple(Range(low, high, True, True) for low, high in limits)
    mean = prior.mean[:, None]
    half_precision = 0.5 / variance

    def log_posterior(points: FloatArray) -> FloatArray:
        penalty = half_precision @ np.square(points[..., 0] - mean)
        return np.asarray(observations.log_likelihood(candidate, points) - penalty)

    def climb(starts: list[tuple[float, ...]]) -> Maximum | None:
        factor = Factor(log_posterior, ranges, starts)
        try:
            return maximise(factor, observations.sample.terms, _TOLERANCE)
        except NoMaximumError:
            return None

    from_fit = None
    if fit and len(observations.streams[candidate.stream].age) >= _FEWEST_FOR_OWN_FIT:
        start = _start_from_fit(observations, candidate, fit.regression, prior)
        from_fit = climb([start]) if math.isfinite(start[0]) else None
    if fit and from_fit:
        # A marked frailty that the own fit lacks may move the highest peak to another hill.
        axis = -1 - len(observations.design.terms)
        adds_frailty = candidate.frailty and fit.regression.variance is None
        if not (adds_frailty and from_fit.free[axis] > prior.mean[axis]):
            return from_fit
    from_crude = climb(_crude_starts(observations, candidate, prior.mean))
    peaks = [peak for peak in (from_fit, from_crude) if peak]
    return max(peaks, key=lambda peak: peak.log_likelihood, default=None)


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
    observations: Observations, stream: Stream, models: Sequence[str], fits: Mapping[str, Fit]
) -> dict[Candidate, Quadratic]:
    """Return the Laplace approximation of each candidate of one stream."""
    likelihoods = {}
    for candidate in observations.candidates(stream, models):
        prior = observations.default_prior(candidate)
        mode = _posterior_mode(observations, candidate, prior, fits.get(candidate.model))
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


def evidence_of(
    observations: Observations, models: Sequence[str], own_fits: Sequence[Fit | NoFit] = ()
) -> Evidence:
    """Return a class's evidence on these models. Its ``own_fits`` only shorten the search."""
    fits = {fit.model: fit for fit in own_fits if isinstance(fit, Fit)}
    repairs = _stream_likelihoods(observations, "repairs", models, fits)
    observations = _with_share_offset(observations, repairs)
    major = _stream_likelihoods(observations, "major", models, fits)
    return Evidence(repairs | major, observations.share_offset, observations.sample.weight)
