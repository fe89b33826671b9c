"""Whether a component wears out, from the times between its failures on each machine."""

from dataclasses import dataclass

import numpy as np

from reprep.models.power_law import fit_power_laws
from reprep.plant.arrays import BoolArray
from reprep.plant.sample import Sample

FEWEST_LIVES = 5
_EVIDENT = 1.64  # twice the gain in log-likelihood: a one-sided test at 10%


@dataclass(frozen=True)
class Wear:
    shape: float  # of a Weibull life
    evident: bool


def wear_of(sample: Sample, failures: BoolArray) -> Wear | None:
    """As if each of these failures had renewed the component. None for too few whole lives.

    The time to the first failure on a machine that is older than the log is no whole life.
    """
    own = sample.only(failures)
    spells = own.spells
    known = ((spells.count > 0) | ~own.late[spells.window]) & (spells.length > 0)
    length, failed = spells.length[known], spells.failed[known]
    if (count := int(failed.sum())) < FEWEST_LIVES:
        return None
    logs = np.log(length[failed]).sum(keepdims=True)
    fit = fit_power_laws(np.full(1, count), logs, 0 * length, length, np.array([0, len(length)]))
    gain = fit.log_likelihood[0] - count * (np.log(count / length.sum()) - 1)
    return Wear(float(fit.shape[0]), bool(fit.shape[0] > 1 and 2 * gain > _EVIDENT))
