"""Replacement at the N-th planned shutdown: the ``age`` policy at whole multiples of a period."""

import math
from dataclasses import replace

import numpy as np

from reprep.policies.base import AT_MIN_AGE, Policy, Setting
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import Limits
from reprep.policies.terms import Decision, Options


def with_periods(decision: Decision, options: Options) -> Decision:
    """Return ``decision`` with its age, if it has one, as a number of periods too."""
    period, _, _ = options.shutdowns()
    return replace(decision, periods=round(decision.age / period)) if decision.age else decision


class Shutdown(Policy):
    """The ``shutdown`` policy."""

    name = "shutdown"
    decides = ("periods",)
    on_shutdowns = True
    searches = ("age",)
    strides = (0.06, 0.02)

    def optimise(self, engine: Engine, options: Options) -> Decision:
        period, first, _ = options.shutdowns()
        if options.periods is not None:
            age = options.periods * period
            rule = Limits.at_age(age)
            rate = engine.rule_rate(rule)
            return Decision(self.name, "optimum", rate, rule, age, options.periods)
        limits = options.on_shutdowns()
        youngest = max(first, 1) * period
        # The best shutdown lies beside the best age, or in another dip of the curve.
        best_age, _, at_search_end = engine.best_age(youngest, limits.max_age)
        beside = math.floor(best_age / period) + np.arange(-1.0, 3.0)
        spread = np.round(np.geomspace(youngest, max(1.5 * best_age, youngest), 40) / period)
        ages = np.unique(np.clip(np.append(beside, spread) * period, youngest, limits.max_age))
        rates = engine.rate(engine.by_age(ages))
        age = float(ages[rates.argmin()])
        best = Decision(self.name, "optimum", float(rates.min()), Limits.at_age(age), age)
        if age == youngest and first > 1:
            best = replace(best, outcome="at_bound", reason=AT_MIN_AGE)
        final = self.or_waiting(best, engine, limits, at_search_end)
        if final.outcome == "at_bound" and final.age == limits.max_age:
            beyond = engine.rule_rate(Limits.at_age(limits.max_age + period))
            if beyond >= final.cost_rate and final.age > youngest:
                final = replace(final, outcome="optimum", reason=None)
        return with_periods(final, options)

    def at(self, setting: Setting, options: Options) -> Decision:
        decision = Decision(self.name, "optimum", rule=Limits.at_age(setting.age), age=setting.age)
        return with_periods(decision, options)
