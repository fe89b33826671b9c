"""The plan's linear relaxation, by column generation (Dantzig and Wolfe, 1960).

Given a shadow price for each limit, every asset's best path is found alone. That
gives a Lagrangian lower bound on the cost of any plan:

    bound = sum over assets of min over paths of (cost + prices·use) - prices·limits

A small linear program, the master, mixes the plans found so far, group of assets by group, and its
duals are the next prices. Column ``plan·groups + group`` is one group's part of one plan.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from reprep.budget.network import Network
from reprep.budget.program import Program
from reprep.budget.solver_output import output_to_stderr
from reprep.plant.arrays import FloatArray, IntArray

_GROUPS = 128  # of assets: more take fewer rounds, but make the master larger
_KEPT = 8  # columns of the linear program, for each group
_MOST_ROUNDS = 200  # a safeguard; the bound holds wherever the search stops
_SMOOTHING = 0.5  # the weight of the best prices so far, which keeps the next from swinging


def _nearest(values: FloatArray, columns: IntArray, groups: int) -> IntArray:
    """Return the positions of the ``columns`` that come nearest to their group's cheapest."""
    above = values[columns] - values.reshape(-1, groups).min(axis=0)[columns % groups]
    return np.argsort(above, kind="stable")[: _KEPT * groups]


class Relaxed(NamedTuple):
    """The solution of the relaxation."""

    bound: float
    shadow_prices: FloatArray  # which give that bound
    arcs: IntArray  # those that some mixture within the limits uses


class Relaxation:
    """The relaxation of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._groups = min(_GROUPS, network.graph.assets)
        self._plans: list[IntArray] = []
        # The prices at which each plan is the cheapest; NaN if unknown.
        self._shadow_prices: list[FloatArray] = []
        self._totals: list[FloatArray] = []  # a row for each group: its cost, and what it uses

    @cached_property
    def _group(self) -> IntArray:
        """Each asset's group. Groups that differ answer to different prices, which saves rounds."""
        graph, price = self._network.graph, self._network.price
        first = graph.unconstrained[: graph.assets]
        present = slice(graph.first_arc[graph.assets])  # the arcs of the units now in place
        node = graph.source[present]
        urgency = np.bincount(node, graph.cost[present]) / np.bincount(node)
        assets = graph.asset[first]
        order = np.lexsort((urgency / np.maximum(price[assets], 1e-12), graph.year[first]))
        group = np.zeros(len(price), dtype=np.int64)
        group[assets[order]] = np.arange(graph.assets) * self._groups // graph.assets
        return group

    def _add(self, plan: IntArray, shadow_prices: FloatArray) -> None:
        """Keep a plan as one column for each group."""
        network = self._network
        group = self._group[network.graph.asset[plan]]
        cost = np.bincount(group, network.graph.cost[plan], self._groups)
        self._totals.append(np.column_stack([cost, network.used_by(plan, group, self._groups)]))
        self._plans.append(plan)
        self._shadow_prices.append(shadow_prices)

    def _solve_master(
        self, program: Program, columns: IntArray
    ) -> tuple[float, FloatArray, FloatArray]:
        """Return the cost and weights of the cheapest mixture of ``columns``, and its duals."""
        totals = np.vstack(self._totals)[columns]
        entries, relief_cost = program.relief_columns
        size = self._network.graph.assets / self._groups
        one_each = sparse.csr_array(
            (np.ones(len(columns)), (columns % self._groups, np.arange(len(columns)))),
            shape=(self._groups, len(columns) + len(relief_cost)),
        )
        with output_to_stderr():
            result = linprog(
                np.append(totals[:, 0] / self._network.money / size, relief_cost),
                np.hstack([(totals[:, 1:] / self._network.units / size).T, entries]),
                program.limits / self._network.units / size,
                one_each,
                np.ones(self._groups),
                options={"presolve": False},
            )
        if result.x is None:
            return np.inf, np.zeros(len(columns)), np.zeros(len(program.limits))
        duals = np.maximum(-result.ineqlin.marginals, 0.0)
        shadow_prices = duals * self._network.money / self._network.units
        return result.fun * self._network.money * size, result.x[: len(columns)], shadow_prices

    def _best_bound(self, program: Program) -> tuple[float, FloatArray]:
        """Return the highest Lagrangian bound of the plans so far, and its shadow prices."""
        sums = np.sum(self._totals, axis=1)
        shadow_prices = np.array(self._shadow_prices)
        spare = sums[:, 1:] - program.limits
        bounds = sums[:, 0] + np.sum(shadow_prices * spare, axis=1)
        best = int(np.nanargmax(bounds))
        return float(bounds[best]), shadow_prices[best]

    def _cheapest_columns(self, shadow_prices: FloatArray) -> IntArray:
        """Return each group's cheapest known column at these shadow prices."""
        charged = np.array(self._totals) @ np.append(1.0, shadow_prices)
        return np.asarray(charged.argmin(axis=0) * self._groups + np.arange(self._groups))

    def solve(self, program: Program, start: IntArray, tolerance: float) -> Relaxed:
        """Generate columns until the master's cost is within ``tolerance`` of the bound.

        ``start`` is a plan within the limits.
        """
        network = self._network
        shadow_prices = np.zeros(len(program.limits))
        self._add(network.graph.unconstrained, shadow_prices)
        self._add(start, np.nan * shadow_prices)
        bound, best_prices = self._best_bound(program)
        first = self._groups + np.arange(self._groups)
        columns = np.union1d(first, self._cheapest_columns(best_prices))
        mixed = first
        last_cost = np.inf
        for _ in range(_MOST_ROUNDS):
            cost, weights, shadow_prices = self._solve_master(program, columns)
            if np.isinf(cost):
                break
            mixed = columns[weights > 1e-9]
            if cost - bound <= tolerance * cost + 1e-9 * self._network.money:
                break
            # Plans found earlier are tried first: a search of the network costs much more.
            entering = self._cheapest_columns(shadow_prices)
            values = np.vstack(self._totals) @ np.append(1.0, shadow_prices)
            gain = values[mixed] @ weights[weights > 1e-9] - values[entering].sum()
            if gain < max((cost - bound) / 4, 0) or np.isin(entering, columns).all():
                smoothing = _SMOOTHING if cost < last_cost else 0.0
                trial_prices = shadow_prices + smoothing * (best_prices - shadow_prices)
                self._add(
                    network.graph.cheapest(network.lagrangian_cost(trial_prices)), trial_prices
                )
                bound, best_prices = self._best_bound(program)
                entering = np.append(
                    self._cheapest_columns(shadow_prices), self._cheapest_columns(trial_prices)
                )
            if cost < last_cost:
                columns = np.union1d(mixed, columns[_nearest(values, columns, self._groups)])
            columns = np.union1d(columns, entering)
            last_cost = cost
        return Relaxed(bound, best_prices, self._arcs_of(mixed))

    def _arcs_of(self, columns: IntArray) -> IntArray:
        """Return the arcs that these columns use."""
        numbers, groups = np.divmod(columns, self._groups)
        used = np.zeros(len(self._network.graph.cost), dtype=bool)
        for number in np.unique(numbers):
            plan = self._plans[number]
            group = self._group[self._network.graph.asset[plan]]
            used[plan[np.isin(group, groups[numbers == number])]] = True
        return np.flatnonzero(used)
