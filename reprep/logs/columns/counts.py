"""How many failures each row stands for."""

import re

import numpy as np

from reprep.logs.columns import headers
from reprep.logs.columns.detection import SourceSheet
from reprep.logs.columns.event_kinds import EventKind, KindArray, is_failure
from reprep.logs.columns.table import SourceTable
from reprep.logs.formats.sheet import MAX_ROWS
from reprep.logs.parsing import cells
from reprep.logs.parsing.notes import OpenChoiceError, quoted
from reprep.logs.parsing.numbers import scan_numbers
from reprep.logs.parsing.spelling import header_words
from reprep.logs.parsing.tags import Tags
from reprep.plant.arrays import BoolArray, FloatArray, IntArray
from reprep.plant.errors import InputError
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.log import LogSettings

# Names that may count failures, but as often count parts or hold something else.
_PERHAPS_COUNTS = """frequency, freq, quantity, qty, n, weight, weights, case weight, units,
    number of units, no of units, number in state, number in group, multiplicity, repeats, anzahl,
    häufigkeit, menge"""
_SPEAKS_OF_COUNTS = re.compile(
    r"\b(count|counts|qty|quantity|frequency|anzahl|failures|events|faults|repairs|trips|stops"
    r"|alarms|incidents|breakdowns|breaks|occurrences|replacements)\b|^number$"
)
_LARGEST_USUAL = 20  # a larger median is more likely a meter's reading or an amount
_FEWEST_STEPS = 4  # from one row of an asset to its next, to tell a running number from a count


def read_counts(
    table: SourceTable, log: LogSettings, assets: Tags, times: FloatArray, kind: KindArray
) -> IntArray:
    """Return the failures, or in a table of lifetimes the units, that each row stands for.

    A row of 0 failures still shows that its asset was observed, so its ``kind`` becomes
    ``IGNORE`` and it stays in.
    """
    ledger = table.ledger
    lifetimes = log.layout == "lifetimes"
    counted = lifetimes | is_failure(kind)
    for source, span in table.parts:
        if "count" not in source.given and "count" not in source.roles:
            _refuse_possible_counts(table, source, (counted & ledger.kept)[span])
    if not table.has("count"):
        return np.ones(len(table), np.int64)
    text = table.text("count")
    count = table.numbers(["count"])["count"]
    if blanks := (counted & ledger.kept & cells.blank(text)).sum():
        message = f"A row without a count stands for one ({blanks:,} in all)."
        table.note("count", message, guessed=True)
    count[~counted | cells.blank(text)] = 1
    whole = (count >= 0) & (count == np.floor(count))
    detail = 'The count "{}" is not a whole number of 0 or more.'
    ledger.leave_out(~whole, "unreadable_count", detail, text)
    count[~ledger.kept] = 1
    if count.sum() > MAX_ROWS:
        raise InputError(
            f"{ledger.place(count == count.max())}: the counts add up to over {MAX_ROWS:,}, the "
            "limit. Correct them, or set columns.count = [] under [log] if they are no counts."
        )
    if log.columns.count is None and not lifetimes:
        rows = np.flatnonzero(counted & ledger.kept & ~cells.blank(text))
        order = rows if log.layout == "gaps" else rows[np.lexsort([count[rows], times[rows]])]
        _refuse_running_totals(table, assets.codes[order], count[order])
    if lifetimes:
        ledger.leave_out(count == 0, "zero_count", "It stands for no unit.")
    else:
        kind[count == 0] = EventKind.IGNORE
    return count.astype(np.int64)


def _refuse_possible_counts(table: SourceTable, source: SourceSheet, rows: BoolArray) -> None:
    """Stop at a column that may be a count. Beside order numbers it is parts, so only warn."""
    sheet = source.sheet
    for position in source.unused():
        header = sheet.header[position]
        named = headers.goes_by(header, f"{_PERHAPS_COUNTS}, {headers.LOG['count']}")
        if not (named or _SPEAKS_OF_COUNTS.search(" ".join(header_words(header)))):
            continue
        values = scan_numbers(sheet.columns[position].filter(rows)).read(None)
        values = values[~np.isnan(values)]
        if (values == 1).all() or (values != np.floor(values)).any() or (values < 0).any():
            continue
        distinct = len(np.unique(values))
        if not named and (np.median(values) > _LARGEST_USUAL or distinct == len(values) > 2):
            continue  # a reading, or the row's own number
        name = sheet.names[position]
        notice = Notice("count_not_used", file=sheet.file, column=name)
        if not source.has("order", "notification"):
            raise OpenChoiceError(notice.message, "log.columns.count", [name])
        table.audit.warnings.append(notice)


def _refuse_running_totals(table: SourceTable, asset: IntArray, count: FloatArray) -> None:
    """Stop if counts, in order of time, look like running numbers, totals or readings."""
    order = np.argsort(asset, kind="stable")
    asset = asset[order]
    count = count[order]
    steps = np.diff(count)[np.diff(asset) == 0]
    large = len(count) > 0 and np.median(count) > _LARGEST_USUAL
    if len(steps) < _FEWEST_STEPS and not large:
        return
    totals = (count == np.bincount(asset)[asset]).mean() > 0.9 and not steps.any()
    rising = 2 * (steps > 0).sum() > len(steps) and not (steps < 0).any()
    if large or totals or rising or (steps > 0).sum() > 0.9 * len(steps):
        name = table.header("count")
        raise OpenChoiceError(
            f"{table.name}, column {quoted(name)}: looks like a total or a running "
            "number. If each row is one failure, set columns.count = [] under [log]; "
            f"if a row stands for that many, set columns.count = {quoted(name)}.",
            "log.columns.count",
            [name],
        )
