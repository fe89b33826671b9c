"""Warns where a measurement changes its unit or its sensor in mid-series.

Each *boundary* between two readings of a machine has a window of up to five readings on either
side. Wear moves readings gradually, or on one machine at a time, and a repair moves them at an
event in the log. So two kinds of step are suspect: a sharp one on many machines at one date, and
one by a large factor on a single machine. Either must also part all the earlier readings from all
the later ones, which the weather does not.
"""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.special import bdtrc

from reprep.logs.columns.table import SourceTable
from reprep.logs.condition.days import MachineDays
from reprep.logs.condition.measurements import Series
from reprep.logs.lives.roster import Roster
from reprep.logs.parsing import cells, groups
from reprep.logs.parsing.dates import day_of
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, by_value
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.spelling import DAY, label_key

_WINDOW = 5
_SHORTEST_WINDOW = 3
_BY_CHANCE = 0.05  # the most that a machine's chance of a sharp step is, at any date
_UNLIKELY = 1e-6  # small, as every date of every measurement is tested
_MANY = 0.3  # of the machines that were read on both sides of a date
_SCATTER = 3.0  # a factor on the scatter that counts as a step
_FACTOR = 9.0  # a factor on the level: g to m/s² is 9.8, bar to psi 14.5, inches to mm 25.4
_MOST_JUDGED = 200  # machines, by their whole series
_SIGMAS_IN_MAD = 1.4826

_Sides = list[tuple[FloatArray, FloatArray]]  # some machines' values before a step, and after


@dataclass(frozen=True, eq=False)
class _Window:
    """The readings on one side of each boundary."""

    count: IntArray
    lowest: FloatArray
    highest: FloatArray
    mean: FloatArray

    @property
    def width(self) -> FloatArray:
        return self.highest - self.lowest


@dataclass(frozen=True, eq=False)
class _Boundaries:
    """One measurement's values by machine and day, each with the boundary just before it."""

    value: FloatArray
    machine: IntArray
    clock: FloatArray
    row: IntArray
    spell: IntArray
    before: _Window
    after: _Window  # begins with the value itself
    judged: BoolArray  # enough readings come before it, and no event since the last of them

    def sides(self, at: int) -> tuple[FloatArray, FloatArray]:
        """Return all of a machine's values before this boundary, and all after it."""
        first, end = np.searchsorted(self.machine, [self.machine[at], self.machine[at] + 1])
        return self.value[first:at], self.value[at:end]


@by_value
def warn_of_change(
    series: Series, daily: FloatArray, days: MachineDays, machines: Roster, table: SourceTable
) -> None:
    """Warn once if the units of a series of numbers differ, or its ``daily`` values step."""
    notice = _mixed_units(series, table)
    if notice is None:
        boundaries = _boundaries(daily, days)
        notice = _common_step(series.name, boundaries, machines)
        notice = notice or _large_factor(series.name, boundaries, machines, table)
    if notice:
        table.audit.warnings.append(notice)


def _mixed_units(series: Series, table: SourceTable) -> Notice | None:
    """Return the warning if the values state several units."""
    codes, written = cells.distinct(series.unit)
    spellings = written.to_pylist()
    keys = np.array([re.sub(r"°|^deg(rees?)?|(?<=/s)ec", "", label_key(own)) for own in spellings])
    stated = np.flatnonzero(~cells.blank(written))
    units = {keys[at]: spellings[at] for at in sorted(stated, key=spellings.__getitem__)}
    if len(units) < 2:
        return None
    rarest = min(sorted(units), key=lambda key: np.sum((keys == key)[codes]))
    place = table.ledger.place(series.rows[(keys == rarest)[codes]])
    return Notice(
        "measurement_changed",
        variant="unit",
        measurement=series.name,
        units=sorted(units.values()),
        place=place,
    )


def _boundaries(daily: FloatArray, days: MachineDays) -> _Boundaries:
    read = np.flatnonzero(~np.isnan(daily))
    value = daily[read]
    machine = days.machine[read]
    before = _window(value, machine, range(-_WINDOW, 0))
    after = _window(value, machine, range(_WINDOW))
    spell = days.spell[read]
    judged = (before.count >= _SHORTEST_WINDOW) & ~groups.heads(spell)
    return _Boundaries(
        value, machine, days.clock[read], days.row[read], spell, before, after, judged
    )


def _window(value: FloatArray, machine: IntArray, shifts: range) -> _Window:
    """Return the window of each value: those of its machine that lie so many places from it."""
    padded_value = np.pad(value, _WINDOW)
    padded_machine = np.pad(machine, _WINDOW, constant_values=-1)
    count = np.zeros(len(value), np.int64)
    total = np.zeros(len(value))
    lowest = np.full(len(value), np.inf)
    highest = -lowest
    for shift in shifts:
        shifted = slice(_WINDOW + shift, _WINDOW + shift + len(value))
        own = padded_machine[shifted] == machine
        count += own
        np.add(total, padded_value[shifted], out=total, where=own)
        np.minimum(lowest, padded_value[shifted], out=lowest, where=own)
        np.maximum(highest, padded_value[shifted], out=highest, where=own)
    return _Window(count, lowest, highest, total / count)


