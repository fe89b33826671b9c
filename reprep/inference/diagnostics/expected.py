"""The fitted counterparts of the observed curves.

An observed curve adds up, age by age, the failures for each unit then under observation. Its
counterpart adds up what the model expected of those same units, each with its own size,
covariates and past. So the two agree where the old assets are the large ones, as the curve of
one average asset would not.
"""

import numpy as np

from reprep.inference.diagnostics.compensator import Compensator
from reprep.inference.fitting.fit import Fit
from reprep.models.nhpp import Nhpp
from reprep.models.process import MixedProcess
from reprep.plant.arrays import FloatArray, Real

_EVEN_CUTS = 20  # so that the number of units changes little within a band of age


def _major_share(fit: Fit, cuts: FloatArray) -> FloatArray:
    """Return the share of the failures that are major, in each band of age between ``cuts``."""
    process = fit.process
    if isinstance(process, MixedProcess):
        return np.full(len(cuts) - 1, process.mix.major_probability)
    assert isinstance(process, Nhpp)
    every = np.diff(process.mean_failures(cuts))
    return np.asarray(1 - np.diff(process.repairs(cuts)) / np.maximum(every, 1e-300))


def _time_observed(fit: Fit, cuts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each band's time of all units together, and its time with at least one unit."""
    ends = np.append(fit.sample.entry, fit.sample.exit)
    order = np.argsort(ends, kind="stable")
    units = np.cumsum(np.where(order < len(ends) // 2, 1, -1))[:-1]

    def by_band(rate: Real) -> FloatArray:
        accrued = np.append(0.0, np.cumsum(np.diff(ends[order]) * rate))
        return np.asarray(np.diff(np.interp(cuts, ends[order], accrued)))

    return by_band(units), by_band(units > 0)


def fitted_curves(fit: Fit, ages: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the mean cumulative repairs, and the chance of no major failure, at ``ages``."""
    cuts = np.union1d(ages, np.linspace(fit.sample.entry.min(), ages.max(), _EVEN_CUTS))
    together, covered = _time_observed(fit, cuts)
    per_unit = np.diff(Compensator(fit).by_age(cuts)) * covered / np.maximum(together, 1e-300)
    majors = per_unit * _major_share(fit, cuts)
    repairs = np.interp(ages, cuts, np.append(0.0, np.cumsum(per_unit - majors)))
    hazard = np.interp(ages, cuts, np.append(0.0, np.cumsum(majors)))
    return repairs, np.exp(-hazard)
