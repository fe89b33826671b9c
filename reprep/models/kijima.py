"""Imperfect repair: Kijima's virtual-age models I and II."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit, exprel, gammaln, logit

from reprep.arrays import FloatArray, Real, by_row
from reprep.fleet.sample import Sample
from reprep.models.gpp import Gpp, require_work_after_repair
from reprep.models.intensities.weibull import Weibull
from reprep.models.parameters import NON_NEGATIVE, POSITIVE, SHARE, Named, SpecTable
from reprep.models.power_law import fit_power_laws
from reprep.models.priors import Law, Normal, failures_where
from reprep.models.problem import LEVEL, LOG_SHAPE, Factor, Maximum, Problem, Range
from reprep.models.process import GapProcess, Process, RepairLaw, Units
from reprep.models.series import time_since_repair
from reprep.models.severities import MixEstimate, SeverityMix

# The likelihood can have a narrow peak near q = 0, so q is stretched there: q = _FINE·sinh(free).
_FINE = 0.02
_Q = Range(0.0, math.asinh(1 / _FINE), real_low=True, real_high=True)
_OVERHAUL_Q = Range(0.0, 1.0, real_low=True, real_high=True, profiled="overhaul_q")
_TRIAL_Q = np.array([0, 1e-4, 1e-3, 0.005, 0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])


@dataclass(frozen=True)
class Kijima(GapProcess):
    """A Weibull hazard at a virtual age. ``q = 0`` repairs to new, ``q = 1`` is minimal repair.

    An overhaul multiplies the virtual age by ``overhaul_q``, where the model has one.
    """

    hazard: Weibull
    q: Real
    mix: SeverityMix
    mean_repair: Real = 0.0
    overhaul_q: Real = None

    process: ClassVar[str]

    @abstractmethod
    def _after(self, virtual: Real, worked: Real) -> Real:
        """The virtual age after a repair that ends a working time."""

    @abstractmethod
    def _typical(self, worked: Real, uptime: Real) -> Real:
        """The virtual age after repairs every ``uptime`` for the time ``worked``."""

    @abstractmethod
    def _virtual_ages(self, sample: Sample, entered: Real, since: Real) -> Real:
        """The virtual age at each spell's last repair, from the state at each window's start."""

    @classmethod
    def read(cls, table: SpecTable) -> Self:
        return cls(
            Weibull(table.number("shape", POSITIVE), table.number("scale", POSITIVE)),
            table.number("q", SHARE),
            SeverityMix.read(table),
            table.number("mean_repair", NON_NEGATIVE, 0.0),
            table.number("overhaul_q", SHARE) if table.has("overhaul_q") else None,
        )

    def named(self) -> Named:
        overhaul: Named = {"overhaul_q": (self.overhaul_q, SHARE)} if self.takes_overhauls else {}
        return self.hazard.named() | {"q": (self.q, SHARE)} | overhaul | self.mix.named()

    def spec(self) -> dict[str, Any]:
        spec = {"process": self.process} | {k: float(v) for k, (v, _) in self.named().items()}
        return spec | ({"mean_repair": float(self.mean_repair)} if self.mean_repair else {})

    def simplest(self) -> Process:
        if self.q == 1 or self.hazard.shape == 1:
            return Gpp(self.hazard, 0.0, self.mix, self.mean_repair)
        return self

    @property
    def repair_law(self) -> RepairLaw:
        standard, scale = Weibull(self.hazard.shape, 1.0), self.hazard.scale
        return RepairLaw(standard, scale, kept=self._after(1.0, 0.0), added=self.q)

    def hazard_ahead(self, units: Units, span: Real) -> Real:
        now = units.virtual + units.since
        return self.hazard.cumulative(now + span) - self.hazard.cumulative(now)

    def wait_for(self, units: Units, hazard: Real) -> Real:
        now = units.virtual + units.since
        return self.hazard.inverse(self.hazard.cumulative(now) + hazard) - now

    def repaired(self, units: Units, wait: Real) -> Units:
        virtual = self._after(units.virtual, units.since + wait)
        return Units(units.entry, units.age + wait, units.count + 1, 0 * wait, virtual)

    @property
    def takes_overhauls(self) -> bool:
        return self.overhaul_q is not None

    def overhauled(self, units: Units, wait: Real) -> Units:
        virtual = self.overhaul_q * (units.virtual + units.since + wait)
        return Units(units.entry, units.age + wait, units.count, 0 * wait, virtual)

    def intensity_terms(self, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
        """Rows that differ only in scale, as most of a stencil's do, are worked out once."""
        sample, shape = self.in_spells(sample), self.hazard.shape
        at_span, rows = self._distinct(sample.span)
        virtual, spells = _virtual_at_starts(at_span, sample), sample.spells
        reached = np.log(virtual + sample.working_times)
        log_rates, hazards = at_span.hazard.at_log_ages(reached, spells.failed)
        hazards -= at_span.hazard.cumulative(virtual)
        hazards = np.add.reduceat(hazards, spells.first, axis=-1)[rows]
        log_factor = shape * np.log(sample.span / self.hazard.scale)
        log_rates = sample.total(log_rates)[rows] + sample.ages.count * by_row(log_factor)
        return log_rates, hazards * np.exp(log_factor)

    def _distinct(self, scale: float) -> tuple[Self, Any]:
        """The distinct rows of parameters at this ``scale``, and which of them each row is."""
        columns = [self.hazard.shape, self.q, *[self.overhaul_q] * self.takes_overhauls]
        rows: Any = ...
        if all(np.ndim(column) == 2 for column in columns):
            seen: dict[tuple[float, ...], int] = {}
            keys = map(tuple, np.concatenate(columns, axis=1).tolist())
            rows = [seen.setdefault(key, len(seen)) for key in keys]
            columns = list(np.array(list(seen)).T[..., None])
        shape, q, *overhaul_q = columns
        return type(self)(Weibull(shape, scale), q, self.mix, 0.0, *overhaul_q), rows

    def times(self, factor: Real) -> Self:
        return replace(self, hazard=self.hazard.times(factor))

    def at_spell_starts(self, sample: Sample, factor: Real = 1.0) -> Units:
        """A unit that has worked unobserved is taken to have failed at the class's mean rate."""
        uptime, spells = sample.exposure / (len(sample.age) + 1), sample.spells
        if self.takes_overhauls and sample.overhaul_age.size:
            return self._between_overhauls(sample, uptime)
        since, entered = sample.entry, 0.0
        if sample.any_late:
            since = time_since_repair(sample.entry, uptime)
            entered = self._typical(sample.entry - since, uptime)
        return replace(
            super().at_spell_starts(sample),
            since=since[spells.window] * (spells.count == 0),
            virtual=self._virtual_ages(sample, entered, since),
        )

    def _between_overhauls(self, sample: Sample, uptime: float) -> Units:
        """Each spell's end maps the virtual age linearly, and a prefix scan joins those maps."""
        spells = sample.spells
        rank = np.arange(len(spells.start)) - spells.first[spells.window]
        aged = _age_left_at_entry(sample, self.overhaul_q)
        since = time_since_repair(aged, uptime)
        entered = self._typical(aged - since, uptime)
        since = since[..., spells.window] * (rank == 0)
        factors = np.where(spells.overhauled, self.overhaul_q, self._after(1.0, 0.0))
        added = np.where(spells.overhauled, self.overhaul_q, self.q) * (spells.length + since)
        kept, virtual = (np.roll(x, 1, axis=-1) for x in np.broadcast_arrays(factors, added))
        kept[..., spells.first], virtual[..., spells.first] = 0.0, entered
        reach = 1
        while reach <= rank.max():
            virtual[..., reach:] += kept[..., reach:] * virtual[..., :-reach]
            kept[..., reach:] = kept[..., reach:] * kept[..., :-reach]
            reach *= 2
        return replace(super().at_spell_starts(sample), since=since, virtual=virtual)

    def mean_uptimes(self, number: FloatArray) -> Real | None:
        if np.any(self.q):
            return None
        return self.hazard.scale * np.exp(gammaln(1 + 1 / self.hazard.shape)) * np.ones_like(number)


