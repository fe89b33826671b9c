"""The cheapest plan within the limits, and a lower bound on the cost of any.

A small network goes to HiGHS whole. In a large one the linear relaxation settles most assets, and
HiGHS gets a core problem: the assets left fractional, and the arcs of least reduced cost. Every
search stops on a gap or a count, never on time, so the same input gives the same plan.
"""

from typing import NamedTuple

import numpy as np

from reprep.budget.program import Program
from reprep.budget.relaxation import Relaxation
from reprep.plant.arrays import FloatArray, IntArray


class SearchLimits(NamedTuple):
    """How hard to search."""

    arcs: int  # that HiGHS gets beyond the relaxation's
    gap: float  # at which it stops
    nodes: int  # of its search tree, likewise
    whole: int  # the arcs of the largest network that it gets whole, to solve exactly


THOROUGH = SearchLimits(250, 5e-3, 50, 400)
QUICK = SearchLimits(120, 2e-2, 1, 120)
_EXACT = THOROUGH._replace(gap=0.0, nodes=2000)


class Solution(NamedTuple):
    """A plan's arcs, its cost of delay, and a lower bound on that of any plan."""

    plan: IntArray
    cost: float
    bound: float

    @property
    def gap(self) -> float:
        """The share of the cost that a better plan could save at most."""
        return (self.cost - self.bound) / self.cost if self.cost > 0 else 0.0


def _split(program: Program, arcs: IntArray) -> tuple[IntArray, IntArray]:
    """Split whole paths into the arcs of assets that have only one, and the other arcs."""
    network = program.network
    forks = np.diff(network.source[arcs]) == 0
    free = np.isin(network.asset[arcs], network.asset[arcs[1:][forks]])
    return arcs[~free], arcs[free]


def _solve_integer(
    program: Program, fixed: IntArray, free: IntArray, effort: SearchLimits
) -> tuple[IntArray | None, float]:
    """Return the best plan that differs only in the ``free`` arcs, and a bound on all such."""
    if not free.size:
        cost = program.cost(fixed)
        return fixed if np.isfinite(cost) else None, cost
    options = {"mip_rel_gap": effort.gap, "node_limit": effort.nodes}
    flow, bound = program.solve(fixed, free, options)
    # HiGHS lets a limit be exceeded by its tolerance. Then a little of each is kept clear.
    for margin in (1e-5, 1e-3, None):
        if flow is None:
            break
        plan = np.append(fixed, free[flow > 0.5])
        if np.isfinite(program.cost(plan)):
            return plan, bound
        flow = program.solve(fixed, free, options, margin)[0] if margin else None
    return None, bound


def solve(
    program: Program,
    start: IntArray,
    effort: SearchLimits = THOROUGH,
    relaxation: Relaxation | None = None,
) -> Solution:
    """Return the cheapest plan found, which is never dearer than the feasible plan ``start``."""
    network = program.network
    plans = [start]
    unconstrained = network.unconstrained
    if np.isfinite(program.cost(unconstrained)):
        plans.append(unconstrained)
    bound = float(network.cost[unconstrained].sum())
    if min(map(program.cost, plans)) > bound:
        if len(network.cost) <= effort.whole:
            fixed, free = _split(program, np.arange(len(network.cost)))
            searched, proved = _solve_integer(program, fixed, free, _EXACT)
            bound = max(bound, proved)
        else:
            searched, bound = _solve_core(program, start, effort, relaxation or Relaxation(network))
        if searched is not None:
            plans.append(searched)
    plan = min(plans, key=program.cost)
    cost = program.cost(plan)
    return Solution(np.sort(plan), cost, float(np.clip(bound, 0.0, cost)))


def _solve_core(
    program: Program, start: IntArray, effort: SearchLimits, relaxation: Relaxation
) -> tuple[IntArray, float]:
    """Return the best plan of a core problem, widened up to twice, and a bound on any plan."""
    network = program.network
    relaxed = relaxation.solve(program, start, effort.gap / 2)
    fixed, free = _split(program, relaxed.arcs)
    flow = program.solve(fixed, free, None)[0] if free.size else None
    mixed = np.sort(np.append(fixed, free if flow is None else free[flow > 1e-9]))
    fractional_assets = network.asset[_split(program, mixed)[1]]
    reduced_cost = network.reduced_costs(network.lagrangian_cost(relaxed.shadow_prices))
    reduced_cost[mixed] = np.inf
    fractional_arcs = np.flatnonzero(np.isin(network.asset, fractional_assets))
    # For their price, or the cheapest assets would fill the list, and make no room for a dear one.
    by_price = reduced_cost / np.maximum(network.price, 1e-9 * program.money)[network.asset]
    best = start
    bound = relaxed.bound
    for size in (effort.arcs, 4 * effort.arcs, 16 * effort.arcs):
        near = np.union1d(
            _least(by_price, size), fractional_arcs[_least(by_price[fractional_arcs], size // 3)]
        )
        is_open = np.isin(network.asset[mixed], np.union1d(fractional_assets, network.asset[near]))
        fallback = start[np.isin(network.asset[start], fractional_assets)]
        free = np.unique(np.concatenate([mixed[is_open], near, fallback]))
        plan, proved = _solve_integer(program, mixed[~is_open], free, effort)
        if plan is None:
            continue
        # Any plan with an arc that was left out costs at least the bound and its reduced cost.
        reduced_cost[free] = np.inf
        best = min(best, plan, key=program.cost)
        bound = max(bound, min(proved, relaxed.bound + reduced_cost.min()))
        # Among few assets, a gap comes from the size of their prices, and more arcs do not help.
        if len(network.price) < 4 * size or bound >= (1 - 1.5 * effort.gap) * program.cost(best):
            break
    return best, bound


def _least(values: FloatArray, number: int) -> IntArray:
    """Return the positions of that many of the least finite values. The first win a tie."""
    most = np.partition(values, number)[number] if number < len(values) else np.inf
    low = np.flatnonzero((values <= most) & np.isfinite(values))
    return low[np.argsort(values[low], kind="stable")[:number]]
