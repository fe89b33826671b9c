"""How costs accrue along paths, step by step. These are the evaluator's inner loops."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from reprep.compiled import (
    Cube,
    Indices,
    Layout,
    Matrix,
    OutCube,
    OutVector,
    Vector,
    at_least,
    at_most,
    cell,
    helper,
    kernel,
    within,
)
from reprep.elementary import take_expm1s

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
    """The parts of ``LifeCosts``, before anything is resold.

    Along a grid, all but ``spent`` may have one row for all draws, if only their repairs differ.
    """

    worth: OutCube  # the chance of no major failure, discounted
    spent: OutCube
    replacements: OutCube
    length: OutCube


class _Steps(NamedTuple):
    """Stretches of one unit's paths, side by side."""

    span: Vector  # at the start of each
    time: Vector
    hazard: OutVector
    overhauls: Vector
    cost: OutVector  # of all but repairs
    share: OutVector  # the mean over it of the share of the worth that is left
    kept: OutVector  # the share that is left at its end


@helper
def _replacements(discount: float, worth: float, length: float, planned: bool) -> float:
    """By a major failure, or as planned."""
    return at_least(1 - worth - discount * length, 0.0) + (worth if planned else 0.0)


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
def _price_repairs(
    units: Priced, unit: int, span: Vector, time: Vector, so_far: Vector, gained: OutVector
) -> None:
    """Turns the repairs that are ``gained`` in each step into their cost."""
    price = units.prices[within(unit, len(units.prices))]
    if price["repair_by_age"]["power"] or price["standstill_by_number"]["power"]:
        for at in range(len(time)):
            age, count = units.age[0, unit] + span[at], units.repairs[0, unit] + so_far[at]
            _, gained[at] = _repairs(price, age, count, time[at], gained[at])
    else:
        each, ceiling = price["repair"] + price["standstill"], price["ceiling"]
        for at in range(len(time)):
            gained[at] = each * at_most(at_least(gained[at], 0.0), ceiling * time[at])


@helper
def _price_steps(units: Priced, unit: int, steps: _Steps) -> None:
    """Finds the last three fields of ``steps``."""
    span, time, hazard, overhauls, cost, share, kept = steps
    price, age, size = units.prices[within(unit, len(units.prices))], units.age[0, unit], len(time)
    surcharge, excess, overhaul = price["surcharge"], price["component_excess"], price["overhaul"]
    for at in range(size):
        hazard[at] = at_least(hazard[at], 0.0)
        cost[at] = hazard[at] * surcharge + time[at] * excess + overhauls[at] * overhaul
    for at in range(size if units.running.size else 0):
        cost[at] += time[at] * _by_age(units.running, age + span[at] + time[at] / 2)
    for at in range(size if units.component_credit.size else 0):
        credit = _by_age(units.component_credit, age + span[at] + time[at] / 2)
        cost[at] -= hazard[at] * at_most(credit, price["replacement"])
    discount, decays = price["discount"], False
    for at in range(size):
        kept[at] = share[at] = -discount * time[at] - hazard[at]
        decays |= kept[at] != 0
    if decays:
        take_expm1s(kept)
    for at in range(size):
        share[at] = 1.0 if share[at] > -1e-100 else kept[at] / share[at]
        kept[at] += 1


@helper
def _differences(cube: Cube, draw: int, unit: int, gains: OutVector) -> None:
    """Along one path."""
    values = cube[within(draw, cube.shape[0]), within(unit, cube.shape[1])]
    if len(values) == 1:
        for at in range(len(gains)):
            gains[at] = 0.0
    else:
        for at in range(len(gains)):
            gains[at] = values[at + 1] - values[at]


