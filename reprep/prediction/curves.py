"""Expected failures by age, for each draw: straight lines on log-log paper, as a Weibull's."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from reprep.arrays import FloatArray, IntArray, Real
from reprep.compiled import (
    Cube,
    Indices,
    Matrix,
    OutCube,
    OutMatrix,
    OutVector,
    at_least,
    at_most,
    cell,
    helper,
    kernel,
    last_up_to,
    within,
)
from reprep.elementary import take_exps, take_logs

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
        gained = np.zeros((*factor.shape, spans.shape[-1]))
        if rows.size:
            _gained(self, rows, age, spans, factor, gained)
        return gained

    def spans_to_gain(self, rows: IntArray, age: Real, gains: FloatArray) -> FloatArray:
        """The inverse, for ``gains`` of the shape (rows, units, times). Infinite beyond the end."""
        spans = np.empty(gains.shape)
        _spans_to_gain(self, rows, age, gains, spans)
        return spans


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
    for at in range(len(values)):
        place = at_most(at_least((values[at] - first) * per_step, -_FAR), _FAR)
        below = min(int(place), last) if place > 0 else 0
        found = logs[below] + (logs[below + 1] - logs[below]) * (place - below)
        values[at] = at_most(at_least(found, _NONE), _MOST)


@helper
def to_expected(curves: Curves, row: int, ages: OutVector) -> None:
    take_logs(ages)
    to_log_expected(curves, row, ages)
    take_exps(ages)


@helper
def to_ages(curves: Curves, row: int, values: OutVector) -> None:
    """From expected failures."""
    log_ages, logs = curves.log_ages, curves.logs[row]
    first, step = log_ages[0], log_ages[1] - log_ages[0]
    take_logs(values)
    if not curves.bent[row]:
        low, run = logs[0], (log_ages[-1] - first) / (logs[-1] - logs[0])
        for at in range(len(values)):
            values[at] = first + run * (values[at] - low)
    else:
        for at in range(len(values)):
            below = last_up_to(logs, len(logs) - 1, values[at])
            rise = at_least(logs[below + 1] - logs[below], 1e-300)
            values[at] = log_ages[below] + step * (values[at] - logs[below]) / rise
    take_exps(values)


@kernel
def _gained(
    curves: Curves, rows: Indices, age: Cube, spans: Cube, factor: Matrix, gained: OutCube
) -> None:
    units, width = max(age.shape[1], spans.shape[1]), spans.shape[2] + 1
    ages, reached = np.empty(units * width), np.empty(units * width)
    for row in rows:
        if len(spans) > 1 or row == rows[0]:
            for unit in range(units):
                ages[unit * width] = now = cell(age, (0, unit, 0))
                for time in range(1, width):
                    ages[unit * width + time] = now + cell(spans, (row, unit, time - 1))
            take_logs(ages)
        for at in range(len(ages)):
            reached[at] = ages[at]
        to_log_expected(curves, row, reached)
        take_exps(reached)
        for unit in range(gained.shape[1]):
            own, out, times = (
                reached[within(unit, units) * width :],
                gained[row, unit],
                factor[row, unit],
            )
            so_far = own[0]
            for time in range(width - 1):
                out[time] = times * (own[time + 1] - so_far)


@kernel
def _spans_to_gain(curves: Curves, rows: Indices, age: Cube, gains: Cube, spans: OutCube) -> None:
    _, units, times = gains.shape
    youngest, oldest = math.exp(curves.log_ages[0]), math.exp(curves.log_ages[-1])
    so_far, ages = np.empty(units), np.empty(units * times)
    for number, row in enumerate(rows):
        for unit in range(units):
            so_far[unit] = cell(age, (0, unit, 0))
        to_expected(curves, row, so_far)
        for unit in range(units):
            for time in range(times):
                ages[unit * times + time] = so_far[unit] + gains[number, unit, time]
        to_ages(curves, row, ages)
        for unit in range(units):
            for time in range(times):
                reached = at_least(ages[unit * times + time], youngest)
                span = at_least(reached - cell(age, (0, unit, 0)), 0.0)
                spans[number, unit, time] = math.inf if reached > oldest else span
