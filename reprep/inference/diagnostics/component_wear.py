"""Whether a component wears out, from the times between its failures on each machine.

Those times are fitted as right-censored Weibull lives, and a shape above 1 is tested against the
exponential by the likelihood ratio.
"""

from dataclasses import dataclass

import numpy as np

from reprep.models.power_law import fit_power_laws
from reprep.plant.arrays import BoolArray
from reprep.plant.sample import Sample

FEWEST_LIVES = 5  # whole ones: fewer say next to nothing of a shape
_EVIDENT = 1.64  # twice the gain in log-likelihood: a one-sided test at 10%


@dataclass(frozen=True)
class Wear:
    """A component's Weibull shape, and whether its wear-out is statistically evident."""

    shape: float  # of a Weibull life
    evident: bool


def wear_of(sample: Sample, failures: BoolArray) -> Wear | None:
    """Return the wear as if each of these failures renewed the component; None for too few lives.

    The time to the first failure on a machine that is older than the log is no whole life.
    """
    spells = sample.only(failures).spells
    from_new = ((spells.count > 0) | ~sample.late[spells.window]) & (spells.length > 0)
    length = spells.length[from_new]
    failed = spells.failed[from_new]
    count = int(failed.sum())
    if count < FEWEST_LIVES:
        return None
    logs = np.log(length[failed]).sum(keepdims=True)
    fit = fit_power_laws(np.full(1, count), logs, 0 * length, length, np.array([0, len(length)]))
    exponential = count * (np.log(count / length.sum()) - 1)
    gain = fit.log_likelihood[0] - exponential
    return Wear(float(fit.shape[0]), bool(fit.shape[0] > 1 and 2 * gain > _EVIDENT))
