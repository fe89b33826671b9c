"""Whether to overhaul a class and how often, by the expected cost under its posterior.

Where the log leaves room for an overhaul that does nothing, a long life is dear under those draws,
and so the advice replaces sooner.

An overhaul acts on repairable failures, and on major ones only as a share of those. The interval is
a multiple of ``period``. A due date moves to the nearest listed shutdown, but the forecast's
overhauls do not.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from reprep.advice.rule_choice import Advice, DecisionProblem, rule_costs
from reprep.advice.rule_search import NEAR_EQUAL, RuleCosts
from reprep.advice.sensitivity import WhatIf, at_price
from reprep.advice.uncertainty import CostCurve, Uncertainty
from reprep.futures.intervals import interval_around
from reprep.futures.overhauls import CYCLES
from reprep.plant.arrays import FloatArray
from reprep.policies.base import Setting
from reprep.policies.overhaul import Overhauls, bracket, within_limits
from reprep.policies.search import vertex
from reprep.policies.terms import Decision

_NUMBERS = np.append(np.arange(1, CYCLES), np.inf)  # of overhauls in a life that are tried
_STRIDE = 1.25  # the ratio of each interval that is tried to the one before
_TIME_TO_PAY = 1.5  # intervals until the end date, so that the next overhaul has half of one


@dataclass(frozen=True, eq=False)
class Trial:
    """One interval, with its best number of overhauls."""

    problem: DecisionProblem
    costs: RuleCosts
    rule: Overhauls
    rates: FloatArray  # under each draw

    @classmethod
    def of(cls, problem: DecisionProblem, costs: RuleCosts) -> "Trial":
        interval = problem.predictor.overhaul_interval
        numbers = _NUMBERS[within_limits(interval, _NUMBERS, problem.options)]
        reach = costs.evaluator.reach.item()
        rules = [
            Overhauls.of(interval, n) for n in numbers if n == np.inf or (n + 1) * interval < reach
        ]
        if not rules:
            return cls(problem, costs, Overhauls.of(interval, 1), costs.best + np.inf)
        best = min(rules, key=lambda rule: costs.rates(rule).mean())
        return cls(problem, costs, best, costs.rates(best))

    @property
    def expected(self) -> float:
        return float(self.rates.mean())


@dataclass(frozen=True, eq=False, kw_only=True)
class OverhaulAdvice(Advice):
    """Its predictor overhauls. ``plain`` is the best advice without overhauls."""

    plain: Advice
    trials: list[Trial]  # by rising interval

    @property
    def replaces_at_once(self) -> bool:
        return False

    def pays(self) -> float:
        """The probability that it costs less than the best rule without overhauls."""
        return float(np.mean(self.costs.rates(self.rule) < self.plain.costs.rates(self.plain.rule)))

    def uncertainty(self) -> Uncertainty:
        usable = [trial for trial in self.trials if math.isfinite(trial.expected)]
        intervals = np.array([trial.rule.interval for trial in usable])
        draws = np.column_stack([trial.rates for trial in usable])
        best = _lowest(intervals, draws)
        low, high = interval_around(self.problem.predictor.overhaul_interval, best)
        unbounded = high >= intervals[-1] and len(usable) == len(self.trials)
        bounds = low, math.inf if unbounded else high
        curve = CostCurve("overhaul_interval", intervals, draws.mean(axis=0), draws)
        return Uncertainty({"overhaul_interval": bounds}, self.pays(), None, [curve])

    def what_if(self) -> list[WhatIf]:
        """With a replacement half or twice as dear, and an overhaul at its own price."""
        results = []
        for factor in (0.5, 2.0):
            plain = at_price(self.plain, factor)
            later = plain.problem.units_to_come
            trials = [Trial.of(t.problem, t.costs.at_price(factor, later)) for t in self.trials]
            other = _better(plain, trials)
            lowest = other.decision.cost_rate
            loss = self.costs.at_price(factor, later).rates(self.rule).mean() - lowest
            decision: Decision = replace(other.decision, cost_rate=other.cost_rate)
            results.append(WhatIf(factor, decision, float(np.clip(loss / abs(lowest), 0.0, 1.0))))
        return results


def _lowest(intervals: FloatArray, rates: FloatArray) -> FloatArray:
    """The best interval in each row, between those that were tried."""
    around = np.clip(rates.argmin(axis=-1)[:, None] + np.arange(-1, 2), 0, len(intervals) - 1)
    best = np.exp(vertex(np.log(intervals[around]), np.take_along_axis(rates, around, -1)))
    return np.where(np.diff(around).all(axis=-1), best, intervals[around[:, 1]])


def _better(plain: Advice, trials: list[Trial]) -> Advice:
    best = min(trials, key=lambda trial: trial.expected)
    decision = best.rule.decision(best.expected)
    if best.expected >= plain.decision.cost_rate - NEAR_EQUAL * plain.costs.yardstick.mean():
        return plain
    return OverhaulAdvice(
        best.problem,
        best.costs,
        decision,
        Setting(best.rule.ages[0], 0),
        None,
        plain.discount_assumed,
        plain=plain,
        trials=trials,
    )


def with_overhauls(plain: Advice, time_left: float) -> Advice:
    """``plain``, or regular overhauls if they cost less. ``time_left`` is until the end date."""
    problem, tried = plain.problem, dict[float, Trial]()

    def cost(interval: float) -> float:
        if period := problem.options.period:
            interval = max(round(interval / period), 1) * period
        if interval not in tried:
            overhauled = replace(problem, predictor=problem.predictor.overhauled_every(interval))
            tried[interval] = Trial.of(overhauled, rule_costs(overhauled))
        return tried[interval].expected

    start = min(0.7 * plain.life, 0.5 * problem.oldest, problem.options.max_age / 2)
    intervals = np.array(bracket(cost, max(start, problem.options.period or 0.0), _STRIDE))
    cost(best := float(_lowest(intervals, np.array([[cost(x) for x in intervals]]))[0]))
    if math.isfinite(limit := problem.options.max_age):
        cost(limit / max(round(limit / best), 2))
    advice = _better(plain, [tried[interval] for interval in sorted(tried)])
    in_time = _TIME_TO_PAY * advice.problem.predictor.overhaul_interval < time_left
    return advice if in_time else plain
