"""When observation begins, further tables, and logs whose shape would pass for wear."""

import sqlite3
from contextlib import closing
from datetime import date, timedelta

import pandas as pd
import pytest

from reprep.plant.errors import InputError

YEAR = {"observed_from": "2020-01-01", "observed_to": "2020-12-31"}


def day(number):
    return date(2020, 1, 1) + timedelta(number)


def dated(*rows, header="asset,time"):
    return header + "\n" + "".join(f"{asset},{day(number)}\n" for asset, number in rows)


def test_assets_are_observed_from_the_logs_start(read):
    seen = read(dated(("A", 0), ("B", 10), ("C", 25), ("A", 29)), "asset\nA\nB\nC\nD\n")
    assert (seen.ages, seen.lives) == ([29, 10, 25], [(0, 30)] * 4)
    assert seen.left_out == {2: "starts_observation"}


def test_a_first_date_that_several_failures_share_loses_none(read):
    seen = read(dated(("A", 0), ("B", 0), ("A", 7), ("C", 14)))
    assert (seen.ages, seen.left_out) == ([7, 14, 7, 21], {})


def test_after_preventive_work_the_first_failure_counts(read):
    assert read("asset,time,event\nA,2020-01-01,PM\nB,2020-01-11,CM\n").ages == [10]


def test_an_asset_that_evidently_came_later_is_new_at_its_first_row(read):
    steady = [(asset, n) for first, asset in enumerate("AB") for n in range(first, 1000, 20)]
    seen = read(dated(*steady, *(("C", n) for n in range(700, 1000, 10))))
    assert seen.lives == [(0, 991), (0, 991), (0, 291)]
    assert '"C"' in seen.warnings["newcomers"]
    assert list(seen.left_out.values()) == ["starts_observation"] * 2


def test_a_class_that_the_log_took_in_later_starts_then(read):
    fans = [("A,fan", n) for n in range(0, 1000, 20)]
    pumps = [(f"P{n % 3},pump", n) for n in range(700, 1000, 10)]
    seen = read(dated(*fans, *pumps, header="asset,class,time"))
    assert seen.lives == [(0, 991), *[(0, 291)] * 3]


def test_a_mistyped_year_ages_no_other_asset(read):
    seen = read(dated(("A", -3000), *(("AB"[n % 2], n) for n in range(100))))
    assert seen.lives[1] == (0, 100)


@pytest.mark.parametrize(
    ("more", "settings", "warned"),
    [
        ("", {}, True),
        ("", {"layout": "gaps"}, True),
        ("A,8,end\nB,9,end\n", {}, True),
        ("A,12,end\nB,12,end\n", {}, False),
        ("", {"observed_to": 12}, False),
    ],
)
def test_records_that_all_end_at_a_failure(read, more, settings, warned):
    seen = read("asset,time,event\nA,3,failure\nA,8,failure\nB,9,failure\n" + more, **settings)
    assert ("observed_to" in seen.warnings.get("ends_at_failures", "")) == warned


def test_totals_do_not_end_at_a_failure(read):
    seen = read("asset,time,count\nA,30,4\nB,90,1\nC,60,7\n")
    assert (len(seen.ages), "ends_at_failures" in seen.warnings) == (12, False)


def test_a_class_without_survivors_is_named(read):
    log = "class,time,failed\nfan,1,1\nfan,2,1\nfan,3,1\npump,4,1\npump,5,0\npump,6,1\n"
    (warning,) = read(log, layout="lifetimes").reading.warnings
    assert (warning.code, warning.asset_class) == ("no_survivors", "fan")


def test_a_further_table_has_its_own_columns_labels_and_conventions(read, tmp_path):
    (tmp_path / "old.csv").write_text(
        "Nr;Wann;Was;Betrag\nA;02.03.2020;K;1.250\nA;03.03.2020;S;9\n"
    )
    old = {
        "path": "old.csv",
        "date_order": "day-first",
        "decimal": ",",
        "columns": {"asset": "Nr", "time": "Wann", "event": "Was", "cost": "Betrag"},
        "events": {"failure": "K", "ignore": "S"},
    }
    log = "Pump,Day,cost\nA,04/05/2020,7.125\n"
    seen = read(log, columns={"time": "Day"}, date_order="month-first", more=[old], **YEAR)
    assert seen.moments == ["2020-03-02T00:00:00", "2020-04-05T00:00:00"]
    assert seen.histories.cost.tolist() == [1250, 7.125]
    assert seen.reading.excluded.select(["file", "row"]).to_pylist() == [
        {"file": "old.csv", "row": 3}
    ]


