"""Dates, times of day, months and years as people write them, to seconds since 1970.

A column of a million timestamps has few distinct days and times of day, so each value is cut at
its first colon and only the distinct halves are parsed.
"""

import re
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.numbers import Interpretations, is_number, scan_numbers
from reprep.logs.parsing.spelling import header_key
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.settings.spelling import DAY

ORDERS = ("day-first", "month-first", "year-first")
LAST_YEAR = 2200  # no date is read from this year on
_EPOCH = date(1970, 1, 1)
_EXCEL_EPOCH = (date(1899, 12, 30) - _EPOCH).days
EARLIEST_INSTALLATION, EARLIEST_EVENT, _LATEST = (
    (day - _EPOCH).days * DAY for day in (date(1700, 1, 1), date(1900, 1, 3), date(LAST_YEAR, 1, 1))
)
# Day zero of SQL Server, of spreadsheets and of older databases.
_STAND_INS = np.array(
    ["1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1900-01-02"], "M8[D]"
).astype(np.int64)
_CENTURY_PIVOT = 50  # 49 is 2049 and 50 is 1950, as registers reach far back and plans do not
_NEAR = 3653 * DAY  # a number among written dates is a serial date only within ten years of them
_NO_DATE = (np.nan, np.nan, np.nan)

_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marts marzo maart mrt marco",
    "april avril abril aprile",
    "may mai maj mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember desember decembre diciembre dicembre dezembro",
)
_ZONES = {"": 0, "z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}

_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
    r"|mo|di|mi|do|fr|sa|so|(mon|diens|donners|frei|sams|sonn)tag|mittwoch)\b[.,\s]*",
    re.I,
)
_DAY = re.compile(r"(\w+?)(?:st|nd|rd|th)?[-/.,\s]+(\w+?)(?:st|nd|rd|th)?[-/.,\s]+'?(\d+)\.?", re.I)
_PACKED_DAY = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d\d?)([^\W\d]{3})(\d\d|\d{4})")
_HOUR = re.compile(r"(.*?)(?:T|,?\s+(?:at |um |- )?|_)(\d\d?)", re.I)
_MINUTES = re.compile(
    r"([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?|uhr|h)?\s*([a-z]*)"
    r"\s*(?:([+-])([01]?\d):?([0-5]\d)?)?",
    re.I,
)
# SAP's time stamps, 20210304103000, and ISO's basic form.
_PACKED_MOMENT = r"^(\d{8})[T ]?([01]\d|2[0-4])([0-5]\d)([0-5]\d)(Z|[+-]\d+)?$"
# Times without colons: DB2's 2021-03-04-10.30.00, 20210304T103000, and 3 PM.
_OTHER_TIMES = (
    (r"^(\S{6,}|.{6,}?)[- ](\d\d?)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),
    (r"^(\S{6,}) (\d\d?)[.h](\d\d)( .*)?$", r"\1 \2:\3\4"),
    (_PACKED_MOMENT, r"\1 \2:\3:\4\5"),
    (r"^(.{6,}) (\d\d?) ?([AaPp][Mm])$", r"\1 \2:00 \3"),
)
# SAP's 00.00.0000, a spreadsheet's day zero, and "for ever".
_PLACEHOLDER = r"^[0\s./:-]*$|^(1899-12-3|1900-01-0[0-2]|0001.01.01|1753-01-01)|" + (
    r"^(9999|2999|4712).?12.?31|^(31.12|12.31).(9999|2999|4712)|^0?[01].0?[01].(1900|0001)"
)
_ZONE = r"(?i)(?::\d\d|T\d{6})(?:[.,]\d+)?\s*(?:[ap]m)?\s*" + (
    rf"(?P<zone>(?:utc|gmt)?\s*[+-]\d\d?:?(?:\d\d)?|{'|'.join(filter(None, _ZONES))})$"
)
TIME_OF_DAY = re.compile(r"(1899-12-3. |1900-01-0. )?(\d\d?):(\d\d.*)")
# Years, quarters and months in place of a date: 1991, 2004 Q2, 2004-06, June 2004.
_YEAR = r"(?P<year>1[7-9]\d\d|2[01]\d\d)"
_MONTH = r"(?P<month>\d\d?|[^\W\d]{3,})"
_QUARTER = r"(?:q|qtr|quarter|quartal)\.? ?(?P<quarter>[1-4])"
_PERIOD_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?:ca?\.? ?|circa |~ ?)?{_YEAR}(?:[.,]0+)?",
        rf"{_YEAR}[-/. ]*{_QUARTER}",
        rf"{_QUARTER}[-/., ]*{_YEAR}",
        rf"{_YEAR}[-/. ]+{_MONTH}",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"{_MONTH}[-/., ]+{_YEAR}",
        r"(?P<month>[^\W\d]{3,})[- ]'?(?P<year>\d\d)",  # how Excel shows a month
    )
]


