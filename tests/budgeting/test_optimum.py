"""The plan against enumeration, on costs that are written by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from budgeting.fleets import TODAY, planned, unit
from scipy.optimize import linear_sum_assignment

YEAR_ENDS = [365, 730, 1096, 1461]  # from the end of 2025


def schedules(price, new_on, life, max_age, ends, now=-1):
    """Each (cost, years of replacement) of an asset, on the days in docs/methods/budget.md."""
    due, latest = (max(new_on + age, 0) for age in (min(life, max_age), max_age))
    if due > ends[-1]:
        yield 0.0, ()
        return

    def cost(day):
        by_day = [price * ((x - new_on) / life - 1) ** 2 for x in (day, due)]
        return max(by_day[0] - by_day[1], 1e-4 * price * (1 + abs(day - due) / 365.25)) * (
            day != due
        )

    if latest > ends[-1]:
        yield cost(ends[-1] + 1), ()
    for year, (before, last) in enumerate(zip([-1, *ends], ends, strict=False)):
        days = {min(max(due, before + 1), last)}
        if min(days) + max_age <= ends[-1]:
            days.add(min(last, latest))
        for day in days:
            if before < day <= latest and day // 92 > now // 92:
                for later, years in schedules(price, day, life, max_age, ends, day):
                    yield cost(day) + later, (year, *years)


def every_plan(units, years):
    """The cost, spend and count of every combination of the assets' schedules."""
    totals = np.zeros((1, 1 + 2 * years))
    for price, age, life, max_age in units:
        cheapest = {}
        for cost, chosen in schedules(price, -age, life, max_age, YEAR_ENDS[:years]):
            cheapest[chosen] = min(cost, cheapest.get(chosen, math.inf))
        counts = np.array([np.bincount(np.array(x, int), minlength=years) for x in cheapest])
        own = np.column_stack([list(cheapest.values()), price * counts, counts])
        totals = (totals[:, None] + own).reshape(-1, own.shape[1])
    return totals[:, 0], *np.split(totals[:, 1:], 2, axis=1)


def random_units(rng, number, shortest=500):
    lives = rng.integers(shortest, 2500, number)
    return [
        (int(rng.integers(50, 200)), int(life * rng.uniform(0.3, 1.5)), int(life), limit)
        for life in lives
        for limit in [int(1.6 * life) if rng.random() < 0.4 else math.inf]
    ]


def rows_of(units):
    return [unit(f"A{n:03}", *values) for n, values in enumerate(units)]


def assert_within(result, per_year=None, max_replacements=None, **_):
    """From the plan's own rows, not from its totals."""
    rows = result["plan"].dropna(subset="date")
    years = pd.to_datetime(rows.date).dt.year.clip(lower=TODAY.year + 1) - TODAY.year
    assert years.tolist() == rows.year.tolist()
    for limit, used in ((per_year, rows.price), (max_replacements, 1 + 0 * rows.price)):
        totals = np.bincount(years - 1, used, len(result["plan_years"]))
        assert limit is None or np.all(totals <= limit)
    assert result["plan"].delay_cost.sum() == pytest.approx(result["summary"].delay_cost)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_the_plan_is_the_optimum_by_enumeration_or_names_the_least_budget(seed):
    rng = np.random.default_rng(seed)
    units, years = random_units(rng, 5), int(rng.integers(2, 5))
    money = rng.integers(60, 330, years).tolist() if seed % 2 else float(rng.integers(60, 330))
    crew = 2 if seed % 3 == 0 else None
    result = planned(rows_of(units), per_year=money, max_replacements=crew, years=years)
    cost, spend, count = every_plan(units, years)
    manned, summary = count.max(axis=1) <= (crew or math.inf), result["summary"]
    if (allowed := manned & np.all(spend <= money, axis=1)).any():
        assert summary.status == "within_limits"
        assert summary.delay_cost == pytest.approx(cost[allowed].min(), rel=1e-5, abs=1e-5)
        assert summary.gap < 1e-6
        assert_within(result, money, crew)
    else:
        assert summary.status == "limits_unmet"
        more = (spend[manned] - money).max(axis=1).min()
        assert summary.least_budget == pytest.approx(np.mean(money) + more, abs=0.01)
    for point in result["budget_curve"].itertuples():
        allowed = manned & np.all(spend <= point.factor * np.array(money), axis=1)
        assert point.feasible == allowed.any()
        if point.feasible:
            best = cost[allowed].min()
            assert point.lower_bound - 1e-3 <= best <= point.delay_cost + 1e-3


