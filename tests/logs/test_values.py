"""Dates, numbers and tags as people write them."""

from datetime import date

import pandas as pd
import pytest

from reprep.plant.errors import InputError

SINCE = {"observed_from": "1960-01-01"}


def column(header, *values):
    return "\n".join([header, *values, ""])


@pytest.mark.parametrize(
    "written",
    [
        "2021-03-24 14:30",
        "2021-03-24T14:30:00.000Z",
        "2021-03-24T16:30:00+02:00",
        "2021-03-24 09:00:00 -0530",
        "2021-03-24 15:30 CET",
        "2021/3/24 14:30",
        "24.03.2021 14:30:00",
        "24.3.21 14:30 Uhr",
        "3/24/21 2:30 PM",
        "03/24/2021, 2:30:00 p.m.",
        "24-Mar-21 14:30",
        "24. März 2021 14:30",
        "Wednesday, March 24th, 2021 at 2:30pm",
        "24MAR2021 14:30",
        "2021-03-24-14.30.00.000000",
        "24-MAR-21 02.30.00.000000 PM",
        "20210324T143000",
        "20210324143000",
        "'2021-03-24 14:30",
        "44279.6041666667",
        "44279,6041666667",
        "1616596200",
        "1616596200000",
    ],
)
def test_a_moment_in_any_form(read, written):
    assert read(column("Date", written), **SINCE).moments == ["2021-03-24T14:30:00"]


@pytest.mark.parametrize(
    ("clock", "expected"),
    [
        ("14:30", "24T14:30"),
        ("12:05 AM", "24T00:05"),
        ("12:05 PM", "24T12:05"),
        ("24:00:00", "25T00:00"),
        ("143000", "24T14:30"),
        ("0.25", "24T06:00"),
    ],
)
def test_a_time_of_day_in_a_column_of_its_own(read, clock, expected):
    seen = read(f"Time;Date\n{clock};24.03.2021\n", **SINCE)
    assert seen.moments == [f"2021-03-{expected}:00"]


def test_one_value_settles_the_order_of_a_whole_column(read):
    days = ["03/04/2021"] * 500 + ["12/12/2022"]
    assert read(column("Date", *days, "13/04/2021"), **SINCE).moments[0][:10] == "2021-04-03"
    assert read(column("Date", *days, "04/13/2021"), **SINCE).moments[0][:10] == "2021-03-04"


def test_each_file_may_have_its_own_order(read, tmp_path):
    (tmp_path / "de.csv").write_text(column("Date", "03.04.2021", "30.04.2021"))
    (tmp_path / "us.csv").write_text(column("Date", "05/06/2021", "05/30/2021"))
    days = [moment[5:10] for moment in read(path="*.csv", **SINCE).moments]
    assert days == ["04-03", "04-30", "05-06", "05-30"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["03/04/2021", "05/06/2021"], "3 April or 4 March, and no row settles it"),
        (["13/04/2021", "04/13/2021", "03/04/2021"], "could be either"),
        (["21-03-17", "21-05-02", "22-01-28"], "begin or end with its year"),
        (
            ["2021-01-04", "2021-02-04", "2021-03-04", "13/04/2021", "14/04/2021", "15/04/2021"],
            "swapped their day and month",
        ),
    ],
)
def test_an_open_date_order_stops_and_names_the_setting(read, values, cause):
    with pytest.raises(InputError, match=rf'log.csv, column "Date".*{cause}.*date_order'):
        read(column("Date", *values))


@pytest.mark.parametrize(
    ("order", "day"),
    [("day-first", "2005-04-03"), ("month-first", "2005-03-04"), ("year-first", "2003-04-05")],
)
def test_the_setting_decides_the_order(read, order, day):
    assert read(column("Date", "03/04/05"), date_order=order, **SINCE).moments[0][:10] == day


def test_the_log_does_not_settle_the_order_of_the_register(read):
    with pytest.raises(InputError, match=r"assets.csv.*date_order.*\[assets\]"):
        read("time\n13/04/2021\n", "asset,installed\nP,03/04/2020\n")


