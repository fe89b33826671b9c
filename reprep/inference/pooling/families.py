"""What the classes of a family are measured against, so that their parameters are comparable."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from reprep.inference.calendar.age_period import FEWEST_FAILURES, CalendarFactor, calendar_factor
from reprep.inference.condition.model import Condition, conditions_of
from reprep.inference.fitting.covariates import READINGS, Term, known_mean, raw_columns, terms_of
from reprep.plant.arrays import FloatArray, IntArray, owners
from reprep.plant.events import Severity
from reprep.plant.histories import DAYS_IN, Histories
from reprep.plant.sample import Sample, sample_of

_WIDEST = 0.25  # of the log: failures whose intervals are wider on average show no calendar
# Units were seen when young if this share of the time observed lies in the first fifth of a life.
_YOUNG, _ENOUGH_WHEN_YOUNG = 0.2, 0.02


def _effective_number(failures: IntArray) -> float:
    return max(float(failures.sum() ** 2 / max(failures @ failures, 1)), 1.0)


@dataclass(frozen=True)
class Observed:
    """The ages and the failure counts that a family's log covers."""

    youngest: float
    oldest: float  # as far as failures bear a trend out
    when_young: bool
    most_failures: int  # in one life
    witnesses: float  # the effective number of the units that have failed, by Kish's formula
    failing_units: float  # the same, with those of unknown age counted one by one

    @classmethod
    def of(cls, histories: Histories, sample: Sample, typical_age: float) -> "Observed":
        """Units of unknown age show only the calendar: they are one witness, and never young."""
        failures = sample.failures_by_life
        assumed = histories.age_assumed[sample.life_asset]
        assumed[~np.isin(np.arange(len(failures)), sample.asset_lives[:-1])] = False
        by_witness = np.append(failures[~assumed], failures[assumed].sum())
        young = _YOUNG * typical_age
        when_young = np.minimum(sample.exit, young) - np.minimum(sample.entry, young)
        when_young = when_young[~assumed[sample.life]].sum()
        worked = sample.exit > sample.entry
        return cls(
            youngest=float(sample.entry[worked].min()) if worked.any() else 0.0,
            oldest=float(sample.age.max(initial=typical_age)),
            when_young=bool(when_young >= _ENOUGH_WHEN_YOUNG * sample.exposure),
            most_failures=int(failures.max()),
            witnesses=_effective_number(by_witness),
            failing_units=_effective_number(failures),
        )


@dataclass(frozen=True, eq=False)
class Family:
    """Related classes in one unit. One that has no family, or is not pooled, is a family alone."""

    name: str
    classes: int
    typical_age: float  # see ``Sample.span``
    observed: Observed
    by_severity: IntArray  # the number of its failures of each
    mean_cost: FloatArray  # of a logged repair, by severity; NaN where the log gives none
    centre: FloatArray  # the reference asset's log size and terms
    terms: tuple[Term, ...]  # the same throughout the plant
    plant_rate: float  # a typical class's failures, in the time that this one takes to age by 1
    plant_witnesses: float  # see ``Observed``
    plant_failures: int  # in all the classes that are pooled
    calendar: CalendarFactor | None = None  # the plant's, where several classes have dates
    overhauls: bool = False  # its logs show what an overhaul does
    plant_overhauls: bool = False  # those of some class that is pooled do
    conditions: dict[str, Condition] = field(default_factory=dict)  # what readings say, by class

    def observed_with(self, borrowed_share: float) -> Observed:
        """Return ``observed`` for a class whose trend rests this far on other classes' units."""
        others = borrowed_share * max(self.plant_witnesses - self.observed.witnesses, 0.0)
        return replace(
            self.observed,
            witnesses=self.observed.witnesses + others,
            failing_units=self.observed.failing_units + others,
        )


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

    It is None where the failures have no dates or only vague ones, or are too few to show one.
    """
    if not histories.dated or len(histories.age) < FEWEST_FAILURES:
        return None
    intervals = sample.intervals
    days = (sample.exit_clock - sample.entry_clock) / np.maximum(sample.exit - sample.entry, 1e-300)
    vagueness = intervals.events @ (intervals.width * days[intervals.window[:, 0]])
    if vagueness > _WIDEST * len(sample.age) * (sample.exit_clock.max() - sample.entry_clock.min()):
        return None
    typical_size = np.exp(known_mean(np.log(histories.size)[:, None])[0])
    size = np.where(np.isnan(histories.size), typical_size, histories.size)
    group = owners(histories.class_assets)
    return calendar_factor(sample, group[sample.asset], size[sample.asset], known)


def _use_per_time_unit(family: Histories, sample: Sample) -> float:
    """Return the use that a metered family has had in one of the log's time units; else 1."""
    if not family.meter[0]:
        return 1.0
    days = np.sum(sample.exit_clock - sample.entry_clock)
    per_day = sample.exposure / days if sample.exposure > 0 else family.use.pace.mean()
    return float(per_day * DAYS_IN[family.time_unit])


def _families_in_pool(histories: Histories, positions: Sequence[int]) -> dict[int, Family]:
    """Return the family of each of the classes at ``positions``, which are pooled together."""
    plant = histories.select(np.array(positions))
    members = defaultdict(list)
    for position in positions:
        members[histories.family[position] or position, histories.meter[position]].append(position)
    parts = {key: histories.select(np.array(group)) for key, group in members.items()}
    samples = {key: sample_of(part) for key, part in parts.items()}
    conditions = {key: conditions_of(parts[key], sample) for key, sample in samples.items()}
    terms = terms_of(plant) + (READINGS,) * any(conditions.values())
    use = {key: _use_per_time_unit(parts[key], sample) for key, sample in samples.items()}
    rates = [
        len(sample.age) / sample.exposure * use[key]
        for key, sample in samples.items()
        if sample.age.size and sample.exposure > 0
    ]
    plant_rate = float(np.exp(np.median(np.log(rates)))) if rates else 1.0
    plant_centre = known_mean(raw_columns(plant, terms))
    plant_cost = _mean_cost(plant)
    calendar = calendar_of(plant, sample_of(plant)) if len(positions) > 1 else None
    overhauls = any(sample.shows_overhauls for sample in samples.values())
    plant_witnesses = Observed.of(plant, sample_of(plant), 1 / plant_rate).witnesses
    families: dict[int, Family] = {}
    for key, sample in samples.items():
        cost = _mean_cost(parts[key])
        typical_age = sample.span if sample.exposure > 0 else use[key] / plant_rate
        family = Family(
            name=parts[key].family[0],
            classes=len(members[key]),
            typical_age=typical_age,
            observed=Observed.of(parts[key], sample, typical_age),
            by_severity=sample.by_severity,
            mean_cost=np.where(np.isnan(cost), plant_cost, cost),
            centre=known_mean(raw_columns(parts[key], terms), plant_centre),
            terms=terms,
            plant_rate=plant_rate / use[key],
            plant_witnesses=plant_witnesses,
            plant_failures=len(plant.age),
            calendar=calendar,
            overhauls=sample.shows_overhauls,
            plant_overhauls=overhauls,
            conditions=conditions[key],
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
