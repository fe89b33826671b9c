"""Present practice, as the log shows it: the ages at which the plant replaces working units."""

from dataclasses import dataclass

import numpy as np

from reprep.plant.age_units import AgeUnit
from reprep.plant.arrays import FloatArray, Real, owners
from reprep.plant.events import Ending
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample
from reprep.plant.text import counted
from reprep.policies.terms import Costs

# Many plants give a new unit a new tag, so that a replacement shows as a retirement. With more
# retirements than this for each new tag, the fleet is shrinking instead.
_RETIRED_PER_NEW_TAG = 2
_INSTALLED_AHEAD = 0.05  # of the log: a new tag may come this long before the first retirement


@dataclass(frozen=True, eq=False)
class Practice:
    """The product-limit curve of the age at planned replacement, with left truncation."""

    ages: FloatArray
    hazard: FloatArray  # minus the log of the share of units that are kept beyond each age
    replacements: int
    retirements: int  # counted as replacements
    overhaul_interval: float  # infinite where the log shows none

    def span(self, age: Real, exponentials: Real) -> Real:
        """How much longer units of ``age`` are kept, given unit exponential numbers."""
        if not self.ages.size:
            return np.inf + (age + exponentials)
        passed = np.append(0.0, self.hazard)[np.searchsorted(self.ages, age, "right")]
        return (
            np.append(self.ages, np.inf)[np.searchsorted(self.hazard, passed + exponentials)] - age
        )

    def describe(self, unit: AgeUnit) -> str:
        overhauls = f" They are overhauled about every {unit.amount(self.overhaul_interval)}."
        return self._replacements(unit) + overhauls * bool(np.isfinite(self.overhaul_interval))

    def _replacements(self, unit: AgeUnit) -> str:
        if not self.ages.size:
            return "The log shows no planned replacement, so units are taken to be kept."
        seen = counted(self.replacements, "planned replacement") * bool(self.replacements)
        retired = f"{counted(self.retirements, 'retirement')} made good by new tags"
        seen = " and ".join(filter(None, (seen, retired * bool(self.retirements))))
        half = float(self.span(0.0, np.log(2)))
        usual = f"half by {unit.amount(half)}" if np.isfinite(half) else "and most are kept"
        return f"Units are taken to go at the ages of the log's {seen}, {usual}."


def present_practice(histories: Histories) -> Practice:
    """A retirement counts as a replacement where at least half as many new tags were installed."""
    h, first = histories, histories.asset_lives[:-1]
    planned = h.ending == Ending.REPLACEMENT
    retired = (h.asset_lives[1:] - 1)[h.retired]
    retired = retired[(h.exit[retired] > 0) & (not h.machine[0])]  # a component goes with it
    if retired.size and h.dated:
        since = h.exit_clock[retired].min() - _INSTALLED_AHEAD * np.ptp(h.exit_clock)
        new_tags = np.sum((h.entry[first] == 0) & (h.entry_clock[first] >= since))
        retired = retired if _RETIRED_PER_NEW_TAG * new_tags >= len(retired) else retired[:0]
    else:
        retired = retired[:0]
    ages, ended = np.unique(np.append(h.exit[planned], h.exit[retired]), return_counts=True)
    at_risk = np.searchsorted(np.sort(h.entry), ages) - np.searchsorted(np.sort(h.exit), ages)
    kept = np.maximum(1 - ended / np.maximum(at_risk, 1), 1e-9)
    return Practice(
        ages, -np.cumsum(np.log(kept)), int(planned.sum()), len(retired), _overhaul_interval(h)
    )


def _overhaul_interval(h: Histories) -> float:
    """The product-limit median of the work between overhauls; where most see none, the mean."""
    if not h.overhaul_age.size:
        return np.inf
    life = np.append(owners(h.life_overhauls), np.arange(len(h.exit)))
    order = np.argsort(life, kind="stable")
    life, end = life[order], np.append(h.overhaul_age, h.exit)[order]
    start = np.where(np.diff(life, prepend=-1) > 0, 0.0, np.roll(end, 1))
    # The first interval of a unit that is older than the log may hide an overhaul.
    known = (start > 0) | (h.entry[life] == 0)
    length, overhauled = (end - start)[known], (order < len(h.overhaul_age))[known]
    times, ended = np.unique(length[overhauled & (length > 0)], return_counts=True)
    waiting = np.cumprod(1 - ended / (len(length) - np.searchsorted(np.sort(length), times)))
    if np.any(waiting <= 0.5):
        return float(times[np.argmax(waiting <= 0.5)])
    return float(np.sum(h.exit - h.entry) / len(h.overhaul_age)) or np.inf


def logged_rate(histories: Histories, sample: Sample, costs: Costs) -> float:
    """The log's failures and planned work at today's prices, over the time observed."""
    renewals = int(
        np.count_nonzero(
            (histories.ending == Ending.REPLACEMENT) | (histories.ending == Ending.MAJOR)
        )
    )
    failures = float(sample.by_severity @ costs.prices(sample.mean_repair))
    running = np.sum(
        costs.running.integral(sample.exit, 0) - costs.running.integral(sample.entry, 0)
    )
    failures += (costs.overhaul or 0.0) * np.sum(sample.overhaul_window >= 0)
    return float(renewals * costs.replacement + failures + running) / sample.exposure
