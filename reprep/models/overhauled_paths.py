"""Paths of units that are overhauled at set times, and repaired in between."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from reprep.models.parameters import map_arrays
from reprep.models.process import GapProcess, Units
from reprep.models.timetable import count_within
from reprep.plant.arrays import FloatArray, Real


class OverhauledPaths:
    """Each path goes from event to event, to the last of ``dates`` or past ``most`` failures.

    ``luck`` holds the hazard from each failure to the next. Beyond its end a path fails at the
    rate of ``steady``, by default that of its own second half.
    """

    def __init__(
        self,
        process: GapProcess,
        units: Units,
        factor: FloatArray,
        luck: FloatArray,
        dates: FloatArray,
        most: int,
        steady: Callable[[], FloatArray] | None = None,
    ) -> None:
        shape, cycles = factor.shape, dates.shape[-1]
        dates = np.broadcast_to(dates, (*shape, cycles))
        luck = np.broadcast_to(luck, (*shape, luck.shape[-1]))
        done, failures = np.zeros((2, *shape), dtype=np.int64)
        time, spent, left = np.zeros(shape), np.zeros(shape), luck[..., 0]
        events, failed = [(time, spent, units.virtual + units.since + time)], []
        while len(events) <= cycles + most and (going := done < cycles).any():
            ahead = np.maximum(_at(dates, np.minimum(done, cycles - 1)) - time, 0.0) * going
            hazard = factor * process.hazard_ahead(units, ahead)
            fails = left < hazard
            wait = np.where(fails, np.clip(process.wait_for(units, left / factor), 0, ahead), ahead)
            after = (process.repaired(units, wait), process.overhauled(units, wait))
            units = Units(
                *(
                    np.where(fails, *pair)
                    for pair in zip(*(vars(u).values() for u in after), strict=True)
                )
            )
            time, spent = time + wait, spent + np.fmin(left, hazard)
            done, failures = done + (going & ~fails), failures + fails
            left = np.where(fails, _at(luck, failures % luck.shape[-1]), left - hazard)
            events.append((time, spent, units.virtual))
            failed.append(fails)
        self._time, self._spent, self._virtual = (
            np.stack(x, -1) for x in zip(*events, strict=True)
        )
        self._failed, self._steady = np.stack(failed, -1), steady
        self._process = map_arrays(process, lambda parameter: parameter[..., None])
        self._factor = factor[..., None]
        self._events = np.ascontiguousarray(np.moveaxis(self._time[..., 1:], -1, 0))
        self._half = np.where(done > 1, _at(dates, np.maximum(done // 2 - 1, 0)), 0.0)[..., None]
        self.completed = int(done.min())  # the overhauls that every path has reached

    @cached_property
    def _failure_times(self) -> FloatArray:
        return np.sort(np.where(np.moveaxis(self._failed, -1, 0), self._events, np.inf), axis=0)

    def times(self, first: int, last: int) -> FloatArray:
        """Of the failures after the ``first``, up to the ``last``; infinite past a path's end."""
        return self._failure_times[first:last]

    @cached_property
    def steady_rate(self) -> FloatArray:
        if self._steady is not None:
            return self._steady()
        gained = self._spent[..., -1:] - self._followed(self._half)
        return np.asarray(gained / np.maximum(self._time[..., -1:] - self._half, 1e-300))

    def _followed(self, spans: FloatArray) -> FloatArray:
        event = count_within(self._events, spans)
        time, spent, virtual = (
            np.take_along_axis(x, event, -1) for x in (self._time, self._spent, self._virtual)
        )
        units, worked = Units(0.0, 0.0, 0.0, 0.0, virtual), np.maximum(spans - time, 0.0)
        return np.asarray(spent + self._factor * self._process.hazard_ahead(units, worked))

    def expected(self, spans: FloatArray, out: FloatArray | None = None) -> FloatArray:
        """The expected number of failures within ``spans``."""
        end = self._time[..., -1:]
        followed = self._followed(np.minimum(spans, end))
        beyond = np.any(spans > end * (1 + 1e-9))
        later = self.steady_rate * np.maximum(spans - end, 0.0) if beyond else 0.0
        return np.add(followed, later, out=out)


def _at(values: FloatArray, index: Real) -> FloatArray:
    return np.take_along_axis(values, index[..., None], -1)[..., 0]
