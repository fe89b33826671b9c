"""File formats, DataFrames, and sources that are out of reach."""

import contextlib
import errno
import hashlib
import io
import os
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from reprep.logs.formats import far_cells, files, sheet, workbooks
from reprep.plant.errors import InputError, SourceUnavailableError

ROWS = [["asset", "time", "cost"], ["A", 5, 1.234], ["A", 7, 2]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def parquet():
    return pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet()


HTML = "<html><table><tr><td>Orders</td></tr></table><table>{}</table>".format(
    "<tr><th>asset<th>time<th>cost<tr><td>&#65;<td><b>5</b><td>1.2340<tr><td>A<td>7<td>2"
)
XML = """<?xml version="1.0"?><Workbook><Worksheet ss:Name="Log"><Table>
<Row><Cell><Data>asset</Data></Cell><Cell><Data>text</Data></Cell><Cell><Data>time</Data></Cell>
<Cell><Data>cost</Data></Cell></Row>{}</Table></Worksheet></Workbook>""".format(
    "".join(
        f'<Row><Cell><Data>A</Data></Cell><Cell ss:Index="3"><Data ss:Type="Number">{age}</Data>'
        f'</Cell><Cell><Data ss:Type="Number">{cost}</Data></Cell></Row>'
        for _, age, cost in ROWS[1:]
    )
)
FORMATS = {
    "xlsx": workbook(Notes=[["About the pumps"], ["Ask the planner"]], Data=[["Log"], [], *ROWS]),
    "parquet": parquet(),
    "json lines": '{"asset":"A","time":5,"cost":1.234}\n{"time":7,"asset":"A","cost":2}\n',
    "mixed json": '{"asset":"A","time":"5","cost":1.234}\n\n{"asset":"A","time":7,"cost":"2"}\n',
    "json array": '[{"asset":"A","time":5,"cost":1.234},\n{"asset":"A","time":7,"cost":2}]',
    "html": HTML,
    "mhtml": f"MIME-Version: 1.0\nContent-Type: text/html\n\n{HTML}",
    "xml": XML,
    "stated separator": "sep=~\nasset~time~cost\nA~5~1,2340\nA~7~2\n",
    "old mac lines": b"asset,time,cost\rA,5,1.234\rA,7,2",
    "doubled returns": b"asset,time,cost\r\r\nA,5,1.234\r\r\nA,7,2\r\r\n",
    "trailing separators": "asset,time,cost\nA,5,1.234,\nA,7,2,\n",
    "spaces": "asset time cost\nA 5 1.2340\nA 7 2\n",
    "unmarked utf-16": "asset,time,cost\nA,5,1.234\nA,7,2\n".encode("utf-16-be"),
    "stray quote in tabs": 'asset\ttext\ttime\tcost\nA\t"6 inch\t5\t1,2340\nA\t3"\t7\t2\n',
    "pipe in a framed cell": "|asset|text|time|cost  |\n|-----|\n|A    |a|b |5   |1.2340|\n"
    "|A    |    |7   |2     |\n",
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_known_by_its_content(read, name):
    seen = read(FORMATS[name])
    assert (seen.assets, seen.ages, seen.histories.cost.tolist()) == (["A"], [5, 7], [1.234, 2])
    assert seen.left_out == {}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Kühler", "cp1252"),
        ("Pompa chłodząca", "cp1250"),
        ("Двигатель главный левый", "cp1251"),
        ("Kühler", "utf-32"),
    ],
)
def test_encodings(read, name, encoding):
    log = "asset;time\n" + "".join(f"{name};{age}\n" for age in range(1, 30))
    assert read(log.encode(encoding)).assets == [name]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(read):
    seen = read(
        'Pumps\n\nasset,time,text\nA,1,"two\nlines, here"\n\nA,2\nA,x,\nA,3,a,b\n,,\nA,4,\n'
        "Total,10,\nExported by the planning office\n",
        max_bad_share=0.5,
    )
    assert seen.ages == [1, 2, 4]
    assert seen.left_out == {7: "unreadable_time", 8: "extra_cells", 11: "total_row", 12: "footer"}


def test_an_event_called_total_is_no_total(read):
    assert read("text,time,cost\nTotal loss of oil,5,\nleak,7,3\n").ages == [5, 7]


def test_a_repeated_name_can_be_chosen(read):
    assert read("n,n\n1,5\n", columns={"time": "N (2)"}).ages == [5]


def test_typed_cells_of_a_workbook(read):
    rows = [
        ["Equipment", "Date", "Time", "Downtime"],
        [17, date(2020, 1, 11), time(12), timedelta(hours=36)],
        ["017", datetime(2020, 1, 20), timedelta(days=1), None],
        [17, 43860, None, time(6)],
    ]
    assert read(workbook(Log=rows), observed_from="2020-01-01").ages == [10.5, 18.5, 27.5]


