"""Each asset's view: why it is or is not due, its figures and its history."""

from typing import Any

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import IntArray, offsets_from
from reprep.reports import glossary
from reprep.reports.charts.class_rows import group_offsets
from reprep.reports.listing import Listing, ListingColumn, translated
from reprep.reports.page.packing import listing_data
from reprep.reports.page.reasons import repair_advice, what_is_planned, why
from reprep.reports.reliability import Reliability
from reprep.reports.stored_run import StoredRun, as_floats, is_in
from reprep.reports.urgency import LABELS, urgencies

MOST_EVENTS = 150_000  # over all views
_PLANNED = ["status", "date", "year", "held_until_year", "delay_cost"]
_EXPLAINED = (
    "action age failures due_age due_date failures_left delay_cost_rate repair_limit "
    "replacement_age bad_actor note"
)


def asset_views(run: StoredRun, rows: IntArray) -> dict[str, Any]:
    """Return the views of these rows of ``assets``, as the page's script reads them."""
    assets = run["assets"].take(rows)
    class_index = run.class_index(assets)
    classes = [run.classes[index] for index in class_index]
    units = assets.select(_EXPLAINED.split()).to_pylist()
    plans = run.plan_by_asset.select(_PLANNED).take(rows).to_pylist()
    words = [
        ListingColumn("name", "name", pa.array(run.asset_names(assets), pa.string())),
        ListingColumn("tag", "tag", pa.array(LABELS).take(urgencies(run)[rows])),
        *(
            ListingColumn(title, "text", pa.array(texts, pa.string()))
            for title, texts in (
                ("why", [why(run, *pair) for pair in zip(units, classes, strict=True)]),
                ("plan", [what_is_planned(*pair) for pair in zip(plans, classes, strict=True)]),
                ("repair", [repair_advice(*pair) for pair in zip(units, classes, strict=True)]),
            )
        ),
    ]
    groups = {"This unit": _state(run, assets), "Risk, if it is kept": _risk(assets)}
    record = run["asset_reliability"]
    record_rows = run.rows_in(record, assets)
    groups["Record"] = Reliability(
        run, record.take(pa.array(record_rows, mask=record_rows < 0))
    ).figures()
    history, offsets, omitted = _history(run, assets)
    return {
        "texts": listing_data(Listing(words, class_index)),
        "groups": [[title, listing_data(Listing(columns))] for title, columns in groups.items()],
        "history": listing_data(history),
        "offsets": offsets,
        "omitted": omitted,
    }


def _state(run: StoredRun, assets: pa.Table) -> list[ListingColumn]:
    return [
        ListingColumn("Age", "number", assets["age"], run.unit),
        ListingColumn("Failures", "whole", assets["failures"], "in this life"),
        ListingColumn("Repair limit", "number", assets["repair_limit"], run.money_unit, 2),
        ListingColumn("Price of replacing", "whole", assets["replacement_price"], run.money_unit),
    ]


def _risk(assets: pa.Table) -> list[ListingColumn]:
    """Return the chances of failure, and the frailties where they are 10% or more from 1."""

    def factor(name: str) -> Any:
        values = as_floats(assets[name])
        return np.where(np.abs(np.log(values)) < 0.1, np.nan, values)

    return [
        *(
            ListingColumn(
                f"Failure in {days} days", "percent", assets[f"failure_probability_{days}d"]
            )
            for days in (30, 90, 365)
        ),
        ListingColumn(
            "Failures expected", "number", assets["expected_failures_365d"], "in a year", 2
        ),
        ListingColumn(
            "Its location fails", "number", factor("location_factor"), "times as often", 2
        ),
        ListingColumn("This unit fails", "number", factor("unit_factor"), "times as often", 2),
    ]


def _history(run: StoredRun, assets: pa.Table) -> tuple[Listing, IntArray, IntArray]:
    """Return the assets' events, latest first, each asset's offset, and how many it omits."""
    events = run.events
    edges = group_offsets(events, "asset_class", "asset")
    keys = pa.schema({"asset_class": pa.string(), "asset": pa.string()})
    group = run.rows_in(events.select(keys.names).take(edges[:-1]).cast(keys), assets)
    sizes = np.append(np.diff(edges), 0)[group]
    most = int(sizes.max(initial=0))
    while most > 1 and np.minimum(sizes, most).sum() > MOST_EVENTS:
        most = most * 3 // 4
    kept = np.minimum(sizes, most)
    offsets = offsets_from(kept)
    back = np.arange(offsets[-1]) - offsets[:-1].repeat(kept)
    shown = events.take(edges[group + 1].repeat(kept) - 1 - back)
    kinds = translated(shown["event"].cast(pa.string()), glossary.event_name)
    # Observation that ends at midnight ends with the day before.
    moments = shown["date"].to_numpy() - is_in(shown["event"].cast(pa.string()), "end").astype(
        "m8[s]"
    )
    when = ListingColumn("Date", "date", moments.astype("M8[D]"))
    if shown["date"].null_count == len(shown):
        when = ListingColumn("Reading", "number", shown["clock"], run.unit, 4)
    columns = [
        when,
        ListingColumn("Event", "name", kinds),
        ListingColumn("At age", "number", shown["age"], run.unit),
    ]
    return Listing(columns), offsets, sizes - kept
