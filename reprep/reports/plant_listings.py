"""The tables that span the plant."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.arrays import FloatArray
from reprep.plant.notices.catalogue import in_order, look_up
from reprep.reports import condition, glossary, reasons
from reprep.reports.listing import Column, Listing, joined, text_where, translated
from reprep.reports.names import BRIEF, name_columns
from reprep.reports.plan_listings import (
    MOST_PRINTED,
    delivery_columns,
    order_column,
    planned_column,
)
from reprep.reports.stored_run import StoredRun, as_floats, is_in
from reprep.reports.urgency import (
    LABELS,
    LAST_PRESSING,
    expected_dates,
    meaning_of_soon,
    urgencies,
    within_sight,
    work_order,
    yearly_delay_costs,
)

USUAL_ROWS = 20_000  # of a larger plant's work list, only assets due now or soon go beyond this
SHEET_ROWS = 1_048_575


def advice(run: StoredRun) -> Listing:
    """Return each class's rule, saving and warnings."""
    rows = run.classes
    due_now = run["assets"].filter(run.due_now)
    due = np.bincount(run.class_index(due_now), minlength=len(rows))
    # A warning about the whole log is given once, at the top.
    titles: list[dict[str, None]] = [{} for _ in rows]
    for index, code in zip(run.class_index(run["warnings"]), run["warnings"]["code"], strict=True):
        if index >= 0:
            titles[index][look_up(code.as_py()).title] = None
    rules = [
        row["rule"] if row["status"] == "ok" else f"No advice. {row['reason'] or ''}".strip()
        for row in rows
    ]
    columns = [
        Column("Class", "class", run.names),
        Column("Advice", "text", rules),
        Column("In service", "whole", run.of_classes("in_service")),
        Column("Due now", "whole", np.where(run.advised | (due > 0), due, np.nan)),
        Column(
            "Saving",
            "number",
            run.of_classes("yearly_saving"),
            unit=f"{run.money_unit} a year".strip(),
            digits=2,
            interval=(run.of_classes("yearly_saving_lower"), run.of_classes("yearly_saving_upper")),
            instead=["not known"] * len(rows),
        ),
        Column("Warnings", "text", ["; ".join(distinct) or None for distinct in titles]),
    ]
    if not run.in_currency[run.advised].all():
        columns.insert(-1, Column("Currency", "name", [row["currency"] for row in rows]))
    note = "Savings are against current practice, without any budget or crew limit."
    if np.any(run.of_classes("yearly_saving_upper") > 0):
        note += " In brackets: 90% intervals."
    return Listing(columns, np.arange(len(rows)), note=note)


def assets(run: StoredRun, names: int | None = BRIEF) -> Listing:
    """Return the assets in service and what to do with each, the most urgent first.

    ``names`` is how many of the register's names to give; None gives them all.
    """
    order = work_order(run)
    table = run["assets"].take(order)
    urgency = urgencies(run)[order]
    now = is_in(table["action"], "replace_now")
    age = as_floats(table["age"])
    due_age = as_floats(table["due_age"])
    # An asset that its failures have made due is stored as due at its own age.
    due_age = np.where(due_age == age, np.nan, due_age)
    age_units = run.age_units(table)
    failures_left = np.where(now, np.nan, as_floats(table["failures_left"]))
    delay_cost = np.where(now, as_floats(table["delay_cost_rate"]), np.nan)
    delay_unit = run.rate_units(table)
    if not isinstance(delay_unit, str) and not table["use_per_year"].null_count:
        # By the year, the costs of classes in different units compare.
        delay_cost = yearly_delay_costs(run)[order]
        delay_unit = f"{run.money_unit} a year".strip()
    notes = joined(
        text_where(now & (due_age > age), "Waits for a shutdown."),
        text_where(table["stale_reading"], "Stale reading."),
        translated(table["reading"], lambda reading: f"{reading}."),
        text_where(table["due_on_condition"], "Due on condition."),
        text_where(table["bad_actor"], "Bad actor."),
        table["note"],
    )
    columns = [
        Column("Asset", "asset", table["asset"]),
        Column("Class", "class", table["asset_class"]),
        Column("What to do", "tag", pa.array(LABELS).take(urgency), ranks=LABELS),
        Column("Age", "number", age, age_units),
        Column("Due at age", "number", due_age, age_units),
        *_use_columns(run, table, due_age),
        Column("Due date", "date", within_sight(run, table["due_date"])),
        Column("Expected", "date", expected_dates(run, order)),
        Column("Failures", "whole", table["failures"], "this life"),
        Column("Failures left", "whole", failures_left),
        Column("Cost of delay", "number", delay_cost, delay_unit, digits=2),
        Column("Chance of failure", "percent", table["failure_probability_90d"], "in 90 days"),
        Column("Note", "text", notes),
    ]
    if run.plan and run.plan.departs:
        columns.insert(3, planned_column(run.plan_by_asset.take(order)))
    columns[1:1] = name_columns(run, table, names)
    printed = min(max(int(np.sum(urgency <= LAST_PRESSING)), 25), MOST_PRINTED)
    note = f"Soon means {meaning_of_soon(run)}."
    return Listing(columns, run.class_index(table), note=note, printed=printed, assets=table)


