"""Each unit's choices: a date in each year, its rule, or waiting beyond the plan.

A unit may go on its due date, on the last working day of an earlier year, or on the first of a
later one. Where its successor would reach ``max_age`` within the plan, the last working day of a
year is a choice too. It may also wait for the first working day after the plan, when money is taken
to be unlimited, or for the end date. Working days are those that shutdowns and the limits on age
allow. The unit that follows has the same choices.

A unit whose rule counts failures has no date, so its expected replacements are a *reserve* that
counts against the limits. The plan may instead hold its rule until a later year, or give it a date.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reprep.advice.assets.delay_costs import SHORTEST_LISTED
from reprep.budget.network import END, Graph
from reprep.budget.stored import Assets
from reprep.budget.ties import Ties
from reprep.budget.units import PresentUnits, Successors, Units, Window
from reprep.budget.years import Years
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from
from reprep.plant.constants import YEAR

# Of a unit's price, and as much again for each year: the least cost of leaving the advice. It
# keeps a unit at its due date where the cost curve is flat, or dips a little elsewhere.
_LEAST_COST = 1e-4
# An arc's day, where it is none in the plan. Below these, ``HELD - y`` is a hold until year y.
AS_ADVISED, DEFERRED, WITH_MACHINE, HELD = -1, -2, -3, -4
# The years by which a successor may be moved. With all, the arcs would grow with the square of the
# plan's length.
_MOVES = (0, 1, 2, 3, 4, 6, 9, 13, 19)


@dataclass(frozen=True, eq=False)
class Choices:
    """The graph of all possible plans, with what its arcs and nodes stand for."""

    graph: Graph
    day: IntArray  # of each arc
    jobs: sparse.csr_array  # those to be expected, of the shape (arcs, years)
    due: FloatArray  # of each node
    mandatory: BoolArray  # of each node: it reaches its greatest age within the plan

    def part(self, arcs: BoolArray) -> "Choices":
        """Return these arcs alone, which make whole paths."""
        graph, nodes = self.graph.part(arcs)
        return Choices(
            graph, self.day[arcs], self.jobs[arcs], self.due[nodes], self.mandatory[nodes]
        )

    def replaced_by(self, other: "Choices") -> "Choices":
        """Return these choices, with those of ``other`` for the assets that it has."""
        rest = self.part(~np.isin(self.graph.asset, other.graph.asset))
        graph, arcs, nodes = rest.graph.joined(other.graph)
        return Choices(
            graph,
            np.append(rest.day, other.day)[arcs],
            sparse.vstack([rest.jobs, other.jobs], format="csr")[arcs],
            np.append(rest.due, other.due)[nodes],
            np.append(rest.mandatory, other.mandatory)[nodes],
        )


class _Arcs(NamedTuple):
    """Arcs of one kind: the unit that each leaves, its day and its cost of delay."""

    units: IntArray
    day: Real
    cost: FloatArray
    reserve: FloatArray | None = None  # of the shape (units, years)


def _with_least_cost(units: Units, at: IntArray, cost: FloatArray, moved: Real) -> FloatArray:
    """Return ``cost``, raised to the least cost of moving a unit by ``moved`` days."""
    least = _LEAST_COST * units.stored.price[units.assets[at]] * (1 + np.abs(moved) / YEAR)
    return np.asarray(np.fmax(cost, least))


def _days_in(
    year: int, units: Units, free: BoolArray, years: Years
) -> Iterator[tuple[IntArray, FloatArray]]:
    """Yield units, each with the year's working day nearest to its best. Some fall outside it."""
    first = years.first[year]
    last = years.last[year]
    best = units.aim
    if isinstance(units, Successors):
        free = free & (np.isin(np.abs(years.of(best) - year), _MOVES) | units.by_rule)
    free = free & (units.earliest <= last) & (units.latest >= first)
    at = np.flatnonzero(free & ((best > last) | (units.by_rule & (best >= first))))
    yield at, units.working_day(at, np.minimum(last, best[at]), later=False)
    at = np.flatnonzero(free & (best < first))
    yield at, units.working_day(at, first, later=True)
    # The last day of the year too, which may put the successor's greatest age in a later year.
    longest = units.stored.later.max_days[units.assets]
    oldest_on = units.stored.seasons.day_after(units.assets, np.maximum(first, best), longest)
    at = np.flatnonzero(free & (best < last) & (oldest_on <= years.end))
    day = units.working_day(at, last, later=False)
    later = day > units.working_day(at, np.maximum(first, best[at]), later=True)
    yield at[later], day[later]


