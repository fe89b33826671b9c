"""The sums over windows and periods that a step of the calendar's reference model needs."""

import math
from typing import NamedTuple

import numpy as np

from reprep.compiled import (
    Cube,
    Indices,
    Matrix,
    OutCube,
    OutMatrix,
    OutVector,
    Vector,
    at_least,
    at_most,
    helper,
    kernel,
    within,
)
from reprep.elementary import take_exps


class Cells(NamedTuple):
    """A row for each window, and a column for each period or edge of one."""

    class_windows: Indices  # offsets
    log_ages: Matrix
    sizes: Vector
    seen: Matrix


class Means(NamedTuple):
    """The failures expected in each cell."""

    expected: OutMatrix
    slope: OutMatrix  # of its log, in the shape
    frailty: OutVector  # the information that each window's has


class Sums(NamedTuple):
    """For each class, in its log rate and shape, with the frailties profiled out."""

    score: OutMatrix
    information: OutCube
    cross: OutCube  # with each period's log factor
    rise: OutVector  # the score of those, from all classes


class Integrated(NamedTuple):
    """Each class's log rate and shape at the present factor, once with ageing and once without."""

    moves: OutCube  # to their mode
    covariance: OutCube  # row after row
    constant: OutVector  # what all the classes then add to the log evidence


@kernel
def expect(cells: Cells, rates: Vector, shapes: Vector, factor: Vector, means: Means) -> None:
    """At frailty 1."""
    powers = np.empty(len(factor) + 1)
    for group in range(len(rates)):
        shape = shapes[group]
        for window in range(cells.class_windows[group], cells.class_windows[group + 1]):
            logs, rate = cells.log_ages[window], rates[group] * cells.sizes[window] / shape
            expected, slope = means.expected[window], means.slope[window]
            for edge in range(len(powers)):
                powers[edge] = shape * logs[edge]
            take_exps(powers)
            for at in range(len(factor)):
                gained = at_least(powers[at + 1] - powers[at], 0.0)
                rise = powers[at + 1] * logs[at + 1] - powers[at] * logs[at]
                slope[at] = at_most(
                    at_least(rise / at_least(gained, 1e-100) - 1 / shape, -30.0), 1.0
                )
                expected[at] = rate * factor[at] * gained


@helper
def _total(values: Vector) -> float:
    total = 0.0
    for value in values:
        total += value
    return total


@kernel
def add_frailties(cells: Cells, means: Means) -> None:
    """Each class's variance comes from its windows' counts, by moments."""
    for group in range(len(cells.class_windows) - 1):
        windows = range(cells.class_windows[group], cells.class_windows[group + 1])
        excess, squares = 0.0, 1e-300
        for window in windows:
            seen, due = _total(cells.seen[window]), _total(means.expected[window])
            excess, squares = excess + (seen - due) ** 2 - seen, squares + due * due
        prior = 1 / at_most(at_least(excess / squares, 0.1), 5.0)
        for window in windows:
            means.frailty[window] = prior + _total(cells.seen[window])
            times = means.frailty[window] / (prior + _total(means.expected[window]))
            for at in range(cells.seen.shape[1]):
                means.expected[window, at] *= times


@helper
def _dispersion(seen: Matrix, expected: Matrix, scratch: OutMatrix) -> float:
    """By how much a class's assets stray by themselves, from period to period or in trend.

    Their counts say that much less of a factor that they share.
    """
    (windows, periods), shared, per_mean = seen.shape, scratch[0], scratch[1]
    for at in range(periods):
        per_mean[at] = 1 / (_total(expected[:, at]) + 1e-300)
        shared[at] = _total(seen[:, at]) * per_mean[at]
    scatter, by_chance, trend, trend_by_chance = 1e-6, 1e-6, 1e-6, 1e-6
    for window in range(windows):
        total, middle, tilt = 1e-300, 0.0, 0.0
        for at in range(periods):
            fitted = expected[window, at] * shared[at]
            total, middle = total + fitted, middle + fitted * at
        middle /= total
        for at in range(periods):
            fitted = expected[window, at] * shared[at]
            residual = seen[window, at] - fitted
            free = fitted * (1 - expected[window, at] * per_mean[at])  # not spent on ``shared``
            scatter, by_chance = scatter + residual * residual, by_chance + free
            tilt += residual * (at - middle)
            trend_by_chance += free * (at - middle) * (at - middle)
        trend += tilt * tilt
    return at_least(at_least(scatter / by_chance, trend / trend_by_chance), 1.0)


