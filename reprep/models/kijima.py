"""Imperfect repair: Kijima's virtual-age models I and II."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit, exprel, gammaln, logit

from reprep.models.gpp import Gpp, require_work_after_repair
from reprep.models.intensities.weibull import Weibull
from reprep.models.parameters import NON_NEGATIVE, POSITIVE, SHARE, Named, SpecTable
from reprep.models.priors import Law, Normal, failures_where
from reprep.models.problem import LEVEL, LOG_SHAPE, Factor, Maximum, Problem, Range
from reprep.models.process import GapProcess, Process, RepairLaw, Units
from reprep.models.series import time_since_repair
from reprep.models.severities import MixEstimate, SeverityMix
from reprep.models.virtual_ages import Failures, Work, after_repairs, best_shapes, power_law_terms
from reprep.plant.arrays import FloatArray, Real, by_row
from reprep.plant.sample import Sample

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
        sample, shape = self.in_spells(sample), self.hazard.shape
        log_ages, hazards = self._at_span(sample)
        log_factor = shape * np.log(sample.span / self.hazard.scale)
        at_span = sample.ages.count * by_row(np.log(shape / sample.span) + log_factor)
        return at_span + by_row(shape - 1) * log_ages, hazards * np.exp(log_factor)

    def _at_span(self, sample: Sample) -> tuple[FloatArray, FloatArray]:
        """The sum of the failures' log virtual ages, and each window's hazard, at a span of 1."""
        shapes = np.asarray(self.hazard.shape)
        log_ages = np.empty(np.broadcast(shapes, self.q, self._left_by_overhaul).shape[:-1])
        hazards = np.empty((*log_ages.shape, len(sample.entry)))
        found = log_ages.reshape(-1), hazards.reshape(log_ages.size, -1)
        power_law_terms(self._work(sample), _failures_of(sample), shapes.ravel(), *found)
        return log_ages, hazards

    @property
    def _left_by_overhaul(self) -> Real:
        return self.overhaul_q if self.takes_overhauls else 1.0

    def times(self, factor: Real) -> Self:
        hazard = self.hazard.times(factor)
        return type(self)(hazard, self.q, self.mix, self.mean_repair, self.overhaul_q)

    def at_spell_starts(self, sample: Sample, factor: Real = 1.0) -> Units:
        work, spells = self._work(sample), len(sample.spells.length)
        virtual = np.empty((*np.broadcast(self.q, self._left_by_overhaul).shape[:-1], spells))
        after_repairs(work, virtual.reshape(-1, spells))
        since = np.zeros((*work.since.shape[:-1], spells))
        since[..., work.first] = work.since
        return replace(super().at_spell_starts(sample), since=since, virtual=virtual)

    def _work(self, sample: Sample) -> Work:
        """A unit that has worked unobserved is taken to have failed at the class's mean rate."""
        spells, entered, since = sample.spells, sample.entry, sample.entry
        if sample.any_late:
            uptime, aged = sample.exposure / (len(sample.age) + 1), sample.entry
            if self.takes_overhauls and sample.overhaul_age.size:
                aged = _age_left_at_entry(sample, self.overhaul_q)
            since = time_since_repair(aged, uptime)
            entered = self._typical(aged - since, uptime)
        terms = self._after(1.0, 0.0), self.q, self._left_by_overhaul
        kept, added, left = (np.asarray(term).ravel() for term in terms)
        return Work(
            kept, added, left, entered, since, spells.first, spells.length, spells.overhauled
        )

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

    @property
    def uptime_decay(self) -> Real:
        return np.where(self.q >= 1, 1 - 1 / self.hazard.shape, 0.0)

    def slowing(self, count: Real) -> Real:
        return (1 - 1 / self.hazard.shape) * self.q**count

    @property
    def memory(self) -> float:
        return 4 / max(1 - float(self.q), 1e-6)


def _failures_of(sample: Sample) -> Failures:
    return Failures(sample.working_times, sample.weight_by_spell, sample.span)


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


def _hills(kind: type[Kijima], sample: Sample, *overhaul_q: float) -> list[tuple[float, ...]]:
    """A start on each of the two best peaks in q. At a given q the model is a power law."""
    trials = kind(Weibull(1.0, 1.0), _TRIAL_Q[:, None], SeverityMix(), 0.0, *overhaul_q)
    shapes, heights = np.empty((2, len(_TRIAL_Q)))
    best_shapes(trials._work(sample), _failures_of(sample), len(sample.age), shapes, heights)
    height = np.concatenate(
        [[-np.inf], np.where(np.isfinite(heights), heights, -np.inf), [-np.inf]]
    )
    peaks = np.flatnonzero((height[1:-1] >= height[:-2]) & (height[1:-1] >= height[2:]))
    best = peaks[np.argsort(-height[peaks + 1], kind="stable")][:2]
    best = best[height[best + 1] >= height.max() - 3]
    return [(math.log(shapes[i]), math.asinh(_TRIAL_Q[i] / _FINE), *overhaul_q) for i in best]


def kijima_problem(kind: type[Kijima], sample: Sample) -> Problem[Kijima]:
    """The scale enters through the log of the total hazard, which separates the likelihood."""
    require_work_after_repair(sample)
    if overhauls := sample.shows_overhauls:
        sample = sample.cut_at_overhauls
    mix, n = MixEstimate(sample.by_severity), len(sample.age)

    def at_span(free: FloatArray) -> tuple[Kijima, FloatArray, Real]:
        q = np.where(free[1] >= _Q.high, 1.0, _FINE * np.sinh(free[1]))[()]
        trial = kind(Weibull(np.exp(free[0]), sample.span), q, SeverityMix(), 0.0, *free[2:])
        log_ages, hazards = trial._at_span(sample)
        return trial, log_ages, hazards.sum(axis=-1)

    def profile(free: FloatArray) -> FloatArray:
        trial, log_ages, total = at_span(free)
        shape = by_row(trial.hazard.shape)
        return np.asarray((shape - 1) * log_ages + n * np.log(shape / sample.span / total))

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
