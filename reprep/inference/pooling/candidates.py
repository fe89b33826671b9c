"""The models that a class's posterior averages over, with their priors and likelihoods.

Repairable and major failures are two *streams*, each with its own candidates. A candidate's
coordinates mean the same in every class, and have independent normal priors. In order, they are:

1. the log of the failure rate up to the family's typical age, over the plant's typical rate;
2. the shapes of its law;
3. the log variance of the assets' frailty, if it has one;
4. the covariates' effects, the last of which may be the strength of the readings.

A third of the prior goes to chance, since much equipment does not age at all. Lifetimes expect more
wear than repairable failures do. That has a price: with few failures, a part that does not age may
be given a replacement age. Where readings matter, the models of working times are left out.

Points have the shape (coordinates, rows, 1), and a log-likelihood the shape (rows,).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from reprep.inference.condition.model import Condition
from reprep.inference.condition.stretches import timeline_of
from reprep.inference.condition.table import STREAMS
from reprep.inference.fitting.covariates import READINGS, Design, Term
from reprep.inference.fitting.regression import Regression
from reprep.inference.pooling.families import Family
from reprep.inference.pooling.normal import Gaussian
from reprep.models.likelihood import log_likelihood
from reprep.models.nhpp import Nhpp
from reprep.models.priors import LOG_BETA, LOG_VARIANCE, Normal
from reprep.models.process import GapProcess, Process
from reprep.models.registry import MODELS
from reprep.models.weak_share import WeakShare
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.events import Severity
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample

Stream = Literal["repairs", "major"]

ABSENT = "none"  # the class has no failures of this kind, though its family has
SHARE = "share"  # each failure is major with one probability, as in the papers' models
WEAK_SHARE = "weak_share"  # lifetimes of which a share is weak, and fails early

# Failure rates of the classes in one plant lie within a factor of about 100 of the typical one.
# The 90% range is 1/60 to 60 times.
_LEVEL = Normal("level", 0.0, 2.5)
# Most failures of a repairable machine are repaired. The major ones for each repairable one have
# the median 0.1, and the 90% range 0.008 to 1.2.
_MAJOR_ODDS = Normal("major_odds", math.log(0.1), 1.5)
# A standard deviation of a covariate seldom changes the failure rate by more than 2.7 times.
# The 90% range of the rate ratio, for that or for a level, is 0.44 to 2.3.
_EFFECT_DEVIATION = 0.5
# A model of repairs has no twin without frailty, so its own may be as good as 0.
# The 90% range of that variance is 0.004 to 0.6.
_SLIGHT_VARIANCE = Normal("slight_variance", math.log(0.05), 1.5)

# Chance, age and repairs are equally likely to drive repairable failures. Among lifetimes, chance
# keeps that third: harm that builds up shows as age where nothing is repaired. Defects take a tenth
# of the rest. The lifetimes together are twice as likely as ``SHARE``, or as ``ABSENT``.
_MAJOR_DRIVER_ODDS = {"chance": 1 / 3, "age": 0.6, "defects": 1 / 15, "repairs": 0.5, ABSENT: 0.5}
# A part breaks at its weakest point, and the Weibull is the law of the weakest of many. A few
# failures cannot tell it from a hazard that levels off, so the prior decides between them. With
# these votes to 1 for each other formula, it has two thirds of the default models of age.
_WEIBULL_LIFE_VOTES = 4.0
# ``LOG_BETA`` describes all parts, and the third that do not age have candidates of their own. With
# this prior for the rest, a third of all lifetimes have a shape above 2, as ``LOG_BETA`` says.
# Its 90% range is 0.9 to 4.6.
_LOG_LIFE_BETA = LOG_BETA._replace(mean=math.log(2.0))


class Candidate(NamedTuple):
    """One model for one stream.

    ``model`` is a name in ``MODELS``, or one that only the posterior has: ``WEAK_SHARE``, ``SHARE``
    or ``ABSENT``.
    """

    stream: Stream
    model: str
    frailty: Normal | None = None  # the prior of the log variance of the assets' frailty

    @property
    def driver(self) -> str:
        """What a unit's failure rate changes with."""
        if self.model in MODELS:
            return MODELS[self.model].driver
        return {WEAK_SHARE: "defects", SHARE: "repairs", ABSENT: ABSENT}[self.model]

    @property
    def has_law(self) -> bool:
        """Whether it has a failure process of its own, which ``Observations.model_at`` gives."""
        return self.model not in (SHARE, ABSENT)

    def shapes(self, overhauls: bool) -> tuple[Normal, ...]:
        """Return the priors of its shape coordinates, in a plant with or without overhauls."""
        if self.model == WEAK_SHARE:
            return WeakShare.prior
        shapes = MODELS[self.model].parameterisation.shapes_for(overhauls)
        if self.stream == "major":
            return tuple(_LOG_LIFE_BETA if shape == LOG_BETA else shape for shape in shapes)
        return shapes

    def process(self, shapes: FloatArray, failures: Real, age: float) -> Process:
        """Return its law with these shapes, in which a new unit has ``failures`` by ``age``."""
        if self.model == WEAK_SHARE:
            return Nhpp(WeakShare.from_shapes(list(shapes), failures, age))
        return MODELS[self.model].parameterisation.build(shapes, failures, age)

    def priors(self, terms: Sequence[Term], overhauls: bool) -> list[Normal]:
        """Return the default prior of each coordinate, in a plant with these covariates' terms."""
        if not self.has_law:
            return [_MAJOR_ODDS if self.model == SHARE else Normal(ABSENT, 0.0, 1.0)]
        effects = [Normal(f"effect_{term.name}", 0.0, _EFFECT_DEVIATION) for term in terms]
        frailty = [self.frailty] if self.frailty else []
        return [_LEVEL, *self.shapes(overhauls), *frailty, *effects]


