"""Lengths of time as people, spreadsheets and databases write them."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from reprep.plant.settings.spelling import DAY, SECONDS_IN, unit_named

_LONGEST = 60  # characters. Hundreds of digits would overflow a float.
_CLOCK = r"(?:(\d+):([0-5]\d)(?::([0-5]\d\.?\d*))?)?"
_WRITTEN = re.compile(rf"(?:(\d+(?:[.,]\d{{1,2}})?)\s*([^\W\d]+)\.?,?\s*)?{_CLOCK}")
_ISO = re.compile(r"P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?")
# A spreadsheet holds 40 hours as 1.67 days, and in a cell formatted h:mm that is a date.
_AS_DATE = re.compile(rf"(1899|1900|1904)-(\d\d)-(\d\d)[T ]?{_CLOCK}")
_AS_JANUARY = re.compile(rf"(?:0?1[./-](\d\d?)|(\d\d?)[./-]0?1)[./-]1900 ?{_CLOCK}")


def written_span(value: str) -> float:
    """Return the seconds in a duration that shows its unit, or NaN.

    That is a form such as ``4:30``, ``90 min``, ``2 days 04:30:00`` or ``PT4H30M``.
    """
    if not 0 < len(value) <= _LONGEST:
        return np.nan
    if match := _AS_DATE.fullmatch(value):
        year, month, day, *clock = match.groups("0")
        return _serial_days(int(year), int(month), int(day)) * DAY + _seconds(clock)
    if match := _AS_JANUARY.fullmatch(value):
        day = match[1] or match[2]
        # Day 0 is how Excel shows a time of less than a day.
        days = _serial_days(1900, 1, int(day)) if int(day) else 0
        return days * DAY + _seconds(match.groups("0")[2:])
    if match := _ISO.fullmatch(value):
        days_written, *clock = match.groups("0")
        return int(days_written) * DAY + _seconds(clock)
    match = _WRITTEN.fullmatch(value)
    if not match or (match[2] and not unit_named(match[2])):
        return np.nan
    amount, unit, *clock = match.groups("0")
    seconds_in_unit = SECONDS_IN[unit_named(unit) or "seconds"]
    return float(amount.replace(",", ".")) * seconds_in_unit + _seconds(clock)


def _seconds(clock: Sequence[str]) -> float:
    """Return the seconds in these hours, minutes and seconds."""
    return float(np.dot([float(part) for part in clock], (3600, 60, 1)))


def _serial_days(year: int, month: int, day: int) -> float:
    """Return the number that Excel shows as this day, in its 1900 or its 1904 date system."""
    try:
        shown = date(year, month, day)
    except ValueError:
        return np.nan
    if year == 1899:
        return 0.0 if shown >= date(1899, 12, 30) else np.nan
    days = (shown - date(year, 1, 1)).days
    if year == 1900:  # this system counts from 1, and counts a 29 February that never was
        days += 2 if month > 2 else 1
    return days
