"""The stock against the Poisson formulas, and whole runs on simulated plants."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from budgeting.fleets import TODAY, plant
from monitoring.monitored import gearboxes
from scipy.stats import nbinom, poisson

import reprep
from reprep.advice.stock import Shelf
from reprep.plant.stores import Store

START, YEARS = pd.Timestamp("2016-01-01"), 10


@pytest.mark.parametrize("mean", [0.02, 0.7, 6.25, 140])
@pytest.mark.parametrize("level", [0.8, 0.95, 0.999])
def test_a_known_rate_gets_the_stock_of_the_poisson_formula(mean, level):
    shelf = Shelf(Store("seal", ("seal",), 90, service_level=level), np.full(5, mean), 1000, 0)
    assert shelf.best_stock() == poisson.ppf(level, mean) + 1


@pytest.mark.parametrize(("mean", "downtime"), [(0.001, 1e4), (0.01, 1e5), (3, 5e3), (40, 1e6)])
def test_the_cheapest_stock_is_that_by_summing_over_the_demand(mean, downtime):
    shelf = Shelf(Store("seal", ("seal",), 90, holding_rate=0.3), np.full(5, mean), 1000, downtime)
    demand, stocks = np.arange(200), np.arange(100)[:, None]
    loss = 300 * (stocks - demand).clip(0) + downtime * (demand - stocks).clip(0)
    costs = loss @ poisson.pmf(demand, mean)
    assert shelf.best_stock() == costs.argmin()
    assert sum(shelf.costs(3)) == pytest.approx(costs[3])


def test_doubt_about_the_rate_counts_as_the_failures_meet_it():
    """Seen from a failure, a gamma rate has one more in its shape."""
    means = np.random.default_rng(0).gamma(4, 1.5, 200_000)
    shelf = Shelf(Store("seal", ("seal",), 90), means, 1000, 0)
    assert shelf.service_level(10) == pytest.approx(nbinom.cdf(9, 5, 1 / 2.5), abs=0.005)


def seals(assets, life, shape=1.0, name="seal", seed=0, winters=None):
    """Parts that are changed when they fail. With ``winters``, each year has its factor."""
    rng, rows = np.random.default_rng(seed), []
    for tag in (f"{name}-{number}" for number in range(assets)):
        ends = np.cumsum(life * rng.weibull(shape, 60))
        if winters is not None:
            ends = np.interp(ends, np.append(0, np.cumsum(winters)), np.arange(YEARS + 1), right=99)
        rows += [
            (tag, name, "install", 0.0),
            *((tag, name, "major", x) for x in ends[ends < YEARS]),
        ]
    log = pd.DataFrame(rows, columns=["asset", "asset_class", "event", "time"])
    return log.assign(time=(START + pd.to_timedelta(log.time * 365.25, "D")).dt.floor("min"))


def run_on(log, folder, spares, costs=None, allowed=("run_to_failure",), **tables):
    config = {
        "log": {"observed_to": TODAY, "time_unit": "days"},
        "costs": {"replacement": 1000, "failure_replacement": 1000} | (costs or {}),
        "policy": {"allowed": allowed},
        "spares": spares,
    }
    return reprep.run(config | tables, log=log, out=folder, direct=True)


@pytest.mark.parametrize("seed", range(3))
def test_steady_demand_gets_about_the_poisson_stock_and_a_new_count_analyses_nothing(
    seed, tmp_path
):
    spares = {"lead_time": "3 months", "service_level": 0.95}
    row = run_on(seals(100, 4, seed=seed), tmp_path, spares).table("spares").iloc[0]
    assert 11 <= row.stock == row.order_now <= 15
    assert row.service_one_fewer < 0.95 <= row.service_level
    assert row.demand == pytest.approx(25, rel=0.2)
    assert (row.demand_lower < 22).all()
    assert (row.demand_upper > 28).all()
    later = run_on(seals(100, 4, seed=seed), tmp_path, spares | {"on_hand": 5, "on_order": 2})
    assert later.manifest["classes"]["analysed"] == 0
    assert later.table("spares").order_now[0] == row.stock - 7
    assert later.table("spares").stockout_chance[0] == pytest.approx(poisson.sf(7, 6.25), abs=0.15)


def test_a_wave_of_wear_out_is_stocked_for_before_it_comes(tmp_path):
    log = seals(600, 12, shape=6)
    row = run_on(log, tmp_path, {"lead_time": "6 months"}).table("spares").iloc[0]
    left = 600 - (log.event == "major").sum()
    coming = left * -np.expm1((10 / 12) ** 6 - (10.5 / 12) ** 6)
    assert poisson.cdf(row.stock - 1, coming) > 0.92
    assert row.stock > 1.5 * poisson.ppf(0.95, (log.time > "2023-01-01").sum() / 6)


@pytest.mark.parametrize(("downtime", "stock"), [(1, 0), (500, 1)])
def test_a_machine_that_seldom_fails_gets_no_spare_or_one_as_insurance(downtime, stock, tmp_path):
    log = pd.concat([seals(1, 8, name="rotor", seed=3), seals(20, 8)])
    costs = {"replacement": 20_000, "failure_replacement": 20_000, "downtime_rate": downtime}
    row = run_on(log, tmp_path, {"lead_time": "6 months"}, costs).table("spares").iloc[0]
    assert (row.part, row.stock) == ("rotor", stock)
    assert row.cost_one_more > 0
    assert row.cost_one_fewer > 0 if stock else row.summary.startswith("Hold none")


def test_classes_that_share_a_part_need_fewer_but_share_their_bad_years(tmp_path):
    winters = np.array([0.7, 1.3] * 5)
    log = pd.concat(seals(100, 2, name=name, seed=ord(name), winters=winters) for name in "abc")
    spares = {"lead_time": "1 year", "service_level": 0.95}
    apart = run_on(log, tmp_path, spares).table("spares")
    classes = {name: {"spares": {"part": "seal"}} for name in "abc"}
    (shared,) = run_on(log, tmp_path, spares, classes=classes).table("spares").itertuples()
    assert shared.lead_time_demand == pytest.approx(apart.lead_time_demand.sum())
    margins = apart.stock - apart.lead_time_demand
    assert 1.2 * np.hypot.reduce(margins) < shared.stock - shared.lead_time_demand < margins.sum()


def test_a_dear_wait_for_a_part_makes_the_rule_replace_sooner(tmp_path):
    log, costs = seals(60, 5, shape=3), {"failure_replacement": 2000, "downtime_rate": 100}
    ample, scarce = (
        run_on(
            log, tmp_path / str(level), {"lead_time": 300, "service_level": level}, costs, ["age"]
        )
        for level in (0.999, 0.3)
    )
    assert np.isnan(ample.recommendations.wait_cost[0])
    assert scarce.recommendations.wait_cost[0] > 2000
    assert scarce.recommendations.age[0] < 0.8 * ample.recommendations.age[0]


def test_units_on_condition_are_demand_only_where_the_warning_is_shorter_than_the_lead(tmp_path):
    """Some 18 units a year go on condition, a few months before they would fail."""
    quick, slow = (
        gearboxes().run(tmp_path, spares={"lead_time": lead}).table("spares").iloc[0]
        for lead in ("2 weeks", "1 year")
    )
    assert quick.demand[1:].mean() < 3
    assert slow.demand[1:].mean() == pytest.approx(18, rel=0.25)
    assert slow.lead_time_demand == pytest.approx(slow.demand[0], rel=0.15)


@pytest.mark.parametrize("lead", [0.5, 1.5])
def test_the_yearly_demand_counts_the_failures_of_units_that_wait_for_a_delivery(lead, tmp_path):
    costs, spares = {"failure_replacement": 8000}, {"lead_time": 365.25 * lead}
    run = run_on(seals(300, 5, shape=3), tmp_path, spares, costs, ["age"])
    row, life = run.table("spares").iloc[0], run.recommendations.age[0] / 365.25
    rng, truth, within_lead = np.random.default_rng(0), np.zeros(3), 0.0
    age = np.tile(run.assets.age / 365.25, 200)
    time = np.zeros(len(age))
    while (time < 3).any():
        fails = time + 5 * ((age / 5) ** 3 + rng.exponential(size=len(age))) ** (1 / 3) - age
        goes = np.maximum(time + life - age, lead)
        truth += np.histogram(fails[fails < goes], np.arange(4))[0] / 200
        within_lead += np.sum(fails < lead) / 200
        time, age = np.minimum(fails, goes), 0 * age
    assert row.demand[:3] == pytest.approx(truth, rel=0.15)
    assert row.lead_time_demand == pytest.approx(within_lead, rel=0.15)
    assert row.demand[: int(lead)].sum() < row.lead_time_demand < row.demand[: int(lead) + 1].sum()


@pytest.fixture(scope="module")
def backlog(tmp_path_factory):
    costs = {"replacement": 540, "failure_replacement": 540, "repair": 100}
    spares = {"lead_time": 200, "on_hand": 2}
    return run_on(plant(), tmp_path_factory.mktemp("backlog"), spares, costs, ["age"])


def test_no_unit_goes_before_it_can_arrive_but_for_the_two_in_store(backlog):
    plan = backlog.plan
    early = plan[plan.date < TODAY + timedelta(200)]
    assert sorted(early.asset) == ["P22", "P23"]
    assert early.from_store.all()
    assert early.order_by.isna().all()
    later = plan.drop(early.index)
    assert (later.date - later.order_by == timedelta(200)).all()
    assert later.order_by.min() == TODAY
    assert set(later.query("due_date == @TODAY").repair_limit) == {540}
    assert "lead times cost" in backlog.plan_summary.message[0]


def test_a_decision_takes_a_spare_first_and_waits_if_there_is_none(backlog):
    soon = date(2026, 2, 1)
    tried = reprep.plan(backlog, replace=dict.fromkeys(["P01", "P02", "P03"], soon))
    first = tried.plan.query("sequence == 1").set_index("asset").date
    assert (first < TODAY + timedelta(200)).sum() == (first == soon).sum() == 2
    assert tried.decisions.message.str.contains("for 200 days").sum() == 1
