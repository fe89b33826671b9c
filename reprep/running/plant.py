"""A plant as it goes into the analysis: its classes, their ties, and the run before this one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reprep.inference.pooling.families import Family, families_of
from reprep.plant.histories import Histories
from reprep.plant.settings.analysis import ClassSettings
from reprep.plant.settings.config import Config
from reprep.plant.stores import Store
from reprep.results.changes.previous import Previous
from reprep.results.manifest import package_versions
from reprep.results.store.integrity import DamagedRunError
from reprep.running.reuse.encoding import fingerprint
from reprep.running.reuse.stored import Reusable, read_reusable
from reprep.running.settings_check import class_settings, successors
from reprep.running.software import source_digest


@dataclass(frozen=True, eq=False)
class AssetClass:
    """One class, with all that is known of it before any fit."""

    histories: Histories
    settings: ClassSettings
    family: Family
    pooled: bool  # it borrows from the other pooled classes, and lends to them
    successor: str | None  # the class that its units are replaced by, if another
    components: tuple[str, ...]  # the classes of its priced components
    # The classes that successors and components join it to, itself among them.
    tied: tuple[str, ...]
    fit_fingerprint: str
    store: Store | None = None  # without its stock, which changes nightly


@dataclass(frozen=True, eq=False)
class Plant:
    """The classes by name, in the log's order, with what the previous run offers for reuse."""

    config: Config
    classes: dict[str, AssetClass]
    previous: Previous | None
    passed_over: Sequence[DamagedRunError]  # the faults of the runs that it would follow if sound
    reusable: Reusable


def plant_of(
    histories: Histories,
    config: Config,
    previous: Previous | None = None,
    passed_over: Sequence[DamagedRunError] = (),
    stores: Sequence[Store] = (),
) -> Plant:
    """Split the histories into classes, and find the fits of ``previous`` that still hold."""
    names = histories.classes.tolist()
    settings = class_settings(config, histories)
    # Assets that are known only by their failures would teach the others a wrong rate.
    pooled = [
        of_class.fit.pool and not unlisted
        for of_class, unlisted in zip(settings, histories.unlisted, strict=True)
    ]
    families = families_of(histories, pooled)
    family_fingerprints = _fingerprints_of(set(families))
    successor_of = successors(config, histories)
    machines = zip(names, histories.machine, strict=True)
    machine_of = {name: machine for name, machine in machines if machine}
    tied_to = _tied_groups(names, [*successor_of.items(), *machine_of.items()])

    store_of = {
        name: replace(store, on_hand=0, on_order=0) for store in stores for name in store.classes
    }
    classes = {}
    for position, name in enumerate(names):
        of_class = histories.one(position)
        classes[name] = AssetClass(
            histories=of_class,
            settings=settings[position],
            family=families[position],
            pooled=pooled[position],
            successor=successor_of.get(name),
            components=tuple(part for part in tied_to[name] if machine_of.get(part) == name),
            tied=tied_to[name],
            store=store_of.get(name),
            fit_fingerprint=fingerprint(
                source_digest(),
                package_versions(),
                without_prices(of_class).digest(),
                settings[position].fit.model_dump_json(),
                family_fingerprints[families[position]],
            ),
        )
    wanted = {asset_class.fit_fingerprint for asset_class in classes.values()}
    reusable = read_reusable(previous, wanted) if config.execution.reuse else Reusable()
    return Plant(config, classes, previous, passed_over, reusable)


def _fingerprints_of(families: set[Family]) -> dict[Family, str]:
    """Return a hash of each. Their calendar holds all the plant's failures, and is hashed once."""
    calendars = {calendar: fingerprint(calendar) for calendar in {f.calendar for f in families}}
    return {
        family: fingerprint(replace(family, calendar=None), calendars[family.calendar])
        for family in families
    }


def without_prices(histories: Histories) -> Histories:
    """Return the histories as the fits see them: without the register's prices."""
    return replace(histories, own_prices=np.full_like(histories.own_prices, np.nan))


def _tied_groups(names: list[str], ties: list[tuple[str, str]]) -> dict[str, tuple[str, ...]]:
    """Return each class's connected component, in the graph whose edges are ``ties``."""
    position = {name: at for at, name in enumerate(names)}
    ends = np.array([position[name] for tie in ties for name in tie], dtype=np.int64)
    graph = coo_array((np.ones(len(ties)), (ends[0::2], ends[1::2])), (len(names), len(names)))
    _, labels = connected_components(graph, directed=False)
    groups = defaultdict(list)
    for name, label in zip(names, labels, strict=True):
        groups[label].append(name)
    return {name: tuple(group) for group in groups.values() for name in group}
