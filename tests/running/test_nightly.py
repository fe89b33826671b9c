"""Runs on a log that has grown by a few days, against fresh runs on the same log."""

from datetime import timedelta

import pandas as pd
import pytest
from running.plant import END, Plant, assert_same_tables, rows

from reprep.results.store.runs import read_manifest, read_table

QUIET = ["fans", "mills"]


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """Three classes, treated as a large plant's are."""
    monkeypatch.setattr("reprep.running.reuse.staleness._FEW_CLASSES", 0)
    plant = Plant(tmp_path)
    plant.configure(budget={"per_year": 9000})
    return plant


def fail(plant, days):
    """More pumps fail than their class's advice could stand."""
    plant.append(*((f"pumps-{n}", "pumps", END + timedelta(days), "failure") for n in range(4)))


def table(run, name):
    frame = read_table(run, name).to_pandas().drop(columns="run_id")
    keys = [key for key in ("asset_class", "asset") if key in frame]
    return frame.sort_values(keys, kind="stable", ignore_index=True)


def reused(run):
    day = read_manifest(run)["observed_to"]
    return [row["asset_class"] for row in rows(run, "classes") if str(row["advice_date"]) != day]


def test_quiet_classes_are_aged_and_agree_with_a_fresh_run(plant, tmp_path):
    first = plant.run()
    for day in (1, 3):
        fail(plant, day)
        night = plant.run()
    fresh = plant.run(out=tmp_path / "fresh")
    assert reused(night) == QUIET
    assert not rows(night, "changes")

    def same(name, columns=None, **tolerance):
        one, other = (table(run, name) for run in (night, fresh))
        columns = columns.split() if columns else one.columns
        pd.testing.assert_frame_equal(one[columns], other[columns], **tolerance)

    for name in ("events", "class_reliability", "asset_reliability"):
        same(name)
    same("classes", "exposure oldest_age failures")
    same("recommendations", "policy logged_cost_rate")
    same("assets", "age failures action")
    same("forecast", "start_date end_date")
    same("delay_costs", "asset new_on_day")
    same("plan_years", "start_date end_date replacements")
    # The posterior may have moved by a tenth of a standard deviation, which is 1% of a rate here.
    same("recommendations", "age cost_rate", rtol=0.01)
    same("assets", "days_until_due due_age repair_limit", rtol=0.01)
    same("plan_summary", "delay_cost", rtol=0.02)

    before, after = (table(run, "assets").query("asset_class in @QUIET") for run in (first, night))
    due = after.action == "replace_now"
    assert set(after.due_date[due]) == {END + timedelta(3)}
    assert list(after.due_date[~due]) == list(before.due_date[~due])
    assert list(before.days_until_due[~due] - after.days_until_due[~due]) == pytest.approx([3, 3])


def test_an_asset_is_ordered_on_the_day_that_it_falls_due(plant, tmp_path):
    others, [asset] = plant.rows, rows(plant.run(), "assets", asset="fans-new")
    for _ in range(2):  # its own clean record moves the age at which it is due
        installed = END - timedelta(int(asset["due_age"]) - 4)
        plant.write([*others, ("fans-next", "fans", installed, "install")])
        [asset] = rows(plant.run(), "assets", asset="fans-next")
    assert 1 < asset["days_until_due"] < 7
    fail(plant, 1)
    assert "fans" in reused(plant.run())
    fail(plant, 7)
    night = plant.run()
    assert reused(night) == QUIET
    assert rows(night, "changes", asset="fans-next", change="became_due")
    [one] = rows(night, "assets", asset="fans-next")
    assert (one["days_until_due"], one["due_date"]) == (0, END + timedelta(7))
    [fresh] = rows(plant.run(out=tmp_path / "fresh"), "assets", asset="fans-next")
    assert one["due_age"] == pytest.approx(fresh["due_age"], rel=0.01)


def test_a_unit_that_misses_its_shutdown_waits_for_the_next(plant):
    shutdowns = [str(END + timedelta(days)) for days in (1, 90)]
    plant.configure(policy={"allowed": ["age"], "shutdowns": shutdowns})
    assert str(rows(plant.run(), "assets", asset="fans-1")[0]["due_date"]) == shutdowns[0]
    fail(plant, 2)
    assert str(rows(plant.run(), "assets", asset="fans-1")[0]["due_date"]) == shutdowns[1]


