"""The planning problem as a linear or integer program on some of a network's arcs.

With a flow ``x`` from 0 to 1 on each arc, it is a minimum-cost flow with side constraints:

    minimise    cost·x + relief_cost·relief
    subject to  flow out - flow in = 1 at each unit now in place, and 0 at each successor
                use·x - relief <= limits
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from reprep.budget.network import END, Network
from reprep.budget.solver_output import output_to_stderr
from reprep.plant.arrays import FloatArray, IntArray


def exceeds(used: FloatArray, limits: FloatArray) -> FloatArray:
    """Return by how much each limit is exceeded. The rounding of a sum does not count."""
    return np.where(used > limits * (1 + 1e-12) + 1e-12, used - limits, 0.0)


@dataclass(frozen=True, eq=False)
class Program:
    """The problem of least cost within ``limits``: each year's money, then each year's crew.

    ``reliefs`` are slack variables that raise the limits, each at its ``relief_cost`` a unit.
    Each is a row of ones and zeros, and no limit belongs to two.
    """

    network: Network
    limits: FloatArray  # infinite where there is none
    reliefs: FloatArray = field(default_factory=lambda: np.zeros((0, 1)))
    relief_cost: FloatArray = field(default_factory=lambda: np.zeros(0))

    @cached_property
    def rows(self) -> IntArray:
        """The positions of the limits that are set."""
        return np.flatnonzero(np.isfinite(self.limits))

    @cached_property
    def money(self) -> float:
        """A typical price. In such units the solver's tolerances suit any currency."""
        return float(self.network.price.mean()) or 1.0

    @cached_property
    def units(self) -> FloatArray:
        """The unit in which the solver counts each of ``rows``."""
        return np.where(self.rows < len(self.limits) // 2, self.money, 1.0)

    @cached_property
    def relief_columns(self) -> tuple[FloatArray, FloatArray]:
        """The reliefs' entries in the rows and their costs, in the solver's units."""
        entries = (self.reliefs + np.zeros(len(self.limits)))[:, self.rows]
        unit = (entries * self.units).max(axis=1, initial=0.0)
        return -entries.T, self.relief_cost * unit / self.money

    def cost(self, plan: IntArray) -> float:
        """Return a plan's cost, which is infinite if it exceeds a limit that cannot be raised."""
        excess = exceeds(self.network.used(plan), self.limits)
        if np.any(excess * ~self.reliefs.any(axis=0)):
            return np.inf
        relief = (self.reliefs * excess).max(axis=1, initial=0.0)
        return float(self.network.cost[plan].sum() + relief @ self.relief_cost)

    def solve(
        self, fixed: IntArray, free: IntArray, options: dict[str, float] | None, margin: float = 0.0
    ) -> tuple[FloatArray | None, float]:
        """Return the flow on each of the ``free`` arcs, or None, and a bound on the cost.

        ``fixed`` holds the paths of all the other assets. With ``options`` for HiGHS, the flows
        are whole. ``margin`` is kept clear of each limit.
        """
        network = self.network
        entries, relief_cost = self.relief_columns
        leads = np.flatnonzero(network.target[free] != END)
        ends = np.append(network.source[free], network.target[free[leads]])
        nodes, rows = np.unique(ends, return_inverse=True)
        signs = np.append(np.ones(len(free)), -np.ones(len(leads)))
        # The last column carries the fixed cost, so that the solver's gap is that of the whole.
        size = len(free) + len(relief_cost) + 1
        balance = sparse.csr_array(
            (signs, (rows, np.append(np.arange(len(free)), leads))), shape=(len(nodes), size)
        )
        supply = nodes < len(network.price)
        uses = network.uses(free)[:, self.rows].T.multiply(1 / self.units[:, None])
        uses = sparse.hstack([uses, sparse.csr_array(np.pad(entries, ((0, 0), (0, 1))))])
        room = (self.limits - network.used(fixed))[self.rows] / self.units
        cost = np.append(network.cost[free], network.cost[fixed].sum()) / self.money
        is_arc = np.arange(size) < len(free)
        lower = np.zeros(size)
        upper = np.where(is_arc, 1.0, np.inf)
        lower[-1] = upper[-1] = 1.0
        with output_to_stderr():
            result = milp(
                np.concatenate([cost[:-1], relief_cost, cost[-1:]]),
                integrality=is_arc & (options is not None),
                bounds=Bounds(lower, upper),
                constraints=[
                    LinearConstraint(balance, supply, supply),
                    LinearConstraint(uses, -np.inf, np.where(room > margin, room - margin, room)),
                ],
                options=dict(options or {}),
            )
        if result.x is None:
            return None, -np.inf
        bound = result.fun if result.mip_dual_bound is None else result.mip_dual_bound
        return result.x[: len(free)], float(bound * self.money)
