"""The asset register: one row for each asset, with its class, size, own prices and covariates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from reprep.logs.columns.chooser import find_column
from reprep.logs.columns.conventions import ColumnReader
from reprep.logs.columns.detection import choose_register_columns, request_beside_log
from reprep.logs.columns.table import SourceTable
from reprep.logs.formats.opening import open_sheets
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.levels import read_levels
from reprep.logs.parsing.notes import AuditTrail, OpenChoiceError, quoted
from reprep.logs.parsing.numbers import scan_numbers
from reprep.logs.parsing.tags import JOINT, Tags, read_tags, tag_keys
from reprep.plant.arrays import FloatArray, IntArray, TextArray
from reprep.plant.errors import InputError
from reprep.plant.histories import OWN_PRICES
from reprep.plant.settings.log import NAMES, AssetSettings, LogSettings

Attributes = dict[str, FloatArray | TextArray]

_WORDS_AMONG_NUMBERS = 0.2  # the largest share of words in a column that still counts as numbers


@dataclass(frozen=True, eq=False)
class Register:
    """The register's rows, and the asset that each names."""

    table: SourceTable
    tags: Tags

    def knows(self, values: Sequence[str]) -> bool:
        """Return whether most of these values are tags of registered assets."""
        keys = tag_keys(cells.text_of(values))
        registered = self.tags.keys.filter(cells.among(self.tags.keys, keys))
        return 2 * int(cells.among(keys, registered).sum()) > len(values)

    def is_dated(self) -> bool:
        """Return whether its installations or retirements are dates."""
        return any(map(self.table.holds_dates, ("installed", "retired")))

    def names(self, role: str) -> Text:
        """Return each asset's class or family; empty where none is given."""
        tags = read_tags(self.table.text(role, JOINT))
        codes = self.one_each(role, np.where(tags.codes < 0, np.nan, tags.codes))
        return cells.text_of(_decoded(codes, tags.names))

    def hours_per_day(self) -> FloatArray:
        """Return each asset's working hours a day; NaN where none are given."""
        table = self.table
        hours = table.numbers(["hours_per_day"]).get("hours_per_day", table.unknown())
        wrong = table.filled("hours_per_day") & ~((hours > 0) & (hours <= 24))
        if wrong.any():
            raise InputError(
                f"{table.quote('hours_per_day', wrong)} cannot be the hours in a day. Give a "
                "number above 0 and at most 24, or leave it blank."
            )
        return self.one_each("hours_per_day", hours)

    def one_each(self, role: str, values: FloatArray) -> FloatArray:
        """Return one value for each asset, which may be listed twice as long as its rows agree."""
        rows: IntArray = np.flatnonzero(self.table.ledger.kept & ~np.isnan(values))
        codes = self.tags.codes[rows]
        each = np.full(len(self.tags.keys), np.nan)
        each[codes] = values[rows]
        differs = each[codes] != values[rows]
        if differs.any():
            code = codes[np.argmax(differs)]
            numbers = ", ".join(map(str, self.table.ledger.rows[rows[codes == code]][:5]))
            raise InputError(
                f"{self.table.name}, rows {numbers}: {quoted(cells.cell(self.tags.names, code))} "
                f"is listed more than once, and its {role} differs. Keep one row; if these are "
                "different assets, list the columns that tell them apart in columns.asset."
            )
        return each


def open_register(
    assets: AssetSettings, log: LogSettings, frame: pd.DataFrame | None, audit: AuditTrail
) -> Register | None:
    """Return the register in ``frame`` or in the settings; None if there is none."""
    given = assets.columns.given()
    request = request_beside_log("assets", assets, given, log, audit)
    sheets = open_sheets(request, frame)
    if not sheets:
        stated = [given.get(role) for role in ("size", *OWN_PRICES, *NAMES)]
        if assets.covariates or assets.show or any(stated):
            raise InputError(
                "[assets]: names, covariates, sizes and own prices are columns of a register, and "
                "there is none. Set path under [assets], or remove them."
            )
        return None
    sources = [choose_register_columns(sheet, assets, request) for sheet in sheets]
    table = SourceTable(sources, audit)
    ledger = table.ledger
    overfull = table.overfull() & ledger.kept
    if overfull.any():
        raise InputError(
            f"{ledger.place(overfull)}: has more cells than the header. Put quotes "
            "around text that holds the separator."
        )
    if not ledger.kept.all():
        skipped = ", ".join(map(str, ledger.rows[~ledger.kept][:10]))
        table.note("rows skipped", f"Headers, totals or remarks in rows {skipped}.")
    tags = table.tags("asset")
    nameless = ledger.kept & (tags.codes < 0)
    table.warn_of("register_rows_skipped", nameless)
    ledger.kept &= ~nameless
    if not ledger.kept.any():
        raise InputError(f"{table.name}: lists no assets. Fill it, or remove [assets].")
    table.warn_of_errors("covariates")
    return Register(table, tags)


