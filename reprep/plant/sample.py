"""One class as the likelihoods read it: observation windows, and the failures in them.

An asset has lives, a life has windows, and a window has spells. Each level's arrays lie end to end
in the order of asset, life and age.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import gammaln

from reprep.plant.ages import Ages
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from, owners
from reprep.plant.events import Severity
from reprep.plant.histories import Histories
from reprep.plant.intervals import NARROWEST, NO_INTERVALS, Intervals
from reprep.plant.readings import Stretches
from reprep.plant.spells import Spells
from reprep.plant.use import Use

# Of the mean time between failures. In intervals no wider, an imputed age does for the true one.
_FINE = 0.1


@dataclass(frozen=True, eq=False)
class Sample:
    """A *window* is a stretch of one life that was observed without a break.

    Most lives are one window. One that opens above age 0 is left truncated, and one that no major
    failure closes is right censored. Windows are in the order of asset, life and age.
    """

    entry: FloatArray
    exit: FloatArray
    entry_clock: FloatArray
    exit_clock: FloatArray
    life: IntArray
    asset: IntArray
    window_failures: IntArray  # offsets into the failure arrays
    age: FloatArray
    severity: IntArray
    repair_time: FloatArray
    clock: FloatArray
    overhaul_life: IntArray
    overhaul_age: FloatArray  # in the order of life and age; observed or not
    # What each failure counts for in a likelihood, where the calendar made some periods worse.
    weight: FloatArray | None = field(default=None, kw_only=True)
    interval: FloatArray | None = field(default=None, kw_only=True)  # None if all are exact
    totals: bool = field(default=False, kw_only=True)  # as in ``Histories``
    use: Use | None = field(default=None, kw_only=True)  # None if it is steady
    # Where readings of condition matter: the state of each stretch of time, and at each failure.
    stretches: Stretches | None = field(default=None, kw_only=True)
    state: IntArray | None = field(default=None, kw_only=True)
    is_cut: bool = field(default=False, kw_only=True)  # see ``cut_at_overhauls``

    def only(self, failures: BoolArray) -> "Sample":
        """Return the same windows, with these failures alone."""
        if failures.all():
            return self
        sizes = np.bincount(self.failure_window[failures], minlength=len(self.entry))
        return replace(
            self,
            window_failures=offsets_from(sizes),
            age=self.age[failures],
            severity=self.severity[failures],
            repair_time=self.repair_time[failures],
            clock=self.clock[failures],
            weight=None if self.weight is None else self.weight[failures],
            interval=None if self.interval is None else self.interval[failures],
            state=None if self.state is None else self.state[failures],
        )

    def ages_at(self, clocks: FloatArray) -> FloatArray:
        """Return each window's age at these clocks, held within it: (windows, clocks).

        Time under repair is spread evenly over a window.
        """
        first, last = self.entry_clock[:, None], self.exit_clock[:, None]
        if self.use is not None:
            first, last, clocks = (
                self.use.at(self.asset[:, None], clock) for clock in (first, last, clocks)
            )
        share = np.clip((clocks - first) / np.maximum(last - first, 1e-300), 0.0, 1.0)
        return np.asarray(self.entry[:, None] + share * (self.exit - self.entry)[:, None])

    @cached_property
    def ages(self) -> Ages:
        """The failures' ages, known or imputed, with their weights."""
        return Ages(self.age, np.ones(len(self.age)) if self.weight is None else self.weight)

    @cached_property
    def of_severity(self) -> dict[Severity, "Sample"]:
        """The same windows, with the failures of each severity alone."""
        return {severity: self.only(self.severity == severity) for severity in Severity}

    @cached_property
    def in_interval(self) -> BoolArray:
        """Whether each failure is known only to an interval."""
        if self.interval is None:
            return np.zeros(len(self.age), dtype=bool)
        return np.asarray(np.diff(self.interval).sum(axis=(1, 2)) > NARROWEST * self.age)

    @cached_property
    def exact_ages(self) -> Ages:
        """The ages of the other failures."""
        return Ages(self.age[~self.in_interval], self.ages.weight[~self.in_interval])

    @cached_property
    def intervals(self) -> Intervals:
        """The failures ``in_interval``, counted."""
        return NO_INTERVALS if self.interval is None else self._counted(self.in_interval)

    def _counted(self, chosen: BoolArray) -> Intervals:
        assert self.interval is not None
        pieces = self.interval[chosen]
        keys = np.column_stack(
            [self.failure_window[chosen], self.severity[chosen], pieces.reshape(-1, 4)]
        )
        order = np.lexsort(keys.T[::-1])
        heads = np.flatnonzero(np.diff(keys[order], axis=0, prepend=-1).any(axis=1))
        first = np.flatnonzero(chosen)[order[heads]]
        own, major = self.failure_window[first], self.severity[first] == Severity.MAJOR
        start, stop = np.moveaxis(pieces[order[heads]], -1, 0)
        # A sample of the past ends within some intervals.
        stop[:, 0] = np.where(major, stop[:, 0], np.minimum(stop[:, 0], self.exit[own]))
        after = np.minimum(own + 1, len(self.exit) - 1)
        runs_on = np.isclose(stop[:, 0], self.exit[own]) & np.isclose(
            start[:, 1], self.entry[after]
        )
        other = np.where(runs_on, after, own - 1)
        return Intervals(
            np.column_stack([own, np.where(self.asset[other] == self.asset[own], other, own)]),
            start,
            stop,
            np.diff(heads, append=len(order)),
            np.add.reduceat(self.ages.weight[chosen][order], heads),
            major,
        )

    @cached_property
    def log_interval_constant(self) -> float:
        """What turns a log density of the failures' times into the log probability of the counts.

        Totals keep their density, as no interval was stated.
        """
        if self.interval is None or self.totals:
            return 0.0
        stated = np.diff(self.interval).sum(axis=(1, 2)) > 0
        counts = self.intervals if np.all(stated == self.in_interval) else self._counted(stated)
        return float(counts.events @ np.log(counts.width) - gammaln(counts.events + 1).sum())

    @cached_property
    def coarse(self) -> bool:
        """Whether the intervals are too wide to show the times between failures."""
        return self._too_wide(self.intervals.events)

    @cached_property
    def coarse_at_renewals(self) -> bool:
        """Whether they are too wide to show when units failed for good, or whose a failure was."""
        intervals = self.intervals
        lives = self.life[intervals.window]
        shared = intervals.events * (lives[:, 0] != lives[:, 1])
        return (self.coarse and bool(intervals.major.any())) or self._too_wide(shared)

    def _too_wide(self, events: IntArray) -> bool:
        return bool(self.intervals.width @ events > _FINE * self.exposure)

    @cached_property
    def whole_windows(self) -> bool:
        """Whether every failure is known only to lie somewhere in its window."""
        if not (self.age.size and self.in_interval.all()):
            return False
        lengths = (self.exit - self.entry)[self.intervals.window[:, 0]]
        return bool(np.all(self.intervals.width >= lengths * (1 - NARROWEST)))

    @cached_property
    def shows_age(self) -> bool:
        """Whether the rates at different ages can be told apart. One shared interval cannot."""
        if not self.whole_windows:
            return True
        worked = self.exit > self.entry
        spread = np.ptp(self.entry[worked]) + np.ptp(self.exit[worked])
        return bool(spread > NARROWEST * self.span)

    @cached_property
    def known_alive(self) -> "Sample":
        """The windows, without the intervals in which major failures ended them."""
        intervals = self.intervals
        exits = self.exit.copy()
        exits[intervals.window[intervals.major, 0]] = intervals.start[intervals.major, 0]
        return replace(self, exit=np.maximum(exits, self.entry))

    @cached_property
    def weight_by_life(self) -> Real:
        """The weighted number of failures in each life: whole numbers if there are no weights."""
        if self.weight is None:
            return self.failures_by_life
        return np.bincount(self.life[self.failure_window], self.weight, self.life[-1] + 1)

    @cached_property
    def weight_by_asset(self) -> Real:
        """The weighted number of failures of each asset."""
        return np.add.reduceat(self.weight_by_life, self.asset_lives[:-1])

    @cached_property
    def weight_by_spell(self) -> FloatArray:
        """The weight of the failure that ends each spell, or 0."""
        weights = np.zeros(len(self.spells.failed))
        weights[self.spells.failed] = self.ages.weight
        return weights

    @cached_property
    def life_windows(self) -> IntArray:
        """Offsets into the window arrays."""
        return offsets_from(np.bincount(self.life))

    @cached_property
    def life_asset(self) -> IntArray:
        """The asset of each life."""
        return self.asset[self.life_windows[:-1]]

    @cached_property
    def asset_lives(self) -> IntArray:
        """Offsets into the lives."""
        return offsets_from(np.bincount(self.life_asset))

    @property
    def terms(self) -> int:
        """About the number of terms in a likelihood: one for each failure and each window."""
        return len(self.age) + len(self.exit)

    @property
    def has_replacements(self) -> bool:
        """Whether some asset has had more than one unit."""
        return bool(self.life[-1] > self.asset[-1])

    @cached_property
    def failures_by_window(self) -> IntArray:
        """The number of failures in each window."""
        return np.diff(self.window_failures)

    @cached_property
    def failures_by_life(self) -> IntArray:
        """The number of failures in each life."""
        return np.diff(self.window_failures[self.life_windows])

    @cached_property
    def failures_by_asset(self) -> IntArray:
        """The number of failures of each asset."""
        return np.add.reduceat(self.failures_by_life, self.asset_lives[:-1])

    @cached_property
    def failure_window(self) -> IntArray:
        """The window of each failure."""
        return owners(self.window_failures)

    @cached_property
    def earlier(self) -> IntArray:
        """For each failure, how many were seen before it in its life."""
        first = self.window_failures[self.life_windows]
        return np.arange(len(self.age)) - first[self.life[self.failure_window]]

    @cached_property
    def by_severity(self) -> IntArray:
        """The number of failures of each severity."""
        return np.bincount(self.severity, minlength=len(Severity))

    @cached_property
    def late(self) -> BoolArray:
        """Whether each window is left truncated: its unit had worked unobserved before."""
        return self.entry > 0

    @cached_property
    def any_late(self) -> bool:
        """Whether any window is left truncated."""
        return bool(self.late.any())

    @cached_property
    def distinct_ends(self) -> tuple[FloatArray, IntArray, IntArray]:
        """The distinct ages at which windows open or close, and each entry and exit among them."""
        ages, which = np.unique(np.append(self.entry, self.exit), return_inverse=True)
        return ages, which[: len(self.entry)], which[len(self.entry) :]

    @cached_property
    def exposure(self) -> float:
        """The working time that was observed, in all windows together."""
        return float(np.sum(self.exit - self.entry))

    @cached_property
    def span(self) -> float:
        """A typical age: the windows' last ages, weighted by their lengths."""
        return float(np.sum(self.exit * (self.exit - self.entry)) / self.exposure)

    @cached_property
    def mean_repair(self) -> float:
        """The mean time under repair, or 0 where the log gives none."""
        known = self.repair_time[(self.severity != Severity.MAJOR) & ~np.isnan(self.repair_time)]
        return float(known.mean()) if known.size else 0.0

    @cached_property
    def spells(self) -> Spells:
        """The windows, cut at each failure, and at each observed overhaul if it ``is_cut``."""
        major = np.zeros(len(self.entry), dtype=np.int64)
        major[self.failure_window[self.severity == Severity.MAJOR]] = 1
        offsets = offsets_from(self.failures_by_window + 1 - major)
        window = owners(offsets)
        shift = (offsets - self.window_failures)[self.failure_window]
        failures = np.arange(len(self.age)) + shift
        end = self.exit[window]
        end[failures] = self.age
        failed = np.zeros(len(window), dtype=bool)
        failed[failures] = True
        count = np.arange(len(window)) - offsets[window]
        start = np.append(0.0, end[:-1])
        start[offsets[:-1]] = self.entry
        overhauled = np.zeros_like(failed)
        spells = Spells(window, start, end - start, count, failed, offsets[:-1], overhauled)
        if not self.is_cut:
            return spells
        seen = self.overhaul_window >= 0
        return spells.cut_at(self.overhaul_window[seen], self.overhaul_age[seen])

    @cached_property
    def cut_at_overhauls(self) -> "Sample":
        """This sample, with spells that end at overhauls too."""
        return replace(self, is_cut=True) if self.overhaul_age.size and not self.is_cut else self

    @cached_property
    def overhaul_window(self) -> IntArray:
        """The window in which each overhaul was seen, or -1."""
        overhauls = self.overhaul_life + 1j * self.overhaul_age  # see ``sample_of``
        window = np.searchsorted(self.life + 1j * self.entry, overhauls) - 1
        inside = (self.life[window] == self.overhaul_life) & (window >= 0)
        return np.where(inside & (self.overhaul_age <= self.exit[window]), window, -1)

    @cached_property
    def shows_overhauls(self) -> bool:
        """Whether some unit was seen to work after one."""
        last = self.exit[self.life_windows[self.overhaul_life + 1] - 1]
        return bool(np.any(self.overhaul_age < last))

    @cached_property
    def last_overhaul(self) -> FloatArray:
        """The age at each life's last overhaul, or 0."""
        ages = np.zeros(self.life[-1] + 1)
        ages[self.overhaul_life] = self.overhaul_age
        return ages

    @cached_property
    def working_times(self) -> FloatArray:
        """The length of each spell, under the one rule for ties.

        Two failures at one reading were less than a tick of the clock apart, so the time between
        them counts as half the shortest that the class shows. Ages are never moved.
        """
        length = self.spells.length
        failed = self.spells.failed
        tied = failed & (length <= 1e-12 * self.spells.start)
        clear = length[failed & ~tied]
        return np.where(tied, (clear.min() if clear.size else self.span) / 2, length)


