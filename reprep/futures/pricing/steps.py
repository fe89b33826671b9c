"""What one step of a path costs. The kernels of ``accrual`` price many steps side by side."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from reprep.compiled import (
    Layout,
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    at_least,
    at_most,
    helper,
    within,
)
from reprep.elementary import exp, expm1, log

_TREND = np.dtype([(name, float) for name in ("pivot", "power", "low", "high")])
AMOUNTS = ("replacement", "surcharge", "repair", "standstill", "discount", "overhaul")
TRENDS = ("repair_by_age", "standstill_by_number")
PRICES = np.dtype(
    [(name, float) for name in (*AMOUNTS, "component_excess")] + [(name, _TREND) for name in TRENDS]
)


class Priced(NamedTuple):
    """Units as they are now, with their ``UnitPrices``."""

    age: OutVector
    repairs: OutVector  # so far
    ceiling: OutVector  # the highest rate of repairs that is followed; for each unit, or for all
    prices: Annotated[Any, Layout(PRICES, 1, written=True)]  # likewise
    running: OutMatrix  # ages over amounts
    component_credit: OutMatrix


# The rows of a table of steps, which holds the terms of each before its failures are known.
TIME, DISCOUNT, _HOLDING, _MAJOR, _REPAIR, _STANDSTILL, _MOST_REPAIRS, _COUNT = range(8)
TERMS = _COUNT + 1


@helper
def _by_age(curve: Matrix, age: float) -> float:
    after = 0
    while after < curve.shape[1] and curve[0, after] <= age:
        after += 1
    amount: float = curve[1, max(after - 1, 0)]
    if 0 < after < curve.shape[1]:
        share = (age - curve[0, after - 1]) / (curve[0, after] - curve[0, after - 1])
        amount += share * (curve[1, after] - amount)
    return amount


@helper
def _trend_of(record: Any) -> tuple[float, float, float, float]:
    return 1 / record["pivot"], record["power"], record["low"], record["high"]


@helper
def _along(trend: tuple[float, float, float, float], x: float) -> float:
    per_pivot, power, low, high = trend
    return at_most(at_least(exp(power * log(at_least(x * per_pivot, 1e-9))), low), high)


@helper
def price_step(
    units: Priced, unit: int, span: float, time: float, steps: OutMatrix, at: int
) -> None:
    """Step ``at`` begins after ``span``, and takes ``time``."""
    price, age = units.prices[within(unit, len(units.prices))], units.age[unit] + span + time / 2
    holding, major, repair = price["component_excess"], price["surcharge"], price["repair"]
    if units.running.size:
        holding += _by_age(units.running, age)
    if units.component_credit.size:
        major -= at_most(_by_age(units.component_credit, age), price["replacement"])
    if price["repair_by_age"]["power"]:
        repair *= _along(_trend_of(price["repair_by_age"]), age)
    steps[TIME, at], steps[DISCOUNT, at] = time, price["discount"]
    steps[_HOLDING, at], steps[_MAJOR, at], steps[_REPAIR, at] = holding * time, major, repair
    steps[_STANDSTILL, at], steps[_COUNT, at] = price["standstill"], units.repairs[unit]
    steps[_MOST_REPAIRS, at] = units.ceiling[within(unit, len(units.ceiling))] * time


@helper
def price_repairs(
    units: Priced, steps: Matrix, so_far: Vector, gained: OutVector, cost: OutVector
) -> None:
    """Holds the repairs that are ``gained`` in each step to the ceiling, and finds their cost.

    That includes the time under repair, which never adds to a unit's age.
    """
    repair, standstill, most = steps[_REPAIR], steps[_STANDSTILL], steps[_MOST_REPAIRS]
    trend, count = _trend_of(units.prices[0]["standstill_by_number"]), steps[_COUNT]
    for at in range(len(gained)):
        gained[at] = followed = at_most(at_least(gained[at], 0.0), most[at])
        cost[at] = followed * (repair[at] + standstill[at])
    for at in range(len(gained) if trend[1] else 0):
        number = at_least(count[at] + so_far[at] + (gained[at] + 1) / 2, 1.0)
        cost[at] = gained[at] * (repair[at] + standstill[at] * _along(trend, number))


@helper
def price_the_rest(
    units: Priced, steps: Matrix, hazard: OutVector, cost: OutVector, share: OutVector
) -> None:
    """Turns each step's ``hazard`` into the share of the worth that is left at its end.

    Its overhauls, which ``cost`` holds, become the cost of all but repairs. ``share`` is the mean
    over the step of the share that is left.
    """
    time, discount, holding, major = steps[TIME], steps[DISCOUNT], steps[_HOLDING], steps[_MAJOR]
    overhaul, decays = units.prices[0]["overhaul"], False
    for at in range(len(hazard)):
        cost[at] = at_least(hazard[at], 0.0) * major[at] + holding[at] + cost[at] * overhaul
    for at in range(len(hazard)):
        hazard[at] = discount[at] * time[at] + at_least(hazard[at], 0.0)
        decays |= hazard[at] != 0
    for at in range(len(hazard) if decays else 0):
        lost = -expm1(-hazard[at])
        share[at], hazard[at] = 1.0 if hazard[at] < 1e-100 else lost / hazard[at], 1 - lost
    for at in range(0 if decays else len(hazard)):
        share[at] = hazard[at] = 1.0