@dataclass(frozen=True)
class Kijima1(Kijima):
    """A repair undoes part of the last working time: ``v`` becomes ``v + q·x``."""

    process = "kijima1"

    def _after(self, virtual: Real, worked: Real) -> Real:
        return virtual + self.q * worked

    def _typical(self, worked: Real, uptime: Real) -> Real:
        return self.q * worked

    def _virtual_ages(self, sample: Sample, entered: Real, since: Real) -> Real:
        spells = sample.spells
        return self.q * (spells.start - since[spells.window] * (spells.count == 0))

    @property
    def uptime_decay(self) -> Real:
        return np.where(self.q > 0, 1 - 1 / self.hazard.shape, 0.0)


@dataclass(frozen=True)
class Kijima2(Kijima):
    """A repair undoes part of all wear so far: ``v`` becomes ``q·(v + x)``."""

    process = "kijima2"

    def _after(self, virtual: Real, worked: Real) -> Real:
        return self.q * (virtual + worked)

    def _typical(self, worked: Real, uptime: Real) -> Real:
        fading = np.log(np.maximum(self.q, 1e-300))
        return self.q * worked * exprel(fading * worked / uptime) / exprel(fading)

    def _virtual_ages(self, sample: Sample, entered: Real, since: Real) -> Real:
        # A prefix scan: each pass doubles the number of earlier spells that a sum takes in.
        spells, count = sample.spells, sample.spells.count
        virtual = self.q * np.roll(spells.length + since[spells.window] * (count == 0), 1)
        virtual[..., spells.first] = entered
        reach, fade, longest = 1, self.q, count.max()
        while reach <= longest:
            virtual[..., reach:] += fade * ((count[reach:] >= reach) * virtual[..., :-reach])
            reach, fade = 2 * reach, fade * fade
        return virtual

    @property
    def uptime_decay(self) -> Real:
        return np.where(self.q >= 1, 1 - 1 / self.hazard.shape, 0.0)

    def slowing(self, count: Real) -> Real:
        return (1 - 1 / self.hazard.shape) * self.q**count

    @property
    def memory(self) -> float:
        return 4 / max(1 - float(self.q), 1e-6)