def test_sheets_that_look_alike_need_a_choice(read):
    book = workbook(y2020=ROWS, y2021=[[*ROWS[0], "text"], ["A", 9, 1, "leak"]])
    with pytest.raises(InputError, match=r'"y2020", "y2021".*Set sheet'):
        read(book)
    assert read(book, sheet="Y2021").ages == [9]
    assert read(book, sheet=["y2020", "y2021"]).ages == [5, 7, 9]


def test_log_and_register_in_one_workbook(read):
    book = workbook(Log=ROWS, Assets=[["asset", "asset_class"], ["A", "pump"]])
    assert read(book, book).histories.classes.tolist() == ["pump"]


def test_typed_columns_of_a_frame(read):
    frame = pd.DataFrame(
        {
            "asset": pd.array([12345678901234, 12345678901234, None], "Int64"),
            "time": pd.to_datetime(["2020-01-11 01:00", "2020-01-21 01:00", None]).tz_localize(
                "Europe/Berlin"
            ),
            "event": pd.Categorical(["minor", "major", "ignore"]),
            "repair_time": pd.to_timedelta([2, None, None], "D"),
            "cost": [Decimal("1.234"), None, None],
            "restored": [None, pd.NaT, np.nan],
            "parts": [[1], {"a": 2}, b"\xff"],
        }
    )
    register = pd.DataFrame({"asset": [12345678901234.0], "installed": [date(2020, 1, 1)]})
    seen = read(frame, register.set_index("asset"))
    assert (seen.assets, seen.ages) == (["12345678901234"], [10, 18])
    assert seen.histories.cost[0] == 1.234
    assert set(seen.reading.inputs) == {"log DataFrame", "assets DataFrame"}


def test_inputs_are_hashed(read, tmp_path):
    inputs = read("time\n5\n").reading.inputs
    assert inputs == {str(tmp_path / "log.csv"): hashlib.sha256(b"time\n5\n").hexdigest()}
    digests = [read(pd.DataFrame({"time": t})).reading.inputs for t in ([1, 23], [12, 3], [1, 23])]
    assert digests[0] == digests[2] != digests[1]


def test_a_glob_under_brackets_skips_excels_lock_files(read, tmp_path):
    (folder := tmp_path / "plant [north]").mkdir()
    (folder / "a.csv").write_text("time\n5\n")
    (folder / "~$a.csv").write_bytes(b"\0\1")
    assert read(path="plant [north]/*.csv").ages == [5]


@pytest.mark.parametrize("name", ["xlsx", "parquet"])
def test_a_cut_file_may_pass_only_while_it_is_fresh(read, tmp_path, name):
    with pytest.raises(SourceUnavailableError, match="Try again"):
        read(FORMATS[name][:-30])
    os.utime(tmp_path / "log.csv", (0, 0))
    with pytest.raises(InputError, match="damaged"):
        read(path="log.csv")


def test_a_file_that_grows_or_is_locked_may_pass(read, monkeypatch):
    def growing(path):
        path.write_text("time\n5\n6\n")
        return b"time\n5\n"

    def locked(path):
        raise OSError(errno.EBUSY, "busy")

    for reader, cause in ((growing, "changed while"), (locked, "locked")):
        monkeypatch.setattr(Path, "read_bytes", reader)
        with pytest.raises(SourceUnavailableError, match=cause):
            read("time\n5\n")


@pytest.mark.parametrize(
    ("module", "limit", "name"),
    [
        (files, "MAX_FILE_BYTES", "spaces"),
        (sheet, "MAX_ROWS", "spaces"),
        (sheet, "MAX_ROWS", "parquet"),
        (sheet, "MAX_COLUMNS", "json lines"),
        (workbooks, "MAX_WORKBOOK_BYTES", "xlsx"),
        (far_cells, "MAX_CELLS", "xlsx"),
    ],
)
def test_input_beyond_a_limit_is_refused(read, monkeypatch, module, limit, name):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match="limit"):
        read(FORMATS[name])


def test_an_archive_is_not_taken_for_a_workbook(read):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", "time\n5\n")
    with pytest.raises(InputError, match="Unpack"):
        read(saved.getvalue())


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_gets_a_message_and_never_a_traceback(read, name):
    content = FORMATS[name] if isinstance(FORMATS[name], bytes) else FORMATS[name].encode()
    rng = np.random.default_rng(0)
    for _ in range(12):
        damaged = bytearray(content)
        damaged[rng.integers(len(content))] = rng.choice(list(b'\0\xff"\n,;|<{9 '))
        with contextlib.suppress(InputError, SourceUnavailableError):
            assert read(bytes(damaged)).reading.rows_used > 0


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_durations_of_a_day_or_more_in_cells_formatted_as_times(read, epoch):
    hours = [5, 24, 40.5, 49, 1500]
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["time", "Downtime"])
    for row, length in enumerate(hours, 2):
        book.active.cell(row, 1, date(2010 + row, 1, 1))
        book.active.cell(row, 2, length / 24).number_format = "h:mm"
    book.save(saved := io.BytesIO())
    seen = read(saved.getvalue(), time_unit="hours", observed_from="2010-01-01")
    assert seen.histories.repair_time.tolist() == hours


