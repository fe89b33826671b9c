"""The demo's files: eight years of a simulated quarry whose machines are older than its log."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from reprep.plant.constants import YEAR
from reprep.simulation.plant import write_files
from reprep.simulation.quarry import BAD_LOCATIONS, CLASSES, DUSTY, MachineClass, TrueLaw

_FIRST_DAY = pd.Timestamp("2018-01-01")
_DAYS = (pd.Timestamp("2026-01-01") - _FIRST_DAY).days
_MAJOR_TAKES = 5  # times as long as a repair

_CONFIG = """\
# A SIMULATED quarry: no real machine is behind these files. truth.json holds the laws they follow.

[log]
path = "log.csv"
time_unit = "years"
observed_from = 2018-01-01
observed_to = 2025-12-31

[assets]
path = "assets.csv"
covariates = ["air"]

[schedule]
cron = "0 2 * * *"
timezone = "UTC"

[costs]
currency = "EUR"
discount_rate = 0.07

[budget]
per_year = 200000
"""


class _Order(NamedTuple):
    """A row of the log. ``day`` counts from the log's first."""

    day: float
    event: str
    component: str = ""
    hours: float = np.nan
    cost: float = np.nan


def _next_failure(
    law: TrueLaw | None, age: float, rate_ratio: float, rng: np.random.Generator
) -> float:
    """Draw the age at the next failure under minimal repair, by inverting the power law."""
    if law is None:
        return np.inf
    reached = (age / law.scale) ** law.shape + rng.exponential() / rate_ratio
    return float(law.scale * reached ** (1 / law.shape))


def _life(
    kind: MachineClass, day: float, rate_ratio: float, rng: np.random.Generator
) -> Iterator[_Order]:
    """Yield the orders of a unit that is installed on ``day``. The last one replaces it."""

    def failure(event: str, component: str, hours: float, price: float) -> _Order:
        taken = hours * rng.gamma(3, 1 / 3)
        cost = round(price * rng.gamma(9, 1 / 9), -1)
        return _Order(day, event, component, taken, cost)

    part = kind.component
    age = 0.0
    part_life = part.life if part else None
    planned = kind.kept_years * YEAR * rng.uniform(0.8, 1.2)
    major, repair, part_fails = (
        _next_failure(law, 0.0, rate_ratio, rng) for law in (kind.major, kind.repairable, part_life)
    )
    while True:
        reached = min(planned, major, repair, part_fails)
        day = day + reached - age
        age = reached
        if age == planned:
            yield _Order(day, "replacement")
            return
        if age == major:
            hours = _MAJOR_TAKES * kind.repair_hours
            yield failure("major", "", hours, kind.failure_replacement or kind.replacement)
            return
        if part and age == part_fails:
            order = failure("major", part.name, part.repair_hours, part.failure_replacement)
            part_fails = age + _next_failure(part_life, 0.0, rate_ratio, rng)
        else:
            order = failure("failure", "", kind.repair_hours, kind.repair)
            repair = _next_failure(kind.repairable, age, rate_ratio, rng)
        yield order
        day += order.hours / 24


def _history(
    kind: MachineClass, installed: float, rate_ratio: float, rng: np.random.Generator
) -> tuple[float, list[_Order]]:
    """Return the day on which the unit in place at the log's start was new, and the orders."""
    orders: list[_Order] = []
    day = installed
    while day < _DAYS:
        orders += _life(kind, day, rate_ratio, rng)
        day = orders[-1].day + np.nan_to_num(orders[-1].hours) / 24
        installed = day if day < 0 else installed
    return installed, [order for order in orders if 0 <= order.day < _DAYS]


def _moment(day: float) -> pd.Timestamp:
    return (_FIRST_DAY + pd.Timedelta(days=day)).floor("min")


def _prices() -> Iterator[str]:
    """Yield the lines of each class's prices, for the configuration."""
    for kind in CLASSES:
        yield f'\n[classes."{kind.name}".costs]\nreplacement = {kind.replacement}\n'
        yield f"repair = {kind.repair}\n"
        if kind.failure_replacement:
            yield f"failure_replacement = {kind.failure_replacement}\n"
        part = kind.component
        if part:
            yield f'\n[classes."{kind.name} / {part.name}".costs]\n'
            yield f"replacement = {part.replacement}\n"
            yield f"failure_replacement = {part.failure_replacement}\n"


def write_demo(folder: Path, seed: int) -> Path:
    """Write the quarry's files into ``folder``, and return the configuration's path."""
    register = []
    log = []
    for number, kind in enumerate(CLASSES):
        for serial in range(kind.assets):
            rng = np.random.default_rng([seed, number, serial])
            tag = f"{kind.tag}-{serial + 1:02}"
            dusty = rng.random() < 0.4
            rate_ratio = (DUSTY if dusty else 1.0) * BAD_LOCATIONS.get(tag, 1.0)
            installed, orders = _history(kind, np.floor(rng.uniform(-9, 1) * YEAR), rate_ratio, rng)
            air = "dusty" if dusty else "clean"
            register.append((tag, kind.name, kind.family, _moment(installed).date(), air))
            for order in orders:
                back = order.day + order.hours / 24
                restored = _moment(back) if back < _DAYS else pd.NaT
                log.append(
                    (tag, _moment(order.day), order.event, order.component, restored, order.cost)
                )

    rows = pd.DataFrame(log, columns=["asset", "time", "event", "component", "restored", "cost"])
    log_text = rows.sort_values("time", kind="stable").to_csv(
        index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M", float_format="%.0f"
    )
    assets = pd.DataFrame(register, columns=["asset", "asset_class", "family", "installed", "air"])
    laws = {
        "rate_ratios": {"dusty": DUSTY, **BAD_LOCATIONS},
        "classes": {kind.name: asdict(kind) for kind in CLASSES},
    }
    return write_files(folder, _CONFIG + "".join(_prices()), log_text, assets, seed, laws)
