"""When some units are due, when they may go, and what each date would cost."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from reprep.advice.assets.delay_costs import SHORTEST_LISTED
from reprep.budget.stored import Assets, UnitCosts
from reprep.budget.years import Years
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.plant.constants import YEAR


class Placements(ABC):
    """A unit for each of ``assets``, whose costs count from the day ``start``.

    Methods take ``at``, positions among these units, with a day for each.
    """

    due: FloatArray  # NaN for one without a date
    best: FloatArray  # the day on which it is cheapest to replace, whatever its failures
    by_rule: BoolArray  # it may be left to its rule, and is then provided for by a reserve

    def __init__(
        self,
        stored: Assets,
        units: UnitCosts,
        assets: IntArray,
        start: FloatArray,
        new_on: FloatArray,
    ) -> None:
        self.stored, self.units, self.assets = stored, units, assets
        self.start, self.new_on, self.end = start, new_on, stored.end[assets]
        self.waits, self.priced = units.held_costs.given[assets], units.costs.given[assets]
        self.earliest = np.maximum(np.ceil(new_on + units.min_days[assets] - 1e-6), start)
        self.limit = np.maximum(np.ceil(new_on + units.max_days[assets] - 1e-6), start)
        self.latest = np.minimum(self.limit, self.end - 1)

    def working_day(self, at: IntArray, day: Real, later: bool) -> FloatArray:
        """The nearest on one side of ``day``; infinite if its limits on age allow none."""
        earliest, latest = self.earliest[at], self.latest[at]
        day = np.maximum(day, earliest) if later else np.minimum(day, latest)
        day = self.stored.working_days.nearest(self.assets[at], self.new_on[at], day, later)
        return np.where((earliest <= day) & (day <= latest), day, np.inf)

    def settled(self, wanted: FloatArray) -> FloatArray:
        """The working day nearest to ``wanted``, or where none is allowed, the nearest day."""
        at = np.flatnonzero(wanted < self.end)
        days, day = np.full(len(wanted), np.inf), np.ceil(wanted[at] - 1e-6)
        before, after = (self.working_day(at, day, later) for later in (False, True))
        near = np.where(np.abs(before - day) <= np.abs(after - day), before, after)
        days[at] = np.where(np.isinf(near), np.clip(day, self.earliest[at], self.limit[at]), near)
        return days

    @abstractmethod
    def _cost(self, at: IntArray, day: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _kept(self, at: IntArray) -> FloatArray: ...

    @abstractmethod
    def _by_rule(self, at: IntArray) -> FloatArray: ...

    @cached_property
    def _advised(self) -> FloatArray:
        cost = np.zeros(len(self.assets))
        at = np.flatnonzero(~self.waits & np.isfinite(self.best))
        cost[at] = self._cost(at, self.best[at])
        at = np.flatnonzero(~self.waits & np.isinf(self.best) & np.isfinite(self.end))
        cost[at] = self._kept(at)
        at = np.flatnonzero(self.waits)
        cost[at] = self._by_rule(at)
        return cost

    def _today(self, at: IntArray, cost: FloatArray) -> FloatArray:
        return np.asarray(cost * np.exp(-self.stored.discount[self.assets[at]] * self.start[at]))

    def dated(self, at: IntArray, day: FloatArray) -> FloatArray:
        """The present value of replacing on ``day``, beyond that of the advice."""
        return self._today(at, self._cost(at, day) - self._advised[at])

    def held(self, at: IntArray, day: FloatArray) -> FloatArray:
        """Likewise for following a rule that counts failures, but not before ``day``."""
        return self._today(at, self.units.held_costs(self.assets[at], day - self.start[at]))

    def kept(self, at: IntArray) -> FloatArray:
        """Likewise for keeping the unit to the end date."""
        return self._today(at, self._kept(at) - self._advised[at])

    def renewals(self, at: IntArray, since: Real, years: Years) -> FloatArray:
        """The expected replacements in each year, of units that are new on the day ``since``."""
        # As in the forecast, a rule stops when a new unit would have no time to pay for itself.
        assets = self.assets[at]
        spare = np.where(
            self.stored.later.held_costs.given[assets], self.stored.life[assets] / 2, 0
        )
        edges = np.minimum(np.append(0, years.last), (self.end[at] - spare)[:, None])
        totals = self.stored.renewals
        passed = np.clip((edges - np.reshape(since, (-1, 1))) / YEAR, 0, totals.shape[1] - 1 - 1e-9)
        whole, rows = passed.astype(np.int64), assets[:, None]
        low, high = totals[rows, whole], totals[rows, whole + 1]
        listed = np.floor(passed * YEAR / self.stored.life[rows])
        so_far = np.where(self.stored.unlisted[rows], low + (passed - whole) * (high - low), listed)
        return np.asarray(np.diff(so_far))


class Present(Placements):
    """The unit that each asset has now."""

    def __init__(self, stored: Assets) -> None:
        every = np.arange(stored.count)
        super().__init__(stored, stored.present, every, np.zeros(stored.count), stored.new_on)
        self.due, self.by_rule = stored.due, self.waits
        self.best = np.where(self.waits, self.settled(stored.best), stored.due)

    def _cost(self, at: IntArray, day: FloatArray) -> FloatArray:
        return self.units.costs(at, day)

    def _kept(self, at: IntArray) -> FloatArray:
        stored = self.stored.kept_cost[at]
        return np.where(np.isnan(stored), self._cost(at, self.end[at]), stored)

    def _by_rule(self, at: IntArray) -> FloatArray:
        return np.zeros(len(at))

    def reserve(self, at: IntArray, first_year: int, years: Years) -> FloatArray:
        """Expected replacements by year, successors' too, under its rule from ``first_year`` on."""
        chances = self.stored.rule_chances[at, : len(years)]
        chances[:, first_year] += chances[:, :first_year].sum(axis=1)
        chances[:, :first_year] = 0.0
        renewed, total = chances + self.stored.failure_chances[at, : len(years)], chances.copy()
        for year, middle in enumerate((years.first + years.last) / 2):
            some = np.flatnonzero(renewed[:, year])
            total[some] += renewed[some, year, None] * self.renewals(at[some], middle, years)
        return np.asarray(total * (years.first < self.end[at, None]))


