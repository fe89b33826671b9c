"""When to replace each unit, from its own attributes, prices and history.

A unit's *value* is the expected cost of keeping it until some time, replacement included, less
what that time would cost at the cost rate of the units that come after it. Lower is better. A new
unit's value is 0, and replacing at once has the value of a replacement's price.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reprep.advice.assets.calendar import Calendar
from reprep.advice.rule_choice import ASSUMED_DISCOUNT, FORESEEABLE, Advice
from reprep.advice.rule_search import NEAR_EQUAL, mean_limited
from reprep.futures.paths import Paths, spread_grid
from reprep.futures.predictor import States
from reprep.futures.pricing.evaluator import (
    Evaluator,
    LifeCosts,
    needs_failure_times,
    rule_ends,
)
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.futures.random_numbers import RandomNumbers
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.policies.rules import NEVER
from reprep.policies.search import vertex

WORTH_AN_EXCEPTION = 0.02  # of a replacement's price: the gain for which a unit leaves its rule
_SOON = 0.4  # of the forecast's horizon. An exception that lies further off can wait for more data
_SAME_UNIT = 0.9  # of its last age: a repair whose end reaches the log late takes a little off that
_STEP = 0.2  # of the grid, in log time


def _lowest(spans: FloatArray, values: FloatArray) -> FloatArray:
    """The span with the lowest value in each row, between the grid's points; infinite if last."""
    at, rows, last = values.argmin(axis=-1), np.arange(len(values))[:, None], values.shape[-1] - 1
    around = np.minimum(np.abs(at[:, None] + np.arange(-1, 2)), last)
    near, heights = spans[rows % len(spans), around], values[rows, around]
    inner = (at > 1) & (at < last - 1) & np.isfinite(heights).all(axis=-1)
    best = np.where(inner, np.exp(vertex(np.log(near), heights)), near[:, 1])
    return np.where(at == last, np.inf, best)


def _column(values: Real) -> FloatArray:
    return np.asarray(values).reshape(1, -1, 1)


def _own_or(own_age: FloatArray, paths: Paths, by_rule: FloatArray) -> FloatArray:
    own_span = _column(own_age) - paths.states.age[..., None]
    return np.where(np.isnan(own_span), by_rule, np.maximum(own_span, 0.0))


@dataclass(frozen=True, eq=False)
class Renewal:
    """The units that will come after the present ones, asset by asset."""

    advice: Advice  # their class's
    evaluator: Evaluator
    own_age: FloatArray  # at which they go; NaN where they follow the class's rule
    planned: FloatArray  # their ``ends`` on the evaluator's paths
    lives: LifeCosts  # up to those
    rates: FloatArray  # their cost rate, of the shape (draws, assets, 1)

    def ends(self, paths: Paths) -> FloatArray:
        return _own_or(self.own_age, paths, rule_ends(self.advice.rule, paths))

    def closing_cost(self, time_left: FloatArray) -> FloatArray:
        """What a new unit adds to ``rates`` if only ``time_left`` remains.

        That time is split into equal lives: one, or either whole number that brings them nearest to
        the best age. The last life needs no replacement.
        """
        prices, rate = self.evaluator.prices, self.rates.mean(axis=0, keepdims=True)
        lives = LifeCosts(*(part.mean(axis=0, keepdims=True) for part in self.evaluator.by_span()))
        spans, cost = self.evaluator.spans[0, 0, :-1], lives.cost(prices.replacement)[..., :-1]
        survival = 1 - (lives.replacements - self.evaluator.worth.mean(axis=0))[..., :-1]
        stretch = prices.annuity(spans) / lives.length[..., :-1]
        stretch[..., 0] = 1.0
        best = spans[(cost / lives.length[..., :-1]).argmin(axis=-1)][..., None]
        time_left = np.maximum(time_left, 1e-9 * best)  # a unit bought on the last day is paid for
        fewer, options = np.maximum(np.floor(time_left / best), 1), []
        for count in (1.0, fewer, fewer + 1):
            life = time_left / count
            place = np.interp(life, spans, np.arange(len(spans)))
            each, longer, alive = (_between(curve, place) for curve in (cost, stretch, survival))
            all_lives = each * longer * prices.annuity(time_left) / prices.annuity(life)
            options.append(
                all_lives - prices.replacement * alive * np.exp(-prices.discount * time_left)
            )
        return np.asarray(np.min(options, axis=0) - rate * prices.annuity(time_left))


