"""A class's simulated lives, under the factors that the calendar may bring."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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


class Tallies(NamedTuple):
    """What happens to a class's units if the calendar is as usual. Each is (draws, periods)."""

    sampled_repairs: FloatArray  # NaN where any Poisson count will do
    repairs: FloatArray  # as expected
    repair_cost: FloatArray
    major_failures: FloatArray
    major_cost: FloatArray
    planned_replacements: FloatArray
    other_cost: FloatArray  # of planned replacements, overhauls and running

    @property
    def failures(self) -> FloatArray:
        """The failures to be expected under each draw."""
        return np.asarray(self.repairs + self.major_failures.mean(axis=0))

    def measures(self, repairs: Real, major_failures: Real, major_price: Real) -> FloatArray:
        """Return each draw's failures, replacements and cost, had it these numbers of failures."""
        repair_price = self.repair_cost / np.maximum(self.repairs, 1e-300)
        major_cost = self.major_cost + major_price * (major_failures - self.major_failures)
        cost = self.other_cost + np.maximum(repair_price * repairs + major_cost, 0.0)
        return np.array(
            [repairs + major_failures, self.planned_replacements + major_failures, cost]
        )


def with_factor(
    tallies: Tallies, draws: IntArray, factors: FloatArray, rng: np.random.Generator
) -> Futures:
    """Return a future for each of ``draws``, with its failures made more or less frequent.

    ``factors`` are as they come, and as they were to be expected. The first have long tails, which
    would make the mean depend on the seed. Neither acts back on the rule: planned replacements
    stay as they were.
    """
    factor, usual = factors
    drawn = Tallies(*(part[draws] for part in tallies))
    usual_majors = drawn.major_failures.mean(axis=0)
    major_price = drawn.major_cost.mean(axis=0) / np.maximum(usual_majors, 1e-300)
    repairs = rescaled(drawn.sampled_repairs, drawn.repairs, factor, rng)
    major_failures = rescaled(drawn.major_failures, usual_majors, factor, rng)
    expected = drawn.measures(usual * drawn.repairs, usual * drawn.major_failures, major_price)
    return Futures(drawn.measures(repairs, major_failures, major_price), expected.mean(axis=1))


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


def futures_of(
    histories: Histories,
    sample: Sample,
    predictor: Predictor,
    calendar: CalendarFactor | None,
    period: float,
    assets: IntArray,
    tallies: Mapping[str, Tallies],
    worked: FloatArray,
    seed: int,
) -> tuple[dict[str, Futures], Checks | None]:
    """For each practice in ``tallies``, where ``assets`` gain the ages ``worked`` by period."""
    outlook = Outlook(histories, sample, predictor, calendar, period, seed)
    # Each class has random numbers of its own, or the plant's total would scatter too much.
    class_seed = [seed, zlib.crc32(histories.classes[0].encode())]
    unchanged, level = tallies["unchanged"].failures, outlook.without_trend(worked, assets)
    # Only the part of the trend that a practice lets happen is damped, not what it saves.
    low, high = np.minimum(level, unchanged), np.maximum(level, unchanged)
    trends = [np.clip(tally.failures, low, high) for tally in tallies.values()]
    draws, factors = outlook.factors(trends, worked, assets, np.random.default_rng(class_seed))
    futures = {
        practice: with_factor(tally, draws, factor, np.random.default_rng([*class_seed, 1]))
        for (practice, tally), factor in zip(tallies.items(), factors, strict=True)
    }
    return futures, outlook.checks()
