"""The checks under censoring, left truncation, gaps, covariates and frailty, by simulation."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from checks import RIGHT, alarms
from truth.fleets import Fleet, inputs, simulate

import reprep

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", RIGHT)
def test_a_large_class_fits_its_own_model(name):
    """An error in the conditional intensity shows in a large class, where chance cannot hide it."""
    fleet, model, settings = RIGHT[name]
    log, register = simulate(replace(fleet, assets=400), 0)
    register = register if settings.get("covariates") else register.assign(load=0)
    found = reprep.fit(**inputs(log, register, [model], **settings)).diagnostics.set_index("check")
    assert set(found.verdict[["time_rescaling", "age_pattern"]]) == {"fits"}
    if fleet.major < 1:
        assert (found.p_value.heterogeneity < 0.01) == bool(fleet.variance or fleet.unit_variance)


def test_lifetimes_all_stopped_at_one_age_fit(tmp_path):
    config = Path(__file__).parent / "cases" / "all_stopped_at_one_age" / "reprep.toml"
    run = reprep.run(config, out=tmp_path, direct=True)
    assert "poor_fit" not in run.recommendations.warnings[0]


def test_lifetimes_in_whole_years_fit():
    lives = np.round(12 * np.random.default_rng(0).weibull(3, 2000)).clip(1)
    log = {"time": lives.clip(max=15), "event": np.where(lives <= 15, "major", "end")}
    config = {"log": {"layout": "lifetimes"}, "fit": {"models": ["nhpp_weibull"]}}
    found = reprep.fit(config, log=pd.DataFrame(log)).diagnostics.set_index("check")
    assert found.verdict.time_rescaling == "fits"


def test_bursts_are_a_poor_fit_but_make_no_bad_actors():
    found = alarms(Fleet(burst=1), "nhpp_constant", {}, 40)
    assert found.time_rescaling == 100
    assert max(found["bad actor"], found.heterogeneity) <= 15


def test_the_failure_that_caused_a_replacement_is_no_trend():
    found = alarms(Fleet(replace_after=3), "nhpp_constant", {}, 40)
    assert found[["laplace", "mil_hdbk_189", "lewis_robinson"]].max() <= 15


def test_a_large_asset_is_no_bad_actor_even_if_its_size_is_unknown():
    log, register = simulate(Fleet(bad_actor=8), 0)

    def actors(first_size):
        sizes = register.assign(load=0, length=[first_size, *np.linspace(0.99, 1.01, 19)])
        found = reprep.fit(**inputs(log, sizes, ["nhpp_constant"], size=True)).diagnostics
        return list(found.set_index("check").assets.heterogeneity)

    assert [actors(size) for size in (1, 8, np.nan)] == [["c0-0"], [], []]
