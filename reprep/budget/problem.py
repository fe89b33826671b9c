"""The plan as a whole: what is already spent, ordered and decided, and the dates for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from reprep.budget import wording
from reprep.budget.constraints import Constraints, of_decisions, of_orders
from reprep.budget.decisions import costs_of, within_limits, worth_of_waiting
from reprep.budget.deliveries import deliveries
from reprep.budget.jobs import Jobs
from reprep.budget.planner import Planned, Planner
from reprep.budget.resources import Resource, limits_of, resources_of
from reprep.budget.solver import QUICK
from reprep.budget.years import Years
from reprep.plant.arrays import FloatArray
from reprep.plant.commitments import Decision, Order
from reprep.plant.settings.budget import BudgetSettings

FACTORS = (0.5, 0.8, 1.0, 1.2, 1.5, 2.0)  # of the budget, on the curve of cost against money


@dataclass(frozen=True, eq=False)
class Answer:
    """The plan under some limits and decisions."""

    planned: Planned
    resources: list[Resource]
    decided: Constraints  # the decisions that it follows
    obstacles: dict[Decision, str]  # why it does not follow these, or not whole
    decisions_cost: float
    cost_of: dict[Decision, float]  # each by itself
    worth_of_waiting: FloatArray  # by job; see the function of that name


class Problem:
    """It is built once, for some years of one run, and can be solved again and again.

    ``tables`` are the run's ``delay_costs``, ``assets``, ``classes``, ``orders`` and ``spares``.
    The spares in store are shared out once, and ``decisions`` to replace have a claim on them.
    """

    def __init__(
        self,
        tables: Mapping[str, pa.Table],
        last_day: date | None,
        budget: BudgetSettings,
        decisions: Sequence[Decision] = (),
    ) -> None:
        self.years = years = Years.after(last_day, budget.length, budget.year_starts)
        self.jobs = jobs = Jobs(tables, years)
        columns = tables["orders"].select(list(Order.__dataclass_fields__))
        orders = [Order(**row) for row in columns.to_pylist()]
        ordered = of_orders(orders, jobs, years)
        wanted, _ = of_decisions(decisions, ordered, jobs, years, np.zeros(len(jobs)))
        # One to keep a unit gives up its claim, for as long as it is kept.
        days = {
            job: max(opens, 0 if closes < np.inf else jobs.advised_day[job])
            for job, (opens, closes, _) in wanted.items()
        }
        self.planner = Planner(
            jobs, years, ordered, *deliveries(jobs, tables["spares"], ordered, days)
        )
        done = [
            order
            for order in orders
            if order.done and order.date and years.began and order.date >= years.began
        ]
        numbers = jobs.of(done)
        # The price and the site of each job that is done in the first year.
        self.paid: FloatArray = np.array(
            [order.cost or price for order, price in zip(done, jobs.price[numbers], strict=True)]
        )
        self.paid_at = jobs.site[numbers]
        # The last plan without decisions, against which each new set of them is priced.
        self._last_free: tuple[BudgetSettings, list[Resource], Planned] | None = None

    def solve(self, budget: BudgetSettings, decisions: Sequence[Decision] = ()) -> Answer:
        """Return the cheapest plan. ``budget`` must have the years that the problem has."""
        planner = self.planner
        if self._last_free is None or self._last_free[0] != budget:
            resources = resources_of(budget, self.jobs.sites, self.paid, self.paid_at)
            self._last_free = budget, resources, planner.plan(resources, {})
        _, resources, free = self._last_free
        wanted, obstacles = of_decisions(
            decisions, planner.ordered, self.jobs, self.years, planner.arrival
        )
        decided, refused = within_limits(planner, resources, wanted, free)
        planned = planner.plan(resources, decided) if decided else free
        together, each = costs_of(planner, resources, decided, free, planned)
        cost_of = {}
        for job, (_, _, decision) in wanted.items():
            assert isinstance(decision, Decision)
            if job in refused:
                obstacles[decision] = wording.beyond_limits(refused[job])
            else:
                cost_of[decision] = each[job]
        return Answer(
            planner.following_machines(planned, resources, decided),
            resources,
            decided,
            obstacles,
            together,
            cost_of,
            worth_of_waiting(planned, limits_of(resources)),
        )

    def curve(self, answer: Answer) -> dict[float, Planned]:
        """Return a plan for each of ``FACTORS`` times the plant's money, its last resource.

        One for less money also serves for more, so the cost never rises along the curve.
        """
        *others, money = answer.resources
        curve: dict[float, Planned] = {}
        with_less = None
        for factor in FACTORS:
            planned = answer.planned
            if factor != 1:
                resources = [*others, replace(money, limits=factor * money.limits)]
                planned = self.planner.plan(resources, answer.decided, QUICK)
                planned = self.planner.following_machines(planned, resources, answer.decided, QUICK)
            if with_less and (
                planned.shortfalls or with_less.solution.cost < planned.solution.cost
            ):
                bound = min(planned.solution.bound, with_less.solution.bound)
                planned = replace(with_less, solution=with_less.solution._replace(bound=bound))
            curve[factor] = planned
            with_less = None if planned.shortfalls else planned
        return curve
