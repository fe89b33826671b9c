"""Gamma frailties of mean 1, integrated out of a likelihood.

``expected`` holds the failures that each group expects at frailty 1, with a row for each row of
parameters. ``variance`` is that of the assets' frailty, and ``theta`` that of the units'.
"""

import math
from typing import NamedTuple

import numpy as np

from reprep.compiled import (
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
from reprep.elementary import take_expm1s, take_exps, take_log1ps
from reprep.models.counts import TINY_THETA
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.sample import Sample

_TINY_VARIANCE = 1e-12  # stands in for 0
_SMALL_VARIANCE = 1e-4
_STEPS = np.linspace(-3.0, 2.0, 11)
_NODES, _WEIGHTS = np.sinh(_STEPS), np.cosh(_STEPS)


class Frailty(NamedTuple):
    """A gamma distribution: what an asset's history says of its frailty."""

    mean: Real
    shape: Real


class _Nested(NamedTuple):
    """Lives within assets."""

    expected: Matrix
    variance: Vector
    theta: Vector
    seen: Vector
    asset_lives: Indices


def sum_by(values: FloatArray, offsets: Real) -> FloatArray:
    if values.shape[-1] == len(offsets) - 1:
        return values
    return np.add.reduceat(values, offsets[:-1], axis=-1)


def _rows(expected: FloatArray, *columns: Real) -> tuple[int, ...]:
    """The shape of one value for each row of parameters."""
    return np.broadcast(expected[..., :1], *columns).shape[:-1]


def _nested(expected: FloatArray, sample: Sample, variance: Real, theta: Real) -> _Nested:
    columns = np.ravel(variance), np.ravel(theta)
    return _Nested(expected, *columns, sample.weight_by_life, sample.asset_lives)


def asset_frailty(expected: FloatArray, sample: Sample, variance: Real, theta: Real) -> Frailty:
    """From each life's ``expected``. Exact where units have no frailty of their own.

    Otherwise it is the gamma distribution with the true one's mode and curvature on the log scale.
    """
    if not np.count_nonzero(theta):
        prior = 1 / np.maximum(variance, _TINY_VARIANCE)
        shape = prior + sample.weight_by_asset
        return Frailty(shape / (prior + sum_by(expected, sample.asset_lives)), shape)
    found = np.empty((2, *_rows(expected, variance, theta), len(sample.asset_lives) - 1))
    _modes(_nested(expected, sample, variance, theta), *found.reshape(2, -1, found.shape[-1]))
    return Frailty(*found)


@kernel
def _modes(lives: _Nested, means: OutMatrix, shapes: OutMatrix) -> None:
    seen, offsets = lives.seen, lives.asset_lives
    for row in range(len(means)):
        expected, mean, shape = (
            lives.expected[within(row, len(lives.expected))],
            means[row],
            shapes[row],
        )
        theta = lives.theta[within(row, len(lives.theta))]
        prior = 1 / at_least(lives.variance[within(row, len(lives.variance))], _TINY_VARIANCE)
        for asset in range(len(mean)):
            came, due = prior, prior
            for life in range(offsets[asset], offsets[asset + 1]):
                trust = 1 / (1 + theta * expected[life])
                came, due = came + seen[life] * trust, due + expected[life] * trust
            mean[asset] = came / due
        for _ in range(3):
            for asset in range(len(mean)):
                slope, bend = prior * (1 - mean[asset]), prior * mean[asset]
                for life in range(offsets[asset], offsets[asset + 1]):
                    scaled = expected[life] * mean[asset]
                    trust = 1 / (1 + theta * scaled)
                    slope += (seen[life] - scaled) * trust
                    bend += scaled * (1 + theta * seen[life]) * trust * trust
                mean[asset] *= math.exp(at_most(at_least(slope / bend, -1.0), 1.0))
                shape[asset] = bend


def over_assets(
    expected: FloatArray, sample: Sample, variance: Real, theta: Real
) -> tuple[FloatArray, FloatArray]:
    """What the assets' frailty adds to the likelihood, and each life's ``expected`` at its mode."""
    frailty = asset_frailty(expected, sample, variance, theta)
    expected, value = (
        expected * frailty.mean.take(sample.life_asset, -1),
        np.zeros(frailty.mean.shape[:-1]),
    )
    lives = _nested(expected, sample, variance, theta)
    _about_modes(lives, sample.weight_by_asset, *frailty, _NODES, _WEIGHTS, value.reshape(-1))
    return value, expected


@helper
def _log_width(shape: float) -> float:
    """``ln Γ(shape) + shape - shape·ln(shape)``, by Stirling's series where that cancels."""
    if shape < 50:
        return math.lgamma(shape) + shape - shape * math.log(shape)
    return math.log(2 * math.pi / shape) / 2 + (1 / 12 - 1 / (360 * shape * shape)) / shape


@kernel
def _about_modes(
    lives: _Nested,
    seen: Vector,
    means: Matrix,
    shapes: Matrix,
    nodes: Vector,
    weights: Vector,
    value: OutVector,
) -> None:
    """The gamma approximation's integral, times the true one's ratio to it by quadrature."""
    assets, size, offsets = len(seen), len(nodes), lives.asset_lives
    growth, heights = np.empty(assets * size), np.empty(2 * assets * size)
    shifts, loads = np.empty(assets * size), np.empty(len(lives.seen) * size)  # of the log frailty
    for row in range(len(value)):
        expected, mean, shape = lives.expected[row], means[row], shapes[row]
        theta = at_least(lives.theta[within(row, len(lives.theta))], TINY_THETA)
        prior = 1 / at_least(lives.variance[within(row, len(lives.variance))], _TINY_VARIANCE)
        for asset in range(assets):
            deviation = 1 / math.sqrt(shape[asset])
            for node in range(size):
                at = asset * size + node
                shifts[at] = growth[at] = at_most(nodes[node] * deviation, 30.0)
        take_expm1s(growth)
        for asset in range(assets):
            for life in range(offsets[asset], offsets[asset + 1]):
                share = theta * expected[life] / (1 + theta * expected[life])
                for node in range(size):
                    loads[life * size + node] = share * growth[asset * size + node]
        take_log1ps(loads)
        for asset in range(assets):
            for node in range(size):
                at = asset * size + node
                true = (prior + seen[asset]) * shifts[at] - prior * mean[asset] * growth[at]
                for life in range(offsets[asset], offsets[asset + 1]):
                    true -= (1 / theta + lives.seen[life]) * loads[life * size + node]
                heights[2 * at] = at_most(true, 50.0)
                heights[2 * at + 1] = shape[asset] * (shifts[at] - growth[at])
        take_exps(heights)
        usual = _log_width(prior)
        for asset in range(assets):
            true, gamma, log_mean = 0.0, 0.0, math.log(mean[asset])
            for node in range(size):
                true += weights[node] * heights[2 * (asset * size + node)]
                gamma += weights[node] * heights[2 * (asset * size + node) + 1]
            at_mode = prior * (log_mean - (mean[asset] - 1)) + seen[asset] * log_mean
            value[row] += at_mode + (_log_width(shape[asset]) - usual) + math.log(true / gamma)


def under_gamma(variance: Real, seen: Real, expected: FloatArray, survived: Real = None) -> Real:
    """What groups of failures add to the likelihood, where each group has a frailty.

    ``seen`` holds each group's failures, which are not whole numbers where they have weights.
    """
    value = np.zeros(_rows(expected, variance))
    if survived is not None:
        expected = expected + survived
        value += (np.log1p(variance * survived) / variance).sum(axis=-1)
    _under_gamma(variance.ravel(), seen, seen.dtype.kind == "i", expected, value.reshape(-1))
    return value


@helper
def _weighted_repeats(seen: Vector, variance: float) -> float:
    shape, total = 1 / at_least(variance, _SMALL_VARIANCE), 0.0
    start, log_shape = math.lgamma(shape), math.log(shape)
    for count in seen:
        if count > 0:
            total += math.lgamma(shape + count) - start - count * log_shape
    # Below a small variance the gamma functions cancel, and the sum is in proportion to it.
    return total * variance * shape


@kernel
def _under_gamma(
    variances: Vector, seen: Vector, whole: bool, expected: Matrix, value: OutVector
) -> None:
    """Each failure adds ``ln(1 + variance·n)``, where ``n`` of its group came earlier."""
    groups, most = len(seen), 0
    for group in range(groups * whole):
        most = max(most, int(seen[group]))
    logs, with_more, repeats = np.empty(groups + most), np.empty(most + 1), np.empty(len(value))
    for earlier in range(most + 1):
        with_more[earlier] = 0.0
    for group in range(groups * whole):
        for earlier in range(int(seen[group])):
            with_more[earlier] += 1
    for row in range(len(value)):
        variance, own = variances[within(row, len(variances))], expected[within(row, len(expected))]
        for group in range(groups):
            logs[group] = variance * own[group]
        for earlier in range(most):
            logs[groups + earlier] = variance * earlier
        take_log1ps(logs)
        same = 0
        while same < row and variances[within(same, len(variances))] != variance:
            same += 1
        if same == row:  # most rows of a stencil share their variance with an earlier one
            repeats[row] = 0.0 if whole else _weighted_repeats(seen, variance)
        repeats[row] = total = repeats[same]
        for group in range(groups):
            total -= (1 / variance + seen[group]) * logs[group]
        for earlier in range(most):
            total += with_more[earlier] * logs[groups + earlier]
        value[row] += total
