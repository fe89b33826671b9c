"""A run that follows another, against a full run into an empty folder."""

import math
from datetime import date, timedelta

import pytest
from running.plant import END, Plant, assert_same_tables, counts, rows

from reprep.results.store.runs import read_manifest, read_table
from reprep.running import analysis

PAST = date(2019, 6, 30)
UNPOOLED = {"models": ["nhpp_weibull"], "pool": False}


def codes(run, name):
    return rows(run, "recommendations", asset_class=name)[0]["warnings"]


@pytest.mark.parametrize("step", ["diagnose", "advise_class"])
def test_failed_class_spares_the_others_and_is_tried_again(plant, tmp_path, monkeypatch, step):
    work = getattr(analysis, step)

    def fail_on_mills(first, *arguments, **options):
        if getattr(first, "histories", first).classes[0] == "mills":
            raise FloatingPointError("out of luck")
        return work(first, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(analysis, step, fail_on_mills)
        broken = plant.run()
    statuses = read_table(broken, "recommendations")["status"].to_pylist()
    assert statuses == ["ok", "failed", "ok"]
    assert "out of luck" in rows(broken, "recommendations", status="failed")[0]["reason"]
    mended = plant.run()
    # Until a class has been fitted, the others have had nothing to learn from it.
    assert counts(mended) == ((3, 0) if step == "diagnose" else (1, 2))
    assert_same_tables(mended, plant.run(out=tmp_path / "full"), but=["changes"])
    assert rows(mended, "changes", change="status_changed", before="failed", after="ok")


def test_assets_are_sorted_by_urgency_across_classes(plant):
    assets = rows(plant.run(), "assets")
    due = [asset for asset in assets if asset["action"] == "replace_now"]
    assert assets[: len(due)] == due
    assert len({asset["asset_class"] for asset in due}) == 3
    losses = [asset["delay_cost_rate"] for asset in due]
    assert losses == sorted(losses, reverse=True)
    days = [asset["days_until_due"] or math.inf for asset in assets[len(due) :]]
    assert len(days) == 3
    assert days == sorted(days)


def test_as_of_knows_nothing_of_later_rows_or_later_runs(plant, tmp_path):
    plant.run()
    repeated = plant.run(as_of=PAST)
    assert read_manifest(repeated)["previous_run_id"] is None
    plant.write([row for row in plant.rows if row[2] <= PAST])
    then = plant.run(as_of=PAST, out=tmp_path / "then")
    assert_same_tables(repeated, then, but=["excluded_rows", "reading"])


def test_as_of_follows_the_run_that_came_before_that_day(plant):
    earlier = plant.run(as_of=PAST - timedelta(400))
    plant.run(as_of=PAST - timedelta(800))
    plant.run()
    assert read_manifest(plant.run(as_of=PAST))["previous_run_id"] == earlier.name


@pytest.mark.parametrize("day", [PAST, END + timedelta(2000)])
def test_as_of_does_not_disturb_the_next_night(plant, day):
    last_night = plant.run()
    plant.run(as_of=day)
    tonight = plant.run()
    assert read_manifest(tonight)["previous_run_id"] == last_night.name
    assert_same_tables(tonight, last_night)


def test_old_log_is_stale_until_the_limit_is_raised(plant):
    stale = plant.run()
    assert str(END) in rows(stale, "warnings", code="stale_log")[0]["message"]
    assert "stale_log" in codes(stale, "fans")
    plant.configure(schedule={"stale_after_days": 100_000})
    fresh = plant.run()
    assert counts(fresh) == (0, 3)
    assert not rows(fresh, "warnings", code="stale_log")
    assert codes(fresh, "fans") == [code for code in codes(stale, "fans") if code != "stale_log"]


@pytest.mark.parametrize(("silent_days", "stale"), [(5, False), (200, True)])
def test_silence_before_as_of_is_judged_by_that_day(plant, silent_days, stale):
    run = plant.run(as_of=END + timedelta(silent_days))
    assert bool(rows(run, "warnings", code="stale_log")) == stale


def test_shrunk_log_is_flagged_on_reused_classes_too(plant):
    plant.configure(fit=UNPOOLED)
    plant.run()
    before = len(plant.rows)
    plant.write([row for row in plant.rows if row[0] != "pumps-3"])
    shrunk = plant.run()
    [warning] = rows(shrunk, "warnings", code="log_shrunk")
    assert f"from {before} rows to {len(plant.rows)}" in warning["message"]
    assert counts(shrunk) == (1, 2)
    assert "log_shrunk" in codes(shrunk, "fans")
    assert "log_shrunk" not in codes(plant.run(), "fans")


def test_growth_of_one_class_does_not_hide_the_shrinking_of_another(tmp_path):
    plant = Plant(tmp_path, ["fans", "pumps"])
    plant.run()
    plant.write([row for row in plant.rows if row[0] != "pumps-3"])
    plant.add_class("valves", 7)
    run = plant.run()
    assert [row["asset_class"] for row in rows(run, "warnings", code="log_shrunk")] == ["pumps"]
    assert "log_shrunk" in codes(run, "pumps")
    assert "log_shrunk" not in codes(run, "fans")
