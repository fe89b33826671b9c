"""The forecast under a plan: that under the advice, and the difference that the plan's dates make.

Only assets that the plan moves are followed, once along each set of dates. So a plan that moves
nothing has exactly the advised forecast, and what the curves leave out cancels in any other.

The differences have no interval, since the doubt about a delay is not that of the advised future.
The calendar's factor to come is not applied to them. A late overhaul leaves the share
``overhaul_q`` of the wear, at its posterior mean.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.futures.futures import MEASURES
from reprep.plant.arrays import BoolArray, FloatArray, IntArray
from reprep.plant.histories import DAYS_IN
from reprep.results.planned.curves import COST, Curves, numbers
from reprep.results.planned.jobs import Jobs, PlanYears, as_advised, as_planned, has
from reprep.results.planned.saving import saving_columns
from reprep.results.planned.walk import Walk
from reprep.results.rows.forecast_rows import classes_in_total

# The tables of a run that are read, beside those of its plan.
RUN_TABLES = ("classes", "recommendations", "failure_curves", "forecast", "plant_forecast")


def _keys(asset_class: Any, asset: Any) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(asset_class, asset, "\0")


def _positions(values: Any, among: Any) -> IntArray:
    """Return where each value stands ``among`` others; -1 if nowhere."""
    return np.asarray(pc.fill_null(pc.index_in(values, among), -1).to_numpy(), dtype=np.int64)


def _machines(table: pa.Table, classes: pa.Table) -> IntArray:
    """Return the row of each component's machine; -1 for other assets."""
    machine = classes["machine"].take(pc.index_in(table["asset_class"], classes["asset_class"]))
    return _positions(_keys(machine, table["asset"]), _keys(table["asset_class"], table["asset"]))


def _rows_to_follow(table: pa.Table, classes: pa.Table, moved: pa.Table) -> pa.Table:
    """Return the rows of the assets that are ``moved``, of their components and their machines."""
    keys = _keys(table["asset_class"], table["asset"])
    wanted = _positions(keys, _keys(moved["asset_class"], moved["asset"])) >= 0
    machine = _machines(table, classes)
    wanted |= (machine >= 0) & wanted[machine]
    machines = np.isin(np.arange(len(table)), machine[wanted])
    return table.append_column("moved", pa.array(wanted)).filter(wanted | machines)


def _totals(curves: Curves, jobs: Jobs, machine: IntArray, leads: BoolArray) -> FloatArray:
    """Return those by period along ``jobs``. Machines come first, as they renew components."""
    never = np.full((curves.count, 1), np.inf)
    machines = Walk(curves, jobs, np.flatnonzero(leads), never)
    components = Walk(curves, jobs, np.flatnonzero(~leads), machines.replaced[machine])
    return np.diff(machines.totals + components.totals)


def _differences(tables: Mapping[str, pa.Table], years: PlanYears) -> FloatArray:
    """Return what the plan adds: (measures, classes, periods). NaN where that is not known."""
    plan, classes = tables["plan"], tables["classes"]
    periods = int(numbers(tables["forecast"], "period").max())
    differences = np.zeros((len(MEASURES), len(classes), periods))
    moved = plan.filter(~has(plan, "status", "on_time", "with_machine"))
    table = _rows_to_follow(tables["failure_curves"], classes, moved)
    keys = _keys(table["asset_class"], table["asset"])
    lacking = _positions(_keys(moved["asset_class"], moved["asset"]), keys) < 0
    differences[:, _positions(moved["asset_class"], classes["asset_class"])[lacking]] = np.nan
    if not len(table):
        return differences

    curves = Curves(table, np.nan_to_num(years.today + 1))
    asset = _positions(_keys(plan["asset_class"], plan["asset"]), keys)
    plan, asset = plan.filter(asset >= 0), asset[asset >= 0]
    # An overhaul that the advice does not know of is paid for, and taken to change nothing.
    extra = has(plan, "work", "overhaul") & np.isinf(curves.interval[asset])
    machine = _machines(table, classes)
    jobs = as_planned(curves, plan.filter(~extra), asset[~extra], years)
    added = _totals(curves, jobs, machine, machine < 0)
    added -= _totals(curves, as_advised(curves), machine, machine < 0)
    day = np.fmax(years.noon(numbers(plan, "date")), years.after(numbers(plan, "year") - 1))
    passed = curves.seasons.steady_days(asset, day)[:, None] < curves.edges[asset]
    extra &= ~np.isnan(numbers(plan, "year"))
    paid = np.diff(passed * numbers(plan, "price", 0.0)[:, None])
    np.add.at(added[COST], asset[extra], paid[extra])
    asset_class = _positions(table["asset_class"], classes["asset_class"])
    added *= numbers(table, "moved")[:, None]
    np.add.at(differences.swapaxes(0, 1), asset_class, added.swapaxes(0, 1))
    return differences


