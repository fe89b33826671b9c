"""A rule on condition as the baseline keeps it, and how far two such rules are apart."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import FloatArray
from reprep.plant.constants import FACTOR

Limits = Mapping[str, Any]  # a class's ``rows`` of limits, and the ``typical`` reading of its units

_KEPT = ["asset_class", "age", "measurement", "direction", "mean_of", "grades", "limit"]
_AGES = 200  # at which two rules are compared


def limits_by_class(tables: Mapping[str, pa.Table]) -> dict[str, Limits]:
    """Return the limits of each class that has any, as JSON can hold them."""
    paths = tables["condition_paths"].select(["asset_class", "value"]).drop_null()
    readings = paths.group_by("asset_class").aggregate([("value", "list")])
    medians = map(np.median, readings["value_list"].to_numpy())
    typical = dict(zip(readings["asset_class"].to_pylist(), map(float, medians), strict=True))
    limits: dict[str, Limits] = {}
    for row in tables["condition_limits"].select(_KEPT).to_pylist():
        name = row.pop("asset_class")
        limits.setdefault(name, {"typical": typical.get(name, 1.0), "rows": []})["rows"].append(row)
    return limits


def limits_apart(old: Limits, new: Limits, oldest_age: float) -> float:
    """Return how far two rules are apart, from 0 to 1, on average over the ages that units reach.

    At each age, that is the gap between the limits as a share of the margin between a typical
    reading and the further limit, so the unit and the zero of the scale do not matter. It is 1
    where only one rule has a limit, or where the two hold different things against theirs.
    """
    end = min(oldest_age, max(_last_age(old), _last_age(new)))
    ages = (np.arange(_AGES) + 0.5) * end / _AGES
    pairs = zip(_rows_at(old, ages), _rows_at(new, ages), strict=True)
    return float(np.mean([_gap(before, after, new["typical"]) for before, after in pairs]))


def _last_age(limits: Limits) -> float:
    """Return the age at which a unit goes whatever its readings."""
    return min((row["age"] for row in limits["rows"] if row["limit"] is None), default=np.inf)


def _rows_at(limits: Limits, ages: FloatArray) -> list[Mapping[str, Any] | None]:
    """Return the row that holds at each age; None before the first."""
    starts = np.array([row["age"] for row in limits["rows"]])
    rows = [None, *limits["rows"]]
    return [rows[at] for at in starts.searchsorted(ages, "right")]


def _gap(old: Mapping[str, Any] | None, new: Mapping[str, Any] | None, typical: float) -> float:
    """Return how far the rows of two rules are apart at one age."""
    if old is None or new is None:
        return float(old is not new)
    if old["limit"] is None or new["limit"] is None:
        return float(old["limit"] != new["limit"])
    if old["grades"] or new["grades"]:
        return float(old["grades"] != new["grades"])
    if any(old[key] != new[key] for key in ("measurement", "direction", "mean_of")):
        return 1.0
    levels = np.array([typical, old["limit"], new["limit"]])
    if new["measurement"] == FACTOR:
        levels = np.log(levels)
    margins = levels[1:] - levels[0]
    return float(min(np.ptp(margins) / (np.abs(margins).max() or 1.0), 1.0))
