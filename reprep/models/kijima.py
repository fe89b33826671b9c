"""Imperfect repair: the virtual-age models I and II of Kijima (1989).

A unit fails at the Weibull hazard of its *virtual age*: that just after its last repair, ``v``,
plus its working time since, ``x``. The next repair sets the virtual age to

    v + q·x        in model I
    q·(v + x)      in model II

So ``q = 0`` repairs to as good as new, and ``q = 1`` is minimal repair. Where a model has
``overhaul_q``, an overhaul sets the virtual age to ``overhaul_q·(v + x)``.

Late entry is approximate. A unit that has worked unobserved is given the virtual age that repairs
at the class's MTBF would have left. After a gap it starts afresh from its age, without the failures
seen before. The standard errors leave out the bias of that, which ``benchmarks/checks.py``
measures.

Parameters are numbers or have the shape (rows, 1). Virtual ages have the shape (rows, spells).
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import gammaln

from reprep.models.gpp import Gpp
from reprep.models.intensities.weibull import Weibull
from reprep.models.parameterisation import Parameterisation
from reprep.models.parameters import NON_NEGATIVE, POSITIVE, SHARE, Named, SpecTable
from reprep.models.power_law import fit_power_laws
from reprep.models.priors import Normal
from reprep.models.process import GapProcess, Process, RepairLaw, Units
from reprep.models.series import time_since_repair
from reprep.models.severities import SeverityMix
from reprep.models.shapes import ASINH, LINEAR, LOG, LOGIT, SHARES, WEIBULL_SHAPES, Scale, Shape
from reprep.plant.arrays import FloatArray, Real, sum_by
from reprep.plant.sample import Sample

_ABOVE_ONE = Scale(lambda coordinate: 1 + np.exp(coordinate), lambda shape: np.log(shape - 1))
_SMALL_Q = 0.02  # the likelihood can have a narrow peak below it
# The likelihood can have several peaks in q, so a search starts from the two highest of these.
_TRIAL_Q = np.array([0, 1e-4, 1e-3, 0.005, 0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 1])
_TRIAL_OVERHAUL_Q = (0.1, 0.5, 0.9)  # an overhaul that does much, some or little


@dataclass(frozen=True)
class Kijima(GapProcess):
    """What the two models share: a Weibull hazard at a virtual age."""

    hazard: Weibull
    q: Real
    mix: SeverityMix
    mean_repair: Real = 0.0
    overhaul_q: Real = None

    process: ClassVar[str]

    @property
    @abstractmethod
    def _kept(self) -> Real:
        """The share of the last repair's virtual age that the next repair keeps."""

    @abstractmethod
    def _typical_virtual_age(self, worked: Real, uptime: Real) -> Real:
        """Return the virtual age after repairs every ``uptime`` for the time ``worked``."""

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
        standard = Weibull(self.hazard.shape, 1.0)
        return RepairLaw(standard, self.hazard.scale, kept=self._kept, added=self.q)

    def hazard_ahead(self, units: Units, span: Real) -> Real:
        now = units.virtual + units.since
        return self.hazard.cumulative(now + span) - self.hazard.cumulative(now)

    def wait_for(self, units: Units, hazard: Real) -> Real:
        now = units.virtual + units.since
        return self.hazard.inverse(self.hazard.cumulative(now) + hazard) - now

    def repaired(self, units: Units, wait: Real) -> Units:
        virtual = self._kept * units.virtual + self.q * (units.since + wait)
        return Units(units.entry, units.age + wait, units.count + 1, 0 * wait, virtual)

    @property
    def takes_overhauls(self) -> bool:
        return self.overhaul_q is not None

    def overhauled(self, units: Units, wait: Real) -> Units:
        virtual = self.overhaul_q * (units.virtual + units.since + wait)
        return Units(units.entry, units.age + wait, units.count, 0 * wait, virtual)

    def intensity_terms(self, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
        sample = self.in_spells(sample)
        start, end = self._virtual_intervals(sample)
        log_rates, hazards = self.hazard.at_log_ages(np.log(end), sample.weight_by_spell)
        hazards -= self.hazard.cumulative(start)
        return log_rates, sum_by(hazards, sample.spells.offsets)

    def _virtual_intervals(self, sample: Sample) -> tuple[FloatArray, FloatArray]:
        """Return the virtual ages at which each spell starts and ends."""
        virtual, since = self._state_by_spell(sample)
        start = virtual + since
        return start, start + (sample.working_times + 1e-300)  # an empty spell has a log too

    def times(self, factor: Real) -> Self:
        return replace(self, hazard=self.hazard.times(factor))

    def at_spell_starts(self, sample: Sample, factor: Real = 1.0) -> Units:
        virtual, since = self._state_by_spell(sample)
        return replace(super().at_spell_starts(sample), since=since, virtual=virtual)

    def _state_at_entry(self, sample: Sample) -> tuple[Real, FloatArray]:
        """Return the virtual age at the last repair before each window, and the time since.

        A unit that has worked unobserved is taken to have failed at the class's mean rate.
        """
        if not sample.any_late:
            return 0.0, sample.entry
        age = sample.entry
        if self.takes_overhauls and sample.overhaul_age.size:
            age = _age_left_at_entry(sample, self.overhaul_q)
        uptime = sample.exposure / (len(sample.age) + 1)
        since = time_since_repair(age, uptime)
        return self._typical_virtual_age(age - since, uptime), since

    def _state_by_spell(self, sample: Sample) -> tuple[FloatArray, FloatArray]:
        """Return the virtual age at the last repair before each spell, and the time since.

        The end of a spell takes the virtual age ``v`` to ``kept·v + added``.
        """
        spells = sample.spells
        virtual_at_entry, since_at_entry = self._state_at_entry(sample)
        since = np.zeros((*since_at_entry.shape[:-1], len(spells.length)))
        since[..., spells.first] = since_at_entry
        kept = self._kept
        share_added = self.q
        if self.takes_overhauls:
            kept = np.where(spells.overhauled, self.overhaul_q, kept)
            share_added = np.where(spells.overhauled, self.overhaul_q, share_added)
        # Each spell follows from the one before it, but for the first of a window.
        added = (share_added * (since + spells.length)).take(spells.previous, axis=-1)
        added[..., spells.first] = virtual_at_entry
        kept = (kept * spells.continued).take(spells.previous, axis=-1)
        return _solve_recurrence(kept, added), since

    def mean_uptimes(self, number: FloatArray) -> Real | None:
        if np.any(self.q):
            return None
        return self.hazard.scale * np.exp(gammaln(1 + 1 / self.hazard.shape)) * np.ones_like(number)


@dataclass(frozen=True)
class Kijima1(Kijima):
    """A repair undoes part of the last working time: ``v`` becomes ``v + q·x``."""

    process = "kijima1"
    _kept = 1.0

    def _typical_virtual_age(self, worked: Real, uptime: Real) -> Real:
        return self.q * worked

    @property
    def uptime_decay(self) -> Real:
        return np.where(self.q > 0, 1 - 1 / self.hazard.shape, 0.0)


@dataclass(frozen=True)
class Kijima2(Kijima):
    """A repair undoes part of all wear so far: ``v`` becomes ``q·(v + x)``."""

    process = "kijima2"

    @property
    def _kept(self) -> Real:
        return self.q

    def _typical_virtual_age(self, worked: Real, uptime: Real) -> Real:
        # The geometric sum uptime·(q + q² + ... + q^n), for any real n = worked / uptime.
        log_q = np.log(np.clip(self.q, 1e-300, 1 - 1e-16))
        return self.q * uptime * np.expm1(log_q * (worked / uptime)) / np.expm1(log_q)

    @property
    def uptime_decay(self) -> Real:
        return np.where(self.q >= 1, 1 - 1 / self.hazard.shape, 0.0)

    @property
    def memory(self) -> float:
        return 4 / max(1 - float(self.q), 1e-6)


def _solve_recurrence(kept: FloatArray, added: FloatArray) -> FloatArray:
    """Return ``v`` with ``v[k] = kept[k]·v[k - 1] + added[k]`` along the last axis.

    ``kept`` lies from 0 to 1, and is 0 wherever a chain starts. This is a prefix scan (Hillis and
    Steele, 1986): each pass doubles the terms that a sum has taken in, until no more would count.
    """
    values = added.copy()
    kept = kept.copy()
    lag = 1
    while kept.max() > 1e-20:
        values[..., lag:] += kept[..., lag:] * values[..., :-lag]
        kept[..., lag:] = kept[..., lag:] * kept[..., :-lag]
        lag *= 2
    return values


def _age_left_at_entry(sample: Sample, overhaul_q: Real) -> FloatArray:
    """Return each window's first age, less what the overhauls before it have undone."""
    first_overhaul = np.searchsorted(sample.overhaul_life, sample.life)
    # Complex numbers sort by their real part and then their imaginary one: by life, then age.
    overhauls = sample.overhaul_life + 1j * sample.overhaul_age
    earlier = np.searchsorted(overhauls, sample.life + 1j * sample.entry, "right") - first_overhaul
    left = np.zeros(np.broadcast(overhaul_q, sample.entry).shape)  # after the last overhaul
    last_age = np.zeros(len(sample.entry))
    for number in range(earlier.max()):
        windows = earlier > number
        age = sample.overhaul_age[first_overhaul[windows] + number]
        left[..., windows] = overhaul_q * (left[..., windows] + age - last_age[windows])
        last_age[windows] = age
    return left + sample.entry - last_age


def _hills(kind: type[Kijima], sample: Sample, *overhaul_q: float) -> list[tuple[float, ...]]:
    """Return a start on each of the two highest hills of the profile likelihood of ``q``.

    At a given ``q`` the virtual ages are known, and the model is a power law in them.
    """
    trials = kind(Weibull(1.0, 1.0), _TRIAL_Q[:, None], SeverityMix(), 0.0, *overhaul_q)
    start, end = trials._virtual_intervals(sample)
    fits = fit_power_laws(
        np.full(len(_TRIAL_Q), sample.ages.count),
        np.log(end) @ sample.weight_by_spell,
        start.ravel(),
        end.ravel(),
        np.arange(len(_TRIAL_Q) + 1) * end.shape[1],
        tolerance=1e-2,
    )
    heights = np.where(np.isfinite(fits.log_likelihood), fits.log_likelihood, -np.inf)
    padded = np.concatenate([[-np.inf], heights, [-np.inf]])
    is_peak = (heights >= padded[:-2]) & (heights >= padded[2:])
    peaks = np.flatnonzero(is_peak & (heights >= heights.max() - 3))
    highest = peaks[np.argsort(-heights[peaks], kind="stable")][:2]
    return [(fits.shape[at], _TRIAL_Q[at], *overhaul_q) for at in highest]


def kijima_model(kind: type[Kijima]) -> Parameterisation:
    """Return the model whose shapes are the Weibull's, ``q``, and with overhauls ``overhaul_q``."""

    def process(values: Sequence[Real], failures: Real, age: Real) -> Kijima:
        shape, q, *overhaul_q = values
        unscaled = kind(Weibull(shape, age), q, SeverityMix(), 0.0, *overhaul_q)
        # Scale the hazard so that a working time in midlife is about as long as it should be.
        uptime = age / (1 + failures)
        virtual = unscaled._typical_virtual_age((age - uptime) / 2, uptime)
        in_midlife = unscaled.hazard_ahead(Units(0.0, 0.0, 0.0, 0.0, virtual), uptime)
        return unscaled.times(failures / (1 + failures) / in_midlife)

    def starts(sample: Sample, beta: float) -> list[tuple[float, ...]]:
        if not sample.shows_overhauls:
            return _hills(kind, sample)
        cut = sample.cut_at_overhauls
        return [start for trial in _TRIAL_OVERHAUL_Q for start in _hills(kind, cut, trial)]

    # A repair that undoes wear presumes wear, so the prior's shape is above 1, though a fit's
    # need not be. Its median is 2, and its 90% range 1.3 to 4.7. A repair or an overhaul may undo
    # any share of the wear, so the 90% range of each q is 0.04 to 0.96.
    shape = Shape(Normal(f"{kind.process}_beta", 0.0, 0.8), _ABOVE_ONE, WEIBULL_SHAPES, LOG)
    q = Shape(Normal(f"{kind.process}_q", 0.0, 2.0), LOGIT, SHARES, ASINH, lambda _: _SMALL_Q)
    profiled = SHARES._replace(profiled="overhaul_q")
    overhaul_q = Shape(Normal("overhaul_q", 0.0, 2.0), LOGIT, profiled, LINEAR)
    return Parameterisation(kind, (shape, q), process, starts, (overhaul_q,), several_peaks=True)
