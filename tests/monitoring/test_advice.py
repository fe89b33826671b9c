"""Whole runs on simulated plants with readings."""

from datetime import date

import numpy as np
import pytest
from monitoring.monitored import COSTS, engines, gearboxes, worn_by_age

import reprep

GEARBOXES = gearboxes()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return GEARBOXES.run(tmp_path_factory.mktemp("run"))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_units_within_two_readings_of_failure_are_due_and_sound_ones_are_not(seed, tmp_path):
    plant = gearboxes(120, seed)
    run = plant.run(tmp_path)
    assert run.recommendations.policy[0] == "condition"
    due, grown = run.assets.set_index("asset").action == "replace_now", plant.truth
    assert due[grown.index[grown > 0.8]].mean() == 1
    assert due[grown.index[grown == 0]].mean() < 0.06


def test_the_limit_is_a_reading_and_exactly_the_units_at_it_are_due(run):
    limit = run.table("condition_limits").iloc[0]
    assert (limit.measurement, limit.direction) == ("vibration", "above")
    assert 2.3 < limit.limit < 5
    assets = run.assets.set_index("asset")
    last = run.table("condition_paths").groupby("asset").value.last()
    assert set(last.index[last >= limit.limit]) == set(assets.query("due_on_condition").index)
    assert set(assets.action) == {"replace_now", "replace_on_condition"}
    assert assets.query("due_on_condition").reading.str.startswith("vibration").all()
    assert not assets.note.fillna("").str.contains("vibration").any()  # the reports would repeat it


def test_costs_and_forecasts_look_ahead_as_the_true_law_does(run):
    """A life lasts 1,800 days, or about 1,620 under the rule."""
    advice, year = run.recommendations.iloc[0], run.forecast.iloc[1:].mean(numeric_only=True)
    assert advice.cost_rate == pytest.approx(5000 / 1620, rel=0.25)
    assert advice.readings_worth == pytest.approx(80 * 365 * (40_000 / 1800 - 5000 / 1620), rel=0.4)
    assert year.unchanged_failures == pytest.approx(80 * 365 / 1800, rel=0.2)
    assert year.failures < 0.1 * year.unchanged_failures
    assert run.plan_years.reserve_replacements[1:].mean() == pytest.approx(
        year.replacements, rel=0.2
    )
    sound = run.assets.set_index("asset").loc[GEARBOXES.truth.index][GEARBOXES.truth == 0]
    assert sound.failure_probability_30d.max() < 0.005 < sound.failure_probability_365d.min()
    checks = run.forecast_checks
    assert checks.predicted.sum() == pytest.approx(checks.failures.sum(), rel=0.3)


def test_readings_that_say_nothing_change_no_advice(tmp_path):
    plant = worn_by_age()
    read = plant.run(tmp_path, costs=COSTS | {"inspection": 20})
    config = plant.config(tmp_path)
    del config["condition"]
    unread = reprep.run(config, out=tmp_path / "unread", direct=True)
    advice = read.recommendations.iloc[0]
    assert (advice.policy, advice.age) == ("age", unread.recommendations.age[0])
    assert (advice.readings_worth, advice.inspection_interval) == (0, np.inf)


def test_dearer_readings_are_taken_less_often_and_at_last_never(tmp_path):
    runs = [GEARBOXES.run(tmp_path, costs=COSTS | {"inspection": x}) for x in (0.2, 400, 20_000)]
    cheap, dear, too_dear = (run.recommendations.iloc[0] for run in runs)
    assert cheap.inspection_interval == pytest.approx(30, rel=0.01)
    assert 50 < dear.inspection_interval < 300
    assert (too_dear.inspection_interval, too_dear.readings_worth) == (np.inf, 0)
    assert too_dear.policy != "condition"


def test_a_small_class_borrows_its_familys_limit(tmp_path):
    small = gearboxes(2, seed=5, name="winch")
    advice = (GEARBOXES + small).run(tmp_path).recommendations.set_index("asset_class")
    assert len(small.log) < 6
    assert advice.policy["winch"] == "condition"


def test_a_stale_reading_fades_and_an_unread_asset_has_no_rule_on_condition(tmp_path):
    plant = gearboxes()
    events = plant.log[plant.log.time > "2017-06-01"].asset
    stale, unread, fresh = plant.truth[plant.truth == 0].index.difference(events)[:3]
    rows = plant.readings
    gone = (rows.asset == unread) | ((rows.asset == stale) & (rows.date > "2018-06-01"))
    plant.readings = rows[~gone]
    run = plant.run(tmp_path)
    assets = run.assets.set_index("asset")
    assert set(assets.query("stale_reading").index) == {stale, unread}
    assert stale in run.warnings.set_index("code").message["stale_readings"]
    risk = assets.failure_probability_90d
    assert risk[fresh] < 0.01
    assert risk[[stale, unread]].to_numpy() == pytest.approx(90 / 1600, rel=0.5)
    assert assets.action[unread] != "replace_on_condition"


