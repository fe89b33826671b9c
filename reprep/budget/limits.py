"""Whether the unavoidable work fits within the limits, and what limits would be enough.

Work is unavoidable where a unit reaches ``max_age`` within the plan, or is ordered or decided. All
else can be deferred, so the limits can be met exactly when they can for the assets with such work.

If it does not fit, the plan holds it all the same, and exceeds the limits as little as it can.
Where the crew is short too, the least budget is that with a crew that would do.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reprep.budget.network import Network
from reprep.budget.program import Program, exceeds
from reprep.budget.resources import Resource, limits_of
from reprep.budget.solver import solve
from reprep.plant.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Shortfall:
    """A resource that the unavoidable work exceeds, and by how much."""

    resource: Resource
    needed: FloatArray  # by year, in the plan that exceeds it least
    more: float  # what would be enough, if added to what every year has left
    more_at_least: float  # less than this is proved not to be


class UnavoidableWork:
    """The assets that have no plan without a job. All others can wait."""

    def __init__(self, network: Network) -> None:
        self._whole = network
        graph = network.graph
        jobs = network.use @ (1 / network.units)
        self._fewest = plan = graph.cheapest(jobs)
        self.arcs = np.isin(graph.asset, graph.asset[plan[jobs[plan] > 0]])
        # The searches are on these assets' network alone.
        part = network.part(self.arcs)
        self._network = replace(part, graph=replace(part.graph, cost=0 * part.graph.cost))

    def _raised(
        self, limits: FloatArray, reliefs: FloatArray, cost: FloatArray, start: IntArray
    ) -> tuple[IntArray, float]:
        """Return the plan that needs least of these reliefs, and a bound on their ``cost``."""
        network = self._network
        finite = np.isfinite(limits)
        columns = replace(network, use=network.use[:, finite], units=network.units[finite])
        unit = network.money / network.units[reliefs[0] > 0][0]
        solution = solve(Program(columns, limits[finite], reliefs[:, finite], unit * cost), start)
        return solution.plan, solution.bound / unit

    def _levelled(
        self, limits: FloatArray, rows: IntArray, start: IntArray
    ) -> tuple[IntArray, float]:
        """Return the plan that needs the least added to each of ``rows``, and a bound on that."""
        lowest = limits[rows].min()
        shape = limits.copy()
        shape[rows] -= lowest  # so that every level budget gets the same plan, and the same answer
        relief = np.isin(np.arange(len(limits)), rows)[None].astype(float)
        plan, bound = self._raised(shape, relief, np.ones(1), start)
        return plan, bound - lowest

    def _least_excess(self, limits: FloatArray, rows: IntArray, start: IntArray) -> IntArray:
        """Return the plan whose total excess over the limits in ``rows`` is least."""
        # Where it could fall in either of two years, an excess is put in the later one.
        cost = np.linspace(1.01, 1.0, len(rows))
        return self._raised(limits, np.eye(len(limits))[rows], cost, start)[0]

    def fit(
        self, resources: Sequence[Resource], closely: bool = True
    ) -> tuple[IntArray, FloatArray, list[Shortfall]]:
        """Return a plan, the limits raised as far as it needs, and each resource that was raised.

        Each is raised as far as it needs with those before it raised. Unless ``closely``, limits
        that cannot be met may be raised further than is needed.
        """
        limits = limits_of(resources)
        if not exceeds(self._whole.used(self._fewest), limits).any():
            return self._fewest, limits, []
        usage = self._network.used
        arcs, is_ours = np.flatnonzero(self.arcs), self.arcs[self._fewest]
        plan = np.searchsorted(arcs, self._fewest[is_ours])
        enough = np.full(len(limits), np.inf)
        added = []
        for resource, rows in zip(
            resources, np.arange(len(limits)).reshape(len(resources), -1), strict=True
        ):
            enough[rows] = limits[rows]
            if not exceeds(usage(plan), enough).any():
                continue
            plan, at_least = self._levelled(enough, rows, plan)
            more = exceeds(usage(plan), enough).max()
            if more and (closely or at_least <= 0):
                plan = self._least_excess(enough, rows, plan)
            if exceeds(usage(plan), enough).any():
                added.append((resource, rows, more, at_least))
                enough[rows] = np.maximum(limits + more, usage(plan))[rows]
        used = usage(plan)
        shortfalls = [Shortfall(resource, used[rows], *more) for resource, rows, *more in added]
        whole = np.append(self._fewest[~is_ours], arcs[plan])
        return whole, limits + exceeds(used, limits), shortfalls
