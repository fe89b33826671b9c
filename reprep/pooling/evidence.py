"""What one class's log says of each candidate, in a form small enough to pool.

Each log-likelihood is replaced by the quadratic that touches it at the mode of its product with
the field's prior. That mode exists even for a class that has never failed.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from reprep.arrays import FloatArray
from reprep.fitting.fit import Fit, NoFit
from reprep.fitting.newton import NoMaximumError, maximise, principal_axes
from reprep.fitting.regression import Regression
from reprep.fleet.events import Severity
from reprep.models.nhpp import Nhpp
from reprep.models.problem import Factor, Maximum, Range
from reprep.models.registry import MODELS
from reprep.pooling.candidates import Candidate, Observations, Stream
from reprep.pooling.normal import Gaussian, Quadratic, diagonal, update

_REACH = 12.0  # of the search, in the prior's standard deviations
_CLOSE_ENOUGH = 0.02  # in log-likelihood, as the quadratic covers the rest of the way
_MANY_FAILURES = 8  # with fewer, the class's own fit may be far from the mode
_END, _FARTHEST = 1.5, 4.0  # where a search starts, in the prior's standard deviations


@dataclass(frozen=True)
class Evidence:
    likelihoods: dict[Candidate, Quadratic]
    share_offset: float
    failure_weights: FloatArray | None = None


def field_prior(seen: Observations, candidate: Candidate) -> Gaussian:
    priors = candidate.priors(seen.family)
    deviations = np.array([prior.deviation for prior in priors])
    return Gaussian(np.array([prior.mean for prior in priors]), diagonal(deviations**2))


def _starts(seen: Observations, candidate: Candidate, mean: FloatArray) -> list[tuple[float, ...]]:
    if candidate.model not in MODELS or seen.sample.exposure <= 0:
        return [tuple(mean)]
    failures = len(seen.streams[candidate.stream].age) + 0.5
    windows = seen.sample.exit - seen.sample.entry
    exposure = windows @ np.exp(seen.design.columns[seen.sample.asset, 0])
    level = np.log(failures / exposure / seen.family.plant_rate)
    flat = np.where(np.abs(mean) < 1, 0.0, mean)  # no ageing, with the usual variances
    return [(level + shift, *shapes[1:]) for shapes in (mean, flat) for shift in (-0.5, 0.0, 0.5)]


def _near(seen: Observations, candidate: Candidate, own: Regression, prior: Gaussian) -> FloatArray:
    """The coordinates of the class's ``own`` fit, drawn in from where the prior rules them out."""
    process, design, family = own.process, seen.design, seen.family
    if isinstance(process, Nhpp) and process.major:
        major = candidate.stream == "major"
        process = Nhpp(process.major) if major else replace(process, major=None)
    law = MODELS[candidate.model].law
    failures, *shapes = law.locate(process, family.typical_age)
    level = np.log(failures / family.typical_age / family.plant_rate)
    effects = np.zeros(len(design.terms))
    if not design.alike:
        pairs = zip(own.design.terms, own.effects.ravel(), strict=True)
        known = {term.name: effect / term.unit for term, effect in pairs}
        effects = np.array([known.get(term.name, 0.0) * term.unit for term in design.terms])
        level += np.mean(np.log(own.factor / design.factor(effects[:, None, None])))
    shapes = shapes[: len(law.shapes_for(family.plant_overhauls))]
    variance = [np.log(own.variance or 0.0)] if candidate.frailty else []
    start = [level]
    deviations = np.sqrt(prior.covariance.diagonal())
    for value, mean, deviation in zip(
        [*shapes, *variance, *effects], prior.mean[1:], deviations[1:], strict=True
    ):
        away = (value - mean) / deviation
        # An estimate at the end of its range is infinitely far out, where the posterior is not.
        limit = _FARTHEST if math.isfinite(away) else _END
        start.append(mean + deviation * (min(away, limit) if away > -limit else -limit))
    return np.array(start)


