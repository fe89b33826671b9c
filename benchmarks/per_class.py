"""Regret, coverage and false alarms on simulated classes, observed from new, of nine known laws."""

import math
import tempfile
from dataclasses import dataclass

import numpy as np
import pandas as pd
from advice import age_covered, cost_covered, count_covered, limits_of
from truth.laws import GammaLaw, Law, alpha_series
from truth.lives import EVENT_NAMES, Units, at_count, by_limits, failure_times, simulate
from truth.money import Prices
from truth.pricing import Pricing
from truth.usual import usual_age

import reprep

TRUTHS = {
    "constant": lambda u: Law(1.0, 100.0),
    "weibull": lambda u: Law(u(1.5, 3.2), 100.0),
    "gpp": lambda u: Law(u(1, 1.6), 100.0, theta=u(0.3, 0.9)),
    "alpha_series": lambda u: alpha_series(u(1, 2), 100.0, u(0.4, 0.9)),
    "with_major": lambda u: Law(u(1, 1.5), 100.0, major_shape=u(2, 4), major_scale=u(250, 450)),
    "never_repaired": lambda u: Law(major_shape=u(1.8, 4), major_scale=100.0),
    "gamma_type": lambda u: GammaLaw(u(2, 4), 100.0),
    "kijima1": lambda u: Law(u(2, 3), 100.0, kept=0.0, aged=u(0.2, 0.8)),
    "kijima2": lambda u: Law(u(2, 3), 100.0, kept=u(0.5, 0.9)),
}
FAILURES_AN_ASSET = 6
GIVE_UP = by_limits([at_count(60)])  # the only planned replacement in the log
SHARES = ["planned", "age_covered", "count_covered", "cost_covered", "forecast_covered"]


@dataclass(frozen=True)
class SimulatedClass:
    kind: str
    law: Law
    prices: Prices
    spells: pd.DataFrame
    units: Units  # as the log leaves them


def longest_window(law: Law, rng: np.random.Generator) -> float:
    """The window at which assets show the wanted failures, from a pilot apart from the log."""
    shares, window = rng.uniform(0.5, 1, 200), 250.0
    wanted = FAILURES_AN_ASSET * len(shares)
    while True:
        pilot = simulate(law, Units.new(len(shares), rng), GIVE_UP, window * shares)
        times = failure_times(pilot)
        if len(times) > wanted:
            return float(np.sort(times / shares[pilot.asset[times.index]])[wanted])
        window *= 1.6


def make_class(kind: str, assets: int, rng: np.random.Generator) -> SimulatedClass:
    law, replacement = TRUTHS[kind](rng.uniform), 100 * rng.uniform(4, 12)
    prices = Prices(100.0, replacement, replacement * rng.uniform(3, 8))
    windows = longest_window(law, rng) * rng.uniform(0.5, 1, assets)
    units = Units.new(assets, rng)
    return SimulatedClass(kind, law, prices, simulate(law, units, GIVE_UP, windows), units)


def log_of(name: str, spells: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "asset": f"{name}_" + spells.asset.astype(str),
        "asset_class": name,
        "time": spells.clock + spells.length,
        "event": EVENT_NAMES[spells.event],
    }
    return pd.DataFrame(columns)


def regret(rate: float, best: float) -> float:
    return min(max(rate / best - 1, 0.0), 1.0)


def forecast_covered(truth: SimulatedClass, limits: np.ndarray, forecast: pd.DataFrame) -> float:
    """The share of periods whose interval holds one true future under the advised rule."""
    if forecast.empty:
        return math.nan
    edges = np.append(0.0, forecast.end)
    future = simulate(truth.law, truth.units, by_limits([limits]), edges[-1])
    counts = np.histogram(failure_times(future), edges)[0]
    return float(((forecast.failures_lower <= counts) & (counts <= forecast.failures_upper)).mean())


def judge(truth: SimulatedClass, row, forecast: pd.DataFrame) -> dict:
    pricing, limits = Pricing(truth.law, truth.prices), limits_of(row)
    repaired, rate = math.isfinite(truth.law.scale), pricing.rate(limits)
    return {
        "asset_class": row.asset_class,
        "kind": truth.kind,
        "status": row.status,
        "model": row.model,
        "policy": row.policy,
        "regret": regret(rate, pricing.best.rate),
        "baseline": regret(
            pricing.rate([usual_age(truth.spells, truth.prices)]), pricing.best.rate
        ),
        "planned": float(np.isfinite(limits).any()),
        "best_age": pricing.best_age.setting,
        "age_lower": row.age_lower,
        "age_upper": row.age_upper,
        "age_covered": age_covered(row, pricing.best_age.setting),
        "count_covered": count_covered(row, pricing.best_count.setting) if repaired else math.nan,
        "cost_covered": cost_covered(row, rate),
        "forecast_covered": forecast_covered(truth, limits, forecast),
    }


def measure(
    kinds: list[str], classes: int, assets: int, seed: int, *, pool: bool = True
) -> pd.DataFrame:
    """One row for each simulated class. All go into one run, and no name gives away a truth."""
    truths = {}
    for kind in kinds:
        for number in range(classes):
            rng = np.random.default_rng([seed, list(TRUTHS).index(kind), number])
            truths[f"c{rng.integers(16**10):010x}"] = make_class(kind, assets, rng)
    log = pd.concat([log_of(name, truth.spells) for name, truth in truths.items()])
    config = {"classes": {name: {"costs": t.prices.settings()} for name, t in truths.items()}}
    if not pool:
        config["fit"] = {"pool": False}
    with tempfile.TemporaryDirectory() as out:
        run = reprep.run(config, log=log, out=out, direct=True)
        advice, forecast = run.recommendations, run.forecast
    return pd.DataFrame(
        judge(truths[row.asset_class], row, forecast[forecast.asset_class == row.asset_class])
        for row in advice.itertuples()
    )


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Percentages for each truth and over all, with the standard errors of the regrets."""
    kinds = table.groupby("kind")
    summary = kinds[["regret", "baseline", *SHARES]].mean()
    summary = summary.reindex([kind for kind in TRUTHS if kind in summary.index])
    summary.loc["all truths"] = table[summary.columns].mean()
    for position, name in ((1, "regret"), (3, "baseline")):
        errors = kinds[name].sem()
        errors["all truths"] = math.hypot(*errors) / len(errors)
        summary.insert(position, f"{name}_se", errors)
    intervals = kinds.age_covered.count()
    intervals["all truths"] = intervals.sum()
    return (100 * summary).assign(age_intervals=intervals)
