"""A class's simulated lives, under the factors that the calendar may bring."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reprep.arrays import FloatArray, IntArray, Real
from reprep.fleet.histories import Histories
from reprep.fleet.sample import Sample
from reprep.planning.forecasting.outlook import Checks, Outlook
from reprep.pooling.calendar import CalendarFactor
from reprep.prediction.predictor import Predictor


@dataclass(frozen=True)
class Futures:
    """Arrays of the shape (measures, futures, periods). NaN from where a future has no end."""

    sampled: FloatArray
    expected: FloatArray  # with the repairs that were to be expected, and so less noisy


def with_factor(
    tallies: FloatArray, draws: IntArray, factor: FloatArray, rng: np.random.Generator
) -> Futures:
    """The measures of ``tallies``, with the failures of each future ``factor`` times as frequent.

    The factor does not act back on the rule: planned replacements stay as they were.
    """
    repairs, expected, repair_cost, majors, major_cost, planned, other_cost = tallies[:, draws]
    repair_price = repair_cost / np.maximum(expected, 1e-300)
    usual_majors = majors.mean(axis=0)
    major_price = major_cost.mean(axis=0) / np.maximum(usual_majors, 1e-300)

    def measures(repaired: FloatArray, failed: FloatArray) -> FloatArray:
        cost = other_cost + repair_price * repaired + major_cost + major_price * (failed - majors)
        return np.stack([repaired + failed, planned + failed, np.maximum(cost, other_cost)])

    sampled = rescaled(repairs, expected, factor, rng), rescaled(majors, usual_majors, factor, rng)
    return Futures(measures(*sampled), measures(factor * expected, factor * majors))


def rescaled(
    counts: FloatArray, expected: Real, factor: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """Counts that are thinned, or added to, so as to have ``factor`` times their mean.

    A count of NaN is left to chance, and each future draws its own.
    """
    if not (counts.any() or np.any(expected)):
        return counts
    by_chance, factor = np.isnan(counts), np.where(np.isnan(factor), 1.0, factor)
    whole = np.where(by_chance, 0, counts).astype(np.int64)
    added = rng.poisson(np.minimum(np.fmax((factor - ~by_chance) * expected, 0.0), 1e15))
    kept = rng.binomial(whole, np.clip(factor, 0.0, 1.0)) if whole.any() else 0.0
    return np.where(by_chance & np.isnan(expected), np.nan, kept + added)


def failures_of(tallies: FloatArray) -> FloatArray:
    """Those to be expected under each draw."""
    return np.asarray(tallies[1] + tallies[3].mean(axis=0))


def futures_of(
    histories: Histories,
    sample: Sample,
    predictor: Predictor,
    calendar: CalendarFactor | None,
    period: float,
    assets: IntArray,
    tallies: Mapping[str, FloatArray],
    worked: FloatArray,
    seed: int,
) -> tuple[dict[str, Futures], Checks | None]:
    """For each practice in ``tallies``, where ``assets`` gain the ages ``worked`` by period."""
    outlook = Outlook(histories, sample, predictor, calendar, period, seed)
    # Each class has luck of its own, or the plant's total would scatter too much.
    luck = [seed, zlib.crc32(histories.classes[0].encode(errors="replace"))]
    unchanged, level = failures_of(tallies["unchanged"]), outlook.without_trend(worked, assets)
    # Only the part of the trend that a practice lets happen is damped, not what it saves.
    trends = [np.median([level, failures_of(own), unchanged], axis=0) for own in tallies.values()]
    draws, factors = outlook.factors(trends, worked, assets, np.random.default_rng(luck))
    futures = {
        practice: with_factor(own, draws, factor, np.random.default_rng([*luck, 1]))
        for (practice, own), factor in zip(tallies.items(), factors, strict=True)
    }
    return futures, outlook.checks()
