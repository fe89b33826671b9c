"""The screening of a register's other columns, on simulated fleets."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from truth.fleets import Fleet, dated, inputs, simulate
from typer.testing import CliRunner

import reprep
from reprep.cli.commands import app


def screened(log, register, **settings):
    return reprep.fit(**inputs(log, register, ["nhpp_constant"], **settings)).screening


@pytest.fixture(scope="module")
def plant():
    fleet = Fleet(assets=100, scale=5, variance=0.2, size_spread=0.6, effect=0.6, ages=(0, 5))
    log, register = simulate(fleet, 0)
    rng, size = np.random.default_rng(1), len(register)
    return log, register.assign(
        colour=rng.choice(["red", "blue"], size),
        weight=register.length * rng.lognormal(0, 0.1, size),
        remark=[f"seen by fitter {n}" for n in range(size)],
        drawing_no=rng.integers(1000, 9000, size),
        painted=rng.choice(["2001-02-03", "2004-05-06"], size),
        owner="us",
    )


def test_the_column_that_matters_is_listed_with_its_ratio_and_setting(plant):
    found = screened(*plant, size=True, covariates=["colour"]).set_index("column")
    assert found.verdict.to_dict() == {"load": "seems_to_matter", "weight": "no_evidence"} | (
        dict.fromkeys(("remark", "drawing_no", "painted", "owner"), "skipped")
    )
    load = found.loc["load"]
    assert 1 < load.rate_ratio_lower < np.exp(0.6 * load.per) < load.rate_ratio_upper
    assert tomllib.loads(load.setting) == {"covariates": ["colour", "load"]}


def test_nothing_is_used_unasked(plant):
    log, register = plant
    one, other = (
        reprep.fit(**inputs(log, own, ["nhpp_weibull"]))
        for own in (register, register.iloc[:, :6].assign(load=0, length=1))
    )
    pd.testing.assert_frame_equal(one.fits, other.fits)
    assert other.screening.empty


def test_the_interval_is_clustered_by_asset():
    """With everyone at risk throughout, the sandwich variance of two groups has a closed form."""
    log, register = simulate(Fleet(assets=60, variance=1), 3)
    counts = log.asset.value_counts().reindex(register.asset, fill_value=0).to_numpy()
    wet = counts + np.random.default_rng(0).normal(0, 2, 60) > 6
    found = screened(log, register.assign(load=0, place=np.where(wet, "wet", "dry"))).iloc[0]
    variance = sum(own.var() / own.mean() ** 2 / len(own) for own in (counts[wet], counts[~wet]))
    floor = 1 / counts[wet].sum() + 1 / counts[~wet].sum()
    assert (found.level, found.reference, variance > floor) == ("wet", "dry", True)
    assert found.rate_ratio == pytest.approx(counts[wet].mean() / counts[~wet].mean(), rel=1e-3)
    reach = np.log(found.rate_ratio_upper / found.rate_ratio)
    assert reach == pytest.approx(2.01 * np.sqrt(variance), rel=0.005)  # Student's t


def test_a_column_that_only_tells_the_classes_apart_is_not_listed():
    parts = [simulate(Fleet(scale=scale), 0, prefix=f"s{scale}_") for scale in (1, 4)]
    log, register = (pd.concat(frames, ignore_index=True) for frames in zip(*parts, strict=True))
    load = register.load + 5 * (register.asset_class == "s1_0")
    assert screened(log, register.assign(load=load)).verdict.tolist() == ["no_evidence"]


def test_a_large_plant_is_sampled_and_says_so():
    found = screened(*simulate(Fleet(assets=400, effect=0.5), 0)).iloc[0]
    assert found.verdict == "seems_to_matter"
    assert "of the 400 assets" in found.detail


def test_the_command_prints_ratios_the_setting_and_the_caution(plant, tmp_path):
    given = inputs(*plant)
    given["log"].to_csv(tmp_path / "log.csv", index=False)
    given["assets"].to_csv(tmp_path / "assets.csv", index=False)
    config = tmp_path / "reprep.toml"
    config.write_text(
        f'[log]\npath = "log.csv"\nobserved_from = {dated(0).date()}\n[fit]\n'
        'models = ["nhpp_constant"]\n[assets]\npath = "assets.csv"\ncovariates = ["colour"]\n'
    )
    printed = CliRunner().invoke(app, ["fit", str(config)]).stdout
    for words in ("Rate ratio for colour=", 'covariates = ["colour", "load"]', "proves nothing"):
        assert words in printed
    rows = json.loads(CliRunner().invoke(app, ["fit", str(config), "--json"]).stdout)["screening"]
    assert {row["column"]: row["verdict"] for row in rows}["load"] == "seems_to_matter"
