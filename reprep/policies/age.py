"""Replacement at an age ``T``.

Where every failure is repaired minimally, this is the periodic replacement of Barlow and Hunter
(1960). With ``H`` the expected number of failures,

    C(T) = (replacement + repair·H(T)) / T

Where every failure ends the life, it is classic age replacement (Barlow and Proschan, 1965). With
``S`` the survival function,

    C(T) = (replacement·S(T) + failure_replacement·(1 - S(T))) / (integral of S from 0 to T)

The engines price these two, and every mixture of repairable and major failures between them.
"""

import math
from dataclasses import replace
from typing import ClassVar

from reprep.policies.base import AT_MIN_AGE, RESELLS_AT_FULL_PRICE, Policy, Setting
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import Limits
from reprep.policies.search import beats
from reprep.policies.terms import Decision, Options


class Age(Policy):
    """The ``age`` policy."""

    name = "age"
    decides = ("age",)
    any_time = True
    searches = ("age",)
    strides: ClassVar[tuple[float, ...]] = (0.006,)  # the search starts close to the best age

    def optimise(self, engine: Engine, options: Options) -> Decision:
        if options.age is not None:
            return self.priced(Setting(options.age), engine, options)
        age, rate, at_search_end = engine.best_age(options.min_age, options.max_age)
        best = self.at(Setting(age), options)
        if math.isclose(age, options.min_age, rel_tol=1e-9):
            best = self.at(Setting(options.min_age), options)
            best = replace(best, outcome="at_bound", reason=AT_MIN_AGE)
        best = self.or_waiting(replace(best, cost_rate=rate), engine, options, at_search_end)
        resells_at_full_price = engine.costs.resale(0.0) >= engine.costs.replacement
        if resells_at_full_price and not options.min_age and best.outcome == "optimum":
            sooner = engine.rule_rate(Limits.at_age(age / 2))
            if not beats(rate, sooner):
                return Decision(self.name, "no_optimum", reason=RESELLS_AT_FULL_PRICE)
        return best

    def at(self, setting: Setting, options: Options) -> Decision:
        return Decision(self.name, "optimum", rule=Limits.at_age(setting.age), age=setting.age)
