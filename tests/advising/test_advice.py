"""The recommendation for a class.

Advice averages over a posterior, and the textbook takes the best fit for the truth. With n failures
the posterior's relative width is about 1/sqrt(n), and the two must agree within a part of that.
"""

import json
import math

import numpy as np
import pandas as pd
import pytest
from logs_by_hand import WEIBULL, events, frame_of, nhpp
from scipy import stats

import reprep

COSTS = {"replacement": 540, "repair": 100}
WEARING = frame_of(nhpp(intensity=WEIBULL), 40, 30.0)
HARMFUL = frame_of({"process": "gpp", "intensity": WEIBULL, "theta": 0.7}, 150, 16.0, seed=5)
CONSTANT_RATE = frame_of(nhpp(intensity={"family": "constant", "rate": 0.2}), 30, 30.0)


def advice(run):
    (row,) = run.recommendations.itertuples()
    return row


def power_law(run):
    spec = json.loads(run.fits.set_index("model").spec["nhpp_weibull"])["intensity"]
    return spec["shape"], spec["scale"]


def width(run):
    return 1 / math.sqrt(run.classes.failures[0])


def test_a_power_law_gets_the_textbook_age_and_its_surroundings(analyse):
    run = analyse(WEARING, ["nhpp_weibull"])
    row, (shape, scale) = advice(run), power_law(run)

    def best(replacement):
        return scale * (replacement / 100 / (shape - 1)) ** (1 / shape)

    def cost(age):
        return (540 + 100 * (age / scale) ** shape) / age

    assert (row.policy, list(row.age_limits)) == ("age", [row.age])
    assert row.age == pytest.approx(best(540), rel=width(run) / 2)
    assert row.cost_rate == pytest.approx(cost(row.age), rel=width(run) / 4)
    assert row.age_lower < row.age < row.age_upper
    for end in (row.near_best_lower, row.near_best_upper):
        assert cost(end) / cost(row.age) == pytest.approx(1.01, abs=width(run) / 20)
    assert run.sensitivity.age.tolist() == pytest.approx([best(270), best(1080)], rel=width(run))
    assert row.probability_pays == 1


def test_the_interval_for_the_age_agrees_with_the_delta_method(analyse):
    run = analyse(frame_of(nhpp(intensity=WEIBULL), 200, 30.0), ["nhpp_weibull"])
    row, (shape, _), failures = advice(run), power_law(run), run.classes.failures[0]
    # With one window, ln H(30) and the shape are independent, of variance 1/n and shape²/n.
    lever = math.log(row.age / 30) + 1 / (shape - 1)
    error = math.sqrt(1 + (shape * lever) ** 2) / shape / math.sqrt(failures)
    assert math.log(row.age_upper / row.age_lower) == pytest.approx(2 * 1.645 * error, rel=0.15)


def test_a_constant_rate_is_never_replaced_and_says_why(analyse):
    run = analyse(CONSTANT_RATE)
    row = advice(run)
    assert (row.status, row.outcome, list(row.age_limits)) == ("ok", "never_replace", [math.inf])
    assert "no clear wear-out" in row.reason
    assert row.cost_rate == pytest.approx(100 * run.classes.failures[0] / 900, rel=width(run) / 2)
    assert (row.saving_rate, set(run.assets.action)) == (0, {"keep"})


@pytest.mark.parametrize("failures", [1, 8, 200])
def test_the_interval_for_a_constant_cost_rate_is_the_poisson_one(analyse, failures):
    rows = [("x", time, "failure") for time in np.linspace(1, 99, failures)]
    log = events(*rows, ("x", 100, "end")).assign(asset_class="own")
    other = CONSTANT_RATE.assign(asset_class="other")
    run = analyse(pd.concat([log, other]), ["nhpp_constant"])
    row = run.recommendations.set_index("asset_class").loc["own"]
    assert row.cost_rate_lower < row.cost_rate < row.cost_rate_upper
    assert ("cost_uncertain" in row.warnings) == (failures == 1)
    if failures > 1:  # or else the prior has a say
        ends = stats.gamma(failures).ppf([0.05, 0.95])  # at 100 a repair, in a time of 100
        found = [row.cost_rate_lower, row.cost_rate_upper]
        assert found == pytest.approx(ends, abs=math.sqrt(failures) / 3)


