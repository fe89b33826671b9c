"""A family's risk score in bands, with each band's factors and the chain between the bands.

A unit's *state* is its band, or ``new`` before its first reading. Past time with no reading in
force has the further state ``unknown``, which has a factor and is no part of the chain. The chain
moves at steps of the usual time between readings (Makis and Jardine, 1992).

The chain forgets how fast a unit has been worsening, and its own uncertainty is not in any
interval. Repairable and major failures share one score, and a factor never falls as the score
rises.
"""

from dataclasses import dataclass, replace

import numpy as np

from reprep.inference.condition.effects import Effect, effects_on_failures, scores_of
from reprep.inference.condition.stretches import NEW, UNKNOWN, Timeline, timeline_of
from reprep.inference.condition.table import STREAMS, Table
from reprep.plant.arrays import FloatArray, IntArray, owners
from reprep.plant.histories import Histories
from reprep.plant.readings import Stretches
from reprep.plant.sample import Sample, sample_of

STEPS = 400  # of the chain, which cover at least ``_LIVES_COVERED`` times the oldest age
_LIVES_COVERED = 1.5  # so that the chain reaches beyond the log
_BANDS = 20  # at most: more would leave too few moves from each to estimate the chain
_AGE_CLASSES = 3  # with a chain each, as defects may begin more often in old units
_POOLED_STEPS = 20.0  # what the chain of all ages counts for in that of one


@dataclass(frozen=True, eq=False)
class Condition:
    """All that a family's readings say. Arrays by stream have a row for each of ``STREAMS``."""

    effects: tuple[Effect, ...]
    stale_after: float  # days
    edges: FloatArray  # the least score of each band but the first
    log_factors: FloatArray  # by stream and state; the factors' mean over the time observed is 1
    failures: FloatArray  # by stream and state
    step_days: float
    step: float  # the same, as an age
    age_edges: FloatArray  # the least age of each class but the first
    moves: FloatArray  # the chance of each next state, by age class and state

    @property
    def new(self) -> int:
        """The state of a unit before its first reading, which is also the number of bands."""
        return len(self.edges) + 1

    @property
    def pivots(self) -> FloatArray:
        """Each stream's mean log factor at a failure, which no change of strength moves."""
        total = (self.failures * self.log_factors).sum(axis=1)
        return np.asarray(total / np.maximum(self.failures.sum(axis=1), 1))

    def with_strength(self, stream: int, excess: FloatArray) -> FloatArray:
        """Return each state's log factor, if the readings tell ``excess`` more than estimated."""
        logs = self.log_factors[stream]
        return np.asarray(logs + excess * (logs - self.pivots[stream]))

    def states(self, timeline: Timeline, rows: IntArray) -> IntArray:
        """Return the state under each of these readings or codes."""
        return _states(self.edges, scores_of(self.effects, timeline), rows)

    def applied_to(self, timeline: Timeline) -> Sample:
        """Return the sample with the state of each stretch and failure."""
        cuts = timeline.steps(self.step_days, self.stale_after)
        state = self.states(timeline, cuts.reading)
        stretches = Stretches.merged(cuts.window, cuts.start, state, timeline.sample.exit)
        sample = replace(timeline.sample, interval=None)  # narrow ones go by their imputed ages
        return replace(sample, stretches=stretches, state=state[cuts.of_failure])


def _states(edges: FloatArray, scores: FloatArray, rows: IntArray) -> IntArray:
    bands = np.searchsorted(edges, scores, "right")
    return np.asarray(np.append(bands, [len(edges) + 1, len(edges) + 2])[rows])  # NEW, UNKNOWN


def _band_edges(scores: FloatArray, table: Table) -> FloatArray:
    """Return even steps from the low readings to the high ones at failure, with no empty band."""
    read = table.reading >= 0
    in_force = scores[table.reading[read]]
    failed = table.failures[:, read].any(axis=0)
    at_failures = in_force[failed] if failed.any() else in_force
    low, high = (
        np.quantile(in_force, 0.1),
        max(np.quantile(at_failures, 0.9), np.quantile(in_force, 0.99)),
    )
    bands = np.searchsorted(np.linspace(low, high, _BANDS)[1:], in_force + 1e-9)
    least = np.full(_BANDS, np.inf)
    np.minimum.at(least, bands, in_force)
    return np.asarray(least[np.isfinite(least)][1:] - 1e-9)


