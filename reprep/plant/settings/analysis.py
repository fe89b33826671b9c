"""The tables of a configuration that decide a class's analysis: prices, models and limits."""

import math
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from reprep.plant.settings.base import Count, NonNegative, Positive, Settings
from reprep.plant.settings.spares import ClassSpares
from reprep.plant.settings.spelling import amount_and_unit

Price = Annotated[NonNegative, Field(le=1e15)]


class RunningCost(Settings):
    """A point of ``costs.running``: what running costs for each time unit at an age."""

    age: NonNegative
    """The unit's age."""
    rate: Price
    """The cost for each unit of age."""


class ResaleValue(Settings):
    """A point of ``costs.resale``: what a planned replacement recovers at an age."""

    age: NonNegative
    """The unit's age."""
    price: Price
    """What it sells for."""


class CostSettings(Settings):
    """``[costs]``: the prices of one unit."""

    currency: str | None = None
    """A label for the report."""
    replacement: Annotated[Positive, Field(le=1e15)] | None = None
    """A planned replacement. It is required, unless the register or `replacement_per_size` gives
    it."""
    failure_replacement: Price | None = None
    """A replacement after a major failure, with all that the failure costs. The default is
    `replacement`."""
    replacement_per_size: Price = 0.0
    """Added to both replacement prices for each unit of an asset's size."""
    overhaul: Annotated[Positive, Field(le=1e15)] | None = None
    """One overhaul. Without it, none is advised."""
    inspection: Price | None = None
    """One set of condition readings. With it, the advice says how often to take them."""
    repair: Price | None = None
    """One repair. The default is the mean cost in the class's log, or else in related classes'."""
    repair_minor: Price | None = None
    """The repair of a minor failure, if not `repair`."""
    repair_moderate: Price | None = None
    """The repair of a moderate failure, if not `repair`."""
    repair_rate: Price = 0.0
    """The cost of work for each `log.time_unit` under repair."""
    downtime_rate: Price = 0.0
    """The output lost in each `log.time_unit` under repair."""
    discount_rate: NonNegative | None = None
    """The rate for a calendar year: 0.07 is 7%. It needs a dated log, or a `time_unit` from hours
    to years."""
    running: tuple[RunningCost, ...] = ()
    """The cost of energy and upkeep, as `[{ age = 0, rate = 2 }, ...]`. It is linear between the
    points, and level outside them."""
    resale: tuple[ResaleValue, ...] = ()
    """What a planned replacement recovers, as points likewise."""

    @field_validator("discount_rate")
    @classmethod
    def _a_share(cls, rate: float | None) -> float | None:
        if rate is not None and rate >= 1:
            raise ValueError(f"{rate:g} means {rate:.0%}. For {rate:g}%, write {rate / 100:g}.")
        return rate

    @field_validator("running", "resale")
    @classmethod
    def _by_rising_age(
        cls, points: tuple[RunningCost | ResaleValue, ...]
    ) -> tuple[RunningCost | ResaleValue, ...]:
        ordered = tuple(sorted(points, key=lambda point: point.age))
        for before, after in pairwise(ordered):
            if before.age == after.age:
                raise ValueError(f"the age {after.age:g} is listed twice. Keep one point for it.")
        return ordered


class FitSettings(Settings):
    """``[fit]``: which models are tried, and whether classes are pooled."""

    models: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The [models](../methods/models.md) to try, in place of the usual ones."""
    min_failures: Count | None = None
    """The fewest failures in a class's own log on which to advise."""
    pool: Annotated[bool, Field(strict=True)] = True
    """Whether a class [shares evidence](../methods/pooling.md) with others."""


class ResalePrice(Settings):
    """A point of ``policy.resale_prices``, to which the ``salvage`` policy's curve is fitted."""

    age: Positive
    """The unit's age."""
    price: NonNegative
    """What it sells for."""


class PolicySettings(Settings):
    """``[policy]``: which rules are allowed, and when a unit may be replaced."""

    allowed: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The [policies](../methods/policies.md) to choose from. The default is all that apply."""
    period: Positive | None = None
    """The age that a unit gains between shutdowns. It turns on the rules that use shutdowns."""
    shutdowns: tuple[date, ...] = ()
    """The plant's shutdown days. Due dates move to them."""
    end_date: date | None = None
    """The last day on which the assets are needed."""
    min_age: NonNegative | str | None = None
    """No replacement is planned before this age, which is written like `max_age`."""
    max_age: Positive | str | None = None
    """A legal or safety limit that binds every rule. It may carry its unit: `"40000 hours"` counts
    use, and `"25 years"` calendar time."""
    salvage_alpha: Positive | None = None
    """How slowly resale value decays. It turns on the policy `salvage`."""
    resale_prices: tuple[ResalePrice, ...] = ()
    """Points from which `salvage_alpha` is fitted instead."""

    @field_validator("min_age", "max_age", mode="before")
    @classmethod
    def _an_age(cls, age: Any, info: ValidationInfo) -> Any:
        written = amount_and_unit(age) if isinstance(age, str) else None
        amount = written[0] if written else age
        is_number = isinstance(amount, int | float) and not isinstance(amount, bool)
        if age is None or (is_number and 0 < amount < math.inf):
            return age
        if is_number and amount == 0 and info.field_name == "min_age":
            return age
        raise ValueError(
            f'{age!r} is not allowed. It must be greater than 0: a number, or "25 years", '
            '"40000 hours" or the like.'
        )

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        low, high = self.min_age, self.max_age
        if isinstance(low, float) and isinstance(high, float) and low > high:
            raise ValueError("min_age is above max_age. Lower the one or raise the other.")
        return self


class ForecastSettings(Settings):
    """``[forecast]``: the length and the number of its periods."""

    period: Positive | None = None
    """A period's length in `log.time_unit`. The default is a year, or about a tenth of the typical
    age in a log without dates."""
    periods: Annotated[int, Field(ge=1, le=120, strict=True)] = 5
    """The number of periods."""


class ClassSettings(Settings):
    """All that decides the analysis of one class."""

    costs: CostSettings = Field(default_factory=CostSettings)
    """The prices for one unit."""
    fit: FitSettings = Field(default_factory=FitSettings)
    """The failure models."""
    policy: PolicySettings = Field(default_factory=PolicySettings)
    """The rules for replacement."""


class ClassOverrides(ClassSettings):
    """A table under ``[classes]``."""

    successor: str | None = None
    """The class whose units replace this one's. It must have advice of its own."""
    spares: ClassSpares = Field(default_factory=ClassSpares)
    """The keys of `[spares]` from `lead_time` to `holding_rate`, for this class's part."""
