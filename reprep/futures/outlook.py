"""The calendar's part in a class's forecast: the plant's factor, and the class's own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from reprep.futures.drift import Drift, PastPeriods, recent_rate
from reprep.futures.intervals import TAIL
from reprep.futures.predictor import Predictor
from reprep.inference.pooling.calendar import CalendarFactor
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.histories import DAYS_IN, Histories
from reprep.plant.sample import Sample

FUTURES = 1000
_FEWEST_PERIODS, _MOST_PERIODS, _MOST_PARTS = 8, 160, 12  # of the past
_CHECKED = 8  # periods
_FEW_CLOSING = 0.01  # of the failures: so few at the assets' last readings make no burst


@dataclass(frozen=True)
class Checks:
    """The last periods, each with what was predicted from those before it."""

    edges: FloatArray  # on the clock, counting back from now
    seen: FloatArray
    predicted: FloatArray
    bounds: FloatArray
    recent_rate_bounds: FloatArray


def count_interval(mean: Real, variance: Real) -> FloatArray:
    """The 90% bounds of a negative binomial count."""
    mean = np.maximum(mean, 1e-12)
    excess = np.maximum(variance - mean, 1e-6 * mean)
    tails = np.reshape([TAIL, 1 - TAIL], (2, *[1] * np.ndim(excess)))
    return np.asarray(scipy.stats.nbinom.ppf(tails, mean**2 / excess, mean / (mean + excess)))


def _past_edges(length: float, period: float) -> tuple[FloatArray, int]:
    """Counting back from 0; and into how many a period is cut, if the log is short."""
    parts = min(math.ceil(_FEWEST_PERIODS * period / length - 1e-6), _MOST_PARTS)
    size = min(max(math.ceil(length * parts / period - 1e-6), 1), _MOST_PERIODS)
    return np.arange(-size, 1.0) * period / parts, parts


def _now(histories: Histories, sample: Sample) -> FloatArray:
    """Each asset's clock at present. Without dates, that is its last reading.

    But counted back from readings that failures brought about, those failures would look like a
    burst. Such records are lined up by their start, and read as far as a typical one goes.
    """
    last = histories.exit_clock[histories.asset_lives[1:] - 1]
    if histories.dated:
        return np.full(len(last), histories.today)
    now = np.where(
        histories.in_service, last, np.maximum(last, last[histories.in_service].max(initial=0))
    )
    closing = sample.clock >= last[sample.asset[sample.failure_window]]
    if np.ptp(now) == 0 or closing.sum() <= _FEW_CLOSING * len(closing):
        return now
    first = histories.entry_clock[histories.asset_lives[:-1]]
    return np.asarray(first + np.average(last - first, weights=last - first + 1e-300))


def _age_period_collinearity(ages: FloatArray) -> float:
    """The share of the variance in age that the calendar explains: 1 for a single cohort.

    Where it is low, old and young units worked side by side, and that is what shows the ageing.
    """
    worked, middle = np.diff(ages).ravel(), (ages[:, 1:] + ages[:, :-1]) / 2
    if np.count_nonzero(worked) < 2:
        return 1.0
    points = np.array([middle.ravel(), np.arange(middle.size) % middle.shape[1]])
    points -= (points @ worked / worked.sum())[:, None]
    (age, both), (_, time) = points * worked @ points.T
    return float(np.fmin(both**2 / (age * time), 1.0))


def _effective_assets(histories: Histories, sample: Sample) -> float:
    """Return Kish's effective number of the assets that the failures are spread over.

    Assets whose ages are unknown show only the calendar, and so count as one together.
    """
    failures, assumed = sample.failures_by_asset, histories.age_assumed
    failures = np.append(failures[~assumed], failures[assumed].sum())
    return max(float(failures.sum() ** 2 / max(failures @ failures, 1)), 1.0)


def _counts(clocks: FloatArray, edges: FloatArray) -> FloatArray:
    return np.asarray(np.diff(np.searchsorted(clocks, edges + 1e-9 * (edges[1] - edges[0]))), float)


@lru_cache(maxsize=1)  # the classes of a plant come one after another
def _plant_drift(plant: CalendarFactor, today: float, period: float) -> tuple[Drift, FloatArray]:
    """With the plant's factor in each past period."""
    edges, parts = _past_edges(today - plant.edges[0], period)
    usual = np.diff(
        np.interp(today + edges, plant.edges, np.append(0.0, np.cumsum(plant.expected)))
    )
    seen = _counts(plant.clocks, today + edges)
    usual *= seen.sum() / max(usual.sum(), 1e-300)
    drift = Drift(PastPeriods(seen, usual[None], usual, period / parts))
    return drift, np.where(usual > 0, drift.fitted / np.maximum(usual, 1e-300), 1.0)


