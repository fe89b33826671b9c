"""What a class borrows from the rest of the plant, on simulated fleets whose laws are known."""

import numpy as np
import pandas as pd
import pytest
from advising.plants import Fleet, Textbook, frames
from advising.runs import advice, assets, configuration, run_fleets, width

import reprep

pytestmark = pytest.mark.slow

FIT = {"models": ["nhpp_constant", "nhpp_weibull"]}
PUMPS = {"family": "pumps"}
BEST_AGE = Textbook().best_age
LARGE = [Fleet(f"large {n}", np.linspace(2, 8, 14), seed=n, columns=PUMPS) for n in range(3)]
SMALL = Fleet("small", np.array([2.0, 3.0]), seed=4, columns=PUMPS)
UNFAILED = Fleet("unfailed", np.array([0.5, 0.8]), factor=0, columns=PUMPS)
ODD = Fleet("odd", np.linspace(2, 8, 14), shape=1, scale=0.7, seed=5, columns=PUMPS)
PLANT = (*LARGE, SMALL, UNFAILED, ODD)


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    return run_fleets(tmp_path_factory.mktemp("pooled"), *PLANT, fit=FIT)


@pytest.fixture(scope="module")
def unpooled(tmp_path_factory):
    return run_fleets(tmp_path_factory.mktemp("unpooled"), *PLANT, fit=FIT | {"pool": False})


def rows_of(run, table, name):
    rows = run.table(table).query("asset_class == @name")
    return rows.drop(columns="run_id").reset_index(drop=True).infer_objects()


def test_a_class_with_much_data_keeps_its_answer(pooled, unpooled):
    for fleet in LARGE:
        row, alone = advice(pooled, fleet.name), advice(unpooled, fleet.name)
        assert abs(row.age - alone.age) < (alone.age_upper - alone.age_lower) / 4
        assert row.borrowed_share < 0.35


def test_a_small_class_is_drawn_to_its_family_and_says_so(pooled, unpooled):
    row = advice(pooled, "small")
    assert advice(unpooled, "small").status == "insufficient_data"
    assert row.age_lower < BEST_AGE < row.age_upper
    assert row.age == pytest.approx(BEST_AGE, rel=0.2)
    assert row.borrowed_share > 0.5
    share = round(20 * row.borrowed_share) / 20
    assert f'About {share:.0%} of the evidence comes from the family "pumps".' in row.summary


def test_a_class_that_has_never_failed_gets_its_family_s_advice(pooled):
    row = advice(pooled, "unfailed")
    assert row.age_lower < BEST_AGE < row.age_upper
    assert row.age == pytest.approx(BEST_AGE, rel=0.2)
    assert row.borrowed_share > advice(pooled, "small").borrowed_share
    assert set(assets(pooled, "unfailed").action) == {"replace_at"}


def test_an_odd_class_is_not_dragged_along(pooled, unpooled):
    row = advice(pooled, "odd")
    assert (row.outcome, set(assets(pooled, "odd").action)) == ("never_replace", {"keep"})
    assert row.cost_rate == pytest.approx(advice(unpooled, "odd").cost_rate, rel=0.05)
    assert row.borrowed_share < 0.1 and "evidence" not in row.summary


@pytest.mark.parametrize("table", ["fits", "parameters", "policies", "diagnostics"])
def test_a_class_s_own_tables_owe_nothing_to_the_others(pooled, unpooled, table):
    for fleet in (*LARGE, ODD):
        pd.testing.assert_frame_equal(*(rows_of(r, table, fleet.name) for r in (pooled, unpooled)))


def test_without_pooling_a_class_is_as_if_alone_in_the_plant(advise, unpooled):
    alone = advise(LARGE[0], fit=FIT)
    assert advice(alone).borrowed_share == pytest.approx(0, abs=1e-9)
    assert advice(alone).age == pytest.approx(BEST_AGE, rel=2 * width(alone))
    for table in ("recommendations", "assets", "sensitivity", "model_weights"):
        pd.testing.assert_frame_equal(*(rows_of(r, table, "large 0") for r in (alone, unpooled)))


def test_without_a_family_column_a_class_borrows_from_the_plant(advise):
    fleets = [Fleet(**vars(fleet) | {"columns": {}}) for fleet in (*LARGE, SMALL, UNFAILED)]
    run = advise(*fleets, fit=FIT)
    row = advice(run, "small")
    assert row.age_lower < BEST_AGE < row.age_upper
    assert "of the evidence comes from the plant's other classes" in row.summary
    assert "no related class" in advice(run, "unfailed").reason


def test_min_failures_binds_where_it_is_set(advise):
    run = advise(
        LARGE[0], SMALL, UNFAILED, fit=FIT, classes={"small": {"fit": {"min_failures": 8}}}
    )
    assert run.recommendations.status.tolist() == ["ok", "insufficient_data", "ok"]
    assert "advice needs 8" in advice(run, "small").reason


def test_the_time_unit_and_the_order_of_rows_change_nothing(pooled, tmp_path):
    log, register = (frame.sample(frac=1, random_state=1) for frame in frames(*PLANT))
    config = configuration(fit=FIT, log={"time_unit": "hours"})
    hourly = reprep.run(config, log=log, assets=register, out=tmp_path, direct=True)
    for column, factor in (("age", 8766), ("cost_rate", 1 / 8766), ("borrowed_share", 1)):
        expected = factor * pooled.recommendations[column]
        np.testing.assert_allclose(hourly.recommendations[column], expected, rtol=1e-3)
    same = ["asset", "action", "due_date"]
    pd.testing.assert_frame_equal(assets(hourly)[same], assets(pooled)[same])
