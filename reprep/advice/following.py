"""What follows from a class's rule: each asset's action, the saving and the forecast."""

import math
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

import numpy as np

from reprep.advice import forecast
from reprep.advice.assets import (
    assemblies,
    delay_costs,
    failure_curves,
    overhaul_dates,
    overhaul_delays,
    risks,
    saving,
)
from reprep.advice.assets.practice import Practice, present_practice
from reprep.advice.assets.timing import Timing
from reprep.advice.class_analysis import ClassAnalysis, Saving
from reprep.advice.rule_choice import Advice
from reprep.futures.demand import Demand, futures_of_demand
from reprep.futures.futures import Tallies, futures_of
from reprep.futures.lives import Cohort, lives
from reprep.futures.paths import Paths
from reprep.futures.random_numbers import RandomNumbers
from reprep.plant.arrays import FloatArray, Real
from reprep.plant.constants import YEAR
from reprep.plant.histories import DAYS_IN
from reprep.plant.in_service import clock_per_unit, knows_the_year, yearly_change_of_use
from reprep.policies.on_condition import OnCondition

PRACTICES = ("advised", "unchanged")
_MOST_PATH_FAILURES = 400_000  # simulated at one time


class _Sums(NamedTuple):
    """What the lives of one block of assets add up to, under one practice."""

    tallies: Tallies
    losses: FloatArray  # against the advice, by draw and asset
    ends: assemblies.Record  # of each life, where the units have components


