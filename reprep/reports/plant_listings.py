"""The tables that span the plant."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.notices.catalogue import in_order, look_up
from reprep.reports import glossary
from reprep.reports.listing import Listing, ListingColumn, joined, text_where, translated
from reprep.reports.plan_listings import planned_column
from reprep.reports.stored_plan import StoredPlan
from reprep.reports.stored_run import StoredRun, as_floats, is_in
from reprep.reports.urgency import LABELS, Urgency, meaning_of_soon, urgencies, work_order

_MOST_PRINTED = 300


def advice(run: StoredRun) -> Listing:
    """Return each class's rule, saving and warnings."""
    rows = run.classes
    class_index = run.class_index(run["assets"])
    due = np.bincount(
        class_index[is_in(run["assets"]["action"], "replace_now")], minlength=len(rows)
    )
    # A warning about the whole log is given once, at the top.
    titles: dict[str, dict[str, None]] = {}
    for warning in run["warnings"].select(["asset_class", "code"]).to_pylist():
        title = look_up(warning["code"]).title
        titles.setdefault(warning["asset_class"], {})[title] = None
    rules = [
        row["rule"] if row["status"] == "ok" else f"No advice. {row['reason'] or ''}".strip()
        for row in rows
    ]
    columns = [
        ListingColumn("Class", "class", run.names),
        ListingColumn("Advice", "text", rules),
        ListingColumn("In service", "whole", run.of_classes("in_service")),
        ListingColumn("Due now", "whole", np.where(run.advised | (due > 0), due, np.nan)),
        ListingColumn(
            "Saving",
            "number",
            run.of_classes("yearly_saving"),
            unit=f"{run.money_unit} a year".strip(),
            digits=2,
            interval=(run.of_classes("yearly_saving_lower"), run.of_classes("yearly_saving_upper")),
            instead=["not known"] * len(rows),
        ),
        ListingColumn(
            "Warnings", "text", ["; ".join(titles.get(r["asset_class"], ())) or None for r in rows]
        ),
    ]
    if not run.in_currency[run.advised].all():
        columns.insert(-1, ListingColumn("Currency", "name", [row["currency"] for row in rows]))
    note = "Savings are against current practice, without any budget or crew limit."
    if np.any(run.of_classes("yearly_saving_upper") > 0):
        note += " In brackets: 90% intervals."
    return Listing(columns, np.arange(len(rows)), note=note)


def assets(run: StoredRun) -> Listing:
    """Return the assets in service and what to do with each, the most urgent first."""
    urgency = urgencies(run)
    order = work_order(run)
    table = run["assets"].take(order)
    urgency = urgency[order]
    now = is_in(table["action"], "replace_now")
    # An asset that its failures have made due is stored as due at its own age.
    due_age = as_floats(table["due_age"])
    columns = [
        ListingColumn("Asset", "asset", table["asset"]),
        ListingColumn("Class", "class", table["asset_class"]),
        ListingColumn("What to do", "tag", pa.array(LABELS).take(urgency)),
        ListingColumn("Age", "number", table["age"], run.unit),
        ListingColumn(
            "Due at age",
            "number",
            np.where(due_age == as_floats(table["age"]), np.nan, due_age),
            run.unit,
        ),
        ListingColumn("Due date", "date", table["due_date"]),
        ListingColumn("Failures", "whole", table["failures"], "this life"),
        ListingColumn(
            "Failures left", "whole", np.where(now, np.nan, as_floats(table["failures_left"]))
        ),
        ListingColumn(
            "Cost of delay",
            "number",
            np.where(now, as_floats(table["delay_cost_rate"]), np.nan),
            unit=run.rate_unit(run.money_unit),
            digits=2,
        ),
        ListingColumn(
            "Chance of failure", "percent", table["failure_probability_90d"], "in 90 days"
        ),
        ListingColumn(
            "Note",
            "text",
            joined(
                text_where(now & (due_age > as_floats(table["age"])), "Waits for a shutdown."),
                text_where(table["bad_actor"], "Bad actor."),
                table["note"],
            ),
        ),
    ]
    plan = StoredPlan.of(run)
    if plan and plan.limited:
        columns.insert(3, planned_column(run.plan_by_asset.take(order)))
    urgent = int(np.sum(urgency <= Urgency.DEFERRED))
    return Listing(
        columns,
        run.class_index(table),
        note=f"Soon means {meaning_of_soon(run)}.",
        printed=min(max(urgent, 25), _MOST_PRINTED),
        assets=table.select(["asset_class", "asset"]),
    )


