"""The sheets of a DataFrame, a query or files, whichever the caller gives."""

import hashlib
import re

import pandas as pd

from reprep.logs.formats.files import read_files
from reprep.logs.formats.sheet import HEADER_ROWS, Request, Sheet
from reprep.logs.formats.typed import read_frame
from reprep.logs.parsing import cells
from reprep.logs.parsing.dates import is_date
from reprep.logs.parsing.notes import quoted
from reprep.logs.parsing.numbers import is_number
from reprep.plant.errors import InputError


def open_sheets(request: Request, frame: pd.DataFrame | None) -> list[Sheet]:
    """Return the sheets of ``frame``, or else those of the query or files in the settings."""
    settings = request.settings
    if frame is not None:
        sheet = read_frame(frame, f"{request.table} DataFrame")
    elif settings.url and settings.query:
        from reprep.logs.formats.database import read_query

        sheet = read_query(settings.url, settings.query, request)
    else:
        sheets = read_files(settings.path or (), request)
        for sheet in sheets:
            _refuse_unsplit_rows(sheet, request)
        return sheets
    inputs = request.audit.inputs
    name = sheet.file
    while name in inputs:
        name += f" ({request.table})"
    inputs[name] = _digest(sheet)
    return [sheet]


def _refuse_unsplit_rows(sheet: Sheet, request: Request) -> None:
    """Stop at whole rows in one cell, as Excel saves a text file whose separator it missed."""
    named = [position for position, name in enumerate(sheet.header) if name]
    if len(named) != 1:
        return
    header = sheet.header[named[0]]
    values = sheet.columns[named[0]][:HEADER_ROWS].to_pylist()
    for mark in ",;|":
        # A header such as "Time, hours" may stand over decimal commas, or over "May 3, 2021".
        split = [value for value in values if mark in value and not _is_one_value(value)]
        if mark in header and 2 * len(split) > len(values):
            cause = f"{sheet.file}: each row stands in one cell, like the header {quoted(header)}"
            remedy = "Use the file as it was exported, or split it with Excel's Text to Columns"
            if sheet.separator and request.settings.separator not in (None, mark):
                remedy = f'Set separator = "{mark}" under [{request.table}]'
            raise InputError(f"{cause}. {remedy}.")


def _is_one_value(value: str) -> bool:
    return is_number(value) or (is_date(value) and not re.search(r"[;|]|,\S", value))


def _digest(sheet: Sheet) -> str:
    """Return a SHA-256 of a sheet's header and cells, which stands for that of a file."""
    hashed = hashlib.sha256(repr(sheet.header).encode())
    for column in sheet.columns if len(sheet.rows) else ():
        ended = cells.joined([column, "\0"])
        hashed.update(ended.buffers()[2][: cells.lengths(ended).sum()])
    return hashed.hexdigest()
