"""The tables of the replacement plan."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.reports import glossary
from reprep.reports.listing import Listing, ListingColumn, joined, text_where, translated
from reprep.reports.stored_plan import StoredPlan
from reprep.reports.stored_run import StoredRun, as_floats, is_in

_MOST_SHOWN = 30
_MOST_PRINTED = 300


def _year_words(years: pa.ChunkedArray, before: str = "Year ") -> pa.Array:
    return translated(years.cast(pa.string()), lambda year: f"{before}{year}")


def planned_column(rows: pa.Table, title: str = "Planned") -> ListingColumn:
    """Return when these rows of ``plan`` go: on a date, in a year of the plan, or after it."""
    instead = joined(
        _year_words(rows["year"]),
        text_where(is_in(rows["status"], "deferred"), "After the plan"),
        _year_words(rows["held_until_year"], "Not before year "),
    )
    return ListingColumn(title, "deadline", rows["date"], instead=instead)


def _units(run: StoredRun, rows: pa.Table) -> pa.Table:
    """Return the rows of ``assets`` that these rows replace; null for units yet to be fitted."""
    asset_rows = run.rows_in(run["assets"], rows)
    shown = run["assets"].select(["age", "days_until_due", "expected_failures_365d"])
    return shown.take(pa.array(asset_rows, mask=(asset_rows < 0) | ~is_in(rows["sequence"], 1)))


def _replacements(plan: StoredPlan, rows: pa.Table, note: str = "") -> Listing:
    """Return these rows of ``plan`` as a listing."""
    units = _units(plan.run, rows)
    due = pc.if_else(as_floats(units["days_until_due"]) == 0, "Now", _year_words(rows["due_year"]))
    moved = ~is_in(rows["status"], "on_time")
    planned = planned_column(rows)
    notes = joined(
        translated(rows["status"], lambda status: glossary.PLAN_STATUSES.get(status, status)),
        text_where(rows["mandatory"], "Reaches its limit on age."),
        text_where(pc.greater(rows["sequence"], 1), "Replaces a unit that is yet to be fitted."),
    )
    columns = [
        ListingColumn("Asset", "asset", rows["asset"]),
        ListingColumn("Class", "class", rows["asset_class"]),
        ListingColumn("Age", "number", units["age"], plan.run.unit),
        ListingColumn("Failures", "number", units["expected_failures_365d"], "a year if kept", 2),
        ListingColumn("Due", "deadline", rows["due_date"], instead=due),
        replace(planned, instead=pc.if_else(moved, planned.instead, due)),
        ListingColumn("Price", "whole", rows["price"], plan.currency),
        ListingColumn(
            "Cost of moving it",
            "number",
            np.where(moved, as_floats(rows["delay_cost"]), np.nan),
            plan.currency,
            digits=2,
        ),
        ListingColumn("Note", "text", notes),
    ]
    assets = rows.select(["asset_class", "asset"])
    index = plan.run.class_index(rows)
    return Listing(columns, index, note=note, printed=_MOST_PRINTED, assets=assets)


def this_year(plan: StoredPlan) -> Listing:
    """Return the first year's replacements by date, and on one date the most urgent first."""
    rows = plan.rows.filter(plan.this_year)
    day = np.nan_to_num(as_floats(rows["date"].cast(pa.int32())), nan=np.inf)
    urgent = plan.run.rows_in(plan.run["assets"], rows)
    return replace(_replacements(plan, rows.take(np.lexsort((urgent, day)))), shown=_MOST_SHOWN)


def deferred(plan: StoredPlan) -> Listing:
    """Return what the limits keep out of the first year, the costliest delay first."""
    rows = plan.rows.filter(plan.deferred | plan.held).sort_by([("delay_cost", "descending")])
    return _replacements(plan, rows, "Costs are expected present values, for the whole delay.")


def whole(plan: StoredPlan) -> Listing:
    """Return every replacement of the plan."""
    return _replacements(plan, plan.rows)


def years(plan: StoredPlan) -> Listing:
    """Return each year's replacements, price and reserve beside its limits."""
    table = plan.run["plan_years"]
    currency = plan.currency
    reserve = as_floats(table["reserve"])
    columns = [
        ListingColumn("Year", "name", [period.name for period in plan.periods]),
        ListingColumn("Replacements", "whole", table["replacements"]),
        ListingColumn("Crew's limit", "whole", table["max_replacements"]),
        ListingColumn("Price", "whole", table["spend"], currency),
        ListingColumn(
            "Reserve", "number", reserve if reserve.any() else reserve * np.nan, currency
        ),
        ListingColumn("Budget", "whole", table["budget"], currency),
    ]
    if plan.limited:
        columns.append(
            ListingColumn("Without limits", "number", table["unconstrained_spend"], currency)
        )
    return Listing(columns, fixed=True)
