"""Failures, replacements and cost by period, with each draw of the posterior as one future."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reprep.advice.assets.assemblies import Record, Renewals
from reprep.advice.assets.practice import Practice
from reprep.advice.assets.timing import Timing
from reprep.futures.futures import Tallies
from reprep.futures.paths import Paths
from reprep.futures.pricing.evaluator import ceiling, needs_failure_times, price_repairs, rule_ends
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.futures.random_numbers import RandomNumbers
from reprep.plant.arrays import BoolArray, FloatArray, Real
from reprep.plant.constants import YEAR
from reprep.plant.histories import DAYS_IN, Histories
from reprep.plant.settings.analysis import ForecastSettings

MEASURES = ("failures", "replacements", "cost")
MOST_LIVES = 1000  # of one asset in one future


@dataclass(frozen=True)
class Schedule:
    """When the plant plans to end each life."""

    # From a life's paths, its number and the age that has passed before it, to its planned end.
    ends: Callable[[Paths, int, FloatArray], FloatArray]
    counts_failures: bool


def period_length(histories: Histories, typical_age: float, settings: ForecastSettings) -> float:
    """As configured; else a year, or for a numeric log a round tenth of a typical age."""
    if settings.period is not None:
        return settings.period
    if histories.dated:
        return YEAR / DAYS_IN[histories.time_unit]
    return float(f"{typical_age / 10:.1g}")


def as_advised(timing: Timing, machines: Renewals | None = None) -> Schedule:
    renewal, own_span = timing.renewal, timing.own_span[None, :, None]

    def schedule(paths: Paths, life: int, elapsed: FloatArray) -> FloatArray:
        if life:
            ends = renewal.ends(paths)
            # Near the end date, a replacement would not have the time to pay for itself.
            left = timing.time_left - elapsed
            left = left if machines is None else np.minimum(left, machines.after(elapsed)[1])
            ends = np.where(left - ends < renewal.advice.life / 2, np.inf, ends)
            ends = np.minimum(ends, renewal.advice.problem.options.max_age)
        elif renewal.advice is timing.advice:
            ends = np.where(np.isnan(own_span), renewal.ends(paths), own_span)
        else:
            ends = np.where(np.isnan(own_span), rule_ends(timing.advice.rule, paths), own_span)
        age = paths.states.age[..., None]
        return np.asarray(timing.calendar.move(ends, age, timing.per_day, elapsed / timing.per_day))

    rules = timing.advice.rule, renewal.advice.rule
    return Schedule(schedule, any(map(needs_failure_times, rules)))


def as_at_present(practice: Practice, rng: np.random.Generator) -> Schedule:
    def schedule(paths: Paths, life: int, elapsed: FloatArray) -> FloatArray:
        exponentials = rng.standard_exponential(elapsed.shape)
        return np.asarray(practice.span(paths.states.age[..., None], exponentials))

    return Schedule(schedule, False)


def tallies(
    timing: Timing,
    schedule: Schedule,
    edges: FloatArray,
    rng: np.random.Generator,
    machines: Renewals | None = None,
    record: Record | None = None,
) -> Tallies:
    """Simulate life after life of each asset. The periods' ``edges`` are in its age, a row each.

    Components are renewed with their ``machines``. ``record`` gets the end of each life, and
    whether it was planned.
    """
    period, edges = edges[None, :, 1:2], np.minimum(edges[None], timing.time_left)
    advice, prices = timing.advice, timing.present.prices
    states, horizon = timing.states.drawn(rng), edges[..., -1:]
    elapsed = np.zeros((advice.problem.predictor.draws, edges.shape[1], 1))
    totals = Tallies(*np.zeros((len(Tallies._fields), len(elapsed), edges.shape[-1] - 1)))
    for life in range(MOST_LIVES):
        predictor, reach = advice.problem.predictor, max(float(horizon.max()), 1e-300)
        depth = int(min(max(2 * predictor.highest_rate * reach, advice.problem.depth), 3000))
        paths = Paths(
            predictor, states, RandomNumbers(depth, rng=rng), reach, schedule.counts_failures
        )
        planned, major = schedule.ends(paths, life, elapsed), paths.major_failure_after(rng)
        ends = np.minimum(planned, major) + 0 * elapsed
        if record is not None:
            record.append((np.where(elapsed < horizon, elapsed + ends, np.inf), planned < major))
        free = np.inf if machines is None else machines.after(elapsed)[0]
        charged, ends = (ends < free) & (elapsed + ends < horizon), np.minimum(ends, free)
        if predictor.repairs.present or prices.running or paths.schedule is not None:
            spans = np.minimum(np.maximum(edges - elapsed, 0.0), ends)
            _add_work(totals, paths, prices, spans)
        if charged.any():
            resale = prices.resale_at(states.age[..., None] + ends)
            periods, failed = (elapsed + ends) / period, major < planned
            _add_events(
                totals.major_failures,
                totals.major_cost,
                charged & failed,
                periods,
                timing.price + prices.surcharge,
            )
            _add_events(
                totals.planned_replacements,
                totals.other_cost,
                charged & ~failed,
                periods,
                timing.price - resale,
            )
        elapsed = np.minimum(elapsed + ends, horizon)
        if np.all(elapsed >= horizon):
            return totals
        if not life and timing.renewal.advice is not advice:
            advice, prices = timing.renewal.advice, timing.renewal.evaluator.prices
            states = timing.renewal.evaluator.paths.states
        elif not life:
            states = predictor.renewed(states)
    return Tallies(*np.where(np.any(edges[..., 1:] > elapsed, axis=1), np.nan, totals))


def _add_work(totals: Tallies, paths: Paths, prices: UnitPrices, spans: FloatArray) -> None:
    """Add one life's repairs, running costs and overhauls, from the spans it works to each edge."""
    expected = paths.repairs(spans)
    totals.sampled_repairs[:] += paths.sampled_repairs(spans, expected, ceiling(paths, prices))
    repairs, cost = price_repairs(
        paths, prices, spans[..., :-1], np.diff(spans), expected[..., :-1], np.diff(expected)
    )
    totals.repairs[:] += repairs.sum(axis=1)
    totals.repair_cost[:] += cost.sum(axis=1)
    if prices.running:
        ages = paths.states.age[..., None] + spans
        totals.other_cost[:] += np.diff(prices.running.integral(ages, 0.0)).sum(axis=1)
    if paths.schedule is not None:
        totals.other_cost[:] += prices.overhaul * np.diff(paths.overhauls(spans)).sum(axis=1)


def _add_events(
    counts: FloatArray, costs: FloatArray, happens: BoolArray, periods: FloatArray, price: Real
) -> None:
    """Add an event for each draw and unit where it ``happens``, after so many ``periods``."""
    draw = np.nonzero(happens)[0]
    period = np.minimum(periods[happens].astype(np.int64), counts.shape[1] - 1)
    np.add.at(counts, (draw, period), 1.0)
    np.add.at(costs, (draw, period), np.broadcast_to(price, happens.shape)[happens])
