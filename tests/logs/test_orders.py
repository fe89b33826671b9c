"""Labels, and the rows of SAP and Maximo exports that are not failures of their own."""

import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from reprep.plant.errors import InputError
from reprep.plant.events import Severity

WINDOW = {"observed_from": "2020-01-01", "observed_to": "2020-12-31"}


def test_an_unknown_label_lists_every_label_with_its_count(read):
    with pytest.raises(InputError) as error:
        read("time,event\n1,failure\n2,ZX\n3,ZX\n4,Retrofit\n")
    for part in ("log.csv, row 3", '"ZX" (2)', '"Retrofit" (1)', '"failure" (1)', "other_events"):
        assert part in str(error.value)


def test_text_rules_win_over_labels_and_both_ignore_case(read):
    seen = read(
        "time,event,text\n1, zx ,leak\n2,PM, Replace PUMP \n3,ZX,test run\n4,EM,leak\n5,1.0,\n",
        events={"minor": "ZX", "moderate": [1]},
        other_events="ignore",
        text_rules=[
            {"matches": "^replace pump$", "event": "replacement"},
            {"matches": "test|pump", "event": "ignore"},
        ],
    )
    assert (seen.ages, seen.histories.severity.tolist()) == ([1, 3], [1, 2])
    assert seen.left_out == {4: "ignored", 5: "ignored"}


def test_labels_are_found_under_a_header_of_any_name(read):
    seen = read("Date,Job\n2020-02-01,Corrective\n2020-03-01,Preventive\n", **WINDOW)
    assert seen.left_out == {3: "preventive"}
    assert '"Job"' in seen.guesses


def test_what_is_no_event_is_not_a_bad_row(read):
    seen = read(
        "time,worktype,status\n2020-02-01,CM,COMP\nsoon,PM,COMP\n,CM,CAN\n?!,ZX,NOGO\n",
        cancelled="nogo",
        max_bad_share=0,
        **WINDOW,
    )
    assert seen.left_out == {3: "preventive", 4: "cancelled", 5: "cancelled"}


@pytest.mark.parametrize(
    "header",
    [
        "Order;Order Type;Equipment;Bas. start date;System status;Total act.costs",
        "Auftrag;Auftragsart;Equipment;Eckstarttermin;Systemstatus;Gesamtkosten Ist",
        "AUFNR;AUART;EQUNR;GSTRP;STTXT;Istkosten",
    ],
)
def test_sap_orders(read, header):
    seen = read(
        f"""
        {header}
        4001;PM01;000000000000000017;31.01.2020;TECO CNF;1.200,50
        4002;PM02;000000000000000017;01.03.2020;TECO;10,00
        4003;PM01;000000000000000017;01.04.2020;ABGS LÖVM;0,00
        """,
        **WINDOW,
    )
    assert (seen.ages, seen.histories.cost.tolist()) == ([30], [1200.5])
    assert seen.left_out == {3: "preventive", 4: "cancelled"}
    assert "PM01" in seen.warnings["order_types_assumed"]


def test_sap_notifications(read):
    seen = read(
        """
        QMNUM,AUFNR,QMART,MSAUS,EQUNR,AUSVN,AUZTV,QMDAT
        1,,M1,X,17,20200111,120000,20200115
        2,900,M2,,17,00000000,000000,20200121
        3,900,M2,X,17,20200122,000000,20200122
        1,800,M1,X,17,20200111,120000,20200115
        4,,M3,,17,20200301,000000,20200301
        """,
        **WINDOW,
    )
    assert seen.ages == [10.5, 20]
    assert seen.left_out == {4: "duplicate_order", 5: "duplicate_order", 6: "preventive"}
    assert "unflagged_failures" in seen.warnings


def test_the_breakdown_indicator_alone(read):
    seen = read("Equipment,Breakdown,Notif.date\n1,X,2020-01-11\n1,,2020-02-01\n", **WINDOW)
    assert (seen.ages, seen.left_out) == ([10], {3: "no_breakdown"})


def test_a_child_order_is_an_event_unless_its_parent_is_that_event(read):
    seen = read(
        """
        Work Order,Parent WO,Is Task,Work Type,Asset,Reported Date,actlabcost,actmatcost
        1,,N,CM,A,2020-01-11,5,7
        2,1,Y,,A,2020-01-11,0,0
        3,1,N,CM,A,2020-01-12,0,0
        4,1,N,CM,B,2020-01-13,1,
        5,,N,PM,A,2020-01-20,0,0
        6,5,N,CM,A,2020-01-21,,
        """,
        **WINDOW,
    )
    assert seen.ages == [10, 20, 12]
    np.testing.assert_array_equal(seen.histories.cost, [12, np.nan, 1])
    assert seen.left_out == {3: "child_task", 4: "child_task", 6: "preventive"}


