"""How the units' readings may go on, and what that does to their failures.

The chain is simulated once, from new and from the units' present states. Each path of a future then
follows one of those *courses*, and its failure rate is the model's times the course's factor.
Arrays of spans have the shape (draws or 1, units, times).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from reprep.inference.condition.model import STEPS, Condition
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from
from reprep.policies.on_condition import OnCondition

# Courses. Those from new price the rule itself, so they are the most.
_FROM_NEW, _FROM_EACH_STATE = 3200, 200


@dataclass(frozen=True, eq=False)
class ConditionStates:
    """Where some units stand. Each array has the shape (draws or 1, units)."""

    start: IntArray  # the group of courses that goes on from there; see ``group_of``
    read: IntArray  # the state by the last reading, which may be stale
    watched: BoolArray  # the asset has had readings, so it will have more
    phase: FloatArray  # the part of the chain's step that has passed, as an age
    chances: FloatArray  # of each state, along a further axis


def group_of(condition: Condition, state: IntArray, age: FloatArray) -> IntArray:
    """Return the group of courses for units in these states, at these ages. 0 is that from new."""
    age_class = np.searchsorted(condition.age_edges, age, "right")
    return np.asarray(1 + age_class * condition.moves.shape[1] + state)


@lru_cache(maxsize=2)  # a class's predictor is made several times over
def _simulated(condition: Condition, groups: tuple[int, ...], size: int) -> NDArray[np.int8]:
    """Return ``size`` courses for each of ``groups``, with a row for each course.

    The courses that share a group and a state share out its moves in their proportions.
    """
    count = condition.moves.shape[1]
    group = np.repeat(groups, size)
    age_class, state = np.divmod(group - 1, count)
    edges = np.concatenate([[0.0], condition.age_edges, 2 * condition.age_edges[-1:]])
    age = np.where(group > 0, (edges[age_class] + edges[age_class + 1]) / 2, 0.0)
    state[group == 0] = condition.new
    rng = np.random.default_rng(0)
    rows = np.arange(condition.moves[..., 0].size).reshape(*condition.moves.shape[:2], 1)
    ladder = (rows + np.cumsum(condition.moves, axis=-1).clip(0, 1)).ravel()
    states = np.empty((STEPS, len(group)), np.int8)
    for step in range(STEPS):
        states[step] = state
        cell = (group * count + state).astype(np.int16)
        order = rng.permutation(len(cell))
        order = order[np.argsort(cell[order], kind="stable")]  # each group stays in its place
        cell = cell[order]
        sizes = np.bincount(cell)
        rank = np.arange(len(cell)) - offsets_from(sizes)[cell]
        share = (rank + rng.uniform(1e-9, 1 - 1e-9, len(sizes))[cell]) / sizes[cell]
        age_class = np.searchsorted(condition.age_edges, age + step * condition.step, "right")
        state[order] = np.searchsorted(ladder, rows[age_class, state[order], 0] + share) % count
    # In order of how soon they worsen, so that a few evenly spaced ones stand for all.
    bands = 1 / np.arange(10.0, STEPS + 10) @ np.where(states == condition.new, 0, states)
    return np.asarray(states.T[np.lexsort((bands, group))])


class Courses:
    """Simulated states, with a row for each course and a column for each step.

    The first group of rows starts from new. Each of the other ``groups`` starts from one state in
    one class of age: see ``group_of``. They rise, and are those in which some unit may stand.
    """

    def __init__(self, condition: Condition, groups: IntArray) -> None:
        self.condition = condition
        self._groups = tuple(groups.tolist())
        sizes = np.zeros(groups.max() + 1, np.int64)
        sizes[0] = _FROM_NEW
        sizes[groups] = _FROM_EACH_STATE
        self._offsets = offsets_from(sizes)
        self._next_hits: dict[tuple[int, int], NDArray[np.int16]] = {}

    @cached_property
    def states(self) -> NDArray[np.int8]:
        """Those from new are simulated apart, so that the rule owes nothing to today's readings."""
        from_new = _simulated(self.condition, (0,), _FROM_NEW)
        return np.vstack([from_new, _simulated(self.condition, self._groups, _FROM_EACH_STATE)])

    @cached_property
    def _by_step(self) -> NDArray[np.int8]:
        return np.ascontiguousarray(self.states.T)

    def pick(self, group: IntArray, shares: FloatArray) -> IntArray:
        """Return the course that lies at each share of its group."""
        first = self._offsets[group]
        return np.asarray(first + (shares * (self._offsets[group + 1] - first)).astype(np.int64))

    def _next_hit(self, band: int, every: int) -> NDArray[np.int16]:
        """Return the next reading in ``band`` or above, from each on: (readings, courses).

        Readings are counted back from the end of the course, so that 0 means that there is none.
        """
        if (band, every) not in self._next_hits:
            seen = self._by_step[::every]
            left = np.arange(len(seen), 0, -1, dtype=np.int16)[:, None]
            hits = ((seen >= band) & (seen != self.condition.new)) * left
            for earlier, later in zip(hits[-2::-1], hits[::-1], strict=False):
                np.maximum(earlier, later, out=earlier)
            self._next_hits[band, every] = hits
        return self._next_hits[band, every]

    def ends(
        self,
        rule: OnCondition,
        course: IntArray,
        units: ConditionStates,
        age: FloatArray,
        allowed: Callable[[Real], Real],
    ) -> FloatArray:
        """Return the span after which ``rule`` replaces the unit on each course: (draws, units)."""
        interval = rule.every * self.condition.step
        standing = np.maximum(
            allowed(rule.deadline(rule.state_of(units.read, units.watched), 0)) - age, 0
        )
        latest = np.maximum(allowed(np.full(age.shape, rule.ages[0])) - age, 0.0)
        ends = np.where(standing < interval - units.phase, standing, latest) + np.zeros(
            course.shape
        )
        for band, limit in rule.steps():
            hits = self._next_hit(band, rule.every)
            wait = np.maximum(allowed(np.full(age.shape, limit)) - age, 0.0)
            reading = np.clip((wait + units.phase) // interval, 1, len(hits) - 1)
            left = hits[reading.astype(np.int64), course]
            when = np.maximum((len(hits) - left) * interval - units.phase, wait)
            ends = np.minimum(ends, np.where(left, when, np.inf))
        return np.asarray(np.where(units.watched, ends, standing))


def factors_by_draw(condition: Condition, stream: int, excess: FloatArray) -> FloatArray:
    """Return one stream's factor in each state, with a row for each draw's ``excess``."""
    return np.asarray(np.exp(condition.with_strength(stream, excess[:, None]))[:, :-1])


class Factors:
    """One stream's factor along every course. ``excess`` is each draw's strength, less 1."""

    def __init__(self, courses: Courses, stream: int, excess: FloatArray) -> None:
        condition = courses.condition
        self._courses = courses
        self.by_draw = factors_by_draw(condition, stream, excess)
        self._by_state = np.exp(condition.with_strength(stream, excess.mean()))[:-1]
        self._pivot = np.exp(condition.pivots[stream])
        self._power = ((1 + excess) / max(1 + excess.mean(), 0.1)).clip(0)[:, None, None]

    @cached_property
    def _sums(self) -> FloatArray:
        """Of the factors before each step."""
        factors = self._by_state[self._courses.states]
        return np.asarray(np.cumsum(factors, axis=1) - factors)

    def integral(self, course: IntArray, times: FloatArray) -> FloatArray:
        """Return that of the factor from a course's start. After its last step it stays."""
        step = self._courses.condition.step
        number = np.minimum(times / step, STEPS - 1).astype(np.int64)
        cell = course * STEPS + number
        within = self._by_state[self._courses.states.take(cell)] * (times - number * step)
        return np.asarray(self._sums.take(cell) * step + within)

    def under_each_draw(self, mean: FloatArray) -> FloatArray:
        """Return a mean factor, at each draw's own strength."""
        return np.asarray(self._pivot * (np.maximum(mean, 1e-300) / self._pivot) ** self._power)


class Weighted:
    """One stream's expected failures along the courses of some paths.

    ``plain`` gives them within some spans at a factor of 1. It is weighted by the factor's mean
    between each two of ``nodes``.
    """

    def __init__(
        self,
        plain: Callable[[FloatArray], FloatArray],
        factors: Factors,
        course: IntArray,
        phase: FloatArray,
        nodes: FloatArray,
    ) -> None:
        self._plain, self._factors, self._nodes = plain, factors, nodes
        self._course, self._phase = course[..., None], phase[..., None]
        self._plain_at = plain(nodes[None, None])
        self._integral_at = factors.integral(self._course, nodes + self._phase)
        mean = np.diff(self._integral_at) / np.diff(nodes)
        gains = factors.under_each_draw(mean) * np.diff(self._plain_at)
        self._total_at = np.insert(np.cumsum(gains, axis=-1), 0, 0.0, axis=-1)
        self._first = np.arange(course.size).reshape(self._course.shape) * len(nodes)

    def within(self, spans: FloatArray) -> FloatArray:
        """Return the failures to be expected within ``spans``."""
        spans = np.minimum(spans, 1e6 * self._nodes[-1])
        node = np.searchsorted(self._nodes, spans, "right") - 1
        cell = self._first + node
        integral = self._factors.integral(self._course, spans + self._phase)
        mean = (integral - self._integral_at.take(cell)) / np.maximum(
            spans - self._nodes[node], 1e-300
        )
        gain = np.maximum(self._plain(spans) - self._plain_at.take(cell), 0.0)
        return np.asarray(self._total_at.take(cell) + self._factors.under_each_draw(mean) * gain)

    def spans_to_gain(self, gains: FloatArray) -> FloatArray:
        """Return the spans within which ``gains`` accrue; infinite beyond the nodes.

        Between two nodes they accrue as the factor does, and that is inverted by bisection.
        """
        spans = np.full(gains.shape, np.inf)
        draw, unit, _ = reached = np.nonzero(gains < self._total_at[..., -1:])
        totals, wanted = self._total_at[draw, unit], gains[reached]
        node = np.sum(totals <= wanted[:, None], axis=1) - 1
        cell = self._first[draw, unit, 0] + node
        before, after = self._total_at.take(cell), self._total_at.take(cell + 1)
        first, last = self._integral_at.take(cell), self._integral_at.take(cell + 1)
        level = first + (last - first) * (wanted - before) / (after - before)
        course, phase = self._course[draw, unit, 0], self._phase[0, unit, 0]
        low, high = self._nodes[node], self._nodes[node + 1]
        for _ in range(12):
            middle = (low + high) / 2
            short = self._factors.integral(course, middle + phase) < level
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        spans[reached] = (low + high) / 2
        return spans
