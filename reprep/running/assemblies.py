"""The ties between a machine's case and its components', each worked out once where it is used.

A machine's advice needs its components' costs, and a component's needs its machine's dates. Each
side holds the other's ``Case`` and advises it when asked, so tied classes need not share a batch.
"""

from collections.abc import Sequence

import numpy as np

from reprep.advice.advise import plan_class
from reprep.advice.assets.actions import by_limit_alone
from reprep.advice.assets.assemblies import Assembly, Machines, renewal_credit, wear_value
from reprep.advice.case import Case, ClassPlan, blank_plan
from reprep.futures.pricing.unit_prices import ComponentCosts
from reprep.plant.settings.analysis import ForecastSettings


def _plan(case: Case, horizon: ForecastSettings, seed: int, whole: bool) -> ClassPlan:
    return blank_plan(case) if case.fitted.failure else plan_class(case, horizon, seed, whole)


def _cost_rate(plans: Sequence[ClassPlan]) -> float:
    """Return the components' total cost rate. One without advice costs what its log shows."""
    return sum(plan.advice.cost_rate if plan.advice else plan.logged_rate or 0.0 for plan in plans)


class WithComponents(Assembly):
    """A machine's components, and those of its successor if it has one."""

    def __init__(self, present: Sequence[Case], of_successor: Sequence[Case] | None) -> None:
        self._present = present
        self._of_successor = of_successor
        self._costs: ComponentCosts | None = None

    def components(self, horizon: ForecastSettings, seed: int) -> ComponentCosts:
        """Return what new components are worth, and how much more these cost than a successor's."""
        if self._costs is None:
            plans = [_plan(case, horizon, seed, whole=False) for case in self._present]
            credit = renewal_credit([wear_value(plan.advice) for plan in plans if plan.advice])
            excess = 0.0
            if self._of_successor is not None:
                later = [_plan(case, horizon, seed, whole=False) for case in self._of_successor]
                excess = _cost_rate(plans) - _cost_rate(later)
            self._costs = ComponentCosts(credit, excess)
        return self._costs


class OnMachine(Assembly):
    """The machine of some components."""

    def __init__(self, machine: Case) -> None:
        self._machine = machine
        self._machines: Machines | None = None

    def machines(self, horizon: ForecastSettings, seed: int) -> Machines:
        """Return when each machine will be replaced, and its components with it."""
        if self._machines is None:
            plan = _plan(self._machine, horizon, seed, whole=True)
            ages = plan.present_ages
            actions = plan.assets or by_limit_alone(ages, plan.fleet.age_per_day, plan.calendar)
            overhauled = actions["action"] == "overhaul_at"
            due = np.where(overhauled, actions.get("replacement_age", np.nan), actions["due_age"])
            due_after = np.nan_to_num(np.maximum(due - ages, 0.0), nan=np.inf, posinf=np.inf)
            self._machines = Machines(due_after, plan.period, plan.renewals)
        return self._machines
