"""Which classes must be analysed again. docs/operations.md states these bounds for users."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow.compute as pc

from reprep.advice.assets.calendar import clock_of
from reprep.advice.retiming import Standing
from reprep.inference.pooling.families import Family
from reprep.inference.pooling.hierarchy import Belief
from reprep.plant.arrays import BoolArray, FloatArray, owners
from reprep.plant.constants import YEAR
from reprep.plant.histories import DAYS_IN
from reprep.plant.settings.config import Config
from reprep.results.changes.previous import Previous
from reprep.results.manifest import package_versions
from reprep.running.plant import Plant
from reprep.running.reuse.fingerprints import fingerprints
from reprep.running.reuse.memory import Leanings, Memory, Seen, read_memory
from reprep.running.reuse.news import SHIFT, SLIGHT, News, work_of
from reprep.running.workers.batches import Tables

_OVERLAP_LOST = 0.4  # by a normal law, for each standard deviation of a small shift
_FEW_CLASSES, _FEW_ASSETS = 30, 3000  # such a plant is soon analysed, and so is allowed no slack


class Staleness:
    """``stale`` marks the classes whose rows in ``previous`` no longer hold.

    In the others, only the rows of single assets may be out of date: see ``news``.
    """

    def __init__(self, plant: Plant, config: Config, previous: Previous | None) -> None:
        self._plant, self._config, self._names = plant, config, plant.histories.classes
        self.fingerprints = fingerprints(plant, config)
        self._slack = len(self._names) > _FEW_CLASSES or len(plant.histories.asset) > _FEW_ASSETS
        usable = previous and previous.manifest["versions"] == package_versions()
        self._old = read_memory(previous.folder) if previous and usable else {}
        self.stale: BoolArray = np.ones(len(self._names), dtype=bool)
        self._news = News(plant, config)
        self._slight: dict[int, Standing] = {}
        if previous and self._old and config.execution.reuse:
            self.stale = plant.with_ties(~self._holding(previous))
        for name in self._names[~self.stale]:
            plant.evidence[name] = self._old[name].evidence

    @property
    def same_plant(self) -> bool:
        """Whether no class has news, so that nothing needs to be pooled."""
        return not (self.stale.any() or self.news) and self._old.keys() == set(self._names)

    @property
    def news(self) -> dict[int, Standing]:
        """The classes whose advice stands, though some assets have had an event or fallen due."""
        return {
            at: own for at, own in self._slight.items() if own.assets.size and not self.stale[at]
        }

    def days_since(self, moment: str) -> FloatArray:
        """For each class, since it was ``analysed`` or ``carried``. 0 in a numeric log."""
        today = self._plant.histories.today
        then = [getattr(self._old.get(name), moment, today) for name in self._names]
        return np.asarray(np.nan_to_num(today - np.array(then)))

    def _holding(self, previous: Previous) -> BoolArray:
        advice, families = previous.tables["recommendations"], self._plant.families
        failed = set(advice.filter(pc.field("status") == "failed")["asset_class"].to_pylist())
        holding = np.array(
            [
                (old := self._old.get(name)) is not None
                and name not in failed
                and _frames_differ_by(old.frame, frame_of(family)) <= self._slack * SLIGHT
                for name, family in zip(self._names, families, strict=True)
            ]
        )
        known = {name: old.seen.fingerprint for name, old in self._old.items()}
        same = np.array([known.get(name) == self.fingerprints[name] for name in self._names])
        waited, passed = self.days_since("analysed"), self.days_since("carried")
        if waited.any() or passed.any():
            due = _fallen_due(previous, dict(zip(self._names, passed, strict=True)))
            holding &= (passed >= 0) & (waited <= self._slack * self._patience())
            same &= [name not in due for name in self._names]
            changed = holding & ~same & (passed > 0)
            self._slight = self._news.slight(changed, due, previous, self._old)
            same[list(self._slight)] = True
        return np.asarray(holding & same)

    def _patience(self) -> FloatArray:
        """The days after which each class is analysed, however little has happened."""
        h, size = self._plant.histories, len(self._names)
        of_life, (worked, daily) = owners(h.class_assets)[owners(h.asset_lives)], work_of(h)
        pace = h.age_per_clock * h.in_service
        typical_age = np.bincount(of_life, (h.exit - h.entry) * h.exit, size) / (worked + 1e-300)
        failures = np.bincount(of_life, np.diff(h.life_failures), size)
        period = self._config.forecast.period
        ends = [own.policy.end_date for own in self._plant.settings]
        limits = (
            # Time without failures is evidence too.
            SHIFT * worked / np.sqrt(failures + 1) / (daily + 1e-9),
            SLIGHT * typical_age / (np.maximum.reduceat(pace, h.class_assets[:-1]) + 1e-9),
            SLIGHT * np.full(size, period * DAYS_IN[h.time_unit] if period else YEAR),
            SLIGHT * np.array([abs(clock_of(end) - h.today) if end else np.inf for end in ends]),
        )
        return np.asarray(np.min(limits, axis=0))

    def after_pooling(self) -> BoolArray:
        """Mark, and return, the classes that the others' logs have moved."""
        moved = np.zeros(len(self._names), dtype=bool)
        for at in np.flatnonzero(~self.stale).tolist():
            distance = _distance(self._old[self._names[at]].leanings, self._plant.beliefs[at])
            moved[at] = distance > self._slack * _OVERLAP_LOST * SHIFT
        moved = self._plant.with_ties(moved)
        self.stale |= moved
        return moved

    def not_retimed(self, retimed: Tables) -> BoolArray:
        """Mark, and return, the classes with news that have no rows in ``retimed``."""
        done = set(retimed["assets"]["asset_class"].to_pylist()) if retimed else set()
        lost = np.zeros(len(self._names), dtype=bool)
        lost[[at for at in self.news if self._names[at] not in done]] = True
        self.stale |= lost
        return lost

    def memories(self) -> dict[str, Memory]:
        """What this run hands on."""
        plant, today, found = self._plant, self._plant.histories.today, {}
        may_stand = self._slack and plant.histories.dated and self.stale.any()
        settled = self._news.settled(self.stale, today) if may_stand else {}
        for at, name in enumerate(self._names):
            seen = Seen(today, self.fingerprints[name], self._news.marks[at])
            if not self.stale[at]:
                found[name] = replace(self._old[name], seen=seen)
                continue
            frame, leanings = frame_of(plant.families[at]), _leanings(plant.beliefs[at])
            log = settled.get(at, ""), self._news.totals[at]
            found[name] = Memory(seen, today, *log, frame, plant.evidence[name], leanings)
        return found


