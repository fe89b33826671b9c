"""Replacement at an age limit that falls with each failure: a control-limit policy.

A unit is kept while its own cost flow is below the best equivalent annual cost ``g``. Under a
generalized Polya process with intensity ``r``, the limit after ``n`` failures solves

    repair·(1 + theta·n)·r(age) = g

Where the flow rises with both age and count, no rule is cheaper. Each trial ``g`` gives age limits,
whose own cost is the next trial. That is the iteration of Dinkelbach (1967), which converges in a
few steps.

Running costs and resale can make the flow fall for a while, as when a new unit loses value quickly.
The answer is then the best set of limits that fall with each failure: see ``exact.age_limits``. The
policy does not apply where the intensity falls with age.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reprep.models.gpp import Gpp
from reprep.plant.arrays import FloatArray
from reprep.plant.errors import NotApplicableError
from reprep.policies.age import Age
from reprep.policies.base import RESELLS_AT_FULL_PRICE, Policy, Setting, require_formulas
from reprep.policies.count import Count
from reprep.policies.exact.age_limits import LimitSearch
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import Limits
from reprep.policies.terms import Decision, Options

_FEWEST_LIMITS = 16  # to begin with; the list grows until hardly a unit passes its end
_MOST_LIMITS = 1024  # bounds the work. The policy does not apply to lives with more failures


def _limits(
    process: Gpp, ages_for: Callable[[float, int], FloatArray], cost: float, options: Options
) -> Limits:
    """Return a limit for every count that a unit may well reach, at a trial ``cost``."""
    size = _FEWEST_LIMITS
    while True:
        ages = np.clip(ages_for(cost, size), options.min_age, options.max_age)
        ages[ages > 1e150] = math.inf
        if ages[-1] <= options.min_age or process.chance_of_reaching(size, ages[-1]) < 1e-7:
            return Limits.from_list(np.minimum.accumulate(ages))
        if size >= _MOST_LIMITS:
            raise NotApplicableError(
                f"A life would see over {_MOST_LIMITS:,} failures, each with a limit of its own. "
                "Use age or count."
            )
        size = 3 * size // 2


class Adaptive(Policy):
    """The ``adaptive`` policy."""

    name = "adaptive"
    any_time = True
    counts_failures = True
    searches = ("age", "steepness")
    strides = (0.4, 0.1)

    def optimise(self, engine: Engine, options: Options) -> Decision:
        exact = require_formulas(engine)
        process = exact.process
        by_age = Age().optimise(engine, options)
        if not isinstance(process, Gpp) or not process.count_matters:
            same = "age" if by_age.age else None
            return replace(by_age, policy=self.name, reduces_to=same)
        if not process.intensity.never_falls:
            raise NotApplicableError(
                "The intensity falls with age, so the best rule is no set of age limits. "
                "Use age or count."
            )
        price = float(process.mix.price(exact.prices))
        costs = engine.costs
        if price <= 0 and costs.varies_with_age:
            raise NotApplicableError(
                "Failures add nothing to the cost, so they give no reason to replace sooner. "
                "Use age."
            )
        if price <= 0:
            return self.priced_waiting(engine, options)
        if by_age.reason == RESELLS_AT_FULL_PRICE:
            return replace(by_age, policy=self.name)

        def break_even_ages(cost: float, size: int) -> FloatArray:
            allowed = cost / (price * (1 + process.theta * np.arange(size)))
            return process.intensity.age_at_rate(allowed)

        ages_for: Callable[[float, int], FloatArray] = break_even_ages
        if costs.varies_with_age:
            ages_for = LimitSearch(exact, process, options, by_age.age).best
        rate = min(by_age.cost_rate, Count().optimise(engine, options).cost_rate)
        if math.isinf(rate):
            return replace(by_age, policy=self.name)
        for _ in range(50):
            rule = _limits(process, ages_for, costs.equivalent_annual_cost(rate), options)
            before = rate
            rate = engine.rule_rate(rule)
            if not rate < before * (1 - 1e-7):
                break
        return self.or_waiting(Decision(self.name, "optimum", rate, rule), engine, options)

    def at(self, setting: Setting, options: Options) -> Decision:
        """Return the rule whose limit is ``age`` at ``count`` failures, and falls as their power.

        That is the best rule's form for a Polya process on a power law.
        """
        failures = np.arange(min(3 * setting.count + 3, _MOST_LIMITS))
        ages = setting.age * ((failures + 1.5) / (setting.count + 1.5)) ** -setting.steepness
        rule = Limits.from_list(ages.clip(options.min_age, options.max_age))
        return Decision(self.name, "optimum", rule=rule)
