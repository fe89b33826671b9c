"""A table of text with a header, and what a reader needs to find one."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.notes import AuditTrail, quoted
from reprep.plant.arrays import IntArray
from reprep.plant.errors import InputError
from reprep.plant.settings.log import SourceSettings

# A table is held in memory, so larger input is refused before it can exhaust the machine.
MAX_FILE_BYTES = 8 << 30
MAX_WORKBOOK_BYTES = 2 << 30  # unpacked
MAX_CELLS = 100_000_000  # of a sheet in a workbook
MAX_ROWS = 50_000_000
MAX_COLUMNS = 2_000
HEADER_ROWS = 200  # the header is among this many first rows
# Stands for a cell of binary data, such as a row's version stamp. It is an error only if read.
NOT_TEXT = "\ufdd0"


@dataclass(frozen=True, eq=False)
class Request:
    """What a reader needs to know of the table that is wanted.

    ``table`` is ``log``, ``log.more`` or ``assets``; ``score`` says how much a row looks like its
    header. With ``among_others``, further tables may come from the same file.
    """

    table: str
    settings: SourceSettings
    score: Callable[[Sequence[str]], int]
    audit: AuditTrail
    among_others: bool = False
    may_be_empty: bool = False  # a file or a sheet without rows is no fault


@dataclass(eq=False)
class Sheet:
    """The rows below a header. ``rows`` are their numbers in an editor or a spreadsheet."""

    file: str
    header: list[str]
    columns: list[Any]
    rows: IntArray
    titles: Sequence[Sequence[str]] = ()  # the rows above the header
    stored: frozenset[int] = frozenset()  # columns whose numbers were stored as numbers
    overfull: IntArray = field(default_factory=lambda: np.empty(0, np.int64))  # row numbers
    separator: str = ""  # between the cells of delimited text
    tab: str = ""  # its name in a workbook
    workbook: str = ""  # the file alone, where several of its tabs are read and ``file`` names both

    def __post_init__(self) -> None:
        check_size(self.file, len(self.rows), len(self.header))
        self.header = [" ".join(name.replace("\ufeff", "").split()) for name in self.header]
        for position, column in enumerate(self.columns):  # in place, to spare memory
            self.columns[position] = cells.tidy(column)
        filled = np.zeros(len(self.rows), np.int16)
        for column in self.columns:
            filled += cells.lengths(column) > 0
        if not filled.all():
            self.columns = [column.filter(filled > 0) for column in self.columns]
        self.rows = self.rows[filled > 0]
        self.filled = filled[filled > 0]

    @property
    def names(self) -> list[str]:
        """The header, with a repeated name as ``Text (2)`` and a missing one as ``column 3``."""
        seen: Counter[str] = Counter()
        names = []
        for position, name in enumerate(self.header, 1):
            seen[name.casefold()] += 1
            count = seen[name.casefold()]
            if not name:
                names.append(f"column {position}")
            else:
                names.append(f"{name} ({count})" if count > 1 else name)
        return names

    def text(self, positions: Sequence[int], separator: str = " ") -> Text:
        """Return these columns joined cell by cell, or empty text if none is given."""
        if not positions:
            return cells.empty_text(len(self.rows))
        for position in positions:
            binary = cells.among(self.columns[position], [NOT_TEXT])
            if binary.any():
                raise InputError(
                    f"{self.file}, row {self.rows[binary][0]}, column "
                    f"{quoted(self.names[position])}: holds bytes that are not UTF-8 text. "
                    "Convert the column to text, or leave it out."
                )
        text = cells.joined([self.columns[position] for position in positions], separator)
        return cells.tidy(text) if len(positions) > 1 else text


def check_size(file: str, rows: int, columns: int) -> None:
    """Stop if a table has more rows or columns than the limits allow."""
    for count, most, noun in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if count > most:
            raise InputError(f"{file}: has over {most:,} {noun}, the limit. Export fewer {noun}.")


def find_header(rows: Sequence[Sequence[str]], request: Request) -> tuple[int, int]:
    """Return the position of the likeliest header among the first rows, and its score.

    Of the rows about as wide as the table, the first that names most of the wanted columns wins.
    """
    named = [
        [name.strip() for name in row[:MAX_COLUMNS] if name.strip()] for row in rows[:HEADER_ROWS]
    ]
    widths = [len(names) for names in named if names]
    if not widths:
        return 0, -1
    usual = sorted(widths)[len(widths) // 2]
    merits = [
        (2 * len(names) > usual, request.score(names), min(len(names), usual), -position)
        for position, names in enumerate(named)
        if names
    ]
    _, score, _, position = max(merits)
    return -position, score
