"""Failures that begin while the asset already stands, which are part of that stop.

The end of a work order may be only the day on which somebody closed it, while the machine ran on.
Then failures come as often while an order is open as at other times. The alarms of one stop come
far more often than that, which tells the two apart.
"""

from dataclasses import replace

import numpy as np
from scipy.special import pdtrc

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.clock import Clock
from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.observation import ObservationWindows
from reprep.logs.parsing import groups
from reprep.plant.arrays import BoolArray, FloatArray
from reprep.plant.settings.log import LogSettings
from reprep.plant.settings.spelling import unit_named

_SHORT_STOP_DAYS = 3  # a repair no longer than this is a stop, unless the log shows otherwise
_ENOUGH_OVERLAPS = 10  # to show otherwise
_EXCESS = 3  # overlaps are alarms if they are so many times as frequent as expected
_BY_CHANCE = 0.001  # and so unlikely


def merge_stops(
    events: Timeline,
    windows: ObservationWindows,
    table: SourceTable,
    log: LogSettings,
    clock: Clock,
) -> Timeline:
    """Return the events, with each failure that is part of an earlier one's stop merged into it."""
    if log.merge_overlaps is False or np.isnan(events.restored).all():
        return events
    net_lengths = bool(log.columns.repair_time) and table.has("restored")
    # Short stops go first, so that an order left open does not hide the alarms of those within it.
    if clock.dated or unit_named(clock.time_unit):
        short = events.restored - events.time <= clock.span(_SHORT_STOP_DAYS, "days", "restored")
        ends = np.where(short, events.restored, np.nan)
        inside = _inside_stops(events, ends)
        if inside.sum() < _ENOUGH_OVERLAPS or _beyond_chance(events, ends, inside, windows):
            events = _merge_into_stops(events, inside, table, net_lengths)
    inside = _inside_stops(events, events.restored)
    if log.merge_overlaps or _beyond_chance(events, events.restored, inside, windows):
        if inside.any() and not log.merge_overlaps:
            table.audit.warn(
                "long_stops_merged",
                place=table.ledger.place(events.row[inside][0]),
                count=inside.sum(),
            )
        events = _merge_into_stops(events, inside, table, net_lengths)
    return events


def _inside_stops(events: Timeline, ends: FloatArray) -> BoolArray:
    """Return the failures that begin before an earlier one's end, with no planned work between."""
    planned = events.planned
    stretch = np.cumsum(groups.heads(events.asset) | planned | np.roll(planned, 1)).astype(np.int64)
    back = groups.running("cummax", np.fmax(ends, events.time), stretch)
    return events.failed & (events.time < groups.previous(back, stretch, np.nan))


def _beyond_chance(
    events: Timeline, ends: FloatArray, inside: BoolArray, windows: ObservationWindows
) -> bool:
    """Return whether, by a Poisson test, far more failures lie in stops than the rate explains."""
    if not inside.any():
        return False
    asset = events.asset
    count = len(windows.end)
    ends = np.minimum(np.fmax(ends, events.time), windows.end[asset])
    back = groups.running("cummax", ends, asset)
    added = back - np.fmax(events.time, groups.previous(back, asset, np.nan))
    down = np.bincount(asset, added, count)
    up = windows.end - windows.start - windows.unobserved.overlap(windows.start, windows.end) - down
    stops = np.bincount(asset[~inside & ~events.planned], minlength=count)
    # An asset that is seldom up says little of its rate, so it expects what it shows.
    shown = np.bincount(asset[inside], minlength=count).astype(np.float64)
    expected = np.divide(stops * down, up, out=shown, where=up > down / 2).sum()
    return bool(
        inside.sum() > _EXCESS * expected and pdtrc(inside.sum() - 1, expected) < _BY_CHANCE
    )


def _merge_into_stops(
    events: Timeline, inside: BoolArray, table: SourceTable, net_lengths: bool
) -> Timeline:
    """Merge the failures ``inside`` stops. With ``net_lengths``, repair times stay as logged."""
    position = np.arange(len(events))
    leader = events.split_by_component(np.maximum.accumulate(np.where(inside, 0, position)))
    inside = leader != position
    if not inside.any():
        return events
    message = (
        f"A failure that begins while the asset stands is part of that stop ({inside.sum():,}; "
        f"first: {table.ledger.place(events.row[np.argmax(inside)])}). To count each, set "
        "merge_overlaps = false."
    )
    table.audit.note(table.name, "stops", message, guessed=True)
    detail = "It began while the asset stood after an earlier failure, and is part of that stop."
    table.ledger.leave_out(events.row[inside], "same_stop", detail)
    # The stop that stands for an installation is no failure, and nor are its alarms.
    kind = np.where(events.kind[leader] == EventKind.INSTALL, EventKind.INSTALL, events.kind)
    cost = groups.total(events.cost, leader, len(events))
    folded = replace(events, kind=kind.astype(np.int8)).merge_groups(leader, cost)
    if net_lengths:
        return folded
    grown = np.bincount(leader)[leader[~inside]] > 1
    length = np.where(grown, folded.restored - folded.time, folded.repair_time)
    return replace(folded, repair_time=length)