@kernel
def add_up(cells: Cells, means: Means, sums: Sums) -> None:
    """``means`` are left divided by their class's dispersion, as they count in ``sums``."""
    periods = cells.seen.shape[1]
    scratch = np.empty((2, periods))
    for group in range(len(cells.class_windows) - 1):
        first, last = cells.class_windows[group], cells.class_windows[group + 1]
        worth = 1 / _dispersion(cells.seen[first:last], means.expected[first:last], scratch)
        score, information, cross = sums.score[group], sums.information[group], sums.cross[group]
        for window in range(first, last):
            expected, slope = means.expected[window], means.slope[window]
            means.frailty[window] *= worth
            total, sloped, squared, residuals, tilted = 0.0, 0.0, 0.0, 0.0, 0.0
            for at in range(periods):
                expected[at] = due = expected[at] * worth
                residual = cells.seen[window, at] * worth - due
                total, sloped = total + due, sloped + due * slope[at]
                squared += due * slope[at] * slope[at]
                residuals, tilted = residuals + residual, tilted + residual * slope[at]
                sums.rise[at] += residual
            lever, tilt = total / means.frailty[window], sloped / means.frailty[window]
            score[0], score[1] = score[0] + residuals, score[1] + tilted
            information[0, 0] += total * (1 - lever)
            information[0, 1] = information[1, 0] = information[0, 1] + sloped * (1 - lever)
            information[1, 1] += squared - tilt * sloped
            for at in range(periods):
                cross[0, at] += expected[at] * (1 - lever)
                cross[1, at] += expected[at] * (slope[at] - tilt)


@kernel
def integrate_out(
    sums: Sums, now: Matrix, levels: Vector, shapes: Matrix, precisions: Matrix, found: Integrated
) -> None:
    """Under normal priors about ``levels`` and ``shapes``."""
    for case in range(2):
        of_level, of_shape = precisions[case, 0], precisions[case, 1]
        for at in range(len(now)):
            level = levels[at] - now[at, 0]
            shape = shapes[case, within(at, shapes.shape[1])] - now[at, 1]
            x, y = sums.score[at, 0] + of_level * level, sums.score[at, 1] + of_shape * shape
            a, b = sums.information[at, 0, 0] + of_level, sums.information[at, 0, 1]
            c = sums.information[at, 1, 1] + of_shape
            narrowed, move, inverse = (
                a * c - b * b,
                found.moves[case, at],
                found.covariance[case, at],
            )
            inverse[0], inverse[3] = c / narrowed, a / narrowed
            inverse[1] = inverse[2] = -b / narrowed
            move[0], move[1] = (c * x - b * y) / narrowed, (a * y - b * x) / narrowed
            gain = x * move[0] + y * move[1] - of_level * level**2 - of_shape * shape**2
            found.constant[case] += (gain + math.log(of_level * of_shape / abs(narrowed))) / 2


@kernel
def weigh_priors(
    slopes: Matrix, bends: Cube, deviations: Matrix, gains: OutMatrix, modes: OutCube
) -> None:
    """The log evidence and the mode of each quadratic, under each row of priors about 0."""
    size = deviations.shape[1]
    root = np.empty((size, size))  # Cholesky's, with the reciprocals of its diagonal
    for case in range(len(slopes)):
        for prior in range(len(deviations)):
            scale, mode, gain, shrunk = deviations[prior], modes[case, prior], 0.0, 1.0
            for row in range(size):
                pull = scale[row] * slopes[case, row]
                for column in range(row + 1):
                    left = (row == column) + scale[row] * scale[column] * bends[case, row, column]
                    for at in range(column):
                        left -= root[row, at] * root[column, at]
                    root[row, column] = left * root[column, column] if column < row else left**-0.5
                    pull -= root[row, column] * mode[column] if column < row else 0.0
                mode[row] = pull * root[row, row]
                gain, shrunk = gain + mode[row] ** 2 / 2, shrunk * root[row, row]
            gains[case, prior] = gain + math.log(shrunk)
            for row in range(size - 1, -1, -1):
                mode[row] *= root[row, row]
                for at in range(row):
                    mode[at] -= root[row, at] * mode[row]
                mode[row] *= scale[row]
