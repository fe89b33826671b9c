"""Each draw's cumulative intensity, tabulated so that all models are read in the same way.

The table is linear on log-log paper between its ages, as a Weibull's is everywhere, and runs on in
straight lines beyond them.
"""

from collections.abc import Callable

import numpy as np

from reprep.models.timetable import count_within
from reprep.plant.arrays import FloatArray, Real

LOG_ZERO, _LOG_INFINITY = -600.0, 300.0  # the logs of counts that stand for these


def tabulate(cumulative: Callable[[FloatArray], FloatArray], log_ages: FloatArray) -> FloatArray:
    """Return the logs of a cumulative intensity at these ages, finite and never falling."""
    logs = np.fmin(np.log(cumulative(np.exp(log_ages))), _LOG_INFINITY)
    return np.asarray(np.maximum.accumulate(np.maximum(logs, LOG_ZERO), axis=-1))


class Curves:
    """The expected failures by age, under some draws of a posterior.

    ``log_ages`` are evenly spaced, and ``log_counts`` has a row for each draw. Ages and failures
    have the shape (draws or 1, units, times).
    """

    def __init__(self, log_ages: FloatArray, log_counts: FloatArray) -> None:
        self._log_ages = log_ages
        self._step = log_ages[1] - log_ages[0]
        self._corners = np.ascontiguousarray(log_counts.T[1:-1, :, None])
        self._slopes = np.maximum(np.diff(log_counts) / self._step, 1e-300)
        self._levels = np.ascontiguousarray(log_counts[:, :-1])
        self._first_cell = self._slopes.shape[1] * np.arange(len(log_counts)).reshape(-1, 1, 1)

    def cumulative(self, ages: FloatArray) -> FloatArray:
        """Return the failures to be expected by ``ages``."""
        logs = np.log(ages) - self._log_ages[0]
        segment = (logs / self._step).clip(0, len(self._log_ages) - 2).astype(np.int64)
        cells = segment + self._first_cell
        counts = self._slopes.take(cells, mode="clip")
        counts *= logs - segment * self._step
        counts += self._levels.take(cells, mode="clip")
        return np.asarray(np.exp(counts.clip(LOG_ZERO, _LOG_INFINITY, out=counts), out=counts))

    def of_one_draw(self, ages: FloatArray) -> FloatArray:
        """Return ``cumulative`` for ages of any shape, where there is only one draw."""
        return self.cumulative(ages.reshape(1, 1, -1)).reshape(ages.shape)

    def inverse(self, failures: FloatArray) -> FloatArray:
        """Return the ages by which ``failures`` are to be expected."""
        logs = np.log(failures)
        segment = count_within(self._corners, logs)
        cells = segment + self._first_cell
        further = (logs - self._levels.take(cells)) / self._slopes.take(cells)
        return np.asarray(np.exp(self._log_ages.take(segment) + further))

    def gained(self, age: Real, spans: FloatArray) -> FloatArray:
        """Return the failures to be expected within ``spans`` of ``age``."""
        return self.cumulative(age + spans) - self.cumulative(age)

    def spans_to_gain(self, age: Real, gains: FloatArray) -> FloatArray:
        """Return the time after ``age`` in which ``gains`` accrue; infinite beyond the table."""
        youngest, oldest = np.exp(self._log_ages[[0, -1]])
        reached = np.maximum(self.inverse(self.cumulative(age) + gains), youngest)
        return np.where(reached > oldest, np.inf, np.maximum(reached - age, 0.0))