def prior_weights(candidates: Sequence[Candidate]) -> FloatArray:
    """Return the prior probabilities of the candidates of one stream.

    Each driver has its odds, however many formulas describe it, and its candidates share them.
    """
    votes = np.ones(len(candidates))
    odds = np.ones(len(candidates))
    for position, candidate in enumerate(candidates):
        if candidate.stream == "major":
            odds[position] = _MAJOR_DRIVER_ODDS[candidate.driver]
            if candidate.model.endswith("_weibull"):
                votes[position] = _WEIBULL_LIFE_VOTES
    drivers = np.array([candidate.driver for candidate in candidates])
    weights = odds * votes / ((drivers[:, None] == drivers) @ votes)
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True, eq=False)
class Observations:
    """One class's log, as the candidates see it."""

    sample: Sample
    design: Design
    family: Family
    share_offset: float = 0.0  # see ``with_share_offset``
    condition: Condition | None = None  # what its readings say, if anything

    @classmethod
    def of(
        cls, histories: Histories, sample: Sample, family: Family, weights: FloatArray | None
    ) -> "Observations":
        """Return those of a class, whose failures count by the calendar's ``weights`` if any."""
        design = Design.of(histories, family.terms, family.centre)
        condition, timeline = family.conditions.get(histories.classes[0]), None
        if condition and (timeline := timeline_of(histories, sample)):
            sample = condition.applied_to(timeline)
        sample = sample if weights is None else replace(sample, weight=weights)
        return cls(sample, design, family, condition=condition if timeline else None)

    @cached_property
    def streams(self) -> dict[Stream, Sample]:
        """The sample with only its repairable failures, and with only its major ones."""
        major = self.sample.severity == Severity.MAJOR
        return {"repairs": self.sample.only(~major), "major": self.sample.only(major)}

    def candidates(self, stream: Stream, models: Sequence[str]) -> list[Candidate]:
        """Return the candidates for a stream: none if the family has had no such failure."""
        majors = self.family.by_severity[Severity.MAJOR]
        repairs = self.family.by_severity.sum() - majors
        if not (majors if stream == "major" else repairs):
            return []
        any_frailty = any(MODELS[name].asset_frailty for name in models)
        candidates = []
        for name in models:
            model = MODELS[name]
            if model.needs_replacements and not self.sample.has_replacements and len(models) > 1:
                continue
            if model.parameterisation.lacks_times(self.streams[stream]):
                continue
            if self.sample.stretches and issubclass(model.parameterisation.kind, GapProcess):
                continue
            frailty = None
            if model.asset_frailty:
                frailty = LOG_VARIANCE
            elif any_frailty and model.driver == "repairs" and not name.startswith("gpp_"):
                frailty = _SLIGHT_VARIANCE
            if stream == "repairs" or model.lifetime:
                candidates.append(Candidate(stream, name, frailty))
        units_may_differ = any(
            "frailty" in name and MODELS[name].driver == "age" for name in models
        )
        if stream == "major" and candidates and units_may_differ:
            candidates.append(Candidate(stream, WEAK_SHARE))
        if stream == "major" and repairs and not all(MODELS[name].lifetime for name in models):
            candidates.append(Candidate(stream, SHARE))
        if candidates and majors and repairs and not len(self.streams[stream].age):
            candidates.append(Candidate(stream, ABSENT))
        return candidates

    def default_prior(self, candidate: Candidate) -> Gaussian:
        """Return what is believed of a candidate's coordinates before any log is read."""
        priors = candidate.priors(self.family.terms, self.family.plant_overhauls)
        mean = np.array([prior.mean for prior in priors])
        return Gaussian(mean, np.diag([prior.deviation**2 for prior in priors]))

    def model_at(self, candidate: Candidate, points: FloatArray) -> Regression:
        """Return a candidate's model at these points, for the family's reference asset."""
        end = 1 + len(candidate.shapes(self.family.plant_overhauls))
        age = self.family.typical_age
        failures = np.exp(points[0]) * self.family.plant_rate * age
        process = candidate.process(points[1:end], failures, age)
        variance = np.exp(points[end]) if candidate.frailty else None
        effects, condition = points[end + bool(candidate.frailty) :], None
        if self.condition:
            stream = STREAMS.index(candidate.stream)
            condition = self.condition.with_strength(stream, READINGS.unit * effects[-1])
        return Regression(process, self.design, effects, variance, condition)

    def log_likelihood(self, candidate: Candidate, points: FloatArray) -> FloatArray:
        """Return the exact log-likelihood of the candidate's stream at these points."""
        sample = self.streams[candidate.stream]
        if candidate.model == ABSENT or self.sample.exposure <= 0:
            return np.full(points.shape[1], -np.inf if len(sample.age) else 0.0)
        if candidate.model == SHARE:
            return self._share_kernel(points[0, :, 0]) + self.share_offset
        model = self.model_at(candidate, points)
        return log_likelihood(model.process, sample, model.factor, model.variance, model.condition)

    def _share_kernel(self, log_odds: FloatArray) -> FloatArray:
        """Return the log-likelihood of the major failures for each repair, up to a constant."""
        majors = self.streams["major"].ages.count
        repairs = self.streams["repairs"].ages.count
        return np.asarray(majors * log_odds - (repairs + 0.5) * np.exp(log_odds))

    def with_share_offset(self, repairs: Candidate, point: FloatArray) -> "Observations":
        """Return these with the constant that makes ``SHARE`` a density of the major failures.

        It can then be compared with the lifetime models. Under ``SHARE`` the intensity of major
        failures is in proportion to that of the repairs, taken at this candidate and point.
        """
        model = self.model_at(repairs, point[:, None, None])
        majors = self.streams["major"].ages.count
        failures = self.sample.ages.count
        odds = (majors + 0.5) / (failures - majors + 0.5)
        factor = model.factor * np.ones(len(self.design.columns))
        both = log_likelihood(
            model.process, self.sample, factor * (1 + odds), model.variance, model.condition
        )
        alone = log_likelihood(
            model.process, self.streams["repairs"], factor, model.variance, model.condition
        )
        grades = majors * math.log(odds) - failures * math.log1p(odds)
        offset = both - alone + grades - self._share_kernel(np.log([odds]))
        return replace(self, share_offset=float(np.nan_to_num(offset.item(), nan=-1e9)))
