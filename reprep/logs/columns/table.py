"""The sheets of a log or register as one table, with its columns read by role."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from reprep.logs.columns.chooser import mostly, sample
from reprep.logs.columns.conventions import ColumnReader, SheetColumn
from reprep.logs.columns.detection import SourceSheet
from reprep.logs.columns.ledger import Ledger, Rows, positions_of
from reprep.logs.columns.page_headers import non_data_rows
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.notes import AuditTrail, quoted
from reprep.logs.parsing.tags import JOINT, ROUNDED, Tags, read_tags
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.errors import InputError
from reprep.plant.settings.spelling import DAY

_GROUPED = re.compile(r"\d{1,3}([., ]\d{3})+([.,]\d+)?")  # a number, though it may pass for a date


class SourceTable:
    """The sheets of a log or a register end to end, with their columns read by role."""

    def __init__(self, sources: Sequence[SourceSheet], audit: AuditTrail) -> None:
        self.sources = sources
        self.reader = ColumnReader(audit)
        self.audit = audit
        self.ledger = Ledger([source.sheet for source in sources])
        self.spans = [slice(*ends) for ends in pairwise(self.ledger.offsets)]
        self.parts = list(zip(sources, self.spans, strict=True))  # each sheet, with its rows
        files = self.ledger.files
        self.name = files[0] if len(files) == 1 else f"{files[0]} and {len(files) - 1} more"
        for source, span in self.parts:
            for rows, reason, detail in non_data_rows(source):
                self.ledger.leave_out(rows + span.start, reason, detail)

    def __len__(self) -> int:
        return len(self.ledger.rows)

    def note(self, topic: str, message: str, *, guessed: bool = False) -> None:
        """Add a note on how the table was understood."""
        self.audit.note(self.name, topic, message, guessed=guessed)

    def warn_of(self, code: str, rows: Rows, role: str = "", /, **fields: Any) -> None:
        """Warn of these rows, if any: their count, and the first's place and cell in ``role``."""
        if count := len(positions_of(rows)):
            if role:
                fields["cell"] = self.cell(role, rows)
            self.audit.warn(code, place=self.ledger.place(rows), count=count, **fields)

    def cell(self, role: str, rows: Rows) -> str:
        """Return what the first of these rows holds in a role, for a message."""
        return cells.cell(self.text(role), positions_of(rows)[0])

    def quote(self, role: str, rows: Rows) -> str:
        """Return the first of these rows as ``FILE, row N: "CELL"``, to begin a message."""
        return f"{self.ledger.place(rows)}: {quoted(self.cell(role, rows))}"

    def filled(self, role: str) -> BoolArray:
        """Return which rows are still in, and not blank in a role."""
        return self.ledger.kept & ~cells.blank(self.text(role))

    def has(self, role: str) -> bool:
        """Return whether any sheet has a column in this role."""
        return bool(self.holding(role))

    def header(self, role: str) -> str:
        """Return the name of the first column in a role; empty if there is none."""
        return next((source.header(role) for source, _ in self.holding(role)), "")

    def text(self, role: str, separator: str = " ") -> Text:
        """Return the cells in a role; empty for a sheet that has no such column."""
        texts = [source.text(role, separator) for source in self.sources]
        return texts[0] if len(texts) == 1 else pa.concat_arrays(texts)

    def statuses(self) -> Text:
        """Return each row's statuses, with the plant's own put into known words."""
        return pa.concat_arrays([source.status() for source in self.sources])

    def tags(self, role: str) -> Tags:
        """Return the names in a role. A name from several columns is blank if any part of it is."""
        text = self.text(role, JOINT)
        named = self.ledger.kept.copy()
        for source, span in self.holding(role):
            for position in source.roles[role] if len(source.roles[role]) > 1 else ():
                named[span] &= ~cells.blank(source.sheet.columns[position])
        if role != "asset":
            named &= ~cells.among(text, ["0"])
        tags = read_tags(cells.only(text, named))
        rounded = cells.matches(tags.names, ROUNDED)
        if rounded.any():
            first = np.flatnonzero(tags.codes == np.argmax(rounded))
            raise InputError(
                f"{self.ledger.place(first)}: the {role} {quoted(cells.cell(text, first[0]))} has "
                "an exponent, so a spreadsheet may have rounded it. Export the file again with "
                "that column as text."
            )
        return tags

    def warn_of_errors(self, *but: str) -> None:
        """Warn of a spreadsheet's errors in the rows still in, in every role ``but`` these."""
        for source, span in self.parts:
            used = {p for role, own in source.roles.items() if role not in but for p in own}
            for position in sorted(used):
                column = source.sheet.columns[position]
                rows = np.flatnonzero(cells.errors(column) & self.ledger.kept[span])
                self.warn_of("error_cells", rows + span.start, column=source.sheet.names[position])

    def overfull(self) -> BoolArray:
        """Return which rows have more cells than their header."""
        return np.concatenate([np.isin(s.sheet.rows, s.sheet.overfull) for s in self.sources])

    def unknown(self) -> FloatArray:
        """Return NaN for every row."""
        return np.full(len(self), np.nan)

    def dates(
        self, roles: Sequence[str], earliest: float = dates.EARLIEST_EVENT
    ) -> dict[str, FloatArray]:
        """Return each role's seconds since 1970, with the time of day from its second column."""
        places = [(role, *pair) for role in roles for pair in self.holding(role)]
        columns = [self.column(source, source.roles[role][0]) for role, source, _ in places]
        read = {role: self.unknown() for role in roles if self.has(role)}
        days = self.reader.dates(columns, earliest)
        for (role, source, span), values in zip(places, days, strict=True):
            for position in source.roles[role][1:]:
                clock = source.sheet.columns[position]
                timed = ~cells.blank(clock)
                seconds = cells.each(clock, dates.time_of_day, float)
                values = np.where(timed, values // DAY * DAY + seconds, values)
            read[role][span] = values
        return read

    def numbers(
        self, roles: Sequence[str], suffixes: Mapping[str, str] | None = None
    ) -> dict[str, FloatArray]:
        """Return each role's sum over its columns; NaN if one is unreadable or all are blank.

        ``suffixes`` has, by role, a pattern for what may follow a number in its cell.
        """
        places = [
            (role, span, self.column(source, position, (suffixes or {}).get(role, "")))
            for role in roles
            for source, span in self.holding(role)
            for position in source.roles[role]
        ]
        read = {role: self.unknown() for role in roles if self.has(role)}
        spoiled = []
        columns = [column for *_, column in places]
        for (role, span, column), values in zip(places, self.reader.numbers(columns), strict=True):
            so_far = read[role][span]
            read[role][span] = np.where(np.isnan(so_far), values, so_far + np.nan_to_num(values))
            spoiled.append(
                np.isnan(values) & (~cells.blank(column.text) | cells.errors(column.text))
            )
        for (role, span, _), unreadable in zip(places, spoiled, strict=True):
            read[role][span][unreadable] = np.nan
        return read

    def holding(self, role: str) -> list[tuple[SourceSheet, slice]]:
        """Return the sheets that have this role, each with its span of rows."""
        return [(source, span) for source, span in self.parts if role in source.roles]

    def column(self, source: SourceSheet, position: int, suffix: str = "") -> SheetColumn:
        """Return a column of one sheet, of which the rows still in are wanted.

        ``suffix`` is a pattern to take off the end of each number.
        """
        text = source.sheet.columns[position]
        bare = cells.replaced(text, rf"(?i)(\d)\s*(?:{suffix})$", r"\1") if suffix else None
        wanted = self.ledger.kept[dict(self.parts)[source]]
        return SheetColumn(source.sheet, position, wanted, source.request, bare)

    def holds_dates(self, role: str) -> bool:
        """Return whether most cells in a role are written dates."""
        columns = [source.sheet.columns[source.roles[role][0]] for source, _ in self.holding(role)]
        values = [value for column in columns for value in sample(column)]
        packed = [value for value in values if value.isdecimal()]
        # Readings of eight digits are dates only if nearly all of them are.
        if len(packed) == len(values):
            return sum(map(dates.is_date, values)) > 0.9 * len(values)
        return mostly(values, lambda value: dates.is_date(value) and not _GROUPED.fullmatch(value))
