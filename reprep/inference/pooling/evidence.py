"""What one class's log says of each candidate, in a form small enough to pool.

Each log-likelihood is replaced by the quadratic that touches it at the mode of its product with
the field's prior. That mode exists even for a class that has never failed.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from reprep.inference.fitting.covariates import Term
from reprep.inference.fitting.fit import Fit, NoFit
from reprep.inference.fitting.newton import NoMaximumError, maximise
from reprep.inference.fitting.regression import Regression
from reprep.inference.pooling.candidates import Candidate, Observations, Stream
from reprep.inference.pooling.normal import Gaussian, Quadratic, diagonal, impossible, update
from reprep.models.nhpp import Nhpp
from reprep.models.problem import Factor, Maximum, Range
from reprep.models.registry import MODELS
from reprep.plant.arrays import FloatArray
from reprep.plant.events import Severity

_REACH = 12.0  # of the search, in the prior's standard deviations
_CLOSE_ENOUGH = 0.02  # in log-likelihood, as the quadratic covers the rest of the way
_OUTDONE = 12.0  # so far below another's log-likelihood, a candidate has no weight to speak of
_MANY_FAILURES = 8  # with fewer, the class's own fit may be far from the mode
_END, _FARTHEST = 1.5, 4.0  # where a search starts, in the prior's standard deviations


@dataclass(frozen=True)
class Evidence:
    likelihoods: dict[Candidate, Quadratic]
    share_offset: float
    failure_weights: FloatArray | None = None
    own_calendar: bool = False  # beyond the plant's factor, the class has shown one

    def __reduce__(self) -> tuple[Any, ...]:
        """One array travels between processes much faster than dozens."""
        rest = self.share_offset, self.failure_weights, self.own_calendar
        return unpacked, (tuple(self.likelihoods), *self.packed(), *rest)

    def packed(self) -> tuple[list[int], FloatArray]:
        """Each candidate's number of coordinates, and all the quadratics end to end."""
        quadratics = self.likelihoods.values()
        numbers = np.concatenate([[], *(part for own in quadratics for part in own)], axis=None)
        return [len(own.slope) for own in quadratics], numbers


def unpacked(
    candidates: Iterable[Candidate],
    sizes: Sequence[int],
    numbers: FloatArray,
    share_offset: float = 0.0,
    failure_weights: FloatArray | None = None,
    own_calendar: bool = False,
) -> Evidence:
    likelihoods, at = {}, 0
    for candidate, size in zip(candidates, sizes, strict=True):
        own = numbers[at : (at := at + 1 + size + size**2)]
        likelihoods[candidate] = Quadratic(
            own[0], own[1 : 1 + size], own[1 + size :].reshape(size, size)
        )
    return Evidence(likelihoods, share_offset, failure_weights, own_calendar)


class _Field(NamedTuple):
    """A candidate's prior before any log is read, and the ranges that it leaves to a search."""

    prior: Gaussian
    precision: FloatArray
    ranges: tuple[Range, ...]


@lru_cache(maxsize=256)  # the classes of a plant come one after another
def _field(candidate: Candidate, terms: tuple[Term, ...], overhauls: bool) -> _Field:
    priors = candidate.priors(terms, overhauls)
    mean, deviation = np.array([(own.mean, own.deviation) for own in priors]).T
    limits = np.array([mean - _REACH * deviation, mean + _REACH * deviation]).T.tolist()
    ranges = tuple(Range(low, high, True, True) for low, high in limits)
    return _Field(Gaussian(mean, diagonal(deviation**2)), deviation**-2, ranges)


def field_prior(seen: Observations, candidate: Candidate) -> Gaussian:
    return _field(candidate, seen.family.terms, seen.family.plant_overhauls).prior


def _starts(seen: Observations, candidate: Candidate, mean: FloatArray) -> list[tuple[float, ...]]:
    if candidate.model not in MODELS or seen.sample.exposure <= 0:
        return [tuple(mean)]
    failures = len(seen.streams[candidate.stream].age) + 0.5
    windows = seen.sample.exit - seen.sample.entry
    exposure = windows @ np.exp(seen.design.columns[seen.sample.asset, 0])
    level = np.log(failures / exposure / seen.family.plant_rate)
    flat = np.where(np.abs(mean) < 1, 0.0, mean)  # no ageing, with the usual variances
    return [(level + shift, *shapes[1:]) for shapes in (mean, flat) for shift in (-0.5, 0.0, 0.5)]


def _near(
    seen: Observations, candidate: Candidate, own: Regression, prior: Gaussian
) -> tuple[float, ...]:
    """The coordinates of the class's ``own`` fit, drawn in from where the prior rules them out."""
    process, design, family = own.process, seen.design, seen.family
    if isinstance(process, Nhpp) and process.major:
        major = candidate.stream == "major"
        process = Nhpp(process.major) if major else replace(process, major=None)
    law = MODELS[candidate.model].parameterisation
    failures, *shapes = law.locate(process, family.typical_age)
    level = np.log(failures / family.typical_age / family.plant_rate)
    effects = np.zeros(len(design.terms))
    if not design.alike:
        pairs = zip(own.design.terms, own.effects.ravel(), strict=True)
        known = {term.name: effect / term.unit for term, effect in pairs}
        effects = np.array([known.get(term.name, 0.0) * term.unit for term in design.terms])
        level += np.mean(np.log(own.factor / design.factor(effects[:, None, None])))
    shapes = shapes[: len(law.shapes_for(family.plant_overhauls))]
    variance = []
    if frailty := candidate.frailty:  # where the own fit has none, the log seldom shows one
        slight = frailty.mean - frailty.deviation / 2
        variance = [slight if own.variance is None else np.log(own.variance)]
    start, deviations = [level], np.sqrt(prior.covariance.diagonal()[1:]).tolist()
    for value, mean, deviation in zip(
        [*shapes, *variance, *effects], prior.mean[1:].tolist(), deviations, strict=True
    ):
        away = (float(value) - mean) / deviation
        # An estimate at the end of its range is infinitely far out, where the posterior is not.
        limit = _FARTHEST if math.isfinite(away) else _END
        start.append(mean + deviation * (min(away, limit) if away > -limit else -limit))
    return tuple(start)