def _timed_blocks(
    analysis: ClassAnalysis, advice: Advice, seed: int
) -> Iterator[tuple[Timing, dict[str, assemblies.Renewals]]]:
    """A few hundred assets at a time, with their machines' renewals if they are components.

    By the end, ``analysis`` has their actions and delay costs. No price bears on the blocks, and so
    on which random numbers an asset meets.
    """
    fleet, predictor, incumbent = (
        analysis.fleet,
        advice.problem.predictor,
        analysis.inputs.incumbent,
    )
    depth = min(max(2 * predictor.most_failures, 48), 1000)
    size = max(_MOST_PATH_FAILURES // (depth * predictor.draws), 8)
    orders = incumbent.orders if incumbent else {}
    ordered_at = np.array([orders.get(name, np.inf) for name in analysis.histories.asset])
    calendar = risks.calendar_factors(predictor, analysis.histories)
    columns = []
    for start in range(0, len(fleet.asset), size):
        assets = fleet.asset[block := slice(start, start + size)]
        timing = Timing(advice, assets, analysis.calendar.some(block), ordered_at[assets])
        alone = copy(timing)  # as it is before a component hears of its machine
        advised, machines = assemblies.advised_on(analysis.machines, block, timing, assets)
        done = overhaul_dates.with_next_overhaul(timing, advised)
        columns.append(risks.with_expected_dates(timing, done) | risks.if_kept(timing, calendar))
        if knows_the_year(analysis.histories):
            analysis.delay_costs.append(
                delay_costs.tabulate(alone, assets, timing.with_machine, seed)
            )
            if timing.present.paths.schedule is not None:
                analysis.delay_costs.append(overhaul_delays.tabulate(timing, assets))
        yield timing, machines
    analysis.assets = {key: np.concatenate([part[key] for part in columns]) for key in columns[0]}


def _ends_on_condition(timing: Timing, paths: Paths, number: int, planned: Real) -> Real:
    """Whether it is a reading that sets the ``planned`` end of each life with this ``number``."""
    rule, states = (timing.renewal.advice if number else timing.advice).rule, paths.states
    if not (isinstance(rule, OnCondition) and states.condition):
        return False
    before_its_age = states.age[..., None] + planned < rule.ages[0] * (1 - 1e-9)
    return states.condition.watched[..., None] & before_its_age


def _simulate(
    timing: Timing,
    practice: Practice | None,
    machines: assemblies.Renewals | None,
    edges: FloatArray,
    seed: list[int],
    demand: Demand | None,
) -> _Sums:
    """Return the sums under present ``practice``, or without one under the advice.

    Both meet the same random numbers, so that only the plans make their futures differ.
    """
    renewal, horizon = timing.renewal, edges[..., -1:]
    predictor = timing.advice.problem.predictor
    plan = forecast.as_advised(timing, machines)
    if practice is not None:
        plan = forecast.as_at_present(practice, machines, np.random.default_rng([*seed, 1]))
        predictor = predictor.overhauled_every(practice.overhaul_interval)
    numbers = RandomNumbers(0, rng=np.random.default_rng(seed))
    tallies = Tallies.none(predictor.draws, edges.shape[-1] - 1)
    losses = np.zeros(timing.states.repairs.shape)
    ends: assemblies.Record = []
    for life in lives(Cohort(predictor, timing.states), plan, horizon, numbers, timing.successors):
        prices = (renewal.evaluator if life.number else timing.present).prices
        tallies.add(life, edges, prices, timing.price)
        if demand is not None:
            on_condition = _ends_on_condition(timing, life.paths, life.number, life.planned)
            demand.add(life, on_condition, waits=False)
        if practice is not None:
            losses += saving.loss_of(life, timing, practice, horizon, machines)
        if timing.present.prices.components is not None:
            ends.append(
                (np.where(life.start < horizon, life.end, np.inf), life.length == life.planned)
            )
    return _Sums(tallies.up_to(life, edges), losses, ends)


def _wait_for_deliveries(
    demand: Demand,
    timing: Timing,
    machines: assemblies.Renewals | None,
    horizon: FloatArray,
    seed: list[int],
) -> None:
    """Add to ``demand`` lives with no planned replacement within the lead time."""
    advised = forecast.as_advised(timing, machines)

    def ends(paths: Paths, number: int, start: FloatArray) -> FloatArray:
        planned = advised.ends(paths, number, start)
        may_take_a_spare = _ends_on_condition(timing, paths, number, planned)
        return np.where(may_take_a_spare, planned, np.maximum(planned, demand.lead - start))

    present = Cohort(timing.advice.problem.predictor, timing.states)
    numbers = RandomNumbers(0, rng=np.random.default_rng(seed))
    for life in lives(present, advised._replace(ends=ends), horizon, numbers, timing.successors):
        on_condition = _ends_on_condition(timing, life.paths, life.number, life.planned)
        demand.add(life, on_condition, waits=True)


def follow(analysis: ClassAnalysis, advice: Advice, periods: int, seed: int) -> None:
    """Give ``analysis`` its assets' actions, its forecasts and its saving, under ``advice``."""
    practice = analysis.practice = present_practice(analysis.histories)
    clocks = analysis.period * np.arange(periods + 1) * clock_per_unit(analysis.histories)
    dated = analysis.histories.dated
    tallies: dict[str, list[Tallies]] = {name: [] for name in PRACTICES}
    ends: dict[str, list[assemblies.Record]] = {name: [] for name in PRACTICES}
    lost, yearly = np.zeros((2, analysis.inputs.draws))
    worked, store = 0.0, analysis.inputs.store
    demands: list[Demand] = []
    for block, (timing, machines) in enumerate(_timed_blocks(analysis, advice, seed)):
        use = timing.calendar.use
        edges = np.minimum(use.within(clocks) if dated else clocks, timing.time_left)
        if store is not None:
            demands.append(Demand(analysis.inputs.draws, use.within(store.lead_days)[None], edges))
            as_advised = machines.get("advised")
            _wait_for_deliveries(demands[-1], timing, as_advised, edges[..., -1:], [seed, block])
        for name, followed in zip(PRACTICES, (None, practice), strict=True):
            demand = demands[-1] if demands and followed is None else None
            sums = _simulate(timing, followed, machines.get(name), edges, [seed, block], demand)
            tallies[name].append(sums.tallies)
            ends[name].append(sums.ends)
        if knows_the_year(analysis.histories):
            curves = failure_curves.tabulate(timing, edges, analysis.machines is not None, seed)
            analysis.failure_curves += [curves] if curves else []
        annuity = timing.present.prices.annuity(edges[..., -1:]).ravel()
        lost += sums.losses.sum(axis=1)
        yearly += sums.losses @ (YEAR * use.per_day.ravel() / annuity)
        worked += annuity.sum()

    totals = [Tallies.total(blocks) for blocks in tallies.values()]
    use_doubt = yearly_change_of_use(analysis.histories)
    futures = futures_of(advice.problem.predictor, totals, clocks, use_doubt)
    analysis.futures = dict(zip(PRACTICES, futures, strict=True))
    if store is not None:
        unit = DAYS_IN[analysis.histories.time_unit.lower()] / clock_per_unit(analysis.histories)
        predictor = advice.problem.predictor
        analysis.demand = futures_of_demand(predictor, demands, store.lead_days / unit, clocks)
    if advice.problem.prices.by_asset.components is not None:
        analysis.renewals = {name: assemblies.Renewals.of(blocks) for name, blocks in ends.items()}
    unpriced = math.isfinite(practice.overhaul_interval) and not analysis.settings.costs.overhaul
    if worked > 0 and not unpriced:
        analysis.saving = Saving(lost / worked, yearly)
