"""Which column plays which role: as configured, else by its header, else by its content."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

import numpy as np

from reprep.logs.columns import headers
from reprep.logs.columns.event_kinds import is_ticked, usual_meaning
from reprep.logs.formats.sheet import Sheet
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.durations import written_span
from reprep.logs.parsing.notes import AuditTrail, column_needed, listed, quoted
from reprep.logs.parsing.numbers import is_number, scan_numbers
from reprep.logs.parsing.spelling import header_key
from reprep.plant.errors import InputError
from reprep.plant.settings.spelling import label_key, unit_named

Given = Mapping[str, tuple[str, ...]]

# The dates that a row falls back on, the best first, if its time is blank.
OTHER_DATES = ("reported", *(f"reported {number}" for number in range(2, 6)))
_DATED_ROLES = ("time", "restored", "installed", "retired", "entry", "date", *OTHER_DATES)
_SAMPLE = 200
# A date or a number, but not a year, which may head a column.
_FIGURE = re.compile(r"(?!(19|20)\d\d$)[-+]?\d[\d\s.,:/T+Z-]*$|\d\d?[-. ]\w{3,9}[-. ]+\d\d")
_YEAR = re.compile(r"(1[7-9]|20)\d\d")
_NAME_THEM = "; a header row must name the columns"


@dataclass(frozen=True, eq=False)
class SourceSheet:
    """One sheet of a table, and the positions of the columns in each role."""

    sheet: Sheet
    roles: dict[str, list[int]]
    given: Given
    event: str | None = None  # the event that all its rows are

    def has(self, *roles: str) -> bool:
        """Return whether it has a column in any of these roles."""
        return any(role in self.roles for role in roles)

    def text(self, role: str, separator: str = " ") -> Text:
        """Return the cells of a role's columns, joined by ``separator``."""
        return self.sheet.text(self.roles.get(role, ()), separator)

    def header(self, role: str) -> str:
        """Return the header of a role's first column; empty if it has none."""
        return self.sheet.header[self.roles[role][0]] if role in self.roles else ""

    def unused(self) -> list[int]:
        """Return the positions of the named, filled columns that have no role."""
        used = {position for positions in self.roles.values() for position in positions}
        return [
            position
            for position, column in enumerate(self.sheet.columns)
            if position not in used and self.sheet.header[position] and cells.lengths(column).any()
        ]

    def unused_names(self) -> list[str]:
        """Return the names of the ``unused`` columns."""
        return [self.sheet.names[position] for position in self.unused()]


def header_score(table: str, given: Given) -> Callable[[Sequence[str]], int]:
    """Return a function that counts the wanted columns that a row names; -1 for a row of data."""
    wanted = {header_key(name) or name for names in given.values() for name in names}

    def score(row: Sequence[str]) -> int:
        names = [name for name in row if len(name) < 200]
        figures = [name for name in names if _FIGURE.match(name)]
        if any(header_key(name) not in wanted for name in figures):
            return -1
        roles = frozenset().union(*(headers.roles_of(name, table) for name in names))
        named = wanted.intersection(map(header_key, names))
        return 3 * len(named) + min(len(roles), len(names))

    return score


