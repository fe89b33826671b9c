"""Leaves out the orders that are no events of their own: tasks, children and cancelled work."""

import numpy as np

from reprep.logs.columns import event_kinds, headers
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells
from reprep.logs.parsing.spelling import header_key
from reprep.logs.parsing.tags import JOINT, Tags, read_tags, tag_keys
from reprep.plant.arrays import IntArray
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import label_key


def order_keys(assets: Tags, numbers: IntArray) -> IntArray:
    """Return one key for each order on each asset; -1 for a row without a number."""
    return np.where(numbers >= 0, numbers * (len(assets.keys) + 1) + assets.codes + 1, -1)


def leave_out_tasks(table: SourceTable) -> None:
    """Leave out the tasks of work orders."""
    if not table.has("task"):
        return
    for source, span in zip(table.sources, table.spans, strict=True):
        for position in source.roles.get("task", ()):
            task = cells.each(
                source.sheet.columns[position],
                lambda cell: event_kinds.is_ticked(cell) is not False,
            )
            task &= ~cells.blank(source.sheet.columns[position])
            flag = header_key(source.sheet.header[position]) == "istask"
            # Where there are no orders for tasks to belong to, a task number only names the row.
            beside_orders = {"order", "parent"} & set(source.roles) and (
                ~task & table.ledger.kept[span]
            ).any()
            if flag or "task" in source.given or beside_orders:
                table.ledger.leave_out(
                    np.flatnonzero(task) + span.start, "child_task", "A task of another order."
                )


def leave_out_cancelled(
    table: SourceTable, log: LogSettings, assets: Tags, orders: list[Tags]
) -> None:
    """Leave out the orders that any export shows as cancelled or deleted."""
    ledger = table.ledger
    before = ledger.kept.copy()
    if table.has("status"):
        configured = {label_key(word) for word in log.cancelled}

        def is_cancelled(status: str) -> bool:
            words = {label_key(word) for word in (status, *status.split())}
            return bool(configured & words) or event_kinds.says_cancelled(status)

        status = table.text("status")
        ledger.leave_out(
            cells.each(status, is_cancelled),
            "cancelled",
            'The status "{}" says cancelled or deleted.',
            status,
        )
    if table.has("deleted"):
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
        ledger.leave_out(
            np.isin(keys, keys[gone & (keys >= 0)]),
            "cancelled",
            "Another export shows this order as cancelled.",
        )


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
    ledger.leave_out(
        child & (same_event | parent_missing | (assets.codes < 0)),
        "child_task",
        "Part of order {}.",
        text,
    )
    still_in = child & ledger.kept
    if still_in.any():
        table.audit.note(
            table.name,
            "child orders",
            f"Child orders count as events of their own where the parent is no event on the same "
            f"asset ({still_in.sum():,}; first: {ledger.place(np.argmax(still_in))}).",
            guessed=True,
        )


def leave_out_locations(table: SourceTable, assets: Tags) -> None:
    """Leave out the orders that are booked to a location, such as a building, and to no asset."""
    ledger = table.ledger
    locations = read_tags(table.text("location", JOINT))
    no_asset = locations.codes >= 0
    for source, span in zip(table.sources, table.spans, strict=True):
        # SAP and Maximo leave these fields blank for such orders, even if the export does not say.
        in_system = headers.rank(source.header("asset"), "equipment, equnr, assetnum") is not None
        numbered = {"order", "notification"} & set(source.roles)
        no_asset[span] |= bool(in_system and numbered and "location" not in source.roles)
    no_asset &= ledger.kept & (assets.codes < 0)
    if not no_asset.any():
        return
    known = (locations.codes >= 0) & (assets.codes >= 0)
    equipped = no_asset & np.isin(locations.codes, locations.codes[known])
    table.audit.warn(
        "location_only",
        variant="assets_there" if equipped.any() else "",
        place=ledger.place(np.argmax(no_asset)),
        count=no_asset.sum(),
        rows=ledger.kept.sum(),
        equipped=equipped.sum(),
    )
    ledger.leave_out(no_asset, "location_only", "It is booked to a location, and to no asset.")