def changes(run: StoredRun) -> Listing:
    """Return the changes since the last run, in the report's words."""
    table = run["changes"]
    known = glossary.ACTIONS | glossary.STATUSES

    def plain(state: str) -> str:
        return known.get(state) or glossary.model_name(state)

    columns = [
        ListingColumn("Change", "name", translated(table["change"], change_title)),
        ListingColumn("Class", "class", table["asset_class"]),
        ListingColumn("Asset", "name", table["asset"]),
        ListingColumn("Before", "text", translated(table["before"], plain)),
        ListingColumn("Now", "text", translated(table["after"], plain)),
        ListingColumn("Why", "text", table["reason"]),
    ]
    return Listing(columns, run.class_index(table))


def change_title(change: str) -> str:
    return glossary.CHANGES.get(change) or glossary.in_words(change)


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
        ListingColumn("Class", "class", table["asset_class"], instead=["Whole log"] * len(table)),
        ListingColumn("Warning", "text", translated(table["code"], lambda c: look_up(c).title)),
        ListingColumn("Detail", "text", warning_messages(run)),
    ]
    return Listing(columns, run.class_index(table))


def explanation_columns(codes: pa.ChunkedArray) -> list[ListingColumn]:
    """Return what the catalogue says of these codes."""
    return [
        ListingColumn("Meaning", "text", translated(codes, lambda c: look_up(c).meaning or None)),
        ListingColumn("Remedy", "text", translated(codes, lambda c: look_up(c).remedy or None)),
        ListingColumn("Code", "name", codes),
    ]


def warning_kinds(run: StoredRun) -> Listing:
    """Return each kind of warning that the run has, with its meaning and its remedy."""
    codes = in_order(run["warnings"]["code"].to_pylist())
    titles = ListingColumn("Warning", "text", [look_up(code).title for code in codes])
    columns = [titles, *explanation_columns(pa.chunked_array([codes], pa.string()))]
    return Listing(columns, shown=len(codes), printed=len(codes))


def reading(run: StoredRun) -> Listing:
    """Return how each file was read, with the guesses first."""
    table = run["reading"].sort_by([("guessed", "descending")])
    columns = [
        ListingColumn("File", "name", table["file"]),
        ListingColumn("Topic", "name", table["topic"]),
        ListingColumn("How it was read", "text", table["message"]),
        ListingColumn("Basis", "tag", text_where(table["guessed"], "Guessed")),
    ]
    return Listing(columns)


def exclusions(run: StoredRun) -> Listing:
    """Return how many rows were left out for each reason."""
    table = run["excluded_rows"]
    tallies = sorted(pc.value_counts(table["reason"]).to_pylist(), key=lambda row: -row["counts"])
    reasons = [row["values"] for row in tallies]
    first = pc.index_in(pa.array(reasons, pa.string()), table["reason"].combine_chunks())
    columns = [
        ListingColumn("Reason", "name", [glossary.in_words(reason) for reason in reasons]),
        ListingColumn("Rows", "whole", [row["counts"] for row in tallies]),
        ListingColumn("For example", "text", table["detail"].take(first)),
    ]
    return Listing(columns)


def excluded_rows(run: StoredRun, most: int) -> Listing:
    """Return the rows left out. If there are too many, those with the rarest reasons are listed."""
    table = run["excluded_rows"]
    if len(table) > most:
        reason = pc.dictionary_encode(table["reason"].combine_chunks()).indices.to_numpy()
        table = table.take(np.argsort(np.bincount(reason)[reason], kind="stable"))
    columns = [
        ListingColumn("File", "name", table["file"]),
        ListingColumn("Row", "whole", table["row"]),
        ListingColumn("Reason", "name", translated(table["reason"], glossary.in_words)),
        ListingColumn("Detail", "text", table["detail"]),
    ]
    return Listing(columns, printed=10).capped(most, "excluded_rows")