def _log_factors(table: Table, stream: int, scores: FloatArray, state: IntArray) -> FloatArray:
    """Return each state's log factor on the rate of one stream.

    It is fitted as a line in the score with two bends, since some failures come without warning.
    """
    read, size = np.flatnonzero(table.reading >= 0), int(state[table.reading >= 0].max()) + 3
    if not table.failures[stream].any():
        return np.zeros(size)
    weight = table.time[read] + 1e-9 * table.time.mean()
    centres = np.bincount(state[read], weight * scores[table.reading[read]]) / np.bincount(
        state[read], weight
    )
    knots = np.linspace(centres[0], centres[-1], 4)[1:-1]
    shapes = np.column_stack(
        [centres - centres[-1], *(np.minimum(centres - knot, 0) / 2 for knot in knots)]
    )
    rates = table.exposure(table.failures[stream], read).fit(shapes[state[read]], 1.0)
    baseline, slopes = np.split(rates.effects, [-shapes.shape[1]])
    logs = np.maximum.accumulate(shapes @ slopes)
    mean = np.log(np.average(np.exp(logs[state[read]]), weights=weight))
    whole = table.exposure(table.failures[stream], np.arange(len(state)))
    usual = np.bincount(state, whole.time * np.exp(whole.baseline @ baseline + mean), size)[-2:]
    # The two states without a reading are shrunk to a new unit's first reading, and to the mean.
    first = state[1:][(table.reading[:-1] == NEW) & (table.reading[1:] >= 0)]
    prior = np.array([np.exp(logs[first] - mean).mean() if first.size else 1.0, 1.0])
    unread = (np.bincount(state, whole.failures, size)[-2:] + 0.5) / (usual + 0.5 / prior)
    return np.append(logs - mean, np.log(unread))


def _moves(table: Table, state: IntArray, size: int, age_edges: FloatArray) -> FloatArray:
    """Return the chain, from the states at each two looks that follow each other."""
    known = table.reading != UNKNOWN
    before = np.flatnonzero((np.diff(table.window) == 0) & known[:-1] & known[1:])
    counts = np.zeros((len(age_edges) + 1, size, size))
    age_class = np.searchsorted(age_edges, table.start[before], "right")
    np.add.at(counts, (age_class, state[before], state[before + 1]), 1.0)
    pooled = counts.sum(axis=0)
    # A band that no unit was seen to leave leads to the next one up. A new unit that
    # was never seen is in the commonest band at its first reading.
    for band in np.flatnonzero(~pooled[:-1].any(axis=1)):
        pooled[band, min(band + 1, size - 2)] = 1.0
    if not pooled[-1, :-1].any():
        pooled[-1, pooled.sum(axis=1)[:-1].argmax()] = 1.0
    counts += _POOLED_STEPS * pooled / pooled.sum(axis=1, keepdims=True)
    return np.asarray(counts / counts.sum(axis=2, keepdims=True))


def condition_of(histories: Histories, sample: Sample) -> Condition | None:
    """Return what a family's readings say, or None if they say nothing of its failures."""
    timeline = timeline_of(histories, sample)
    if timeline is None or not timeline.gaps.size:
        return None
    stale_after = timeline.stale_after()
    if not (effects := effects_on_failures(timeline, stale_after)):
        return None
    pace = sample.exposure / np.sum(sample.exit_clock - sample.entry_clock)
    usual_gap = float(np.median(timeline.gaps))
    days = usual_gap * np.ceil(_LIVES_COVERED * sample.exit.max() / pace / STEPS / usual_gap)
    table = Table(timeline, timeline.steps(days, stale_after))
    scores = scores_of(effects, timeline)
    edges = _band_edges(scores, table)
    state = _states(edges, scores, table.reading)
    age_edges = np.quantile(
        table.start[table.reading >= 0], np.arange(1, _AGE_CLASSES) / _AGE_CLASSES
    )
    return Condition(
        tuple(effects),
        stale_after,
        edges,
        np.array([_log_factors(table, stream, scores, state) for stream in range(len(STREAMS))]),
        np.array([np.bincount(state, failures, len(edges) + 3) for failures in table.failures]),
        float(days),
        float(days * pace),
        age_edges,
        _moves(table, state, len(edges) + 2, age_edges),
    )


def conditions_of(family: Histories, sample: Sample) -> dict[str, Condition]:
    """Return what the readings say for each class of a family whose readings say anything.

    Classes share a score only if they are all read for the measurements in it. Otherwise the units
    of one would seem to move through bands that only the other's readings can reach.
    """
    condition = condition_of(family, sample)
    if condition is None or family.readings is None:
        return {}
    used = sorted({effect.feature.measurement for effect in condition.effects})
    known = np.zeros((len(family.classes), len(used)), dtype=bool)
    class_of_row = owners(family.readings.asset_rows[family.class_assets])
    np.logical_or.at(known, class_of_row, ~np.isnan(family.readings.values[:, used]))
    kinds, kind = np.unique(known, axis=0, return_inverse=True)
    if len(kinds) == 1:
        return dict.fromkeys(family.classes.tolist(), condition)
    conditions: dict[str, Condition] = {}
    for number in range(len(kinds)):
        part = family.select(np.flatnonzero(kind == number))
        conditions |= conditions_of(part, sample_of(part))
    return conditions
