"""Maximum likelihood where assets differ: in size, in covariates, or by a frailty."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from reprep.inference.fitting.covariates import Design
from reprep.models.likelihood import log_likelihood
from reprep.models.parameters import ANY, NON_NEGATIVE, Named
from reprep.models.problem import VARIANCE, Factor, Maximum, Problem, Range, variance_at
from reprep.models.process import MixedProcess, Process
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample

_EFFECT = Range(-15.0, 15.0)  # for one standard deviation, or for one level
_FARTHEST = 200.0  # the log of a factor on the intensity


@dataclass(frozen=True, eq=False)
class Regression:
    """The process of a class's average asset, and how the others depart from it."""

    process: Process
    design: Design
    effects: FloatArray = field(default_factory=lambda: np.zeros((0, 1, 1)))
    variance: Real = None  # of the assets' frailty

    @property
    def factor(self) -> Real:
        """Each asset's known factor, in a row for each row of parameters; or 1."""
        return self.design.factor(self.effects)

    @cached_property
    def _at_zero(self) -> Process | None:
        """The process at size 1 with every covariate 0, if its family and a float can hold it."""
        centre = self.design.centre
        if not np.count_nonzero(centre):
            return self.process
        shift = centre[0] + np.tensordot(centre[1:], self.effects, 1)
        return self.process.times(np.exp(-shift)) if np.all(np.abs(shift) < _FARTHEST) else None

    @property
    def note(self) -> str | None:
        if self._at_zero is None:
            return "Its parameters are those of the class's average asset."
        return None

    def named(self) -> Named:
        named = (self._at_zero or self.process).named()
        if self.variance is not None:
            named["variance"] = (self.variance, NON_NEGATIVE)
        for term, effect in zip(self.design.terms, self.effects, strict=True):
            named[f"effect_{term.name}"] = (effect / term.unit, ANY)
        return named


def alike_problem(plain: Problem[Process], design: Design) -> Problem[Regression]:
    return Problem(plain.factors, lambda free: Regression(plain.build(free), design), plain.note)


def regression_problem(
    plain: Problem[Process], peaks: Sequence[Maximum], sample: Sample, design: Design, frail: bool
) -> Problem[Regression]:
    """``plain``, with its factors joined by what they now share.

    It starts from ``peaks``: those of ``plain``, or of this problem without the frailty.
    """
    timed = [part for part in plain.factors if part.compared]
    shared = len(peaks) - (len(plain.factors) - len(timed))
    ranges = [span for part in timed for span in part.ranges]
    own, terms = len(ranges), len(design.terms)
    cuts = list(pairwise([0, *accumulate(len(part.ranges) for part in timed)]))

    def build(free: Sequence[FloatArray]) -> Regression:
        joint = free[0]
        process = plain.build([*(joint[first:last] for first, last in cuts), *free[1:]])
        effects = joint[own : own + terms].reshape(terms, np.size(joint[0]), 1)
        return Regression(process, design, effects, variance_at(joint[-1]) if frail else None)

    def at(free: FloatArray) -> FloatArray:
        model = build([free, *(peak.free for peak in peaks[shared:])])
        value = log_likelihood(model.process, sample, model.factor, model.variance)
        if isinstance(model.process, MixedProcess):
            value = value + np.ravel(model.process.mix.log_likelihood(sample.by_severity))
        return value

    known = np.concatenate([peak.free for peak in peaks[:shared]])
    start = (*known, *[0.0] * (own + terms - len(known)))
    starts = [(*start, spread) for spread in (0.0, 1.0, 3.0, 5.0)] if frail else [start]
    joined = Factor(at, (*ranges, *[_EFFECT] * terms, *[VARIANCE] * frail), starts)
    return Problem([joined, *plain.factors[len(timed) :]], build, plain.note)
