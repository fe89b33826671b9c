"""Every asset's possible plans, as the paths through a network without cycles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from reprep.compiled import Indices, OutCube, OutIndices, OutVector, Vector, at_most, kernel
from reprep.plant.arrays import FloatArray, IntArray, offsets_from

END = -1  # the target of an arc after which the plan holds no more for its asset


@dataclass(frozen=True, eq=False)
class Network:
    """A node is a unit in place, and an arc a way to end its life. A plan is an array of arcs.

    Arcs are in order of their source. Nodes are in layers, the first of which holds the present
    unit of each asset, and an arc leads to a later layer.
    """

    layers: IntArray  # offsets of the nodes
    source: IntArray
    target: IntArray
    asset: IntArray
    cost: FloatArray
    replacements: sparse.csr_array  # expected, of the shape (arcs, years)
    price: FloatArray  # of each asset

    @cached_property
    def _first_arc(self) -> IntArray:
        return offsets_from(np.bincount(self.source, minlength=self.layers[-1]))

    @cached_property
    def _arc_price(self) -> FloatArray:
        return self.price[self.asset]

    def uses(self, arcs: IntArray) -> sparse.csr_array:
        """What each of ``arcs`` takes of each year's money, and then of each year's crew."""
        counts = self.replacements[arcs]
        return sparse.hstack([counts.multiply(self._arc_price[arcs, None]), counts], format="csr")

    def used_by(self, plan: IntArray, group: IntArray, groups: int) -> FloatArray:
        """The same, summed over the arcs of each ``group``."""
        sums = np.zeros((groups, 2, self.replacements.shape[1]))
        _add_uses(*self._entries, plan, self._arc_price[plan], group, sums)
        return sums.reshape(groups, -1)

    @cached_property
    def _entries(self) -> tuple[IntArray, IntArray, FloatArray]:
        counts = self.replacements
        return counts.indptr.astype(np.int64), counts.indices.astype(np.int64), counts.data

    def used(self, plan: IntArray) -> FloatArray:
        return np.asarray(self.used_by(plan, 0 * plan, 1)[0])

    def charged(self, charges: FloatArray) -> FloatArray:
        """Each arc's cost, with a charge for each thing that it uses."""
        money, crew = np.split(charges, 2)
        cost: FloatArray = self.replacements @ money
        cost *= self._arc_price
        cost += self.cost
        if crew.any():
            cost += self.replacements @ crew
        return cost

    def _onward(self, cost: FloatArray) -> tuple[FloatArray, IntArray]:
        """The least cost from each node on, with a last entry for ``END``; and its first arc."""
        onward, best = np.zeros(self.layers[-1] + 1), np.empty(self.layers[-1], np.int64)
        _work_back(self._first_arc, self.target, cost, onward, best)
        return onward, best

    def cheapest(self, cost: FloatArray) -> IntArray:
        """The plan in which each asset takes its cheapest path."""
        (_, best), nodes, steps = self._onward(cost), np.arange(len(self.price)), []
        while True:
            steps.append(best[nodes])
            nodes = self.target[steps[-1]]
            if not (nodes := nodes[nodes != END]).size:
                return np.concatenate(steps)

    @cached_property
    def unconstrained(self) -> IntArray:
        return self.cheapest(self.cost)

    def regrets(self, cost: FloatArray) -> FloatArray:
        """How much dearer the best path through each arc is than its asset's cheapest."""
        (onward, _), regret = self._onward(cost), np.empty(len(cost))
        to_reach = np.full(len(onward), np.inf)
        to_reach[: len(self.price)] = 0.0
        _work_forward(self.source, self.target, cost, onward, to_reach, regret)
        return regret

    def of_assets(self, assets: IntArray) -> tuple["Network", IntArray]:
        """The network of some assets, which are in order, and its arcs' positions in this one."""
        arcs = np.flatnonzero(np.isin(self.asset, assets))
        nodes, source = np.unique(self.source[arcs], return_inverse=True)
        target = self.target[arcs]
        part = Network(
            np.searchsorted(nodes, self.layers),
            source,
            np.where(target == END, END, np.searchsorted(nodes, target)),
            np.searchsorted(assets, self.asset[arcs]),
            self.cost[arcs],
            self.replacements[arcs],
            self.price[assets],
        )
        return part, arcs


@kernel
def _work_back(
    first_arc: Indices, target: Indices, cost: Vector, onward: OutVector, best: OutIndices
) -> None:
    for node in range(len(best) - 1, -1, -1):
        least, chosen = np.inf, first_arc[node]
        for arc in range(first_arc[node], first_arc[node + 1]):
            through = cost[arc] + onward[target[arc]]
            chosen, least = arc if through < least else chosen, at_most(least, through)
        onward[node], best[node] = least, chosen


@kernel
def _work_forward(
    source: Indices,
    target: Indices,
    cost: Vector,
    onward: Vector,
    to_reach: OutVector,
    regret: OutVector,
) -> None:
    for arc in range(len(cost)):
        regret[arc] = cost[arc] + onward[target[arc]] - onward[source[arc]] + to_reach[source[arc]]
        to_reach[target[arc]] = at_most(to_reach[target[arc]], regret[arc])


@kernel
def _add_uses(
    offsets: Indices,
    years: Indices,
    counts: Vector,
    plan: Indices,
    prices: Vector,
    group: Indices,
    sums: OutCube,
) -> None:
    for at in range(len(plan)):
        for entry in range(offsets[plan[at]], offsets[plan[at] + 1]):
            sums[group[at], 0, years[entry]] += prices[at] * counts[entry]
            sums[group[at], 1, years[entry]] += counts[entry]
