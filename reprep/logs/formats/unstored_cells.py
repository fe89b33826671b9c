"""Cells that a workbook stores as empty though they are not: merged cells, and bare formulas."""

import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree import ElementTree

from reprep.logs.formats.far_cells import repacked, sheet_files
from reprep.logs.parsing.cells import NO_VALUE

Merged = tuple[int, int, int]  # the first and last row, from 1, and the column, from 0

_BARE_FORMULA = re.compile(
    rb"<((?:\w+:)?)c(\s[^>]*)?(?<!/)>\s*<\1f\b(?:[^>]*/>|[^>]*>[^<]*</\1f>)"
    rb"\s*(<\1v\s*/>|<\1v>\s*</\1v>)?\s*</\1c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def mark_bare_formulas(content: bytes) -> bytes:
    """Return an xlsx file with ``NO_VALUE`` in place of each formula that has no stored value."""

    def marked(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, value = cell.groups(b"")
        if value and _TYPE.findall(attributes) == [b"str"]:
            return cell[0]  # its value is the empty text
        text = b"<%sis><%st>%s</%st></%sis>" % (prefix, prefix, NO_VALUE.encode(), prefix, prefix)
        return b'<%sc%s t="inlineStr">%s</%sc>' % (prefix, _TYPE.sub(b"", attributes), text, prefix)

    changed = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in sheet_files(archive):
            xml = archive.read(name)
            if re.search(rb"[<:]f[\s>/]", xml) and (new := _BARE_FORMULA.sub(marked, xml)) != xml:
                changed[name] = new
    return repacked(content, changed)


def merged_in_ods(content: bytes) -> dict[str, list[Merged]] | None:
    """Return the merged cells of each sheet of an ods file, which calamine lacks; else None."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist():
            return None
        xml = archive.read("content.xml")
    merged: dict[str, list[Merged]] = defaultdict(list)
    if b"number-rows-spanned" not in xml:
        return merged
    try:
        tables = ElementTree.fromstring(xml).iter(f"{_ODS}table")
    except ElementTree.ParseError as error:
        raise ValueError(str(error)) from None
    for table in tables:
        number = 1
        for row in table.iter(f"{_ODS}table-row"):
            column = 0
            for cell in row:
                if (rows := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                    merged[table.get(f"{_ODS}name", "")].append((number, number + rows - 1, column))
                column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            number += int(row.get(f"{_ODS}number-rows-repeated", 1))
    return merged


def fill_merged(grid: Sequence[tuple[int, Any]], merged: Iterable[Merged]) -> None:
    """Copy each merged cell into its other rows, where those hold something of their own."""
    numbers = [number for number, _ in grid]
    for first, last, column in merged:
        rows = grid[bisect_left(numbers, first) : bisect_right(numbers, last)]
        if rows and rows[0][0] == first and column < len(rows[0][1]):
            for _, row in rows[1:]:
                row += [""] * (column + 1 - len(row))
                row[column] = rows[0][1][column]