@pytest.mark.parametrize(
    ("written", "reason"),
    [
        ("00.00.0000", "missing_time"),
        ("9999-12-31", "missing_time"),
        ("31.02.2021", "unreadable_time"),
        ("2021-03-24 25:00", "unreadable_time"),
        ("2021-03-24 10:00 XYZ", "unreadable_time"),
        ("24.03.202", "unreadable_time"),
        ("12345", "unreadable_time"),
    ],
)
def test_a_bad_date_is_left_out_with_its_row(read, written, reason):
    seen = read(column("asset;time", *["A;24.03.2021"] * 9, f"A;{written}"), **SINCE)
    assert seen.left_out == {11: reason}
    assert "log.csv, row 11" in seen.warnings["bad_rows"]


def test_numbers_that_could_be_dates_are_not_passed_silently(read):
    log = "time\n44279\n44300\n"
    assert "time_kind" in read(log).warnings["numbers_may_be_dates"]
    assert read(log, time_kind="dates").ages == [21]
    assert (
        read(log, time_kind="numbers").warnings == read(log.replace("time", "hours")).warnings == {}
    )


def test_hours_beside_dates_are_not_the_age(read):
    assert read("When,Hours\n2020-01-01,3\n2020-01-11,2\n").ages == [10]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5 €", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("CHF 1'234.50", 1234.5),
        ("US$1,234,567", 1234567),
        ("₹12,34,567.5", 1234567.5),
        ("$1,250", 1250),
        ("1.250 EUR", 1250),
        ("120,- €", 120),
        ("0,125", 0.125),
        ("1,5E+3", 1500),
        ("12,50-", -12.5),
        ("($12.50)", -12.5),
        ("\uff11\uff12", 12),
    ],
)
def test_an_amount_in_any_form(read, written, value):
    assert read(f"time;cost\n1;{written}\n").histories.cost.tolist() == [value]


@pytest.mark.parametrize(
    ("log", "settings", "first"),
    [
        ("asset;time\nA;1.234\nA;5000,5\n", {}, 1234),
        ("asset;time\nA;1.234\nA;5000.5\n", {}, 1.234),
        ("time;cost\n1.234;2,50\n", {}, 1234),
        ("asset,time\nA,1.234\n", {}, 1.234),
        ("asset;time\nA;1.234\n", {"decimal": ","}, 1234),
        ("time\n1,5\n2,5\n", {}, 1.5),
    ],
)
def test_the_decimal_mark_is_settled_for_the_column(read, log, settings, first):
    assert read(log, **settings).ages[0] == first


def test_an_open_decimal_mark_stops_and_names_the_setting(read):
    with pytest.raises(InputError, match=r'"1.234" in row 2 could be 1.234 or 1234.*decimal'):
        read("asset;time\nA;1.234\nA;987\n")


def test_tags_match_whatever_their_case_spaces_and_zeros(read):
    seen = read(
        "asset;time\n000017;1\n17.0;2\np 101;3\nP101\xa0;4\nPre\u0301;5\n1.10;6\n1.1;7\n",
        "asset\n17\nP101\nPr\xe9\n1.1\n1.10\n",
    )
    assert seen.assets == ["1.1", "1.10", "17", "P101", "Pr\xe9"]
    assert seen.ages == [7, 6, 1, 2, 3, 4, 5]


def test_the_register_tells_which_column_holds_the_tags(read):
    seen = read("Equipment,Functional loc.,time\n1,N-01,5\n2,N-01,7\n", "asset\nN-01\nN-02\n")
    assert (seen.assets, seen.ages) == (["N-01", "N-02"], [5, 7])
    assert "N-02" in seen.warnings["no_exposure"]


def test_a_tag_from_several_columns_needs_them_all(read):
    seen = read("a,b,time\nN,01,5\nN,1,6\nN,,7\n", columns={"asset": ["a", "b"]}, max_bad_share=0.5)
    assert (seen.assets, seen.left_out) == (["N / 1"], {4: "missing_asset"})


JANUARY = {"observed_from": "2020-01-01", "observed_to": "2020-01-31"}
EDGES = ["2019-12-31 23:30", "2020-01-01 00:30", "2020-01-31 23:30", "2020-02-01 00:30"]
OUTSIDE = {2: "before_observation", 5: "after_observation"}


