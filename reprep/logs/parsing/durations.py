"""Lengths of time as people, spreadsheets and databases write them."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from reprep.plant.settings.spelling import DAY, SECONDS_IN, unit_named

_CLOCK = r"(?:(\d+):([0-5]\d)(?::([0-5]\d\.?\d*))?)?"
_WRITTEN = re.compile(rf"(?:(\d+(?:[.,]\d{{1,2}})?)\s*([^\W\d]+)\.?,?\s*)?{_CLOCK}")
_ISO = re.compile(r"P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+\.?\d*)S)?)?")
# A spreadsheet holds 40 hours as 1.67 days, and in a cell formatted h:mm that is a date.
_AS_DATE = re.compile(rf"(1899|1900|1904)-(\d\d)-(\d\d)[T ]?{_CLOCK}")
_AS_JANUARY = re.compile(rf"(?:0?1[./-](\d\d?)|(\d\d?)[./-]0?1)[./-]1900 ?{_CLOCK}")


def written_span(value: str) -> float:
    """Seconds in a duration that shows its unit: ``4:30``, ``90 min``, ``2 days 04:30:00``."""
    if (found := _AS_DATE.fullmatch(value)) is not None:
        year, month, day, *clock = found.groups("0")
        return _serial_days(int(year), int(month), int(day)) * DAY + _seconds(clock)
    if (found := _AS_JANUARY.fullmatch(value)) is not None:
        return int(found[1] or found[2]) * DAY + _seconds(found.groups("0")[2:])
    if (found := _ISO.fullmatch(value)) is not None:
        return int(found[1] or 0) * DAY + _seconds(found.groups("0")[1:])
    found = _WRITTEN.fullmatch(value)
    if not value or not found or (found[2] and not unit_named(found[2])):
        return np.nan
    amount, unit, *clock = found.groups("0")
    return float(amount.replace(",", ".")) * SECONDS_IN[unit_named(unit) or "seconds"] + _seconds(
        clock
    )


def _seconds(clock: Sequence[str]) -> float:
    return float(np.dot([float(part) for part in clock], (3600, 60, 1)))


def _serial_days(year: int, month: int, day: int) -> float:
    """The number that Excel shows as this day, in its 1900 or its 1904 date system."""
    try:
        shown = date(year, month, day)
    except ValueError:
        return np.nan
    if year == 1899:
        return 0.0 if shown >= date(1899, 12, 30) else np.nan
    # Excel counts a 29 February in 1900.
    return (shown - date(year, 1, 1)).days + (year == 1900) * (1 + (month > 2))
