"""Untidy covariates. At a constant rate and equal exposure, a rate ratio is a ratio of counts."""

import numpy as np
import pandas as pd
import pytest

import reprep

COUNTS = np.array([2, 3, 1, 2, 6, 5, 7, 4, 3, 0])
SITE = ["dry"] * 4 + ["wet"] * 3 + ["dry"] * 3
LOAD = np.array([1.0, 2, 2, 3, 5, 4, 6, 2, 3, 1])
LOG = pd.DataFrame(
    [(f"a{i}", k + 0.5 + i / 20, "failure") for i, n in enumerate(COUNTS) for k in range(n)]
    + [(f"a{i}", 10, "end") for i in range(10)],
    columns=["asset", "time", "event"],
)


def register(**columns):
    return pd.DataFrame({"asset": [f"a{i}" for i in range(10)], **columns})


def fitted(**columns):
    config = {"fit": {"models": ["nhpp_constant"]}, "assets": {"covariates": list(columns)}}
    result = reprep.fit(config, log=LOG, assets=register(**columns))
    return result.fits.iloc[0], result.parameters.set_index("parameter")


def test_a_level_s_rate_ratio_and_interval_by_hand():
    _, found = fitted(place=SITE)
    row, reach = found.loc["effect_place=wet"], 1.959964 * np.sqrt(1 / 18 + 1 / 15)
    assert found.estimate.rate == pytest.approx(15 / 70, rel=1e-5)
    assert [row.rate_ratio_lower, row.rate_ratio, row.rate_ratio_upper] == pytest.approx(
        2.8 * np.exp([-reach, 0, reach]), rel=1e-4
    )


def test_blank_and_rare_levels_count_as_the_commonest():
    _, found = fitted(place=[None, "salty", "salty", *SITE[3:]])
    assert found.rate_ratio.dropna().to_dict() == pytest.approx({"effect_place=wet": 2.8}, rel=1e-5)


def test_a_blank_number_takes_the_mean_of_its_class():
    blank, filled = (fitted(load=[first, *LOAD[1:]])[1] for first in (np.nan, LOAD[1:].mean()))
    assert blank.estimate.tolist() == pytest.approx(filled.estimate.tolist(), rel=1e-5)


@pytest.mark.parametrize("extra", [7.0, "same", np.nan, 1.8 * LOAD + 32], ids=str)
def test_a_constant_blank_or_duplicate_column_changes_nothing(extra):
    (row, found), (alone, expected) = fitted(load=LOAD, extra=extra), fitted(load=LOAD)
    assert (row.parameters, row.log_likelihood) == (2, pytest.approx(alone.log_likelihood))
    assert found.estimate.to_dict() == pytest.approx(expected.estimate.to_dict())
    assert ("extra is left out" in (row.reason or "")) == isinstance(extra, np.ndarray)


def test_a_number_that_only_assets_without_failures_have_does_not_lose_the_fit():
    row, found = fitted(spare=1.0 * (COUNTS == 0))
    assert row.status == "ok"
    assert "spare is left out" in row.reason
    assert found.estimate.rate == pytest.approx(33 / 100)


def test_a_covariate_far_from_0_leaves_the_fit_and_its_effect_alone():
    (row, found), (near, expected) = fitted(load=LOAD + 1e6), fitted(load=LOAD)
    assert row.log_likelihood == pytest.approx(near.log_likelihood)
    assert found.estimate.effect_load == pytest.approx(expected.estimate.effect_load, rel=1e-5)
    assert "average asset" in row.reason
    assert found.estimate.rate == pytest.approx(np.mean(COUNTS) / 10, rel=0.2)


def test_a_run_says_how_it_took_blanks(tmp_path):
    assets = register(load=[np.nan, *LOAD[1:]], place=[None, *SITE[1:]], make="x")
    config = {"assets": {"covariates": ["load", "place", "make"]}}
    config |= {"fit": {"models": ["nhpp_constant"]}, "costs": {"replacement": 9, "repair": 1}}
    run = reprep.run(config, log=LOG, assets=assets, out=tmp_path, direct=True)
    message = run.warnings.set_index("code").message.attributes_assumed
    for words in ("values of load are taken as", 'count as "dry"', "make is not used"):
        assert words in message
