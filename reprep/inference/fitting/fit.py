"""One model fitted to one class, with standard errors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.curvature import along_axes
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
    model: str
    status: str
    reason: str


@dataclass(frozen=True, eq=False)
class Fit:
    model: str
    sample: Sample
    problem: Problem[Regression]
    maxima: tuple[Maximum, ...]
    plain: Problem[Process]  # as if the assets were alike
    left_out: str = ""  # the covariates that it could not use, in words

    @cached_property
    def regression(self) -> Regression:
        return self.problem.build([peak.free for peak in self.maxima])

    @property
    def process(self) -> Process:
        """That of the class's average asset."""
        return self.regression.process

    @property
    def note(self) -> str | None:
        ignored = self.sample.shows_overhauls and not self.process.takes_overhauls
        notes = (self.problem.note, self.regression.note, self.left_out, _NO_OVERHAULS * ignored)
        return " ".join(filter(None, notes)) or None

    @cached_property
    def _compared(self) -> list[Maximum]:
        pairs = zip(self.problem.parts, self.maxima, strict=True)
        return [peak for part, peak in pairs if part.compared]

    @cached_property
    def log_likelihood(self) -> float:
        return sum(peak.log_likelihood for peak in self._compared)

    @property
    def parameters(self) -> int:
        return sum(len(peak.free) for peak in self._compared)

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @cached_property
    def bic(self) -> float:
        """With the number of failures as the sample size."""
        return self.parameters * math.log(len(self.sample.age)) - 2 * self.log_likelihood

    def estimates(self) -> list[Estimate]:
        """By the delta method: each parameter's change along the axes of the covariance."""
        size = sum(len(peak.free) for peak in self.maxima)
        points, steps, first = [], np.ones(size), 0
        for part, peak in zip(self.problem.parts, self.maxima, strict=True):
            points.append(own := np.empty((len(peak.free), 2 * size, 1)))
            inner = [
                span.low < at < span.high
                for at, span in zip(peak.free.tolist(), part.ranges, strict=True)
            ]
            along_axes(peak.free, peak.information, inner, first, own[..., 0], steps)
            first += len(peak.free)
        moved, estimates, limits = self.problem.build(points).named(), [], self._profiled()
        for name, (value, domain) in self.regression.named().items():
            around, error = np.asarray(moved[name][0]).ravel(), 0.0
            if len(around) > 1:
                error = math.hypot(*((around[:size] - around[size:]) / steps).tolist()) / 2
            found = _with_interval(name, np.asarray(value).item(), error, domain)
            estimates.append(found._replace(**limits[name]) if name in limits else found)
        return estimates

    def _profiled(self) -> dict[str, dict[str, Any]]:
        terms, limits = len(self.sample.age) + len(self.sample.exit), {}
        for part, peak in zip(self.problem.parts, self.maxima, strict=True):
            for axis, span in enumerate(part.ranges):
                if span.profiled:
                    lower, upper = profile_interval(part, peak, axis, terms)
                    limits[span.profiled] = {"lower": lower, "upper": upper}
        return limits


def _with_interval(name: str, value: float, error: float, domain: Domain) -> Estimate:
    if not 0 < error < math.inf:
        return Estimate(name, value)
    reach = _Z95 * error
    if domain is POSITIVE:
        factor = math.exp(min(reach / value, 300))
        return Estimate(name, value, error, value / factor, value * factor)
    if domain is SHARE and name != "q" and 0 < value < 1:
        odds, factor = value / (1 - value), math.exp(min(reach / (value * (1 - value)), 300))
        return Estimate(name, value, error, odds / (odds + factor), odds / (odds + 1 / factor))
    lower, upper = max(value - reach, domain.low), min(value + reach, domain.high)
    return Estimate(name, value, error, lower, upper)


def fit_model(
    model: str, sample: Sample, design: Design, left_out: str = "", twin: Fit | NoFit | None = None
) -> Fit | NoFit:
    """Maximum likelihood for the model with this name. The fit of its ``twin`` saves work."""
    failures = len(sample.age)
    if not failures or sample.exposure <= 0:
        cause = "No working time was observed." if failures else "No failure was observed."
        return NoFit(model, "insufficient_data", cause)
    frail = MODELS[model].asset_frailty
    try:
        if frail and (len(sample.failures_by_asset) < 2 or sample.failures_by_asset.max() < 2):
            raise NotApplicableError("It takes repeat failures, and two assets, to compare assets.")
        if MODELS[model].needs_replacements and not sample.has_replacements:
            raise NotApplicableError("No asset has had a second unit, to tell the two apart.")
        plain = twin.plain if isinstance(twin, Fit) else MODELS[model].problem(sample)
        size = sum(len(part.ranges) for part in plain.parts if part.compared)
        size += len(design.terms) + frail
        if size > 1 and failures <= size:
            reason = f"Its {size} parameters need more than {size} failures."
            return NoFit(model, "insufficient_data", reason)
        terms = failures + len(sample.exit)
        problem = alike_problem(plain, design)
        maxima = twin.maxima if isinstance(twin, Fit) else [maximise(p, terms) for p in plain.parts]
        if frail or not design.alike:
            problem = regression_problem(plain, maxima, sample, design, frail)
            maxima = [maximise(part, terms) for part in problem.parts]
    except NotApplicableError as refusal:
        return NoFit(model, "not_applicable", str(refusal))
    except NoMaximumError:
        reason = "Its likelihood has no peak on these data: a parameter runs to an extreme."
        return NoFit(model, "not_applicable", reason)
    return Fit(model, sample, problem, tuple(maxima), plain, left_out)
