"""The tables of one run agree with each other, over varied small plants and settings."""

from datetime import timedelta

import numpy as np
import pytest
from advising.plants import TODAY, Fleet, day_in, points
from advising.runs import run_fleets

MODELS = (
    ["nhpp_constant", "nhpp_weibull"],
    ["nhpp_weibull", "frailty_weibull", "unit_frailty_constant"],
    ["nhpp_weibull", "gpp_weibull"],
    ["nhpp_constant", "alpha_series_weibull"],
)
OPTIONS = (
    {"costs": {"discount_rate": 0.08}},
    {"costs": {"running": points("rate", (0, 100), (12, 2500))}},
    {"costs": {"resale": points("price", (0, 5000), (6, 500))}},
    {"costs": {"failure_replacement": 30_000}},
    {"policy": {"min_age": 2.5}},
    {"policy": {"max_age": 6}},
    {"policy": {"period": 1.25}},
    {"policy": {"shutdowns": [day_in(0.6 + year) for year in range(7)]}},
    {"policy": {"end_date": day_in(3.5)}},
    {"assets": {"hours_per_day": 16}},
    {"assets": {"covariates": ["duty"]}},
    {"assets": {"columns": {"repair": "own_repair"}}},
    {"classes": {"a": {"successor": "b"}}},
    {"fit": {"pool": False}},
)


def varied_plant(seed):
    rng, fleets = np.random.default_rng(seed), []
    for name in "ab":
        size = rng.integers(3, 10)
        duty = rng.uniform(0.5, 1.5, size)
        own_repair = np.where(rng.random(size) < 0.5, 2500, np.nan)
        fleet = Fleet(
            name,
            ages=np.append(8.0, rng.uniform(0.1, 8, size - 1)),
            shape=rng.choice([0.8, 1.0, 1.8, 3.0]),
            scale=rng.uniform(2, 4),
            factor=duty * rng.choice([0.0, 1.0, 1.0, 2.0] if name == "a" else [1.0, 2.0]),
            event=rng.choice(["failure", "failure", "failure", "major"]),
            seed=rng.integers(2**32),
            columns={"family": "f", "duty": duty, "own_repair": own_repair},
        )
        fleets.append(fleet)
    tables = {"fit": {"models": MODELS[seed % len(MODELS)]}}
    # Each option has its turn, with three others at random.
    for option in [seed % len(OPTIONS), *rng.choice(len(OPTIONS), 3)]:
        for name, keys in OPTIONS[option].items():
            tables[name] = tables.get(name, {}) | keys
    return fleets, tables


def check_recommendation(row, prices, policy):
    assert row.cost_rate > 0
    assert row.equivalent_annual_cost >= 0.999 * row.cost_rate * prices.units_per_year
    assert 0 <= row.probability_pays <= 1
    assert 0 <= row.borrowed_share <= 1
    assert "nan" not in row.summary
    assert not row.age < row.age_lower and not row.age > row.age_upper
    assert not row.count < row.count_lower and not row.count > row.count_upper
    assert not row.age < policy.get("min_age", 0) and not row.age > policy.get("max_age", np.inf)
    assert row.saving_rate_lower <= row.saving_rate <= row.saving_rate_upper
    assert row.yearly_saving_lower <= row.yearly_saving <= row.yearly_saving_upper
    assert row.current_cost_rate == pytest.approx(row.cost_rate + row.saving_rate)
    if not policy.keys() & {"min_age", "max_age", "shutdowns"}:
        assert row.saving_rate >= 0


def check_assets(units, row, prices, policy, by_class_rule):
    chances = units.filter(like="failure_probability").to_numpy()
    assert np.all(np.diff(chances, prepend=0, append=1) >= 0)
    assert (units.expected_failures_365d >= units.failure_probability_365d).all()
    assert (units[["repair_limit", "replacement_price", "delay_cost_rate"]] >= 0).all(axis=None)
    due, dated = units.action == "replace_now", units[units.due_date.notna()]
    assert (units.repair_limit[due] == 0).all()
    assert (units.delay_cost_rate[~due] == 0).all()
    assert units.due_age[units.action == "keep"].isna().all()
    assert units.due_age[due | (units.action == "replace_at")].notna().all()
    assert not (units.due_age < policy.get("min_age", 0) - 1e-9).any()
    assert not (units.due_age > np.maximum(policy.get("max_age", np.inf), units.age) + 1e-9).any()
    assert due[units.age >= policy.get("max_age", np.inf)].all()
    for unit in dated.itertuples():
        days = max(unit.due_age - unit.age, 0) / prices.units_per_year * 365.25
        assert unit.days_until_due == pytest.approx(days, abs=1e-3)
        assert abs(unit.due_date - TODAY - timedelta(days)) <= timedelta(1)
        assert unit.due_date <= policy.get("end_date", unit.due_date)
    if by_class_rule and row.policy == "age" and row.outcome == "optimum":
        usual = units[units.note.isna()]
        assert ((usual.age >= usual.due_age) == (usual.action == "replace_now")).all()
        assert (usual.repair_limit <= 1.1 * usual.replacement_price).all()


def check_forecast(periods, units, prices):
    for measure in ("failures", "replacements", "cost"):
        bounds = periods[[f"{measure}_lower", measure, f"{measure}_upper"]].to_numpy()
        assert np.all(np.diff(bounds, prepend=0) >= 0)
    # A unit that is due within a period has gone by its end, as planned or by failing.
    gone = periods.replacements.cumsum()
    for end, replaced in zip(periods.end_date, gone, strict=True):
        assert replaced >= (units.due_date.dropna() < end).sum() - 1e-9
    if set(units.action) == {"keep"} and not prices.major_failures:
        assert gone.iloc[0] < 0.25 * len(units)


def check_sensitivity(cases, row):
    half, double = cases.sort_values("cost_ratio_factor").itertuples()
    if half.outcome == double.outcome:  # never replacing is priced without any new unit
        assert half.cost_rate <= double.cost_rate * 1.02
    assert 0 <= half.regret <= 1 and 0 <= double.regret <= 1
    if row.policy in ("age", "shutdown"):
        ages = np.nan_to_num([half.age, row.age, double.age], nan=np.inf)
        assert ages.tolist() == sorted(ages)


def check_run(run, tables):
    policy, classes = tables.get("policy", {}), run.classes.set_index("asset_class")
    by_class_rule = not (policy.keys() & {"period", "shutdowns", "end_date"} or "classes" in tables)
    assert "failed" not in set(run.recommendations.status)
    for row in run.recommendations.query("status == 'ok'").itertuples():
        units, periods, cases = (
            table[table.asset_class == row.asset_class]
            for table in (run.assets, run.forecast, run.sensitivity)
        )
        prices = classes.loc[row.asset_class]
        check_recommendation(row, prices, policy)
        check_assets(units, row, prices, policy, by_class_rule)
        check_forecast(periods, units, prices)
        check_sensitivity(cases, row)


@pytest.mark.parametrize("seed", range(len(OPTIONS)))
def test_the_tables_of_a_run_agree(tmp_path, seed):
    fleets, tables = varied_plant(seed)
    run = run_fleets(tmp_path, *fleets, **tables)
    assert "ok" in set(run.recommendations.status)
    check_run(run, tables)


def test_a_clean_record_leaves_a_chance_of_failure_however_many_models_share_it(tmp_path):
    fleets, tables = varied_plant(109)
    run = run_fleets(tmp_path, *fleets, **tables | {"fit": {"models": None}})
    assert run.classes.failures[0] == 0 < run.recommendations.cost_rate[0]
    check_run(run, tables)
