"""Paths under a model of imperfect repair, simulated failure by failure as far as is asked.

A *spell* is the work between two failures. In each, a path's standard age goes on from a start at
a steady pace, and the cumulative hazard is one curve of that age. See ``RepairLaw``.
"""

import numpy as np

from reprep.futures.curves import Curves, tabulate
from reprep.futures.extrapolation import RECENT, Extrapolation
from reprep.futures.random_numbers import Arrivals
from reprep.models.intensities.base import Hazard
from reprep.models.parameters import map_arrays
from reprep.models.process import GapProcess, Units
from reprep.models.timetable import count_within
from reprep.plant.arrays import FloatArray, Real

_LAGUERRE = np.polynomial.laguerre.laggauss(10)
_LOG_AGES = np.arange(-14.0, 9.0, 0.025)  # at which a hazard that is slow to compute is tabulated
_FIRST_FAILURES = 3  # that are simulated before it is asked whether more are needed


class Imperfect:
    """The draws ``rows`` of a posterior, which follow ``process`` as far as it is trusted.

    ``counts`` are the failures of the present units, with those that each draw takes to have come
    before the log.
    """

    def __init__(
        self, rows: slice, process: GapProcess, beyond: Extrapolation, counts: FloatArray
    ) -> None:
        self.rows = rows
        self.process = process
        self.repair_law = process.repair_law
        self.draws = rows.stop - rows.start
        self._beyond = beyond
        observed = beyond.observed
        self._most = np.maximum(counts.max(axis=-1, keepdims=True), max(observed.most_failures, 1))
        # Unless young units were seen, none is taken to fail more for having had fewer repairs.
        improves = (self._shrinkage(self._most) < 0) & (not observed.when_young)
        self._only = np.where(improves, counts.mean(axis=-1, keepdims=True), np.nan)
        hazard = self.repair_law.hazard
        self.hazard: Hazard | Curves = map_arrays(hazard, lambda parameter: parameter[..., None])
        if not hazard.is_power_law:
            table = tabulate(hazard.cumulative, _LOG_AGES) + np.zeros((self.draws, 1))
            self.hazard = Curves(_LOG_AGES, table)

    def cumulative(self, ages: FloatArray) -> FloatArray:
        """Return the hazard by standard ``ages`` of the shape (spells, draws, units)."""
        return np.asarray(self.hazard.cumulative(ages.transpose(1, 2, 0)).transpose(2, 0, 1))

    def inverse(self, hazards: FloatArray) -> FloatArray:
        """Return the standard ages at which ``cumulative`` has these values."""
        return np.asarray(self.hazard.inverse(hazards.transpose(1, 2, 0)).transpose(2, 0, 1))

    def _shrinkage(self, failures: Real) -> Real:
        """Return the log of the pace after so many failures, over a new unit's, by the model."""
        return self.repair_law.exponent * np.log(failures + 1) + self.repair_law.growth * failures

    def pace(self, failures: FloatArray) -> FloatArray:
        """Return the standard age that a unit gains in a time unit, after so many failures."""
        failures = np.where(np.isnan(self._only), failures, self._only)
        at_edge = self._shrinkage(self._most)
        rise = at_edge - self._shrinkage(np.floor(RECENT * self._most))
        gain = self._shrinkage(np.maximum(failures, self._most)) - at_edge
        shrinkage = self._shrinkage(np.minimum(failures, self._most))
        shrinkage = shrinkage + self._beyond.carried(gain, rise)
        return np.asarray(np.exp(np.clip(shrinkage, -400.0, 400.0)) / self.repair_law.scale)

    def worn(self, virtual_age: FloatArray) -> FloatArray:
        """Return the virtual age that counts, which levels off beyond that of the oldest unit."""
        law = self.repair_law
        edge = np.maximum(law.added * self._beyond.observed.oldest, 1e-300)
        power = np.maximum(law.hazard.shape - 1, 1e-9)  # type: ignore[attr-defined]
        gain = power * np.log(np.maximum(virtual_age / edge, 1.0))
        carried = self._beyond.carried(gain, -power * np.log(RECENT))
        return np.asarray(virtual_age * np.exp((carried - gain) / power))


