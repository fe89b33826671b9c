"""Whole columns of text at a time. A column is an Arrow string array, trimmed and without nulls."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.plant.arrays import BoolArray, FloatArray, IntArray

Text = Any  # pa.StringArray; Arrow ships no types

# What databases, spreadsheets and people write for "nothing".
_NOTHING = ["", "-", "--", "?", "#", "\\N", "n/a", "N/A", "NaT", "<NA>"]
_NOTHING += [case(word) for word in ("null", "none", "nan") for case in (str.lower, str.upper)]
_NOTHING += ["Null", "None", "NaN", "(null)", "\N{EN DASH}", "\N{EM DASH}"]
NO_VALUE = "#FORMULA!"  # stands for a formula whose value was not stored
# A spreadsheet's errors. They name nothing, and where a value is read they are unreadable.
_ERRORS = f"""{NO_VALUE} #VALUE! #DIV/0! #REF! #NAME? #NUM! #NULL! #N/A #SPILL! #CALC! #ERROR!
    #WERT! #BEZUG! #ZAHL! #NV #VALEUR! #N/D""".split()
_NOTHING += _ERRORS
_PADDING = " \t\r\n\v\f\0\x1a\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"


def text_of(values: Iterable[str]) -> Text:
    """Return a column of these values."""
    return pa.array(values, pa.string())


def empty_text(length: int) -> Text:
    """Return a column of empty cells."""
    return pa.repeat("", length)


def tidy(column: Any) -> Text:
    """Return one trimmed array without nulls, from text in any number of chunks."""
    trimmed = pc.utf8_trim(column.fill_null("") if column.null_count else column, _PADDING)
    return trimmed.combine_chunks() if isinstance(trimmed, pa.ChunkedArray) else trimmed


def flags(array: Any) -> BoolArray:
    """Return Arrow's booleans as NumPy's."""
    return np.array(array.to_numpy(zero_copy_only=False), dtype=bool)


def floats(array: Any) -> FloatArray:
    """Return numbers, or text that Arrow reads as numbers, with NaN for null."""
    array[:50].cast(pa.float64())  # a cast that fails is slow, so let it fail early
    return np.array(array.cast(pa.float64()).to_numpy(zero_copy_only=False))


def matches(text: Text, pattern: str) -> BoolArray:
    """Return which cells hold a match of a regular expression."""
    return flags(pc.match_substring_regex(text, pattern))


def among(text: Text, values: Iterable[str]) -> BoolArray:
    """Return which cells equal one of ``values``."""
    return flags(pc.is_in(text, text_of(values)))


def lengths(text: Text) -> IntArray:
    """Return the length of each cell in bytes."""
    return np.asarray(pc.binary_length(text).to_numpy())


def blank(text: Text) -> BoolArray:
    """Return which cells are empty or hold a word for nothing, such as NULL."""
    return among(text, _NOTHING)


def errors(text: Text) -> BoolArray:
    """Return which cells hold a spreadsheet's error, such as ``#VALUE!``."""
    return among(text, _ERRORS)


def error_text(error: str) -> str:
    """Return a workbook's error as a cell that ``errors`` knows."""
    return error if error in _ERRORS else "#ERROR!"


def only(text: Text, wanted: BoolArray, otherwise: str | None = "") -> Text:
    """Return ``text``, with ``otherwise`` in the cells that are not wanted."""
    return pc.if_else(wanted, text, otherwise)


def replaced(text: Text, pattern: str, replacement: str = "") -> Text:
    """Return the cells with every match of a regular expression replaced."""
    return pc.replace_substring_regex(text, pattern, replacement)


def joined(parts: Sequence[Text | str], separator: str = "") -> Text:
    """Return columns and fixed text joined cell by cell."""
    return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, separator)


def distinct(text: Text) -> tuple[IntArray, Text]:
    """Return each cell's position among the distinct values, and those values."""
    encoded = pc.dictionary_encode(text)
    return encoded.indices.to_numpy().astype(np.int64), encoded.dictionary


def positions(text: Text, values: Text) -> IntArray:
    """Return each cell's first position in ``values``, or -1."""
    return np.array(pc.index_in(text, values).fill_null(-1).to_numpy(), dtype=np.int64)


def sort_order(*keys: Any) -> IntArray:
    """Return the order that sorts by the first of these columns, then the second, and so on."""
    table = pa.table({str(number): key for number, key in enumerate(keys)})
    order = pc.sort_indices(table, [(name, "ascending") for name in table.column_names])
    return np.array(order.to_numpy(), dtype=np.int64)


def picked(names: Text, codes: IntArray, otherwise: Text | str = "") -> Text:
    """Return the name that each code stands for, and ``otherwise`` where it is -1."""
    return pc.coalesce(names.take(pa.array(codes, mask=codes < 0)), otherwise)


def each(text: Text, meaning: Callable[[str], Any], dtype: Any = bool) -> Any:
    """Return ``meaning`` of every cell, called once for each distinct value."""
    codes, values = distinct(text)
    return np.array([meaning(value) for value in values.to_pylist()], dtype=dtype)[codes]


def cell(text: Text, position: Any) -> str:
    """Return the text of one cell."""
    return str(text[int(position)].as_py())