def test_the_reduced_problem_is_near_the_optimum_of_the_whole_and_its_bound_is_true():
    """With equal prices and one replacement each, the plan is an assignment of units to slots."""
    rng = np.random.default_rng(0)
    units = [
        (100, int(life + rng.integers(-1400, 900)), int(life), math.inf)
        for life in rng.integers(2000, 4000, 300)
    ]
    costs = np.full((300, 5), 1e9)
    for own, (price, age, life, limit) in zip(costs, units, strict=True):
        for cost, chosen in schedules(price, -age, life, limit, YEAR_ENDS):
            own[chosen[0] if chosen else 4] = cost
    slots = np.repeat(costs, [40, 40, 40, 40, 300], axis=1)
    best = slots[linear_sum_assignment(slots)].sum()
    result = planned(rows_of(units), per_year=4000, years=4)
    assert result["summary"].lower_bound - 1e-2 <= best <= result["summary"].delay_cost + 1e-2
    assert result["summary"].gap < 0.005
    assert_within(result, 4000)


@pytest.mark.parametrize("alike", [False, True])
def test_a_large_plan_keeps_every_limit_and_does_not_depend_on_the_order_of_rows(alike):
    rng = np.random.default_rng(1)
    units = random_units(rng, 6) * 150 if alike else random_units(rng, 900)
    need = sum(price * 365 / life for price, _, life, _ in units)
    limits = {"per_year": round(0.9 * need), "max_replacements": round(need / 130), "years": 4}
    result = planned(rows_of(units), **limits)
    assert result["summary"].status == "within_limits"
    assert result["summary"].gap < 0.01
    assert_within(result, **limits)
    curve = result["budget_curve"].query("feasible")
    assert len(curve) >= 4
    assert curve.delay_cost.is_monotonic_decreasing
    if not alike:
        pd.testing.assert_frame_equal(
            result["plan"], planned(rows_of(units)[::-1], **limits)["plan"]
        )


def test_work_is_brought_forward_into_a_slack_year_and_a_short_life_recurs():
    result = planned([unit("A", 100, 100, 500), unit("B", 100, 1000, 1500)], per_year=100, years=3)
    rows = result["plan"][["asset", "year", "sequence", "status"]].to_numpy().tolist()
    assert rows == [["A", 1, 1, "brought_forward"], ["B", 2, 1, "on_time"], ["A", 3, 2, "on_time"]]
    assert result["summary"].delay_cost == pytest.approx(100 * (35 / 500) ** 2, rel=1e-4)


def test_no_budget_overrides_max_age_and_the_least_budget_does():
    units = [unit(f"A{n}", 100 + n, 2000, 1500, 2000 + 600 * (n > 1)) for n in range(5)]
    units.append(unit("optional", 10, 2000, 1500))
    result = planned(units, per_year=150, max_replacements=1, years=2)
    summary, plan = result["summary"], result["plan"].set_index("asset")
    assert plan.drop("optional").mandatory.all()
    assert plan.date[["A0", "A1"]].tolist() == [TODAY, TODAY]
    assert plan.status["optional"] == "deferred"
    assert (summary.least_budget, summary.least_replacements) == (303, 3)
    assert "budget.per_year cannot be met" in summary.message
    assert "201 in year 1 against 150" in summary.message
    assert "The least that would do is 303 a year" in summary.message
    for money, status in ((303, "within_limits"), (302.99, "limits_unmet")):
        assert (
            planned(units, per_year=money, max_replacements=3, years=2)["summary"].status == status
        )


def test_a_budget_that_is_a_cent_short_is_not_exceeded():
    units = [unit(name, 5e6, 3000, 2000) for name in "AB"]
    assert_within(planned(units, per_year=1e7 - 0.01, years=2), 1e7 - 0.01)
