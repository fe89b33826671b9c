"""Warnings about a log that was read in full, but may not mean what it seems to."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.chooser import mostly, sample
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.event_kinds import EventKind, KindArray, hinted_meaning
from reprep.logs.columns.ledger import BAD
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.newcomers import newcomers
from reprep.logs.lives.observation import ObservationWindows
from reprep.logs.lives.roster import Roster
from reprep.logs.parsing import cells, groups
from reprep.logs.parsing.notes import AuditTrail, listed
from reprep.logs.parsing.tags import Tags, read_tags
from reprep.plant.arrays import BoolArray, owners
from reprep.plant.errors import InputError
from reprep.plant.events import Ending
from reprep.plant.histories import Histories
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import DAY
from reprep.plant.text import counted

BAD_SHARE = 0.05
_TAG = re.compile(r"[A-Za-z]{1,8}[-_ ]?\d[\w-]*")
_BY_CHANCE = 1e-4  # the significance level of a long silence, over all assets
_DOWN_SHARE = 0.2  # of an asset's time; more under repair is suspect
# Where over a tenth of the failures come within an hour of the last, they are probably alarms.
_BURST = DAY / 24
_BURST_SHARE = 0.1
# What mends a log without failures, by the commonest reason for which its rows were left out.
_WINDOW = "Check observed_from, observed_to and not_observed under [log], and --as-of."
_REGISTER = "Check the dates in the register, and the columns chosen for them."
_REMEDIES = {
    "no_breakdown": "No row has the breakdown indicator. If the plant does not use it, set "
    "columns.event under [log] to the column of types, or to [] if every row is a failure.",
    "cancelled": "Most rows count as cancelled. Check columns.status and cancelled under [log].",
    "open_order": "Most rows count as ordered and not done. If their work is done, list their "
    "status in done under [log].",
    "child_task": "Most rows count as tasks of other orders. If they are events of their own, set "
    "columns.parent = [] and columns.task = [] under [log].",
    "location_only": "Most orders name no equipment. If the plant books them to locations, name "
    "that column in columns.asset under [log].",
    **dict.fromkeys(("before_observation", "after_observation", "not_observed"), _WINDOW),
    **dict.fromkeys(("before_installation", "after_end", "failure_at_age_zero"), _REGISTER),
}


def check_bad_rows(table: SourceTable, allowed: float | None) -> None:
    """Stop if too many of the rows that should be events cannot be read, and else warn of them."""
    ledger = table.ledger
    bad = sum(ledger.counts[reason] for reason in BAD)
    if not bad:
        return
    rows = bad + int(ledger.kept.sum())
    most = allowed * rows if allowed is not None else max(BAD_SHARE * rows, min(2, rows / 5))
    examples = "\n".join(ledger.examples(BAD))
    if bad > most + 1e-9 or bad == rows:
        raise InputError(
            f"{table.name}: {bad:,} of {counted(rows, 'row')} cannot be used, which is too many.\n"
            f"{examples}\nCorrect them, check columns under [log], or raise max_bad_share there "
            f"(now {BAD_SHARE if allowed is None else allowed:g})."
        )
    table.audit.warn("bad_rows", bad=bad, rows=rows, example=ledger.examples(BAD)[0])


def warn_of_contradictions(table: SourceTable) -> None:
    """Warn of the events that were left out for contradicting their asset's dates."""
    for reason in ("before_installation", "after_end", "failure_at_age_zero"):
        if count := table.ledger.counts[reason]:
            table.audit.warn(reason, count=count, example=table.ledger.examples([reason])[0])


