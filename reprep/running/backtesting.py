"""The backtest of every class, as one table."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from reprep.advice.backtest import (
    Hindsight,
    NextPeriod,
    default_cutoff,
    interval_score,
    refusal,
)
from reprep.advice.forecast import period_length
from reprep.plant.arrays import by_value
from reprep.plant.errors import InputError
from reprep.plant.histories import DAYS_IN, Histories
from reprep.plant.past import until
from reprep.plant.sample import sample_of
from reprep.plant.settings.config import Config
from reprep.running.plant import fitted_plant

_EPOCH = date(1970, 1, 1)
_SCORES = ("predicted", "lower", "upper", "log_score")
COLUMNS = (
    *("asset_class", "status", "reason", "model", "cutoff", "past_failures", "later_failures"),
    *_SCORES,
    *(f"baseline_{name}" for name in _SCORES),
    *("period", "forecasts", "coverage", "interval_score"),
    *("recent_rate_coverage", "recent_rate_interval_score", "riskiest_share", "most_failed_share"),
)


def _end_of_day(clock: float) -> float:
    return float(np.ceil(clock)) - 1e-7


def _clock(histories: Histories, cutoff: date | float | str | None) -> float:
    """The cut-off as a clock. A day counts in full."""
    if cutoff is None:
        clock = default_cutoff(histories)
        return _end_of_day(clock) if histories.dated else clock
    try:
        if histories.dated:
            return _end_of_day((date.fromisoformat(str(cutoff)[:10]) - _EPOCH).days + 1)
        return float(str(cutoff))
    except ValueError:
        kind = "a date such as 2023-12-31" if histories.dated else "a reading of the assets' clock"
        raise InputError(f"cutoff: {cutoff} does not suit this log. Give {kind}.") from None


def _summary(forecasts: Sequence[NextPeriod]) -> dict[str, float]:
    row: dict[str, float] = {"forecasts": len(forecasts)}
    if not forecasts:
        return row
    for prefix in ("", "recent_rate_"):
        pairs = [(own.came, getattr(own, f"{prefix}bounds")) for own in forecasts]
        row[f"{prefix}coverage"] = float(
            np.mean([low <= came <= high for came, (low, high) in pairs])
        )
        row[f"{prefix}interval_score"] = float(np.mean([interval_score(*pair) for pair in pairs]))
    if came := sum(own.came for own in forecasts):
        row["riskiest_share"] = sum(own.on_riskiest for own in forecasts) / came
        row["most_failed_share"] = sum(own.on_most_failed for own in forecasts) / came
    return row


@by_value
def backtest_table(
    histories: Histories, config: Config, cutoff: date | float | str | None, cutoffs: int
) -> pd.DataFrame:
    """From the first cut-off to the end; and for one period from each of ``cutoffs`` cut-offs."""
    if not (isinstance(cutoffs, int) and 1 <= cutoffs <= 100):
        raise InputError(f"cutoffs: {cutoffs!r} is not allowed. Give a whole number from 1 to 100.")
    first, unit = (
        _clock(histories, cutoff),
        DAYS_IN[histories.time_unit] if histories.dated else 1.0,
    )
    rest = max(float(histories.exit_clock.max()) - first, 0.0)
    period = unit * period_length(histories, sample_of(histories).span, config.forecast)
    if config.forecast.period is None and rest:
        period = min(period, rest / cutoffs)
    starts = np.linspace(
        0.0, max(rest - period, 0.0), int(np.clip(rest / period + 1e-6, 1, cutoffs))
    )
    rows: dict[str, dict[str, Any]] = {}
    forecasts: defaultdict[str, list[NextPeriod]] = defaultdict(list)
    for clock in first + starts:
        plant = fitted_plant(until(histories, clock), config)
        for position, name in enumerate(histories.classes):
            case, now = plant.case(position, {}), histories.one(position)
            test = refusal(case, now)
            if test is None:
                hindsight = Hindsight(case, now, clock, config.seed)
                forecasts[name] += filter(None, [hindsight.next_period(period)])
            if name not in rows:
                test = test or hindsight.to_the_end(period)
                rows[name] = vars(test) | {"asset_class": name, "period": period / unit}
                if test.score and test.baseline:
                    rows[name] |= vars(test.score)
                    rows[name] |= {f"baseline_{k}": v for k, v in vars(test.baseline).items()}
    shown = _EPOCH + timedelta(days=int(np.floor(first))) if histories.dated else first
    table = [row | _summary(forecasts[name]) | {"cutoff": shown} for name, row in rows.items()]
    return pd.DataFrame(table, columns=COLUMNS)
