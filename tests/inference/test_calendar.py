"""The calendar's posterior and the estimate of bursts, on simulated counts with a known truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reprep
from reprep.inference.calendar.posterior import CalendarPosterior, past_edges

YEARS, RATE = 10, 200


def posterior_of(factor, seed):
    """Given a log of ``YEARS`` whose model is a constant rate. ``factor`` is of years from now."""
    rng = np.random.default_rng(seed)
    days = (np.arange(-YEARS * 360, 0) + 0.5) / 360
    counts = rng.poisson(RATE / 360 * factor(days))
    edges = past_edges(YEARS, counts.sum())
    seen = np.histogram(days, edges, weights=counts)[0].astype(float)
    expected = np.diff(edges) / YEARS * counts.sum()
    return CalendarPosterior(edges, seen, expected[None], 1.0), counts.sum() / YEARS


def rates_ahead(factor, edges, seeds=range(8)):
    fits = [posterior_of(factor, seed) for seed in seeds]
    return np.mean([rate * fit.expected(np.array(edges))[0] for fit, rate in fits], axis=0)


def test_a_steady_log_is_forecast_at_its_rate_with_little_doubt():
    assert rates_ahead(np.ones_like, [0, 1.0]) == pytest.approx(RATE, rel=0.03)
    year, draws, rng = np.array([0, 1.0]), np.zeros(1000, int), np.random.default_rng(0)
    futures = [posterior_of(np.ones_like, seed)[0].sample(year, draws, rng) for seed in range(8)]
    widths = np.diff(np.quantile(futures, [0.05, 0.95], axis=1), axis=0)
    by_chance = np.diff(stats.poisson(RATE).interval(0.9)).item() / RATE
    assert np.hypot(widths.mean(), by_chance) < 1.25 * by_chance


@pytest.mark.parametrize("jump", [1 / 3, 2.0])
def test_a_jump_that_has_lasted_is_carried_on(jump):
    rates = rates_ahead(lambda t: np.where(t > -2, jump, 1.0), [0, 1.0, 5.0])
    assert rates == pytest.approx(jump * RATE, rel=0.1)


def test_a_short_lull_at_the_end_is_more_likely_to_pass_than_to_last():
    def unreported(t):
        return 1.0 * (t < -0.08)

    assert np.mean([posterior_of(unreported, seed)[0].level for seed in range(4)]) > 0.75


def test_a_season_is_carried_on_in_its_phase_and_averages_out():
    quarters = rates_ahead(lambda t: 1 + 0.8 * np.sin(2 * np.pi * t), np.arange(5) / 4)
    swing = 0.8 * 2 / np.pi * np.array([1, 1, -1, -1])
    assert quarters == pytest.approx(RATE * (1 + swing), rel=0.15)
    assert quarters.mean() == pytest.approx(RATE, rel=0.05)


def test_intervals_hold_nine_noisy_years_in_ten():
    held = []
    for seed in range(30):
        by_quarter = np.random.default_rng([seed, 1]).gamma(9, 1 / 9, 4 * YEARS)
        fit, rate = posterior_of(lambda t, f=by_quarter: f[np.floor(4 * t).astype(int)], seed)
        rng = np.random.default_rng(seed)
        futures = rate / RATE * fit.sample(np.array([0, 1.0]), np.zeros(1000, int), rng)
        held.append(np.diff(stats.gamma(36, scale=1 / 36).cdf(np.quantile(futures, [0.05, 0.95]))))
    assert 0.8 < np.mean(held) < 0.97


def test_the_mean_factor_is_that_of_the_futures():
    fit, _ = posterior_of(lambda t: np.exp(0.4 * np.sin(t) + 0.3 * np.sin(23 * t)), 0)
    edges = np.array([0, 0.5, 3.0])
    futures = fit.sample(edges, np.zeros(20_000, int), np.random.default_rng(0))
    assert futures.mean(axis=0) == pytest.approx(fit.expected(edges)[0], rel=0.02)


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_bursts_widen_the_forecast_as_much_as_they_scatter_the_counts(tmp_path, share):
    rng = np.random.default_rng(0)
    rows = [
        (f"A{asset}", time + delay)
        for asset in range(60)
        for time in rng.uniform(0, 100, rng.poisson(20 * (1 - share)))
        for delay in np.cumsum([0, *rng.exponential(0.02, rng.geometric(1 - share) - 1)])
        if time + delay < 100
    ]
    config = {
        "log": {"observed_to": 100},
        "costs": {"replacement": 9000, "repair": 1000},
        "forecast": {"period": 5, "periods": 1},
    }
    log = pd.DataFrame(rows, columns=["asset", "time"])
    first = reprep.run(config, log=log, out=tmp_path, direct=True).forecast.iloc[0]
    assert first.failures == pytest.approx(60, rel=0.12)
    width = 2 * 1.645 * np.sqrt(60 * (1 + share) / (1 - share))
    assert first.failures_upper - first.failures_lower == pytest.approx(width, rel=0.2)


def next_quarter(analyse, **classes):
    """Each class's forecast, from its stretches: first day, last day, and failures a day."""
    rng = np.random.default_rng(1)
    first_day = pd.Timestamp("2010-01-01")
    rows = [
        (f"{name}{rng.integers(30)}", first_day + pd.Timedelta(minutes=int(1440 * day)))
        for name, own in classes.items()
        for start, end, rate in own
        for day in rng.uniform(start, end, rng.poisson(rate * (end - start)))
    ]
    register = [
        (f"{name}{n}", name, first_day + pd.Timedelta(days=own[0][0]))
        for name, own in classes.items()
        for n in range(30)
    ]
    run = analyse(
        pd.DataFrame(rows, columns=["asset", "time"]),
        ["nhpp_constant"],
        assets=pd.DataFrame(register, columns=["asset", "asset_class", "installed"]),
        log={"observed_from": "2010-01-01", "observed_to": "2019-12-29"},
        costs={"replacement": 9000, "repair": 100},
        forecast={"period": 90, "periods": 1},
    )
    return dict(run.forecast[["asset_class", "failures"]].values)


def test_a_class_that_came_lately_is_no_surge(analyse):
    forecast = next_quarter(analyse, old=[(0, 3650, 0.5)], new=[(3600, 3650, 4)])
    assert forecast == pytest.approx({"old": 90 * 0.5, "new": 90 * 4}, rel=0.25)


def test_a_steady_plant_leaves_a_young_class_the_calendar_that_it_has_alone(analyse):
    falling = [(3400, 3500, 4), (3500, 3650, 1)]
    beside_others = next_quarter(analyse, new=falling, old=[(0, 3650, 0.5)])
    alone = next_quarter(analyse, new=falling)
    assert beside_others["new"] == pytest.approx(alone["new"], rel=0.05)
