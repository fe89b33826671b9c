"""The warning quiet_period, on simulated logs with holes cut into them."""

import tomllib
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from truth.fleets import Fleet, dated, inputs, simulate
from typer.testing import CliRunner

import reprep
from reprep.cli.commands import app

CASES = Path(__file__).parent / "cases"
BUSY = Fleet(scale=0.3)


def quiet(warnings):
    """The class of each warning, and the period in the setting that ends it."""
    return [
        (row.asset_class, *tomllib.loads(row.message.partition("[log]: ")[2])["not_observed"])
        for row in warnings[warnings.code == "quiet_period"].itertuples()
    ]


def checked(log, register, **settings):
    return quiet(reprep.check(**inputs(log, register, **settings)).warnings)


def assert_spans(period, start, end):
    for found, true in ((period["from"], start), (period["to"], end)):
        assert abs(found - dated(true).date()).days < 45


def test_missing_years_are_named_in_a_run_and_by_check(tmp_path):
    config = CASES / "missing_years" / "reprep.toml"
    run = reprep.run(config, out=tmp_path, direct=True)
    assert quiet(run.warnings) == [(None, {"from": date(2010, 6, 18), "to": date(2012, 7, 12)})]
    assert "quiet_period" in run.recommendations.warnings[0]
    assert "Warning (quiet_period)" in CliRunner().invoke(app, ["check", str(config)]).stdout


def test_declared_years_leave_the_true_constant_rate(tmp_path):
    run = reprep.run(CASES / "missing_years_declared" / "reprep.toml", out=tmp_path, direct=True)
    rate = run.parameters.query("model == 'nhpp_constant'").estimate.item()
    assert rate == pytest.approx(2.983, abs=5e-4)
    assert (run.recommendations.outcome[0], quiet(run.warnings)) == ("never_replace", [])


@pytest.mark.parametrize("holes", [[(3, 4)], [(2, 3), (6, 7.5)], [(8.5, 10)]])
def test_each_hole_is_found_despite_a_stray_row(holes):
    log, register = simulate(BUSY, 0, classes=2)
    for start, end in holes:
        inside = log.time[log.time.between(start, end)].sort_values().index
        log = log.drop(inside.delete(len(inside) // 2))
    found = checked(log, register)
    assert [name for name, _ in found] == [None] * len(holes)
    for (_, period), hole in zip(found, holes, strict=True):
        assert_spans(period, *hole)


@pytest.mark.parametrize("others", [Fleet(), Fleet(assets=5, scale=1)])
def test_a_hole_in_one_class_names_its_assets_and_the_setting_ends_the_warning(others):
    (log, register), rest = simulate(BUSY, 0), simulate(others, 1, prefix="other")
    log = log[~log.time.between(4, 6)]
    given = inputs(pd.concat([log, rest[0]]), pd.concat([register, rest[1]]))
    ((name, period),) = quiet(reprep.check(**given).warnings)
    assert (name, set(period["assets"])) == ("c0", set(register.asset))
    assert_spans(period, 4, 6)
    given["config"]["log"]["not_observed"] = [period]
    after = reprep.check(**given)
    assert (quiet(after.warnings), len(after.excluded_rows)) == ([], 0)


@pytest.mark.parametrize(
    "fleet",
    [
        Fleet(shape=5, scale=2, replace_at=4),
        Fleet(shape=0.4, scale=0.01),
        Fleet(scale=0.3, ages=(-9, 0)),
        Fleet(scale=0.3, replace_at=6, one_unit=True),
        Fleet(burst=2),
    ],
    ids=["all renewed together", "improving", "installed late", "all retired", "bursts"],
)
def test_quiet_that_has_another_cause_gets_no_warning(fleet):
    assert checked(*simulate(fleet, 0)) == []


def test_a_yearly_season_is_no_hole():
    log, register = simulate(Fleet(scale=0.1), 0)
    assert checked(log[log.time % 1 < 0.6], register) == []


def test_a_long_repair_is_no_hole():
    log, register = simulate(Fleet(assets=1, scale=0.02), 0)
    log = log[~log.time.between(4, 5)].assign(repair_time=0.0)
    assert len(checked(log, register)) == 1
    log.loc[log.time[log.time < 4].idxmax(), "repair_time"] = 1.0
    given = inputs(log, register)
    given["config"]["log"]["repair_time_unit"] = "years"
    assert quiet(reprep.check(**given).warnings) == []


@pytest.mark.parametrize("name", ["water_mains", "wind_turbines", "pump", "excavators"])
def test_of_the_public_logs_only_the_excavators_last_year_is_a_hole(name, field_data):
    found = quiet(reprep.check(field_data / f"{name}.toml").warnings)
    assert [(p["from"].year, p["to"].year) for _, p in found] == [(2011, 2012)] * (
        name == "excavators"
    )
