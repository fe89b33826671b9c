"""Errors, formulas without a value and merged cells, in files that other libraries wrote."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt

ROWS = [["asset", "time"], ["A", 1], [None, 2], ["B", 3], [None, 4], [None, 5]]


def xlsx(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("cell", ["#VALUE!", "#N/A", "#DIV/0!", "#REF!", "=A2*3"])
def test_part_of_a_cost_is_not_taken_for_the_whole(read, cell):
    log = xlsx([["time", "Labour", "Parts"], [1, cell, 100], [2, None, 100], [3, 900, 100]])
    seen = read(log, columns={"cost": ["Labour", "Parts"]})
    np.testing.assert_array_equal(seen.histories.cost, [np.nan, 100, 1000])
    assert "row 2" in seen.warnings["unreadable_cost"]


def test_a_formula_with_its_value_is_read(read):
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "cost"])
        sheet.write(1, 0, 5)
        sheet.write_formula(1, 1, "=A2*3", None, 15)
    assert read(saved.getvalue()).histories.cost.tolist() == [15]


def test_an_error_for_a_time_is_unreadable(read):
    seen = read(xlsx([["asset", "time"], ["A", 1], ["A", "#REF!"]]), max_bad_share=0.5)
    assert seen.left_out == {3: "unreadable_time"}


def test_an_error_in_the_register_is_warned_of(read):
    register = xlsx([["asset", "Price"], ["A", "#N/A"], ["B", 5]])
    seen = read("asset,time\nA,1\n", register, assets={"columns": {"replacement": "Price"}})
    assert 'row 2, column "Price"' in seen.warnings["error_cells"]


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    sheet.write(0, 0, "asset")
    sheet.write_merge(1, 2, 0, 0, "A")
    sheet.write_merge(3, 5, 0, 0, "B")
    for number, (_, time) in enumerate(ROWS):
        sheet.write(number, 1, time)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods():
    def cell(value, rows):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = f'office:value-type="string" table:number-rows-spanned="{rows}"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(
        f"<table:table-row>{cell(asset, {'A': 2, 'B': 3}.get(asset, 1))}{cell(time, 1)}"
        "</table:table-row>"
        for asset, time in ROWS
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Log">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


FORMS = {
    "xlsx": lambda: xlsx(ROWS, "A2:A3", "A4:A6"),
    "far to the right": lambda: xlsx([[None] * 26 + row for row in ROWS], "AA2:AA3", "AA4:AA6"),
    "xls": xls,
    "ods": ods,
    "html": lambda: (
        "<table><tr><th>asset<th>time<tr><td rowspan=2>A<td>1<tr><td>2"
        "<tr><td rowspan=3>B<td>3<tr><td>4<tr><td>5</table>"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_merged_cell_holds_for_all_its_rows(read, form):
    seen = read(FORMS[form]())
    assert (seen.assets, seen.histories.life_failures.tolist()) == (["A", "B"], [0, 2, 5])


def test_a_cost_merged_across_columns_counts_once(read):
    log = xlsx([["time", "Labour", "Parts"], [1, 500, None], [2, 1, 2]], "B2:C2")
    assert read(log, columns={"cost": ["Labour", "Parts"]}).histories.cost.tolist() == [500, 3]