@lru_cache(maxsize=4)  # so that what a sample has worked out serves all who ask for it next
def sample_of(histories: Histories) -> Sample:
    """Return the lives of ``histories``, cut into windows at their unobserved periods."""
    h = histories
    gap_life = owners(h.life_gaps)
    failure_life = owners(h.life_failures)
    life = owners(h.life_gaps + np.arange(len(h.life_gaps)))
    # Complex numbers sort by their real part and then their imaginary one: by life, then age.
    gaps_before = np.searchsorted(gap_life + 1j * h.gap_start, failure_life + 1j * h.age)
    return Sample(
        entry=np.insert(h.entry, gap_life + 1, h.gap_end),
        exit=np.insert(h.exit, gap_life, h.gap_start),
        entry_clock=np.insert(h.entry_clock, gap_life + 1, h.gap_end_clock),
        exit_clock=np.insert(h.exit_clock, gap_life, h.gap_start_clock),
        life=life,
        asset=owners(h.asset_lives)[life],
        window_failures=offsets_from(np.bincount(failure_life + gaps_before, minlength=len(life))),
        age=h.age,
        severity=h.severity,
        repair_time=h.repair_time,
        clock=h.clock,
        overhaul_life=owners(h.life_overhauls),
        overhaul_age=h.overhaul_age,
        interval=h.interval if h.interval.any() else None,
        totals=bool(h.totals.any()),
        use=h.use if h.use.clock.size else None,
    )
