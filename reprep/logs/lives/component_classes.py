"""Components with a price of their own, each as a class with an asset on every machine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from reprep.logs.cleaning.timeline import Timeline
from reprep.logs.columns.component_names import Components
from reprep.logs.columns.event_kinds import EventKind
from reprep.logs.columns.table import SourceTable
from reprep.logs.lives.observation import ObservationWindows
from reprep.logs.lives.roster import Roster
from reprep.logs.lives.unobserved import Periods
from reprep.logs.parsing import cells, groups
from reprep.logs.parsing.notes import listed, quoted
from reprep.logs.register.service_dates import ServiceDates
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, members, offsets_from
from reprep.plant.errors import InputError, suggest
from reprep.plant.histories import OWN_PRICES
from reprep.plant.settings.spelling import COMPONENT_JOINT

_ENOUGH_LIVES = 10  # seen from end to end, to judge the age of a component that was not


@dataclass(frozen=True)
class PricedComponent:
    name: str  # of its class
    machine: int  # the position of its machine's class in the roster
    code: int  # among the log's components


def priced_components(
    priced: Sequence[str], roster: Roster, components: Components, table: SourceTable
) -> list[PricedComponent]:
    """Those of the classes with a replacement price that are named "CLASS / COMPONENT"."""
    classes = {name.casefold(): position for position, name in enumerate(roster.class_names)}
    found: dict[tuple[int, int], PricedComponent] = {}
    for name in priced:
        parts = name.split(COMPONENT_JOINT)
        machines = (COMPONENT_JOINT.join(parts[:cut]) for cut in range(len(parts) - 1, 0, -1))
        machine = next((head for head in machines if head.casefold() in classes), None)
        if machine is None or name.casefold() in classes:
            continue
        own, place = name[len(machine + COMPONENT_JOINT) :], f"[classes.{quoted(name)}]"
        if not len(components.names):
            raise InputError(
                f"{place}: {table.name} names no components. Set columns.component under [log], or "
                "add text_rules with a component."
            )
        if (code := components.code_of(own)) < 0:
            hint = suggest(own, components.names[:5000].to_pylist())
            raise InputError(f"{place}: {table.name} has no component {quoted(own)}. {hint}")
        position = classes[machine.casefold()]
        if (twin := found.get((position, code))) is not None:
            raise InputError(f"{place}: it is the component {quoted(twin.name)} too. Keep one.")
        spelled = roster.class_names[position] + COMPONENT_JOINT + own
        found[position, code] = PricedComponent(spelled, position, code)
    return list(found.values())


def mark_priced(
    events: Timeline, priced: Sequence[PricedComponent], roster: Roster, table: SourceTable
) -> Timeline:
    """A priced component that fails is changed, and one that is installed later is replaced."""
    if not (named := events.component >= 0).any():
        return events
    keys = roster.asset_class[events.asset] + 1j * events.component
    own = np.isin(keys, [part.machine + 1j * part.code for part in priced])
    if (whole := named & ~own & events.renews).any():
        first = events.row[whole].min()
        table.audit.warn(
            "component_renews_machine", place=table.ledger.place(first), count=whole.sum()
        )
    later = events.time > groups.lowest(events.time, events.asset, len(roster))[events.asset]
    kind = events.kind.copy()
    kind[own & (kind == EventKind.FAILURE)] = EventKind.MAJOR
    kind[own & later & (kind == EventKind.INSTALL)] = EventKind.REPLACEMENT
    events = replace(events, kind=kind)
    return replace(events, priced=own & (events.failed | events.planned))


def split_components(
    events: Timeline,
    roster: Roster,
    windows: ObservationWindows,
    priced: Sequence[PricedComponent],
    table: SourceTable,
) -> tuple[Timeline, Roster, ObservationWindows]:
    """The same, with an asset for each priced component of each machine.

    A component sees all the events of its machine: it stands while the machine stands, and is
    renewed with it.
    """
    if not priced:
        return events, roster, windows
    names = [*roster.class_names, *(part.name for part in priced)]
    order = cells.sort_order(cells.text_of(names))
    machine_class = np.array([*range(len(roster.class_names)), *(p.machine for p in priced)])[order]
    code = np.array([*[-1] * len(roster.class_names), *(part.code for part in priced)])[order]
    machine, class_assets = members(_offsets(roster.asset_class, len(names)), machine_class)
    asset_class = np.repeat(np.arange(len(names)), np.diff(class_assets))
    component = code[asset_class]

    def copies(some: Timeline) -> Timeline:
        rows, offsets = members(_offsets(some.asset, len(roster)), machine)
        asset = np.repeat(np.arange(len(machine)), np.diff(offsets))
        return _as_seen_by(replace(some.take(rows), asset=asset), component[asset])

    periods, offsets = members(_offsets(windows.unobserved.asset, len(roster)), machine)
    unobserved = Periods(*(values[periods] for values in vars(windows.unobserved).values()))
    split = ObservationWindows(
        **{k: v[machine] for k, v in vars(windows).items() if isinstance(v, np.ndarray)},
        unobserved=replace(unobserved, asset=np.repeat(np.arange(len(machine)), np.diff(offsets))),
        earlier=copies(windows.earlier),
    )
    own = copies(events)
    for position in np.flatnonzero(code >= 0):
        own, split = _with_unseen_changes(own, split, asset_class == position)
    message = f"Renewed apart from their machines: {listed([part.name for part in priced], 30)}."
    table.audit.note(table.name, "components", message)
    machines = [roster.class_names[at] for at in machine_class]
    classes = [names[at] for at in order]
    return own, _roster_of(roster, machine, asset_class, classes, machines), split


def _offsets(group: IntArray, groups: int) -> IntArray:
    return offsets_from(np.bincount(group, minlength=groups))


def _as_seen_by(events: Timeline, component: IntArray) -> Timeline:
    """Each event as it bears on that component of its machine; -1 stands for the machine."""
    own = np.where(events.priced, events.component, -1) == component
    others = np.where(events.renews_machine, EventKind.RENEWED, EventKind.IGNORE)
    kind = np.where(own, events.kind, others).astype(np.int8)
    seen = replace(events, kind=kind, priced=np.zeros(len(events), dtype=bool))
    return seen.take((kind != EventKind.IGNORE) | ~np.isnan(events.restored))


def _roster_of(
    roster: Roster, machine: IntArray, asset_class: IntArray, names: list[str], machines: list[str]
) -> Roster:
    """A component's family is the same component of its machine's family."""
    suffixes = [name[len(head) :].casefold() for name, head in zip(names, machines, strict=True)]
    suffix, family = cells.text_of(suffixes).take(asset_class), roster.family.take(machine)
    part = cells.lengths(suffix) > 0
    related = cells.only(cells.joined([family, suffix]), ~cells.blank(family)).fill_null("")
    of_machine_only = part[:, None] & np.char.endswith(OWN_PRICES, "replacement")
    return Roster(
        class_names=names,
        class_machines=[head * bool(end) for head, end in zip(machines, suffixes, strict=True)],
        names=roster.names.take(machine),
        asset_class=asset_class,
        family=related.cast(pa.string()),
        listed=roster.listed[machine],
        unlisted=roster.unlisted[machine],
        service=ServiceDates(*(dates[machine] for dates in vars(roster.service).values())),
        duty=roster.duty[machine],
        size=np.where(part, 1.0, roster.size[machine]),
        own_prices=np.where(of_machine_only, np.nan, roster.own_prices[machine]),
        attributes={name: values[machine] for name, values in roster.attributes.items()},
    )


def _with_unseen_changes(
    events: Timeline, windows: ObservationWindows, assets: BoolArray
) -> tuple[Timeline, ObservationWindows]:
    """With an estimate of when these components were last changed while nobody kept the log.

    Otherwise the bearing of an old machine would enter the log as old as the machine.
    """
    count, gaps, earlier = len(assets), windows.unobserved, windows.earlier
    assets, earlier = assets & windows.observed, earlier.take(earlier.renews)
    fitted = groups.highest(earlier.time, earlier.asset, count)
    known = assets & (fitted >= windows.origin)
    origin, assumed = np.where(known, fitted, windows.origin), windows.age_assumed & ~known
    late = np.flatnonzero(assets & ~known & (windows.start > origin))
    inside = np.flatnonzero(assets[gaps.asset] & (gaps.end < windows.end[gaps.asset]))
    inside = inside[gaps.end[inside] > windows.start[gaps.asset[inside]]]
    changes = events.take(assets[events.asset] & events.renews)

    asset = np.append(late, gaps.asset[inside])
    since = np.append(origin[late], np.maximum(gaps.start, origin[gaps.asset])[inside])
    resumed = np.append(windows.start[late], gaps.end[inside])
    changed = resumed - _likely_ages(changes, windows, assets, asset, resumed, resumed - since)
    last = groups.last_reached(changes.asset, changes.time, asset, resumed)
    unseen = (changed > since) & ~(np.append(changes.time, -np.inf)[last] >= since)
    assumed[asset[unseen]] = True
    before = unseen & (changed <= windows.start[asset])
    np.maximum.at(origin, asset[before], changed[before])
    added = Timeline.of_kind(EventKind.RENEWED, asset[unseen & ~before], changed[unseen & ~before])
    return events.joined(added), replace(windows, origin=origin, age_assumed=assumed)


def _likely_ages(
    changes: Timeline,
    windows: ObservationWindows,
    assets: BoolArray,
    asset: IntArray,
    time: FloatArray,
    unseen: FloatArray,
) -> FloatArray:
    """The age at ``time`` of components whose last ``unseen`` of the clock is unknown.

    One that then lasted x was as old as the whole lives that passed x went on to last, on average.
    With too few whole lives, it is half the mean life, unless it may well be the first.
    """
    start, end = windows.start, windows.end
    missed = windows.unobserved.overlap(start, end)
    before = groups.previous(changes.time, changes.asset, np.nan)
    lives, gaps = changes.time - before, windows.unobserved
    gap = groups.last_reached(gaps.asset, gaps.start, changes.asset, changes.time)
    lives = np.sort(lives[(lives > 0) & (np.append(gaps.end, -np.inf)[gap] <= before)])
    if len(lives) < _ENOUGH_LIVES:
        mean = (end - start - missed)[assets].sum() / len(changes) if len(changes) else np.inf
        return np.where(unseen > mean, mean / 2, np.inf)
    after = np.searchsorted(changes.asset + 1j * changes.time, asset + 1j * time)
    seen = np.append(changes.asset, -1)[after] == asset
    lasted = np.where(seen, np.append(changes.time, 0.0)[after], end[asset]) - time
    lasted = np.minimum(lasted, lives[-_ENOUGH_LIVES // 2])
    first = np.searchsorted(lives, lasted)
    remaining = np.cumsum(lives[::-1])[::-1][first] / (len(lives) - first) - lasted
    return np.asarray(np.maximum(remaining, lives[0] / 100))
