"""Workbooks: the sheet that holds the table, and the table in it."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import zip_longest
from typing import Any

from reprep.logs.formats.far_cells import close_up, numbered
from reprep.logs.formats.sheet import (
    HEADER_ROWS,
    MAX_WORKBOOK_BYTES,
    Request,
    Sheet,
    find_header,
)
from reprep.logs.formats.typed import cell_text, from_cells
from reprep.logs.parsing.notes import OpenChoiceError, listed, quoted
from reprep.plant.errors import InputError
from reprep.plant.settings.spelling import label_key

Grid = Sequence[tuple[int, Sequence[Any]]]  # the rows that hold something, with their numbers

# Empty columns are kept this far past the header, so that columns keep their numbers.
_SPARE_COLUMNS = 20


def read_workbook(content: bytes, file: str, request: Request) -> list[Sheet]:
    """Return the wanted sheets of an xlsx, xlsb, xls or ods file."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

    moved: dict[int, int] = {}
    if content.startswith(b"PK"):
        _check_archive(content, file)
        content, moved = close_up(content, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {
            sheet.name: list(
                numbered(book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), moved)
            )
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
    except PasswordError:
        raise InputError(f"{file}: is protected by a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic in calamine's Rust code arrives as a BaseException.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise ValueError(str(error)) from None
        raise
    return choose_sheets(grids, file, request)


def _check_archive(content: bytes, file: str) -> None:
    """Refuse a zip archive that is no workbook, or that unpacks to more than the limit."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{file}: unpacks to over {MAX_WORKBOOK_BYTES >> 30} GB, the limit for a "
                "workbook. Save the data as CSV."
            )
        if not any(name.startswith(("xl/", "content.xml")) for name in archive.namelist()):
            raise InputError(f"{file}: is a zip archive, not a workbook. Unpack it first.")


def choose_sheets(grids: Mapping[str, Grid], file: str, request: Request) -> list[Sheet]:
    """Return the sheets named in the settings, or else the one whose header fits best."""
    first_rows = {
        name: [[cell_text(value) for value in row] for _, row in grid[:HEADER_ROWS]]
        for name, grid in grids.items()
    }
    headers = {
        name: find_header(rows_of_sheet, request) for name, rows_of_sheet in first_rows.items()
    }
    scores = {
        name: score
        for name, (position, score) in headers.items()
        if len(grids[name]) > position + 1
    }
    if not scores:
        raise InputError(f"{file}: has no rows of data on any sheet. Export it again.")
    columns = {
        name: set(map(label_key, first_rows[name][headers[name][0]])) - {""} for name in scores
    }
    chosen = [
        name
        for wanted in request.settings.sheet
        for name in _named(wanted, scores, columns, file, request)
    ]
    if not chosen:
        best = max(scores, key=scores.__getitem__)
        chosen = [
            n for n in scores if scores[n] == scores[best] or _alike(columns[n], columns[best])
        ]
        if len(chosen) > 1:
            raise OpenChoiceError(
                f"{file}: the sheets {listed(chosen, 12)} all look like the data. Set sheet "
                f'under [{request.table}] to one name, to a list, or to "*" to read all that have '
                "the same columns as one.",
                f"{request.table}.sheet",
                ["*", *chosen],
            )
    others = [name for name in scores if name not in chosen]
    sheets = []
    for name in dict.fromkeys(chosen):
        position = headers[name][0]
        label = f"{file} [{name}]" if len(chosen) > 1 else file
        numbers, rows = zip(*grids[name][position:], strict=True)
        request.audit.note(
            label,
            "format",
            f"Sheet {quoted(name)}; the header is row {numbers[0]}."
            + (f" Not read: {listed(others)}." if others else ""),
            guessed=bool(others) and not request.settings.sheet,
        )
        table = list(zip_longest(*rows, fillvalue=""))
        always_kept = _SPARE_COLUMNS + sum(map(bool, first_rows[name][position]))
        table = [c for n, c in enumerate(table) if n < always_kept or c.count("") < len(c)]
        header = [column[0] for column in table]
        body = [column[1:] for column in table]
        titles = first_rows[name][:position]
        sheets.append(from_cells(label, header, body, numbers[1:], titles=titles, tab=name))
    return sheets


def _alike(one: set[str], other: set[str]) -> bool:
    """Tell whether two headers are one table's. One sheet a year may have gained a column."""
    return len(one & other) > 0.6 * len(one | other)


def _named(
    wanted: str,
    scores: Mapping[str, int],
    columns: Mapping[str, set[str]],
    file: str,
    request: Request,
) -> list[str]:
    """Return the sheet of this name; for a pattern, the matches that hold the commonest table."""
    pattern = label_key(wanted).replace("[", "[[]")
    names = [name for name in scores if fnmatchcase(label_key(name), pattern)]
    if not names:
        raise InputError(
            f"{file}: has no data on a sheet {quoted(wanted)}. Set sheet under [{request.table}] "
            f"to one of {listed(scores, 20)}."
        )
    same_table = {
        name: [n for n in names if n == name or _alike(columns[n], columns[name])] for name in names
    }
    commonest = max(names, key=lambda name: (scores[name] > 0, len(same_table[name]), scores[name]))
    odd = [
        n
        for n in names
        if n not in same_table[commonest] and scores[n] >= min(2, scores[commonest])
    ]
    if odd:
        request.audit.warn(
            "sheet_not_read", file=file, sheets=odd, usual=commonest, table=request.table
        )
    return same_table[commonest]
