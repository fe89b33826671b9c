"""How such forecasts would have done on the user's own log, from ``forecast_checks``."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import BoolArray
from reprep.plant.text import counted, figure
from reprep.reports.listing import Listing, ListingColumn, text_where
from reprep.reports.stored import StoredRun, as_floats, period_name

_POOR = 0.75  # the share of 90% intervals that held, below which a reader is warned


@dataclass(frozen=True)
class TrackRecord:
    """``poor`` says that the intervals held too seldom to be taken at their word."""

    words: str
    poor: bool


def _held(table: pa.Table, prefix: str = "") -> BoolArray:
    seen = as_floats(table["failures"])
    return (as_floats(table[f"{prefix}lower"]) <= seen) & (
        seen <= as_floats(table[f"{prefix}upper"])
    )


def track_record(run: StoredRun) -> TrackRecord | None:
    if not len(table := run["forecast_checks"]):
        return None
    held, plain = _held(table), _held(table, "recent_rate_")
    predicted, seen = (as_floats(table[name]).sum() for name in ("predicted", "failures"))
    tried = counted(len(table), "forecast")
    words = (
        "Each class's failures in its last periods were forecast from the periods before. The 90% "
        f"interval held in {held.sum():,} of {tried} ({held.mean():.0%}); one from the recent rate "
        f"alone held in {plain.sum():,}. In all, {predicted:,.0f} failures were predicted, and "
        f"{seen:,.0f} came. This test is lenient, since wear is fitted to the whole log: "
        "“reprep backtest” is the strict one."
    )
    return TrackRecord(words, bool(held.mean() < _POOR))


def past_forecasts(run: StoredRun) -> Listing:
    table = run["forecast_checks"]
    periods = [
        period_name(row["start_date"], row["end_date"])
        or f"{figure(-row['start'])} to {figure(abs(row['end']))} {run.unit} ago"
        for row in table.select(["start", "end", "start_date", "end_date"]).to_pylist()
    ]
    interval = (table["lower"], table["upper"])
    columns = [
        ListingColumn("Period", "name", pa.array(periods, pa.string())),
        ListingColumn("Predicted", "number", table["predicted"], "90% interval", 2, interval),
        ListingColumn("Failures", "whole", table["failures"]),
        ListingColumn("Note", "name", text_where(np.logical_not(_held(table)), "Missed.")),
    ]
    return Listing(columns, run.class_index(table), fixed=True)
