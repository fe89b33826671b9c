"""What reading a log has to tell the user: notes, warnings and open choices."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from reprep.plant.errors import InputError
from reprep.plant.notices.notice import Notice
from reprep.plant.notices.wording import listed, quoted

__all__ = ["AuditTrail", "Note", "OpenChoiceError", "listed", "quoted"]


@dataclass(frozen=True)
class Note:
    """One thing about how a file was understood. ``guessed``: nothing stated or proved it."""

    file: str
    topic: str
    message: str
    guessed: bool


@dataclass
class AuditTrail:
    """The notes and warnings of one reading, and the SHA-256 of each input."""

    notes: list[Note] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)

    def note(self, file: str, topic: str, message: str, *, guessed: bool = False) -> None:
        """Add a note on how ``file`` was understood."""
        self.notes.append(Note(file, topic, message, guessed))

    def warn(self, code: str, asset_class: str | None = None, **fields: Any) -> None:
        """Add a warning. The arguments are those of ``Notice``."""
        self.warnings.append(Notice(code, asset_class, **fields))


class OpenChoiceError(InputError):
    """Input that reads in several ways. Setting ``key`` (``log.decimal``) settles it."""

    def __init__(self, message: str, key: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key = key
        self.options = tuple(options)
