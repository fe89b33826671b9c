"""What follows from a class's rule: each asset's action, the saving and the forecast."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from reprep.advice import forecast
from reprep.advice.assets import assemblies, delay_costs, overhaul_dates, saving
from reprep.advice.assets.practice import present_practice
from reprep.advice.assets.timing import Timing
from reprep.advice.class_analysis import ClassAnalysis, Saving, duty_of
from reprep.advice.rule_choice import Advice
from reprep.futures.futures import Futures, Tallies, futures_of
from reprep.plant.arrays import IntArray
from reprep.plant.constants import YEAR
from reprep.plant.in_service import knows_the_year

_MOST_PATH_FAILURES = 400_000  # simulated at one time


def _timed_blocks(
    analysis: ClassAnalysis, advice: Advice, seed: int
) -> Iterator[tuple[IntArray, Timing, dict[str, assemblies.Renewals]]]:
    """A few hundred assets at a time, with their machines' renewals if they are components.

    By the end, ``analysis`` has their actions and delay costs.
    """
    fleet, problem, incumbent = analysis.fleet, advice.problem, analysis.inputs.incumbent
    differ, columns = problem.prices.own or problem.predictor.assets_differ, []
    size = max(_MOST_PATH_FAILURES // (problem.depth * analysis.inputs.draws), 8)
    orders = incumbent.orders if incumbent else {}
    ordered_at = np.array([orders.get(name, np.inf) for name in analysis.histories.asset])
    for start in range(0, len(fleet.asset), size):
        assets = fleet.asset[block := slice(start, start + size)]
        timing = Timing(advice, assets, fleet.age_per_day[block], analysis.calendar, differ)
        timing.uphold(ordered_at[assets])
        overhaul_dates.replace_in_place_of_an_overhaul(timing)
        advised, machines = assemblies.advised_on(analysis.machines, block, timing, assets)
        columns.append(overhaul_dates.with_next_overhaul(timing, advised))
        if knows_the_year(analysis.histories):
            analysis.delay_costs.append(delay_costs.tabulate(timing, assets, advised, seed))
        yield assets, timing, machines
    analysis.assets = {key: np.concatenate([part[key] for part in columns]) for key in columns[0]}


def follow(analysis: ClassAnalysis, advice: Advice, periods: int, seed: int) -> None:
    """Give ``analysis`` its assets' actions, its forecasts and its saving, under ``advice``."""
    fleet, prices, rng = analysis.fleet, advice.problem.prices, np.random.default_rng(seed)
    practice = analysis.practice = present_practice(analysis.histories)
    lost, time, yearly = np.zeros(analysis.inputs.draws), 0.0, np.zeros(analysis.inputs.draws)
    tallies: dict[str, list[Tallies]] = {"advised": [], "unchanged": []}
    ages, worth_of_new, has_components = [], 0.0, prices.by_asset.components is not None
    lives: dict[str, list[assemblies.Record]] = {"advised": [], "unchanged": []}
    for assets, timing, machines in _timed_blocks(analysis, advice, seed):
        edges = duty_of(analysis)[assets, None] * analysis.period * np.arange(periods + 1)
        losses = saving.losses(timing, practice, edges[:, -1], rng, machines.get("advised"))
        worked = timing.present.prices.annuity(
            np.minimum(edges[None, :, -1:], timing.time_left)
        ).ravel()
        lost, time = lost + losses.sum(axis=1), time + worked.sum()
        yearly += losses @ (YEAR * timing.per_day.ravel() / worked)
        worth_of_new += float(np.broadcast_to(timing.price, (1, len(assets), 1)).sum())
        schedules = {
            "advised": forecast.as_advised(timing, machines.get("advised")),
            "unchanged": forecast.as_at_present(practice, rng),
        }
        common_seed = rng.integers(2**63)  # so that only the practices make their futures differ
        for name, schedule in schedules.items():
            lives[name].append([])
            record = lives[name][-1] if has_components else None
            followed = (
                timing if name == "advised" else overhaul_dates.as_at_present(timing, practice)
            )
            same_rng = np.random.default_rng(common_seed)
            tallies[name].append(
                forecast.tallies(followed, schedule, edges, same_rng, machines.get(name), record)
            )
        ages.append(np.diff(np.minimum(edges, timing.time_left[0])))
    analysis.futures, analysis.checks = futures_of(
        analysis.histories,
        analysis.sample,
        advice.problem.predictor,
        analysis.inputs.family.calendar,
        analysis.period,
        fleet.asset,
        {name: Tallies(*np.sum(blocks, axis=0)) for name, blocks in tallies.items()},
        np.concatenate(ages),
        seed,
    )
    if has_components:
        analysis.renewals = {name: assemblies.Renewals.of(blocks) for name, blocks in lives.items()}
    unpriced = math.isfinite(practice.overhaul_interval) and not analysis.settings.costs.overhaul
    if time > 0 and not unpriced:
        share = _within_the_forecast(lost.mean(), analysis.futures, worth_of_new)
        analysis.saving = Saving(share * lost / time, share * yearly)


def _within_the_forecast(saved: float, futures: Mapping[str, Futures], units: float) -> float:
    """The share of a saving that the forecast bears out, which carries a trend less far.

    No more can be saved than the difference in spending, and the price of all the ``units``.
    """
    cost = forecast.MEASURES.index("cost")
    spent = {name: future.mean[cost].sum() for name, future in futures.items()}
    most = max(float(spent["unchanged"] - spent["advised"]) + units, 0.0)
    return most / saved if most < saved else 1.0
