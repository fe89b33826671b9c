"""Columns that change what a row means are used or named, and never passed over."""

import pytest

from reprep.plant.errors import InputError
from reprep.plant.events import Severity


@pytest.mark.parametrize("header", ["Count", "No. of failures", "Failures"])
def test_a_count_repeats_the_failure_and_shares_its_cost(read, header):
    seen = read(f"asset,time,cost,{header}\nA,5,90,3\nA,7,4,\nA,9,,0\nB,6,,0\n")
    assert (seen.ages, seen.histories.cost.tolist()) == ([5, 5, 5, 7], [30, 30, 30, 4])
    assert (seen.lives, seen.left_out) == ([(0, 9), (0, 6)], {})


def test_only_the_last_failure_of_a_row_ends_the_life(read):
    seen = read("time,event,count\n5,major,2\n9,end,0\n")
    assert seen.histories.severity.tolist() == [Severity.FAILURE, Severity.MAJOR]
    assert seen.lives == [(0, 5), (0, 4)]


def test_a_count_of_lifetimes_is_one_of_units(read):
    seen = read("time,event,count\n5,failure,2\n8,end,3\n9,end,0\n", layout="lifetimes")
    assert (seen.lives, seen.ages) == ([(0, 5)] * 2 + [(0, 8)] * 3, [5, 5])
    assert seen.left_out == {4: "zero_count"}
    assert read("time,failures\n5,1\n8,0\n", layout="lifetimes").lives == [(0, 5), (0, 8)]


@pytest.mark.parametrize("written", ["-1", "1.5", "two"])
def test_an_unreadable_count_is_a_bad_row(read, written):
    seen = read(f"time,count\n1,2\n2,1\n3,{written}\n", max_bad_share=0.5)
    assert seen.left_out == {4: "unreadable_count"}


@pytest.mark.parametrize(
    ("header", "values"),
    [
        *((name, [2, 1, 1, 3, 1]) for name in ("Qty", "Trip count", "n_events", "Number")),
        ("Count", [1, 2, 3, 4, 5]),
        ("Failures", [5] * 5),
    ],
)
def test_a_column_that_may_be_a_count_stops_the_run_until_it_is_settled(read, header, values):
    log = f"time,{header}\n" + "".join(f"{time},{n}\n" for time, n in enumerate(values, 1))
    with pytest.raises(InputError, match=rf'column "{header}".*columns.count = \[\]'):
        read(log)
    assert len(read(log, columns={"count": []}).ages) == 5
    assert len(read(log, columns={"count": header}).ages) == sum(values)


def test_readings_and_row_numbers_are_no_counts(read):
    assert read("Number,time,Cycle count\n1,5,900\n2,7,900\n3,8,1500\n").ages == [5, 7, 8]


def test_a_quantity_on_a_work_order_is_only_warned_of(read):
    seen = read("order,time,Quantity\n1,5,4\n2,7,1\n")
    assert seen.ages == [5, 7]
    assert "Quantity" in seen.warnings["count_not_used"]


def systems(header, failed, ended, *, lead=""):
    """Three systems with four failures, and a last row each that is none."""
    rows = [(1, 3, failed), (1, 5, failed), (1, 9, ended), (2, 4, failed), (2, 6, failed)]
    rows += [(2, 8, ended), (3, 7, ended)]
    start = "type," * bool(lead)
    return f"{start}system,days,{header}\n" + "".join(f"{lead}{a},{t},{f}\n" for a, t, f in rows)


@pytest.mark.parametrize(
    "flag",
    [("Retirement", 1, 0), ("Retired", "", "x"), ("Censor", 0, 1), ("Is suspended", "N", "Y")],
)
def test_a_flag_on_the_last_row_of_every_asset_ends_its_observation(read, flag):
    seen = read(systems(*flag))
    assert (seen.ages, seen.lives) == ([3, 5, 4, 6], [(0, 9), (0, 8), (0, 7)])