def work_list(run: StoredRun) -> Listing:
    """Return the assets, the most urgent first, each with the price and reason of its next job."""
    pressing = int(np.sum(urgencies(run) <= LAST_PRESSING))
    most = min(max(pressing, USUAL_ROWS), SHEET_ROWS)
    listing = assets(run, names=None).capped(most, "assets")
    rows = work_order(run)[:most]
    units = run["assets"].take(rows)
    jobs = run.plan_by_asset.take(rows)
    overhaul = run.overhaul_next[rows]
    has_work = jobs["status"].is_valid().to_numpy() | ~is_in(units["action"], "keep")
    overhaul_price = run.of_classes("overhaul")[run.class_index(units)]
    price = as_floats(pc.coalesce(jobs["price"], units["purchase_price"]))
    price = np.where(overhaul & ~is_in(jobs["work"], "overhaul"), overhaul_price, price)
    work = pa.array(np.where(overhaul, "Overhaul", "Replacement"), pa.string(), mask=~has_work)
    reason = joined(reasons.what_is_planned(run, jobs), reasons.why_due(run, rows))
    columns = [
        Column("Work", "name", work),
        Column("Price", "whole", np.where(has_work, price, np.nan), run.money_unit),
        *delivery_columns(run, jobs),
        order_column(jobs),
        Column("Reason", "text", reason),
        *condition.reading_columns(units),
    ]
    return replace(listing, columns=[*listing.columns, *columns])


def _use_columns(run: StoredRun, table: pa.Table, due_age: FloatArray) -> list[Column]:
    """Return each due age in years of the asset's use, and that use; nothing if no age is use."""
    use = run.yearly_use(table)
    if np.isnan(use).all():
        return []
    return [
        Column("Due at", "number", due_age / use, "years of its use", digits=2),
        Column("Yearly use", "number", use, run.age_units(table), digits=2),
    ]


def changes(run: StoredRun) -> Listing:
    """Return the changes since the last run, in the report's words."""
    table = run["changes"]
    known = glossary.ACTIONS | glossary.STATUSES

    def plain(state: str) -> str:
        return known.get(state) or glossary.model_name(state)

    columns = [
        Column("Change", "name", translated(table["change"], change_title)),
        Column("Class", "class", table["asset_class"]),
        Column("Asset", "asset", table["asset"]),
        Column("Description", "name", table["description"]),
        Column("Before", "text", translated(table["before"], plain)),
        Column("Now", "text", translated(table["after"], plain)),
        Column("Why", "text", table["reason"]),
    ]
    return Listing(columns, run.class_index(table), assets=table)


def change_title(change: str) -> str:
    return glossary.in_words(change, glossary.CHANGES)


def warning_messages(run: StoredRun) -> pa.ChunkedArray:
    """Return each warning's message, with the report's names for models."""
    table = run["warnings"]
    # Other messages may quote names from the log, which must stay as they are.
    return pc.if_else(
        pc.equal(table["code"], "models_disagree"),
        translated(table["message"], glossary.with_model_names),
        table["message"],
    )


def warnings(run: StoredRun) -> Listing:
    """Return every warning. Titles go by the code, since older runs did not store them."""
    table = run["warnings"]
    columns = [
        Column("Class", "class", table["asset_class"], instead=["Whole log"] * len(table)),
        Column("Warning", "text", translated(table["code"], lambda c: look_up(c).title)),
        Column("Detail", "text", warning_messages(run)),
    ]
    return Listing(columns, run.class_index(table))


def explanation_columns(codes: pa.ChunkedArray) -> list[Column]:
    """Return what the catalogue says of these codes."""
    return [
        Column("Meaning", "text", translated(codes, lambda c: look_up(c).meaning or None)),
        Column("Remedy", "text", translated(codes, lambda c: look_up(c).remedy or None)),
        Column("Code", "name", codes),
    ]


def warning_kinds(run: StoredRun) -> Listing:
    """Return each kind of warning that the run has, with its meaning and its remedy."""
    codes = in_order(run["warnings"]["code"].to_pylist())
    titles = Column("Warning", "text", [look_up(code).title for code in codes])
    columns = [titles, *explanation_columns(pa.chunked_array([codes], pa.string()))]
    return Listing(columns, shown=len(codes), printed=len(codes))


def reading(run: StoredRun) -> Listing:
    """Return how each file was read, with the guesses first."""
    table = run["reading"].sort_by([("guessed", "descending")])
    columns = [
        Column("File", "name", table["file"]),
        Column("Topic", "name", table["topic"]),
        Column("How it was read", "text", table["message"]),
        Column("Basis", "tag", text_where(table["guessed"], "Guessed")),
    ]
    return Listing(columns)
