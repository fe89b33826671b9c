"""What the advice saves against present practice, over the forecast's horizon.

Both sides are charged the value of the units that are in place at its end, so that neither gains by
running the fleet down. The difference is then the sum, over the lives that begin within the
horizon under present practice, of what each loses by ending at another time than the advice's.
"""

import numpy as np

from reprep.advice.assets.assemblies import Renewals, loss_on_machines
from reprep.advice.assets.overhaul_dates import loss_under_practice
from reprep.advice.assets.practice import Practice
from reprep.advice.assets.timing import Timing
from reprep.plant.arrays import FloatArray

_MOST_LIVES = 300  # of one asset within the horizon
_ROUND_OFF = 1e-6  # of a replacement's price: what is left between two values that are equal


def losses(
    timing: Timing,
    practice: Practice,
    horizon: FloatArray,
    rng: np.random.Generator,
    machines: Renewals | None = None,
) -> FloatArray:
    """The present value of each asset's loss under each draw. ``horizon`` is in its own age."""
    renewal, shape = timing.renewal, (timing.advice.problem.predictor.draws, len(horizon), 1)
    horizon = np.minimum(horizon[None, :, None], timing.time_left)

    def new_value(ends: FloatArray) -> FloatArray:
        return renewal.evaluator.until(ends).value(timing.price, renewal.rates)

    evaluator, value, age, advised = timing.present, timing.value, timing.age, timing.ends
    elapsed, total, by_advice = np.zeros(shape), np.zeros(shape), timing.value(timing.ends)
    overhauls = np.isfinite(practice.overhaul_interval) or evaluator.paths.schedule is not None
    for life in range(_MOST_LIVES):
        left = horizon - elapsed
        span = _spans(practice, age, shape, rng)
        # What is still in place at the horizon follows the advice from then on.
        ends = np.where(span < left, span, np.maximum(left, advised))
        worth = (left > 0) * np.exp(-evaluator.prices.discount * np.minimum(elapsed, horizon))
        if overhauls:
            interval = practice.overhaul_interval
            total += worth * loss_under_practice(evaluator, timing, interval, span, left, advised)
        elif machines is None:
            total += worth * (value(ends) - by_advice)
        else:
            loss, span = loss_on_machines(evaluator, timing, machines, elapsed, span, left, advised)
            total += worth * loss
        elapsed = elapsed + np.minimum(span, evaluator.paths.major_failure_after(rng))
        if np.all(elapsed >= horizon):
            break
        if not life:
            evaluator, value, age = renewal.evaluator, new_value, np.zeros((1, 1, 1))
            advised, by_advice = renewal.planned, renewal.lives.value(timing.price, renewal.rates)
    return np.where(np.abs(total) < _ROUND_OFF * timing.price, 0.0, total)[..., 0]


def _spans(
    practice: Practice, age: FloatArray, shape: tuple[int, ...], rng: np.random.Generator
) -> FloatArray:
    """How much longer each unit is kept, stratified over the draws."""
    exponentials = -np.log((np.arange(shape[0]) + 0.5) / shape[0])
    spans = np.broadcast_to(practice.span(age, exponentials[:, None, None]), shape)
    return np.asarray(rng.permuted(spans, axis=0) if practice.ages.size else spans)
