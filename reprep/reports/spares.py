"""Spares and lead times: what to order, each part's stock, and the demand to come."""

from collections import defaultdict
from datetime import timedelta
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.text import counted
from reprep.reports import plan_words
from reprep.reports.listing import Column, Listing, text_where
from reprep.reports.names import BRIEF, name_columns
from reprep.reports.plan_listings import MOST_PRINTED
from reprep.reports.stored_run import StoredRun, as_floats
from reprep.reports.totals import Forecast

ORDER_DAYS = 30


def _parts_short(run: StoredRun) -> pa.Table:
    return run["spares"].filter(pc.field("order_now") > 0)


def _jobs_to_order(run: StoredRun) -> pa.Table:
    """Return the rows of ``plan`` whose unit must be ordered within ``ORDER_DAYS``."""
    if run.as_of is None:
        return run["plan"][:0]
    last_day = run.as_of + timedelta(ORDER_DAYS)
    return run["plan"].filter(pc.field("order_by") <= last_day).sort_by("order_by")


def what_to_order(run: StoredRun) -> str:
    """Return how many units must be ordered soon, and their price; empty if there are none."""
    parts = _parts_short(run)
    jobs = _jobs_to_order(run)
    spares = as_floats(parts["order_now"])
    kinds = []
    if len(parts):
        kinds.append(f"{counted(int(spares.sum()), 'spare')} for the store")
    if len(jobs):
        kinds.append(f"{counted(len(jobs), 'unit')} for planned work")
    if not kinds:
        return ""
    words = " and ".join(kinds)
    if run.in_currency[run.advised].all():
        price = spares @ as_floats(parts["price"]) + as_floats(jobs["price"]).sum()
        words += f", priced at {plan_words.exact(price, run.currency)}"
    return f"{words}." + " Spares lie outside the plan's budget." * bool(len(parts))


def to_order(run: StoredRun, names: int | None = BRIEF) -> Listing:
    """Return what must be ordered soon: each part that is short, then the plan's units by date."""
    parts = _parts_short(run)
    jobs = _jobs_to_order(run)
    for_store = {
        "asset_class": parts["asset_class"],
        "order_by": pa.array([run.as_of] * len(parts), pa.date32()),
        "price": pc.multiply(parts["price"], parts["order_now"]),
    }
    rows = pa.concat_tables([pa.table(for_store), jobs], promote_options="default")
    part_of = {name: row["part"] for row in run["spares"].to_pylist() for name in row["classes"]}
    planned = [part_of.get(name, name) for name in jobs["asset_class"].to_pylist()]
    purposes = ["Spares for failures"] * len(parts) + ["Planned work"] * len(jobs)
    columns = [
        Column("Part", "name", pa.array(parts["part"].to_pylist() + planned, pa.string())),
        Column("Order by", "deadline", rows["order_by"], instead=["Now"] * len(rows)),
        Column("Units", "whole", np.append(as_floats(parts["order_now"]), np.ones(len(jobs)))),
        Column("For", "name", pa.array(purposes, pa.string())),
        Column("Asset", "asset", rows["asset"]),
        *name_columns(run, rows, names),
        Column("Needed on", "date", rows["date"]),
        Column("Price", "whole", rows["price"], run.money_unit),
    ]
    return Listing(columns, run.class_index(rows), printed=MOST_PRINTED, assets=rows)


def _by_need(run: StoredRun) -> pa.Table:
    return run["spares"].sort_by([("order_now", "descending"), ("part", "ascending")])


def stock(run: StoredRun) -> Listing:
    """Return each part's stock, its order and its chance of running out, the shortest first."""
    table = _by_need(run)
    shared = [", ".join(names) if names[1:] else None for names in table["classes"].to_pylist()]
    columns = [
        Column("Part", "name", table["part"]),
        Column("Shared by", "text", pa.array(shared, pa.string())),
        Column("Lead time", "number", table["lead_days"], "days"),
        Column("On hand", "whole", table["on_hand"]),
        Column("On order", "whole", table["on_order"]),
        Column("Stock to hold", "whole", table["stock"]),
        Column("Order now", "whole", table["order_now"]),
        Column("Service level", "fine_percent", table["service_level"]),
        Column("Chance of running out", "percent", table["stockout_chance"]),
        Column("Advice", "text", table["summary"]),
    ]
    note = (
        "The stock to hold counts units on hand and on order. Its service level is the share of "
        "failures that find a spare. The chance of running out is within a lead time, with what "
        "is on hand and on order today."
    )
    return Listing(columns, note=note)


def other_stocks(run: StoredRun) -> Listing:
    """Return the service level and the extra cost of one spare fewer, and of one more."""
    table = _by_need(run).filter(pc.field("stock").is_valid())
    yearly = f"{run.money_unit} a year".strip()
    columns = [Column("Part", "name", table["part"])]
    for other in ("fewer", "more"):
        title = f"One {other}"
        columns += [
            Column(f"{title}: service level", "fine_percent", table[f"service_one_{other}"]),
            Column(f"{title}: extra cost", "number", table[f"cost_one_{other}"], yearly, 2),
        ]
    unpriced = ~table["downtime_cost"].is_valid().to_numpy()
    remark = text_where(unpriced, "Downtime has no price, so only holding is counted.")
    note = "Costs are of holding and of downtime, against the stock to hold. Below 0 is a saving."
    return Listing([*columns, Column("Note", "text", remark)], note=note)


def demand(run: StoredRun) -> Listing:
    """Return the spares that failures will take of each part, in each period of the forecast."""
    table = _by_need(run).filter(pc.field("demand").is_valid())
    forecast = Forecast(run["forecast"], run.log_unit, run.money_unit)
    of_class = defaultdict(list)
    for name, period in zip(
        forecast.table["asset_class"].to_pylist(), forecast.periods(), strict=True
    ):
        of_class[name].append(period.name)
    # The classes that share a part share their periods too, but one may have no forecast.
    by_part = (
        max(map(of_class.__getitem__, names), key=len) for names in table["classes"].to_pylist()
    )
    periods = list(chain.from_iterable(by_part))
    parts = table["part"].take(pc.list_parent_indices(table["demand"]))
    mean, lower, upper = (
        pc.list_flatten(table[f"demand{end}"]) for end in ("", "_lower", "_upper")
    )
    columns = [
        Column("Part", "name", parts, exact=True),
        Column("Period", "name", pa.array(periods, pa.string())),
        Column("Demand", "number", mean, "units", 2, (lower, upper)),
    ]
    note = (
        "Expected values, with 90% intervals in brackets, if units are replaced as advised once "
        "new ones can arrive."
    )
    return Listing(columns, note=note)
