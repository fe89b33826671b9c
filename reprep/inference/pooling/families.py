"""What the classes of a family are measured against, so that their parameters are comparable."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reprep.inference.fitting.covariates import Term, known_mean, raw_columns, terms_of
from reprep.inference.pooling.calendar import FEWEST_FAILURES, CalendarFactor, calendar_factor
from reprep.plant.arrays import FloatArray, IntArray, owners
from reprep.plant.events import Severity
from reprep.plant.histories import Histories
from reprep.plant.sample import Sample, sample_of

# The plant's calendar factor is estimated from a sample of classes that has at least these.
_ENOUGH_FAILURES = 50_000
_ENOUGH_CLASSES = 100


@dataclass(frozen=True, eq=False)
class Family:
    """Related classes. A class that has no family, or is not pooled, is a family of one."""

    name: str
    classes: int
    typical_age: float  # see ``Sample.span``
    by_severity: IntArray  # the number of its failures of each
    mean_cost: FloatArray  # of a logged repair, by severity; NaN where the log gives none
    centre: FloatArray  # the reference asset's log size and terms
    terms: tuple[Term, ...]  # the same throughout the plant
    plant_rate: float  # failures a time unit, in a typical class of the plant
    plant_failures: int  # in all the classes that are pooled
    calendar: CalendarFactor | None = None  # the plant's, where several classes have dates
    overhauls: bool = False  # its logs show what an overhaul does
    plant_overhauls: bool = False  # those of some class that is pooled do


def _mean_cost(histories: Histories) -> FloatArray:
    """Return the mean logged cost of a failure of each severity, or NaN."""
    known = ~np.isnan(histories.cost)
    severity = histories.severity[known]
    size = len(Severity)
    orders = np.bincount(severity, minlength=size)
    return np.bincount(severity, histories.cost[known], size) / np.where(orders, orders, np.nan)


def calendar_of(
    histories: Histories, sample: Sample, known: CalendarFactor | None = None
) -> CalendarFactor | None:
    """Return the calendar factor of these classes, on top of a ``known`` one.

    It is None where the failures have no dates, or are too few to show a factor.
    """
    if not histories.dated or len(histories.age) < FEWEST_FAILURES or sample.only_totals:
        return None
    typical_size = np.exp(known_mean(np.log(histories.size)[:, None])[0])
    size = np.where(np.isnan(histories.size), typical_size, histories.size)
    group = owners(histories.class_assets)
    return calendar_factor(sample, group[sample.asset], size[sample.asset], known)


def _calendar_sample(plant: Histories) -> Histories:
    """Return classes, picked by lot, that show a large plant's calendar as well as all would."""
    lots = np.argsort([zlib.crc32(name.encode()) for name in plant.classes])
    failures = np.diff(plant.life_failures[plant.asset_lives[plant.class_assets]])[lots]
    needed = max(int(np.searchsorted(np.cumsum(failures), _ENOUGH_FAILURES)) + 1, _ENOUGH_CLASSES)
    return plant if needed >= len(lots) else plant.select(np.sort(lots[:needed]))


def _families_in_pool(histories: Histories, positions: Sequence[int]) -> dict[int, Family]:
    """Return the family of each of the classes at ``positions``, which are pooled together."""
    plant = histories.select(np.array(positions))
    terms = terms_of(plant)
    members = defaultdict(list)
    for position in positions:
        members[histories.family[position] or position].append(position)
    parts = {key: histories.select(np.array(group)) for key, group in members.items()}
    samples = {key: sample_of(part) for key, part in parts.items()}
    failing = [sample for sample in samples.values() if sample.age.size and sample.exposure > 0]
    rates = [len(sample.age) / sample.exposure for sample in failing]
    plant_rate = float(np.exp(np.median(np.log(rates)))) if rates else 1.0
    plant_centre = known_mean(raw_columns(plant, terms))
    plant_cost = _mean_cost(plant)
    sampled = _calendar_sample(plant)
    calendar = calendar_of(sampled, sample_of(sampled)) if len(positions) > 1 else None
    overhauls = any(sample.shows_overhauls for sample in samples.values())
    families: dict[int, Family] = {}
    for key, sample in samples.items():
        cost = _mean_cost(parts[key])
        family = Family(
            name=key if isinstance(key, str) else "",
            classes=len(members[key]),
            typical_age=sample.span if sample.exposure > 0 else 1 / plant_rate,
            by_severity=sample.by_severity,
            mean_cost=np.where(np.isnan(cost), plant_cost, cost),
            centre=known_mean(raw_columns(parts[key], terms), plant_centre),
            terms=terms,
            plant_rate=plant_rate,
            plant_failures=len(plant.age),
            calendar=calendar,
            overhauls=sample.shows_overhauls,
            plant_overhauls=overhauls,
        )
        families |= dict.fromkeys(members[key], family)
    return families


def families_of(histories: Histories, pooled: Sequence[bool]) -> list[Family]:
    """Return the family of each class. The classes of one family get the same object.

    A class that is not ``pooled`` is a plant and a family by itself.
    """
    together = [position for position, shares in enumerate(pooled) if shares]
    families = _families_in_pool(histories, together) if together else {}
    for position in set(range(len(pooled))) - set(together):
        families |= _families_in_pool(histories, [position])
    return [families[position] for position in range(len(pooled))]


def failure_weights(histories: Histories, *factors: CalendarFactor | None) -> FloatArray | None:
    """Return each failure's weight in a likelihood, or None where no factor is evident.

    It is in inverse proportion to the calendar factors at its time, and the mean weight is 1.
    """
    evident = [factor.at(histories.clock) for factor in factors if factor and factor.evident]
    if not evident or not len(histories.clock):
        return None
    weights = 1 / np.prod(evident, axis=0)
    return np.asarray(weights / weights.mean())
