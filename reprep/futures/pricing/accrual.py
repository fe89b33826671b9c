"""How costs accrue along paths, step by step. These are the evaluator's inner loops."""

from typing import NamedTuple

import numpy as np

from reprep.compiled import (
    ByPath,
    Indices,
    Matrix,
    OutByPath,
    OutCube,
    OutMatrix,
    OutVector,
    Vector,
    advance,
    at_least,
    fill,
    helper,
    kernel,
    spread,
    within,
)
from reprep.futures.pricing.steps import (
    DISCOUNT,
    TERMS,
    TIME,
    Priced,
    price_repairs,
    price_step,
    price_the_rest,
)


class Along(NamedTuple):
    """Spans, and what is expected within them. Each broadcasts to the shape of ``repairs``."""

    spans: ByPath
    repairs: ByPath
    hazard: ByPath  # of a major failure
    overhauls: ByPath


class Accrued(NamedTuple):
    """The parts of ``LifeCosts``, before anything is resold.

    Along a grid, all but ``spent`` may have one row for all draws, if only their repairs differ.
    """

    worth: OutByPath  # the chance of no major failure, discounted
    spent: OutByPath
    replacements: OutByPath
    length: OutByPath


@helper
def _replacements(discount: float, worth: float, length: float, planned: bool) -> float:
    """By a major failure, or as planned."""
    return at_least(1 - worth - discount * length, 0.0) + (worth if planned else 0.0)


@helper
def _differences(cube: ByPath, draw: int, room: OutMatrix, gains: OutVector) -> None:
    """From each time to the next, in one draw."""
    sheet = cube[within(draw, len(cube))]
    if len(sheet) == 1:
        fill(gains, 0.0)
        return
    if sheet.shape != room.shape:
        spread(sheet, room)
        sheet = room
    before, after = sheet.reshape(-1), sheet[1:].reshape(-1)
    for at in range(len(gains)):
        gains[at] = after[at] - before[at]


@helper
def _add_up(weights: Vector, amounts: Vector, totals: OutMatrix) -> None:
    """Step by step, from 0."""
    fill(totals[0], 0.0)
    before, after = totals.reshape(-1), totals[1:].reshape(-1)
    for at in range(len(after)):
        after[at] = before[at] + weights[at] * amounts[at]


@helper
def _run_down(steps: Matrix, kept: Vector, share: OutVector, accrued: Accrued, draw: int) -> None:
    """All of ``accrued`` but what is spent. Each step's ``share`` becomes its mean worth."""
    worths, units = accrued.worth[draw], accrued.worth.shape[2]
    fill(worths[0], 1.0)
    worth, later = worths.reshape(-1), worths[1:].reshape(-1)
    for at in range(len(later)):
        later[at] = worth[at] * kept[at]
    for at in range(len(later)):
        share[at] *= worth[at]
    _add_up(share, steps[TIME], accrued.length[draw])
    length, replacements = accrued.length[draw].reshape(-1), accrued.replacements[draw].reshape(-1)
    discount = steps[DISCOUNT]
    for at in range(len(later)):
        replacements[at] = _replacements(discount[at], worth[at], length[at], True)
    for unit in range(units):
        at = len(later) + unit
        replacements[at] = _replacements(discount[unit], worth[at], length[at], False)


@kernel
def accrue(units: Priced, grid: Along, accrued: Accrued) -> None:
    """Up to each span of ``grid``, where a life is planned to end at any but the last."""
    draws, nodes, size = grid.repairs.shape
    room, cells = np.empty((nodes, size)), (nodes - 1) * size
    steps, work = np.empty((TERMS, cells)), np.empty((5, cells))
    kept, other, weight, gained, cost = work[0], work[1], work[2], work[3], work[4]
    spread(grid.spans[0], room)
    for node in range(nodes - 1):
        for unit in range(size):
            span = room[node, unit]
            price_step(units, unit, span, room[node + 1, unit] - span, steps, node * size + unit)
    for draw in range(draws):
        if draw < len(accrued.worth):
            _differences(grid.hazard, draw, room, kept)
            _differences(grid.overhauls, draw, room, other)
            price_the_rest(units, steps, kept, other, weight)
            _run_down(steps, kept, weight, accrued, draw)
        _differences(grid.repairs, draw, room, gained)
        price_repairs(units, steps, grid.repairs[draw].reshape(-1), gained, cost)
        for at in range(cells):
            cost[at] += other[at]
        _add_up(weight, cost, accrued.spent[draw])


