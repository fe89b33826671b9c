"""What a log in which nothing counts as a failure probably is, and which setting mends it."""

from collections import Counter

import numpy as np

from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.labels import KindArray
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells
from reprep.logs.parsing.notes import listed
from reprep.plant.arrays import BoolArray, owners
from reprep.plant.events import Ending
from reprep.plant.histories import Histories

_WINDOW = "Check observed_from, observed_to and not_observed under [log], and --as-of."
_REGISTER = "Check the dates in the register, and the columns chosen for them."
_REMEDIES = {
    "no_breakdown": "No row has the breakdown indicator. If the plant does not use it, set "
    "columns.event under [log] to the column of types, or to [] if every row is a failure.",
    "cancelled": "Most rows count as cancelled. Check columns.status and cancelled under [log].",
    "child_task": "Most rows count as tasks of other orders. If they are events of their own, set "
    "columns.parent = [] and columns.task = [] under [log].",
    "location_only": "Most orders name no equipment. If the plant books them to locations, name "
    "that column in columns.asset under [log].",
    **dict.fromkeys(("before_observation", "after_observation", "not_observed"), _WINDOW),
    **dict.fromkeys(("before_installation", "after_end", "failure_at_age_zero"), _REGISTER),
}


def warn_of_no_failures(histories: Histories, table: SourceTable, kind: KindArray) -> None:
    """Warn of each class that has only replacements, and of all if the log has no failure."""
    count = len(histories.classes)
    of_life = owners(histories.class_assets)[owners(histories.asset_lives)]
    failures = np.bincount(of_life, np.diff(histories.life_failures), count)
    replaced = np.bincount(of_life[histories.ending == Ending.REPLACEMENT], minlength=count) > 0
    only_replaced = replaced & (failures == 0)
    labels = _replacement_labels(table, kind) if only_replaced.any() else []
    cause = "" if failures.any() else likely_cause(table, kind)
    for position in np.flatnonzero(failures == 0):
        name = histories.classes[position]
        if replaced[position] and labels:
            table.audit.warn("no_failures", name, variant="replacement_labels", labels=labels)
        elif replaced[position]:
            table.audit.warn("no_failures", name, variant="replacement_rules")
        elif cause:
            table.audit.warn("no_failures", name, cause=cause)


def _replacement_labels(table: SourceTable, kind: KindArray) -> list[str]:
    """Return the commonest labels of the replacements, or else of the installations."""
    kept = table.ledger.kept
    labels = _commonest_labels(table, kept & (kind == EventKind.REPLACEMENT))
    return labels or _commonest_labels(table, kept & (kind == EventKind.INSTALL))


def likely_cause(table: SourceTable, kind: KindArray | None = None) -> str:
    """Return why a log probably has no failure, with the setting that mends it."""
    ledger = table.ledger
    if (
        kind is not None
        and (ledger.kept & (kind >= EventKind.FAILURE) & (kind <= EventKind.MAJOR)).any()
    ):
        return (
            "Each asset has one row and no installation date, so that row stands for its "
            "installation. Give the dates in a register, or set observed_from under [log]."
        )
    reason = next(
        (
            reason
            for reason, _ in ledger.counts.most_common()
            if reason in (*_REMEDIES, "preventive", "ignored")
        ),
        "",
    )
    if reason in _REMEDIES:
        return _REMEDIES[reason]
    rows = ledger.left_out_as(reason) if reason else ledger.kept
    labels = _commonest_labels(table, rows)
    if not labels:
        return "Check events, text_rules, file_events and columns.count under [log]."
    what = "planned work" if reason == "preventive" else "other rows, or its labels are not set"
    return (
        f"This is probably an export of {what}. If some of its labels are failures at this plant, "
        f"list them under [log], as in events = {{ failure = [{listed(labels)}] }}; else export "
        "the breakdowns too."
    )


def _commonest_labels(table: SourceTable, rows: BoolArray) -> list[str]:
    labels = table.text("event").filter(rows)
    counts = Counter(labels.filter(~cells.blank(labels)).to_pylist())
    return [label for label, _ in counts.most_common(3)]
