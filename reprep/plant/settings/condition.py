"""The ``[condition]`` table of a configuration."""

from typing import Self

from pydantic import Field, model_validator

from reprep.plant.settings.log import Columns, DateAndTime, Names, OneName, SourceSettings, Words


class ConditionColumns(Columns):
    """``condition.columns``."""

    date: DateAndTime | None = None
    """The day of the reading."""
    name: Names | None = None
    """The measurement's name, where each row holds one measurement."""
    value: Names | None = None
    """Its value. Of several columns, the first that is filled counts."""
    component: Names | None = None
    """The component that was read."""
    unit: OneName | None = None
    """The value's unit, which is checked but never converted."""


class ConditionSettings(SourceSettings):
    """``[condition]``: where the readings of condition are, and which measurements are used."""

    columns: ConditionColumns = Field(default_factory=ConditionColumns)
    """The column for each role."""
    measurements: Words = ()
    """The columns or names to use. The default is all that look like measurements."""

    @property
    def has_source(self) -> bool:
        """Whether it names a file or a database."""
        return bool(self.path or self.url)

    @model_validator(mode="after")
    def _has_source_if_set(self) -> Self:
        if not self.has_source and (self.measurements or self.columns.given()):
            raise ValueError("it does not say where the readings are. Set path, or url and query.")
        return self
