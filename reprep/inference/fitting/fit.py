"""One model fitted to one class by maximum likelihood, with standard errors.

The covariance of the free coordinates is the inverse of the observed information. The delta method
carries it to the public parameters: if the information has eigenvalues ``λ_k`` and eigenvectors
``u_k``, a parameter ``g`` has the variance ``Σ (∇g·u_k)² / λ_k``.

An interval is taken on the log scale for a positive parameter. A parameter on a bound, such as
theta = 0, is a valid fit and has no standard error. That of ``overhaul_q`` is a profile-likelihood
interval, which exists at 0 and 1 too, and is somewhat narrow for a handful of units.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from reprep.inference.fitting.baseline import baseline_problem
from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.newton import NoMaximumError, maximise
from reprep.inference.fitting.profile import profile_interval
from reprep.inference.fitting.regression import Regression, alike_problem, regression_problem
from reprep.models.parameters import POSITIVE, SHARE, Domain
from reprep.models.problem import Maximum, Problem
from reprep.models.process import Process
from reprep.models.registry import MODELS
from reprep.plant.errors import NotApplicableError
from reprep.plant.sample import Sample

_Z95 = 1.959963984540054
_STEP = 1e-6  # of the delta method's central differences
_LEAST_CURVATURE = 1e-8  # keeps the error along a flat direction finite
_NO_OVERHAULS = "It cannot express an overhaul, and takes those in the log to have done nothing."


class Estimate(NamedTuple):
    """A parameter with its 95% interval. On a bound, or held fixed, it has no standard error."""

    parameter: str
    estimate: float
    std_error: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class NoFit:
    """A model that could not be fitted, with the reason in words."""

    model: str
    status: str
    reason: str


@dataclass(frozen=True, eq=False)
class Fit:
    """A model at the maximum of its likelihood."""

    model: str
    sample: Sample
    problem: Problem[Regression]
    maxima: tuple[Maximum, ...]  # one for each factor of the problem
    baseline: Problem[Process]  # the problem as if the assets were alike
    left_out: str = ""  # the covariates that it could not use, in words

    @cached_property
    def regression(self) -> Regression:
        """The fitted process, with its covariates' effects and its frailty's variance."""
        return self.problem.build([peak.free for peak in self.maxima])

    @property
    def process(self) -> Process:
        """The fitted process of the class's average asset."""
        return self.regression.process

    @property
    def note(self) -> str | None:
        """What the reader of the parameters should know, if anything."""
        notes = [self.problem.note, self.regression.note, self.left_out]
        if self.sample.shows_overhauls and not self.process.takes_overhauls:
            notes.append(_NO_OVERHAULS)
        return " ".join(filter(None, notes)) or None

    @cached_property
    def _compared(self) -> list[Maximum]:
        """The maxima of the factors that count toward AIC and BIC."""
        pairs = zip(self.problem.factors, self.maxima, strict=True)
        return [peak for factor, peak in pairs if factor.compared]

    @cached_property
    def log_likelihood(self) -> float:
        """The log density of the failures' times and severities. Intervals have a probability."""
        peaks = sum(peak.log_likelihood for peak in self._compared)
        return peaks + self.sample.log_interval_constant

    @property
    def parameters(self) -> int:
        """The number of parameters that AIC and BIC charge for."""
        return sum(len(peak.free) for peak in self._compared)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.parameters - 2 * self.log_likelihood

    @cached_property
    def bic(self) -> float:
        """The Bayesian information criterion, with the number of failures as the sample size."""
        return self.parameters * math.log(len(self.sample.age)) - 2 * self.log_likelihood

    def estimates(self) -> list[Estimate]:
        """Return each public parameter with its standard error and 95% interval."""
        errors = self._standard_errors()
        profiled = self._profile_intervals()
        estimates = []
        for name, (value, domain) in self.regression.named().items():
            estimate = _with_wald_interval(name, np.asarray(value).item(), errors[name], domain)
            if name in profiled:
                lower, upper = profiled[name]
                estimate = estimate._replace(lower=lower, upper=upper)
            estimates.append(estimate)
        return estimates

    def _standard_errors(self) -> dict[str, float]:
        """Return them by the delta method. A coordinate on its bound is held fixed."""
        point = np.concatenate([peak.free for peak in self.maxima])
        ends = accumulate((len(peak.free) for peak in self.maxima), initial=0)
        blocks = [slice(start, end) for start, end in pairwise(ends)]
        information = np.zeros((len(point), len(point)))
        for block, peak in zip(blocks, self.maxima, strict=True):
            information[block, block] = peak.information
        ranges = [span for factor in self.problem.factors for span in factor.ranges]
        inside = [span.low < at < span.high for at, span in zip(point, ranges, strict=True)]
        to_inside = np.eye(len(point))[:, inside]
        curvatures, axes = np.linalg.eigh(to_inside.T @ information @ to_inside)
        deviations = np.maximum(curvatures, _LEAST_CURVATURE) ** -0.5

        steps = _STEP * to_inside @ axes
        points = point[:, None] + np.concatenate([steps, -steps], axis=1)
        moved = self.problem.build([points[block, :, None] for block in blocks])
        errors = {}
        for name, (values, _) in moved.named().items():
            errors[name] = 0.0
            if np.size(values) > 1:  # or it depends on no coordinate
                forth, back = values.reshape(2, -1)
                errors[name] = math.hypot(*(forth - back) * deviations) / (2 * _STEP)
        return errors

    def _profile_intervals(self) -> dict[str, tuple[float, float]]:
        """Return the profile-likelihood limits of the parameters whose ranges ask for them."""
        return {
            span.profiled: profile_interval(factor, peak, axis, self.sample.terms)
            for factor, peak in zip(self.problem.factors, self.maxima, strict=True)
            for axis, span in enumerate(factor.ranges)
            if span.profiled
        }


