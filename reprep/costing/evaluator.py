"""The expected cost of keeping a unit, from any state, until a rule or a date ends its life.

Advice, due dates, repair limits, savings, sensitivity and the plan are all read from here. The
engines beside it answer another question: the exact optimum for parameters that are known.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprep.arrays import FloatArray, Real
from reprep.compiled import Cube, Matrix, OutMatrix, Vector, at_least, at_most, by_path, kernel
from reprep.costing.accrual import Accrued, Along, Priced, accrue, accrue_until
from reprep.costing.rules import Limits, Rule
from reprep.costing.unit_prices import UnitPrices
from reprep.prediction.paths import BATCH, Paths


class LifeCosts(NamedTuple):
    """Discounted expectations, from now to the end of a life."""

    spent: FloatArray  # on everything but the price of a replacement, and less what is resold
    replacements: FloatArray  # the one that ends it, if any
    length: FloatArray

    def cost(self, replacement: Real) -> FloatArray:
        return np.asarray(replacement * self.replacements + self.spent)

    def purchase_rate(self, replacement: Real) -> FloatArray:
        """The part of the cost rate that goes on new units."""
        return np.asarray(replacement * self.replacements / self.length)

    def value(self, replacement: Real, rate: Real) -> FloatArray:
        """The cost beyond what the same time costs at ``rate``, that of the units to come."""
        value = self.cost(replacement)
        value -= rate * self.length
        return value


def needs_failure_times(rule: Rule) -> bool:
    return not isinstance(rule, Limits) or rule.counts_failures


def rule_ends(rule: Rule, paths: Paths) -> FloatArray:
    """The span after which ``rule`` replaces each path's unit, of the shape (draws, units, 1)."""
    age, count, since = paths.states.age, paths.states.count, paths.states.since
    ends = np.maximum(rule.deadline(count, age - since) - age, 0.0)
    if isinstance(rule, Limits) and rule.counts_failures:
        ends, most = ends + np.zeros(paths.shape), min(rule.counts[-1], paths.depth)
        limits = rule.deadline(np.arange(min(int(count.max()) + most, rule.counts[-1]) + 1), None)
        for first in range(0, most, BATCH):
            times = paths.failure_times(first // BATCH)[: most - first]
            if _cut_short(limits, age, count + first, times, ends):
                break
    elif needs_failure_times(rule):
        for first in range(0, paths.depth, BATCH):
            times = paths.failure_times(first // BATCH)
            numbers = count + first + np.arange(1, len(times) + 1)[:, None, None]
            later = rule.deadline(numbers, age + times) - age
            ends = np.minimum(ends, np.maximum(later, times).min(axis=0))
            if np.all(ends <= times[-1]):
                break
    return np.asarray(ends[..., None])


@kernel
def _cut_short(limits: Vector, age: Matrix, count: Matrix, times: Cube, ends: OutMatrix) -> bool:
    """By the ``limits`` on age that each failure brings. Whether no later one could matter."""
    (failures, draws, units), settled = times.shape, True
    later = np.empty(units)
    for failure in range(failures):
        for unit in range(units):
            later[unit] = (
                limits[min(int(count[0, unit]) + failure + 1, len(limits) - 1)] - age[0, unit]
            )
        for draw in range(draws):
            for unit in range(units):
                ends[draw, unit] = at_most(
                    at_least(times[failure, draw, unit], later[unit]), ends[draw, unit]
                )
    for draw in range(draws):
        for unit in range(units):
            settled &= ends[draw, unit] <= times[-1, draw, unit]
    return settled


def priced(paths: Paths, prices: UnitPrices) -> Priced:
    """The units of ``paths``, with the highest rate of repairs that is priced or forecast."""
    repair = np.maximum(prices.repair + prices.standstill, 1e-6 * prices.replacement)
    ceiling = paths.predictor.ceiling(prices.replacement / repair)
    return prices.of_units(paths.states.age, paths.states.count, ceiling)


class Evaluator:
    """Integrates each path's costs over ``grid``, spans that rise from 0 and end at 1.

    ``reach`` stretches the grid: a number, or one for each unit. A life that no plan ends by then
    is cut off there, and pays for no replacement.
    """

    def __init__(self, paths: Paths, prices: UnitPrices, grid: FloatArray, reach: Real) -> None:
        self.paths, self.prices = paths, prices
        self._grid, self.reach = grid, np.reshape(reach, (1, -1, 1))
        self.spans: FloatArray = self.reach * grid
        self._units, self._nodes = priced(paths, prices), self._along(self.spans)
        shape = self._nodes.repairs.shape
        rows = np.broadcast(self.spans, self._nodes.hazard, self._nodes.overhauls).shape[0]
        worth, replacements, length = by_path(3, rows, *shape[1:])
        self._accrued = Accrued(worth, by_path(*shape), replacements, length)
        accrue(self._units, self._nodes, self._accrued)

    def _along(self, spans: FloatArray) -> Along:
        paths, repairs = self.paths, self.paths.repairs(spans)
        return Along(spans, repairs, paths.major_hazard(spans, repairs), paths.overhauls(spans))

    def reselling_at(self, factor: float) -> "Evaluator":
        """The same lives, with resale values ``factor`` times as high."""
        other = copy(self)
        other.prices = replace(self.prices, resale_share=factor * self.prices.resale_share)
        return other

    def _lives(self, accrued: Accrued, spans: FloatArray, planned: Real) -> LifeCosts:
        prices, spent = self.prices, accrued.spent
        if prices.resale or prices.components:
            age = self.paths.states.age[..., None] + spans
            resale = prices.resale_at(age) + prices.component_credit(age)
            spent = spent - accrued.worth * planned * resale
        return LifeCosts(spent, accrued.replacements, accrued.length)

    @property
    def worth(self) -> FloatArray:
        """The discounted chance of no major failure by each of ``spans``."""
        return np.asarray(self._accrued.worth)

    @property
    def repairs(self) -> FloatArray:
        """Those to be expected by each of ``spans``."""
        return np.asarray(self._nodes.repairs)

    def by_span(self) -> LifeCosts:
        """Under replacement after each of ``spans``; the last stands for keeping the unit.

        A part that is the same under every draw has one row.
        """
        return self._lives(self._accrued, self.spans, self._grid < 1)

    def until(self, ends: Real, planned: Real = True) -> LifeCosts:
        """Under replacement after ``ends``, of the shape (draws or 1, units or 1, choices)."""
        planned, last = planned & (ends < self.reach), self._along(np.minimum(ends, self.reach))
        accrued = Accrued(*by_path(4, *last.repairs.shape))
        accrue_until(self._units, self._nodes, self._accrued, last, planned, accrued)
        return self._lives(accrued, last.spans, planned)

    def under(self, *rules: Rule) -> LifeCosts:
        """With a choice for each rule."""
        ends = [rule_ends(rule, self.paths) for rule in rules]
        return self.until(np.concatenate(np.broadcast_arrays(*ends), -1) if rules[1:] else ends[0])
