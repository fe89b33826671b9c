"""Replacement rules: when a unit goes, whatever model it follows."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprep.models.process import CountingProcess
from reprep.plant.age_units import AgeUnit
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.text import ordinal

_LONGEST_LIST = 100_000  # of age limits, one for each count, that is written out


class Rule(ABC):
    """When a unit is replaced, as a function of its age and its failures."""

    upkeep = 0.0  # what it costs to follow, for each unit of time

    @abstractmethod
    def deadline(self, count: Real, last_failure: Real) -> Real:
        """Return the age at which a unit goes, given its failures and its age at the last one.

        An age already passed means at once.
        """

    @abstractmethod
    def kept(
        self, process: CountingProcess, age: FloatArray, prices: FloatArray
    ) -> tuple[Real, Real]:
        """Return the chance that a unit is still in service at ``age``, and its cost flow there."""

    @abstractmethod
    def corners(self, process: CountingProcess) -> FloatArray:
        """Return the ages at which ``kept`` jumps or turns sharply."""

    @abstractmethod
    def horizon(self, process: CountingProcess) -> float:
        """Return an age by which every unit has gone."""

    @abstractmethod
    def describe(self, unit: AgeUnit) -> str:
        """Return the words that follow "Replace"."""

    @abstractmethod
    def failures_left(self, count: IntArray, age: FloatArray) -> FloatArray:
        """Return how many more failures would trigger the rule; infinite where none would."""

    @property
    def counts_failures(self) -> bool:
        """Whether the number of past failures bears on the rule."""
        return True

    def age_limits(self) -> list[float] | None:
        """Return the age limit for each failure count, where the rule has that form."""
        return None


@dataclass(frozen=True)
class Limits(Rule):
    """A control-limit rule: from ``counts[i]`` failures on, a unit goes at the age ``ages[i]``.

    The limits only fall. Replacement at an age, at a failure count, or at the first or the last of
    the two are all of this form.
    """

    counts: tuple[int, ...]
    ages: tuple[float, ...]

    @classmethod
    def at_age(cls, age: float) -> "Limits":
        return cls((0,), (float(age),))

    @classmethod
    def at_count(cls, count: int, youngest: float = 0.0, oldest: float = math.inf) -> "Limits":
        """Return the rule to replace at this failure, but within the two ages."""
        if youngest >= oldest:
            return cls.at_age(oldest)
        return cls((0, int(count)), (float(oldest), float(youngest)))

    @classmethod
    def from_list(cls, limits: FloatArray) -> "Limits":
        """Return the rule whose limit after ``n`` failures is ``limits[n]``, or else the last."""
        steps = [0, *((limits[1:] != limits[:-1]).nonzero()[0] + 1).tolist()]
        return cls(tuple(steps), tuple(limits.take(steps).tolist()))

    @cached_property
    def _arrays(self) -> tuple[IntArray, FloatArray]:
        return np.array(self.counts), np.array(self.ages)

    def deadline(self, count: Real, last_failure: Real) -> Real:
        counts, ages = self._arrays
        return ages[counts.searchsorted(count, "right") - 1]

    def failures_to_reach(self, age: FloatArray) -> FloatArray:
        """Return the count at which a unit of this age goes at once; infinite if there is none."""
        counts, ages = self._arrays
        return np.append(counts, np.inf)[np.searchsorted(-ages, -age, "left")]

    def failures_left(self, count: IntArray, age: FloatArray) -> FloatArray:
        needed = self.failures_to_reach(age)
        if len(self.counts) == 2:  # a youngest age only defers what the count has triggered
            needed = np.where(count < self.counts[1], np.minimum(needed, self.counts[1]), needed)
        return np.maximum(needed - count, 0.0)

    @property
    def counts_failures(self) -> bool:
        return len(self.counts) > 1

    def kept(
        self, process: CountingProcess, age: FloatArray, prices: FloatArray
    ) -> tuple[Real, Real]:
        alive, flow = process.alive(age, prices)
        if len(self.counts) == 1:
            return alive, flow
        needed = self.failures_to_reach(age)
        free = np.isinf(needed)
        counts = np.where(free, 0, needed).astype(np.int64)
        below, flow_below = process.alive_below(age, prices, counts[None], age)
        return np.where(free, alive, below[0]), np.where(free, flow, flow_below[0])

    def corners(self, process: CountingProcess) -> FloatArray:
        counts, ages = self._arrays
        return np.append(ages, process.count_landmarks(counts[1:]))

    def horizon(self, process: CountingProcess) -> float:
        if len(self.counts) == 1:
            return self.ages[0]
        return min(self.ages[0], max(self.ages[-1], process.count_horizon(self.counts[-1])))

    def age_limits(self) -> list[float] | None:
        if self.counts[-1] >= _LONGEST_LIST:
            return None
        return list(self.deadline(np.arange(self.counts[-1] + 1), None).tolist())

    def describe(self, unit: AgeUnit) -> str:
        oldest = self.ages[0]
        youngest = self.ages[-1]
        if len(self.ages) == 1:
            return f"at {unit.with_years(oldest)}"
        if len(self.ages) == 2:
            words = f"at the {ordinal(self.counts[1])} failure"
            if math.isfinite(oldest):
                words += f" or at {unit.amount(oldest)}, whichever comes first"
            return words + (f", but not before {unit.amount(youngest)}" if youngest else "")
        steps = [step for step in zip(self.counts, self.ages, strict=True) if step[1] < math.inf]
        picked = sorted({min(1, len(steps) - 1), min(3, len(steps) - 1), min(6, len(steps) - 1)})
        shown = [f"{unit.amount(steps[i][1])} after {steps[i][0]}" for i in picked]
        shown[0] += " failure" if steps[picked[0]][0] == 1 else " failures"
        return f"at an age that falls with each failure ({', '.join(shown)})"


NEVER = Limits.at_age(math.inf)


def by_limit(oldest: float, unit: AgeUnit) -> str:
    """Return the words for a greatest age, or nothing if there is none."""
    return f", and by {unit.amount(oldest)} at the latest" if math.isfinite(oldest) else ""