def sample(text: Text) -> list[str]:
    """Return some filled cells from all over a column, without placeholders for dates."""
    filled = np.flatnonzero(~cells.blank(text))
    picked = text.take(filled[:: max(1, len(filled) // _SAMPLE)])
    placeholder = dates.undated(picked) & cells.matches(picked, r"[./-]|^\d{8}")
    return list(picked.filter(~placeholder).to_pylist())


def mostly(values: Sequence[str], test: Callable[[str], object]) -> bool:
    """Return whether more than half of the values pass the test."""
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def find_column(sheet: Sheet, wanted: str, key: str, table: str) -> int:
    """Return the position of the column that the setting ``key`` under ``[table]`` names."""
    names = sheet.names
    for spelling in (str.strip, label_key, header_key):
        for position, name in enumerate(names):
            if spelling(name) == spelling(wanted) != "":
                return position
    near = get_close_matches(wanted, names, n=1)
    raise InputError(
        f"{sheet.file}: has no column {quoted(wanted)}. "
        + (f"Did you mean {quoted(near[0])}? " if near else "")
        + f"Set {key} under [{table}] to one of {listed(names, 30)}."
    )


class _Chooser:
    """The roles given to one sheet's columns so far, and the tests by which more are found."""

    def __init__(self, sheet: Sheet, given: Given, table: str) -> None:
        self.sheet = sheet
        self.table = table
        self.sample = cache(lambda position: sample(sheet.columns[position]))
        self.roles = {
            role: [find_column(sheet, name, f"columns.{role}", table) for name in names]
            for role, names in given.items()
        }

    def free(self) -> list[int]:
        """Return the positions of the columns that have no role yet."""
        used = {position for positions in self.roles.values() for position in positions}
        return [position for position in range(len(self.sheet.header)) if position not in used]

    def candidates(self, names: str) -> list[int]:
        """Return the free columns that go by one of ``names``, the likeliest first."""
        free = set(self.free())
        return [p for p in headers.ranked(self.sheet.header, names) if p in free]

    def holds(self, position: int, test: Callable[[str], object]) -> bool:
        """Return whether most of a column's sampled cells pass the test."""
        return mostly(self.sample(position), test)

    def is_clock(self, position: int) -> bool:
        return self.holds(position, dates.TIME_OF_DAY.fullmatch)

    def is_calendar(self, position: int) -> bool:
        """Return whether a column holds dates, written out or as Excel's numbers."""
        if self.holds(position, dates.is_date):
            return True
        numbers = scan_numbers(cells.text_of(self.sample(position)), stored=True).read(None)
        serials = 2 * int(np.sum(dates.from_count(numbers) > 0)) > len(numbers)
        return serials and not headers.names_a_reading(self.sheet.header[position])

    def by_header(self, role: str, names: str) -> None:
        """Give ``role``, if it is open, to the likeliest column whose name and content suit it."""
        suitable = [position for position in self.candidates(names) if self._suits(role, position)]
        if suitable and role not in self.roles:
            filled = [position for position in suitable if self.sample(position)]
            # An empty flag is information, and an empty asset or time column is an error to show.
            self.roles[role] = suitable if role in ("status", "task") else (filled or suitable)[:1]

    def _suits(self, role: str, position: int) -> bool:
        """Return whether a column's content allows the role that its header suggests."""
        values = self.sample(position)
        if role in ("breakdown", "deleted"):
            return not mostly(values, lambda value: not _is_flag(value))
        if role == "date":
            return mostly(values, dates.is_date)
        if role in _DATED_ROLES:
            if self.is_clock(position) or self._clock_of_a_date(position):
                return False
            if role == "restored" and set(values) in ({"0", "1"}, {"1"}):
                return False
            return role == "time" or not mostly(values, lambda v: v.isalpha() and _is_flag(v))
        if role == "asset" and header_key(self.sheet.header[position]) in ("unit", "tag"):
            # SAP's unit of a duration, and the German for "day".
            return not mostly(values, lambda v: v in ("H", "STD", "MIN", "HR") or dates.is_date(v))
        if role == "asset_class":  # Maximo's "Class" is that of the order
            return not mostly(values, lambda value: value in ("WORKORDER", "ACTIVITY"))
        if role == "repair_time":
            lengths = mostly(values, lambda v: v[0].isdigit() or is_number(v) or v[:2] == "PT")
            dated = mostly(values, lambda v: dates.is_date(v) and np.isnan(written_span(v)))
            return lengths and not dated
        if role == "age":
            return mostly(values, lambda value: value[0].isdigit())
        if role == "count":
            return mostly(values, is_number)
        if role == "repair_unit":
            return "repair_time" in self.roles and mostly(values, unit_named)
        return True

    def _clock_of_a_date(self, position: int) -> bool:
        """Return whether a column holds, as bare numbers, the times of day of a like-named date."""
        header = self.sheet.header
        return (
            headers.names_a_clock(header[position])
            and self.holds(position, _is_bare_clock)
            and any(
                other != position
                and headers.goes_with(header[other], header[position])
                and (headers.names_a_date(header[other]) or self.holds(other, dates.is_date))
                for other in range(len(header))
            )
        )

    def add_time_of_day(self, role: str) -> None:
        """Add to a role's column of dates the column with their times of day, if there is one."""
        if len(self.roles.get(role, ())) != 1:
            return
        day = self.roles[role][0]
        header = self.sheet.header
        if self.holds(day, lambda value: ":" in value and "00:00:00" not in value):
            return
        clocks = [p for p in self.free() if self.is_clock(p) or self._clock_of_a_date(p)]
        named = [p for p in clocks if headers.goes_with(header[day], header[p])]
        beside = [
            position
            for position in clocks
            if position == day + 1
            and (headers.names_a_clock(header[position]) or not header[position])
            and not headers.goes_by(header[position], headers.LOG["repair_time"])
        ]
        plain = [p for p in clocks if role == "time" and headers.goes_with("date", header[p])]
        self.roles[role] += (named + beside + plain)[:1]


def _is_bare_clock(value: str) -> bool:
    """Return whether a cell is a time of day as HHMMSS, or as a fraction of a day."""
    packed = value.isdecimal() and len(value) == 6
    return (packed or value[:2] in ("0", "0.", "0,")) and not np.isnan(dates.time_of_day(value))


def choose_log_columns(
    sheet: Sheet,
    given: Given,
    are_assets: Callable[[Sequence[str]], bool] | None,
    audit: AuditTrail,
    *,
    lifetimes: bool,
) -> SourceSheet:
    """Return the roles of a log's columns. ``are_assets`` knows the register's tags."""
    chooser = _Chooser(sheet, given, "log")
    roles = chooser.roles
    if are_assets and "asset" not in roles:
        # Of equipment number and location, say, take the one that the register lists.
        named = chooser.candidates(headers.LOG["asset"])
        known = [p for p in named or chooser.free() if are_assets(chooser.sample(p))]
        if known:
            roles["asset"] = known[:1]
    for role, names in headers.LOG.items():
        # Without a column of assets, a "component" is more likely the asset itself.
        if role not in ("date", "count") and (role != "component" or roles.get("asset")):
            chooser.by_header(role, names)
    _choose_time(chooser, given)
    if "count" not in roles:
        chooser.by_header("count", headers.LOG["count"])
        flags = roles.get("count", []) if lifetimes else []
        if flags and headers.goes_by(sheet.header[flags[0]], headers.COUNTS_OR_FLAGS):
            del roles["count"]  # a unit fails once, so "failures" says whether it did
    if "event" not in roles:
        free = chooser.free() + ([] if "status" in given else roles.get("status", []))
        labelled = [p for p in free if chooser.holds(p, _is_label)]
        named = headers.ranked(sheet.header, f"censored, {headers.FAILED_FLAGS}")
        flags = [p for p in named if p in free and chooser.holds(p, _is_flag)]
        roles["event"] = (labelled or flags)[:1]
        roles["status"] = [p for p in roles.get("status", ()) if p not in roles["event"]]
    if "cost" not in roles:
        roles["cost"] = sorted(chooser.candidates(headers.COST_PARTS))
    for stated, overruled in (("order", "notification"), ("event", "breakdown")):
        if stated in given:
            roles.pop(overruled, None)
    return _finish(chooser, given, audit)


def _choose_time(chooser: _Chooser, given: Given) -> None:
    """Choose the column of times and those to fall back on, or stop if there is none."""
    sheet = chooser.sheet
    roles = chooser.roles

    def named(names: str) -> bool:
        return headers.goes_by(sheet.header[roles["time"][0]], names)

    # Beside a column of dates, "Hours" is the work on the order and not the age of the asset.
    if "time" not in given and ("time" not in roles or named(headers.UNITS)):
        dated = [p for p in chooser.free() if chooser.holds(p, dates.is_date)]
        if dated:
            roles["time"] = dated if len(dated) == 1 else []
    if roles.get("time") and _FIGURE.match(sheet.header[roles["time"][0]]) and "time" not in given:
        raise InputError(f"{sheet.file}: has no header. Add a first row that names the columns.")
    if not roles.get("time"):
        cause = f"{sheet.file}: no column is known to hold the time of each event"
        raise column_needed(cause, "log", "time", sheet.names, _NAME_THEM)
    if not chooser.holds(roles["time"][0], dates.is_date):
        chooser.by_header("date", headers.LOG["date"])
    if "time" in given:
        return
    if named(headers.REPORTED):
        chooser.by_header("reported", headers.REPORTED)
    if dates.undated(sheet.columns[roles["time"][0]]).any():
        others = [p for p in chooser.candidates(headers.LOG["time"]) if chooser.is_calendar(p)]
        spare = [role for role in OTHER_DATES if role not in roles]
        roles.update({role: [position] for role, position in zip(spare, others, strict=False)})


def _is_flag(value: str) -> bool:
    return is_ticked(value) is not None


def _is_label(value: str) -> bool:
    return usual_meaning(value) is not None


def choose_register_columns(
    sheet: Sheet, given: Given, covariates: Sequence[str], audit: AuditTrail
) -> SourceSheet:
    """Return the roles of a register's columns. A covariate may have another role as well."""
    stated = given.get("installed", ())
    if len(stated) == 1 and headers.goes_by(stated[0], headers.REGISTER["age"]):
        given = {"age": stated, **given, "installed": ()}
    chooser = _Chooser(sheet, given, "assets")
    roles = chooser.roles
    for role, names in headers.REGISTER.items():
        if role != "age" or not any(map(chooser.sample, roles.get("installed", ()))):
            chooser.by_header(role, names)
    installed = [] if "installed" in given else roles.get("installed", [])
    if installed and dates.undated(sheet.columns[installed[0]]).any():
        # As SAP's year of construction does for an asset without a start-up date.
        roles["built"] = [
            position
            for position in chooser.candidates(headers.REGISTER["installed"])
            if chooser.is_calendar(position) or chooser.holds(position, _YEAR.fullmatch)
        ][:1]
    if not roles.get("asset"):
        cause = f"{sheet.file}: no column is known to hold the assets"
        raise column_needed(cause, "assets", "asset", sheet.names, _NAME_THEM)
    roles["covariates"] = [find_column(sheet, name, "covariates", "assets") for name in covariates]
    return _finish(chooser, {**given, "covariates": tuple(covariates)}, audit)


def _finish(chooser: _Chooser, given: Given, audit: AuditTrail) -> SourceSheet:
    """Return the sheet with its roles, and note each choice."""
    for role in _DATED_ROLES:
        if role not in given:
            chooser.add_time_of_day(role)
    sheet = chooser.sheet
    roles = {role: positions for role, positions in chooser.roles.items() if positions}
    source = SourceSheet(sheet, roles, given)
    for role, positions in source.roles.items():
        names = [sheet.names[position] for position in positions]
        plain = role in given or [header_key(name) for name in names] == [header_key(role)]
        twins = [
            sheet.names[other]
            for other in source.unused()
            if sheet.header[other].casefold() == sheet.header[positions[0]].casefold() != ""
            and not sheet.columns[other].equals(sheet.columns[positions[0]])
        ]
        message = " + ".join(map(quoted, names)) + (f", not {listed(twins)}" if twins else "")
        audit.note(sheet.file, f"column {role}", message, guessed=bool(twins) or not plain)
        if twins and role in ("asset", "time", "event", "installed") and role not in given:
            audit.warn(
                "repeated_column", file=sheet.file, role=role, choice=message, table=chooser.table
            )
    if unused := source.unused_names():
        audit.note(sheet.file, "columns not used", listed(unused, 30))
    return source
