"""Finds counting-process rows: ``start``, ``stop``, and a flag for an event at ``stop``.

A log of downtime also has a start and an end, and its event is at the start. But its rows do not
cover each asset's whole time, as those of a counting process do.
"""

import re
from itertools import product

import pyarrow.compute as pc

from reprep.logs.columns.chooser import Chooser, is_flag, mostly
from reprep.logs.columns.event_kinds import EventKind, usual_meaning
from reprep.logs.parsing import cells, dates, groups
from reprep.logs.parsing.notes import quoted
from reprep.logs.parsing.numbers import is_number, scan_numbers
from reprep.logs.parsing.spelling import header_key
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import label_key

_SCALE = (
    r"(t|time|age|date|interval|obs|risk|at|in|of|hours?|hrs?|h|days?|months?|km|miles|cycles)*"
)
_START = re.compile(rf"^{_SCALE}(start|beginn?|from|entry|enter|von){_SCALE}$|^(t|time|age)[01]$")
_STOP = re.compile(rf"^{_SCALE}(stop|ende?|exit|until|finish|to|bis){_SCALE}$|^(t|time|age)[12]?$")
_MOST = 0.8  # of an asset's further rows begin where another stops


def choose_intervals(chooser: Chooser, log: LogSettings) -> bool:
    """Make ``stop`` the time and ``start`` the entry, if the rows are a counting process."""
    roles = chooser.roles
    given = chooser.given
    header = chooser.sheet.header
    guessed = [role for role in ("time", "restored", "entry") if role not in given]
    free = chooser.free() + [position for role in guessed for position in roles.get(role, ())]

    def columns(role: str, names: re.Pattern[str]) -> list[int]:
        return (
            roles[role]
            if role in given
            else [p for p in free if names.search(header_key(header[p]))]
        )

    if log.layout == "gaps" or len(given.get("time", ())) > 1 or given.get("restored"):
        return False
    for start, stop in product(columns("entry", _START), columns("time", _STOP)):
        if start != stop and _are_intervals(chooser, log, start, stop):
            roles["time"] = [stop]
            roles["entry"] = [start]
            roles["restored"] = [p for p in roles.get("restored", ()) if p not in (start, stop)]
            message = (
                f"Each row is a time at risk from {quoted(header[start])}, with its event at "
                f"{quoted(header[stop])}."
            )
            chooser.request.audit.note(chooser.sheet.file, "time", message, guessed=True)
            return True
    return False


def _are_intervals(chooser: Chooser, log: LogSettings, start: int, stop: int) -> bool:
    """Return whether the rows have a flag, and follow each other or begin at 0."""
    sheet = chooser.sheet
    numeric = chooser.holds(start, is_number) and chooser.holds(stop, is_number)
    numeric &= not chooser.holds(stop, dates.is_date)
    others = [*chooser.roles.get("event", ()), *chooser.roles.get("status", ()), *chooser.free()]
    if not any(_may_censor(chooser.sample(position), log, numeric) for position in others):
        return False
    asset = chooser.roles.get("asset", [])
    codes, assets = cells.distinct(sheet.text(asset))
    begins = sheet.text([*asset, start])
    chained = cells.among(begins, sheet.text([*asset, stop]).to_pylist())
    chained &= ~cells.flags(pc.equal(sheet.columns[start], sheet.columns[stop]))
    if chained.sum() > _MOST * (len(codes) - len(assets)) > 0:
        return True
    if not numeric:
        return False
    first, last = (scan_numbers(sheet.columns[position]).read(None) for position in (start, stop))
    if (first < last).mean() <= _MOST or set(chooser.sample(start)) == {"0", "1"}:
        return False
    at_zero = (groups.lowest(first, codes, len(assets)) == 0).mean() > 0.5
    one_each = log.layout == "lifetimes" or len(assets) == len(codes) > 1
    return bool(at_zero or (one_each and re.search(r"(?i)stop|exit", sheet.header[stop])))


def _may_censor(values: list[str], log: LogSettings, numeric: bool) -> bool:
    """Return whether a column has a label for the end of observation or, by numbers, is a flag."""
    labels = set(values)
    stated = log.events.meanings()
    if any(stated.get(label_key(v)) == "end" or usual_meaning(v) == EventKind.END for v in labels):
        return True
    return numeric and mostly(values, is_flag)
