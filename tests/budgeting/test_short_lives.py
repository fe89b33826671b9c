"""A wait that outlasts several lives, against the true laws of simulated parts."""

import numpy as np
import pytest
from advising.plants import Fleet
from budgeting.test_planned_forecast import run_of
from monitoring.monitored import gearboxes
from scipy.integrate import cumulative_trapezoid

import reprep

PRICE, FAILURE = 1000, 6000
SEALS = Fleet("seal", np.linspace(2, 5, 100), shape=3, scale=1, event="major")


@pytest.fixture(scope="module")
def seals(tmp_path_factory):
    costs = {"replacement": PRICE, "failure_replacement": FAILURE}
    return run_of(tmp_path_factory.mktemp("seals"), SEALS, costs)


def cost_of_running_to_failure(ages, years, copies=2000):
    """Against replacing at the best age throughout, for seals of these ages."""
    grid = np.linspace(1e-6, 1, 2000)
    alive = np.exp(-(grid**3))
    worked = cumulative_trapezoid(alive, grid, initial=0) + 1e-6
    rates = (FAILURE * (1 - alive) + PRICE * alive) / worked
    best, rate = rates.argmin(), rates.min()
    # What a seal of each age will cost, beyond that rate. From the best age on, it goes at once.
    to_come = FAILURE * (alive - alive[best]) + PRICE * alive[best] - rate * (worked[best] - worked)
    to_come = np.where(grid < grid[best], to_come / alive, PRICE)

    random, age = np.random.default_rng(0), np.repeat(ages, copies)
    cost, left = -rate * years - np.interp(age, grid, to_come), np.full(len(age), float(years))
    while left.any():
        span = (age**3 + random.exponential(size=len(age))) ** (1 / 3) - age
        fails = span < left
        cost += FAILURE * fails
        age, left = np.where(fails, 0, age + left), np.where(fails, left - span, 0)
    return (cost + np.interp(age, grid, to_come)).sum() / copies


@pytest.mark.parametrize("years", [1, 2, 5])
def test_a_part_without_money_costs_every_failure_until_the_plan_ends(seals, years):
    plan = reprep.plan(seals, 0, years=years).plan
    assert set(plan.status) == {"deferred"}
    truth = cost_of_running_to_failure(seals.assets.age, years)
    assert plan.delay_cost.sum() == pytest.approx(truth, rel=0.1)


def test_a_decision_to_keep_a_part_costs_only_the_failure_that_ends_it(seals):
    oldest = seals.assets.sort_values("age").asset.iloc[-1]
    tried = reprep.plan(seals, keep={oldest: None})
    assert 0.5 * FAILURE < tried.plan_summary.decisions_cost[0] < FAILURE


def test_units_on_condition_that_get_no_money_fail_as_if_nobody_read_them(tmp_path):
    """They then last 1,800 days and cost 40,000. On condition, about 1,650 days and 5,000."""
    run = gearboxes().run(tmp_path, budget={"per_year": 0, "years": 10})
    longer = reprep.plan(run, 0, years=20)
    added = longer.plan.delay_cost.sum() - run.plan.delay_cost.sum()
    assert added == pytest.approx(80 * 3652 * (40_000 / 1800 - 5000 / 1650), rel=0.15)
    later = run.forecast[2:]
    assert later.planned_failures.mean() == pytest.approx(80 * 365 / 1800, rel=0.15)
    assert later.planned_replacements.mean() == pytest.approx(80 * 365 / 1800, rel=0.15)
