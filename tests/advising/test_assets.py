"""The action for each asset, and the forecast."""

import json
import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from logs_by_hand import WEIBULL, frame_of, nhpp

import reprep

TODAY = date(2025, 6, 30)
LAW = WEIBULL | {"scale": 700}


def dated(model, seed=0):
    """Forty assets from 80 to 3,200 days old at the end of ``TODAY``."""
    logs, installed = [], {}
    for number in range(40):
        age, tag = 80 * (number + 1), f"P{number:02}"
        installed[tag] = pd.Timestamp(TODAY) + pd.Timedelta(days=1 - age)
        log = frame_of(model, 1, age, seed + number, most=500).query("event != 'end'")
        logs.append(log.assign(asset=tag, time=installed[tag] + pd.to_timedelta(log.time, "D")))
    register = pd.DataFrame({"asset": list(installed), "installed": installed.values()})
    log = pd.concat([log for log in logs if len(log)])
    return {"log": log, "assets": register}


PLANT = dated(nhpp(intensity=LAW))


@pytest.fixture
def plant(tmp_path):
    def run(allowed, log=None, forecast=None, **policy):
        config = {
            "log": {"observed_to": TODAY} | (log or {}),
            "fit": {"models": ["nhpp_weibull"]},
            "costs": {"replacement": 540, "repair": 100},
            "policy": {"allowed": allowed, **policy},
            "forecast": forecast or {},
        }
        result = reprep.run(config, **PLANT, out=tmp_path, direct=True)
        law = json.loads(result.fits.spec[0])["intensity"]
        return result, lambda age: (age / law["scale"]) ** law["shape"]

    return run


def test_an_age_rule_gives_dates_costs_of_delay_and_chances_by_hand(plant):
    run, cumulative = plant(["age"])
    (rule,), assets = run.recommendations.itertuples(), run.assets
    assert sorted(assets.age) == pytest.approx(np.arange(80, 3201, 80), abs=1e-3)
    width = 1 / math.sqrt(run.classes.failures[0])  # of the posterior, relative to the fit
    for row in assets.itertuples():
        flow = 100 * (cumulative(row.age + 1e-3) - cumulative(row.age)) / 1e-3
        chance = 1 - math.exp(cumulative(row.age) - cumulative(row.age + 90))
        assert row.failure_probability_90d == pytest.approx(chance, abs=width / 4)
        delay = max(flow - rule.cost_rate, 0)
        assert row.delay_cost_rate == pytest.approx(delay, abs=flow * width / 2)
        if row.age >= rule.age:
            assert (row.action, row.due_date) == ("replace_now", TODAY)
        else:
            due = TODAY + timedelta(days=math.ceil(rule.age - row.age))
            assert (row.action, row.due_age, row.due_date) == ("replace_at", rule.age, due)
    assert assets.age.is_monotonic_decreasing  # here, the order of urgency


def test_a_count_rule_says_how_many_failures_are_left(plant):
    run, _ = plant(["count"])
    count, assets = run.recommendations["count"][0], run.assets
    assert assets.failures_left.tolist() == (count - assets.failures).clip(lower=0).tolist()
    expected = np.where(assets.failures >= count, "replace_now", "replace_at_failure")
    assert assets.action.tolist() == expected.tolist()


def test_failures_before_the_log_are_estimated_for_a_count_rule(plant):
    run, cumulative = plant(["count"], log={"observed_from": TODAY - timedelta(days=999)})
    entry = (run.assets.age - 1000).clip(lower=0)
    expected = cumulative(entry)
    doubt = expected / math.sqrt(run.classes.failures[0])
    assert (abs(run.assets.unseen_failures - expected) <= 0.5 + doubt).all()  # 0.5 for rounding
    assert "unseen_failures" in run.recommendations.warnings[0]


def test_due_dates_fall_on_listed_shutdowns_and_never_after_the_age_limit(plant):
    shutdowns = [date(year, month, 1) for year in range(2025, 2029) for month in (4, 10)]
    assets = plant(["age"], shutdowns=shutdowns, max_age=2000)[0].assets
    illegal, beyond = assets.age >= 2000, assets.due_date.isna()
    waiting = assets[~illegal & ~beyond & assets.note.isna()]
    assert set(assets.due_date[illegal]) == {TODAY}
    assert set(waiting.due_date) <= set(shutdowns[1:])
    assert len(waiting) > 10 and waiting.due_age.max() <= 2000
    assert set(assets.note[beyond]) == {"It falls due after the last shutdown listed."}


def test_due_ages_fall_on_the_shutdown_grid(plant):
    assets = plant(None, period=300)[0].assets
    assert (assets.due_age / 300).tolist() == pytest.approx((assets.due_age / 300).round().tolist())
    assert (assets.due_age >= assets.age - 1e-6).all()


def test_the_forecast_without_replacement_is_the_sum_of_the_intensities(plant):
    run, cumulative = plant(["run_to_failure"], forecast={"period": 100, "periods": 3})
    assert run.forecast.start_date[0] == TODAY + timedelta(days=1)
    assert run.forecast.end_date[0] == TODAY + timedelta(days=100)
    for row in run.forecast.itertuples():
        mean = (cumulative(run.assets.age + row.end) - cumulative(run.assets.age + row.start)).sum()
        assert row.failures_lower < mean < row.failures_upper
        assert row.failures == pytest.approx(mean, rel=0.04)
        assert row.failures_std**2 > row.failures  # the variance of chance alone
        assert (row.replacements, row.cost) == (0, pytest.approx(100 * row.failures))


def test_the_forecast_settles_on_the_rule_s_cost_rate(plant):
    """However far the failures of a fleet that is never renewed would have risen by then."""
    run, _ = plant(["count"], forecast={"period": 5000, "periods": 2})
    (rule,), last = run.recommendations.itertuples(), run.forecast.iloc[-1]
    # Each life has the same number of failures, so it has a fixed cost.
    lives = 40 * 5000 * rule.cost_rate / (540 + 100 * rule.count)
    assert last.replacements == pytest.approx(lives, rel=0.02)
    assert last.cost == pytest.approx(40 * 5000 * rule.cost_rate, rel=0.03)


def test_under_harmful_repair_an_asset_s_own_failures_raise_its_risk(analyse):
    model = {"process": "gpp", "intensity": WEIBULL, "theta": 0.7}
    config = {"models": ["gpp_weibull"], "allowed": ["adaptive"]}
    log = frame_of(model, 150, 16.0, seed=5)
    run = analyse(log, **config)
    limits = run.recommendations.age_limits[0]
    for row in run.assets.itertuples():
        limit = limits[min(row.failures, len(limits) - 1)]
        assert (row.action == "replace_now") == (limit <= 16)
        assert row.due_age == pytest.approx(limit)
    assert run.assets.failures.is_monotonic_decreasing
