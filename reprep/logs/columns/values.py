"""The times, repair times and costs of a log's rows, and the rows where they cannot be read."""

import time
from dataclasses import dataclass

import numpy as np

from reprep.logs.columns import headers
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.detection import OTHER_DATES, SourceSheet
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.durations import written_span
from reprep.logs.parsing.notes import OpenChoiceError, quoted
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.errors import InputError
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import DAY, SECONDS_IN, unit_named

_USUAL_BREAKDOWN = (120, 25 * DAY)  # the range of a believable median, in seconds


@dataclass(frozen=True, eq=False)
class RowValues:
    """One value for each row, in the clock's times; NaN where there is none."""

    time: FloatArray
    restored: FloatArray
    repair_time: FloatArray
    cost: FloatArray
    entry: FloatArray
    date: FloatArray  # of a reading, in seconds since 1970


def read_values(table: SourceTable, log: LogSettings, clock: Clock) -> RowValues:
    """Return the times, repair times and costs of every row."""
    moments = ["time", "restored", "entry"]
    if clock.dated:
        read = table.dates([*moments, *OTHER_DATES]) | table.numbers(["repair_time", "cost"])
    else:
        if log.layout != "events" or table.holds_dates("restored"):
            moments.remove("restored")
        read = table.numbers([*moments, "repair_time", "cost"]) | table.dates(["date"])
    for role in OTHER_DATES:
        if role in read:
            _fall_back(table, read["time"], read.pop(role), role)
    if "repair_time" in read:
        read["repair_time"] = _repair_times(table, log, clock, read["repair_time"])
    nothing = np.broadcast_to(np.nan, len(table))
    return RowValues(**{role: read.get(role, nothing) for role in RowValues.__dataclass_fields__})


def _fall_back(table: SourceTable, times: FloatArray, other: FloatArray, role: str) -> None:
    """Give the rows whose time is blank the date in another role."""
    missing = np.isnan(times) & ~np.isnan(other)
    text = table.text("time").filter(missing)
    missing[missing] = cells.matches(text, r"^[^1-9]*$|^\d\d?:") | dates.undated(text)
    times[missing] = other[missing]
    if count := (missing & table.ledger.kept).sum():
        name = quoted(table.header(role))
        message = f"Rows that have no better date take that of {name} ({count:,})."
        table.audit.note(table.name, "time", message, guessed=True)


def _repair_times(
    table: SourceTable, log: LogSettings, clock: Clock, numbers: FloatArray
) -> FloatArray:
    """Return each row's repair time on the clock, from its number and unit or from its words."""
    lengths = table.unknown()
    convertible = clock.dated or unit_named(clock.time_unit) is not None
    for source, span in zip(table.sources, table.spans, strict=True):
        if "repair_time" not in source.roles:
            continue
        header = source.header("repair_time")
        file = source.sheet.file
        unit = log.repair_time_unit or headers.unit_in(header)
        meant = "repair_time" in source.given or headers.rank(header, "repair time") == 0
        # SAP stores AUSZT in seconds, and MAUEH is only the unit in which its screens show it.
        stored = headers.rank(header, "auszt") is not None and unit == "seconds"
        if "repair_unit" in source.roles and convertible and not (log.repair_time_unit or stored):
            seconds = cells.each(
                source.text("repair_unit"), lambda u: written_span(f"1 {u}"), float
            )
            _check_saps_unit(source, numbers[span] * seconds, "the unit beside it")
            lengths[span] = numbers[span] * seconds * clock.span(1, "seconds", "repair_time")
            continue
        if unit and convertible and not log.repair_time_unit:
            _check_saps_unit(source, numbers[span] * SECONDS_IN[unit], unit)
        if unit and (convertible or log.repair_time_unit):
            lengths[span] = numbers[span] * clock.span(1, unit, "repair_time_unit")
        elif meant:
            unit = clock.time_unit
            lengths[span] = numbers[span] * clock.ticks
        elif not np.isnan(numbers[span]).all() and "restored" not in source.roles:
            table.audit.warn("repair_time_unit_unknown", file=file, column=header)
        if unit:
            message = f"{quoted(header)} is in {unit}."
            table.audit.note(file, "repair_time_unit", message, guessed=not log.repair_time_unit)
    written = np.isnan(numbers)
    if convertible and written.any():
        seconds = cells.each(table.text("repair_time").filter(written), written_span, float)
        lengths[written] = seconds * clock.span(1, "seconds", "repair_time")
    return np.round(lengths) if clock.dated else lengths


