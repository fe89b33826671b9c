"""Bursts: orders that follow a failure within a short time, as when a repair does not hold.

After each repairable failure, another follows at the chance ``share``, after an exponential delay.
The rest are *primary*, and only those follow the failure model. So in its likelihood a failure
counts by its chance of being primary (stochastic declustering; Zhuang, Ogata and Vere-Jones, 2002),
and in the futures each primary failure brings its burst.

A model without bursts would read them as lasting harm from repairs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from reprep.models.power_law import rough_power_law
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.events import Severity
from reprep.plant.sample import Sample

# Of the repairable failures that follow another. Each is equally likely, as is each delay.
_SHARES = np.array([0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
# As shares of the usual time between failures. A longer delay could not be told from chance.
_DELAYS = np.geomspace(1 / 10, 1 / 3000, 9)
_PRIOR_ODDS = 0.1  # that a class has bursts: most have none, so the log must show them clearly


@dataclass(frozen=True)
class Bursts:
    """A class's bursts. By default it has none."""

    share: float = 0.0  # of the repairable failures, those that follow another
    delay: float = 1.0  # their mean, in working time
    primary: FloatArray | None = None  # each failure's chance of being primary

    @property
    def size(self) -> float:
        """The mean number of failures in a burst, with its primary one."""
        return 1 / (1 - self.share)

    def pending(self, since: Real, span: Real) -> Real:
        """Return the chance that a failure of ``since`` ago is followed within ``span``."""
        waiting = self.share * np.exp(-since / self.delay)
        return waiting / (1 - self.share + waiting) * -np.expm1(-span / self.delay)


def _local_rates(sample: Sample) -> FloatArray:
    """Return the rate at each failure: a power law in age, at the level of the failure's own life.

    So neither wear nor a unit that often fails is taken for bursts.
    """
    _, shape = rough_power_law(sample, sample.ages)
    oldest = sample.exit.max()
    gained = (sample.exit / oldest) ** shape - (sample.entry / oldest) ** shape
    level = sample.failures_by_life / np.maximum(np.bincount(sample.life, gained), 1e-300)
    rates = shape / oldest * (sample.age / oldest) ** (shape - 1)
    return np.asarray(rates * level[sample.life[sample.failure_window]])


def bursts_of(whole: Sample) -> Bursts:
    """Return a class's bursts, averaged over their share and delay, if it probably has any."""
    repairable = whole.severity != Severity.MAJOR
    sample = whole.only(repairable)
    spells = sample.spells
    after_repair = spells.count > 0
    ends_in_failure = spells.failed[after_repair]
    if not ends_in_failure.any():
        return Bursts()
    follows = after_repair[spells.failed]  # the failures that are not the first of their window
    rates = _local_rates(sample)[follows]
    delays = _DELAYS / np.exp(np.log(rates).mean())

    # The axes are the share, the delay and the spell.
    share = _SHARES[:, None, None]
    waiting = share * np.exp(-sample.working_times[after_repair] / delays[:, None])
    quiet = 1 - share + waiting
    excess = (waiting / quiet / delays[:, None])[..., ends_in_failure] / rates
    log_ratios = np.log(1 - share + excess).sum(axis=-1) + np.log(quiet).sum(axis=-1)
    log_ratios += np.sum(~follows) * np.log1p(-share[..., 0]) + len(follows) * share[..., 0]
    if not logsumexp(log_ratios) - np.log(log_ratios.size) > -np.log(_PRIOR_ODDS):
        return Bursts()

    weights = softmax(log_ratios)
    primary = np.ones(len(repairable))
    chances = np.tensordot(weights, (1 - share) / (1 - share + excess), 2)
    primary[np.flatnonzero(repairable)[follows]] = chances
    delay = float(weights.sum(axis=0) @ delays)
    return Bursts(float(1 - primary[repairable].mean()), delay, primary)
