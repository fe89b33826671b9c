"""Numbers as people write them: decimal commas, thousands separators and currency signs."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.plant.arrays import BoolArray, FloatArray

_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|EUR|USD|GBP|CHF|AUD|CAD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|ZAR|INR|JPY"
    r"|CNY|BRL|MXN|SGD|AED|SAR|[Ee]uros?|[Kk]r\.?|S?Fr\.?|Rs\.?|zł|Kč|Ft|R)"
)
_SPACE = "[ \xa0\u2009\u202f'\u2019]"
# Digits on both sides of a currency sign, as in 12€50, or of a space that parts no thousands.
_TWO_NUMBERS = rf"\d.*{_CURRENCY}.*\d|\d{{4}}{_SPACE}\d|\d{_SPACE}\d{{4}}"
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_LIKE_A_NUMBER = re.compile(r"[^\w\s]{0,2}\s*\d[\d.,'\s]*([eE][+-]?\d+)?\s*[^\w\s]{0,2}")
_FITS_EITHER_MARK = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def _written_with(mark: str, group: str) -> str:
    """Return the pattern of a number with this decimal mark and this thousands separator."""
    # The second form of grouping is the Indian one, 12,34,567.
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})"
    return rf"^[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"


@dataclass(frozen=True)
class Interpretations:
    """A column read in every convention that its values allow.

    ``readings`` hold a number for each cell, NaN where it does not fit. ``None`` is the key where
    conventions make no difference. ``signs`` are the currencies that the cells name.
    """

    readings: dict[str | None, FloatArray]
    signs: list[str] = field(default_factory=list)

    def read(self, convention: str | None) -> FloatArray:
        """Return the column in one convention, or each value in the first one that fits it."""
        if convention in self.readings:
            return self.readings[convention]
        values, *others = self.readings.values()
        for other in others:
            values = np.where(np.isnan(values), other, values)
        return values

    def proof(self, convention: str) -> BoolArray:
        """Return which cells fit ``convention`` and no other."""
        alone = ~np.isnan(self.readings[convention])
        for other, values in self.readings.items():
            if other != convention:
                alone &= np.isnan(values)
        return alone

    def ambiguous(self) -> BoolArray:
        """Return which cells have a value that depends on the convention."""
        stacked = np.array(list(self.readings.values()))
        return np.asarray(np.fmax.reduce(stacked) > np.fmin.reduce(stacked))


def scan_numbers(text: Text, *, stored: bool = False) -> Interpretations:
    """Read a column with a decimal point and with a decimal comma.

    ``stored`` says that its plain numbers were stored as numbers, and so have a decimal point.
    """
    filled = ~cells.blank(text)
    try:
        values = _finite(cells.floats(cells.only(text, filled, None)))
    except pa.ArrowInvalid:
        return _scan_written(text, stored)
    fractions = np.flatnonzero(values != np.floor(values))
    # One value such as 2.99 shows that every point in the column is a decimal point.
    sample = text.take(fractions[filled[fractions]][:100])
    if stored or not cells.flags(pc.match_substring(text, ".")).any():
        return Interpretations({None: values})
    if not cells.matches(sample, _FITS_EITHER_MARK).all():
        return Interpretations({".": values, ",": np.full(len(values), np.nan)})
    return _scan_written(text, stored)


def _scan_written(text: Text, stored: bool) -> Interpretations:
    """Read a column that Arrow cannot simply cast, one distinct value at a time."""
    codes, written = cells.distinct(text)
    bare = _bare(written)
    readings: dict[str | None, FloatArray] = {}
    for mark, group in (".,", ",."):
        fitting = cells.only(bare, cells.matches(bare, _written_with(mark, group)), None)
        plain = pc.replace_substring(pc.replace_substring(fitting, group, ""), mark, ".")
        readings[mark] = _finite(cells.floats(plain))
    if stored:
        exact = cells.matches(written, _PLAIN)
        readings[","][exact] = readings["."][exact]
    priced = written.filter(~np.isnan(np.fmax(readings["."], readings[","])))
    signs = pc.extract_regex(priced, f"(?P<sign>{_CURRENCY})").drop_null().field("sign")
    by_cell = {mark: values[codes] for mark, values in readings.items()}
    return Interpretations(by_cell, sorted(pc.unique(signs).to_pylist()))


def _bare(text: Text) -> Text:
    """Return digits, marks and a leading sign, without currency, spaces or accountants' signs."""
    text = pc.replace_substring(text, "\N{MINUS SIGN}", "-")
    if cells.matches(text, "[\uff00-\uffef]").any():  # full-width digits
        text = pc.utf8_normalize(text, "NFKC")
    text = cells.only(text, ~cells.matches(text, _TWO_NUMBERS))
    text = cells.replaced(text, rf"{_CURRENCY}|[.,]--?(\s|$)")
    text = cells.replaced(text, rf"{_SPACE}(\d{{3}})", r"\1")
    text = cells.replaced(text, rf"^{_SPACE}+|{_SPACE}+$")
    return cells.replaced(text, r"^\(\s*(.*?)\s*\)$|^(.*?)\s*-$|^-\s*(.*)$", r"-\1\2\3")


def _finite(values: FloatArray) -> FloatArray:
    values[np.isinf(values)] = np.nan
    return values


def is_number(value: str) -> bool:
    """Tell whether one value looks like a number in either convention."""
    return _LIKE_A_NUMBER.fullmatch(value) is not None
