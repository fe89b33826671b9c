"""The models that a class's posterior weighs, with their priors and likelihoods.

Repairable and major failures are two *streams*, each with its own candidates. A candidate's
coordinates are the log of the failure rate, its law's shapes, the log variance of the assets'
frailty if it has one, and the covariates' effects.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from reprep.inference.fitting.covariates import Design, Term
from reprep.inference.fitting.regression import Regression
from reprep.inference.pooling.families import Family
from reprep.models.likelihood import log_likelihood
from reprep.models.priors import LOG_VARIANCE, Normal
from reprep.models.registry import MODELS
from reprep.plant.arrays import FloatArray
from reprep.plant.events import Severity
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample

Stream = Literal["repairs", "major"]

ABSENT = "none"  # the class has no failures of this kind, though its family has
SHARE = "share"  # each failure is major with one probability, as in the papers' models

# Failure rates of the classes in one plant lie within a factor of about 100 of the typical one.
_LEVEL = Normal("level", 0.0, 2.5)
_MAJOR_ODDS = Normal("major_odds", math.log(0.1), 1.5)
# A standard deviation of a covariate seldom changes the failure rate by more than 2.7 times.
_EFFECT_DEVIATION = 0.5
# A model of repairs has no twin without frailty, so its own may be as good as 0.
_SLIGHT_VARIANCE = Normal("slight_variance", math.log(0.05), 1.5)


class Candidate(NamedTuple):
    stream: Stream
    model: str
    frailty: Normal | None = None

    @property
    def driver(self) -> str:
        """What a unit's failure rate changes with."""
        if self.model in MODELS:
            return MODELS[self.model].driver
        return "repairs" if self.model == SHARE else ABSENT

    def priors(self, terms: Sequence[Term], overhauls: bool) -> list[Normal]:
        """One for each coordinate."""
        if self.model not in MODELS:
            return [_MAJOR_ODDS if self.model == SHARE else Normal(ABSENT, 0.0, 1.0)]
        effects = [Normal(f"effect_{term.name}", 0.0, _EFFECT_DEVIATION) for term in terms]
        frailty = [self.frailty] if self.frailty else []
        shapes = MODELS[self.model].parameterisation.shapes_for(overhauls)
        return [_LEVEL, *shapes, *frailty, *effects]


def prior_weights(candidates: Sequence[Candidate]) -> FloatArray:
    """Chance, age and repairs are equally likely to drive failures, and so are each one's models.

    Studies of failure patterns find that a large share of equipment does not age at all.
    """
    rivals = Counter(candidate.driver for candidate in candidates)
    return np.array([1 / (len(rivals) * rivals[candidate.driver]) for candidate in candidates])


@dataclass(frozen=True, eq=False)
class Observations:
    """One class's log, as the candidates see it."""

    sample: Sample
    design: Design
    family: Family
    share_offset: float = 0.0  # see ``with_share_offset``

    @classmethod
    def of(
        cls, histories: Histories, sample: Sample, family: Family, weights: FloatArray | None
    ) -> "Observations":
        design = Design.of(histories, family.terms, family.centre)
        return cls(sample if weights is None else replace(sample, weight=weights), design, family)

    @cached_property
    def streams(self) -> dict[Stream, Sample]:
        major = self.sample.severity == Severity.MAJOR
        return {"repairs": self.sample.only(~major), "major": self.sample.only(major)}

    def candidates(self, stream: Stream, models: Sequence[str]) -> list[Candidate]:
        """None where the whole family has had no failure of this kind."""
        majors = self.family.by_severity[Severity.MAJOR]
        repairs = self.family.by_severity.sum() - majors
        if not (majors if stream == "major" else repairs):
            return []
        frail = any(MODELS[name].asset_frailty for name in models)
        found = []
        for name in models:
            model, frailty = MODELS[name], None
            if model.needs_replacements and not self.sample.has_replacements and len(models) > 1:
                continue
            if model.asset_frailty:
                frailty = LOG_VARIANCE
            elif frail and model.driver == "repairs" and not name.startswith("gpp_"):
                frailty = _SLIGHT_VARIANCE
            if stream == "repairs" or model.lifetime:
                found.append(Candidate(stream, name, frailty))
        if stream == "major" and repairs and not all(MODELS[name].lifetime for name in models):
            found.append(Candidate(stream, SHARE))
        if found and majors and repairs and not len(self.streams[stream].age):
            found.append(Candidate(stream, ABSENT))
        return found

    def model_at(self, candidate: Candidate, points: FloatArray) -> Regression:
        """The model at coordinates of shape (coordinates, rows, 1), for the reference asset."""
        law, age = MODELS[candidate.model].parameterisation, self.family.typical_age
        after = 1 + len(law.shapes_for(self.family.plant_overhauls))
        process = law.build(points[1:after], np.exp(points[0]) * self.family.plant_rate * age, age)
        variance = np.exp(points[after]) if candidate.frailty else None
        return Regression(process, self.design, points[after + bool(candidate.frailty) :], variance)

    def log_likelihood(self, candidate: Candidate, points: FloatArray) -> FloatArray:
        sample = self.streams[candidate.stream]
        if candidate.model == ABSENT or self.sample.exposure <= 0:
            return np.full(points.shape[1], -np.inf if len(sample.age) else 0.0)
        if candidate.model == SHARE:
            return self._share_kernel(points[0, :, 0]) + self.share_offset
        model = self.model_at(candidate, points)
        return log_likelihood(model.process, sample, model.factor, model.variance)

    def _share_kernel(self, log_odds: FloatArray) -> FloatArray:
        majors, repairs = (len(self.streams[stream].age) for stream in ("major", "repairs"))
        return np.asarray(majors * log_odds - (repairs + 0.5) * np.exp(log_odds))

    def with_share_offset(self, repairs: Candidate, point: FloatArray) -> "Observations":
        """With the constant that makes ``SHARE`` a density of the major failures' ages.

        Their intensity is in proportion to that of the repairs, taken at this model and point.
        """
        model, majors = self.model_at(repairs, point[:, None, None]), len(self.streams["major"].age)
        odds = (majors + 0.5) / (len(self.sample.age) - majors + 0.5)
        factor = model.factor * np.ones(len(self.design.columns))
        both = log_likelihood(model.process, self.sample, factor * (1 + odds), model.variance)
        alone = log_likelihood(model.process, self.streams["repairs"], factor, model.variance)
        grades = majors * math.log(odds) - len(self.sample.age) * math.log1p(odds)
        offset = both - alone + grades - self._share_kernel(np.log([odds]))
        return replace(self, share_offset=float(np.nan_to_num(offset.item(), nan=-1e9)))
