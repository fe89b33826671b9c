"""Meter readings as they were written, in a table of their own or on the rows of the log."""

import re
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.logs.columns import headers
from reprep.logs.columns.detection import request_beside_log
from reprep.logs.columns.event_kinds import is_ticked
from reprep.logs.columns.ledger import Ledger, Rows
from reprep.logs.columns.table import SourceTable
from reprep.logs.formats.opening import open_sheets
from reprep.logs.formats.sheet import Sheet
from reprep.logs.meters.columns import choose_meter_columns
from reprep.logs.meters.units import IN_SI, default_unit, unit_within
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.notes import AuditTrail, quoted
from reprep.logs.parsing.spelling import header_key
from reprep.logs.parsing.tags import Tags
from reprep.logs.register.asset_register import Register
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.errors import InputError
from reprep.plant.settings.log import LogSettings, MeterSettings
from reprep.plant.settings.spelling import METER_UNITS, meter_unit

_A_METER = r"odometer|mileage|hourmeter|(engine|running|operating|machine)hours|zahlerstand"
_UNIT = rf"(?:{'|'.join(METER_UNITS)})\.?"
_STORED_IN_SI = "readg, cntrr"  # fields of SAP's table IMRG


@dataclass(frozen=True, eq=False)
class Readings:
    """One value in every array for each row of ``sheets``, end to end. Add two to merge them."""

    sheets: list[Sheet]
    excluded: pa.Table  # the rows of a meter table that are no readings, as ``Ledger.excluded``
    present: BoolArray  # the row is a reading
    tag: Text  # "" where blank, and null if the table has no column of assets
    time: FloatArray  # seconds since 1970; NaN where unknown
    margin: FloatArray  # how far the true time may lie to either side, as in a month
    value: FloatArray  # NaN where unknown
    written: Text  # the reading's cell
    unit: Text  # "" where the file states none
    default_unit: Text  # what the header suggests, if nothing states one
    point: Text  # which of the asset's meters; "" where the file does not say

    def __add__(self, other: "Readings") -> "Readings":
        def both(first: Any, second: Any) -> Any:
            if isinstance(first, np.ndarray):
                return np.concatenate([first, second])
            if isinstance(first, pa.Table):
                return pa.concat_tables([first, second])
            return first + second if isinstance(first, list) else pa.concat_arrays([first, second])

        return Readings(*(both(vars(self)[f.name], vars(other)[f.name]) for f in fields(self)))


def open_meters(
    meters: MeterSettings, log: LogSettings, register: Register | None, audit: AuditTrail
) -> Readings | None:
    """Return the readings in the table under ``[meters]``; None if that names no source."""
    given = meters.columns.given()
    request = request_beside_log("meters", meters, given, log, audit)
    opened = open_sheets(request, None)
    if not opened:
        return None
    sheets = [sheet for sheet in opened if len(sheet.rows)]
    if not sheets:
        raise InputError(
            f"{opened[0].file}: has no rows below its header. Export it again, or remove [meters]."
        )
    table = SourceTable([choose_meter_columns(s, given, register, request) for s in sheets], audit)
    ledger = table.ledger
    was_reversed = cells.each(table.text("deleted"), lambda cell: bool(cell and is_ticked(cell)))
    ledger.leave_out(was_reversed, "reversed", "The reading was reversed or deleted.")
    tags = table.tags("asset")
    time, margin = _times(table)
    value = reading_values(table)
    value[table.overfull()] = np.nan  # as where a comma in the number was not quoted
    unit = _units(table, "reading", table.text("unit"), table.text("point"))
    named = _by_sheet(table, [str(source.has("asset") or "") for source in table.sources])
    return Readings(
        sheets=sheets,
        excluded=ledger.excluded(),
        present=ledger.kept,
        tag=cells.only(cells.picked(tags.names, tags.codes), ~cells.blank(named), None),
        time=time,
        margin=margin,
        value=_from_si(table, value, unit),
        written=cells.only(table.text("reading"), ~table.overfull(), "(too many cells)"),
        unit=unit,
        default_unit=_default_units(table, "reading"),
        point=table.text("point"),
    )


def reading_values(table: SourceTable) -> FloatArray:
    """Return each row's reading, without the unit that may follow it in its cell."""
    return table.numbers(["reading"], {"reading": _UNIT})["reading"]


