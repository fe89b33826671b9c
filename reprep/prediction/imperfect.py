"""Paths under a model of imperfect repair, simulated failure by failure as far as is asked.

In each spell, a path's standard age goes on from a start at a steady pace, and the hazard is a
curve of that age. See ``RepairLaw``.
"""

from typing import NamedTuple

import numpy as np

from reprep.arrays import FloatArray
from reprep.compiled import (
    Cube,
    Matrix,
    OutCube,
    OutMatrix,
    OutVector,
    Vector,
    at_least,
    at_most,
    cell,
    helper,
    kernel,
    within,
)
from reprep.elementary import exp, log, take_exps, take_logs
from reprep.models.process import GapProcess, Units
from reprep.prediction.curves import Curves, to_ages, to_expected, to_log_expected
from reprep.prediction.luck import Arrivals

_LAGUERRE = np.polynomial.laguerre.laggauss(10)
_STRAIGHT, _BENT = np.arange(2.0), np.arange(-14.0, 9.0, 0.025)  # log ages at a hazard's corners


class Imperfect:
    """The draws ``rows`` of a posterior, which follow ``process``."""

    def __init__(self, rows: slice, process: GapProcess) -> None:
        self.rows, self.process, size = rows, process, rows.stop - rows.start
        hazard, *terms = process.repair_law
        self.hazard = Curves.none(_STRAIGHT if hazard.is_power_law else _BENT, size)
        self.hazard.set(slice(None), hazard.cumulative)
        self.terms = np.hstack([term + np.zeros((size, 1)) for term in terms])