@helper
def _spread(cube: ByPath, room: OutCube) -> None:
    """``spread``, for all draws."""
    for draw in range(len(room)):
        for choice in range(room.shape[1]):
            given = cube[within(draw, len(cube)), within(choice, cube.shape[1])]
            step = len(given) > 1
            for unit in range(room.shape[2]):
                room[draw, choice, unit] = given[np.uint64(unit * step)]


@helper
def _gather(cube: ByPath, size: int, units: int, places: Indices, values: OutVector) -> None:
    """The cells at ``places`` in each draw, which has ``size`` of them."""
    flat, stride = cube.reshape(-1), cube[0].size * (len(cube) > 1)
    if len(flat) == 1:
        fill(values, flat[0])
        return
    for draw in range(len(values) // size):
        own, found = places[draw * size :], values[draw * size :]
        for at in range(size if cube.shape[2] == units else 0):
            found[at] = flat[np.uint64(draw * stride + own[at])]
        for at in range(size if cube.shape[2] < units else 0):
            found[at] = flat[draw * stride + own[at] // units]


@helper
def _further(cube: ByPath, room: OutCube, values: OutVector) -> None:
    """Turns ``values`` into what ``cube`` has beyond them."""
    _spread(cube, room)
    reached = room.reshape(-1)
    for at in range(len(values)):
        values[at] = reached[at] - values[at]


@kernel
def accrue_until(
    units: Priced, grid: Along, so_far: Accrued, ends: Along, planned: ByPath, accrued: Accrued
) -> None:
    """One more step, from the last span of ``grid`` before each of ``ends``."""
    _, choices, size = ends.repairs.shape
    each, nodes = choices * size, grid.spans.shape[1]
    spans, room = np.empty((nodes, size)), np.empty(ends.repairs.shape)
    steps, work = np.empty((TERMS, room.size)), np.empty((5, room.size))
    places = np.empty(room.size, np.int64)  # in each draw's grid, of the node before the end
    kept, other, share, gained, cost = work[0], work[1], work[2], work[3], work[4]
    spread(grid.spans[0], spans)
    _spread(ends.spans, room)
    for first in range(0, room.size, size):
        for unit in range(size):
            places[first + unit] = unit
    times, starts = room.reshape(-1), spans.reshape(-1)
    advance(starts, nodes, size, times, places)
    for first in range(0, room.size, size):
        for unit in range(size):
            at = first + unit
            price_step(units, unit, starts[places[at]], times[at] - starts[places[at]], steps, at)
    _gather(grid.repairs, each, size, places, share)
    reached = ends.repairs.reshape(-1)
    for at in range(len(gained)):
        gained[at] = reached[at] - share[at]
    price_repairs(units, steps, share, gained, cost)
    _gather(grid.hazard, each, size, places, kept)
    _further(ends.hazard, room, kept)
    _gather(grid.overhauls, each, size, places, other)
    _further(ends.overhauls, room, other)
    price_the_rest(units, steps, kept, other, share)
    worth, spent, length = (
        accrued.worth.reshape(-1),
        accrued.spent.reshape(-1),
        accrued.length.reshape(-1),
    )
    for start, values in ((so_far.worth, worth), (so_far.spent, spent), (so_far.length, length)):
        _gather(start, each, size, places, values)
    _spread(planned, accrued.replacements)
    time, discount, replacements = steps[TIME], steps[DISCOUNT], accrued.replacements.reshape(-1)
    for at in range(len(worth)):
        spent[at] += worth[at] * share[at] * (cost[at] + other[at])
    for at in range(len(worth)):
        length[at] += worth[at] * share[at] * time[at]
        worth[at] *= kept[at]
    for at in range(len(worth)):
        replacements[at] = _replacements(discount[at], worth[at], length[at], replacements[at] > 0)


@kernel
def add_repairs(units: Priced, spans: ByPath, repairs: ByPath, totals: OutCube) -> None:
    """Adds those of all units between successive ``spans``, and their cost, to two ``totals``."""
    draws, edges, size = repairs.shape
    steps, work = np.empty((TERMS, size)), np.empty((3, size))
    so_far, gained, cost = work[0], work[1], work[2]
    for draw in range(draws):
        for edge in range(edges - 1):
            working = 0
            for unit in range(size):
                span = spans[draw, edge, unit]
                time = spans[draw, edge + 1, unit] - span
                if time != 0:
                    price_step(units, unit, span, time, steps, working)
                    so_far[working] = repairs[draw, edge, unit]
                    gained[working] = repairs[draw, edge + 1, unit] - so_far[working]
                    working += 1
            price_repairs(units, steps, so_far, gained[:working], cost)
            for at in range(working):
                totals[0, draw, edge] += gained[at]
                totals[1, draw, edge] += cost[at]
