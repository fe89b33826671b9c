"""The cost engine for alpha-series, geometric and Kijima processes, on simulated lives.

A plain failure count is priced by ``CountSums``, or by ``CountTable`` when the timing of costs
matters. Every other rule is applied to the simulated lives. Major failures are not drawn: the
chance ``s^n`` of surviving ``n`` failures weighs each stretch of a life instead.

The depth is the number of failures for which each life is simulated. It grows as rules need it.

Where failures can pile up without end in a finite time, every age rule strictly has an infinite
cost. The ages before which no simulated life runs away are priced all the same.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reprep.models.process import GapProcess
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.policies.exact.count_sums import CountSums
from reprep.policies.exact.count_table import CountTable
from reprep.policies.exact.engine import Cycle, Engine
from reprep.policies.exact.lives import GROUPS, SHALLOWEST, Effort, Lives
from reprep.policies.exact.stretches import starts_of, stretches
from reprep.policies.rules import NEVER, Limits, Rule
from reprep.policies.search import beats, smoothed_minimum
from reprep.policies.terms import Costs

_SMOOTHING = 0.3  # of the cost curve, in log age
_DISCOUNTED_AWAY = 20.0  # the delta·age beyond which no cost counts
_CLEAR_GAIN = 2  # standard errors: a smaller gain over never replacing may be noise


def _plain_count(rule: Rule) -> int | None:
    """Return K if the rule is to replace at the K-th failure with no limit on age, else None."""
    return rule.counts[1] if isinstance(rule, Limits) and rule.ages == (math.inf, 0.0) else None


class SimulatedEngine(Engine):
    """Prices rules by Monte Carlo, on one fixed set of lives for each depth."""

    process: GapProcess

    def __init__(
        self, process: GapProcess, costs: Costs, seed: int, effort: Effort, working_time: bool
    ) -> None:
        super().__init__(costs)
        self.process = process
        self.most_count = effort.most_count
        self._lives = Lives(process, seed, effort)
        self._depth: int = SHALLOWEST
        self._sums: CountSums = CountSums(self._lives, costs, working_time)
        self._table: CountTable | None = None
        if not costs.failures_only:
            # The table follows the lives until they are well past the best count.
            self._depth = self._sums.depth
            self._table = self._table_at(self._depth)
            while (self._table.best_count or 0) > 0.75 * self._depth and self._deepen():
                self._table = self._table_at(self._depth)

    def _table_at(self, depth: int) -> CountTable:
        return self.cached(("table", depth), lambda: CountTable(self._sums, depth))

    def _table_for(self, count: float) -> CountTable:
        """Return the table that prices this count, or never replacing for an infinite one.

        Where late working times have no formula, they are extrapolated with a bias that falls as
        ``1/depth``. So the lives are followed until little of the cost rests on them.
        """
        table = self._table
        assert table is not None
        if self._sums.exact or count <= table.depth:
            return table
        depth = table.depth
        while table.share_after(depth) > 0.02:
            deeper = self._lives.deeper(depth)
            if not deeper:
                break
            depth = deeper
        return self._table_at(depth)

    def _table_error(self, count: int | None) -> float | None:
        """Return the standard error, with the bias that the change from the first table implies."""
        table = self._table_for(count or math.inf)
        first = self._table_at(self._sums.depth)
        error = table.error(count)
        if error is None or self._sums.exact or table is first or 0 < (count or 0) <= table.depth:
            return error
        deep, shallow = (
            float(self.rate(each.cycles(count))) if count else each.never_rate
            for each in (table, first)
        )
        bias = (deep - shallow) * first.depth / (table.depth - first.depth)
        bias *= table.share_after(table.depth)
        return math.hypot(error, bias) if math.isfinite(bias) else error

    @property
    def _ages(self) -> FloatArray:
        return self._lives.ages(self._depth)

    @property
    def _all_die(self) -> bool:
        """Whether major failures or discounting leave nothing to count beyond the depth."""
        if self._table and self.costs.discount * self._ages[-1].min() > _DISCOUNTED_AWAY:
            return math.isfinite(self._table.never_rate) or self._lives.all_die_by(self._depth)
        return self._lives.all_die_by(self._depth)

    def _deepen(self) -> bool:
        """Follow the lives through more failures, and tell whether that was possible."""
        deeper = self._lives.deeper(self._depth)
        self._depth = deeper or self._depth
        return deeper is not None

    def _simulated_until(self) -> float:
        """Return the age up to which every life is simulated."""
        return math.inf if self._all_die else float(self._ages[-1].min())

    def _deepen_to(self, age: float) -> None:
        """Deepen until every life is simulated to ``age``, as far as the effort allows."""
        while self._simulated_until() < age and self._deepen():
            pass

    @cached_property
    def never_rate(self) -> float:
        return self._table_for(math.inf).never_rate if self._table else self._sums.never_rate()

    def count_hint(self) -> float | None:
        if self._table and self._table.best_count:
            return self._table.best_count
        return 1.0 if self._sums.wears_out else None

    @property
    def pays_to_replace_later(self) -> bool:
        return self._table is not None and (self._table.best_count or 0) > self._depth / 2

    def gains(self, rule: Rule, rate: float, waiting: float) -> bool:
        gains = super().gains(rule, rate, waiting)
        if not gains or not self._table or waiting != self.never_rate:
            return gains
        if math.isinf(waiting) or _plain_count(rule):
            return math.isinf(waiting) or self._table.best_count is not None
        # On the same lives, the two differ only after the replacement, and so does their noise.
        life = self.under(rule)
        noise = (self.numerical_error(rule) or 0.0) * (1 - self.costs.discount * life.length)
        return self._table_at(self._depth).beats_never(float(self.rate(life) + _CLEAR_GAIN * noise))

    def by_count(self, counts: IntArray, youngest: float, oldest: float) -> Cycle:
        if youngest == 0 and math.isinf(oldest):
            if self._table:
                return self._table_for(int(counts.min())).cycles(counts)
            return Cycle(*(part[counts - 1] for part in self._sums.cycles(int(counts.max()))))
        self._deepen_to(youngest)
        while self._depth < counts.max() and self._simulated_until() < oldest and self._deepen():
            pass
        # A life is all that comes before ``youngest``, and then its first stretches to ``oldest``.
        early, late = (
            np.mean(stretches(self._sums, self._ages, age), axis=-1) for age in (youngest, oldest)
        )
        at = np.minimum(counts, self._depth) - 1
        running, length = np.cumsum(late - early, axis=1)[:, at] + early.sum(axis=1, keepdims=True)
        known = self._simulated_until()
        unknown = (known < youngest) | ((counts > self._depth) & (known < oldest))
        return Cycle(np.where(unknown, np.inf, running), length)

    def _each_life(self, rule: Rule) -> Cycle:
        return self.cached(("lives", rule, self._depth), lambda: self._apply(rule))

    def _apply(self, rule: Rule) -> Cycle:
        """Return the cycle of each simulated life under ``rule``."""
        # Deadlines never move later, so a unit that has gone stays gone in every later state.
        while True:
            deadlines = rule.deadline(np.arange(self._depth)[:, None], starts_of(self._ages))
            unfinished = np.any(self._ages[-1] < deadlines[-1]) and not self._all_die
            if not unfinished or not self._deepen():
                break
        running, length = stretches(self._sums, self._ages, deadlines)
        return Cycle(running.sum(axis=0) + (np.inf if unfinished else 0.0), length.sum(axis=0))

    def under(self, rule: Rule) -> Cycle:
        count = _plain_count(rule)
        if count:
            return Cycle(*(part[0] for part in self.by_count(np.array([count]), 0.0, math.inf)))
        return Cycle(*(part.mean() for part in self._each_life(rule)))

    def numerical_error(self, rule: Rule) -> float | None:
        """Return the error by batch means. It ignores stratification, so it errs high."""
        return self.cached(("error", rule), lambda: self._error(rule))

    def _error(self, rule: Rule) -> float | None:
        count = _plain_count(rule)
        if count or rule == NEVER:
            if self._table:
                return self._table_error(count)
            if self._sums.exact:
                return None
            depth = self._sums.depth
            ends = self._lives.ages(depth)[min(count or depth, depth) - 1]
            rates = self.rule_rate(rule) * ends.mean() / ends.reshape(GROUPS, -1).mean(axis=-1)
        else:
            groups = (part.reshape(GROUPS, -1).mean(axis=-1) for part in self._each_life(rule))
            rates = self.rate(Cycle(*groups))
        error = float(rates.std(ddof=1)) / math.sqrt(GROUPS)
        return error if math.isfinite(error) else None

    def by_age(self, ages: FloatArray) -> Cycle:
        self._deepen_to(float(ages[len(ages) // 2]))
        return self._by_age(ages)

    def _by_age(self, ages: FloatArray) -> Cycle:
        """Return ``by_age`` at the present depth, from running sums over the failures."""
        sums = self._sums
        costs = self.costs
        known = self._simulated_until()
        depth, lives = self._ages.shape
        # Each failure is filed under the first age that it comes before.
        counted = self._ages < min(known, ages[-1]) * (1 + 1e-12)
        failure_age = self._ages[counted]
        slot = ages.searchsorted(failure_age, "right")
        number = np.repeat(np.arange(depth), counted.sum(axis=1))

        def before(by_number: FloatArray, each: Real = 1.0) -> Real:
            """The sum, a life, over the failures before each age."""
            if not by_number.any():
                return 0.0
            return np.bincount(slot, by_number[number] * each, len(ages) + 1).cumsum()[:-1] / lives

        alive, repair = sums.weights(depth + 1)
        ending = alive[:-1] - alive[1:]
        if self._all_die:  # the sliver of lives that outlast the simulation ends there
            ending[-1] = alive[-2]
        factor = costs.discount_factor(failure_age)
        gone = before(ending)

        def accrued(total: Callable[[Real], Real]) -> Real:
            """What accrues with age by ``total``, less the part after a life has ended."""
            if not np.any(ending):
                return total(ages)
            return total(ages) - (total(ages) * gone - before(ending, total(failure_age)))

        repairs = before(repair[1:], factor)
        length = accrued(costs.discounted_time) + repairs
        prices = sums.prices(np.arange(1.0, depth + 1))
        running = before(alive[:-1] * prices, factor) + sums.standstill * repairs
        if costs.varies_with_age:
            running = running + accrued(costs.holding_cost)
        if costs.resale:
            # A major failure forfeits the resale value, and a repair forgoes the interest on it.
            lost = alive[:-1] * (1 - sums.survival) + costs.discount * repair[1:]
            running = running + before(lost, factor * costs.resale(failure_age))
        return Cycle(np.where(ages > known, np.inf, running), length)

    def _best_age(self, youngest: float, oldest: float) -> tuple[float, float, bool]:
        never = self.never_rate if math.isinf(oldest) else math.inf
        corners = self.costs.corners
        self._deepen_to(youngest)
        while True:
            known = min(self._simulated_until(), float(self._ages.max()))
            top = max(min(known, oldest), youngest)
            bottom = max(youngest, min(float(self._ages[0].min()), top) / 30, top * 1e-12)
            grid = np.geomspace(bottom, top, max(math.ceil(math.log(top / bottom) / 0.025), 1) + 1)
            grid = np.union1d(grid, corners[(corners > bottom) & (corners < top)])
            rates = self.rate(self._by_age(grid))
            # Noise can put the lowest point of a curve that still falls a little short of its end.
            falling = top < oldest and not self._all_die and grid[rates.argmin()] > 0.8 * top
            if self._table and self._table.best_count and not self._all_die:
                # A dip at a later age shows in the counts, which reach further.
                falling |= top < min(oldest, self._table.age_at(self._table.best_count))
            # A cost that will only go on falling toward its limit needs no following.
            settled = rates.min() > never and self.process.uptime_decay <= 0
            if self._table:
                settled = math.isfinite(never) and self._table.best_count is None
            settled = settled and self.process.memory <= self._depth
            if not falling or settled or not self._deepen():
                break
        age = float(grid[rates.argmin()])
        if 0 < rates.argmin() < len(grid) - 1 and age not in corners:
            # A curve is smooth only between the corners of the cost curves.
            smooth = np.searchsorted(corners, grid) == np.searchsorted(corners, age)
            if np.count_nonzero(smooth) > 2:
                age = float(smoothed_minimum(grid[smooth], rates[smooth], _SMOOTHING))
        rule = Limits.at_age(age)
        rate = float(self.rate(self._by_age(np.array([age])))[0])
        if self._table:
            return age, rate, falling
        if beats(rate, never) and never < math.inf and rate + 2 * (self._error(rule) or 0) > never:
            rate = never  # a gain within the noise is no gain
        return age, rate, falling