def _age_left_at_entry(sample: Sample, overhaul_q: Real) -> FloatArray:
    """Each window's first age, less what the overhauls before it have undone."""
    life, age = sample.overhaul_life, sample.overhaul_age
    first = np.searchsorted(life, sample.life)
    done = np.searchsorted(life + 1j * age, sample.life + 1j * sample.entry, "right") - first
    left, last = np.zeros(np.broadcast(overhaul_q, first).shape), np.zeros(len(first))
    for number in range(done.max()):
        own = done > number
        at = age[first[own] + number]
        left[..., own], last[own] = overhaul_q * (left[..., own] + at - last[own]), at
    return left + sample.entry - last


def _virtual_at_starts(process: Kijima, sample: Sample) -> Real:
    units = process.at_spell_starts(sample)
    return units.virtual + units.since


def _hills(kind: type[Kijima], sample: Sample, *overhaul_q: float) -> list[tuple[float, ...]]:
    """A start on each of the two best peaks in q. At a given q the model is a power law."""
    trials = kind(Weibull(1.0, 1.0), _TRIAL_Q[:, None], SeverityMix(), 0.0, *overhaul_q)
    virtual = _virtual_at_starts(trials, sample)
    reached = virtual + sample.working_times
    fits = fit_power_laws(
        np.full(len(_TRIAL_Q), float(len(sample.age))),
        np.log(reached[:, sample.spells.failed]).sum(axis=1),
        virtual.ravel(),
        reached.ravel(),
        np.arange(len(_TRIAL_Q) + 1) * len(sample.working_times),
        tolerance=1e-3,
    )
    height = np.pad(np.nan_to_num(fits.log_likelihood, nan=-np.inf), 1, constant_values=-np.inf)
    peaks = np.flatnonzero((height[1:-1] >= height[:-2]) & (height[1:-1] >= height[2:]))
    best = peaks[np.argsort(-height[peaks + 1], kind="stable")][:2]
    best = best[height[best + 1] >= height.max() - 3]
    return [(math.log(fits.shape[i]), math.asinh(_TRIAL_Q[i] / _FINE), *overhaul_q) for i in best]


