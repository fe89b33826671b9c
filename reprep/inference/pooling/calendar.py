"""A factor in calendar time that assets share, told apart from their ageing.

A hard winter, or a plant that begins to report more, raises the failures of young and old units
alike. A reference model finds such changes: a power law in age for each class, a frailty for each
life, and a factor for each period with noise and drift. Where the factor is evident, the posterior
counts each failure in inverse proportion to it, so that it is not taken for wear.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from reprep.inference.pooling.calendar_sums import (
    Cells,
    Integrated,
    Means,
    Sums,
    add_frailties,
    add_up,
    expect,
    integrate_out,
    weigh_priors,
)
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.sample import Sample

FEWEST_FAILURES = 60  # fewer cannot show a factor
_PERIODS = 24
_NOISES = (0.0, 0.15, 0.3, 0.6)  # standard deviations of a period's log factor
_DRIFTS = (0.0, 0.3, 0.6, 1.2)  # and of its random walk over the whole log
_DOUBT = 4.0  # the log odds against each of the two, beforehand
# The priors of a class's log rate, about its crude one, and of its shape: with ageing, and without.
_SHAPES, _PRECISIONS = np.array([[1.5], [1.0]]), np.array([[0.1, 1.5], [0.1, 1e4]])
_SETTLED = 0.02  # Newton's next step is about the square of this
_HIDDEN_WEAR = 0.3  # the most that the factor may add to the shapes


@dataclass(frozen=True, eq=False)
class CalendarFactor:
    edges: FloatArray  # clocks
    values: FloatArray  # between them; all 1 where no factor is evident
    expected: FloatArray  # the failures that ageing alone would give between them
    clocks: FloatArray  # of the failures that came, in order

    @property
    def evident(self) -> bool:
        return len(set(self.values.tolist())) > 1

    def at(self, clock: FloatArray) -> FloatArray:
        return self.values[_period_of(clock, self.edges)]


def _period_of(clock: FloatArray, edges: FloatArray) -> IntArray:
    return edges[1:-1].searchsorted(clock)


@cache
def _priors() -> tuple[FloatArray, FloatArray, FloatArray]:
    """The axes that all pairings of noise and drift share; each one's deviations and log odds."""
    steps = np.arange(_PERIODS)
    walk = np.minimum.outer(steps, steps) / _PERIODS
    walk = walk - walk.mean(axis=0) - walk.mean(axis=1, keepdims=True) + walk.mean()
    (variances, axes), pairs = np.linalg.eigh(walk), np.array(list(product(_NOISES, _DRIFTS)))
    deviations = np.sqrt(pairs**2 @ [np.ones(_PERIODS), variances.clip(0)])
    return axes, deviations, -_DOUBT * np.count_nonzero(pairs, axis=1)


