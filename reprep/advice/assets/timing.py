"""When to replace each unit, from its own attributes, prices and history.

A unit's *value* is the expected cost of keeping it until some time, replacement included, less
what that time would cost at the cost rate of the units that come after it. Lower is better. A new
unit's value is 0, and replacing at once has the value of a replacement's price.

A unit goes when its value is lowest, and its repair limit is what that gains over going at once. So
the limit is 0 exactly when it is due.

Only a limit on age, an order that stands, or allowed rules that set no date can part the two. Where
the class plans no replacement, a unit still goes if it is worth less than nothing today. It gets a
later date if that is within the forecast's horizon, and pays for the order.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reprep.advice.assets.calendar import AgeLimits, Calendar
from reprep.advice.rule_choice import Advice
from reprep.advice.rule_search import NEAR_EQUAL
from reprep.futures.lives import Cohort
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
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.policies.on_condition import OnCondition
from reprep.policies.rules import NEVER
from reprep.policies.search import vertex

# Shares of a replacement's price.
# Of withdrawing an order, or of placing one where the class's rule has none. It keeps a unit from
# entering and leaving the list from one night to the next.
COST_OF_CHANGE = 0.02
_ROUND_OFF = 1e-4  # values that differ by less are the same, as far as the grid can tell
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


def _due(span: FloatArray, by_rule: FloatArray) -> BoolArray:
    """Whether each unit goes now: after its own ``span``, or by the rule where that is NaN."""
    return np.where(np.isnan(span), ~by_rule.any(axis=(0, 2)), span == 0)


def _own_or(own_age: FloatArray, paths: Paths, by_rule: FloatArray) -> FloatArray:
    own_span = _column(own_age) - paths.states.age[..., None]
    return np.where(np.isnan(own_span), by_rule, np.maximum(own_span, 0.0))


@dataclass(frozen=True, eq=False)
class Renewal:
    """The units that will come after the present ones, asset by asset."""

    advice: Advice  # their class's
    evaluator: Evaluator
    limits: AgeLimits
    own_age: FloatArray  # at which they go; NaN where they follow the class's rule
    planned: FloatArray  # their ``ends`` on the evaluator's paths
    lives: LifeCosts  # up to those
    rates: FloatArray  # their cost rate, of the shape (draws, assets, 1)

    def ends(self, paths: Paths) -> FloatArray:
        return _own_or(
            self.own_age, paths, rule_ends(self.advice.rule, paths, self.limits.for_rule)
        )

    def value(self, ends: FloatArray) -> FloatArray:
        """Under each draw, if the units go after ``ends``."""
        return self.evaluator.until(ends).value(self.evaluator.prices.replacement, self.rates)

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


def _reach(advice: Advice, limits: AgeLimits) -> float:
    """Wide enough for assets whose best ages differ widely from the class's."""
    problem = advice.problem
    reach = min(advice.reach, max(25 * advice.life, 2 * (problem.oldest + problem.horizon)))
    if problem.options.max_age < np.inf:
        reach = max(reach, 1.5 * float(limits.oldest.max()))
    return reach


def _evaluator(
    advice: Advice, states: States, prices: UnitPrices, reach: float, until: Real = None
) -> Evaluator:
    problem, counted = advice.problem, needs_failure_times(advice.rule)
    numbers = RandomNumbers(problem.depth, problem.seed)
    paths = Paths(problem.predictor, states, numbers, reach, counted)
    grid = spread_grid(min(min(advice.life, problem.oldest) / reach, 0.3) / 100, _STEP)
    return Evaluator(paths, prices, grid, reach if until is None else until)


def may_set_dates(advice: Advice) -> bool:
    """Whether the allowed rules let a unit go at an age of its own."""
    if isinstance(advice.rule, OnCondition):
        return False  # a technician works to its limits, so they hold for every unit
    return any("age" in p.searches and not p.counts_failures for p in advice.problem.policies)


def ends_to_weigh(limits: AgeLimits, age: FloatArray, dates: FloatArray) -> FloatArray:
    """Now, each of ``dates`` and never, as near as the limits on age allow."""
    now = 0 * dates[..., :1]
    return limits.clip_spans(np.concatenate([now, dates, now + np.inf], axis=-1), age)


def _own_ages(ruled: Renewal) -> FloatArray:
    """The class's search for the best age, made for each asset. NaN where its rule is as good."""
    advice, new = ruled.advice, ruled.evaluator
    problem, lives, spans = advice.problem, new.by_span(), new.spans[0]
    limits = ruled.limits
    rates = (lives.cost(new.prices.replacement) / lives.length).mean(axis=0)
    rates[(spans < limits.youngest) | (spans > limits.oldest) | (spans == 0)] = np.inf
    if advice.rule != NEVER and not new.prices.discount.any():
        rates[:, -1] = np.inf  # a cost that has not yet risen within the reach says nothing
    ages = limits.clip(_lowest(spans, rates))
    gain = 1 - rates.min(axis=-1) / ruled.rates.mean(axis=0)[:, 0]
    if advice.rule == NEVER:
        return np.where((gain > NEAR_EQUAL) & (ages <= problem.foreseen), ages, np.nan)
    differ = problem.prices.own or problem.predictor.assets_differ
    by_attributes = differ and not needs_failure_times(advice.rule)
    usable = np.isfinite(rates).any(axis=-1)
    return np.where(usable & (by_attributes | (gain > NEAR_EQUAL)), ages, np.nan)


