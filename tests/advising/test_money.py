"""A run's prices, against quadrature of the textbook's formulas for the class's own fit.

The posterior surrounds that fit with a relative width of 1/sqrt(failures), about 4% here. Its mean
must lie within a quarter of that.
"""

import numpy as np
import pytest
from advising.plants import TODAY, Fleet, Textbook, day_in, frames, points
from advising.runs import advice, assets, configuration, textbook, width
from scipy.integrate import quad
from scipy.optimize import brentq

import reprep

AGES = np.linspace(0.002, 8, 48)
PUMPS = Fleet("pump", AGES)
AGEING = {
    "discount_rate": 0.08,
    "running": points("rate", (0, 200), (10, 3000)),
    "resale": points("price", (0, 7000), (2, 4000), (10, 500)),
}


@pytest.mark.parametrize(
    "costs", [{}, {"discount_rate": 0.15}, AGEING], ids=["plain", "discounted", "economic life"]
)
def test_the_age_its_cost_and_the_repair_limits_are_the_textbook_s(advise, costs):
    run = advise(PUMPS, costs=costs)
    row, units, truth, close = advice(run), assets(run), textbook(run, **costs), width(run) / 4
    interest = 9000 * np.log1p(truth.discount_rate)
    assert row.age == pytest.approx(truth.best_age, rel=close)
    assert row.cost_rate == pytest.approx(truth.rate(row.age), rel=close)
    assert row.equivalent_annual_cost == pytest.approx(row.cost_rate + interest)
    assert units.replacement_price.tolist() == pytest.approx(list(map(truth.net_price, units.age)))
    limits = truth.repair_limits(units.age)
    assert units.repair_limit.tolist() == pytest.approx(limits, abs=9000 * close)
    assert units.repair_limit[0] == pytest.approx(units.replacement_price[0], abs=9000 * 0.001)


def test_sensitivity_moves_resale_values_with_the_price(advise):
    run = advise(PUMPS, costs=AGEING)
    for case in run.sensitivity.itertuples():
        factor = case.cost_ratio_factor
        resale = [point | {"price": factor * point["price"]} for point in AGEING["resale"]]
        truth = textbook(run, **AGEING | {"replacement": factor * 9000, "resale": resale})
        assert case.cost_rate == pytest.approx(truth.rate(truth.best_age), rel=width(run) / 4)


def test_a_class_that_never_fails_has_the_economic_life_of_its_running_costs(advise):
    run = advise(PUMPS, Fleet("tank", AGES, factor=0), costs=AGEING)
    row, truth = advice(run, "tank"), Textbook(repair=0, **AGEING)
    assert row.age == pytest.approx(truth.best_age, rel=0.01)
    assert row.cost_rate == pytest.approx(truth.rate(truth.best_age), rel=1e-3)
    assert list(row.warnings) == ["failures_unpriced"]


def test_a_unit_that_resells_at_full_price_needs_a_youngest_age(advise):
    costs = {"resale": points("price", (1, 9000), (10, 500))}
    assert "Set min_age" in advice(advise(PUMPS, costs=costs)).reason
    assert advice(advise(PUMPS, costs=costs, policy={"min_age": 2})).cost_rate > 0


def test_money_is_discounted_by_the_calendar_whatever_the_hours_worked(advise):
    whole, half = (
        advise(PUMPS, costs={"discount_rate": 0.15}, assets={"hours_per_day": hours})
        for hours in (24, 12)
    )
    assert advice(half).age == pytest.approx(advice(whole).age / 2, rel=1e-3)
    assert assets(half).days_until_due.tolist() == pytest.approx(
        assets(whole).days_until_due, abs=1
    )
    for column in ("equivalent_annual_cost", "yearly_saving"):
        assert half.recommendations[column][0] == pytest.approx(
            whole.recommendations[column][0], rel=1e-3
        )


def test_a_unit_goes_when_it_costs_more_than_its_successor_s_equivalent_annual_cost(advise):
    better = Fleet("new", 2 * AGES, scale=4, seed=1)
    classes = {"pump": {"successor": "new"}, "new": {"costs": {"replacement": 12_000}}}
    run = advise(PUMPS, better, classes=classes, costs={"discount_rate": 0.05})
    old, row, close = textbook(run, "pump"), advice(run, "pump"), width(run) / 2
    cases = run.sensitivity.query("asset_class == 'pump'")
    for price, age in zip((12_000, 6000, 24_000), (row.age, *cases.age), strict=True):
        new = textbook(run, "new", replacement=price, discount_rate=0.05)
        yearly = new.rate(new.best_age) + price * np.log(1.05)
        expected = brentq(lambda t, yearly=yearly: old.flow(t) - yearly, 0, 10)
        assert age == pytest.approx(expected, rel=close)
    assert row.equivalent_annual_cost == advice(run, "new").equivalent_annual_cost
    assert set(assets(run, "pump").replacement_price) == {12_000}


