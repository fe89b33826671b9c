"""The one kind of warning, whichever stage raises it."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Notice:
    """A warning about the results of one class, or of all where ``asset_class`` is None."""

    asset_class: str | None
    code: str
    message: str

    def row(self) -> dict[str, Any]:
        """Return its row of the ``warnings`` table."""
        return asdict(self)
