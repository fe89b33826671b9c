"""The cells of a measurement as numbers, as laboratories and loggers write them, or as grades."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reprep.logs.columns.conventions import ColumnReader, SheetColumn
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.plant.arrays import BoolArray, FloatArray

_UNIT = (
    r"%|(?:°|deg ?)?[CF]|K|(?:mm|in|m)/s(?:ec|2|²)?(?: rms| pk)?|ips|gE?|[µμum]m|mils?|pp[mb]"
    r"|mg/(?:kg|l)|mg ?KOH/g|cSt|dBA?|m?bar|psi|[kM]?Pa|[km]?[AV]|kW|[kMG]?(?:Ω|ohms?)|Hz|rpm"
)
_NUMBER_AND_UNIT = rf"(?i)^(?P<number>.*\d)\s*(?P<unit>{_UNIT})$"
_GRADE = r"^\d\pL$"  # such as 1A, which is no current
_BELOW = r"^(<=?|≤)\s*"
_ABOVE = r"^(>=?|≥)\s*"
_NOT_DETECTED = r"(?i)^(n\.?d\.?|not detected|bdl|<\s*(lod|loq|dl|mdl)|nil)$"
_NOT_MEASURED = ("NA", "na", "n.a.", "N.A.", "N/a")
_NONE = ("none", "None", "NONE")  # nothing among numbers, but a grade beside "slight" and "heavy"
_NO_SIGNAL = (-999.0, -9999.0, -99999.0, -999.9, -999.25)  # what loggers write for a lost reading
_LARGEST = 1e30


def read_numbers(
    columns: Sequence[SheetColumn], reader: ColumnReader
) -> list[tuple[FloatArray, Text | None]]:
    """Return each column's numbers, NaN for other cells, and the units written in them, if any.

    "<5" is half the limit of detection, ">200" is 200, and "not detected" is 0.
    """
    parts = [_taken_apart(column.text) for column in columns]
    bare = [replace(column, bare=text) for column, (text, _, _) in zip(columns, parts, strict=True)]
    read = []
    for numbers, (_, factor, unit) in zip(reader.numbers(bare), parts, strict=True):
        lost = (np.abs(numbers) > _LARGEST) | np.isin(numbers, _NO_SIGNAL)
        read.append((np.where(lost, np.nan, numbers * factor + 0.0), unit))
    return read


def _taken_apart(text: Text) -> tuple[Text, FloatArray | float, Text | None]:
    """Return the cells' bare numbers, the factor on each, and their units."""
    try:
        cells.floats(cells.only(text, ~cells.blank(text), None))
    except pa.ArrowInvalid:
        codes, written = cells.distinct(text)
        factor = np.where(cells.matches(written, _BELOW), 0.5, 1.0)
        written = cells.replaced(written, _NOT_DETECTED, "0")
        written = cells.replaced(written, f"{_BELOW}|{_ABOVE}")
        with_unit = cells.matches(written, _NUMBER_AND_UNIT) & ~cells.matches(written, _GRADE)
        found = pc.extract_regex(written, _NUMBER_AND_UNIT)
        bare = pc.if_else(with_unit, found.field("number"), written)
        unit = cells.only(found.field("unit"), with_unit).take(codes) if with_unit.any() else None
        return bare.take(codes), factor[codes], unit
    return text, 1.0, None


def is_unit(cell: str) -> bool:
    """Return whether a cell is a usual unit of a measurement, such as mm/s."""
    return bool(re.fullmatch(_UNIT, cell, re.IGNORECASE))


def is_filled(text: Text) -> BoolArray:
    """Return which cells hold something, be it a spreadsheet's error or the word "none"."""
    filled = ~cells.blank(text) | cells.errors(text) | cells.among(text, _NONE)
    return filled & ~cells.among(text, _NOT_MEASURED)


def are_numbers(text: Text, numbers: FloatArray) -> bool:
    """Return whether a measurement is a number: most of its cells are, or most distinct ones."""
    readable = ~np.isnan(numbers)
    words = text.filter(~readable & ~cells.blank(text))
    if readable.sum() >= len(words):
        return bool(readable.any() or not cells.among(text, _NONE).any())
    return len(np.unique(numbers[readable])) > len(pc.unique(words))
