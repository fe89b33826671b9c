"""Which of people's decisions the limits allow, and what they cost against the free plan."""

from collections.abc import Sequence

import numpy as np

from reprep.budget.constraints import Constraints
from reprep.budget.limits import Shortfall, UnavoidableWork
from reprep.budget.network import Network
from reprep.budget.planner import Planned, Planner
from reprep.budget.resources import Resource, limits_of
from reprep.plant.arrays import FloatArray

# Jobs. Up to here a decision's cost is the difference between two plans. In a larger plant that
# would be lost in the plans' gaps, and one decision hardly moves the shadow prices.
_FEW = 100
_ROUNDING = 1e-9  # of a plan's cost: equal costs, summed in another order, differ by less
# Sets of jobs whose costs differ by less than this share count as one, which bounds their number.
_SAME_COST = 0.002


def within_limits(
    planner: Planner, resources: Sequence[Resource], decided: Constraints, free: Planned
) -> tuple[Constraints, dict[int, Shortfall]]:
    """Return the decisions that fit, the earliest first, and what each other one runs short of."""
    if not (decided and resources):
        return decided, {}
    unavoidable = free.choices.part(UnavoidableWork(free.network).arcs)

    def excess(some: Constraints) -> tuple[FloatArray, list[Shortfall]]:
        choices = unavoidable.replaced_by(planner.choices_under(some))
        _, raised, shortfalls = UnavoidableWork(planner.network(choices, resources)).fit(resources)
        return (raised - limits_of(resources)).reshape(len(resources), -1).sum(axis=1), shortfalls

    # What orders and limits on age already exceed is no fault of a decision.
    allowed = np.zeros(len(resources))
    for short in free.shortfalls:
        allowed[resources.index(short.resource)] = np.sum(
            (short.needed - short.resource.left).clip(0)
        )

    def short_of(some: Constraints) -> Shortfall | None:
        amounts, shortfalls = excess(some)
        worse = amounts > allowed * (1 + 1e-9)
        return next((short for short in shortfalls if worse[resources.index(short.resource)]), None)

    if short_of(decided) is None:
        return decided, {}
    fitting: Constraints = {}
    refused = {}
    for job, constraint in decided.items():
        if shortfall := short_of(fitting | {job: constraint}):
            refused[job] = shortfall
        else:
            fitting[job] = constraint
    return fitting, refused


def _by_job(network: Network, shadow_prices: FloatArray) -> FloatArray:
    """Return the cost of each job's best path, with what it uses charged at these prices."""
    graph = network.graph
    costs = np.zeros(len(network.price))
    to_go = graph.cost_to_go(network.lagrangian_cost(shadow_prices))
    costs[graph.asset[graph.first_arc[: graph.assets]]] = to_go[: graph.assets]
    return costs


def costs_of(
    planner: Planner,
    resources: Sequence[Resource],
    decided: Constraints,
    free: Planned,
    planned: Planned,
) -> tuple[float, dict[int, float]]:
    """Return what the decisions cost together, and each by itself, in present value."""
    if not decided:
        return 0.0, {}
    if planned.choices.graph.assets <= _FEW:
        plans = [planned]
        if len(decided) > 1:
            plans += [planner.plan(resources, {job: each}) for job, each in decided.items()]
        costs = np.array([plan.solution.cost - free.solution.cost for plan in plans])
        together, each = costs[0], costs[-len(decided) :]
    else:
        each, last = (
            (_by_job(planned.network, prices) - _by_job(free.network, prices))[list(decided)]
            for prices in (free.solution.shadow_prices, planned.solution.shadow_prices)
        )
        # Together they move the prices from the free plan's to this one's.
        together = (each.sum() + last.sum()) / 2
        each = each if len(decided) > 1 else np.array([together])
    costs = np.append(together, each)
    costs[costs <= _ROUNDING * abs(free.solution.cost)] = 0.0
    return float(costs[0]), dict(zip(decided, costs[1:].tolist(), strict=True))


def worth_of_waiting(planned: Planned, limits: FloatArray) -> FloatArray:
    """Return, by job, how much dearer it would be when due in the first year than as planned.

    That counts the listed work that it would push out, the least urgent first. At the job's whole
    price, money from outside the budget would do instead, as it must where the year has too little
    to free. It is NaN for a job that is not due in that year.

    Later years, and money that is freed to spare, count at their shadow prices. So a whole new plan
    around the job may cost somewhat more or less, but there is no time to make one for every job.
    """
    network, graph, plan = planned.network, planned.network.graph, planned.solution.plan
    cost = network.lagrangian_cost(planned.solution.shadow_prices)
    through = cost + graph.cost_to_go(cost)[graph.target]
    present = np.arange(graph.first_arc[graph.assets])
    at_once = graph.year[present] == 0
    later = np.full(graph.assets, np.inf)
    np.minimum.at(later, graph.source[present[~at_once]], through[present[~at_once]])
    chosen = plan[graph.source[plan] < graph.assets]
    listed = chosen[graph.year[chosen] == 0]
    # Shadow prices may lie anywhere between the last job taken and the first left out.
    margins = (later[graph.source[listed]] - through[listed]).clip(0)

    is_due = planned.choices.day[present] == planned.choices.due[graph.source[present]]
    on_time = present[is_due & at_once]
    worth = np.full(len(network.price), np.nan)
    worth[graph.asset[on_time]] = through[on_time]
    worth[graph.asset[chosen]] = (worth[graph.asset[chosen]] - through[chosen]).clip(0)

    unused = (limits - network.used(plan)).clip(0)
    listed_use, wanted = network.use[listed], network.use[on_time]
    room = np.zeros(len(on_time))
    for limit in range(0, len(limits), network.years):  # the first year of each resource
        short = wanted[:, [limit]].toarray().ravel() - unused[limit]
        freed = listed_use[:, [limit]].toarray().ravel()
        room = np.maximum(room, _cost_of_freeing(short, freed, margins))
    worth[graph.asset[on_time]] += room
    return np.asarray(np.minimum(worth, network.price))


def _cost_of_freeing(amounts: FloatArray, freed: FloatArray, costs: FloatArray) -> FloatArray:
    """Return the least cost of freeing each amount, by putting off whole jobs.

    Putting off job i frees ``freed[i]`` at ``costs[i]``. More than all can free costs infinity.
    This is a knapsack, solved as by Nemhauser and Ullmann (1969): job by job, it keeps the sets
    that free more than any cheaper one.
    """
    movable = np.flatnonzero((freed > 0) & np.isfinite(costs))
    amounts = amounts * (1 - 1e-9)
    most = amounts[amounts <= freed[movable].sum()].max(initial=0.0)
    set_freed = np.zeros(1)
    set_cost = np.zeros(1)
    for job in movable[np.argsort(costs[movable] / freed[movable])]:
        if set_freed[-1] >= most and costs[job] >= set_cost[-1]:
            continue
        set_freed = np.append(set_freed, np.minimum(set_freed + freed[job], most))
        set_cost = np.append(set_cost, set_cost + costs[job])
        level = np.floor(np.log(np.maximum(set_cost, 1e-300)) / _SAME_COST)
        order = np.lexsort((set_cost, -set_freed, level))
        order = order[np.diff(np.maximum.accumulate(set_freed[order]), prepend=-1) > 0]
        set_freed = set_freed[order]
        set_cost = set_cost[order]
    return np.asarray(np.append(set_cost, np.inf)[np.searchsorted(set_freed, amounts)])
