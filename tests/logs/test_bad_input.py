"""Bad input gets its place, its cause and its remedy."""

import subprocess
import sys
from datetime import date

import pytest

from reprep.plant.errors import InputError

GOOD = "".join(f"A,{age}\n" for age in range(1, 41))
DATED = "asset,time\nP,2020-03-14\n"


@pytest.mark.parametrize(
    ("log", "settings", "message"),
    [
        (None, {}, r"no log to read. Set path"),
        (None, {"path": "gone.csv"}, r"gone.csv: there is no such file. Correct path"),
        (None, {"path": "*.xlsx"}, r"no such file"),
        (None, {"path": "."}, r"is not a file"),
        (b"", {}, r"log.csv: is empty"),
        ("asset,time\n", {}, r"no rows below its header"),
        (b"%PDF-1.7", {}, r"is a PDF"),
        (bytes(range(256)) * 9, {}, r"not utf-8 text"),
        ('{"time": 1}\n{"time"\n', {}, r"row 2: is not valid JSON"),
        ("A,2020-01-13\nA,2020-02-13\n", {}, r"has no header"),
        ("a,b\n1,2\n", {}, r'columns.time.*"a", "b"'),
        ("Stunde\n1\n", {"columns": {"time": "Stunden"}}, r'Did you mean "Stunde"'),
        ("asset,time\nA,1,5\nA,2,5\n", {}, r"row 2: has more cells.*decimal commas"),
        ('asset,text,time\nA,"6 in,1\nA,leak,2\nA,3",3\n', {}, r"row 2: a quotation mark"),
        ("asset,time\nA,1\ntime,asset\n2,A\n", {}, r"row 3: a second header"),
        ("asset,time\n1.00047E+07,1\n", {}, r"row 2.*rounded"),
        ("asset,time\nA,-5\n", {}, r"row 2: The time -5 is negative"),
        ("asset,time\nA,0\n", {}, r"row 2: The unit had not yet worked"),
        ("time,event\n1,ignore\n", {}, r"no row is left"),
        ("asset,asset_class,time\nA,fan,1\nA,pump,2\n", {}, r"two classes"),
        ("time,event\n1,end\n2,end\n", {}, r"row 3.*earlier end row"),
        ("TBF\n5\n", {}, r'layout = "gaps"'),
        ("time\n5\n", {"as_of": date(2020, 1, 1)}, r"holds numbers, so --as-of cannot"),
        ("time\n5\n", {"merge_within": "1 day"}, r"merge_within.*time_unit"),
        ("time\n5\n", {"text_rules": [{"matches": "x", "event": "end"}]}, r"columns.text"),
        (DATED, {"as_of": date(2020, 1, 1)}, r"no row is left.*1 after_observation"),
        (DATED, {"time_unit": "km"}, r"time_unit cannot be"),
        (DATED, {"layout": "gaps"}, r"holds dates"),
        (DATED, {"observed_to": 5}, r"Write it as a date"),
        (DATED, {"layout": "gap"}, r'Did you mean "gaps"'),
        (DATED, {"events": {"minor": "A", "major": "a"}}, r"under both minor and major"),
        (DATED, {"events": {"failur": "A"}}, r'Did you mean "failure"'),
        (DATED, {"text_rules": [{"matches": "(", "event": "end"}]}, r"regular expression"),
        (DATED, {"observed_from": "2021-01-01", "observed_to": "2020-01-01"}, r"is after"),
        (DATED, {"merge_within": "soon"}, r"not a span"),
        (DATED, {"encoding": "hex"}, r"is no encoding"),
        (DATED, {"assets": {"hours_per_day": 25}}, r"at most 24"),
        (DATED, {"assets": {"hours_per_day": {"pump": 8}}}, r'no class "pump"'),
    ],
)
def test_a_bad_log(read, log, settings, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        read(log, **settings)


@pytest.mark.parametrize(
    ("register", "message"),
    [
        ("asset,installed\nQ,2020-01-01\n", r'none of its assets \("P"\) is in assets.csv'),
        ("asset,installed\nP,2020-01-01\np,2019-01-01\n", r"rows 2, 3.*installed differs"),
        ("asset,installed\nP,last spring\n", r"assets.csv, row 2.*not a date"),
        ("asset,installed,retired\nP,2020-01-01,2019-01-01\n", r"row 2: is retired before"),
        ("asset,hours_per_day\nP,30\n", r"row 2.*at most 24"),
        ("thing,installed\nP,2020-01-01\n", r"columns.asset under \[assets\]"),
        ("asset,installed\n", r"lists no assets"),
    ],
)
def test_a_bad_register(read, register, message):
    with pytest.raises(InputError, match=message):
        read(DATED, register)


def test_a_register_that_leaves_something_out_is_warned_of(read):
    seen = read(DATED, "asset,born,status\nP,2020-01-01,DECOMMISSIONED\n")
    assert {"no_installation_dates", "retired_without_date"} <= set(seen.warnings)


def test_a_few_bad_rows_are_reported(read):
    seen = read(f"asset,time\n{GOOD}A,-3\n,7\nA,0\n")
    assert len(seen.ages) == 40
    assert seen.left_out == {42: "negative_time", 43: "missing_asset", 44: "failure_at_age_zero"}
    assert {"bad_rows", "failure_at_age_zero"} <= set(seen.warnings)


def test_too_many_bad_rows_stop_the_run(read):
    log = f"asset,time\n{GOOD}" + "A,x\n" * 10
    with pytest.raises(InputError, match=r"(?s)10 of 50 rows.*row 42.*max_bad_share"):
        read(log)
    assert read(log, max_bad_share=0.2).reading.rows_left_out == 10


def test_the_settings_load_without_the_heavy_libraries():
    code = "import sys, reprep.plant.settings.log; print({'numpy', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
