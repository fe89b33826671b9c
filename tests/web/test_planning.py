"""A scenario's figures, against those of a real run whose configuration was edited to match."""

import csv
import time
from pathlib import Path

import pytest
from web.serving import decision_rows, edit

import reprep
from reprep.plant.errors import InputError
from reprep.reports.listing import as_array
from reprep.results.store.runs import resolve_run
from reprep.web import comparison, deciding, fields
from reprep.web.agenda import agenda
from reprep.web.background import NotReadyError
from reprep.web.drawing import draw
from reprep.web.fields import FieldError
from reprep.web.meeting import Meeting
from reprep.web.planning import Planning
from reprep.web.scenarios import Scenario, ScenarioStore


def under(config, **changes):
    planning = Meeting(config, None).planning()
    while True:
        try:
            return planning.under(Scenario(**changes))
        except NotReadyError:
            time.sleep(0.05)


def by_title(listing):
    return {column.title: as_array(column.values).to_pylist() for column in listing.columns}


def assert_same_plan(shown, run):
    plan = shown["plan"].to_pandas()
    for column in ("asset", "status"):
        assert list(plan[column]) == list(run.plan[column])
    for column in ("year", "price", "delay_cost"):
        assert list(plan[column]) == pytest.approx(
            list(run.plan[column].astype(float)), nan_ok=True
        )
    assert shown["plan_years"]["failures"].to_pylist() == pytest.approx(
        list(run.plan_years.failures)
    )


def test_other_limits_give_the_plan_of_a_run_with_them(config):
    shown = under(config, budget="-20%", crew="4; 3", sites={"North": "9,000"})
    limits = "per_year = 36000\nyears = 5\nmax_replacements = [4, 3]\nsites = { North = 9000 }"
    edit(config, "per_year = 45000", limits)
    assert_same_plan(shown, reprep.run(config, direct=True))


def test_other_prices_give_the_advice_of_a_run_with_them_and_fit_nothing(config, monkeypatch):
    [name] = under(config).names.to_pylist()
    with monkeypatch.context() as patch:
        patch.setattr("reprep.running.stages.fit.fit_one", None)
        shown = under(config, replacement={name: "+50%"}, repair={name: "-25%"})
    edit(config, "replacement = 9000\nrepair = 1000", "replacement = 13500\nrepair = 750")
    run = reprep.run(config, direct=True)
    assert_same_plan(shown, run)
    assert shown["assets"]["repair_limit"].to_pylist() == pytest.approx(
        list(run.assets.repair_limit)
    )


def test_a_price_in_the_register_changes_too(config):
    register = config.parent / "assets.csv"
    rows = list(csv.reader(register.read_text().splitlines()))
    with register.open("w", newline="") as file:
        csv.writer(file).writerows(
            [[*rows[0], "Cost"], [*rows[1], 4000], *([*row, ""] for row in rows[2:])]
        )
    edit(config, "[fit]", 'columns = { replacement = "Cost" }\n[fit]')
    [name] = reprep.run(config, direct=True).classes.asset_class
    prices = under(config, replacement={name: "+50%"})["assets"]["replacement_price"].to_pylist()
    assert prices == pytest.approx([6000] + 23 * [13500])


def test_prices_are_not_compared_with_a_run_of_another_log(config):
    [name] = under(config).names.to_pylist()
    with (config.parent / "log.csv").open("a") as log:
        log.write("A-20,failure,2019-12-30\n")
    with pytest.raises(InputError, match="has changed since this run"):
        under(config, replacement={name: "+50%"})


def test_a_preview_is_what_the_next_run_does(config):
    planning = Meeting(config, None).planning()
    before = set(reprep.open_run(config.parent / "out").plan.query("year == 1").asset)
    shown = deciding.preview(
        planning, Scenario(), deciding.proposed(planning, "A-23", "replace", "2020-05-04")
    )
    assert not (config.parent / "decisions.csv").exists()
    reprep.decide(config, "A-23", "replace", "2020-05-04")
    run = reprep.run(config, direct=True)
    after = set(run.plan.query("year == 1").asset)
    assert shown["entering"] == ["A-23"]
    assert set(shown["leaving"]) == before - after != set()
    assert f"costs {float(f'{run.decisions.cost[0]:.2g}'):,.0f}," in shown["summary"]


def test_undoing_restores_what_held_before(config):
    planning = Meeting(config, None).planning()
    reprep.decide(config, "A-00", "keep", "2022-01-01", reason="closes")
    reprep.decide(config, "A-00", "replace")
    with pytest.raises(InputError, match="no longer the last"):
        deciding.undo(planning, "A-00", 2, "me")
    deciding.undo(planning, "A-00", 3, "me")
    last = decision_rows(config)[-1]
    assert (last["decision"], last["date"], last["by"]) == ("keep", "2022-01-01", "me")
    assert "closes" in last["reason"]


