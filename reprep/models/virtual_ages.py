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
    """Spells, and what repairs and overhauls do. The first five have one row, or one for each."""

    kept: Vector
    added: Vector
    overhaul_q: Vector
    entered: Matrix  # the virtual age at the last repair before each window opens
    since: Matrix  # the time since that repair
    first: Indices  # each window's first spell
    lengths: Vector
    overhauled: Flags


class Failures(NamedTuple):
    lengths: Vector  # of the spells, with ties broken
    weights: Vector  # what the failure that ends each counts for, or 0
    span: float  # the age that counts as 1


@helper
def _walk(work: Work, row: int, virtual: OutVector) -> None:
    keeps, adds = work.kept[within(row, len(work.kept))], work.added[within(row, len(work.added))]
    left, window, age = work.overhaul_q[within(row, len(work.overhaul_q))], 0, 0.0
    for spell in range(len(work.lengths)):
        worked = work.lengths[spell]
        if window < len(work.first) and spell == work.first[window]:
            age = work.entered[within(row, len(work.entered)), window]
            worked += work.since[within(row, len(work.since)), window]
            window += 1
        virtual[spell] = age
        age = left * (age + worked) if work.overhauled[spell] else keeps * age + adds * worked


@kernel
def after_repairs(work: Work, virtual: OutMatrix) -> None:
    """The virtual age at each spell's last repair."""
    for row in range(len(virtual)):
        _walk(work, row, virtual[row])


@helper
def _log_ends(work: Work, failures: Failures, row: int, logs: OutVector) -> float:
    """The spells' last log ages, and then their first. Returns the sum over the failures."""
    size, total = len(work.lengths), 0.0
    ends, starts = logs[:size], logs[size:]
    _walk(work, row, starts)
    for window in range(len(work.first)):
        starts[work.first[window]] += work.since[within(row, len(work.since)), window]
    for spell in range(size):
        ends[spell] = (starts[spell] + failures.lengths[spell]) * (1 / failures.span)
        starts[spell] *= 1 / failures.span
    take_logs(logs)
    for spell in range(size):
        total += failures.weights[spell] * logs[spell] if failures.weights[spell] else 0.0
    return total


@helper
def _alike(values: Vector, row: int, other: int) -> bool:
    return len(values) == 1 or row == other or values[row] == values[other]


@helper
def _raise(logs: Vector, shape: float, powers: OutVector) -> None:
    for at in range(len(logs)):
        powers[at] = shape * logs[at]
    take_exps(powers)


@kernel
def power_law_terms(
    work: Work, failures: Failures, shapes: Vector, log_ages: OutVector, hazards: OutMatrix
) -> None:
    """The sum of the failures' log ages, and each window's hazard, at scale 1.

    What rows have in common, as most of a stencil's do, is worked out once.
    """
    size, (rows, windows) = len(work.lengths), hazards.shape
    logs, powers, leaders = np.empty(2 * size), np.empty(2 * size), np.empty(rows, np.int64)
    for row in range(rows):
        leader = 0
        while not (_alike(work.added, row, leader) and _alike(work.overhaul_q, row, leader)):
            leader += 1
        leaders[row] = leader
    for leader in range(rows):
        if leaders[leader] != leader:
            continue
        total = _log_ends(work, failures, leader, logs)
        for row in range(leader, rows):
            if leaders[row] != leader:
                continue
            log_ages[row], twin = total, leader
            while not (leaders[twin] == leader and _alike(shapes, row, twin)):
                twin += 1
            if twin < row:
                for window in range(windows):
                    hazards[row, window] = hazards[twin, window]
                continue
            _raise(logs, shapes[within(row, len(shapes))], powers)
            for window in range(windows):
                hazard, end = 0.0, work.first[window + 1] if window + 1 < windows else size
                for spell in range(work.first[window], end):
                    hazard += powers[spell] - powers[size + spell]
                hazards[row, window] = hazard


@kernel
def best_shapes(
    work: Work, failures: Failures, count: float, shapes: OutVector, heights: OutVector
) -> None:
    """Roughly the likeliest shape in each row, and its log-likelihood up to a constant.

    The steps are those of ``fit_power_laws``, and each row starts from the last one's answer.
    """
    size, shape = len(work.lengths), 1.0
    logs, powers = np.empty(2 * size), np.empty(2 * size)
    for row in range(len(shapes)):
        mean_log_age = _log_ends(work, failures, row, logs) / count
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
            heights[row] = count * (math.log(shape / total) + (shape - 1) * mean_log_age)
            if abs(target - shape) < 1e-3 * shape:
                break
            shape = target
        shapes[row] = shape
