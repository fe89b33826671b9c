"""The ``[decisions]`` table of a configuration."""

from pydantic import Field

from reprep.plant.settings.log import Columns, OneName, SourceSettings


class DecisionColumns(Columns):
    """``decisions.columns``."""

    decision: OneName | None = None
    """`replace`, `keep` or `clear`."""
    date: OneName | None = None
    """The day to replace on, or to keep until."""
    reason: OneName | None = None
    """Why it was decided."""
    by: OneName | None = None
    """Who decided."""
    recorded: OneName | None = None
    """The day on which the row was written."""
    observed_to: OneName | None = None
    """The log's last day at that time."""


class DecisionSettings(SourceSettings):
    """``[decisions]``: where people write which assets to replace, and which to keep."""

    columns: DecisionColumns = Field(default_factory=DecisionColumns)
    """The column for each role."""
