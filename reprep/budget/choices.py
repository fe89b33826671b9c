"""Each unit's choices: a date in each year, its rule, or waiting beyond the plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reprep.advice.assets.delay_costs import SHORTEST_LISTED
from reprep.budget.lives import Placements, Present, Successors
from reprep.budget.network import END, Network
from reprep.budget.stored import Assets
from reprep.budget.years import Years
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from
from reprep.plant.constants import YEAR

# Of a unit's price, and as much again for each year: the least cost of leaving the advice. It
# keeps a unit at its due date where the cost curve is flat, or dips a little elsewhere.
_LEAST_COST = 1e-4
# An arc's day, where it is none in the plan. Below these, ``HELD - y`` is a hold until year y.
AS_ADVISED, DEFERRED, HELD = -1, -2, -3


@dataclass(frozen=True, eq=False)
class Choices:
    network: Network
    day: IntArray  # of each arc
    due: FloatArray  # of each node
    mandatory: BoolArray  # of each node: it reaches its greatest age within the plan


class _Arcs(NamedTuple):
    units: IntArray
    day: Real
    cost: FloatArray
    reserve: FloatArray | None = None  # of the shape (units, years)


def _at_least(lives: Placements, at: IntArray, cost: FloatArray, moved: Real) -> FloatArray:
    least = _LEAST_COST * lives.stored.price[lives.assets[at]] * (1 + np.abs(moved) / YEAR)
    return np.asarray(np.fmax(cost, least))


def _days_in(
    year: int, lives: Placements, free: BoolArray, years: Years
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Units, each with the working day that is nearest to its best. Some fall outside the year."""
    first, last, best = years.first[year], years.last[year], lives.best
    free = free & (lives.earliest <= last) & (lives.latest >= first)
    at = np.flatnonzero(free & ((best > last) | (lives.by_rule & (best >= first))))
    yield at, lives.working_day(at, np.minimum(last, best[at]), False)
    at = np.flatnonzero(free & (best < first))
    yield at, lives.working_day(at, first, True)
    # The last day of the year too, which may put the successor's greatest age in a later year.
    longest = lives.stored.later.max_days[lives.assets]
    at = np.flatnonzero(free & (best < last) & (np.maximum(first, best) + longest <= years.end))
    day = lives.working_day(at, last, False)
    later = day > lives.working_day(at, np.maximum(first, best[at]), True)
    yield at[later], day[later]


def _dated(lives: Placements, free: BoolArray, years: Years) -> Iterator[_Arcs]:
    """To the due date, and for the units that are ``free`` to move, to a day in any other year."""
    at = np.flatnonzero(~lives.by_rule & (lives.best <= years.end))
    yield _Arcs(at, lives.best[at], np.zeros(len(at)))
    found = [
        (at[inside], day[inside])
        for year in range(years.of(lives.start.min(initial=years.end)), len(years))
        for at, day in _days_in(year, lives, free, years)
        for inside in [years.of(day) == year]
    ]
    at, day = map(np.concatenate, zip(*found, strict=True))
    moved = np.minimum(lives.best[at], years.end + 1) - day
    yield _Arcs(at, day, _at_least(lives, at, lives.dated(at, day), moved))


def _deferred(lives: Placements, free: BoolArray, years: Years) -> _Arcs:
    """To the first working day after the plan, or to the end date if that is cheaper."""
    at = np.flatnonzero(free)
    day, cost = lives.working_day(at, years.end + 1, True), np.full(len(at), np.inf)
    for waits, price in ((False, lives.dated), (True, lives.held)):
        some = np.isfinite(day) & (lives.waits[at] == waits)
        cost[some] = price(at[some], day[some])
    some = np.isfinite(lives.end[at]) & (lives.limit[at] >= lives.end[at])
    cost[some] = np.minimum(cost[some], lives.kept(at[some]))
    at, cost = at[np.isfinite(cost)], cost[np.isfinite(cost)]
    moved = np.where(lives.waits[at], 0, years.end + 1 - np.minimum(lives.best[at], years.end))
    return _Arcs(at, DEFERRED, _at_least(lives, at, cost, moved))


