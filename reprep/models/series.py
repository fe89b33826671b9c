"""The alpha-series process (Braun, Li and Zhao, 2005) and the geometric process (Lam, 1988).

Each repair starts a new, independent working time, which is a shrunken copy of the first:

    mean_uptime / k^exponent          is the mean of the k-th in the alpha-series process
    mean_uptime / ratio^(k - 1)       and in the geometric process

Both are ``mean_uptime·exp(-trend·index(k))``, where ``index(k)`` is ``ln k`` or ``k - 1``. Repair
times follow the same law, with their own mean and trend. The distributions are in ``uptimes``.

Late entry is approximate. A unit that has worked unobserved is given the number of failures that
the model expects by its age. After a gap it starts afresh from its age, without the failures seen
before. A ratio or an exponent above 1 lets failures pile up without end in a finite time.

Parameters are numbers or have the shape (rows, 1). In a likelihood, arrays are (rows, spells).
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import exprel

from reprep.models.parameterisation import Parameterisation
from reprep.models.parameters import ANY, NON_NEGATIVE, POSITIVE, Domain, Named, SpecTable
from reprep.models.priors import Normal
from reprep.models.problem import Range
from reprep.models.process import GapProcess, RepairLaw, Units
from reprep.models.severities import SeverityMix
from reprep.models.shapes import LINEAR, LOG, WEIBULL_SHAPES, Shape
from reprep.models.uptimes import UPTIMES
from reprep.plant.arrays import FloatArray, Real, sum_by
from reprep.plant.sample import Sample

# The mean working times since the last repair, where that was not observed. It lies between the 0.5
# of regular failures and the 1 of random ones.
_SINCE_REPAIR = 0.6


@dataclass(frozen=True)
class Series(GapProcess):
    """What the two processes share: working times and repair times that shrink by a trend."""

    distribution: str
    mean_uptime: Real
    shape: Real
    uptime_trend: Real
    mean_repair: Real
    repair_trend: Real
    mix: SeverityMix

    repairs_take_calendar_time = True
    process: ClassVar[str]
    trend_name: ClassVar[str]  # of the public parameter
    trend_domain: ClassVar[Domain]
    trend_prior: ClassVar[Normal]
    trend_term: ClassVar[str]  # the field of ``RepairLaw`` that the trend fills

    @staticmethod
    def to_public(trend: Real) -> Real:
        """Return the public parameter that gives this trend: by default the trend itself."""
        return trend

    @staticmethod
    def from_public(value: float) -> float:
        """Return the inverse of ``to_public``."""
        return value

    @staticmethod
    @abstractmethod
    def time_for(count: Real, trend: Real) -> Real:
        """Return the sum of ``count`` mean working times, as an integral, if the first is 1."""

    @staticmethod
    @abstractmethod
    def count_by(time: Real, trend: Real) -> Real:
        """Return the inverse of ``time_for``."""

    @classmethod
    def index_spread(cls, sample: Sample) -> float:
        """Return the standard deviation of ``index`` over the sample's working times."""
        return float(cls.index(sample.spells.count + 1.0).std())

    @classmethod
    def read(cls, table: SpecTable) -> Self:
        distribution = table.choice("distribution", UPTIMES, "exponential")
        steady = float(cls.to_public(0.0))
        return cls(
            distribution,
            table.number("mean_uptime", POSITIVE),
            table.number("shape", POSITIVE) if UPTIMES[distribution].has_shape else 1.0,
            cls.from_public(table.number(f"uptime_{cls.trend_name}", cls.trend_domain)),
            table.number("mean_repair", NON_NEGATIVE, 0.0),
            cls.from_public(table.number(f"repair_{cls.trend_name}", cls.trend_domain, steady)),
            SeverityMix.read(table),
        )

    def named(self) -> Named:
        named: Named = {"mean_uptime": (self.mean_uptime, POSITIVE)}
        if UPTIMES[self.distribution].has_shape:
            named["shape"] = (self.shape, POSITIVE)
        named["scale"] = (self._scale(1.0), POSITIVE)
        named[f"uptime_{self.trend_name}"] = (self.to_public(self.uptime_trend), self.trend_domain)
        if np.count_nonzero(self.mean_repair):
            trend = self.to_public(self.repair_trend)
            named["mean_repair"] = (self.mean_repair, POSITIVE)
            named[f"repair_{self.trend_name}"] = (trend, self.trend_domain)
        return named | self.mix.named()

    def spec(self) -> dict[str, Any]:
        numbers = {key: float(value) for key, (value, _) in self.named().items() if key != "scale"}
        spec = {"process": self.process, "distribution": self.distribution, **numbers}
        return spec | {"major_probability": float(self.mix.major_probability)}

    def mean_uptimes(self, number: Real) -> Real:
        return self.mean_uptime * self._shrunk(self.uptime_trend, number)

    def repair_time(self, number: Real) -> Real:
        return self.mean_repair * self._shrunk(self.repair_trend, number)

    def _shrunk(self, trend: Real, number: Real) -> Real:
        """Return the mean time with this number, over that of the first."""
        return np.exp(np.minimum(np.maximum(-trend * self.index(number), -400), 400))

    @property
    def uptime_decay(self) -> Real:
        return self.uptime_trend

    @property
    def repair_decay(self) -> Real:
        return self.repair_trend

    def _scale(self, number: Real) -> Real:
        return self.mean_uptimes(number) / UPTIMES[self.distribution].mean(self.shape)

    @property
    def repair_law(self) -> RepairLaw:
        hazard = UPTIMES[self.distribution].hazard(self.shape)
        return RepairLaw(hazard, self._scale(1.0), **{self.trend_term: self.uptime_trend})

    def times(self, factor: Real) -> Self | None:
        if self.distribution not in ("exponential", "weibull"):
            return None
        return replace(self, mean_uptime=self.mean_uptime * factor ** (-1 / self.shape))

    def at_spell_starts(self, sample: Sample, factor: Real = 1.0) -> Units:
        """Return the states, taking a unit that worked unobserved as typical for its age."""
        units = super().at_spell_starts(sample)
        spells = sample.spells
        if not sample.any_late:
            return units
        pace = factor ** (1 / self.shape) if self.distribution == "weibull" else factor
        count = self.count_by(sample.entry * pace / self.mean_uptime, self.uptime_trend)
        count = count * count / (count + 0.5)  # less the working time in progress
        since = time_since_repair(sample.entry, self.mean_uptimes(count + 1) / pace)
        return replace(
            units,
            count=count.take(spells.window, axis=-1) + spells.count,
            since=since.take(spells.window, axis=-1) * (spells.count == 0),
        )

    def intensity_terms(self, sample: Sample, factor: Real) -> tuple[Real, FloatArray]:
        uptime = UPTIMES[self.distribution]
        hazard = uptime.hazard(self.shape)
        spells = sample.spells
        units = self.at_spell_starts(sample, factor)
        # Each working time is the standard one, shrunk by this log factor.
        shrink = self.uptime_trend * self.index(units.count + 1.0)
        shrink = shrink + np.log(uptime.mean(self.shape) / self.mean_uptime)
        worked = units.since + (sample.working_times + 1e-300)  # an empty spell has a log too
        reached = np.log(worked) + shrink
        log_rates, hazards = hazard.at_log_ages(reached, sample.weight_by_spell)
        hazards = sum_by(hazards, spells.offsets)
        if sample.any_late:
            since = units.since.take(spells.first, -1) * np.exp(shrink.take(spells.first, -1))
            hazards -= hazard.cumulative(since)
        return log_rates + shrink @ sample.weight_by_spell, hazards

    def hazard_ahead(self, units: Units, span: Real) -> Real:
        hazard = UPTIMES[self.distribution].hazard(self.shape)
        scale = self._scale(units.count + 1)
        spent = hazard.cumulative(units.since / scale) if np.count_nonzero(units.since) else 0.0
        return hazard.cumulative((units.since + span) / scale) - spent

    def wait_for(self, units: Units, hazard: Real) -> Real:
        law = UPTIMES[self.distribution].hazard(self.shape)
        scale = self._scale(units.count + 1)
        if np.count_nonzero(units.since):
            hazard = hazard + law.cumulative(units.since / scale)
        return scale * law.inverse(hazard) - units.since


