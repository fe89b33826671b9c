"""The demo shows what the manual says it does, and its advice is near the best under truth.json."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reprep

DEMO = Path(__file__).parents[2] / "data" / "demo"
TRUTH = json.loads((DEMO / "truth.json").read_text())
REGISTER = pd.read_csv(DEMO / "assets.csv", index_col="asset")


def hours_a_day(tag):
    in_turn = TRUTH["classes"][REGISTER.asset_class[tag]]["hours_per_day"] or [24]
    return in_turn[(int(tag[3:]) - 1) % len(in_turn)]


def true_cost_rates(tag, years):
    """The discounted cost rate of replacing at each of these evenly spaced calendar ages."""
    kind = TRUTH["classes"][REGISTER.asset_class[tag]]
    ratio = TRUTH["rate_ratios"].get(REGISTER.air[tag], 1) * TRUTH["rate_ratios"].get(tag, 1)
    days = years * 365.25 * hours_a_day(tag) / 24
    repairs, majors = (
        ratio * (days / law["scale"]) ** law["shape"] if law else 0 * days
        for law in (kind["repairable"], kind["major"])
    )
    weight = np.exp(-majors) * 1.07**-years
    spent = repairs * kind["repair"] + majors * (kind["failure_replacement"] or 0)
    cost = np.cumsum(weight * np.diff(spent, prepend=0)) + weight * kind["replacement"]
    return cost / np.cumsum(weight * years[0])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return reprep.run(DEMO / "reprep.toml", out=tmp_path_factory.mktemp("demo"), direct=True)


def test_the_meters_advance_by_the_true_hours_a_day():
    meters = pd.read_csv(DEMO / "meters.csv", parse_dates=["date"])
    assert meters.asset.nunique() == TRUTH["classes"]["water pump"]["assets"]
    for tag, rows in meters.groupby("asset"):
        pace = rows["running hours"].diff() / rows.date.diff().dt.days
        assert pace.median() == pytest.approx(hours_a_day(tag), rel=0.01)


@pytest.mark.slow
def test_following_the_due_ages_costs_within_2_percent_of_the_best(run):
    years = np.arange(1, 8001) / 100
    advised = best = 0.0
    for unit in run.assets.query("asset_class != 'dust fan / bearing'").itertuples():
        rates = true_cost_rates(unit.asset, years)
        metered = unit.asset_class == "water pump"
        due = unit.due_age / (365.25 * hours_a_day(unit.asset)) if metered else unit.due_age
        advised += rates[-1] if unit.action == "keep" else np.interp(due, years, rates)
        best += rates.min()
    assert advised < 1.02 * best


@pytest.mark.slow
def test_one_run_shows_each_capability(run):
    advice = run.recommendations.set_index("asset_class")
    assert set(advice.status) == {"ok"}
    assert advice.policy["dust fan / bearing"] == "condition"
    assert "hours" in advice.time_unit["water pump"]
    assert run.assets[["site", "description", "location"]].notna().all(axis=None)
    assert {"on_time", "delayed", "ordered", "decided"} <= set(run.plan.status)
    assert run.plan.order_by.notna().any() and run.spares.order_now.item() > 0
    assert (run.path / "worklist.xlsx").exists()