def undated(text: Text) -> BoolArray:
    """Return which cells are empty or hold a placeholder for "no date"."""
    return cells.blank(text) | cells.matches(text, _PLACEHOLDER)


def is_stand_in(seconds: FloatArray) -> BoolArray:
    """Return which times fall on a day that databases write for "no date", however spelled."""
    return np.isin(seconds // DAY, _STAND_INS)


def day_of(seconds: float) -> date:
    """Return the day of a time in seconds since 1970."""
    return _EPOCH + timedelta(days=seconds // DAY)


def start_of(day: date) -> float:
    """Return the midnight that begins a day, in seconds since 1970."""
    return (day.toordinal() - _EPOCH.toordinal()) * DAY


def scan_dates(text: Text, earliest: float = EARLIEST_EVENT) -> Interpretations:
    """Read a column in each date order, to whole seconds; in UTC where it gives offsets."""
    filled = ~cells.blank(text)
    for zone in (None, "UTC"):
        try:
            # A failing cast is slow, so try the first cells first.
            for part in (text[:50], text):
                stamps = cells.only(part, filled[: len(part)], None).cast(pa.timestamp("us", zone))
        except pa.ArrowInvalid:
            continue
        micros = pc.cast(stamps.cast(pa.int64()), pa.float64(), safe=False)
        return Interpretations({None: _plausible(cells.floats(micros) / 1e6, earliest)})
    readings = _written(text)
    unread = np.flatnonzero(np.isnan(readings).all(axis=0) & filled)
    if len(unread):
        rest = text.take(unread)
        counts = from_count(scan_numbers(rest, stored=True).read(None))
        if 2 * len(unread) < filled.sum():
            # Among written dates, a number far from all of them is a slip and no serial.
            far = (counts < np.nanmin(readings) - _NEAR) | (counts > np.nanmax(readings) + _NEAR)
            counts[far] = np.nan
        readings[:, unread] = counts
        unread = unread[np.isnan(counts)]
        rest = rest.filter(np.isnan(counts))
        for pattern, replacement in _OTHER_TIMES:
            rest = cells.replaced(rest, pattern, replacement)
        readings[:, unread] = _written(rest)
    readings = _plausible(readings, earliest)
    if all(np.array_equal(readings[0], other, equal_nan=True) for other in readings[1:]):
        return Interpretations({None: readings[0]})
    return Interpretations(dict(zip(ORDERS, readings, strict=True)))


def from_count(numbers: FloatArray) -> FloatArray:
    """Return seconds since 1970, from Excel's serial days or Unix seconds or milliseconds.

    Serial days count from 1927 to 2099, and Unix times from 1990.
    """
    ranges = ((1e4, 73051), (6.3e8, 4.1e9), (6.3e11, 4.1e12))
    within = [(numbers >= low) & (numbers < high) for low, high in ranges]
    return np.select(within, [(numbers + _EXCEL_EPOCH) * DAY, numbers, numbers / 1000], np.nan)


def is_date(value: str) -> bool:
    """Tell whether one value is a written date in some order."""
    if packed := re.match(_PACKED_MOMENT, value):
        value = packed[1]
    day = _split_hour(value.partition(":")[0])[0] if ":" in value else value
    return any(not np.isnan(_days(part)).all() for part in (day, value[:10]))


def time_of_day(value: str) -> float:
    """Return seconds since midnight, from ``14:30``, ``2:30 PM``, ``143000`` or ``0.6042``."""
    if value == "1900-01-01":  # 24:00 in a workbook
        return DAY
    if re.fullmatch(r"[01]|0?[.,]\d+|\d[.,]\d+[eE]-\d+", value):
        return float(round(float(value.replace(",", ".")) * DAY))
    packed = re.fullmatch(r"(\d\d?)\.?(\d\d)\.?(\d\d)|(\d\d?)[.h]?(\d\d)", value)
    if packed:
        value = ":".join(part for part in packed.groups() if part)
    value = re.sub(r"^(\d\d?) ?([ap]m)$", r"\1:00 \2", value, flags=re.I)
    match = TIME_OF_DAY.fullmatch(value)
    if not match:
        return np.nan
    (seconds,) = _clock(np.array([float(match[2])]), np.array([_minutes(match[3])]))
    return float(np.round(seconds))


def utc_offsets(text: Text) -> FloatArray:
    """Return the offset from UTC that each cell states, in seconds; NaN where it states none."""
    zones = pc.extract_regex(text, _ZONE).field("zone").fill_null("")
    offsets: FloatArray = cells.each(zones, lambda z: _minutes(f"00{z}")[2] if z else np.nan, float)
    return offsets


def _written(text: Text) -> FloatArray:
    """Return seconds since 1970, of shape (orders, cells); NaN where a cell does not fit."""
    if not len(text):
        return np.empty((len(ORDERS), 0))
    halves = pc.split_pattern(text, ":", max_splits=1)
    first = halves.offsets.to_numpy()[:-1]
    timed = pc.list_value_length(halves).to_numpy() == 2
    heads = halves.values.take(first)
    readings = np.empty((len(text), len(ORDERS)))
    if not timed.all():
        readings[~timed] = cells.each(heads.filter(~timed), _days, float)
    if timed.any():
        codes, values = cells.distinct(heads.filter(timed))
        split = [_split_hour(value) for value in values.to_pylist()]
        hours = np.array([hour for _, hour in split])[codes]
        clock = _clock(hours, cells.each(halves.values.take(first[timed] + 1), _minutes, float))
        readings[timed] = np.array([_days(day) for day, _ in split])[codes] + clock[:, None]
    return readings.T


def _split_hour(head: str) -> tuple[str, float]:
    """Split the text before the first colon into the written day and the hour."""
    if head[-3:-2] == " " and head[-4:-3].isdecimal() and head[-2:].isdecimal():
        return head[:-3], float(head[-2:])
    match = _HOUR.fullmatch(head[:80])
    return (match[1], float(match[2])) if match else ("", np.nan)


def _minutes(tail: str) -> tuple[float, float, float]:
    """Return seconds past the hour, 0 or 12 for AM or PM (else NaN), and the UTC offset."""
    match = _MINUTES.fullmatch(tail)
    if not match or match[4].lower() not in _ZONES:
        return _NO_DATE
    minutes, seconds, half, zone, sign, zone_hours, zone_minutes = match.groups("")
    offset = int(zone_hours or _ZONES[zone.lower()]) * 3600 + int(zone_minutes or 0) * 60
    return (
        int(minutes) * 60 + float(seconds.replace(",", ".") or 0),
        {"a": 0, "p": 12}.get(half.lower(), np.nan),
        -offset if sign == "-" else offset,
    )


def _clock(hours: FloatArray, tails: FloatArray) -> FloatArray:
    """Return seconds since midnight in UTC, from hours and the rows that ``_minutes`` gives."""
    seconds, half, offset = tails.T
    twelve_hour = np.where(hours <= 12, hours % 12 + half, np.where(half == 12, hours, np.nan))
    local = np.where(np.isnan(half), hours, twelve_hour) * 3600 + seconds
    return np.where(local <= DAY, local - offset, np.nan)  # SAP ends a day at 24:00:00


@lru_cache(maxsize=1 << 16)
def _days(written: str) -> tuple[float, float, float]:
    """Return the start of a written day in each of the orders."""
    written = _WEEKDAY.sub("", re.sub(r"\s(of|de)\s", " ", written.strip().removeprefix("'")))
    if len(written) > 40:
        return _NO_DATE
    match = _PACKED_DAY.fullmatch(written) or _DAY.fullmatch(written)
    if not match:
        return _NO_DATE
    first, second, third = (part for part in match.groups() if part)
    if len(first) == 4 and first.isdecimal():
        return (_day(first, second, third),) * 3
    if not first.isdecimal():
        return (_day(third, first, second),) * 3
    day_first = _day(third, second, first)
    month_first = _day(third, first, second) if second.isdecimal() else day_first
    if len(third) == 4 and day_first == month_first:
        return (day_first,) * 3
    return day_first, month_first, _day(first, second, third) if len(third) <= 2 else np.nan


def _day(year: str, month: str, day: str) -> float:
    try:
        return start_of(date(full_year(year), month_number(month), int(day)))
    except (ValueError, OverflowError):
        return np.nan


def full_year(year: str) -> int:
    """Return the number of a year that may be written with two digits."""
    number = int(year)
    return number if len(year) != 2 else number + (2000 if number < _CENTURY_PIVOT else 1900)


@lru_cache(maxsize=256)
def month_number(name: str) -> int:
    """Return the number of a month written in digits or by name; 0 for an unknown name."""
    if name.isdecimal():
        return int(name)
    key = header_key(name)
    fitting = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(key) >= 3 and any(known.startswith(key) for known in names.split())
    ]
    return fitting[0] if len(fitting) == 1 else 0


def _plausible(seconds: FloatArray, earliest: float) -> FloatArray:
    """Return whole seconds, with NaN for times before ``earliest`` or from the year 2200 on."""
    return np.where((seconds >= earliest) & (seconds < _LATEST), np.round(seconds), np.nan)


def is_period(value: str) -> bool:
    """Tell whether one value is a written month, quarter or year, and cannot be a number."""
    return not is_number(value) and not np.isnan(_period_bounds(value)[0])


def read_periods(text: Text) -> tuple[FloatArray, FloatArray]:
    """Return the middle of each written period and half its length, in seconds; else NaN."""
    start, end = period_bounds(text)
    return (start + end) / 2 // DAY * DAY, (end - start) / 2 + DAY


def period_bounds(text: Text) -> tuple[FloatArray, FloatArray]:
    """Return the start and the end of each written year, quarter or month; else NaN."""
    bounds = np.full((len(text), 2), np.nan)
    short = ~cells.matches(text, r"\d\D+\w+\D+\d+\D+\d|^\d+\D\d+\D\d+$")  # no full date
    if short.any():
        bounds[short] = cells.each(text.filter(short), _period_bounds, float)
    return bounds[:, 0], bounds[:, 1]


def _period_bounds(written: str) -> tuple[float, float]:
    """Return the start and the end of one written period, in seconds since 1970."""
    match = next(filter(None, (form.fullmatch(written) for form in _PERIOD_FORMS)), None)
    if not match:
        return np.nan, np.nan
    year = full_year(match["year"])
    if quarter := match.groupdict().get("quarter"):
        return _months(year, 3 * int(quarter) - 2, 3)
    name = match.groupdict().get("month")
    if name is None or not name.strip("0"):
        return _months(year, 1, 12)
    month = month_number(name)
    if not 1 <= month <= 12:
        return np.nan, np.nan
    return _months(year, month, 1)


def _months(year: int, first: int, count: int) -> tuple[float, float]:
    """Return the start and the end of so many months from the ``first`` of a year."""
    years, last = divmod(first - 1 + count, 12)
    return start_of(date(year, first, 1)), start_of(date(year + years, last + 1, 1))