def _common_step(name: str, boundaries: _Boundaries, machines: Roster) -> Notice | None:
    """Return the warning if the level or the scatter steps on many machines at once."""
    before = boundaries.before
    after = boundaries.after
    full = (before.count == _WINDOW) & (after.count == _WINDOW)
    clearance = np.where(full, 0.0, before.width)  # short windows are more often apart by chance
    jump = np.diff(boundaries.value, prepend=np.nan)
    sharp = jump / (after.mean - before.mean) > 0.5
    undisturbed = np.roll(boundaries.spell, _WINDOW) == np.roll(boundaries.spell, 1 - _WINDOW)
    varies = full & undisturbed & (before.width > 0) & (after.width > 0)
    groupings = [np.zeros_like(boundaries.machine)]  # the whole plant, and then each class
    if len(machines.class_names) > 1:
        groupings.append(machines.asset_class[boundaries.machine])
    for stepped, lasts in (
        (sharp & (after.lowest - before.highest > clearance), _lasting_level),
        (sharp & (before.lowest - after.highest > clearance), _lasting_level),
        (varies & (after.width > _SCATTER * before.width), _lasting_scatter),
        (varies & (before.width > _SCATTER * after.width), _lasting_scatter),
    ):
        for group in groupings:
            together = _at_one_date(boundaries, stepped & boundaries.judged, group)
            if not len(together):
                continue
            sides = [boundaries.sides(at) for at in together[:: len(together) // _MOST_JUDGED + 1]]
            day = day_of(boundaries.clock[together].min() * DAY - DAY / 2)
            if notice := lasts(sides, name, day, len(together)):
                return notice
    return None


def _at_one_date(boundaries: _Boundaries, stepped: BoolArray, group: IntArray) -> IntArray:
    """Return the most steps that may be of one date and group, if they are too many for chance."""
    if not stepped.any():
        return np.flatnonzero(stepped)
    # Each group has a stretch of its own on one axis, so that one search serves them all.
    end = boundaries.clock + group * (np.ptp(boundaries.clock) + 1)
    start = np.roll(end, 1)
    dates = np.unique(end[stepped])

    def spanning(which: BoolArray) -> IntArray:
        begun, ended = (np.searchsorted(np.sort(edge[which]), dates) for edge in (start, end))
        return begun - ended

    steps = spanning(stepped)
    read = spanning(boundaries.judged)
    suspect = (steps >= _MANY * read) & (bdtrc(steps - 1, read, _BY_CHANCE) < _UNLIKELY)
    date = dates[np.argmax(steps * suspect)]
    return np.flatnonzero(stepped & (start < date) & (date <= end) & suspect.any())


def _scatter(values: FloatArray) -> float:
    """Return a standard deviation that outliers do not move."""
    return float(_SIGMAS_IN_MAD * np.median(np.abs(values - np.median(values))))


def _usual_scatter(earlier: FloatArray, later: FloatArray) -> float:
    """Return the mean scatter of both sides, or that of the earlier if the later is short."""
    if len(later) <= _WINDOW:
        return _scatter(earlier)
    return (_scatter(earlier) + _scatter(later)) / 2


def _lasting_level(sides: _Sides, name: str, day: date, count: int) -> Notice | None:
    """Return the warning if most machines' later readings are unlike all their earlier ones."""
    levels = np.array([[np.median(side) for side in pair] for pair in sides])
    scatter = np.array([_usual_scatter(*pair) for pair in sides])
    if np.mean(np.abs(levels[:, 1] - levels[:, 0]) > 2 * scatter) <= 0.5:
        return None
    before, after = np.median(levels, axis=0)
    return Notice(
        "measurement_changed", measurement=name, before=before, after=after, day=day, count=count
    )


def _lasting_scatter(sides: _Sides, name: str, day: date, count: int) -> Notice | None:
    """Return the warning if most machines' later readings scatter unlike all their earlier ones."""
    scatter = np.array([[_scatter(np.diff(side)) for side in pair] for pair in sides])
    factor = np.median(scatter[:, 1] / scatter[:, 0])
    if 0 < factor < 1 / _SCATTER or _SCATTER < factor < np.inf:
        return Notice(
            "measurement_changed",
            variant="scatter",
            measurement=name,
            factor=factor,
            day=day,
            count=count,
        )
    return None


def _large_factor(
    name: str, boundaries: _Boundaries, machines: Roster, table: SourceTable
) -> Notice | None:
    """Return the warning if some machine's steady readings step by a large factor."""
    if _is_a_counter(boundaries):
        return None
    before = boundaries.before
    after = boundaries.after
    stepped = boundaries.judged & (after.count >= _SHORTEST_WINDOW)
    for window in (before, after):
        stepped &= (window.lowest > 0) & (window.highest < 4 * window.lowest)
    factor = after.mean / before.mean
    stepped &= (factor > _FACTOR) | (factor < 1 / _FACTOR)
    # A machine that steps again and again is read now running and now idle.
    stepped &= np.bincount(boundaries.machine, stepped)[boundaries.machine] == 1
    lasting = []
    for at in np.flatnonzero(stepped).tolist():
        earlier, later = boundaries.sides(at)
        between = np.sqrt(before.mean[at] * after.mean[at])
        if abs(np.mean(later > between) - np.mean(earlier > between)) > 0.8:
            lasting.append(at)
    if not lasting:
        return None
    return Notice(
        "measurement_changed",
        variant="factor",
        measurement=name,
        assets=machines.names.take(boundaries.machine[lasting]).to_pylist(),
        factor=max(factor[lasting[0]], 1 / factor[lasting[0]]),
        place=table.ledger.place(boundaries.row[lasting]),
    )


def _is_a_counter(boundaries: _Boundaries) -> bool:
    """Return whether the values count something, and so may leap: whole, and 0 or mostly rising."""
    value = boundaries.value
    changes = np.diff(value)[np.diff(boundaries.machine) == 0]
    rises = np.sum(changes > 0) > 3 * np.sum(changes < 0) + 1
    return bool(np.mean(value == value.round()) > 0.9 and (rises or np.median(value) == 0))
