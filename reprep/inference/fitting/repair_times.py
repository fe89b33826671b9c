"""The time that repairs take, which is fitted apart from the failures.

Alpha-series and geometric processes give it a trend, by a gamma quasi-likelihood (Wedderburn,
1974). That assumes no distribution, but a standard deviation in proportion to the mean. Other
processes take the log's mean.

Only the repairs that were seen are numbered. Repair times are no part of AIC or BIC.
"""

import math
from collections.abc import Sequence

import numpy as np

from reprep.models.problem import LEVEL, Factor, Problem, Range
from reprep.models.process import Process
from reprep.models.series import Series
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.events import Severity
from reprep.plant.sample import Sample

_TREND = Range(-30.0, 30.0)  # over one standard deviation of the index
_FEWEST_FOR_A_TREND = 8  # timed repairs: their times scatter too widely for fewer to show one


def repair_times_problem(kind: type[Process], sample: Sample) -> Problem[dict[str, Real]]:
    """Return the likelihood of the repair times, which builds their fields of ``kind``."""
    if not issubclass(kind, Series):
        return Problem([], lambda _: {"mean_repair": sample.mean_repair})
    if not sample.mean_repair:
        note = "The log gives no repair times: repairs are taken to need no time."
        return Problem([], lambda _: {}, note)
    known = (sample.severity != Severity.MAJOR) & ~np.isnan(sample.repair_time)
    times = sample.repair_time[known] / sample.mean_repair
    spread = kind.index_spread(sample)
    index = kind.index(sample.earlier[known] + 1.0) / spread
    taken = times > 0
    trend = taken.sum() >= _FEWEST_FOR_A_TREND and np.ptp(index[taken]) > 0
    centred = index[taken] - index[taken].mean()
    rough = -(centred @ np.log(times[taken])) / (centred @ centred) if trend else 0.0
    levelled = times * np.exp(rough * index)
    dispersion = max(float(levelled.var() / levelled.mean() ** 2), 1e-6) if len(times) > 2 else 1.0

    def log_likelihood(free: FloatArray) -> FloatArray:
        log_mean = free[0] - (free[1] if trend else 0.0) * index
        return np.asarray(-(log_mean + times * np.exp(-log_mean)).sum(axis=-1) / dispersion)

    def build(free: Sequence[FloatArray]) -> dict[str, Real]:
        mean = sample.mean_repair * np.exp(free[0][0])
        return {"mean_repair": mean, "repair_trend": free[0][1] / spread if trend else 0.0}

    level = math.log(levelled.mean())
    if trend:
        factor = Factor(log_likelihood, (LEVEL, _TREND), [(level, rough)], compared=False)
        return Problem([factor], build)
    note = "Too few repair times to show a trend: every repair is given their mean."
    return Problem([Factor(log_likelihood, (LEVEL,), [(level,)], compared=False)], build, note)
