"""Whether the mandatory work fits within the limits, and what limits would be enough.

Work is mandatory where a unit reaches ``max_age`` within the plan. All else can be deferred, so
the limits can be met exactly when they can for the assets with such work. ``limits`` is always an
array of each year's money and then each year's crew.
"""

from dataclasses import dataclass, replace

import numpy as np

from reprep.budget.network import Network
from reprep.budget.program import Program, exceeds
from reprep.budget.solver import solve
from reprep.plant.arrays import FloatArray, IntArray

MONEY, CREW = 0, 1


@dataclass(frozen=True)
class Shortfall:
    """A kind of limit that the mandatory work exceeds, and by how much."""

    kind: int  # ``MONEY`` or ``CREW``
    limits: FloatArray  # by year, as given
    needed: FloatArray  # by year, in the plan that exceeds them least
    more: float  # what would be enough, if added to every year's limit
    more_at_least: float  # less than this is proved not to be


class MandatoryWork:
    """The assets that have no plan without a replacement. All others can wait."""

    def __init__(self, network: Network) -> None:
        self._whole = network
        counts = network.replacements.sum(axis=1)
        plan = network.cheapest(counts)
        self._fewest = plan
        assets = np.unique(network.asset[plan[counts[plan] > 0]])
        self._others = plan[~np.isin(network.asset[plan], assets)]
        # The searches are on these assets' network alone. ``_arcs`` maps it back to the whole.
        part, self._arcs = network.of_assets(assets)
        self._network = replace(part, cost=0 * part.cost)
        self._level_plans: dict[bytes, tuple[IntArray, float]] = {}

    def _levelled(
        self, limits: FloatArray, rows: IntArray, start: IntArray
    ) -> tuple[IntArray, float]:
        """Return the plan that needs the least added to each of ``rows``, and a bound on that."""
        lowest = limits[rows].min()
        shape = limits.copy()
        shape[rows] -= lowest  # so that every level budget gets the same plan, and the same answer
        key = shape.tobytes() + rows.tobytes()
        if key not in self._level_plans:
            relief = np.isin(np.arange(len(limits)), rows)[None].astype(float)
            unit = self._unit(rows)
            program = Program(self._network, shape, relief, np.array([unit]))
            solution = solve(program, start)
            self._level_plans[key] = solution.plan, solution.bound / unit
        plan, bound = self._level_plans[key]
        return plan, bound - lowest

    def _unit(self, rows: IntArray) -> float:
        """Return the cost of raising these limits by one: for a crew's, a typical price."""
        return (float(self._network.price.mean()) or 1.0) if rows[0] else 1.0

    def _least_excess(self, limits: FloatArray, rows: IntArray, start: IntArray) -> IntArray:
        """Return the plan whose total excess over the limits in ``rows`` is least."""
        # Where it could fall in either of two years, an excess is put in the later one.
        cost = self._unit(rows) * np.linspace(1.01, 1.0, len(rows))
        program = Program(self._network, limits, np.eye(len(limits))[rows], cost)
        return solve(program, start).plan

    def fit(
        self, limits: FloatArray, closely: bool = True
    ) -> tuple[IntArray, FloatArray, list[Shortfall]]:
        """Return a plan, the limits raised as far as it needs, and each kind that was raised.

        Unless ``closely``, limits that cannot be met may be raised further than is needed.
        """
        if not exceeds(self._whole.used(self._fewest), limits).any():
            return self._fewest, limits, []
        usage = self._network.used
        plan = np.searchsorted(self._arcs, np.intersect1d(self._fewest, self._arcs))
        rows_of = np.split(np.arange(len(limits)), 2)
        enough = np.full(len(limits), np.inf)
        added = {}
        for kind in (CREW, MONEY):  # so the least budget is that with a crew that would do
            rows = rows_of[kind]
            enough[rows] = limits[rows]
            if not exceeds(usage(plan), enough).any():
                continue
            plan, at_least = self._levelled(enough, rows, plan)
            more = exceeds(usage(plan), enough).max()
            if more and (closely or at_least <= 0):
                plan = self._least_excess(enough, rows, plan)
            if exceeds(usage(plan), enough).any():
                added[kind] = more, at_least
                enough[rows] = np.maximum(limits + more, usage(plan))[rows]
        used = usage(plan)
        shortfalls = [
            Shortfall(kind, limits[rows_of[kind]], used[rows_of[kind]], *amounts)
            for kind, amounts in added.items()
        ]
        return np.append(self._others, self._arcs[plan]), limits + exceeds(used, limits), shortfalls

    def within(self, limits: FloatArray) -> IntArray | None:
        """Return some plan within the limits, or None if none is found."""
        plan, _, shortfalls = self.fit(limits, closely=False)
        return None if shortfalls else plan
