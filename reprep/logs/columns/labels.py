"""What each row of a log says, and the rows that are no events."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reprep.logs.columns import event_kinds, headers
from reprep.logs.columns.detection import SourceSheet
from reprep.logs.columns.event_kinds import NAMED, EventKind
from reprep.logs.columns.table import SourceTable
from reprep.logs.parsing import cells
from reprep.logs.parsing.notes import AuditTrail, OpenChoiceError, listed, quoted
from reprep.logs.parsing.spelling import header_key
from reprep.plant.arrays import BoolArray, IntArray
from reprep.plant.settings.log import LogSettings, TextRule
from reprep.plant.settings.spelling import label_key

KindArray = NDArray[np.int8]


def read_kinds(table: SourceTable, log: LogSettings) -> KindArray:
    """Return the kind of every row, and leave out ignored rows. Unknown labels stay for now."""
    ledger = table.ledger
    kind = np.concatenate(
        [
            _labelled(source, ledger.kept[span], log, table.audit)
            for source, span in zip(table.sources, table.spans, strict=True)
        ]
    )
    labels = table.text("event")
    if table.has("breakdown"):
        _apply_breakdown_flag(table, log, kind)
    if rules := [rule for rule in log.text_rules if rule.event]:
        events = [str(rule.event) for rule in rules]
        meanings = np.array([*(NAMED[event] for event in events), EventKind.UNKNOWN], np.int8)
        ruled = meanings[first_matches(table, rules, events)]
        ledger.leave_out(
            ruled == EventKind.IGNORE, "ignored", 'A text rule ignores "{}".', table.text("text")
        )
        kind = np.where(ruled == EventKind.UNKNOWN, kind, ruled)
    ignored = kind == EventKind.IGNORE
    if ignored.any():
        listed_labels = log.events.meanings()
        usual = cells.each(
            labels,
            lambda label: (
                event_kinds.usual_meaning(label) == EventKind.IGNORE
                and label_key(label) != "ignore"
                and label_key(label) not in listed_labels
            ),
        )
        if log.other_events is None or not listed_labels:
            ledger.leave_out(
                ignored & usual,
                "preventive",
                '"{}" is preventive or other work, not a failure.',
                labels,
            )
        ledger.leave_out(ignored, "ignored", 'The label "{}" is set to be ignored.', labels)
    if log.layout == "lifetimes":
        kind[(kind >= EventKind.FAILURE) & (kind < EventKind.MAJOR)] = EventKind.MAJOR
    return kind


def _labelled(
    source: SourceSheet, kept: BoolArray, log: LogSettings, audit: AuditTrail
) -> KindArray:
    """Return the kinds that one sheet's labels give, and note how each label was read."""
    file = source.sheet.file
    if source.event:
        audit.note(file, "events", f"Every row means {source.event}.")
        return np.full(len(kept), NAMED[source.event], np.int8)
    if "event" not in source.roles:
        if "breakdown" in source.roles:
            return np.full(len(kept), EventKind.UNKNOWN, np.int8)
        ruled = any(rule.event for rule in log.text_rules)
        rest = NAMED[log.other_events] if log.other_events and ruled else EventKind.FAILURE
        audit.note(file, "events", f"No event column: a row means {rest.name.lower()}.")
        return np.full(len(kept), rest, np.int8)
    codes, labels = cells.distinct(source.text("event"))
    listed_labels = log.events.meanings()
    meanings = [
        _meaning(label, source.header("event"), listed_labels, log) for label in labels.to_pylist()
    ]
    counts = np.bincount(codes[kept], minlength=len(labels))
    groups: dict[tuple[EventKind, bool], list[str]] = {}
    for label, meaning, count in zip(labels.to_pylist(), meanings, counts, strict=True):
        if count and meaning[0] != EventKind.UNKNOWN:
            groups.setdefault(meaning, []).append(label)
    for (kind, guessed), group in sorted(groups.items()):
        audit.note(
            file, "events", f"{kind.name.lower()}: {listed(sorted(group), 12)}", guessed=guessed
        )
    graded = [
        label
        for label in groups.get((EventKind.MAJOR, False), ())
        if label_key(label) not in listed_labels
    ]
    if graded and header_key(source.header("event")) != "event":
        audit.warn("major_means_replaced", file=file, label=graded[0])
    guesses = [label for (_, guessed), group in groups.items() if guessed for label in group]
    if order_types := [
        g for g in guesses if headers.rank(g[:4], event_kinds.SAP_ORDER_TYPES) is not None
    ]:
        audit.warn("order_types_assumed", file=file, labels=sorted(order_types))
    return np.array([kind for kind, _ in meanings], np.int8)[codes]


