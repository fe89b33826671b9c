"""Failures, replacements and cost by period, with each draw of the posterior as one future."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reprep.arrays import FloatArray, Real
from reprep.config.analysis import ForecastSettings
from reprep.costing.evaluator import Evaluator, ceiling, needs_failure_times, rule_ends, spread_grid
from reprep.costing.unit_prices import UnitPrices
from reprep.fleet.histories import DAYS_IN, Histories
from reprep.planning.assets.components import Record, Renewals
from reprep.planning.assets.practice import Practice
from reprep.planning.assets.timing import Timing
from reprep.prediction.paths import Luck, Paths

MEASURES = ("failures", "replacements", "cost")
MOST_LIVES = 1000  # of one asset in one future

# From a life's paths, its number and the age that has passed before it, to its planned end.
Schedule = Callable[[Paths, int, FloatArray], FloatArray]


def period_length(histories: Histories, typical_age: float, settings: ForecastSettings) -> float:
    """As configured; else a year, or for a numeric log a round tenth of a typical age."""
    if settings.period is not None:
        return settings.period
    if histories.dated:
        return 365.25 / DAYS_IN[histories.time_unit]
    return float(f"{typical_age / 10:.1g}")


def as_advised(timing: Timing, machines: Renewals | None = None) -> Schedule:
    renewal, own = timing.renewal, timing.own_span[None, :, None]

    def schedule(paths: Paths, life: int, elapsed: FloatArray) -> FloatArray:
        if life:
            ends = renewal.ends(paths)
            # Near the end date, a replacement would not have the time to pay for itself.
            left = timing.time_left - elapsed
            left = left if machines is None else np.minimum(left, machines.after(elapsed)[1])
            ends = np.where(left - ends < renewal.advice.life / 2, np.inf, ends)
            ends = np.minimum(ends, renewal.advice.question.options.max_age)
        elif renewal.advice is timing.advice:
            ends = np.where(np.isnan(own), renewal.ends(paths), own)
        else:
            ends = np.where(np.isnan(own), rule_ends(timing.advice.rule, paths), own)
        age = paths.states.age[..., None]
        return np.asarray(timing.calendar.move(ends, age, timing.per_day, elapsed / timing.per_day))

    return schedule


def as_at_present(practice: Practice, rng: np.random.Generator) -> Schedule:
    def schedule(paths: Paths, life: int, elapsed: FloatArray) -> FloatArray:
        luck = rng.standard_exponential(elapsed.shape)
        return np.asarray(practice.span(paths.states.age[..., None], luck))

    return schedule


def tallies(
    timing: Timing,
    schedule: Schedule,
    edges: FloatArray,
    rng: np.random.Generator,
    machines: Renewals | None = None,
    record: Record | None = None,
) -> FloatArray:
    """Life after life of each asset. The periods' ``edges`` are in its age, a row for each.

    The result holds the sums of ``_by_period``, and adds up over groups of assets.
    Components are renewed with their ``machines``. ``record`` gets the end of each life, and
    whether it was planned.
    """
    edges = np.minimum(edges[None], timing.time_left)
    advice, prices = timing.advice, timing.present.prices
    states, horizon = timing.states.drawn(rng), edges[..., -1:]
    elapsed = np.zeros((advice.question.predictor.draws, edges.shape[1], 1))
    totals = np.zeros((7, len(elapsed), edges.shape[-1] - 1))
    for life in range(MOST_LIVES):
        predictor, reach = advice.question.predictor, max(float(horizon.max()), 1e-300)
        depth = int(np.clip(2 * predictor.highest_rate * reach, advice.question.depth, 3000))
        paths = Paths(
            predictor, states, Luck(depth, rng=rng), reach, needs_failure_times(advice.rule)
        )
        planned, major = schedule(paths, life, elapsed), np.inf
        if predictor.major.present:
            grid = spread_grid(min(predictor.shortest_life * 30 / reach, 0.02), 0.25)
            major = Evaluator(paths, prices, grid, reach).major_failure_after(rng)
        ends = np.minimum(planned, major) + 0 * elapsed
        if record is not None:
            record.append((np.where(elapsed < horizon, elapsed + ends, np.inf), planned < major))
        free = np.inf if machines is None else machines.after(elapsed)[0]
        charged, ends = ends < free, np.minimum(ends, free)
        spans = np.clip(edges - elapsed, 0.0, ends)
        ending = np.diff(edges > elapsed + ends, prepend=False)[..., 1:] & charged
        totals += _by_period(
            paths, replace(prices, replacement=timing.price), spans, ending, major < planned, rng
        )
        elapsed = np.minimum(elapsed + ends, horizon)
        if np.all(elapsed >= horizon):
            return totals
        if not life and timing.renewal.advice is not advice:
            advice, prices = timing.renewal.advice, timing.renewal.evaluator.prices
            states = timing.renewal.evaluator.paths.states
        elif not life:
            states = predictor.renewed(states)
    return np.where(np.any(edges[..., 1:] > elapsed, axis=1), np.nan, totals)


def _by_period(
    paths: Paths,
    prices: UnitPrices,
    spans: FloatArray,
    ending: Real,
    major: Real,
    rng: np.random.Generator,
) -> FloatArray:
    """One life's part in each period, from the spans that it works to each edge.

    That is: repairs as sampled, as expected, and their cost; major failures and their cost; planned
    replacements; and all other costs.
    """
    age, time = paths.states.age[..., None] + spans, np.diff(spans)
    expected = paths.repairs(spans)
    most = ceiling(paths, prices) * time
    gained = np.clip(np.diff(expected), 0.0, most)
    sampled = paths.sampled_repairs(spans, expected, gained, most)
    number = paths.states.count[..., None] + expected[..., :-1] + (gained + 1) / 2
    price = prices.of_repair(age[..., 1:] - time / 2, number)
    failed, planned = ending & major, ending & np.logical_not(major)
    other = planned * (prices.replacement - prices.resale_at(age[..., 1:]))
    if prices.running:
        other += np.diff(prices.running.integral(age, 0.0))
    if paths.schedule is not None:
        other = other + prices.overhaul * np.diff(paths.overhauls(spans))
    major_cost = failed * (prices.replacement + prices.surcharge)
    parts = (sampled, gained, price * gained, failed, major_cost, planned, other)
    return np.array([part.sum(axis=1) for part in parts])
