"""The jobs that some assets are to have, as advised or as planned."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.advice.assets.delay_costs import SHORTEST_LISTED
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.plant.constants import YEAR
from reprep.results.planned.curves import Curves, numbers, padded

_BY_PEOPLE = ("ordered", "decided")
_LEAP = 1.5  # days, by which the end of a calendar year may miss that of a mean one


@dataclass(frozen=True, eq=False)
class Queue:
    """Each asset's jobs of one kind, in turn: (assets, jobs) of the first and last time for each.

    A job is done as near to its due time as these allow. Beyond those that are ``listed``, the
    last column holds for all.
    """

    first: FloatArray
    last: FloatArray
    listed: IntArray

    @classmethod
    def of(cls, asset: IntArray, first: FloatArray, last: FloatArray, then: FloatArray) -> "Queue":
        """Return these jobs, in order of ``asset``. Each one's others come no sooner ``then``."""
        count = len(then)
        firsts = padded(asset, first, count, np.nan)
        firsts = np.where(np.isnan(firsts), then[:, None], firsts)
        return cls(firsts, padded(asset, last, count, np.inf), np.bincount(asset, minlength=count))

    def window(self, assets: IntArray, done: IntArray) -> tuple[FloatArray, FloatArray]:
        """Return the first and last time for the job that follows those ``done``."""
        column = np.minimum(done, self.listed[assets])
        return self.first[assets, column], self.last[assets, column]


@dataclass(frozen=True, eq=False)
class Jobs:
    """The work on some assets. The arrays are of their present units."""

    due: FloatArray
    held: FloatArray  # until when its rule may not replace it at a failure
    set_by_people: BoolArray  # an order or a decision gives its date, and ends with it
    replacements: Queue
    overhauls: Queue


class PlanYears:
    """The ends of a plan's years in days from the end of the log, which is the date ``today``.

    The forecast's years are mean ones. A plan's year that differs from one of them only by leap
    days is taken to end with it, so that the work of its first day falls in no earlier period.
    """

    def __init__(self, plan_years: pa.Table, today: float) -> None:
        self.today = today
        dated = numbers(plan_years, "end_date") - today
        ends = np.where(np.isnan(dated), YEAR * numbers(plan_years, "year"), dated)
        self._dated = np.append(0.0, ends)
        mean = YEAR * np.round(self._dated / YEAR)
        self.edges: FloatArray = np.where(np.abs(mean - self._dated) < _LEAP, mean, self._dated)

    def noon(self, dates: FloatArray) -> FloatArray:
        """Return the middle of each of these dates, and 0 for one that has passed."""
        day = dates - self.today
        shift = np.interp(day, self._dated, self.edges - self._dated)
        return np.asarray(np.maximum(day - 0.5 + shift, 0.0))

    def after(self, years: Real) -> FloatArray:
        """Return the middle of the first day after so many years; 0 after none."""
        return np.where(
            years > 0, np.interp(years, np.arange(len(self.edges)), self.edges) + 0.5, 0
        )


def has(plan: pa.Table, name: str, *values: str) -> BoolArray:
    """Return which rows have one of these values in a column."""
    return np.asarray(pc.is_in(plan[name], pa.array(values)).to_numpy(zero_copy_only=False))


def as_advised(curves: Curves) -> Jobs:
    """Return the jobs of the forecast under the advice."""
    asset, number = np.nonzero(~np.isnan(curves.advised_days))
    days = curves.advised_days[asset, number]
    at_once = np.zeros(curves.count)
    return Jobs(
        np.where(curves.with_machine, np.inf, curves.due),
        np.where(curves.with_machine, np.inf, 0.0),
        np.zeros(curves.count, dtype=bool),
        Queue.of(asset, days, days, at_once),
        Queue.of(asset[:0], days[:0], days[:0], at_once),
    )


def as_planned(curves: Curves, plan: pa.Table, asset: IntArray, years: PlanYears) -> Jobs:
    """Return the jobs in ``plan``, whose rows belong to these assets of ``curves``.

    Work that is deferred, or not listed, waits for the end of the plan, and is then done as
    advised. Short lives that are not listed are in the reserve, and do not wait. A unit that a
    decision keeps beyond the plan stays to the end of the forecast.
    """

    def steady(assets: IntArray, days: Real) -> FloatArray:
        return np.asarray(curves.seasons.steady_days(assets, days + np.zeros(len(assets))))

    beyond = steady(np.arange(curves.count), years.after(len(years.edges) - 1))
    date, year = years.noon(numbers(plan, "date")), numbers(plan, "year")
    held_until = steady(asset, years.after(numbers(plan, "held_until_year", 0.0) - 1))
    known = [~np.isnan(date), ~np.isnan(year)]
    first = steady(asset, np.select(known, [date, years.after(year - 1)], np.inf))
    last = steady(asset, np.select(known, [date, years.after(year) - 1], np.inf))
    deferred, dropped = has(plan, "status", "deferred"), has(plan, "status", "with_machine")
    first[deferred] = beyond[asset[deferred]]
    # A row that is scheduled for no year only carries a cost, and its unit goes as advised.
    listed = ~(has(plan, "status", "scheduled") & np.isnan(year))
    overhaul = has(plan, "work", "overhaul")
    sequence = numbers(plan, "sequence", 1.0)

    def queue(rows: BoolArray, life: FloatArray) -> Queue:
        at = np.flatnonzero(rows & listed & ~dropped & (held_until == 0))
        at = at[np.lexsort((sequence[at], first[at], asset[at]))]
        return Queue.of(asset[at], first[at], last[at], beyond * (life >= SHORTEST_LISTED))

    present = listed & ~overhaul & (sequence == 1)
    held = np.zeros(curves.count)
    held[asset[present]] = np.select(
        [held_until > 0, deferred, has(plan, "status", "on_time")], [held_until, first, 0.0], np.inf
    )[present]
    due = curves.due.copy()
    due[asset[present & dropped]] = np.inf
    by_people = np.isin(np.arange(curves.count), asset[present & has(plan, "status", *_BY_PEOPLE)])
    queues = queue(~overhaul, curves.life), queue(overhaul, curves.interval)
    return Jobs(due, held, by_people, *queues)
