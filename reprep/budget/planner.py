"""The plan under the given limits, and under other budgets."""

from dataclasses import dataclass

import numpy as np

from reprep.budget.limits import Essentials, Shortfall
from reprep.budget.network import Network
from reprep.budget.program import Program
from reprep.budget.relaxation import Relaxation
from reprep.budget.solver import QUICK, Solution, solve
from reprep.plant.arrays import FloatArray

FACTORS = (0.5, 0.8, 1.0, 1.2, 1.5, 2.0)


@dataclass(frozen=True)
class Planned:
    solution: Solution
    shortfalls: list[Shortfall]  # with any, the plan is within limits raised to what they need


class Planner:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._essentials, self._relaxation = Essentials(network), Relaxation(network)

    def plan(self, limits: FloatArray) -> Planned:
        """``limits`` holds each year's money, and then each year's crew."""
        start, raised, shortfalls = self._essentials.fit(limits)
        program = Program(self._network, raised)
        return Planned(solve(program, start, relaxation=self._relaxation), shortfalls)

    def curve(self, limits: FloatArray, planned: Planned) -> dict[float, Solution | None]:
        """A plan for each of ``FACTORS`` times the money; None where the limits cannot be met."""
        curve: dict[float, Solution | None] = {}
        below = None  # a plan for less money also serves for more
        for factor in FACTORS:
            other = limits * np.repeat([factor, 1.0], len(limits) // 2)
            if factor == 1:
                found = None if planned.shortfalls else planned.solution
            else:
                start = below.plan if below else self._essentials.within(other)
                program = Program(self._network, other)
                found = None if start is None else solve(program, start, QUICK, self._relaxation)
            curve[factor], below = found, found or below
        return curve
