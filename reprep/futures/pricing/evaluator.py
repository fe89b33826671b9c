"""The expected cost of keeping a unit, from any state, until a rule or a date ends its life.

Advice, due dates, repair limits, savings, sensitivity and the plan are all read from here. Each
path's costs are summed over a grid of spans, with the rates of failure held level within a step.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprep.futures.paths import BATCH, Paths
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.plant.arrays import FloatArray, Real, running_sum
from reprep.policies.on_condition import OnCondition
from reprep.policies.rules import Limits, Rule
from reprep.policies.terms import mean_decay


class LifeCosts(NamedTuple):
    """Discounted expectations, from now to the end of a life."""

    spent: FloatArray  # on everything but the price of a replacement, and less what is resold
    replacements: FloatArray  # the one that ends it, if any
    length: FloatArray

    def cost(self, replacement: Real) -> FloatArray:
        return np.asarray(replacement * self.replacements + self.spent)

    def value(self, replacement: Real, rate: Real) -> FloatArray:
        """The cost beyond what the same time costs at ``rate``, that of the units to come."""
        return np.asarray(self.cost(replacement) - rate * self.length)

    def of_one_unit(self) -> "LifeCosts":
        """Return the mean over units that are copies of one."""
        return LifeCosts(*(part.mean(axis=1) for part in self))


class _Point(NamedTuple):
    """What is expected of each path within some spans."""

    span: FloatArray
    repairs: FloatArray
    hazard: FloatArray  # of a major failure
    overhauls: FloatArray


class _Accrued(NamedTuple):
    """The discounted sums along each path up to some spans, before anything is resold."""

    worth: FloatArray  # the chance of no major failure, discounted
    spent: FloatArray
    length: FloatArray


def _by_major_failure(accrued: _Accrued, discount: Real) -> FloatArray:
    return np.asarray(np.maximum(1 - accrued.worth - discount * accrued.length, 0.0))


def needs_failure_times(rule: Rule) -> bool:
    return not isinstance(rule, Limits) or rule.counts_failures


def rule_ends(
    rule: Rule, paths: Paths, allowed: Callable[[Real], Real] = lambda ages: ages
) -> FloatArray:
    """The span after which ``rule`` replaces each path's unit, of the shape (draws, units, 1).

    ``allowed`` puts each unit's own limits on the rule's ages, which have the units last.
    """
    age, count = paths.states.age, paths.states.count
    if isinstance(rule, OnCondition):
        watch, units = paths.predictor.watch, paths.states.condition
        assert watch and units and paths.course is not None
        ends = watch.courses.ends(rule, paths.course, units, age, allowed)
        if rule.period:
            ends = np.ceil((age + ends) / rule.period - 1e-9) * rule.period - age
        return np.asarray(ends[..., None])
    ends = np.maximum(allowed(rule.deadline(count, age - paths.states.since)) - age, 0.0)
    if not needs_failure_times(rule):
        return np.asarray(ends[..., None])
    most = min(rule.counts[-1], paths.depth) if isinstance(rule, Limits) else paths.depth
    for first in range(0, most, BATCH):
        times = paths.failure_times(min(first + BATCH, most))[first:]
        numbers = count + first + np.arange(1, len(times) + 1)[:, None, None]
        deadlines = allowed(rule.deadline(numbers, age + times)) - age
        ends = np.minimum(ends, np.maximum(deadlines, times).min(axis=0))
        if np.all(ends <= times[-1]):
            break
    return np.asarray(ends[..., None])


def price_repairs(
    paths: Paths, prices: UnitPrices, span: Real, time: Real, so_far: Real, gained: Real
) -> FloatArray:
    """Return the cost of the repairs in steps that begin after ``span`` and take ``time``.

    The model expects ``so_far`` repairs before each step, and ``gained`` within it.
    """
    repairs = np.maximum(gained, 0.0)
    age = number = 1.0
    if prices.repair_by_age.power:
        age = paths.states.age[..., None] + span + time / 2
    if prices.standstill_by_number.power:
        number = np.maximum(paths.states.count[..., None] + so_far + (repairs + 1) / 2, 1.0)
    return np.asarray(repairs * prices.of_repair(age, number))


class Evaluator:
    """Integrates each path's costs over ``grid``, spans that rise from 0 and end at 1.

    ``reach`` stretches the grid: a number, or one for each unit. A life that no plan ends by then
    is cut off there, and pays for no replacement. Arrays broadcast to (draws, units, spans).
    """

    def __init__(self, paths: Paths, prices: UnitPrices, grid: FloatArray, reach: Real) -> None:
        self.paths = paths
        self.prices = prices
        self.reach = np.reshape(reach, (1, -1, 1))
        self.spans: FloatArray = self.reach * grid
        self._grid = grid
        self._nodes = self._point(self.spans)
        starts = _Point(*(_sliced(part, slice(-1)) for part in self._nodes))
        ends = _Point(*(_sliced(part, slice(1, None)) for part in self._nodes))
        decay, spent, length = self._step(starts, ends)
        worth = np.exp(-running_sum(decay))
        before = worth[..., :-1]
        self._accrued = _Accrued(worth, running_sum(before * spent), running_sum(before * length))

    def _point(self, spans: FloatArray) -> _Point:
        repairs = self.paths.repairs(spans)
        hazard = self.paths.major_hazard(spans, repairs)
        return _Point(spans, repairs, hazard, self.paths.overhauls(spans))

    def _step(self, start: _Point, end: _Point) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return minus the log of the worth that a step leaves, its cost and its length.

        The last two are discounted to the step's start, for a unit that is alive then.
        """
        prices = self.prices
        time = end.span - start.span
        hazard = np.maximum(end.hazard - start.hazard, 0.0)
        gained = end.repairs - start.repairs
        cost = price_repairs(self.paths, prices, start.span, time, start.repairs, gained)
        other = hazard * prices.surcharge + prices.overhaul * (end.overhauls - start.overhauls)
        if prices.running or prices.components:
            age = self.paths.states.age[..., None] + start.span + time / 2
            excess = prices.components.excess if prices.components else 0.0
            other = (
                other
                + time * (prices.running(age) + excess)
                - hazard * prices.component_credit(age)
            )
        decay = prices.discount * time + hazard
        mean_worth = mean_decay(decay)
        return decay, mean_worth * (cost + other), mean_worth * time

    def reselling_at(self, factor: float) -> "Evaluator":
        """Return the same lives, with resale values ``factor`` times as high."""
        other = copy(self)
        other.prices = replace(self.prices, resale_share=factor * self.prices.resale_share)
        return other

    def _lives(self, accrued: _Accrued, spans: FloatArray, planned: Real) -> LifeCosts:
        prices = self.prices
        worth, spent, length = accrued
        by_plan = worth * planned
        if prices.resale or prices.components:
            age = self.paths.states.age[..., None] + spans
            spent = spent - by_plan * (prices.resale_at(age) + prices.component_credit(age))
        return LifeCosts(spent, _by_major_failure(accrued, prices.discount) + by_plan, length)

    @property
    def worth(self) -> FloatArray:
        """The discounted chance of no major failure by each of ``spans``."""
        return self._accrued.worth

    @property
    def major_failures(self) -> FloatArray:
        """The discounted chance of a major failure by each of ``spans``."""
        return _by_major_failure(self._accrued, self.prices.discount)

    @property
    def repairs(self) -> FloatArray:
        """The repairs to be expected by each of ``spans``."""
        return self._nodes.repairs

    def by_span(self) -> LifeCosts:
        """Return the lives that end after each of ``spans``. In the last the unit is kept."""
        return self._lives(self._accrued, self.spans, self._grid < 1)

    def _accrued_by(self, ends: FloatArray) -> _Accrued:
        node = np.searchsorted(self._grid, ends / self.reach, "right") - 1
        start = _Point(*(_picked(part, node) for part in self._nodes))
        worth, spent, length = (_picked(part, node) for part in self._accrued)
        decay, cost, time = self._step(start, self._point(ends))
        return _Accrued(worth * np.exp(-decay), spent + worth * cost, length + worth * time)

    def worth_after(self, spans: Real) -> FloatArray:
        """Return the discounted chance of no major failure within ``spans``."""
        return self._accrued_by(np.minimum(spans, self.reach)).worth

    def until(self, ends: Real, planned: Real = True) -> LifeCosts:
        """Return the lives that end after ``ends``, which broadcast to (draws, units, choices)."""
        planned = planned & (ends < self.reach)
        ends = np.minimum(ends, self.reach)
        return self._lives(self._accrued_by(ends), ends, planned)

    def under(self, *rules: Rule) -> LifeCosts:
        """Return the lives under each of these rules, along the last axis."""
        ends = [rule_ends(rule, self.paths) for rule in rules]
        return self.until(np.concatenate(np.broadcast_arrays(*ends), axis=-1))


def _sliced(values: Real, nodes: slice) -> Real:
    """Return some nodes of each path. A number holds at all nodes."""
    return values[..., nodes] if np.ndim(values) else values


def _picked(values: Real, node: Real) -> Real:
    """Return each path's values at its own ``node``. A number holds at all nodes."""
    if not np.ndim(values):
        return values
    first = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
    return values.take(first + node)