def _by_rule(lives: Placements, years: Years) -> tuple[BoolArray, list[_Arcs]]:
    """Which units would draw on the budget if left to their rules, and the arcs that leave them."""
    at = np.flatnonzero(lives.by_rule)
    if isinstance(lives, Present):
        reserve = lives.reserve(at, 0, years)
    else:
        reserve = lives.renewals(at, lives.start[at], years)
    draws = np.zeros(len(lives.assets), dtype=bool)
    draws[at] = reserve.any(axis=1)
    arcs = [_Arcs(at, AS_ADVISED, np.zeros(len(at)), reserve)]
    if isinstance(lives, Present):
        for year in range(1, len(years)):
            at = np.flatnonzero(draws & lives.stored.rule_chances[:, :year].any(axis=1))
            day = lives.working_day(at, years.first[year], True)
            at, day = (x[day <= years.last[year]] for x in (at, day))
            cost = _at_least(lives, at, lives.held(at, day), 0.0)
            arcs.append(_Arcs(at, HELD - year, cost, lives.reserve(at, year, years)))
    return draws, arcs


def _arcs_from(
    lives: Placements, years: Years
) -> tuple[IntArray, IntArray, FloatArray, sparse.csr_array]:
    """The unit, day, cost and expected replacements of each arc, in order of the units."""
    draws, arcs = _by_rule(lives, years)
    due = ~lives.by_rule & (lives.best <= years.end)
    free = (draws | due) & lives.priced
    idle = np.flatnonzero(~lives.by_rule & ~due)
    arcs += [_Arcs(idle, AS_ADVISED, np.zeros(len(idle))), *_dated(lives, free, years)]
    arcs.append(deferred := _deferred(lives, free, years))
    units, cost = (np.concatenate(x) for x in zip(*((a.units, a.cost) for a in arcs), strict=True))
    day = np.concatenate([np.broadcast_to(a.day, len(a.units)) for a in arcs]).astype(np.int64)
    dated = np.flatnonzero(day >= 0)
    entries = [(np.ones(len(dated)), dated, years.of(day[dated]))]
    for first, some in zip(
        offsets_from(np.array([len(a.units) for a in arcs])), arcs, strict=False
    ):
        if some.reserve is not None:
            rows, columns = np.nonzero(some.reserve)
            entries.append((some.reserve[rows, columns], first + rows, columns))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    counts = sparse.csr_array((values, (rows, columns)), shape=(len(day), len(years)))
    # Deferring takes nothing of any limit, so no plan needs an arc that costs more.
    most = np.full(len(lives.assets), np.inf)
    most[deferred.units] = deferred.cost
    order = np.flatnonzero(cost <= most[units])
    order = order[np.argsort(units[order], kind="stable")]
    return units[order], day[order], cost[order], counts[order]


def choices_of(stored: Assets, years: Years) -> Choices:
    """The network of all the assets, built layer by layer from the units in place."""
    width = (
        stored.count * SHORTEST_LISTED
    )  # of a layer, in keys, which sort by layer, asset and day
    waiting: list[list[IntArray]] = [[] for _ in range(years.end // SHORTEST_LISTED + 1)]
    # A successor fitted after this day is not due within the plan, even before an end date.
    last_to_matter = np.where(
        stored.unlisted | np.isfinite(stored.end) | stored.working_days.restricted,
        np.inf,
        years.end - stored.life + 1,
    )
    arcs, nodes = [], []
    sizes: list[int] = []

    def add(lives: Placements, keys: IntArray) -> None:
        units, day, cost, counts = _arcs_from(lives, years)
        asset = lives.assets[units]
        layer, within = np.divmod(day, SHORTEST_LISTED)
        leads_on = (day >= 0) & (day <= last_to_matter[asset])
        target = np.where(leads_on, layer * width + asset * SHORTEST_LISTED + within, END)
        reached = np.sort(target[leads_on])
        edges = np.searchsorted(reached, width * np.arange(1, len(waiting)))
        for queue, part in zip(waiting, np.split(reached, edges), strict=True):
            queue.append(part)
        arcs.append((sum(sizes) + units, target, asset, cost, day, counts))
        nodes.append((keys, lives.due, (lives.limit <= years.end) & (lives.limit < lives.end)))
        sizes.append(len(keys))

    add(Present(stored), np.full(stored.count, END))
    for layer, queue in enumerate(waiting):
        keys = np.sort(np.concatenate(queue))
        if (keys := keys[np.diff(keys, prepend=END) > 0]).size:
            assets, within = np.divmod(keys - layer * width, SHORTEST_LISTED)
            add(Successors(stored, assets, layer * SHORTEST_LISTED + within.astype(float)), keys)
    *columns, counts = zip(*arcs, strict=True)
    source, target, asset, cost, day = map(np.concatenate, columns)
    keys, due, mandatory = map(np.concatenate, zip(*nodes, strict=True))
    network = Network(
        offsets_from(np.array(sizes)),
        source,
        np.where(target == END, END, np.searchsorted(keys, target)),
        asset,
        cost,
        sparse.vstack(counts, format="csr"),
        stored.price,
    )
    return Choices(network, day, due, mandatory)
