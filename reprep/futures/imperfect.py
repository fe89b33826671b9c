"""Paths under a model of imperfect repair, simulated failure by failure as far as is asked.

In each spell, a path's standard age goes on from a start at a steady pace, and the hazard is a
curve of that age. See ``RepairLaw``.
"""

from typing import NamedTuple

import numpy as np

from reprep.compiled import (
    ByPath,
    Cube,
    Indices,
    Matrix,
    OutByPath,
    OutCube,
    OutIndices,
    OutMatrix,
    OutVector,
    Vector,
    advance,
    at_least,
    at_most,
    fill,
    helper,
    kernel,
    spread,
    within,
)
from reprep.elementary import take_exps, take_logs
from reprep.futures.curves import Curves, to_ages, to_expected, to_log_expected
from reprep.futures.random_numbers import Arrivals
from reprep.models.process import GapProcess, Units
from reprep.plant.arrays import FloatArray

_LAGUERRE = np.polynomial.laguerre.laggauss(10)
_STRAIGHT, _BENT = np.arange(2.0), np.arange(-14.0, 9.0, 0.025)  # log ages at a hazard's corners
_FIRST_FAILURES = 3
_AT_ONCE = 1000  # spans: enough for the vector units, and few enough for the nearest cache


class Imperfect:
    """The draws ``rows`` of a posterior, which follow ``process``."""

    def __init__(self, rows: slice, process: GapProcess) -> None:
        self.rows, self.process, size = rows, process, rows.stop - rows.start
        hazard, *terms = process.repair_law
        self.hazard = Curves.none(_STRAIGHT if hazard.is_power_law else _BENT, size)
        self.hazard.set(slice(None), hazard.cumulative)
        self.terms = np.hstack([term + np.zeros((size, 1)) for term in terms])