def test_an_order_stands_against_a_slight_gain_unless_the_prices_change(plant, tmp_path):
    [advice] = rows(plant.run(), "recommendations", asset_class="fans")
    plant.append(("fans-next", "fans", END - timedelta(int(advice["age"]) + 25), "install"))
    assert rows(plant.run(), "assets", asset="fans-next", action="replace_now")

    def action(run):
        return rows(run, "assets", asset="fans-next")[0]["action"]

    # One old fan that has never failed puts the best age off by a few percent.
    plant.append(("fans-spare", "fans", END - timedelta(2100), "install"))
    night = plant.run()
    assert action(plant.run(out=tmp_path / "fresh")) == "replace_at"
    assert action(night) == "replace_now"
    assert "due in the last run" in rows(night, "assets", asset="fans-next")[0]["note"]
    assert not rows(night, "changes", change="no_longer_due")

    plant.configure(costs={"replacement": 1001, "repair": 200})
    assert action(plant.run()) == "replace_at"


def test_an_order_stands_when_a_correction_makes_the_unit_a_little_younger(plant, tmp_path):
    others, [advice] = plant.rows, rows(plant.run(), "recommendations", asset_class="fans")
    for days, action in ((25, "replace_now"), (-25, "replace_now"), (-500, "replace_at")):
        installed = END - timedelta(int(advice["age"]) + days)
        plant.write([*others, ("fans-next", "fans", installed, "install")])
        assert rows(plant.run(), "assets", asset="fans-next", action=action)
        if days == -25:
            fresh = plant.run(out=tmp_path / "fresh")
            assert rows(fresh, "assets", asset="fans-next", action="replace_at")


def test_an_order_is_withdrawn_once_keeping_the_unit_clearly_pays(plant):
    [advice] = rows(plant.run(), "recommendations", asset_class="fans")
    plant.append(("fans-next", "fans", END - timedelta(int(advice["age"]) + 25), "install"))
    assert rows(plant.run(), "assets", asset="fans-next", action="replace_now")
    plant.append(*((f"fans-s{n}", "fans", END - timedelta(2100), "install") for n in range(12)))
    assert rows(plant.run(), "changes", asset="fans-next", change="no_longer_due")


def test_advice_is_not_carried_for_more_than_a_week(plant):
    plant.run()
    for day, expected in ((4, QUIET), (8, [])):
        fail(plant, day)
        assert reused(plant.run()) == expected


def test_a_small_class_is_advised_again_when_the_others_teach_it_something(plant):
    plant.append(("hoists-0", "hoists", END - timedelta(900), "install"))
    plant.append(("hoists-0", "hoists", END - timedelta(100), "failure"))
    plant.run()
    for number in range(3):
        plant.add_class(f"cranes{number}", 7 + number)
    fail(plant, 1)
    assert "hoists" not in reused(plant.run())


def test_a_log_that_goes_back_a_day_loses_no_class(plant):
    before = plant.rows
    first = plant.run()
    fail(plant, 1)
    plant.run()
    plant.write(before)
    assert_same_tables(plant.run(), first, but=["changes", "warnings", "recommendations"])


@pytest.mark.parametrize("sums", ["kept", "lost"])
def test_a_run_with_damage_inside_a_large_table_is_passed_over(plant, sums):
    first, second = plant.run(), plant.run()
    content = (second / "events.parquet").read_bytes()
    (second / "events.parquet").write_bytes(content[:4] + bytes(200) + content[204:])
    if sums == "lost":
        (second / "checksums.json").unlink()
        (first / "checksums.json").write_text("[")
    manifest = read_manifest(plant.run())
    assert (manifest["previous_run_id"], manifest["classes"]["reused"]) == (first.name, 3)


@pytest.mark.parametrize("cause", ["setting", "damage"])
def test_nothing_is_reused_on_request_or_without_the_memory(plant, cause):
    first = plant.run()
    if cause == "setting":
        plant.configure(execution={"reuse": False})
    else:
        (first / "memory.arrow").write_bytes((first / "memory.arrow").read_bytes()[:500])
    assert read_manifest(plant.run())["classes"] == {"analysed": 3, "reused": 0}
