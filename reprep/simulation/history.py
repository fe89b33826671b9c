"""Exact histories of assets that follow a known process, by discrete-event simulation.

All assets advance together, one event at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reprep.models.process import Process, Units
from reprep.plant.arrays import BoolArray, FloatArray, IntArray, TextArray
from reprep.plant.errors import InputError
from reprep.plant.events import Severity
from reprep.plant.sample import NO_FAILURE
from reprep.policies.rules import Rule

_NAMES = np.array([*(severity.name.lower() for severity in Severity), "replacement"], dtype=object)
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


@dataclass(frozen=True)
class _Step:
    """The next event of every asset that still has one within its window."""

    unit: IntArray
    clock: FloatArray
    severity: IntArray  # NO_FAILURE for a planned replacement that no failure prompted
    replaced: BoolArray
    repair_time: FloatArray  # the mean for this repair; 0 where the unit was replaced instead


def _steps(
    process: Process, rule: Rule, windows: FloatArray, rng: np.random.Generator
) -> Iterator[_Step]:
    """Yield each asset's next event, until all have left their windows.

    A process that explodes yields for ever, so the caller bounds the number of steps.
    """
    unit = np.arange(len(windows))
    clock = np.zeros_like(windows)
    units = Units.new(len(windows))
    deadline = rule.deadline(units.count, units.age)
    while unit.size:
        wait, severity = process.next_failure(units, rng)
        left = np.maximum(deadline - units.age, 0.0)
        planned = wait >= left
        clock = clock + np.where(planned, left, wait)
        units = process.repaired(units, wait)
        deadline = rule.deadline(units.count, units.age)
        replaced = planned | (severity == Severity.MAJOR) | (deadline <= units.age)
        repair = np.where(replaced, 0.0, process.repair_time(units.count))
        in_window = np.flatnonzero(clock < windows[unit])
        unit = unit[in_window]
        clock = clock[in_window]
        deadline = deadline[in_window]
        replaced = replaced[in_window]
        if in_window.size:
            yield _Step(
                unit,
                clock,
                np.where(planned, NO_FAILURE, severity)[in_window],
                replaced,
                repair[in_window],
            )
        units = Units(
            *(np.where(replaced, 0.0, state[in_window]) for state in vars(units).values())
        )
        deadline[replaced] = rule.deadline(0, 0.0)


def simulate_history(
    process: Process, practice: Rule, windows: FloatArray, rng: np.random.Generator
) -> Events:
    """Simulate new assets, each working for its window and replaced as ``practice`` says."""
    parts = [(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros(0))]
    with np.errstate(all="ignore"):
        for number, step in enumerate(_steps(process, practice, windows, rng)):
            if number > _MOST_EVENTS:
                raise InputError("model: its failures pile up without end. Soften its trend.")
            failed = step.severity != NO_FAILURE
            planned = step.replaced & (step.severity != Severity.MAJOR)
            taken = step.repair_time * rng.gamma(3.0, 1 / 3, len(step.unit))
            parts.append(
                (step.unit[failed], step.clock[failed], step.severity[failed], taken[failed])
            )
            renewals = np.full(planned.sum(), NO_FAILURE)
            parts.append((step.unit[planned], step.clock[planned], renewals, 0.0 * renewals))
    asset, worked, severity, repair_time = (np.concatenate(c) for c in zip(*parts, strict=True))
    order = np.argsort(asset, kind="stable")
    return Events(asset[order], worked[order], _NAMES[severity[order]], np.abs(repair_time[order]))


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
