"""The expected cost of keeping a unit, from any state, until a rule or a date ends its life.

Advice, due dates, repair limits, savings, sensitivity and the plan are all read from here. The
engines beside it answer another question: the exact optimum for parameters that are known.
"""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprep.arrays import FloatArray, Real
from reprep.costing.rules import Limits, Rule
from reprep.costing.unit_prices import UnitPrices, mean_decay
from reprep.prediction.paths import BATCH, Paths


class LifeCosts(NamedTuple):
    """Discounted expectations, from now to the end of a life."""

    spent: FloatArray  # on everything but the price of a replacement, and less what is resold
    replacements: FloatArray  # the one that ends it, if any
    length: FloatArray

    def cost(self, replacement: Real) -> FloatArray:
        return np.asarray(self.spent + replacement * self.replacements)

    def purchase_rate(self, replacement: Real) -> FloatArray:
        """The part of the cost rate that goes on new units."""
        return np.asarray(replacement * self.replacements / self.length)

    def value(self, replacement: Real, rate: Real) -> FloatArray:
        """The cost beyond what the same time costs at ``rate``, that of the units to come."""
        return np.asarray(self.cost(replacement) - rate * self.length)


class _Point(NamedTuple):
    """Where the paths stand after some span, and what they have cost by then."""

    span: Real
    repairs: Real
    hazard: Real  # of a major failure
    worth: Real  # the chance of none, discounted
    spent: Real
    length: Real


def needs_failure_times(rule: Rule) -> bool:
    return not isinstance(rule, Limits) or rule.counts_failures


def rule_ends(rule: Rule, paths: Paths) -> FloatArray:
    """The span after which ``rule`` replaces each path's unit, of the shape (draws, units, 1)."""
    age, count, since = paths.states.age, paths.states.count, paths.states.since
    ends = np.maximum(rule.deadline(count, age - since) - age, 0.0)
    if needs_failure_times(rule):
        most = min(rule.counts[-1] if isinstance(rule, Limits) else paths.depth, paths.depth)
        for first in range(0, most, BATCH):
            times = paths.failure_times(first // BATCH)[: most - first]
            numbers = count + first + np.arange(1, len(times) + 1)[:, None, None]
            later = rule.deadline(numbers, age + times) - age
            ends = np.minimum(ends, np.maximum(later, times).min(axis=0))
            if np.all(ends <= times[-1]):
                break
    return np.asarray(ends[..., None])


def ceiling(paths: Paths, prices: UnitPrices) -> Real:
    """The highest rate of repairs that is priced or forecast."""
    repair = np.maximum(prices.repair + prices.standstill, 1e-6 * prices.replacement)
    return paths.predictor.ceiling(prices.replacement / repair)


class Evaluator:
    """Integrates each path's costs over ``grid``, spans that rise from 0 and end at 1.

    ``reach`` stretches the grid: a number, or one for each unit. A life that no plan ends by then
    is cut off there, and pays for no replacement.
    """

    def __init__(self, paths: Paths, prices: UnitPrices, grid: FloatArray, reach: Real) -> None:
        self.paths, self.prices = paths, prices
        self._grid, self.reach = grid, np.reshape(reach, (1, -1, 1))
        self._age, self._ceiling = paths.states.age[..., None], ceiling(paths, prices)
        self.spans: FloatArray = self.reach * grid
        repairs = paths.repairs(self.spans)
        start = _Point(self.spans[..., :-1], repairs[..., :-1], *[0.0] * 4)
        hazard = paths.major_hazard(self.spans, repairs)
        decay, length, spent = self._step(
            start._replace(hazard=hazard[..., :-1] if np.ndim(hazard) else 0.0),
            self.spans[..., 1:],
            repairs[..., 1:],
            hazard[..., 1:] if np.ndim(hazard) else 0.0,
        )
        if prices.discount.any() or np.ndim(hazard):
            worth = np.exp(-running_sum(decay))
            spent, length = worth[..., :-1] * spent, worth[..., :-1] * length
        else:
            worth = np.ones(self.spans.shape)
        sums = running_sum(spent), running_sum(length)
        self._nodes = _Point(self.spans, repairs, hazard, worth, *sums)

    def reselling_at(self, factor: float) -> "Evaluator":
        """The same lives, with resale values ``factor`` times as high."""
        other = copy(self)
        other.prices = replace(self.prices, resale_share=factor * self.prices.resale_share)
        return other

    def _step(
        self, start: _Point, span: Real, repairs: Real, hazard: Real
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Minus the log of the worth that is left, the length and the cost, for a worth of 1."""
        prices, time = self.prices, span - start.span
        age, hazard = self._age + start.span + time / 2, np.maximum(hazard - start.hazard, 0.0)
        gained = np.clip(repairs - start.repairs, 0.0, self._ceiling * time)
        number: Real = 1.0
        if prices.standstill_by_number.power:
            number = self.paths.states.count[..., None] + start.repairs + (gained + 1) / 2
        cost = gained * prices.of_repair(age, number)
        if np.ndim(hazard) or prices.running:
            cost += hazard * prices.surcharge + time * prices.running(age)
        if self.paths.schedule is not None:
            cost += prices.overhaul * (
                self.paths.overhauls(span) - self.paths.overhauls(start.span)
            )
        if prices.components:
            cost += time * prices.components.excess - hazard * prices.component_credit(age)
        decay = prices.discount * time + hazard
        kept = mean_decay(decay)
        return decay, kept * time, kept * cost

    def _lives(self, end: _Point, planned: Real) -> LifeCosts:
        failed = np.maximum(1 - end.worth - self.prices.discount * end.length, 0.0)
        sold = end.worth * planned
        resale = sold * self.prices.resale_at(self._age + end.span) if self.prices.resale else 0.0
        if self.prices.components:
            resale = resale + sold * self.prices.component_credit(self._age + end.span)
        return LifeCosts(*np.broadcast_arrays(end.spent - resale, failed + sold, end.length))

    @property
    def worth(self) -> FloatArray:
        """The discounted chance of no major failure by each of ``spans``."""
        return np.asarray(self._nodes.worth + 0 * self._nodes.spent)

    def by_span(self) -> LifeCosts:
        """Under replacement after each of ``spans``; the last stands for keeping the unit."""
        return self._lives(self._nodes, self._grid < 1)

    def until(self, ends: Real, planned: Real = True) -> LifeCosts:
        """Under replacement after ``ends``, of the shape (draws or 1, units or 1, choices)."""
        planned, ends = planned & (ends < self.reach), np.minimum(ends, self.reach)
        node = np.searchsorted(self._grid, ends / self.reach, "right") - 1
        start = _Point(*(_pick(part, node) for part in self._nodes))
        repairs = self.paths.repairs(ends)
        hazard = self.paths.major_hazard(ends, repairs)
        decay, length, spent = self._step(start, ends, repairs, hazard)
        worth = start.worth * np.exp(-decay)
        sums = start.spent + start.worth * spent, start.length + start.worth * length
        return self._lives(_Point(ends, repairs, hazard, worth, *sums), planned)

    def under(self, rule: Rule) -> LifeCosts:
        return self.until(rule_ends(rule, self.paths))


def running_sum(steps: FloatArray) -> FloatArray:
    """Along the last axis, starting from 0."""
    sums = np.zeros((*steps.shape[:-1], steps.shape[-1] + 1))
    np.cumsum(steps, axis=-1, out=sums[..., 1:])
    return sums


def _pick(values: Real, node: Real) -> Real:
    if not np.ndim(values):
        return values
    first = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
    return values.take(first + node)
