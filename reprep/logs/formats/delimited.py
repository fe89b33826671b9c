"""Delimited text, such as CSV, and SAP's lists framed with pipes.

Arrow reads the rows that have the usual number of cells. The others, called ragged, are split one
by one and put back in their places, so that no row is lost.
"""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from reprep.logs.formats.sheet import HEADER_ROWS, Request, Sheet, check_size, find_header
from reprep.logs.parsing import cells
from reprep.plant.arrays import BoolArray, IntArray
from reprep.plant.errors import InputError

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas", " ": "spaces"}
_SAMPLE = 1 << 19
_BLOCK = 1 << 24  # also the longest row
_AS_FORMULA = r'^="([^"]*)"$'  # by which an export keeps Excel from dropping leading zeros
_RULE = re.compile(r"[-=+|:\s]*")


def read_delimited(content: bytes, file: str, request: Request) -> Sheet:
    """Return the table in UTF-8 ``content``, finding its separator and its header."""
    no_final_newline = not content.endswith((b"\n", b"\r"))
    if no_final_newline:
        content += b"\n"
    if content.find(b"\r\r\n", 0, _SAMPLE) >= 0:
        content = content.replace(b"\r\r\n", b"\n")
    lines = content.count(b"\n") or content.count(b"\r")
    check_size(file, lines, 0)
    # The sample may end inside a character, which an incremental decoder holds back.
    sample = codecs.getincrementaldecoder("utf-8")().decode(content[:_SAMPLE])
    separator = request.settings.separator or _separator(sample, request)
    first_rows = _rows(sample, separator)
    header_row, _ = find_header(first_rows, request)
    header = first_rows[header_row]
    framed = separator == "|" and len(header) > 2 and not (header[0] + header[-1]).strip()
    widths = Counter(len(row) for row in first_rows[header_row:] if len(row) >= len(header))
    width = len(header) if framed else widths.most_common(1)[0][0]
    check_size(file, 0, width)

    columns, rows, ragged = _parse(content, file, separator, width, quoting=not framed)
    has_multiline_cells = len(rows) + len(ragged) < lines
    unclosed = _unclosed_quote(columns, rows, ragged, separator) if has_multiline_cells else 0
    if unclosed:
        if separator != "\t":
            raise InputError(
                f"{file}, row {unclosed}: a quotation mark opens a cell that swallows the rows "
                "below. Remove it, or save the file again from a spreadsheet."
            )
        columns, rows, ragged = _parse(content, file, separator, width, quoting=False)
    below = int(np.searchsorted(rows, header_row + 1, side="right"))
    columns = [column[below:] for column in columns]
    rows = rows[below:]
    ragged_cells = {
        row: _unframe(text, header) if framed else (_rows(text, separator) or [[]])[0]
        for row, text in ragged.items()
        if row > header_row + 1 and not _RULE.fullmatch(text)
    }
    if (
        no_final_newline
        and len(ragged_cells) == 1
        and 1 < len(ragged_cells.get(lines, ())) < len(header)
    ):
        request.audit.warn("file_cut_short", file=file, row=lines)
    if ragged_cells:
        columns, rows = _insert(columns, rows, ragged_cells)
    if b'="' in content:
        header = [re.sub(_AS_FORMULA, r"\1", name) for name in header]
        columns = [cells.replaced(column, _AS_FORMULA, r"\1") for column in columns]
    overfull = [row for row, values in ragged_cells.items() if "".join(values[width:]).strip()]
    if width > len(header):
        # Cells past the header are unnamed columns if most rows have them, and a shift if few do.
        beyond_header = cells.lengths(cells.tidy(cells.joined(columns[len(header) :]))) > 0
        if beyond_header.mean() < 0.5:
            overfull += rows[beyond_header].tolist()
        elif separator == ",":
            raise InputError(
                f"{file}, row {rows[beyond_header][0]}: has more cells than the header, as do "
                "most rows. If numbers have decimal commas, save the file with semicolons between "
                "the cells; otherwise name every column."
            )
    form = f"Text with {_SEPARATORS.get(separator, separator)} between cells"
    if framed:
        form = "A list framed with pipes"
    request.audit.note(file, "format", f"{form}; the header is row {header_row + 1}.")
    return Sheet(
        file,
        header + [""] * (width - len(header)),
        columns,
        rows,
        titles=first_rows[:header_row],
        overfull=np.array(overfull, np.int64),
        separator=separator,
    )


