"""Spending, orders, decisions and sites against enumeration, on costs that are written by hand."""

import math
from datetime import date, timedelta
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from budgeting.fleets import TODAY, planned, unit
from budgeting.test_optimum import YEAR_ENDS, random_units, rows_of, schedules

from reprep.budget.decisions import costs_of
from reprep.plant.commitments import Decision


def on(day):
    return TODAY + timedelta(int(day))


def decision(asset, word, day=None, row=2):
    return Decision(asset, "pump", word, None if day is None else on(day), "why", row=row)


def order(asset, day, done=False, **columns):
    row = {"asset": asset, "asset_class": "pump", "work": "replacement", "done": done}
    return row | {"date": None if day is None else on(day)} | columns


def decided_schedules(price, age, life, word, day, ends):
    """Each (cost, years of replacement) of an asset with no limit on age, under a decision."""
    due = max(life - age, 0)
    if word is None or (word == "keep" and day <= due):
        for cost, years in schedules(price, -age, life, math.inf, ends):
            # It may still be brought forward, but not to a year that ends before that day.
            if word is None or not years or ends[years[0]] >= day:
                yield cost, years
        return

    def cost(when):
        exact = price * (((age + when) / life - 1) ** 2 - ((age + due) / life - 1) ** 2)
        least = 1e-4 * price * (1 + abs(when - min(due, ends[-1] + (when <= ends[-1]))) / 365.25)
        return max(exact, least) * (when != due)

    starts = [end + 1 for end in ends if end >= day and word == "keep"]
    for when in (day, *starts):
        if when > ends[-1]:
            yield cost(when), ()
            continue
        for later, years in schedules(price, when, life, math.inf, ends, when):
            yield cost(when) + later, (int(np.searchsorted(ends, when)), *years)


def cheapest(units, wishes, sites, ends, money, north):
    options = [
        list(decided_schedules(*values[:3], *wishes.get(number, (None, 0)), ends))
        for number, values in enumerate(units)
    ]
    best = math.inf
    for chosen in product(*options):
        spend = np.zeros((2, len(ends)))
        for values, site, (_, years) in zip(units, sites, chosen, strict=True):
            np.add.at(spend[int(site == "North")], list(years), values[0])
        if np.all(spend.sum(axis=0) <= money) and np.all(spend[1] <= north):
            best = min(best, sum(cost for cost, _ in chosen))
    return best


@pytest.mark.parametrize("seed", range(12))
def test_with_decisions_and_sites_the_plan_and_their_costs_are_those_by_enumeration(seed):
    rng = np.random.default_rng(seed)
    units = [(*values[:3], math.inf) for values in random_units(rng, 5, shortest=800)]
    sites, ends = rng.permutation(["North"] * 3 + ["South"] * 2), YEAR_ENDS[:3]
    wishes = {0: ("replace", int(rng.integers(1, 1000))), 1: ("keep", int(rng.integers(1, 1000)))}
    money, north = float(rng.integers(200, 400)), float(rng.integers(200, 260))
    result = planned(
        [row | {"site": site} for row, site in zip(rows_of(units), sites, strict=True)],
        [decision(f"A{number:03}", *wish) for number, wish in wishes.items()],
        per_year=money,
        sites={"north": north},
        years=3,
    )
    free, both, *each = (
        cheapest(units, some, sites, ends, money, north)
        for some in ({}, wishes, {0: wishes[0]}, {1: wishes[1]})
    )
    close = {"rel": 1e-4, "abs": 1e-3}
    assert result["summary"].delay_cost == pytest.approx(both, **close)
    assert result["summary"].decisions_cost == pytest.approx(max(both - free, 0), **close)
    costs = np.maximum(np.array(each) - free, 0)
    assert result["decisions"].cost.to_numpy() == pytest.approx(costs, **close)
    spend = result["plan"].groupby(["site", "year"]).price.sum()
    totals = result["plan_sites"].set_index(["site", "year"]).spend
    assert spend.to_dict() == totals[totals > 0].to_dict()


def overdue(number, **columns):
    return [unit(f"A{n}", 100, 5000 - 10 * n, 4000, **columns) for n in range(number)]


def test_in_a_large_plant_a_decision_costs_what_an_exchange_of_two_units_does():
    """Each year takes the 40 oldest. To put in the youngest puts off the last of every year."""
    result = planned(overdue(150), [decision("A149", "replace", 0)], per_year=4000, years=5)

    def total(order):
        days = np.repeat([0, 366, 731, 1097], 40)
        ages = 5000 - 10 * np.array(order)
        return np.sum(100 * (np.maximum(ages + days[:150], 4000) / 4000 - 1) ** 2)

    early = 100 * (3510 / 4000 - 1) ** 2
    by_hand = total([149, *range(149)]) + early - total(range(150))
    assert result["summary"].decisions_cost == pytest.approx(by_hand, rel=0.03)


