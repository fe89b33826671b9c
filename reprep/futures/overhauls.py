"""When the units of a set of paths are overhauled."""

from dataclasses import dataclass

import numpy as np

from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.sample import Sample

CYCLES = 16  # overhauls through which a path is followed, to price it
MOST_CYCLES = 2000  # and to forecast it


@dataclass(frozen=True, eq=False)
class Schedule:
    """Overhauls after the spans ``dates``, which rise along the last axis, and then regularly."""

    dates: FloatArray
    interval: float = np.inf

    @classmethod
    def every(cls, interval: float, since: Real, cycles: int) -> "Schedule":
        """For units whose last overhaul, or whose life's start, was ``since`` ago."""
        first = np.maximum(interval - np.asarray(since), 0.0)[..., None]
        return cls(first - interval + interval * np.arange(1.0, cycles + 1), interval)

    @classmethod
    def changing(
        cls, before: float, after: float, since: FloatArray, change: FloatArray, reach: float
    ) -> "Schedule":
        """Every ``before`` until the span ``change``, and then every ``after``.

        An interval that is infinite gives dates beyond ``reach``.
        """
        early, late = min(before, 1e6 * reach), min(after, 1e6 * reach)
        first = np.maximum(early - since[..., None], 0.0)
        done = np.clip(np.ceil((change - first) / early), 0, MOST_CYCLES)
        last = np.where(done > 0, first + (done - 1) * early, -since[..., None])
        number = np.arange(int(done.max()) + (CYCLES if np.isfinite(after) else 1))
        resumed = np.maximum(last + late, change) + (number - done) * late
        dates = np.where(number < done, first + number * early, resumed)
        return cls(dates if np.isfinite(after) else np.minimum(dates, 1.001 * reach), after)

    @classmethod
    def logged(
        cls, sample: Sample, windows: IntArray, age: FloatArray, since: FloatArray, reach: float
    ) -> "Schedule | None":
        """The overhauls that the units of these windows had after ``age``; None without any."""
        lives, keys = sample.life[windows], sample.overhaul_life + 1j * sample.overhaul_age
        first = np.searchsorted(keys, lives + 1j * np.maximum(age, (age - since) * (1 + 1e-9)))
        count = np.searchsorted(sample.overhaul_life, lives, "right") - first
        if not count.any():
            return None
        number = np.arange(count.max() + 1)
        dates = sample.overhaul_age.take(first[:, None] + number, mode="clip") - age[:, None]
        return cls(np.where(number < count[:, None], np.minimum(dates, reach), reach)[None])

    def count(self, spans: FloatArray) -> FloatArray:
        """The overhauls before the end of ``spans``. Those after ``dates`` are spread evenly."""
        spans = spans * (1 - 1e-9)
        listed = sum(self.dates[..., at, None] < spans for at in range(self.dates.shape[-1]))
        beyond = (spans - self.dates[..., -1:]) / self.interval
        return np.where(beyond > 0, listed + beyond - 0.5, listed)