def test_a_further_table_takes_what_it_leaves_out_from_the_log(read, tmp_path):
    with closing(sqlite3.connect(tmp_path / "plant.db")) as database:
        for name, hours in (("removed", 3), ("fitted", 5)):
            pd.DataFrame({"time": [hours], "event": ["K"]}).to_sql(name, database, index=False)
    seen = read(
        url="sqlite:///plant.db",
        query="select * from removed",
        events={"failure": "K"},
        more=[{"query": "select * from fitted"}],
    )
    assert (seen.ages, len(seen.reading.inputs)) == ([3, 5], 2)


def test_survivors_do_not_make_a_file_of_replaced_units_planned_work(read, tmp_path):
    (tmp_path / "replaced.csv").write_text("time\n3\n")
    (tmp_path / "fitted.csv").write_text("age\n5\n")
    more = [{"path": "fitted.csv", "event": "end"}]
    seen = read(path="replaced.csv", layout="lifetimes", more=more)
    assert (seen.ages, seen.lives, seen.warnings) == ([3], [(0, 3), (0, 5)], {})


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"event": "end", "events": {"failure": "K"}}, "event holds for every row"),
        ({"columns": {"time": "Hours"}}, r"columns\.time under \[log\.more\]"),
        ({"query": "select 1"}, "both url and query"),
        ({"path": "none.csv"}, r"no such file.*\[log\.more\]"),
    ],
)
def test_a_bad_further_table(read, more, message):
    with pytest.raises(InputError, match=message):
        read("time\n3\n", more=[more])


@pytest.mark.parametrize("copies", [1, 2, 3])
def test_rows_that_stand_twice(read, copies):
    rows = [("AB"[n % 2], 5 + 7 * n) for n in range(20)]
    seen = read(dated(*rows * copies, ("A", 300)), **YEAR)
    assert ("rows_repeated" in seen.warnings, len(seen.ages)) == (copies > 1, 20 * copies + 1)


def test_coarse_dates_are_no_copies(read):
    rows = [("A", 30 * month) for month in range(1, 12) for _ in range(1 + month % 5)]
    assert "rows_repeated" not in read(dated(*rows), **YEAR).warnings


@pytest.mark.parametrize(("step", "warned"), [("0s", True), ("1s", True), ("1D", False)])
def test_failures_at_one_instant(read, step, warned):
    times = pd.Timestamp("2020-06-01 08:00") + pd.Timedelta(step) * pd.Series(range(8))
    seen = read(pd.DataFrame({"asset": list("ABCDEFGH"), "time": times}), **YEAR)
    assert ("one_instant" in seen.warnings) == warned


@pytest.mark.parametrize(
    ("log", "settings", "failures"),
    [
        ("time\n60\n10\n20\n30\n", {"layout": "lifetimes"}, 4),
        ("asset,time,cost\nA,6,60\nB,1,10\nC,2,20\nD,3,30\n", {}, 4),
        ("asset,time,count\nA,5,6\nB,5,1\nC,5,2\nD,5,3\n", {}, 12),
    ],
)
def test_a_first_row_that_equals_the_sum_of_the_rest_is_no_total(read, log, settings, failures):
    seen = read(log, **settings)
    assert (len(seen.ages), seen.left_out) == (failures, {})


@pytest.mark.parametrize(
    ("settings", "key"),
    [({"observed_to": date.max}, "observed_to"), ({"as_of": date.max}, "as-of")],
)
def test_a_log_is_not_complete_for_ever(read, settings, key):
    with pytest.raises(InputError, match=f"{key}: 9999-12-31 is too far ahead"):
        read(dated(("A", 0), ("A", 9)), **settings)