@pytest.mark.parametrize("offset", ["+10:00", "-0800", " CET", "Z", ""])
def test_limits_are_the_plants_days(read, offset):
    log = column("time", *(edge + offset for edge in EDGES))
    seen = read(log, **JANUARY)
    assert (seen.left_out, seen.lives) == (OUTSIDE, [(0, 31)])
    assert seen.reading.observed_to == seen.reading.last_event == date(2020, 1, 31)
    assert read(log, observed_from="2020-01-01", as_of=date(2020, 1, 31)).left_out == OUTSIDE
    period = {"from": "2020-01-01", "to": "2020-01-31"}
    assert set(read(log, not_observed=[period], **SINCE).left_out) == {3, 4}
    listed = read(log, "asset,installed,retired\nP,2020-01-01,2020-01-31\n", **SINCE)
    assert not {3, 4} & set(listed.left_out)


@pytest.mark.parametrize("typed", [pd.Series, lambda times: pd.Series(list(times), dtype=object)])
def test_typed_times_keep_their_offsets_through_summer_time(read, typed):
    edges = pd.to_datetime([*EDGES[:2], "2020-07-31 23:30", "2020-08-01 00:30"])
    log = pd.DataFrame({"time": typed(edges.tz_localize("Australia/Adelaide"))})
    assert read(log, observed_from="2020-01-01", observed_to="2020-07-31").left_out == OUTSIDE


def test_an_export_in_utc_needs_the_plants_time_zone(read):
    times = pd.to_datetime(EDGES).tz_localize("America/Denver").tz_convert("UTC")
    log = column("time", *(time.isoformat() for time in times))
    assert read(log, timezone="America/Denver", **JANUARY).left_out == OUTSIDE
    with pytest.raises(InputError, match="is not a time zone"):
        read(log, timezone="Denver")


def test_time_stamps_of_fourteen_digits_are_dates_without_any_setting(read):
    seen = read(column("time", "20210324143000", "20210501060000", "20210702235959"))
    assert seen.moments == ["2021-05-01T06:00:00", "2021-07-02T23:59:59"]


def test_nordic_names_of_months(read):
    seen = read(
        column("Date", "3. marts 2021", "22-maj-2021", "1 augusti 2021", "5.des.2021"), **SINCE
    )
    assert [day[5:10] for day in seen.moments] == ["03-03", "05-22", "08-01", "12-05"]


def test_a_dash_in_a_tag_is_its_hyphen(read):
    seen = read("asset,time\nP-1,1\nP\u20131,2\nP\u20111,3\n")
    assert (seen.assets, seen.ages) == (["P-1"], [1, 2, 3])


def test_cells_written_as_formulas_to_keep_their_zeros(read):
    seen = read('="asset",="time",cost\n="007",="1.5",10\n"=""007""",4,="20"\n')
    assert (seen.assets, seen.ages, seen.histories.cost.tolist()) == (["007"], [1.5, 4], [10, 20])


@pytest.mark.parametrize("mark", ",;")
@pytest.mark.parametrize("row", ["A,2021-03-24", "2021-03-24,A", "2021-03-24 14:30,A"])
def test_whole_rows_in_one_cell_are_named_as_the_fault(read, row, mark):
    with pytest.raises(InputError, match=r"each row stands in one cell.*Text to Columns"):
        read(column('"asset,time"', f'"{row}"').replace(",", mark))


def test_a_wrong_separator_is_named_as_the_fault(read):
    with pytest.raises(InputError, match=r'Set separator = "," under \[log\]'):
        read("asset,time\nA,1\n", separator=";")


def test_one_column_may_have_commas_in_its_header_and_its_values(read):
    numbers = read(column('"Time, hours"', '"1,5"', '"2,25"'), columns={"time": "Time, hours"})
    assert numbers.ages == [1.5, 2.25]
    dated = read(column('"Date, local"', '"May 3, 2021"'), columns={"time": "Date, local"}, **SINCE)
    assert dated.moments == ["2021-05-03T00:00:00"]
