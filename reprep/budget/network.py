"""Every asset's possible plans, as the paths through a directed acyclic graph.

Without limits, an asset's best plan is a shortest path. Bellman's recursion finds those of all
assets at once, layer by layer from the last:

    to_go[node] = min over its arcs of (cost[arc] + to_go[target[arc]])
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from reprep.plant.arrays import FloatArray, IntArray, members, offsets_from, owners

END = -1  # the target of an arc after which the plan holds no more for its asset


@dataclass(frozen=True, eq=False)
class Network:
    """A node is a unit in place, and an arc a way to end its life. A plan is an array of arcs.

    Arcs are in order of their source. Nodes are in layers, the first of which holds the present
    unit of each asset, and an arc leads to a later layer.
    """

    layers: IntArray  # offsets of the nodes
    source: IntArray  # this and the next three have an entry for each arc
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
        """Return each arc's use of money by year and then of crew, of shape (arcs, 2·years)."""
        counts = self.replacements[arcs]
        return sparse.hstack([counts.multiply(self._arc_price[arcs, None]), counts], format="csr")

    def used_by(self, plan: IntArray, group: IntArray, groups: int) -> FloatArray:
        """Return ``uses`` summed over the arcs of each group, of shape (groups, 2·years)."""
        counts = self.replacements[plan]
        years = counts.shape[1]
        position = owners(counts.indptr)  # in the plan, of each entry of the sparse array
        cell = group[position] * years + counts.indices
        money = np.bincount(cell, self._arc_price[plan[position]] * counts.data, groups * years)
        crew = np.bincount(cell, counts.data, groups * years)
        return np.hstack([money.reshape(groups, years), crew.reshape(groups, years)], dtype=float)

    def used(self, plan: IntArray) -> FloatArray:
        """Return a plan's use of money by year, and then of crew."""
        return np.asarray(self.used_by(plan, np.zeros_like(plan), 1)[0])

    def lagrangian_cost(self, shadow_prices: FloatArray) -> FloatArray:
        """Return each arc's cost plus what it uses, valued at these prices of the limits."""
        money, crew = np.split(shadow_prices, 2)
        spent = self._arc_price * (self.replacements @ money)
        return np.asarray(self.cost + spent + self.replacements @ crew)

    def _cost_to_go(self, cost: FloatArray) -> FloatArray:
        """Return the least cost from each node on, with a last entry of 0 for ``END``."""
        to_go = np.zeros(self.layers[-1] + 1)
        for low, high in reversed(list(pairwise(self.layers))):
            if low < high:
                first_arcs = self._first_arc[low:high]
                arcs = slice(first_arcs[0], self._first_arc[high])
                through = cost[arcs] + to_go[self.target[arcs]]
                to_go[low:high] = np.minimum.reduceat(through, first_arcs - arcs.start)
        return to_go

    def cheapest(self, cost: FloatArray) -> IntArray:
        """Return the plan in which each asset takes its cheapest path. The first arc wins a tie."""
        to_go = self._cost_to_go(cost)
        nodes = np.arange(len(self.price))
        steps = [np.zeros(0, np.int64)]
        while nodes.size:
            arcs, offsets = members(self._first_arc, nodes)
            through = cost[arcs] + to_go[self.target[arcs]]
            optimal = np.flatnonzero(through == to_go[self.source[arcs]])
            chosen = arcs[optimal[np.searchsorted(optimal, offsets[:-1])]]
            steps.append(chosen)
            nodes = self.target[chosen]
            nodes = nodes[nodes != END]
        return np.concatenate(steps)

    @cached_property
    def unconstrained(self) -> IntArray:
        """The cheapest plan when no limit is set."""
        return self.cheapest(self.cost)

    def reduced_costs(self, cost: FloatArray) -> FloatArray:
        """Return how much dearer the best path through each arc is than its asset's cheapest."""
        to_go = self._cost_to_go(cost)
        reduced: FloatArray = cost + to_go[self.target] - to_go[self.source]
        to_reach = np.full(len(to_go), np.inf)  # the least excess of any path to each node
        to_reach[: len(self.price)] = 0.0
        for low, high in pairwise(self._first_arc[self.layers]):
            reduced[low:high] += to_reach[self.source[low:high]]
            np.minimum.at(to_reach, self.target[low:high], reduced[low:high])
        return reduced

    def of_assets(self, assets: IntArray) -> tuple["Network", IntArray]:
        """Return the network of some assets, given in order, and its arcs' positions here."""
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
