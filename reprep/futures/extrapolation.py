"""How far a fitted trend is trusted beyond the ages and the failure counts that were observed.

Beyond such an edge a model would move the log of the failure rate by some ``gain``. A draw moves it
by ``limit·tanh(gain / limit)``, so the trend goes on at first and then levels off. Its limit is

    trust · log(1 + witnesses) · tanh(rise)

*Trust* is lognormal over the draws. The *witnesses* are the units that show the trend, and the
*rise* is that of the log rate over the last three quarters of what was observed. So a trend goes
far where it is marked and many units share it, and ends soon on one machine.

Only wear is carried on. A rate that falls with age stays at its last value, and is never taken to
be higher at ages below those observed.

A run of failures on one machine often ends with the repair that finds its cause. So in some draws
the present units are *cured*: they go on from the log's mean rate, and with no trend.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from reprep.futures.curves import LOG_ZERO
from reprep.futures.random_numbers import scattered_ranks
from reprep.inference.pooling.families import Observed
from reprep.plant.arrays import BoolArray, FloatArray, Real
from reprep.plant.sample import Sample

# Nine in ten draws have a trust from 0.3 to 2. So a marked trend on one machine typically adds two
# thirds to its rate, and on thirty machines multiplies it by 13. The trust is a judgement, which
# was checked on the simulated classes of ``benchmarks/quality.py``.
_MEDIAN_TRUST, _TRUST_SPREAD = 0.75, 0.6
# The chance that one unit's rise in failures is no wear, which is a judgement too. For n failing
# units it is taken to the power n.
_PASSING_FAULT = 0.4
RECENT = 1 / 4  # of an edge: the rise is measured from there on


def cured(observed: Observed, draws: int) -> BoolArray:
    """Return whether, in each draw, the rise on every failing unit was a fault that is over."""
    return np.asarray(scattered_ranks(draws, 3**0.5) < _PASSING_FAULT**observed.failing_units)


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """The edges of a family's log, and each draw's trust beyond them, as a column."""

    observed: Observed
    trust: FloatArray

    @classmethod
    def of(cls, observed: Observed, draws: int) -> "Extrapolation":
        trust = _MEDIAN_TRUST * np.exp(_TRUST_SPREAD * ndtri(scattered_ranks(draws)))
        trust[cured(observed, draws)] = 1e-9
        return cls(observed, np.log1p(observed.witnesses) * trust[:, None])

    def some(self, draws: slice) -> "Extrapolation":
        return replace(self, trust=self.trust[draws])

    def carried(self, gain: Real, rise: Real) -> Real:
        """Return the part of a model's ``gain`` beyond an edge that comes true."""
        limit = self.trust * np.tanh(np.maximum(rise, 1e-9))
        return limit * np.tanh(np.maximum(gain, 0.0) / limit)

    def by_age(self, log_counts: FloatArray, log_ages: FloatArray, sample: Sample) -> FloatArray:
        """Return a table of cumulative intensities, as ``Curves`` reads it, faded at both ends."""
        observed = self.observed
        ages = np.exp(log_ages)
        widths = np.diff(ages, prepend=0.0)
        counts = np.diff(np.exp(log_counts), prepend=0.0)
        rates = np.maximum(np.log(counts / widths), LOG_ZERO)  # in the cell that ends at each age
        recent = max(observed.youngest, RECENT * observed.oldest)
        young, middle, old = np.searchsorted(
            ages[:-1], [observed.youngest, recent, observed.oldest]
        )
        if not observed.when_young:
            # Only young units fail less as they age. In others, a fall is the calendar's.
            lived = np.minimum(ages, sample.exit[:, None]) - np.minimum(ages, sample.entry[:, None])
            worked = np.diff(lived.sum(axis=0), prepend=0.0)
            falls = rates[:, old] < rates[:, young]
            if worked.any():
                rates[falls] = np.log(np.exp(rates[falls]) @ worked / worked.sum())[:, None]
        rise = rates[:, [old]] - rates[:, [middle]]
        gains = np.maximum.accumulate(rates[:, old:] - rates[:, [old]], axis=1)
        rates[:, old:] = rates[:, [old]] + self.carried(gains, rise)
        losses = np.maximum.accumulate(rates[:, [young]] - rates[:, young::-1], axis=1)
        rates[:, young::-1] = rates[:, [young]] - self.carried(losses, rise)
        return np.asarray(np.maximum(np.log(np.cumsum(np.exp(rates) * widths, axis=1)), LOG_ZERO))
