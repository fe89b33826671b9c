"""The years of a plan, in whole days from the last day of the log."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from reprep.plant.arrays import IntArray, Real
from reprep.plant.constants import YEAR


@dataclass(frozen=True, eq=False)
class Years:
    """The first and the last day of each year of a plan.

    Years count from 0 here. The first also holds day 0, which stands for "at once".
    """

    origin: date | None  # day 0, in a dated log
    first: IntArray
    last: IntArray

    @classmethod
    def after(cls, origin: date | None, number: int) -> "Years":
        """Return ``number`` calendar years after ``origin``, or mean years without a date."""
        last = np.floor(YEAR * np.arange(1, number + 1) + 0.5).astype(np.int64)
        if origin is not None:
            start = origin + timedelta(1)
            months = np.datetime64(start, "M") + 12 * np.arange(1, number + 1)
            starts = months.astype("datetime64[D]") + (start.day - 1)
            last = (starts - np.datetime64(start)).astype(np.int64)
        return cls(origin, np.append(0, last[:-1] + 1), last)

    def __len__(self) -> int:
        return len(self.last)

    @property
    def end(self) -> int:
        return int(self.last[-1])

    def of(self, day: Real) -> IntArray:
        """Return the year of each day; the number of years for a day beyond them, or for NaN."""
        return np.asarray(np.searchsorted(self.last, day))
