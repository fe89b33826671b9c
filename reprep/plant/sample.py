"""One class as the likelihoods read it: observation windows, and the failures in them.

An asset has lives, a life has windows, and a window has spells. Each level's arrays lie end to end
in the order of asset, life and age.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reprep.plant.ages import Ages
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from, owners
from reprep.plant.events import Severity
from reprep.plant.histories import Histories

_LAST_SHARE = 0.01  # of a window: a dated one runs on to midnight after its last row


@dataclass(frozen=True, eq=False)
class Spells:
    """Stretches of work, each from a window's start or a repair to a failure or its end."""

    window: IntArray
    start: FloatArray  # age
    length: FloatArray
    count: IntArray  # failures seen earlier in the window
    failed: BoolArray  # a failure ends it
    first: IntArray  # for each window, its first spell
    overhauled: BoolArray  # an overhaul ends it, in a sample that is cut at them

    @cached_property
    def offsets(self) -> IntArray:
        """Where each window's spells begin and end."""
        return np.append(self.first, len(self.window))

    @cached_property
    def previous(self) -> IntArray:
        """The position of the spell before each one. That of the very first is the last."""
        return np.roll(np.arange(len(self.window)), 1)

    @cached_property
    def continued(self) -> BoolArray:
        """Whether another spell follows in the same window."""
        return np.asarray(np.diff(self.window, append=-1) == 0)

    def cut_at(self, window: IntArray, age: FloatArray) -> "Spells":
        """Return the spells, cut at the overhauls that came in these windows at these ages."""
        cut = np.searchsorted(self.window + 1j * self.start, window + 1j * age, "right") - 1
        spell = np.sort(np.append(np.arange(len(self.start)), cut))
        overhauled = np.append(np.diff(spell) == 0, False)
        start = self.start[spell]
        end = (self.start + self.length)[spell]
        start[np.roll(overhauled, 1)] = end[overhauled] = age
        return Spells(
            self.window[spell],
            start,
            np.maximum(end - start, 0.0),
            self.count[spell],
            self.failed[spell] & ~overhauled,
            np.searchsorted(spell, self.first),
            overhauled,
        )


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
        )

    def ages_at(self, clocks: FloatArray) -> FloatArray:
        """Return each window's age at these clocks, held within it: (windows, clocks).

        Time under repair is spread evenly over a window.
        """
        span = np.maximum(self.exit_clock - self.entry_clock, 1e-300)[:, None]
        share = np.clip((clocks - self.entry_clock[:, None]) / span, 0.0, 1.0)
        return np.asarray(self.entry[:, None] + share * (self.exit - self.entry)[:, None])

    @cached_property
    def ages(self) -> Ages:
        """The failures' ages, with their weights."""
        return Ages(self.age, np.ones(len(self.age)) if self.weight is None else self.weight)

    @cached_property
    def ages_by_severity(self) -> dict[Severity, Ages]:
        """Those of each severity's failures."""
        by_severity = {}
        for severity in Severity:
            chosen = self.severity == severity
            some = Ages(self.age[chosen], self.ages.weight[chosen])
            by_severity[severity] = self.ages if chosen.all() else some
        return by_severity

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
    def only_totals(self) -> bool:
        """Whether the failures are only counted at the end of each window, with no times."""
        window = self.failure_window
        at_the_end = self.age >= (self.exit - _LAST_SHARE * (self.exit - self.entry))[window]
        return bool(at_the_end.all() and np.any((np.diff(window) == 0) & (np.diff(self.age) == 0)))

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
    )
