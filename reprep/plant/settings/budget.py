"""The yearly limits of the replacement plan."""

from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from reprep.plant.settings.analysis import Price
from reprep.plant.settings.base import Settings

MOST_YEARS = 30
_USUAL_YEARS = 5

Crew = Annotated[int, Field(ge=0, strict=True)]


def _as_a_list(limit: Any) -> Any:
    return [limit] if isinstance(limit, int | float | str) else limit


_BY_YEAR = Field(min_length=1, max_length=MOST_YEARS)
MoneyByYear = Annotated[tuple[Price, ...], _BY_YEAR, BeforeValidator(_as_a_list)]
CrewByYear = Annotated[tuple[Crew, ...], _BY_YEAR, BeforeValidator(_as_a_list)]


class BudgetSettings(Settings):
    """``[budget]``. A limit is a number, or a list by year of which the last entry holds."""

    per_year: MoneyByYear | None = None
    """The money for planned replacements and overhauls. Repairs and major failures lie outside
    it."""
    max_replacements: CrewByYear | None = None
    """The crew's yearly limit on those jobs."""
    years: Annotated[int, Field(ge=1, le=MOST_YEARS, strict=True)] | None = None
    """The plan's length. The default is that of the longest list, or else 5."""
    year_starts: str | None = None
    """The budget year's first day, such as `"04-01"` for 1 April. The default is the day after the
    log ends."""
    sites: dict[str, MoneyByYear] = Field(default_factory=dict)
    """The money of each site, within the plant's, as `{ North = 60000 }`."""

    @field_validator("year_starts", mode="before")
    @classmethod
    def _month_and_day(cls, start: Any) -> Any:
        if start is None or isinstance(start, date):
            return start and f"{start:%m-%d}"
        try:
            # Not a leap year: every year must have the day.
            return f"{datetime.strptime(f'2001-{str(start).strip()}', '%Y-%m-%d'):%m-%d}"
        except ValueError:
            raise ValueError(
                f'{start!r} is no day of every year. Write the month and then the day, as "04-01" '
                "for 1 April."
            ) from None

    @model_validator(mode="after")
    def _lists_fit_the_plan(self) -> Self:
        for key, listed in self._years_listed.items():
            if listed > self.length:
                raise ValueError(
                    f"{key} lists {listed} years, and the plan has {self.length}. Shorten the "
                    "list, or raise years."
                )
        return self

    @property
    def _years_listed(self) -> dict[str, int]:
        limits = {"per_year": self.per_year, "max_replacements": self.max_replacements}
        listed = {key: len(limit or ()) for key, limit in limits.items()}
        return listed | {f"sites.{site}": len(limit) for site, limit in self.sites.items()}

    @property
    def stated_length(self) -> int | None:
        """``years``, or else the length of the longest list, if there is one."""
        listed = max(self._years_listed.values())
        return self.years or (listed if listed > 1 else None)

    @property
    def length(self) -> int:
        """The years of the plan."""
        return self.stated_length or _USUAL_YEARS

    @property
    def limited(self) -> bool:
        """Whether any limit is set."""
        return self.per_year is not None or self.max_replacements is not None or bool(self.sites)
