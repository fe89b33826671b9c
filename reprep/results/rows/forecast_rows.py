"""The rows of a class's forecast, and the plant's total from the classes' joint futures."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.advice.class_analysis import ClassAnalysis
from reprep.advice.forecast_checks import forecast_checks
from reprep.futures.futures import MEASURES
from reprep.futures.intervals import forecast_interval
from reprep.plant.arrays import FloatArray, Real, as_lists
from reprep.plant.histories import DAYS_IN
from reprep.plant.settings.analysis import ForecastSettings
from reprep.results.store.collect import Block, Rows
from reprep.results.store.runs import rows_of
from reprep.results.store.schemas import SCHEMAS, build_table

_STORED_FUTURES = 400  # of each class, which are added up future by future for the plant's total
_PREFIXES = {"advised": "", "unchanged": "unchanged_"}
_NAMES = [prefix + measure for prefix in _PREFIXES.values() for measure in MEASURES]


def _figures(name: str, mean: FloatArray, sampled: FloatArray) -> Block:
    """Return a measure's mean, 90% interval and deviation. ``sampled`` is (futures, periods)."""
    lower, upper = forecast_interval(sampled)
    # Rare events can pull a mean outside the central 90%, which would read as a mistake.
    bounds = {f"{name}_lower": np.minimum(lower, mean), f"{name}_upper": np.maximum(upper, mean)}
    return bounds | {name: mean, f"{name}_std": sampled.std(axis=0)}


def _periods(analysis: ClassAnalysis, edges: Real) -> Block:
    """Return the periods' columns. ``edges`` count from the end of the log, in its time unit."""
    block = {"start": edges[:-1], "end": edges[1:]}
    if analysis.histories.dated:
        days = np.round(analysis.calendar.today + edges * DAYS_IN[analysis.histories.time_unit])
        block |= {"start_date": days[:-1], "end_date": days[1:] - 1}
    return block


def forecast_rows(analysis: ClassAnalysis) -> Rows:
    """Yield the rows of ``forecast``, ``futures`` and ``failure_curves``."""
    if not analysis.futures:
        return
    size = len(analysis.futures["advised"].mean[0])
    futures: Block = {"period": np.arange(size) + 1}
    block = _periods(analysis, np.arange(size + 1) * analysis.period) | futures
    for practice, simulated in analysis.futures.items():
        for measure, sampled, mean in zip(MEASURES, simulated.sampled, simulated.mean, strict=True):
            name = _PREFIXES[practice] + measure
            block |= _figures(name, mean, sampled)
            futures[name] = as_lists(sampled[:_STORED_FUTURES].T)
    yield "forecast", block
    yield "futures", futures
    if analysis.demand is not None:
        block = {"period": np.arange(size + 1)}
        for name, means, counts in zip(("demand", "demand_if_kept"), *analysis.demand, strict=True):
            block[name] = as_lists(np.vstack([means, counts.T]))
        yield "spare_demand", block
    for curves in analysis.failure_curves:
        yield "failure_curves", curves | {"asset": analysis.histories.asset[curves["asset"]]}


def check_rows(analysis: ClassAnalysis, horizon: ForecastSettings, seed: int) -> Rows:
    """Yield the rows of ``forecast_checks``, if the class has a forecast."""
    if not analysis.futures:
        return
    for start, end, check in forecast_checks(analysis.inputs, horizon, seed):
        block = _periods(analysis, np.array([start, end]))
        block |= {"failures": check.came, "predicted": check.predicted}
        block["lower"], block["upper"] = check.bounds
        block["recent_rate_lower"], block["recent_rate_upper"] = check.recent_rate_bounds
        yield "forecast_checks", block


def classes_in_total(forecast: pa.Table, classes: pa.Table) -> list[str]:
    """Return those with a whole forecast in the commonest currency, if their periods agree."""
    rows = classes.select(["asset_class", "currency"]).to_pylist()
    currency = {row["asset_class"]: row["currency"] for row in rows}
    incomplete = set(forecast.filter(pc.is_null(forecast["cost"]))["asset_class"].to_pylist())
    first = forecast.filter(pc.equal(forecast["period"], 1)).select(["asset_class", "end"])
    lengths = {row["asset_class"]: row["end"] for row in first.to_pylist()}
    complete = [name for name in lengths if name not in incomplete]
    commonest = Counter(currency[name] for name in complete).most_common(1)
    names = [name for name in complete if currency[name] == commonest[0][0]]
    return names if len({lengths[name] for name in names}) == 1 else []


def plant_forecast(tables: Mapping[str, pa.Table]) -> pa.Table:
    """Return the total of the ``classes_in_total``."""
    forecast = tables["forecast"]
    names = classes_in_total(forecast, tables["classes"])
    if not names:
        return SCHEMAS["plant_forecast"].empty_table()
    currency = rows_of(tables["classes"], names[:1])["currency"][0].as_py()
    forecast, futures = (rows_of(rows, names) for rows in (forecast, tables["futures"]))
    size = len(forecast) // len(names)
    columns = {
        key: forecast[key][:size] for key in ("period", "start", "end", "start_date", "end_date")
    }
    columns |= {"classes": [len(names)] * size, "currency": [currency] * size}
    for name in _NAMES:
        mean = forecast[name].to_numpy().reshape(-1, size).sum(axis=0)
        sampled = pc.list_flatten(futures[name]).to_numpy().reshape(len(names), size, -1)
        columns |= _figures(name, mean, sampled.sum(axis=0, dtype=float).T)
    if len(names) == 1:  # the class's own figures come from more futures than are stored
        columns |= {key: forecast[key] for key in columns if key in forecast.column_names}
    return build_table("plant_forecast", columns)
