"""A plant's planning problem, built once and solved under any limits and decisions.

Machines are dated before their components and overhauls, so no machine is moved to make room for
those. Such a job is dropped if it would fall within half its interval before its machine goes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reprep.budget.choices import Choices, choices_of
from reprep.budget.constraints import Constraints
from reprep.budget.jobs import Jobs
from reprep.budget.limits import Shortfall, UnavoidableWork
from reprep.budget.network import Network
from reprep.budget.program import Program
from reprep.budget.resources import Resource
from reprep.budget.solver import THOROUGH, SearchLimits, Solution, solve
from reprep.budget.ties import Ties
from reprep.budget.units import Window
from reprep.budget.years import Years
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, members, offsets_from, owners


class Renewals(NamedTuple):
    """The dated replacements of the machines that have components or overhauls."""

    job: IntArray  # in order
    day: IntArray


@dataclass(frozen=True, eq=False)
class Planned:
    """A plan among some choices, and the limits that it could not keep to."""

    choices: Choices
    network: Network
    solution: Solution
    shortfalls: list[Shortfall]  # with any, the plan is within limits raised to what they need


class Planner:
    """Holds every job's choices, with the open orders and the ``deliveries`` among them."""

    def __init__(
        self,
        jobs: Jobs,
        years: Years,
        ordered: Constraints,
        lead: FloatArray,
        from_store: BoolArray,
    ) -> None:
        self.jobs = jobs
        self.years = years
        self.ordered = ordered
        self.lead = lead
        self.arrival = lead * ~from_store  # the first day on which each job can have its next unit
        self._numbers = np.union1d(jobs.within_plan, np.array(list(self.ordered), np.int64))
        self._has_dependents = np.isin(np.arange(len(jobs)), jobs.machine[self._numbers])
        self._renewals = Renewals(*np.zeros((2, 0), np.int64))
        machines = self._numbers[self._has_dependents[self._numbers]]
        if machines.size:
            alone = self._choices_of(machines, {}, self._renewals)
            self._renewals = self._renewals_in(alone, alone.graph.unconstrained)
        self.choices = self._choices_of(self._numbers, {}, self._renewals)

    def _renewals_in(self, choices: Choices, plan: IntArray) -> Renewals:
        job, day = choices.graph.asset[plan], choices.day[plan]
        dated = np.flatnonzero(self._has_dependents[job] & (day >= 0))
        dated = dated[np.lexsort((day[dated], job[dated]))]
        return Renewals(job[dated], day[dated])

    def _choices_of(self, numbers: IntArray, decided: Constraints, renewals: Renewals) -> Choices:
        """Return those of some jobs, if their machines have these renewals."""
        jobs = self.jobs
        machine = jobs.machine[numbers]
        by_job = offsets_from(np.bincount(renewals.job + 1, minlength=len(jobs) + 1))
        at, offsets = members(by_job, machine + 1)
        ties = Ties(owners(offsets), renewals.day[at], machine >= 0)
        first = ties.after(np.arange(len(numbers)), -1)
        ties = replace(ties, moved=ties.moved & (first != jobs.advised_day[machine]))
        opens, closes = np.zeros(len(jobs)), np.full(len(jobs), np.inf)
        for job, constraint in (decided | self.ordered).items():
            opens[job], closes[job] = constraint.opens, constraint.closes
        window = Window(opens[numbers], closes[numbers], self.arrival[numbers], self.lead[numbers])
        return choices_of(jobs.stored(numbers), numbers, self.years, ties, window)

    def choices_under(self, decided: Constraints) -> Choices:
        """Return the choices that these decisions leave to their own jobs."""
        return self._choices_of(np.array(sorted(decided), np.int64), decided, self._renewals)

    def network(self, choices: Choices, resources: Sequence[Resource]) -> Network:
        """Return the choices with what each takes of these resources."""
        jobs, years = self.jobs, len(self.years)
        amounts = [resource.taken_by(jobs.price, jobs.site) for resource in resources]
        takes = sparse.csr_array(np.reshape(amounts, (len(resources), len(jobs))).T)
        expected = choices.jobs
        entries, offsets = members(takes.indptr, choices.graph.asset[owners(expected.indptr)])
        entry = owners(offsets)
        use = sparse.csr_array(
            (
                takes.data[entries] * expected.data[entry],
                takes.indices[entries] * years + expected.indices[entry],
                offsets[expected.indptr],
            ),
            shape=(len(choices.day), len(resources) * years),
        )
        money = float(jobs.price[self._numbers].sum()) / max(len(self._numbers), 1) or 1.0
        units = np.repeat([money if resource.is_money else 1.0 for resource in resources], years)
        return Network(choices.graph, use, years, jobs.price, money, units)

    def _solved(
        self, choices: Choices, resources: Sequence[Resource], effort: SearchLimits
    ) -> Planned:
        network = self.network(choices, resources)
        start, limits, shortfalls = UnavoidableWork(network).fit(resources, effort is THOROUGH)
        return Planned(choices, network, solve(Program(network, limits), start, effort), shortfalls)

    def plan(
        self, resources: Sequence[Resource], decided: Constraints, effort: SearchLimits = THOROUGH
    ) -> Planned:
        """Return the cheapest plan. Components and overhauls go by their machines' due dates."""
        choices = self.choices.replaced_by(self.choices_under(decided)) if decided else self.choices
        return self._solved(choices, resources, effort)

    def following_machines(
        self,
        planned: Planned,
        resources: Sequence[Resource],
        decided: Constraints,
        effort: SearchLimits = THOROUGH,
    ) -> Planned:
        """Return a plan in which the machines keep their dates, and the rest go by those."""
        choices, first = planned.choices, planned.solution
        renewals = self._renewals_in(choices, first.plan)
        now, before = (job + 1j * day for job, day in (renewals, self._renewals))
        changed = np.setxor1d(now, before).real
        numbers = choices.graph.asset[choices.graph.first_arc[: choices.graph.assets]]
        dependents = np.sort(numbers[np.isin(self.jobs.machine[numbers], changed)])
        if not dependents.size:
            return planned
        kept = ~self._has_dependents[choices.graph.asset]
        kept[first.plan] = True
        choices = choices.part(kept).replaced_by(self._choices_of(dependents, decided, renewals))
        again = self._solved(choices, resources, effort)
        second = again.solution
        bound = max(min(second.bound, second.cost - (first.cost - first.bound)), 0.0)
        return replace(again, solution=second._replace(bound=bound))
