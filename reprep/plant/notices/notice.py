"""The one kind of warning, whichever stage raises it."""

from dataclasses import dataclass
from typing import Any

from reprep.plant.notices.catalogue import CATALOGUE
from reprep.plant.notices.wording import fill


@dataclass(init=False)
class Notice:
    """A warning: its code in the catalogue, its scope, and the fields that its message names.

    The scope is ``asset_class``, or the whole log where that is None. ``variant`` chooses among
    the messages of a code that has several; not all of them need name every field.

    >>> Notice("few_failures", "pumps", count=3).message
    "The class's own log has only 3 failures."
    """

    code: str
    asset_class: str | None
    variant: str
    fields: dict[str, Any]

    def __init__(
        self, code: str, asset_class: str | None = None, *, variant: str = "", **fields: Any
    ) -> None:
        self.code = code
        self.asset_class = asset_class
        self.variant = variant
        self.fields = fields

    @property
    def message(self) -> str:
        """The place, the cause and the remedy of this case, in words."""
        entry = CATALOGUE[self.code]
        shared = {"meaning": entry.meaning, "remedy": entry.remedy}
        return fill(entry.messages[self.variant], shared | self.fields)

    def row(self) -> dict[str, Any]:
        """Return its row of the ``warnings`` table."""
        entry = CATALOGUE[self.code]
        return {
            "asset_class": self.asset_class,
            "code": self.code,
            "message": self.message,
            "title": entry.title,
            "meaning": entry.meaning,
            "remedy": entry.remedy,
        }
