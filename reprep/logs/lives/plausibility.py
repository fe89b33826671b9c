"""Warnings about a log that was read in full, but may not mean what it seems to."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.detection import mostly, sample
from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.ledger import BAD
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.newcomers import newcomers
from reprep.logs.lives.observation import ObservationWindows
from reprep.logs.lives.roster import Roster
from reprep.logs.parsing import groups
from reprep.logs.parsing.notes import AuditTrail, listed
from reprep.logs.parsing.tags import Tags, read_tags
from reprep.plant.arrays import BoolArray, IntArray
from reprep.plant.errors import InputError
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import DAY
from reprep.plant.text import counted

BAD_SHARE = 0.05
_TAG = re.compile(r"[A-Za-z]{1,8}[-_ ]?\d[\w-]*")
_BY_CHANCE = 1e-4  # the significance level of a long silence, over all assets
_DOWN_SHARE = 0.2  # of an asset's time; more under repair is suspect
_BURST = DAY / 24
_BURST_SHARE = 0.1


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
            (example,) = table.ledger.examples(frozenset([reason]), 1)
            table.audit.warn(reason, count=count, example=example)


def warn_of_columns(table: SourceTable, tags: Tags, layout: str) -> None:
    """Warn where a column that was not recognised would change what the log means."""
    source = table.sources[0]
    audit = table.audit
    unused = [source.sheet.names[position] for position in source.unused()]
    tagged = any(mostly(sample(source.sheet.columns[p]), _TAG.fullmatch) for p in source.unused())
    alone = not table.has("asset") and layout != "lifetimes"
    if alone:
        audit.note(table.name, "assets", "No asset column: one asset for each class.")
    if alone and "asset" not in source.given and (tagged or (unused and not source.given)):
        audit.warn("one_asset_assumed", file=table.name, columns=unused)
    if (
        not source.given
        and not (table.has("event") or table.has("breakdown"))
        and (table.has("order") or table.has("notification") or (unused and layout == "lifetimes"))
    ):
        audit.warn("all_rows_are_failures", file=table.name)
    if len(tags.respelled):
        message = (
            f"Other spellings of one asset's tag: {listed(sorted(tags.respelled.to_pylist()))}."
        )
        audit.note(table.name, "assets", message, guessed=True)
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
        for name, tags in _by_class(
            roster, windows.observed & ~roster.registered & ~roster.unlisted
        ):
            audit.warn("not_in_register", name, assets=tags)
    if not clock.dated:
        for name, tags in _by_class(roster, roster.registered & (windows.end == windows.origin)):
            audit.warn("no_exposure", name, assets=tags)
        return
    opening = (events.kind == EventKind.INSTALL) & windows.age_assumed[events.asset]
    failures = np.bincount(events.asset[events.failed | opening], minlength=count)
    if (
        table.has("asset")
        and not roster.registered.any()
        and failures.all()
        and failures.mean() < 5
    ):
        audit.warn("only_failed_assets")
    _warn_of_newcomers(events, roster, windows, audit)
    last = groups.highest(events.time, events.asset, count)
    # A new unit may well be quieter than the worn one that it replaced, so only its own failures
    # count. Parts that are never repaired have none of their own, and are judged by the location's.
    repaired = np.bincount(events.asset[events.failed & ~events.renews], minlength=count) > 0
    renews = events.renews_machine & repaired[events.asset]
    since = np.fmax(groups.highest(events.time[renews], events.asset[renews], count), windows.start)
    failures = np.bincount(events.asset, events.failed & (events.time > since[events.asset]), count)
    busy = last - since - windows.unobserved.overlap(since, last)
    quiet = windows.end - last - windows.unobserved.overlap(last, windows.end)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The chance that failures at a steady rate would all come this early.
        chance = (busy / (busy + quiet)) ** failures
    silent = (chance < _BY_CHANCE / count) & (quiet > 365 * DAY)
    for name, tags in _by_class(roster, silent & ~windows.retired & ~roster.unlisted):
        audit.warn("silent_assets", name, assets=tags)
    down = np.minimum(events.restored, windows.end[events.asset]) - events.time
    down = np.nan_to_num(groups.total(down, events.asset, count))
    span = np.where(windows.observed, windows.end - windows.start, 0.0)
    for name, tags in _by_class(
        roster, (down > _DOWN_SHARE * span) & (down > 90 * DAY) & windows.observed
    ):
        audit.warn("long_repairs", name, assets=tags)


def _warn_of_newcomers(
    events: Timeline, roster: Roster, windows: ObservationWindows, audit: AuditTrail
) -> None:
    """Warn of assets that are silent at first for too long, with or without a known age."""
    for name, tags in _by_class(roster, windows.newcomer):
        audit.warn("newcomers", name, assets=tags)
    # Wear keeps the younger units quiet at first, so only the older half can tell.
    age = pd.Series(windows.start - windows.origin).where(lambda age: (age > 0) & windows.observed)
    older = (age >= age.groupby(roster.asset_class).transform("median")).to_numpy()
    if older.any():
        for name, tags in _by_class(
            roster, newcomers(events, roster, older, windows.start, windows.unobserved)
        ):
            audit.warn("log_may_start_late", name, variant="some_assets", assets=tags)


def warn_of_unlisted(roster: Roster, assets: IntArray, audit: AuditTrail) -> None:
    """Warn of those of the assets at these positions that form the unlisted class."""
    for name, tags in _by_class(
        roster, roster.unlisted & (np.bincount(assets, minlength=len(roster)) > 0)
    ):
        audit.warn("not_in_register", name, variant="kept_apart", assets=tags)


def _by_class(roster: Roster, chosen: BoolArray) -> Iterator[tuple[str, list[str]]]:
    """Yield each class that has some of the chosen assets, with their tags."""
    positions = np.flatnonzero(chosen)
    starts = np.flatnonzero(groups.heads(roster.asset_class[positions]))
    for members in np.split(positions, starts)[1:]:
        name = roster.class_names[roster.asset_class[members[0]]]
        yield name, roster.names.take(members).to_pylist()


def warn_of_bursts(events: Timeline, table: SourceTable, log: LogSettings) -> None:
    """Warn of a dated log in which failures come minutes apart, as the alarms of one stop do."""
    failures = events.take(events.failed)
    since = failures.time - groups.previous(failures.time, failures.asset, np.nan)
    close = (since > 0) & (since < _BURST)
    later = since[since >= _BURST]
    if log.merge_within is not None or close.sum() < 10 or not len(later):
        return
    # At a steady rate, about this share of the times between failures would be so short.
    by_chance = _BURST / np.median(later)
    if close.mean() > max(_BURST_SHARE, 3 * by_chance):
        table.audit.warn(
            "failures_in_bursts",
            place=table.ledger.place(failures.row[close][0]),
            count=close.sum(),
            failures=len(close),
        )


def note_repairs(events: Timeline, table: SourceTable) -> None:
    """Report the failures during a repair that were kept, and the repairs without an end."""
    if np.isnan(events.restored).all():
        return
    back = groups.running("cummax", np.fmax(events.restored, events.time), events.asset)
    overlapping = events.failed & (events.time < groups.previous(back, events.asset, np.nan))
    if overlapping.any():
        table.audit.warn(
            "overlapping_repairs",
            place=table.ledger.place(events.row[overlapping][0]),
            count=overlapping.sum(),
        )
    if count := int((events.failed & np.isnan(events.restored)).sum()):
        message = f"No end is known for {counted(count, 'repair')}, so their time counts as age."
        table.audit.note(table.name, "open orders", message, guessed=True)
