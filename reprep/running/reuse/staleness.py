"""Which classes must be analysed again. docs/operations.md states these bounds for users."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow.compute as pc

from reprep.arrays import BoolArray, FloatArray, owners
from reprep.config.plant import Config
from reprep.constants import YEAR
from reprep.fleet.histories import DAYS_IN
from reprep.planning.assets.calendar import clock_of
from reprep.pooling.families import Family
from reprep.pooling.hierarchy import Belief
from reprep.running.changes.previous import Previous
from reprep.running.manifest import package_versions
from reprep.running.plant import Plant
from reprep.running.reuse.fingerprints import fingerprints
from reprep.running.reuse.memory import Leanings, Memory, read_memory

_SLIGHT = 0.02  # of a span of time, or of what a family is measured against
_SHIFT = 0.1  # of the posterior, in standard deviations
_OVERLAP_LOST = 0.4  # by a normal law, for each standard deviation of a small shift
_FEW_CLASSES, _FEW_ASSETS = 30, 3000  # such a plant is soon analysed, and so is allowed no slack


class Staleness:
    """``stale`` marks the classes whose rows in ``previous`` no longer hold."""

    def __init__(self, plant: Plant, config: Config, previous: Previous | None) -> None:
        self._plant, self._config, self._names = plant, config, plant.histories.classes
        self.fingerprints = fingerprints(plant, config)
        self._slack = len(self._names) > _FEW_CLASSES or len(plant.histories.asset) > _FEW_ASSETS
        usable = previous and previous.manifest["versions"] == package_versions()
        self._old = read_memory(previous.folder) if previous and usable else {}
        self.stale: BoolArray = np.ones(len(self._names), dtype=bool)
        if previous and self._old and config.execution.reuse:
            self.stale = plant.with_ties(~self._holding(previous))
        for name in self._names[~self.stale]:
            plant.evidence[name] = self._old[name].evidence

    @property
    def same_plant(self) -> bool:
        """Whether pooling would find what it found before."""
        return not self.stale.any() and self._old.keys() == set(self._names)

    def days_since(self, moment: str) -> FloatArray:
        """For each class, since it was ``analysed`` or ``carried``. 0 in a numeric log."""
        today = self._plant.histories.today
        then = [getattr(self._old.get(name), moment, today) for name in self._names]
        return np.asarray(np.nan_to_num(today - np.array(then)))

    def _holding(self, previous: Previous) -> BoolArray:
        advice, families = previous.tables["recommendations"], self._plant.families
        failed = set(advice.filter(pc.field("status") == "failed")["asset_class"].to_pylist())
        same = [
            (old := self._old.get(name)) is not None
            and old.fingerprint == self.fingerprints[name]
            and name not in failed
            and _frames_differ_by(old.frame, frame_of(family)) <= self._slack * _SLIGHT
            for name, family in zip(self._names, families, strict=True)
        ]
        waited, passed = self.days_since("analysed"), self.days_since("carried")
        if not (waited.any() or passed.any()):
            return np.array(same)
        soon = (passed == 0) | ((passed > 0) & (passed < self._days_until_due(previous)))
        return np.asarray(same & soon & (waited <= self._slack * self._patience()))

    def _days_until_due(self, previous: Previous) -> FloatArray:
        """Until the first of each class's dates that still lay ahead."""
        last_day = date.fromisoformat(previous.manifest["observed_to"])
        later = (pc.field("days_until_due") > 0) | (pc.field("due_date") > last_day)
        ahead = previous.tables["assets"].filter(later)
        first = ahead.group_by("asset_class").aggregate([("days_until_due", "min")]).to_pydict()
        days = dict(zip(first["asset_class"], first["days_until_due_min"], strict=True))
        return np.array([days.get(name, math.inf) for name in self._names])

    def _patience(self) -> FloatArray:
        """The days without an event after which each class is analysed all the same."""
        h, size = self._plant.histories, len(self._names)
        of_asset = owners(h.class_assets)
        of_life, pace = of_asset[owners(h.asset_lives)], h.age_per_clock * h.in_service
        worked = np.bincount(of_life, h.exit - h.entry, size)
        typical_age = np.bincount(of_life, (h.exit - h.entry) * h.exit, size) / (worked + 1e-300)
        failures = np.bincount(of_life, np.diff(h.life_failures), size)
        period = self._config.forecast.period
        ends = [own.policy.end_date for own in self._plant.settings]
        limits = (
            # Time without failures is evidence too.
            _SHIFT * worked / np.sqrt(failures + 1) / (np.bincount(of_asset, pace, size) + 1e-9),
            _SLIGHT * typical_age / (np.maximum.reduceat(pace, h.class_assets[:-1]) + 1e-9),
            _SLIGHT * np.full(size, period * DAYS_IN[h.time_unit] if period else YEAR),
            _SLIGHT * np.array([abs(clock_of(end) - h.today) if end else np.inf for end in ends]),
        )
        return np.asarray(np.min(limits, axis=0))

    def after_pooling(self) -> BoolArray:
        """Mark, and return, the classes that the others' logs have moved."""
        moved = np.zeros(len(self._names), dtype=bool)
        for at in np.flatnonzero(~self.stale).tolist():
            distance = _distance(self._old[self._names[at]].leanings, self._plant.beliefs[at])
            moved[at] = distance > self._slack * _OVERLAP_LOST * _SHIFT
        moved = self._plant.with_ties(moved)
        self.stale |= moved
        return moved

    def memories(self) -> dict[str, Memory]:
        """What this run hands on."""
        plant, today, found = self._plant, self._plant.histories.today, {}
        for at, name in enumerate(self._names):
            if not self.stale[at]:
                found[name] = replace(self._old[name], carried=today)
                continue
            frame, leanings = frame_of(plant.families[at]), _leanings(plant.beliefs[at])
            found[name] = Memory(
                self.fingerprints[name], today, today, frame, plant.evidence[name], leanings
            )
        return found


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
