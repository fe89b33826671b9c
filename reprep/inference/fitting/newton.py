"""Newton's method within bounds, with each step's derivatives from one array pass."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reprep.inference.fitting.stencil import (
    GRADIENT,
    INFORMATION,
    STEP,
    TARGET,
    newton_step,
    surround,
)
from reprep.models.problem import Factor, Maximum
from reprep.plant.arrays import FloatArray

_FRACTIONS = 0.4 ** np.arange(1, 13)
_MOST_CELLS = 75_000  # of one array, so that a likelihood's arrays stay in the processor's cache

LogLikelihood = Callable[[FloatArray], FloatArray]


class NoMaximumError(Exception):
    """The likelihood has no peak that the search could settle on."""


def _values(log_likelihood: LogLikelihood, points: FloatArray, size: int) -> FloatArray:
    width = max(1, _MOST_CELLS // size)
    if points.shape[1] <= width:
        return log_likelihood(points[:, :, None])
    chunks = [points[:, at : at + width, None] for at in range(0, points.shape[1], width)]
    return np.concatenate([log_likelihood(chunk) for chunk in chunks])


def evaluate(log_likelihood: LogLikelihood, points: FloatArray, size: int) -> FloatArray:
    """The log-likelihood at each column of ``points``, in bounded memory for ``size`` spells."""
    values = _values(log_likelihood, points, size)
    return np.where(np.isfinite(values), values, -np.inf)


class _Probe(NamedTuple):
    """A point, with what ``newton_step`` finds there."""

    at: FloatArray
    value: float
    found: FloatArray
    gain: float
    reach: float
    concave: bool


def _climb(
    part: Factor, size: int, start: FloatArray, bounds: FloatArray, tolerance: float, rival: float
) -> Maximum:
    axes = len(start)

    def probe(point: FloatArray) -> _Probe:
        points, found = np.empty((axes, axes * (axes + 1) + 2)), np.empty((3 + axes, axes))
        values = _values(part.log_likelihood, points[:, : surround(point, bounds, points)], size)
        return _Probe(point, float(values[-1]), found, *newton_step(points, values, bounds, found))

    here = probe(start)
    for _ in range(100):
        at, value, found, gain, reach, concave = here
        if math.isnan(gain):
            break
        gradient, target, information = found[GRADIENT], found[TARGET], found[INFORMATION:]
        outdone = concave and gain < (rival - value) / 2
        if gain < tolerance or outdone:
            last = target if outdone or reach < max(1e-2, 10 * tolerance) else at
            return Maximum(last, value + float(gradient @ (last - at)) / 2, information)
        here = probe(target)
        if math.isnan(here.gain) or here.value <= value:
            uphill = gradient / (np.abs(np.diag(information)) + 1) / 0.4
            moves = np.hstack([np.outer(way, _FRACTIONS) for way in (found[STEP], uphill)])
            trials = np.clip(at[:, None] + moves, *bounds[..., None])
            heights = evaluate(part.log_likelihood, trials, size)
            if heights.max() <= value:
                if gain < 1e-3 or np.any((at <= bounds[0]) | (at >= bounds[1])):
                    return Maximum(at, value, information)  # a cusp, or the floor of rounding
                break
            here = probe(trials[:, heights.argmax()])
    raise NoMaximumError


def maximise(part: Factor, size: int, tolerance: float = 1e-7, rival: float = -math.inf) -> Maximum:
    """The peak of ``part``, whose likelihood has about ``size`` terms.

    The search ends with a step that is expected to gain less than ``tolerance``. A peak that is
    clearly going to stay below ``rival`` is only estimated from its slopes.
    """
    best = part.maximum
    if best is None:
        lows, highs, *_ = zip(*part.ranges, strict=True)
        bounds = np.array([lows, highs])
        starts = np.array([[*map(min, map(max, start, lows), highs)] for start in part.starts])
        if len(starts) > 1 and not part.climb_all:
            starts = starts[None, evaluate(part.log_likelihood, starts.T, size).argmax()]
        for start in starts:
            try:
                peak = _climb(part, size, start, bounds, tolerance, rival)
            except NoMaximumError:
                continue
            if best is None or peak.log_likelihood > best.log_likelihood + 1e-9:
                best = peak
    if best is None or not math.isfinite(best.log_likelihood):
        raise NoMaximumError
    for at, span in zip(best.free.tolist(), part.ranges, strict=True):
        stuck_low = at < span.low + 1e-3 and not span.real_low
        if stuck_low or (at > span.high - 1e-3 and not span.real_high):
            raise NoMaximumError
    return best
