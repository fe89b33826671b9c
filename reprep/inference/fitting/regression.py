"""Maximum likelihood where assets differ: in size, in covariates, or by a frailty.

This is the proportional-intensity model (Lawless, 1987). Asset ``i`` has the baseline process's
intensity times ``size_i · exp(x_i·effects) · Z_i``, where the frailty ``Z_i`` is gamma with mean 1,
or is 1. Effects have the shape (terms, rows, 1), with a row for each row of parameters.

The public parameters are those of an asset of size 1 with every covariate 0. The ``gamma`` and
``gamma2`` families, gamma and lognormal working times and the Polya process cannot absorb a factor,
so theirs are those of the class's average asset. So are any whose covariates lie extremely far from
0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.timing import Axis
from reprep.models.likelihood import log_likelihood
from reprep.models.parameters import ANY, NON_NEGATIVE, Named
from reprep.models.problem import Factor, Maximum, Problem, Range
from reprep.models.process import MixedProcess, Process
from reprep.models.shapes import VARIANCE, VARIANCE_STARTS
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample

_EFFECT = Range(-15.0, 15.0)  # for one standard deviation, or for one level
_LARGEST_LOG_FACTOR = 200.0  # on the intensity


@dataclass(frozen=True, eq=False)
class Regression:
    """The process of a class's average asset, and how the others depart from it."""

    process: Process
    design: Design
    effects: FloatArray = field(default_factory=lambda: np.zeros((0, 1, 1)))
    variance: Real = None  # of the assets' frailty
    condition: FloatArray | None = None  # the log factor in each state of the readings

    @property
    def factor(self) -> Real:
        """Each asset's factor from its size and covariates: (rows, assets), or 1.0 if alike."""
        return self.design.factor(self.effects)

    @cached_property
    def _at_zero(self) -> Process | None:
        """The process at size 1 with every covariate 0, if its family and a float can hold it."""
        centre = self.design.centre
        if not np.count_nonzero(centre):
            return self.process
        shift = centre[0] + np.tensordot(centre[1:], self.effects, 1)
        if np.all(np.abs(shift) < _LARGEST_LOG_FACTOR):
            return self.process.times(np.exp(-shift))
        return None

    @property
    def note(self) -> str | None:
        """A sentence for the reader, where the parameters are not those at size 1."""
        if self._at_zero is None:
            return "Its parameters are those of the class's average asset."
        return None

    def named(self) -> Named:
        """Return the public parameters: the process's at size 1, the variance and the effects."""
        named = (self._at_zero or self.process).named()
        if self.variance is not None:
            named["variance"] = (self.variance, NON_NEGATIVE)
        for term, effect in zip(self.design.terms, self.effects, strict=True):
            named[f"effect_{term.name}"] = (effect / term.unit, ANY)
        return named


def alike_problem(baseline: Problem[Process], design: Design) -> Problem[Regression]:
    """Return the ``baseline`` likelihood as a regression with no effects and no frailty."""

    def build(free: Sequence[FloatArray]) -> Regression:
        return Regression(baseline.build(free), design)

    return Problem(baseline.factors, build, baseline.note)


def regression_problem(
    baseline: Problem[Process],
    peaks: Sequence[Maximum],
    sample: Sample,
    design: Design,
    has_frailty: bool,
) -> Problem[Regression]:
    """Return the likelihood with sizes, covariates and, if it ``has_frailty``, the assets' frailty.

    These enter all the baseline's factors for the failures, which therefore become one. Its
    coordinates are theirs, then the effects, then that of the frailty's variance. The factor for
    repair times stays apart. The search starts from ``peaks``: those of ``baseline``, or of this
    problem without the frailty.
    """
    of_failures = [factor for factor in baseline.factors if factor.compared]
    of_repairs = baseline.factors[len(of_failures) :]
    failure_peaks = peaks[: len(peaks) - len(of_repairs)]
    repair_points = [peak.free for peak in peaks[len(failure_peaks) :]]
    ends = list(accumulate((len(factor.ranges) for factor in of_failures), initial=0))
    terms = len(design.terms)
    variance = Axis(VARIANCE, sample)

    def build(free: Sequence[FloatArray]) -> Regression:
        joint, *repairs = free
        process = baseline.build([*(joint[start:end] for start, end in pairwise(ends)), *repairs])
        effects = joint[ends[-1] : ends[-1] + terms].reshape(terms, np.size(joint[0]), 1)
        return Regression(
            process, design, effects, variance.value(joint[-1]) if has_frailty else None
        )

    def joint_log_likelihood(joint: FloatArray) -> FloatArray:
        model = build([joint, *repair_points])
        value = log_likelihood(model.process, sample, model.factor, model.variance)
        if isinstance(model.process, MixedProcess):
            value = value + np.ravel(model.process.mix.log_likelihood(sample.by_severity))
        return value

    ranges = [span for factor in of_failures for span in factor.ranges] + [_EFFECT] * terms
    known = np.concatenate([peak.free for peak in failure_peaks])
    start = (*known, *np.zeros(len(ranges) - len(known)))
    starts = [start]
    if has_frailty:
        ranges.append(variance.range)
        starts = [(*start, variance.coordinate(value)) for value in VARIANCE_STARTS]
    joined = Factor(joint_log_likelihood, tuple(ranges), starts)
    return Problem([joined, *of_repairs], build, baseline.note)
