"""The table ``delay_costs`` as arrays, with the curves and dates that its rows stand for."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.advice.assets.calendar import clock_of
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from
from reprep.plant.settings.budget import MOST_YEARS
from reprep.plant.use import Seasons

_INSTANT = 1e-6  # days: stands in for a life of 0, by which spans are divided


def _numbers(table: pa.Table, name: str, missing: float = np.nan) -> FloatArray:
    return np.array(pc.fill_null(table[name], missing).to_numpy(), dtype=float)


def _ragged(table: pa.Table, name: str) -> tuple[Real, IntArray]:
    """Return a column of lists end to end, and the length of each row's."""
    sizes = pc.fill_null(pc.list_value_length(table[name]), 0).to_numpy().astype(np.int64)
    return pc.list_flatten(table[name]).to_numpy(), sizes


def _lists(
    table: pa.Table, name: str, length: int = MOST_YEARS, missing: float = 0.0
) -> tuple[FloatArray, BoolArray]:
    """Return a column of lists in the shape (assets, length), and who has such a list."""
    values, sizes = _ragged(table, name)
    rows = np.full((len(sizes), length), missing)
    rows[sizes > 0] = values.reshape(-1, length)
    return rows, sizes > 0


class CostCurves:
    """Each asset's cost against a span in days: cubic between the evaluator's own grid points.

    A stored curve has a value at 0, and then on a geometric grid. Its last point is left out,
    as it stands for never replacing.
    """

    def __init__(self, table: pa.Table, name: str, prefix: str) -> None:
        self._values, self._sizes = _ragged(table, name)
        self._starts = offsets_from(self._sizes)
        self.given: BoolArray = self._sizes > 0
        self._first = _numbers(table, f"{prefix}first_day", 1.0)
        self._since = np.zeros(len(table)) if prefix else -_numbers(table, "costs_from_day", 0.0)
        growth = _numbers(table, f"{prefix}last_day", 2.0) / self._first
        self._step = np.log(growth) / np.maximum(self._sizes - 2, 1)

    def __call__(self, assets: IntArray, span: FloatArray) -> FloatArray:
        """Return the cost of replacing each asset after its ``span``; 0 without a curve."""
        costs = np.zeros(len(assets))
        given = self.given[assets]
        assets = assets[given]
        span = span[given] + self._since[assets]
        first = self._first[assets]
        step = self._step[assets]
        start = self._starts[assets]
        top = self._sizes[assets] - 3
        place = np.log(np.maximum(span / first, 1.0)) / step
        low = np.clip(place.astype(np.int64) - 1, 0, top - 3)
        a, b, c, d = (self._values[start + 1 + low + k].astype(float) for k in range(4))
        x = np.minimum(place, top) - low
        # Newton's forward differences through the four nearest points.
        cubic = a + x * (
            b - a + (x - 1) / 2 * (c - 2 * b + a + (x - 2) / 3 * (d - 3 * (c - b) - a))
        )
        # A cubic would swing about a corner of the curve, as where its slope meets the ceiling.
        near = np.where(x < 1, a, np.where(x < 2, b, c))
        far = np.where(x < 1, b, np.where(x < 2, c, d))
        curvature = np.minimum(np.abs(c - 2 * b + a), np.abs(d - 2 * c + b)) / 4
        straight = near + (x - np.minimum(np.floor(x), 2)) * (far - near)
        cubic = np.clip(cubic, straight - curvature, straight + curvature)
        beyond_grid = (
            np.maximum(d - c, 0) * np.expm1(np.maximum(place - top, 0) * step) / -np.expm1(-step)
        )
        before_grid = (self._values[start] - a) * np.maximum(1 - span / first, 0.0)
        costs[given] = cubic + beyond_grid + before_grid
        return costs