class Successors(Placements):
    """Units that are fitted within the plan. Before an end date, lives are of equal length."""

    def __init__(self, stored: Assets, assets: IntArray, fitted: FloatArray) -> None:
        super().__init__(stored, stored.later, assets, fitted, fitted)
        self.by_rule = stored.unlisted[assets]
        # Each layer of the network holds the units fitted in one quarter of a year.
        next_layer = (fitted // SHORTEST_LISTED + 1) * SHORTEST_LISTED
        self.earliest = np.maximum(self.earliest, next_layer)
        life, at = stored.life[assets], np.flatnonzero(np.isfinite(self.end) & self.priced)
        life[at] = self._closing(at, self.end[at] - fitted[at])[1]
        self.best = self.settled(fitted + life)
        self.due = np.where(self.waits, np.nan, self.best)

    def _closing(self, at: IntArray, left: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The cost of a new unit and its successors for the days ``left``, and their life."""
        assets, left = self.assets[at], np.maximum(left, 1.0)
        rate, life = np.maximum(self.stored.discount[assets], 1e-15), self.stored.life[assets]
        fewest = np.maximum(np.ceil(left / self.units.max_days[assets] - 1e-9), 1)
        counts = np.maximum([fewest, np.floor(left / life), np.ceil(left / life)], fewest)
        costs = [
            self.units.costs(assets, span) * np.expm1(-rate * left) / np.expm1(-rate * span)
            for span in left / counts
        ]
        count = np.choose(np.argmin(costs, axis=0), counts)
        unbought = self.stored.price[assets] * np.exp(-rate * left)
        return np.min(costs, axis=0) - unbought, np.where(count > 1, left / count, np.inf)

    def _after(self, at: IntArray, day: FloatArray) -> FloatArray:
        cost, ending = np.zeros(len(at)), np.isfinite(self.end[at])
        if ending.any():
            at, day = at[ending], day[ending]
            worth = np.exp(-self.stored.discount[self.assets[at]] * (day - self.start[at]))
            cost[ending] = worth * self._closing(at, self.end[at] - day)[0]
        return cost

    def _cost(self, at: IntArray, day: FloatArray) -> FloatArray:
        return self.units.costs(self.assets[at], day - self.start[at]) + self._after(at, day)

    def _kept(self, at: IntArray) -> FloatArray:
        assets, left = self.assets[at], self.end[at] - self.start[at]
        unbought = self.stored.price[assets] * np.exp(-self.stored.discount[assets] * left)
        return np.asarray(self.units.costs(assets, left) - unbought)

    def _by_rule(self, at: IntArray) -> FloatArray:
        return self._after(at, self.start[at])
