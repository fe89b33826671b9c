"""Years and months as registers give them in place of a date: 1991, 2004-06, June 2004."""

import re
from datetime import date

import numpy as np

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.dates import full_year, month_number, start_of
from reprep.plant.arrays import FloatArray
from reprep.plant.settings.spelling import DAY

_YEAR = r"(?P<year>1[7-9]\d\d|2[01]\d\d)"
_MONTH = r"(?P<month>\d\d?|[^\W\d]{3,})"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?:ca?\.? ?|circa |~ ?)?{_YEAR}(?:[.,]0+)?",
        rf"{_YEAR}[-/. ]+{_MONTH}",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"{_MONTH}[-/., ]+{_YEAR}",
        r"(?P<month>[^\W\d]{3,})[- ]'?(?P<year>\d\d)",  # how Excel shows a month
    )
]


def read_periods(text: Text) -> tuple[FloatArray, FloatArray]:
    """Return the middle of each year or month and half its length, in seconds; else NaN."""
    bounds = np.full((len(text), 2), np.nan)
    short = ~cells.matches(text, r"\d\D+\w+\D+\d+\D+\d|^\d+\D\d+\D\d+$")  # no full date
    if short.any():
        bounds[short] = cells.each(text.filter(short), _bounds, float)
    return bounds.mean(axis=1) // DAY * DAY, np.diff(bounds)[:, 0] / 2 + DAY


def _bounds(written: str) -> tuple[float, float]:
    """Return the start and the end of a written year or month, in seconds since 1970."""
    match = next(filter(None, (form.fullmatch(written) for form in _FORMS)), None)
    if not match:
        return np.nan, np.nan
    year = full_year(match["year"])
    name = match.groupdict().get("month")
    if name is None or not name.strip("0"):
        return start_of(date(year, 1, 1)), start_of(date(year + 1, 1, 1))
    month = month_number(name)
    if not 1 <= month <= 12:
        return np.nan, np.nan
    return start_of(date(year, month, 1)), start_of(date(year + month // 12, month % 12 + 1, 1))
