"""The table ``delay_costs`` as arrays, with the curves and dates that its rows stand for."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.plant.settings.budget import MOST_YEARS

_INSTANT = 1e-6  # days: stands in for a life of 0, by which spans are divided


@dataclass(frozen=True, eq=False)
class _Rows:
    """Some rows of the table, whose long lists are not copied to pick them."""

    table: pa.Table
    rows: IntArray

    def numbers(self, name: str, missing: float = np.nan) -> FloatArray:
        return np.asarray(
            pc.fill_null(self.table[name], missing).to_numpy()[self.rows], dtype=float
        )

    def ragged(self, name: str) -> tuple[Real, IntArray, IntArray]:
        """Return a column of lists end to end, and where each row's begins, and its length."""
        sizes = pc.fill_null(pc.list_value_length(self.table[name]), 0).to_numpy().astype(np.int64)
        starts = np.cumsum(sizes) - sizes
        return pc.list_flatten(self.table[name]).to_numpy(), starts[self.rows], sizes[self.rows]

    def yearly(self, name: str, first: int = 0) -> tuple[FloatArray, BoolArray]:
        """Return yearly lists as an array, in the columns from ``first`` on, and who has one."""
        values, starts, sizes = self.ragged(name)
        rows = np.zeros((len(sizes), first + MOST_YEARS))
        given = sizes > 0
        rows[given, first:] = values.reshape(-1, MOST_YEARS)[starts[given] // MOST_YEARS]
        return rows, given


class CostCurves:
    """Each asset's cost against a span in days: cubic between the evaluator's own grid points.

    A stored curve has a value at 0, and then on a geometric grid. Its last point is left out,
    as it stands for never replacing.
    """

    def __init__(self, table: _Rows, name: str, prefix: str = "") -> None:
        self._values, self._starts, self._sizes = table.ragged(name)
        self.given: BoolArray = self._sizes > 0
        self._first = table.numbers(f"{prefix}first_day", 1.0)
        self._since = (
            np.zeros(len(self._sizes)) if prefix else -table.numbers("costs_from_day", 0.0)
        )
        growth = table.numbers(f"{prefix}last_day", 2.0) / self._first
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

    def __init__(self, table: _Rows) -> None:
        self._period = table.numbers("period_days")
        self.listed_until = table.numbers("listed_until_day", np.nan)
        self.restricted: BoolArray = ~np.isnan(self._period) | ~np.isnan(self.listed_until)
        names = table.table["asset_class"].take(table.rows).combine_chunks()
        classes = names.dictionary_encode().indices.to_numpy()
        lists: dict[tuple[float, ...], int] = {}
        heads = table.rows[np.unique(classes, return_index=True)[1]]
        firsts = table.table["shutdown_days"].take(heads).to_pylist()
        kinds = [lists.setdefault(tuple(days or ()), len(lists)) for days in firsts]
        self._kind = np.array(kinds, dtype=np.int64)[classes]
        self._lists = [np.array([-np.inf, *days, np.inf]) for days in lists]

    def _on_grid(self, assets: IntArray, new_on: Real, day: FloatArray, later: bool) -> FloatArray:
        """Return the nearest day on one side that is a whole number of periods of a unit's age."""
        period = self._period[assets]
        if np.isnan(period).all():
            return day
        passed = np.floor((day - later - new_on + 1e-6) / period)
        periods = np.maximum(passed + 1, 1) if later else np.where(passed < 1, -np.inf, passed)
        return np.where(np.isnan(period), day, np.ceil(new_on + periods * period - 1e-6))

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
            if later:
                listed[on_this_list] = days[np.searchsorted(days, day[on_this_list], "left")]
            else:
                listed[on_this_list] = days[np.searchsorted(days, day[on_this_list], "right") - 1]
        if later:
            return np.minimum(listed, free)
        return np.where(free <= until, listed, free)


@dataclass(frozen=True, eq=False)
class UnitCosts:
    """The cost curves and limits on age of the units in place, or of those that follow them."""

    costs: CostCurves
    held_costs: CostCurves  # given for those that wait for a failure
    min_days: FloatArray
    max_days: FloatArray

    @classmethod
    def of(cls, table: _Rows, prefix: str) -> "UnitCosts":
        return cls(
            CostCurves(table, f"{prefix}costs", prefix),
            CostCurves(table, f"{prefix}held_costs", prefix),
            table.numbers(f"{prefix}min_days", 0.0),
            table.numbers(f"{prefix}max_days", np.inf),
        )


class Assets:
    """The assets that a plan may replace, from these ``rows`` of ``delay_costs``."""

    def __init__(self, delay_costs: pa.Table, rows: IntArray) -> None:
        table = _Rows(delay_costs, rows)
        self.count = len(rows)
        self.price = table.numbers("price", 0.0)
        self.discount = table.numbers("daily_discount", 0.0)
        self.due = table.numbers("due_day")
        self.best = table.numbers("best_day", np.inf)
        self.new_on = table.numbers("new_on_day")
        self.end = table.numbers("end_day", np.inf)
        self.kept_cost = table.numbers("kept_cost")
        self.present = UnitCosts.of(table, "")
        self.later = UnitCosts.of(table, "next_")
        self.life = np.maximum(table.numbers("next_life_days", np.inf), _INSTANT)
        self.rule_chances, _ = table.yearly("rule_chances")
        self.failure_chances, _ = table.yearly("failure_chances")
        self.renewals, self.unlisted = table.yearly("next_renewals", first=1)
        np.cumsum(self.renewals, axis=1, out=self.renewals)
        self.working_days = WorkingDays(table)