def _rows(text: str, separator: str) -> list[list[str]]:
    """Return the cells of the first rows of ``text``."""
    rows: list[list[str]] = []
    try:
        rows.extend(islice(csv.reader(io.StringIO(text, ""), delimiter=separator), 2 * HEADER_ROWS))
    except csv.Error:  # an enormous cell: what came before it is enough to go by
        rows.append(text.splitlines()[len(rows)].split(separator))
    return rows


def _separator(sample: str, request: Request) -> str:
    """Return the separator that the file states, or else the one that gives the best header."""
    stated = re.match(r'"?sep=([\t -~])', sample, re.I)
    if stated:
        return stated[1]

    def merit(separator: str) -> tuple[int, bool, float, int]:
        rows = _rows(sample, separator)
        position, score = find_header(rows, request)
        width = len(rows[position])
        regular = float(np.mean([len(row) == width for row in rows[position:] if row] or [False]))
        # Spaces also part the words of a header, so they count only if every row agrees.
        wordy = separator == " " and (regular < 1 or re.search(r"[\t;|]|[a-zA-Z],", sample))
        return -1 if wordy else max(score, 0), width > 1, round(regular, 1), width

    # Tabs are always tried, and win where the table has one column.
    return max((mark for mark in _SEPARATORS if mark in sample or mark == "\t"), key=merit)


def _parse(
    content: bytes, file: str, separator: str, width: int, *, quoting: bool
) -> tuple[list[Any], IntArray, dict[int, str]]:
    """Return the columns and numbers of the rows with ``width`` cells, and the ragged rows."""
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number] = row.text
        return "skip"

    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            # Arrow numbers the ragged rows only when it reads on one thread.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                quote_char='"' if quoting else False,
                newlines_in_values=quoting,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        raise InputError(
            f"{file}: has a row of over {_BLOCK >> 20} MB, or a quotation mark that is never "
            "closed. Remove it, or export the file again."
        ) from None
    rows = np.arange(1, len(table) + len(ragged) + 1)
    return table.columns, np.delete(rows, np.fromiter(ragged, np.int64) - 1), ragged


def _unclosed_quote(
    columns: list[Any], rows: IntArray, ragged: dict[int, str], separator: str
) -> int:
    """Return the first row with a cell that holds what looks like further rows, or 0."""

    # A remark of several lines has separators too, but fewer, and a space after its commas.
    def swallows(text: Any) -> BoolArray:
        separators = cells.floats(pc.count_substring(text, separator))
        separators -= cells.floats(pc.count_substring(text, ", ")) if separator == "," else 0
        return cells.matches(text, r"[\r\n]") & (separators >= max(2, len(columns) - 1))

    suspect_rows = [int(row) for column in columns for row in rows[swallows(column)][:1]]
    suspect_rows += [
        row
        for row, text in ragged.items()
        if "\n" in text and swallows(cells.text_of(_rows(text, separator)[0])).any()
    ]
    return min(suspect_rows, default=0)


def _unframe(line: str, header: list[str]) -> list[str]:
    """Return the cells of a line whose text holds pipes too, cut where the header has pipes."""
    bars = np.cumsum([len(name) + 1 for name in header[:-1]]) - 1
    if len(line) > bars[-1] and all(line[bar] == "|" for bar in bars):
        return ["", *(line[left + 1 : right] for left, right in pairwise(bars))]
    return line.split("|")


def _insert(
    columns: list[Any], rows: IntArray, ragged_cells: dict[int, list[str]]
) -> tuple[list[Any], IntArray]:
    """Return the columns and row numbers with the ragged rows put back in order."""
    rows = np.concatenate([rows, np.fromiter(ragged_cells, np.int64)])
    order = np.argsort(rows, kind="stable")
    merged = []
    for position, column in enumerate(columns):
        more = cells.text_of("".join(row[position : position + 1]) for row in ragged_cells.values())
        merged.append(pa.chunked_array([*column.chunks, more]).take(order))
    return merged, rows[order]