def _peak(seen: Observations, candidate: Candidate, own: Fit | None, rival: float) -> Maximum:
    """Of the likelihood times the field's prior."""
    prior, precision, ranges = _field(candidate, seen.family.terms, seen.family.plant_overhauls)
    mean, halves = prior.mean[:, None], precision / 2

    def log_posterior(points: FloatArray) -> FloatArray:
        away = points[..., 0] - mean
        return np.asarray(seen.log_likelihood(candidate, points) - halves @ (away * away))

    def climb(starts: list[tuple[float, ...]]) -> list[Maximum]:
        terms = len(seen.sample.age) + len(seen.sample.exit)
        try:
            return [maximise(Factor(log_posterior, ranges, starts), terms, _CLOSE_ENOUGH, rival)]
        except NoMaximumError:
            return []

    peaks, trusted = [], False
    if own and len(seen.streams[candidate.stream].age) >= _MANY_FAILURES:
        start = _near(seen, candidate, own.regression, prior)
        peaks = climb([start]) if math.isfinite(start[0]) else []
        # A marked frailty that the own fit lacks may move the highest peak to another hill.
        lacks, axis = (
            candidate.frailty and own.regression.variance is None,
            -len(seen.design.centre),
        )
        marked = lacks and peaks and peaks[0].free[axis] > prior.mean[axis]
        trusted = bool(peaks) and not (marked and peaks[0].log_likelihood > rival)
    if not trusted:
        peaks += climb(_starts(seen, candidate, prior.mean))
    if not peaks:
        raise NoMaximumError
    return max(peaks, key=lambda found: found.log_likelihood)


def _regularised(information: FloatArray, gradient: FloatArray) -> FloatArray:
    """Return the information with its eigenvalues raised where the log-likelihood is nearly linear.

    Along each eigenvector the quadratic then promises a gain of at most 2, and is concave.
    """
    curvatures, axes = np.linalg.eigh(information)
    return np.asarray(axes * np.maximum(curvatures, (gradient @ axes) ** 2 / 4) @ axes.T)


def _quadratic(seen: Observations, candidate: Candidate, peak: Maximum) -> Quadratic:
    prior, precision, _ = _field(candidate, seen.family.terms, seen.family.plant_overhauls)
    mode, away = peak.free, peak.free - prior.mean
    gradient = precision * away
    value = peak.log_likelihood + gradient @ away / 2
    information = _regularised(peak.information - np.diag(precision), gradient)
    return Quadratic(value, gradient, information).moved_to(mode)


def _ceiling(seen: Observations, candidate: Candidate, own: Fit) -> float:
    """No peak is higher than the ``own`` fit, where the two have the same likelihood."""
    sample = seen.streams[candidate.stream]
    same = (
        seen.design.alike
        and bool(candidate.frailty) == MODELS[own.model].asset_frailty
        and max(sample.by_severity.tolist()) == len(own.sample.age)
        and not sample.overhaul_age.size
    )
    # The calendar's weights move a log-likelihood by less than they move the failures.
    return own.log_likelihood + sample.ages.reweighted if same else math.inf


def _stream(
    seen: Observations, name: Stream, models: Sequence[str], fits: Mapping[str, Fit]
) -> dict[Candidate, Quadratic]:
    """The likeliest go first, so that no time is spent on the exact peaks of the hopeless."""
    candidates, found, highest = seen.candidates(name, models), {}, -math.inf
    heights = {model: fit.log_likelihood for model, fit in fits.items()}
    for candidate in sorted(candidates, key=lambda own: -heights.get(own.model, -math.inf)):
        own = fits.get(candidate.model)
        if own and _ceiling(seen, candidate, own) < highest - _OUTDONE:
            found[candidate] = impossible(len(field_prior(seen, candidate).mean))
            continue
        try:
            peak = _peak(seen, candidate, own, highest - _OUTDONE)
        except NoMaximumError:
            continue  # it is so far from the data that its likelihood overflows
        found[candidate] = _quadratic(seen, candidate, peak)
        highest = max(highest, peak.log_likelihood)
    return {candidate: found[candidate] for candidate in candidates if candidate in found}


def _with_share_offset(seen: Observations, found: Mapping[Candidate, Quadratic]) -> Observations:
    """At the mode of the likeliest model of repairs, if major failures may be a share of them."""
    rivals = [own for own in found if own.stream == "repairs" and own.model in MODELS]
    rivals = [own for own in rivals if found[own].constant > -math.inf]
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
    return replace(earlier, share_offset=seen.share_offset, failure_weights=seen.sample.weight)
