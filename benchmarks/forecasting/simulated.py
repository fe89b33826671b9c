"""Simulated logs whose failure rates share a factor in calendar time. Time is in days."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from truth.laws import Law, stack
from truth.lives import FAILURE, Units, by_limits, simulate
from truth.plant import LOG_START, YEAR, date_of, work_orders

from forecasting.scoring import Record, judge, next_period


@dataclass(frozen=True)
class Setting:
    period: int
    periods: int  # in the log
    steps: int  # in a period, for each of which the factor is constant
    classes: int
    assets: int  # in a class
    mtbf: float  # of a typical asset, at the cut
    registered: bool  # with installation dates


SETTINGS = {
    "week": Setting(7, 104, 1, classes=1, assets=60, mtbf=21, registered=False),
    "month": Setting(30, 36, 2, classes=1, assets=30, mtbf=28, registered=False),
    "year": Setting(YEAR, 10, 5, classes=4, assets=12, mtbf=YEAR, registered=True),
    "machine": Setting(91, 16, 3, classes=1, assets=1, mtbf=18, registered=True),
    "fleet": Setting(7, 40, 1, classes=1, assets=200, mtbf=10, registered=False),
}
SCENARIOS = (
    *("steady", "noise", "drift", "shift", "season", "wear", "wear_noise"),
    *("bursts", "storms", "falling", "cured", "turnover", "flare"),
)
NOISE = 0.2  # the standard deviation of a period's log factor
DRIFT = 0.4  # that of a random walk, over the whole log
SHIFT = 1.6  # up or down, from a time in the later half of the log
SEASON = 0.35  # the amplitude of the log factor
BURST, BURST_STARTS, BURST_ENDS = 2.5, 0.1, 0.5  # its factor, and the chances in a period
STORM, STORM_CHANCE = 3.0, 0.04  # the most that it multiplies one step by, and its chance
FALL = 0.4  # what is left of the rate at the end of the log
FAULT = 3.0  # the factor that a growing fault reaches by the end of the log, unless it is cured
FLARE = 4.0  # the factor of a burst that began in the last four periods, and may have ended
WEAR_SHAPE = 2.5
FEWEST_FAILURES = 10  # a log with fewer is drawn again
FRAILTY = 0.2  # the variance of the assets' own factors


def calendar_factor(scenario: str, setting: Setting, rng: np.random.Generator) -> np.ndarray:
    """The factor in each step of the log and of the period after it."""
    past, steps = setting.periods * setting.steps, (setting.periods + 1) * setting.steps
    step = np.arange(steps)
    match scenario:
        case "noise" | "wear_noise":
            return rng.lognormal(0, NOISE, setting.periods + 1).repeat(setting.steps)
        case "drift":
            return np.exp(rng.normal(0, DRIFT / math.sqrt(past), steps).cumsum())
        case "shift":
            return np.where(step >= past * rng.uniform(0.5, 0.95), SHIFT ** rng.choice([-1, 1]), 1)
        case "season":
            years = step * setting.period / setting.steps / YEAR + rng.random()
            return np.exp(SEASON * np.sin(2 * np.pi * years))
        case "bursts":
            state, factor = False, np.ones(steps)
            for at, luck in enumerate(rng.random(steps) * setting.steps):
                state ^= luck < (BURST_ENDS if state else BURST_STARTS)
                factor[at] = BURST if state else 1.0
            return factor
        case "storms":
            storms = np.where(rng.random(steps) < STORM_CHANCE, rng.uniform(1, STORM, steps), 1)
            return storms * rng.lognormal(0, NOISE / 2, steps)
        case "falling":
            return FALL ** (step / past - 1) * rng.lognormal(0, NOISE / 2, steps)
        case "cured":
            onset = past * rng.uniform(0.5, 0.8)
            cured = np.cumsum((rng.random(steps) < 1 / (past - onset)) & (step > onset)) > 0
            return np.where(cured, 1, FAULT ** np.maximum((step - onset) / (past - onset), 0)) / 2
        case "flare":
            begun = step >= past - setting.steps * rng.uniform(0.5, 4)
            ended = np.cumsum(begun & (rng.random(steps) * setting.steps < BURST_ENDS / 2)) > 0
            return np.where(begun & ~ended, 1, 1 / FLARE)
        case "turnover":
            parts = (calendar_factor(part, setting, rng) for part in ("drift", "season", "storms"))
            return math.prod(parts)
    return np.ones(steps)


def in_service(spells: pd.DataFrame, size: int, span: float, rng: np.random.Generator) -> pd.Series:
    """A third of the assets join late and a third leave early, and the log does not say so."""
    kind, when = np.arange(size)[spells.asset] % 3, rng.uniform(0, span, size)[spells.asset]
    return (kind == 0) | ((kind == 1) == (spells.clock + spells.length > when))


def make_log(
    setting: Setting, scenario: str, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The register and the spells of assets that are up to half the log's length older than it."""
    size, span = setting.classes * setting.assets, setting.period * setting.periods
    group, ages = np.arange(size) // setting.assets, span * rng.uniform(0, 0.5, size)
    shape, typical_age = WEAR_SHAPE if "wear" in scenario else 1.0, 1.25 * span
    typical = Law(shape, (shape * setting.mtbf * typical_age ** (shape - 1)) ** (1 / shape))
    factors = rng.lognormal(0, 0.4, setting.classes)[group] * rng.gamma(1 / FRAILTY, FRAILTY, size)
    law, never = stack([typical.times(own) for own in factors]), by_limits([[math.inf]])
    units, length = Units.at(ages, ages, np.zeros(size), rng), setting.period / setting.steps
    spells = [
        simulate(law.times(factor), units, never, length, start=step * length)
        for step, factor in enumerate(calendar_factor(scenario, setting, rng))
    ]
    register = {
        "asset": [f"asset_{number:03}" for number in range(size)],
        "asset_class": [f"class_{number}" for number in group],
        "installed": date_of(-ages),
    }
    failures = pd.concat(spells, ignore_index=True).query(f"event == {FAILURE}")
    if scenario == "turnover":
        failures = failures[in_service(failures, size, span, rng)]
    return pd.DataFrame(register), failures


def forecast_once(setting: Setting, scenario: str, rng: np.random.Generator) -> dict:
    register, spells = make_log(setting, scenario, rng)
    cut, clock = setting.period * setting.periods, (spells.clock + spells.length).to_numpy()
    if np.sum(clock < cut) < FEWEST_FAILURES:
        return forecast_once(setting, scenario, rng)
    record = Record(
        pd.DataFrame({"asset": register.asset.to_numpy()[spells.asset], "clock": clock}),
        register[["asset"]].assign(start=0.0, end=float(cut + setting.period)),
    )
    config = {
        "log": {"time_unit": "days", "observed_from": LOG_START.date()},
        "costs": {"replacement": 10_000, "repair": 100},
    }
    forecast, assets = next_period(
        config,
        setting.period,
        log=work_orders(register, spells[clock < cut]),
        assets=register if setting.registered else None,
        as_of=date_of(cut - 1).date(),
    )
    return judge(record, cut, setting.period, forecast, assets)


def measure(settings, scenarios, logs: int, seed: int) -> pd.DataFrame:
    """A row for each simulated log, which gives one forecast."""
    rows = []
    for name in settings:
        for scenario in scenarios:
            key = [seed, list(SETTINGS).index(name), SCENARIOS.index(scenario)]
            for number in range(logs):
                row = forecast_once(SETTINGS[name], scenario, np.random.default_rng([*key, number]))
                rows.append({"setting": name, "scenario": scenario} | row)
    return pd.DataFrame(rows)
