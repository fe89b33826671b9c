"""Reading decisions. The truth is worked out by hand from the plant in ``small_plant``."""

import hashlib
import shutil
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from decisions.small_plant import HEADER, LOG, read, write_plant

import reprep

CASE = Path(__file__).parent / "cases" / "decisions_kept"
CLEAN = HEADER + "P-1,replace,2020-05-04,Lüfter,Jo,2019-11-05\n123,keep,2022-01-02,,,2019-11-06\n"
MEANT = [
    ("P-1", "replace", date(2020, 5, 4), "Lüfter", date(2019, 11, 5), "standing"),
    ("000123", "keep", date(2022, 1, 2), None, date(2019, 11, 6), "standing"),
]


def meaning(config):
    decisions, warnings = read(config)
    assert warnings == []
    return [(d.asset, d.decision, d.date, d.reason, d.recorded, d.status) for d in decisions]


def statuses(folder, *rows, **plant):
    decisions, warnings = read(write_plant(folder, HEADER + "\n".join(rows), **plant))
    return [decision.status for decision in decisions], [warning.message for warning in warnings]


def test_the_last_row_holds_and_clear_withdraws(tmp_path):
    rows = ("P-1,keep", "p-1 ,Replace", "123,keep", "0123,CLEAR")
    assert statuses(tmp_path, *rows) == (["superseded", "standing", "cleared", "cleared"], [])


@pytest.mark.parametrize(
    ("row", "status", "warning"),
    [
        ("P-2,replace,,,,2019-06-09", "lapsed", ""),
        ("P-2,keep,2025-01-01,,,2019-06-10", "lapsed", ""),
        ("P-2,replace,,,,2019-06-11", "standing", "applied to the new unit"),
        ("P-2,replace,,,,2019-12-01", "standing", ""),
        ("P-2,replace,2019-06-01,,,2019-12-01", "lapsed", ""),
        ("P-3,keep,,,,2019-12-01", "lapsed", ""),
        ("P-4,keep,,,,2019-01-01", "lapsed", ""),
        ("P-1,replace,2017-01-01,,,2016-01-01", "standing", ""),
        ("P-1,keep,2019-12-31,,,2016-01-01", "lapsed", ""),
        ("P-1,keep,,,,2024-01-01", "standing", ""),
        ("P-1,replace,,,,", "standing", ""),
        ("P-2,replace,2019-06-10,,,", "lapsed", ""),
        ("P-2,replace,,,,", "lapsed", "does not say when it was recorded"),
    ],
)
def test_a_decision_lapses_with_the_unit_that_it_was_about(tmp_path, row, status, warning):
    found, warnings = statuses(tmp_path, row)
    assert found == [status]
    assert [warning in message for message in warnings] == [True] * bool(warning)


def test_the_day_of_the_work_is_the_plants_own(tmp_path):
    log = LOG.replace(":00\n", ":00-08:00\n").replace(":30\n", ":30-08:00\n")
    decisions, _ = read(write_plant(tmp_path, HEADER + "P-3,keep,,,,2019-01-01", log=log))
    assert decisions[0].message == "The unit was replaced on 2019-12-01."


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("P-11,replace", 'Did you mean "P-1"?'),
        (",replace", "names no asset"),
        ("P-1,replcae", 'Did you mean "replace"? Meanwhile row 2 (keep) holds.'),
        ("P-1,replace,next spring", '"next spring" under "date" is no date'),
        ("P-1,replace,2021-02-30", "is no date"),
        ("P-1,replace,#REF!", "is no date"),
        ("P-1,replace,04/05/2021", "Set date_order"),
        ("P-1,replace,,old, noisy,Jo,2019-01-01", "more cells than the header"),
        ("P-1;replace;2021-02-03;worn right out", "is no decision"),
    ],
)
def test_an_invalid_row_is_named_and_changes_nothing(tmp_path, row, said):
    found, (warning,) = statuses(tmp_path, "P-1,keep,,,,2019-01-01", row)
    assert found == ["standing", "invalid"]
    assert warning.startswith("decisions.csv, row 3: ") and said in warning


def test_rows_sorted_newest_first_give_a_warning(tmp_path):
    _, (warning,) = statuses(tmp_path, "P-1,keep,,,,2019-02-01", "P-1,replace,,,,2019-01-01")
    assert "row 2 was recorded later" in warning


def test_a_look_back_does_not_know_later_rows(tmp_path):
    rows = "P-2,replace,,,,2019-03-01\nP-2,clear,,,,2019-03-02\n"
    decisions, _ = read(write_plant(tmp_path, HEADER + rows), as_of=date(2019, 3, 1))
    assert [(decision.row, decision.status) for decision in decisions] == [(2, "standing")]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        "Meeting\r\n\r\nEquipment;Entscheidung;Datum;Grund;Erfasst am\r\n"
        "P-1;replace;04.05.2020;Lüfter;05.11.2019\r\n123;keep;02.01.2022;;06.11.2019\r\n"
        ";;;;".encode("cp1252"),
        "Recorded,Until,Tag,Action,Why\n43774,43955,P-1,replace,Lüfter\n43775,44563,123,keep,",
    ],
)
def test_a_file_as_excel_saves_it_reads_the_same(tmp_path, content):
    assert meaning(write_plant(tmp_path, content)) == MEANT


