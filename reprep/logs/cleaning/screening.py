"""Leaves out the orders that are no events of their own: tasks, children and cancelled work."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from reprep.logs.columns import event_kinds, headers, statuses
from reprep.logs.columns.chooser import OTHER_DATES
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells, dates
from reprep.logs.parsing.spelling import header_key
from reprep.logs.parsing.tags import JOINT, Tags, read_tags, tag_keys
from reprep.logs.register.asset_register import Register
from reprep.plant.arrays import BoolArray, IntArray
from reprep.plant.settings.spelling import label_key

_FEWEST_UNFAILED = 3  # assets without a time. Fewer are more likely slips than a joined register


def order_keys(assets: Tags, numbers: IntArray) -> IntArray:
    """Return one key for each order on each asset; -1 for a row without a number."""
    return np.where(numbers >= 0, numbers * (len(assets.keys) + 1) + assets.codes + 1, -1)


def leave_out_never_failed(
    table: SourceTable, assets: Tags, clock: Clock, register: Register | None
) -> BoolArray:
    """Leave out, and return, the rows that only name an asset, as in a register joined to its log.

    Such a row has nothing of an event, and its asset has no row that has. Where the register is not
    this same table, they must also be nearly all of the rows without a time.
    """
    text = table.text("time")
    timeless = dates.undated(text) if clock.dated else cells.blank(text)
    timeless &= table.ledger.kept & (assets.codes >= 0) & ~cells.errors(text)
    bare = timeless.copy()
    for role in (*OTHER_DATES, "date", "order", "notification", "restored", "cost", "count"):
        if bare.any() and table.has(role):
            bare &= dates.undated(table.text(role))
    bare &= ~np.isin(assets.codes, assets.codes[table.ledger.kept & ~bare])
    header = table.sources[0].sheet.header
    if not (register and register.table.sources[0].sheet.header == header):
        enough = bare.sum() >= max(_FEWEST_UNFAILED, 0.9 * timeless.sum())
        bare &= enough and (table.ledger.kept & ~timeless).any()
        bare &= cells.blank(table.text("event"))
        table.warn_of("never_failed_assumed", bare)
    table.ledger.leave_out(bare, "never_failed", "It has no time, and only names its asset.")
    return bare


def leave_out_tasks(table: SourceTable) -> None:
    """Leave out the tasks of work orders."""
    for source, span in table.holding("task"):
        for position in source.roles["task"]:
            column = source.sheet.columns[position]
            task = cells.each(column, lambda cell: event_kinds.is_ticked(cell) is not False)
            task &= ~cells.blank(column)
            flag = header_key(source.sheet.header[position]) == "istask"
            # Where there are no orders for tasks to belong to, a task number only names the row.
            orders = source.has("order", "parent") and (~task & table.ledger.kept[span]).any()
            if flag or "task" in source.given or orders:
                rows = np.flatnonzero(task) + span.start
                table.ledger.leave_out(rows, "child_task", "A task of another order.")


def leave_out_cancelled(table: SourceTable, assets: Tags, orders: list[Tags]) -> None:
    """Leave out the orders that any export shows as cancelled or deleted."""
    ledger = table.ledger
    before = ledger.kept.copy()
    status = table.text("status")
    for source, span in table.holding("status"):
        # Column by column, as CANC may be a user's status beside SAP's own.
        said = [cells.each(text, statuses.says_cancelled) for text in source.statuses()]
        own = source.own_statuses
        said.append(cells.each(source.text("status"), partial(_is_own_cancelled, own=own)))
        rows = np.flatnonzero(np.any(said, axis=0))
        detail = 'The status "{}" says cancelled or deleted.'
        ledger.leave_out(rows + span.start, "cancelled", detail, status)
    flagged = cells.each(table.text("deleted"), lambda flag: bool(event_kinds.is_ticked(flag)))
    ledger.leave_out(flagged, "cancelled", "It is flagged as cancelled or deleted.")
    cancelled = before & ~ledger.kept
    if orders and cancelled.any():
        # An older export shows the same order as still open. Within one file, a cancelled row
        # beside a live one may be a cancelled operation, so it proves nothing.
        keys = order_keys(assets, orders[0].codes)
        gone = np.zeros(len(table), dtype=bool)
        for span in table.spans:
            gone[span] = cancelled[span] & ~np.isin(keys[span], keys[span][ledger.kept[span]])
        detail = "Another export shows this order as cancelled."
        ledger.leave_out(np.isin(keys, keys[gone & (keys >= 0)]), "cancelled", detail)


def _is_own_cancelled(status: str, own: Mapping[str, str]) -> bool:
    """Return whether the settings list all of a row's statuses together as cancelled."""
    return own.get(label_key(status)) == "cancelled"


def leave_out_children(table: SourceTable, assets: Tags) -> None:
    """Leave out the child orders whose parent is an event on the same asset."""
    if not table.has("parent"):
        return
    ledger = table.ledger
    text = table.text("parent", JOINT)
    parents = read_tags(text)
    orders = read_tags(table.text("order", JOINT))
    number = np.append(cells.positions(parents.keys, orders.keys), -1)[parents.codes]
    blank = np.append(cells.among(tag_keys(parents.names), [""]), True)[parents.codes]
    child = (parents.codes >= 0) & ~blank
    child &= (number != orders.codes) | (number < 0)
    row_keys = order_keys(assets, orders.codes)
    same_event = np.isin(order_keys(assets, number), row_keys[ledger.kept & (row_keys >= 0)])
    # Without a task column, a row whose parent was not exported cannot be told from a task.
    parent_missing = (number < 0) & (not table.has("task"))
    part = child & (same_event | parent_missing | (assets.codes < 0))
    ledger.leave_out(part, "child_task", "Part of order {}.", text)
    still_in = child & ledger.kept
    if still_in.any():
        message = (
            "Child orders count as events of their own where the parent is no event on the same "
            f"asset ({ledger.tally(still_in)})."
        )
        table.note("child orders", message, guessed=True)


def leave_out_locations(table: SourceTable, assets: Tags) -> None:
    """Leave out the orders that are booked to a location, such as a building, and to no asset."""
    ledger = table.ledger
    locations = read_tags(table.text("location", JOINT))
    no_asset = locations.codes >= 0
    for source, span in table.parts:
        # SAP and Maximo leave these fields blank for such orders, even if the export does not say.
        in_system = headers.goes_by(source.header("asset"), "equipment, equnr, assetnum")
        numbered = source.has("order", "notification")
        no_asset[span] |= in_system and numbered and not source.has("location")
    no_asset &= ledger.kept & (assets.codes < 0)
    known = (locations.codes >= 0) & (assets.codes >= 0)
    equipped = np.isin(locations.codes[no_asset], locations.codes[known]).sum()
    variant = "assets_there" if equipped else ""
    rows = ledger.kept.sum()
    table.warn_of("location_only", no_asset, variant=variant, rows=rows, equipped=equipped)
    ledger.leave_out(no_asset, "location_only", "It is booked to a location, and to no asset.")