def test_undoing_revives_no_decision_on_a_unit_that_has_gone(config):
    (config.parent / "decisions.csv").write_text(
        "asset,decision,date,reason,by,recorded\nA-00,replace,,,,2019-01-05\n"
    )
    with (config.parent / "log.csv").open("a") as log:
        log.write("A-00,replacement,2019-03-01\n")
    reprep.decide(config, "A-00", "keep")
    assert deciding.undo(Meeting(config, None).planning(), "A-00", 3, None).decision == "clear"


@pytest.mark.parametrize("asset", ["A-00", "A-07", "A-23"])
def test_a_quotation_is_judged_as_by_the_command(config, asset):
    shown = deciding.quote(Meeting(config, None).planning(), Scenario(), asset, "1,500")
    assert shown["summary"] == reprep.quote(config, asset, 1500).summary


def test_the_agenda_names_each_need(config):
    log = config.parent / "log.csv"
    lines = log.read_text().splitlines()
    rows = [
        f"{lines[0]},status",
        *(f"{line},closed" for line in lines[1:]),
        "A-22,replacement,2019-11-01,open",
    ]
    log.write_text("\n".join(rows))
    (config.parent / "decisions.csv").write_text(
        "asset,decision,date,recorded\nA-00,keep,2023-01-01,2019-01-01\n"
    )
    run = reprep.run(config, direct=True)
    planning = Meeting(config, None).planning()
    shown = by_title(agenda(planning.under(Scenario()), planning.stored))
    needs = dict(zip(shown["Asset"], shown["Need"], strict=True))
    failures = sum(line.startswith("A-00,failure,2019") and "01-01" not in line for line in lines)
    assert f"{failures} failures since" in shown["Why"][0]
    at_once = set(run.plan.query("year == 1 and status == 'on_time'").asset)
    assert needs == {"A-00": "Decision in doubt", "A-22": "Order overdue"} | dict.fromkeys(
        at_once, "To be ordered"
    )


def test_in_a_first_run_all_that_is_due_is_new(config):
    planning = Meeting(config, None).planning()
    shown = by_title(agenda(planning.stored, planning.stored))
    due = reprep.open_run(config.parent / "out").assets.query("action == 'replace_now'").asset
    assert dict(zip(shown["Asset"], shown["Need"], strict=True)) == dict.fromkeys(due, "Newly due")


def test_a_comparison_has_the_totals_and_the_assets_that_differ(config):
    runs = {"usual": under(config), "lean": under(config, budget="18000")}
    assert by_title(comparison.totals(runs))["Spending"] == [45000, 18000]
    usual, lean = (
        reprep.plan(config.parent / "out", budget)
        .plan.query("sequence == 1")
        .set_index("asset")
        .year
        for budget in (45000, 18000)
    )
    moved = (
        usual.astype(float)
        .sub(lean.astype(float), fill_value=-1)
        .dropna()
        .loc[lambda years: years != 0]
    )
    assert set(by_title(comparison.differing_assets(runs))["Asset"]) == set(moved.index)


@pytest.mark.parametrize(
    ("typed", "limit"),
    [
        ("", (100.0, 50.0)),
        ("None", None),
        ("1,200.50", (1200.5,)),
        ("1\N{NO-BREAK SPACE}200; 0;", (1200.0, 0.0)),
        ("\N{MINUS SIGN}20 %", (80.0, 40.0)),
    ],
)
def test_limits_are_read_as_people_type_them(typed, limit):
    assert fields.limit("budget", typed, (100.0, 50.0), 2) == limit


@pytest.mark.parametrize(
    "typed", ["200.000", "1,5", "-5", "nan", "1e999", "80%", "-100%", "1;2;3", ";", "9" * 400]
)
def test_a_limit_that_is_wrong_or_ambiguous_is_refused(typed):
    with pytest.raises(FieldError) as refusal:
        fields.limit("budget", typed, (100.0,), 2)
    assert refusal.value.field == "budget"


def test_scenarios_are_kept_by_any_name_and_a_damaged_one_hides_no_other(tmp_path):
    store = ScenarioStore(tmp_path)
    store.save("a/b: Süd?", Scenario(budget="-20%"), overwrite=False)
    with pytest.raises(FieldError, match="taken"):
        store.save("A/B: SÜD?", Scenario(), overwrite=False)
    (store.folder / "later.json").write_text('{"format_version": 2, "name": "x", "scenario": {}}')
    scenarios, [fault] = store.read()
    assert scenarios == {"a/b: Süd?": Scenario(budget="-20%")}
    assert "later.json" in fault


@pytest.mark.parametrize("stored", ["format-1", "release-0.2.0/results"])
def test_a_run_of_an_earlier_release_is_served(config, stored):
    folder = resolve_run(Path(__file__).parents[1] / "store" / "stored" / stored)
    planning = Planning(Meeting(config, None).config(), folder)
    page = draw(planning, Scenario(), whole=False)
    assert planning.manifest["run_id"] in page
    assert ("To try limits and decisions, make a new run" in page) == (stored == "format-1")
    if not planning.can_plan:
        with pytest.raises(InputError, match="older release"):
            deciding.quote(planning, Scenario(), planning.tables["assets"]["asset"][0].as_py(), "1")