@lru_cache(maxsize=1)
def _plant_factors(drift: Drift, periods: int, parts: int, seed: int) -> FloatArray:
    ahead = drift.ahead(np.zeros(FUTURES, np.int64), periods, parts, np.random.default_rng(seed))
    return ahead.factors(np.ones((1, periods)), 1.0)


class Outlook:
    """``period`` is the forecast's, in the time unit. ``plant`` is the factor of a pool."""

    def __init__(
        self,
        histories: Histories,
        sample: Sample,
        predictor: Predictor,
        plant: CalendarFactor | None,
        period: float,
        seed: int,
    ) -> None:
        self._seed, self._plant_drift, now = seed, None, _now(histories, sample)[sample.asset]
        self._timed = not sample.only_totals
        self.period = period * DAYS_IN[histories.time_unit] if histories.dated else period
        length = max(float(np.max(now - sample.entry_clock)), 1e-3 * self.period)
        if plant is not None:
            length = histories.today - plant.edges[0]
        self._edges, self._parts = _past_edges(length, self.period)
        days = self.period / self._parts if histories.dated else np.nan
        ages = sample.ages_at(now[:, None] + self._edges)
        expected = predictor.expected_between(ages)
        self._weight = predictor.usual_factors()
        exposure = self._weight[sample.asset] @ np.diff(ages)
        if plant is not None:
            self._plant_drift, shared = _plant_drift(plant, histories.today, self.period)
            self._plant_mean = float(exposure @ shared / exposure.sum()) if exposure.any() else 1.0
            expected, exposure = (part * shared / self._plant_mean for part in (expected, exposure))
        seen = _counts(np.sort(sample.clock - now[sample.failure_window]), self._edges)
        seen = seen if self._timed else expected.mean(axis=0)
        self._series, self._time = (
            PastPeriods(seen, expected, exposure, days),
            np.diff(ages).sum(axis=0),
        )
        self_fitted = (1 - predictor.borrowed_share) * _age_period_collinearity(ages)
        self._class_drift = Drift(self._series, self_fitted, _effective_assets(histories, sample))

    def without_trend(self, worked: FloatArray, assets: IntArray) -> FloatArray:
        """Each draw's failures by period at the past's mean rate, if ``assets`` gain ``worked``."""
        rates = self._series.expected.sum(axis=1) / max(self._series.exposure.sum(), 1e-300)
        return np.outer(rates, self._weight[assets] @ worked)

    def factors(
        self,
        expected: Sequence[FloatArray],
        worked: FloatArray,
        assets: IntArray,
        rng: np.random.Generator,
    ) -> tuple[IntArray, list[FloatArray]]:
        """The draw behind each of ``FUTURES`` futures, and the factors on its failures by period.

        Each array of factors holds those that come, and then those that were to be expected.
        ``expected`` are each draw's failures under each practice, where ``assets`` gain the ages
        ``worked`` in each period. Every class of a plant gets the same factor of the plant's in the
        same future, so that their futures can be added up.
        """
        (size, periods), exposure = expected[0].shape, self._weight[assets] @ worked
        rounds = np.tile(np.arange(size), (FUTURES // size + 1, 1))
        draws = rng.permuted(rounds, axis=1).ravel()[:FUTURES]
        ahead, shared = self._class_drift.ahead(draws, periods, self._parts, rng), np.ones(1)
        if self._plant_drift is not None:
            shared = (
                _plant_factors(self._plant_drift, periods, self._parts, self._seed)
                / self._plant_mean
            )
        return draws, [ahead.factors(failures, exposure) * shared for failures in expected]

    def checks(self) -> Checks | None:
        """The fit of ageing is today's, so these are kinder than a backtest, which fits again."""
        seen, time = self._series.seen, self._time
        size = min(_CHECKED, len(seen) // 2)
        if not (size and self._timed and seen.any() and time[-size:].all()):
            return None
        mean, variance = self._class_drift.hindcasts[:, -size:]
        if self._plant_drift is not None:  # as far as the plant's factor was foreseen
            plant_mean, plant_variance = self._plant_drift.hindcasts[:, -size:]
            foreseen = plant_mean / self._plant_drift.fitted[-size:]
            excess = (1 + (variance - mean) / mean**2) * (
                1 + (plant_variance - plant_mean) / plant_mean**2
            )
            mean = mean * foreseen
            variance = mean + (excess - 1) * mean**2
        plain = [
            recent_rate(seen[:at], time[:at] / time[at])
            for at in range(len(seen) - size, len(seen))
        ]
        bounds = count_interval(*np.stack([[mean, variance], np.array(plain).T], axis=1)).swapaxes(
            0, 1
        )
        return Checks(self._edges[-size - 1 :], seen[-size:], mean, *bounds)
