"""The forecast along a plan's dates, against a simulation here that knows the true laws."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from advising import metered
from advising import test_components as components
from advising import test_overhauls as overhauls
from advising.plants import NOW, PRICES, TODAY, Fleet, Textbook, day_in, frames, points

import reprep
from reprep.results.planned.forecast import RUN_TABLES, under_the_plan
from reprep.results.store.runs import read_table
from reprep.results.store.schemas import PLAN_SCHEMAS, SCHEMAS

YEAR = 365.25
EDGES = np.arange(6.0)
MEASURES = ["failures", "replacements", "cost"]
PLANNED = [f"planned_{measure}" for measure in MEASURES]
AGES = np.linspace(0.2, 7, 300)


def run_of(out, fleet, costs, policy=None, **config):
    log, assets = frames(fleet)
    config |= {"costs": costs, "policy": policy or {"allowed": ["age"]}}
    config |= {"log": {"time_unit": "years", "observed_to": TODAY}}
    config |= {"fit": {"models": ["nhpp_weibull"]}}
    return reprep.run(config, log=log, assets=assets, out=out, direct=True)


def years_until(dates):
    return np.maximum((pd.to_datetime(dates) - NOW).dt.days.to_numpy() + 0.5, 0) / YEAR


def simulate(fleet, age, dates, costs, life=np.inf, count=np.inf, so_far=0, held=0.0, copies=400):
    """One asset's mean failures, replacements and cost by year, failure by failure.

    It is replaced on ``dates`` until they run out or a major failure comes, and then by its
    rule: at the age ``life`` or at failure number ``count``, but not before ``held``. After a
    major failure there is no money for it until the date that it was waiting for.
    """
    random, totals = np.random.default_rng(0), np.zeros((3, 5))
    time, age, failures = np.zeros(copies), np.full(copies, age), np.full(copies, so_far)
    listed = np.append(dates, np.inf)
    done, on_plan = np.zeros(copies, int), np.full(copies, len(dates) > 0)
    major, held = fleet.event == "major", np.full(copies, held)
    while (time < 5).any():
        hazard = (age / fleet.scale) ** fleet.shape + random.exponential(size=copies)
        fails_at = time + fleet.scale * hazard ** (1 / fleet.shape) - age
        by_rule = np.where(failures >= count, time, time + np.maximum(life - age, 0))
        goes_at = np.where(on_plan, listed[done], np.maximum(by_rule, held))
        fails, then = fails_at < goes_at, np.minimum(fails_at, goes_at)
        renewed = ~fails | major
        price = np.where(fails, costs["failure_replacement" if major else "repair"], 0)
        price = np.where(fails, price, costs["replacement"])
        for measure, amount in enumerate((fails, renewed, price)):
            totals[measure] += np.histogram(then, EDGES, weights=1.0 * amount * (then < 5))[0]
        held = np.where(on_plan & fails & major, goes_at, held)
        done += on_plan & ~fails
        on_plan &= ~(fails & major) & (done < len(dates))
        age = np.where(renewed, 0, age + np.minimum(then, 6) - time)
        failures, time = np.where(renewed, 0, failures + 1), np.minimum(then, 6)
    return totals / copies


def along_the_plan(run, fleet, costs):
    """The sum over the assets, each on its dates in the plan, or by its rule if it has none."""
    advice, total = run.recommendations.iloc[0], 0.0
    law = run.parameters.set_index("parameter").estimate
    fleet = replace(fleet, shape=law["shape"], scale=law["scale"])
    rule = {"life": advice.age} if advice.policy == "age" else {"count": advice["count"]}
    rows = dict(list(run.plan.groupby("asset")))
    for unit in run.assets.itertuples():
        own = rows.get(unit.asset, run.plan[:0])
        dates = list(years_until(own.date.dropna()))
        dates += [99.0] * own.status.eq("deferred").sum()
        held = np.nan_to_num(own.held_until_year.max() - 1)
        total += simulate(fleet, unit.age, dates, costs, so_far=unit.failures, held=held, **rule)
    return total


def tables_of(run):
    return {name: read_table(run.path, name) for name in (*RUN_TABLES, *PLAN_SCHEMAS)}


def replanned(run, *rows, **tables):
    """The planned forecast of a run whose plan lists these rows, and no others of their assets."""
    stored = tables_of(run) | tables
    kept = [
        row
        for row in stored["plan"].to_pylist()
        if not any(
            (row["asset"], row["asset_class"]) == (x["asset"], x["asset_class"]) for x in rows
        )
    ]
    stored["plan"] = pa.Table.from_pylist([*kept, *rows], SCHEMAS["plan"])
    return under_the_plan(stored)["forecast"].to_pandas()


def job(asset, status, years=None, sequence=1, asset_class="pump", **columns):
    row = {"asset": asset, "asset_class": asset_class, "status": status, "sequence": sequence}
    when = {} if years is None else {"date": day_in(years), "year": int(years) + 1}
    return row | {"work": "replacement"} | when | columns


def added(forecast):
    return forecast[PLANNED].to_numpy().T - forecast[MEASURES].to_numpy().T


def failures_along(run, age, dates, edges=EDGES):
    """Under minimal repair, in closed form."""
    law = run.parameters.set_index("parameter").estimate
    starts, ends = np.array([-age, *dates]), np.array([*dates, np.inf])
    ages = np.clip(edges[:, None], starts, ends) - starts
    return np.diff(((ages / law["scale"]) ** law["shape"]).sum(axis=1))


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    costs = PRICES | {"resale": points("price", (0, 2000), (10, 0))}
    return run_of(tmp_path_factory.mktemp("free"), Fleet("pump", AGES), costs)


def test_a_plan_without_limits_has_the_advised_forecast_and_saving(free):
    for forecast in (free.forecast, free.plant_forecast):
        assert not added(forecast).any()
    assert free.plan_years.failures.to_numpy() == pytest.approx(free.forecast.failures)
    assert free.plan_summary.yearly_saving[0] == free.recommendations.yearly_saving[0]


SEALS = Fleet("pump", AGES, 3, 4, event="major"), {"replacement": 1000, "failure_replacement": 6000}


@pytest.mark.parametrize(
    ("fleet", "costs", "rule", "budget"),
    [
        (Fleet("pump", AGES), PRICES, "age", 400_000),
        (Fleet("pump", AGES), PRICES, "count", 400_000),
        (Fleet("pump", AGES), PRICES, "count", [100_000, 100_000, 3_000_000]),
        (*SEALS, "age", 50_000),
    ],
)
def test_the_forecast_follows_the_plan_as_limited(tmp_path, fleet, costs, rule, budget):
    run = run_of(
        tmp_path, fleet, costs, {"allowed": [rule]}, budget={"per_year": budget, "years": 5}
    )
    truth, planned = along_the_plan(run, fleet, costs), run.forecast[PLANNED].to_numpy().T
    assert truth[0, 0] > 2 * run.forecast.failures[0]
    for found, true in zip(planned, truth, strict=True):
        assert found == pytest.approx(true, abs=0.1 * true.max())
        assert found.sum() == pytest.approx(true.sum(), rel=0.05)
    assert np.allclose(run.plant_forecast[PLANNED].to_numpy().T, planned)


@pytest.mark.parametrize(
    ("rows", "dates"),
    [
        ([("ordered", 0.3), ("on_time", 4.5, 2)], [0.3, 4.5]),
        ([("decided", 2.5)], [2.5]),
        ([("decided",)], []),
        ([("deferred",)], []),
    ],
)
@pytest.mark.parametrize("number", [10, 280])
def test_one_units_dates_change_the_forecast_by_their_closed_form(free, number, rows, dates):
    asset, age, life = f"pump-{number:03}", AGES[number], free.recommendations.age[0]
    advised = [x for x in max(life - age, 0) + life * np.arange(2) if x < 5]
    failures, replacements, cost = added(replanned(free, *(job(asset, *row) for row in rows)))
    truth = failures_along(free, age, dates) - failures_along(free, age, advised)
    assert failures == pytest.approx(truth, rel=0.12, abs=0.1)

    def paid(dates):
        return np.histogram(dates, EDGES, weights=7000 + 200 * np.diff([-age, *dates]))[0]

    assert replacements == pytest.approx(
        np.histogram(dates, EDGES)[0] - np.histogram(advised, EDGES)[0]
    )
    assert cost - 1000 * failures == pytest.approx(paid(dates) - paid(advised), abs=30)


def test_work_with_a_year_and_no_date_is_as_near_to_its_due_day_as_that_year_allows(free):
    for number, year, years in ((280, 3, 2.004), (10, 2, 1.997)):
        asset = f"pump-{number:03}"
        undated = replanned(free, job(asset, "decided", year=year))
        dated = replanned(free, job(asset, "decided", years))
        assert added(undated) == pytest.approx(added(dated), rel=0.02, abs=0.02)


def test_a_run_without_the_curves_has_no_forecast_for_a_plan_that_moves_a_unit(free):
    older = {"failure_curves": SCHEMAS["failure_curves"].empty_table()}
    assert not added(replanned(free, **older)).any()
    assert replanned(free, job("pump-280", "deferred"), **older)[PLANNED].isna().all(axis=None)


def test_a_unit_that_is_never_due_may_be_ordered(tmp_path):
    run = run_of(tmp_path, Fleet("pump", AGES[::3], shape=0.8), PRICES)
    assert run.plan.empty
    failures, replacements, _ = added(replanned(run, job("pump-090", "ordered", 1.5)))
    truth = failures_along(run, AGES[270], [1.5]) - failures_along(run, AGES[270], [])
    assert failures == pytest.approx(truth, abs=0.04)
    assert replacements.tolist() == [0, 1, 0, 0, 0]


@pytest.mark.parametrize("rate", [0.0, 0.08])
def test_the_saving_falls_by_the_annuity_of_the_cost_of_delay(tmp_path, rate):
    fleet, costs = Fleet("pump", AGES[::10]), PRICES | {"discount_rate": rate}
    run = run_of(tmp_path, fleet, costs, budget={"per_year": 0})
    summary, saving = run.plan_summary.iloc[0], run.recommendations.yearly_saving[0]
    annuity = Textbook(discount_rate=rate).annuity(5)
    assert summary.yearly_delay_cost == pytest.approx(summary.delay_cost / annuity)
    # With no money the plan is the present practice, which is to replace nothing.
    assert abs(summary.yearly_saving) < 0.02 * saving
    assert run.forecast.planned_cost.to_numpy() == pytest.approx(
        run.forecast.unchanged_cost, rel=0.02
    )

    longer = run_of(tmp_path, fleet, costs, budget={"per_year": 0, "years": 8})
    assert pd.isna(longer.plan_summary.yearly_saving[0])
    assert longer.plan_years.failures.isna().tolist() == [False] * 5 + [True] * 3


def test_a_unit_that_stands_all_winter_fails_only_in_the_summers_that_it_waits(tmp_path):
    fleet = metered.Fleet(metered.duty(100, 12, 22) * metered.SUMMER, scale=8000)
    run = metered.run_plant(tmp_path, fleet, forecast={"period": 0.25, "periods": 8})
    assert run.assets.set_index("asset").action["pump-99"] == "replace_now"
    late = {"date": date(2020, 12, 15), "year": 1}
    failures, replacements, _ = added(replanned(run, job("pump-99", "delayed", **late)))
    # From 1 May to 30 September, by quarter.
    use = np.cumsum(22 * np.array([0, 0, 61, 92, 0]))
    truth = np.diff([fleet.failures_in(x)[-1] for x in use] - (use / 8000) ** 2.5)
    assert failures[:4] == pytest.approx(truth, rel=0.1, abs=0.3)
    assert replacements.tolist() == [-1, 0, 0, 1, 0, 0, 0, 0]


@pytest.mark.slow
def test_late_overhauls_bring_the_failures_of_their_longer_cycles(tmp_path):
    law, log = {"shape": 2.8, "scale": 2, "overhaul_q": 0.3}, overhauls.engines(0.3, units=300)
    config = {"log": overhauls.LOG, "costs": overhauls.COSTS, "fit": {"models": ["kijima1"]}}
    run = reprep.run(config | {"forecast": {"period": 1}}, log=log, out=tmp_path, direct=True)
    states = list(overhauls.present_states(log, law))
    overhaul = {"asset_class": "all", "work": "overhaul"}
    rows = [job(f"E{n}", "delayed", year=3, **overhaul) for n in range(300)]
    rows += [job(f"E{n}", "deferred", sequence=2, **overhaul) for n in range(300)]
    forecast = replanned(run, *rows)

    # Each is overhauled as the third year begins, and not again.
    wear = np.array([virtual for _, virtual in states])[:, None]
    before = np.diff(((wear + np.arange(3)) / 2) ** 2.8).sum(axis=0)
    after = np.diff(((0.3 * (wear + 2) + np.arange(4)) / 2) ** 2.8).sum(axis=0)
    assert forecast.planned_failures.to_numpy() == pytest.approx([*before, *after], rel=0.1)
    paid = forecast.planned_cost - 1000 * forecast.planned_failures
    assert paid.to_numpy() == pytest.approx([0, 0, 300 * 2000, 0, 0], abs=2000)


@pytest.mark.slow
def test_bearings_are_changed_and_fail_on_fans_that_are_kept(tmp_path):
    config = {
        "log": {"time_unit": "years", "observed_to": "2015-12-31"},
        "costs": {"replacement": 4000, "repair": 250},
        "fit": {"models": ["nhpp_weibull"]},
        "classes": {"all / bearing": {"costs": components.BEARING}},
    }
    log = components.worn_fans(np.random.default_rng(0), machines=200)
    run = reprep.run(config, log=log, out=tmp_path, direct=True)
    assert not added(run.forecast).any()
    name = "all / bearing"
    interval = components.rows_of(run.recommendations, name).age.iloc[0]
    seals = Fleet(name, AGES, event="major", **components.fitted(run, name))
    rows, truth = [], 0.0
    for unit in components.rows_of(run.assets, name).itertuples():
        rows.append(job(unit.asset, "deferred", asset_class="all"))
        dates = np.arange(max(interval - unit.age, 0), 5, interval)
        for number, years in enumerate(dates, 1):
            day = date(2015, 12, 31) + timedelta(int(np.ceil(years * YEAR)))
            rows.append(job(unit.asset, "on_time", None, number, name, date=day))
        truth += simulate(seals, unit.age, dates, components.BEARING, life=interval)
    forecast = components.rows_of(replanned(run, *rows), name)
    assert forecast.planned_replacements.sum() > 1.3 * forecast.replacements.sum()
    assert forecast[PLANNED].sum().to_numpy() == pytest.approx(truth.sum(axis=1), rel=0.1)


@pytest.mark.parametrize(
    ("fleet", "policy", "budget"),
    [
        (Fleet("pump", AGES[::5]), {"shutdowns": [day_in(x + 0.4) for x in range(3)]}, 90_000),
        (Fleet("pump", AGES[::5]), {"end_date": day_in(4.4)}, 90_000),
        (Fleet("pump", AGES[::5]), {"max_age": 2}, 300_000),
        (Fleet("pump", AGES[::15] / 30, scale=0.08), {}, 700_000),
    ],
)
def test_without_major_failures_the_replacements_are_those_listed(tmp_path, fleet, policy, budget):
    run = run_of(
        tmp_path, fleet, PRICES, policy | {"allowed": ["age"]}, budget={"per_year": budget}
    )
    assert added(run.forecast).any()
    assert not run.plan_years.reserve.any()
    assert run.forecast.planned_replacements.to_numpy() == pytest.approx(
        run.plan_years.replacements
    )
