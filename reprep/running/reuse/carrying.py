"""The stored rows of classes that are not analysed again, as of a later day.

Their advice stands, and so do the due dates of the assets without news. What the log itself says,
such as ages and working time, is counted afresh.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.advice.assets.delay_costs import last_day_of
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.histories import DAYS_IN, Histories
from reprep.results.store.picking import rows_at
from reprep.results.store.runs import asset_keys
from reprep.running.workers.batches import Tables

RECOUNTED = ("events", "class_reliability", "asset_reliability")
_RECOUNTED_COLUMNS = {
    "classes": (
        "lives",
        "failures",
        "major_failures",
        "replacements",
        "overhauls",
        "exposure",
        "oldest_age",
    ),
    "recommendations": ("logged_cost_rate",),
    "assets": ("age",),
}


def carried(stored: Tables, recounted: Tables, days: Mapping[str, float], log: Histories) -> Tables:
    """``stored`` holds the rows of the classes in ``days``, which are that far behind ``log``."""
    names, behind = pa.array(days, pa.string()), np.array(list(days.values()))

    def passed(name: str) -> FloatArray:
        return np.asarray(behind[pc.index_in(tables[name]["asset_class"], names).to_numpy()])

    tables = stored | {name: recounted[name] for name in RECOUNTED}
    ordered = {name: _sorted(stored[name]) for name in _RECOUNTED_COLUMNS}
    for name, columns in _RECOUNTED_COLUMNS.items():
        fresh = _sorted(recounted[name])
        tables[name] = _with(ordered[name], **{key: fresh[key] for key in columns})
    ages, today = _numbers(ordered["assets"], "age"), log.today
    start, end = (
        np.round(today + _numbers(stored["forecast"], key) * DAYS_IN[log.time_unit])
        for key in ("start", "end")
    )
    return tables | {
        "assets": _assets(tables["assets"], ages, passed("assets"), today),
        "delay_costs": _delay_costs(stored["delay_costs"], passed("delay_costs"), today),
        "forecast": _with(stored["forecast"], start_date=start, end_date=end - 1),
    }


def with_retimed(tables: Tables, retimed: Tables) -> Tables:
    """With the ``retimed`` assets' new rows in place of their old ones."""
    fresh = asset_keys(retimed["assets"])
    was = tables["assets"]["bad_actor"].take(pc.index_in(fresh, asset_keys(tables["assets"])))
    rows = {
        "assets": _with(retimed["assets"], bad_actor=was),
        "delay_costs": retimed["delay_costs"],
    }
    for name, own in rows.items():
        others = np.flatnonzero(~pc.is_in(asset_keys(tables[name]), fresh).to_numpy())
        rows[name] = pa.concat_tables([rows_at(tables[name], others), own])
    return tables | rows


def _sorted(table: pa.Table) -> pa.Table:
    keys = [key for key in ("asset_class", "asset") if key in table.column_names]
    return table.sort_by([(key, "ascending") for key in keys])


def _assets(assets: pa.Table, old_ages: FloatArray, passed: FloatArray, today: float) -> pa.Table:
    """An asset whose date has come meanwhile gets a new row in place of this one."""
    days, due_age = _numbers(assets, "days_until_due"), _numbers(assets, "due_age")
    due_now = days == 0
    return _with(
        assets,
        days_until_due=np.maximum(days - passed, 0.0),
        due_date=np.where(due_now, last_day_of(today), _numbers(assets, "due_date")),
        due_age=np.where(due_now & (due_age >= old_ages), _numbers(assets, "age"), due_age),
    )


def _delay_costs(costs: pa.Table, passed: FloatArray, today: float) -> pa.Table:
    whole = last_day_of(today) - np.floor(today - passed - 1e-6)
    columns = {
        key: _numbers(costs, key) - whole for key in ("new_on_day", "end_day", "listed_until_day")
    }
    for key in ("due_day", "best_day"):
        columns[key] = np.maximum(_numbers(costs, key) - whole, 0.0)
    columns["costs_from_day"] = np.nan_to_num(_numbers(costs, "costs_from_day")) - whole
    if costs["shutdown_days"].null_count < len(costs):
        pairs = zip(costs["shutdown_days"].to_pylist(), whole, strict=True)
        lists = [days and [day - gone for day in days if day >= gone] for days, gone in pairs]
        columns["shutdown_days"] = pa.array(lists, costs["shutdown_days"].type)
    return _with(costs, **columns)


def _numbers(table: pa.Table, name: str) -> FloatArray:
    """NaN for a null. Dates are days since 1970."""
    column = table[name].cast(pa.int32()) if table[name].type == pa.date32() else table[name]
    return np.asarray(column.to_numpy(), dtype=float)


def _with(table: pa.Table, **columns: Real) -> pa.Table:
    for name, values in columns.items():
        field = table.field(name)
        if isinstance(values, np.ndarray):
            values = pa.array(values, from_pandas=True)
            values = values.cast(pa.int32()) if field.type == pa.date32() else values
        table = table.set_column(table.schema.get_field_index(name), field, values.cast(field.type))
    return table
