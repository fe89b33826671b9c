"""How the units' readings may go on, and what that does to their failures.

The chain is simulated once, from every state in which a unit can start. Each path of a future then
follows one of those *courses*, and its failure rate is the model's times the course's factor.
Arrays of spans have the shape (draws or 1, units, times).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from reprep.inference.condition.model import STEPS, Condition
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real, offsets_from, owners
from reprep.policies.on_condition import OnCondition

# Courses. Those from new price the rule itself, so they are the most.
_FROM_NEW, _FROM_EACH_STATE = 3200, 200
_NEVER = np.iinfo(np.int16).max


@dataclass(frozen=True, eq=False)
class ConditionStates:
    """Where some units stand. Each array has the shape (draws or 1, units)."""

    start: IntArray  # the group of courses that goes on from there; see ``Courses.group``
    read: IntArray  # the state by the last reading, which may be stale
    watched: BoolArray  # the asset has had readings, so it will have more
    phase: FloatArray  # the part of the chain's step that has passed, as an age
    chances: FloatArray  # of each state, along a further axis


class Courses:
    """Simulated states, with a row for each course and a column for each step.

    The first group of rows starts from new, and each other from one state in one class of age.
    """

    def __init__(self, condition: Condition) -> None:
        self.condition = condition
        classes, self._states, _ = condition.moves.shape
        sizes = np.append(_FROM_NEW, np.full(classes * self._states, _FROM_EACH_STATE))
        self._offsets = offsets_from(sizes)
        group = owners(self._offsets)
        age_class, state = np.divmod(group - 1, self._states)
        edges = np.concatenate([[0.0], condition.age_edges, 2 * condition.age_edges[-1:]])
        age = np.where(group > 0, (edges[age_class] + edges[age_class + 1]) / 2, 0.0)
        states = self._simulated(group, np.where(group > 0, state, condition.new), age)
        # In order of how soon they worsen, so that a few evenly spaced ones stand for all.
        bands = np.where(states == condition.new, 0, states) @ (1 / np.arange(10.0, STEPS + 10))
        self.states = states[np.lexsort((bands, group))]
        self._next_hits: dict[tuple[int, int], NDArray[np.int16]] = {}

    def _simulated(self, group: IntArray, state: IntArray, age: FloatArray) -> NDArray[np.int8]:
        """The courses that share a group and a state share out its moves in their proportions."""
        condition, rng = self.condition, np.random.default_rng(0)
        rows = np.arange(condition.moves[..., 0].size).reshape(*condition.moves.shape[:2], 1)
        ladder = (rows + np.cumsum(condition.moves, axis=-1).clip(0, 1)).ravel()
        states = np.empty((STEPS, len(group)), np.int8)
        for step in range(STEPS):
            states[step] = state
            cell = (group * self._states + state).astype(np.int16)
            order = rng.permutation(len(cell))
            order = order[np.argsort(cell[order], kind="stable")]
            sizes = np.bincount(cell)
            rank = np.empty(len(cell))
            rank[order] = np.arange(len(cell)) - offsets_from(sizes)[cell[order]]
            share = (rank + rng.uniform(1e-9, 1 - 1e-9, len(sizes))[cell]) / sizes[cell]
            age_class = np.searchsorted(condition.age_edges, age + step * condition.step, "right")
            state = np.searchsorted(ladder, rows[age_class, state, 0] + share) % self._states
        return np.ascontiguousarray(states.T)

    def group(self, state: IntArray, age: FloatArray) -> IntArray:
        """Return the group of courses for units in these states, at these ages."""
        age_class = np.searchsorted(self.condition.age_edges, age, "right")
        return np.asarray(1 + age_class * self._states + state)

    def pick(self, group: IntArray, shares: FloatArray) -> IntArray:
        """Return the course that lies at each share of its group."""
        first = self._offsets[group]
        return np.asarray(first + (shares * (self._offsets[group + 1] - first)).astype(np.int64))

    def _next_hit(self, band: int, every: int) -> NDArray[np.int16]:
        """Return, from each reading on, the number of the first that is in ``band`` or above."""
        if (band, every) not in self._next_hits:
            seen = self.states[:, ::every]
            hit = (seen >= band) & (seen != self.condition.new)
            numbers = np.where(hit, np.arange(seen.shape[1], dtype=np.int16), np.int16(_NEVER))
            self._next_hits[band, every] = np.minimum.accumulate(numbers[:, ::-1], axis=1)[:, ::-1]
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
            reading = np.clip((wait + units.phase) // interval, 1, hits.shape[1] - 1)
            hit = hits[course, reading.astype(np.int64)]
            when = np.where(hit == _NEVER, np.inf, np.maximum(hit * interval - units.phase, wait))
            ends = np.minimum(ends, when)
        return np.asarray(np.where(units.watched, ends, standing))


# A class's predictor is made several times over, and the classes of a family come in turn.
courses_of = lru_cache(maxsize=1)(Courses)


class Factors:
    """One stream's factor along every course. ``excess`` is each draw's strength, less 1."""

    def __init__(self, courses: Courses, stream: int, excess: FloatArray) -> None:
        condition = courses.condition
        self._courses = courses
        self.by_draw = np.exp(condition.with_strength(stream, excess[:, None]))[:, :-1]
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
