"""Batches of classes: the unit of work that goes to a process or a cluster."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa
from threadpoolctl import ThreadpoolController

from reprep.advice.case import Case
from reprep.advice.own_fit import Fitted
from reprep.advice.retiming import Standing
from reprep.inference.pooling.families import Family
from reprep.plant.arrays import FloatArray, IntArray, Real, by_value
from reprep.plant.histories import Histories
from reprep.plant.settings.analysis import ClassSettings, FitSettings, ForecastSettings
from reprep.results.store.collect import NO_ROWS, Collector
from reprep.results.store.schemas import CLASS_SCHEMAS
from reprep.running.analysis import advise_one, fit_one, recount_one, retime_one
from reprep.running.workers.code import code_digest
from reprep.running.workers.turns import in_turns

Tables = dict[str, pa.Table]

# Rough costs of fitting on one core. They size the batches, and no result depends on them.
_SECONDS_A_CLASS, _SECONDS_AN_ASSET, _SECONDS_A_FAILURE = 0.03, 5e-4, 2e-5
_SHORTEST_BATCH, _LONGEST_BATCH = 0.8, 5.0
_FEWEST_BATCHES, _OF_THE_REST = 8, 1 / 16


@dataclass(frozen=True)
class Done:
    """What a worker sends back."""

    classes: int
    tables: Tables
    fitted: dict[str, Fitted] = field(default_factory=dict)
    code: str = field(default_factory=code_digest)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle would take each table column by column, though most have no rows."""
        packed = {
            name: [part.serialize() for part in rows.to_batches()]
            for name, rows in self.tables.items()
            if len(rows)
        }
        return _received, (self.classes, packed, self.fitted, self.code)


def _received(
    classes: int, packed: Mapping[str, list[pa.Buffer]], fitted: dict[str, Fitted], code: str
) -> Done:
    """Rows from other code than this may have other columns, and are left unread."""
    tables = dict(NO_ROWS)
    for name, parts in packed.items() if code == code_digest() else ():
        schema = CLASS_SCHEMAS[name]
        tables[name] = pa.Table.from_batches(pa.ipc.read_record_batch(own, schema) for own in parts)
    return Done(classes, tables, fitted, code)


class Batch(ABC):
    """All that a worker needs, so that it reads no file.

    It is no dataclass, which Prefect would walk field by field.
    """

    effort: ClassVar[float] = 1.0  # times that of fitting
    classes: int
    seconds: float  # a rough estimate of the work

    @abstractmethod
    def run(self) -> Done: ...


class FitBatch(Batch):
    def __init__(
        self, histories: Histories, settings: Sequence[FitSettings], families: Sequence[Family]
    ) -> None:
        self.histories, self.settings, self.families = histories, settings, families
        self.classes, self.seconds = len(settings), float(_seconds(histories).sum())

    def run(self) -> Done:
        collector, fitted = Collector(), {}
        histories = map(self.histories.one, range(self.classes))
        results = in_turns(list(map(fit_one, histories, self.settings, self.families)))
        for name, (own, rows) in zip(self.histories.classes, results, strict=True):
            fitted[name] = own
            collector.add(name, rows)
        return Done(len(fitted), collector.tables(), fitted)


class AdviceBatch(Batch):
    effort = 1.5

    def __init__(
        self, cases: Sequence[Case], horizon: ForecastSettings, seed: int, stamps: Mapping[str, str]
    ) -> None:
        self.cases, self.horizon, self.seed = cases, horizon, seed
        self.stamps = [stamps[case.histories.classes[0]] for case in cases]
        self.classes = len(cases)
        self.seconds = self.effort * sum(float(_seconds(case.histories).sum()) for case in cases)

    def run(self) -> Done:
        collector = Collector()
        results = in_turns([advise_one(case, self.horizon, self.seed) for case in self.cases])
        for case, stamp, rows in zip(self.cases, self.stamps, results, strict=True):
            stamped = (
                (t, row | {"fingerprint": stamp} if t == "classes" else row) for t, row in rows
            )
            collector.add(case.histories.classes[0], stamped)
        return Done(len(self.cases), collector.tables())


class RetimeBatch(Batch):
    effort = 0.3

    def __init__(
        self, cases: Sequence[tuple[Case, Standing]], horizon: ForecastSettings, seed: int
    ) -> None:
        self.cases, self.horizon, self.seed, self.classes = cases, horizon, seed, len(cases)
        self.seconds = self.effort * sum(float(_seconds(case.histories).sum()) for case, _ in cases)

    def run(self) -> Done:
        collector = Collector()
        results = in_turns([retime_one(*own, self.horizon, self.seed) for own in self.cases])
        for (case, _), rows in zip(self.cases, results, strict=True):
            collector.add(case.histories.classes[0], rows)
        return Done(self.classes, collector.tables())


class RecountBatch(Batch):
    effort = 0.05

    def __init__(
        self, histories: Histories, settings: Sequence[ClassSettings], families: Sequence[Family]
    ) -> None:
        self.histories, self.settings, self.families = histories, settings, families
        self.classes, self.seconds = len(settings), self.effort * float(_seconds(histories).sum())

    def run(self) -> Done:
        collector = Collector()
        for at, name in enumerate(self.histories.classes):
            one = self.histories.one(at)
            collector.add(name, recount_one(one, self.settings[at], self.families[at]))
        return Done(self.classes, collector.tables())


_thread_pools = cache(ThreadpoolController)


@by_value
def analyse(batch: Batch) -> Done:
    # Threaded BLAS would fight the other workers, and its sums depend on the number of threads.
    with _thread_pools().limit(limits=1):
        return batch.run()


def cut(histories: Histories, classes: IntArray, kind: type[Batch]) -> list[IntArray]:
    """The classes at these positions in groups, the longest first.

    Long ones share their overheads, and short ones at the end let the workers finish together.
    """
    seconds, groups, first = kind.effort * _seconds(histories), [], 0
    done = np.append(0.0, np.cumsum(seconds[classes]))
    shortest = min(_SHORTEST_BATCH, done[-1] / _FEWEST_BATCHES)
    while first < len(classes):
        size = np.clip(_OF_THE_REST * (done[-1] - done[first]), shortest, _LONGEST_BATCH)
        last = max(int(np.searchsorted(done, done[first] + size)), first + 1)
        groups.append(classes[first : (first := last)])
    return sorted(groups, key=lambda group: -seconds[group].sum())


def seconds_for(histories: Histories, analysed: Real) -> float:
    """A whole run's work, if these are ``analysed`` and a quarter of the others have news."""
    shares = np.where(
        analysed, 1 + AdviceBatch.effort, RecountBatch.effort + RetimeBatch.effort / 4
    )
    return float(np.sum(shares * _seconds(histories)))


def _seconds(histories: Histories) -> FloatArray:
    failures = np.diff(histories.life_failures[histories.asset_lives[histories.class_assets]])
    assets = np.diff(histories.class_assets)
    return _SECONDS_A_CLASS + _SECONDS_AN_ASSET * assets + _SECONDS_A_FAILURE * failures