class _Spells(NamedTuple):
    """Each has the shape (draws, spells, units). Spell 0 begins now."""

    time: OutCube  # at which it begins
    start: OutCube  # the standard age then
    spent: OutCube  # the hazard up to that age
    pace: OutCube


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
        self._law, self._units, self._factor, self._arrivals = law, units, factor, arrivals
        self._depth, self._longest, self._done = depth, 1e3 * reach, -1
        self._spells = _Spells(*np.empty((4, len(factor), depth + 1, factor.shape[1])))
        self._spells.time[:, 0], self._virtual = 0.0, units.virtual.copy()
        self._tail = np.zeros((0, 0, 0))
        self._follow(0)

    def _follow(self, failures: int) -> None:
        if (failures := min(failures, self._depth)) <= self._done:
            return
        law, units, first = self._law, self._units, self._done + 1
        luck = self._arrivals.up_to(failures), law.rows.start, self._factor
        state = units.count, units.since, self._virtual
        _follow(law.hazard, law.terms, *luck, *state, self._longest, first, self._spells)
        self._done = failures

    def times(self, first: int, last: int) -> FloatArray:
        """Of the failures after the ``first`` and up to the ``last``, along the first axis."""
        self._follow(last)
        return np.asarray(self._spells.time[:, first + 1 : last + 1].swapaxes(0, 1))

    def expected(self, spans: FloatArray) -> FloatArray:
        """The expected number of failures within ``spans``."""
        while not self._tail.size and _falls_short(self._spells.time[:, self._done], spans):
            if self._done == self._depth:
                self._add_tail()
            self._follow(self._done + self._done // 4 + 3)
        luck = self._arrivals.up_to(self._done), self._law.rows.start, self._factor
        expected = np.empty((*self._factor.shape, spans.shape[-1]))
        by_draw = expected.reshape(len(expected), -1)
        _expected(self._law.hazard, *luck, self._spells, self._tail, spans, by_draw)
        return expected

    def _add_tail(self) -> None:
        """After the last simulated failure, the rate holds, or rises as a power of age."""
        law, units, spells = self._law, self._units, self._spells
        uptime, age = np.zeros(self._factor.shape), units.age + spells.time[:, -1]
        _last_waits(law.hazard, self._factor, spells, *_LAGUERRE, uptime)
        power = 1 / np.clip(1 - law.process.slowing(units.count + self._depth), 0.1, 1.0)
        self._tail = np.array([power + 0 * age, age / np.maximum(uptime * power, 1e-12 * age)])
        spells.start[:, -1], spells.spent[:, -1], spells.pace[:, -1] = 1.0, 1.0, 1 / age


@helper
def _to_waits(hazard: Curves, spells: _Spells, spell: int, row: int, values: OutVector) -> None:
    """From the hazard that each unit runs up in a spell."""
    start, spent, pace = spells.start[row, spell], spells.spent[row, spell], spells.pace[row, spell]
    for unit in range(len(values)):
        values[unit] += spent[unit]
    to_ages(hazard, row, values)
    for unit in range(len(values)):
        values[unit] = (values[unit] - start[unit]) / pace[unit]


@helper
def _pace(terms: Vector, seen: float) -> float:
    shrink = terms[3] * log(seen + 1) + terms[4] * seen
    return exp(at_most(at_least(shrink, -400.0), 400.0)) / terms[0]  # type: ignore[no-any-return]


@kernel
def _follow(
    hazard: Curves,
    terms: Matrix,
    arrivals: Cube,
    first_row: int,
    factor: Matrix,
    count: Matrix,
    since: Matrix,
    virtual: OutMatrix,
    longest: float,
    first: int,
    spells: _Spells,
) -> None:
    """Opens the spells from ``first`` to the last of ``arrivals``."""
    draws, units = factor.shape
    for row in range(draws):
        own, factors, counts, left = terms[row], factor[row], count[row], virtual[row]
        kept, added, one_pace = own[1], own[2], True
        for unit in range(units if own[3] or own[4] else 0):
            one_pace &= counts[unit] == counts[0]
        for spell in range(first, len(arrivals)):
            time, start = spells.time[row, spell], spells.start[row, spell]
            spent, pace = spells.spent[row, spell], spells.pace[row, spell]
            worked = since[row]
            if spell:
                now, then = arrivals[spell, first_row + row], arrivals[spell - 1, first_row + row]
                for unit in range(units if len(now) == 1 else 0):
                    time[unit] = (now[0] - then[0]) / factors[unit]
                for unit in range(units if len(now) > 1 else 0):
                    time[unit] = (now[unit] - then[unit]) / factors[unit]
                _to_waits(hazard, spells, spell - 1, row, time)
                before = spells.time[row, spell - 1]
                for unit in range(units):
                    wait = at_least(time[unit], 0.0) if time[unit] < longest else longest
                    time[unit] = before[unit] + wait
                    left[unit] = kept * left[unit] + added * (wait + worked[unit] * (spell == 1))
            usual = _pace(own, counts[0] + spell)
            for unit in range(units if one_pace else 0):
                pace[unit] = usual
            for unit in range(0 if one_pace else units):
                pace[unit] = _pace(own, counts[unit] + spell)
            for unit in range(units):
                start[unit] = spent[unit] = (left[unit] + worked[unit] * (spell == 0)) * pace[unit]
            if added or not spell:  # or else they are all 0
                to_expected(hazard, row, spent)


@kernel
def _last_waits(
    hazard: Curves, factor: Matrix, spells: _Spells, nodes: Vector, weights: Vector, mean: OutMatrix
) -> None:
    """The mean working time in the last three spells, by quadrature."""
    draws, units = factor.shape
    waits = np.empty(units)
    for row in range(draws):
        for spell in range(spells.time.shape[1] - 3, spells.time.shape[1]):
            for node in range(len(nodes)):
                for unit in range(units):
                    waits[unit] = nodes[node] / factor[row, unit]
                _to_waits(hazard, spells, spell, row, waits)
                for unit in range(units):
                    mean[row, unit] += weights[node] / 3 * waits[unit]


@kernel
def _falls_short(times: Matrix, spans: Cube) -> bool:
    for row in range(times.shape[0]):
        for unit in range(times.shape[1]):
            for at in range(spans.shape[2] - 1, -1, -1):
                if times[row, unit] <= cell(spans, (row, unit, at)):
                    return True
    return False


@kernel
def _expected(
    hazard: Curves,
    arrivals: Cube,
    first_row: int,
    factor: Matrix,
    spells: _Spells,
    tail: Cube,
    spans: Cube,
    expected: OutMatrix,
) -> None:
    """The hazard up to the spell in which a span ends, and that within it.

    A ``tail`` holds a power and a factor, which take the place of the last spell's hazard.
    """
    (draws, units), width, last = factor.shape, spans.shape[2], len(arrivals) - 1
    ages, reached, passed, spent, factors, powers = np.empty((6, units * width))
    for row in range(draws):
        for unit in range(units):
            times = spells.time[row, :, unit]
            own = spans[within(row, spans.shape[0]), within(unit, spans.shape[1])]
            spell, opens, closes = 0, 0.0, -1.0
            start = pace = before = hazard_before = times_as_many = power = 0.0
            for at in range(width):
                span = own[at]
                if not opens <= span < closes:
                    spell = spell if opens <= span else 0
                    while spell < last and times[spell + 1] <= span:
                        spell += 1
                    opens, closes = times[spell], times[spell + 1] if spell < last else np.inf
                    start, pace = spells.start[row, spell, unit], spells.pace[row, spell, unit]
                    before = arrivals[spell, first_row + row, within(unit, arrivals.shape[2])]
                    hazard_before = spells.spent[row, spell, unit]
                    power, times_as_many = 0.0, factor[row, unit]
                    if spell == last and tail.size:
                        power, times_as_many = tail[0, row, unit], tail[1, row, unit]
                place = np.uint64(unit * width + at)
                ages[place], passed[place] = start + pace * (span - opens), before
                spent[place], factors[place], powers[place] = hazard_before, times_as_many, power
        take_logs(ages)
        for at in range(len(ages)):
            reached[at] = ages[at]
        to_log_expected(hazard, row, reached)
        for at in range(len(ages) if tail.size else 0):
            in_tail, usual = powers[at] * ages[at], reached[at]
            reached[at] = in_tail if powers[at] else usual
        take_exps(reached)
        for at in range(len(ages)):
            further = (reached[at] - spent[at]) * factors[at]
            expected[row, at] = passed[at] + (further if further < 1e100 else 1e100)
