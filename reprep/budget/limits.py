"""Whether the replacements that cannot wait fit within the limits, and what would be enough."""

from dataclasses import dataclass, replace

import numpy as np

from reprep.budget.network import Network
from reprep.budget.program import Program, exceeds
from reprep.budget.solver import solve
from reprep.plant.arrays import FloatArray, IntArray

MONEY, CREW = 0, 1


@dataclass(frozen=True)
class Shortfall:
    kind: int  # ``MONEY`` or ``CREW``
    limits: FloatArray  # by year, as given
    needed: FloatArray  # by year, in the plan that exceeds them least
    more: float  # what would be enough, if added to every year's limit
    more_at_least: float  # less than this is proved not to be


class Essentials:
    """The assets that have no plan without a replacement. All others can wait."""

    def __init__(self, network: Network) -> None:
        self._whole = network
        counts = network.replacements.sum(axis=1)
        self._fewest = plan = network.cheapest(counts)
        assets = np.unique(network.asset[plan[counts[plan] > 0]])
        self._others = plan[~np.isin(network.asset[plan], assets)]
        part, self._arcs = network.of_assets(assets)
        self._network = replace(part, cost=0 * part.cost)
        self._level_plans: dict[bytes, tuple[IntArray, float]] = {}

    def _plan(self, own: IntArray) -> IntArray:
        return np.append(self._others, self._arcs[own])

    def _levelled(
        self, limits: FloatArray, rows: IntArray, own: IntArray
    ) -> tuple[IntArray, float]:
        """The plan that needs the least added to each of ``rows``, and a bound on that amount."""
        shape, lowest = limits.copy(), limits[rows].min()
        shape[rows] -= lowest  # so that every level budget gets the same plan, and the same answer
        if (key := shape.tobytes() + rows.tobytes()) not in self._level_plans:
            relief = np.isin(np.arange(len(limits)), rows)[None].astype(float)
            unit = self._unit(rows)
            found = solve(Program(self._network, shape, relief, np.array([unit])), own)
            self._level_plans[key] = found.plan, found.bound / unit
        plan, bound = self._level_plans[key]
        return plan, bound - lowest

    def _unit(self, rows: IntArray) -> float:
        """The cost of raising these limits by one: for a crew's, a typical price."""
        return (float(self._network.price.mean()) or 1.0) if rows[0] else 1.0

    def _least_excess(self, limits: FloatArray, rows: IntArray, own: IntArray) -> IntArray:
        # Where it could fall in either of two years, an excess is put in the later one.
        cost = self._unit(rows) * np.linspace(1.01, 1.0, len(rows))
        return solve(Program(self._network, limits, np.eye(len(limits))[rows], cost), own).plan

    def fit(
        self, limits: FloatArray, closely: bool = True
    ) -> tuple[IntArray, FloatArray, list[Shortfall]]:
        """A plan, the limits raised as far as it needs, and each kind that had to be raised.

        Unless ``closely``, limits that cannot be met may be raised further than is needed.
        """
        if not exceeds(self._whole.used(self._fewest), limits).any():
            return self._fewest, limits, []
        own = np.searchsorted(self._arcs, np.intersect1d(self._fewest, self._arcs))
        rows_of = np.split(np.arange(len(limits)), 2)
        enough, added = np.full(len(limits), np.inf), {}
        for kind in (CREW, MONEY):  # so the least budget is that with a crew that would do
            rows = rows_of[kind]
            enough[rows] = limits[rows]
            if exceeds(self._network.used(own), enough).any():
                own, at_least = self._levelled(enough, rows, own)
                if more := exceeds(self._network.used(own), enough).max():
                    if closely or at_least <= 0:
                        own = self._least_excess(enough, rows, own)
                    if exceeds(self._network.used(own), enough).any():
                        added[kind] = more, at_least
                        enough[rows] = np.maximum(limits + more, self._network.used(own))[rows]
        used = self._network.used(own)
        shortfalls = [
            Shortfall(kind, limits[rows_of[kind]], used[rows_of[kind]], *amounts)
            for kind, amounts in added.items()
        ]
        return self._plan(own), limits + exceeds(used, limits), shortfalls

    def within(self, limits: FloatArray) -> IntArray | None:
        """Some plan within the limits, if one is found."""
        plan, _, shortfalls = self.fit(limits, closely=False)
        return None if shortfalls else plan