def renewal_of(advice: Advice, states: States, assets: IntArray, calendar: Calendar) -> Renewal:
    """Return the units that will follow these: new ones, or the successor's of the same sizes."""
    successor = advice.problem.successor
    prices = advice.problem.prices.by_asset.some(assets)
    own_ages = may_set_dates(successor or advice)
    if successor is not None:
        sizes = advice.problem.prices.sizes[assets]
        advice, later = successor, successor.problem.prices
        states = advice.problem.predictor.average(later.against_average(sizes))
        prices = replace(later.at_sizes(sizes), discount=prices.discount)
    else:
        states = advice.problem.predictor.renewed(states)
    limits = calendar.limits_of_new(advice.problem.options)
    new = _evaluator(advice, states, prices, _reach(advice, limits))
    class_rates = advice.rates[:, None, None]
    by_rule = rule_ends(advice.rule, new.paths, limits.for_rule)

    def going_at(own_age: FloatArray) -> Renewal:
        lives = new.until(ends := _own_or(own_age, new.paths, by_rule))
        cost = lives.cost(prices.replacement)
        if not needs_failure_times(advice.rule):
            return Renewal(advice, new, limits, own_age, ends, lives, cost / lives.length)
        # One life of random length is too few for a draw's own ratio: scale the class's rates.
        weights = class_rates + 1e-6 * class_rates.mean() + 1e-300
        scale = cost.sum(axis=0) / (weights * lives.length).sum(axis=0)
        return Renewal(advice, new, limits, own_age, ends, lives, weights * scale)

    ruled = going_at(np.full(states.age.shape[1], np.nan))
    if own_ages:
        own_age = _own_ages(ruled)
        return ruled if np.isnan(own_age).all() else going_at(own_age)
    return ruled


