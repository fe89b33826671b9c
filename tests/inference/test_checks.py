"""Diagnostics, observed curves and the backtest."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from logs_by_hand import WEIBULL, events, frame_of, nhpp

import reprep
from reprep.inference.fitting.covariates import Design
from reprep.inference.fitting.fit import fit_model
from reprep.logs.reading import read_log
from reprep.plant.sample import sample_of
from reprep.plant.settings.loading import configure
from reprep.results.rows.fit_rows import observed_rows

AGES = np.array([3.0, 11, 14, 18, 19, 19.5])
ONE_UNIT = events(*[("a", age, "failure") for age in AGES], ("a", 20, "end"))


def diagnostics(log, models=("nhpp_weibull",)):
    return reprep.fit({"fit": {"models": models}}, log=log).diagnostics.set_index("check")


def test_trend_statistics_by_hand():
    found = diagnostics(ONE_UNIT).statistic
    assert found.laplace == pytest.approx((AGES.mean() - 10) / (20 / math.sqrt(12 * 6)))
    assert found.mil_hdbk_189 == pytest.approx(2 * np.log(20 / AGES).sum())
    gaps = np.diff(AGES, prepend=0)
    laplace = (AGES[:-1].mean() - AGES[-1] / 2) / (AGES[-1] / math.sqrt(12 * 5))
    lewis_robinson = laplace / (gaps.std(ddof=1) / gaps.mean())
    assert found.lewis_robinson == pytest.approx(lewis_robinson * math.sqrt(6 / 7))


def classes_of(model, count, assets, window):
    frames = (
        frame_of(model, assets, window, seed).assign(asset_class=seed) for seed in range(count)
    )
    log = pd.concat(frames)
    return log.assign(asset=log.asset + 1000 * log.asset_class)


def test_checks_rarely_cry_wolf():
    found = diagnostics(classes_of(nhpp(intensity=WEIBULL | {"shape": 1}), 100, 12, 60.0))
    alarms = (found.p_value < 0.05).groupby("check").mean()
    assert len(alarms) == 6
    assert alarms.max() <= 0.11


def test_only_the_renewal_test_is_calm_about_repairs_that_renew():
    model = {"process": "kijima1", "shape": 0.6, "scale": 3, "q": 0}
    found = diagnostics(classes_of(model, 60, 8, 60.0))
    alarms = (found.p_value < 0.05).groupby("check").mean()
    assert alarms.lewis_robinson <= 0.12 < 0.3 < alarms.mil_hdbk_189
    assert alarms.time_rescaling > 0.8


def test_a_bad_actor_is_named(analyse):
    lemon = frame_of(nhpp(intensity=WEIBULL | {"scale": 4.5}), 1, 30.0).assign(asset="lemon")
    run = analyse(pd.concat([frame_of(nhpp(intensity=WEIBULL), 25, 30.0), lemon]))
    check = run.diagnostics.set_index("check").loc["heterogeneity"]
    assert (check.verdict, list(check.assets)) == ("assets_differ", ["lemon"])
    assert run.assets.asset[run.assets.bad_actor].tolist() == ["lemon"]


def test_the_mean_cumulative_function_and_its_robust_error_by_hand(analyse):
    log = events(
        *[("a", 2, "failure"), ("a", 6, "failure"), ("a", 9, "end")],
        *[
            ("b", 2, "failure"),
            ("b", 4, "end"),
            ("c", 3, "start"),
            ("c", 9, "end"),
            ("d", 9, "end"),
        ],
    )
    curve = analyse(log).curves.query("curve == 'mcf'")
    assert curve.value.tolist() == pytest.approx([2 / 3, 1])
    # Each life's departures from the mean over the number at risk: a, b, c and d.
    error = math.hypot(1 / 9 + 2 / 9, 1 / 9, -1 / 9, -2 / 9 - 1 / 9)
    assert curve.upper.iloc[1] == pytest.approx(math.exp(1.6448536 * error))


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (nhpp(intensity=WEIBULL, major=WEIBULL | {"scale": 25}), "nhpp_weibull"),
        (
            {"process": "kijima2", "shape": 2, "scale": 8, "q": 0.5, "major_probability": 0.1},
            "kijima2",
        ),
    ],
)
def test_fitted_curves_follow_the_observed_ones(model, name):
    settings = configure({}, {}, None)
    histories = read_log(settings.log, settings.assets, frame=frame_of(model, 3000, 25.0)).histories
    sample = sample_of(histories)
    with np.errstate(all="ignore"):
        rows = observed_rows(sample, fit_model(name, sample, Design.of(histories, ())))
        curves = pd.concat(pd.DataFrame(block) for _, block in rows).dropna(subset="fitted")
    assert set(curves.curve) == {"mcf", "kaplan_meier"}
    assert curves.fitted.tolist() == pytest.approx(curves.value.tolist(), rel=0.06, abs=0.05)


@pytest.mark.parametrize("name", ["nhpp_gamma", "gpp_weibull", "geometric_weibull", "kijima1"])
def test_the_fitted_curve_allows_for_old_assets_being_the_large_ones(name):
    """A constant rate for each metre: the curve gains the mean length of the pipes of that age."""
    rng = np.random.default_rng(0)
    age = rng.uniform(1, 20, 400)
    length = np.where(age > 14, 10.0, 0.5)
    failed = np.arange(400).repeat(rng.poisson(0.1 * length * age))
    log = pd.DataFrame(
        {
            "asset": np.append(failed, np.arange(400)),
            "time": np.append(age[failed] * rng.random(len(failed)), age),
            "event": ["failure"] * len(failed) + ["end"] * 400,
        }
    )
    settings = configure({}, {}, None)
    histories = read_log(settings.log, settings.assets, frame=log).histories
    histories = replace(histories, size=length[histories.asset.astype(int)])
    sample = sample_of(histories)
    with np.errstate(all="ignore"):
        ((_, curve),) = observed_rows(sample, fit_model(name, sample, Design.of(histories, ())))
    grid = np.linspace(0, curve["x"][-1], 2000)
    truth = np.cumsum([0.1 * length[age >= at].mean() for at in grid]) * grid[1]
    assert curve["fitted"][10:] == pytest.approx(np.interp(curve["x"], grid, truth)[10:], rel=0.1)
