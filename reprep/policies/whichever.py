"""Replacement first and replacement last: at the N-th shutdown or the K-th failure.

Both are the ``count`` policy within a window of ages, one end of which is the shutdown.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.policies.base import Policy, Setting, require_formulas, require_repairs
from reprep.policies.count import Count
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import Limits
from reprep.policies.search import beats, between, ladder
from reprep.policies.shutdown import Shutdown, with_periods
from reprep.policies.terms import Decision, Options

_MOST_PERIODS = 2**52  # a float still holds every whole number up to here


class Whichever(Policy):
    """The search over pairs of a shutdown and a count, which ``First`` and ``Last`` share."""

    decides = ("periods", "count")
    on_shutdowns = True
    counts_failures = True
    searches = ("age", "count")

    @staticmethod
    @abstractmethod
    def window(age: Real, limits: Options) -> tuple[Real, Real]:
        """Return the ages between which the count decides, for a shutdown at ``age``."""

    def optimise(self, engine: Engine, options: Options) -> Decision:
        exact = require_formulas(engine)
        require_repairs(engine)
        period, first, last = options.shutdowns()
        limits = options.on_shutdowns()
        by_shutdown = Shutdown().optimise(engine, replace(options, count=None))
        by_count = Count().optimise(engine, replace(limits, periods=None))

        def rates(counts: IntArray, periods: IntArray) -> FloatArray:
            window = self.window(periods * period, limits)
            return engine.rate(exact.by_count_between(counts, *window))

        # Each variable ranges from its least value to where it can no longer matter.
        most_count = 3 * (by_count.count or 5) + 5
        usual_age = max(by_shutdown.age or 0.0, period * (options.periods or 0))
        if options.periods is not None:
            expected = exact.process.early_cost(usual_age, np.array([1.0, 1, 1, 0]))
            most_count = int(min(max(most_count, 2 * expected + 10), engine.most_count))
        horizon = exact.process.count_horizon(options.count or by_count.count or 5)
        most_periods = min(max(horizon, 3 * usual_age) / period + 1, last or _MOST_PERIODS)
        counts = np.array([options.count]) if options.count else ladder(1, most_count)
        periods = np.array([options.periods or 0])
        if options.periods is None:
            periods = ladder(max(first, 1), int(max(most_periods, first, 1)))
        count, number, rate = _lowest_pair(rates, counts, periods)

        rule = Limits.at_count(count, *self.window(number * period, limits))
        pair = Decision(self.name, "optimum", rate, rule, number * period, number, count)
        # Letting a free variable go leaves the other rule alone.
        alone = []
        if options.count is None:
            alone.append(by_shutdown)
        if options.periods is None:
            alone.append(by_count)
        simpler = min(alone, key=lambda decision: decision.cost_rate, default=None)
        if simpler is None or beats(rate, simpler.cost_rate):
            return pair
        if simpler.outcome in ("never_replace", "no_optimum"):
            return replace(simpler, policy=self.name)
        reason = f"No pair beats the {simpler.policy} rule alone."
        return replace(simpler, policy=self.name, reduces_to=simpler.policy, reason=reason)

    def at(self, setting: Setting, options: Options) -> Decision:
        rule = Limits.at_count(setting.count, *self.window(setting.age, options.on_shutdowns()))
        decision = Decision(self.name, "optimum", rule=rule, age=setting.age, count=setting.count)
        return with_periods(decision, options)


def _lowest_pair(
    rates: Callable[[IntArray, IntArray], FloatArray], counts: IntArray, periods: IntArray
) -> tuple[int, int, float]:
    """Return the count, the periods and the rate of the lowest cell of a table.

    The search zooms in on that cell, and then walks downhill until no neighbour is lower.
    """
    ends = [(axis[0], axis[-1]) for axis in (counts, periods)]
    best = (0, 0, np.inf)
    for _ in range(200):
        table = rates(counts, periods)
        at = np.unravel_index(table.argmin(), table.shape)
        consecutive = all(np.all(np.diff(axis) == 1) for axis in (counts, periods))
        lowest = (int(counts[at[0]]), int(periods[at[1]]), float(table[at]))
        if consecutive and not lowest[2] < best[2] * (1 - 1e-13):
            return lowest
        best = lowest
        counts, periods = (
            np.arange(max(axis[i] - 4, low), min(axis[i] + 4, high) + 1)
            if np.all(np.diff(axis[max(i - 1, 0) : i + 2]) == 1)
            else between(axis, int(i))
            for axis, i, (low, high) in zip((counts, periods), at, ends, strict=True)
        )
    return best


class First(Whichever):
    """The ``first`` policy: whichever comes first."""

    name = "first"

    @staticmethod
    def window(age: Real, limits: Options) -> tuple[Real, Real]:
        return limits.min_age, age


class Last(Whichever):
    """The ``last`` policy: whichever comes last."""

    name = "last"

    @staticmethod
    def window(age: Real, limits: Options) -> tuple[Real, Real]:
        return age, limits.max_age
