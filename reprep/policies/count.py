"""Replacement at the K-th failure (Makabe and Morimura, 1963).

With no major failures and no discounting, and ``S_K`` the age at that failure,

    C(K) = (replacement + K·repair) / E[S_K]
"""

import math
from collections.abc import Callable

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray
from reprep.policies.base import (
    Policy,
    Setting,
    compare_with_waiting,
    priced_waiting,
    require_repairs,
)
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import Limits
from reprep.policies.search import lowest_whole
from reprep.policies.terms import Decision, Options


def best_count(
    engine: Engine, options: Options, rates: Callable[[IntArray], FloatArray]
) -> tuple[int, float, bool]:
    """Return the best or the fixed count, its rate, and whether the search ran out there."""
    if options.count is not None:
        return options.count, float(rates(np.array([options.count]))[0]), False
    hint = engine.count_hint()
    top = engine.most_count if hint else 16
    waiting = priced_waiting("count", engine, options).cost_rate
    count, rate = lowest_whole(rates, 1, top, hint or 1, waiting)
    return count, rate, count == engine.most_count


class Count(Policy):
    """The ``count`` policy."""

    name = "count"
    decides = ("count",)
    counts_failures = True
    searches = ("count",)

    def optimise(self, engine: Engine, options: Options) -> Decision:
        return engine.cached((self.name, options), lambda: self._optimise(engine, options))

    def _optimise(self, engine: Engine, options: Options) -> Decision:
        require_repairs(engine.process)
        youngest = options.min_age
        oldest = options.max_age
        count, rate, at_search_end = best_count(
            engine, options, lambda counts: engine.rate(engine.by_count(counts, youngest, oldest))
        )
        rule = Limits.at_count(count, youngest, oldest)
        best = Decision(self.name, "optimum", rate, rule, count=count)
        if options.count is not None:
            return best
        if youngest or math.isfinite(oldest):
            reason = "The limits on age stay in force: see age_limits."
            best = Decision(self.name, "optimum", rate, rule, count=count, reason=reason)
        return compare_with_waiting(best, engine, options, at_search_end)

    def at(self, setting: Setting, options: Options) -> Decision:
        rule = Limits.at_count(setting.count, options.min_age, options.max_age)
        return Decision(self.name, "optimum", rule=rule, count=setting.count)
