"""The yearly limits of the replacement plan."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from reprep.plant.settings.analysis import Price
from reprep.plant.settings.base import Settings

MOST_YEARS = 30
_USUAL_YEARS = 5

Crew = Annotated[int, Field(ge=0, strict=True)]


class BudgetSettings(Settings):
    """``[budget]``. A limit is a number, or a list by year of which the last entry holds."""

    per_year: Annotated[tuple[Price, ...], Field(min_length=1, max_length=MOST_YEARS)] | None = None
    max_replacements: (
        Annotated[tuple[Crew, ...], Field(min_length=1, max_length=MOST_YEARS)] | None
    ) = None
    years: Annotated[int, Field(ge=1, le=MOST_YEARS, strict=True)] | None = None

    @field_validator("per_year", "max_replacements", mode="before")
    @classmethod
    def _as_a_list(cls, limit: Any) -> Any:
        return [limit] if isinstance(limit, int | float | str) else limit

    @model_validator(mode="after")
    def _lists_fit_the_plan(self) -> Self:
        for key in ("per_year", "max_replacements"):
            listed = len(getattr(self, key) or ())
            if listed > self.length:
                raise ValueError(
                    f"{key} lists {listed} years, and the plan has {self.length}. Shorten the "
                    "list, or raise years."
                )
        return self

    @property
    def length(self) -> int:
        """The years of the plan: ``years``, or else the length of the longer list, or five."""
        listed = max(len(self.per_year or ()), len(self.max_replacements or ()))
        return self.years or (listed if listed > 1 else _USUAL_YEARS)

    @property
    def limited(self) -> bool:
        """Whether any limit is set."""
        return self.per_year is not None or self.max_replacements is not None