def test_the_first_year_is_what_is_left_of_the_budget_year_less_what_was_spent():
    done = [order("A0", -275, True), order("A1", -274, True), order("gone", -3, True, cost=150.0)]
    result = planned(overdue(9), orders=done, per_year=500, year_starts="04-01", years=2)
    years = result["plan_years"]
    assert years.end_date.tolist() == [date(2026, 3, 31), date(2027, 3, 31)]
    assert years[["spent", "done", "spend"]].to_numpy().tolist() == [[250, 2, 200], [0, 0, 500]]
    crew = planned(overdue(9), orders=done, max_replacements=3, year_starts="04-01")
    assert crew["plan_years"].replacements[0] == 1
    for starts in ("01-01", None):
        fresh = planned(overdue(9), orders=done, per_year=500, year_starts=starts)["plan_years"]
        assert (fresh.end_date[0], fresh.spent[0], fresh.spend[0]) == (date(2026, 12, 31), 0, 500)


def test_a_year_that_is_overspent_gets_no_more_work_and_says_so():
    done = [order("A0", -3, True, cost=700.0)]
    result = planned(overdue(3), orders=done, per_year=500, year_starts="04-01")
    assert result["plan_years"].spend.tolist()[:2] == [0, 300]
    assert "700 already used in year 1" in result["summary"].message
    assert result["plan"].repair_limit.isna().all()  # these hand-written assets have none


def test_orders_count_against_their_years_once_and_outrank_limits_and_decisions():
    orders = [order("A5", -40), order("A5", 20), order("A4", 400), order("A3", None)]
    result = planned(overdue(6), [decision("A4", "keep")], orders, per_year=200, years=2)
    plan = result["plan"].set_index("asset")
    assert plan.query("status == 'ordered'").date.to_dict() == {
        "A5": TODAY,
        "A3": TODAY,
        "A4": on(400),
    }
    assert result["plan_years"].spend.tolist() == [200, 200]
    assert "already ordered" in result["decisions"].message[0]
    short = planned(overdue(6), orders=orders, per_year=150, years=2)["summary"]
    assert "open orders need 200 in year 1 against 150" in short.message


def test_decisions_beyond_the_budget_or_max_age_get_a_message_and_the_rest_hold():
    units = [*overdue(4), unit("old", 100, 5000, 4000, 5400)]
    decisions = [decision(f"A{n}", "replace", 10, row=n) for n in (3, 2, 1)]
    result = planned(units, [*decisions, decision("old", "keep", 900)], per_year=200, years=3)
    plan, answers = result["plan"].set_index("asset"), result["decisions"]
    assert answers.applied.tolist() == [True, True, False, False]
    assert "needs 300 in year 1 against 200" in answers.message[2]
    assert f"reaches max_age on {on(400)}" in answers.message[3]
    assert plan.date[["A3", "A2", "old"]].tolist() == [on(10), on(10), on(400)]
    assert result["summary"].status == "within_limits"


def test_a_unit_that_is_kept_is_not_counted_as_deferred():
    result = planned(overdue(2), [decision("A0", "keep")])
    assert result["plan"].set_index("asset").status.to_dict() == {"A1": "on_time", "A0": "decided"}
    assert result["summary"].deferred == 0
    by_hand = 100 * ((6827 / 4000 - 1) ** 2 - (5000 / 4000 - 1) ** 2)
    assert result["summary"].decisions_cost == pytest.approx(by_hand, rel=1e-3)


def test_a_repair_is_worth_what_a_new_unit_today_would_push_out():
    """The year has room for one. Each other would take the place of the oldest, for a year."""
    units = [unit(f"A{n}", 100, age, 4000, repair_limit=0.0) for n, age in enumerate((7000, 5000))]
    plan = planned(units, per_year=100, years=2)["plan"].set_index("asset")
    delay = [100 * (((age + 366) / 4000 - 1) ** 2 - (age / 4000 - 1) ** 2) for age in (7000, 5000)]
    assert math.isnan(plan.repair_limit["A0"])
    assert plan.repair_limit["A1"] == pytest.approx(delay[0] - delay[1], rel=1e-3)


def test_a_dear_unit_would_push_out_urgent_work_as_well_as_the_least_urgent():
    """The year has room for the two cheap units, or for the dear one in the place of both."""
    prices_and_ages = (100, 9000), (100, 5500), (200, 5000)
    units = [
        unit(f"A{n}", price, age, 4000, repair_limit=0.0)
        for n, (price, age) in enumerate(prices_and_ages)
    ]
    plan = planned(units, per_year=200, years=2)["plan"].set_index("asset")
    delay = [p * (((a + 366) / 4000 - 1) ** 2 - (a / 4000 - 1) ** 2) for p, a in prices_and_ages]
    assert plan.repair_limit["A2"] == pytest.approx(delay[0] + delay[1] - delay[2], rel=1e-3)


