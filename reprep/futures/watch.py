"""A class's readings as its predictor knows them: each unit's present state, and its risks."""

from collections.abc import Callable, Sequence

import numpy as np

from reprep.futures.condition import ConditionStates, Courses, Factors, factors_by_draw, group_of
from reprep.futures.random_numbers import scattered_ranks
from reprep.inference.condition.model import STEPS, Condition
from reprep.inference.condition.stretches import Timeline
from reprep.inference.condition.table import STREAMS
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.policies.terms import mean_decay

# From each unit's spans to its repairable and major hazards between them, by unit, step and state.
Hazards = Callable[[FloatArray], tuple[FloatArray, FloatArray]]


def _filtered(
    condition: Condition, chances: FloatArray, ages: FloatArray, hazards: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Follow the chain exactly, between the ``ages`` (units, steps + 1) at which it moves.

    Returns the chance of each state at the start of each step, given no failure by then, and the
    hazard of the step over all states.
    """
    by_step, total = np.empty(hazards.shape), np.empty(hazards.shape[:2])
    for step in range(hazards.shape[1]):
        by_step[:, step] = chances
        unfailed = chances * np.exp(-np.minimum(hazards[:, step], 50.0))
        total[:, step] = -np.log(unfailed.sum(axis=1))
        chances = unfailed / unfailed.sum(axis=1, keepdims=True)
        age_class = np.searchsorted(condition.age_edges, ages[:, step], "right")
        for number, moves in enumerate(condition.moves):
            moving = (age_class == number) & (ages[:, step + 1] > ages[:, step])
            chances[moving] = chances[moving] @ moves
    return by_step, total.clip(0)


class Watch:
    """``excesses`` are each stream's draws of the readings' strength, less 1.

    ``major_hazard`` gives the average asset's by some ages, at a factor of 1. Arrays have a row for
    each asset.
    """

    def __init__(
        self,
        condition: Condition,
        timeline: Timeline,
        excesses: Sequence[FloatArray],
        major_hazard: Callable[[FloatArray], FloatArray],
    ) -> None:
        self.condition, self.timeline = condition, timeline
        sample = timeline.sample
        lives = sample.asset_lives[1:] - 1
        window = sample.life_windows[lives + 1] - 1
        today, self._age = sample.exit_clock[window], sample.exit[window]
        self.last_reading, since = timeline.last_by(lives, today + 1e-6)
        self.read = condition.states(timeline, self.last_reading)
        self.stale = today - since > condition.stale_after
        self.watched = np.diff(timeline.readings.asset_rows) > 0
        self._phase = np.clip(self._age - timeline.age_at(window, since), 0, 0.999 * condition.step)
        self.chances = np.eye(condition.new + 1)[self.read]
        if (stale := np.flatnonzero(self.stale)).size:
            # A stale reading has held for its usual time. From then on the unit has moved unseen.
            until = since + condition.stale_after * (self.last_reading >= 0)
            factors = factors_by_draw(condition, STREAMS.index("major"), excesses[-1]).mean(axis=0)
            self.chances[stale] = self._faded(
                stale, timeline.age_at(window, until)[stale], major_hazard, factors
            )
            self._phase[stale] = 0.0
        asset, state = np.nonzero(self.chances)
        self.courses = Courses(condition, np.unique(group_of(condition, state, self._age[asset])))
        self.repairs, self.major = (
            Factors(self.courses, stream, excess) for stream, excess in enumerate(excesses)
        )

    def _faded(
        self,
        assets: IntArray,
        since: FloatArray,
        major_hazard: Callable[[FloatArray], FloatArray],
        factors: FloatArray,
    ) -> FloatArray:
        """Return the chance of each state, for units that have survived unread ``since`` an age."""
        step = self.condition.step
        steps = np.minimum(np.ceil((self._age[assets] - since) / step), STEPS)[:, None]
        ages = since[:, None] + step * np.minimum(np.arange(steps.max() + 2), steps)
        hazards = np.diff(major_hazard(ages))[..., None] * factors
        return _filtered(self.condition, self.chances[assets], ages, hazards)[0][:, -1]

    def present(self, assets: IntArray, draws: int) -> ConditionStates:
        """Return the states of these assets' present units, with a stale one's drawn."""
        below = np.cumsum(self.chances[assets], axis=1)[:, :-1]
        state = np.sum(below < scattered_ranks(draws, 13**0.5)[:, None, None], axis=-1)
        known: list[Real] = [self.read, self.watched, self._phase, self.chances]
        start = group_of(self.condition, state, self._age[assets])
        return ConditionStates(start, *(each[None, assets] for each in known))

    def new(self, units: int) -> ConditionStates:
        """Return those of new units that will be read."""
        zero = np.zeros((1, units), dtype=np.int64)
        state = zero + self.condition.new
        return ConditionStates(
            zero, state, zero == 0, np.zeros((1, units)), np.eye(self.condition.new + 1)[state]
        )

    def exactly(
        self, units: ConditionStates, age: FloatArray, spans: FloatArray, hazards_of: Hazards
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Return four sums within each unit's rising ``spans``, over all courses of its readings.

        They are the hazard of a first failure, that of a major one, the repairs of a unit that
        lasts, and those to be expected of any. Rare turns for the worse make most of a sound
        unit's risk, which a few simulated courses would miss.
        """
        step, last = self.condition.step, spans[:, -1:]
        times = step * np.arange(min(int(last.max() / step), STEPS) + 3) - units.phase.T
        times[:, -1] = np.inf
        edges = np.clip(times, 0.0, last)
        repairs, major = hazards_of(edges)
        _, first = _filtered(self.condition, units.chances[0], age.T + edges, repairs + major)
        chances, lost = _filtered(self.condition, units.chances[0], age.T + edges, major)
        lasting = np.sum(chances * repairs * mean_decay(major), axis=-1)
        alive = np.exp(lost - np.cumsum(lost, axis=1))
        passed = (spans[..., None] - edges[:, None, :-1]) / np.maximum(np.diff(edges), 1e-300)[
            :, None
        ]
        by_step = np.stack([first, lost, lasting / mean_decay(lost), alive * lasting])
        return tuple(np.einsum("ust,kut->kus", passed.clip(0, 1), by_step))
