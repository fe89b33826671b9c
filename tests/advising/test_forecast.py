"""Forecasts under a factor in calendar time."""

import math

import numpy as np
import pandas as pd
import pytest
from advising.weekly import START, WEEKS, YEAR, fleet
from logs_by_hand import WEIBULL, frame_of, nhpp

import reprep


@pytest.fixture
def run(analyse):
    def run(*fleets, **config):
        log, assets = (pd.concat(parts) for parts in zip(*fleets, strict=True))
        end = (START + pd.Timedelta(weeks=WEEKS, days=-1)).date()
        window = {"time_unit": "years", "observed_from": START.date(), "observed_to": end}
        settings = {"log": window, "costs": {"replacement": 9000, "repair": 1000}} | config
        return analyse(log, assets=assets, **settings)

    return run


@pytest.mark.parametrize("oldest", [0.0, 6.0], ids=["one cohort", "mixed ages"])
@pytest.mark.parametrize(
    "factor", [np.where(YEAR >= 5, 1.8, 1), np.where((np.arange(WEEKS) - 370) // 20 == 0, 4, 1)],
    ids=["more is reported", "a hard winter"],
)  # fmt: skip
def test_a_change_in_calendar_time_is_not_taken_for_wear(run, factor, oldest):
    result = run(fleet(factor, oldest=oldest))
    assert result.recommendations.outcome[0] == "never_replace"
    assert set(result.assets.action) == {"keep"}


def test_wear_is_found_and_forecast_to_rise_through_noisy_years(run):
    noise = np.array([1.3, 0.7, 1.0, 1.4, 0.8, 1.2, 0.7, 1.0])[YEAR]
    result = run(fleet(noise, shape=2.5, oldest=3.0), allowed=["age"])
    best = 4 * (9 * 2.5 / (1.5 * 4 * 3.0)) ** (1 / 2.5)
    assert result.recommendations.age[0] == pytest.approx(best, rel=0.1)
    forecast, ages = result.forecast, result.assets.age.to_numpy()
    truth = np.diff(4 * 3.0 / 2.5 * ((ages[:, None] + np.arange(6)) / 4) ** 2.5).sum(axis=0)
    assert forecast.unchanged_failures.is_monotonic_increasing
    assert forecast.unchanged_failures_lower.lt(truth).all()
    assert forecast.unchanged_failures_upper.gt(truth).all()
    assert forecast.failures.lt(forecast.unchanged_failures / 2).all()
    assert not forecast.unchanged_replacements.any()


def test_the_forecast_of_a_restless_log_hardly_depends_on_the_seed(run):
    level = np.array([0.3, 2.5, 0.6, 3.0, 0.2, 1.5, 4.0, 0.5])[YEAR]
    settings = {"models": ["nhpp_constant"], "allowed": ["run_to_failure"]}
    forecasts = [run(fleet(level), seed=seed, **settings).forecast for seed in range(4)]
    assert forecasts[0].failures_upper.gt(2 * forecasts[0].failures).all()
    means = np.array([forecast.failures for forecast in forecasts])
    assert (np.ptp(means, axis=0) < 0.015 * means.mean(axis=0)).all()


def test_a_run_of_failures_may_end_on_one_machine_but_hardly_on_a_whole_fleet(analyse):
    def forecast(machines):
        """Each has had 30 (t / 100) ** 5 failures by age t."""
        rng = np.random.default_rng(0)
        times = [100 * ((np.arange(30) + rng.random(30)) / 30) ** 0.2 for _ in range(machines)]
        rows = [(n, t, "failure") for n, own in enumerate(times) for t in own]
        rows += [(n, 100, "end") for n in range(machines)]
        log = pd.DataFrame(rows, columns=["asset", "time", "event"])
        ahead = {"period": 8.0, "periods": 4}
        return analyse(log, ["nhpp_weibull"], ["run_to_failure"], forecast=ahead).forecast.iloc[-1]

    last, trend = 30 * (1 - 0.92**5), 30 * (1.32**5 - 1.24**5)
    one, many = forecast(1), forecast(100)
    assert one.failures_lower < last / 2 and one.failures_upper > trend
    assert many.failures == pytest.approx(100 * trend, rel=0.1)
    assert many.failures_lower > 100 * last


def test_a_lasting_shift_is_carried_on_and_the_interval_widens_with_the_horizon(run):
    forecast = run(fleet(np.where(YEAR >= 4, 0.5, 1), assets=80, oldest=6.0)).forecast
    assert forecast.failures[0] == pytest.approx(80 * 3.0 * 0.5, rel=0.15)
    widths = (forecast.failures_upper - forecast.failures_lower) / forecast.failures
    assert widths[4] > 1.2 * widths[0]


def test_a_sudden_surge_may_last_or_be_over(run):
    surge = np.where(np.arange(WEEKS) >= WEEKS - 4, 4, 1)
    result = run(
        fleet(surge, rate=8.0), allowed=["run_to_failure"], forecast={"period": 28 / 365.25}
    )
    row, usual = result.forecast.iloc[0], 30 * 8 * 28 / 365.25
    assert row.failures_lower < usual and 4 * usual < row.failures_upper


def test_a_steady_log_gets_little_more_than_a_poisson_s_scatter(run):
    first = run(fleet(1.0, oldest=6.0), forecast={"period": 1 / 12, "periods": 1}).forecast.iloc[0]
    assert first.failures == pytest.approx(30 * 3.0 / 12, rel=0.1)
    assert first.failures_std**2 == pytest.approx(first.failures, rel=0.25)


def test_a_season_is_forecast(run):
    season = np.exp(0.6 * np.cos(2 * np.pi * (np.arange(WEEKS) + 0.5) * 7 / 365.25))
    forecast = run(fleet(season, oldest=6.0), forecast={"period": 0.25, "periods": 4}).forecast
    days = WEEKS * 7 + np.arange(364).reshape(4, -1)
    truth = 30 * 3.0 / 4 * np.exp(0.6 * np.cos(2 * np.pi * days / 365.25)).mean(axis=1)
    assert forecast.failures.tolist() == pytest.approx(truth, rel=0.2)


def test_the_plant_s_total_holds_the_scatter_that_its_classes_share(run):
    noise = np.array([1.5, 0.6, 1.0, 1.6, 0.7, 1.3, 0.6, 1.0])[YEAR]
    result = run(*(fleet(noise, assets=8, oldest=6.0, name=f"c{n}", seed=n) for n in range(5)))
    classes, total = result.forecast.query("period == 1"), result.plant_forecast.iloc[0]
    assert (total.classes, total.failures) == (5, pytest.approx(classes.failures.sum()))
    assert total.failures_std > 1.4 * math.hypot(*classes.failures_std)
    assert total.failures_std == pytest.approx(120 * np.std(noise), rel=0.5)


def test_a_log_without_dates_gets_the_scatter_along_its_own_clock(analyse):
    log, _ = fleet(np.array([1.5, 0.6, 1.0, 1.6, 0.7, 1.3, 0.6, 1.0])[YEAR])
    log = log.assign(time=(log.time - START).dt.total_seconds() / 604_800, event="failure")
    ends = pd.DataFrame({"asset": log.asset.unique(), "time": WEEKS, "event": "end"})
    result = analyse(pd.concat([log, ends]), allowed=["run_to_failure"], forecast={"period": 52})
    assert result.forecast.failures_std[0] ** 2 > 4 * result.forecast.failures[0]
    checks = result.forecast_checks
    came = [
        log.time.between(WEEKS + row.start, WEEKS + row.end).sum() for row in checks.itertuples()
    ]
    assert checks.failures.tolist() == came


def test_advice_to_go_on_as_before_has_the_same_forecast(run):
    rows = run(fleet(1.0, assets=6), allowed=["run_to_failure"]).forecast
    assert rows.cost.tolist() == pytest.approx(rows.unchanged_cost.tolist())


def test_no_more_is_saved_than_the_forecast_and_the_price_of_the_fleet_allow(run):
    result = run(fleet(1.0, assets=1, rate=2, shape=5.0))
    spent = (result.forecast.unchanged_cost - result.forecast.cost).sum()
    assert 0 < 5 * result.recommendations.yearly_saving[0] <= (spent + 9000) * (1 + 1e-9)


def test_the_backtest_gives_the_interval_that_a_run_would_have_given(analyse):
    log, config = frame_of(nhpp(intensity=WEIBULL), 60, 30.0), {"forecast": {"period": 3.0}}
    (row,) = reprep.backtest(config, log=log[log.time <= 30], cutoff=27, cutoffs=1).itertuples()
    cut = {"observed_to": 27}
    shipped = analyse(log, allowed=["run_to_failure"], **config | {"log": cut}).forecast.iloc[0]
    assert [row.lower, row.upper] == pytest.approx(
        [shipped.failures_lower, shipped.failures_upper], abs=0.35 * shipped.failures_std
    )


def test_the_backtest_scores_several_cut_offs_and_the_ranking():
    rng = np.random.default_rng(1)
    times = [rng.uniform(0, 100, rng.poisson(100 * (1.0 if n < 4 else 0.1))) for n in range(40)]
    rows = [(n, t, "failure") for n, own in enumerate(times) for t in own]
    log = pd.DataFrame(
        [*rows, *((n, 100, "end") for n in range(40))], columns=["asset", "time", "event"]
    )
    (row,) = reprep.backtest({"forecast": {"period": 10.0}}, log=log, cutoff=60).itertuples()
    assert (row.forecasts, row.period) == (4, 10)
    assert row.riskiest_share == pytest.approx(
        sum((t > 60).sum() for t in times[:4]) / row.later_failures
    )
    assert min(row.coverage, row.recent_rate_coverage) >= 0.5
    assert row.interval_score >= 3 * math.sqrt(76)  # the width that chance alone needs


def test_a_backtest_beats_a_constant_rate_under_wear_out():
    log = frame_of(nhpp(intensity=WEIBULL), 60, 30.0)
    (row,) = reprep.backtest({"fit": {"models": ["nhpp_weibull"]}}, log=log, cutoff=20).itertuples()
    ages = log.time[log.event == "failure"]
    past, later = (ages <= 20).sum(), ages[ages > 20]
    steady = past / (60 * 20)
    assert (row.past_failures, row.later_failures) == (past, len(later))
    assert row.baseline_predicted == pytest.approx(past / 2, rel=0.03)
    assert row.baseline_log_score == pytest.approx(len(later) * math.log(steady) - steady * 600)
    assert row.baseline_upper < row.lower < len(later) < row.upper
    assert row.log_score > row.baseline_log_score


def test_a_backtest_knows_nothing_of_later_failures():
    log = frame_of({"process": "kijima1", "shape": 3, "scale": 8, "q": 0.3}, 40, 30.0)
    hidden = log[(log.time <= 20) | (log.event == "end")]
    one, other = (reprep.backtest(frame, cutoff=20) for frame in (log, hidden))
    columns = ["model", "predicted", "lower", "upper"]
    pd.testing.assert_frame_equal(one[columns], other[columns])
