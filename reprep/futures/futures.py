"""The sums over simulated lives by period, and the futures that the calendar makes of them.

A forecast's mean is taken with the factor that each draw was to expect, and not with those that
were drawn, so that a few wild futures do not sway it. Costs are at today's prices, and are not
discounted.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reprep.futures.lives import Life
from reprep.futures.predictor import Predictor
from reprep.futures.pricing.evaluator import price_repairs
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.plant.arrays import BoolArray, FloatArray, Real

MEASURES = ("failures", "replacements", "cost")
# NumPy draws counts as 64-bit integers, and a future in which repairs do harm can exceed them.
_MOST_DRAWN = 1e15


@dataclass(frozen=True)
class Futures:
    """NaN from the period in which a future has no end."""

    sampled: FloatArray  # (measures, futures, periods)
    mean: FloatArray  # (measures, periods), from the failures to be expected and so less noisy


class Tallies(NamedTuple):
    """What happens to units if the calendar stays at its level. Each is (draws, periods)."""

    sampled_repairs: FloatArray  # NaN where any count of the right law will do
    repairs: FloatArray  # as expected
    repair_cost: FloatArray
    major_failures: FloatArray
    major_cost: FloatArray
    planned_replacements: FloatArray
    other_cost: FloatArray  # of planned replacements, overhauls and running

    @classmethod
    def none(cls, draws: int, periods: int) -> "Tallies":
        """Return the tallies of no life at all."""
        return cls(*np.zeros((len(cls._fields), draws, periods)))

    @classmethod
    def total(cls, parts: Iterable["Tallies"]) -> "Tallies":
        """Return the sum of those of several blocks of assets."""
        return cls(*np.sum(list(parts), axis=0))

    def add(self, life: Life, edges: FloatArray, prices: UnitPrices, new_price: Real) -> None:
        """Add all that a life brings between ``edges``. ``new_price`` is that of its successor."""
        paths, spans = life.paths, life.worked(edges)
        age = paths.states.age[..., None]
        if paths.predictor.repairs.present:
            expected = paths.repairs(spans)
            self.sampled_repairs[:] += paths.sampled_repairs(expected)
            gained = np.diff(expected)
            self.repairs[:] += gained.sum(axis=1)
            steps = spans[..., :-1], np.diff(spans), expected[..., :-1], gained
            self.repair_cost[:] += price_repairs(paths, prices, *steps).sum(axis=1)
        if prices.running:
            self.other_cost[:] += np.diff(prices.running.integral(age + spans, 0.0)).sum(axis=1)
        if paths.schedule is not None:
            self.other_cost[:] += prices.overhaul * np.diff(paths.overhauls(spans)).sum(axis=1)
        period = np.sum(life.end >= edges[..., 1:-1], axis=-1, keepdims=True)
        dear = new_price + prices.surcharge
        net = new_price - prices.resale_at(age + life.length)
        _add_events(self.major_failures, self.major_cost, life.failed, period, dear)
        _add_events(self.planned_replacements, self.other_cost, life.replaced, period, net)

    def up_to(self, last: Life, edges: FloatArray) -> "Tallies":
        """Return these, unknown from the period beyond which the ``last`` life did not get."""
        return Tallies(*np.where(np.any(edges[..., 1:] > last.end, axis=1), np.nan, self))

    def measures(self, repairs: Real, major_failures: Real, major_price: Real) -> FloatArray:
        """Return each draw's failures, replacements and cost, had it these numbers of failures."""
        repair_price = self.repair_cost / np.maximum(self.repairs, 1e-300)
        major_cost = self.major_cost + major_price * (major_failures - self.major_failures)
        cost = self.other_cost + np.maximum(repair_price * repairs + major_cost, 0.0)
        return np.array(
            [repairs + major_failures, self.planned_replacements + major_failures, cost]
        )


def _add_events(
    counts: FloatArray, costs: FloatArray, happens: BoolArray, period: Real, price: Real
) -> None:
    """Add an event in ``period``, for each draw and unit where it ``happens``."""
    cells = np.nonzero(happens)[0], period[happens]
    np.add.at(counts, cells, 1.0)
    np.add.at(costs, cells, np.broadcast_to(price, happens.shape)[happens])


def futures_of(
    predictor: Predictor, practices: Sequence[Tallies], edges: FloatArray, use_doubt: float = 0.0
) -> list[Futures]:
    """Return the futures of each practice, for periods with these ``edges`` on the log's clock.

    A factor on a Poisson process's rate thins its events or adds to them, and so the calendar's
    factors are applied. They do not act back on the plan: planned replacements stay as they were.
    An error in the forecast of use is such a factor too, with the log deviation ``use_doubt``.
    """
    usual = predictor.outlook.expected(edges)
    draws, factors = predictor.outlook.futures(edges)
    errors = np.random.default_rng([*predictor.outlook.class_seed, 2]).normal(size=(len(draws), 1))
    factors = factors * np.exp(use_doubt * errors - use_doubt**2 / 2)
    futures = []
    for tallies in practices:
        rng = np.random.default_rng([*predictor.outlook.class_seed, 1])
        drawn = Tallies(*(part[draws] for part in tallies))
        majors = tallies.major_failures.mean(axis=0)
        major_price = tallies.major_cost.mean(axis=0) / np.maximum(majors, 1e-300)
        sampled = drawn.measures(
            with_factors(
                drawn.sampled_repairs, drawn.repairs, factors, rng, predictor.bursts.share
            ),
            with_factors(drawn.major_failures, majors, factors, rng),
            major_price,
        )
        mean = tallies.measures(
            usual * tallies.repairs, usual * tallies.major_failures, major_price
        )
        futures.append(Futures(sampled, mean.mean(axis=1)))
    return futures


def with_factors(
    counts: FloatArray,
    expected: Real,
    factor: FloatArray,
    rng: np.random.Generator,
    burst_share: float = 0.0,
) -> FloatArray:
    """Return counts that are thinned, or added to, so as to have ``factor`` times their mean.

    A count of NaN is left to chance, and each future draws its own.
    """
    if not (counts.any() or np.any(expected)):
        return counts
    by_chance = np.isnan(counts)
    whole = np.where(by_chance, 0, np.minimum(counts, _MOST_DRAWN)).astype(np.int64)
    primary = np.fmax((factor - ~by_chance) * expected, 0.0) * (1 - burst_share)
    added = rng.poisson(np.minimum(primary, _MOST_DRAWN))
    if burst_share:
        added += rng.poisson(rng.standard_gamma(added) * burst_share / (1 - burst_share))
    kept = rng.binomial(whole, np.minimum(factor, 1.0)) if whole.any() else 0.0
    return np.where(by_chance & np.isnan(expected), np.nan, kept + added)
