"""How costs accrue along paths, step by step. These are the evaluator's inner loops."""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from reprep.compiled import (
    Cube,
    Layout,
    Matrix,
    OutCube,
    at_least,
    at_most,
    cell,
    helper,
    kernel,
    last_up_to,
    within,
)

_TREND = np.dtype([(name, float) for name in ("pivot", "power", "low", "high")])
AMOUNTS = ("replacement", "surcharge", "repair", "standstill", "discount", "overhaul")
TRENDS = ("repair_by_age", "standstill_by_number")
PRICES = np.dtype(
    [(name, float) for name in (*AMOUNTS, "component_excess", "ceiling")]
    + [(name, _TREND) for name in TRENDS]
)


class Priced(NamedTuple):
    """Units as they are now, with their ``UnitPrices``."""

    age: Matrix
    repairs: Matrix  # so far
    prices: Annotated[Any, Layout(PRICES, 1)]  # a record for each unit, or one for all
    running: Matrix  # ages over amounts
    component_credit: Matrix


class Along(NamedTuple):
    """Spans, and what is expected within them. Each broadcasts to the shape of ``repairs``."""

    spans: Cube
    repairs: Cube
    hazard: Cube  # of a major failure
    overhauls: Cube


class Accrued(NamedTuple):
    """The parts of ``LifeCosts``, before anything is resold."""

    worth: OutCube  # the chance of no major failure, discounted
    spent: OutCube
    replacements: OutCube
    length: OutCube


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
def _trend(trend: Any, x: float) -> float:
    if not trend["power"]:
        return 1.0
    factor = at_least(x / trend["pivot"], 1e-9) ** trend["power"]
    return at_most(at_least(factor, trend["low"]), trend["high"])


@helper
def _repairs(
    price: Any, age: float, count: float, time: float, gained: float
) -> tuple[float, float]:
    """The repairs that are followed in ``time`` from this age and count, and their cost.

    That includes the time under repair, which never adds to a unit's age.
    """
    gained = at_most(at_least(gained, 0.0), price["ceiling"] * time)
    each = price["repair"] * _trend(price["repair_by_age"], age + time / 2)
    number = at_least(count + (gained + 1) / 2, 1.0)
    return gained, gained * (
        each + price["standstill"] * _trend(price["standstill_by_number"], number)
    )


@helper
def _step(
    units: Priced,
    start: Along,
    since: tuple[int, int, int],
    end: Along,
    until: tuple[int, int, int],
) -> tuple[float, float, float]:
    """The worth that is left, the cost and the length of one step, for a worth of 1."""
    unit, span, so_far = since[1], cell(start.spans, since), start.repairs[since]
    price, age = units.prices[within(unit, len(units.prices))], units.age[0, unit] + span
    time, gained = cell(end.spans, until) - span, end.repairs[until] - so_far
    hazard = at_least(cell(end.hazard, until) - cell(start.hazard, since), 0.0)
    _, cost = _repairs(price, age, units.repairs[0, unit] + so_far, time, gained)
    cost += hazard * price["surcharge"] + time * price["component_excess"]
    if price["overhaul"]:
        cost += price["overhaul"] * (cell(end.overhauls, until) - cell(start.overhauls, since))
    if units.running.size:
        cost += time * _by_age(units.running, age + time / 2)
    if units.component_credit.size:
        credit = _by_age(units.component_credit, age + time / 2)
        cost -= hazard * at_most(credit, price["replacement"])
    decay, lost, share = price["discount"] * time + hazard, 0.0, 1.0
    if not decay < 1e-100:
        lost = -math.expm1(-decay)
        share = lost / decay
    return 1 - lost, share * cost, share * time


@helper
def _replacements(units: Priced, unit: int, worth: float, length: float, planned: bool) -> float:
    """By a major failure, or as planned."""
    discount = units.prices[within(unit, len(units.prices))]["discount"]
    return at_least(1 - worth - discount * length, 0.0) + worth * planned


@kernel
def accrue(units: Priced, grid: Along, accrued: Accrued) -> None:
    """Up to each span of ``grid``, where a life is planned to end at any but the last."""
    draws, size, nodes = grid.repairs.shape
    for draw in range(draws):
        for unit in range(size):
            worth, spent, length = 1.0, 0.0, 0.0
            for node in range(nodes):
                at = draw, unit, node
                if node:
                    kept, cost, time = _step(units, grid, (draw, unit, node - 1), grid, at)
                    worth, spent, length = worth * kept, spent + worth * cost, length + worth * time
                accrued.worth[at], accrued.spent[at], accrued.length[at] = worth, spent, length
                accrued.replacements[at] = _replacements(
                    units, unit, worth, length, node < nodes - 1
                )


@kernel
def accrue_until(
    units: Priced, grid: Along, so_far: Accrued, ends: Along, planned: Cube, accrued: Accrued
) -> None:
    """One more step, from the last span of ``grid`` before each of ``ends``."""
    draws, size, choices = ends.repairs.shape
    for unit in range(size):
        spans = grid.spans[0, within(unit, grid.spans.shape[1])]
        for draw in range(draws):
            for choice in range(choices):
                at = draw, unit, choice
                node = draw, unit, last_up_to(spans, len(spans), cell(ends.spans, at))
                kept, cost, time = _step(units, grid, node, ends, at)
                accrued.worth[at] = worth = so_far.worth[node] * kept
                accrued.spent[at] = so_far.spent[node] + so_far.worth[node] * cost
                accrued.length[at] = length = so_far.length[node] + so_far.worth[node] * time
                goes = cell(planned, at) > 0
                accrued.replacements[at] = _replacements(units, unit, worth, length, goes)


@kernel
def add_repairs(units: Priced, spans: Cube, repairs: Cube, totals: OutCube) -> None:
    """Adds those of all units between successive ``spans``, and their cost, to two ``totals``."""
    draws, size, edges = repairs.shape
    for unit in range(size):
        price = units.prices[within(unit, len(units.prices))]
        for draw in range(draws):
            for edge in range(edges - 1):
                span, so_far = spans[draw, unit, edge], repairs[draw, unit, edge]
                time = spans[draw, unit, edge + 1] - span
                if time:
                    age, count = units.age[0, unit] + span, units.repairs[0, unit] + so_far
                    gained = repairs[draw, unit, edge + 1] - so_far
                    gained, cost = _repairs(price, age, count, time, gained)
                    totals[0, draw, edge] += gained
                    totals[1, draw, edge] += cost
