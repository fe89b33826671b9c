"""The cheapest plan within the limits, and a lower bound on the cost of any.

A small network goes to HiGHS whole. For a large one the linear relaxation gives the bound and the
shadow prices, and the plan is made from them year by year. Every search stops on a gap or a count,
never on time, so the same input gives the same plan.

The gap is among the dates on offer, and says nothing of the doubt about the failure laws. Where one
job takes most of a year's budget the bound is weak, and the gap can be tens of percent. Of two
separate plans, that with slightly more money can be the dearer, by no more than its gap.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reprep.budget.program import Program, exceeds
from reprep.budget.relaxation import Relaxation, Relaxed
from reprep.budget.year_by_year import CLOSE_CALLS, Care, YearByYear
from reprep.plant.arrays import BoolArray, FloatArray, IntArray


class SearchLimits(NamedTuple):
    """How hard to search."""

    gap: float  # at which it stops
    whole: int  # the arcs of the largest network that it gets whole, to solve exactly
    two_years: int  # the assets of the largest that is planned two years at a time


THOROUGH = SearchLimits(5e-3, 400, CLOSE_CALLS)  # for the plan itself
QUICK = SearchLimits(2e-2, 120, 0)  # for the further plans of the curve
_EXACT = {"mip_rel_gap": 0.0, "node_limit": 2000}  # nodes bound the work, and the gap says so
_TRIES = 6  # at making room for work that cannot wait, by higher shadow prices
_NEAR = 250  # arcs that HiGHS gets beyond the relaxation's, where limits may be raised


class Solution(NamedTuple):
    """A plan's arcs, its cost of delay, and a lower bound on that of any plan."""

    plan: IntArray
    cost: float
    bound: float
    shadow_prices: FloatArray

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save at most."""
        return (self.cost - self.bound) / self.cost if self.cost > 0 else 0.0


def _split(program: Program, arcs: IntArray) -> tuple[IntArray, IntArray]:
    """Split whole paths into the arcs of assets that have only one, and the other arcs."""
    graph = program.network.graph
    forks = np.diff(graph.source[arcs]) == 0
    free = np.isin(graph.asset[arcs], graph.asset[arcs[1:][forks]])
    return arcs[~free], arcs[free]


def _solve_integer(
    program: Program, arcs: IntArray, options: dict[str, float]
) -> tuple[IntArray | None, float]:
    """Return the best plan among these whole paths, and a bound on all such."""
    fixed, free = _split(program, arcs)
    if not free.size:
        return fixed, program.cost(fixed)
    used, bound = program.solve(fixed, free, options)
    return None if used is None else np.append(fixed, free[used]), bound


def _affordable(program: Program) -> BoolArray | None:
    """Return the arcs on paths of which no step alone exceeds a limit; None if that is all.

    The relaxation would pay for the others in instalments, and its bound would say little.
    """
    use, graph = program.network.use, program.network.graph
    too_dear = np.flatnonzero(exceeds(use.data, program.limits[use.indices]))
    if program.reliefs.size or not too_dear.size:
        return None
    barred = np.zeros(len(graph.cost))
    barred[np.searchsorted(use.indptr, too_dear, "right") - 1] = 1.0
    return np.asarray(graph.reduced_costs(barred) == 0)


def solve(program: Program, start: IntArray, effort: SearchLimits = THOROUGH) -> Solution:
    """Return the cheapest plan found, which is never dearer than the feasible plan ``start``."""
    graph = program.network.graph
    least = float(graph.cost[graph.unconstrained].sum())
    best = min(graph.unconstrained, start, key=program.cost)
    if program.cost(best) <= least:
        return Solution(np.sort(best), least, least, np.zeros(len(program.limits)))
    if (affordable := _affordable(program)) is not None:
        arcs = np.flatnonzero(affordable)
        part = replace(program, network=program.network.part(affordable))
        solution = solve(part, np.searchsorted(arcs, start), effort)
        return solution._replace(plan=arcs[solution.plan])

    relaxed = Relaxation(program.network).solve(program, start, effort.gap / 2)
    bound = max(relaxed.bound, least)
    if len(graph.cost) <= effort.whole:
        exact, proved = _solve_integer(program, np.arange(len(graph.cost)), _EXACT)
        best = best if exact is None else min(best, exact, key=program.cost)
        bound = max(bound, proved)
    search = _near_the_relaxation if program.reliefs.size else _year_by_year
    plans = search(program, start, relaxed, effort)
    while bound < (1 - effort.gap) * program.cost(best) and (plan := next(plans, None)) is not None:
        best = min(best, plan, key=program.cost)
    cost = program.cost(best)
    return Solution(np.sort(best), cost, float(np.clip(bound, 0.0, cost)), relaxed.shadow_prices)


def _vertex(program: Program, relaxed: Relaxed) -> IntArray:
    """Return the arcs of a basic solution of the relaxation, which splits few assets."""
    fixed, free = _split(program, relaxed.arcs)
    used = program.solve(fixed, free, None)[0] if free.size else None
    return np.sort(np.append(fixed, free if used is None else free[used]))


def _year_by_year(
    program: Program, start: IntArray, relaxed: Relaxed, effort: SearchLimits
) -> Iterator[IntArray]:
    """Yield plans that are made with more and more care."""
    network, graph, limits = program.network, program.network.graph, program.limits

    def made(care: Care, fixed: IntArray) -> IntArray:
        prices = relaxed.shadow_prices
        for _ in range(_TRIES):
            plan = YearByYear(network, prices, relaxed.bound).plan(limits, fixed, care)
            overfull = exceeds(network.used(plan), limits) > 0
            if not overfull.any():
                return plan
            prices = prices + overfull * (prices / 2 + 0.05 * network.money / network.units)
        # The work that cannot wait keeps its dates in ``start``.
        busy = start[np.diff(network.use.indptr)[start] > 0]
        fixed = start[np.isin(graph.asset[start], graph.asset[busy])]
        return YearByYear(network, relaxed.shadow_prices, relaxed.bound).plan(limits, fixed, care)

    yield made(Care.GREEDY, start[:0])
    yield made(Care.CLOSE_CALLS, start[:0])
    if graph.assets <= effort.two_years:
        yield made(Care.TWO_YEARS, start[:0])
    # Assets that are alike all prefer one year at any prices, but the relaxation shares them out.
    yield made(Care.CLOSE_CALLS, _split(program, _vertex(program, relaxed))[0])


def _near_the_relaxation(
    program: Program, start: IntArray, relaxed: Relaxed, effort: SearchLimits
) -> Iterator[IntArray]:
    """Yield the best plan among the relaxation's arcs and those of least reduced cost.

    A limit that may be raised ties the years together, so they cannot be planned in turn.
    """
    network, graph = program.network, program.network.graph
    mixed = _vertex(program, relaxed)
    fractional = graph.asset[_split(program, mixed)[1]]
    reduced_cost = graph.reduced_costs(network.lagrangian_cost(relaxed.shadow_prices))
    reduced_cost[mixed] = np.inf
    # For their price, or the cheapest assets would fill the list, and make no room for a dear one.
    by_price = reduced_cost / np.maximum(network.price, 1e-9 * network.money)[graph.asset]
    near = np.argsort(by_price, kind="stable")[:_NEAR]
    is_open = np.isin(graph.asset[mixed], np.append(fractional, graph.asset[near]))
    fallback = start[np.isin(graph.asset[start], fractional)]
    free = np.unique(np.concatenate([mixed[is_open], near, fallback]))
    used, _ = program.solve(mixed[~is_open], free, {"mip_rel_gap": effort.gap, "node_limit": 50})
    if used is not None:
        yield np.append(mixed[~is_open], free[used])