@pytest.mark.parametrize("written", ["1/2/1900 2:00", "02.01.1900 02:00:00", "PT50H00M00S"])
def test_such_a_duration_saved_as_text(read, written):
    seen = read(
        f"time,Downtime\n2020-01-11,{written}\n", time_unit="hours", observed_from="2020-01-01"
    )
    assert seen.histories.repair_time.tolist() == [50]


def test_a_sheet_for_each_month_is_read_with_one_setting(read):
    months = {name: [ROWS[0], ["A", age, 1]] for age, name in enumerate(["Jan", "Feb", "Mar"], 1)}
    book = workbook(Summary=[["Month", "Failures"], ["Jan", 1]], **months, Apr=[ROWS[0]])
    with pytest.raises(InputError, match=r'or to "\*"'):
        read(book)
    seen = read(book, sheet="*")
    assert (seen.ages, seen.warnings) == ([1, 2, 3], {})
    assert read(book, sheet="?a?").ages == [1, 3]
    assert read(book, sheet="*", file_events={"Feb": "replacement"}).ages == [1, 1]
    odd = workbook(**months, May=[["Machine", "Hours"], ["A", 9]])
    assert '"May"' in read(odd, sheet="*").warnings["sheet_not_read"]
    assert read(odd, sheet=["*", "May"]).ages == [1, 2, 3, 9]


@pytest.mark.parametrize("where", ["XFD1048576", "XFD2", "A1048576"])
def test_far_cells_cost_nothing_and_rows_keep_their_numbers(read, monkeypatch, where):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Log=ROWS, Other=[["Notes"]])))
    book["Log"][where] = book["Other"]["ZZ1000000"] = " "
    book["Other"]["B70000"] = "see above"
    for row, age in ((50_000, 9), (900_000, -1)):
        book["Log"].cell(row, 1, "A").offset(column=1).value = age
    book.save(saved := io.BytesIO())
    monkeypatch.setattr(far_cells, "MAX_CELLS", 100)  # what calamine may be given of one sheet
    seen = read(saved.getvalue(), max_bad_share=0.5)
    assert (seen.ages, seen.left_out) == ([5, 7, 9], {900_000: "negative_time"})


def test_far_cells_of_an_open_document(read):
    def row(*texts):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, texts))}</table:table-row>"

    empty = (
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
    )
    rows = row("asset", "time") + row("A", 5) + empty + row("A", 7) + row("A", -1)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>")
        archive.writestr(
            "content.xml", f'<r><table:table table:name="Log">{rows}</table:table></r>'
        )
    closed = zipfile.ZipFile(io.BytesIO(far_cells.close_up(saved.getvalue(), "log.ods")[0]))
    assert b"rows-repeated" not in closed.read("content.xml")
    seen = read(saved.getvalue(), max_bad_share=0.5)
    assert (seen.ages, seen.left_out) == ([5, 7], {900_004: "negative_time"})


def windows_error(code):
    error = OSError(errno.ENOENT, "The network path was not found")
    error.winerror = code
    return error


@pytest.mark.parametrize("name", ["log.csv", "*.csv"])
@pytest.mark.parametrize(
    ("error", "raised"),
    [
        (OSError(errno.EHOSTDOWN, "Host is down"), SourceUnavailableError),
        (OSError(errno.ESTALE, "Stale file handle"), SourceUnavailableError),
        (windows_error(53), SourceUnavailableError),
        (windows_error(2), InputError),
        (windows_error(1326), InputError),  # a refused logon, which repeating would lock out
    ],
)
def test_a_share_that_is_out_of_reach_may_pass(read, monkeypatch, name, error, raised):
    stat = Path.stat

    def on_share(path, **options):
        if "share" in path.parts:
            raise error
        return stat(path, **options)

    monkeypatch.setattr(Path, "stat", on_share)
    with pytest.raises(raised, match="path under"):
        read(path=f"share/exports/{name}")


def test_a_drive_that_is_not_there_may_pass(read, monkeypatch):
    def absent(path, **options):
        raise windows_error(3)

    with (
        monkeypatch.context() as patch,
        pytest.raises(SourceUnavailableError, match="no such drive"),
    ):
        patch.setattr(Path, "stat", absent)
        read(path="log.csv")
