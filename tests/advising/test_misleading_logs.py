"""Simulated logs that look like something they are not, under the default models.

Each is drawn with several seeds. Times are in years before the end of the log.
"""

import numpy as np
import pandas as pd
import pytest
from advising.plants import TODAY, day_in, years_ago
from advising.runs import advice, configuration

import reprep

SEEDS = pytest.mark.parametrize("seed", range(3))


def run_log(out, years, failures, ages=None, register=None, **tables):
    """``failures`` has the times of each asset's, and ``ages`` are those of the assets today."""
    tags = [f"A-{number}" for number in range(len(failures))]
    log = pd.DataFrame(
        {
            "asset": np.repeat(tags, list(map(len, failures))),
            "time": years_ago(np.concatenate(failures)),
        }
    )
    if ages is not None:
        register = pd.DataFrame({"asset": tags, "installed": years_ago(ages)} | (register or {}))
    tables = {"log": {"observed_from": day_in(-years)}, "fit": {"models": None}} | tables
    return reprep.run(configuration(**tables), log=log, assets=register, out=out, direct=True)


def at_random(rng, rate, first, last=0.0):
    return rng.uniform(last + 0.003, first - 0.003, rng.poisson(rate * (first - last)))


@pytest.mark.parametrize("seed", range(6))
def test_bursts_of_orders_are_not_wear(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def with_bursts(times):
        orders = [
            time - np.cumsum(rng.exponential(2 / 365, rng.geometric(0.35) - 1)) for time in times
        ]
        orders = np.concatenate([times, *orders])
        return orders[orders > 0]

    failures = [with_bursts(at_random(rng, 1.1, 10)) for _ in range(10)]
    row = advice(run_log(tmp_path, 10, failures, np.full(10, 10.0)))
    assert row.outcome == "never_replace"
    assert row.cost_rate == pytest.approx(row.logged_cost_rate, rel=0.3)


@SEEDS
def test_one_machines_surge_is_not_carried_on_for_ever_at_any_price(tmp_path, seed):
    rng = np.random.default_rng(seed)
    quickening = 1.5 * (1 - rng.random(26) ** (1 / 1.5))  # it ends at a rate of 26 a year
    failures = [np.append(at_random(rng, 1.5, 10), quickening)]
    cheap, dear = (
        run_log(
            tmp_path / str(price),
            10,
            failures,
            [10.0],
            costs={"replacement": price},
            policy={"allowed": ["run_to_failure"]},
        ).forecast.iloc[0]
        for price in (2e4, 1e9)
    )
    assert cheap.failures == dear.failures
    assert cheap.failures_lower < 13 and 26 < cheap.failures_upper == dear.failures_upper < 200


@SEEDS
def test_risks_and_forecast_follow_a_rate_that_has_dropped(tmp_path, seed):
    rng = np.random.default_rng(seed)
    failures = [np.append(at_random(rng, 6, 10, 2), at_random(rng, 2, 2)) for _ in range(30)]
    run = run_log(tmp_path, 10, failures, rng.uniform(10, 20, 30))
    first = run.forecast.failures[0]
    assert first == pytest.approx(60, rel=0.2)  # two years' counts have a standard error of 9%
    assert run.assets.expected_failures_365d.sum() == pytest.approx(first, rel=0.01)


@SEEDS
def test_a_pipe_that_often_breaks_is_no_better_than_new_pipes_that_were_never_seen(tmp_path, seed):
    rng = np.random.default_rng(seed)
    failures = [
        np.concatenate([at_random(rng, rate * 1.05**year, year + 1, year) for year in range(20)])
        for rate in rng.gamma(0.7, 0.06, 300)
    ]
    run = run_log(tmp_path, 20, failures, rng.uniform(58, 63, 300), costs={"discount_rate": 0.04})
    often = run.assets.query("failures >= 4")
    assert len(often) > 10 and (often.repair_limit <= often.replacement_price).all()


@SEEDS
def test_survivors_are_kept_where_a_share_of_the_units_is_weak(tmp_path, seed):
    rng = np.random.default_rng(seed)
    lives = np.where(rng.random(300) < 0.6, 12 * rng.weibull(3, 300), np.inf)
    watched = rng.uniform(24, 48, 300)
    log = pd.DataFrame(
        {"time": np.minimum(lives, watched), "event": np.where(lives < watched, "failure", "end")}
    )
    config = {
        "log": {"time_unit": "months", "layout": "lifetimes"},
        "costs": {"replacement": 1000, "failure_replacement": 5000},
    }
    units = reprep.run(config, log=log, out=tmp_path, direct=True).assets
    assert len(units) > 90 and set(units.action) == {"keep"}
    assert units.note[units.repair_limit > units.replacement_price].notna().all()


@pytest.mark.parametrize("seed", range(5))
def test_no_repair_pays_exactly_where_a_unit_is_due_however_little_is_known(tmp_path, seed):
    rng = np.random.default_rng(seed)
    failures = [rng.uniform(0.01, 1.99, count) for count in rng.integers(1, 6, 5)]
    units = run_log(tmp_path, 2, failures, costs={"replacement": 60_000, "repair": 15_000}).assets
    assert list(units.repair_limit == 0) == list(units.action == "replace_now")


def test_a_successor_is_priced_by_the_size_of_the_unit_that_it_follows(tmp_path):
    rng = np.random.default_rng(0)
    length, iron = rng.integers(20, 200, 80), np.arange(80) < 50
    failures = [at_random(rng, rate, 10) for rate in length * np.where(iron, 0.004, 0.0005)]
    run = run_log(
        tmp_path,
        10,
        failures,
        np.where(iron, 60.0, 15.0),
        {"length": length, "asset_class": np.where(iron, "iron", "plastic")},
        assets={"columns": {"size": "length"}},
        costs={"replacement": 20_000, "replacement_per_size": 1000, "repair": 10_000},
        classes={"iron": {"successor": "plastic"}},
    )
    prices = run.assets.set_index("asset").replacement_price[[f"A-{n}" for n in range(80)]]
    assert prices.to_numpy() == pytest.approx(20_000 + 1000 * length)
    assert (run.classes.advice_date == TODAY).all()
