"""The tables of one run agree with each other, and with the laws that made the log.

Where the product clamps a figure or defines it from another, comparing the two proves nothing. Such
figures are held to the textbook's sums for the true law, over many classes that follow it.
"""

from datetime import timedelta

import numpy as np
import pytest
from advising.plants import TODAY, Fleet, Textbook, day_in, points
from advising.runs import run_fleets
from scipy.stats import poisson

pytestmark = pytest.mark.slow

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
    assert np.isfinite([row.saving_rate, row.yearly_saving, row.current_cost_rate]).all()
    assert not row.age < policy.get("min_age", 0) and not row.age > policy.get("max_age", np.inf)


def check_assets(units, row, prices, policy, by_class_rule):
    chances = units.filter(like="failure_probability").to_numpy()
    assert np.all(np.diff(chances, prepend=0, append=1) >= 0)
    assert (
        units[["expected_failures_365d", "repair_limit", "delay_cost_rate"]].notna().all(axis=None)
    )
    assert (units.replacement_price >= 0).all()
    due, dated = units.action == "replace_now", units[units.due_date.notna()]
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
    assert (periods[["failures_lower", "replacements_lower", "cost_lower"]] >= 0).all(axis=None)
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


TRUTH = Textbook()
AGES = np.linspace(0.2, 8, 30)
CLASSES = 30  # of which 23 or more are within their 90% intervals, 99 times in 100
HORIZON = 5  # years, over which the saving is counted


@pytest.fixture(scope="module")
def replicates(tmp_path_factory):
    """A run of alike classes, each drawn afresh from the true law and analysed by itself."""
    fleets = [Fleet(f"c{seed}", AGES, seed=seed) for seed in range(CLASSES)]
    tables = {"costs": {"discount_rate": 0}, "fit": {"pool": False}, "policy": {"allowed": ["age"]}}
    return run_fleets(tmp_path_factory.mktemp("replicates"), *fleets, **tables)


def by_age(run, column):
    """The mean over the classes of a column of ``assets``, for each of ``AGES``."""
    return run.assets.sort_values("asset")[column].to_numpy().reshape(CLASSES, -1).mean(axis=0)


def failures_within(years, ages):
    return ((ages + years) / TRUTH.scale) ** TRUTH.shape - (ages / TRUTH.scale) ** TRUTH.shape


def true_yearly_saving():
    """What the fleet loses by keeping every unit to the horizon, beside going at the best age."""
    best = TRUTH.best_age

    def excess(age, until):
        return TRUTH.keeping(age, until) - TRUTH.rate(best) * (until - age)

    losses = [excess(age, max(age + HORIZON, best)) - excess(age, max(age, best)) for age in AGES]
    return sum(losses) / HORIZON


def check_interval(rows, column, truth):
    """It holds the truth as often as it should, and is as wide as the estimates scatter."""
    lower, upper = rows[f"{column}_lower"], rows[f"{column}_upper"]
    assert ((lower <= truth) & (truth <= upper)).sum() >= 23
    # A standard deviation from 30 estimates is within a factor of 1.5, 99 times in 100.
    assert 1 / 1.5 < (upper - lower).mean() / (2 * 1.645 * rows[column].std()) < 1.5


def test_the_interval_of_the_age_holds_the_true_best_age(replicates):
    check_interval(replicates.recommendations, "age", TRUTH.best_age)


def test_the_interval_of_the_saving_holds_the_true_saving(replicates):
    check_interval(replicates.recommendations, "yearly_saving", true_yearly_saving())
    check_interval(replicates.recommendations, "saving_rate", true_yearly_saving() / len(AGES))


def test_present_practice_costs_the_best_rate_and_its_true_loss(replicates):
    truth = TRUTH.rate(TRUTH.best_age) + true_yearly_saving() / len(AGES)
    assert replicates.recommendations.current_cost_rate.mean() == pytest.approx(truth, rel=0.1)


def test_the_risks_of_a_unit_are_those_of_the_true_law(replicates):
    expected = failures_within(365 / 365.25, AGES)
    assert by_age(replicates, "expected_failures_365d") == pytest.approx(expected, rel=0.1)
    chances = 1 - np.exp(-expected)
    assert by_age(replicates, "failure_probability_365d") == pytest.approx(chances, rel=0.1)


def test_repair_limits_and_costs_of_delay_are_the_textbooks(replicates):
    limits = TRUTH.repair_limits(AGES)
    assert by_age(replicates, "repair_limit") == pytest.approx(limits, abs=0.02 * TRUTH.replacement)
    best_rate = TRUTH.rate(TRUTH.best_age)
    delay = np.maximum(TRUTH.flow(AGES) - best_rate, 0)
    assert by_age(replicates, "delay_cost_rate") == pytest.approx(delay, abs=0.1 * best_rate)


def test_the_interval_of_next_years_failures_holds_nine_true_years_in_ten(replicates):
    first = replicates.forecast.query("period == 1")
    true_count = poisson(failures_within(1, AGES).sum())
    lower, upper = np.ceil(first.unchanged_failures_lower), first.unchanged_failures_upper
    assert 0.85 < (true_count.cdf(upper) - true_count.cdf(lower - 1)).mean() < 0.98


@pytest.mark.parametrize("factor", [0.5, 2.0])
def test_the_regret_at_another_price_is_the_textbooks(replicates, factor):
    other = Textbook(replacement=factor * TRUTH.replacement)
    regret = other.rate(TRUTH.best_age) / other.rate(other.best_age) - 1
    cases = replicates.sensitivity.query("cost_ratio_factor == @factor")
    assert cases.regret.mean() == pytest.approx(regret, rel=0.1)
