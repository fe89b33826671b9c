"""Settles, from all of a column's values, how its dates or numbers are written.

A convention is an order of day and month, or a decimal mark. A cell proves one if it can be read in
no other, as 25/03/2021 proves day-first. Where no cell does, other columns may.
Otherwise the run stops and asks.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reprep.logs.formats.sheet import Request, Sheet
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.dates import day_of, scan_dates
from reprep.logs.parsing.notes import AuditTrail, OpenChoiceError, quoted
from reprep.logs.parsing.numbers import Interpretations, scan_numbers
from reprep.plant.arrays import BoolArray, FloatArray

_ORDERS = ("day-first", "month-first")
_OPTIONS = {"date_order": _ORDERS, "decimal": (".", ",")}
_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}


@dataclass(frozen=True, eq=False)
class SheetColumn:
    """A column to be read. Only ambiguity in the rows that are ``wanted`` stops the run.

    ``bare`` stands in for its cells, where signs or units have been taken off their numbers.
    """

    sheet: Sheet
    position: int
    wanted: BoolArray
    request: Request
    bare: Text = None

    @property
    def text(self) -> Text:
        return self.sheet.columns[self.position] if self.bare is None else self.bare

    @property
    def name(self) -> str:
        return quoted(self.sheet.names[self.position])

    def example(self, rows: BoolArray) -> str:
        """Return the first of these cells and its row, for a message."""
        row = int(np.argmax(rows))
        return f"{quoted(cells.cell(self.text, row))} in row {self.sheet.rows[row]}"


_Proofs = dict[SheetColumn, dict[str, BoolArray]]  # the cells that prove each convention


@dataclass(frozen=True)
class ColumnReader:
    """Reads the columns of one table, so that one column may settle another."""

    audit: AuditTrail

    def dates(self, columns: Sequence[SheetColumn], earliest: float) -> list[FloatArray]:
        """Return each column as seconds since 1970, in the order that is set or proven."""
        scans = [scan_dates(column.text, earliest) for column in columns]
        usual = [
            scan
            if None in scan.readings
            else Interpretations({order: scan.readings[order] for order in _ORDERS})
            for scan in scans
        ]
        proofs = dict(zip(columns, map(_proofs, columns, usual), strict=True))
        read = []
        for column, scan, plain in zip(columns, scans, usual, strict=True):
            if stated := column.request.settings.date_order:
                read.append(scan.read(stated))
                continue
            read.append(plain.read(self._settle(column, plain, proofs, "date_order")))
            if None not in scan.readings:
                self._rule_out_year_first(column, scan.read("year-first"), read[-1])
                self._rule_out_half_converted(column, plain, read[-1])
        return read

    def numbers(self, columns: Sequence[SheetColumn]) -> list[FloatArray]:
        """Return each column as numbers, with the decimal mark that is set or proven."""
        scans = [
            scan_numbers(column.text, stored=column.position in column.sheet.stored)
            for column in columns
        ]
        signs = sorted({sign for scan in scans for sign in scan.signs})
        if len(signs) > 1:
            self.audit.warn("mixed_currencies", signs=signs)
        proofs = dict(zip(columns, map(_proofs, columns, scans), strict=True))
        return [
            scan.read(
                column.request.settings.decimal or self._settle(column, scan, proofs, "decimal")
            )
            for column, scan in zip(columns, scans, strict=True)
        ]

    def _settle(
        self, column: SheetColumn, scan: Interpretations, proofs: _Proofs, key: str
    ) -> str | None:
        """Return the convention of a column, or None where each value can be read by itself."""
        file = column.sheet.file
        proven = proofs[column]
        if len(proven) == 1:
            ((convention, rows),) = proven.items()
            if convention != ".":
                said = _MARK_NAMES.get(convention, convention)
                message = f"{column.name}: {said}, as {column.example(rows)} shows."
                self.audit.note(file, key, message)
            return convention
        ambiguous = scan.ambiguous() & column.wanted
        if not ambiguous.any():
            return None
        options = _OPTIONS[key]
        remedy = f'Set {key} = "{options[0]}" or "{options[1]}" under [{column.request.table}].'
        if proven:
            both = ", but ".join(
                f"{column.example(rows)} has {_MARK_NAMES.get(c, c + ' order')}"
                for c, rows in proven.items()
            )
            cause = f"{both}, so {column.example(ambiguous)} could be either"
            message = f"{cause}. Correct the odd ones, or leave them out: {remedy}"
            raise self._choice(column, key, options, message)
        elsewhere = _proven_elsewhere(column.sheet, proofs)
        why = "as other columns have"
        if (
            key == "decimal"
            and not elsewhere
            and not scan.signs
            and column.sheet.separator == ","
            and not (cells.matches(column.text, ",") & ambiguous).any()
        ):
            elsewhere = {"."}
            why = "as is usual with commas between cells"
        if scan.signs and not elsewhere:
            larger = scan.read(".")[ambiguous] > scan.read(",")[ambiguous]
            elsewhere = {"." if big else "," for big in larger}
            why = "as money has no third decimal"
        if len(elsewhere) == 1:
            (convention,) = elsewhere
            said = _MARK_NAMES.get(convention, convention)
            self.audit.note(file, key, f"{column.name}: {said}, {why}.", guessed=True)
            return convention
        values = [scan.read(option)[np.argmax(ambiguous)] for option in options]
        either = [
            f"{v:g}" if key == "decimal" else f"{day_of(v).day} {day_of(v):%B}" for v in values
        ]
        cause = f"{column.example(ambiguous)} could be {either[0]} or {either[1]}"
        raise self._choice(column, key, options, f"{cause}, and no row settles it. {remedy}")

    def _choice(
        self, column: SheetColumn, key: str, options: Sequence[str], message: str
    ) -> OpenChoiceError:
        """Return the error that asks for the setting ``key``, for the sake of this column."""
        place = f"{column.sheet.file}, column {column.name}"
        return OpenChoiceError(f"{place}: {message}", f"{column.request.table}.{key}", options)

    def _rule_out_year_first(
        self, column: SheetColumn, year_first: FloatArray, chosen: FloatArray
    ) -> None:
        """Stop if dates such as 21-03-17 may begin with the year; day-first they span decades."""
        short = cells.matches(column.text, r"^\d\d\D\d\d?\D\d\d?(\D|$)")
        unpadded = cells.matches(column.text, r"^\d\D")
        if (
            not (short & column.wanted).any()
            or unpadded.any()
            or np.isnan(year_first[short]).mean() > 0.1
        ):
            return
        year_first = year_first[short & ~np.isnan(year_first)]
        chosen = chosen[short]
        if np.isnan(chosen).mean() > 0.1 or np.ptp(year_first) < np.ptp(chosen[~np.isnan(chosen)]):
            message = (
                f"{column.example(short)} could begin or end with its year. Set date_order = "
                f'"year-first", "day-first" or "month-first" under [{column.request.table}].'
            )
            raise self._choice(column, "date_order", ("year-first", *_ORDERS), message)

    def _rule_out_half_converted(
        self, column: SheetColumn, scan: Interpretations, chosen: FloatArray
    ) -> None:
        """Stop if a spreadsheet in another locale has swapped day and month where it could."""
        converted = ~np.isnan(chosen) & cells.matches(column.text, r"^\d{4}-\d\d-\d\d|^\d{5}(\D|$)")
        days = (chosen[converted] // 86400).astype("datetime64[D]")
        day_of_month = (days - days.astype("datetime64[M]")).astype(int) + 1
        typed = scan.proof(_ORDERS[0]) | scan.proof(_ORDERS[1])
        all_swappable = len(days) >= 3 and day_of_month.max() <= 12
        if all_swappable and typed.sum() >= 3 and not scan.ambiguous().any():
            message = (
                f"dates up to the 12th are stored as dates ({column.example(converted)}) and later "
                f"ones as text ({column.example(typed)}), so a spreadsheet has probably swapped "
                "their day and month. Export the log again; if they are right, set date_order "
                f"under [{column.request.table}]."
            )
            raise self._choice(column, "date_order", _ORDERS, message)


def _proofs(column: SheetColumn, scan: Interpretations) -> dict[str, BoolArray]:
    """Return the cells that prove each convention, of unwanted rows only if no others do."""
    proofs = {name: scan.proof(name) for name in scan.readings if name is not None}
    wanted = {name: rows & column.wanted for name, rows in proofs.items()}
    if any(rows.any() for rows in wanted.values()):
        proofs = wanted
    return {name: rows for name, rows in proofs.items() if rows.any()}


def _proven_elsewhere(sheet: Sheet, proofs: _Proofs) -> set[str]:
    """Return the conventions proven in this sheet, or else in sheets with the same header."""
    pairs = [(column.sheet, name) for column, proven in proofs.items() for name in proven]
    here = {name for other, name in pairs if other is sheet}
    return here or {name for other, name in pairs if other.header == sheet.header}
