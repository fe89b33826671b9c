"""The ``growth`` part of benchmarks/speed.py: a simulated plant, ten times as large in one way."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from timing import show
from turns import in_turns
from whole_runs import first_run

END = pd.Timestamp("2025-12-31")
STEP = 3  # days of the simulation
LIFE = 6 * 365  # days after which a unit is replaced
ALLOWED = 12  # times the time and the memory
CONFIGURATION = """\
[log]
path = "log.csv"
time_unit = "years"
observed_from = {start:%Y-%m-%d}
observed_to = {end:%Y-%m-%d}
[assets]
path = "assets.csv"
[meters]
path = "meters.csv"
[condition]
path = "condition.csv"
[costs]
replacement = 9000
repair = 2000
[budget]
per_year = {budget}
"""


class Size(NamedTuple):
    classes: int = 10
    assets: int = 40  # in each class
    years: int = 5  # of the log
    readings: int = 12  # a year, of each asset's hours and of its vibration


def plant(folder: Path, size: Size) -> Path:
    """Return the configuration of a plant whose units wear with use, and fail as they vibrate."""
    rng = np.random.default_rng(0)
    count, steps = size.classes * size.assets, size.years * 365 // STEP
    tags = np.array([f"P-{number:05}" for number in range(count)])
    dates = END - pd.to_timedelta(STEP * np.arange(steps)[::-1], "D")
    first_age = rng.integers(1, LIFE // STEP, count)
    age = (first_age + np.arange(steps)[:, None]) % (LIFE // STEP) * STEP  # days: (steps, assets)
    hours_a_day = rng.uniform(8, 20, count)
    level = rng.normal(size=(steps, count))
    for step in range(1, steps):
        level[step] = np.where(age[step], 0.99 * level[step - 1] + 0.14 * level[step], 0.0)
    used, further = (days * hours_a_day / 12_000 for days in (age, age + STEP))
    failed = rng.random(age.shape) < (further**2 - used**2) * np.exp(level - 0.5)

    def rows(where: np.ndarray, **columns: object) -> pd.DataFrame:
        step, asset = np.nonzero(where)
        return pd.DataFrame({"asset": tags[asset], "date": dates[step], **columns})

    read = np.zeros(age.shape, bool)
    read[:: 365 // STEP // size.readings] = True
    hours = (first_age + np.arange(steps)[:, None]) * STEP * hours_a_day
    tables = {
        "log": pd.concat(
            [rows(failed & (age > 0), event="failure"), rows(age == 0, event="replacement")]
        ),
        "meters": rows(read, hours=hours[read].round()),
        "condition": rows(read, vibration=np.exp(1 + 0.4 * level[read]).round(2)),
        "assets": pd.DataFrame(
            {
                "asset": tags,
                "asset_class": [f"pump {number // size.assets}" for number in range(count)],
                "installed": dates[0] - pd.to_timedelta(STEP * first_age, "D"),
            }
        ),
    }
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    config = folder / "reprep.toml"
    config.write_text(CONFIGURATION.format(start=dates[0], end=END, budget=1200 * count))
    return config


def growth(folder: Path) -> None:
    base = plant(folder / "base", Size())
    for name, value in Size()._asdict().items():
        larger = plant(folder / name, Size(**{name: 10 * value}))
        small, large = first_run(base, folder), first_run(larger, folder)
        in_turns(small, large)
        time, memory = large.seconds / small.seconds, large.memory / small.memory
        figure = (
            f"{small.seconds:.0f} s in {small.memory:.2f} GB, then {large.seconds:.0f} s in "
            f"{large.memory:.2f} GB: {time:.1f} times the time, {memory:.1f} times the memory"
        )
        show(f"ten times the {name}", figure, max(time, memory) <= ALLOWED)
