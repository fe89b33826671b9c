"""The observed curves of a log whose failures are known only to wide intervals.

Both are nonparametric maximum-likelihood estimates on a grid of ages, and have no bounds. The
grid is the intervals' own ends or, where those are many, some of them.
"""

import numpy as np

from reprep.inference.diagnostics.curves import ObservedCurve
from reprep.plant.arrays import FloatArray
from reprep.plant.events import Severity
from reprep.plant.sample import Sample

_MOST_BANDS = 24  # of age: a finer grid is slow to converge, and only more ragged
_ROUNDS = 300  # of the EM algorithm


def _grid(sample: Sample) -> FloatArray:
    """Return rising ages from 0 to the last by which a failure may have come."""
    intervals = sample.intervals
    ends = np.concatenate([*intervals.start.T, *intervals.stop.T, sample.exact_ages.values])
    ends = np.unique(ends[ends > 0])
    chosen = np.linspace(len(ends) - 1, 0, _MOST_BANDS, endpoint=len(ends) <= _MOST_BANDS)
    return np.append(0.0, ends[np.unique(chosen.round().astype(np.int64))])


def _within(grid: FloatArray, start: FloatArray, stop: FloatArray) -> FloatArray:
    """Return how much of each stretch of age lies in each band, along a new last axis."""
    return np.diff(np.clip(grid, start[..., None], stop[..., None]))


def _without_bounds(ages: FloatArray, values: FloatArray) -> ObservedCurve:
    return ObservedCurve(ages, values, np.nan * values, np.nan * values)


def mean_cumulative(whole: Sample) -> ObservedCurve | None:
    """Return the mean repairs by age, from counts (Wellner and Zhang, 2000); None if none came."""
    sample = whole.only(whole.severity != Severity.MAJOR)
    if not sample.age.size:
        return None
    grid = _grid(sample)
    intervals = sample.intervals
    observed = np.maximum(_within(grid, sample.entry, sample.exit).sum(axis=0), 1e-300)
    covered = _within(grid, intervals.start, intervals.stop).sum(axis=1)
    exact = np.bincount(np.searchsorted(grid[1:], sample.exact_ages.values), None, len(observed))
    rates = np.ones(len(observed))
    for _ in range(_ROUNDS):
        rates = (exact + rates * ((intervals.events / (covered @ rates)) @ covered)) / observed
    return _without_bounds(grid[1:], np.cumsum(rates * np.diff(grid)))


def turnbull(whole: Sample) -> ObservedCurve | None:
    """Return the chance of no major failure by age (Turnbull, 1976); None if no life shows it.

    Only the lives that were observed from new count, since the estimate takes no late entry.
    """
    sample = whole.only((whole.severity == Severity.MAJOR) & ~whole.late[whole.failure_window])
    if not sample.age.size:
        return None
    from lifelines import KaplanMeierFitter  # slow to import

    grid = _grid(sample)
    first = sample.known_alive.exit.copy()
    first[sample.failure_window[~sample.in_interval]] *= 1 - 1e-12
    last = np.full(len(first), np.inf)
    last[sample.failure_window] = sample.age
    last[sample.intervals.window[:, 0]] = sample.intervals.stop[:, 0]
    # lifelines takes both ends to be inside, so band k is given as k - 1/2 to k.
    lower = np.searchsorted(grid, first, "right") - 0.5
    upper = np.searchsorted(grid, last)
    bounds, lives = np.unique((lower + 1j * upper)[~sample.late], return_counts=True)
    fitter = KaplanMeierFitter().fit_interval_censoring(
        bounds.real, bounds.imag, timeline=np.arange(1.0, len(grid)), weights=lives
    )
    return _without_bounds(grid[1:], fitter.survival_function_.min(axis=1).to_numpy(float))