def _between(curves: FloatArray, place: FloatArray) -> FloatArray:
    below = np.minimum(place.astype(np.int64), curves.shape[-1] - 2)
    low, high = (np.take_along_axis(curves, below + step, axis=-1) for step in (0, 1))
    return np.asarray(low + (place - below) * (high - low))


def _reach(advice: Advice) -> float:
    """Wide enough for assets whose best ages differ widely from the class's."""
    problem = advice.problem
    reach = min(advice.reach, max(25 * advice.life, 2 * problem.horizon))
    if advice.rule == NEVER and not problem.prices.costs.discount:
        # Over endless time the least gain would pay for a replacement.
        reach = min(reach, max(problem.prices.year[-1] / ASSUMED_DISCOUNT, 2 * problem.horizon))
    if problem.options.max_age < np.inf:
        reach = max(reach, 1.5 * problem.options.max_age)
    return reach


def _paths(advice: Advice, states: States) -> Paths:
    problem, counted = advice.problem, needs_failure_times(advice.rule)
    numbers = RandomNumbers(problem.depth, problem.seed)
    return Paths(problem.predictor, states, numbers, _reach(advice), counted)


def _evaluator(advice: Advice, states: States, prices: UnitPrices, until: Real = None) -> Evaluator:
    life, reach = min(advice.life, advice.problem.oldest), _reach(advice)
    grid = spread_grid(min(life / reach, 0.3) / 100, _STEP)
    return Evaluator(_paths(advice, states), prices, grid, reach if until is None else until)


def may_set_dates(advice: Advice) -> bool:
    """Whether the allowed rules let a unit go at an age of its own."""
    return any("age" in p.searches and not p.counts_failures for p in advice.problem.policies)


def _own_ages(ruled: Renewal, differ: bool) -> FloatArray:
    """The class's search for the best age, made for each asset. NaN where it gains too little."""
    advice, new, by_rule = ruled.advice, ruled.evaluator, ruled.rates[..., 0]
    options, lives = advice.problem.options, new.by_span()
    spans, rates = new.spans[0], lives.cost(new.prices.replacement)
    rates /= lives.length
    never = rates[..., -1].copy()
    barred = (spans[0] < options.min_age) | (spans[0] > options.max_age) | (spans[0] == 0)
    rates[..., barred] = np.inf
    if advice.rule != NEVER and not new.prices.discount.any():
        rates[..., -1] = np.inf  # a cost that has not yet risen within the reach says nothing
    best = np.minimum(rates.min(axis=-1), by_rule)
    purchases = lives.purchase_rate(new.prices.replacement)
    expected = mean_limited(rates, best, best, purchases)
    expected[np.isinf(rates[0])] = np.inf
    ages = np.clip(_lowest(spans, expected), options.min_age, options.max_age)
    purchases = ruled.lives.purchase_rate(new.prices.replacement)
    gain = 1 - expected.min(axis=-1) / mean_limited(ruled.rates, best, best, purchases)[:, 0]
    if advice.rule == NEVER:
        pays = np.mean(best < (1 - NEAR_EQUAL) * never, axis=0) >= 0.5
        return np.where(pays & (gain > NEAR_EQUAL) & np.isfinite(ages), ages, np.nan)
    by_attributes = differ and not needs_failure_times(advice.rule)
    usable = np.isfinite(expected).any(axis=-1)
    return np.where(usable & (by_attributes | (gain > NEAR_EQUAL)), ages, np.nan)


