"""Columns that mark a row as the end of observation, and so as no failure."""

import re

import numpy as np

from reprep.logs.columns import headers
from reprep.logs.columns.chooser import sample
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.detection import SourceSheet
from reprep.logs.columns.event_kinds import EventKind, KindArray, is_failure, is_ticked
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells, groups
from reprep.logs.parsing.notes import OpenChoiceError, quoted
from reprep.logs.parsing.spelling import header_key
from reprep.logs.parsing.tags import Tags
from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.notices.notice import Notice
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import label_key

# Patterns for header keys, in which "ue" is "u" and "oe" is "o".
_ENDS = re.compile(r"retire|censor|^cens|^is?cens|suspen|truncat|zensiert|endof(obs|test|study)")
_MAY_END = re.compile(
    r"^(is|has|still)?(end|ended|last|final|failed|failure|fail|event|observed|delta|dead|died"
    r"|alive|survived|survivor|running|working|inservice|removed|withdrawn|scrapped|outcome|fs"
    r"|fors|forc|statefors|ausgefallen)(flag|indicator|ind|yn|code)?$|^(flag|indicator)$"
)
_ENDING_VALUES = re.compile(r"[sc]|(censor|suspen|surviv|retire|running|alive|working).*")
_TEXT = headers.LOG["text"]
_FEWEST_ASSETS = 3  # for a pattern alone, under any header, to be more than chance


def apply_end_flags(
    table: SourceTable,
    log: LogSettings,
    clock: Clock,
    assets: Tags,
    times: FloatArray,
    kind: KindArray,
) -> None:
    """Make ``END`` of the rows that a flag plainly marks so. Stop or warn at an unclear flag."""
    for source, span in table.parts:
        rows = np.flatnonzero(is_failure(kind[span]) & table.ledger.kept[span])
        if source.event or len(rows) < 2:
            continue
        statuses = [] if "status" in source.given else source.roles.get("status", [])
        # A table of gaps has its rows in order, and its times in none.
        when = rows.astype(np.float64) if log.layout == "gaps" else times[span][rows]
        asset = np.arange(len(rows)) if log.layout == "lifetimes" else assets.codes[span][rows]
        labelled = "event" in source.roles
        # Beside a date, "retired" may as well say what came of a failure.
        may_decide = not (labelled or "event" in source.given or clock.dated)
        # Words under an unknown header pass for the order's text, but may be just such a flag.
        known_text = "text" in source.given or headers.goes_by(source.header("text"), _TEXT)
        texts = [] if known_text else source.roles.get("text", [])
        for position in (*source.unused(), *statuses, *texts):
            column = source.sheet.columns[position]
            header = source.sheet.header[position]
            named = _ENDS.search(header_key(header))
            if not named and (
                (labelled and not _MAY_END.search(header_key(header)))
                or len(set(map(label_key, sample(column)))) > 2
            ):
                continue
            flag = _Flag(source, position, rows, asset, when)
            if named and flag.closes_all and may_decide:
                kind[span][rows[flag.closing]] = EventKind.END
                value = quoted(cells.cell(column, rows[flag.closing][0]))
                name = quoted(flag.name)
                message = f"end: {value} in {name}, as it marks the last row of every asset."
                table.audit.note(source.sheet.file, "events", message, guessed=True)
            elif len(flag.values) > 1:
                _query_flag(flag, source, table, lifetimes=log.layout == "lifetimes")


class _Flag:
    """A column's values in the rows of failures, and where they stand in each asset's history."""

    def __init__(
        self, source: SourceSheet, position: int, rows: IntArray, asset: IntArray, when: FloatArray
    ) -> None:
        self.header = header_key(source.sheet.header[position])
        self.name = source.sheet.names[position]
        codes, spellings = cells.distinct(source.sheet.columns[position].take(rows))
        values, value = np.unique(list(map(label_key, spellings.to_pylist())), return_inverse=True)
        self.values: list[str] = values.tolist()
        self.assets = len(np.unique(asset))
        last = when == groups.highest(when, asset, asset.max() + 1)[asset]
        # The rows of a value that stands only on last rows, if there is one.
        self.closing = np.zeros(len(rows), dtype=bool)
        if len(values) == 2 and not last.all():
            for marked in (value[codes] == 0, value[codes] == 1):
                if last[marked].all() and np.bincount(asset[marked]).max() == 1:
                    self.closing = marked
        self.closes_all = int(self.closing.sum()) == self.assets


def _query_flag(flag: _Flag, source: SourceSheet, table: SourceTable, *, lifetimes: bool) -> None:
    """Stop at a column that may be a flag, or only warn if it is the less likely to be one."""
    labelled = "event" in source.roles
    values = flag.values
    ending = any(map(_ENDING_VALUES.fullmatch, values))
    terse = len(values) <= 4 and all(len(v) == 1 or is_ticked(v) is not None for v in values)
    by_name = _ENDS.search(flag.header) or (_MAY_END.search(flag.header) and (terse or ending))
    by_content = (
        (ending and ("f" in values or min(map(len, values)) > 1))
        or (flag.closes_all and _FEWEST_ASSETS <= flag.assets <= len(flag.closing) - _FEWEST_ASSETS)
        or (lifetimes and values == ["0", "1"])
    )
    if not (by_name or (by_content and not labelled)):
        return
    notice = Notice("flag_not_used", file=source.sheet.file, column=flag.name, values=values)
    likely = (terse or len(values) == 2) and (not labelled or lifetimes or flag.closing.any())
    if "event" in source.given or not likely:
        table.audit.warnings.append(notice)
        return
    present = quoted(source.header("event")) if labelled else "[]"
    raise OpenChoiceError(
        f"{notice.message} If not, set columns.event = {present}.", "log.columns.event"
    )