def _with(table: pa.Table, columns: Mapping[str, Any]) -> pa.Table:
    for name, values in columns.items():
        column = pa.array(values, pa.float64(), from_pandas=True)
        table = table.set_column(table.column_names.index(name), table.field(name), column)
    return table


def _failures_by_year(total: pa.Table, unit_days: float, years: PlanYears) -> FloatArray:
    """Return the plant's in each year, spread evenly within a period; NaN beyond the forecast."""
    edges = np.append(0.0, numbers(total, "end") * unit_days)
    so_far = np.append(0.0, np.cumsum(numbers(total, "planned_failures")))
    by_end = np.interp(years.edges, edges, so_far)
    return np.diff(np.where(years.edges < edges[-1] + 1, by_end, np.nan))


def under_the_plan(tables: Mapping[str, pa.Table]) -> dict[str, pa.Table]:
    """Return the forecasts, ``plan_years`` and ``plan_summary``, with what follows from the plan.

    ``tables`` holds ``RUN_TABLES`` and the plan's. A figure that cannot be had is null, as for a
    moved asset of a run that was stored without ``failure_curves``.
    """
    names = ("forecast", "plant_forecast", "plan_years", "plan_summary")
    forecast, total, plan_years, summary = (tables[name] for name in names)
    if not (len(forecast) and len(plan_years)):
        return {name: tables[name] for name in names}
    classes = tables["classes"]
    years = PlanYears(plan_years, np.fmax.reduce(numbers(classes, "advice_date")))
    asset_class = _positions(forecast["asset_class"], classes["asset_class"])
    period = forecast["period"].to_numpy() - 1
    differences = _differences(tables, years)[:, asset_class, period]
    # The forecast is simulated, so its sampling error is left where the plan takes all away.
    planned = {
        f"planned_{measure}": np.maximum(numbers(forecast, measure) + added, 0.0)
        for measure, added in zip(MEASURES, differences, strict=True)
    }
    unit = classes["log_time_unit"][0].as_py() or classes["time_unit"][0].as_py()
    unit_days = DAYS_IN[unit.lower()]
    if len(total):
        counted = has(forecast, "asset_class", *classes_in_total(forecast, classes))
        sums = {}
        for measure in MEASURES:
            added = planned[f"planned_{measure}"] - numbers(forecast, measure)
            added = np.bincount(period[counted], added[counted])
            sums[f"planned_{measure}"] = np.maximum(numbers(total, measure) + added, 0.0)
        total = _with(total, sums)
        plan_years = _with(plan_years, {"failures": _failures_by_year(total, unit_days, years)})
    horizon = np.zeros(len(classes))
    np.maximum.at(horizon, asset_class, numbers(forecast, "end") * unit_days)
    summary = _with(summary, saving_columns(tables, horizon, years.edges[-1]))
    return dict(zip(names, (_with(forecast, planned), total, plan_years, summary), strict=True))
