"""What reading a log has to tell the user: notes, warnings and open choices."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from reprep.plant.errors import InputError
from reprep.plant.notices.notice import Notice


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
        self.notes.append(Note(file, topic, message, guessed))

    def warn(self, code: str, message: str, asset_class: str | None = None) -> None:
        self.warnings.append(Notice(asset_class, code, message))


class OpenChoiceError(InputError):
    """Input that reads in several ways. Setting ``key`` (``log.decimal``) settles it."""

    def __init__(self, message: str, key: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key = key
        self.options = tuple(options)


def quoted(value: str) -> str:
    """A user's text for a message: in quotes, short, and free of control characters."""
    shown = "".join(c if c.isprintable() else " " for c in value[:60])
    return f'"{shown}..."' if len(value) > 60 else f'"{shown}"'


def listed(values: Iterable[str], most: int = 5) -> str:
    """The first few of ``values`` in quotes, and how many more there are."""
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more
