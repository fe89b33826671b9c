"""Maximum likelihood by the projected Newton method (Bertsekas, 1982).

With gradient ``g`` and observed information ``I``, a step goes from ``x`` to ``x + |I|⁻¹·g``, cut
off at the bounds. ``|I|`` has the absolute values of the eigenvalues of ``I``, so the step climbs
at a saddle too. A coordinate that presses against its bound stays there. A step that does not
climb is followed by a line search.

A point has the shape (coordinates,), and a set of points (coordinates, points).
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from reprep.inference.fitting.derivatives import Derivatives, differentiate
from reprep.models.problem import Factor, Maximum
from reprep.plant.arrays import FloatArray

_MOST_STEPS = 100  # a search that has not settled by then has found no peak
_LONGEST_STEP = 2.0  # along any axis
_LEAST_CURVATURE = 1e-6  # keeps a step along a flat direction finite
_LINE_SEARCH = 0.4 ** np.arange(1, 13)  # the fractions of a step that are tried
_MOST_CELLS = 75_000  # points times terms in one call of a likelihood, which bounds its memory

LogLikelihood = Callable[[FloatArray], FloatArray]


class NoMaximumError(Exception):
    """The likelihood has no peak that the search could settle on."""


def _in_blocks(log_likelihood: LogLikelihood, terms: int, points: FloatArray) -> FloatArray:
    """Return the log-likelihood at each column of ``points``, a block of columns at a time."""
    width = max(1, _MOST_CELLS // terms)
    starts = range(0, points.shape[1], width)
    return np.concatenate([log_likelihood(points[:, at : at + width, None]) for at in starts])


def evaluate(log_likelihood: LogLikelihood, points: FloatArray, terms: int) -> FloatArray:
    """Return the log-likelihood at each column of ``points``, with -inf where it is not finite.

    ``terms`` is about the number of terms that the likelihood sums: see ``Sample.terms``.
    """
    values = _in_blocks(log_likelihood, terms, points)
    return np.where(np.isfinite(values), values, -np.inf)


class _Step(NamedTuple):
    """Newton's step from a point, among the coordinates that are free to move."""

    gradient: FloatArray  # 0 for a coordinate that presses against its bound
    move: FloatArray  # no longer than _LONGEST_STEP
    length: float  # along its longest axis, before it was shortened
    decrement: float  # g'·|I|⁻¹·g, which is twice the gain to be expected


def _newton_step(here: Derivatives, low: FloatArray, high: FloatArray) -> _Step:
    gradient = here.gradient
    information = here.information
    pinned = np.where(gradient > 0, here.point >= high, here.point <= low)
    if np.count_nonzero(pinned):
        gradient = np.where(pinned, 0.0, gradient)
        information = np.where(pinned | pinned[:, None], np.eye(len(pinned)), information)
    curvatures, axes = np.linalg.eigh(information)
    move = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), _LEAST_CURVATURE))
    move[pinned] = 0.0  # or rounding could lift them off their bounds
    length = float(np.abs(move).max())
    shortened = move * (_LONGEST_STEP / max(length, _LONGEST_STEP))
    return _Step(gradient, shortened, length, float(gradient @ move))


def _climb(factor: Factor, terms: int, start: FloatArray, tolerance: float) -> Maximum | None:
    """Return the peak of the hill on which ``start`` lies, or None if the search fails."""
    low, high = factor.bounds
    values_at = partial(_in_blocks, factor.log_likelihood, terms)
    here = differentiate(values_at, start, low, high)
    for _ in range(_MOST_STEPS):
        if here is None:
            return None
        point, value, _, information = here
        step = _newton_step(here, low, high)
        target = np.minimum(np.maximum(point + step.move, low), high)
        if step.decrement < tolerance:
            # A long step for a small gain runs along a ridge, where the quadratic is not trusted.
            peak = target if step.length < max(1e-2, 10 * tolerance) else point
            return Maximum(peak, value + float(step.gradient @ (peak - point)) / 2, information)

        here = differentiate(values_at, target, low, high)
        if here is not None and here.value > value:
            continue
        # Try shorter steps, in Newton's direction and in that of the scaled gradient.
        uphill = step.gradient / (np.abs(information.diagonal()) + 1) / _LINE_SEARCH[0]
        moves = np.hstack([np.outer(step.move, _LINE_SEARCH), np.outer(uphill, _LINE_SEARCH)])
        trials = np.clip(point[:, None] + moves, low[:, None], high[:, None])
        heights = evaluate(factor.log_likelihood, trials, terms)
        if heights.max() <= value:
            on_a_bound = np.any((point <= low) | (point >= high))
            if step.decrement < 1e-3 or on_a_bound:  # the floor of rounding, or a cusp
                return Maximum(point, value, information)
            return None
        here = differentiate(values_at, trials[:, heights.argmax()], low, high)
    return None


def _search(factor: Factor, terms: int, tolerance: float) -> Maximum | None:
    """Return the highest peak that is reached from the likeliest start, or from each start."""
    starts = np.array(factor.starts).clip(*factor.bounds)
    if len(starts) > 1 and not factor.climb_all:
        starts = starts[None, evaluate(factor.log_likelihood, starts.T, terms).argmax()]
    best = None
    for start in starts:
        peak = _climb(factor, terms, start, tolerance)
        if peak and (best is None or peak.log_likelihood > best.log_likelihood + 1e-9):
            best = peak
    return best


def maximise(factor: Factor, terms: int, tolerance: float = 1e-7) -> Maximum:
    """Return the peak of a factor of the likelihood, or raise ``NoMaximumError``.

    Args:
        factor: The log-likelihood, with its ranges and starting points.
        terms: About the number of terms that it sums.
        tolerance: The search ends with a step whose Newton decrement is less than this.
    """
    best = factor.maximum or _search(factor, terms, tolerance)
    if best is None or not math.isfinite(best.log_likelihood):
        raise NoMaximumError
    if any(span.stops_search(at) for at, span in zip(best.free, factor.ranges, strict=True)):
        raise NoMaximumError
    return best
