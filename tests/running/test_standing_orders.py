"""Orders from one night to the next, against fresh runs on the same log."""

from datetime import timedelta

import pytest
from running.plant import END, Plant, assert_same_tables, counts, rows


@pytest.fixture
def plant(tmp_path):
    plant = Plant(tmp_path)
    plant.configure(budget={"per_year": 9000})
    return plant


def fail(plant, days):
    """Let the log grow by some days, on the last of which pumps fail."""
    plant.append(*((f"pumps-{n}", "pumps", END + timedelta(days), "failure") for n in range(4)))


def test_an_asset_is_ordered_on_the_day_that_it_falls_due(plant, tmp_path):
    others, [asset] = plant.rows, rows(plant.run(), "assets", asset="fans-new")
    for _ in range(2):  # its own clean record moves the age at which it is due
        installed = END - timedelta(int(asset["due_age"]) - 4)
        plant.write([*others, ("fans-next", "fans", installed, "install")])
        [asset] = rows(plant.run(), "assets", asset="fans-next")
    assert 1 < asset["days_until_due"] < 7
    fail(plant, 1)
    assert not rows(plant.run(), "changes", asset="fans-next")
    fail(plant, 7)
    night = plant.run()
    assert rows(night, "changes", asset="fans-next", change="became_due")
    [one] = rows(night, "assets", asset="fans-next")
    assert (one["days_until_due"], one["due_date"]) == (0, END + timedelta(7))
    [fresh] = rows(plant.run(out=tmp_path / "fresh"), "assets", asset="fans-next")
    assert one["due_age"] == fresh["due_age"]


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


def test_a_repeated_run_keeps_its_standing_orders_whether_or_not_it_reuses_them(plant):
    [advice] = rows(plant.run(), "recommendations", asset_class="fans")
    plant.append(("fans-next", "fans", END - timedelta(int(advice["age"]) + 25), "install"))
    plant.run()
    plant.append(("fans-spare", "fans", END - timedelta(2100), "install"))
    night = plant.run()
    assert "due in the last run" in rows(night, "assets", asset="fans-next")[0]["note"]
    reused = plant.run()
    plant.configure(budget={"per_year": 9000}, execution={"reuse": False})
    worked_out = plant.run()
    assert (counts(reused), counts(worked_out)) == ((0, 3), (3, 0))
    assert_same_tables(reused, night, but=["changes"])
    assert_same_tables(worked_out, reused)


def test_advice_is_not_reused_where_the_orders_that_it_started_from_are_lost(plant):
    (plant.run() / "incumbents.json").write_text('{"fans": {"policy": 7}}')
    second = plant.run()
    assert counts(second) == (3, 0)
    assert not rows(second, "changes")


def test_a_log_that_goes_back_a_day_loses_no_class(plant):
    before = plant.rows
    first = plant.run()
    fail(plant, 1)
    plant.run()
    plant.write(before)
    assert_same_tables(plant.run(), first, but=["changes", "warnings", "recommendations"])