class ImperfectPaths:
    """The draws of ``law`` among ``arrivals``, through at most ``depth`` failures."""

    def __init__(
        self,
        law: Imperfect,
        units: Units,
        factor: FloatArray,
        arrivals: Arrivals,
        depth: int,
        reach: float,
    ) -> None:
        self._law = law
        self._units = units
        self._factor = factor
        self._arrivals = arrivals
        self._depth = depth
        self._longest_wait = 1e3 * reach
        self._failures = 0  # through which the paths have been followed
        self._tail: FloatArray | None = None
        # Of the shape (spells, draws, units), as each spell begins. Spell 0 begins now.
        spells = np.empty((5, depth + 1, *factor.shape))
        self._time, self._expected, self._standard_age, self._hazard, self._pace = spells
        self._time[0] = self._expected[0] = 0.0
        self._pace[0] = law.pace(units.count)
        self._standard_age[0] = (units.virtual + units.since) * self._pace[0]
        self._hazard[0] = law.cumulative(self._standard_age[:1])
        self._virtual_age = units.virtual

    def _follow(self, failures: int) -> None:
        """Simulate the paths on, through that many failures."""
        first, last = self._failures, min(failures, self._depth)
        if last <= first:
            return
        ended, begun = slice(first, last), slice(first + 1, last + 1)
        self._expected[begun] = self._arrivals.up_to(last)[begun, self._law.rows]
        numbers = np.arange(first + 1, last + 1).reshape(-1, 1, 1)
        self._pace[begun] = self._law.pace(self._units.count + numbers)
        hazards = (self._expected[begun] - self._expected[ended]) / self._factor
        if np.any(self._law.repair_law.added):
            for spell, hazard in enumerate(hazards, first):
                self._repair(spell, hazard)
        else:  # each spell starts from a standard age of 0, and so owes nothing to the last
            self._standard_age[begun] = self._hazard[begun] = 0.0
            for spell, wait in enumerate(self._waits(ended, hazards), first):
                self._time[spell + 1] = self._time[spell] + wait
        self._failures = last

    def _repair(self, spell: int, hazard: FloatArray) -> None:
        """End ``spell`` once it has run up ``hazard``, and begin the next at its virtual age."""
        law = self._law.repair_law
        wait = self._waits(slice(spell, spell + 1), hazard)[0]
        worked = wait if spell else wait + self._units.since
        self._virtual_age = law.kept * self._virtual_age + law.added * worked
        self._time[spell + 1] = self._time[spell] + wait
        self._standard_age[spell + 1] = self._law.worn(self._virtual_age) * self._pace[spell + 1]
        self._hazard[spell + 1] = self._law.cumulative(self._standard_age[spell + 1, None])

    def _waits(self, spells: slice, hazards: FloatArray) -> FloatArray:
        """Return the work in which ``spells`` run up these ``hazards``."""
        gained = self._law.inverse(self._hazard[spells] + hazards) - self._standard_age[spells]
        return np.asarray(np.maximum(np.fmin(gained / self._pace[spells], self._longest_wait), 0.0))

    def times(self, first: int, last: int) -> FloatArray:
        """Return the times of the failures after the ``first``, up to the ``last``, in rows."""
        self._follow(last)
        return np.asarray(self._time[first + 1 : last + 1])

    def expected(self, spans: FloatArray) -> FloatArray:
        """Return the expected number of failures within ``spans``."""
        self._follow(_FIRST_FAILURES)
        furthest = np.fmax.reduce(spans, axis=-1)
        while self._tail is None and np.any(self._time[self._failures] <= furthest):
            if self._failures == self._depth:
                self._tail = self._last_rate()
            self._follow(self._failures + self._failures // 4 + 3)
        spell = count_within(self._time[1 : self._failures + 1], spans)
        paths = np.arange(self._factor.size).reshape(*self._factor.shape, 1)
        cells = spell * paths.size + paths
        worked = spans - self._time.take(cells)
        standard_age = self._standard_age.take(cells) + self._pace.take(cells) * worked
        hazard = self._law.hazard.cumulative(standard_age) - self._hazard.take(cells)
        within_spell = self._factor[..., None] * hazard
        if self._tail is not None:
            within_spell = np.where(spell == self._depth, self._tail * worked, within_spell)
        return np.asarray(self._expected.take(cells) + np.fmin(within_spell, 1e100))

    def _last_rate(self) -> FloatArray:
        """Return the rate that goes on after the last simulated failure, by quadrature."""
        nodes, weights = _LAGUERRE
        hazards = nodes.reshape(-1, 1, 1) / self._factor / (1 - self._arrivals.burst_share)
        last_spells = range(self._depth - 2, self._depth + 1)
        waits = sum(self._waits(slice(spell, spell + 1), hazards) for spell in last_spells) / 3
        uptime = (1 - self._arrivals.burst_share) * np.tensordot(weights, waits, 1)
        return np.asarray(1 / np.maximum(uptime, 1e-300))[..., None]
