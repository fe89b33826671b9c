"""Paths under a model of imperfect repair, simulated failure by failure as far as is asked."""

from functools import cached_property

import numpy as np

from reprep.arrays import FloatArray
from reprep.models.parameters import map_arrays
from reprep.models.process import GapProcess, Units
from reprep.prediction.luck import Arrivals
from reprep.prediction.timetable import count_within

_LAGUERRE = np.polynomial.laguerre.laggauss(10)


class ImperfectPaths:
    """The draws ``rows`` of ``arrivals``, through at most ``depth`` failures."""

    def __init__(
        self,
        process: GapProcess,
        units: Units,
        factor: FloatArray,
        arrivals: Arrivals,
        rows: slice,
        depth: int,
        reach: float,
    ) -> None:
        self._process, self._factor, self._longest = process, factor, 1e3 * reach
        self._arrivals, self._rows, self._depth = arrivals, rows, depth
        self._states = [units]  # now, and after each failure
        self._times, self._virtual = np.empty((2, depth + 1, *factor.shape))
        self._times[0], self._virtual[0] = 0.0, units.virtual

    def _follow(self, failures: int) -> None:
        states, process = self._states, self._process
        if (done := len(states) - 1) >= failures:
            return
        hazards = np.diff(self._arrivals.up_to(failures)[done:, self._rows], axis=0) / self._factor
        for number, hazard in enumerate(hazards, done + 1):
            wait = np.fmin(np.maximum(process.wait_for(states[-1], hazard), 0.0), self._longest)
            states.append(process.repaired(states[-1], wait))
            np.add(self._times[number - 1], wait, out=self._times[number])
            self._virtual[number] = states[-1].virtual

    def times(self, first: int, last: int) -> FloatArray:
        """Of the failures after the ``first`` and up to the ``last``, along the first axis."""
        self._follow(last)
        return np.asarray(self._times[first + 1 : last + 1])

    @cached_property
    def _by_span(self) -> GapProcess:
        return map_arrays(self._process, lambda parameter: parameter[..., None])

    def expected(self, spans: FloatArray) -> FloatArray:
        """The expected number of failures within ``spans``."""
        furthest, done = spans.max(axis=-1), len(self._states) - 1
        while done < self._depth and (self._times[done] <= furthest).any():
            self._follow(done := min(done + done // 4 + 3, self._depth))
        count, now = count_within(self._times[1 : done + 1], spans), self._states[0]
        paths = np.arange(self._factor.size).reshape(*count.shape[:2], 1)
        cells = count * paths.size + paths
        time, since = self._times.take(cells), now.since[..., None]
        since = since * (count == 0) if since.any() else 0.0
        units = Units(0.0, 0.0, now.count[..., None] + count, since, self._virtual.take(cells))
        worked = spans - time
        further = self._by_span.hazard_ahead(units, worked)
        further *= self._factor[..., None]
        if done == self._depth and (beyond := count == done).any():
            age, level, power = self._trend
            np.copyto(further, level * np.expm1(power * np.log1p(worked / age)), where=beyond)
        spent = np.ascontiguousarray(self._arrivals.up_to(done)[:, self._rows])
        return np.asarray(spent.take(cells) + np.fmin(further, 1e100, out=further))

    @cached_property
    def _trend(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """After the last simulated failure, the rate then holds, or rises as a power of age."""
        (hazards, weights), last = _LAGUERRE, self._states[-1]
        hazards = hazards[:, None, None] / self._factor
        waits = sum(self._process.wait_for(units, hazards) for units in self._states[-3:]) / 3
        uptime = np.tensordot(weights, waits, 1)
        power = 1 / np.clip(1 - self._process.slowing(last.count), 0.1, 1.0)
        level = last.age / np.maximum(uptime * power, 1e-12 * last.age)
        return last.age[..., None], level[..., None], (power + 0 * level)[..., None]