@pytest.mark.parametrize("rows", [0, 2])
def test_a_workbook_reads_the_same_and_may_have_only_its_header(tmp_path, rows):
    with xlsxwriter.Workbook(tmp_path / "d.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        book.add_worksheet("Notes").write_column(0, 0, ["Minutes", "of the meeting"])
        sheet = book.add_worksheet("Decided")
        sheet.write_row(0, 0, ["asset", "decision", "date", "reason", "recorded"])
        for number, (asset, *cells, _) in enumerate(MEANT[:rows], 1):
            sheet.write_row(number, 0, [int(asset) if asset.isdigit() else asset, *cells])
    assert meaning(write_plant(tmp_path, source='path = "d.xlsx"')) == MEANT[:rows]


@pytest.mark.parametrize("rows", [0, 2])
def test_a_query_reads_the_same_and_may_be_empty(tmp_path, rows):
    header, *lines = CLEAN.replace(",by,", ",who,").splitlines()
    with closing(sqlite3.connect(tmp_path / "d.db")) as database, database:
        database.execute(f"create table d ({header})")
        values = [line.split(",") for line in lines[:rows]]
        database.executemany("insert into d values (?,?,?,?,?,?)", values)
    source = 'url = "sqlite:///d.db"\nquery = "select * from d"'
    assert meaning(write_plant(tmp_path, source=source)) == MEANT[:rows]


@pytest.mark.parametrize("content", [None, "", "\ufeff", HEADER, HEADER.strip()])
def test_no_file_or_no_rows_is_no_decisions(tmp_path, content):
    assert meaning(write_plant(tmp_path, content)) == []


@pytest.mark.parametrize("path", ["decision.csv", "decisions.xlsx", "shared/decisions.csv"])
def test_check_shows_a_mistyped_path(tmp_path, path):
    checked = reprep.check(write_plant(tmp_path, CLEAN, source=f'path = "{path}"'))
    assert "decisions_not_found" in set(checked.warnings.code)
    assert checked.reading.message.str.contains("There is no file").any()


def test_dates_under_an_unknown_header_are_not_passed_over(tmp_path):
    config = write_plant(tmp_path, "asset,decision,Frist\nP-1,keep,2022-01-01\n")
    with pytest.raises(reprep.InputError, match=r"columns\.date under \[decisions\].*Frist"):
        read(config)


def test_a_component_goes_by_its_machines_tag_and_its_own_name(tmp_path):
    log = "asset,event,time,component\nP-1,failure,2019-03-01,seal\nP-2,failure,2019-03-01,seal\n"
    source = 'path = "decisions.csv"\n[classes."pump / seal".costs]\nreplacement = 5'
    rows = "P-1,keep,,,,2019-01-01\np-1/Seal,replace,,,,2019-01-01\n"
    decisions, _ = read(write_plant(tmp_path, HEADER + rows, source, log))
    assert [(d.asset, d.asset_class, d.status) for d in decisions] == [
        ("P-1", "pump", "standing"),
        ("P-1", "pump / seal", "lapsed"),
    ]


def test_a_log_without_dates_takes_no_decisions(tmp_path):
    (tmp_path / "log.csv").write_text("asset,time\nP-1,120\nP-1,310\n")
    (tmp_path / "d.csv").write_text(CLEAN)
    config = {"log": {"path": tmp_path / "log.csv"}, "decisions": {"path": tmp_path / "d.csv"}}
    assert "the log has no dates" in reprep.check(config).warnings.message[0]
    with pytest.raises(reprep.InputError, match="the log has no dates"):
        reprep.decide(config, "P-1", "keep")


def test_a_new_decision_is_an_input_of_the_run_and_analyses_no_class_again(tmp_path):
    plant = shutil.copytree(CASE, tmp_path / "plant")
    reprep.run(plant / "reprep.toml", direct=True)
    reprep.decide(plant / "reprep.toml", "A-01", "keep")
    run = reprep.run(plant / "reprep.toml", direct=True)
    assert run.manifest["classes"] == {"analysed": 0, "reused": 1}
    digest = hashlib.sha256((plant / "decisions.csv").read_bytes()).hexdigest()
    assert run.manifest["inputs"][str(plant / "decisions.csv")] == digest
    # The hidden journal is hashed too, but the report names only the user's files.
    assert len(run.manifest["inputs"]) == 4
    assert "From assets.csv, log.csv, decisions.csv." in (run.path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    "header", ["Planned date,Date", "Replace on / keep until,Date", "Replace on,Keep until"]
)
def test_two_columns_that_may_hold_the_date_stop_the_run(tmp_path, header):
    config = write_plant(tmp_path, f"asset,decision,{header}\nP-1,replace,2020-05-04,2019-11-05\n")
    with pytest.raises(reprep.InputError, match=r"more than one column may hold.*columns\.date"):
        read(config)


@pytest.mark.parametrize("header", ["Target date,Meeting date,Review", "Date,Recorded,Done on"])
def test_a_further_column_of_dates_does_no_harm_where_the_date_is_plain(tmp_path, header):
    table = f"asset,decision,{header}\nP-1,replace,2020-05-04,2019-11-05,2021-01-01\n"
    assert meaning(write_plant(tmp_path, table)) == [
        ("P-1", "replace", date(2020, 5, 4), None, date(2019, 11, 5), "standing")
    ]
