"""The sheets of a DataFrame, a query or files, whichever the caller gives."""

import hashlib

import pandas as pd

from reprep.logs.formats.files import read_files
from reprep.logs.formats.sheet import Request, Sheet
from reprep.logs.formats.typed import read_frame
from reprep.logs.parsing import cells


def open_sheets(request: Request, frame: pd.DataFrame | None) -> list[Sheet]:
    """Return the sheets of ``frame``, or else those of the query or files in the settings."""
    settings = request.settings
    if frame is not None:
        sheet = read_frame(frame, f"{request.table} DataFrame")
    elif settings.url and settings.query:
        from reprep.logs.formats.database import read_query

        sheet = read_query(settings.url, settings.query, request)
    else:
        return read_files(settings.path or (), request)
    inputs = request.audit.inputs
    name = sheet.file
    while name in inputs:
        name += f" ({request.table})"
    inputs[name] = _digest(sheet)
    return [sheet]


def _digest(sheet: Sheet) -> str:
    """Return a SHA-256 of a sheet's header and cells, which stands for that of a file."""
    hashed = hashlib.sha256(repr(sheet.header).encode())
    for column in sheet.columns if len(sheet.rows) else ():
        ended = cells.joined([column, "\0"])
        hashed.update(ended.buffers()[2][: cells.lengths(ended).sum()])
    return hashed.hexdigest()
