"""The classes of a plant on their way through fitting, pooling and advice."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reprep.advice.case import Case
from reprep.advice.own_fit import Fitted
from reprep.advice.retiming import Standing
from reprep.advice.rule_choice import Incumbent
from reprep.inference.pooling.evidence import Evidence
from reprep.inference.pooling.families import Family, families_of
from reprep.inference.pooling.hierarchy import Belief
from reprep.inference.pooling.posterior import DRAWS, draws_for
from reprep.plant.arrays import BoolArray, IntArray
from reprep.plant.histories import Histories
from reprep.plant.settings.config import Config
from reprep.running.analysis import beliefs_of, pooled_classes
from reprep.running.assemblies import OnMachine, WithComponents
from reprep.running.settings_check import class_settings, components_of, successors
from reprep.running.workers.batches import (
    AdviceBatch,
    Batch,
    FitBatch,
    RecountBatch,
    RetimeBatch,
    cut,
)
from reprep.running.workers.processes import Processes


class Plant:
    """A class is known by its position in ``histories``.

    Every class that is pooled needs its ``evidence``: from ``learn``, or from an earlier run.
    """

    def __init__(self, histories: Histories, config: Config) -> None:
        self.histories, self._config = histories, config
        self._position = {name: position for position, name in enumerate(histories.classes)}
        self.settings = class_settings(config, histories)
        self._pooled = pooled_classes(histories, self.settings)
        pairs = successors(config, histories).items()
        self._successor = {self._position[old]: self._position[new] for old, new in pairs}
        self.fitted: dict[str, Fitted] = {}
        self.evidence: dict[str, Evidence] = {}
        self.beliefs: dict[int, list[Belief]] = {}
        self._components = components_of(histories)
        self._on_machine: dict[int, OnMachine] = {}

    @cached_property
    def families(self) -> list[Family]:
        return families_of(self.histories, self._pooled)

    @cached_property
    def _group(self) -> IntArray:
        """A number that machines share with their components, and classes with their successors."""
        ties = [(machine, part) for machine, own in self._components.items() for part in own]
        ends = np.array([*ties, *self._successor.items()], dtype=np.int64).reshape(-1, 2).T
        graph = coo_array((np.ones(ends.shape[1]), ends), shape=(len(self._pooled),) * 2)
        return np.asarray(connected_components(graph, directed=False)[1])

    def tied_to(self, position: int) -> IntArray:
        """The classes whose advice is found together with this one's, itself among them."""
        return np.flatnonzero(self._group == self._group[position])

    def with_ties(self, chosen: BoolArray) -> BoolArray:
        return np.isin(self._group, self._group[chosen])

    def _cut(self, chosen: BoolArray, kind: type[Batch]) -> Iterator[tuple[Histories, IntArray]]:
        for group in cut(self.histories, np.flatnonzero(chosen), kind):
            yield self.histories.select(group), group

    def fit_batches(self, chosen: BoolArray) -> list[Batch]:
        return [
            FitBatch(own, [self.settings[at].fit for at in group], self._families_of(group))
            for own, group in self._cut(chosen, FitBatch)
        ]

    def recount_batches(self, chosen: BoolArray) -> list[Batch]:
        return [
            RecountBatch(own, [self.settings[at] for at in group], self._families_of(group))
            for own, group in self._cut(chosen, RecountBatch)
        ]

    def _families_of(self, group: IntArray) -> list[Family]:
        return [self.families[position] for position in group]

    def learn(self, fitted: Mapping[str, Fitted]) -> None:
        self.fitted |= fitted
        self.evidence |= {name: own.evidence for name, own in fitted.items()}

    def fit_here(self, chosen: BoolArray) -> None:
        """On this machine, outside a run."""
        with closing(Processes(self._config.execution.workers)) as processes:
            for done in processes.analyse(self.fit_batches(chosen)):
                self.learn(done.fitted)

    def pool(self) -> None:
        evidence = {self._position[name]: own for name, own in self.evidence.items()}
        self.beliefs = beliefs_of(evidence, self.families, self._pooled)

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
            self.settings[position],
            self.families[position],
            self.fitted.get(name) or Fitted(self.evidence[name]),
            self.beliefs[position],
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
        self, chosen: BoolArray, incumbents: Mapping[str, Incumbent], stamps: Mapping[str, str]
    ) -> list[Batch]:
        horizon, seed = self._config.forecast, self._config.seed
        return [
            AdviceBatch([self.case(at, incumbents) for at in group], horizon, seed, stamps)
            for group in cut(self.histories, np.flatnonzero(chosen), AdviceBatch)
        ]

    def retime_batches(
        self, news: Mapping[int, Standing], incumbents: Mapping[str, Incumbent]
    ) -> list[Batch]:
        horizon, seed = self._config.forecast, self._config.seed
        return [
            RetimeBatch([(self.case(at, incumbents), news[at]) for at in group], horizon, seed)
            for group in cut(self.histories, np.array(list(news), dtype=np.int64), RetimeBatch)
        ]


def fitted_plant(histories: Histories, config: Config) -> Plant:
    """Fitted and pooled on this machine, outside a run."""
    plant = Plant(histories, config)
    plant.fit_here(np.ones(len(histories.classes), dtype=bool))
    plant.pool()
    return plant
