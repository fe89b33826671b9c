"""Finds logs whose very shape would pass for wear, whatever the assets do."""

from datetime import date

import numpy as np

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.clock import Clock, speaks_of_years
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.observation import ObservationWindows
from reprep.logs.lives.roster import Roster
from reprep.logs.parsing.notes import AuditTrail, quoted
from reprep.plant.arrays import BoolArray, IntArray, owners
from reprep.plant.errors import InputError
from reprep.plant.events import Ending
from reprep.plant.histories import Histories
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import DAY, unit_named

_NEARLY_ALL = 0.9  # so that a few stray rows do not hide a pattern
_FEWEST = 3  # assets of one class, or failures, for a pattern to be more than chance
_FIRST_YEAR = 1850  # a smaller number is not taken for a calendar year


def _scopes(
    flagged: BoolArray, asset_class: IntArray, names: list[str], share: float
) -> list[str | None]:
    """Return None if that share of all assets is flagged, and else the classes of which it is."""
    if len(flagged) and flagged.mean() >= share:
        return [None]
    assets = np.bincount(asset_class)
    enough = (np.bincount(asset_class, flagged) >= share * assets) & (assets >= _FEWEST)
    return [names[position] for position in np.flatnonzero(enough)]


def warn_of_ends_at_failures(
    events: Timeline, roster: Roster, windows: ObservationWindows, audit: AuditTrail
) -> None:
    """Warn where nearly every record of a numeric log ends with a failure (failure truncation)."""
    recorded = windows.observed & (windows.end > windows.start)
    single = events.failed & (events.count == 1)  # a count is of failures that came earlier
    at_failure = events.last_times(single, len(roster)) == windows.end
    if recorded.sum() < 2:  # one record ending so moves its fit by far less than chance does
        return
    classes = roster.asset_class[recorded]
    for scope in _scopes(at_failure[recorded], classes, roster.class_names, _NEARLY_ALL):
        audit.warn("ends_at_failures", scope)


def warn_of_no_survivors(histories: Histories, audit: AuditTrail) -> None:
    """Warn where a table of lifetimes has no censored unit."""
    failed = histories.ending == Ending.MAJOR
    for scope in _scopes(failed, owners(histories.class_assets), list(histories.classes), 1):
        audit.warn("no_survivors", scope)


def warn_of_one_instant(events: Timeline, table: SourceTable, clock: Clock) -> None:
    """Warn where nearly all failures have one time or, in a dated log, one day."""
    failures = events.take(events.failed & events.exact)
    moments = failures.time // DAY if clock.dated else failures.time
    if len(moments) >= max(_FEWEST, _NEARLY_ALL * events.failed.sum()):
        same = moments == np.sort(moments)[len(moments) // 2]
        if same.mean() >= _NEARLY_ALL:
            rows = np.sort(failures.row[same])
            column = table.header("time")
            table.warn_of("one_instant", rows, "time", failures=len(same), column=column)


def refuse_years_as_ages(histories: Histories, table: SourceTable, log: LogSettings) -> None:
    """Stop if the ages at failure are calendar years. Only warn if nothing else speaks of years."""
    ages = histories.age
    years = (ages >= _FIRST_YEAR) & (ages <= date.today().year + 1)
    if histories.dated or 2 * years.sum() <= len(ages):
        return
    header = table.header("time")
    times = histories.clock
    all_years = ((times >= _FIRST_YEAR) & (times <= date.today().year + 1)).mean() >= _NEARLY_ALL
    named = speaks_of_years(header)
    if unit_named(histories.time_unit) == "years" or (named and all_years and not log.time_kind):
        raise InputError(
            f"{table.name}, column {quoted(header)}: holds calendar years, which as ages would "
            f"make an asset {ages.max():,.0f} years old. Set columns.time under [log] to a column "
            "of dates, or to those of the year, month and day. If only years are known, write "
            'them as whole numbers and set resolution = "year".'
        )
    if all_years and len(ages) >= _FEWEST and not log.time_kind:
        table.audit.warn("numbers_may_be_dates", variant="years", column=header)
