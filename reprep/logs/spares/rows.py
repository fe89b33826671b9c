"""What each row of a table of spares says, before the log's classes are consulted."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reprep.logs.columns.detection import SourceSheet
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells
from reprep.logs.parsing.durations import written_span
from reprep.logs.parsing.notes import OpenChoiceError, quoted
from reprep.logs.parsing.tags import JOINT, tag_keys
from reprep.logs.spares.columns import FIGURES, is_from_sap_or_maximo, is_in_percent, unit_in_header
from reprep.logs.spares.parts import Stated, Statement, name_keys, stated_lead_time
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.errors import InputError
from reprep.plant.histories import DAYS_IN
from reprep.plant.settings.spares import as_holding_rate, as_lead_time, as_service_level, as_stock
from reprep.plant.settings.spelling import DAY, unit_named

_SHARES = {"service_level": as_service_level, "holding_rate": as_holding_rate}
# What may follow the number in a cell.
_PIECES = r"(ea|each|pcs?|pieces?|st|stk|stück|units?)\.?"
_SUFFIXES = dict.fromkeys(("on_hand", "on_order"), _PIECES) | dict.fromkeys(_SHARES, "%")


class SpareRows:
    """One sheet. ``unit`` is ``spares.lead_time_unit``, and ``log_unit`` the log's unit of time."""

    def __init__(self, source: SourceSheet, unit: str | None, log_unit: str | None) -> None:
        self._source = source
        self._unit = unit or unit_in_header(source)
        self._log_unit = log_unit
        self._assumed_at: list[str] = []
        self._zero_is_blank = is_from_sap_or_maximo(source)
        # A row that names a class or a part is no total.
        names = [*source.roles.get("asset_class", ()), *source.roles.get("part", ())]
        named = replace(source, roles=source.roles | {"asset": names})
        self._table = SourceTable([named], source.request.audit)
        self._written = {role: source.text(role) for role in (*FIGURES, "lead_time_unit")}
        self.names = self._names()

    def _names(self) -> dict[int, dict[str, Stated]]:
        """Return the class and the part of each row, but for titles and totals."""
        table = self._table
        if passed_over := table.ledger.rows[~table.ledger.kept].tolist():
            listing = ", ".join(map(str, passed_over))
            table.note("rows", f"Titles, totals or remarks: rows {listing}.")
        if (overfull := table.overfull() & table.ledger.kept).any():
            raise InputError(
                f"{table.ledger.place(overfull)}: has more cells than the header. Put a text that "
                "holds commas in quotes."
            )
        rows: dict[int, dict[str, Stated]] = {
            row: {} for row in np.flatnonzero(table.ledger.kept).tolist()
        }
        for role in ("asset_class", "part"):
            tags = table.tags(role)
            for row in np.flatnonzero(tags.codes >= 0).tolist():
                name = cells.cell(tags.names, tags.codes[row])
                rows[row][role] = Stated(name, self._place(row))
        for row, names in rows.items():
            if not names:
                raise InputError(f"{self._place(row)}: names no class. Fill it in, or delete it.")
        return rows

    def statements(self, parts: Collection[str]) -> list[Statement]:
        """Return each row's filled cells by role; only the name, for a part not among ``parts``."""
        table = self._table
        rows = {row: dict(names) for row, names in self.names.items()}
        used = cells.among(tag_keys(table.text("part", JOINT)), name_keys(parts))
        table.ledger.kept &= used | (table.tags("asset_class").codes >= 0)
        for role, numbers in table.numbers(FIGURES, _SUFFIXES).items():
            written = self._written[role]
            filled = table.ledger.kept & (~cells.blank(written) | cells.errors(written))
            if self._zero_is_blank and role in ("lead_time", "service_level"):
                filled &= ~self._noted_zeros(role, numbers)
            for row in np.flatnonzero(filled).tolist():
                rows[row][role] = self._figure(role, row, float(numbers[row]))
        if self._assumed_at:
            table.audit.warn("lead_time_unit", place=self._assumed_at[0], unit=self._log_unit)
        return list(rows.values())

    def _noted_zeros(self, role: str, numbers: FloatArray) -> BoolArray:
        zeros: BoolArray = self._table.ledger.kept & (numbers == 0)
        if zeros.any():
            message = f"0 is taken as not filled in ({self._table.ledger.tally(zeros)})."
            self._table.note(role, message, guessed=True)
        return zeros

    def _place(self, row: int) -> str:
        return self._table.ledger.place(np.array([row]))

    def _figure(self, role: str, row: int, number: float) -> Stated:
        """Return a cell's value, checked as the setting of the same name is."""
        header = self._source.header(role)
        place = f"{self._place(row)}, column {quoted(header)}"
        written = cells.cell(self._written[role], row)
        value: float | str = written if np.isnan(number) else number
        try:
            if role == "lead_time":
                return stated_lead_time(self._lead_days(value, row, place), place)
            if role not in _SHARES:
                return Stated(as_stock(value), place)
            # A spreadsheet stores 95% as 0.95, whatever the header says.
            if number >= 0 and ("%" in written or (is_in_percent(header) and number >= 1)):
                value = f"{number:g}%"
            return Stated(_SHARES[role](value), place)
        except InputError:
            raise
        except ValueError as fault:
            raise InputError(f"{place}: {fault}") from None

    def _lead_days(self, value: float | str, row: int, place: str) -> float:
        """Return a lead time by the unit in its cell, its row, the settings or its header."""
        if isinstance(value, str):
            seconds = written_span(value)
            if np.isnan(seconds) or re.fullmatch(r"[\d:]+", value):
                raise ValueError(f'{quoted(value)} is not a lead time. Write it as "36 weeks".')
            return seconds / DAY
        if as_lead_time(value) == 0:
            return 0.0
        if beside := cells.cell(self._written["lead_time_unit"], row):
            if (unit := unit_named(beside)) not in DAYS_IN:
                raise ValueError(f"its unit is {quoted(beside)}. Use one of {', '.join(DAYS_IN)}.")
            return value * DAYS_IN[unit]
        if self._unit:
            return value * DAYS_IN[self._unit]
        if self._log_unit and self._source.header("lead_time") == "lead_time":
            self._assumed_at.append(place)
            return value * DAYS_IN[self._log_unit]
        raise OpenChoiceError(
            f"{place}: {value:g} has no plain unit by the calendar. Write the unit in the header, "
            'as "Lead time (weeks)", or set lead_time_unit = "days", "weeks" or "months" under '
            "[spares].",
            "spares.lead_time_unit",
            ("days", "weeks", "months"),
        )
