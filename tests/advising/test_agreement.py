"""Figures that come from one predictive distribution and one loss agree with each other.

The plants are the demo and two simulated ones. No figure here is defined from the one beside it.
"""

import copy
import tomllib
from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from advising.plants import TODAY, Fleet, frames
from advising.runs import advice, configuration, run_fleets

import reprep

pytestmark = pytest.mark.slow
DEMO = Path(__file__).parents[2] / "data" / "demo"
PLANTS = pytest.mark.parametrize("plant", ["demo", 1, 2])
RISKS = ["failure_probability_30d", "failure_probability_365d", "expected_failures_365d"]


def demo():
    config = tomllib.loads((DEMO / "reprep.toml").read_text())
    for table in ("log", "assets", "meters", "condition", "decisions"):
        config[table]["path"] = str(DEMO / config[table]["path"])
    return config | {"execution": {"workers": 1}}, {}


def simulated(seed):
    rng = np.random.default_rng(seed)
    fleets = [
        Fleet("worn", rng.uniform(0.5, 8, 20), seed=seed),
        Fleet("steady", rng.uniform(0.5, 8, 12), 1.0, seed=seed),
        Fleet("unlike", rng.uniform(0.5, 8, 15), 1.3, factor=rng.gamma(1.5, 1, 15), seed=seed),
        Fleet("parts", rng.uniform(2, 8, 15), 3.0, 3.0, event="major", seed=seed),
        Fleet("few", rng.uniform(1, 6, 3), 2.0, 3.0, seed=seed),
    ]
    log, register = frames(*fleets)
    config = configuration(costs={"failure_replacement": 30_000}, fit={"models": None})
    return config, {"log": log, "assets": register}


def at_prices(config, factor):
    """Every new unit costs ``factor`` times as much. What a major failure adds to that stays."""
    config = copy.deepcopy(config)
    usual = dict(config.get("costs", {}))
    for costs in (config.get("costs", {}), *config.get("classes", {}).values()):
        costs = costs.get("costs", costs)
        if "replacement" in costs:
            if dear := costs.get("failure_replacement", usual.get("failure_replacement")):
                costs["failure_replacement"] = dear + (factor - 1) * costs["replacement"]
            costs["replacement"] *= factor
    return config


@pytest.fixture(scope="module")
def run_of(tmp_path_factory):
    @cache
    def run_of(plant, price=1.0, kept=False):
        config, inputs = demo() if plant == "demo" else simulated(plant)
        config = at_prices(config, price)
        if kept:
            config["policy"] = {"allowed": ["run_to_failure"]}
            for overrides in config.get("classes", {}).values():
                overrides["policy"] = config["policy"]
        return reprep.run(config, out=tmp_path_factory.mktemp("run"), direct=True, **inputs)

    return run_of


def units(run):
    return run.assets.set_index(["asset_class", "asset"]).sort_index()


@PLANTS
def test_the_forecasts_of_kept_units_do_not_move_with_prices(run_of, plant):
    usual, dear = run_of(plant, kept=True), run_of(plant, 1000.0, kept=True)
    assert (dear.classes.replacement > 900 * usual.classes.replacement).all()
    failures = ["failures", "failures_lower", "failures_upper"]
    pd.testing.assert_frame_equal(usual.forecast[failures], dear.forecast[failures])
    for other in (dear, run_of(plant)):
        pd.testing.assert_frame_equal(units(usual)[RISKS], units(other)[RISKS], rtol=0.02)


@PLANTS
def test_the_assets_add_up_to_their_class(run_of, plant):
    run = run_of(plant, kept=True)
    first = run.forecast.query("period == 1").set_index("asset_class")
    summed = run.assets.groupby("asset_class").expected_failures_365d.sum()[first.index]
    # They are two simulations, of at least 50 draws each.
    noise = 3 * first.failures_std / np.sqrt(50)
    assert ((summed - first.failures).abs() < noise).all()
    assert summed.sum() == pytest.approx(first.failures.sum(), rel=0.03)


