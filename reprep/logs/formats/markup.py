"""Tables in HTML, MHTML and Excel 2003 XML, which Maximo and SAP save under the name .xls."""

import email
from html.parser import HTMLParser
from typing import Any

from reprep.logs.formats.far_cells import numbered
from reprep.logs.formats.sheet import MAX_COLUMNS, MAX_ROWS, Request, Sheet
from reprep.logs.formats.workbooks import choose_sheets


class _Tables(HTMLParser):
    """Collects the cells of every table in a page, as a grid under its name."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: dict[str, list[list[Any]]] = {}
        self._open: list[list[list[Any]]] = []
        self._name = ""
        self._cell: list[str] | None = None
        self._span = 1
        self._number = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}

        def number(name: str, most: int) -> int:
            return min(int(given[name]), most) if given.get(name, "").isdecimal() else 0

        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "worksheet":
            self._name = given.get("name", "")
        elif tag == "table":
            self._open.append([])
            self.grids[self._name or f"table {len(self.grids) + 1}"] = self._open[-1]
        elif tag in ("tr", "row") and self._open:
            grid = self._open[-1]
            grid += [[] for _ in range(max(1, number("index", MAX_ROWS // 50) - len(grid)))]
        elif tag in ("td", "th", "cell") and self._open and self._open[-1]:
            row = self._open[-1][-1]
            row += [""] * (number("index", MAX_COLUMNS) - 1 - len(row))
            self._span = number("colspan", MAX_COLUMNS) or number("mergeacross", MAX_COLUMNS) + 1
            self._cell = []
            self._number = False
        elif tag == "data":
            self._number = given.get("type") == "Number"
        elif tag == "comment":
            self._close_cell()
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("table", "tr", "row", "td", "th", "cell"):
            self._close_cell()
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self._cell.append(data)

    def _close_cell(self) -> None:
        if self._cell is not None:
            text = " ".join("".join(self._cell).split())
            value = float(text) if self._number and text else text
            self._open[-1][-1] += [value, *[""] * (self._span - 1)]
            self._cell = None


def read_markup(content: bytes, file: str, request: Request) -> list[Sheet]:
    """Return the wanted tables of a UTF-8 page."""
    tables = _Tables()
    try:
        tables.feed(content.decode())
        tables.close()
    except AssertionError as error:  # how the parser reports a broken declaration
        raise ValueError(str(error)) from None
    grids = {name: list(numbered(rows, {})) for name, rows in tables.grids.items()}
    return choose_sheets(grids, file, request)


def unwrap_mhtml(content: bytes) -> bytes:
    """Return the pages inside an MHTML file, end to end."""
    parts = email.message_from_bytes(content).walk()
    pages = (
        part.get_payload(decode=True) for part in parts if part.get_content_subtype() == "html"
    )
    return b"".join(page for page in pages if isinstance(page, bytes))
