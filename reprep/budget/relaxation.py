"""The plan's linear relaxation, by Dantzig-Wolfe decomposition.

With a charge for each year's money and crew, every asset's best path is found alone, and their
sum less the charge for the limits is a lower bound on the cost of any plan. A small linear program
mixes the plans found so far, group of assets by group, and its duals are the next charges.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from reprep.budget.network import Network
from reprep.budget.program import Program
from reprep.plant.arrays import FloatArray, IntArray

_GROUPS = 128
_KEPT = 8  # columns of the linear program, for each group
_MOST_ROUNDS = 200
_SMOOTHING = 0.5  # the weight of the best charges so far, which keeps the next from swinging


def _nearest(values: FloatArray, columns: IntArray, groups: int) -> IntArray:
    """The positions of the ``columns`` that come nearest to being their group's cheapest."""
    above = values[columns] - values.reshape(-1, groups).min(axis=0)[columns % groups]
    return np.argsort(above, kind="stable")[: _KEPT * groups]


class Relaxed(NamedTuple):
    bound: float
    charges: FloatArray  # which give that bound
    arcs: IntArray  # those that some mixture within the limits uses


class Relaxation:
    """It keeps the plans that it has found, which serve under any other limits too."""

    def __init__(self, network: Network) -> None:
        self._network, self._groups = network, min(_GROUPS, len(network.price))
        self._plans: list[IntArray] = []
        self._charges: list[FloatArray] = []  # at which each plan is the cheapest; NaN if unknown
        self._totals: list[FloatArray] = []  # a row for each group: its cost, and what it uses

    @cached_property
    def _group(self) -> IntArray:
        """Of each asset. Groups that differ answer to different charges, which saves rounds."""
        network, count = self._network, len(self._network.price)
        first = network.replacements[network.unconstrained[:count]]
        year = first @ np.arange(first.shape[1]) / np.maximum(first.sum(axis=1), 1e-12)
        own = np.flatnonzero(network.source < count)
        urgency = np.bincount(network.source[own], network.cost[own]) / np.bincount(
            network.source[own]
        )
        order = np.lexsort((urgency / np.maximum(network.price, 1e-12), year.round()))
        return np.asarray(np.argsort(order) * self._groups // count)

    def _add(self, plan: IntArray, charges: FloatArray) -> None:
        network = self._network
        group = self._group[network.asset[plan]]
        cost = np.bincount(group, network.cost[plan], self._groups)
        self._totals.append(np.column_stack([cost, network.used_by(plan, group, self._groups)]))
        self._plans.append(plan)
        self._charges.append(charges)

    def _mix(self, program: Program, columns: IntArray) -> tuple[float, FloatArray, FloatArray]:
        """The cheapest mixture of ``columns``: its cost, its weights and the charges it implies."""
        totals, (entries, relief_cost) = np.vstack(self._totals)[columns], program.relief_columns
        size = len(self._network.price) / self._groups
        one_each = sparse.csr_array(
            (np.ones(len(columns)), (columns % self._groups, np.arange(len(columns)))),
            shape=(self._groups, len(columns) + len(relief_cost)),
        )
        result = linprog(
            np.append(totals[:, 0] / program.money / size, relief_cost),
            np.hstack([(totals[:, 1 + program.rows] / program.units / size).T, entries]),
            program.limits[program.rows] / program.units / size,
            one_each,
            np.ones(self._groups),
            options={"presolve": False},
        )
        if result.x is None:
            return np.inf, np.zeros(len(columns)), np.zeros(len(program.limits))
        charges = np.zeros(len(program.limits))
        duals = np.maximum(-result.ineqlin.marginals, 0.0)
        charges[program.rows] = duals * program.money / program.units
        return result.fun * program.money * size, result.x[: len(columns)], charges

    def _best_bound(self, program: Program) -> tuple[float, FloatArray]:
        sums, charges = np.sum(self._totals, axis=1), np.array(self._charges)
        spare = (sums[:, 1:] - program.limits)[:, program.rows]
        bounds = sums[:, 0] + np.sum(charges[:, program.rows] * spare, axis=1)
        best = int(np.nanargmax(bounds))
        return float(bounds[best]), charges[best]

    def _cheapest_columns(self, charges: FloatArray) -> IntArray:
        charged = np.array(self._totals) @ np.append(1.0, charges)
        return np.asarray(charged.argmin(axis=0) * self._groups + np.arange(self._groups))

    def solve(self, program: Program, start: IntArray, tolerance: float) -> Relaxed:
        """``start`` is a plan within the limits. The same limits must be finite in every call."""
        network, charges = self._network, np.zeros(len(program.limits))
        if not self._plans:
            self._add(network.unconstrained, charges)
        self._add(start, np.nan * charges)
        bound, best = self._best_bound(program)
        first = (len(self._plans) - 1) * self._groups + np.arange(self._groups)
        columns = np.union1d(first, self._cheapest_columns(best))
        mixed, last = first, np.inf
        for _ in range(_MOST_ROUNDS):
            cost, weights, charges = self._mix(program, columns)
            if np.isinf(cost):
                break
            mixed = columns[weights > 1e-9]
            if cost - bound <= tolerance * cost + 1e-9 * program.money:
                break
            # Plans found earlier are tried first: a search of the network costs much more.
            known = self._cheapest_columns(charges)
            values = np.vstack(self._totals) @ np.append(1.0, charges)
            gain = values[mixed] @ weights[weights > 1e-9] - values[known].sum()
            if gain < max((cost - bound) / 4, 0) or np.isin(known, columns).all():
                tried = charges + (_SMOOTHING if cost < last else 0.0) * (best - charges)
                self._add(network.cheapest(network.charged(tried)), tried)
                bound, best = self._best_bound(program)
                known = np.append(self._cheapest_columns(charges), self._cheapest_columns(tried))
            if cost < last:
                columns = np.union1d(mixed, columns[_nearest(values, columns, self._groups)])
            columns, last = np.union1d(columns, known), cost
        return Relaxed(bound, best, self._arcs_of(mixed))

    def _arcs_of(self, columns: IntArray) -> IntArray:
        numbers, groups = np.divmod(columns, self._groups)
        used = np.zeros(len(self._network.cost), dtype=bool)
        for number in np.unique(numbers):
            plan, chosen = self._plans[number], np.zeros(self._groups, dtype=bool)
            chosen[groups[numbers == number]] = True
            used[plan[chosen[self._group][self._network.asset[plan]]]] = True
        return np.flatnonzero(used)