def test_the_forecast_follows_the_successor_s_failures(advise):
    old, new = Fleet("old", AGES[1::4], shape=1, scale=0.2), Fleet("new", 2 * AGES[1::4], scale=4)
    fit = {"models": ["nhpp_constant", "nhpp_weibull"]}
    run = advise(old, new, classes={"old": {"successor": "new"}}, fit=fit)
    assert advice(run, "old").summary.startswith("Replace every unit now")
    failures = run.forecast.query("asset_class == 'old'").failures.sum()
    law = textbook(run, "new")
    assert failures == pytest.approx(12 * (5 / law.scale) ** law.shape, rel=2 * width(run))


@pytest.mark.parametrize("years", [-1, 2])
def test_near_the_end_a_unit_goes_only_if_a_new_one_pays_in_the_time_left(advise, years):
    run = advise(PUMPS, policy={"end_date": day_in(years)})
    truth, left, close = textbook(run), max(years, 0), 9000 * width(run)
    for unit in assets(run).itertuples():
        kept, new = (quad(truth.flow, age, age + left)[0] for age in (unit.age, 0))
        assert unit.repair_limit == pytest.approx(max(9000 + new - kept, 0), abs=close)
        if abs(9000 + new - kept) > close:
            assert unit.action == ("keep" if kept < 9000 + new else "replace_now")
    assert run.forecast.cost[2:].sum() < 0.01 * run.forecast.cost.sum() + 1e-9


def test_a_part_that_fails_before_the_end_is_paid_for(advise):
    """With too little time left for two failures, keeping risks one, and replacing pays for it."""
    parts = Fleet("part", 2 * AGES, shape=3, event="major")
    run = advise(parts, costs={"failure_replacement": 20_000}, policy={"end_date": day_in(0.25)})
    units = assets(run).query("action == 'keep'")
    assert len(units) > 20
    by_hand = 9000 - 20_000 * units.failure_probability_90d
    assert units.repair_limit.tolist() == pytest.approx(by_hand.tolist(), abs=0.03 * 9000)


@pytest.mark.parametrize(("key", "dearer"), [("repair", 4000), ("replacement", 3000)])
def test_an_asset_with_prices_of_its_own_goes_before_its_twin(advise, key, dearer):
    twins = Fleet("pump", np.repeat(AGES[::2], 2), columns={"own": [dearer, np.nan] * 24})
    run = advise(twins, assets={"columns": {key: "own"}})
    ages, close = assets(run).due_age, width(run) / 2
    assert ages[0] == pytest.approx(textbook(run, **{key: dearer}).best_age, rel=close)
    assert ages[1] == pytest.approx(textbook(run).best_age, rel=close)


def test_a_critical_pump_goes_before_its_twin_on_standby(tmp_path):
    twins = Fleet("pump", np.repeat(AGES[::2], 2), columns={"loss": [3000 * 365.25, 0] * 24})
    log, register = frames(twins)
    config = configuration(
        log={"repair_time_unit": "days"}, assets={"columns": {"downtime_rate": "loss"}}
    )
    log["repair_time"] = 1.0
    run = reprep.run(config, log=log, assets=register, out=tmp_path, direct=True)
    best = [textbook(run, repair=price).best_age for price in (4000, 1000)]
    assert assets(run).due_age[:2].tolist() == pytest.approx(best, rel=width(run) / 2)


def test_where_failures_and_price_both_go_by_size_the_age_does_not(advise):
    sizes = np.tile([1.0, 3.0], 24)
    pipes = Fleet("pipe", AGES, factor=sizes, columns={"length": sizes})
    costs = {"replacement": None, "replacement_per_size": 9000}
    run = advise(pipes, costs=costs, assets={"columns": {"size": "length"}})
    units = assets(run)
    assert units.replacement_price.tolist() == pytest.approx(9000 * sizes)
    assert units.due_age.tolist() == pytest.approx([Textbook().best_age] * 48, rel=2 * width(run))


def test_due_dates_come_sooner_with_duty(advise):
    duty = np.linspace(-1, 1, 12)
    old, young = np.full(36, 8.0), np.full(12, 1.0)
    duties = np.concatenate([duty, np.tile(duty, 3)])
    fleet = Fleet("pump", np.append(young, old), factor=np.exp(duties), columns={"duty": duties})
    units = assets(run := advise(fleet, assets={"covariates": ["duty"]}))[:12]
    assert units.due_date.is_monotonic_decreasing
    assert units.repair_limit.is_monotonic_decreasing
    assert units.expected_failures_365d.is_monotonic_increasing
    # The best age goes as the failure rate to the power of -1/shape.
    slope = np.polyfit(duty, np.log(units.due_age), 1)[0]
    assert slope == pytest.approx(-1 / 2.5, abs=3 * width(run) / duty.std() / 2.5)


def test_an_asset_last_seen_years_ago_is_planned_from_the_end_of_the_log(advise):
    run = advise(PUMPS, log={"not_observed": [{"from": day_in(-2), "to": TODAY}]})
    units = assets(run)
    assert units.age.tolist() == pytest.approx(AGES, abs=1e-4)
    assert ((units.age >= advice(run).age) == (units.action == "replace_now")).all()
    assert units.due_date.min() == TODAY
