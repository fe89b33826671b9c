"""The backtest of every class, as one table: fit on the past, and score the forecasts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from reprep.advice.backtest import (
    Backtest,
    NextPeriod,
    default_cutoff,
    interval_score,
    refusal,
)
from reprep.advice.forecast import period_length
from reprep.plant.arrays import FloatArray, by_value
from reprep.plant.errors import InputError
from reprep.plant.histories import DAYS_IN, Histories
from reprep.plant.past import until
from reprep.plant.sample import sample_of
from reprep.running.analysis import fit_one, weigh_one
from reprep.running.plant import plant_of
from reprep.running.stages.fit import fit
from reprep.running.stages.pool import advice_inputs, pool
from reprep.running.stages.read import Request, read_unpriced
from reprep.running.workers.workers import Workers

_EPOCH = date(1970, 1, 1)
_READING = re.compile(r"[\d.e+]+")  # a cut-off that is a number, and so no date
_SCORES = ("predicted", "lower", "upper", "log_score")
COLUMNS = (
    *("asset_class", "status", "reason", "model", "cutoff", "past_failures", "later_failures"),
    *_SCORES,
    *(f"baseline_{name}" for name in _SCORES),
    *("period", "forecasts", "coverage", "interval_score"),
    *("recent_rate_coverage", "recent_rate_interval_score", "riskiest_share", "most_failed_share"),
)


@by_value
def backtest_table(
    request: Request, cutoff: date | float | str | None, cutoffs: int
) -> pd.DataFrame:
    """Return a row for each class, with the scores of two kinds of forecast.

    One runs from ``cutoff`` to the end of the log. The others each cover one period, from up to
    ``cutoffs`` evenly spaced origins, and the whole plant is fitted and pooled again at each.
    """
    if not (isinstance(cutoffs, int) and 1 <= cutoffs <= 100):
        raise InputError(f"cutoffs: {cutoffs!r} is not allowed. Give a whole number from 1 to 100.")
    config = request.config
    in_readings = "the cut-off is a reading" if _READING.fullmatch(str(cutoff)) else ""
    histories = read_unpriced(request, in_readings).histories
    first = _cutoff_clock(histories, cutoff)
    clock_per_unit = DAYS_IN[histories.time_unit] if histories.dated else 1.0
    remaining = max(float(histories.exit_clock.max()) - first, 0.0)
    period = clock_per_unit * period_length(histories, sample_of(histories).span, config.forecast)
    if config.forecast.period is None and remaining:
        period = min(period, remaining / cutoffs)

    rows: dict[str, dict[str, Any]] = {}
    forecasts: defaultdict[str, list[NextPeriod]] = defaultdict(list)
    origins = first + _origins(remaining, period, cutoffs)
    with Workers(config.execution.workers) as workers:
        for done, origin in enumerate(origins):
            request.progress("Backtesting from each cut-off", done, len(origins))
            past = plant_of(until(histories, origin), config)
            # Only the first cut-off's row names a model, which maximum likelihood selects.
            fitted = fit(past, workers, weigh_one if done else fit_one)
            by_class = advice_inputs(pool(fitted), incumbents={})
            for position, name in enumerate(histories.classes):
                whole_history = histories.one(position)
                test = refusal(by_class[name], whole_history)
                if test is None:
                    backtest = Backtest(by_class[name], whole_history, origin, config.seed)
                    forecast = backtest.next_period(period)
                    if forecast:
                        forecasts[name].append(forecast)
                if name not in rows:
                    test = test or backtest.to_the_end(period)
                    rows[name] = vars(test) | {"asset_class": name}
                    if test.score and test.baseline:
                        rows[name] |= vars(test.score)
                        baseline = vars(test.baseline)
                        rows[name] |= {f"baseline_{key}": baseline[key] for key in baseline}
    common = {
        "cutoff": _EPOCH + timedelta(days=int(np.floor(first))) if histories.dated else first,
        "period": period / clock_per_unit,
    }
    table = [row | _period_scores(forecasts[name]) | common for name, row in rows.items()]
    return pd.DataFrame(table, columns=COLUMNS)


def _origins(remaining: float, period: float, most: int) -> FloatArray:
    """Return the times after the cut-off at which periods start. They do not overlap."""
    count = int(np.clip(remaining / period + 1e-6, 1, most))
    return np.linspace(0.0, max(remaining - period, 0.0), count)


def _cutoff_clock(histories: Histories, cutoff: date | float | str | None) -> float:
    """Return the cut-off as a clock. A day counts in full."""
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


def _end_of_day(clock: float) -> float:
    return float(np.ceil(clock)) - 1e-7


def _period_scores(forecasts: Sequence[NextPeriod]) -> dict[str, float]:
    """Return the coverage and the mean interval score, ours and the recent rate's."""
    row: dict[str, float] = {"forecasts": len(forecasts)}
    if not forecasts:
        return row
    for prefix in ("", "recent_rate_"):
        pairs = [(forecast.came, getattr(forecast, f"{prefix}bounds")) for forecast in forecasts]
        covered = [lower <= observed <= upper for observed, (lower, upper) in pairs]
        row[f"{prefix}coverage"] = float(np.mean(covered))
        row[f"{prefix}interval_score"] = float(np.mean([interval_score(*pair) for pair in pairs]))
    failures = sum(forecast.came for forecast in forecasts)
    if failures:
        row["riskiest_share"] = sum(period.on_riskiest for period in forecasts) / failures
        row["most_failed_share"] = sum(period.on_most_failed for period in forecasts) / failures
    return row
