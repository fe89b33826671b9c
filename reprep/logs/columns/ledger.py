"""The account of every row: where it stands, and why it was left out."""

from collections import Counter
from collections.abc import Container, Sequence

import numpy as np
import pyarrow as pa

from reprep.logs.formats.sheet import Sheet
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.plant.arrays import BoolArray, IntArray, offsets_from, owners

# Rows that should have been events, but cannot be read. Too many of them stop the run.
BAD = frozenset(
    {
        "extra_cells",
        "missing_asset",
        "missing_event",
        "missing_time",
        "unreadable_time",
        "negative_time",
        "future_date",
        "unreadable_entry",
        "unreadable_count",
        "reading_falls",
    }
)
# Some rows of a table: a mask over all of them, or their positions.
Rows = BoolArray | IntArray
_SCHEMA = pa.schema(
    {"file": pa.string(), "row": pa.int64(), "reason": pa.string(), "detail": pa.string()}
)


def positions_of(which: Rows) -> IntArray:
    """Return the positions of these rows."""
    return np.flatnonzero(which) if which.dtype == bool else np.asarray(which, np.int64)


class Ledger:
    """Which rows are still in, and why the others were left out.

    Positions count the rows of all sheets, end to end.
    """

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.files = [sheet.file for sheet in sheets]
        self.offsets = offsets_from(np.array([len(sheet.rows) for sheet in sheets]))
        self.sheet = owners(self.offsets)  # of each position
        self.rows = np.concatenate([sheet.rows for sheet in sheets])
        self.kept = np.ones(len(self.rows), dtype=bool)
        self.counts: Counter[str] = Counter()
        self._entries: list[tuple[IntArray, str, Text]] = []

    def leave_out(self, which: Rows, reason: str, detail: str, value: Text = None) -> None:
        """Leave out those of these rows that are still in. ``{}`` in ``detail`` is their value."""
        positions = positions_of(which)
        positions = positions[self.kept[positions]]
        if not len(positions):
            return
        if value is None:
            details = pa.repeat(detail, len(positions))
        else:
            before, _, after = detail.partition("{}")
            short = cells.replaced(value.take(positions), r"(?s)^(.{60}).+", r"\1...")
            details = cells.joined([before, short, after])
        self.kept[positions] = False
        self.counts[reason] += len(positions)
        self._entries.append((positions, reason, details))

    def left_out_as(self, reason: str) -> BoolArray:
        """Return the rows that were left out for this reason."""
        rows = np.zeros(len(self.rows), dtype=bool)
        for positions, given, _ in self._entries:
            rows[positions] = given == reason
        return rows

    def place(self, which: Rows) -> str:
        """Return the first of these rows as ``FILE, row N``, for a message."""
        first = positions_of(which)[0]
        return f"{self.files[self.sheet[first]]}, row {self.rows[first]}"

    def detail(self, which: Rows) -> str:
        """Return the sentence that says why the first of these rows was left out."""
        first = positions_of(which)[0]
        return next(
            cells.cell(details, np.argmax(positions == first))
            for positions, _, details in self._entries
            if first in positions
        )

    def tally(self, which: Rows) -> str:
        """Return how many these rows are and where the first is, for a message."""
        return f"{len(positions_of(which)):,}; first: {self.place(which)}"

    def examples(self, reasons: Container[str]) -> list[str]:
        """Return the first few rows left out for these reasons, one for each reason."""
        return [
            f"{self.place(positions)}: {cells.cell(details, 0)}"
            for positions, reason, details in self._entries
            if reason in reasons
        ][:3]

    def positions_left_out(self) -> IntArray:
        """Return the position of each row of ``excluded``."""
        return np.sort(np.concatenate([np.zeros(0, np.int64), *(e[0] for e in self._entries)]))

    def excluded(self) -> pa.Table:
        """Return the table of the rows left out, in the order of the files."""
        if not self._entries:
            return _SCHEMA.empty_table()
        positions = np.concatenate([entry[0] for entry in self._entries])
        reasons = [pa.repeat(reason, len(rows)) for rows, reason, _ in self._entries]
        details = [entry[2] for entry in self._entries]
        table = self.listing(positions, pa.chunked_array(reasons), pa.chunked_array(details))
        return table.take(np.argsort(positions))

    def listing(self, positions: IntArray, reasons: Text, details: Text) -> pa.Table:
        """Return a table with the file, row, reason and detail of each of these positions."""
        files = cells.text_of(self.files).take(self.sheet[positions])
        return pa.table([files, pa.array(self.rows[positions]), reasons, details], schema=_SCHEMA)