def renewal_of(advice: Advice, states: States, prices: UnitPrices, differ: bool) -> Renewal:
    """``differ`` says that the assets have attributes or prices of their own."""
    successor, assets = advice.problem.successor, states.age.shape[1]
    own_ages = successor is None and may_set_dates(advice)
    if successor is not None:
        advice, states = successor, successor.problem.predictor.average(assets)
        prices = replace(
            advice.problem.prices.by_asset.some(np.full(assets, -1)), discount=prices.discount
        )
    else:
        states = advice.problem.predictor.renewed(states)
    new, class_rates = _evaluator(advice, states, prices), advice.rates[:, None, None]
    by_rule = rule_ends(advice.rule, new.paths)

    def going_at(own_age: FloatArray) -> Renewal:
        lives = new.until(ends := _own_or(own_age, new.paths, by_rule))
        cost = lives.cost(prices.replacement)
        if not needs_failure_times(advice.rule):
            return Renewal(advice, new, own_age, ends, lives, cost / lives.length)
        # One life of random length is too few for a draw's own ratio: scale the class's rates.
        weights = class_rates + 1e-6 * class_rates.mean() + 1e-300
        scale = cost.sum(axis=0) / (weights * lives.length).sum(axis=0)
        return Renewal(advice, new, own_age, ends, lives, weights * scale)

    ruled = going_at(np.full(states.age.shape[1], np.nan))
    if own_ages:
        own_age = _own_ages(ruled, differ)
        return ruled if np.isnan(own_age).all() else going_at(own_age)
    return ruled