@pytest.mark.parametrize(
    ("listed", "pushed_out"),
    [
        ([(40, 5500), (100, 5600), (160, 9000)], [1]),
        ([(30, 5500), (50, 5600), (50, 5700), (170, 9000)], [1, 2]),
    ],
)
def test_only_whole_jobs_can_be_pushed_out(listed, pushed_out):
    """The listed units fill the year, and the one that waits needs 100 of it."""
    prices_and_ages = *listed, (100, 4100)
    units = [
        unit(f"A{n}", price, age, 4000, repair_limit=0.0)
        for n, (price, age) in enumerate(prices_and_ages)
    ]
    plan = planned(units, per_year=[300, 1000], years=2)["plan"].set_index("asset")
    delay = [p * (((a + 366) / 4000 - 1) ** 2 - (a / 4000 - 1) ** 2) for p, a in prices_and_ages]
    by_hand = sum(delay[n] for n in pushed_out) - delay[-1]
    assert plan.repair_limit[f"A{len(listed)}"] == pytest.approx(by_hand, rel=1e-3)


MACHINE_AND_SEAL = [{}, {"asset_class": "pump / seal", "machine": "pump"}]


def days_of(result, **match):
    rows = result["plan"].dropna(subset="date")
    for column, value in match.items():
        rows = rows[rows[column] == value]
    return [(day - TODAY).days for day in rows.date]


@pytest.mark.parametrize("dependent", [{"asset_class": "pump / seal"}, {"work": "overhaul"}])
@pytest.mark.parametrize(
    ("replaced", "expected"),
    [(None, [100, 500, 1400]), (200, [600, 1000, 1400]), (1300, [100, 500, 900])],
)
def test_a_new_machine_cancels_the_work_on_its_parts_and_starts_their_count_again(
    dependent, replaced, expected
):
    """The work recurs every 400 days, and is dropped within 200 of the machine's replacement."""
    units = [unit("A", 1000, 3000, 4000), unit("A", 10, 300, 400, best_day=100, **dependent)]
    decisions = [decision("A", "replace", replaced)] if replaced else []
    result = planned(units, decisions, classes=MACHINE_AND_SEAL, years=4)
    assert days_of(result, **dependent) == expected
    assert result["plan_years"].spend.sum() == 1000 + 10 * len(expected)


def test_overhauls_take_the_crew_and_a_late_machine_needs_its_part_after_all():
    units = [unit(name, 10, 900, 800, work="overhaul", best_day=0) for name in "ABC"]
    years = planned(units, max_replacements=2, years=2)["plan_years"]
    assert (years.overhauls.tolist(), years.replacements.sum()) == ([2, 1], 0)
    seal = {"asset_class": "pump / seal", "due_day": None, "best_day": 100}
    units = [unit("A", 1000, 3900, 4000), unit("A", 10, 500, 600, **seal)]
    for money, expected in ((1100, [700]), (500, [100, 700])):
        result = planned(units, classes=MACHINE_AND_SEAL, per_year=money, years=2)
        assert days_of(result, asset_class="pump / seal") == expected


@pytest.mark.slow
def test_over_thirty_years_more_money_costs_less_and_the_gap_is_small():
    rng = np.random.default_rng(0)
    units = [(*values[:3], math.inf) for values in random_units(rng, 50, shortest=1200)]
    need = sum(price * 365 / life for price, _, life, _ in units)
    results = [planned(rows_of(units), per_year=share * need, years=30) for share in (0.9, 1.1)]
    tight, ample = (result["summary"] for result in results)
    assert ample.delay_cost < tight.delay_cost
    assert max(tight.gap, ample.gap) < 0.1
    assert results[0]["plan"].groupby("year").price.sum().max() <= 0.9 * need
    assert results[0]["budget_curve"].delay_cost.is_monotonic_decreasing


@pytest.mark.parametrize(("with_decision", "expected"), [(0.1 + 0.2, 0), (0.29, 0), (0.55, 0.25)])
def test_a_decision_costs_nothing_where_two_plans_differ_only_by_rounding(with_decision, expected):
    def plan(cost):
        choices = SimpleNamespace(graph=SimpleNamespace(assets=2))
        return SimpleNamespace(choices=choices, solution=SimpleNamespace(cost=cost))

    together, each = costs_of(None, [], {7: None}, plan(0.3), plan(with_decision))
    assert together == each[7] == pytest.approx(expected, abs=0, rel=1e-12)