def sizes(register: Register) -> FloatArray:
    """Return each asset's size; NaN where it is blank, unreadable or not above 0."""
    table = register.table
    size = table.numbers(["size"])["size"]
    unknown = table.ledger.kept & ~(size > 0)
    if (unknown == table.ledger.kept).all():
        raise InputError(
            f"{table.ledger.place(unknown)}: the size {quoted(table.cell('size', unknown))} is not "
            "a number above 0, nor is any other. Set columns.size under [assets] to a column of "
            "plain numbers, such as lengths."
        )
    table.warn_of("unknown_size", unknown, "size")
    return register.one_each("size", np.where(size > 0, size, np.nan))


def own_prices(register: Register) -> FloatArray:
    """Return the assets' own prices, of shape (assets, ``OWN_PRICES``); NaN where none is given."""
    table = register.table
    prices = np.full((len(register.tags.keys), len(OWN_PRICES)), np.nan)
    for role, values in table.numbers(OWN_PRICES).items():
        may_be_free = not role.endswith("replacement")
        wrong = table.filled(role) & ~(values >= 0 if may_be_free else values > 0)
        if wrong.any():
            raise InputError(
                f"{table.quote(role, wrong)} cannot be the {role} price ({wrong.sum():,} in all). "
                f"Give a number {'of 0 or more' if may_be_free else 'above 0'}, or leave it blank "
                "to use the price of the class."
            )
        prices[:, OWN_PRICES.index(role)] = register.one_each(role, values + 0.0)
    return prices


def covariates(register: Register, assets: AssetSettings) -> Attributes:
    """Return the covariates, as numbers with NaN for blanks or as text with "" for them."""
    table = register.table
    read = {}
    for name in assets.covariates:
        positions = [find_column(s.sheet, name, "covariates", "assets") for s in table.sources]
        values, levels = _numbers_or_levels(table, name, positions, table.reader)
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
    reader = ColumnReader(AuditTrail())
    unused = [{s.sheet.names[position]: position for position in s.unused()} for s in table.sources]
    for name in dict.fromkeys(name for names in unused for name in names):
        positions = [names.get(name) for names in unused]
        try:
            values, levels = _numbers_or_levels(table, name, positions, reader)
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
    table: SourceTable, name: str, positions: Sequence[int | None], reader: ColumnReader
) -> tuple[FloatArray, Sequence[str] | None]:
    """Return each row's number and None, or else its level's position and the levels."""
    places = list(zip(table.sources, table.spans, positions, strict=True))
    text = pa.concat_arrays([s.sheet.text([] if p is None else [p]) for s, _, p in places])
    filled = table.ledger.kept & ~cells.blank(text)
    scan = scan_numbers(text)
    words = filled & np.isnan(scan.read(None))
    one_word = len(text.filter(words).unique()) == 1 and 2 * words.sum() < filled.sum()
    # R is the sign of the rand, but R1 and R2 in a register are far more often codes.
    if "R" in scan.signs or not (one_word or words.sum() <= _WORDS_AMONG_NUMBERS * filled.sum()):
        levels, codes = read_levels(text)
        return np.where(filled, codes, np.nan), levels
    values = table.unknown()
    for source, span, position in places:
        if position is not None:
            (values[span],) = reader.numbers([table.column(source, position)])
    odd = table.ledger.kept & np.isnan(values) & (cells.lengths(text) > 0)
    if odd.any():
        place = table.ledger.place(odd)
        cell = cells.cell(text, np.argmax(odd))
        reader.audit.warn(
            "unreadable_covariate", place=place, cell=cell, column=name, count=odd.sum()
        )
    return values + 0.0, None


def _decoded(values: FloatArray, levels: Sequence[str] | None) -> FloatArray | TextArray:
    """Return the numbers as they are, or the names of the levels that they stand for."""
    if levels is None:
        return values
    names = np.array([*levels, ""], dtype=object)
    return names[np.nan_to_num(values, nan=-1).astype(np.int64)]
