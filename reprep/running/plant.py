"""The classes of a plant on their way through fitting, pooling and advice."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from reprep.arrays import IntArray
from reprep.config.plant import Config
from reprep.fleet.histories import Histories
from reprep.planning.advice import Incumbent
from reprep.planning.own_fit import Fitted
from reprep.planning.plan import Case
from reprep.pooling.families import Family, families_of
from reprep.pooling.hierarchy import Belief
from reprep.pooling.posterior import DRAWS, draws_for
from reprep.running.analysis import beliefs_of, pooled_classes
from reprep.running.assemblies import OnMachine, WithComponents
from reprep.running.settings_check import class_settings, components_of, successors
from reprep.running.workers.batches import AdviceBatch, Batch, FitBatch, cut
from reprep.running.workers.processes import analyse_locally


class Plant:
    """A class is known by its position in ``histories``. The caller fills in ``fitted``."""

    def __init__(self, histories: Histories, config: Config) -> None:
        self.histories, self._config = histories, config
        self._position = {name: position for position, name in enumerate(histories.classes)}
        self._pooled = pooled_classes(histories, config)
        pairs = successors(config, histories).items()
        self._successor = {self._position[old]: self._position[new] for old, new in pairs}
        self.fitted: dict[str, Fitted] = {}
        self._beliefs: dict[int, list[Belief]] = {}
        self._settings = class_settings(config, histories)
        self._components = components_of(histories)
        self._on_machine: dict[int, OnMachine] = {}

    @cached_property
    def families(self) -> list[Family]:
        return families_of(self.histories, self._pooled)

    def fit_batches(self, classes: IntArray) -> list[Batch]:
        """For ``classes``, all that they are tied to, and all that these are pooled with."""
        machines = {self._position.get(self.histories.machine[at], at) for at in classes}
        needed = machines | {self._successor.get(at, at) for at in (*machines, *classes)}
        needed |= {part for at in needed for part in self._components.get(at, ())}
        needed |= {self._successor.get(at, at) for at in needed}
        if any(self._pooled[position] for position in needed):
            needed |= set(np.flatnonzero(self._pooled))
        return [
            FitBatch(
                self.histories.select(group),
                [self._settings[position].fit for position in group],
                [self.families[position] for position in group],
            )
            for group in cut(self.histories, np.array(sorted(needed), dtype=np.int64))
        ]

    def pool(self) -> None:
        if evidence := {self._position[name]: own.evidence for name, own in self.fitted.items()}:
            self._beliefs = beliefs_of(evidence, self.families, self._pooled)

    def case(self, position: int, incumbents: Mapping[str, Incumbent]) -> Case:
        case, machine = self._case(position, incumbents), self.histories.machine[position]
        if not machine:
            return case
        if (at := self._position[machine]) not in self._on_machine:
            self._on_machine[at] = OnMachine(self._case(at, incumbents))
        return replace(case, assembly=self._on_machine[at])

    def _with_components(
        self, position: int, incumbents: Mapping[str, Incumbent]
    ) -> WithComponents | None:
        successor = self._successor.get(position)
        own, later = (
            [self._case(part, incumbents) for part in self._components.get(at, ())]
            for at in (position, -1 if successor is None else successor)
        )
        return WithComponents(own, None if successor is None else later) if own or later else None

    def _case(self, position: int, incumbents: Mapping[str, Incumbent]) -> Case:
        name, successor = self.histories.classes[position], self._successor.get(position)
        return Case(
            self.histories.one(position),
            self._settings[position],
            self.families[position],
            self.fitted[name],
            self._beliefs[position],
            incumbents.get(name),
            None if successor is None else self._case(successor, incumbents),
            self._with_components(position, incumbents),
            self._draws(position),
        )

    def _draws(self, position: int) -> int:
        """Classes whose futures are joined, draw by draw, all have the full number."""
        linked = {*self._successor, *self._successor.values(), *self._components}
        if position in linked or self.histories.machine[position]:
            return DRAWS
        h = self.histories
        assets = h.class_assets[position : position + 2]
        return draws_for(int(np.ptp(assets)), int(np.ptp(h.life_failures[h.asset_lives[assets]])))

    def advice_batches(
        self, classes: IntArray, incumbents: Mapping[str, Incumbent], stamps: Mapping[str, str]
    ) -> list[Batch]:
        horizon, seed = self._config.forecast, self._config.seed
        return [
            AdviceBatch([self.case(at, incumbents) for at in group], horizon, seed, stamps)
            for group in cut(self.histories, classes)
        ]


def fitted_plant(histories: Histories, config: Config, classes: IntArray | None = None) -> Plant:
    """Fitted and pooled on this machine, outside a run: all classes, or what ``classes`` need."""
    plant = Plant(histories, config)
    batches = plant.fit_batches(np.arange(len(histories.classes)) if classes is None else classes)
    for done in analyse_locally(batches, config.execution.workers):
        plant.fitted |= done.fitted
    plant.pool()
    return plant
