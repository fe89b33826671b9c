"""How sure the advice is: the best setting found again under each draw of the posterior.

An interval is the central 90% of the draws' own best settings. It is widened to hold the advised
setting, which a few dear draws can carry outside it. Prices are taken as certain.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reprep.advice.rule_choice import Advice
from reprep.advice.rule_search import NEAR_EQUAL, RuleCosts, on_scale
from reprep.futures.intervals import central_interval, interval_around
from reprep.plant.arrays import FloatArray
from reprep.policies.base import Policy, Setting
from reprep.policies.registry import POLICIES
from reprep.policies.rules import NEVER
from reprep.policies.search import smoothed_minimum

NEAR_BEST = 0.01  # of the least cost: within it, the work can be moved at next to no loss
_FACTORS = np.exp(0.25 * np.sinh(np.arange(-8, 11) * 0.3))  # from a quarter to twelve times
_SMOOTHING = 0.4  # in log age


@dataclass(frozen=True)
class CostCurve:
    axis: str  # "age", "count" or "limit_factor"
    x: FloatArray
    rates: FloatArray  # expected
    draws: FloatArray  # a row for each

    def band(self) -> tuple[FloatArray, FloatArray]:
        return central_interval(self.draws)


@dataclass(frozen=True)
class Uncertainty:
    intervals: dict[str, tuple[float, float]]  # by axis; an upper end may be infinite
    probability_pays: float
    near_best: tuple[str, float, float] | None
    curves: Sequence[CostCurve]


def _curve(costs: RuleCosts, policy: Policy, setting: Setting, variable: str) -> CostCurve:
    """The cost along one variable, while the rest of the rule stays."""
    if policy.any_time and not policy.counts_failures:
        within = np.isfinite(costs.by_age[0])
        return CostCurve(
            "age", costs.ages[within], costs.expected_by_age[within], costs.by_age[:, within]
        )
    values = getattr(setting, variable) * _FACTORS
    if variable == "count":
        values = np.append(values, np.arange(1, min(2 * setting.count + 3, 17)))
    values = np.array(
        sorted({on_scale(costs, policy, variable, x) for x in values.tolist()}), float
    )
    rules = [policy.at(setting.moved(variable, x), costs.options).rule or NEVER for x in values]
    rates, draws = costs.compare(rules)
    if policy.name == "adaptive":
        return CostCurve("limit_factor", values / setting.age, rates, draws)
    return CostCurve(variable, values, rates, draws)


def _optima(costs: RuleCosts, curve: CostCurve, smooth: bool) -> FloatArray:
    """Each draw's best value; infinite where waiting is as good."""
    at, last = curve.draws.argmin(axis=1), len(curve.x) - 1
    best = curve.x[at].astype(float)
    if smooth and last > 2:
        positive = curve.draws - curve.draws.min(axis=1, keepdims=True) + costs.yardstick[:, None]
        inner = smoothed_minimum(curve.x, positive, _SMOOTHING)
        best = np.where((at > 0) & (at < last), inner, best)
    if curve.axis == "age" and math.isfinite(costs.options.max_age):
        return np.where(at == last, costs.options.max_age, best)
    waits = curve.draws.min(axis=1) >= costs.rates(NEVER) - NEAR_EQUAL / 50 * costs.yardstick
    return np.where(waits | (at == last), np.inf, best)


def _near_best(
    curve: CostCurve, lowest: float, whole: bool, bounded: bool
) -> tuple[str, float, float]:
    """The stretch around the curve's lowest point that costs within ``NEAR_BEST`` of it."""
    x, at = curve.x.astype(float), int(curve.rates.argmin())
    lowest = min(lowest, curve.rates[at])
    # Near a minimum, the root of the excess is close to a straight line.
    excess = np.sqrt(np.minimum((curve.rates - lowest) / abs(lowest), 1e6) / NEAR_BEST)

    def end(direction: int) -> float:
        inside = at
        while 0 <= inside + direction < len(x) and excess[inside + direction] <= 1:
            inside += direction
        if not 0 <= (outside := inside + direction) < len(x):
            return float(x[inside]) if direction < 0 or bounded else math.inf
        share = (1 - excess[inside]) / (excess[outside] - excess[inside])
        reached = float(x[inside] * (x[outside] / x[inside]) ** share)
        return float(x[inside]) if whole else reached

    return curve.axis, end(-1), end(1)


def assess(advice: Advice) -> Uncertainty:
    costs, decision, setting = advice.costs, advice.decision, advice.setting
    policy, by_age = POLICIES[decision.policy], POLICIES["age"]
    if advice.rule == NEVER or not policy.searches:
        curve = _shown(_curve(costs, by_age, setting, "age"), advice.problem.oldest)
        return Uncertainty({}, advice.pays(), None, [curve] * bool(curve.x.size))
    variables = [v for v in policy.searches if v != "steepness" and (v == "age" or decision.count)]
    curves = [_curve(costs, policy, setting, variable) for variable in variables or ["count"]]
    if policy.name == "adaptive":  # its intervals are those of the plain age and count
        curves += [_curve(costs, POLICIES[name], costs.start, name) for name in ("age", "count")]
    intervals = {}
    for curve in curves:
        if curve.axis != "limit_factor" and curve.x.size:
            smooth = curve.axis == "age" and not policy.on_shutdowns
            advised = getattr(decision, curve.axis) or curve.x[curve.rates.argmin()]
            intervals[curve.axis] = interval_around(advised, _optima(costs, curve, smooth))
    near_best, first = None, curves[0]
    if first.x.size and decision.cost_rate:
        whole = first.axis == "count" or policy.on_shutdowns
        bounded = first.axis == "age" and math.isfinite(costs.options.max_age)
        near_best = _near_best(first, decision.cost_rate, whole, bounded)
    shown = [_shown(c, c.x[c.rates.argmin()]) if c.axis == "age" else c for c in curves if c.x.size]
    return Uncertainty(intervals, advice.pays(), near_best, shown)


def _shown(curve: CostCurve, centre: float) -> CostCurve:
    near = (curve.x >= centre / 20) & (curve.x <= centre * 30)
    return CostCurve(curve.axis, curve.x[near], curve.rates[near], curve.draws[:, near])
