"""Workbooks with their long empty stretches closed up.

calamine holds a sheet as a full rectangle, so one cell in a far corner costs gigabytes. The far
cells are moved in, none is dropped, and the rows get their own numbers back afterwards.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from reprep.logs.formats.sheet import MAX_CELLS
from reprep.plant.errors import InputError

_ROW_GAP, _COLUMN_GAP = 1000, 20  # empty stretches longer than these are closed up
_BLOCK = 1 << 22
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_CELL = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*?\s)?r=["'])([A-Z]+)(\d+)""")
_ROW = re.compile(rb"""(<(?:\w+:)?row\s(?:[^>]*?\s)?r=["'])(\d+)""")
_MERGED = re.compile(rb"""(<(?:\w+:)?mergeCell\s+ref=["'])([A-Z]+)(\d+):[A-Z]+""")
_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\s[^>]*/>")
_EMPTY_ODS_ROWS = re.compile(
    rb'<table:table-row\s[^>]*number-rows-repeated="(\d{4,})"[^>]*(?<!/)>'
    rb"(?:\s*<table:table-cell(?![^>]*office:value)[^>]*/>)*\s*</table:table-row>"
)
_SKIP = "\ue000"  # begins a cell that stands for a number of empty rows
_SKIP_ROW = (
    '<table:table-row><table:table-cell office:value-type="string">'
    f"<text:p>{_SKIP}\\1</text:p></table:table-cell></table:table-row>"
).encode()


def close_up(content: bytes, file: str) -> tuple[bytes, dict[int, int]]:
    """Return an xlsx or ods file without long gaps, and the old numbers of rows that moved."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        changed = {}
        if "content.xml" in names:
            xml, count = _EMPTY_ODS_ROWS.subn(_SKIP_ROW, archive.read("content.xml"))
            changed = {"content.xml": xml} if count else {}
        used = {name: _used(archive.read(name)) for name in sheet_files(archive)}
        moved = _closed_up({row for rows, _ in used.values() for row in rows}, _ROW_GAP)
        for name, (rows, columns) in used.items():
            shifted = _closed_up(columns, _COLUMN_GAP)
            height = max((moved.get(row, row) for row in rows), default=0)
            if height * max((shifted.get(c, c) for c in columns), default=0) > MAX_CELLS:
                raise InputError(
                    f"{file}: a sheet spans over {MAX_CELLS:,} cells, the limit. Save it as CSV."
                )
            if shifted or not rows.isdisjoint(moved):
                changed[name] = _renumbered(archive.read(name), moved, shifted)
    return repacked(content, changed), {new: old for old, new in moved.items()}


def sheet_files(archive: zipfile.ZipFile) -> list[str]:
    """Return the names of the sheets' XML in an xlsx file."""
    return [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]


def repacked(content: bytes, changed: dict[str, bytes]) -> bytes:
    """Return a zip archive with some of its members changed."""
    if not changed:
        return content
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return packed.getvalue()


def numbered(
    rows: Iterable[Sequence[Any]], old_numbers: dict[int, int]
) -> Iterator[tuple[int, Sequence[Any]]]:
    """Yield the rows that hold something, each with the number that a spreadsheet shows."""
    skipped = 0
    for number, row in enumerate(rows, 1):
        if row and isinstance(row[0], str) and row[0][:1] == _SKIP and row[0][1:].isdecimal():
            skipped += int(row[0][1:]) - 1
        elif row.count("") < len(row):
            yield old_numbers.get(number, number) + skipped, row


def _used(xml: bytes) -> tuple[set[int], set[int]]:
    """Return the rows and the columns, from 1, in which a sheet has something."""
    rows = set[bytes]()
    letters = set[bytes]()
    for start in range(0, len(xml), _BLOCK):
        places = _FILLED_CELL.findall(xml, start, start + _BLOCK + 1000)
        letters.update(column for column, _ in places)
        rows.update(row for _, row in places)
    if not rows:  # cells may leave their place to their order
        rows.update(row for _, row in _ROW.findall(xml))
    return set(map(int, rows)), set(map(_column_number, letters))


def _column_number(letters: bytes) -> int:
    return int(xl_cell_to_rowcol(f"{letters[-3:].decode()}1")[1]) + 1


def _closed_up(used: set[int], gap: int) -> dict[int, int]:
    """Return the new number of each row or column that lies beyond a gap."""
    moved = {}
    removed = previous = 0
    for number in sorted(used):
        if number - previous > gap:
            removed += number - previous - 2
        previous = number
        if removed:
            moved[number] = number - removed
    return moved


def _renumbered(xml: bytes, rows: dict[int, int], columns: dict[int, int]) -> bytes:
    """Return a sheet's XML with its rows and columns moved to their new numbers."""
    new_rows = {b"%d" % old: b"%d" % new for old, new in rows.items()}
    letters = {
        xl_col_to_name(old - 1).encode(): xl_col_to_name(new - 1).encode()
        for old, new in columns.items()
    }

    def cell_moved(cell: re.Match[bytes]) -> bytes:
        opening, column, row = cell.groups()
        return b"%s%s%s" % (opening, letters.get(column, column), new_rows.get(row, row))

    def range_moved(merged: re.Match[bytes]) -> bytes:
        """Move a merged range's first column, which alone is read. Its rows keep their numbers."""
        column = letters.get(merged[2], merged[2])
        return b"%s%s%s:%s" % (merged[1], column, merged[3], column)

    xml = _MERGED.sub(range_moved, xml)
    xml = _ROW.sub(lambda row: row[1] + new_rows.get(row[2], row[2]), _DIMENSION.sub(b"", xml))
    return _CELL.sub(cell_moved, xml)
