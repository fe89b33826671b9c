"""How soon each asset in service is to be replaced: by its advice, and by the plan."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import FloatArray, IntArray
from reprep.reports.stored_run import StoredRun, as_floats, is_in

SOON_DAYS = 90
SOON_SHARE = 0.1  # of the due age, where the log does not say how fast units age


class Urgency(IntEnum):
    """What to do with an asset, the most urgent first. ``LABELS`` has the words for each."""

    NOW = 0
    OVERHAUL_NOW = 1
    SOON = 2
    OVERHAUL_SOON = 3
    THIS_YEAR = 4
    NEXT_FAILURE = 5
    DEFERRED = 6
    OVERHAUL_LATER = 7
    LATER = 8
    KEEP = 9
    NO_ADVICE = 10


LABELS = (
    "Replace now",
    "Overhaul now",
    "Replace soon",
    "Overhaul soon",
    "Replace within a year",
    "Replace at next failure",
    "Deferred",
    "Overhaul later",
    "Replace later",
    "Keep",
    "No advice",
)


def _days_until(run: StoredRun, dates: pa.ChunkedArray) -> FloatArray:
    today = pa.array([run.as_of], pa.date32()).cast(pa.int32()).to_numpy(zero_copy_only=False)
    return np.asarray(as_floats(dates.cast(pa.int32())) - today)


def urgencies(run: StoredRun) -> IntArray:
    """Return an ``Urgency`` for each row of ``assets``. The plan overrules the advice."""
    assets = run["assets"]
    plan = run.plan_by_asset
    action = assets["action"]
    days = as_floats(assets["days_until_due"])
    nearly = as_floats(assets["age"]) >= (1 - SOON_SHARE) * as_floats(assets["due_age"])
    this_year = as_floats(plan["year"]) == 1
    planned = _days_until(run, plan["date"])
    moved = is_in(plan["status"], "brought_forward", "delayed", "deferred", "held", "scheduled")
    soon = np.where(np.isnan(days), nearly, days <= SOON_DAYS)
    last_failure = as_floats(assets["failures_left"]) == 1
    conditions = [
        np.where(moved, planned <= 1, is_in(action, "replace_now")),
        (days == 0) & is_in(action, "overhaul_at"),
        np.where(moved, planned <= SOON_DAYS, soon & is_in(action, "replace_at")),
        soon & is_in(action, "overhaul_at"),
        this_year,
        ~moved & last_failure,
        (as_floats(plan["due_year"]) == 1) | last_failure,
        is_in(action, "overhaul_at"),
        moved | ~is_in(action, "keep"),
        run.advised[run.class_index(assets)],
    ]
    return np.select(conditions, list(Urgency)[:-1], Urgency.NO_ADVICE).astype(np.int64)


def work_order(run: StoredRun) -> IntArray:
    """Return the rows of ``assets`` by urgency, and then by the plan's date."""
    plan = run.plan_by_asset
    year = as_floats(plan["year"])
    day = _days_until(run, plan["date"])
    return np.lexsort(
        (np.nan_to_num(day, nan=np.inf), np.nan_to_num(year, nan=np.inf), urgencies(run))
    )


def meaning_of_soon(run: StoredRun) -> str:
    """Return what "soon" means: in days if the log knows them, and else as a share of age."""
    if run.as_of or np.isfinite(run.of_classes("units_per_year")).any():
        return f"within {SOON_DAYS} days"
    return f"within {SOON_SHARE:.0%} of the age limit"