def _quadratic(seen: Observations, candidate: Candidate, own: Fit | None) -> Quadratic:
    mean, covariance = prior = field_prior(seen, candidate)
    precision, reach = 1 / covariance.diagonal(), _REACH * np.sqrt(covariance.diagonal())
    limits = zip((mean - reach).tolist(), (mean + reach).tolist(), strict=True)
    ranges = tuple(Range(low, high, True, True) for low, high in limits)

    def log_posterior(points: FloatArray) -> FloatArray:
        penalty = precision @ (points[..., 0] - mean[:, None]) ** 2 / 2
        return np.asarray(seen.log_likelihood(candidate, points) - penalty)

    def climb(starts: list[tuple[float, ...]]) -> list[Maximum]:
        terms = len(seen.sample.age) + len(seen.sample.exit)
        try:
            return [maximise(Factor(log_posterior, ranges, starts), terms, _CLOSE_ENOUGH)]
        except NoMaximumError:
            return []

    peaks, trusted = [], False
    if own and len(seen.streams[candidate.stream].age) >= _MANY_FAILURES:
        start = _near(seen, candidate, own.regression, prior)
        peaks = climb([tuple(start)]) if np.isfinite(start[0]) else []
        # A marked frailty that the own fit lacks may move the highest peak to another hill.
        lacks, axis = (
            candidate.frailty and own.regression.variance is None,
            -len(seen.design.centre),
        )
        trusted = bool(peaks) and not (lacks and peaks[0].free[axis] > mean[axis])
    if not trusted:
        peaks += climb(_starts(seen, candidate, mean))
    if not peaks:
        raise NoMaximumError
    peak = max(peaks, key=lambda found: found.log_likelihood)
    mode, gradient = peak.free, precision * (peak.free - mean)
    value = peak.log_likelihood + gradient @ (mode - mean) / 2
    bends, axes = principal_axes(peak.information - np.diag(precision))
    # Where the likelihood is nearly straight, it is bent so as to promise a gain of at most 2.
    information = axes * np.maximum(bends, (gradient @ axes) ** 2 / 4) @ axes.T
    slope = gradient + information @ mode
    return Quadratic(value - (gradient + slope) @ mode / 2, slope, information)


def _stream(
    seen: Observations, name: Stream, models: Sequence[str], fits: Mapping[str, Fit]
) -> dict[Candidate, Quadratic]:
    found = {}
    for candidate in seen.candidates(name, models):
        try:
            found[candidate] = _quadratic(seen, candidate, fits.get(candidate.model))
        except NoMaximumError:
            continue  # it is so far from the data that its likelihood overflows
    return found


def _with_share_offset(seen: Observations, found: Mapping[Candidate, Quadratic]) -> Observations:
    """At the mode of the likeliest model of repairs, if major failures may be a share of them."""
    rivals = [own for own in found if own.stream == "repairs" and own.model in MODELS]
    if not (rivals and seen.sample.exposure > 0 and seen.family.by_severity[Severity.MAJOR]):
        return seen
    fitted = {c: update(field_prior(seen, c), found[c]) for c in rivals}
    best = max(fitted, key=lambda candidate: round(float(fitted[candidate][0]), 4))
    return seen.with_share_offset(best, fitted[best][1].mean)


def evidence_of(
    seen: Observations, models: Sequence[str], own_fits: Sequence[Fit | NoFit] = ()
) -> Evidence:
    """The class's ``own_fits`` of these models only shorten the search."""
    fits = {fit.model: fit for fit in own_fits if isinstance(fit, Fit)}
    repairs = _stream(seen, "repairs", models, fits)
    seen = _with_share_offset(seen, repairs)
    major = _stream(seen, "major", models, fits)
    return Evidence(repairs | major, seen.share_offset, seen.sample.weight)


def reread(earlier: Evidence, seen: Observations) -> Evidence:
    """For a log that has hardly grown. The quadratics stand, as they only propose the draws."""
    seen = _with_share_offset(seen, earlier.likelihoods)
    return Evidence(earlier.likelihoods, seen.share_offset, seen.sample.weight)