def _dated(units: Units, free: BoolArray, years: Years) -> Iterator[_Arcs]:
    """Yield arcs to the due date, and for units that are ``free`` to move, to each other year."""
    has_date = (~units.by_rule | units.forced) & ~units.with_machine & (units.aim <= years.end)
    on_time = ~units.by_rule & (units.aim == units.best)
    at = np.flatnonzero(has_date & on_time)
    yield _Arcs(at, units.aim[at], np.zeros(len(at)))
    at = np.flatnonzero(has_date & ~on_time)
    candidates = [(at, units.aim[at])]
    for year in range(years.of(units.start.min(initial=years.end)), len(years)):
        for at, day in _days_in(year, units, free, years):
            inside = years.of(day) == year
            candidates.append((at[inside], day[inside]))
    at, day = map(np.concatenate, zip(*candidates, strict=True))
    moved = np.minimum(units.best[at], years.end + 1) - day
    yield _Arcs(at, day, _with_least_cost(units, at, units.cost_on(at, day), moved))


def _cost_of_waiting(units: Units, at: IntArray, day: FloatArray) -> FloatArray:
    """Return the cost of delay of no work before ``day``; infinite where that is."""
    cost = np.full(len(at), np.inf)
    for waits, price in ((False, units.cost_on), (True, units.cost_if_held)):
        some = np.isfinite(day) & ((units.waits_for_failure & ~units.forced)[at] == waits)
        cost[some] = price(at[some], day[some])
    return cost


def _deferred(units: Units, may_wait: BoolArray, years: Years) -> _Arcs:
    """Return arcs to the first working day after the plan, or to the end date if cheaper.

    A unit whose machine goes within the plan waits for that instead.
    """
    at = np.flatnonzero(may_wait)
    day = units.working_day(at, years.end + 1, later=True)
    decided = (units.aim != units.best)[at] | units.forced[at]
    day = np.where(decided & (units.aim[at] > years.end), units.aim[at], day)
    tied = np.isfinite(units.renewed[at]) & ~units.forced[at]
    day[tied] = np.where(units.limit >= units.renewed, units.renewed, np.inf)[at[tied]]
    cost = _cost_of_waiting(units, at, day)
    some = (np.isfinite(units.end) & (units.limit >= units.end) & ~units.forced)[at] & ~tied
    cost[some] = np.minimum(cost[some], units.cost_if_kept(at[some], years))
    possible = np.isfinite(cost)
    at, tied, cost = at[possible], tied[possible], cost[possible]
    until = np.minimum(units.renewed[at], years.end + 1)
    moved = np.where(units.waits_for_failure[at], 0, until - np.minimum(units.best[at], years.end))
    code = np.where(tied, WITH_MACHINE, DEFERRED)
    return _Arcs(at, code, _with_least_cost(units, at, cost, moved))


def _by_rule(units: Units, years: Years) -> tuple[BoolArray, list[_Arcs]]:
    """Return which units would draw on the budget if left to their rules, and the arcs for that."""
    at = np.flatnonzero(units.by_rule & ~units.forced)
    draws = np.zeros(len(units.assets), dtype=bool)
    if not isinstance(units, PresentUnits):
        reserve = units.renewals(at, units.start[at], years)
        draws[at] = reserve.any(axis=1)
        return draws, [_Arcs(at, AS_ADVISED, np.zeros(len(at)), reserve)]
    reserve = units.reserve(at, 0, years)
    draws[at] = reserve.any(axis=1)
    kept_in = np.arange(len(years)) < years.of(units.opens[at])[:, None]
    allowed = ~np.any(reserve * kept_in, axis=1)
    at = at[allowed]
    held = np.where(units.opens[at] > 0, units.cost_if_held(at, units.opens[at]).clip(0), 0.0)
    arcs = [_Arcs(at, AS_ADVISED, held, reserve[allowed])]
    for year in range(1, len(years)):
        at = np.flatnonzero(draws & units.rule_chances[:, :year].any(axis=1))
        day = units.working_day(at, years.first[year], later=True)
        inside = day <= years.last[year]
        at = at[inside]
        day = day[inside]
        cost = _with_least_cost(units, at, units.cost_if_held(at, day), 0.0)
        arcs.append(_Arcs(at, HELD - year, cost, units.reserve(at, year, years)))
    return draws, arcs


