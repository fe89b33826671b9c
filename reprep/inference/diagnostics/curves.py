"""The mean cumulative function and the Kaplan-Meier curve, as observed and as fitted.

Let ``d`` failures come at an age at which ``n`` units are under observation. The mean cumulative
function is ``Σ d/n`` over the ages so far, with the robust variance of Lawless and Nadeau (1995).
The curve of Kaplan and Meier (1958) is ``Π (1 - d/n)``, with Greenwood's variance. Both allow for
left truncation and right censoring.

An observed curve adds up, age by age, the failures for each unit then under observation. Its fitted
counterpart adds up what the model expected of those same units, each with its own size,
covariates and past. So the two agree where the old assets are the large ones, as the curve of
one average asset would not.
"""

from dataclasses import dataclass

import numpy as np

from reprep.inference.diagnostics.compensator import Compensator
from reprep.inference.fitting.fit import Fit
from reprep.models.nhpp import Nhpp
from reprep.models.process import MixedProcess
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, Real
from reprep.plant.constants import Z90
from reprep.plant.events import Severity
from reprep.plant.sample import Sample

_MOST_POINTS = 60  # of a stored curve, which is enough to draw it
_EVEN_CUTS = 20  # so that the number of units changes little within a band of age
_FEWEST_LIVES = 4  # the scatter among fewer says nothing


@dataclass(frozen=True)
class ObservedCurve:
    """A step function at ``x``, with pointwise 90% bounds: NaN where there are none."""

    x: FloatArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray


def _risk_sets(sample: Sample, chosen: BoolArray) -> tuple[FloatArray, IntArray, IntArray]:
    """Return the chosen failures' distinct ages, how many came at each, and the units at risk."""
    ages, events = np.unique(sample.age[chosen], return_counts=True)
    entered = np.searchsorted(np.sort(sample.entry), ages)
    left = np.searchsorted(np.sort(sample.exit), ages)
    return ages, events, entered - left


def _shown(size: int) -> IntArray:
    """Return the evenly spread positions of the points that are kept for drawing."""
    places = np.arange(min(size, _MOST_POINTS)) * max((size - 1) / (_MOST_POINTS - 1), 1.0)
    return places.round().astype(np.int64)


def mean_cumulative(sample: Sample) -> ObservedCurve | None:
    """Return the mean number of repairable failures in a life, by age; None if none came."""
    chosen = sample.severity != Severity.MAJOR
    if not chosen.any():
        return None
    ages, events, at_risk = _risk_sets(sample, chosen)
    at_risk = np.maximum(at_risk, 1)
    shown = _shown(len(ages))
    x = ages[shown]
    value = np.cumsum(events / at_risk)[shown]

    # The variance is the sum of each life's squared residual: the total of (its d - d/n) / n.
    lives = len(sample.exit)
    failure_ages = sample.age[chosen]
    cell = sample.failure_window[chosen] * len(x) + np.searchsorted(x, failure_ages)
    seen = np.bincount(cell, 1 / at_risk[np.searchsorted(ages, failure_ages)], lives * len(x))
    accrued = np.append(0.0, np.cumsum(events / at_risk**2))

    def expected_by(ends: FloatArray) -> FloatArray:
        at_end = accrued[np.searchsorted(ages, ends, "right")]
        return np.asarray(np.minimum(at_end[:, None], accrued[shown + 1]))

    expected = expected_by(sample.exit) - expected_by(sample.entry)
    error = np.linalg.norm(seen.reshape(lives, -1).cumsum(axis=1) - expected, axis=0)
    factor = np.exp(Z90 * error / value) if lives >= _FEWEST_LIVES else np.full(len(x), np.nan)
    return ObservedCurve(x, value, value / factor, value * factor)


def kaplan_meier(sample: Sample) -> ObservedCurve | None:
    """Return the chance of no major failure, by age; None where the log cannot give it."""
    major = sample.severity == Severity.MAJOR
    if not major.any():
        return None
    ages, events, at_risk = _risk_sets(sample, major)
    # A unit that fails at the very age at which it enters was at risk then.
    sudden = sample.age[major & (sample.age <= sample.entry[sample.failure_window])]
    at_risk = at_risk + np.bincount(np.searchsorted(ages, sudden), minlength=len(ages))
    survivors = at_risk - events
    if np.any((survivors == 0) & (ages < np.median(sample.exit))):
        return None  # the few young units all failed before the old ones entered
    shown = _shown(len(ages))
    value = np.cumprod(survivors / at_risk, dtype=np.float64)[shown]
    variance = np.cumsum(events / (at_risk * np.maximum(survivors, 1)))[shown]
    known = np.where(value > 0, value, np.nan)
    power = np.exp(-Z90 * np.sqrt(variance) / np.log(known))  # even on the log-log scale
    return ObservedCurve(ages[shown], value, known**power, known ** (1 / power))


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