@pytest.mark.parametrize("names", [("a.csv", "b.csv"), ("b.csv", "a.csv")])
def test_overlapping_exports_count_an_order_once_as_it_last_stood(read, tmp_path, names):
    header = "wonum,assetnum,worktype,status,reportdate,actfinish,acttotalcost\n"
    older = "1,A,CM,INPRG,2020-01-11,,40\n2,A,CM,WAPPR,2020-01-14,,0\n"
    newer = "001,A,CM,CLOSE,2020-01-11,2020-01-13,90\n2,A,CM,CAN,2020-01-14,,0\n"
    for name, rows in zip(names, (older, newer), strict=True):
        (tmp_path / name).write_text(header + rows)
    seen = read(path="?.csv", **WINDOW)
    assert (seen.histories.cost.tolist(), seen.histories.repair_time.tolist()) == ([90], [2])
    assert seen.reading.rows_left_out == 3


def test_the_rows_of_one_order_are_one_event_for_each_asset(read):
    seen = read(
        "order,asset,time,cost\n7,A,5,10\n7,A,6,30\n7,B,5,1\n,A,9,2\n,A,9,2\n0,B,6,1\n0,B,7,1\n"
    )
    assert seen.ages == [5, 9, 9, 5, 6, 7]
    assert seen.histories.cost[0] == 40


def test_overlap_without_order_numbers_is_warned_of(read, tmp_path):
    (tmp_path / "a.csv").write_text("time\n1\n2\n")
    (tmp_path / "copy.csv").write_text("time\n1\n2\n")
    (tmp_path / "b.csv").write_text("time\n2\n3\n")
    seen = read(path=["*.csv", "a.csv"])
    assert seen.ages == [1, 2, 2, 3]
    assert "files_overlap" in seen.warnings


def test_merging_reaches_from_the_first_order_and_not_along_a_chain(read):
    seen = read(
        "time,event,cost\n10,minor,1\n12,moderate,2\n14,minor,4\n15,replacement,\n16,minor,8\n",
        time_unit="hours",
        merge_within="120 min",
    )
    assert (seen.ages, seen.histories.cost.tolist()) == ([10, 14, 1], [3, 4, 8])
    assert seen.histories.severity[0] == Severity.MODERATE
    assert seen.left_out == {3: "merged"}


def test_merging_agrees_with_a_plain_loop(read):
    times = np.sort(np.random.default_rng(0).integers(1, 400, 300))
    firsts = [times[0]]
    for time in times:
        if time > firsts[-1] + 3:
            firsts.append(time)
    assert read("time\n" + "".join(f"{time}\n" for time in times), merge_within=3).ages == firsts


@pytest.mark.parametrize(
    ("log", "code"),
    [
        ("Gizmo,Date\nA,2020-02-01\nB,2020-03-01\n", "one_asset_assumed"),
        ("wonum,asset,Date\n1,A,2020-02-01\n", "all_rows_are_failures"),
        ("siteid,assetnum,Date\nN,1,2020-02-01\nS,1,2020-03-01\n", "asset_at_two_sites"),
        ("Date,Severity\n2020-02-01,Major\n", "major_means_replaced"),
        ("Date,Date\n2020-02-01,2020-03-01\n", "repeated_column"),
        ("Date,Cost\n2020-02-01,$5\n2020-03-01,5 €\n", "mixed_currencies"),
        ("Date,Cost\n2020-02-01,5\n2020-03-01,about 7\n", "unreadable_cost"),
        ("order,Date\n1,2020-02-01\n1,2020-09-01\n", "order_spans_months"),
        ("time,restored\n2020-02-01,2020-11-01\n", "long_repairs"),
        ("asset,time,cost\nA,2020-02-01,500\nA,2020-03-1", "file_cut_short"),
    ],
)
def test_an_uncertain_reading_is_warned_of(read, log, code):
    assert code in read(log, **WINDOW).warnings


def test_a_status_of_ones_and_zeros_is_the_event_of_a_lifetime(read):
    assert read("time,status\n5,1\n8,0\n", layout="lifetimes").ages == [5]
    with pytest.raises(InputError, match="unknown event labels"):
        read("time,status\n5,1\n8,0\n")


def test_headers_that_only_resemble_a_role_are_not_taken_for_it(read):
    seen = read(
        "Engine hours,Failure,Total costs (plan),Total costs (actual)\n5,leak,1,2\n7,trip,1,3\n"
    )
    assert (seen.assets, seen.ages, seen.histories.cost.tolist()) == (["asset"], [5, 7], [2, 3])


def test_saps_duration_has_its_unit_beside_it_and_is_zero_while_open(read):
    seen = read(
        "Date,Malfunct.end,Breakdown dur.,Unit\n2020-01-11,,90,MIN\n2020-01-21,00.00.0000,0,H\n",
        time_unit="hours",
        **WINDOW,
    )
    np.testing.assert_allclose(seen.histories.repair_time, [1.5, np.nan])


