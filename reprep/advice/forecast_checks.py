"""Every run's backtest of each class: its last periods, each from the log before it."""

import math
from dataclasses import replace

from reprep.advice.backtest import Backtest, NextPeriod, refusal
from reprep.advice.class_analysis import ClassInputs
from reprep.advice.forecast import period_length
from reprep.inference.weights import weights_of
from reprep.plant.in_service import clock_per_unit
from reprep.plant.past import until
from reprep.plant.sample import sample_of
from reprep.plant.settings.analysis import ClassSettings, ForecastSettings

_CHECKED = 4  # periods, in the later half of the log
_DRAWS = 50  # the fewest that any class has, since every check predicts the class again


def forecast_checks(
    inputs: ClassInputs, horizon: ForecastSettings, seed: int
) -> list[tuple[float, float, NextPeriod]]:
    """Return each check with its period's start and end, which count back from now in time units.

    The posterior is drawn again at each cut-off, from the class's log until then. Only its prior,
    which comes from the other classes, is today's. A short log has its periods cut into parts.
    """
    histories = inputs.histories
    if not len(histories.age):
        return []
    # No price or policy bears on a check, so that it holds when they change.
    inputs = replace(inputs, settings=ClassSettings(fit=inputs.settings.fit), draws=_DRAWS)
    unit = clock_per_unit(histories)
    now = histories.today if histories.dated else float(histories.exit_clock.max())
    length = (now - histories.entry_clock.min()) / unit
    period = period_length(histories, inputs.family.typical_age, horizon)
    period /= math.ceil(2 * _CHECKED * period / length - 1e-6)
    checks = []
    for back in range(_CHECKED, 0, -1):
        cutoff = now - back * period * unit
        past = until(histories, cutoff)
        then = replace(inputs, histories=past)
        if refusal(then, histories):
            continue
        weights = weights_of(past, sample_of(past), inputs.family)
        then = replace(then, fitted=replace(inputs.fitted, weights=weights))
        if check := Backtest(then, histories, cutoff, seed).next_period(period * unit):
            checks.append((-back * period, (1 - back) * period, check))
    return checks
