"""The table of intervals: the failures whose ages are known only to lie between two others.

Counts between visits, cracks found at an inspection, dates rounded to the year and totals for each
asset are all rows of it. A failure at a known instant is the limit of such a row.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real

# Of the age. An interval that is narrower counts as an instant: the difference of a cumulative
# intensity across it would be mostly rounding.
NARROWEST = 1e-5


@dataclass(frozen=True, eq=False)
class Intervals:
    """A row for each interval that holds a failure. ``start`` and ``stop`` are ages.

    Each has two pieces, along the last axis. The second is empty unless a renewal or a gap cuts
    the interval, and then lies in the next window or the one before.
    """

    window: IntArray  # (rows, 2)
    start: FloatArray  # (rows, 2)
    stop: FloatArray  # (rows, 2)
    events: IntArray  # the failures in it, all of one severity
    weight: FloatArray  # what they count for in a likelihood
    major: BoolArray  # its one failure ended the life

    def __len__(self) -> int:
        return len(self.events)

    @cached_property
    def width(self) -> FloatArray:
        """That of both pieces together."""
        return np.asarray(np.sum(self.stop - self.start, axis=1))

    @cached_property
    def _distinct_ends(self) -> tuple[FloatArray, IntArray]:
        """The distinct ages, and the starts and the stops among them: (2, pieces, rows)."""
        pieces = 2 if np.any(self.stop[:, 1] > self.start[:, 1]) else 1
        ends = np.array([self.start.T[:pieces], self.stop.T[:pieces]])
        ages, which = np.unique(ends.ravel(), return_inverse=True)
        return ages, which.reshape(ends.shape)

    def gained(self, cumulative: Callable[[Real], Real]) -> FloatArray:
        """Return what a rising function of age gains in each interval, along the last axis."""
        ages, (starts, stops) = self._distinct_ends
        reached = cumulative(ages)
        return np.asarray(np.sum(reached.take(stops, -1) - reached.take(starts, -1), axis=-2))

    def shares_by(self, ages: FloatArray, cumulative: Callable[[Real], Real]) -> FloatArray:
        """Return the share of each interval's failures that had probably come by some moments.

        ``ages`` has each window's age at each moment. Failures come in step with ``cumulative``.
        """
        start, stop = self.start[..., None], self.stop[..., None]
        reached = cumulative(np.clip(ages[self.window], start, stop)) - cumulative(start)
        whole = np.maximum(self.gained(cumulative), 1e-300)
        return np.asarray(reached.sum(axis=1) / whole[:, None])


NO_INTERVALS = Intervals(
    window=np.zeros((0, 2), np.int64),
    start=np.zeros((0, 2)),
    stop=np.zeros((0, 2)),
    events=np.zeros(0, np.int64),
    weight=np.zeros(0),
    major=np.zeros(0, bool),
)
