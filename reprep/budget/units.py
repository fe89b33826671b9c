"""The units of a plan: when each is due, when it may go, and what each date would cost.

Days count from the last day of the log. A cost of delay is the present value of a choice, less that
of following the advice. While a unit waits, the plan has no money for its asset. So the cost of the
wait includes that of the units that follow a major failure, which have to wait too.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reprep.advice.assets.delay_costs import SHORTEST_LISTED
from reprep.budget.stored import Assets, UnitCosts
from reprep.budget.ties import Ties
from reprep.budget.years import Years
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.plant.constants import YEAR

# Each change of date starts a chain of due dates of its own. Far ahead they are rounded, so that
# the chains meet, and their number does not grow with the square of the plan's length. Where cost
# is quadratic about the best age, a sixteenth of a life costs 0.4% of the price.
_EXACT_YEARS = 5
_STEPS_IN_A_LIFE = 8


class Window(NamedTuple):
    """The days within which orders and decisions have each present unit go."""

    opens: FloatArray  # 0 where nothing holds it back
    closes: FloatArray  # infinite where nothing makes it go
    arrival: FloatArray  # no new unit can be there before this day, but for one that is ordered
    lead: FloatArray  # nor can one for a successor, before this


class Units(ABC):
    """One unit for each of ``assets``, new on the day ``new_on``, whose costs count from ``start``.

    A component, or the time between two overhauls, also ends on the day ``renewed`` with its
    machine. Methods take ``at``, positions among these units, with a day for each.
    """

    due: FloatArray  # NaN for one without a date
    best: FloatArray  # the day on which it is cheapest to replace, whatever its failures
    aim: FloatArray  # the day nearest to that within its window
    by_rule: BoolArray  # it may be left to its rule, and is then provided for by a reserve
    with_machine: BoolArray  # its machine goes before the work would pay

    def __init__(
        self,
        stored: Assets,
        curves: UnitCosts,
        assets: IntArray,
        start: FloatArray,
        new_on: FloatArray,
        renewed: FloatArray,
    ) -> None:
        self.stored = stored
        self.curves = curves
        self.assets = assets
        self.start = start
        self.new_on = new_on
        self.renewed = renewed
        self.end = stored.end[assets]
        self.waits_for_failure = curves.held_costs.given[assets]
        self.priced = curves.costs.given[assets]
        self.earliest, self.limit = (
            np.maximum(np.ceil(stored.seasons.day_after(assets, new_on, age[assets]) - 1e-6), start)
            for age in (curves.min_days, curves.max_days)
        )
        self.latest = np.minimum(self.limit, self.end - 1)
        self.forced = np.zeros(len(assets), dtype=bool)  # it must go on the day ``aim``
        self.opens = start  # a decision keeps it until this day

    def _tie_to_machines(self, spare: Real) -> None:
        """Leave to its machine each unit that would be due less than ``spare`` days before it."""
        lasts = np.isfinite(self.renewed) & (self.limit >= self.renewed)
        self.with_machine = lasts & ~self.by_rule & (self.best + spare >= self.renewed)
        self.latest = np.minimum(self.latest, self.renewed - 1)

    def worked(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Return the steady days that each unit works from its ``start`` to ``day``."""
        return np.asarray(self.stored.seasons.worked(self.assets[at], self.start[at], day))

    def working_day(self, at: IntArray, day: Real, later: bool) -> FloatArray:
        """Return the nearest on one side of ``day``; infinite if the limits on age allow none."""
        earliest = self.earliest[at]
        latest = self.latest[at]
        day = np.maximum(day, earliest) if later else np.minimum(day, latest)
        day = self.stored.working_days.nearest(self.assets[at], self.new_on[at], day, later)
        return np.where((earliest <= day) & (day <= latest), day, np.inf)

    def nearest_allowed(self, wanted: FloatArray) -> FloatArray:
        """Return the working day nearest to ``wanted``, or the nearest day if none is allowed."""
        at = np.flatnonzero(wanted < self.end)
        days = np.full(len(wanted), np.inf)
        day = np.ceil(wanted[at] - 1e-6)
        before = self.working_day(at, day, later=False)
        after = self.working_day(at, day, later=True)
        near = np.where(np.abs(before - day) <= np.abs(after - day), before, after)
        days[at] = np.where(np.isinf(near), np.clip(day, self.earliest[at], self.limit[at]), near)
        return days

    @abstractmethod
    def _cost(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Return the cost of replacing on ``day``, as worth at ``start``."""

    @abstractmethod
    def _kept(self, at: IntArray) -> FloatArray:
        """Return the cost of keeping each unit to the end date, as worth at ``start``."""

    @abstractmethod
    def _by_rule(self, at: IntArray) -> FloatArray:
        """Return the cost of leaving each unit to its rule, as worth at ``start``."""

    @cached_property
    def _advised_cost(self) -> FloatArray:
        """The cost of following the advice, from which costs of delay are counted."""
        cost = np.zeros(len(self.assets))
        at = np.flatnonzero(~self.waits_for_failure & np.isfinite(self.best))
        cost[at] = self._cost(at, self.best[at])
        at = np.flatnonzero(~self.waits_for_failure & np.isinf(self.best) & np.isfinite(self.end))
        cost[at] = self._kept(at)
        at = np.flatnonzero(self.waits_for_failure)
        cost[at] = self._by_rule(at)
        return cost

    def _discounted(self, at: IntArray, cost: FloatArray) -> FloatArray:
        return np.asarray(cost * np.exp(-self.stored.discount[self.assets[at]] * self.start[at]))

    def _of_holding_successors(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Return what a wait until ``day`` costs the units that follow a major failure.

        Only the wait that the plan chooses counts, as an order or a decision ends with its unit.
        """
        allowed_from = np.where(self.by_rule & ~self.forced, self.opens, self.aim)[at]
        whole, unchosen = (
            self.curves.successor_costs(self.assets[at], self.worked(at, until))
            for until in (day, np.minimum(day, allowed_from))
        )
        return np.asarray(whole - unchosen)

    def cost_on(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Return the cost of delay of replacing on ``day``."""
        own = self._cost(at, day) - self._advised_cost[at]
        return self._discounted(at, own + self._of_holding_successors(at, day))

    def cost_if_held(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Return the cost of delay of suspending, until ``day``, a rule that counts failures."""
        own = self.curves.held_costs(self.assets[at], self.worked(at, day))
        return self._discounted(at, own + self._of_holding_successors(at, day))

    def cost_if_kept(self, at: IntArray, years: Years) -> FloatArray:
        """Return the cost of delay of keeping the unit to the end date."""
        own = self._kept(at) - self._advised_cost[at]
        without_money = np.minimum(self.end[at], years.end + 1)
        return self._discounted(at, own + self._of_holding_successors(at, without_money))

    def renewals(self, at: IntArray, since: Real, years: Years) -> FloatArray:
        """Return the expected replacements by year, of units that are new on the day ``since``."""
        # As in the forecast, a rule stops when a new unit would have no time to pay for itself.
        assets = self.assets[at]
        spare = np.where(
            self.stored.later.held_costs.given[assets], self.stored.life[assets] / 2, 0
        )
        edges = np.minimum(
            np.append(0, years.last), (np.minimum(self.end, self.renewed)[at] - spare)[:, None]
        )
        totals = self.stored.renewals
        passed = np.clip((edges - np.reshape(since, (-1, 1))) / YEAR, 0, totals.shape[1] - 1 - 1e-9)
        whole = passed.astype(np.int64)
        rows = assets[:, None]
        low = totals[rows, whole]
        high = totals[rows, whole + 1]
        listed = np.floor(passed * YEAR / self.stored.life[rows])
        so_far = np.where(self.stored.unlisted[rows], low + (passed - whole) * (high - low), listed)
        return np.asarray(np.diff(so_far))


class PresentUnits(Units):
    """The unit that each asset has now."""

    def __init__(self, stored: Assets, years: Years, ties: Ties, window: Window | None) -> None:
        every, today = np.arange(stored.count), np.zeros(stored.count)
        renewed = ties.after(every, today - 1)
        super().__init__(stored, stored.present, every, today, stored.new_on, renewed)
        self.by_rule = self.waits_for_failure
        # The advice allows for the day on which it has a machine go, and for no other.
        self.due = np.where(
            ties.moved & ~self.by_rule & np.isfinite(stored.best), stored.best, stored.due
        )
        dated = np.nan_to_num(self.due, nan=np.inf, posinf=np.inf)
        self.best = self.aim = np.where(self.by_rule, self.nearest_allowed(stored.best), dated)
        self._tie_to_machines(np.where(ties.moved, stored.life / 2, 1))
        self.rule_chances = years.spread(stored.rule_chances)
        self._failure_chances = years.spread(stored.failure_chances)
        if window is not None:
            self._confine(window)

    def _confine(self, window: Window) -> None:
        """Apply orders and decisions. Their own dates outrank shutdowns and ``min_age``."""
        self.opens, closes, arrival, _ = window
        first = np.minimum(np.maximum(self.opens, arrival), closes)
        self.forced = np.isfinite(closes)
        self.earliest = np.minimum(np.maximum(self.earliest, first), closes)
        self.limit = np.maximum(self.limit, first)
        self.latest = np.maximum(
            self.latest, np.minimum(first, np.minimum(self.end, self.renewed) - 1)
        )
        self.latest = np.where(
            self.forced, np.clip(self.latest, self.earliest, closes), self.latest
        )
        wanted = np.clip(self.best, first, closes)
        nearest = np.minimum(self.nearest_allowed(wanted), closes)
        self.aim = np.where(wanted == self.best, self.best, nearest)
        lasts = np.isfinite(self.renewed) & (self.limit >= self.renewed) & ~self.by_rule
        self.with_machine = (
            self.with_machine | (lasts & (self.aim >= self.renewed))
        ) & ~self.forced

    def _cost(self, at: IntArray, day: FloatArray) -> FloatArray:
        return self.curves.costs(at, self.worked(at, day))

    def _kept(self, at: IntArray) -> FloatArray:
        stored = self.stored.kept_cost[at]
        return np.where(np.isnan(stored), self._cost(at, self.end[at]), stored)

    def _by_rule(self, at: IntArray) -> FloatArray:
        return np.zeros(len(at))

    def reserve(self, at: IntArray, first_year: int, years: Years) -> FloatArray:
        """Return expected replacements by year, successors' too, if the rule starts that year."""
        chances = self.rule_chances[at]
        renewed = chances + self._failure_chances[at]
        for by_year in (chances, renewed):
            by_year[:, first_year] += by_year[:, :first_year].sum(axis=1)
            by_year[:, :first_year] = 0.0
        total = chances.copy()
        for year, middle in enumerate((years.first + years.last) / 2):
            some = np.flatnonzero(renewed[:, year])
            total[some] += renewed[some, year, None] * self.renewals(at[some], middle, years)
        before_machine = (self.renewed[at, None] - years.first) / (years.last - years.first + 1)
        return np.asarray(total * (years.first < self.end[at, None]) * before_machine.clip(0, 1))


class Successors(Units):
    """Units that are fitted within the plan. Before an end date, lives are of equal length."""

    def __init__(
        self,
        stored: Assets,
        assets: IntArray,
        fitted: FloatArray,
        ties: Ties,
        exact: BoolArray,
        lead: Real,
    ) -> None:
        """``exact`` marks the units whose due dates are not to be rounded, however far off."""
        super().__init__(stored, stored.later, assets, fitted, fitted, ties.after(assets, fitted))
        self.by_rule = stored.unlisted[assets]
        # Each layer of the network holds the units fitted in one quarter of a year.
        next_layer = (fitted // SHORTEST_LISTED + 1) * SHORTEST_LISTED
        self.earliest = np.maximum(self.earliest, np.maximum(next_layer, lead))
        self.limit = np.maximum(self.limit, lead)
        self.latest = np.minimum(self.limit, self.end - 1)
        life = stored.life[assets]
        at = np.flatnonzero(np.isfinite(self.end) & self.priced)
        life[at] = self._until_end_date(at, fitted[at])[1]
        wanted = stored.seasons.day_after(assets, fitted, life)
        step = np.minimum(stored.life[assets] / _STEPS_IN_A_LIFE, YEAR)
        is_far = (wanted > _EXACT_YEARS * YEAR) & ~exact & (wanted < self.limit)
        wanted = np.where(is_far, np.round(wanted / step) * step, wanted)
        self.best = self.aim = self.nearest_allowed(wanted)
        self.due = np.where(self.waits_for_failure, np.nan, self.best)
        self._tie_to_machines(stored.life[assets] / 2)

    def _until_end_date(self, at: IntArray, day: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the cost of a unit that is new on ``day`` and its successors, and their life."""
        assets = self.assets[at]
        left = np.maximum(self.stored.seasons.worked(assets, day, self.end[at]), 1.0)
        rate = np.maximum(self.stored.discount[assets], 1e-15)
        life = self.stored.life[assets]
        fewest = np.maximum(np.ceil(left / self.curves.max_days[assets] - 1e-9), 1)
        counts = np.maximum([fewest, np.floor(left / life), np.ceil(left / life)], fewest)
        costs = [
            self.curves.costs(assets, span) * np.expm1(-rate * left) / np.expm1(-rate * span)
            for span in left / counts
        ]
        count = np.choose(np.argmin(costs, axis=0), counts)
        unbought = self.stored.price[assets] * np.exp(-rate * left)
        return np.min(costs, axis=0) - unbought, np.where(count > 1, left / count, np.inf)

    def _successors_cost(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Return the cost of the units that follow from ``day`` to the end date, if one is set."""
        cost = np.zeros(len(at))
        ending = np.isfinite(self.end[at])
        if ending.any():
            at = at[ending]
            day = day[ending]
            worth = np.exp(-self.stored.discount[self.assets[at]] * (day - self.start[at]))
            cost[ending] = worth * self._until_end_date(at, day)[0]
        return cost

    def _cost(self, at: IntArray, day: FloatArray) -> FloatArray:
        life_cost = self.curves.costs(self.assets[at], self.worked(at, day))
        return life_cost + self._successors_cost(at, day)

    def _kept(self, at: IntArray) -> FloatArray:
        assets = self.assets[at]
        left = self.worked(at, self.end[at])
        unbought = self.stored.price[assets] * np.exp(-self.stored.discount[assets] * left)
        return np.asarray(self.curves.costs(assets, left) - unbought)

    def _by_rule(self, at: IntArray) -> FloatArray:
        return self._successors_cost(at, self.start[at])
