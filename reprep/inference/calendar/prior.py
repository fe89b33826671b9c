"""The model of the calendar: its log factor is a Gaussian process with four parts.

    noise       a surge or a lull that passes: an Ornstein-Uhlenbeck process
    drift       a level that lasts: a random walk
    jump        a step at one time, which lasts, is passing, or is over
    season      two harmonics of the year

Real failure counts move with the weather, production and reporting habits, far more than chance
explains. Noise widens every interval, and carries a surge on for a while. Drift follows the recent
periods, and widens the interval with the horizon. A jump follows a sudden surge or lull, and the
longer it has held, the likelier it is to last. The season shapes periods of under a year.

The factor has the mean 1, so half the variance is taken off its log. A given season or stretch of
noise may need more or less than that, and a constant of the same order makes it good.

A *hypothesis* gives each part a size, which may be 0. Time is in lengths of the log, which runs
from -1 to 0. A *cell* is the stretch between two edges, and its log factor is the mean over it.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from reprep.inference.pooling.normal import Gaussian, variances
from reprep.plant.arrays import FloatArray, IntArray

# Standard deviations of the log factor, with prior weights. The drift's is over the whole log.
# They are judgements, from slight to severe, with even odds that a log has any noise, or any drift.
_NOISES = {0.15: 0.4, 0.3: 0.3, 0.6: 0.2, 1.2: 0.1}
_MEMORIES = (1 / 500, 1 / 100, 1 / 20)  # the times in which noise passes
_NO_NOISE = 0.5  # the prior chance of none
_DRIFTS = {0.0: 0.5, 0.2: 0.22, 0.5: 0.18, 1.2: 0.1}
_JUMP, _DRIFT_WITH_A_JUMP = 1.0, 0.2  # a jump typically changes the rate 2.7-fold
_JUMPS = (0.1, 0.6, 0.3)  # how many a log is expected to have, with each of the three fates
_JUMP_PASSES_IN = 1 / 30  # of the log's length
_SEASONS = {0.0: 0.85, 0.6: 0.15}  # few classes have one
_HARMONICS = {1: 0.8, 2: 0.2}  # and their shares of the season's variance
_FEWEST_YEARS = 1.4  # that tell a season from noise


class Jump(NamedTuple):
    """A time at which the level may have jumped, and the share of the log for which it stands."""

    time: float
    share: float

    def steps(self, edges: FloatArray) -> FloatArray:
        """Return the part of the jump in each cell, with a row for each fate."""
        past = edges[1:] <= 0
        gone = -np.diff(np.exp(-np.maximum(edges, 0.0) / _JUMP_PASSES_IN)) * _JUMP_PASSES_IN
        fates = [np.ones(len(past)), np.where(past, 1.0, gone / np.diff(edges)), past]
        return np.asarray(np.array(fates) * (edges[:-1] >= self.time))

    @property
    def log_chances(self) -> FloatArray:
        """Those of a jump at this time that has held until today, under each fate."""
        return np.asarray(np.log(self.share) + self.time / _JUMP_PASSES_IN * np.array([0, 1, 1]))


@cache
def _hypotheses(seasonal: bool, jumps: bool) -> tuple[FloatArray, FloatArray]:
    """Return a row of variances for each, in the order of ``_parts``, and its log prior."""
    levels: dict[tuple[float, ...], float]
    levels = {(drift**2, 0.0, 0.0, 0.0): weight for drift, weight in _DRIFTS.items()}
    if jumps:
        for fate, weight in zip(np.eye(len(_JUMPS)), _JUMPS, strict=True):
            levels[_DRIFT_WITH_A_JUMP**2, *(_JUMP**2 * fate)] = weight
    noises = [(np.zeros(len(_MEMORIES)), _NO_NOISE)]
    noises += [
        (noise**2 * memory, (1 - _NO_NOISE) * weight / len(_MEMORIES))
        for (noise, weight), memory in product(_NOISES.items(), np.eye(len(_MEMORIES)))
    ]
    seasons = _SEASONS if seasonal else {0.0: 1.0}
    rows = [
        (*level, season**2, *noise, season**4 / 4, of_level * of_season * of_noise)
        for level, of_level in levels.items()
        for season, of_season in seasons.items()
        for noise, of_noise in noises
    ]
    table = np.array(rows)
    return table[:, :-1], np.log(table[:, -1])


# Each of these is a covariance function of the lag, integrated twice.
def _walk(lag: FloatArray) -> FloatArray:
    return -(lag**3) / 12


def _noise(memory: float, lag: FloatArray) -> FloatArray:
    return memory**2 * (np.expm1(-lag / memory) + lag / memory)


def _season(years: float, lag: FloatArray) -> FloatArray:
    waves = {2 * np.pi * number * years: share for number, share in _HARMONICS.items()}
    return np.asarray(sum(2 * share * (np.sin(w * lag / 2) / w) ** 2 for w, share in waves.items()))


def _between_cells(integral: Callable[[FloatArray], FloatArray], edges: FloatArray) -> FloatArray:
    """Return the covariances of the cells' means."""
    corners = integral(np.abs(edges[:, None] - edges))
    lengths = np.diff(edges)
    return -np.diff(np.diff(corners, axis=0), axis=1) / np.outer(lengths, lengths)


class CalendarPrior:
    """The hypotheses, for cells between ``edges``. The first is that of no factor at all.

    Args:
        edges: They rise from -1, and may go on beyond 0.
        shares: Each past cell's share of the failures. The failure model is fitted to their average
            level, so the drift is taken from that.
        years: The length of the log, or NaN where it has no dates.
        jump: The one that is worth weighing, if any.
    """

    def __init__(
        self, edges: FloatArray, shares: FloatArray, years: float = np.nan, jump: Jump | None = None
    ) -> None:
        seasonal = years >= _FEWEST_YEARS
        self._sizes, self.log_weights = _hypotheses(seasonal, jump is not None)
        centring = np.eye(len(edges) - 1)
        centring[:, : len(shares)] -= shares
        steps = np.zeros((len(_JUMPS), len(centring)))
        if jump is not None:
            steps = jump.steps(edges) @ centring.T
            with_each_fate = self._sizes[:, 1 : 1 + len(_JUMPS)] > 0
            self.log_weights = self.log_weights + with_each_fate @ jump.log_chances
        self._parts = np.array(
            [
                centring @ _between_cells(_walk, edges) @ centring.T,
                *(np.outer(step, step) for step in steps),
                _between_cells(partial(_season, years if seasonal else 1.0), edges),
                *(_between_cells(partial(_noise, memory), edges) for memory in _MEMORIES),
                np.ones(centring.shape),
            ]
        )

    def log_factor(self, hypotheses: IntArray | slice = slice(None)) -> Gaussian:
        """Return the log factor in each cell. The factor itself has the mean 1."""
        return _of_mean_one(np.tensordot(self._sizes[hypotheses], self._parts, 1))

    def log_level(self, hypotheses: IntArray) -> Gaussian:
        """Return the part of it that lasts."""
        return _of_mean_one(np.tensordot(self._sizes[hypotheses, :2], self._parts[:2], 1))


def _of_mean_one(covariance: FloatArray) -> Gaussian:
    return Gaussian(-variances(covariance) / 2, covariance)