def _check_saps_unit(source: SourceSheet, seconds: FloatArray, unit: str) -> None:
    """Stop if SAP's breakdown durations seem 3,600 times too long or too short.

    Lists give them in hours and table dumps in seconds, and either may bear the other's header.
    """
    header = source.header("repair_time")
    seconds = seconds[seconds > 0]
    if headers.rank(header, headers.SAP_DURATIONS) is None or not len(seconds):
        return
    shortest, longest = _USUAL_BREAKDOWN
    typical = float(np.median(seconds))
    if not shortest <= typical <= longest:
        length = f"{typical:g} seconds" if typical < shortest else f"{typical / DAY:,.0f} days"
        raise OpenChoiceError(
            f"{source.sheet.file}, column {quoted(header)}: read in {unit}, the median breakdown "
            f"lasts {length}. SAP's tables hold seconds, and its lists show hours. Set "
            'repair_time_unit = "seconds" or "hours" under [log].',
            "log.repair_time_unit",
            ("hours", "seconds") if typical < shortest else ("seconds", "hours"),
        )


def leave_out_unreadable(
    table: SourceTable, log: LogSettings, clock: Clock, values: RowValues
) -> None:
    """Leave out the rows whose time or entry is missing or cannot be right."""
    ledger = table.ledger
    text = table.text("time")
    unread = np.isnan(values.time) & ledger.kept
    wrong = unread if clock.dated else unread | ((values.time < 0) & ledger.kept)
    if log.layout == "gaps" and wrong.any():
        first = np.argmax(wrong)
        raise InputError(
            f"{ledger.place(first)}: {quoted(cells.cell(text, first))} is not a time of 0 or more, "
            "and every later age of the asset depends on it. Correct it."
        )
    missing = unread.copy()
    missing[unread] = _empty(table, "time", unread, clock)
    ledger.leave_out(missing, "missing_time", "The date or time is blank.")
    what = "a date" if clock.dated else "a number"
    ledger.leave_out(unread, "unreadable_time", f'"{{}}" is not {what}.', text)
    ledger.leave_out(wrong, "negative_time", "The time {} is negative.", text)
    if clock.dated and np.isnan(clock.end):
        detail = '"{}" is in the future. If that is meant, set observed_to.'
        ledger.leave_out(values.time > time.time() + 2 * DAY, "future_date", detail, text)
    if table.has("entry"):
        odd = _unreadable(table, "entry", values.entry, clock) | (values.entry > values.time)
        odd |= (values.entry < 0) & (not clock.dated)
        detail = 'The entry "{}" is unreadable, negative or later than the time.'
        ledger.leave_out(odd, "unreadable_entry", detail, table.text("entry"))


def forget_impossible(table: SourceTable, clock: Clock, values: RowValues) -> None:
    """Make repair ends and times that cannot be right unknown, and warn of all unreadable ones."""
    for role, code, wrong in (
        ("restored", "unreadable_restored", values.restored < values.time),
        ("repair_time", "unreadable_repair_time", values.repair_time < 0),
        ("cost", "unreadable_cost", np.zeros(len(table), dtype=bool)),
    ):
        column = getattr(values, role)
        if not column.flags.writeable or (role == "repair_time" and np.isnan(column).all()):
            continue
        odd = (wrong | _unreadable(table, role, column, clock)) & table.ledger.kept
        column[wrong] = np.nan
        if odd.any():
            first = np.argmax(odd)
            table.audit.warn(
                code,
                place=table.ledger.place(first),
                cell=cells.cell(table.text(role), first),
                count=odd.sum(),
            )
    _forget_open_lengths(table, values)


def _forget_open_lengths(table: SourceTable, values: RowValues) -> None:
    """Make unknown the duration of zero that SAP gives a breakdown that has not ended."""
    if table.has("restored") and table.has("repair_time"):
        values.repair_time[np.isnan(values.restored) & (values.repair_time == 0)] = np.nan


def _unreadable(table: SourceTable, role: str, column: FloatArray, clock: Clock) -> BoolArray:
    """Return which rows have something in a role that could not be read."""
    unread = np.isnan(column) & table.ledger.kept
    unread[unread] = ~_empty(table, role, unread, clock)
    return unread


def _empty(table: SourceTable, role: str, rows: BoolArray, clock: Clock) -> BoolArray:
    """Return, of these rows, which have a cell in this role that says nothing."""
    text = table.text(role).filter(rows)
    return dates.undated(text) if clock.dated or role == "cost" else cells.blank(text)