def _fallen_due(previous: Previous, passed: Mapping[str, float]) -> dict[str, list[str]]:
    """By class, the assets whose dates lay ahead, and have come in the days ``passed`` since."""
    last_day = date.fromisoformat(previous.manifest["observed_to"])
    ahead = (pc.field("days_until_due") > 0) | (pc.field("due_date") > last_day)
    near = pc.field("days_until_due") <= max(passed.values())
    rows = previous.tables["assets"].select(["asset_class", "asset", "days_until_due", "due_date"])
    due: dict[str, list[str]] = {}
    for name, asset, days, _ in zip(*rows.filter(ahead & near).to_pydict().values(), strict=True):
        if passed.get(name, 0) > 0 and days <= passed[name]:
            due.setdefault(name, []).append(asset)
    return due


def frame_of(family: Family) -> FloatArray:
    """On scales where a difference is a relative one."""
    calendar = np.log(family.calendar.values) if family.calendar else np.zeros(1)
    scales = [family.typical_age, family.plant_rate, *(term.unit for term in family.terms)]
    logs = np.log([*scales, *np.nan_to_num(family.mean_cost).clip(1e-300)])
    # One period's factor bears only on the failures in it.
    return np.concatenate([logs, family.centre, calendar / np.sqrt(len(calendar))])


def _frames_differ_by(old: FloatArray, new: FloatArray) -> float:
    return float(np.abs(new - old).max()) if len(old) == len(new) else math.inf


def _leanings(beliefs: Sequence[Belief]) -> Leanings:
    return {(b.candidate, b.from_family): np.append(b.weight, b.posterior.mean) for b in beliefs}


def _distance(old: Leanings, beliefs: Sequence[Belief]) -> float:
    """About the most by which any probability about the class has changed."""
    distance, old = 0.0, dict(old)
    for belief in beliefs:
        if (before := old.pop((belief.candidate, belief.from_family), None)) is None:
            distance += belief.weight / 2
            continue
        shift = belief.posterior.mean - before[1:]
        steps = math.sqrt(abs(shift @ np.linalg.solve(belief.posterior.covariance, shift)))
        distance += abs(belief.weight - before[0]) / 2 + belief.weight * _OVERLAP_LOST * steps
    return distance + sum(gone[0] for gone in old.values()) / 2
