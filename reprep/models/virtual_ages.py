"""Kijima's models along the spells of a sample, with a row for each row of parameters."""

import math
from typing import NamedTuple

import numpy as np

from reprep.compiled import (
    Flags,
    Indices,
    Matrix,
    OutMatrix,
    OutVector,
    Vector,
    at_least,
    at_most,
    helper,
    kernel,
    within,
)
from reprep.elementary import take_exps, take_logs
from reprep.models.power_law import HIGHEST_SHAPE, LOWEST_SHAPE


class Work(NamedTuple):
    """Spells, and the virtual ages at which they start."""

    starts: Matrix
    lengths: Vector
    failures: Vector  # what the failure that ends each counts for, or 0
    span: float  # the age that counts as 1


@kernel
def after_repairs(
    kept: Vector,
    added: Vector,
    overhaul_q: Vector,
    entered: Matrix,
    since: Matrix,
    first: Indices,
    lengths: Vector,
    overhauled: Flags,
    virtual: OutMatrix,
) -> None:
    """The virtual age at each spell's last repair, from the state as each window opens."""
    for row in range(len(virtual)):
        keeps, adds = kept[within(row, len(kept))], added[within(row, len(added))]
        left = overhaul_q[within(row, len(overhaul_q))]
        window, age = 0, 0.0
        for spell in range(len(lengths)):
            worked = lengths[spell]
            if window < len(first) and spell == first[window]:
                age = entered[within(row, len(entered)), window]
                worked += since[within(row, len(since)), window]
                window += 1
            virtual[row, spell] = age
            age = left * (age + worked) if overhauled[spell] else keeps * age + adds * worked


@helper
def _log_ends(work: Work, row: int, logs: OutVector) -> float:
    """The spells' last log ages, and then their first. Returns the sum over the failures."""
    starts, size, total = work.starts[within(row, len(work.starts))], len(work.lengths), 0.0
    for spell in range(size):
        logs[spell] = (starts[spell] + work.lengths[spell]) * (1 / work.span)
    for spell in range(size):
        logs[size + spell] = starts[spell] * (1 / work.span)
    take_logs(logs)
    for spell in range(size):
        total += work.failures[spell] * logs[spell] if work.failures[spell] else 0.0
    return total


@helper
def _raise(logs: Vector, shape: float, powers: OutVector) -> None:
    for at in range(len(logs)):
        powers[at] = shape * logs[at]
    take_exps(powers)


@kernel
def power_law_terms(
    work: Work, shapes: Vector, windows: Indices, log_ages: OutVector, hazards: OutMatrix
) -> None:
    """The sum of the failures' log ages, and each window's hazard, at scale 1.

    Rows come with equal starts side by side, and among those with equal shapes side by side.
    """
    size = len(work.lengths)
    logs, powers, total = np.empty(2 * size), np.empty(2 * size), 0.0
    for row in range(len(hazards)):
        now, then = within(row, len(work.starts)), within(max(row - 1, 0), len(work.starts))
        same = row > 0
        for spell in range(size):
            same &= work.starts[now, spell] == work.starts[then, spell]
        if not same:
            total = _log_ends(work, row, logs)
        if not (same and shapes[row] == shapes[row - 1]):
            _raise(logs, shapes[row], powers)
        log_ages[row] = total
        for spell in range(size):
            hazards[row, windows[spell]] += powers[spell] - powers[size + spell]


@kernel
def best_shapes(work: Work, failures: float, shapes: OutVector, heights: OutVector) -> None:
    """Roughly the likeliest shape in each row, and its log-likelihood up to a constant.

    The steps are those of ``fit_power_laws``, and each row starts from the last one's answer.
    """
    size, shape = len(work.lengths), 1.0
    logs, powers = np.empty(2 * size), np.empty(2 * size)
    for row in range(len(shapes)):
        mean_log_age = _log_ends(work, row, logs) / failures
        low, high = LOWEST_SHAPE, HIGHEST_SHAPE
        for _ in range(40):
            _raise(logs, shape, powers)
            total, pivot, square = 0.0, 0.0, 0.0
            for at in range(2 * size):
                weight, log_age = powers[at] if at < size else -powers[at], at_least(logs[at], -1e3)
                total, pivot = total + weight, pivot + weight * log_age
                square += weight * log_age * log_age
            slope = 1 / shape + mean_log_age - pivot / total
            bend = square / total - (pivot / total) ** 2 + 1 / shape**2
            low, high = (shape, high) if slope > 0 else (low, shape)
            target = shape / (1 - slope / (bend * shape))
            if not low <= target <= high:
                target = math.sqrt(low * high)
            target = at_most(at_least(target, shape / 3), 3 * shape)
            heights[row] = failures * (math.log(shape / total) + (shape - 1) * mean_log_age)
            if abs(target - shape) < 1e-3 * shape:
                break
            shape = target
        shapes[row] = shape