def kijima_problem(kind: type[Kijima], sample: Sample) -> Problem[Kijima]:
    """The scale enters through the log of the total hazard, which separates the likelihood."""
    require_work_after_repair(sample)
    if overhauls := sample.shows_overhauls:
        sample = sample.cut_at_overhauls
    mix, n = MixEstimate(sample.by_severity), len(sample.age)

    def at_span(free: FloatArray) -> tuple[Kijima, FloatArray, Real]:
        q = np.where(free[1] >= _Q.high, 1.0, _FINE * np.sinh(free[1]))[()]
        trial = kind(Weibull(np.exp(free[0]), sample.span), q, SeverityMix(), 0.0, *free[2:])
        virtual = _virtual_at_starts(trial, sample)
        reached = virtual + sample.working_times
        hazard = trial.hazard.cumulative(reached) - trial.hazard.cumulative(virtual)
        return trial, reached, hazard.sum(axis=-1)

    def profile(free: FloatArray) -> FloatArray:
        trial, reached, total = at_span(free)
        rates = trial.hazard.log_rate(reached[:, sample.spells.failed]).sum(axis=-1)
        return np.asarray(rates - n * np.log(total))

    def build(free: Sequence[FloatArray]) -> Kijima:
        trial, _, total = at_span(free[1])
        shape = trial.hazard.shape
        scale = sample.span * np.exp((np.log(total).reshape(np.shape(shape)) - free[0][0]) / shape)
        hazard, severities = Weibull(shape, scale), mix.build(free[2:])
        return replace(trial, hazard=hazard, mix=severities, mean_repair=sample.mean_repair)

    level = Factor(
        lambda free: n * free[0, :, 0] - np.exp(free[0, :, 0]),
        (LEVEL,),
        maximum=Maximum(np.array([math.log(n)]), n * math.log(n) - n, np.array([[float(n)]])),
    )
    trials = [(0.1,), (0.5,), (0.9,)] if overhauls else [()]
    starts = [start for trial in trials for start in _hills(kind, sample, *trial)]
    timing = Factor(profile, (LOG_SHAPE, _Q, *[_OVERHAUL_Q] * overhauls), starts, climb_all=True)
    return Problem([level, timing, *mix.parts], build)


def kijima_law(kind: type[Kijima]) -> Law[Kijima]:
    def build(shapes: FloatArray, failures: Real, age: float) -> Kijima:
        trial = kind(
            Weibull(1 + np.exp(shapes[0]), age),
            expit(shapes[1]),
            SeverityMix(),
            0.0,
            *expit(shapes[2:]),
        )
        return trial.times(shortfall(trial, failures, age))

    def shortfall(process: Kijima, failures: Real, age: float) -> Real:
        """The factor on the intensity that gives about ``failures`` by ``age``."""
        uptime = age / (1 + failures)
        midlife = Units(0.0, 0.0, 0.0, 0.0, process._typical((age - uptime) / 2, uptime))
        return failures / (1 + failures) / process.hazard_ahead(midlife, uptime)

    def locate(process: Kijima, age: float) -> tuple[Real, ...]:
        failures = failures_where(lambda n: shortfall(process, n, age))
        overhaul = logit(process.overhaul_q) if process.takes_overhauls else 0.0
        return failures, np.log(process.hazard.shape - 1), logit(process.q), overhaul

    # A repair that undoes wear presumes wear, so the shape is above 1. It may undo any share.
    shape = Normal(f"{kind.process}_beta", 0.0, 0.8)
    overhaul = Normal("overhaul_q", 0.0, 2.0)
    return Law((shape, Normal(f"{kind.process}_q", 0.0, 2.0)), build, locate, (overhaul,))
