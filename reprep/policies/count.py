"""Replacement at the K-th failure (Makabe and Morimura, 1963).

With no major failures and no discounting, and ``S_K`` the age at that failure,

    C(K) = (replacement + K·repair) / E[S_K]
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray
from reprep.policies.base import Policy, Setting, require_repairs
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import Limits
from reprep.policies.search import lowest_whole
from reprep.policies.terms import Decision, Options


class Count(Policy):
    """The ``count`` policy."""

    name = "count"
    decides = ("count",)
    counts_failures = True
    searches = ("count",)

    def optimise(self, engine: Engine, options: Options) -> Decision:
        return engine.cached((self.name, options), lambda: self._optimise(engine, options))

    def _optimise(self, engine: Engine, options: Options) -> Decision:
        require_repairs(engine)
        best, at_search_end = self.best_count(engine, options)
        if options.count is not None:
            return best
        if options.min_age or math.isfinite(options.max_age):
            best = replace(best, reason="The limits on age stay in force: see age_limits.")
        return self.or_waiting(best, engine, options, at_search_end)

    def rates(self, counts: IntArray, engine: Engine, options: Options) -> FloatArray:
        """Return the cost rate of the rule with each of these counts."""
        return engine.rate(engine.by_count(counts, options.min_age, options.max_age))

    def best_count(self, engine: Engine, options: Options) -> tuple[Decision, bool]:
        """Return the rule with the best or the fixed count, and whether the search ran out."""
        if options.count is not None:
            count = options.count
            rate = float(self.rates(np.array([count]), engine, options)[0])
        else:
            hint = engine.count_hint()
            top = engine.most_count if hint else 16
            limits = options.on_shutdowns() if self.on_shutdowns else options
            waiting = self.priced_waiting(engine, limits).cost_rate
            rates = partial(self.rates, engine=engine, options=options)
            count, rate = lowest_whole(rates, top, hint or 1, waiting)
        best = replace(self.at(Setting(count=count), options), cost_rate=rate)
        return best, count == engine.most_count

    def at(self, setting: Setting, options: Options) -> Decision:
        rule = Limits.at_count(setting.count, options.min_age, options.max_age)
        return Decision(self.name, "optimum", rule=rule, count=setting.count)