@dataclass(frozen=True)
class AlphaSeries(Series):
    """The process whose k-th mean is the first divided by ``k^exponent``."""

    process = "alpha_series"
    trend_name = trend_term = "exponent"
    trend_domain = ANY
    # Above 1, failures would pile up without end. The 90% range is -0.36 to 0.96.
    trend_prior = Normal("exponent", 0.3, 0.4)

    @staticmethod
    def time_for(count: Real, trend: Real) -> Real:
        reach = np.log1p(2 * count)
        return 2 ** (trend - 1) * reach * exprel((1 - trend) * reach)

    @staticmethod
    def count_by(time: Real, trend: Real) -> Real:
        return np.expm1(np.minimum(_undo_growth(time * 2 ** (1 - trend), 1 - trend), 30.0)) / 2


@dataclass(frozen=True)
class Geometric(Series):
    """The process whose k-th mean is the first divided by ``ratio^(k-1)``."""

    process = "geometric"
    trend_name = "ratio"
    trend_term = "growth"
    trend_domain = POSITIVE
    # Published ratios lie mostly from 0.9 to 1.3. The 90% range is 0.86 to 1.28.
    trend_prior = Normal("ratio", 0.05, 0.12)

    @staticmethod
    def time_for(count: Real, trend: Real) -> Real:
        return np.exp(trend / 2) * count * exprel(-trend * count)

    @staticmethod
    def count_by(time: Real, trend: Real) -> Real:
        return _undo_growth(time * np.exp(-trend / 2), -trend)

    @staticmethod
    def index(number: Real) -> Real:
        return number - 1.0

    @staticmethod
    def to_public(trend: Real) -> Real:
        return np.exp(trend)

    @staticmethod
    def from_public(value: float) -> float:
        return math.log(value)