def _arcs_from(
    units: Units, years: Years
) -> tuple[IntArray, IntArray, FloatArray, sparse.csr_array]:
    """Return the unit, day, cost and expected jobs of each arc, in order of the units."""
    draws, arcs = _by_rule(units, years)
    due = ~units.by_rule & (units.best <= years.end) & ~units.with_machine
    free = (draws | due) & units.priced & ~units.forced
    idle = np.flatnonzero(~units.by_rule & ~due & ~units.forced)
    arcs += [_Arcs(idle, AS_ADVISED, np.zeros(len(idle))), *_dated(units, free, years)]
    deferred = _deferred(units, free | ((due | units.forced) & (units.aim > years.end)), years)
    arcs.append(deferred)
    unit = np.concatenate([a.units for a in arcs])
    cost = np.concatenate([a.cost for a in arcs])
    day = np.concatenate([np.broadcast_to(a.day, len(a.units)) for a in arcs]).astype(np.int64)
    dated = np.flatnonzero(day >= 0)
    entries = [(np.ones(len(dated)), dated, years.of(day[dated]))]
    firsts = offsets_from(np.array([len(a.units) for a in arcs]))[:-1]
    for first, some in zip(firsts, arcs, strict=True):
        if some.reserve is not None:
            rows, columns = np.nonzero(some.reserve)
            entries.append((some.reserve[rows, columns], first + rows, columns))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    counts = sparse.csr_array((values, (rows, columns)), shape=(len(day), len(years)))
    # Deferring takes nothing of any limit, so no plan needs an arc that costs more.
    most = np.full(len(units.assets), np.inf)
    most[deferred.units] = deferred.cost
    order = np.flatnonzero(cost <= most[unit])
    order = order[np.argsort(unit[order], kind="stable")]
    return unit[order], day[order], cost[order], counts[order]


def _first_years(jobs: sparse.csr_array, otherwise: IntArray) -> IntArray:
    """Return the first year in which each arc has a job."""
    years = otherwise.copy()
    busy = np.diff(jobs.indptr) > 0
    years[busy] = jobs.sorted_indices().indices[jobs.indptr[:-1][busy]]
    return years


def choices_of(
    stored: Assets, numbers: IntArray, years: Years, ties: Ties, window: Window
) -> Choices:
    """Return the choices of the assets with these ``numbers``, built up from the units in place."""
    # A node's key sorts by layer, asset and day. This many keys make a layer.
    width = stored.count * SHORTEST_LISTED
    waiting: list[list[IntArray]] = [[] for _ in range(years.end // SHORTEST_LISTED + 1)]
    # A successor fitted after this day is not due within the plan, even before an end date.
    last_to_matter = np.where(
        stored.unlisted | np.isfinite(stored.end) | stored.working_days.restricted,
        years.end,
        stored.seasons.day_after(np.arange(stored.count), years.end + 1, -stored.life),
    )
    as_advised = np.zeros(
        stored.count
    )  # the day on which each gets its next unit, if none is moved
    arcs = []
    nodes = []
    sizes: list[int] = []

    def add(units: Units, keys: IntArray, on_course: BoolArray) -> None:
        unit, day, cost, jobs = _arcs_from(units, years)
        asset = units.assets[unit]
        new_on = np.where(day >= 0, ties.last_new(asset, day), units.renewed[unit])
        leads_on = new_on <= np.minimum(last_to_matter[asset], years.end)
        layer, within = np.divmod(np.where(leads_on, new_on, 0).astype(np.int64), SHORTEST_LISTED)
        target = np.where(leads_on, layer * width + asset * SHORTEST_LISTED + within, END)
        reached = np.sort(target[leads_on])
        edges = np.searchsorted(reached, width * np.arange(1, len(waiting)))
        for queue, part in zip(waiting, np.split(reached, edges), strict=True):
            queue.append(part)
        unmoved = on_course[unit] & ((day == units.aim[unit]) | (day == AS_ADVISED))
        as_advised[asset[unmoved]] = new_on[unmoved]
        year = _first_years(jobs, years.of(np.where(leads_on, new_on, np.inf)))
        arcs.append((sum(sizes) + unit, target, numbers[asset], cost, year, day, jobs))
        unavoidable = (units.limit <= years.end) & (
            units.limit < np.minimum(units.end, units.renewed)
        )
        nodes.append((keys, units.due, unavoidable))
        sizes.append(len(keys))

    present = PresentUnits(stored, years, ties, window)
    add(present, np.full(stored.count, END), np.ones(stored.count, dtype=bool))
    for layer, queue in enumerate(waiting):
        keys = np.sort(np.concatenate(queue))
        keys = keys[np.diff(keys, prepend=END) > 0]
        if not keys.size:
            sizes.append(0)
            continue
        assets, within = np.divmod(keys - layer * width, SHORTEST_LISTED)
        fitted = layer * SHORTEST_LISTED + within.astype(float)
        on_course = fitted == as_advised[assets]
        add(
            Successors(stored, assets, fitted, ties, on_course, window.lead[assets]),
            keys,
            on_course,
        )
    *columns, jobs = zip(*arcs, strict=True)
    source, target, asset, cost, year, day = map(np.concatenate, columns)
    keys, due, mandatory = map(np.concatenate, zip(*nodes, strict=True))
    target = np.where(target == END, END, np.searchsorted(keys, target))
    graph = Graph(offsets_from(np.array(sizes)), source, target, asset, cost, year)
    return Choices(graph, day, sparse.vstack(jobs, format="csr"), due, mandatory)
