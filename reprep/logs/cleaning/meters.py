"""Readings of a meter that was set back to zero, or exchanged for a new one."""

from dataclasses import replace

import numpy as np

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import groups
from reprep.plant.arrays import FloatArray
from reprep.plant.settings.spelling import DAY

_FASTEST = 3  # times its usual use per day, at most, that a meter may have run since a reset


def undo_resets(events: Timeline, table: SourceTable, dates: FloatArray) -> Timeline:
    """Return the events with each meter's readings carried on across its resets.

    Only the dates of the readings can show a reset. A fall is one if the meter could have reached
    the new reading from zero in the days between. Any other is a misreading, and is left out.
    """
    date = dates[events.row]
    order = np.lexsort(np.array([events.kind, events.time, date, events.asset]))
    events = events.take(order)
    date = date[order]
    dated = ~np.isnan(date)
    rise = events.time - groups.previous(events.time, events.asset, np.nan)
    days = (date - groups.previous(date, events.asset, np.nan)) / DAY
    falls = dated & (rise < 0)
    if not falls.any():
        return events
    assets = int(events.asset.max()) + 1
    steady = (rise >= 0) & (days > 0) & ~np.roll(falls, 1)
    used, elapsed = (groups.total(x[steady], events.asset[steady], assets) for x in (rise, days))
    overall = rise[steady].sum() / days[steady].sum() if steady.any() else np.inf
    most_per_day = _FASTEST * np.nan_to_num(used / elapsed, nan=overall)[events.asset]
    before = events.time - rise
    reset = falls & (events.time <= most_per_day * (days + 1)) & (events.time < 0.9 * before)
    # After a slip, such as a dropped digit, the next reading is back on the old course.
    leap = np.roll(rise, -1) > most_per_day * (np.roll(days, -1) + 1)
    reset &= ~(leap & (np.roll(events.time, -1) >= before))
    misread = falls & ~reset
    misread |= np.roll(misread, -1)
    was_reset = np.bincount(events.asset[reset], minlength=assets) > 0
    ledger = table.ledger
    detail = "The meter falls between this row and the one next in date, so one of them is wrong."
    ledger.leave_out(events.row[misread], "reading_falls", detail)
    detail = "Its meter was reset, and no date says whether before or after this reading."
    ledger.leave_out(events.row[~dated & was_reset[events.asset]], "missing_time", detail)
    table.warn_of("meter_reset", events.row[reset & ~np.roll(events.renews_machine, 1)])
    carried = groups.running("cumsum", np.where(reset, before, 0.0), events.asset)
    events = replace(events, time=events.time + carried, restored=events.restored + carried)
    return events.take(ledger.kept[events.row])


def warn_of_falls(events: Timeline, table: SourceTable) -> None:
    """Warn where a log in order of time, without dates, has a reading that drops."""
    events = events.take(np.argsort(events.asset, kind="stable"))
    before = groups.previous(events.time, events.asset, np.nan)
    across_files = groups.heads(table.ledger.sheet[events.row])
    steps = ~np.isnan(before) & ~across_files
    falls = steps & (events.time < before)
    drops = falls & (events.time < before / 2) & (events.time > 0)
    # Rows in no order fall half of the time, and so do times between failures.
    if falls.sum() <= steps.sum() / 5:
        table.warn_of("readings_fall", events.row[drops])
    elif not table.has("event") and _in_blocks(events):
        table.audit.warn("may_be_gaps", file=table.name)


def _in_blocks(events: Timeline) -> bool:
    """Return whether the rows of each asset stand together in the file."""
    steps_in_file = np.diff(np.argsort(np.argsort(events.row)))
    return bool((steps_in_file[np.diff(events.asset) == 0] == 1).all())
