"""Which column of a table of meter readings plays which role."""

import re
from dataclasses import replace

import numpy as np

from reprep.logs.columns import headers
from reprep.logs.columns.chooser import Chooser, Given, column_needed, mostly
from reprep.logs.columns.detection import SourceSheet, with_roles_noted
from reprep.logs.columns.split_dates import find_split_date, join_split_dates
from reprep.logs.formats.sheet import Request, Sheet
from reprep.logs.meters.units import IN_SI, unit_within
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.notes import quoted
from reprep.logs.parsing.numbers import is_number
from reprep.logs.parsing.spelling import header_key
from reprep.logs.register.asset_register import Register
from reprep.plant.errors import InputError
from reprep.plant.settings.spelling import meter_unit

# Figures beside a reading that are not the meter's total.
_NO_TOTAL = re.compile(
    r"diff|delta|since|prev|last|daily|monthly|per(day|week|month|year)|rollover"
)


def choose_meter_columns(
    sheet: Sheet, given: Given, register: Register | None, request: Request
) -> SourceSheet:
    """Return the roles of the columns, or stop if the date or the reading is not plain."""
    chooser = Chooser(sheet, given, request)
    roles = chooser.roles
    if "date" not in roles:
        roles["date"] = date_columns(chooser, headers.METERS["date"])
    join_split_dates(chooser)
    if "reading" not in roles:
        roles["reading"] = _reading(chooser)
    for role in ("date", "reading"):
        if not roles[role]:
            cause = f"{sheet.file}: no one column is known to hold the {role} of each meter"
            _refuse_column_for_each(chooser, register)
            raise column_needed(cause, sheet, "meters", role, fitting_columns(chooser, role))
    if "asset" not in roles:
        roles["asset"] = _asset(chooser, register)
    for role in ("unit", "point", "deleted"):
        chooser.by_header(role, headers.METERS[role])
    source = with_roles_noted(chooser, given)
    # Totals and page headers are told from data by the role "time".
    return replace(source, roles=source.roles | {"time": source.roles["date"]})


def _refuse_column_for_each(chooser: Chooser, register: Register | None) -> None:
    """Stop at a grid of readings, whose headers are assets or dates."""
    sheet = chooser.sheet
    names = [sheet.header[position] for position in chooser.free()]
    if mostly(names, lambda name: dates.is_date(name) or dates.is_period(name)):
        each = "date"
    elif register and len(names) > 1 and register.knows(names):
        each = "asset"
    else:
        return
    raise InputError(
        f"{sheet.file}: has a column for each {each}. Give each reading a row of its own, with "
        "its asset and its date. In Excel, Power Query's Unpivot Columns does that."
    )


def fitting_columns(chooser: Chooser, role: str) -> list[int]:
    """Return the free columns whose content suits the date, or else the reading."""
    if role == "date":
        return [p for p in chooser.free() if chooser.is_calendar(p) or _holds_periods(chooser, p)]
    return [p for p in chooser.free() if chooser.holds(p, is_number)]


def _holds_periods(chooser: Chooser, position: int) -> bool:
    middles, _ = dates.read_periods(cells.text_of(chooser.sample(position)))
    return bool(2 * np.isfinite(middles).sum() > len(middles))


def date_columns(chooser: Chooser, names: str) -> list[int]:
    """Return the column that goes by one of ``names``, or else the only one with dates."""
    fitting = fitting_columns(chooser, "date")
    named = [p for p in chooser.candidates(names) if p in fitting]
    written = [p for p in fitting if chooser.holds(p, dates.is_date)]
    if named and named[0] in written:
        return named[:1]
    if split := find_split_date(chooser):
        return split
    year_and_month = chooser.candidates("year, jahr") + chooser.candidates("month, monat")
    if len(year_and_month) == 2 and year_and_month[1] not in fitting:
        return year_and_month
    if not fitting:
        _refuse_unreadable_dates(chooser, names)
    return written if len(written) == 1 else named[:1]


def _refuse_unreadable_dates(chooser: Chooser, names: str) -> None:
    """Stop at a column that is named as the date, to show that its cells are the fault."""
    sheet = chooser.sheet
    for position in filter(chooser.sample, chooser.candidates(names)):
        text = sheet.columns[position]
        first = np.argmax(~cells.blank(text))
        raise InputError(
            f"{sheet.file}, row {sheet.rows[first]}: {quoted(cells.cell(text, first))} under "
            f"{quoted(sheet.names[position])} is no date, nor are most others. Write them as "
            f"2025-06-30, or set columns.date under [{chooser.request.table}]."
        )


def _reading(chooser: Chooser) -> list[int]:
    """Return the column of readings; none if there are several, as of hours and of distance."""
    header = chooser.sheet.header
    fitting = fitting_columns(chooser, "reading")
    named = chooser.candidates(headers.METERS["reading"])
    hinted = [
        position
        for position in fitting
        if (headers.names_a_reading(header[position]) or unit_within(header[position]))
        and not headers.goes_by(header[position], headers.METERS["point"])
        and not _NO_TOTAL.search(header_key(header[position]))
    ]
    likely = [position for position in named if position in fitting]
    kinds = {_kind(header[position]) for position in likely + hinted} - {""}
    if len(kinds) > 1:
        return []
    # A named column of words is chosen too, so that its cells are shown as unreadable.
    return likely[:1] or (hinted if len(hinted) == 1 else named[:1])


def _kind(header: str) -> str:
    """Return what a column of readings measures, as far as its header says."""
    unit = unit_within(header)
    return "distance" if unit in ("km", "miles") or "odo" in header_key(header) else unit


def _asset(chooser: Chooser, register: Register | None) -> list[int]:
    """Return the column of assets: by the register's tags if there are any, and else by name."""
    named = [
        position
        for position in chooser.candidates(headers.METERS["asset"])
        if chooser.sample(position)
        and not chooser.holds(position, lambda value: meter_unit(value) in IN_SI)
    ]
    known = [p for p in named + chooser.free() if register and register.knows(chooser.sample(p))]
    # Row numbers may pass for the tags of a register that counts from 1.
    return ([position for position in known if position in named] or named or known)[:1]
