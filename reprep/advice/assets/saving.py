"""What the advice saves against present practice, over the forecast's horizon.

Both sides are charged the value of the units that are in place at its end, so that neither gains by
running the fleet down. The difference is then the sum, over the lives that begin within the
horizon under present practice, of what each loses by ending at another time than the advice's.

It differs from the gap between the forecast's two costs by discounting, and by that value at the
end. Its interval holds the doubt about the failure model and about the ages at which units would
go, but not the luck of the coming years. It is negative where a limit on age or a wait for a
shutdown binds, or by a trifle of simulation noise.
"""

import numpy as np

from reprep.advice.assets.assemblies import Renewals, loss_on_machines
from reprep.advice.assets.overhaul_dates import loss_under_practice
from reprep.advice.assets.practice import Practice
from reprep.advice.assets.timing import Timing
from reprep.futures.lives import Life
from reprep.plant.arrays import FloatArray

_ROUND_OFF = 1e-6  # of a replacement's price: what is left between two values that are equal


def loss_of(
    life: Life, timing: Timing, practice: Practice, horizon: FloatArray, machines: Renewals | None
) -> FloatArray:
    """Return the present value of what a life under present practice loses, by draw and asset."""
    renewal = timing.renewal
    evaluator = renewal.evaluator if life.number else timing.present
    advised = renewal.planned if life.number else timing.ends
    left = horizon - life.start
    if np.isfinite(practice.overhaul_interval) or evaluator.paths.schedule is not None:
        interval = practice.overhaul_interval
        loss = loss_under_practice(evaluator, timing, interval, life.planned, left, advised)
    elif machines is not None:
        loss = loss_on_machines(evaluator, timing, machines, life, left, advised)
    else:
        # What is still in place at the horizon follows the advice from then on.
        ends = np.where(life.planned < left, life.planned, np.maximum(left, advised))
        value = renewal.value if life.number else timing.value
        loss = value(ends) - value(advised)
    loss = (left > 0) * np.exp(-evaluator.prices.discount * life.start) * loss
    return np.where(np.abs(loss) < _ROUND_OFF * timing.price, 0.0, loss)[..., 0]