@kernel
def accrue(units: Priced, grid: Along, accrued: Accrued) -> None:
    """Up to each span of ``grid``, where a life is planned to end at any but the last."""
    draws, size, nodes = grid.repairs.shape
    gained, hazard, overhauls, kept = np.empty((4, nodes - 1))
    times, costs, weights = np.empty((3, size, nodes - 1))
    for draw in range(draws):
        for unit in range(size):
            spans = grid.spans[0, within(unit, grid.spans.shape[1])]
            time, cost, weight = times[unit], costs[unit], weights[unit]
            if draw < len(accrued.worth):
                _differences(grid.spans, draw, unit, time)
                _differences(grid.hazard, draw, unit, hazard)
                _differences(grid.overhauls, draw, unit, overhauls)
                _price_steps(
                    units, unit, _Steps(spans, time, hazard, overhauls, cost, weight, kept)
                )
                worths, lengths = accrued.worth[draw, unit], accrued.length[draw, unit]
                worths[0], lengths[0] = worth, length = 1.0, 0.0
                for step in range(nodes - 1):
                    weight[step] *= worth
                    lengths[step + 1] = length = length + weight[step] * time[step]
                    worths[step + 1] = worth = worth * kept[step]
                discount = units.prices[within(unit, len(units.prices))]["discount"]
                for node in range(nodes):
                    accrued.replacements[draw, unit, node] = _replacements(
                        discount, worths[node], lengths[node], node < nodes - 1
                    )
            _differences(grid.repairs, draw, unit, gained)
            _price_repairs(units, unit, spans, time, grid.repairs[draw, unit], gained)
            spents = accrued.spent[draw, unit]
            spents[0] = spent = 0.0
            for step in range(nodes - 1):
                spents[step + 1] = spent = spent + weight[step] * (cost[step] + gained[step])


@helper
def _find_nodes(spans: Vector, ends: Vector, nodes: Indices) -> None:
    """The last of ``spans`` up to each end. The searches go in step, so none waits for another."""
    nodes[:], count = 0, len(spans)
    while count > 1:
        half = count >> 1
        for at in range(len(ends)):
            nodes[at] += half * (spans[np.uint64(nodes[at] + half)] <= ends[at])
        count -= half


@kernel
def accrue_until(
    units: Priced, grid: Along, so_far: Accrued, ends: Along, planned: Cube, accrued: Accrued
) -> None:
    """One more step, from the last span of ``grid`` before each of ``ends``."""
    draws, size, choices = ends.repairs.shape
    span, time, hazard, overhauls, cost, share, kept = np.empty((7, draws))
    repairs, gained, worth, spent, length = np.empty((5, draws))
    steps = _Steps(span, time, hazard, overhauls, cost, share, kept)
    nodes = np.empty(draws, np.int64)
    for unit in range(size):
        spans = grid.spans[0, within(unit, grid.spans.shape[1])]
        discount = units.prices[within(unit, len(units.prices))]["discount"]
        for choice in range(choices):
            for draw in range(draws):
                time[draw] = cell(ends.spans, (draw, unit, choice))
            _find_nodes(spans, time, nodes)
            for draw, node in enumerate(nodes):
                at, end = (draw, unit, node), (draw, unit, choice)
                span[draw], time[draw] = spans[node], time[draw] - spans[node]
                repairs[draw], spent[draw] = grid.repairs[at], so_far.spent[at]
                gained[draw] = ends.repairs[end] - repairs[draw]
                worth[draw], length[draw] = cell(so_far.worth, at), cell(so_far.length, at)
                hazard[draw] = cell(ends.hazard, end) - cell(grid.hazard, at)
                overhauls[draw] = cell(ends.overhauls, end) - cell(grid.overhauls, at)
            _price_steps(units, unit, steps)
            _price_repairs(units, unit, span, time, repairs, gained)
            for draw in range(draws):
                end, weight = (draw, unit, choice), worth[draw] * share[draw]
                accrued.spent[end] = spent[draw] + weight * (cost[draw] + gained[draw])
                accrued.worth[end] = left = worth[draw] * kept[draw]
                accrued.length[end] = whole = length[draw] + weight * time[draw]
                accrued.replacements[end] = _replacements(
                    discount, left, whole, cell(planned, end) > 0
                )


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