class _Reference:
    """The reference model, fitted by Newton's method with the frailties profiled out."""

    def __init__(
        self, sample: Sample, group: IntArray, size: FloatArray, edges: FloatArray, known: Real
    ) -> None:
        first = np.append(0, (group[1:] != group[:-1]).nonzero()[0] + 1)
        oldest = np.maximum(np.maximum.reduceat(sample.exit, first), 1e-300)
        log_ages = np.log(np.maximum(sample.ages_at(edges) / oldest[group, None], 1e-12))
        cell = sample.failure_window * _PERIODS + _period_of(sample.clock, edges)
        seen = np.bincount(cell, minlength=len(group) * _PERIODS).reshape(-1, _PERIODS)
        self._cells, self._known = (
            Cells(np.append(first, len(group)), log_ages, size, 1.0 * seen),
            known,
        )
        self._failures = np.add.reduceat(sample.failures_by_window, first)
        self.factor = np.zeros(_PERIODS)  # its log
        self._shapes, self._precisions = _SHAPES, _PRECISIONS
        self._own = np.array([[0.0, 1.0]] * len(first))  # each class's log rate and shape
        crude = np.add.reduceat(self._at_frailty_one().expected.sum(axis=1), first) + 1e-300
        self._own[:, 0] = self._crude = np.log((self._failures + 0.5) / crude)

    def _at_frailty_one(self) -> Means:
        (level, shape), size = self._own.T, self._cells.seen.shape
        means = Means(np.empty(size), np.empty(size), np.empty(size[0]))
        expect(self._cells, np.exp(level), shape, np.exp(self.factor) * self._known, means)
        return means

    def fitted(self) -> Means:
        add_frailties(self._cells, means := self._at_frailty_one())
        return means

    def fit(self) -> None:
        """First without a factor, then with one.

        Age and the calendar advance together, so a falling factor and steep wear can offset each
        other and fit any misfit. The factor may explain wear away, but may hardly invent it.
        """
        for _ in range(4):
            if self._step(with_factor=False) < _SETTLED:
                break
        plain = self._own.copy()
        shapes = np.maximum(plain[:, 1], 1.0)
        self._settle()
        if (self._own[:, 1] - shapes - _HIDDEN_WEAR) @ self._failures > 0:
            self._own, self.factor = plain, 0 * self.factor
            self._shapes, self._precisions = np.stack([shapes, 0 * shapes + 1]), _PRECISIONS[[1, 1]]
            self._settle()

    def _settle(self) -> None:
        for _ in range(5):
            self._step(with_factor=True)
            if not self.factor.any():
                return

    def _step(self, with_factor: bool) -> float:
        """Returns the largest move of a class's log rate or shape."""
        means, classes = self.fitted(), len(self._own)
        sizes: list[tuple[int, ...]] = [
            (classes, 2),
            (classes, 2, 2),
            (classes, 2, _PERIODS),
            (_PERIODS,),
        ]
        sums = Sums(*map(np.zeros, sizes))
        add_up(self._cells, means, sums)

        found = Integrated(np.empty((2, classes, 2)), np.empty((2, classes, 4)), np.zeros(2))
        integrate_out(sums, self._own, self._crude, self._shapes, self._precisions, found)
        move = found.moves[0]
        if with_factor:
            response = found.covariance.reshape(2, classes, 2, 2) @ sums.cross
            cross, expected = sums.cross.reshape(-1, _PERIODS), means.expected
            shared = np.diag(expected.sum(axis=0)) - (expected.T / means.frailty) @ expected
            bend = shared - cross.T @ response.reshape(2, -1, _PERIODS)
            rise = sums.rise - found.moves.reshape(2, -1) @ cross
            ageing, factor = self._likeliest(found.constant, rise, bend)
            move = found.moves[ageing] - response[ageing] @ (factor - self.factor)
            self.factor = factor
        self._own += np.minimum(np.maximum(move, -1.0), 1.0)
        self._own[:, 1] = np.minimum(np.maximum(self._own[:, 1], 0.2), 8.0)
        return float(np.abs(move).max())

    def _likeliest(
        self, constant: FloatArray, rise: FloatArray, bend: FloatArray
    ) -> tuple[int, FloatArray]:
        """With ageing (0) or without (1), and the log factor, from quadratics about this one."""
        at_zero = constant - rise @ self.factor - bend @ self.factor @ self.factor / 2
        axes, deviations, odds = _priors()
        slope, bend = (rise + bend @ self.factor) @ axes, axes.T @ bend @ axes
        gains, modes = np.empty((2, len(odds))), np.empty((2, *deviations.shape))
        weigh_priors(slope, bend, deviations, gains, modes)
        ageing, prior = divmod(
            int(np.fmax(at_zero[:, None] + gains + odds, -np.inf).argmax()), len(odds)
        )
        return ageing, (axes @ modes[ageing, prior]).clip(-1.6, 1.6)


def calendar_factor(
    sample: Sample, group: IntArray, size: FloatArray, known: CalendarFactor | None = None
) -> CalendarFactor:
    """For windows of the classes ``group``, on assets of ``size``, beyond a ``known`` factor."""
    observed = sample.exit > sample.entry
    edges = np.linspace(sample.entry_clock[observed].min(), sample.exit_clock.max(), _PERIODS + 1)
    given = known.at((edges[1:] + edges[:-1]) / 2) if known else 1.0
    model = _Reference(sample, group, size, edges, given)
    model.fit()
    values = np.exp(model.factor)
    return CalendarFactor(
        edges, values, model.fitted().expected.sum(axis=0) / values, np.sort(sample.clock)
    )
