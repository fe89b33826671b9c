"""How such forecasts would have done on the user's own log, from ``forecast_checks``."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import BoolArray
from reprep.plant.text import counted, figure
from reprep.reports.listing import Listing, ListingColumn, text_where
from reprep.reports.stored_run import StoredRun, as_floats, dated_period

_POOR = 0.75  # the share of 90% intervals that held, below which a reader is warned


@dataclass(frozen=True)
class TrackRecord:
    """The coverage of past forecasts in words. ``poor`` says that it is too low to trust."""

    words: str
    poor: bool


def _covered(table: pa.Table, prefix: str = "") -> BoolArray:
    """Return which intervals held the failures that came."""
    seen = as_floats(table["failures"])
    return (as_floats(table[f"{prefix}lower"]) <= seen) & (
        seen <= as_floats(table[f"{prefix}upper"])
    )


def track_record(run: StoredRun) -> TrackRecord | None:
    """Return how often the intervals of past forecasts held; None if none were tried."""
    table = run["forecast_checks"]
    if not len(table):
        return None
    covered = _covered(table)
    by_recent_rate = _covered(table, "recent_rate_")
    predicted, seen = (as_floats(table[name]).sum() for name in ("predicted", "failures"))
    tried = counted(len(table), "forecast")
    words = (
        "Each class's failures in its last periods were forecast from the periods before. The 90% "
        f"interval held in {covered.sum():,} of {tried} ({covered.mean():.0%}); one from the "
        f"recent rate alone held in {by_recent_rate.sum():,}. In all, {predicted:,.0f} failures "
        f"were predicted, and {seen:,.0f} came. This test is lenient, since wear is fitted to the "
        "whole log: “reprep backtest” is the strict one."
    )
    return TrackRecord(words, bool(covered.mean() < _POOR))


def past_forecasts(run: StoredRun) -> Listing:
    """Return each past period's forecast beside the failures that came."""
    table = run["forecast_checks"]
    periods = []
    for row in table.select(["start", "end", "start_date", "end_date"]).to_pylist():
        dated = dated_period(row["start_date"], row["end_date"])
        ago = f"{figure(-row['start'])} to {figure(abs(row['end']))} {run.unit} ago"
        periods.append(dated.name if dated else ago)
    interval = (table["lower"], table["upper"])
    columns = [
        ListingColumn("Period", "name", pa.array(periods, pa.string())),
        ListingColumn("Predicted", "number", table["predicted"], "90% interval", 2, interval),
        ListingColumn("Failures", "whole", table["failures"]),
        ListingColumn("Note", "name", text_where(np.logical_not(_covered(table)), "Missed.")),
    ]
    return Listing(columns, run.class_index(table), fixed=True)
