"""Nights on which a well-known class has an event or two, against fresh runs on the same log."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from running.plant import END, START, Plant, assert_same_tables, rows

import reprep
from reprep.results.store.runs import read_manifest, read_table

NIGHT = END + timedelta(1)
COUNT = {"allowed": ["count"]}


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """Simulated: 80 fans with some 400 failures, whose repairs grow ever more frequent."""
    monkeypatch.setattr("reprep.running.reuse.staleness._FEW_CLASSES", 0)
    plant, random = Plant(tmp_path, ["mills"]), np.random.default_rng(5)
    for number in range(80):
        installed = START + timedelta(int(random.integers(600, 2100)))
        ages = 400 * np.cumsum(random.exponential(size=60) / random.gamma(3, 1 / 3)) ** (1 / 2)
        days = [installed + timedelta(int(age) + 1) for age in ages]
        plant.rows.append((f"fans-{number}", "fans", installed, "install"))
        plant.rows += [(f"fans-{number}", "fans", day, "failure") for day in days if day < END]
    plant.append()
    configure(plant)
    return plant


def configure(plant, **tables):
    plant.configure(**{"fit": {"models": ["unit_frailty_weibull"]}, "policy": COUNT} | tables)


def event(asset, day=NIGHT, kind="failure"):
    return asset, "fans", day, kind


def fans(run, table):
    frame = read_table(run, table).to_pandas().drop(columns="run_id")
    frame = frame[frame.asset_class == "fans"]
    return (
        frame.sort_values("asset", kind="stable").set_index("asset") if "asset" in frame else frame
    )


def stood(run):
    [row] = rows(run, "classes", asset_class="fans")
    return str(row["advice_date"]) != read_manifest(run)["observed_to"]


def test_a_bad_spell_of_the_whole_class_is_discounted_on_later_nights_too(plant, tmp_path):
    days = END - 700 * timedelta(1) + np.arange(0, 100, 25) * timedelta(1)
    working = [
        row[0] for row in plant.rows if row[1::2] == ("fans", "install") and row[2] < days[0]
    ]
    plant.append(*(event(asset, day) for asset in working for day in days))
    asset = fans(plant.run(), "assets").age.idxmin()
    plant.append(event(asset))
    night, fresh = plant.run(), plant.run(out=tmp_path / "fresh")
    assert stood(night)
    one, other = (fans(run, "assets").unit_factor[asset] for run in (night, fresh))
    assert one == pytest.approx(other, rel=0.01)


def test_the_failure_that_a_rule_counts_to_orders_the_unit_that_night(plant, tmp_path):
    first = plant.run()
    before = fans(first, "assets")
    asset = before.index[before.failures_left == 1][0]
    plant.append(event(asset))
    night, fresh = plant.run(), plant.run(out=tmp_path / "fresh")
    assert stood(night)
    assert [(row["asset"], row["change"]) for row in rows(night, "changes")] == [
        (asset, "became_due")
    ]
    after, truth = (fans(run, "assets") for run in (night, fresh))
    same = ["age", "failures", "action", "failures_left", "due_date"]
    pd.testing.assert_frame_equal(after[same], truth[same])
    assert after.bad_actor.equals(before.bad_actor)  # as the checks of the class have it
    near = ["failure_probability_90d", "unit_factor", "delay_cost_rate"]
    assert list(after.loc[asset, near]) == pytest.approx(list(truth.loc[asset, near]), rel=0.02)
    assert after.unit_factor[asset] > before.unit_factor[asset]
    for name in ("events", "asset_reliability"):
        pd.testing.assert_frame_equal(fans(night, name), fans(fresh, name))
    assert fans(night, "classes").failures.item() == fans(first, "classes").failures.item() + 1
    assert list(fans(night, "delay_costs").due_day.dropna()) == list(
        fans(fresh, "delay_costs").due_day.dropna()
    )


@pytest.mark.parametrize("costs", [{}, {"discount_rate": 0.08}])
def test_a_unit_that_is_replaced_leaves_the_list_and_the_plan(plant, tmp_path, costs):
    prices = {"replacement": 1000, "repair": 200} | costs
    configure(plant, policy={"allowed": ["age"]}, costs=prices)
    asset = fans(plant.run(), "assets").age.idxmax()
    plant.append(event(asset, kind="replacement"))
    night, fresh = plant.run(), plant.run(out=tmp_path / "fresh")
    assert stood(night)
    assert rows(night, "changes", asset=asset, change="no_longer_due")
    [new], [truth] = (rows(run, "assets", asset=asset) for run in (night, fresh))
    assert (new["failures"], new["action"]) == (0, "replace_at")
    for column in ("age", "due_age", "repair_limit", "expected_failures_365d"):
        assert new[column] == pytest.approx(truth[column], rel=0.02)
    assert rows(night, "plan", asset=asset, sequence=1)[0]["due_date"] == new["due_date"]


def test_a_quote_knows_of_a_failure_that_came_after_the_last_run(plant):
    before = fans(plant.run(), "assets")
    asset = before.index[before.failures_left == 1][0]
    assert reprep.quote(plant.path, asset, 1).decision == "repair"
    plant.append(event(asset))
    assert reprep.quote(plant.path, asset, 1).decision == "replace"


def test_a_row_that_is_taken_back_is_forgotten(plant):
    before = fans(plant.run(), "assets")
    asset = before.index[before.failures_left == 2][0]
    plant.append(event(asset))
    assert fans(plant.run(), "assets").failures_left[asset] == 1
    plant.write([*plant.rows[:-1], ("mills-1", "mills", NIGHT + timedelta(1), "failure")])
    assert stood(night := plant.run())
    assert fans(night, "assets").failures_left[asset] == 2


@pytest.mark.parametrize(
    "news",
    [
        [event(f"fans-{number}") for number in range(4)],
        [event(f"fans-{number}", kind="replacement") for number in range(5)],
        [event("fans-1"), event("fans-2", END - timedelta(30))],
        [event("fans-1", kind="major")],
        [event("fans-80", kind="install")],
    ],
    ids=["many failures", "many replacements", "an old date", "a new kind", "a new asset"],
)
def test_other_news_has_the_class_analysed(plant, news):
    plant.run()
    plant.append(*news)
    assert not stood(plant.run())


def test_news_adds_up_from_night_to_night(plant):
    plant.run()
    standing = []
    for day in range(1, 5):
        plant.append(*(event(f"fans-{day}{n}", END + timedelta(day)) for n in range(2)))
        standing.append(stood(plant.run()))
    assert standing[0] and not all(standing)


def test_a_class_whose_assets_cannot_be_updated_is_analysed(plant, tmp_path, monkeypatch):
    plant.run()
    plant.append(event("fans-1"))
    monkeypatch.setattr("reprep.running.analysis.retimed", lambda *_: 1 / 0)
    assert not stood(night := plant.run())
    assert fans(night, "recommendations").status.item() == "ok"


def test_workers_give_the_same_night(plant, tmp_path, sent):
    for workers in (1, 2):
        configure(plant, execution={"workers": workers})
        plant.run(out=tmp_path / str(workers))
    plant.append(event("fans-1"), ("mills-1", "mills", NIGHT, "failure"))
    nights = []
    for workers in (1, 2):
        configure(plant, execution={"workers": workers})
        nights.append(plant.run(out=tmp_path / str(workers)))
    assert stood(nights[0])
    assert {"RetimeBatch", "RecountBatch"} <= set(sent)
    assert_same_tables(*nights, but=["changes"])
