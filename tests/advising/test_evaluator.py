"""What a run says its rule costs, against lives simulated from the fitted model."""

import json
import math

import numpy as np
import pytest
from advising.plants import points
from advising.runs import advice, width
from logs_by_hand import WEIBULL, frame_of, nhpp
from oracle import simulate_rule

import reprep

MONEY = {
    "replacement": 540,
    "repair": 100,
    "failure_replacement": 1200,
    "discount_rate": 0.03,
    "running": points("rate", (0, 2), (30, 20)),
    "resale": points("price", (0, 300), (20, 40)),
}
GRADED = nhpp(minor=WEIBULL | {"shape": 1.5}, moderate=WEIBULL | {"shape": 3, "scale": 16})
SERIES = {
    "process": "alpha_series",
    "distribution": "weibull",
    "shape": 2,
    "mean_uptime": 8,
    "uptime_exponent": 0.7,
    "mean_repair": 0.2,
    "repair_exponent": -0.5,
}


@pytest.mark.parametrize(
    ("name", "model", "policy", "prices"),
    [
        ("nhpp_weibull", nhpp(intensity=WEIBULL), "count", {}),
        ("nhpp_weibull", nhpp(intensity=WEIBULL), "failure_after_age", {}),
        ("nhpp_weibull", nhpp(intensity=WEIBULL, major=WEIBULL | {"scale": 30}), "age", {}),
        ("nhpp_weibull", GRADED, "age", {"repair_minor": 30, "repair_moderate": 200}),
        ("gpp_weibull", {"process": "gpp", "intensity": WEIBULL, "theta": 0.3}, "adaptive", {}),
        ("alpha_series_weibull", SERIES, "count", {"downtime_rate": 150}),
        ("kijima1", {"process": "kijima1", "shape": 3, "scale": 10, "q": 0.6}, "age", {}),
    ],
)
def test_the_cost_rate_is_that_of_simulated_lives(tmp_path, name, model, policy, prices):
    costs = MONEY | prices
    config = {"costs": costs, "fit": {"models": [name]}, "policy": {"allowed": [policy]}}
    config |= {"log": {"time_unit": "years"}, "forecast": {"periods": 1}}
    run = reprep.run(config, log=frame_of(model, 120, 22.0), out=tmp_path, direct=True)
    row = advice(run)
    rule = {key: getattr(row, key) for key in ("age", "count") if not math.isnan(getattr(row, key))}
    spec = {"policy": policy, "model": json.loads(run.fits.spec[0]), "costs": costs}
    answer = rule | {"age_limits": row.age_limits}
    rate, error = simulate_rule(spec, answer, size=4000, working_time=True)
    assert row.outcome == "optimum"
    assert row.cost_rate == pytest.approx(rate, abs=3 * error + rate * width(run) / 2)
    # The exact engine's optimum for the same fit, which no rule can beat by more than chance.
    assert rate == pytest.approx(run.policies.cost_rate[0], abs=3 * error + 0.01 * rate)


def test_time_under_repair_is_priced_alike_under_every_model(analyse):
    """A constant rate is both a Poisson process and an alpha-series without a trend."""
    law = {"process": "alpha_series", "mean_uptime": 4, "mean_repair": 1}
    log, costs = frame_of(law, 150, 24.0), {"replacement": 540, "repair": 10, "downtime_rate": 80}
    runs = [
        analyse(log, [model], ["age"], costs=costs, policy={"min_age": 20, "max_age": 20})
        for model in ("nhpp_constant", "alpha_series_exponential")
    ]
    classes = runs[0].classes.iloc[0]
    by_hand = 540 / 20 + (10 + 80 * log.repair_time.mean()) * classes.failures / classes.exposure
    for run in runs:
        assert advice(run).cost_rate == pytest.approx(by_hand, rel=width(run))


def test_a_life_of_hundreds_of_failures_is_priced_and_not_ruled_out(analyse):
    """With q = 1, Kijima's model is the power law, whose best age has 200 failures by then."""
    model = {"process": "kijima1", "shape": 2, "scale": 1, "q": 1}
    log, costs = frame_of(model, 4, 16.0, most=400), {"replacement": 200, "repair": 1}
    row, error = advice(analyse(log, ["kijima1"], ["age"], costs=costs)), 1 / math.sqrt(len(log))
    assert row.age == pytest.approx(math.sqrt(200), rel=3 * error)
    assert [row.age_lower, row.age_upper] == pytest.approx([row.age] * 2, rel=2 * error)
    assert row.cost_rate == pytest.approx(2 * math.sqrt(200), rel=2 / math.sqrt(len(log)))


def test_sensitivity_is_the_advice_that_those_prices_would_get(analyse):
    log = frame_of(nhpp(intensity=WEIBULL | {"shape": 1.8}), 6, 30.0, seed=2)
    models, settings = ["nhpp_gamma2", "nhpp_weibull"], {"forecast": {"period": 20}}
    costs = {"replacement": 540, "repair": 100, "discount_rate": 0}
    run = analyse(log, models, ["age"], costs=costs, **settings)
    assert run.model_weights.weight.min() > 0.05
    for case in run.sensitivity.itertuples():
        costs["replacement"] = 540 * case.cost_ratio_factor
        other = advice(analyse(log, models, ["age"], costs=costs, **settings))
        np.testing.assert_allclose([case.age, case.cost_rate], [other.age, other.cost_rate], 1e-3)


@pytest.mark.parametrize(
    ("costs", "message"),
    [({"discount_rate": 7}, "write 0.07"), ({"resale": points("price", (1, 600))}, "more than")],
)
def test_absurd_money_is_refused(analyse, costs, message):
    with pytest.raises(reprep.InputError, match=message):
        analyse(frame_of(GRADED, 5, 20.0), costs={"replacement": 540, "repair": 100} | costs)