def test_grades_are_named_in_the_rule(tmp_path):
    grades = np.array(["good", "fair", "poor", "bad"])
    plant = gearboxes(show=lambda value: {"state": grades[np.searchsorted([2.8, 4, 6], value)]})
    run = plant.run(tmp_path)
    named = set(run.table("condition_limits").grades[0].split(" or "))
    assert {"poor", "bad"} <= named <= {"fair", "poor", "bad"}
    assert "when state is" in run.recommendations.rule[0]


def test_a_reading_that_falls_has_a_lower_limit(tmp_path):
    run = gearboxes(show=lambda value: {"wall": 12 - value}).run(tmp_path)
    limit = run.table("condition_limits").iloc[0]
    assert limit.direction == "below"
    assert 7 < limit.limit < 9.7


@pytest.mark.parametrize("sudden", [0, 12])
def test_a_plant_that_already_replaces_on_high_readings_is_told_to_keep_its_limit(
    sudden, run, tmp_path
):
    """Its only failures, if any, come without warning."""
    plant = gearboxes(replaced_at=3.0)
    plant.log = plant.log.query("event == 'replacement'")
    if sudden:
        others = worn_by_age(sudden, noise=0)
        others.readings["vibration"] = np.random.default_rng(0).lognormal(
            0.7, 0.08, len(others.readings)
        )
        others.register["asset_class"] = "gearbox"
        plant += others
    warnings = plant.run(tmp_path).warnings.set_index("code").message
    assert "follow vibration" in warnings["limit_beyond_log"]
    assert "limit_beyond_log" not in set(run.warnings.code)


def test_repairs_follow_a_reading_by_its_true_effect(tmp_path):
    plant = engines()
    run = plant.run(tmp_path, costs={"replacement": 50_000, "repair": 1000})
    (effect,) = run.effects.itertuples()
    assert (effect.covariate, effect.failures) == ("wear", "repairable")
    assert np.log(effect.rate_ratio) / effect.step == pytest.approx(0.8, abs=0.1)
    assert run.recommendations.outcome[0] == "never_replace"
    risk = run.assets.set_index("asset").failure_probability_30d
    true = -np.expm1(-np.exp(0.8 * 0.9 * plant.truth) * 30 / 365.25)
    assert np.median(np.abs(np.log(risk / true))) < 0.15
    assert run.forecast.failures.mean() == pytest.approx(60 * np.exp(0.32), rel=0.12)


@pytest.mark.parametrize(
    "policy",
    [{"max_age": 1200}, {"min_age": 900}, {"period": 90}, {"end_date": date(2020, 1, 20)}],
    ids=lambda policy: next(iter(policy)),
)
def test_the_calendar_binds_a_rule_on_condition(policy, run, tmp_path):
    assets = GEARBOXES.run(tmp_path, policy=policy).assets.set_index("asset")
    free = run.assets.set_index("asset").action[assets.index] == "replace_now"
    due = assets.action == "replace_now"
    if "max_age" in policy:
        assert due[free | (assets.age >= 1200)].all()
        assert (assets.days_until_due <= 1201).all()
    elif "min_age" in policy:
        assert not due[assets.age < 900].any()
        assert due[(GEARBOXES.truth[assets.index] > 0.7) & (assets.age >= 900)].mean() == 1
    elif "period" in policy:
        assert (assets.due_age[due] / 90).to_numpy() == pytest.approx(
            (assets.due_age[due] / 90).round()
        )
    else:
        assert 0 < due.sum() < free.sum()


def test_classes_of_one_family_with_other_measurements_keep_their_own_scores(tmp_path):
    plant = gearboxes(15, 8, noise=1) + engines(8, 8, effect=1.0, noise=1)
    run = plant.run(tmp_path, costs=COSTS | {"repair": 500})
    found = run.effects.groupby("asset_class").covariate.agg(set).to_dict()
    assert found == {"engine": {"wear"}, "gearbox": {"vibration"}}
    later = run.forecast.query("asset_class == 'engine' and period > 1").unchanged_failures
    assert later.mean() == pytest.approx(8 * np.exp(0.5), rel=0.4)
