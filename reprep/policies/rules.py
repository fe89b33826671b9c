"""Replacement rules: when a unit goes, whatever model it follows."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprep.models.process import CountingProcess
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.text import figure, ordinal

_LONGEST_LIST = 100_000


class Rule(ABC):
    @abstractmethod
    def deadline(self, count: Real, last_failure: Real) -> Real:
        """The age at which a unit goes, after ``count`` failures with the last at ``last_failure``.

        An age already passed means at once.
        """

    @abstractmethod
    def kept(
        self, process: CountingProcess, age: FloatArray, prices: FloatArray
    ) -> tuple[Real, Real]:
        """The chance that a unit is alive and not yet replaced at ``age``, and its cost flow."""

    @abstractmethod
    def corners(self, process: CountingProcess) -> FloatArray:
        """Ages at which ``kept`` jumps or turns sharply."""

    @abstractmethod
    def horizon(self, process: CountingProcess) -> float:
        """An age by which every unit has gone."""

    @abstractmethod
    def describe(self, unit: str) -> str:
        """Words that follow "Replace"."""

    @abstractmethod
    def failures_left(self, count: IntArray, age: FloatArray) -> FloatArray:
        """How many more failures would trigger the rule; infinite where none would."""

    @property
    def counts_failures(self) -> bool:
        return True

    def age_limits(self) -> list[float] | None:
        """The age limit for each failure count, where the rule has that form."""
        return None


@dataclass(frozen=True)
class Limits(Rule):
    """From ``counts[i]`` failures on, the age limit is ``ages[i]``. The limits only fall."""

    counts: tuple[int, ...]
    ages: tuple[float, ...]

    @classmethod
    def at_age(cls, age: float) -> "Limits":
        return cls((0,), (float(age),))

    @classmethod
    def at_count(cls, count: int, youngest: float = 0.0, oldest: float = math.inf) -> "Limits":
        """At this failure, but not before ``youngest`` and not after ``oldest``."""
        if youngest >= oldest:
            return cls.at_age(oldest)
        return cls((0, int(count)), (float(oldest), float(youngest)))

    @classmethod
    def from_list(cls, limits: FloatArray) -> "Limits":
        steps = [0, *((limits[1:] != limits[:-1]).nonzero()[0] + 1).tolist()]
        return cls(tuple(steps), tuple(limits.take(steps).tolist()))

    @cached_property
    def _arrays(self) -> tuple[IntArray, FloatArray]:
        return np.array(self.counts), np.array(self.ages)

    def deadline(self, count: Real, last_failure: Real) -> Real:
        counts, ages = self._arrays
        return ages[counts.searchsorted(count, "right") - 1]

    def failures_to_reach(self, age: FloatArray) -> FloatArray:
        """The count at which a unit of this age goes at once; infinite if there is none."""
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
        counts = np.where(free, 0, needed).astype(np.int64).reshape(1, *[1] * (alive.ndim - 1), -1)
        below, flow_below = process.alive_below(age, prices, counts, age)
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

    def describe(self, unit: str) -> str:
        oldest, youngest = self.ages[0], self.ages[-1]
        if len(self.ages) == 1:
            return f"at {figure(oldest)} {unit}"
        if len(self.ages) == 2:
            words = f"at the {ordinal(self.counts[1])} failure"
            if math.isfinite(oldest):
                words += f" or at {figure(oldest)} {unit}, whichever comes first"
            return words + (f", but not before {figure(youngest)} {unit}" if youngest else "")
        steps = [step for step in zip(self.counts, self.ages, strict=True) if step[1] < math.inf]
        picked = sorted({min(1, len(steps) - 1), min(3, len(steps) - 1), min(6, len(steps) - 1)})
        shown = [f"{figure(steps[i][1])} {unit} after {steps[i][0]}" for i in picked]
        shown[0] += " failure" if steps[picked[0]][0] == 1 else " failures"
        return f"at an age that falls with each failure ({', '.join(shown)})"


NEVER = Limits.at_age(math.inf)


def by_limit(oldest: float, unit: str) -> str:
    return f", and by {figure(oldest)} {unit} at the latest" if math.isfinite(oldest) else ""
