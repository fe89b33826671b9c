"""The cheapest plan within the limits, and a lower bound on the cost of any.

A small network goes to HiGHS whole. In a large one the relaxation settles most assets, and HiGHS
gets those that it leaves divided, with the arcs that come nearest to being chosen. Every search
stops on a gap or a count, never on time, so the same input gives the same plan.
"""

from typing import NamedTuple

import numpy as np

from reprep.budget.program import Program
from reprep.budget.relaxation import Relaxation
from reprep.plant.arrays import FloatArray, IntArray


class SearchLimits(NamedTuple):
    arcs: int  # that HiGHS gets beyond the relaxation's
    gap: float  # at which it stops
    nodes: int  # of its search tree, likewise
    whole: int  # the arcs of the largest network that it gets whole, to solve exactly


THOROUGH = SearchLimits(250, 5e-3, 50, 400)
QUICK = SearchLimits(120, 2e-2, 1, 120)
_EXACT_NODES = 2000


class Solution(NamedTuple):
    plan: IntArray
    cost: float
    bound: float

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / self.cost if self.cost > 0 else 0.0


def _split(program: Program, arcs: IntArray) -> tuple[IntArray, IntArray]:
    """Those of the assets that ``arcs`` leave one path, and the others. They hold whole paths."""
    network = program.network
    forks = np.diff(network.source[arcs]) == 0
    free = np.isin(network.asset[arcs], network.asset[arcs[1:][forks]])
    return arcs[~free], arcs[free]


def _whole(
    program: Program, fixed: IntArray, free: IntArray, effort: SearchLimits
) -> tuple[IntArray | None, float]:
    """The best plan that differs only in the ``free`` arcs, and a bound on all such plans."""
    if not free.size:
        cost = program.cost(fixed)
        return fixed if np.isfinite(cost) else None, cost
    options = {"mip_rel_gap": effort.gap, "node_limit": effort.nodes}
    flow, bound = program.solve(fixed, free, options)
    # HiGHS lets a limit be exceeded by its tolerance. Then a little of each is kept clear.
    for margin in (1e-5, 1e-3, None):
        if flow is None:
            break
        if np.isfinite(program.cost(plan := np.append(fixed, free[flow > 0.5]))):
            return plan, bound
        flow = program.solve(fixed, free, options, margin)[0] if margin else None
    return None, bound


def solve(
    program: Program,
    start: IntArray,
    effort: SearchLimits = THOROUGH,
    relaxation: Relaxation | None = None,
) -> Solution:
    """``start`` is a plan within the limits, and the answer is never dearer."""
    network, plans = program.network, [start]
    if np.isfinite(program.cost(free_plan := network.unconstrained)):
        plans.append(free_plan)
    bound = float(network.cost[free_plan].sum())
    if min(map(program.cost, plans)) <= bound:
        found = None
    elif len(network.cost) <= effort.whole:
        effort = effort._replace(gap=0.0, nodes=_EXACT_NODES)
        found, proved = _whole(program, *_split(program, np.arange(len(network.cost))), effort)
        bound = max(bound, proved)
    else:
        found, bound = _reduced(program, start, effort, relaxation or Relaxation(network))
    plan = min([*plans, *([] if found is None else [found])], key=program.cost)
    cost = program.cost(plan)
    return Solution(np.sort(plan), cost, float(np.clip(bound, 0.0, cost)))


def _reduced(
    program: Program, start: IntArray, effort: SearchLimits, relaxation: Relaxation
) -> tuple[IntArray, float]:
    network = program.network
    relaxed = relaxation.solve(program, start, effort.gap / 2)
    fixed, free = _split(program, relaxed.arcs)
    flow = program.solve(fixed, free, None)[0] if free.size else None
    mixed = np.sort(np.append(fixed, free if flow is None else free[flow > 1e-9]))
    divided = network.asset[_split(program, mixed)[1]]
    regret = network.regrets(network.charged(relaxed.charges))
    regret[mixed] = np.inf
    own = np.flatnonzero(np.isin(network.asset, divided))
    # For their price, or the cheapest assets would fill the list, and make no room for a dear one.
    by_price = regret / np.maximum(network.price, 1e-9 * program.money)[network.asset]
    best, bound = start, relaxed.bound
    for size in (effort.arcs, 4 * effort.arcs, 16 * effort.arcs):
        near = np.union1d(_least(by_price, size), own[_least(by_price[own], size // 3)])
        is_open = np.isin(network.asset[mixed], np.union1d(divided, network.asset[near]))
        fallback = start[np.isin(network.asset[start], divided)]
        free = np.unique(np.concatenate([mixed[is_open], near, fallback]))
        plan, proved = _whole(program, mixed[~is_open], free, effort)
        if plan is None:
            continue
        # Any plan with an arc that was left out costs at least the bound and that arc's regret.
        regret[free] = np.inf
        best, bound = (
            min(best, plan, key=program.cost),
            max(bound, min(proved, relaxed.bound + regret.min())),
        )
        # Among few assets, a gap comes from the size of their prices, and more arcs do not help.
        if len(network.price) < 4 * size or bound >= (1 - 1.5 * effort.gap) * program.cost(best):
            break
    return best, bound


def _least(values: FloatArray, number: int) -> IntArray:
    """The positions of that many of the least finite values. The first win a tie."""
    most = np.partition(values, number)[number] if number < len(values) else np.inf
    low = np.flatnonzero((values <= most) & np.isfinite(values))
    return low[np.argsort(values[low], kind="stable")[:number]]
