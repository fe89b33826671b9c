"""What the register says of each asset besides its dates: size, own prices and covariates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from reprep.logs.columns.conventions import ColumnReader, SheetColumn
from reprep.logs.columns.detection import find_column
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.notes import AuditTrail, OpenChoiceError, quoted
from reprep.logs.parsing.numbers import scan_numbers
from reprep.logs.register.asset_register import Register
from reprep.plant.arrays import FloatArray, IntArray, TextArray
from reprep.plant.errors import InputError
from reprep.plant.histories import OWN_PRICES

Attributes = dict[str, FloatArray | TextArray]

_WORDS_AMONG_NUMBERS = 0.2  # the largest share of words in a column that still counts as numbers


def sizes(register: Register) -> FloatArray:
    """Return each asset's size; NaN where it is blank, unreadable or not above 0."""
    table = register.table
    size = table.numbers(["size"])["size"]
    text = table.text("size")
    unknown = table.ledger.kept & ~(size > 0)
    if unknown.any():
        first = np.argmax(unknown)
        place = table.ledger.place(first)
        cell = cells.cell(text, first)
        if (unknown == table.ledger.kept).all():
            raise InputError(
                f"{place}: the size {quoted(cell)} is not a number above 0, nor is any other. Set "
                "columns.size under [assets] to a column of plain numbers, such as lengths."
            )
        table.audit.warn("unknown_size", place=place, cell=cell, count=unknown.sum())
    return register.one_each("size", np.where(size > 0, size, np.nan))


def own_prices(register: Register) -> FloatArray:
    """Return the assets' own prices, of shape (assets, ``OWN_PRICES``); NaN where none is given."""
    table = register.table
    prices = np.full((len(register.tags.keys), len(OWN_PRICES)), np.nan)
    for role, values in table.numbers(OWN_PRICES).items():
        text = table.text(role)
        may_be_free = not role.endswith("replacement")
        wrong = table.ledger.kept & ~cells.blank(text)
        wrong &= ~(values >= 0 if may_be_free else values > 0)
        if wrong.any():
            first = np.argmax(wrong)
            raise InputError(
                f"{table.ledger.place(first)}: {quoted(cells.cell(text, first))} cannot be the "
                f"{role} price ({wrong.sum():,} in all). Give a number "
                f"{'of 0 or more' if may_be_free else 'above 0'}, or leave it blank to use the "
                "price of the class."
            )
        prices[:, OWN_PRICES.index(role)] = register.one_each(role, values + 0.0)
    return prices


def covariates(register: Register, names: Sequence[str]) -> Attributes:
    """Return these columns, as numbers with NaN for blanks or as text with "" for them."""
    table = register.table
    read = {}
    for name in names:
        positions = [find_column(s.sheet, name, "covariates", "assets") for s in table.sources]
        values, levels = _numbers_or_levels(register, name, positions, table.reader)
        read[name] = _decoded(register.one_each(quoted(name), values), levels)
    return read


def other_columns(register: Register | None, listed: IntArray) -> Attributes:
    """Return the columns without a role, as ``covariates`` does, for the assets at ``listed``.

    Nobody asked for these columns, so none is refused. One whose decimal mark is ambiguous is left
    out, and an asset that is listed twice takes its first value.
    """
    if register is None:
        return {}
    table = register.table
    read = {}
    reader = replace(table.reader, audit=AuditTrail())
    unused = [{s.sheet.names[position]: position for position in s.unused()} for s in table.sources]
    for name in dict.fromkeys(name for names in unused for name in names):
        try:
            values, levels = _numbers_or_levels(
                register, name, [names.get(name) for names in unused], reader
            )
        except OpenChoiceError:
            continue
        rows = np.flatnonzero(table.ledger.kept & ~np.isnan(values))
        assets, first = np.unique(register.tags.codes[rows], return_index=True)
        each = np.full(len(register.tags.keys), np.nan)
        each[assets] = values[rows[first]]
        read[name] = _decoded(each, levels)
    return attributes_at(read, listed)


def attributes_at(attributes: Attributes, listed: IntArray) -> Attributes:
    """Return the attributes of the assets at these positions in the register; blank for -1."""
    return {
        name: np.append(values, "" if values.dtype == object else np.nan)[listed]
        for name, values in attributes.items()
    }


def _numbers_or_levels(
    register: Register, name: str, positions: Sequence[int | None], reader: ColumnReader
) -> tuple[FloatArray, Text | None]:
    """Return each row's number and None, or else its level's position and the levels."""
    table = register.table
    places = list(zip(table.sources, table.spans, positions, strict=True))
    text = pa.concat_arrays([s.sheet.text([] if p is None else [p]) for s, _, p in places])
    filled = table.ledger.kept & ~cells.blank(text)
    scan = scan_numbers(text)
    words = filled & np.isnan(scan.read(None))
    one_word = len(text.filter(words).unique()) == 1 and 2 * words.sum() < filled.sum()
    # R is the sign of the rand, but R1 and R2 in a register are far more often codes.
    if "R" in scan.signs or not (one_word or words.sum() <= _WORDS_AMONG_NUMBERS * filled.sum()):
        codes, levels = cells.distinct(text)
        return np.where(filled, codes, np.nan), levels
    values = table.unknown()
    for source, span, position in places:
        if position is not None:
            (values[span],) = reader.numbers(
                [SheetColumn(source.sheet, position, table.ledger.kept[span])]
            )
    odd = table.ledger.kept & np.isnan(values) & (cells.lengths(text) > 0)
    if odd.any():
        first = np.argmax(odd)
        reader.audit.warn(
            "unreadable_covariate",
            place=table.ledger.place(first),
            cell=cells.cell(text, first),
            column=name,
            count=odd.sum(),
        )
    return values + 0.0, None


def _decoded(values: FloatArray, levels: Text | None) -> FloatArray | TextArray:
    """Return the numbers as they are, or the names of the levels that they stand for."""
    if levels is None:
        return values
    names = np.array([*levels.to_pylist(), ""], dtype=object)
    return names[np.nan_to_num(values, nan=-1).astype(np.int64)]
