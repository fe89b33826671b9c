"""The whole configuration of a plant."""

from typing import Annotated, Any

from pydantic import Field, PrivateAttr

from reprep.plant.settings.analysis import ClassOverrides, ClassSettings, ForecastSettings
from reprep.plant.settings.base import S
from reprep.plant.settings.budget import BudgetSettings
from reprep.plant.settings.condition import ConditionSettings
from reprep.plant.settings.decisions import DecisionSettings
from reprep.plant.settings.log import AssetSettings, LogSettings, MeterSettings
from reprep.plant.settings.operations import (
    ExecutionSettings,
    NotifySettings,
    OutputSettings,
    ScheduleSettings,
)
from reprep.plant.settings.spares import SpareSettings


class Config(ClassSettings):
    """All the tables of a configuration, validated and frozen."""

    log: LogSettings
    """The failure log, and what its rows mean."""
    assets: AssetSettings = Field(default_factory=AssetSettings)
    """The asset register, which gives ages and the assets that never failed."""
    meters: MeterSettings = Field(default_factory=MeterSettings)
    """Meter readings, by which a class ages in running hours, kilometres or the like."""
    condition: ConditionSettings = Field(default_factory=ConditionSettings)
    """Readings of condition, such as vibration or oil analyses. They need a dated log."""
    classes: dict[str, ClassOverrides] = Field(default_factory=dict)
    """The settings of one class, whose NAME may be in any case. Each key takes the place of the
    plant's. A component is named as in `[classes."fan / bearing"]`, and becomes a class once it has
    a `costs.replacement`. It inherits its machine's `fit`, currency, discount rate, prices of
    repair and downtime, shutdowns and end date."""
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    """The periods together are the horizon of the forecast and of the saving."""
    budget: BudgetSettings = Field(default_factory=BudgetSettings)
    """The plan's limits. Each is a number, or a list by year whose last entry holds for later
    years."""
    decisions: DecisionSettings = Field(default_factory=DecisionSettings)
    """The table of decisions to replace or keep an asset. They need a dated log."""
    spares: SpareSettings = Field(default_factory=SpareSettings)
    """Lead times and stock. These keys are defaults for every part, and a table of stock, if one is
    named, outranks them."""
    output: OutputSettings = Field(default={}, validate_default=True)
    """Where runs are stored."""
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    """When `reprep serve` runs."""
    execution: ExecutionSettings = Field(default_factory=ExecutionSettings)
    """How the work is run."""
    notify: NotifySettings = Field(default_factory=NotifySettings)
    """Where changes and failed runs are reported."""
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    """The same input and seed give the same results."""

    _source: str = PrivateAttr("Configuration")
    _given_prices: tuple[str, ...] = PrivateAttr(())

    def model_post_init(self, context: Any) -> None:
        self._source = (context or {}).get("source", self._source)
        self._given_prices = (context or {}).get("given_prices", ())

    @property
    def source(self) -> str:
        """The name of the file that this came from, for messages."""
        return self._source

    @property
    def given_prices(self) -> tuple[str, ...]:
        """The keys of ``costs`` that were given as options or arguments, for this run alone."""
        return self._given_prices

    def overrides(self, name: str) -> ClassOverrides:
        """Return the table of one class, whose name may be in any case."""
        return self.classes.get(name) or next(
            (table for key, table in self.classes.items() if key.casefold() == name.casefold()),
            ClassOverrides(),
        )

    @property
    def priced_classes(self) -> list[str]:
        """The classes with a replacement price of their own, which may be components."""
        return [name for name, table in self.classes.items() if table.costs.replacement]

    def for_class(self, name: str, machine: str = "") -> ClassSettings:
        """Return the plant's settings under the overrides for one class.

        A component starts from those settings of its ``machine`` that hold for a part of it too.
        """
        overrides = self.overrides(name)
        base = _for_components(self.for_class(machine)) if machine else self
        return ClassSettings.model_construct(
            costs=_overlay(base.costs, overrides.costs),
            fit=_overlay(base.fit, overrides.fit),
            policy=_overlay(base.policy, overrides.policy),
        )


_SHARED_WITH_COMPONENTS = {
    *("currency", "discount_rate", "repair_rate", "downtime_rate"),
    *("repair", "repair_minor", "repair_moderate"),
    *("period", "shutdowns", "end_date"),
}


def _for_components(machine: ClassSettings) -> ClassSettings:
    """Return those of a machine's settings that hold for its components too."""

    def shared(table: S) -> S:
        return table.model_construct(**{k: v for k, v in table if k in _SHARED_WITH_COMPONENTS})

    return ClassSettings.model_construct(
        costs=shared(machine.costs), fit=machine.fit, policy=shared(machine.policy)
    )


def _overlay(plant: S, overrides: S) -> S:
    """Return the plant's table with the keys that the class's table sets."""
    return plant.model_copy(
        update={key: getattr(overrides, key) for key in overrides.model_fields_set}
    )
