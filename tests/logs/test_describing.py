"""What ``reprep check`` shows and ``reprep init`` writes."""

import io
import re
from pathlib import Path

import pytest
from rich.console import Console

from reprep.logs.columns.ledger import BAD
from reprep.logs.describe import class_summary, print_check
from reprep.logs.reading import read_log
from reprep.logs.template import config_template
from reprep.plant.errors import InputError
from reprep.plant.settings.loading import load_config


def checked(reading):
    print_check(reading, Console(file=(shown := io.StringIO()), width=120))
    return shown.getvalue()


def test_the_summary_counts_each_class(read):
    seen = read("asset,asset_class,time,event\nA,fan,4,major\nA,fan,6,replacement\nB,pump,9,end\n")
    assert class_summary(seen.reading).values.tolist() == [
        ["fan", 1, 3, 1, 1, 1, 6, "time units"],
        ["pump", 1, 1, 0, 0, 0, 9, "time units"],
    ]


def test_check_shows_columns_counts_and_rows_left_out(read, exports):
    shown = checked(read(path=exports / "maximo.csv").reading)
    for part in (
        '"reportdate" (guess)',
        "116 rows read: 83 used, 33 left out",
        "row 15: The status",
    ):
        assert part in shown


def test_check_keeps_a_users_text_as_text(read):
    log = "asset,asset_class,time\nA,[/red]\x1b[2J,5\nA,,[b]\x1b]0;x\n"
    shown = checked(read(log, max_bad_share=0.5, time_unit="[/i]").reading)
    assert "\x1b" not in shown
    assert all(part in shown for part in ("[/red]", "[b]", "[/i]"))


def configured(path, text):
    path.write_text(re.sub(r"(?m)^# (replacement|repair) =", r"\1 =", text), encoding="utf-8")
    config = load_config(path)
    assert config.costs.replacement and config.costs.repair
    return read_log(config.log, config.assets)


@pytest.mark.parametrize("name", ["maximo.csv", "sap_german.xls", "spreadsheet.csv"])
def test_the_template_runs_once_the_prices_are_in(exports, tmp_path, name):
    path = tmp_path / "plant.toml"
    text = config_template(exports / name, path, exports / "assets.csv")
    assert len(configured(path, text).histories.age) == 84


@pytest.mark.parametrize(
    ("time", "year_starts"), [("2021-03-04", "01-01"), ("03/04/2021", "01-01"), ("15", None)]
)
def test_the_template_has_a_budget_year_for_a_dated_log(tmp_path, time, year_starts):
    (log := tmp_path / "log.csv").write_text(f"asset,time\nA,{time}\nB,{time}\nA,{time}\n")
    text = config_template(log, path := tmp_path / "plant.toml")
    path.write_text(text)
    config = load_config(path)
    assert (config.budget.year_starts, config.budget.per_year) == (year_starts, None)
    path.write_text(re.sub(r'(?m)^# (per_year|open|\[decisions|path = "decisions)', r"\1", text))
    config = load_config(path)
    assert (config.budget.per_year, config.log.open) == ((100_000,), ("Parts on order",))
    assert config.decisions.path == (tmp_path / "decisions.csv",)


def test_the_template_spells_out_every_open_choice(tmp_path):
    (log := tmp_path / "it's.csv").write_text('time,event\n03/04/2021,"Z""1"\n03/05/2021,Z2\n')
    text = config_template(log, path := tmp_path / "plant.toml")
    assert text.count("CHOOSE:") == 2
    text = re.sub(r'(?m)^# (events =|date_order = "month-first"$)', r"\1", text)
    assert configured(path, text).histories.age.tolist() == [1]


def test_the_template_offers_the_layouts_for_lengths_of_time(tmp_path):
    (log := tmp_path / "log.csv").write_text("TBF\n5\n3\n")
    text = config_template(log, path := tmp_path / "plant.toml")
    reading = configured(path, text.replace('\n# layout = "gaps"', '\nlayout = "gaps"'))
    assert reading.histories.age.tolist() == [5, 8]


def test_the_manual_names_every_fault_that_makes_a_row_bad():
    manual = (Path(__file__).parents[2] / "docs/reference/input.md").read_text(encoding="utf-8")
    assert [name for name in BAD if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (b"asset,time\nA,1\nA,x\nA,y\nA,z\nA,5\nA,6\nA,7\n", "FIX: log.csv: 3 of 7 rows"),
        (b"%PDF-1.7", "FIX: log.csv: is a PDF"),
        (b"", "FIX: log.csv: is empty"),
        (b'asset,class,time\nA,fan,1\nA,"p\x1b\n[x]",2\n', "two classes"),
        (b"time,Qty\n1,2\n2,1\n", '# columns.count = "Qty"'),
        (b"time,Retired\n1,x\n2,\n3,x\n4,\n", 'CHOOSE: log.csv, column "Retired"'),
        (b"a,b\n1,2\n", '# columns.time = "b"'),
    ],
)
def test_a_template_is_written_for_a_log_that_a_run_would_refuse(tmp_path, content, remark):
    (log := tmp_path / "log.csv").write_bytes(content)
    (path := tmp_path / "plant.toml").write_text(text := config_template(log, path))
    assert remark in text
    assert load_config(path).log.path == (log,)


def test_no_template_is_written_for_a_file_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        config_template(tmp_path / "log.csv", tmp_path / "plant.toml")