def readings_in_log(
    table: SourceTable,
    rows: Rows,
    tags: Tags,
    time: FloatArray,
    value: FloatArray,
    *,
    role: str = "reading",
    margin: FloatArray | float = 0.0,
    unit: str = "",
) -> Readings:
    """Return the readings on these ``rows`` of the log, whose own ledger is left as it is.

    ``tags``, ``time`` (seconds since 1970), its ``margin`` and ``value`` hold one entry for every
    row of the table. ``role`` is that of the readings' column, in which a blank is no reading.
    ``unit`` is what the log's settings call them, if anything.
    """
    sheets = [source.sheet for source in table.sources]
    written = table.text(role)
    present = np.zeros(len(table), dtype=bool)
    present[rows] = True
    nothing = cells.empty_text(len(table))
    return Readings(
        sheets=sheets,
        excluded=Ledger(sheets).excluded(),
        present=present & (~cells.blank(written) | cells.errors(written)),
        tag=cells.picked(tags.names, tags.codes),
        time=time,
        margin=np.zeros(len(table)) + margin,
        value=value,
        written=written,
        unit=_units(table, role, pa.repeat(unit, len(table)), nothing),
        default_unit=_default_units(table, role),
        point=nothing,
    )


def note_possible_meters(table: SourceTable) -> None:
    """Note a column of the log that is named like a meter. Unasked, it is not used."""
    for source in table.sources:
        for position in source.unused():
            if re.search(_A_METER, header_key(source.sheet.header[position])):
                name = quoted(source.sheet.names[position])
                message = f"To age the assets by {name}, name it in columns.reading."
                table.audit.note(source.sheet.file, "meter", message)


def _times(table: SourceTable) -> tuple[FloatArray, FloatArray]:
    """Return each row's time and its margin, with a month or a year at its middle."""
    time = table.dates(["date"])["date"]
    margin = np.zeros(len(table))
    unread = np.flatnonzero(np.isnan(time) & table.ledger.kept)
    time[unread], halves = dates.read_periods(table.text("date").take(unread))
    margin[unread] = np.nan_to_num(halves)
    if count := np.count_nonzero(margin):
        message = f"A year or a month stands for its middle ({count:,} in all)."
        table.note("date", message, guessed=True)
    return time, margin


def _by_sheet(table: SourceTable, labels: list[str]) -> Text:
    return cells.text_of(labels).take(table.ledger.sheet)


def _default_units(table: SourceTable, role: str) -> Text:
    return _by_sheet(table, [default_unit(source.header(role)) for source in table.sources])


def _units(table: SourceTable, role: str, stated: Text, point: Text) -> Text:
    """Return each row's unit: in its cell, as stated, in the header, or in its meter's name."""
    in_cell = pc.extract_regex(table.text(role), rf"(?i)\d\s*(?P<unit>{_UNIT})$")
    in_cell = pc.struct_field(in_cell, "unit")
    stated = pc.coalesce(in_cell, stated)
    unit = _by_sheet(table, [unit_within(source.header(role)) for source in table.sources])
    codes, names = cells.distinct(point)
    by_name = cells.text_of(map(unit_within, names.to_pylist())).take(codes)
    unit = pc.if_else(cells.blank(unit), by_name, unit)
    codes, labels = cells.distinct(stated)
    spelled = cells.text_of(map(meter_unit, labels.to_pylist())).take(codes)
    return pc.if_else(cells.blank(stated), unit, spelled)


def _from_si(table: SourceTable, value: FloatArray, unit: Text) -> FloatArray:
    """Return the values in their units, where SAP's table holds them in seconds or metres.

    An export may have converted them already. If not, they are whole hundredths of the unit.
    """
    for source, span in table.parts:
        header = source.header("reading")
        for name, factor in IN_SI.items() if headers.goes_by(header, _STORED_IN_SI) else ():
            rows = span.start + np.flatnonzero(cells.among(unit[span], [name]) & (value[span] > 0))
            hundredths = 100 * value[rows] / factor
            if np.sum(abs(hundredths - hundredths.round()) < 1e-4) > 0.9 * len(rows):
                value[rows] /= factor
                message = f"{quoted(header)} is in SI units, and was turned into {name}."
                table.note("unit", message, guessed=True)
    return value