class WorkingDays:
    """The days on which each asset may be replaced, before its limits on age are considered."""

    def __init__(self, table: pa.Table, seasons: Seasons) -> None:
        self._seasons = seasons
        self._period = _numbers(table, "period_days")
        self.listed_until = _numbers(table, "listed_until_day")
        self.restricted: BoolArray = ~np.isnan(self._period) | ~np.isnan(self.listed_until)
        classes = table["asset_class"].combine_chunks().dictionary_encode().indices.to_numpy()
        keys = 2 * classes + np.isnan(self.listed_until)  # a class's overhauls have no list
        _, first_rows, key_of = np.unique(keys, return_index=True, return_inverse=True)
        lists: dict[tuple[float, ...], int] = {}
        firsts = table["shutdown_days"].take(first_rows).to_pylist()
        kinds = [lists.setdefault(tuple(days or ()), len(lists)) for days in firsts]
        self._kind = np.array(kinds, dtype=np.int64)[key_of]
        self._lists = [np.array([-np.inf, *days, np.inf]) for days in lists]

    def _on_grid(self, assets: IntArray, new_on: Real, day: FloatArray, later: bool) -> FloatArray:
        """Return the nearest day on one side that is a whole number of periods of a unit's age."""
        period = self._period[assets]
        if np.isnan(period).all():
            return day
        passed = np.floor(self._seasons.worked(assets, new_on, day - later + 1e-6) / period)
        periods = np.maximum(passed + 1, 1) if later else np.where(passed < 1, -np.inf, passed)
        reached = self._seasons.day_after(assets, new_on, periods * period)
        return np.where(np.isnan(period), day, np.ceil(reached - 1e-6))

    def nearest(self, assets: IntArray, new_on: Real, day: FloatArray, later: bool) -> FloatArray:
        """Return the first working day from ``day`` on, or the last up to it.

        A list of shutdowns outranks a period.
        """
        until = self.listed_until[assets]
        free = self._on_grid(assets, new_on, np.fmax(day, until + 1) if later else day, later)
        if np.isnan(until).all():
            return free
        listed = np.empty(len(assets))
        for kind, days in enumerate(self._lists):
            on_this_list = self._kind[assets] == kind
            after = np.searchsorted(days, day[on_this_list], "left" if later else "right")
            listed[on_this_list] = days[after if later else after - 1]
        if later:
            return np.minimum(listed, free)
        return np.where(free <= until, listed, free)


class UnitCosts:
    """The cost curves and limits on age of the units in place, or of those that follow them."""

    def __init__(self, table: pa.Table, prefix: str) -> None:
        self.costs = CostCurves(table, f"{prefix}costs", prefix)
        # These are given for the units that wait for a failure.
        self.held_costs = CostCurves(table, f"{prefix}held_costs", prefix)
        # And these for the units that can have a major failure.
        self.successor_costs = CostCurves(table, f"{prefix}successor_costs", prefix)
        self.min_days = _numbers(table, f"{prefix}min_days", 0.0)
        self.max_days = _numbers(table, f"{prefix}max_days", np.inf)


class Assets:
    """Rows of ``delay_costs``. An asset that is overhauled has a second one for that work."""

    def __init__(self, table: pa.Table, last_day: date | None) -> None:
        today = clock_of(last_day) + 1 if last_day else 0.0
        self.seasons = Seasons(_lists(table, "season", 12, 1.0)[0], today)
        self.count = len(table)
        self.price = _numbers(table, "price", 0.0)
        self.discount = _numbers(table, "daily_discount", 0.0)
        self.due = _numbers(table, "due_day")
        self.best = _numbers(table, "best_day", np.inf)
        self.new_on = _numbers(table, "new_on_day", 0.0)
        self.end = _numbers(table, "end_day", np.inf)
        self.kept_cost = _numbers(table, "kept_cost")
        self.present = UnitCosts(table, "")
        self.later = UnitCosts(table, "next_")
        self.life = np.maximum(_numbers(table, "next_life_days", np.inf), _INSTANT)
        self.rule_chances, _ = _lists(table, "rule_chances")
        self.failure_chances, _ = _lists(table, "failure_chances")
        renewals, self.unlisted = _lists(table, "next_renewals")
        self.renewals = np.pad(renewals, ((0, 0), (1, 0))).cumsum(axis=1)  # from 0 years on
        self.working_days = WorkingDays(table, self.seasons)