def warn_of_columns(table: SourceTable, tags: Tags, layout: str) -> None:
    """Warn where a column that was not recognised would change what the log means."""
    source = table.sources[0]
    audit = table.audit
    unused = source.unused_names()
    tagged = any(mostly(sample(source.sheet.columns[p]), _TAG.fullmatch) for p in source.unused())
    alone = not table.has("asset") and layout != "lifetimes"
    if alone:
        table.note("assets", "No asset column: one asset for each class.")
    if alone and "asset" not in source.given and (tagged or (unused and not source.given)):
        audit.warn("one_asset_assumed", file=table.name, columns=unused)
    labelled = table.has("event") or table.has("breakdown") or source.bounds
    numbered = table.has("order") or table.has("notification")
    if not source.given and not labelled and (numbered or (unused and layout == "lifetimes")):
        audit.warn("all_rows_are_failures", file=table.name)
    if len(tags.respelled):
        spellings = listed(sorted(tags.respelled.to_pylist()))
        table.note("assets", f"Other spellings of one asset's tag: {spellings}.", guessed=True)
    if table.has("site") and table.has("asset"):
        sites = read_tags(table.text("site")).codes
        rows = table.ledger.kept & (sites >= 0)
        one_site = np.full(len(tags.keys), -1)
        one_site[tags.codes[rows]] = sites[rows]
        shared = np.unique(tags.codes[rows][one_site[tags.codes[rows]] != sites[rows]])
        if len(shared):
            audit.warn(
                "asset_at_two_sites",
                assets=sorted(tags.names.take(shared).to_pylist()),
                site_column=source.header("site"),
                asset_column=source.header("asset"),
            )


def warn_of_assets(
    events: Timeline, roster: Roster, windows: ObservationWindows, table: SourceTable, clock: Clock
) -> None:
    """Warn of assets that are unregistered, never observed, long silent or long under repair."""
    audit = table.audit
    count = len(roster)
    if roster.registered.any():
        unregistered = windows.observed & ~roster.registered & ~roster.unlisted
        warn_by_class("not_in_register", unregistered, roster, audit)
    if not clock.dated:
        silent = np.bincount(events.asset, minlength=count) == 0
        listed_only = roster.registered | (silent & bool(table.ledger.counts["never_failed"]))
        unused = listed_only & (windows.end == windows.origin)
        warn_by_class("no_exposure", unused, roster, audit)
        return
    opening = (events.kind == EventKind.INSTALL) & windows.age_assumed[events.asset]
    failures = np.bincount(events.asset[events.failed | opening], minlength=count)
    all_failed = failures.all() and np.median(failures) < 5
    if table.has("asset") and not roster.registered.any() and all_failed:
        audit.warn("only_failed_assets")
    warn_by_class("newcomers", windows.newcomer, roster, audit)
    late = _silent_at_first(events, roster, windows)
    warn_by_class("log_may_start_late", late, roster, audit, variant="some_assets")
    warn_by_class("silent_assets", _silent_at_last(events, roster, windows), roster, audit)
    down = np.minimum(events.restored, windows.end[events.asset]) - events.time
    down = np.nan_to_num(groups.total(down, events.asset, count))
    long_down = (down > _DOWN_SHARE * (windows.end - windows.start)) & (down > 90 * DAY)
    warn_by_class("long_repairs", long_down & windows.observed, roster, audit)


def _silent_at_first(events: Timeline, roster: Roster, windows: ObservationWindows) -> BoolArray:
    """Return the assets of known age that are silent for too long when observation begins."""
    # Wear keeps the younger units quiet at first, so only the older half can tell.
    age = pd.Series(windows.start - windows.origin).where(lambda age: (age > 0) & windows.observed)
    older: BoolArray = (age >= age.groupby(roster.asset_class).transform("median")).to_numpy()
    if not older.any():
        return older
    return newcomers(events.at_earliest(), roster, older, windows.start, windows.unobserved)


def _silent_at_last(events: Timeline, roster: Roster, windows: ObservationWindows) -> BoolArray:
    """Return the assets in service whose failures ceased too long ago for chance."""
    count = len(roster)
    last = groups.highest(events.latest, events.asset, count)
    # A new unit may well be quieter than the worn one that it replaced, so only its own failures
    # count. Parts that are never repaired have none of their own, and are judged by the location's.
    repaired = np.bincount(events.asset[events.failed & ~events.renews], minlength=count) > 0
    renews = events.renews_machine & repaired[events.asset]
    since = np.fmax(events.last_times(renews, count), windows.start)
    failures = np.bincount(events.asset, events.failed & (events.time > since[events.asset]), count)
    busy = last - since - windows.unobserved.overlap(since, last)
    quiet = windows.end - last - windows.unobserved.overlap(last, windows.end)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The chance that failures at a steady rate would all come this early.
        chance = (busy / (busy + quiet)) ** failures
    silent = (chance < _BY_CHANCE / count) & (quiet > 365 * DAY)
    return np.asarray(silent & ~windows.retired & ~roster.unlisted)