def test_a_task_number_without_orders_only_names_the_row(read):
    assert read("Task No,time\n1,5\n2,7\n,9\n").ages == [5, 7, 9]


def test_each_order_takes_the_best_date_that_it_has(read):
    seen = read(
        """
        Order,Equipment,Created on,Basic start date,Actual start,Act. start time
        1,17,01.01.2020,05.01.2020,13.01.2020,12:00:00
        2,17,01.01.2020,21.01.2020,00.00.0000,00:00:00
        3,17,31.01.2020,,,
        """,
        **WINDOW,
    )
    assert (seen.ages, seen.left_out) == ([12.5, 20, 30], {})
    serials = read("Actual start,Basic start date\n43841,43840\n,43851\n", **WINDOW)
    assert serials.ages == [10, 20]


@pytest.mark.parametrize("header", ["Order,Equipment,Date,Funct. Loc.", "wonum,assetnum,Date,x"])
def test_orders_on_a_location_alone_are_ordinary(read, header):
    seen = read(f"{header}\n1,17,2020-01-11,L1\n2,,2020-01-12,HALL\n3,,2020-01-13,HALL\n", **WINDOW)
    assert (seen.ages, set(seen.left_out.values())) == ([10], {"location_only"})
    assert "2 of 3 rows" in seen.warnings["location_only"]


def test_blank_assets_in_a_spreadsheet_are_still_bad_rows(read):
    with pytest.raises(InputError, match="The asset is blank"):
        read("Machine,time\nA,1\n,2\n,3\n")


@pytest.mark.parametrize(
    "header",
    [
        "Equipment,Bas. start date,Actual Finish,TotSum (actual),TotSum (plan)",
        "EQUIPMENT,BAS. START DATE,ACTUAL FINISH,TOTSUM (ACTUAL),TOTSUM (PLAN)",
        "Equip. no.,Basic strt,Act. finish,Total act.cost,TotalPlnndCosts",
        "Techn. obj.,Start of malf.,Malfn end,Tot. costs (act.),Total costs (plan)",
        "AFIH-EQUNR,AFKO-GSTRP,AFKO-GLTRI,Total sum (actual),Total sum (plan)",
    ],
)
def test_short_and_long_forms_of_saps_headers(read, header):
    seen = read(f"{header}\n17,2020-01-11,2020-01-13,5,9\n", **WINDOW)
    assert (seen.assets, seen.ages) == (["17"], [10])
    assert (seen.histories.repair_time[0], seen.histories.cost[0]) == (2, 5)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("AUSZT;MAUEH", "1,8000000000000000E+04;H"),
        ("QMIH-AUSZT", "18000"),
        ("EAUSZT;MAUEH", "300;MIN"),
    ],
)
def test_saps_table_holds_seconds_and_its_list_the_unit_shown(read, header, value):
    seen = read(f"AUSVN;{header}\n20200111;{value}\n", time_unit="hours", **WINDOW)
    assert seen.histories.repair_time.tolist() == [5]


@pytest.mark.parametrize(
    ("header", "value", "unit"), [("AUSZT", 5, "hours"), ("Breakdown dur.", 18000, "seconds")]
)
def test_a_duration_in_the_other_forms_unit_stops_the_run(read, header, value, unit):
    log = f"AUSVN,{header},MAUEH\n20200111,{value},H\n"
    with pytest.raises(InputError, match=f'"{header}".*repair_time_unit'):
        read(log, **WINDOW)
    seen = read(log, repair_time_unit=unit, time_unit="hours", **WINDOW)
    assert seen.histories.repair_time.tolist() == [5]


def test_the_manuals_maximo_query_runs_and_reads(read, tmp_path):
    manual = (Path(__file__).parents[2] / "docs/guides/export.md").read_text(encoding="utf-8")
    (recipe,) = [block for block in manual.split("```") if "from workorder" in block]
    stored = "wonum, worktype, status, assetnum, location, parent, istask, reportdate, actfinish"
    costs = "actlabcost, actmatcost, acttoolcost, actservcost"
    with closing(sqlite3.connect(tmp_path / "maximo.db")) as database, database:
        database.execute(f"create table workorder ({stored}, {costs}, siteid, woclass)")
        database.execute(
            "insert into workorder values ('1', 'CM', 'CLOSE', 'A', 'L', null, 0, '2020-01-11', "
            "'2020-01-12', 1, 2, 4, 8, 'NORTH', 'WORKORDER')"
        )
    query = tomllib.loads(recipe.removeprefix("toml example"))["log"]["query"]
    seen = read(url="sqlite:///maximo.db", query=query, **WINDOW)
    assert (seen.ages, seen.histories.cost.tolist()) == ([10], [15])
