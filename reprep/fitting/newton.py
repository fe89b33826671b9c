"""Newton's method within bounds, with each step's derivatives from one array pass."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg.lapack import dsyev

from reprep.arrays import FloatArray
from reprep.models.problem import Factor, Maximum

_STEP = 1e-4  # free coordinates have no unit, so one step suits them all
_FRACTIONS = 0.4 ** np.arange(1, 13)
_MOST_CELLS = 75_000  # of one array, so that a likelihood's arrays stay in the processor's cache


class NoMaximumError(Exception):
    """The likelihood has no peak that the search could settle on."""


def evaluate(
    log_likelihood: Callable[[FloatArray], FloatArray], points: FloatArray, size: int
) -> FloatArray:
    """The log-likelihood at each column of ``points``, in bounded memory for ``size`` spells."""
    width = max(1, _MOST_CELLS // size)
    if points.shape[1] <= width:
        values = log_likelihood(points[:, :, None])
    else:
        chunks = [points[:, at : at + width, None] for at in range(0, points.shape[1], width)]
        values = np.concatenate([log_likelihood(chunk) for chunk in chunks])
    return np.where(np.isfinite(values), values, -np.inf)


def principal_axes(information: FloatArray) -> tuple[FloatArray, FloatArray]:
    """``np.linalg.eigh``, whose checks take longer than the work on matrices this small."""
    bends, axes, _ = dsyev(information)
    return bends, axes


@cache
def _stencil(size: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Offsets, and the weights that turn values there into a gradient and a Hessian."""
    axes = np.eye(size)
    pairs = [(i, j) for i in range(size) for j in range(i)]
    ahead = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    offsets = np.vstack([ahead, -ahead, np.zeros(size)])
    pick = np.eye(len(offsets))
    forward, backward = pick[: len(ahead)], pick[len(ahead) : -1]
    bend = forward + backward - 2 * pick[-1]
    hessian = np.zeros((size, size, len(offsets)))
    hessian[range(size), range(size)] = bend[:size]
    for row, (i, j) in enumerate(pairs, size):
        hessian[i, j] = hessian[j, i] = (bend[row] - bend[i] - bend[j]) / 2
    return offsets.T * _STEP, (forward - backward)[:size] / (2 * _STEP), hessian / _STEP**2


def _newton_step(gradient: FloatArray, information: FloatArray) -> FloatArray:
    """Taking curvatures by their size makes the step climb on a saddle too."""
    bends, axes = principal_axes(information)
    return axes @ (gradient @ axes / np.maximum(np.abs(bends), 1e-6))


def _climb(
    value_at: Callable[[FloatArray], FloatArray],
    at: FloatArray,
    low: FloatArray,
    high: FloatArray,
    tolerance: float,
) -> Maximum:
    offsets, to_gradient, to_hessian = _stencil(len(at))
    inner_low, inner_high = low + _STEP, high - _STEP

    def probe(point: FloatArray) -> tuple[FloatArray | None, FloatArray]:
        """The values on the stencil, and last that at the point.

        On a bound the stencil stands just inside it, and its shift from the point comes first.
        """
        centre = np.minimum(np.maximum(point, inner_low), inner_high)
        if not np.count_nonzero(shift := centre - point):
            return None, value_at(point[:, None] + offsets)
        return shift, value_at(np.column_stack([centre[:, None] + offsets, point]))

    shift, values = probe(at)
    for _ in range(100):
        if values.min() == -np.inf:
            break
        value, around = float(values[-1]), values[: offsets.shape[1]] - values[-1]
        gradient, information = to_gradient @ around, -(to_hessian @ around)
        if shift is None:
            step = _newton_step(gradient, information)
        else:
            gradient += information @ shift
            gradient[((at <= low) & (gradient <= 0)) | ((at >= high) & (gradient >= 0))] = 0.0
            step = np.zeros(len(at))
            if (free := np.flatnonzero(gradient)).size:
                step[free] = _newton_step(gradient[free], information[free][:, free])
        gain, reach = float(gradient @ step), max(map(abs, step.tolist()))
        target = np.minimum(np.maximum(at + step * (2 / max(reach, 2.0)), low), high)
        if gain < tolerance:
            last = target if reach < max(1e-2, 10 * tolerance) else at
            return Maximum(last, value + float(gradient @ (last - at)) / 2, information)
        shift, values = probe(target)
        if values[-1] <= value or values.min() == -np.inf:
            step *= 2 / max(reach, 2.0)
            uphill = gradient / (np.abs(np.diag(information)) + 1)
            moves = np.hstack([np.outer(step, _FRACTIONS), np.outer(uphill, _FRACTIONS / 0.4)])
            trials = np.clip(at[:, None] + moves, low[:, None], high[:, None])
            heights = value_at(trials)
            if heights.max() <= value:
                if gain < 1e-3 or np.any((at <= low) | (at >= high)):
                    return Maximum(at, value, information)  # a cusp, or the floor of rounding
                break
            target = trials[:, heights.argmax()]
            shift, values = probe(target)
        at = target
    raise NoMaximumError


def maximise(part: Factor, size: int, tolerance: float = 1e-7) -> Maximum:
    """The peak of ``part``, whose likelihood has about ``size`` terms.

    The search ends with a step that is expected to gain less than ``tolerance``.
    """
    best = part.maximum
    if best is None:
        low, high = np.array([(span.low, span.high) for span in part.ranges]).T
        starts = np.minimum(np.maximum(np.array(part.starts).reshape(-1, len(low)), low), high)
        if len(starts) > 1 and not part.climb_all:
            starts = starts[[evaluate(part.log_likelihood, starts.T, size).argmax()]]
        for start in starts:
            try:
                peak = _climb(
                    lambda points: evaluate(part.log_likelihood, points, size),
                    start,
                    low,
                    high,
                    tolerance,
                )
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