def test_every_class_gets_a_row_whatever_it_shows(analyse):
    few = events(("x", 4, "failure"), ("x", 9, "end")).assign(asset_class="few")
    none = events(("y", 9, "end")).assign(asset_class="none")
    log = pd.concat([WEARING.assign(asset_class="many"), few, none])
    run = analyse(log, ["nhpp_weibull"], policy={"max_age": 8}, fit={"min_failures": 8})
    rows = run.recommendations.set_index("asset_class")
    assert rows.status.tolist() == ["insufficient_data", "ok", "insufficient_data"]
    assert "1 failure, and advice needs 8" in rows.reason["few"]
    assert (rows.policy["many"], rows.outcome["many"], rows.age["many"]) == ("age", "at_bound", 8)
    assert set(run.assets.action) == {"replace_now"}  # a legal limit binds without advice too


def test_harmful_repairs_get_the_simplest_rule_within_half_a_percent(analyse):
    run = analyse(HARMFUL, ["gpp_weibull"])
    rates = run.policies.set_index("policy").cost_rate
    assert rates.idxmin() == "adaptive"
    near = [name for name in ("age", "count", "adaptive") if rates[name] <= 1.005 * rates.min()]
    assert advice(run).policy == near[0]


def test_all_rules_are_compared_but_salvage_is_not_ranked(analyse):
    run = analyse(WEARING, ["nhpp_weibull"], policy={"period": 4, "salvage_alpha": 5})
    policies = run.policies.set_index("policy")
    assert len(policies) == 10
    assert policies.cost_rate.idxmin() == "salvage"
    assert policies.index[~policies.comparable].tolist() == ["salvage"]
    assert advice(run).policy == "shutdown"


@pytest.mark.parametrize(
    "policy", ["count", "first", "last", "overtime", "failure_after_age", "adaptive", "salvage"]
)
def test_any_allowed_rule_can_be_recommended_and_followed(analyse, policy):
    log, model = (WEARING, "nhpp_weibull") if policy == "salvage" else (HARMFUL, "gpp_weibull")
    run = analyse(log, [model], [policy], policy={"period": 2, "salvage_alpha": 2})
    row = advice(run)
    assert (row.status, row.policy, row.outcome) == ("ok", policy, "optimum")
    assert not (math.isnan(row.age_lower) and math.isnan(row.count_lower))
    assert "replace_now" in set(run.assets.action)
    assert run.forecast.replacements[0] >= (run.assets.action == "replace_now").sum() - 1e-9


def test_a_rule_that_the_model_cannot_price_is_not_applicable(analyse):
    row = advice(
        analyse(
            HARMFUL, ["kijima1", "alpha_series_weibull"], ["salvage"], policy={"salvage_alpha": 2}
        )
    )
    assert (row.status, "salvage" in row.reason) == ("not_applicable", True)


def test_advice_beyond_the_data_and_a_poor_fit_are_warned_of(analyse):
    dear = analyse(WEARING, ["nhpp_weibull"], costs={"replacement": 9000, "repair": 100})
    assert "beyond_observed" in advice(dear).warnings
    clockwork = events(*[(n, 3 * k + n / 100, "failure") for n in range(12) for k in range(1, 9)])
    assert "poor_fit" in advice(analyse(clockwork, ["nhpp_weibull"])).warnings


def test_when_close_models_disagree_the_rule_suits_them_both(analyse):
    """A bounded and an unbounded intensity fit five assets alike, and part beyond the data."""
    log = frame_of(nhpp(intensity=WEIBULL | {"shape": 1.6}), 5, 30.0, seed=2)
    run = analyse(log, ["nhpp_gamma2", "nhpp_weibull"], ["age"], forecast={"period": 20})
    weights = run.model_weights.set_index("model").weight
    specs = {
        fit.model: {"policy": "age", "model": json.loads(fit.spec), "costs": COSTS}
        for fit in run.fits.itertuples()
    }
    alone = {model: reprep.optimize(spec) for model, spec in specs.items()}

    def expected_cost(age):
        return sum(
            weights[model] * reprep.optimize(spec | {"options": {"age": age}})["cost_rate"]
            for model, spec in specs.items()
        )

    ages = sorted(optimum["age"] for optimum in alone.values())
    assert weights.min() > 0.15
    assert ages[0] < advice(run).age < ages[1]
    assert expected_cost(advice(run).age) < expected_cost(ages[1])


