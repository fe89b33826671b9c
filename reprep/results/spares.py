"""The table ``spares``: each part's stock, from the simulated demand of the classes that use it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from reprep.advice.stock import Shelf
from reprep.futures.intervals import forecast_interval
from reprep.plant.arrays import FloatArray
from reprep.plant.constants import YEAR
from reprep.plant.histories import DAYS_IN
from reprep.plant.stores import Store
from reprep.plant.text import figure
from reprep.results.store.schemas import SCHEMAS


def _shares_unordered(tables: Mapping[str, pa.Table], stores: Sequence[Store]) -> dict[str, float]:
    """Return, by class, the share of the units due within its lead time that is not on order."""
    assets = tables["assets"].select(["asset_class", "asset", "days_until_due"]).to_pandas()
    lead = {name: store.lead_days for store in stores for name in store.classes}
    due = assets[assets.days_until_due < assets.asset_class.map(lead)]
    orders = tables["orders"].to_pylist()
    ordered = {
        (row["asset_class"], row["asset"])
        for row in orders
        if not row["done"] and row["work"] == "replacement"
    }
    unordered = [key not in ordered for key in zip(due.asset_class, due.asset, strict=True)]
    return dict(due.assign(unordered=unordered).groupby("asset_class").unordered.mean())


def _demand(rows: pd.DataFrame, unordered: float) -> tuple[FloatArray, FloatArray]:
    """Return a class's mean demand within a lead time, and its count by period, in each future.

    A planned unit that is not yet ordered cannot come within the lead time. So the share
    ``unordered`` of the demand is that with such a wait, and the rest is as advised.
    """
    advised = np.stack(rows.demand).astype(float)
    waiting = np.stack(rows.demand_if_kept).astype(float)
    rng = np.random.default_rng(0)
    counts = rng.binomial(waiting[1:].astype(np.int64), unordered)
    counts += rng.binomial(advised[1:].astype(np.int64), 1 - unordered)
    return advised[0] + unordered * (waiting[0] - advised[0]), counts.astype(float)


def _summary(shelf: Shelf, row: dict[str, Any], currency: str | None) -> str:
    def money(value: float) -> str:
        return " ".join(filter(None, (figure(value, 2), currency)))

    stock = row["stock"]
    if not shelf.means.any():
        return "Hold none: no failure that takes a spare is expected within a lead time."
    served = f"{row['service_level']:.1%} of failures find a spare"
    words = f"Hold {stock:,} on hand and on order, so that {served}."
    if not stock:
        words = "Hold none: a spare would cost more to keep than the wait that it saves."
    words += f" Order {row['order_now']:,} now." * bool(row["order_now"])
    if shelf.store.service_level is None and shelf.target:
        words += f" With no service_level or downtime_rate given, {shelf.target:.0%} is aimed at."
    if shelf.downtime:
        words += f" Waiting adds {money(row['wait_cost'])} to the cost of a major failure."
    return words


def _stock_columns(shelf: Shelf) -> dict[str, Any]:
    """Return the stock, what follows from it, and what one fewer and one more would do."""
    store, stock = shelf.store, shelf.best_stock()
    position = store.on_hand + store.on_order
    holding, downtime = shelf.costs(stock)
    row = {
        "stock": stock,
        "order_now": max(stock - position, 0),
        "spare_for_plan": max(min(store.on_hand, position - stock), 0),
        "service_level": shelf.service_level(stock),
        "target_service_level": shelf.target,
        "stockout_chance": shelf.chance_of_more_than(position),
        "lead_time_demand": float(shelf.means.mean()),
        "holding_cost": holding,
        "wait_days": shelf.wait_days(stock),
    }
    if shelf.downtime:
        row |= {
            "downtime_cost": downtime,
            "wait_cost": shelf.downtime * shelf.wait_days(stock) / YEAR,
        }
    for name, other in (("fewer", stock - 1), ("more", stock + 1)):
        if other >= 0:
            row[f"service_one_{name}"] = shelf.service_level(other)
            row[f"cost_one_{name}"] = sum(shelf.costs(other)) - holding - downtime
    return row


def spares_table(tables: Mapping[str, pa.Table], stores: Sequence[Store]) -> pa.Table:
    """Return a row for each store. One whose classes have no forecast has no stock advised."""
    if not stores:
        return SCHEMAS["spares"].empty_table()
    classes = {row["asset_class"]: row for row in tables["classes"].to_pylist()}
    demand = tables["spare_demand"].to_pandas().groupby("asset_class")
    unordered = _shares_unordered(tables, stores)
    rows = []
    for store in stores:
        names = [name for name in store.classes if name in classes and classes[name]["in_service"]]
        row: dict[str, Any] = {
            key: getattr(store, key) for key in ("part", "lead_days", "on_hand", "on_order")
        }
        row |= {
            "classes": store.classes,
            "asset_class": None if store.classes[1:] else store.classes[0],
        }
        if not names or set(names) - demand.groups.keys():
            rows.append(
                row | {"summary": "No stock is advised, as a class that uses it has no forecast."}
            )
            continue
        means: list[FloatArray] = []
        counts = []
        for name in names:
            within_lead, by_period = _demand(demand.get_group(name), unordered.get(name, 0.0))
            means.append(within_lead)
            counts.append(by_period)
        weights = np.mean(means, axis=1) + 1e-300
        price, rate = (
            float(np.average([classes[name][key] or 0.0 for name in names], weights=weights))
            for key in ("replacement", "downtime_rate")
        )
        first = classes[names[0]]
        yearly = rate * YEAR / DAYS_IN[first["log_time_unit"].lower()]
        # The classes' demands add within each future, so that a bad winter hits them together.
        shelf, by_period = (
            Shelf(store, np.sum(means, axis=0), price, yearly),
            np.sum(counts, axis=0),
        )
        lower, upper = forecast_interval(by_period.T)
        row |= _stock_columns(shelf) | {"price": price, "demand": by_period.mean(axis=1)}
        row |= {"demand_lower": lower, "demand_upper": upper}
        rows.append(row | {"summary": _summary(shelf, row, first["currency"])})
    return pa.Table.from_pylist(rows, SCHEMAS["spares"])
