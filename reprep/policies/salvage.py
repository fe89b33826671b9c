"""Sell at an age ``T`` for ``replacement·(1 - exp(-alpha/T))``.

    C(T) = (repair·H(T) + replacement·exp(-alpha/T)) / T

Running costs add to the repairs, and discounting applies to both and to the time ``T``.
With a rising intensity ``C`` tends to 0 with ``T``, since a new unit resells at full price. That is
no advice, so the answer is the interior minimum, or the best age from ``min_age`` on.

Selling changes what a replacement costs, so this rule is not comparable with the others, and is
recommended only where no other is allowed. It refuses ``costs.resale``, which would be a second
resale curve.
"""

import math

import numpy as np

from reprep.models.nhpp import Nhpp
from reprep.plant.arrays import FloatArray
from reprep.plant.errors import InputError, NotApplicableError
from reprep.policies.age import Age
from reprep.policies.base import AT_MIN_AGE, RESELLS_AT_FULL_PRICE, require_formulas
from reprep.policies.exact.engine import Engine
from reprep.policies.rules import NEVER, Limits
from reprep.policies.search import beats, lowest_age
from reprep.policies.terms import Decision, Options, Outcome


def estimate_alpha(ages: FloatArray, prices: FloatArray, replacement: float) -> float:
    """Return the alpha whose resale curve is closest to the given prices, by least squares."""
    if np.any(prices >= replacement) or not prices.any():
        raise InputError(
            f"policy.resale_prices: each price must be below the replacement cost of "
            f"{replacement:g}, and one above 0. Correct them, or set salvage_alpha instead."
        )

    def misfit(alphas: FloatArray) -> FloatArray:
        resale = -np.expm1(-alphas[:, None] / ages)
        return np.asarray(np.sum((resale - prices / replacement) ** 2, axis=1))

    each = -ages * np.log1p(-prices / replacement)
    with np.errstate(all="ignore"):
        return lowest_age(misfit, np.geomspace(each.max() * 1e-6, each.max() * 1.1, 200))[0]


class Salvage(Age):
    """The ``salvage`` policy."""

    name = "salvage"
    strides = (0.06, 0.02, 0.006)
    comparable = False

    def optimise(self, engine: Engine, options: Options) -> Decision:
        process = engine.process
        alpha = options.salvage_alpha
        if not isinstance(process, Nhpp) or process.major is not None:
            raise NotApplicableError(
                "It applies to an NHPP without major failures only. Use age with this model."
            )
        if engine.costs.resale:
            raise NotApplicableError(
                "It has a resale curve of its own, and costs.resale gives a second. "
                "Use age with costs.resale, or remove costs.resale."
            )
        if alpha is None:
            raise NotApplicableError("It needs the resale curve. Set salvage_alpha.")
        exact = require_formulas(engine)
        costs = engine.costs

        def rates(ages: FloatArray) -> FloatArray:
            lost_value = costs.replacement * np.exp(-alpha / ages)
            if costs.failures_only:
                return np.asarray((process.early_cost(ages, exact.prices) + lost_value) / ages)
            running, length = exact.by_age(ages)
            return np.asarray((running + costs.discount_factor(ages) * lost_value) / length)

        def at(age: float, outcome: Outcome = "optimum", reason: str | None = None) -> Decision:
            rate = float(rates(np.array([age]))[0])
            repairs = float(process.repairs(age))
            rule = Limits.at_age(age)
            return Decision(
                self.name, outcome, rate, rule, age, reason=reason, expected_repairs=repairs
            )

        if options.age is not None:
            return at(options.age)
        oldest = options.max_age
        low = options.min_age or min(exact.edges[0], alpha / 100, oldest / 100)
        high = oldest if oldest < math.inf else max(exact.edges[-1], 100 * alpha, 100 * low)
        grid = np.geomspace(low, high, int(min(60 * math.log(high / low), 20_000)) + 3)
        values = rates(grid)
        rounding = 1e-13 if costs.failures_only else 1e-10  # quadrature is less exact
        falling = np.diff(values) < -rounding * np.abs(values[1:])
        if options.min_age or falling.any():
            # Without a youngest age, the climb from the worthless minimum at age 0 is left out.
            age, rate = lowest_age(rates, grid[0 if options.min_age else falling.argmax() :])
            never = engine.never_rate if math.isinf(oldest) else math.inf
            if not beats(rate, never):
                return Decision(self.name, "never_replace", never, NEVER)
            if options.min_age and age <= low * (1 + 1e-9):
                return at(low, "at_bound", AT_MIN_AGE)
            if age < high * (1 - 1e-9):
                return at(age)
            if oldest < math.inf:
                return at(oldest, "at_bound", "max_age is binding.")
        return Decision(self.name, "no_optimum", reason=RESELLS_AT_FULL_PRICE)