def test_a_missing_repair_price_is_the_mean_cost_and_marked_so(analyse):
    log = WEARING.assign(cost=np.where(WEARING.event == "end", np.nan, 50 + WEARING.index % 2 * 20))
    run = analyse(log, costs={"replacement": 540})
    assert run.classes.repair[0] == pytest.approx(log.cost.mean())
    assert "repair_cost_estimated" in advice(run).warnings


def test_a_class_s_own_settings_override_the_plant_s(analyse):
    other = WEARING.assign(asset_class="B", asset=WEARING.asset + 100)
    own = {"b": {"costs": {"replacement": 4 * 540}, "policy": {"allowed": ["count"]}}}
    run = analyse(
        pd.concat([WEARING.assign(asset_class="A"), other]), ["nhpp_weibull"], classes=own
    )
    assert run.recommendations.policy.tolist() == ["age", "count"]
    assert run.classes[["replacement", "repair"]].to_numpy().tolist() == [[540, 100], [2160, 100]]


@pytest.mark.parametrize("age", [8.0, 60.0])
def test_over_whole_lives_present_practice_costs_what_the_log_spent(analyse, age):
    log = frame_of(nhpp(intensity=WEIBULL), 300, age, most=200).replace({"end": "replacement"})
    row = advice(analyse(log, ["nhpp_weibull"], forecast={"period": 1.001 * age, "periods": 2}))
    spent = (540 * 300 + 100 * (log.event == "failure").sum()) / (300 * age)
    assert row.logged_cost_rate == pytest.approx(spent)
    assert row.current_cost_rate == pytest.approx(spent, rel=0.015)
    assert row.saving_rate == pytest.approx(row.current_cost_rate - row.cost_rate)


def test_a_fleet_that_will_not_fall_due_within_the_horizon_saves_nothing(analyse):
    log = frame_of(nhpp(intensity=WEIBULL), 200, 15.0)
    row = advice(analyse(log, ["nhpp_weibull"], forecast={"period": 1, "periods": 3}))
    assert row.age_lower > 15 + 3
    assert row.logged_cost_rate < row.cost_rate == row.current_cost_rate
    assert "saves next to nothing" in row.summary


@pytest.mark.parametrize(
    ("log", "factor"),
    [(WEARING, 1e-6), (HARMFUL, 1e6), (CONSTANT_RATE, 1e6)],
    ids=["wearing", "harmful", "constant"],
)
def test_the_time_unit_and_the_order_of_rows_change_no_decision(analyse, log, factor):
    one = analyse(log)
    other = analyse(log.assign(time=log.time * factor).sample(frac=1, random_state=1))
    same = ["model", "policy", "outcome", "count", "count_lower", "count_upper"]
    pd.testing.assert_frame_equal(one.recommendations[same], other.recommendations[same])
    assert advice(other).age_limits == pytest.approx(advice(one).age_limits * factor, rel=1e-4)
    assert list(advice(other).warnings) == list(advice(one).warnings)
    actions = [run.assets.set_index("asset").action.sort_index() for run in (one, other)]
    pd.testing.assert_series_equal(*actions)


def test_advice_does_not_flip_between_near_equal_counts(analyse):
    """Under a power law, counts K and K + 1 tie where replacement / repair = K·(shape - 1)."""
    shape, _ = power_law(analyse(WEARING, ["nhpp_weibull"]))

    def count(ratio, out=None):
        costs = {"replacement": ratio * (shape - 1), "repair": 1}
        return advice(analyse(WEARING, ["nhpp_weibull"], ["count"], costs=costs, out=out)).count

    assert (count(5.7), count(6.3)) == (6, 7)
    assert [count(ratio, "nightly") for ratio in (5.7, 6.3, 12.5)] == [6, 6, 13]