def warn_by_class(
    code: str, chosen: BoolArray, roster: Roster, audit: AuditTrail, variant: str = ""
) -> None:
    """Warn of the chosen assets by their tags, once for each class that has some."""
    classes = roster.asset_class[chosen]
    names = roster.names.filter(chosen)
    for position in np.unique(classes):
        tags = names.filter(classes == position).to_pylist()
        audit.warn(code, roster.class_names[position], variant=variant, assets=tags)


def warn_of_bursts(events: Timeline, table: SourceTable, log: LogSettings) -> None:
    """Warn of a dated log in which failures come minutes apart, as the alarms of one stop do."""
    failures = events.take(events.failed & events.exact)
    since = failures.time - groups.previous(failures.time, failures.asset, np.nan)
    close = (since > 0) & (since < _BURST)
    later = since[since >= _BURST]
    if log.merge_within is not None or close.sum() < 10 or not len(later):
        return
    # At a steady rate, about this share of the times between failures would be so short.
    by_chance = _BURST / np.median(later)
    if close.mean() > max(_BURST_SHARE, 3 * by_chance):
        table.warn_of("failures_in_bursts", failures.row[close], failures=len(close))


def warn_of_no_failures(histories: Histories, table: SourceTable, kind: KindArray) -> None:
    """Warn of each class that has only replacements, and of all if the log has no failure."""
    count = len(histories.classes)
    of_life = owners(histories.class_assets)[owners(histories.asset_lives)]
    failures = np.bincount(of_life, np.diff(histories.life_failures), count)
    replaced = np.bincount(of_life[histories.ending == Ending.REPLACEMENT], minlength=count) > 0
    kept = table.ledger.kept
    labels = _commonest_labels(table, kept & (kind == EventKind.REPLACEMENT))
    labels = labels or _commonest_labels(table, kept & (kind == EventKind.INSTALL))
    cause = "" if failures.any() else likely_cause(table)
    for position in np.flatnonzero(failures == 0):
        name = histories.classes[position]
        if replaced[position] and labels:
            table.audit.warn("no_failures", name, variant="replacement_labels", labels=labels)
        elif replaced[position]:
            table.audit.warn("no_failures", name, variant="replacement_rules")
        elif cause:
            table.audit.warn("no_failures", name, cause=cause)


def likely_cause(table: SourceTable) -> str:
    """Return why a log probably has no failure, with the setting that mends it."""
    ledger = table.ledger
    if ledger.counts["starts_observation"]:
        return (
            "With no installation date, the first row only shows when observation began. "
            "Give the dates in a register, or set observed_from under [log]."
        )
    telling = (*_REMEDIES, "preventive", "ignored")
    reason = next((reason for reason, _ in ledger.counts.most_common() if reason in telling), "")
    if reason in _REMEDIES:
        return _REMEDIES[reason]
    rows = ledger.left_out_as(reason) if reason else ledger.kept
    labels = _commonest_labels(table, rows)
    if not labels:
        return "Check events, text_rules, file_events and columns.count under [log]."
    what = "planned work" if reason == "preventive" else "other rows, or its labels are not set"
    labels = [label for label in labels if hinted_meaning(label) == "failure"]
    if not labels:
        return f"This is probably an export of {what}. Export the breakdowns too."
    return (
        f"This is probably an export of {what}. If some of its labels are failures at this plant, "
        f"list them under [log], as in events = {{ failure = [{listed(labels)}] }}; else export "
        "the breakdowns too."
    )


def _commonest_labels(table: SourceTable, rows: BoolArray) -> list[str]:
    labels = table.text("event").filter(rows)
    counts = Counter(labels.filter(~cells.blank(labels)).to_pylist())
    return [label for label, _ in counts.most_common(3)]
