"""Simulated paths of units that are overhauled at set times, and repaired in between.

Failures are drawn by inversion: one comes when the hazard accrued since the last reaches a given
unit exponential. The same exponentials serve every overhaul interval that is compared (common
random numbers). The failures expected by a time are the hazard accrued along the path, which has
the mean of their count and less variance.

The paths have the shape of ``factor``, such as (draws, units). Events, times and spans add a last
axis to that.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from reprep.models.parameters import map_arrays
from reprep.models.process import GapProcess, Units
from reprep.models.timetable import count_within
from reprep.plant.arrays import BoolArray, FloatArray, IntArray


class OverhauledPaths:
    """Paths that go from event to event, where an event is a failure or an overhaul.

    Args:
        process: The law of failures, which must take overhauls.
        units: The state of each path at time 0.
        factor: Each path's factor on the intensity.
        exponentials: The hazard from each failure to the next. They are reused if they run out.
        dates: The times of the overhauls. A path ends at the last of them.
        most: The failures to allow for. A path also ends after this many events beyond its dates.
        steady: Gives each path's failure rate beyond its end. By default it is that of the path's
            own second half.
    """

    def __init__(
        self,
        process: GapProcess,
        units: Units,
        factor: FloatArray,
        exponentials: FloatArray,
        dates: FloatArray,
        most: int,
        steady: Callable[[], FloatArray] | None = None,
    ) -> None:
        shape = factor.shape
        cycles = dates.shape[-1]
        dates = np.broadcast_to(dates, (*shape, cycles))
        exponentials = np.broadcast_to(exponentials, (*shape, exponentials.shape[-1]))
        overhauls = np.zeros(shape, dtype=np.int64)
        failures = np.zeros(shape, dtype=np.int64)
        time = np.zeros(shape)
        accrued = np.zeros(shape)
        to_failure = exponentials[..., 0]  # the hazard that is left until the next one
        events = [(time, accrued, units.virtual + units.since + time)]
        failed = []
        for _ in range(cycles + most):
            going = overhauls < cycles
            if not going.any():
                break
            next_date = _pick(dates, np.minimum(overhauls, cycles - 1))
            to_overhaul = np.where(going, np.maximum(next_date - time, 0.0), 0.0)
            hazard = factor * process.hazard_ahead(units, to_overhaul)
            fails = to_failure < hazard
            wait = np.clip(process.wait_for(units, to_failure / factor), 0, to_overhaul)
            wait = np.where(fails, wait, to_overhaul)
            units = _where(fails, process.repaired(units, wait), process.overhauled(units, wait))
            time = time + wait
            accrued = accrued + np.fmin(to_failure, hazard)
            overhauls += going & ~fails
            failures += fails
            fresh = _pick(exponentials, failures % exponentials.shape[-1])
            to_failure = np.where(fails, fresh, to_failure - hazard)
            events.append((time, accrued, units.virtual))
            failed.append(fails)

        # The state just after each event, with time 0 as the first.
        self._time, self._accrued, self._virtual = (
            np.stack(states, axis=-1) for states in zip(*events, strict=True)
        )
        self._event_times = np.stack([time for time, _, _ in events[1:]])  # (events, *paths)
        self._failed = np.stack(failed)
        self._process = map_arrays(process, lambda parameter: parameter[..., None])
        self._factor = factor[..., None]
        self._steady = steady
        middle_date = _pick(dates, np.maximum(overhauls // 2 - 1, 0))
        self._halfway = np.where(overhauls > 1, middle_date, 0.0)[..., None]
        self.completed = int(overhauls.min())  # the overhauls that every path has reached

    @cached_property
    def _failure_times(self) -> FloatArray:
        return np.sort(np.where(self._failed, self._event_times, np.inf), axis=0)

    def times(self, first: int, last: int) -> FloatArray:
        """Return the times of the failures after the ``first``, up to the ``last``.

        The failures lie along the first axis. Past a path's end their times are infinite.
        """
        return self._failure_times[first:last]

    @cached_property
    def steady_rate(self) -> FloatArray:
        """Each path's failure rate beyond its end."""
        if self._steady is not None:
            return self._steady()
        gained = self._accrued[..., -1:] - self._accrued_by(self._halfway)
        return np.asarray(gained / np.maximum(self._time[..., -1:] - self._halfway, 1e-300))

    def _accrued_by(self, spans: FloatArray) -> FloatArray:
        """Return the hazard accrued by times that lie within each path."""
        last_event = count_within(self._event_times, spans)
        time, accrued, virtual = (
            np.take_along_axis(states, last_event, -1)
            for states in (self._time, self._accrued, self._virtual)
        )
        units = Units(0.0, 0.0, 0.0, 0.0, virtual)
        since = self._process.hazard_ahead(units, np.maximum(spans - time, 0.0))
        return np.asarray(accrued + self._factor * since)

    def expected(self, spans: FloatArray) -> FloatArray:
        """Return the expected number of failures within ``spans``."""
        end = self._time[..., -1:]
        expected = self._accrued_by(np.minimum(spans, end))
        if np.any(spans > end * (1 + 1e-9)):
            expected = expected + self.steady_rate * np.maximum(spans - end, 0.0)
        return expected


def _pick(values: FloatArray, index: IntArray) -> FloatArray:
    """Return each path's value at its own ``index`` along the last axis."""
    return np.take_along_axis(values, index[..., None], -1)[..., 0]


def _where(condition: BoolArray, if_true: Units, if_false: Units) -> Units:
    pairs = zip(vars(if_true).values(), vars(if_false).values(), strict=True)
    return Units(*(np.where(condition, *pair) for pair in pairs))