class Timing:
    """The best time for the present units of some assets, and the value of any other.

    ``ordered_at`` is the age at which the last run had each unit due, or infinite.
    """

    def __init__(
        self, advice: Advice, assets: IntArray, calendar: Calendar, ordered_at: FloatArray
    ) -> None:
        problem = advice.problem
        self.advice = advice
        self.assets = assets
        self.calendar = calendar = replace(calendar, options=problem.options)
        self.limits = calendar.limits
        self.states = problem.predictor.in_service(assets)
        self.age = self.states.age[..., None]
        self.renewal = renewal_of(advice, self.states, assets, calendar)
        self.price = self.renewal.evaluator.prices.replacement
        self.time_left = calendar.time_left[None]
        reach = _reach(advice, self.limits)
        self.closing = bool(np.all(self.time_left < reach))
        until = np.maximum(self.time_left, 1e-6 * problem.oldest) if self.closing else None
        prices = problem.prices.by_asset.some(assets)
        self.present = _evaluator(advice, self.states, prices, reach, until)
        self.by_span = self._value(self.present.by_span(), self.present.spans)
        self.curve = self.by_span.mean(axis=0)

        # Where a unit's successor is of its own kind, the asset's own best age is its rule.
        usual_age = self.renewal.own_age + (np.nan if problem.successor else 0.0)
        usual_age = self.limits.clip(usual_age)
        paths = self.present.paths
        by_rule = _own_or(usual_age, paths, rule_ends(advice.rule, paths, self.limits.for_rule))
        # A unit stands apart if it would be dear to have it follow the rule.
        span, lowest, self.stands_apart = self._choose(by_rule)
        self.order_stands = self._upheld(ordered_at, lowest)
        span[self.order_stands & ~_due(span, by_rule)] = 0.0
        self.due = _due(span, by_rule)  # whether each unit is to be replaced now
        self.departs = ~np.isnan(span)
        # The age at which each unit goes, and the span until then; NaN under the class's rule.
        self.own_age = np.where(self.departs, self.age.ravel() + span, usual_age)
        self.own_span = np.where(self.departs, span, np.maximum(usual_age - self.age.ravel(), 0))
        wanted = np.where(_column(self.departs), _column(span), by_rule)
        self.ends = self.ends_alone = calendar.move(wanted)  # ``keep`` changes the first
        self.with_machine = np.zeros(len(assets), dtype=bool)
        # The simulation cannot tell a unit that is so little better than a new one from it.
        lowest[(lowest < 0) & (lowest > -NEAR_EQUAL * self.price.ravel())] = 0.0
        # A limit on age, the allowed rules or an order may hold a unit against its own value.
        self.repair_limit = np.where(self.due, 0.0, np.maximum(self.curve[:, 0] - lowest, 0.0))

    @property
    def successors(self) -> Cohort | None:
        """The new units of another class that will follow these, if any."""
        paths = self.renewal.evaluator.paths
        return Cohort(paths.predictor, paths.states) if self.advice.problem.successor else None

    def keep(self, units: BoolArray) -> None:
        """Plan no replacement for these, as they will go with their machines."""
        self.with_machine = units
        self.due = self.due & ~units
        self.own_age = np.where(units, np.inf, self.own_age)
        self.own_span = np.where(units, np.inf, self.own_span)
        self.ends = np.where(_column(units), np.inf, self.ends)

    def _mean(self, ends: FloatArray) -> FloatArray:
        return np.asarray(self.value(ends).mean(axis=0)[:, 0])

    def _at_shutdowns(self, ends: FloatArray) -> FloatArray:
        return np.asarray(self.calendar.move(ends))

    def _choose(self, by_rule: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Return each unit's span, or NaN for the rule; its lowest value; and ``stands_apart``."""
        ruled, price = self._mean(by_rule), self.price.ravel()
        overhauled = self.present.paths.schedule is not None
        free = may_set_dates(self.advice) or overhauled
        if not (free or self.closing):
            return np.full(len(price), np.nan), ruled, np.zeros(len(price), dtype=bool)
        best = self._best_spans() if free else self._longest()
        own = self._mean(_column(best))
        now = self.curve[:, 0]
        due = free & (now <= np.minimum(own, ruled)) & self._old_enough
        best[due], own[due] = 0.0, now[due]
        gain = ruled - own
        if self.calendar.binds:
            gain = self._mean(self._at_shutdowns(by_rule))
            gain -= self._mean(self._at_shutdowns(_column(best)))

        if overhauled or (self.closing and free):  # no rule may plan for after the end
            follows = np.zeros(len(price), dtype=bool)
        else:  # the rule speaks for a unit where it comes to the same
            agree = (due == ~by_rule.any(axis=(0, 2))) | (not free)
            follows = agree & (due | (gain < (0.0 if self.closing else _ROUND_OFF * price)))
        if self.advice.rule == NEVER and not self.closing:
            unplanned = np.isinf(by_rule).all(axis=(0, 2))
            follows = np.where(unplanned, ~due & ~self._worth_ordering(best, own, ruled), follows)
        stands_apart = gain > COST_OF_CHANGE * price
        return np.where(follows, np.nan, best), np.minimum(own, ruled), stands_apart

    @property
    def _old_enough(self) -> BoolArray:
        return np.asarray(self.age.ravel() >= self.limits.youngest.ravel())

    def _worth_ordering(self, span: FloatArray, value: FloatArray, kept: FloatArray) -> BoolArray:
        """Whether an order pays for itself, against leaving the unit to the runs to come."""
        horizon = self.advice.problem.horizon
        waiting = np.where(self.present.spans[0] >= horizon, self.curve, np.inf).min(axis=-1)
        pays = value + COST_OF_CHANGE * self.price.ravel() < waiting
        return np.asarray((span <= horizon) & (pays | (kept >= self.curve[:, 0])))

    def _upheld(self, ordered_at: FloatArray, lowest: FloatArray) -> BoolArray:
        """Whether each unit has an order that it would not pay to withdraw."""
        ordered = (self.age.ravel() >= ordered_at * _SAME_UNIT) & self._old_enough
        if not (ordered.any() and may_set_dates(self.advice)):
            return np.zeros(len(ordered), dtype=bool)
        gain = self._mean(self._at_shutdowns(0 * self.age)) - lowest
        return np.asarray(ordered & (gain > 0) & (gain <= COST_OF_CHANGE * self.price.ravel()))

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

    def _longest(self) -> FloatArray:
        """Return the spans that ``max_age`` allows."""
        longest = np.maximum(self.limits.oldest.ravel() - self.age.ravel(), 0.0)
        return np.where(self.closing & (longest >= self.time_left.ravel()), np.inf, longest)

    def _best_spans(self) -> FloatArray:
        """Return those of lowest value within the limits on age. Overhauls leave a few to weigh."""
        if (schedule := self.present.paths.schedule) is not None:
            spans = ends_to_weigh(self.limits, self.age, schedule.dates)
            spans = np.where(spans < self.time_left, spans, np.inf)
            values = self.value(spans).mean(axis=0)
            if self.advice.decision.overhauls is None:  # the rule has no replacement
                values[:, -1] -= COST_OF_CHANGE * self.price.ravel()
            return np.take_along_axis(spans[0], values.argmin(axis=-1)[:, None], -1)[:, 0]
        spans, longest = self.present.spans[0], self._longest()
        ages = self.age[0] + spans
        barred = (ages < self.limits.youngest) | (ages > self.limits.oldest)
        barred[:, -1] = np.isfinite(longest)  # the last span stands for keeping the unit
        values = np.where(barred, np.inf, self.curve)
        # Where the value has levelled off, no date is better than none.
        values[:, -1] -= _ROUND_OFF * self.price.ravel()
        best = np.minimum(_lowest(spans, values), longest)
        return np.where(barred.all(axis=-1), longest, best)

    def delay_cost_rate(self) -> FloatArray:
        """What each unit that is due costs a time unit, above the units that would follow it."""
        rate = (self.curve[:, 1] - self.curve[:, 0]) / self.present.spans[0, :, 1]
        return np.where(self.due, np.maximum(rate, 0.0), 0.0)
