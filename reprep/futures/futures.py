"""A class's simulated lives, under the factors that the calendar may bring."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reprep.compiled import (
    Cube,
    Indices,
    Matrix,
    OutCube,
    OutMatrix,
    Vector,
    at_least,
    helper,
    kernel,
)
from reprep.futures.outlook import Checks, Outlook
from reprep.futures.predictor import Predictor
from reprep.inference.pooling.calendar import CalendarFactor
from reprep.plant.arrays import FloatArray, IntArray, Real
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample


@dataclass(frozen=True)
class Futures:
    """NaN from the period in which a future has no end."""

    sampled: FloatArray  # (measures, futures, periods)
    mean: FloatArray  # (measures, periods), from the failures to be expected and so less noisy


def with_factor(
    tallies: FloatArray, draws: IntArray, factors: FloatArray, rng: np.random.Generator
) -> Futures:
    """The measures of ``tallies``, with the failures of each future made more or less frequent.

    ``factors`` are as they come, and as they were to be expected. The first have long tails, which
    would make the mean depend on the seed. Neither acts back on the rule: planned replacements
    stay as they were.
    """
    (repairs, expected, _, majors, major_cost, _, _), (factor, usual) = tallies, factors
    futures, periods = factor.shape
    weights = np.bincount(draws, minlength=len(majors)) / futures
    usual_majors = weights @ majors
    major_price = weights @ major_cost / np.maximum(usual_majors, 1e-300)
    repaired = rescaled(repairs[draws], expected[draws], factor, rng)
    failed = rescaled(majors[draws], usual_majors, factor, rng)
    sampled, mean = np.empty((3, periods, futures)), np.zeros((3, periods))
    _measure(tallies, draws, usual, repaired, failed, major_price, sampled, mean)
    return Futures(sampled.transpose(0, 2, 1), mean / futures)


@helper
def _measures(
    tallies: Cube, draw: int, period: int, repaired: float, failed: float, major_price: float
) -> tuple[float, float, float]:
    """Those of a draw, had it so many repairs and major failures."""
    own = tallies[:, draw, period]
    repair_price, other_cost = own[2] / at_least(own[1], 1e-300), own[6]
    cost = other_cost + repair_price * repaired + own[4] + major_price * (failed - own[3])
    return repaired + failed, own[5] + failed, at_least(cost, other_cost)


@kernel
def _measure(
    tallies: Cube,
    draws: Indices,
    factor: Matrix,
    repaired: Matrix,
    failed: Matrix,
    major_prices: Vector,
    sampled: OutCube,
    total: OutMatrix,
) -> None:
    for future, draw in enumerate(draws):
        for period, price in enumerate(major_prices):
            at, times = (future, period), factor[future, period]
            came = _measures(tallies, draw, period, repaired[at], failed[at], price)
            repairs, majors = times * tallies[1, draw, period], times * tallies[3, draw, period]
            due = _measures(tallies, draw, period, repairs, majors, price)
            for measure in range(3):
                sampled[measure, period, future] = came[measure]
                total[measure, period] += due[measure]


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
    low, high = np.minimum(level, unchanged), np.maximum(level, unchanged)
    trends = [np.minimum(np.maximum(failures_of(own), low), high) for own in tallies.values()]
    draws, factors = outlook.factors(trends, worked, assets, np.random.default_rng(luck))
    futures = {
        practice: with_factor(own, draws, factor, np.random.default_rng([*luck, 1]))
        for (practice, own), factor in zip(tallies.items(), factors, strict=True)
    }
    return futures, outlook.checks()
