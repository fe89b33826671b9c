"""Hashes of what a class's results depend on, but for the passing of time and what it borrows."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from reprep.advice.advise import FEWEST_TO_LEARN_FROM
from reprep.inference.pooling.families import Family
from reprep.plant.arrays import IntArray, owners
from reprep.plant.histories import Histories
from reprep.plant.past import until
from reprep.plant.settings.config import Config
from reprep.running.plant import Plant
from reprep.running.workers.code import code_digest

_STEPS_A_DAY = 1e4 * 2**0.5  # irrational, so that no whole second lies on the edge of one


def timeless(h: Histories) -> Histories:
    """The same on every day on which the units in service do nothing but age."""
    asset = owners(h.asset_lives)
    pace = np.maximum(h.age_per_clock[asset], 1e-12)
    running = h.in_service[asset] & (h.exit_clock == h.today) & (h.age_per_clock[asset] > 0)
    running[np.flatnonzero(np.diff(asset) == 0)] = False  # only an asset's last life goes on
    new_on = np.round((h.exit_clock - h.exit / pace) * _STEPS_A_DAY)
    return replace(
        h,
        today=0.0,
        exit=np.where(running, new_on, h.exit),
        exit_clock=np.where(running, 0.0, h.exit_clock),
    )


def _kind_of(family: Family) -> tuple[object, ...]:
    """What decides a class's candidates and their coordinates, and whether it gets advice."""
    return (
        [(term.name, term.reference) for term in family.terms],
        (family.by_severity > 0).tolist(),
        (family.overhauls, family.plant_overhauls),
        (family.classes > 1, family.plant_failures < FEWEST_TO_LEARN_FROM),
    )


def _hashes(plant: Plant, config: Config, positions: list[int], logs: Histories) -> Iterator[str]:
    """``logs`` holds the classes at these ``positions`` of the plant."""
    shared = config.forecast.model_dump_json(), config.seed, code_digest()
    for number, at in enumerate(positions):
        own = logs.one(number).digest(), plant.settings[at].model_dump_json()
        tied = plant.histories.classes[plant.tied_to(at)].tolist()
        parts = own, _kind_of(plant.families[at]), tied, shared
        yield hashlib.sha256(repr(parts).encode()).hexdigest()


def fingerprints(plant: Plant, config: Config) -> dict[str, str]:
    names = plant.histories.classes
    hashes = _hashes(plant, config, list(range(len(names))), timeless(plant.histories))
    return dict(zip(names, hashes, strict=True))


def fingerprints_until(
    plant: Plant, config: Config, positions: IntArray, clock: float
) -> dict[int, str]:
    """Of these classes, without what their logs hold after ``clock``."""
    logs, chosen = until(plant.histories.select(positions), float(clock)), positions.tolist()
    return dict(zip(chosen, _hashes(plant, config, chosen, logs), strict=True))