@PLANTS
@pytest.mark.parametrize("price", [1.0, 1.1, 2.0])
def test_a_repair_limit_is_0_exactly_where_a_unit_is_due(run_of, plant, price):
    rows = units(run_of(plant, price))
    due = rows.action == "replace_now"
    assert 0 < due.sum() < len(rows)
    pd.testing.assert_series_equal(rows.repair_limit == 0, due, check_names=False)


@PLANTS
def test_a_limit_above_the_price_is_explained(run_of, plant):
    above = run_of(plant).assets.query("repair_limit > replacement_price")
    assert above.note.str.contains("worth more than a new unit, as").all()


@PLANTS
def test_a_dearer_replacement_brings_nothing_forward(run_of, plant):
    runs = [units(run_of(plant, price)) for price in (1.0, 1.1, 2.0)]
    due = np.array([rows.action == "replace_now" for rows in runs])
    assert not (due[1:] & ~due[:-1]).any() and due[-1].sum() < due[0].sum()
    dated = np.all([rows.action.isin(["replace_now", "replace_at"]) for rows in runs], axis=0)
    dated &= np.all([~(rows.failures_left > 0) for rows in runs], axis=0)
    days = np.array([rows.days_until_due[dated] for rows in runs])
    assert dated.sum() > 10 and (np.diff(days, axis=0) >= 0).all()


@PLANTS
def test_every_unit_with_planned_work_has_an_expected_date_within_its_interval(run_of, plant):
    rows = run_of(plant).assets
    far_off = rows.note.str.startswith("No replacement for at least", na=False)
    assert rows.expected_date[rows.action == "keep"].isna().all()
    planned = rows[(rows.action != "keep") & ~far_off]
    assert planned.expected_date.notna().all()
    assert (planned.expected_date_lower <= planned.expected_date).all()
    bounded = planned.dropna(subset="expected_date_upper")
    assert (bounded.expected_date <= bounded.expected_date_upper).all()
    dated = planned.dropna(subset="due_date")
    assert (dated.expected_date <= dated.due_date).all()


@PLANTS
def test_assets_come_by_what_waiting_costs_and_then_by_risk(run_of, plant):
    rows = run_of(plant).assets
    due = (rows.action == "replace_now").sum()
    assert set(rows.action[:due]) == {"replace_now"}
    assert (rows.delay_cost_rate * rows.use_per_year)[:due].is_monotonic_decreasing
    assert rows.expected_failures_365d[due:].dropna().is_monotonic_decreasing


def test_a_nights_run_with_no_standing_orders_equals_a_fresh_one(tmp_path):
    config, inputs = simulated(1)
    config["policy"] = {"allowed": ["age"]}  # a count would stand from night to night
    config["costs"] |= {"replacement": 200_000, "failure_replacement": 220_000}
    before = reprep.run(
        config, out=tmp_path / "a", direct=True, as_of=TODAY - timedelta(20), **inputs
    )
    assert "replace_now" not in set(before.assets.action)
    night, fresh = (reprep.run(config, out=tmp_path / name, direct=True, **inputs) for name in "ab")
    for name in ("assets", "forecast", "recommendations"):
        pd.testing.assert_frame_equal(
            *(run.table(name).drop(columns="run_id") for run in (night, fresh))
        )


def test_the_saving_is_the_gap_between_the_two_forecasts_over_a_long_horizon(tmp_path):
    """The saving also counts what the units in place at the end are worth, which 60 years dwarf."""
    parts = Fleet("parts", np.linspace(4, 9, 60), 3.0, 3.0, event="major")
    costs = {"failure_replacement": 60_000, "discount_rate": 0}
    run = run_fleets(tmp_path, parts, costs=costs, forecast={"period": 2, "periods": 30})
    gap = (run.forecast.unchanged_cost - run.forecast.cost).sum() / 60
    assert advice(run).yearly_saving == pytest.approx(gap, rel=0.05)
