"""What each failure counts for in the likelihoods, once the calendar and bursts are allowed for."""

from dataclasses import dataclass, field

import numpy as np

from reprep.inference.bursts import Bursts, bursts_of
from reprep.inference.pooling.families import Family, calendar_of
from reprep.plant.arrays import FloatArray
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class Weights:
    """The weights of a class's failures, and the bursts that they leave out."""

    by_failure: FloatArray | None = None  # None where each counts for 1
    bursts: Bursts = field(default_factory=Bursts)


def weights_of(histories: Histories, sample: Sample, family: Family) -> Weights:
    """Return each failure's chance of being primary, over the calendar's factor at its time.

    The factor is the plant's times the class's own, as far as they are evident. It leaves the sum
    of the weights as it is.
    """
    bursts = bursts_of(sample)
    factors = (family.calendar, calendar_of(histories, sample, family.calendar))
    evident = [factor.at(histories.clock) for factor in factors if factor and factor.evident]
    if not evident or not len(histories.clock):
        return Weights(bursts.primary, bursts)
    primary = np.ones(len(histories.clock)) if bursts.primary is None else bursts.primary
    weights = primary / np.prod(evident, axis=0)
    return Weights(weights * primary.sum() / weights.sum(), bursts)