def _with_wald_interval(name: str, value: float, error: float, domain: Domain) -> Estimate:
    """Return the estimate with a 95% interval, on the log or logit scale where one suits it."""
    if not 0 < error < math.inf:
        return Estimate(name, value)
    margin = _Z95 * error
    if domain is POSITIVE:
        ratio = math.exp(min(margin / value, 300))
        return Estimate(name, value, error, value / ratio, value * ratio)
    if domain is SHARE and name != "q" and 0 < value < 1:  # q can be 0 or 1, which has no logit
        odds = value / (1 - value)
        ratio = math.exp(min(margin / (value * (1 - value)), 300))
        return Estimate(name, value, error, odds / (odds + ratio), odds / (odds + 1 / ratio))
    lower = max(value - margin, domain.low)
    upper = min(value + margin, domain.high)
    return Estimate(name, value, error, lower, upper)


def _require_identifiable_frailties(model: str, sample: Sample) -> None:
    failures = sample.failures_by_asset
    if MODELS[model].asset_frailty and (len(failures) < 2 or failures.max() < 2):
        raise NotApplicableError("It takes repeat failures, and two assets, to compare assets.")
    if MODELS[model].needs_replacements and not sample.has_replacements:
        raise NotApplicableError("No asset has had a second unit, to tell the two apart.")


def fit_model(
    model: str, sample: Sample, design: Design, left_out: str = "", twin: Fit | NoFit | None = None
) -> Fit | NoFit:
    """Return the maximum-likelihood fit of a model, or the reason that it has none.

    The model is first fitted as if the assets were alike. Sizes, covariates and the assets'
    frailty are then added, starting from that fit.

    Args:
        model: Its name in ``MODELS``.
        sample: The class's windows and failures.
        design: The assets' sizes and covariates, all of them estimable.
        left_out: A sentence on the covariates that were dropped, for the fit's note.
        twin: The fit of the same model without the assets' frailty, if it is at hand to start from.
    """
    failures = len(sample.age)
    if not failures or sample.exposure <= 0:
        cause = "No working time was observed." if failures else "No failure was observed."
        return NoFit(model, "insufficient_data", cause)
    has_frailty = MODELS[model].asset_frailty
    try:
        _require_identifiable_frailties(model, sample)
        baseline = twin.baseline if isinstance(twin, Fit) else baseline_problem(model, sample)
        size = sum(len(factor.ranges) for factor in baseline.factors if factor.compared)
        size += len(design.terms) + int(has_frailty)
        if size > 1 and failures <= size:
            reason = f"Its {size} parameters need more than {size} failures."
            return NoFit(model, "insufficient_data", reason)
        if isinstance(twin, Fit):
            maxima = twin.maxima
        else:
            maxima = tuple(maximise(factor, sample.terms) for factor in baseline.factors)
        if has_frailty or not design.alike:
            problem = regression_problem(baseline, maxima, sample, design, has_frailty)
            maxima = tuple(maximise(factor, sample.terms) for factor in problem.factors)
        else:
            problem = alike_problem(baseline, design)
    except NotApplicableError as refusal:
        return NoFit(model, "not_applicable", str(refusal))
    except NoMaximumError:
        reason = "Its likelihood has no peak on these data: a parameter runs to an extreme."
        return NoFit(model, "not_applicable", reason)
    return Fit(model, sample, problem, maxima, baseline, left_out)
