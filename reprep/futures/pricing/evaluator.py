"""The expected cost of keeping a unit, from any state, until a rule or a date ends its life.

Advice, due dates, repair limits, savings, sensitivity and the plan are all read from here. The
engines beside it answer another question: the exact optimum for parameters that are known.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprep.compiled import Cube, Matrix, OutMatrix, Vector, at_least, at_most, by_path, kernel
from reprep.futures.paths import BATCH, Paths
from reprep.futures.pricing.accrual import Accrued, Along, accrue, accrue_until
from reprep.futures.pricing.steps import Priced
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.plant.arrays import FloatArray, Real
from reprep.policies.rules import Limits, Rule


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

    def of_one_unit(self) -> "LifeCosts":
        """The mean over units that are copies of one."""
        if (copies := self.spent.shape[1]) == 1:
            return LifeCosts(*[part[:, 0] for part in self])
        shares = np.array([1 / copies] * copies)
        means = [part.swapaxes(1, 2).reshape(-1, copies).dot(shares) for part in self]
        return LifeCosts(*[mean.reshape(-1, self.spent.shape[2]) for mean in means])

    def mean_value(self, replacement: Real, rate: Real) -> FloatArray:
        """Over the draws, at a ``replacement`` that is the same in each. No large array is made."""
        spent, replacements = (np.add.reduce(part) / len(part) for part in self[:2])
        if len(self.length) == 1:
            time = self.length[0] * rate.mean(axis=0)
        else:
            time = np.einsum("dut,du->ut", self.length, rate[..., 0]) / len(rate)
        return np.asarray(replacement[0] * replacements + spent - time)


def needs_failure_times(rule: Rule) -> bool:
    return not isinstance(rule, Limits) or rule.counts_failures


def rule_ends(rule: Rule, paths: Paths) -> FloatArray:
    """The span after which ``rule`` replaces each path's unit, of the shape (draws, units, 1)."""
    age, count = paths.states.age, paths.states.count
    if isinstance(rule, Limits) and not rule.counts_failures:
        return np.maximum(rule.ages[0] - age, 0.0)[..., None]
    if isinstance(rule, Limits):
        ends, most, first = np.empty(paths.shape), min(rule.counts[-1], paths.depth), 0
        while first < most:
            times = paths.failure_times(min(max(paths.timed, first + BATCH), most))
            if _cut_short(rule.counts, rule.ages, age, count, times, first, ends):
                break
            first = len(times)
        return ends[..., None]
    ends = np.maximum(rule.deadline(count, age - paths.states.since) - age, 0.0)
    for first in range(0, paths.depth, BATCH):
        times = paths.failure_times(first + BATCH)[first:]
        numbers = count + first + np.arange(1, len(times) + 1)[:, None, None]
        later = rule.deadline(numbers, age + times) - age
        ends = np.minimum(ends, np.maximum(later, times).min(axis=0))
        if np.all(ends <= times[-1]):
            break
    return np.asarray(ends[..., None])


@kernel
def _cut_short(
    counts: Vector,
    limits: Vector,
    age: Matrix,
    count: Matrix,
    times: Cube,
    first: int,
    ends: OutMatrix,
) -> bool:
    """By the ``limits`` that the failures from ``first`` on bring. Whether no later one matters."""
    _, draws, units = times.shape
    later, places = np.empty(units), np.zeros(units, np.int64)
    for failure in range(first if first else -1, len(times)):
        for unit in range(units):
            while (
                places[unit] + 1 < len(counts)
                and counts[places[unit] + 1] <= count[0, unit] + failure + 1
            ):
                places[unit] += 1
            later[unit] = at_least(limits[places[unit]] - age[0, unit], 0.0)
        if failure < 0:
            for draw in range(draws):
                for unit in range(units):
                    ends[draw, unit] = later[unit]
            continue
        unsettled = False
        for draw in range(draws):
            for unit in range(units):
                time = times[failure, draw, unit]
                ends[draw, unit] = end = at_most(at_least(time, later[unit]), ends[draw, unit])
                unsettled |= not end <= time
        if not unsettled:
            return True
    return False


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
        within, last = ends < self.reach, self._along(np.minimum(ends, self.reach))
        planned = within if planned is True else planned & within
        accrued = Accrued(*by_path(4, *last.repairs.shape))
        accrue_until(self._units, self._nodes, self._accrued, last, planned, accrued)
        return self._lives(accrued, last.spans, planned)

    def under(self, *rules: Rule) -> LifeCosts:
        """With a choice for each rule."""
        ends = [rule_ends(rule, self.paths) for rule in rules]
        return self.until(np.concatenate(np.broadcast_arrays(*ends), -1) if rules[1:] else ends[0])


class AlikeUnits(Evaluator):
    """For the units of ``paths``, which are all just like the ``one`` that has been integrated.

    What it gives along the grid has one column for them all.
    """

    def __init__(self, one: Evaluator, paths: Paths, prices: UnitPrices) -> None:
        self._one, self.paths, self.prices = one, paths, prices
        self.reach, self.spans = one.reach, one.spans
        self._nodes, self._accrued = one._nodes, one._accrued

    def reselling_at(self, factor: float) -> Evaluator:
        prices = super().reselling_at(factor).prices
        return AlikeUnits(self._one.reselling_at(factor), self.paths, prices)

    def by_span(self) -> LifeCosts:
        return self._one.by_span()

    def until(self, ends: Real, planned: Real = True) -> LifeCosts:
        """Each unit's ends are further choices for the one."""
        ends, planned, _ = np.broadcast_arrays(ends, planned, self.prices.replacement)
        lives = self._one.until(ends.reshape(len(ends), 1, -1), planned.reshape(len(ends), 1, -1))
        return LifeCosts(*[part.reshape(-1, *ends.shape[1:]) for part in lives])