def _meaning(
    label: str, header: str, listed: dict[str, str], log: LogSettings
) -> tuple[EventKind, bool]:
    """Return the kind of a label, and whether that is a guess."""
    key = label_key(label)
    # Where the events are listed, other_events also covers an "overhaul" that is not among them.
    if key in listed or (key in NAMED and not (key == "overhaul" and listed and log.other_events)):
        return NAMED[listed.get(key, key)], False
    usual = event_kinds.usual_meaning(label)
    ticked = event_kinds.is_ticked(label)
    if key and ticked is not None and key != "-1":
        if header_key(header) == "censored":
            usual = EventKind.END if ticked else EventKind.FAILURE
        elif log.layout == "lifetimes" and header_key(header) in headers.keys(headers.FAILED_FLAGS):
            usual = EventKind.FAILURE if ticked else EventKind.END
    if log.other_events and (listed or usual is None):
        return NAMED[log.other_events], False
    return (EventKind.UNKNOWN, False) if usual is None else (usual, True)


def _apply_breakdown_flag(table: SourceTable, log: LogSettings, kind: KindArray) -> None:
    """Make a failure of each notification with SAP's breakdown indicator and no listed type."""
    ticked = cells.each(table.text("breakdown"), lambda flag: bool(event_kinds.is_ticked(flag)))
    listed_labels = log.events.meanings()
    stated = cells.each(
        table.text("event"),
        lambda label: label_key(label) in listed_labels or label_key(label) in NAMED,
    )
    stated |= bool(listed_labels and log.other_events)
    kind[ticked & ~stated & (kind >= EventKind.IGNORE)] = EventKind.FAILURE
    for source, span in zip(table.sources, table.spans, strict=True):
        if "breakdown" in source.roles and "event" not in source.roles:
            rows = np.flatnonzero(~ticked[span]) + span.start
            table.ledger.leave_out(rows, "no_breakdown", "The breakdown indicator is not set.")
    ambiguous = table.ledger.kept & ~ticked & ~stated & (kind == EventKind.FAILURE)
    if ambiguous.any() and ticked.any():
        name = next(
            source.header("breakdown") for source in table.sources if "breakdown" in source.roles
        )
        table.audit.warn(
            "unflagged_failures",
            count=ambiguous.sum(),
            place=table.ledger.place(np.argmax(ambiguous)),
            column=name,
        )


def first_matches(
    table: SourceTable, rules: Sequence[TextRule], meanings: Sequence[str]
) -> IntArray:
    """Return the position of the first rule that matches each row, or ``len(rules)``."""
    if not table.has("text"):
        names = table.sources[0].sheet.names
        raise OpenChoiceError(
            f"{table.name}: text_rules need a column of text. Set columns.text under [log] to one "
            f"of {listed(names, 30)}.",
            "log.columns.text",
            names,
        )
    patterns = [re.compile(rule.matches, re.IGNORECASE) for rule in rules]

    def first_match(text: str) -> int:
        return next((n for n, rule in enumerate(patterns) if rule.search(text)), len(rules))

    matched: IntArray = cells.each(table.text("text"), first_match, np.int64)
    counts = np.bincount(matched[table.ledger.kept], minlength=len(rules))
    for rule, meaning, count in zip(rules, meanings, counts, strict=False):
        table.audit.note(
            table.name,
            "text rule",
            f"{meaning}: {quoted(rule.matches)} matches {count:,} of the rows.",
        )
    return matched


def refuse_unknown(table: SourceTable, kind: KindArray) -> None:
    """Stop at a label without a meaning, and list every label with its count."""
    ledger = table.ledger
    labels = table.text("event")
    ledger.leave_out(
        (kind == EventKind.UNKNOWN) & cells.blank(labels), "missing_event", "The event is blank."
    )
    unknown = ledger.kept & (kind == EventKind.UNKNOWN)
    if not unknown.any():
        return

    def census(rows: BoolArray) -> dict[str, int]:
        counts = labels.filter(rows).value_counts().to_pylist()
        return dict(Counter({item["values"]: item["counts"] for item in counts}).most_common())

    def show(counts: dict[str, int]) -> str:
        shown = [f"{quoted(label)} ({count:,})" for label, count in list(counts.items())[:40]]
        return ", ".join(shown) + (f" and {len(counts) - 40:,} more" if len(counts) > 40 else "")

    unknown_labels = census(unknown)
    known_labels = census(kind != EventKind.UNKNOWN)
    first = np.argmax(unknown)
    source = table.sources[ledger.sheet_of(np.array([first]))[0]]
    raise OpenChoiceError(
        f"{ledger.place(first)}, column {quoted(source.header('event'))}: unknown event labels, "
        f"with their counts: {show(unknown_labels)}. "
        + (f"Known labels: {show(known_labels)}. " if known_labels else "")
        + "Say what they mean under [log], as in "
        f"events = {{ failure = [{quoted(next(iter(unknown_labels)))}] }}, "
        'or set other_events = "ignore". If the column holds no events, set columns.event = [].',
        "log.events",
        list(unknown_labels),
    )