class Timing:
    """The best time for the present units of some assets, and the value of any other."""

    def __init__(
        self,
        advice: Advice,
        assets: IntArray,
        per_day: FloatArray,
        calendar: Calendar,
        differ: bool,
    ) -> None:
        problem = advice.problem
        self.advice, self.per_day, self.calendar = advice, _column(per_day), calendar
        self.states = problem.predictor.in_service(assets)
        self.age, prices = self.states.age[..., None], problem.prices.by_asset.some(assets)
        self.renewal = renewal_of(advice, self.states, prices, differ)
        self.price = self.renewal.evaluator.prices.replacement
        self.closing = bool(np.all(calendar.days_left * per_day < _reach(advice)))
        self.time_left = np.fmin(calendar.days_left * self.per_day, np.inf)
        until = np.maximum(self.time_left, 1e-6 * problem.oldest) if self.closing else None
        self.present = _evaluator(advice, self.states, prices, until)
        self.by_span = self._value(self.present.by_span(), self.present.spans)
        self.curve = self.by_span.mean(axis=0)

        by_rule = self.renewal.ends(self.present.paths)
        if problem.successor is not None:
            by_rule = rule_ends(advice.rule, self.present.paths)
        self.own_span = self._exceptions(by_rule)  # NaN where the unit follows its rule
        own_span = _column(self.own_span)
        self._wanted = np.where(np.isnan(own_span), by_rule, own_span)
        self.ends = calendar.move(self._wanted, self.age, self.per_day)
        self.order_stands = np.zeros(len(assets), dtype=bool)

    def uphold(self, ordered_at: FloatArray) -> None:
        """Units that were due at these ages stay so, unless keeping them is worth an exception."""
        advice, age = self.advice, self.age.ravel()
        ordered = (age >= ordered_at * _SAME_UNIT) & (age >= advice.problem.options.min_age)
        ordered &= (self._wanted > 0).any(axis=0).ravel()
        if not ordered.any() or advice.rule == NEVER or not may_set_dates(advice):
            return
        now = self.calendar.move(0 * self.age, self.age, self.per_day)
        gain = (self.value(now) - self.value(self.ends)).mean(axis=0)[:, 0]
        self.order_stands = ordered & (gain <= WORTH_AN_EXCEPTION * self.price.ravel())
        self.own_span = np.where(self.order_stands, 0.0, self.own_span)
        self.ends = np.where(_column(self.order_stands), now, self.ends)

    def _value(self, lives: LifeCosts, ends: FloatArray) -> FloatArray:
        if not self.closing:
            return lives.value(self.price, self.renewal.rates)
        present, usual_end = self.present, np.minimum(ends, self.present.reach).mean(axis=0)[None]
        closing = self.renewal.closing_cost(self.time_left - usual_end)
        value = lives.value(self.price + closing, self.renewal.rates)
        if self.advice.problem.predictor.major.present:
            # The unit that follows a major failure has more time left than that.
            place = np.interp(usual_end / present.reach, *self._nodes)
            failed, after = (_between(curve, place) for curve in self._after_major_failures)
            value = value + after - failed * closing
        # A unit that is kept to the end is sold then.
        kept = (ends >= present.reach) * present.worth[..., -1:]
        return np.asarray(value - kept * present.prices.resale_at(self.age + self.time_left))

    @property
    def _nodes(self) -> tuple[FloatArray, IntArray]:
        """The grid's spans as shares of the reach, and their numbers."""
        spans = self.present.spans[0, 0]
        return spans / spans[-1], np.arange(len(spans))

    @cached_property
    def _after_major_failures(self) -> tuple[FloatArray, FloatArray]:
        """By each span: the discounted chance of one, and the closing cost that it brings."""
        present = self.present
        failed = present.until(present.spans, False).replacements.mean(axis=0, keepdims=True)
        middles = (present.spans[..., 1:] + present.spans[..., :-1]) / 2
        closing = self.renewal.closing_cost(self.time_left - middles)
        return failed, np.cumsum(np.insert(np.diff(failed) * closing, 0, 0.0, axis=-1), axis=-1)

    def value(self, ends: FloatArray) -> FloatArray:
        """Under each draw, if the units go after ``ends``."""
        return self._value(self.present.until(ends), ends)

    def _exceptions(self, by_rule: FloatArray) -> FloatArray:
        """The span to a unit's own date, where its history or the end date makes that better."""
        problem, free = self.advice.problem, may_set_dates(self.advice)
        longest = np.maximum(problem.options.max_age - self.age.ravel(), 0.0)
        longest[self.closing & (longest >= self.time_left.ravel())] = np.inf
        if not free and not self.closing:
            return np.full(len(longest), np.nan)
        best = self._best_spans(longest) if free else longest
        gain = (self.value(by_rule) - self.value(_column(best))).mean(axis=0)[:, 0]
        if self.closing:  # no rule may plan what would come after the end
            return np.where((gain >= 0) | free, best, np.nan)
        first: FloatArray = np.minimum(best, np.median(by_rule, axis=0)[:, 0])
        worthwhile = gain > WORTH_AN_EXCEPTION * self.price.ravel()
        return np.where(worthwhile & (first < _SOON * problem.horizon), best, np.nan)

    def _best_spans(self, longest: FloatArray) -> FloatArray:
        """Those of lowest value within the limits on age, which allow ``longest`` at the most."""
        problem, spans = self.advice.problem, self.present.spans[0]
        ages = self.age[0] + spans
        barred = (ages < problem.options.min_age) | (ages > problem.options.max_age)
        barred[:, -1] = np.isfinite(longest)  # the last span stands for keeping the unit
        best = np.minimum(_lowest(spans, np.where(barred, np.inf, self.curve)), longest)
        unforeseeable = self.age.ravel() + best > FORESEEABLE * problem.oldest + problem.horizon
        keep = barred.all(axis=-1) | (unforeseeable & (self.advice.rule == NEVER))
        return np.where(keep, longest, best)

    def repair_limit(self) -> FloatArray:
        """The most that keeping each unit is worth, against replacing it now."""
        limit = self.curve[:, 0] - self.value(self.ends).mean(axis=0)[:, 0]
        return np.asarray(np.maximum(limit, 0.0))

    def delay_cost_rate(self) -> FloatArray:
        """What each unit now costs a time unit, above the units that would come after it."""
        return np.asarray((self.curve[:, 1] - self.curve[:, 0]) / self.present.spans[0, :, 1])
