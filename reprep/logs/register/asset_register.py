"""The asset register: one row for each asset, with its class and its dates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reprep.logs.columns.conventions import ColumnReader
from reprep.logs.columns.detection import choose_register_columns, header_score
from reprep.logs.columns.table import SourceTable
from reprep.logs.formats.opening import open_sheets
from reprep.logs.formats.sheet import Request
from reprep.logs.parsing import cells
from reprep.logs.parsing.cells import Text
from reprep.logs.parsing.notes import AuditTrail, quoted
from reprep.logs.parsing.tags import JOINT, Tags, read_tags, tag_keys
from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.errors import InputError
from reprep.plant.histories import OWN_PRICES
from reprep.plant.settings.log import AssetSettings, LogSettings


@dataclass(frozen=True, eq=False)
class Register:
    """The register's rows, and the asset that each names."""

    table: SourceTable
    tags: Tags

    def knows(self, values: Sequence[str]) -> bool:
        """Return whether most of these values are tags of registered assets."""
        keys = tag_keys(cells.text_of(values))
        registered = self.tags.keys.filter(cells.among(self.tags.keys, keys))
        return 2 * int(cells.among(keys, registered).sum()) > len(values)

    def is_dated(self) -> bool:
        """Return whether its installations or retirements are dates."""
        return any(map(self.table.holds_dates, ("installed", "retired")))

    def names(self, role: str) -> Text:
        """Return each asset's class or family; empty where none is given."""
        tags = read_tags(self.table.text(role, JOINT))
        codes = self.one_each(role, np.where(tags.codes < 0, np.nan, tags.codes))
        names = cells.text_of([*tags.names.to_pylist(), ""])
        return names.take(np.nan_to_num(codes, nan=len(tags.names)).astype(np.int64))

    def hours_per_day(self) -> FloatArray:
        """Return each asset's working hours a day; NaN where none are given."""
        table = self.table
        hours = table.numbers(["hours_per_day"]).get("hours_per_day", table.unknown())
        text = table.text("hours_per_day")
        wrong = table.ledger.kept & ~cells.blank(text) & ~((hours > 0) & (hours <= 24))
        if wrong.any():
            first = np.argmax(wrong)
            raise InputError(
                f"{table.ledger.place(first)}: {quoted(cells.cell(text, first))} cannot be the "
                "hours in a day. Give a number above 0 and at most 24, or leave it blank."
            )
        return self.one_each("hours_per_day", hours)

    def one_each(self, role: str, values: FloatArray) -> FloatArray:
        """Return one value for each asset, which may be listed twice as long as its rows agree."""
        rows: IntArray = np.flatnonzero(self.table.ledger.kept & ~np.isnan(values))
        codes = self.tags.codes[rows]
        each = np.full(len(self.tags.keys), np.nan)
        each[codes] = values[rows]
        differs = each[codes] != values[rows]
        if differs.any():
            code = codes[np.argmax(differs)]
            numbers = ", ".join(map(str, self.table.ledger.rows[rows[codes == code]][:5]))
            raise InputError(
                f"{self.table.name}, rows {numbers}: {quoted(cells.cell(self.tags.names, code))} "
                f"is listed more than once, and its {role} differs. Keep one row; if these are "
                "different assets, list the columns that tell them apart in columns.asset."
            )
        return each


def open_register(
    assets: AssetSettings, log: LogSettings, frame: pd.DataFrame | None, audit: AuditTrail
) -> Register | None:
    """Return the register in ``frame`` or in the settings; None if there is none."""
    given = assets.columns.given()
    sheets = open_sheets(Request("assets", assets, header_score("assets", given), audit), frame)
    if not sheets:
        if assets.covariates or any(given.get(role) for role in ("size", *OWN_PRICES)):
            raise InputError(
                "[assets]: covariates, sizes and own prices are columns of a register, and there "
                "is none. Set path under [assets], or remove them."
            )
        return None
    sources = [choose_register_columns(sheet, given, assets.covariates, audit) for sheet in sheets]
    inherited = assets.model_copy(update={"date_order": assets.date_order or log.date_order})
    table = SourceTable(sources, ColumnReader("assets", inherited, audit))
    ledger = table.ledger
    overfull = table.overfull() & ledger.kept
    if overfull.any():
        raise InputError(
            f"{ledger.place(np.argmax(overfull))}: has more cells than the header. Put quotes "
            "around text that holds the separator."
        )
    if not ledger.kept.all():
        skipped = ", ".join(map(str, ledger.rows[~ledger.kept][:10]))
        audit.note(table.name, "rows skipped", f"Headers, totals or remarks in rows {skipped}.")
    tags = table.tags("asset")
    nameless = ledger.kept & (tags.codes < 0)
    if nameless.any():
        audit.warn(
            "register_rows_skipped", place=ledger.place(np.argmax(nameless)), count=nameless.sum()
        )
        ledger.kept &= ~nameless
    if not ledger.kept.any():
        raise InputError(f"{table.name}: lists no assets. Fill it, or remove [assets].")
    return Register(table, tags)
