"""The ``[spares]`` table of a configuration, and ``spares`` under a class."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from reprep.plant.settings.base import Settings
from reprep.plant.settings.log import Names, OneName, SourceSettings
from reprep.plant.settings.spelling import span_in_days

_MOST_UNITS = 1_000_000


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def as_lead_time(value: Any) -> Any:
    """Accept a number from 0 up, or a span with its unit."""
    if _is_number(value) and value >= 0:
        return value
    if isinstance(value, str) and span_in_days(value) is not None:
        return value
    raise ValueError(
        f'{value!r} is not a lead time. Write "36 weeks", "6 months" or a number from 0 up.'
    )


def as_stock(value: Any) -> int:
    """Accept a whole number of units."""
    if not _is_number(value):
        raise ValueError(f"{value!r} is not a number of units. Write a whole number, such as 2.")
    if value < 0:
        raise ValueError(f"a stock of {value:g} is negative. Give the units that there are, or 0.")
    if value != int(value):
        raise ValueError(f"a stock of {value:g} is not whole. Count whole units.")
    if value > _MOST_UNITS:
        raise ValueError(f"a stock of {value:,.0f} is too large. Count units, not their value.")
    return int(value)


def _as_share(value: Any, example: float) -> float:
    """Return a share that is written as a number or as a percentage."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d*\.?\d+)\s*%\s*", value)):
        return float(f"{match[1]}e-2")
    if not _is_number(value):
        raise ValueError(f'{value!r} is not a share. Write it as {example} or "{example:.0%}".')
    if 1 < value < 100:
        raise ValueError(f"{value:g} means {value:.0%}. For {value:g}%, write {value / 100:g}.")
    return float(value)


def as_service_level(value: Any) -> float:
    """Accept a share between 0 and 1."""
    share = _as_share(value, 0.95)
    if not 0 < share < 1:
        raise ValueError(
            f"a service level of {value} is not allowed. It must be above 0 and below 1, since no "
            "stock serves every failure. Write a share such as 0.95."
        )
    return share


def as_holding_rate(value: Any) -> float:
    """Accept a share of the price above 0, and up to all of it."""
    share = _as_share(value, 0.2)
    if not 0 < share <= 1:
        raise ValueError(
            f"a holding rate of {value} is not allowed. It must be above 0 and at most 1. Write "
            "the share of its price that holding a unit costs in a year, such as 0.2."
        )
    return share


def _as_part(value: Any) -> str:
    """Accept a name. A material number needs no quotes."""
    if type(value) not in (int, str) or not str(value).strip():
        raise ValueError(f'{value!r} is not the name of a part. Write one such as "Seal 40 mm".')
    return " ".join(str(value).split())


class StoreSettings(Settings):
    """What may be said of one part's store."""

    lead_time: Annotated[float | str, BeforeValidator(as_lead_time)] | None = None
    """The time from order to delivery, as `"36 weeks"` or a number in `log.time_unit`. Without it,
    units come at once."""
    on_hand: Annotated[int, BeforeValidator(as_stock)] | None = None
    """The units on the shelf, if any."""
    on_order: Annotated[int, BeforeValidator(as_stock)] | None = None
    """The units on their way, if any."""
    service_level: Annotated[float, BeforeValidator(as_service_level)] | None = None
    """The share of failures that are to find a spare. Without it, the stock balances holding
    against `costs.downtime_rate`. With neither, it is 0.95."""
    holding_rate: Annotated[float, BeforeValidator(as_holding_rate)] | None = None
    """The yearly cost of holding a unit, as a share of its price. The default is 0.2."""


class ClassSpares(StoreSettings):
    """``classes.NAME.spares``. Classes with the same ``part`` share a store."""

    part: Annotated[str, BeforeValidator(_as_part)] | None = None
    """The part's name, if not the class's. Classes with the same part share a store."""


class SpareColumns(Settings):
    """``spares.columns``. ``None`` leaves a role to detection, and ``[]`` says there is none."""

    asset_class: Names | None = None
    """The class that uses the part."""
    part: Names | None = None
    """The part's name or number."""
    lead_time: OneName | None = None
    """The row's value for the key of that name."""
    lead_time_unit: OneName | None = None
    """The row's value for the key of that name."""
    on_hand: OneName | None = None
    """The row's value for the key of that name."""
    on_order: OneName | None = None
    """The row's value for the key of that name."""
    service_level: OneName | None = None
    """The row's value for the key of that name."""
    holding_rate: OneName | None = None
    """The row's value for the key of that name."""

    def given(self) -> dict[str, tuple[str, ...]]:
        """Return the columns of each role that is not left to detection."""
        return self.model_dump(exclude_none=True)


class SpareSettings(StoreSettings, SourceSettings):
    """``[spares]``: the defaults for each class, and the source of a table that outranks them."""

    columns: SpareColumns = Field(default_factory=SpareColumns)
    """The column for each role."""
    lead_time_unit: Literal["hours", "days", "weeks", "months", "years"] | None = None
    """The unit of bare lead times in the table."""

    @property
    def has_source(self) -> bool:
        """Whether it names a file or a database."""
        return bool(self.path or self.url)

    @model_validator(mode="after")
    def _has_source_if_set(self) -> Self:
        if not self.has_source and (self.columns.given() or self.sheet):
            raise ValueError("it does not say where the table is. Set path, or url and query.")
        if self.lead_time_unit and (not self.has_source or isinstance(self.lead_time, float)):
            raise ValueError(
                "lead_time_unit is only for the numbers in a table. Write lead_time with its "
                'unit, such as "36 weeks".'
            )
        return self