class _Spells(NamedTuple):
    """Each has the shape (spells, draws, units). Spell 0 begins now."""

    time: OutCube  # at which it begins
    passed: OutCube  # the failures to be expected by then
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
        self._spells = _Spells(*np.empty((5, depth + 1, *factor.shape)))
        self._virtual, self._tail = units.virtual.copy(), np.zeros((2, 0, 0))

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
        return np.asarray(self._spells.time[first + 1 : last + 1])

    def expected(self, spans: FloatArray, out: FloatArray) -> FloatArray:
        """The expected number of failures within ``spans``."""
        self._follow(_FIRST_FAILURES)
        while not self._tail.size and _falls_short(self._spells.time[self._done], spans):
            if self._done == self._depth:
                self._add_tail()
            self._follow(self._done + self._done // 4 + 3)
        hazard, spells = self._law.hazard, self._spells
        _expected(hazard, self._factor, spells, self._done, self._tail, spans, out)
        return out

    def _add_tail(self) -> None:
        """After the last simulated failure, the rate holds, or rises as a power of age."""
        law, units, spells = self._law, self._units, self._spells
        uptime, age = np.zeros(self._factor.shape), units.age + spells.time[-1]
        _last_waits(law.hazard, self._factor, spells, *_LAGUERRE, uptime)
        power = 1 / np.clip(1 - law.process.slowing(units.count + self._depth), 0.1, 1.0)
        self._tail = np.array([power + 0 * age, age / np.maximum(uptime * power, 1e-12 * age)])
        spells.start[-1], spells.spent[-1], spells.pace[-1] = 1.0, 1.0, 1 / age


@helper
def _to_waits(
    hazard: Curves, rows: Indices, spells: _Spells, spell: int, gains: OutMatrix, room: OutIndices
) -> None:
    """From the hazard that each path runs up in a spell."""
    start, spent = spells.start[spell].reshape(-1), spells.spent[spell].reshape(-1)
    pace, values = spells.pace[spell].reshape(-1), gains.reshape(-1)
    for path in range(len(values)):
        values[path] += spent[path]
    to_ages(hazard, rows, gains, room)
    for path in range(len(values)):
        values[path] = (values[path] - start[path]) / pace[path]


@helper
def _find_paces(terms: Matrix, count: Matrix, more: int, pace: OutMatrix) -> None:
    """After that many ``more`` failures. ``count`` may have one column for all units."""
    seen, paces = count.reshape(-1), pace.reshape(-1)
    for at in range(len(seen)):
        paces[at] = seen[at] + more + 1
    take_logs(paces)
    for row in range(len(pace)):
        exponent, growth = terms[row, 3], terms[row, 4]
        for unit in range(pace.shape[1]):
            shrink = exponent * pace[row, unit] + growth * (count[row, unit] + more)
            pace[row, unit] = at_most(at_least(shrink, -400.0), 400.0)
    take_exps(paces)
    for row in range(len(pace)):
        scale = terms[row, 0]
        for unit in range(pace.shape[1]):
            pace[row, unit] /= scale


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
    (draws, units), alike, renews = factor.shape, True, True
    rows, room = np.empty(draws, np.int64), np.empty(units, np.int64)
    for row in range(draws):
        rows[row], renews = row, renews and not terms[row, 2]
        for unit in range(units if terms[row, 3] or terms[row, 4] else 0):
            alike &= count[row, unit] == count[row, 0]
    counts, paces = (
        np.empty((draws, 1 if alike else units)),
        np.empty((draws, 1 if alike else units)),
    )
    for row in range(draws):
        for unit in range(counts.shape[1]):
            counts[row, unit] = count[row, unit]
    for spell in range(first, len(arrivals)):
        spread(arrivals[spell, first_row : first_row + draws], spells.passed[spell])
        time = spells.time[spell]
        if spell:
            _gains(spells, spell, factor, time)
            _to_waits(hazard, rows, spells, spell - 1, time, room)
            _repair(terms, since, spell == 1, longest, spells.time[spell - 1], time, virtual)
        else:
            fill(time.reshape(-1), 0.0)
        _find_paces(terms, counts, spell, paces)
        spread(paces, spells.pace[spell])
        _open(spells, spell, virtual.reshape(-1), since.reshape(-1))
        if not (renews and spell):  # or else they are all 0
            to_expected(hazard, rows, spells.spent[spell])


@helper
def _gains(spells: _Spells, spell: int, factor: Matrix, gains: OutMatrix) -> None:
    """The hazard that ends the spell before."""
    now, then = spells.passed[spell].reshape(-1), spells.passed[spell - 1].reshape(-1)
    factors, values = factor.reshape(-1), gains.reshape(-1)
    for path in range(len(values)):
        values[path] = (now[path] - then[path]) / factors[path]


@helper
def _repair(
    terms: Matrix,
    since: Matrix,
    first: bool,
    longest: float,
    before: Matrix,
    time: OutMatrix,
    virtual: OutMatrix,
) -> None:
    """After the waits that ``time`` holds, which become the times of the failures."""
    for row in range(len(time)):
        kept, added = terms[row, 1], terms[row, 2]
        for unit in range(time.shape[1]):
            wait = at_least(time[row, unit], 0.0) if time[row, unit] < longest else longest
            time[row, unit] = before[row, unit] + wait
            worked = wait + since[row, unit] * first
            virtual[row, unit] = kept * virtual[row, unit] + added * worked


@helper
def _open(spells: _Spells, spell: int, virtual: Vector, since: Vector) -> None:
    start, spent = spells.start[spell].reshape(-1), spells.spent[spell].reshape(-1)
    for path, pace in enumerate(spells.pace[spell].reshape(-1)):
        start[path] = spent[path] = (virtual[path] + since[path] * (spell == 0)) * pace


@kernel
def _last_waits(
    hazard: Curves, factor: Matrix, spells: _Spells, nodes: Vector, weights: Vector, mean: OutMatrix
) -> None:
    """The mean working time in the last three spells, by quadrature."""
    rows, room = np.empty(len(factor), np.int64), np.empty(factor.shape[1], np.int64)
    for row in range(len(rows)):
        rows[row] = row
    gains, factors, means = np.empty(factor.shape), factor.reshape(-1), mean.reshape(-1)
    waits = gains.reshape(-1)
    for spell in range(len(spells.time) - 3, len(spells.time)):
        for node, weight in zip(nodes, weights):  # noqa: B905
            for path in range(len(waits)):
                waits[path] = node / factors[path]
            _to_waits(hazard, rows, spells, spell, gains, room)
            for path in range(len(waits)):
                means[path] += weight / 3 * waits[path]


@kernel
def _falls_short(times: Matrix, spans: ByPath) -> bool:
    for at in range(spans.shape[1] - 1, -1, -1):
        for row in range(len(times)):
            own = spans[within(row, len(spans)), at]
            for unit in range(times.shape[1]):
                if times[row, unit] <= own[within(unit, len(own))]:
                    return True
    return False


@kernel
def _expected(
    hazard: Curves,
    factor: Matrix,
    spells: _Spells,
    last: int,
    tail: Cube,
    spans: ByPath,
    expected: OutByPath,
) -> None:
    """The hazard up to the spell in which a span ends, and that within it.

    A ``tail`` holds a power and a factor, which take the place of the ``last`` spell's hazard.
    """
    (draws, width, units), paths = expected.shape, factor.size
    size = max(_AT_ONCE // (width * units), 1)
    cells, opens, by_path = size * width * units, spells.time.reshape(-1), factor.reshape(-1)
    own, places = np.empty(cells, np.int64), np.empty(cells, np.int64)
    factors, reached = np.empty(cells), np.empty(cells)
    for row in range(size):
        for time in range(width):
            for unit in range(units):
                own[(row * width + time) * units + unit] = row * units + unit
    for first in range(0, draws, size):
        rows = range(first, min(first + size, draws))
        for row in rows:
            spread(spans[within(row, len(spans))], expected[row])
        values = expected[first : first + size].reshape(-1)
        for at in range(len(values)):
            places[at] = first * units + own[at]
            factors[at] = by_path[np.uint64(places[at])]
        advance(opens, last + 1, paths, values, places)
        _to_standard_ages(spells, places, values)
        take_logs(values)
        for at in range(len(values)):
            reached[at] = values[at]
        for row in rows:
            at = (row - first) * width * units
            to_log_expected(hazard, row, reached[at : at + width * units])
        if tail.size:
            _in_the_tail(tail, last * paths, places, values, reached, factors)
        take_exps(reached[: len(values)])
        _add_passed(spells, places, reached, factors, values)


@helper
def _to_standard_ages(spells: _Spells, places: Indices, spans: OutVector) -> None:
    opens, start, pace = spells.time.reshape(-1), spells.start.reshape(-1), spells.pace.reshape(-1)
    for at in range(len(spans)):
        place = np.uint64(places[at])
        spans[at] = start[place] + pace[place] * (spans[at] - opens[place])


@helper
def _in_the_tail(
    tail: Cube, first: int, places: Indices, log_ages: Vector, logs: OutVector, factors: OutVector
) -> None:
    powers, own = tail[0].reshape(-1), tail[1].reshape(-1)
    for at in range(len(log_ages)):
        if places[at] >= first:
            path = np.uint64(places[at] - first)
            logs[at], factors[at] = powers[path] * log_ages[at], own[path]


@helper
def _add_passed(
    spells: _Spells, places: Indices, reached: Vector, factors: Vector, expected: OutVector
) -> None:
    passed, spent = spells.passed.reshape(-1), spells.spent.reshape(-1)
    for at in range(len(expected)):
        place = np.uint64(places[at])
        further = (reached[at] - spent[place]) * factors[at]
        expected[at] = passed[place] + (further if further < 1e100 else 1e100)
