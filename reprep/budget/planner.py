"""The plan under the given limits, and under other budgets."""

from dataclasses import dataclass

import numpy as np

from reprep.budget.limits import MandatoryWork, Shortfall
from reprep.budget.network import Network
from reprep.budget.program import Program
from reprep.budget.relaxation import Relaxation
from reprep.budget.solver import QUICK, Solution, solve
from reprep.plant.arrays import FloatArray

FACTORS = (0.5, 0.8, 1.0, 1.2, 1.5, 2.0)


@dataclass(frozen=True)
class Planned:
    """A plan, and the limits that it could not keep to."""

    solution: Solution
    shortfalls: list[Shortfall]  # with any, the plan is within limits raised to what they need


class Planner:
    """Plans one network under several limits, and keeps what one search can lend the next."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._mandatory = MandatoryWork(network)
        self._relaxation = Relaxation(network)

    def plan(self, limits: FloatArray) -> Planned:
        """Return the cheapest plan. ``limits`` holds each year's money, then each year's crew."""
        start, raised, shortfalls = self._mandatory.fit(limits)
        program = Program(self._network, raised)
        return Planned(solve(program, start, relaxation=self._relaxation), shortfalls)

    def curve(self, limits: FloatArray, planned: Planned) -> dict[float, Solution | None]:
        """Return a plan for each of ``FACTORS`` times the money; None where there is none."""
        curve: dict[float, Solution | None] = {}
        with_less = None  # a plan for less money also serves for more
        for factor in FACTORS:
            scaled = limits * np.repeat([factor, 1.0], len(limits) // 2)
            if factor == 1:
                solution = None if planned.shortfalls else planned.solution
            else:
                start = with_less.plan if with_less else self._mandatory.within(scaled)
                program = Program(self._network, scaled)
                solution = None if start is None else solve(program, start, QUICK, self._relaxation)
            curve[factor] = solution
            with_less = solution or with_less
        return curve
