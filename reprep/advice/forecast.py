"""Failures, replacements and cost by period, with each draw of the posterior as one future."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reprep.advice.assets.assemblies import Record, Renewals
from reprep.advice.assets.practice import Practice
from reprep.advice.assets.timing import Timing
from reprep.compiled import Cube, OutCube, cell, kernel
from reprep.futures.paths import Paths
from reprep.futures.pricing.accrual import add_repairs
from reprep.futures.pricing.evaluator import needs_failure_times, priced, rule_ends
from reprep.futures.pricing.unit_prices import UnitPrices
from reprep.futures.random_numbers import Luck
from reprep.plant.arrays import FloatArray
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

    rules = timing.advice.rule, renewal.advice.rule
    return Schedule(schedule, any(map(needs_failure_times, rules)))


def as_at_present(practice: Practice, rng: np.random.Generator) -> Schedule:
    def schedule(paths: Paths, life: int, elapsed: FloatArray) -> FloatArray:
        luck = rng.standard_exponential(elapsed.shape)
        return np.asarray(practice.span(paths.states.age[..., None], luck))

    return Schedule(schedule, False)


def tallies(
    timing: Timing,
    schedule: Schedule,
    edges: FloatArray,
    rng: np.random.Generator,
    machines: Renewals | None = None,
    record: Record | None = None,
) -> FloatArray:
    """Life after life of each asset. The periods' ``edges`` are in its age, a row for each.

    The result has the shape (7, draws, periods), and adds up over groups of assets. It holds:
    repairs as sampled, as expected, and their cost; major failures and their cost; planned
    replacements; and all other costs.

    Components are renewed with their ``machines``. ``record`` gets the end of each life, and
    whether it was planned.
    """
    period, edges = edges[None, :, 1:2], np.minimum(edges[None], timing.time_left, order="F")
    advice, prices = timing.advice, timing.present.prices
    states, horizon = timing.states.drawn(rng), edges[..., -1:]
    elapsed = np.zeros((advice.question.predictor.draws, edges.shape[1], 1))
    totals = np.zeros((7, len(elapsed), edges.shape[-1] - 1))
    for life in range(MOST_LIVES):
        predictor, reach = advice.question.predictor, max(float(horizon.max()), 1e-300)
        depth = int(min(max(2 * predictor.highest_rate * reach, advice.question.depth), 3000))
        paths = Paths(predictor, states, Luck(depth, rng=rng), reach, schedule.counts_failures)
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
            amounts = timing.price + prices.surcharge, timing.price - resale
            _add_replacements(charged, major < planned, (elapsed + ends) / period, *amounts, totals)
        elapsed = np.minimum(elapsed + ends, horizon)
        if np.all(elapsed >= horizon):
            return totals
        if not life and timing.renewal.advice is not advice:
            advice, prices = timing.renewal.advice, timing.renewal.evaluator.prices
            states = timing.renewal.evaluator.paths.states
        elif not life:
            states = predictor.renewed(states)
    return np.where(np.any(edges[..., 1:] > elapsed, axis=1), np.nan, totals)


def _add_work(totals: FloatArray, paths: Paths, prices: UnitPrices, spans: FloatArray) -> None:
    """One life's repairs, running costs and overhauls, from the spans it works to each edge."""
    expected, units = paths.repairs(spans), priced(paths, prices)
    totals[0] += paths.sampled_repairs(spans, expected, units.ceiling)
    add_repairs(units, spans, expected, totals[1:3])
    if prices.running:
        ages = paths.states.age[..., None] + spans
        totals[6] += np.diff(prices.running.integral(ages, 0.0)).sum(axis=1)
    if paths.schedule is not None:
        totals[6] += prices.overhaul * np.diff(paths.overhauls(spans)).sum(axis=1)


@kernel
def _add_replacements(
    charged: Cube, failed: Cube, periods: Cube, dear: Cube, usual: Cube, totals: OutCube
) -> None:
    """Those that are ``charged``, after so many ``periods``. One that ``failed`` is ``dear``."""
    for draw in range(charged.shape[0]):
        for unit in range(charged.shape[1]):
            at = draw, unit, 0
            if charged[at]:
                period = min(int(periods[at]), totals.shape[2] - 1)
                row, price = (3, cell(dear, at)) if cell(failed, at) else (5, cell(usual, at))
                totals[row, draw, period] += 1
                totals[row + 1, draw, period] += price
