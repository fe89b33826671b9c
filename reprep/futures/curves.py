"""Expected failures by age, for each draw: straight lines on log-log paper, as a Weibull's."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from reprep.compiled import (
    ByPath,
    Indices,
    Matrix,
    OutByPath,
    OutIndices,
    OutMatrix,
    OutVector,
    Vector,
    advance,
    at_least,
    at_most,
    by_path,
    fill,
    helper,
    kernel,
    spread,
    within,
)
from reprep.elementary import take_exps, take_logs
from reprep.plant.arrays import FloatArray, IntArray, Real

_NONE, _MOST = -600.0, 300.0  # the logs of expected counts that stand for 0 and for infinity
_FAR = 1e9  # steps beyond the ends of a curve


class Curves(NamedTuple):
    """They have their corners at ``log_ages``, which are evenly spaced, and run on beyond them."""

    log_ages: OutVector
    logs: OutMatrix
    bent: OutVector  # 0 in a row that is one straight line, along which many values can go at once

    @classmethod
    def none(cls, log_ages: FloatArray, draws: int) -> Self:
        return cls(log_ages, np.full((draws, len(log_ages)), _NONE), np.ones(draws))

    def set(self, rows: slice, expected: Callable[[FloatArray], FloatArray]) -> None:
        logs = np.maximum(np.fmin(np.log(expected(np.exp(self.log_ages))), _MOST), _NONE)
        self.logs[rows] = logs = np.maximum.accumulate(logs, axis=-1)
        self.bent[rows] = np.ptp(logs[..., 1:] - logs[..., :-1], axis=-1) > 1e-11

    def reordered(self, rows: IntArray) -> "Curves":
        return Curves(self.log_ages, self.logs[rows], self.bent[rows])

    @property
    def drawn(self) -> IntArray:
        """The rows that have a curve."""
        return np.flatnonzero(self.logs[:, -1] > _NONE)

    def gained(self, rows: IntArray, age: Real, spans: Real, factor: FloatArray) -> FloatArray:
        """``factor`` times the gain within ``spans`` of ``age``; 0 in the other rows.

        The result has the shape (draws, units, times), and ``age`` the shape (1, units, 1).
        """
        gained = by_path(*factor.shape, spans.shape[-1], filled=np.zeros)
        if rows.size:
            _gained(self, rows, age, spans, factor, gained)
        return np.asarray(gained)

    def spans_to_gain(self, rows: IntArray, age: Real, gains: FloatArray) -> FloatArray:
        """The inverse, for ``gains`` of the shape (rows, units, times). Infinite beyond the end."""
        spans = by_path(*gains.shape)
        _spans_to_gain(self, rows, age, gains, spans)
        return np.asarray(spans)


@helper
def to_log_expected(curves: Curves, row: int, values: OutVector) -> None:
    """From log ages."""
    log_ages, logs = curves.log_ages, curves.logs[row]
    first, per_step, last = log_ages[0], 1 / (log_ages[1] - log_ages[0]), len(log_ages) - 2
    if not curves.bent[row]:
        low, rise = logs[0], (logs[-1] - logs[0]) / (log_ages[-1] - first)
        for at in range(len(values)):
            values[at] = at_most(at_least(low + rise * (values[at] - first), _NONE), _MOST)
        return
    above = logs[1:]
    for at in range(len(values)):
        place = at_most(at_least((values[at] - first) * per_step, -_FAR), _FAR)
        below = np.uint64(at_most(place, last) if place > 0 else 0.0)
        found = logs[below] + (above[below] - logs[below]) * (place - below)
        values[at] = at_most(at_least(found, _NONE), _MOST)


@helper
def to_expected(curves: Curves, rows: Indices, ages: OutMatrix) -> None:
    take_logs(ages.reshape(-1))
    for number in range(len(rows)):
        to_log_expected(curves, rows[number], ages[number])
    take_exps(ages.reshape(-1))


@helper
def to_ages(curves: Curves, rows: Indices, expected: OutMatrix, places: OutIndices) -> None:
    """The inverse. ``places`` is room for one row."""
    log_ages = curves.log_ages
    first, step = log_ages[0], log_ages[1] - log_ages[0]
    take_logs(expected.reshape(-1))
    for number in range(len(rows)):
        logs, values = curves.logs[rows[number]], expected[number]
        if not curves.bent[rows[number]]:
            low, run = logs[0], (log_ages[-1] - first) / (logs[-1] - logs[0])
            for at in range(len(values)):
                values[at] = first + run * (values[at] - low)
            continue
        above = logs[1:]
        fill(places, 0)
        advance(logs, len(above), 1, values, places)
        for at in range(len(values)):
            below = np.uint64(places[at])
            rise = at_least(above[below] - logs[below], 1e-300)
            values[at] = log_ages[below] + step * (values[at] - logs[below]) / rise
    take_exps(expected.reshape(-1))


@kernel
def _gained(
    curves: Curves, rows: Indices, age: ByPath, spans: ByPath, factor: Matrix, gained: OutByPath
) -> None:
    shape = spans.shape[1] + 1, max(age.shape[2], spans.shape[2])  # the present comes first
    now, ahead, reached = np.empty(shape), np.empty(shape), np.empty(shape)
    ages, values = ahead.reshape(-1), reached.reshape(-1)
    spread(age[0], now)
    for row in rows:
        if len(spans) > 1 or row == rows[0]:
            fill(ahead[0], 0.0)
            spread(spans[within(row, len(spans))], ahead[1:])
            for at, age_now in enumerate(now.reshape(-1)):
                ages[at] += age_now
            take_logs(ages)
        spread(ahead, reached)
        to_log_expected(curves, row, values)
        take_exps(values)
        _scale_gains(reached, factor[row], gained[row])


@helper
def _scale_gains(reached: Matrix, factor: Vector, gained: OutMatrix) -> None:
    for time in range(len(gained)):
        for unit in range(len(factor) if reached.shape[1] == 1 else 0):
            gained[time, unit] = factor[unit] * (reached[time + 1, 0] - reached[0, 0])
        for unit in range(len(factor) if reached.shape[1] > 1 else 0):
            gained[time, unit] = factor[unit] * (reached[time + 1, unit] - reached[0, unit])


@kernel
def _spans_to_gain(
    curves: Curves, rows: Indices, age: ByPath, gains: ByPath, spans: OutByPath
) -> None:
    _, times, units = gains.shape
    youngest, oldest = math.exp(curves.log_ages[0]), math.exp(curves.log_ages[-1])
    so_far, now = np.empty((len(rows), age.shape[2])), np.empty((times, units))
    spread(age[0], so_far)
    to_expected(curves, rows, so_far)
    ages, gain = spans.reshape(len(rows), -1), gains.reshape(len(rows), -1)
    for row in range(len(rows)):
        spread(so_far[row : row + 1], spans[row])
        for at in range(now.size):
            ages[row, at] += gain[row, at]
    to_ages(curves, rows, ages, np.empty(now.size, np.int64))
    spread(age[0], now)
    for row in range(len(rows)):
        for at, age_now in enumerate(now.reshape(-1)):
            reached = at_least(ages[row, at], youngest)
            ages[row, at] = math.inf if reached > oldest else at_least(reached - age_now, 0.0)
