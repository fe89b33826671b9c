"""What every failure process provides, and the two kinds that policies can price.

A ``CountingProcess`` has formulas for the number of failures by any age. A ``GapProcess`` is
defined by its times between failures, and is simulated. Parameters are numbers or have the shape
(rows, 1). They broadcast against ages, and against the fields of ``Units``.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reprep.models.intensities.base import Hazard
from reprep.models.parameters import Named
from reprep.models.severities import SeverityMix
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.events import Severity
from reprep.plant.sample import Sample


@dataclass(frozen=True, eq=False)
class Units:
    """All that a process needs to know of working units to say what they do next."""

    entry: Real  # age at which observation began
    age: Real
    count: Real  # failures seen in this life
    since: Real  # working time since the last repair
    virtual: Real  # virtual age just after the last repair, in a process that has one

    @classmethod
    def new(cls, shape: int | tuple[int, ...]) -> "Units":
        """Return units that have never worked."""
        return cls(*(np.zeros(shape) for _ in range(5)))


class Process(ABC):
    """A law of failures within one life. Parameters may be columns of draws, of shape (n, 1)."""

    mean_repair: Real
    # Whether time under repair lengthens the life over which costs are spread.
    repairs_take_calendar_time = False

    @abstractmethod
    def named(self) -> Named:
        """Return the parameters by their public names."""

    @abstractmethod
    def spec(self) -> dict[str, Any]:
        """Return the ``model`` table of a SPEC."""

    @abstractmethod
    def severities(self) -> list[Severity]:
        """Return the severities that can occur."""

    @abstractmethod
    def hazard_ahead(self, units: Units, span: Real) -> Real:
        """Return minus the log of each unit's chance of working ``span`` longer unfailed."""

    @abstractmethod
    def next_failure(self, units: Units, rng: np.random.Generator) -> tuple[FloatArray, IntArray]:
        """Draw, exactly, the wait for each unit's next failure and its severity."""

    @abstractmethod
    def intensity_terms(self, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
        """Return the sum of the failures' log intensities, and the integral over each window.

        Their shapes are (rows,) and (rows, windows). Both are for a unit of frailty 1, and leave
        out each window's known ``factor``, which serves only to judge what happened unobserved.
        """

    @property
    def unit_variance(self) -> Real:
        """The variance of the frailty that each life draws."""
        return 0.0

    def unseen_major_hazard(self, sample: Sample) -> Real:
        """Return the major failures' hazard that each life survived unobserved, at frailty 1."""
        return 0.0

    def times(self, factor: Real) -> "Process | None":
        """Return the process with ``factor`` times the intensity, if its family holds one."""
        return None

    def repaired(self, units: Units, wait: Real) -> Units:
        """Return the units just after a repair that came ``wait`` later."""
        return Units(units.entry, units.age + wait, units.count + 1, 0 * wait, units.virtual)

    @property
    def takes_overhauls(self) -> bool:
        """Whether an overhaul changes a unit's state. If not, it is taken to do nothing."""
        return False

    def overhauled(self, units: Units, wait: Real) -> Units:
        """Return the units just after an overhaul that came ``wait`` later."""
        return replace(units, age=units.age + wait, since=units.since + wait)

    def in_spells(self, sample: Sample) -> Sample:
        """Return the sample, cut wherever a unit's state jumps."""
        return sample.cut_at_overhauls if self.takes_overhauls else sample

    def at_spell_starts(self, sample: Sample, factor: Real = 1.0) -> Units:
        """Return the state as each spell of ``in_spells`` begins.

        For ``factor``, see ``intensity_terms``.
        """
        spells = sample.spells
        entry = sample.entry[spells.window]
        return Units(entry, spells.start, spells.count, 0 * entry, 0 * entry)

    def repair_time(self, number: Real) -> Real:
        """Return the mean time that the repair with this number takes."""
        return self.mean_repair * np.ones_like(number, dtype=float)

    def simplest(self) -> "Process":
        """Return the same law, in a form with exact cost formulas if its parameters allow one."""
        return self


class MixedProcess(Process):
    """A process that times failures first, and draws their severities independently."""

    mix: SeverityMix

    @abstractmethod
    def wait_for(self, units: Units, hazard: Real) -> Real:
        """Return the inverse of ``hazard_ahead``."""

    def severities(self) -> list[Severity]:
        return [s for s, chance in zip(Severity, self.mix.chances(), strict=True) if np.any(chance)]

    def next_failure(self, units: Units, rng: np.random.Generator) -> tuple[FloatArray, IntArray]:
        size = len(units.age)
        wait = self.wait_for(units, rng.standard_exponential(size))
        return np.maximum(wait, 0.0), self.mix.draw(size, rng)


class CountingProcess(Process):
    """A process whose chance of each failure count at each age has a formula.

    Methods that take ``prices``, one for each severity, return a pair: the chance that the unit is
    alive and in the state named, and the cost flow summed over that state.
    """

    @property
    def count_matters(self) -> bool:
        """Whether a unit's past failures say anything about its next."""
        return False

    @abstractmethod
    def mean_failures(self, age: Real) -> Real:
        """Return the expected number of failures by ``age``, if none ended the life."""

    @abstractmethod
    def alive(self, age: Real, prices: FloatArray) -> tuple[Real, Real]:
        """Return the chance of being alive at ``age``, and the cost flow there."""

    @abstractmethod
    def alive_below(
        self, age: Real, prices: FloatArray, counts: IntArray, counted_at: Real
    ) -> tuple[Real, Real]:
        """Return the chance and flow with fewer than ``counts`` failures by the age ``counted_at``.

        The first axis of ``counts`` lists alternatives and leads the result. Its other axes
        broadcast against the ages.
        """

    @abstractmethod
    def alive_quiet(self, age: Real, prices: FloatArray, since: Real) -> tuple[Real, Real]:
        """Return the chance and flow with no failure after the age ``since``."""

    @abstractmethod
    def early_cost(self, age: Real, prices: FloatArray) -> Real:
        """Return the cost up to an age so young that a second failure can be ignored."""

    @abstractmethod
    def final_flow(self, prices: FloatArray) -> Real:
        """Return the limit of a surviving unit's cost flow at great age."""

    @property
    @abstractmethod
    def mortal(self) -> Real:
        """Whether a major failure is certain to come in the end."""

    @abstractmethod
    def landmarks(self, levels: FloatArray) -> FloatArray:
        """Return the ages at which mean counts reach ``levels``, up to one that none survives."""

    @abstractmethod
    def count_landmarks(self, counts: IntArray) -> FloatArray:
        """Return close-set ages over the range in which the failures with these numbers come."""

    @abstractmethod
    def count_horizon(self, count: int) -> float:
        """Return an age by which this failure has all but surely come."""

    @abstractmethod
    def quiet_horizon(self, ages: FloatArray) -> FloatArray:
        """Return ages by which units of these ages have all but surely failed again."""


class RepairLaw(NamedTuple):
    """What repairs do, in one form that holds every process of working times.

    After ``n`` failures and ``x`` of work since, the cumulative hazard is ``hazard``'s at the
    standard age ``(v + x)·(n + 1)^exponent·exp(growth·n)/scale``. The next repair makes the virtual
    age ``v`` into ``kept·v + added·x``.
    """

    hazard: Hazard
    scale: Real
    kept: Real = 0.0
    added: Real = 0.0
    exponent: Real = 0.0
    growth: Real = 0.0


class GapProcess(MixedProcess):
    """A process defined by its working times, whose rules are priced on simulated lives."""

    @property
    @abstractmethod
    def repair_law(self) -> RepairLaw:
        """What repairs do, in the form that the simulation takes."""

    @abstractmethod
    def mean_uptimes(self, number: FloatArray) -> Real | None:
        """Return the mean working time before the failure with this number, if it has a formula."""

    @property
    @abstractmethod
    def uptime_decay(self) -> Real:
        """How fast the log of the mean working time falls against ``index`` in the long run."""

    @property
    def repair_decay(self) -> Real:
        """How fast the log of the mean repair time falls against ``index``."""
        return 0.0

    @property
    def memory(self) -> float:
        """The number of failures that it takes to settle on ``uptime_decay``."""
        return 0.0

    @staticmethod
    def index(number: Real) -> Real:
        """Return the scale of failure numbers on which the log of a mean time falls evenly."""
        return np.log(number)