def _undo_growth(total: Real, growth: Real) -> Real:
    """Return the ``x`` at which ``(exp(growth·x) - 1)/growth`` is ``total``; large if none is."""
    grown = np.maximum(growth * total, -1 + 1e-9)
    return np.where(grown == 0, total, np.log1p(grown) / growth)


def time_since_repair(age: Real, mean_uptime: Real) -> Real:
    """Return the typical time since a unit's last repair, where that was not observed.

    It is ``_SINCE_REPAIR`` of a working time, and never more than the unit's age.
    """
    return age / np.sqrt(1 + np.square(age / (_SINCE_REPAIR * mean_uptime)))


def series_model(kind: type[Series], distribution: str) -> Parameterisation:
    """Return the model whose shapes are the trend, and that of the working times if any."""
    has_shape = UPTIMES[distribution].has_shape

    def process(values: Sequence[Real], failures: Real, age: Real) -> Series:
        trend = values[0]
        shape = values[1] if has_shape else 1.0
        first = age / kind.time_for(1 + failures, trend) * (1 + 1 / failures) ** (1 / shape)
        return kind(distribution, first, shape, trend, 0.0, 0.0, SeverityMix())

    def trend_unit(sample: Sample) -> float:
        return 1 / kind.index_spread(sample)

    def starts(sample: Sample, beta: float) -> list[tuple[float, ...]]:
        trends = list(trend_unit(sample) * np.array([-0.3, 0.0, 0.2, 0.4, 0.7]))
        if sample.any_late:  # the counts that were seen then say little of the trend's size
            trends += [share * kind.trend_prior.mean for share in (0.1, 0.5, 1, 2)]
        return [(trend, 1.0) if has_shape else (trend,) for trend in trends]

    shapes = [Shape(kind.trend_prior, LINEAR, Range(-100.0, 100.0), LINEAR, trend_unit)]
    if has_shape:
        # Working times range from clustered to fairly regular. The 90% range of a Weibull or gamma
        # shape is 0.64 to 2.8, and that of a lognormal sigma 0.48 to 2.1.
        prior = Normal(f"{distribution}_uptime", 0.0 if distribution == "lognormal" else 0.3, 0.45)
        shapes.append(Shape(prior, LOG, WEIBULL_SHAPES, LOG))
    return Parameterisation(kind, tuple(shapes), process, starts)
