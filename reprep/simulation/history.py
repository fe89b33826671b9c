"""Exact histories of assets that follow a known process, by discrete-event simulation.

All assets advance together, one event at a time.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reprep.models.process import Process, Units
from reprep.plant.arrays import FloatArray, IntArray, TextArray, by_value
from reprep.plant.errors import InputError
from reprep.plant.events import Severity
from reprep.policies.rules import Rule

_NAMES = np.array([severity.name.lower() for severity in Severity], dtype=object)
_MOST_EVENTS = 100_000  # for one asset


@dataclass(frozen=True)
class Events:
    """Simulated events, in the order of asset and time.

    ``worked`` is the asset's working time since installation.
    """

    asset: IntArray
    worked: FloatArray
    event: TextArray
    repair_time: FloatArray  # 0 where the unit was replaced


@by_value
def simulate_history(
    process: Process, practice: Rule, windows: FloatArray, rng: np.random.Generator
) -> Events:
    """Simulate new assets, each working for its window and replaced as ``practice`` says."""
    asset = np.arange(len(windows))
    clock = np.zeros_like(windows)
    units = Units.new(len(windows))
    records = []  # each holds the four columns of ``Events``
    for step in itertools.count():
        wait, severity = process.next_failure(units, rng)
        left = np.maximum(practice.deadline(units.count, units.age) - units.age, 0.0)
        on_schedule = wait >= left
        clock = clock + np.where(on_schedule, left, wait)
        inside = clock < windows[asset]
        units = process.repaired(units, wait)
        major = ~on_schedule & (severity == Severity.MAJOR)
        replaced = on_schedule | major | (practice.deadline(units.count, units.age) <= units.age)
        repair = np.where(replaced, 0.0, process.repair_time(units.count))
        repair[inside] *= rng.gamma(3.0, 1 / 3, inside.sum())

        failed = inside & ~on_schedule
        records.append((asset[failed], clock[failed], _NAMES[severity[failed]], repair[failed]))
        planned = inside & replaced & ~major
        replacements = np.full(planned.sum(), "replacement", dtype=object)
        records.append((asset[planned], clock[planned], replacements, repair[planned]))

        asset = asset[inside]
        clock = clock[inside]
        units = Units(*(np.where(replaced, 0.0, state)[inside] for state in vars(units).values()))
        if not asset.size:
            break
        if step > _MOST_EVENTS:
            raise InputError("model: its failures pile up without end. Soften its trend.")
    columns = [np.concatenate(column) for column in zip(*records, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Events(*(column[order] for column in columns))


def stretch_for(
    simulate: Callable[[FloatArray], Events], windows: FloatArray, failures: float
) -> float:
    """Return the factor on ``windows`` at which assets show ``failures`` each, on average."""
    wanted = max(round(failures * len(windows)), 1)
    stretch = 1 / windows.mean()
    for _ in range(400):
        events = simulate(stretch * windows)
        reached = np.sort((events.worked / windows[events.asset])[events.event != "replacement"])
        if len(reached) > wanted:
            return float(reached[wanted])
        stretch *= 1.7
    raise InputError("model: it stops failing before the log fills. Ask for fewer failures.")