@pytest.mark.parametrize(
    ("log", "settings", "name"),
    [
        (systems("Code", 1, 2), {}, "Code"),
        (systems("Status", "F", "S"), {}, "Status"),
        (systems("Retirement", 1, 0, lead="CM,"), {}, "Retirement"),
        (systems("Retirement", 1, 0) + "4,2,1\n", {}, "Retirement"),
        (systems("Retirement", 1, 0) + "4,2,2\n", {}, "Retirement"),
        ("asset,time,Retired\nA,2020-03-01,\nA,2020-05-01,yes\n", {}, "Retired"),
        ("time,Censor\n5,1\n8,0\n", {"layout": "lifetimes"}, "Censor"),
        ("time,d\n5,1\n8,0\n", {"layout": "lifetimes"}, "d"),
        ("time,State\n5,F\n8,S\n", {"layout": "lifetimes"}, "State"),
    ],
)
def test_an_unclear_flag_stops_the_run_and_is_named(read, log, settings, name):
    with pytest.raises(InputError, match=f'column "{name}".*columns.event'):
        read(log, **settings)


def test_the_settings_settle_a_flag(read):
    log = systems("Code", 1, 2)
    assert read(log, columns={"event": "Code"}, events={"failure": 1, "end": 2}).ages == [
        3,
        5,
        4,
        6,
    ]
    dismissed = read(log, columns={"event": []})
    assert len(dismissed.ages) == 7
    assert '"Code"' in dismissed.warnings["flag_not_used"]


def test_a_column_of_two_values_is_no_flag_by_itself(read):
    seen = read("asset,time,Shift\nA,1,1\nA,2,2\nA,3,1\nB,1,2\nB,2,2\nC,4,1\n")
    assert (len(seen.ages), "flag_not_used" in seen.warnings) == (6, False)


@pytest.fixture
def two_files(tmp_path):
    def write(name, header="asset,time"):
        (tmp_path / "failures.csv").write_text("asset,time\nA,3\nA,9\n")
        (tmp_path / name).write_text(f"{header}\nA,5\n")

    return write


def test_a_file_of_replacements_is_known_by_its_name(read, two_files):
    two_files("planned_replacements.csv")
    seen = read(path="*.csv")
    assert seen.ages == [3, 4]
    assert "file_events" in seen.warnings["file_event_assumed"]


def test_a_file_of_other_work_needs_its_event_stated(read, two_files):
    two_files("swaps 2020.csv")
    with pytest.raises(InputError, match=r'file_events = { "swaps 2020\.csv" = "replacement" }'):
        read(path="*.csv")
    stated = read(path="*.csv", file_events={"Swaps*": "major"})
    assert (stated.ages, stated.warnings) == ([3, 5, 4], {})
    with pytest.raises(InputError, match=r'no file or sheet is called "swop.csv"'):
        read(path="*.csv", file_events={"swop.csv": "major"})


def test_unlike_files_without_events_are_warned_of(read, two_files):
    two_files("b.csv", "Machine,Hours")
    assert "file_events" in read(path="*.csv").warnings["all_rows_are_failures"]


def test_a_stated_file_needs_no_event_column_beside_one_that_has(read, tmp_path):
    (tmp_path / "a.csv").write_text("time,What\n3,leak\n9,leak\n")
    (tmp_path / "b.csv").write_text("time\n5\n")
    settings = {"columns": {"event": "What"}, "events": {"failure": "leak"}}
    assert read(path="*.csv", file_events={"b.csv": "replacement"}, **settings).ages == [3, 4]


NEW = "asset,installed\nA,2020-01-01\n"


@pytest.mark.parametrize(
    ("log", "register", "hint"),
    [
        ("time,event\n2020-02-01,Replacement\n", NEW, 'events = { major = ["Replacement"] }'),
        ("time,event\n2020-02-01,install\n", NEW, 'events = { major = ["install"] }'),
        ("time,Order type\n2020-02-01,PM02\n", NEW, 'events = { failure = ["PM02"] }'),
        ("asset,time\nA,2020-02-01\nB,2020-02-01\n", None, "set observed_from"),
        ("time,event\n5,end\n", None, "Export the breakdowns too"),
    ],
)
def test_a_log_without_failures_says_what_it_probably_is(read, log, register, hint):
    try:
        message = read(log, register).warnings["no_failures"]
    except InputError as refusal:  # no row at all is left
        message = str(refusal)
    assert hint in message


def test_a_class_that_merely_has_not_failed_is_no_cause_for_a_hint(read):
    seen = read("asset,class,time,event\nA,a,5,failure\nB,b,5,end\nC,c,5,replacement\n")
    assert [(w.code, w.asset_class) for w in seen.reading.warnings] == [("no_failures", "c")]
