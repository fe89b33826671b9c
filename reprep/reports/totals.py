"""Savings and forecasts added up over classes, where they can be."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from reprep.plant.arrays import FloatArray
from reprep.plant.constants import Z90
from reprep.plant.text import figure
from reprep.reports import glossary
from reprep.reports.stored_run import Period, StoredRun, as_floats, dated_period

MEASURES = ("failures", "replacements", "cost", "unchanged_failures", "unchanged_cost")


@dataclass(frozen=True)
class PeriodForecast:
    """A forecast by period. A measure that an earlier release did not store is NaN."""

    periods: list[Period]
    means: dict[str, FloatArray]
    intervals: dict[str, tuple[FloatArray, FloatArray]]
    currency: str
    independent: bool = False  # the intervals add the classes' variances
    omission: str = ""


def known_savings(run: StoredRun) -> FloatArray:
    """Return each class's yearly saving, and NaN where it cannot go into a total."""
    return np.where(run.in_currency, run.of_classes("yearly_saving"), np.nan)


def omission_note(run: StoredRun, counted: int, why: str) -> str:
    """Return a sentence on the classes that a total over ``counted`` of them leaves out, if any."""
    missing = len(run.classes) - counted
    if missing <= 0:
        return ""
    if not run.in_currency[run.advised].all():
        why += " or in another currency"
    return f"Leaves out {missing:,} of {glossary.classes(len(run.classes))}, {why}."


def _period(start: float, end: float, first: date | None, last: date | None, unit: str) -> Period:
    opening = f"{figure(start, 4)} to" if start else "Next"
    undated = Period(f"{opening} {figure(end, 4)} {unit}", (f"to {figure(end, 4)}", unit))
    return dated_period(first, last) or undated


def periods_of(forecast: pa.Table, unit: str) -> list[Period]:
    """Return the period of each row of a forecast: by its dates, or else by its times."""
    columns = forecast.select(["start", "end", "start_date", "end_date"]).to_pydict()
    spans = list(zip(*columns.values(), strict=True))
    periods = {span: _period(span[0], span[1], span[2], span[3], unit) for span in set(spans)}
    return [periods[span] for span in spans]


def class_forecast(rows: pa.Table, unit: str, currency: str) -> PeriodForecast:
    """Return the forecast in one class's rows of ``forecast``, or in ``plant_forecast``."""
    return PeriodForecast(
        periods_of(rows, unit),
        {name: as_floats(rows[name]) for name in MEASURES},
        {n: (as_floats(rows[f"{n}_lower"]), as_floats(rows[f"{n}_upper"])) for n in MEASURES},
        currency,
    )


def plant_forecast(run: StoredRun) -> PeriodForecast | None:
    """Return the sum of the classes' forecasts. None if there are none, or their periods differ."""
    if "plant_forecast" not in run.manifest.get("tables", ()):
        return _added_as_independent(run)
    table = run["plant_forecast"]
    if not len(table):
        return None
    count = table["classes"][0].as_py()
    currency = table["currency"][0].as_py() or ""
    forecast = class_forecast(table, run.unit, currency)
    return replace(forecast, omission=omission_note(run, count, "with no forecast"))


def _added_as_independent(run: StoredRun) -> PeriodForecast | None:
    """Return the total of a run with no joint futures: variances are added, and sums are normal."""
    table = run["forecast"]
    class_index = run.class_index(table)
    incomplete = class_index[~np.isfinite(as_floats(table["cost"]))]
    kept = run.in_currency[class_index] & ~np.isin(class_index, incomplete)
    table = table.filter(kept)
    count = len(np.unique(class_index[kept]))
    omission = omission_note(run, count, "with no forecast")
    if count == 1:
        return replace(class_forecast(table, run.unit, run.currency), omission=omission)
    if not count:
        return None
    period = table["period"].to_numpy() - 1
    length = as_floats(table["end"]) - as_floats(table["start"])
    if not np.allclose(length, length[0], atol=0) or np.any(np.bincount(period) != count):
        return None
    # Observation of a class may end early. The latest dates are those of the plant.
    start = np.nan_to_num(as_floats(table["start_date"].cast(pa.int32())))
    named = [np.flatnonzero(period == p)[start[period == p].argmax()] for p in np.unique(period)]
    means = {name: np.bincount(period, as_floats(table[name])).astype(float) for name in MEASURES}
    margin = {
        n: Z90 * np.sqrt(np.bincount(period, as_floats(table[f"{n}_std"]) ** 2)) for n in means
    }
    return PeriodForecast(
        periods_of(table.take(named), run.unit),
        means,
        {n: (np.maximum(means[n] - margin[n], 0.0), means[n] + margin[n]) for n in means},
        run.currency,
        True,
        omission,
    )
