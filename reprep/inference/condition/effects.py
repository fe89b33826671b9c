"""The effects of measurements on failures, and the risk score that they add up to."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reprep.inference.condition.features import Feature, candidates, recent_means
from reprep.inference.condition.score import select
from reprep.inference.condition.stretches import Timeline
from reprep.inference.condition.table import STREAMS, Table
from reprep.plant.arrays import FloatArray, IntArray
from reprep.plant.events import Ending

_MOST_SCREENED = 40_000  # stretches without an event, on which the features are chosen
_FEWEST_EVENTS = 5  # of one kind, under a reading: fewer cannot single out a measurement


class Effect(NamedTuple):
    """What one feature does to the log rate of one kind of failure, for each unit of its column."""

    stream: str
    feature: Feature
    size: float
    error: float


def contributions(effects: Sequence[Effect], timeline: Timeline) -> FloatArray:
    """Return what each effect adds to the score, with a row for each reading."""
    return np.column_stack(
        [
            size * feature.of(recent_means(timeline, feature.measurement, feature.mean_of))
            for _, feature, size, _ in effects
        ]
    )


def scores_of(effects: Sequence[Effect], timeline: Timeline) -> FloatArray:
    """Return the risk score at each reading."""
    return np.asarray(contributions(effects, timeline).sum(axis=1))


def _effects(timeline: Timeline, table: Table, kinds: Mapping[str, FloatArray]) -> Iterator[Effect]:
    """Yield those of the features that matter to each kind of event, counted by stretch."""
    read = np.flatnonzero(table.reading >= 0)
    kinds = {name: events for name, events in kinds.items() if events[read].sum() >= _FEWEST_EVENTS}
    if not kinds:
        return
    # A large table is screened on all its events, and a random share of the rest.
    eventful = np.sum(list(kinds.values()), axis=0)[read] > 0
    share = min(_MOST_SCREENED / len(read), 1.0)
    screened = eventful | (np.random.default_rng(0).random(len(read)) < share)
    rows, weight = read[screened], np.where(eventful[screened], 1.0, 1 / share)
    listed = [(feature, column[table.reading[rows]]) for feature, column in candidates(timeline)]
    if not listed:
        return
    features, columns = zip(*listed, strict=True)
    for name, events in kinds.items():
        exposure = table.exposure(events, rows, weight)
        chosen, deviation = select(features, np.column_stack(columns), exposure)
        if not chosen:
            continue
        unsized = [Effect(name, features[at], 1.0, 0.0) for at in chosen]
        whole = contributions(unsized, timeline)[table.reading[read]]
        rates = table.exposure(events, read).fit(whole, deviation)
        for at, effect in enumerate(unsized, -len(unsized)):
            error = float(np.sqrt(rates.covariance[at, at]))
            yield effect._replace(size=float(rates.effects[at]), error=error)


def effects_on_failures(timeline: Timeline, stale_after: float) -> list[Effect]:
    """Return those of the features that matter to repairable or to major failures."""
    table = Table(timeline, timeline.cut(stale_after))
    return list(_effects(timeline, table, dict(zip(STREAMS, table.failures, strict=True))))


def acted_on(timeline: Timeline) -> tuple[list[str], IntArray]:
    """Return the measurements that foretell planned replacements, and the readings before these."""
    if not (timeline.gaps.size and np.any(timeline.histories.ending == Ending.REPLACEMENT)):
        return [], np.zeros(0, np.int64)
    table = Table(timeline, timeline.cut(timeline.stale_after()))
    effects = _effects(timeline, table, {"replacement": table.replacements})
    names = [timeline.readings.measurements[effect.feature.measurement] for effect in effects]
    return list(dict.fromkeys(names)), table.reading[
        (table.replacements > 0) & (table.reading >= 0)
    ]
