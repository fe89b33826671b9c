"""Opens the tables of a log, ``[log]`` and each ``[[log.more]]``, as one."""

import pandas as pd

from reprep.logs.columns.detection import SourceSheet, choose_log_columns, header_score
from reprep.logs.columns.file_events import stated_events, with_events_from_names
from reprep.logs.columns.table import SourceTable
from reprep.logs.formats.opening import open_sheets
from reprep.logs.formats.sheet import Request, Sheet
from reprep.logs.parsing.notes import AuditTrail
from reprep.logs.register.asset_register import Register
from reprep.plant.errors import InputError
from reprep.plant.settings.log import LogSettings


def open_log(
    log: LogSettings, frame: pd.DataFrame | None, register: Register | None, audit: AuditTrail
) -> SourceTable:
    """Open the log in ``frame`` or in the settings, and give a role to each column that is used."""
    tables: list[tuple[str, LogSettings, str | None, pd.DataFrame | None]]
    tables = [("log", log, None, frame)]
    tables += [("log.more", log.with_table(table), table.event, None) for table in log.more]
    opened = []
    for name, settings, event, own_frame in tables:
        score = header_score("log", settings.columns.given())
        request = Request(name, settings, score, audit, among_others=bool(log.more))
        opened += [(sheet, settings, request, event) for sheet in _sheets(request, own_frame)]
    are_assets = register.knows if register else None
    by_file = stated_events([sheet for sheet, *_ in opened], log)
    sources = []
    for (sheet, settings, request, event), file_event in zip(opened, by_file, strict=True):
        if len(sheet.rows):
            source = choose_log_columns(sheet, settings, event or file_event, are_assets, request)
            sources.append(source)
    sources = with_events_from_names(sources, audit)
    _check_alike(sources, "asset", "Add it or name it in columns.asset")
    for request in dict.fromkeys(source.request for source in sources):
        own = [source for source in sources if source.request is request and not source.event]
        _check_alike(own, "event", "Add it, say what its rows are in file_events")
    return SourceTable(sources, audit)


def _sheets(request: Request, frame: pd.DataFrame | None) -> list[Sheet]:
    """Return the sheets of one table, or stop if they have no rows."""
    sheets = open_sheets(request, frame)
    if not sheets:
        raise InputError(f"[{request.table}]: there is no log to read. Set path, or url and query.")
    # A further table may well be empty for now, as a list of planned replacements is at first.
    if request.table == "log" and not any(len(sheet.rows) for sheet in sheets):
        raise InputError(f"{sheets[0].file}: has no rows below its header. Export it again.")
    return sheets


def _check_alike(sources: list[SourceSheet], role: str, remedy: str) -> None:
    """Stop if only some of these sheets have a column in ``role``."""
    having = [source for source in sources if source.has(role)]
    lacking = [source for source in sources if not source.has(role)]
    if having and lacking:
        raise InputError(
            f"{lacking[0].sheet.file}: has no {role} column, but {having[0].sheet.file} has. "
            f"{remedy}, or narrow path under [{lacking[0].request.table}] to files of one kind."
        )
